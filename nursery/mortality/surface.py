"""Generational tables from rates for some years, and from improvement scales."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.mortality.table import FINAL_YEAR, LifeTable


def fill_years(first_age: int, q: FloatArray, years: IntArray) -> LifeTable:
    """A table from q of shape (ages, n), whose cells fall in the calendar `years`.

    `years` broadcasts to q and rises along each row; cells may be NaN. At each age, log q runs
    straight between the years given and is level outside them.
    """
    years = np.broadcast_to(years, q.shape)
    known = ~np.isnan(q)
    span = np.arange(years[known].min(), years[known].max() + 1)
    rates = np.empty((len(q), len(span)))
    for row, (at, given, there) in enumerate(zip(years, q, known, strict=True)):
        rates[row] = np.exp(np.interp(span, at[there], np.log(np.maximum(given[there], 1e-12))))
        rates[row, at[there] - span[0]] = given[there]
    return LifeTable(first_age, rates, int(span[0]))


def join_years(history: LifeTable, future: LifeTable) -> LifeTable:
    """`history` for its own years, then `future`, whose trend risk it takes."""
    ages = np.arange(history.first_age, max(history.last_age, future.last_age) + 1)[:, None]
    years = np.arange(history.first_year, FINAL_YEAR + 1)
    past = years < history.first_year + history.rates.shape[1]
    rates = np.where(past, history.q(ages, years), future.q(ages, years))
    risk = future.trend_risk(ages[:, 0])
    return LifeTable(history.first_age, rates, history.first_year, risk, future.trend_years)


def join_ages(younger: LifeTable, older: LifeTable) -> LifeTable:
    """`older` from its first age, and `younger` below it."""
    below = np.arange(younger.first_age, older.first_age)
    above = np.arange(older.first_age, older.last_age + 1)
    starts = [table.first_year for table in (younger, older) if table.generational]
    years = np.arange(min(starts), FINAL_YEAR + 1) if starts else np.zeros(1, dtype=np.int64)
    rates = np.vstack([younger.q(below[:, None], years), older.q(above[:, None], years)])
    risk = np.concatenate([younger.trend_risk(below), older.trend_risk(above)])
    volatility = risk if risk.any() else None
    return LifeTable(younger.first_age, rates, int(years[0]), volatility, older.trend_years)


@dataclass(frozen=True, eq=False)
class Scale:
    """Yearly improvement, of shape (ages, years), from `first_age` and `first_year`.

    An age or a year outside it takes the nearest. A scale by age alone has no `first_year`.
    """

    first_age: int
    first_year: int | None
    rates: FloatArray

    def at(self, ages: IntArray, years: IntArray) -> FloatArray:
        """The share by which q falls from the year before `years`; the two broadcast."""
        rows = np.clip(ages - self.first_age, 0, len(self.rates) - 1)
        return self.rates[rows, np.clip(years - (self.first_year or 0), 0, self.rates.shape[1] - 1)]


def improve(base: LifeTable, base_year: int, scale: Scale) -> LifeTable:
    """q(x, t) = q(x, t - 1) (1 - i(x, t)), forward and back from the rates of `base_year`.

    It runs back to the year before the scale's first, or to 1900 for a scale by age alone.
    Where q is 1 it stays 1.
    """
    ages = np.arange(base.first_age, base.last_age + 1)[:, None]
    years = np.arange(min(base_year, (scale.first_year or 1901) - 1), FINAL_YEAR + 1)
    level = np.cumsum(np.log1p(-scale.at(ages, years)), axis=1)
    q = base.q(ages, np.asarray(base_year))
    improved = q * np.exp(level - level[:, [base_year - years[0]]])
    return LifeTable(base.first_age, np.where(q == 1, 1, np.minimum(improved, 1)), int(years[0]))
