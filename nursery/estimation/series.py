"""The published series behind the market calibration, as pandas objects in decimals."""

import re
from pathlib import Path

import pandas as pd

from nursery.errors import InputError
from nursery.readers.curves.choosing import choose_table
from nursery.readers.curves.conventions import settle
from nursery.readers.curves.reading import read_quotes
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dates import date_readings
from nursery.readers.tabular.sheet import Sheet

_FRENCH_MISSING = -99.99


def month_end_yields(path: Path) -> pd.DataFrame:
    """[month, maturity in years]: the last par yields of each month in a yield file."""
    table = choose_table(open_book(path), None)
    dated = {series.date: series for series in table.series if series.date}
    if not dated:
        raise InputError("the yields have no dates", "Give the publisher's whole history.", path)
    last = {(date.year, date.month): dated[date] for date in sorted(dated)}
    unit = settle(table, dated[max(dated)], "par", None, None).unit
    months = pd.PeriodIndex([f"{year}-{month}" for year, month in last], freq="M")
    return pd.DataFrame([read_quotes(table, series, unit) for series in last.values()], months)


def month_end_exchange_rate(path: Path) -> "pd.Series[float]":
    """[month]: the last quote of each month in a table of dates and rates."""
    sheet = _first_sheet(path)
    rows = [row for row in range(len(sheet.rows)) if date_readings(sheet.cell(row, 0))]
    if not rows:
        raise sheet.error("there are no dates in the first column", "Give FRED's DEXJPUS file.")
    dates = pd.DatetimeIndex(sheet.dates([(row, 0) for row in rows]))
    daily = pd.Series([sheet.number(row, 1) for row in rows], dates, dtype=float).sort_index()
    return daily.groupby(pd.DatetimeIndex(daily.index).to_period("M")).last()


def market_returns(path: Path) -> "pd.Series[float]":
    """[month]: the market's total return in dollars, from one of Kenneth French's factor files."""
    sheet = _first_sheet(path)
    excess, cash = _columns(sheet, ("mkt-rf", "rf"))
    returns = {}
    for row in range(len(sheet.rows)):
        if month := re.fullmatch(r"(\d{4})(0[1-9]|1[0-2])", sheet.text(row, 0)):
            first, second = sheet.number(row, excess), sheet.number(row, cash)
            if first is not None and second is not None and _FRENCH_MISSING not in (first, second):
                returns[pd.Period(f"{month[1]}-{month[2]}", "M")] = (first + second) / 100
    return pd.Series(returns, dtype=float)


def japanese_indexes(path: Path) -> pd.DataFrame:
    """[year, ("cpi", "wage")]: Japan's price and nominal wage levels in the Macrohistory table."""
    sheet = _first_sheet(path)
    iso, *columns = _columns(sheet, ("iso", "year", "cpi", "wage"))
    rows = [row for row in range(len(sheet.rows)) if sheet.label(row, iso) == "jpn"]
    values = [[sheet.number(row, column) for column in columns] for row in rows]
    return pd.DataFrame(values, columns=["year", "cpi", "wage"], dtype=float).set_index("year")


def _first_sheet(path: Path) -> Sheet:
    book = open_book(path)
    return book.sheet(book.names[0])


def _columns(sheet: Sheet, names: tuple[str, ...]) -> list[int]:
    for row in range(min(len(sheet.rows), 50)):
        labels = [sheet.label(row, column) for column in range(sheet.width)]
        if set(names) <= set(labels):
            return [labels.index(name) for name in names]
    raise sheet.error(f"no header has {', '.join(names)}", "Give the file as published.")
