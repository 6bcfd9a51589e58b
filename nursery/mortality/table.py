"""Life tables: yearly probabilities of death by age and calendar year."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.wording import say

Sex = Literal["male", "female"]
SEXES: tuple[Sex, Sex] = ("male", "female")

MAX_AGE = 130
FINAL_YEAR = 2400
"""Projections run to this calendar year, and hold its rates after it."""


def death_probability(central_rate: FloatArray) -> FloatArray:
    """q = m / (1 + m/2): deaths fall evenly over the year of age. From m = 2 on, all die."""
    return np.minimum(central_rate / (1 + central_rate / 2), 1.0)


def central_rate(q: FloatArray) -> FloatArray:
    """m = q / (1 - q/2), the inverse of `death_probability`."""
    return q / (1 - q / 2)


def expectation_of_life(q: FloatArray) -> float:
    """Complete expectation, in years, from the q of successive ages: 1/2 + sum of survival."""
    return float(0.5 + np.cumprod(1 - q).sum())


@dataclass(frozen=True, eq=False)
class LifeTable:
    """The mortality of one sex.

    `rates` is q, of shape (ages, years): rows run from `first_age`, columns from `first_year`.
    The last row is 1. Years outside the columns take the nearest one, so a single column is a
    period table. `volatility`, of shape (ages,), is what `trend_risk` returns, and
    `trend_years` is the number of years to which that trend was fitted.
    """

    first_age: int
    rates: FloatArray
    first_year: int = 0
    volatility: FloatArray | None = None
    trend_years: int = 0

    def __post_init__(self) -> None:
        rates = np.array(self.rates, dtype=np.float64)
        if rates.ndim == 1:
            rates = rates[:, None]
        if rates.ndim != 2 or rates.size == 0 or not ((rates >= 0) & (rates <= 1)).all():
            raise InputError(say("a life table needs a q between 0 and 1 for every age and year"))
        if (rates[-1] != 1).any():
            raise InputError(
                say("the life table is not closed"), say("End it with an age where q is 1.")
            )
        if self.first_age < 0 or self.first_age + len(rates) - 1 > MAX_AGE:
            raise InputError(
                say("the ages of a life table lie between 0 and {oldest}", oldest=MAX_AGE)
            )
        if self.volatility is not None and self.volatility.shape != (len(rates),):
            raise InputError(say("a life table needs one trend volatility for each age"))
        rates.flags.writeable = False
        object.__setattr__(self, "rates", rates)

    @property
    def last_age(self) -> int:
        """The age that nobody survives."""
        return self.first_age + len(self.rates) - 1

    @property
    def generational(self) -> bool:
        """Whether the rates depend on the calendar year."""
        return bool(self.rates.shape[1] > 1)

    def _rows(self, ages: IntArray) -> IntArray:
        ages = np.asarray(ages)
        if ages.size and ages.min() < self.first_age:
            raise InputError(
                say(
                    "the mortality table starts at age {first}, and a rate for age {age} is needed",
                    first=self.first_age,
                    age=ages.min(),
                ),
                say('Name a table for the younger ages, as in mortality.younger = "japan".'),
            )
        return np.minimum(ages, self.last_age) - self.first_age

    def q(self, ages: IntArray, years: IntArray) -> FloatArray:
        """Probability that a life aged `ages` at the start of calendar `years` dies within it.

        The two broadcast together.
        """
        columns = np.clip(np.asarray(years) - self.first_year, 0, self.rates.shape[1] - 1)
        return self.rates[self._rows(ages), columns]

    def scaled(self, multiplier: float) -> "LifeTable":
        """With every chance of death multiplied, up to 1. The last age stays the last."""
        rates = np.minimum(multiplier * self.rates, 1.0)
        rates[-1] = 1.0
        return replace(self, rates=rates)

    def cohort_q(self, age: int, year: int) -> FloatArray:
        """q along the life of someone aged `age` in `year`, up to and including `last_age`."""
        steps = np.arange(max(self.last_age - age, 0) + 1)
        return self.q(age + steps, year + steps)

    def life_expectancy(self, age: int, year: int, cohort: bool) -> float:
        """Complete expectation of life: along the cohort, or at the rates of `year` alone."""
        if cohort:
            return expectation_of_life(self.cohort_q(age, year))
        ages = np.arange(age, max(self.last_age, age) + 1)
        return expectation_of_life(self.q(ages, np.asarray(year)))

    def trend_risk(self, ages: IntArray) -> FloatArray:
        """Standard deviation of one year's permanent shock to the log force of mortality.

        It is b(x) times sigma in a Lee-Carter model, and zero in a table with no such model.
        One shock moves all ages; an age that moves against the others has a negative sign.
        """
        rows = self._rows(ages)
        return np.zeros(np.shape(rows)) if self.volatility is None else self.volatility[rows]


@dataclass(frozen=True, eq=False)
class Mortality:
    """A table for each sex, one line that describes them, and what the user should be told."""

    male: LifeTable
    female: LifeTable
    name: str
    description: str
    notices: tuple[str, ...] = ()
    assumed: tuple[Assumption, ...] = ()

    @property
    def trend_years(self) -> int:
        """The fewest years to which either sex's stochastic trend was fitted; 0 with no trend."""
        return min((t.trend_years for t in (self.male, self.female) if t.trend_years), default=0)

    def scaled(self, male: float, female: float) -> "Mortality":
        description = say(
            "{table}, times {male:g} for men and {female:g} for women",
            table=self.description,
            male=male,
            female=female,
        )
        men, women = self.male.scaled(male), self.female.scaled(female)
        return replace(self, male=men, female=women, description=description)

    def table(self, sex: Sex) -> LifeTable:
        """The table of one sex."""
        if sex not in SEXES:
            raise InputError(
                say("{sex!r} is not a sex that tables are kept for", sex=sex),
                say("Use male or female."),
            )
        return self.male if sex == "male" else self.female
