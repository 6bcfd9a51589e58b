"""A fund's yearly cash flows and the reserve they leave: Hirose (2002), equations 1 to 5."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nursery.arrays import FloatArray, IntArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.wording import say


def half_year_growth(rate: FloatArray, compound: bool = False) -> FloatArray:
    """What 1 spread over a year grows to: Hirose's 1 + r / 2, or MHLW's `compound` √(1 + r)."""
    return np.sqrt(1 + rate) if compound else 1 + rate / 2


def investment_income(opening: FloatArray, cash_flow: FloatArray, rate: FloatArray) -> FloatArray:
    """I = r F + (r / 2) D, with F the opening reserve and D the net cash flow."""
    return rate * opening + (half_year_growth(rate) - 1) * cash_flow


def discount_factors(returns: FloatArray, compound: bool = False) -> tuple[FloatArray, FloatArray]:
    """Present values of 1 at each year's end, and of 1 spread over each year."""
    year_end = 1 / np.cumprod(1 + returns)
    return year_end, year_end * half_year_growth(returns, compound)


def first_year(years: IntArray, where: ArrayLike) -> int | None:
    """The first of `years` in which `where` holds, if any."""
    found = years[np.asarray(where)]
    return int(found[0]) if len(found) else None


@dataclass(frozen=True)
class Flows:
    """Arrays by consecutive year, and the reserve before the first. Money is nominal.

    `table` has every year's row with any further columns; `given` has the rows as supplied.
    """

    years: IntArray
    payroll: FloatArray
    contribution_rate: FloatArray
    subsidy: FloatArray
    expenditure: FloatArray
    fund_return: FloatArray
    opening_reserve: float
    table: pd.DataFrame
    given: pd.DataFrame
    notices: tuple[str, ...] = ()
    assumed: tuple[Assumption, ...] = ()

    @property
    def cash_flow(self) -> FloatArray:
        """D = C + G - E."""
        return self.contribution_rate * self.payroll + self.subsidy - self.expenditure

    def row(self, year: int | None, name: str) -> int:
        """The index of `year`, by default the last. `name` is the argument that gave it."""
        if year is None:
            return len(self.years) - 1
        if not self.years[0] <= year <= self.years[-1]:
            fix = say(
                "Choose a year from {first} to {last}.", first=self.years[0], last=self.years[-1]
            )
            raise InputError(say("{year} is outside the projection", year=year), fix, place=name)
        return int(year - self.years[0])

    def reserves(self) -> FloatArray:
        """The reserve at each year's end. Below zero it is a debt that costs the same return."""
        closing, reserve = np.empty(len(self.years)), np.asarray(self.opening_reserve)
        for t, (flow, rate) in enumerate(zip(self.cash_flow, self.fund_return, strict=True)):
            reserve = closing[t] = reserve + flow + investment_income(reserve, flow, rate)
        return closing

    def accounts(self) -> pd.DataFrame:
        """The projected accounts, a row a year."""
        reserves = self.reserves()
        opening = np.append(self.opening_reserve, reserves[:-1])
        return self.table.assign(
            contribution_rate=self.contribution_rate,
            contributions=self.contribution_rate * self.payroll,
            fund_return=self.fund_return,
            investment_income=investment_income(opening, self.cash_flow, self.fund_return),
            reserve=reserves,
        )
