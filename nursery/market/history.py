"""A country's yearly record, and its replay as a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.market.scenario_set import EQUITY, Curves, ScenarioSet
from nursery.wording import listed, say

LONGEST_FILL = 5
"""Years in a row that a replay will fill in one series."""

KNOTS = np.array([1.0, 10.0, 20.0])
"""The short rate is the zero rate at the first, and the long yield is the zero rate at the rest."""

BOND = "bond_10"
"""The one bond that a record offers.

Other maturities are not made up from the long yield. Early yields are noisy, and a portfolio
rebalanced into a 30-year bond would turn that noise into returns that nobody could have earned.
"""

_RULES = {
    "short_rate": say("the last known rate is carried forward"),
    "long_yield": say("the last known yield is carried forward"),
    "equity": say("equities earn the short rate"),
    "bonds": say("bonds earn the short rate"),
    "wage_growth": say("wages keep pace with prices"),
}
SERIES_NAMES = {
    "inflation": say("inflation"),
    "short_rate": say("short rate"),
    "long_yield": say("long yield"),
    "equity": say("equity"),
    "bonds": say("bonds"),
    "wage_growth": say("wage growth"),
}
SERIES = ("inflation", *_RULES)


@dataclass(frozen=True)
class Gap:
    """Years in a row for which one series is unknown."""

    series: str
    first: int
    last: int

    @property
    def text(self) -> str:
        span = str(self.first) if self.first == self.last else f"{self.first}-{self.last}"
        return say("{series} in {years}", series=SERIES_NAMES[self.series], years=span)

    def __str__(self) -> str:
        return self.text

    @property
    def rule(self) -> str:
        """What a replay assumes instead."""
        return _RULES[self.series]


def runs(years: Iterable[int]) -> list[tuple[int, int]]:
    """Rising years as the first and last of each unbroken run."""
    groups = groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    return [(run[0][1], run[-1][1]) for run in (list(group) for _, group in groups)]


@dataclass(frozen=True, eq=False)
class Record:
    """Decimals for each of the consecutive `years`, and NaN where one is unknown.

    `equity` and `bonds` are nominal total returns. `wage_growth` is real, or None if unrecorded.
    A year's rates are taken as the yield curve at its end, and its short rate as cash's return.
    """

    country: str
    years: IntArray
    inflation: FloatArray
    short_rate: FloatArray
    long_yield: FloatArray
    equity: FloatArray
    bonds: FloatArray
    wage_growth: FloatArray | None

    def series(self) -> dict[str, FloatArray]:
        return {name: values for name in SERIES if (values := getattr(self, name)) is not None}

    def gaps(self, first: int, last: int) -> list[Gap]:
        """What the years from `first` to `last` lack. Rates are needed from the year before."""
        found = []
        for name, values in self.series().items():
            known = set(self.years[np.isfinite(values)].tolist())
            needed = range(first - (name in ("short_rate", "long_yield")), last + 1)
            found += [Gap(name, *run) for run in runs(y for y in needed if y not in known)]
        return sorted(found, key=lambda gap: gap.first)

    def complete_years(self) -> IntArray:
        """The years that lack nothing."""
        known = np.isfinite(np.sum(list(self.series().values()), axis=0))
        opening = np.isfinite(self.short_rate + self.long_yield)
        return np.asarray(self.years[1:][known[1:] & opening[:-1]])

    def zero_rates(self) -> FloatArray:
        """[year, knot]."""
        return np.column_stack([self.short_rate, self.long_yield, self.long_yield])


def _carried_forward(values: FloatArray) -> FloatArray:
    known = np.where(np.isfinite(values), np.arange(len(values)), 0)
    return values[np.maximum.accumulate(known)]


def _refuse_unfillable(record: Record, first: int, last: int) -> None:
    complete = record.complete_years()
    for gap in record.gaps(first, last):
        inside = len(complete) and complete[0] <= gap.first and gap.last <= record.years[-1]
        if not inside or gap.series == "inflation" or gap.last - gap.first >= LONGEST_FILL:
            spans = listed(f"{a}-{b}" for a, b in runs(complete.tolist())) or say("no year")
            raise InputError(
                say(
                    "these careers need the years {first} to {last}, and the record of "
                    "{country} lacks {gap}",
                    first=first,
                    last=last,
                    country=record.country,
                    gap=gap.text,
                ),
                say(
                    "It is complete for {spans}. Choose other cohorts with --first-year and "
                    "--last-year.",
                    spans=spans,
                ),
            )


def replay(record: Record, first: int, last: int) -> ScenarioSet:
    """The years from `first` to `last`, with each of their `Record.gaps` filled by its rule.

    There are two scenarios. In the second, equities with no recorded return keep pace with prices
    instead, which shows how much that rule matters.
    """
    _refuse_unfillable(record, first, last)
    filled = replace(
        record,
        short_rate=_carried_forward(record.short_rate),
        long_yield=_carried_forward(record.long_yield),
    )
    start, stop = first - int(record.years[0]), last + 1 - int(record.years[0])

    def twice(values: FloatArray) -> FloatArray:
        return np.stack([values, values], -1)

    cash, inflation = filled.short_rate[start:stop], record.inflation[start:stop]
    equity, wages = twice(record.equity[start:stop]), record.wage_growth
    equity = np.where(np.isnan(equity), np.column_stack([cash, inflation]), equity)
    bonds = np.where(np.isnan(record.bonds[start:stop]), cash, record.bonds[start:stop])
    return ScenarioSet(
        returns={"cash": twice(cash), BOND: twice(bonds), EQUITY: equity},
        inflation=twice(inflation),
        wage_growth=None if wages is None else twice(np.nan_to_num(wages[start:stop])),
        nominal=Curves.from_zero_rates(KNOTS, twice(filled.zero_rates()[start - 1 : stop])),
    )
