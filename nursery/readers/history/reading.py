"""A history table into a `Record`, with its units settled and its faults reported."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.assumed import Assumption, assumed_notices
from nursery.market.history import SERIES_NAMES, Record
from nursery.readers.history.layout import (
    EXAMPLE,
    HEADINGS,
    Layout,
    find_history,
    read_layout,
    says_per_cent,
)
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.labels import shown
from nursery.readers.tabular.numbers import SMALL_PER_CENT, has_per_cent_sign
from nursery.wording import listed, say

CREDIT = say(
    "The Macrohistory Database is by Òscar Jordà, Moritz Schularick and Alan M. "
    "Taylor, with returns by them, Katharina Knoll and Dmitry Kuvshinov. Its licence, "
    "CC BY-NC-SA 4.0, forbids commercial use."
)
_PUBLISHED_UNITS = {
    **dict.fromkeys(("eq tr", "bond tr", "bill rate", "bond rate"), "decimal"),
    **dict.fromkeys(("stir", "ltrate"), "percent"),
}
_TYPICAL = {
    "equity": (0.01, 0.8),
    "bonds": (0.004, 0.4),
    "short_rate": (0.0, 0.3),
    "long_yield": (0.002, 0.3),
    "inflation": (0.003, 0.3),
    "wage_growth": (0.003, 0.3),
}
"""Bounds on the upper quartile of a series' size, as a decimal. Outside them its unit is wrong."""
_RETURNS = ("equity", "bonds")
_UNITS = {"decimal": say("decimals"), "percent": say("per cent")}
_BREAK = 2 / 3


@dataclass(frozen=True)
class HistoryReading:
    """`findings` holds what is odd about single years, each with its year."""

    record: Record
    description: str
    findings: tuple[tuple[int, str], ...]
    credit: str
    assumed: tuple[Assumption, ...]

    def notices(self, first: int, last: int) -> tuple[str, ...]:
        """What a user of the years from `first` to `last` should be told."""
        found = (text for year, text in self.findings if first <= year <= last)
        return (*found, *assumed_notices(self.assumed), *filter(None, [self.credit]))


