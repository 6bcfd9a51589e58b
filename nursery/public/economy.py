"""Paths of inflation, wages and returns: Kitamura and Nakashima (2003), equations 1 to 4."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.parameters import interpolate
from nursery.public.scheme import Economy
from nursery.public.tables.columns import Layout
from nursery.public.tables.growth import read_economy
from nursery.wording import say


@dataclass(frozen=True)
class EconomicRates:
    """Nominal annual effective rates [years, scenarios]."""

    inflation: FloatArray
    wage_growth: FloatArray
    fund_return: FloatArray

    def __iter__(self) -> Iterator[FloatArray]:
        return iter((self.inflation, self.wage_growth, self.fund_return))

    def rows(self, start: int | None, stop: int | None) -> "EconomicRates":
        return EconomicRates(*(rates[start:stop] for rates in self))

    def then(self, later: "EconomicRates") -> "EconomicRates":
        """These years followed by `later`. A single path is shared by all of the other's."""
        width = max(self.inflation.shape[1], later.inflation.shape[1])
        return EconomicRates(
            *(
                np.vstack([np.broadcast_to(rates, (len(rates), width)) for rates in pair])
                for pair in zip(self, later, strict=True)
            )
        )

    def typical(self) -> "EconomicRates":
        """The one path of each year's geometric mean rates."""
        return EconomicRates(*(np.expm1(np.log1p(rates).mean(1, keepdims=True)) for rates in self))

    @property
    def spread(self) -> float:
        """The fund's mean yearly return above wage growth."""
        return float(np.expm1(np.mean(np.log1p(self.fund_return) - np.log1p(self.wage_growth))))


def _one_path(inflation: FloatArray, real_wages: FloatArray, returns: FloatArray) -> EconomicRates:
    wages = (1 + inflation) * (1 + real_wages) - 1
    return EconomicRates(inflation[:, None], wages[:, None], returns[:, None])


def table_paths(table: pd.DataFrame, years: IntArray) -> EconomicRates:
    """The path of a table of rates: straight between its years, and level beyond them."""
    keys = ("inflation", "real_wage_growth", "fund_return")
    return _one_path(*(np.interp(years, table["year"], table[key]) for key in keys))


def expected_paths(
    economy: Economy, years: IntArray, layout: Layout | None = None
) -> EconomicRates:
    """The one path on which every rate is as expected."""
    schedules = (economy.inflation, economy.real_wage_growth, economy.fund_return)
    if economy.file:
        table = read_economy(economy.file, layout)
        if table["year"].iloc[0] > years[0] + 1:
            raise InputError(
                say(
                    "the table starts in {year}, after the projection does",
                    year=table["year"].iloc[0],
                ),
                say("Add a row for {year}.", year=years[0] + 1),
                economy.file,
            )
        return table_paths(table, years)
    return _one_path(*(interpolate(schedule, years) for schedule in schedules))


def random_paths(
    economy: Economy, expected: EconomicRates, scenarios: int, seed: int
) -> EconomicRates:
    """Normal inflation, which wages follow, and lognormal returns, independent between years."""
    shape = (3, len(expected.inflation), scenarios)
    prices, wages, other = np.random.default_rng(seed).standard_normal(shape)
    market = economy.correlation * prices + np.sqrt(1 - economy.correlation**2) * other
    inflation = expected.inflation + economy.inflation_volatility * prices
    real_wages = (1 + expected.wage_growth) / (1 + expected.inflation)
    real_wages = real_wages + economy.real_wage_volatility * wages
    return EconomicRates(
        inflation,
        (1 + inflation) * real_wages - 1,
        lognormal_returns(expected.fund_return, economy.return_volatility, market),
    )


def lognormal_returns(
    mean: FloatArray | float, volatility: float, normals: FloatArray
) -> FloatArray:
    """Annual effective returns with this arithmetic mean, from standard normal draws."""
    return (1 + mean) * np.exp(volatility * normals - volatility**2 / 2) - 1
