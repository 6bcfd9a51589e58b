"""The risk margin that each scenario needs for the payout fund never to be in deficit.

Guaranteed pensions are in proportion to 1 - m and any surplus is held in cash. So one run with no
margin gives the deflated surplus at every margin m:

    S(m) = (1 - m) S + m P

with S that run's surplus and P the deflated premiums to date, the opening pensions' included.
Pensions read from a census do not shrink with m. They add their own surplus, and the opening
capital L m / (1 - m). With-profits breaks the proportion, so there the need is found by bisection.
"""

from dataclasses import dataclass, replace

import numpy as np

from nursery.arrays import BoolArray, FloatArray
from nursery.designs.nursery.sizing.needs import least_enough, only
from nursery.designs.retirement import payout_terms
from nursery.market.paths import Paths
from nursery.mechanisms.annuities import LONGEVITY
from nursery.mechanisms.payout.fund import PayoutFund, PayoutTerms
from nursery.mechanisms.payout.valuation import AnnuityValues
from nursery.plan.model import Model

MAX_MARGIN = 0.3
"""The most that `conversion.risk_margin` takes."""
_ROUNDING = 1e-10


def risks_of(model: Model) -> tuple[str, ...]:
    """What the margin has to pay for in this plan."""
    settings = model.plan.payout
    present = {
        "rate_at_conversion": settings.rate_gap_volatility,
        "tracking_error": settings.tracking_error,
        "longevity": model.has_longevity_risk,
        "costs": model.plan.costs.payout,
    }
    return tuple(risk for risk, size in present.items() if size)


def _unaided(fund: PayoutFund) -> FloatArray:
    """The deflated surplus, had the sponsor paid nothing."""
    deflator = fund.paths.deflator[:-1]
    return np.asarray(fund.surplus * deflator - np.cumsum(fund.top_ups * deflator, axis=0))


def _funded(fund: PayoutFund) -> FloatArray:
    """The deflated value of all pensions so far taken on."""
    premiums = np.cumsum(fund.premiums * fund.paths.deflator[:-1], axis=0)
    return np.asarray(fund.terms.opening_liability + premiums)


def fell_short(fund: PayoutFund) -> BoolArray:
    """By scenario. Rounding outlives the pensions of a closed plan, and is no deficit."""
    topped_up = np.cumsum(fund.top_ups * fund.paths.deflator[:-1], axis=0)
    return np.asarray((topped_up > _ROUNDING * _funded(fund)).any(0))


@dataclass(frozen=True)
class MarginNeeds:
    """`terms` have no margin, and only the risks that are being sized."""

    model: Model
    terms: PayoutTerms
    longevity: bool

    @classmethod
    def of(cls, bare: Model, risks: tuple[str, ...], variable_share: float) -> "MarginNeeds":
        """From a model with no margin. Volatilities are zeroed, not draws: they move the mean."""
        settings, terms = bare.plan.payout, payout_terms(bare, 0.0)
        changes = {
            "rate_gap_volatility": settings.rate_gap_volatility * ("rate_at_conversion" in risks),
            "tracking_error": settings.tracking_error * ("tracking_error" in risks),
            "variable_share": variable_share,
        }
        terms = replace(terms, settings=settings.model_copy(update=changes))
        return cls(bare, replace(terms, cost=terms.cost * ("costs" in risks)), "longevity" in risks)

    def on(
        self, levelled: FloatArray, values: AnnuityValues, normals: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The need up to each year, [year, scenario], of guaranteed pensions and of with-profits.

        The second is NaN before the last year.
        """
        if not self.longevity:
            normals = normals.copy()
            normals[:, LONGEVITY] = 0.0
            values = values.under(normals)
        premiums = (1 - self.model.plan.conversion.lump_sum) * levelled
        fund = PayoutFund(self.terms, self.model.cohorts, values, normals).run(premiums)
        guaranteed = self._guaranteed(
            self._without_profits(fund, premiums, normals), premiums, normals
        )
        needs, short = np.full_like(fund.top_ups, np.nan), fell_short(fund)
        needs[-1] = 0.0
        if short.any():
            premiums, normals = (part.compress(short, axis=-1) for part in (premiums, normals))
            needs[-1, short] = self._with_profits(premiums, only(values.paths, short), normals)
        return guaranteed, needs

    def _without_profits(
        self, fund: PayoutFund, premiums: FloatArray, normals: FloatArray
    ) -> PayoutFund:
        """Guaranteed pensions are the fixed part of `fund`'s, scaled up, if it has any."""
        settings, pensions = (
            self.terms.settings.model_copy(update={"variable_share": 0.0}),
            fund.pensions,
        )
        terms = replace(self.terms, settings=settings)
        plain = PayoutFund(terms, self.model.cohorts, pensions.values, normals)
        if pensions.variable == 1:
            return plain.run(premiums)
        plain.premiums[:] = fund.premiums
        np.divide(pensions.fixed, 1 - pensions.variable, out=plain.pensions.totals)
        plain.earn(fund.paths.years)
        return plain

    def _guaranteed(
        self, fund: PayoutFund, premiums: FloatArray, normals: FloatArray
    ) -> FloatArray:
        """With u = m / (1 - m), S(m) ≥ 0 is  fixed u² + slope u - deficit ≥ 0."""
        funded, opening, fixed = _funded(fund), float(self.terms.opening_liability), 0.0
        deficit, slope = -_unaided(fund), funded
        if self.model.plan.members.census and opening:
            values = fund.pensions.values
            alone = PayoutFund(fund.terms, self.model.cohorts, values, normals).run(0 * premiums)
            fixed, slope = opening, funded + _unaided(alone)
        short = deficit > _ROUNDING * funded
        root = slope + np.sqrt(slope**2 + 4 * fixed * deficit * short)
        loading = np.divide(2 * deficit, root, out=np.zeros_like(root), where=short)
        return np.asarray(np.maximum.accumulate(loading / (1 + loading), axis=0))

    def _with_profits(self, premiums: FloatArray, paths: Paths, normals: FloatArray) -> FloatArray:
        values = AnnuityValues(self.terms.tables, paths, normals)

        def fails(margins: FloatArray) -> BoolArray:
            # A mature plan's pensions at launch were bought after the margin; a census's are given.
            kept = np.ones_like(margins) if self.model.plan.members.census else 1 - margins
            terms = replace(
                self.terms, risk_margin=margins, opening=np.outer(self.terms.opening, kept)
            )
            return fell_short(PayoutFund(terms, self.model.cohorts, values, normals).run(premiums))

        return least_enough(fails, paths.scenarios, MAX_MARGIN)
