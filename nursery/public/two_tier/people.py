"""Who is insured and what they earn the right to, by year: the drivers of the cash flows."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.parameters import interpolate
from nursery.public.members import population_in
from nursery.public.two_tier.law import (
    BASE_YEAR,
    FIRST_YEAR,
    LAST_NEW_AGE,
    LONGEVITY_ALLOWANCE,
    OLDEST,
    PENSION_AGE,
)

AGES = np.arange(OLDEST + 1)
MAP_YEAR = 2022
"""The year of the count of the insured. Earlier years are taken to have had its shares."""
LAST_SHARE_YEAR = 2070
EMPLOYEES_UNTIL = 70
COMPULSORY = (AGES >= 20) & (AGES < 60)

# Assumptions: relative earnings of men and women by age, and the basic pensions of the disabled
# and the bereaved under 65 in the base year, over those of old age.
_EARNINGS = np.outer([1, 0.7], interpolate({20: 0.5, 50: 1.15, 59: 1.15, 62: 0.75}, AGES))
_UNDER_PENSION_AGE = 0.06


@dataclass(frozen=True)
class Population:
    """`counts` [sex, year, age] for the `years` given, with men first."""

    years: IntArray
    counts: FloatArray

    def at(self, years: IntArray) -> FloatArray:
        return np.stack([population_in(years, self.years, sex) for sex in self.counts])


@dataclass(frozen=True)
class Insurance:
    """Shares by [sex, age].

    employees  of the population, in Employees' Pension Insurance (category 2). It has an axis of
               years between the two, from `MAP_YEAR` to `LAST_SHARE_YEAR`
    spouses    of the population in `MAP_YEAR`, insured as employees' dependants (category 3)
    paying     of the rest (category 1), in full premiums paid a head
    exempt     of category 1, fully exempt, which earns half a pension
    """

    employees: FloatArray
    spouses: FloatArray
    paying: FloatArray
    exempt: FloatArray


@dataclass(frozen=True)
class Exposure:
    """Arrays by year from the base year, in people. Rights are [year, cohort], in person-years.

    `payers` and `employee_units` share the cost of the basic pension between the two accounts.
    `slide` is the statutory one, as a factor of 1 or less.
    """

    payers: FloatArray
    employee_units: FloatArray
    category_1: FloatArray
    employees: FloatArray
    earners: FloatArray
    slide: FloatArray
    basic_rights: FloatArray
    related_rights: FloatArray


def _rights(people: FloatArray, earning: FloatArray, count: int) -> FloatArray:
    """[year, age from 65]: a cohort's person-years over its size at 65, times its survivors.

    `people` and `earning`, the share of them that earns a year, are [sex, year, age] from
    `FIRST_YEAR`. A cohort is taken to have had its size of that year in all earlier ones.
    """
    years = np.arange(count) + BASE_YEAR - FIRST_YEAR
    born = np.arange(years[0] - OLDEST, years[-1] - PENSION_AGE + 1)[:, None]
    working = AGES[:EMPLOYEES_UNTIL]
    seen = (born + working).clip(0)
    size = people[:, seen, seen - born]
    a_head = (size * earning[:, seen, working]).sum(2) / size[:, :, PENSION_AGE].clip(1e-9)
    old = AGES[PENSION_AGE:]
    cohort = years[:, None] - old - born[0, 0]
    return np.asarray((a_head[:, cohort] * people[:, years, PENSION_AGE:]).sum(0))


def _by_cohort(rights: FloatArray, younger: FloatArray | float = 0.0) -> FloatArray:
    """Rights by age from 65, with those that still follow wages in one column."""
    new = LAST_NEW_AGE - PENSION_AGE + 1
    return np.column_stack([rights[:, :new].sum(1) + younger, rights[:, new:]])


def exposure(population: Population, insurance: Insurance, last_year: int) -> Exposure:
    """The drivers from the base year to `last_year`."""
    years = np.arange(FIRST_YEAR, last_year + EMPLOYEES_UNTIL - PENSION_AGE)
    people, base = population.at(years), BASE_YEAR - FIRST_YEAR
    count = last_year - BASE_YEAR + 1
    shown = slice(base, base + count)

    employees = insurance.employees[:, years.clip(MAP_YEAR, LAST_SHARE_YEAR) - MAP_YEAR]
    at_first = insurance.employees[:, :1]
    spouses = insurance.spouses[:, None] * (1 - employees) / (1 - at_first).clip(1e-9)
    # A wife is a dependant only while her husband is an employee.
    spouses[1] *= employees[0] / at_first[0].clip(1e-9)
    spouses = np.minimum(spouses, 1 - employees) * COMPULSORY
    others = (1 - employees - spouses) * COMPULSORY
    paying = others * insurance.paying[:, None]
    units = employees * COMPULSORY + spouses
    earners = employees * _EARNINGS[:, None]

    def total(shares: FloatArray) -> FloatArray:
        return np.asarray((people * shares).sum(axis=(0, 2)))

    insured = total(employees + spouses + others)
    back = np.arange(base, base + count)
    trend = np.cbrt(insured[back - 2] / insured[(back - 5).clip(0)])
    basic = _rights(people, units + paying + others * insurance.exempt[:, None] / 2, count)
    younger = people[:, shown, 20:PENSION_AGE].sum(axis=(0, 2))
    return Exposure(
        payers=total(paying)[shown],
        employee_units=total(units)[shown],
        category_1=total(others)[shown],
        employees=total(employees)[shown],
        earners=total(earners)[shown],
        slide=np.minimum(trend * (1 - LONGEVITY_ALLOWANCE), 1),
        basic_rights=_by_cohort(basic, _UNDER_PENSION_AGE * basic[0].sum() * younger / younger[0]),
        related_rights=_by_cohort(_rights(people, earners, count)),
    )
