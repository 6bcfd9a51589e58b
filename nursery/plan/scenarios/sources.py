"""Where each of a plan's scenarios comes from. A finite set is never reused or padded."""

from dataclasses import dataclass, field

import numpy as np

from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.market.bootstrap import Bootstrap
from nursery.market.paths import Paths, Shock
from nursery.market.scenario_set import ScenarioSet
from nursery.mechanisms.levelling.pricing import REPLICATE
from nursery.plan.scenarios.settings import MODEL
from nursery.plan.schema import Plan, blamed_on
from nursery.wording import say


@dataclass(frozen=True)
class Request:
    """Scenarios `start` onward of a stream. A `second` stream checks what the first has set."""

    risk_neutral: bool
    second: bool
    start: int
    scenarios: int
    years: int
    seed: int


@dataclass(frozen=True)
class Sources:
    """The sets that a plan names; None stands for its market model.

    `lacking` are the market's assets that the plan cannot hold on them. `samples` has some
    scenarios of each source, under the name that notices give it.
    """

    real_world: ScenarioSet | Bootstrap | None = None
    risk_neutral: ScenarioSet | None = None
    lacking: tuple[str, ...] = ()
    descriptions: tuple[tuple[str, str], ...] = ()
    notices: tuple[str, ...] = ()
    samples: dict[str, ScenarioSet] = field(default_factory=dict)
    assumed: tuple[Assumption, ...] = ()

    def serve(
        self, plan: Plan, request: Request, generator: np.random.Generator
    ) -> ScenarioSet | None:
        """The scenarios asked for, or None if the market model is to draw them."""
        source = self.risk_neutral if request.risk_neutral else self.real_world
        with blamed_on(plan):
            if request.risk_neutral and plan.scenarios.file and not plan.scenarios.pricing:
                raise InputError(
                    say(
                        "the scenarios in scenarios.file are real-world only, and pricing "
                        "needs risk-neutral paths"
                    ),
                    say(
                        'Set scenarios.pricing to "{model}" to price on the plan\'s market '
                        "model, or to a file of risk-neutral scenarios.",
                        model=MODEL,
                    ),
                    place="scenarios.pricing",
                )
            if isinstance(source, Bootstrap):
                return source.draw(generator, request.years, request.scenarios)
            return source and source.part(_share(plan, source, request), request.years)


def pricing_half(scenarios: ScenarioSet) -> int:
    """How many of a risk-neutral set's scenarios can set the collar. As many more can judge it."""
    return scenarios.scenarios // (2 * REPLICATE) * REPLICATE


def _share(plan: Plan, source: ScenarioSet, request: Request) -> slice:
    key = "scenarios.pricing" if request.risk_neutral else "scenarios.file"
    if request.years > source.years:
        raise InputError(
            say(
                "the set covers {years} years, and {needed} are needed",
                years=source.years,
                needed=request.years,
            ),
            say(
                "Give a longer set, or lower simulation.years. Pricing also needs a year "
                "more than a whole career."
            ),
            place=key,
        )
    if request.seed != plan.simulation.seed:
        cause = say(
            "this analysis draws new scenarios from another seed, and a set has no new ones"
        )
        raise InputError(cause, say("Run it on the market model or on a history."), place=key)
    stop, total = request.start + request.scenarios, source.scenarios
    if request.risk_neutral:
        half = pricing_half(source)
        first, room = half * request.second, half
        cause = say(
            "the set holds {total:,} scenarios, and more are needed: {half:,} can set "
            "the collar, and as many are kept to judge it",
            total=total,
            half=half,
        )
        fix = say(
            "Give a larger set, or ask for at most {half:,} with "
            "levelling.pricing_scenarios and simulation.scenarios.",
            half=half,
        )
    else:
        asked = plan.simulation.scenarios
        first = asked * request.second
        room = min(asked, total) if not request.second else total - asked
        cause, most = (
            say(
                "the set holds {total:,} scenarios, and simulation.scenarios is {asked:,}",
                total=total,
                asked=asked,
            ),
            total,
        )
        if request.second or asked <= total:
            cause = say(
                "the set holds {total:,} scenarios, and simulation.scenarios is {asked:,}; "
                "this analysis needs more, which it has not used already",
                total=total,
                asked=asked,
            )
            most = total // 2
        fix = say("Set simulation.scenarios to at most {most:,}, or give a larger set.", most=most)
    if stop > room:
        raise InputError(cause, fix, place=key)
    return slice(first + request.start, first + stop)


def shocked(paths: Paths, shock: Shock | None) -> Paths:
    """A set's own `paths`, changed in place by a shock to equities or the price index."""
    if shock is None:
        return paths
    if shock.real_rate or shock.expected_inflation:
        raise InputError(
            say(
                "scenarios from a file cannot be given a shock to interest rates or expected "
                "inflation, because they hold no model of how it fades"
            ),
            say("Run this stress on the market model, without [scenarios]."),
            place="scenarios",
        )
    for index, asset in enumerate(paths.assets):
        size = shock.equity * ("equity" in asset) + shock.prices * asset.startswith("linker")
        paths.returns[shock.year, index] *= np.exp(size)
    paths.prices[shock.year + 1 :] *= np.exp(shock.prices)
    return paths
