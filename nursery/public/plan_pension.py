"""A one-slide scheme's pension for a plan's cohorts, on the plan's scenarios."""

from dataclasses import dataclass, field

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.draws import BLOCK, Block, Stream, draw_paths
from nursery.engine.generations import Generations
from nursery.market.paths import Paths
from nursery.parameters import interpolate
from nursery.plan.model import Model
from nursery.plan.schema import blamed_on
from nursery.public.economy import expected_paths
from nursery.public.origins import origin, scheme_scope
from nursery.public.plan_economy import check_start, plan_rates
from nursery.public.scheme import Scheme
from nursery.public.scope import Scope
from nursery.public.settings import load_scheme
from nursery.public.slide import project_paths
from nursery.wording import say


@dataclass(frozen=True)
class PublicRates:
    """[cohort, scenario]: the first public pension over the last salary, with and without slide.

    `further` has totals over the scenarios, by cohort, of figures whose means are reported.
    """

    paid: FloatArray
    unslid: FloatArray
    further: dict[str, FloatArray] = field(default_factory=dict)


def _expecting(scheme: Scheme, model: Model) -> Scheme:
    """The scheme with the market's typical rates, by decade, for its yearly test of the fund."""
    simulation = model.plan.simulation
    count = min(BLOCK, simulation.scenarios) if model.scenarios.descriptions else BLOCK
    block = Block(simulation.seed, Stream.PROJECTION, 0, count)
    sample = plan_rates(model, draw_paths(model, block, model.years))
    prices, wages, returns = (np.log1p(rates).mean(1) for rates in sample)
    decades = np.array_split(np.arange(model.years), max(model.years // 10, 1))
    start = simulation.start_year
    expected = {
        name: {start + int(years.mean()): float(np.expm1(logs[years].mean())) for years in decades}
        for name, logs in (
            ("inflation", prices),
            ("real_wage_growth", wages - prices),
            ("fund_return", returns),
        )
    }
    outlook = scheme.economy.model_copy(update={"file": None, **expected})
    return scheme.model_copy(update={"economy": outlook})


def _notices(scheme: Scheme, joined: Scheme, model: Model) -> tuple[str, ...]:
    plan = model.plan
    years = plan.simulation.start_year + np.arange(model.years)
    notices: tuple[str, ...] = (
        say(
            "In this plan's market the public reserve beats wages by {ours:.1%} a year; the "
            "scheme's own assumption is {theirs:.1%}. The more it earns, the less the slide takes.",
            ours=expected_paths(joined.economy, years).spread,
            theirs=expected_paths(scheme.economy, years).spread,
        ),
    )
    if origin(scheme):
        notice = say(
            "This public scheme has one slide where Japan's law has two, which cut deeper, and it "
            "gives every member a model couple's pension. So its rates are on the high side. For "
            'a member\'s own pension under the law, set public.scheme = "japan-two-tier".'
        )
        notices = (notice, *notices)
    due = float(interpolate(scheme.members.pension_age, years[-1:] + 1)[0])
    if plan.conversion.window or plan.members.retirement_age != due:
        notices += (
            say(
                "The public pension is shown in full, as paid from age {age:g}, but members "
                "convert at other ages. Those who retire earlier have only the plan's pension "
                "until then. No cut for an early claim or rise for a late one is made; "
                "public.salary_factor can stand for it.",
                age=due,
            ),
        )
    return notices


@dataclass(frozen=True)
class OneSlidePension:
    """Every member draws the scheme's model pension, whatever their pay and career."""

    generations: Generations
    scheme: Scheme
    scope: Scope
    notices: tuple[str, ...]

    @classmethod
    def of(cls, generations: Generations) -> "OneSlidePension":
        model = generations.model
        with blamed_on(model.plan):
            scheme = load_scheme(model.plan.public.scheme)
        check_start(model.plan, scheme.base.year)
        joined = _expecting(scheme, model)
        return cls(generations, joined, scheme_scope(scheme), _notices(scheme, joined, model))

    def rates(self, paths: Paths) -> PublicRates:
        model = self.generations.model
        economy, start = plan_rates(model, paths), model.plan.simulation.start_year
        # A cohort retires on the rate that its last working year left.
        last = (model.plan.members.retirement_age - self.generations.ages - 1).clip(0)

        def under(scheme: Scheme) -> FloatArray:
            inflation, wages, returns = economy
            yearly = project_paths(inflation, wages, returns, start_year=start, scheme=scheme)
            return np.asarray(model.plan.public.salary_factor * yearly.replacement_rate[last])

        return PublicRates(under(self.scheme), under(self.scheme.with_slide(runs="never")))
