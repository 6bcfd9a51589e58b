"""The two accounts' cash flows, each a scale by year times an index or a total of pensions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.parameters import Schedule, interpolate
from nursery.public.two_tier.law import BASE_YEAR, Indices
from nursery.public.two_tier.people import Exposure

BASIC, RELATED = 0, 1
"""The tiers, and the pensions: all basic pensions, and the employees' own benefits."""
NATIONAL, EMPLOYEES = 0, 1
"""The accounts: the National Pension (np) and Employees' Pension Insurance (epi)."""
FLAT_RATE_SHARE = 0.1
"""The share of the employees' own benefits that takes the basic slide, such as supplements.

It is fitted to the published past-30-years case with matched periods.
"""


@dataclass(frozen=True)
class Flow:
    """A `subsidy` is income and outgo at once: it counts only in the reserve that is required."""

    account: int
    kind: Literal["income", "outgo", "subsidy"]
    follows: Literal["premium", "payroll", "prices", "nothing", "basic", "related"]


FLOWS = {
    "np_contributions": Flow(NATIONAL, "income", "premium"),
    "np_other_income": Flow(NATIONAL, "income", "premium"),
    "np_subsidy": Flow(NATIONAL, "subsidy", "basic"),
    "np_net_levy": Flow(NATIONAL, "outgo", "basic"),
    "np_benefits": Flow(NATIONAL, "outgo", "nothing"),
    "np_other_outgo": Flow(NATIONAL, "outgo", "prices"),
    "epi_contributions": Flow(EMPLOYEES, "income", "payroll"),
    "epi_other_income": Flow(EMPLOYEES, "income", "nothing"),
    "epi_subsidy": Flow(EMPLOYEES, "subsidy", "basic"),
    "epi_net_levy": Flow(EMPLOYEES, "outgo", "basic"),
    "epi_benefits": Flow(EMPLOYEES, "outgo", "related"),
    "epi_other_outgo": Flow(EMPLOYEES, "outgo", "prices"),
}
"""A net levy is an account's share of the basic pensions, less the state's subsidy."""
INDEXED = ("premium", "payroll", "prices", "nothing")
_PENSIONS = ("basic", "related")
NET = {"income": -1, "outgo": 1, "subsidy": 0}
GROSS = {"income": 0, "outgo": 1, "subsidy": 1}
"""How each kind of flow counts in an account's outgo: net of all income, or in full."""


@dataclass(frozen=True)
class Calibration:
    """Published over modelled, by year, for each flow and for the slide.

    `reserves` are the two accounts' at the end of the year before the base year.
    """

    factors: Mapping[str, Schedule]
    slide: Mapping[int, float]
    reserves: tuple[float, float]


@dataclass(frozen=True)
class System:
    """Arrays by year from the base year. With `matched`, the two accounts are taken as one.

    `rights` [year, pension, tier, cohort] turn the levels of the tiers into the two pensions.
    """

    slide: FloatArray
    rights: FloatArray
    scales: Mapping[str, FloatArray]
    reserves: tuple[float, float]
    matched: bool = False

    @property
    def years(self) -> IntArray:
        return BASE_YEAR + np.arange(len(self.slide))

    @cached_property
    def pooling(self) -> FloatArray:
        """[account that must balance, account in law]."""
        return np.ones((1, 2)) if self.matched else np.eye(2)

    def _outgo(self, signs: Mapping[str, int], follows: tuple[str, ...]) -> FloatArray:
        outgo = np.zeros((len(self.slide), 2, len(follows)))
        for name, flow in FLOWS.items():
            if flow.follows in follows:
                column = follows.index(flow.follows)
                outgo[:, flow.account, column] += signs[flow.kind] * self.scales[name]
        return self.pooling @ outgo

    def pension_outgo(self, signs: Mapping[str, int]) -> FloatArray:
        """[year, account, pension]: the outgo for a unit of each total of pensions."""
        return self._outgo(signs, _PENSIONS)

    def other_outgo(self, signs: Mapping[str, int]) -> FloatArray:
        """[year, account, index]: the outgo for a unit of each of `INDEXED`."""
        return self._outgo(signs, INDEXED)

    def flows(self, indices: Indices, pensions: FloatArray) -> dict[str, FloatArray]:
        """Each flow [year, scenario], given the totals of pensions [year, pension, scenario]."""
        series = dict(zip(INDEXED, index_levels(indices).swapaxes(0, 1), strict=True))
        series |= dict(zip(_PENSIONS, pensions.swapaxes(0, 1), strict=True))
        return {
            name: self.scales[name][: len(pensions), None] * series[flow.follows]
            for name, flow in FLOWS.items()
        }


def index_levels(indices: Indices) -> FloatArray:
    """[year, index, scenario] in the order of `INDEXED`."""
    return np.stack(
        [indices.premium, indices.payroll, indices.prices, np.ones_like(indices.prices)], axis=1
    )


def build_system(
    people: Exposure, calibration: Calibration, premium: Schedule = 1.0, matched: bool = False
) -> System:
    """`premium` is the National Pension's, before indexation, relative to the law of 2024."""
    years = BASE_YEAR + np.arange(len(people.slide))
    national = people.payers / (people.payers + people.employee_units)
    payers, one = people.payers / 1e6, np.ones(len(years))
    drivers = {
        "np_contributions": payers * interpolate(premium, years),
        "np_other_income": payers,
        "np_subsidy": national,
        "np_net_levy": national,
        "np_benefits": one,
        "np_other_outgo": people.category_1 / 1e6,
        "epi_contributions": people.earners / 1e6,
        "epi_other_income": one,
        "epi_subsidy": 1 - national,
        "epi_net_levy": 1 - national,
        "epi_benefits": one,
        "epi_other_outgo": people.employees / 1e6,
    }
    rights = np.zeros((len(years), 2, 2, people.basic_rights.shape[1]))
    rights[:, BASIC, BASIC] = people.basic_rights
    rights[:, RELATED, BASIC] = FLAT_RATE_SHARE * people.related_rights
    rights[:, RELATED, RELATED] = (1 - FLAT_RATE_SHARE) * people.related_rights
    correction = np.array([calibration.slide.get(year, 1.0) for year in years.tolist()])
    return System(
        slide=np.minimum(people.slide * correction, 1),
        rights=rights / 1e9,
        scales={
            name: drivers[name] * interpolate(calibration.factors[name], years) for name in FLOWS
        },
        reserves=calibration.reserves,
        matched=matched,
    )
