"""Each cohort's pensions as the years pass: revised, and then slid as far as a rule decides."""

from typing import Literal

import numpy as np

from nursery.arrays import FloatArray, empty
from nursery.kernels import kernel
from nursery.public import indexation
from nursery.public.two_tier.law import COHORTS, LEAST_SHARE_OF_NEW

Floor = Literal["nominal", "none"]
"""The law's floor, and its absence. Neither depends on prices."""


@kernel
def _revise(
    index: FloatArray, factors: FloatArray, lowest: FloatArray, revision: FloatArray
) -> None:
    """Find each cohort's `revision`, which leaves no index below the `lowest`, and apply it."""
    for x in range(len(index)):
        row, factor, applied = index[x], factors[min(x, 1)], revision[x]
        for s in range(len(row)):
            applied[s] = max(lowest[s] / row[s], factor[s])
            row[s] *= applied[s]


class Pensions:
    """`index` [cohort, scenario], and `levels` and `carried` [tier, cohort, scenario], all from 1.

    They are windows on one array by year of birth, so that growing older moves nothing. Once a year
    is revised, `slid` has the levels that all of its slide would leave.
    """

    def __init__(self, years: int, scenarios: int, floor: Floor) -> None:
        indexation.register_rules()
        self._least, self._first = float(floor == "nominal"), years
        self._by_birth = empty(5, years + COHORTS, scenarios)
        self._by_birth[:, years:] = 1
        self._revision, self.slid = empty(COHORTS, scenarios), empty(2, COHORTS, scenarios)

    def grow_older(self) -> None:
        """Those who still follow wages stay in the first row, and hand its values to the second."""
        self._first -= 1
        window = self._by_birth[:, self._first : self._first + COHORTS]
        window[:, 0] = window[:, 1]
        self.index, self.levels, self.carried = window[0], window[1:3], window[3:]

    def revise(self, prices: FloatArray, wages: FloatArray, slide: float) -> None:
        """Revise all pensions by the year's factors, before its `slide`."""
        factors = indexation.revision_before_slide(prices, wages, "2021")
        lowest = LEAST_SHARE_OF_NEW * self.index[0] * factors[0]
        _revise(self.index, factors * np.ones_like(lowest), lowest, self._revision)
        for levels, slid, carried in zip(self.levels, self.slid, self.carried, strict=True):
            indexation.revise_cohorts(levels, slid, carried, self._revision, slide, self._least)

    def take(self, shares: FloatArray) -> None:
        """Take `shares` [tier, scenario] of the year's slide."""
        for tier, share in enumerate(shares):
            indexation.slide_cohorts(self.levels[tier], self.slid[tier], self.carried[tier], share)
