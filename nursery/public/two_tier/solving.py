"""The end of each tier's slide, solved as MHLW does: on one path, for a horizon of 2120."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nursery.arrays import FloatArray
from nursery.public.two_tier.cohorts import Floor
from nursery.public.two_tier.law import BASE_YEAR, COHORTS, HORIZON, Indices
from nursery.public.two_tier.system import EMPLOYEES, GROSS, NATIONAL, System, index_levels
from nursery.public.two_tier.years import Trajectory, project

CANDIDATES = np.arange(BASE_YEAR, HORIZON + 1.0)
"""End dates. 2056.4 means whole slides to 2056 and 0.4 of that of 2057; the base year, none."""


def until(
    system: System,
    indices: Indices,
    basic: ArrayLike,
    related: ArrayLike,
    cohorts: int = 1,
    floor: Floor = "nominal",
) -> Trajectory:
    """One path with each tier's slide ending on a given date. Each pair of dates is a scenario."""
    ends = np.array(np.broadcast_arrays(np.atleast_1d(basic), related), dtype=float)
    return project(
        system,
        indices,
        lambda position: (ends - (BASE_YEAR + position.row - 1)).clip(0, 1),
        ends.shape[1],
        floor=floor,
        cohorts=cohorts,
    )


def gross_outgo(system: System, indices: Indices, run: Trajectory) -> FloatArray:
    """[year, account, scenario], the part that the state pays included."""
    count = len(run.pensions)
    others = system.other_outgo(GROSS)[:count] @ index_levels(indices)
    return np.asarray(system.pension_outgo(GROSS)[:count] @ run.pensions + others)


def first_date(surplus: FloatArray) -> float | None:
    """The first end date at which `surplus`, given for `CANDIDATES`, reaches zero.

    Every flow is linear in the last year's share of the slide, so interpolation is exact.
    """
    if not (enough := np.flatnonzero(surplus >= 0)).size:
        return None
    around = slice(max(enough[0] - 1, 0), enough[0] + 1)
    return float(np.interp(0, surplus[around], CANDIDATES[around]))


@dataclass(frozen=True)
class Solution:
    """The tiers' end dates, and the path that they give for all cohorts.

    A date is None if a slide to the horizon is not enough. In `run` it then lasts that long.
    """

    basic: float | None
    related: float | None
    run: Trajectory


def solve(system: System, indices: Indices) -> Solution:
    """The basic slide balances the National Pension; then the other balances the employees'."""

    def balancing(account: int, basic: ArrayLike, related: ArrayLike) -> float | None:
        run, row = until(system, indices, basic, related), HORIZON - BASE_YEAR
        surplus = run.reserves[row - 1] - gross_outgo(system, indices, run)[row]
        return first_date(surplus[account])

    basic = related = balancing(NATIONAL, CANDIDATES, CANDIDATES)
    if not system.matched:
        related = balancing(EMPLOYEES, basic or HORIZON, CANDIDATES)
    run = until(system, indices, basic or HORIZON, related or HORIZON, COHORTS)
    return Solution(basic, related, run)
