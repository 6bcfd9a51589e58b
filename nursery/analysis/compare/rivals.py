"""The three rivals, with their terms worked out for the first plan's members and market."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nursery.analysis.compare.cash_balance import CashBalance, opening_rate
from nursery.analysis.compare.db import DefinedBenefit
from nursery.analysis.compare.dc import IndividualDc
from nursery.analysis.compare.funding import SponsoredFund
from nursery.analysis.compare.runs import Run
from nursery.analysis.compare.settings import RivalSettings
from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.mechanisms.lifecycle import fixed_path
from nursery.mechanisms.payout.fund import LONGEVITY
from nursery.parameters import Schedule
from nursery.plan.model import Model


def _usual_portfolio(model: Model) -> dict[str, float]:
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


def _held(model: Model, weights: Mapping[str, Schedule], key: str) -> FloatArray:
    """[age, asset], with the rest in cash."""
    try:
        held = fixed_path(dict(weights), model.market.assets, model.glide.ages).weights
    except InputError as error:
        raise InputError(error.cause, error.fix, place=key) from None
    for asset in model.scenarios.lacking:
        if held[:, model.market.assets.index(asset)].any():
            raise InputError(
                f"the scenarios have no returns for {asset}", "Leave it out.", place=key
            )
    return held


@dataclass(frozen=True)
class Rivals:
    """`terms` holds the value used for every key that has an effect."""

    dc: IndividualDc
    cash_balance: CashBalance
    db: DefinedBenefit
    fund: SponsoredFund
    terms: dict[str, Any]

    @classmethod
    def of(cls, model: Model, settings: RivalSettings) -> "Rivals":
        dc, cash, fund = settings.dc, settings.cash_balance, settings.fund
        glide = (
            model.glide.weights if dc.weights is None else _held(model, dc.weights, "dc.weights")
        )
        loading = model.plan.conversion.risk_margin if dc.loading == "plan" else dc.loading
        rate = opening_rate(model) if cash.conversion_rate == "opening" else cash.conversion_rate
        db = DefinedBenefit.of(
            model, None if settings.db.accrual == "matched" else settings.db.accrual
        )
        portfolio = _usual_portfolio(model) if fund.weights is None else fund.weights

        terms = {f"{name}.{key}": value for name, part in settings for key, value in part}
        terms |= {"dc.loading": loading, "cash_balance.conversion_rate": rate}
        terms |= {"db.accrual": db.accrual, "fund.weights": portfolio}
        return cls(
            IndividualDc(glide, dc.extra_cost, dc.payout == "drawdown", loading),
            CashBalance(cash.credit_maturity, cash.credit_floor, rate)
            if cash.credit == "yield"
            else CashBalance(None, cash.credit, rate),
            db,
            SponsoredFund(_held(model, portfolio, "fund.weights")[0], fund.recovery_years),
            {key: value for key, value in terms.items() if key not in settings.unused()},
        )

    def run(self, model: Model, paths: Paths, normals: FloatArray) -> list[Run]:
        """DC, cash balance and DB. `normals` are the payout fund's, so longevity is the plan's."""
        walk = np.vstack([np.zeros(paths.scenarios), normals[:, LONGEVITY].cumsum(0)])
        trend = np.clip(walk / model.payout.tables.reach[: len(walk), None], -1, 1)
        promises = [self.cash_balance.promise(model, paths), self.db.promise(model, paths)]
        return [self.dc.run(model, paths, trend), *self.fund.run(model, paths, trend, promises)]

    def notices(self, model: Model) -> Iterator[str]:
        if self.dc.drawdown:
            conversion = model.plan.conversion
            yield (
                f"DC drawdown runs out at {conversion.horizon_age_male} for men and "
                f"{conversion.horizon_age_female} for women. Its certainty equivalent counts "
                "neither the loss to those who live longer nor the larger bequests."
            )
