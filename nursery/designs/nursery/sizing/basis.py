"""What a sized risk margin rests on, and the cost of a fall in mortality that it leaves out."""

from typing import Any

import numpy as np

from nursery.mechanisms.conversion import life_payments
from nursery.mortality.table import SEXES
from nursery.plan.model import Model

MORTALITY_FALL = 0.2


def margin_basis(model: Model) -> dict[str, Any]:
    """The sizes of the risks that the margin covers."""
    settings, trending = model.plan.payout, model.has_longevity_risk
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
    basis, tables, members = model.basis, model.annuities, model.plan.members
    later = np.arange(len(tables.maturities))
    age, sex, _, for_life = np.array(tables.groups[: tables.slots]).T[:, :, None]
    when = np.maximum(age, tables.youngest) + later, basis.start_year + later
    q = np.choose(sex, [basis.mortality.table(each).q(*when) for each in SEXES])
    alive = for_life * life_payments(1 - (1 - q) ** (1 - MORTALITY_FALL), basis.settings.timing)
    payments = np.where(later < tables.guarantee[0, :, None], 1.0, alive)
    prices = payments @ basis.forward_prices(np.zeros(1, dtype=np.int64), len(later))[0]

    usual = min(model.membership.shares, key=lambda at: abs(at - members.retirement_age))
    pair, mix = (
        tables.new_slots(0, usual),
        np.array([1 - members.female_share, members.female_share]),
    )
    cost = model.opening_pensions @ (prices - tables.opening)
    liability = model.opening_pensions @ tables.opening
    return {
        "size": MORTALITY_FALL,
        "risk_margin": float(1 - 1 / (mix @ (prices[pair] / tables.opening[pair]))),
        "cost": float(cost),
        "share_of_liabilities": float(cost / liability) if liability else np.nan,
    }
