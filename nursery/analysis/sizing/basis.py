"""What a sized risk margin rests on, and the cost of a fall in mortality that it leaves out."""

from typing import Any

import numpy as np

from nursery.analysis.sizing.margin import has_longevity_risk
from nursery.mechanisms.conversion import life_payments
from nursery.mortality.table import SEXES
from nursery.plan.model import Model

MORTALITY_FALL = 0.2


def margin_basis(model: Model) -> dict[str, Any]:
    """The sizes of the risks that the margin covers."""
    settings, trending = model.payout.settings, has_longevity_risk(model)
    return {
        "rate_gap_volatility": settings.rate_gap_volatility,
        "tracking_error": settings.tracking_error,
        "longevity_risk": settings.longevity_risk if trending else 0.0,
        "trend_years": model.basis.mortality.trend_years if trending else 0,
        "drift_error": settings.drift_error,
    }


def mortality_fall(model: Model) -> dict[str, float]:
    """The cost at launch if the force of mortality fell at once, at every age and for good.

    `risk_margin` is the margin that it would use up on a pension bought at the retirement age, for
    the plan's mix of sexes. `cost` is the rise in the value of the pensions in payment.
    """
    basis, tables, members = model.basis, model.payout.tables, model.plan.members
    later = np.arange(len(tables.maturities))
    ages = tables.oldest - later[:, None] + later
    q = np.stack([basis.mortality.table(s).q(ages, basis.start_year + later) for s in SEXES], 1)
    lighter = 1 - (1 - q.reshape(tables.slots, -1)) ** (1 - MORTALITY_FALL)
    guaranteed = later < tables.guarantee[0, :, None]
    payments = np.where(guaranteed, 1.0, life_payments(lighter, basis.settings.timing))
    prices = payments @ basis.forward_prices(np.zeros(1, dtype=np.int64), len(later))[0]

    pair = tables.slot(members.retirement_age) + np.arange(2)
    mix = np.array([1 - members.female_share, members.female_share])
    cost, liability = (
        model.payout.opening @ (prices - tables.opening),
        model.payout.opening_liability,
    )
    return {
        "size": MORTALITY_FALL,
        "risk_margin": float(1 - 1 / (mix @ (prices[pair] / tables.opening[pair]))),
        "cost": float(cost),
        "share_of_liabilities": float(cost / liability) if liability else np.nan,
    }
