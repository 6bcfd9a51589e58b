"""Which of a file's curves is meant: its sheet, its column and its date."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

from nursery.errors import InputError
from nursery.readers.curves.layouts import EIOPA_CODE, Series, Table, find_table
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.dates import date_readings
from nursery.readers.tabular.labels import label, listed, shown

_EIOPA_BASIC = re.compile(r"rfr spot no va")
_DATES_THE_CURVE = re.compile(r"as (?:of|at)|(?:curve|valuation|reference) date|基準日|現在|時点")
_DATE_IN_TITLE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?|(?:\d{4}|(?:令和|平成)(?:\d\d?|元))年\d\d?月\d\d?日"
)


def choose_table(book: Book, sheet: str | None) -> Table:
    """The one sheet that holds curves; of EIOPA's several, the basic risk-free one."""
    names = book.select(sheet)
    basic = [name for name in names if _EIOPA_BASIC.fullmatch(label(name))]
    if basic and len(names) > 1 and (table := find_table(book.sheet(basic[0]))):
        notice = (
            f"Sheet {shown(basic[0])} is read: EIOPA's curves without the volatility adjustment. "
            f"{book.dialect.option('sheet')} picks another."
        )
        return replace(table, notices=(*table.notices, notice))
    tables = [table for name in names if (table := find_table(book.sheet(name)))]
    if not tables:
        raise InputError(
            "no maturities with rates beside them were found",
            "Give columns headed maturity and rate, or dates with columns such as 1Y and 10Y.",
            book.file,
        )
    if len(tables) > 1:
        found = listed([table.sheet.name for table in tables])
        error = book.dialect.error("sheet", "several sheets hold curves", f"one of {found}")
        raise error.within(book.file)
    return tables[0]


def choose_series(table: Table, column: str | None, date: datetime.date | None) -> Series:
    """The curve with that name on that date; by default the only name and the latest date."""
    sheet = table.sheet
    named = [
        replace(s, date=_stated_date(table, s)) if not s.date else s for s in _named(table, column)
    ]
    dates = sorted({series.date for series in named if series.date})
    if date and not dates:
        raise sheet.error("the file gives no date", f"Leave out {sheet.dialect.option('date')}.")
    if date and date not in dates:
        near = [*[d for d in dates if d < date][-1:], *[d for d in dates if d > date][:1]]
        cause = f"there are no rates for {date}; the file runs from {dates[0]} to {dates[-1]}"
        error = sheet.dialect.error("date", cause, f"a date it has: {' or '.join(map(str, near))}")
        raise error.within(sheet.file, sheet.place())
    first, *others = [s for s in named if not dates or s.date == (date or dates[-1])]
    for other in others:
        if _cells(table, other) != _cells(table, first):
            cause = f"no date or name tells this curve from {sheet.place(first.row, first.column)}"
            fix = "Give each its own, or remove one."
            raise sheet.error(cause, fix, other.row, other.column)
    return first


def eiopa_code(table: Table, series: Series) -> re.Match[str] | None:
    """The code that EIOPA prints above this curve, if there is one."""
    if series.column is None:
        return None
    cells = (table.sheet.text(row, series.column) for row in range(table.rows[0]))
    return next(filter(None, map(EIOPA_CODE.fullmatch, cells)), None)


def _named(table: Table, column: str | None) -> Sequence[Series]:
    dialect = table.sheet.dialect
    names = list(dict.fromkeys(series.name for series in table.series))
    if column is None and len(set(map(label, names))) == 1:
        return table.series
    if column is not None and names == [""]:
        fix = f"Leave out {dialect.option('column')}."
        raise table.sheet.error("the file has no named curves to choose from", fix)
    if column is None:
        cause = f"there are {len(names)} curves"
    elif chosen := [series for series in table.series if _is_called(table, series, column)]:
        return chosen
    else:
        cause = f"there is no curve {shown(column)}"
    error = dialect.error("column", cause, f"one of {listed(names, 60)}")
    raise error.within(table.sheet.file, table.sheet.place())


def _is_called(table: Table, series: Series, name: str) -> bool:
    code = eiopa_code(table, series)
    return label(name) in (label(series.name), code and label(code[1]))


def _stated_date(table: Table, series: Series) -> datetime.date | None:
    """The date in EIOPA's code, or else the one in a title such as "as of 2026-06-30"."""
    if code := eiopa_code(table, series):
        found = [f"{code[4]}-{code[3]}-{code[2]}"]
    else:
        titles = map(table.sheet.line, range(table.rows[0]))
        found = _DATE_IN_TITLE.findall(" ".join(filter(_DATES_THE_CURVE.search, titles)))
    dates = {date for words in found for date in date_readings(words).values()}
    return dates.pop() if len(dates) == 1 else None


def _cells(table: Table, series: Series) -> list[str]:
    return [table.sheet.text(*place) for place in series.places]
