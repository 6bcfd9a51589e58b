"""The risk margin that each scenario needs for the payout fund never to be in deficit.

Guaranteed pensions are in proportion to 1 - m and any surplus is held in cash. So one run with no
margin gives the deflated surplus at every margin m:

    S(m) = (1 - m) S + m P

with S that run's surplus and P the deflated premiums to date, the opening pensions' included.
Pensions read from a census do not shrink with m. They add their own surplus, and the opening
capital L m / (1 - m). With-profits breaks the proportion, so there the need is found by bisection.
"""

import dataclasses
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from nursery.analysis.sizing.needs import least_enough, only
from nursery.arrays import BoolArray, FloatArray
from nursery.engine.projection import pay_out
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.mechanisms.payout.fund import LONGEVITY, PayoutFund
from nursery.mortality.table import SEXES
from nursery.plan.model import Model
from nursery.plan.schema import Plan

MAX_MARGIN = 0.3
"""The most that `conversion.risk_margin` takes."""
VARIABLE_SHARE = 0.1
"""The with-profits rule tried on a plan that has none."""
_ROUNDING = 1e-10


def share_to_try(plan: Plan, variable_share: float | None) -> float:
    """The variable share of the with-profits rule that is set beside guaranteed pensions."""
    if variable_share is None:
        return plan.payout.variable_share or VARIABLE_SHARE
    if plan.payout.variable_share:
        raise InputError(
            "this would be ignored, because the plan has a with-profits rule of its own",
            "Change payout.variable_share instead.",
            place="--variable-share",
        )
    if not 0 < variable_share <= 1:
        raise InputError(
            f"{variable_share:g} is not a share above 0 and up to 1",
            f"Write, say, {VARIABLE_SHARE}.",
            place="--variable-share",
        )
    return variable_share


def with_payout(model: Model, **settings: float) -> Model:
    """The model with other `payout` settings, of those on which the tables do not depend."""
    updated = model.payout.settings.model_copy(update=settings)
    return dataclasses.replace(model, payout=dataclasses.replace(model.payout, settings=updated))


def has_longevity_risk(model: Model) -> bool:
    tables = [model.basis.mortality.table(sex) for sex in SEXES]
    trending = any(table.volatility is not None and table.volatility.any() for table in tables)
    return trending and model.plan.payout.longevity_risk > 0


def risks_of(model: Model) -> tuple[str, ...]:
    """What the margin has to pay for in this plan."""
    settings = model.payout.settings
    present = {
        "rate_at_conversion": settings.rate_gap_volatility,
        "tracking_error": settings.tracking_error,
        "longevity": has_longevity_risk(model),
        "costs": model.payout.cost,
    }
    return tuple(risk for risk, size in present.items() if size)


def surplus(fund: PayoutFund) -> FloatArray:
    """[year, scenario]: assets less liabilities at each valuation, after any top-up."""
    opening = np.vstack([np.full(fund.paths.scenarios, fund.capital), fund.closing[:-1]])
    return np.asarray(opening + fund.premiums + fund.top_ups - fund.liabilities)


def _unaided(fund: PayoutFund) -> FloatArray:
    """The deflated surplus, had the sponsor paid nothing."""
    deflator = fund.paths.deflator[:-1]
    return np.asarray(surplus(fund) * deflator - np.cumsum(fund.top_ups * deflator, axis=0))


@dataclass(frozen=True)
class MarginNeeds:
    """`model` has no margin, and only the risks that are being sized."""

    model: Model
    longevity: bool

    @classmethod
    def of(cls, bare: Model, risks: tuple[str, ...], variable_share: float) -> "MarginNeeds":
        """From a model with no margin. Volatilities are zeroed, not draws: they move the mean."""
        settings, terms = bare.payout.settings, bare.payout
        costed = dataclasses.replace(terms, cost=terms.cost * ("costs" in risks))
        model = with_payout(
            dataclasses.replace(bare, payout=costed),
            rate_gap_volatility=settings.rate_gap_volatility * ("rate_at_conversion" in risks),
            tracking_error=settings.tracking_error * ("tracking_error" in risks),
            variable_share=variable_share,
        )
        return cls(model, "longevity" in risks)

    def on(self, levelled: FloatArray, paths: Paths, normals: FloatArray) -> FloatArray:
        """The need up to each year, [year, scenario]; with with-profits, NaN before the last."""
        if not self.longevity:
            normals = normals.copy()
            normals[:, LONGEVITY] = 0.0
        fund = pay_out(self.model, levelled, paths, normals)
        if not self.model.payout.settings.variable_share:
            return self._guaranteed(fund, levelled, normals)
        needs, short = np.full_like(fund.top_ups, np.nan), fund.top_ups.any(0)
        needs[-1] = 0.0
        if short.any():
            levelled, normals = (part.compress(short, axis=-1) for part in (levelled, normals))
            needs[-1, short] = self._with_profits(levelled, only(paths, short), normals)
        return np.asarray(needs)

    def _guaranteed(
        self, fund: PayoutFund, levelled: FloatArray, normals: FloatArray
    ) -> FloatArray:
        """With u = m / (1 - m), S(m) ≥ 0 is  fixed u² + slope u - deficit ≥ 0."""
        paths, fixed = fund.paths, 0.0
        funded = fund.capital + np.cumsum(fund.premiums * paths.deflator[:-1], axis=0)
        deficit, slope = -_unaided(fund), funded
        if self.model.plan.members.census and fund.capital:
            alone = pay_out(self.model, np.zeros_like(levelled), paths, normals)
            fixed, slope = fund.capital, funded + _unaided(alone)
        short = deficit > _ROUNDING * funded
        root = slope + np.sqrt(slope**2 + 4 * fixed * deficit * short)
        loading = np.divide(2 * deficit, root, out=np.zeros_like(root), where=short)
        return np.asarray(np.maximum.accumulate(loading / (1 + loading), axis=0))

    def _with_profits(self, levelled: FloatArray, paths: Paths, normals: FloatArray) -> FloatArray:
        def fails(margins: FloatArray) -> BoolArray:
            # The fund broadcasts a margin by scenario. Solvency does not depend on its scale, so
            # larger premiums stand in for smaller opening pensions.
            terms = dataclasses.replace(self.model.payout, risk_margin=cast(Any, margins))
            premiums = levelled if self.model.plan.members.census else levelled / (1 - margins)
            model = dataclasses.replace(self.model, payout=terms)
            return np.asarray(pay_out(model, premiums, paths, normals).top_ups.any(0))

        return least_enough(fails, paths.scenarios, MAX_MARGIN)
