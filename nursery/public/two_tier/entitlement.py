"""One person's two pensions, from their pay and the age at which they claim."""

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.public.two_tier.law import BASE_RATES, MODEL_WAGE, NET_WAGE, PENSION_AGE
from nursery.public.two_tier.people import EMPLOYEES_UNTIL

FULL_YEARS = 40
"""The years that earn a full basic pension, and that the model household works."""
EARLIEST, LATEST = 60, 75
PAY_CEILING = 12 * 650_000 + 2 * 1_500_000
"""The most pay that counts in the base year: the limits on monthly pay and on two bonuses."""


def claim_factor(age: int, born: int) -> float:
    """0.4% less for each month before 65 and 0.7% more for each after, for life.

    Those born before fiscal 1962 lose 0.5%, and those born before 1952 gain only until 70.
    """
    months = 12 * (min(age, LATEST if born >= 1952 else 70) - PENSION_AGE)
    return 1 + months * (0.007 if months > 0 else 0.004 if born >= 1962 else 0.005)


def entitlement(
    ages: IntArray, pay: FloatArray, basic_years: int, claim_age: int, born: int
) -> FloatArray:
    """[tier]: yearly pensions in yen at the base year's level, before any later revision or slide.

    `pay` at `ages` is at the base year's wage level, to which the law revalues it. Pay after the
    claim, or after 65, adds to the pension with neither the cut nor the rise.
    """
    factor = claim_factor(claim_age, born)
    counted = np.minimum(pay, PAY_CEILING) * (ages < EMPLOYEES_UNTIL)
    years_of_model_pay = counted @ np.where(ages < min(claim_age, PENSION_AGE), factor, 1)
    earned = np.array([factor * basic_years / 2, years_of_model_pay / MODEL_WAGE])
    return np.asarray(BASE_RATES * NET_WAGE * earned / FULL_YEARS)