@dataclass(frozen=True)
class _Rows:
    """One country's rows, and the year of each."""

    layout: Layout
    rows: list[int]
    years: IntArray

    def cells(self, series: str, divisor: float = 1) -> FloatArray:
        sheet, at = self.layout.sheet, self.layout.columns[series]
        return np.array([sheet.rate(sheet.cell(r, at), r, at, divisor) for r in self.rows], float)

    def by_year(self, values: FloatArray) -> FloatArray:
        """Values by row, laid out over every year from the first to the last."""
        spread = np.full(np.ptp(self.years) + 1, np.nan)
        spread[self.years - self.years.min()] = values
        return spread

    def within(self, series: str, values: FloatArray, low: float, high: float) -> FloatArray:
        sheet, column = self.layout.sheet, self.layout.columns[series]
        for at in np.flatnonzero((values <= low) | (values > high))[:1]:
            cell = shown(sheet.cell(self.rows[at], column))
            cause = say(
                "{cell} is not possible in the column {series}",
                cell=cell,
                series=shown(self.layout.heading(series)),
            )
            fix = say("Correct it, or leave the cell blank if the figure is unknown.")
            raise sheet.error(cause, fix, self.rows[at], column)
        return self.by_year(values)

    def growth(self, series: str) -> FloatArray:
        """An index's gross growth over the year before."""
        index = self.within(series, self.cells(series), 1e-30, 1e30)
        growth = index[1:] / index[:-1]
        # Rates fall by a sixth of themselves in many years, and no index of prices or wages does.
        if (falls := (growth < 5 / 6).sum()) > 3 and falls > np.isfinite(growth).sum() / 8:
            sheet, at = self.layout.sheet, self.layout.columns[series]
            name = self.layout.headings.name(at)
            cause = say("{heading} moves like a rate, and not like an index", heading=name)
            rate = "inflation" if series == "prices" else "wage_growth"
            raise sheet.error(cause, sheet.dialect.way_in(rate), column=at)
        return np.concatenate([[np.nan], growth])

    def rate(self, series: str, unit: str | None) -> tuple[FloatArray, str]:
        """A series as decimals, and the unit it was written in."""
        sheet, column = self.layout.sheet, self.layout.columns[series]
        values, heading = self.cells(series), self.layout.heading(series)
        marked = says_per_cent(self.layout.headings.text(column))
        signed = np.array([has_per_cent_sign(sheet.cell(row, column)) for row in self.rows])
        bare = np.isfinite(values) & ~signed
        fits = [name for name in ("decimal", "percent") if _fits(series, values[bare], name)]
        # Under a heading that says %, a cell that showed 2% and has lost its format holds 0.02.
        small = marked and fits == ["decimal"]
        marked = marked and not (small and unit == "decimal")
        stated = "percent" if marked else unit or _PUBLISHED_UNITS.get(heading)
        chosen = stated or (fits[0] if len(fits) == 1 else None) if bare.any() else "percent"
        if chosen is None or (chosen not in fits and not (marked or unit)):
            cause = (
                say(
                    "the rates under {heading} do not look like {unit}",
                    heading=shown(heading),
                    unit=_UNITS[chosen],
                )
                if chosen
                else say(
                    "the rates under {heading} could be in either unit", heading=shown(heading)
                )
            )
            fix = say(
                "Set {option} to percent or decimal, for every rate column.",
                option=sheet.dialect.option("unit"),
            )
            raise sheet.error(cause, fix, column=column)
        if chosen == "decimal" and fits == ["percent"] and series not in _RETURNS:
            cause = say(
                "the rates under {heading} are too large to be decimals", heading=shown(heading)
            )
            raise sheet.error(cause, say('End its heading with "(%)".'), None, column)
        if bare.any() and not (marked or unit):
            what = say("Unit of {heading}", heading=self.layout.headings.name(column))
            sheet.assume(what, _UNITS[chosen], "unit", minor=bool(stated))
        elif small and not unit:
            what = say("Unit of {heading}", heading=self.layout.headings.name(column))
            sheet.assume(what, SMALL_PER_CENT, "unit")
        values = self.cells(series, 100) if chosen == "percent" else values
        limits = (-0.2, 2) if series in ("short_rate", "long_yield") else (-1, 1e12)
        return self.within(series, values, *limits), chosen


def _fits(series: str, values: FloatArray, unit: str) -> bool:
    if not len(values):
        return True
    low, high = _TYPICAL[series]
    return bool(low <= np.quantile(abs(values), 0.75) / (100 if unit == "percent" else 1) <= high)


def _wage_growth(
    rows: _Rows, prices: FloatArray, growth: FloatArray | None
) -> tuple[FloatArray | None, IntArray]:
    """Real growth, from the index or else gross `growth`, and the positions at which it breaks."""
    if "wages" in rows.layout.columns:
        growth = rows.growth("wages")
    if growth is None or np.isnan(growth).all():
        return None, np.zeros(0, dtype=np.int64)
    broken = (growth < _BREAK) & (growth / prices < _BREAK)
    return np.where(broken, np.nan, growth / prices - 1), np.flatnonzero(broken)


def _findings(rows: _Rows, prices: FloatArray, breaks: IntArray) -> list[tuple[int, str]]:
    years = np.arange(rows.years.min(), rows.years.max() + 1)
    findings: list[tuple[int, str]] = []
    for year in years[breaks].tolist():
        broken = say(
            "The wage index falls by over a third in {year}, in money and in real terms. That is "
            "taken as a break in the series, so the year's wage growth is unknown.",
            year=year,
        )
        findings.append((year, broken))
    findings += [
        (year, say("Prices rose {growth:,.0%} in {year}.", growth=growth - 1, year=year))
        for year, growth in zip(years.tolist(), prices.tolist(), strict=True)
        if growth > 2
    ]
    if "interpolated" in rows.layout.columns:
        marked = years[rows.by_year(rows.cells("interpolated")) == 1].tolist()
        findings += [
            (y, say("The publisher interpolated the equity return of {year}.", year=y))
            for y in marked
        ]
    return sorted(findings)


