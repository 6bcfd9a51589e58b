"""The public pension's economy on a plan's scenarios."""

from dataclasses import replace

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.draws import BLOCK, Block, Stream, draw_paths
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.market.scenario_set import ScenarioSet
from nursery.plan.model import Model
from nursery.plan.schema import Plan, blamed_on
from nursery.public.economy import EconomicRates
from nursery.wording import say

_SETTLED_YEARS = 20
"""Past a plan's last year, rates are expected to be their mean over so many years before it."""
_FEWEST_AVERAGED = 100
"""The mean of a smaller set would tell each of its scenarios too much of its own future."""


def reserve_weights(
    assets: tuple[str, ...], equity_share: float, lacking: tuple[str, ...] = ()
) -> FloatArray:
    """Equities in equal parts; the rest in foreign bonds and the bond nearest 10 years.

    Nothing goes to the assets that the scenarios are `lacking`.
    """
    held = [asset for asset in assets if asset not in lacking]
    domestic = [asset for asset in held if asset.startswith("bond_")]
    nearest = min(domestic, key=lambda bond: abs(int(bond[5:]) - 10), default="cash")
    bonds = np.isin(assets, [asset for asset in held if asset in (nearest, "foreign_bonds")])
    equities = np.isin(assets, [asset for asset in held if "equity" in asset])
    if equity_share and not equities.any():
        cause = say("the scenarios have no equity returns")
        raise InputError(cause, say("Set it to 0."), place="public.equity_share")
    in_equities = equity_share * equities / max(equities.sum(), 1)
    return np.asarray(in_equities + (1 - equity_share) * bonds / bonds.sum())


def plan_rates(model: Model, paths: Paths) -> EconomicRates:
    """Inflation, nominal wage growth and the public reserve's return, from launch."""
    prices, wages = paths.prices[1:] / paths.prices[:-1], paths.wages[1:] / paths.wages[:-1]
    weights = reserve_weights(paths.assets, model.plan.public.equity_share, model.scenarios.lacking)
    return EconomicRates(prices - 1, prices * wages - 1, weights @ paths.returns - 1)


def _too_few(model: Model) -> bool:
    source = model.scenarios.real_world
    return isinstance(source, ScenarioSet) and source.scenarios < _FEWEST_AVERAGED


def expectation_notices(model: Model) -> tuple[str, ...]:
    notice = say(
        "The set has too few scenarios to say what is expected without giving away their future. "
        "The public pension's yearly test, and the margin over wages that is quoted, use the "
        "plan's market model."
    )
    return (notice,) * _too_few(model)


def _sample(model: Model) -> Paths:
    """Scenarios that the plan does not use or, from a file, so many that none of them shows."""
    if _too_few(model):
        model = replace(model, scenarios=replace(model.scenarios, real_world=None))
    if isinstance(source := model.scenarios.real_world, ScenarioSet):
        part = source.part(slice(BLOCK), model.years)
        return part.paths(model.market.assets, model.plan.members.real_wage_growth)
    block = Block(model.plan.simulation.seed, Stream.CONFIRMATION, 0, BLOCK)
    return draw_paths(model, block, max(model.years, 100))


def expected_rates(model: Model, years: int) -> EconomicRates:
    """The market's typical path for so many `years`."""
    path = plan_rates(model, _sample(model)).typical()
    settled = EconomicRates(*(rates[-_SETTLED_YEARS:].T for rates in path)).typical()
    return path.then(EconomicRates(*(np.repeat(rate, years, axis=0) for rate in settled))).rows(
        0, years
    )


def check_start(plan: Plan, base_year: int) -> None:
    if plan.simulation.start_year <= base_year:
        with blamed_on(plan):
            raise InputError(
                say(
                    "the plan must start after the public scheme's base year, {year}",
                    year=base_year,
                ),
                say("Raise simulation.start_year, or choose an earlier public.scheme."),
                place="simulation.start_year",
            )
