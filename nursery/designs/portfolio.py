"""Portfolios that a plan states outright, and what any portfolio costs."""

from collections.abc import Mapping

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.mechanisms.lifecycle import GlidePath, fixed_path
from nursery.parameters import Schedule
from nursery.plan.model import Model
from nursery.wording import say


def usual_portfolio(model: Model) -> dict[str, float]:
    """30% equities, 15% foreign bonds and 55% ten-year bonds; cash for what the market lacks."""
    offered = [asset for asset in model.market.assets if asset not in model.scenarios.lacking]
    equities = [asset for asset in offered if "equity" in asset]
    bonds = sorted(
        (asset for asset in offered if asset.startswith("bond_")),
        key=lambda asset: abs(int(asset.removeprefix("bond_")) - 10),
    )
    weights = dict.fromkeys(bonds[:1], 0.55) | {"foreign_bonds": 0.15}
    weights |= {asset: 0.3 / len(equities) for asset in equities}
    return {asset: share for asset, share in weights.items() if asset in offered}


def stated_path(
    model: Model, weights: Mapping[str, Schedule], key: str, ages: IntArray | None = None
) -> GlidePath:
    """At `ages`, or from the entry age to the last conversion, with the rest in cash."""
    if ages is None:
        ages = np.arange(model.plan.members.entry_age, max(model.membership.shares))
    try:
        path = fixed_path(dict(weights), model.market.assets, ages)
    except InputError as error:
        raise InputError(error.cause, error.fix, place=key) from None
    for asset in model.scenarios.lacking:
        if path.weights[:, model.market.assets.index(asset)].any():
            cause = say("the scenarios have no returns for {asset}", asset=asset)
            raise InputError(cause, say("Leave it out."), place=key)
    return path


def stated_weights(
    model: Model, weights: Mapping[str, Schedule], key: str, ages: IntArray | None = None
) -> FloatArray:
    """[age, asset], as `stated_path` has them."""
    return stated_path(model, weights, key, ages).weights


def account_charges(model: Model, glide: GlidePath, extra: float = 0.0) -> FloatArray:
    """[account, year]: the costs of the portfolio that each open account holds, without loans."""
    charges = np.zeros((len(model.cohorts.age), model.years))
    costs = model.plan.costs.by_asset(glide.assets) + extra
    for date, year in enumerate(model.calendar[: model.years]):
        charges[year.accounts, date] = glide.held(*model.ages_and_paying(date)) @ costs
    return charges


def fund_charges(model: Model, weights: FloatArray) -> FloatArray:
    """The same for members who bear a fund's costs. `weights` are [age, asset], or one row."""
    costs, dates = weights @ model.plan.costs.by_asset(model.market.assets), np.arange(model.years)
    saving = dates < model.cohorts.conversion_year[:, None]
    return np.asarray(costs.take(model.cohorts.age[:, None] + dates, mode="clip") * saving)
