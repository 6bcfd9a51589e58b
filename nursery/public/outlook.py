"""The yearly test of whether the fund balances, reduced to weights on the fund's state.

The test projects the fund on expected rates with no more slide, and asks for the target reserve
at the horizon. That projection is linear in the wage level and in each cohort's pension, so its
weights are worked out once and serve every scenario. They use nothing from a scenario's future.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.assumed import Assumption
from nursery.parameters import interpolate
from nursery.public.economy import EconomicRates, expected_paths
from nursery.public.flows import discount_factors
from nursery.public.indexation import revision_before_slide
from nursery.public.members import Membership, membership
from nursery.public.scheme import Scheme
from nursery.public.tables.columns import Layout


@dataclass(frozen=True)
class Outlook:
    """What a scheme expects. Row 0 is the base year, and values are at the start of the year.

    `payroll_value` and `contribution_value` [years] are per unit of the wage index.
    `new_value` [years] is the cost of pensions yet to start, per unit of their index, and
    `existing_value` [years, year awarded] that of pensions in payment, per unit of their level.
    Costs are net of subsidy and include the target reserve.
    """

    members: Membership
    expected: EconomicRates
    pensions_by_award: FloatArray
    payroll_value: FloatArray
    contribution_value: FloatArray
    new_value: FloatArray
    existing_value: FloatArray
    assumed: tuple[Assumption, ...] = ()


def outlook(scheme: Scheme, last_year: int) -> Outlook:
    """The valuation weights for every year up to `last_year`."""
    horizon = scheme.slide.horizon
    people, economy = Layout({}, key="members.population"), Layout({}, key="economy.file")
    members = membership(scheme, last_year + horizon, people)
    years, count = members.years, last_year - scheme.base.year + 1
    expected = expected_paths(scheme.economy, years, economy)
    prices, wages = 1 + expected.inflation[:, 0], 1 + expected.wage_growth[:, 0]
    returns = expected.fund_return[:, 0]
    new, existing = np.cumprod(revision_before_slide(prices, wages, scheme.slide.basis), axis=1)
    wage_index = np.cumprod(wages)

    year_end, mid_year = discount_factors(returns)
    opening = year_end * (1 + returns)
    ahead = np.arange(len(years)) - np.arange(count)[:, None]
    flows = ((ahead >= 0) & (ahead < horizon)) * mid_year / opening[:count, None]
    target = (ahead == horizon) * scheme.slide.target * opening / opening[:count, None]
    costs = flows * (1 - interpolate(scheme.subsidy_share, years)) + target

    by_award = members.pensions_by_award()
    pensions = (costs * existing / existing[:count, None]) @ by_award
    payroll = flows * members.payroll.sum(axis=1) * wage_index / wage_index[:count, None]
    awarded = new / existing
    return Outlook(
        members=members,
        expected=expected,
        pensions_by_award=by_award,
        payroll_value=payroll.sum(axis=1),
        contribution_value=payroll @ interpolate(scheme.contribution_rate, years),
        new_value=((ahead >= 0) * pensions) @ awarded / awarded[:count],
        existing_value=(ahead < 0) * pensions,
        assumed=people.assumed + economy.assumed,
    )
