"""The year loop: revise each cohort's pensions, slide them, pay them and roll the reserves on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.public.flows import half_year_growth
from nursery.public.two_tier.cohorts import Floor, Pensions
from nursery.public.two_tier.law import BASE_RATES, COHORTS, IN_ARREARS, Indices
from nursery.public.two_tier.system import (
    BASIC,
    EMPLOYEES,
    NATIONAL,
    NET,
    RELATED,
    System,
    index_levels,
)


@dataclass(frozen=True)
class Position:
    """What is known at the start of the year in `row`, when its slide is decided.

    `unslid` and `slid` [tier, cohort, scenario] are the levels of pensions with none and with all
    of the slide that is due. `arrears` [pension, scenario] will be paid at last year's levels.
    """

    row: int
    reserves: FloatArray
    arrears: FloatArray
    unslid: FloatArray
    slid: FloatArray


Rule = Callable[[Position], FloatArray]
"""Gives the share [tier, scenario] of the year's slide that is taken."""


@dataclass(frozen=True)
class Trajectory:
    """Arrays from the base year, with the scenario last. Indices and levels start at 1.

    index     [year, cohort]        a pension had there been no slide
    levels    [year, tier, cohort]  and with it
    payable   [year, tier]          the share of pensions that the accounts can pay
    pensions  [year, pension]       the totals paid, in the unit of `System.rights`
    reserves  [year, account]       at the year's end
    """

    index: FloatArray
    levels: FloatArray
    payable: FloatArray
    pensions: FloatArray
    reserves: FloatArray

    @property
    def rates(self) -> FloatArray:
        """[year, tier]: the model household's new pensions over the net wage."""
        left = self.payable * self.levels[:, :, 0] / self.index[:, :1]
        return np.asarray(BASE_RATES[:, None] * left)


def _payable(available: FloatArray, due: FloatArray) -> FloatArray:
    """The share of each tier that `available` [account] meets of `due` [account, pension]."""
    if len(available) == 1:
        return np.repeat((available / due.sum(1)).clip(0, 1), 2, axis=0)
    basic = (available[NATIONAL] / due[NATIONAL, BASIC]).clip(0, 1)
    left = available[EMPLOYEES] - basic * due[EMPLOYEES, BASIC]
    return np.array([basic, (left / due[EMPLOYEES, RELATED]).clip(0, 1)])


def project(
    system: System,
    indices: Indices,
    rule: Rule,
    scenarios: int,
    *,
    floor: Floor = "nominal",
    pay_as_you_go: bool = False,
    cohorts: int = 1,
) -> Trajectory:
    """Run the years of `indices`, which hold `scenarios` paths or one that all share.

    An empty account borrows at the fund's return or, with `pay_as_you_go`, pays only what its
    income covers. The result keeps the first so many `cohorts`.
    """
    (count, paths), accounts = indices.prices.shape, len(system.pooling)
    kept = Trajectory(
        index=np.empty((count, cohorts, paths)),
        levels=np.empty((count, 2, cohorts, scenarios)),
        payable=np.ones((count, 2, scenarios)),
        pensions=np.empty((count, 2, scenarios)),
        reserves=np.empty((count, accounts, scenarios)),
    )
    costs, rights = system.pension_outgo(NET), system.rights.swapaxes(1, 2)
    # This year's levels also pay next year's arrears, when each cohort is a row further down.
    older = np.roll(rights, -1, 0) @ np.eye(COHORTS)[(np.arange(COHORTS) - 1).clip(0)]
    paying = np.concatenate([(1 - IN_ARREARS) * rights, IN_ARREARS * older], axis=2)
    arrears = IN_ARREARS * rights[0].sum((0, 2))[:, None]
    income = -system.other_outgo(NET)[:count] @ index_levels(indices)
    reserves = (system.pooling @ system.reserves)[:, None]
    state = Pensions(count, scenarios, floor)
    for t, earned in enumerate(indices.fund_return):
        state.grow_older()
        if t:
            state.revise(indices.price_rule[t], indices.wage_rule[t], system.slide[t])
            state.take(rule(Position(t, reserves, arrears, state.levels, state.slid)))

        paid = (paying[t] @ state.levels).sum(0)
        pensions, arrears = arrears + paid[:2], paid[2:]
        growth = half_year_growth(earned, compound=True)  # The flows fall at mid-year.
        available = reserves * growth + income[t]
        if pay_as_you_go:
            kept.payable[t] = _payable(available, costs[t, :, :, None] * pensions)
            pensions *= kept.payable[t]
        kept.reserves[t] = reserves = (available - costs[t] @ pensions) * growth
        kept.index[t], kept.levels[t] = state.index[:cohorts, :paths], state.levels[:, :cohorts]
        kept.pensions[t] = pensions
    return kept
