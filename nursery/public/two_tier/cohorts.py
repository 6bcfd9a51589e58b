"""Each cohort's pensions as the years pass: revised, and then slid as far as a rule decides."""

from typing import Literal

import numpy as np

from nursery.arrays import FloatArray
from nursery.public import indexation
from nursery.public.two_tier.law import COHORTS, LEAST_SHARE_OF_NEW

Floor = Literal["nominal", "none"]
"""The law's floor, and its absence. Neither depends on prices."""


class Pensions:
    """`index` [cohort, path], and `levels` and `carried` [tier, cohort, scenario], all from 1.

    They are windows on arrays by year of birth, so that growing older moves nothing. Once a year is
    revised, `slid` has the levels that all of its slide would leave.
    """

    def __init__(self, years: int, paths: int, scenarios: int, floor: Floor) -> None:
        indexation.register_rules()
        self._least, self._first = float(floor == "nominal"), years
        self._index = np.empty((years + COHORTS, paths))
        self._levels, self._carried = np.empty((2, 2, years + COHORTS, scenarios))
        self._revision = np.empty((COHORTS, scenarios))
        self.slid = np.empty((2, COHORTS, scenarios))
        self.index[:] = self.levels[:] = self.carried[:] = 1

    @property
    def index(self) -> FloatArray:
        return self._index[self._first :][:COHORTS]

    @property
    def levels(self) -> FloatArray:
        return self._levels[:, self._first :][:, :COHORTS]

    @property
    def carried(self) -> FloatArray:
        return self._carried[:, self._first :][:, :COHORTS]

    def grow_older(self) -> None:
        """Those who still follow wages stay in the first row, and hand its values to the second."""
        self._first -= 1
        for values in (self.index, self.levels, self.carried):
            values[..., 0, :] = values[..., 1, :]

    def revise(self, prices: FloatArray, wages: FloatArray, slide: float) -> None:
        """Revise all pensions by the year's factors, before its `slide`."""
        new, existing = indexation.revision_before_slide(prices, wages, "2021")
        index, revision = self.index, self._revision
        np.divide(LEAST_SHARE_OF_NEW * index[0] * new, index, out=revision)
        np.maximum(revision, existing, out=revision)
        revision[0] = new
        index *= revision[:, : index.shape[1]]
        for levels, slid, carried in zip(self.levels, self.slid, self.carried, strict=True):
            indexation.revise_cohorts(levels, slid, carried, revision, slide, self._least)

    def take(self, shares: FloatArray) -> None:
        """Take `shares` [tier, scenario] of the year's slide."""
        for tier, share in enumerate(shares):
            indexation.slide_cohorts(self.levels[tier], self.slid[tier], self.carried[tier], share)
