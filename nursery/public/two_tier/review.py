"""The yearly test of the two accounts, on what is known when the year begins.

An account is projected on expected rates with no more slide, and must reach a year's outgo at the
horizon. That is linear in its reserve, the indices and each cohort's pensions, so the weights are
worked out once on the expected path and serve every scenario.
"""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from nursery.arrays import FloatArray
from nursery.public.flows import discount_factors
from nursery.public.indexation import share_needed
from nursery.public.two_tier.cohorts import Floor
from nursery.public.two_tier.law import (
    BASE_YEAR,
    COHORTS,
    HORIZON,
    IN_ARREARS,
    ROLLING_YEARS,
    Indices,
)
from nursery.public.two_tier.solving import until
from nursery.public.two_tier.system import (
    BASIC,
    EMPLOYEES,
    GROSS,
    NATIONAL,
    NET,
    RELATED,
    System,
    index_levels,
)
from nursery.public.two_tier.years import Position, Rule


def _known(indices: Indices) -> FloatArray:
    """[year, index, scenario]: what each of `INDEXED` will grow from, as the year begins."""
    wages, prices = (np.vstack([past[:1], past[:-1]]) for past in (indices.wages, indices.prices))
    premium = reduce(np.multiply, indices.owed, indices.premium * indices.wage_rule)
    return np.stack([premium, wages, prices, np.ones_like(prices)], axis=1)


def _coming_revisions(indices: Indices, expected: Indices) -> tuple[FloatArray, FloatArray]:
    """[year, scenario]: how far past wages will take new and existing pensions off their course.

    Revisions lag, so the next three are partly known. Existing pensions follow the lower rule.
    """
    count, (new, existing) = len(indices.prices), np.ones((2, *indices.prices.shape))
    for ahead, (owed, usual) in enumerate(zip(indices.owed, expected.owed, strict=True), 1):
        rows = (np.arange(count) + ahead).clip(max=len(usual) - 1)
        prices, wages = expected.price_rule[rows], expected.wage_rule[rows]
        new *= (off_course := owed / usual[:count])
        existing *= np.minimum(prices, wages * off_course) / np.minimum(prices, wages)
    return new, existing


def _cohort_weights(system: System, expected: Indices, values: FloatArray) -> FloatArray:
    """[year, tier, account, cohort]: the cost of a unit of a cohort's level, if it is only indexed.

    `values` [year, year paid, account, pension] is the cost of a unit of each total of pensions.
    """
    index = until(system, expected, BASE_YEAR, BASE_YEAR, COHORTS).index[:, :, 0]
    last_year = np.roll(index, 1, axis=0)[:, (np.arange(COHORTS) - 1).clip(0)]
    ahead = np.arange(ROLLING_YEARS + 2)
    # A cohort that is x rows down after n years was x - n rows down, or still followed wages.
    origin = np.eye(COHORTS)[(np.arange(COHORTS) - ahead[:, None]).clip(0)]
    weights = []
    for t, value in enumerate(values):
        years = slice(t, t + len(ahead))
        paid = (1 - IN_ARREARS) * index[years]
        paid[1:] += IN_ARREARS * last_year[years][1:]
        costs = value[years, None] @ (system.rights[years] * paid[:, None, None]).swapaxes(1, 2)
        weights.append(np.tensordot(costs, origin[: len(paid)], ((0, 3), (0, 1))) / index[t])
    return np.array(weights)


def _later_savings(
    system: System, expected: Indices, values: FloatArray, floor: Floor
) -> FloatArray:
    """[year, account, last year]: what the basic slide saves if it goes on after this year.

    Savings are shares of what the basic pension would otherwise cost the National Pension.
    """
    basic_only = replace(system, rights=system.rights * np.array([[1], [0]]))
    pensions = until(basic_only, expected, system.years, BASE_YEAR, floor=floor).pensions
    costs = np.tensordot(values, pensions, ((1, 3), (0, 1)))
    now = np.einsum("tat->ta", costs[:, :, : len(costs)])[:, :, None]
    return np.maximum.accumulate((now - costs).clip(0) / now[:, [NATIONAL]], axis=2)


@dataclass(frozen=True)
class Review:
    """Values at the start of each year, of outgo up to the horizon and the reserve required then.

    others    [year, account, index]    per unit of `_known`; income counts as negative outgo
    arrears   [year, account, pension]  per unit paid in the year itself
    cohorts   as `_cohort_weights`
    later     as `_later_savings`; None with matched periods
    """

    others: FloatArray
    arrears: FloatArray
    cohorts: FloatArray
    later: FloatArray | None
    expected: Indices

    @classmethod
    def of(
        cls, system: System, expected: Indices, count: int, fixed_horizon: bool, floor: Floor
    ) -> "Review":
        """For the first `count` years. `system` and `expected` reach the last one's horizon."""
        now, paid = np.arange(count)[:, None], np.arange(len(system.years))
        horizon = np.full_like(now, HORIZON - BASE_YEAR) if fixed_horizon else now + ROLLING_YEARS
        returns = expected.fund_return[:, 0]
        year_end, mid_year = discount_factors(returns, compound=True)
        opening = year_end * (1 + returns)
        flows = ((now <= paid) & (paid < horizon)) * mid_year / opening[now]
        target = (paid == horizon) * opening / opening[now]

        def valued(net: FloatArray, gross: FloatArray) -> FloatArray:
            return np.asarray(flows[..., None, None] * net + target[..., None, None] * gross)

        values = valued(system.pension_outgo(NET), system.pension_outgo(GROSS))
        others = valued(system.other_outgo(NET), system.other_outgo(GROSS))
        others = np.einsum("tuai,ui->tai", others, index_levels(expected)[:, :, 0])
        return cls(
            others=others / _known(expected)[:count, None, :, 0],
            arrears=values[now[:, 0], now[:, 0]],
            cohorts=_cohort_weights(system, expected, values),
            later=None if system.matched else _later_savings(system, expected, values, floor),
            expected=expected,
        )

    def rule(self, indices: Indices) -> Rule:
        """Take as much of each year's slide as closes the gap, the National Pension's first."""
        others = self.others[: len(indices.prices)] @ _known(indices)
        new, existing = _coming_revisions(indices, self.expected)

        def decide(at: Position) -> FloatArray:
            t, weights = at.row, self.cohorts[at.row]

            def cost(levels: FloatArray) -> FloatArray:
                """[tier, account, scenario]."""
                of_new = weights[:, :, :1] * (new[t] * levels[:, :1])
                return np.asarray(existing[t] * (weights[:, :, 1:] @ levels[:, 1:]) + of_new)

            unslid, arrears = cost(at.unslid), self.arrears[t] @ at.arrears
            saving = unslid - cost(at.slid)
            deficit = unslid.sum(0) + arrears + others[t] - at.reserves
            if self.later is None:
                return np.repeat(share_needed(deficit, saving.sum(0)), 2, axis=0)

            basic = share_needed(deficit[NATIONAL], saving[BASIC, NATIONAL])
            deficit -= basic * saving[BASIC]
            # The employees' account pays for most basic pensions, so it gains from the basic slide
            # that is still to come. Without that, its own slide would cut too far.
            left = unslid[BASIC, NATIONAL] + arrears[NATIONAL] - basic * saving[BASIC, NATIONAL]
            national, employees = self.later[t]
            to_come = left * np.interp(deficit[NATIONAL] / left, national, employees)
            related = share_needed(deficit[EMPLOYEES] - to_come, saving[RELATED, EMPLOYEES])
            return np.array([basic, related])

        return decide
