"""Monthly market history: the user's own returns, or the series in publishers' files."""

from pathlib import Path

import pandas as pd

from nursery.errors import InputError
from nursery.public.tables.columns import YEAR, Column, Layout, Table, reading, table_in
from nursery.readers.tabular.dates import parse_month
from nursery.readers.tabular.labels import shown
from nursery.wording import say

ASSETS = ("domestic_bonds", "domestic_stocks", "foreign_stocks", "foreign_bonds", "cash")
SIGNALS = (
    *("domestic_yield", "domestic_short_yield", "foreign_yield", "foreign_short_yield"),
    "dividend_yield",
)
_DATE = Column(("month", "observation date", "基準日"))
_YIELD = Column((), -0.05, 0.3, rate=True, gaps=True)


def _month(table: Table, row: int) -> pd.Period | None:
    month = parse_month(table.sheet.cell(row, table.places["date"]))
    return pd.Period(month, "M") if month else None


def _dates(table: Table, rows: list[int]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(table.sheet.dates([(row, table.places["date"]) for row in rows]))


def read_returns(path: str | Path, layout: Layout | None = None) -> pd.DataFrame:
    """A row a month: the five assets' returns, and any signals and cash flows, as decimals."""
    columns = {
        "date": _DATE,
        **dict.fromkeys((*ASSETS, "cash_flow"), Column((), -0.6, 0.6, rate=True)),
        **dict.fromkeys(SIGNALS, _YIELD),
    }
    with reading(path, layout) as book:
        table = table_in(book, columns, "date", *ASSETS)
        rows = table.rows()
        named = {row: _month(table, row) for row in rows}
        dated = [row for row in rows if named[row] is None]
        named.update(zip(dated, _dates(table, dated).to_period("M"), strict=True))
        months = pd.PeriodIndex(list(named.values()))
        if months.has_duplicates:
            raise InputError(
                say("{month} comes twice", month=str(months[months.duplicated()][0])),
                say("Give a row a month."),
            )
        return table.figures(rows, "date").set_axis(months).sort_index()


def _record_per_cent(table: Table) -> None:
    if any(column.always_per_cent for column in table.columns.values()):
        table.sheet.assume(say("Unit of the rates"), say("per cent"), "unit", minor=True)


def _month_ends(
    path: str | Path, layout: Layout | None, columns: dict[str, Column]
) -> pd.DataFrame:
    with reading(path, layout) as book:
        table = table_in(book, {"date": _DATE, **columns}, "date", *columns)
        rows = table.rows()
        days = table.figures(rows, "date").set_axis(_dates(table, rows)).sort_index()
        _record_per_cent(table)
        last = say("its last figure, if that is from the 22nd or later")
        table.sheet.assume(say("The end of a month"), last, "range", minor=True)
    # A file that stops early in a month has no value for that month's end.
    late = days[pd.DatetimeIndex(days.index).day >= 22]
    return late.groupby(pd.DatetimeIndex(late.index).to_period("M")).last()


def read_yields(path: str | Path, layout: Layout | None = None) -> pd.DataFrame:
    """Month-end yields at 1 ("short") and 10 years ("long") from a daily file in per cent."""
    return _month_ends(
        path,
        layout,
        {
            name: Column(
                tuple(f"{term}{unit}" for unit in ("y", " yr", "年")), -0.05, 0.3, True, True, True
            )
            for name, term in (("short", 1), ("long", 10))
        },
    )


def read_yen(path: str | Path, layout: Layout | None = None) -> "pd.Series[float]":
    """Month-end yen per dollar from the Federal Reserve's daily series."""
    return _month_ends(path, layout, {"yen": Column(("dexjpus",), 10, 1000, gaps=True)})["yen"]


def read_french(path: str | Path, layout: Layout | None = None) -> "pd.Series[float]":
    """Monthly dollar returns on the market from a factor file of Kenneth French's library."""
    factor = Column((), -1, 1, rate=True, always_per_cent=True)
    with reading(path, layout) as book:
        found = table_in(book, {"Mkt-RF": factor, "RF": factor}, "Mkt-RF", "RF")
        first = min(found.places.values()) - 1
        table = Table(found.headings, {**found.places, "date": first}, found.columns)
        months = {row: month for row in table.rows() if (month := _month(table, row))}
        if not months:
            cause = say(
                "{cell} is not a month", cell=shown(table.sheet.cell(table.rows()[0], first))
            )
            raise InputError(cause, say("Give the monthly file, not the daily one."))
        figures = table.figures(list(months), "date").set_axis(pd.PeriodIndex([*months.values()]))
        _record_per_cent(table)
        table.headings.leave_out_others(table.places.values(), minor=True)
        below = range(table.headings.rows.stop, len(table.sheet.rows))
        table.sheet.leave_out_rows(set(below) - set(months))
    return figures.where(figures > -0.99).sum(axis=1, skipna=False).sort_index()


def read_dividends(path: str | Path, layout: Layout | None = None) -> "pd.Series[float]":
    """Year-end dividend yields by year: a plain table, or Japan's in the Macrohistory database."""
    columns = {
        "year": YEAR,
        "iso": Column(),
        "dividend_yield": Column(("eq dp",), 0, 0.3, True, True),
    }
    with reading(path, layout) as book:
        table = table_in(book, columns, "year", "dividend_yield")
        country = table.places.get("iso")
        rows = [
            r for r in table.rows() if country is None or table.sheet.label(r, country) == "jpn"
        ]
        if not rows:
            raise InputError(
                say("no row has the country JPN"), say("Remove the column iso to use every row.")
            )
        if country is not None:
            table.sheet.assume(say("Country"), "JPN", "columns", minor=True)
        table.record_unit("dividend_yield", rows)
        return pd.Series({table.year(row): table.value(row, "dividend_yield") for row in rows})
