"""A history table into a `Record`, with its units settled and its faults reported."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.market.history import Record
from nursery.readers.history.layout import Layout, find_layout, split_unit
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.labels import listed, shown
from nursery.readers.tabular.numbers import has_per_cent_sign

CREDIT = (
    "The Macrohistory Database is by Òscar Jordà, Moritz Schularick and Alan M. Taylor, with "
    "returns by them, Katharina Knoll and Dmitry Kuvshinov. Its licence, CC BY-NC-SA 4.0, "
    "forbids commercial use."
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
}
"""Bounds on the upper quartile of a series' size, as a decimal. Outside them its unit is wrong."""
_RETURNS = ("equity", "bonds")
_BREAK = 2 / 3


@dataclass(frozen=True)
class HistoryReading:
    """`findings` holds what is odd about single years, each with its year."""

    record: Record
    description: str
    findings: tuple[tuple[int, str], ...]
    credit: str

    def notices(self, first: int, last: int) -> tuple[str, ...]:
        """What a user of the years from `first` to `last` should be told."""
        found = (text for year, text in self.findings if first <= year <= last)
        return (*found, *filter(None, [self.credit]))


@dataclass(frozen=True)
class _Rows:
    """One country's rows, and the year of each."""

    layout: Layout
    rows: list[int]
    years: IntArray

    def cells(self, series: str) -> FloatArray:
        numbers = [self.layout.sheet.number(row, self.layout.columns[series]) for row in self.rows]
        return np.array(numbers, dtype=float)

    def by_year(self, values: FloatArray) -> FloatArray:
        """Values by row, laid out over every year from the first to the last."""
        spread = np.full(np.ptp(self.years) + 1, np.nan)
        spread[self.years - self.years.min()] = values
        return spread

    def within(self, series: str, values: FloatArray, low: float, high: float) -> FloatArray:
        sheet, column = self.layout.sheet, self.layout.columns[series]
        for at in np.flatnonzero((values <= low) | (values > high))[:1]:
            cell = shown(sheet.cell(self.rows[at], column))
            cause = f"{cell} is not possible in the column {shown(self.layout.heading(series))}"
            fix = "Correct it, or leave the cell blank if the figure is unknown."
            raise sheet.error(cause, fix, self.rows[at], column)
        return self.by_year(values)

    def growth(self, series: str) -> FloatArray:
        """An index's gross growth over the year before."""
        index = self.within(series, self.cells(series), 1e-30, 1e30)
        return np.concatenate([[np.nan], index[1:] / index[:-1]])

    def rate(self, series: str, unit: str | None) -> tuple[FloatArray, str]:
        """A series as decimals, and the unit it was written in."""
        sheet, column = self.layout.sheet, self.layout.columns[series]
        values, (heading, marked) = self.cells(series), split_unit(self.layout.heading(series))
        signed = np.array([has_per_cent_sign(sheet.cell(row, column)) for row in self.rows])
        bare = np.isfinite(values) & ~signed
        fits = [name for name in ("decimal", "percent") if _fits(series, values[bare], name)]
        stated = "percent" if marked else unit or _PUBLISHED_UNITS.get(heading)
        chosen = stated or (fits[0] if len(fits) == 1 else None) if bare.any() else "percent"
        if chosen is None or (chosen not in fits and not (marked or unit)):
            doubt = f"do not look like {chosen} figures" if chosen else "could be in either unit"
            cause = f"the rates under {shown(heading)} {doubt}"
            error = sheet.dialect.error("unit", cause, "percent or decimal, for every rate column")
            raise error.within(sheet.file, sheet.place(None, column))
        if chosen == "decimal" and fits == ["percent"] and series not in _RETURNS:
            cause = f"the rates under {shown(heading)} are too large to be decimals"
            raise sheet.error(cause, 'End its heading with "(%)".', None, column)
        values[bare] /= 100 if chosen == "percent" else 1
        limits = (-1, 1e12) if series in _RETURNS else (-0.2, 2)
        return self.within(series, values, *limits), chosen


def _fits(series: str, values: FloatArray, unit: str) -> bool:
    if not len(values):
        return True
    low, high = _TYPICAL[series]
    return bool(low <= np.quantile(abs(values), 0.75) / (100 if unit == "percent" else 1) <= high)


