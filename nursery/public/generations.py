"""A scheme's contributions and pensions by birth cohort, valued at the base year's end."""

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.parameters import interpolate
from nursery.public.economy import EconomicRates
from nursery.public.flows import discount_factors
from nursery.public.members import Membership
from nursery.public.scheme import Scheme
from nursery.public.slide import Projected


def generational_accounts(
    scheme: Scheme, members: Membership, expected: EconomicRates, path: Projected
) -> pd.DataFrame:
    """Present values by birth year, with pensions net of the state's share.

    `accrued` is the part of `benefits` earned so far: all of it for a pensioner, and for others
    the share of a career's earnings that is behind them. `account` is contributions less benefits.
    """
    rows, ages = slice(1, len(path.years) + 1), np.arange(len(members.career))
    discount = discount_factors(expected.fund_return[:, 0])[1]
    wages = np.cumprod(1 + expected.wage_growth[:, 0])
    paid = members.payroll[rows] * (
        discount * wages * interpolate(scheme.contribution_rate, path.years)
    ).reshape(-1, 1)

    level_at_award = np.append(1, path.new_index / path.existing_index)[members.award[rows]]
    pensions = members.pensions[rows] * level_at_award * path.existing_index
    drawn = pensions * (discount * (1 - interpolate(scheme.subsidy_share, path.years)))[:, None]

    born = path.years[:, None] - ages
    age_now = scheme.base.year - born
    earned = np.where(members.award[rows] == 0, 1, members.career[age_now.clip(0, ages[-1])])

    def by_cohort(values: FloatArray) -> FloatArray:
        return np.bincount((born - born.min()).ravel(), values.ravel()).astype(float)

    return pd.DataFrame(
        {
            "birth_year": np.arange(born.min(), born.max() + 1),
            "contributions": by_cohort(paid),
            "benefits": by_cohort(drawn),
            "accrued": by_cohort(drawn * earned),
            "account": by_cohort(paid - drawn),
        }
    )