def _implied_bonds(long_yield: FloatArray) -> FloatArray:
    """The return on a ten-year zero-coupon bond, where the curve is level at the long yield."""
    return np.concatenate([[np.nan], (1 + long_yield[:-1]) ** 10 / (1 + long_yield[1:]) ** 9 - 1])


def history_sheets(book: Book, sheet: str | None) -> list[str]:
    """The sheets that hold a history."""
    return [name for name in book.select(sheet) if find_history(book.head(name, 120))]


def _layout(book: Book, sheet: str | None) -> Layout:
    book.dialect.check_names("columns", book.dialect.columns or (), HEADINGS)
    names = history_sheets(book, sheet)
    if len(names) > 1:
        raise book.which_sheet(say("several sheets hold a history"), names)
    if not names or not (headings := find_history(book.sheet(names[0]))):
        raise book.not_understood(
            say("no history was found"),
            say(
                "It needs a row for each year, under the headings year, cpi, eq_tr, "
                "bill_rate and ltrate."
            ),
            *EXAMPLE,
        )
    return read_layout(headings)


def read_history(
    book: Book,
    country: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    usual: str | None = None,
) -> HistoryReading:
    """One country's record. `usual` spells the country to take among several, as "Japan|JPN"."""
    book.dialect.check("unit", unit, *_UNITS)
    layout = _layout(book, sheet)
    name, found = layout.country_rows(country, usual)
    rows = _Rows(layout, found, np.array(layout.years(found)))
    years = np.arange(rows.years.min(), rows.years.max() + 1)
    rates = {series: rows.rate(series, unit) for series in _TYPICAL if series in layout.columns}
    values = {series: rate for series, (rate, _) in rates.items()}
    wage_growth = values.pop("wage_growth", None)
    if "prices" in layout.columns:
        values["prices"] = rows.growth("prices") - 1
    for series, rate in values.items():
        if np.isnan(rate).all():
            raise layout.sheet.error(
                say(
                    "the record of {country} has no figures under {heading}",
                    country=name,
                    heading=shown(layout.heading(series)),
                ),
                say("Choose another country, or fill the column."),
                column=layout.columns[series],
            )
    inflation = values.pop("prices" if "prices" in values else "inflation")
    wages, breaks = _wage_growth(
        rows, 1 + inflation, None if wage_growth is None else 1 + wage_growth
    )
    parts = [
        say(
            "{series} from {heading} ({unit})",
            series=SERIES_NAMES[series],
            heading=layout.heading(series).replace(" ", "_"),
            unit=_UNITS[written],
        )
        for series, (_, written) in rates.items()
    ]
    if "long_yield" not in values:
        values["long_yield"] = values["short_rate"]
        level = say("the short rate, so that annuities are priced on a level curve")
        layout.sheet.assume(say("Long yield"), level, "columns")
    if "bonds" not in values:
        values["bonds"] = _implied_bonds(values["long_yield"])
        parts.append(say("bonds from changes in the long yield"))
    description = say(
        "{country}, {first}-{last}, in {file} ({where}): {series}",
        country=name,
        first=int(years[0]),
        last=int(years[-1]),
        file=Path(book.file).name,
        where=layout.sheet.place() or book.description,
        series=listed(parts),
    )
    return HistoryReading(
        Record(name, years, inflation, wage_growth=wages, **values),
        description,
        tuple(_findings(rows, 1 + inflation, breaks)),
        CREDIT if layout.heading("equity") == "eq tr" else "",
        book.assumed([layout.sheet.name], sheet is not None),
    )
