"""Each cohort's pensions as the years pass: revised, and then slid as far as a rule decides."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.public.indexation import apply_slide, revision_before_slide, take_share
from nursery.public.two_tier.law import COHORTS, LEAST_SHARE_OF_NEW

Floor = Literal["nominal", "none"]
"""The law's floor, and its absence. Neither depends on prices."""


@dataclass(frozen=True)
class DueSlide:
    """One tier's slide in the scenarios `where` it is wanted. Arrays are [cohort, those].

    `unslid` and `slid` are the levels with none and with all of what is due.
    """

    tier: int
    where: IntArray
    unslid: FloatArray
    slid: FloatArray
    unused: FloatArray


class Pensions:
    """`index` [cohort, path], and `levels` and `carried` [tier, cohort, scenario], all from 1.

    They are windows on arrays by year of birth, so that growing older moves nothing. A tier slides
    in a minority of scenarios in most years, and only those are worked on.
    """

    def __init__(self, years: int, paths: int, scenarios: int, floor: Floor) -> None:
        self._floor, self._first = floor, years
        self._index = np.empty((years + COHORTS, paths))
        self._levels, self._carried = np.empty((2, 2, years + COHORTS, scenarios))
        self.index[:] = self.levels[:] = self.carried[:] = 1
        self._carrying = np.zeros((2, scenarios), bool)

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
        index, levels = self.index, self.levels
        new, existing = revision_before_slide(prices, wages, "2021")
        revision = LEAST_SHARE_OF_NEW * index[0] * new / index
        np.maximum(revision, existing, out=revision)
        revision[0] = new
        index *= revision
        levels *= revision
        self._revision, self._slide = np.broadcast_to(revision, levels.shape[1:]), slide

    def slide(self, tier: int, where: IntArray) -> DueSlide:
        """What this year's slide and the carry-over would do to the revised pensions."""
        revision, levels, carried = (
            values.take(where, 1)
            for values in (self._revision, self.levels[tier], self.carried[tier])
        )
        slid, unused = apply_slide(revision, carried * self._slide, np.ones(1), self._floor)
        return DueSlide(tier, where, levels, levels * slid / revision, unused)

    def take(self, slide: DueSlide, share: FloatArray) -> None:
        """Take `share` of the slide. In the scenarios that it leaves out, carry-over lapses."""
        levels, carried = self.levels[slide.tier], self.carried[slide.tier]
        carrying = self._carrying[slide.tier]
        carrying[slide.where] = False
        carried[:, carrying] = 1
        after = take_share(slide.unslid, slide.slid, slide.unused, share)
        levels[:, slide.where], carried[:, slide.where] = after
        carrying[:] = False
        carrying[slide.where] = True
