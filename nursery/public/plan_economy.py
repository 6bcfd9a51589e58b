"""The public pension's economy on a plan's scenarios."""

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.draws import BLOCK, Block, Stream, draw_paths
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.plan.model import Model
from nursery.plan.schema import Plan, blamed_on
from nursery.public.economy import EconomicRates
from nursery.wording import say

_SETTLED_YEARS = 20
"""Past a plan's last year, rates are expected to be their mean over so many years before it."""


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


def sample_rates(model: Model, stream: Stream, years: int) -> EconomicRates:
    """One block of scenarios. A set from a file has only its own to give, and no more years."""
    simulation = model.plan.simulation
    count = BLOCK
    if model.scenarios.descriptions:
        count, stream, years = min(BLOCK, simulation.scenarios), Stream.PROJECTION, model.years
    return plan_rates(model, draw_paths(model, Block(simulation.seed, stream, 0, count), years))


def expected_rates(model: Model, years: int) -> EconomicRates:
    """The market's typical path for so many `years`, from scenarios that the plan does not use."""
    path = sample_rates(model, Stream.CONFIRMATION, max(model.years, 100)).typical()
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