def _wage_growth(rows: _Rows, prices: FloatArray) -> tuple[FloatArray | None, IntArray]:
    """Real growth, and the positions at which the index breaks."""
    if "wages" not in rows.layout.columns or np.isnan(growth := rows.growth("wages")).all():
        return None, np.zeros(0, dtype=np.int64)
    broken = (growth < _BREAK) & (growth / prices < _BREAK)
    return np.where(broken, np.nan, growth / prices - 1), np.flatnonzero(broken)


def _findings(rows: _Rows, prices: FloatArray, breaks: IntArray) -> list[tuple[int, str]]:
    years = np.arange(rows.years.min(), rows.years.max() + 1)
    findings = [
        (year, f"The wage index falls by over a third in {year}, in money and in real terms. That "
         "is taken as a break in the series, so the year's wage growth is unknown.")
        for year in years[breaks].tolist()
    ]  # fmt: skip
    findings += [
        (year, f"Prices rose {growth - 1:,.0%} in {year}.")
        for year, growth in zip(years.tolist(), prices.tolist(), strict=True)
        if growth > 2
    ]
    if "interpolated" in rows.layout.columns:
        marked = years[rows.by_year(rows.cells("interpolated")) == 1].tolist()
        findings += [(y, f"The publisher interpolated the equity return of {y}.") for y in marked]
    return sorted(findings)


def _implied_bonds(long_yield: FloatArray) -> FloatArray:
    """The return on a ten-year zero-coupon bond, where the curve is level at the long yield."""
    return np.concatenate([[np.nan], (1 + long_yield[:-1]) ** 10 / (1 + long_yield[1:]) ** 9 - 1])


def history_sheets(book: Book, sheet: str | None) -> list[str]:
    """The sheets that hold a history."""
    return [name for name in book.select(sheet) if find_layout(book.head(name, 100))]


def _layout(book: Book, sheet: str | None) -> Layout:
    names = history_sheets(book, sheet)
    if len(names) > 1:
        error = book.dialect.error("sheet", "several sheets hold a history", listed(names))
        raise error.within(book.file)
    if not names or not (layout := find_layout(book.sheet(names[0]))):
        raise InputError(
            "no history was found",
            "It needs a row for each year, under the headings year, cpi, eq_tr, bill_rate and "
            "ltrate.",
            book.file,
        )
    layout.check()
    return layout


def read_history(
    book: Book,
    country: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    usual: str | None = None,
) -> HistoryReading:
    """One country's record. `usual` spells the country to take among several, as "Japan|JPN"."""
    if unit not in (None, "percent", "decimal"):
        raise book.dialect.error("unit", f"{unit!r} is no unit", "percent or decimal")
    layout = _layout(book, sheet)
    name, found = layout.country_rows(country, usual)
    rows = _Rows(layout, found, np.array(layout.years(found)))
    years, prices = np.arange(rows.years.min(), rows.years.max() + 1), rows.growth("prices")
    rates = {series: rows.rate(series, unit) for series in _TYPICAL if series in layout.columns}
    wages, breaks = _wage_growth(rows, prices)
    values = {series: rate for series, (rate, _) in rates.items()}
    for series, rate in {"prices": prices, **values}.items():
        if np.isnan(rate).all():
            raise layout.sheet.error(
                f"the record of {name} has no figures under {shown(layout.heading(series))}",
                "Choose another country, or fill the column.",
                column=layout.columns[series],
            )
    units = ", ".join(
        f"{series.replace('_', ' ')} from {layout.heading(series).replace(' ', '_')} ({written})"
        for series, (_, written) in rates.items()
    )
    if "bonds" not in values:
        values["bonds"] = _implied_bonds(values["long_yield"])
        units += ", bonds from changes in the long yield"
    where = f"sheet {shown(layout.sheet.name)}" if layout.sheet.name else book.description
    return HistoryReading(
        Record(name, years, prices - 1, wage_growth=wages, **values),
        f"{name}, {years[0]}-{years[-1]}, in {Path(book.file).name} ({where}): {units}",
        tuple(_findings(rows, prices, breaks)),
        CREDIT if layout.heading("equity") == "eq tr" else "",
    )
