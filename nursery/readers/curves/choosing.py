"""Which of a file's curves is meant: its sheet, its column and its date."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

from nursery.readers.curves.layouts import EXAMPLE, find_table
from nursery.readers.curves.lookalikes import REAL
from nursery.readers.curves.series import EIOPA_CODE, Series, Table
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.dates import date_readings, parse_month, stated_date
from nursery.readers.tabular.labels import all_shown, label, shown
from nursery.readers.tabular.relabelling import explicit_sheets
from nursery.wording import listed, say, sentences

KEYS = ("date", "name", "maturity")
"""The meanings that a user may give a column, besides "rate" and a maturity such as 10Y."""
KIND_WORDS = {
    "par": r"\bpar\b|constant maturity|\bcmt\b|\bdgs\d|\bsvenpy|\briflgfc|\bswap\b"
    r"|パー(?!セント)|国債金利情報",
    "zero": r"\bzero|\bspot|\bsveny|ゼロ|スポット|割引債",
    "forward": r"\bforwards?\b|\bfwd\b|\bsven1?f|フォワード",
    "discount": r"discount ?factors?|^df$|\bprices?$|割引係数|ディスカウント・?ファクター"
    r"|現価率|現価係数",
}
_EIOPA_BASIC = re.compile(r"rfr spot no va")


def choose_table(book: Book, sheet: str | None, per_year: float = 1.0) -> Table:
    """The one sheet that holds curves; of EIOPA's several, the basic risk-free one."""
    names = book.select(sheet)
    basic = [name for name in names if _EIOPA_BASIC.fullmatch(label(name))]
    for group in (basic, names) if basic else (names,):
        found = (find_table(*each, per_year) for each in explicit_sheets(book, group, KEYS))
        if tables := [table for table in found if table]:
            break
    else:
        raise book.not_understood(
            say("no maturities with rates beside them were found"),
            say("Give columns headed maturity and rate, or dates with columns such as 1Y and 10Y."),
            "date",
            "1Y",
            "10Y",
        )
    if len(tables) > 1:
        sheets = [table.sheet.name for table in tables]
        raise book.which_sheet(say("several sheets hold curves"), sheets)
    if group is basic and len(names) > 1:
        value = say(
            "{sheet}, EIOPA's curves without the volatility adjustment", sheet=shown(basic[0])
        )
        tables[0].sheet.assume(say("Sheet"), value, "sheet")
    return tables[0]


def choose_series(
    table: Table, column: str | None, date: datetime.date | None, kind: str | None
) -> Series:
    """The curve with that name on that date; by default the only name and the latest date."""
    sheet, dialect = table.sheet, table.sheet.dialect
    named = [
        s if s.date else replace(s, date=_stated_date(table, s))
        for s in _named(table, column, kind)
    ]
    dates = sorted({series.date for series in named if series.date})
    if date and not dates:
        raise sheet.error(say("the file gives no date"), dialect.leave_out("date"))
    if date and date not in dates:
        near = [*[d for d in dates if d < date][-1:], *[d for d in dates if d > date][:1]]
        cause = say(
            "there are no rates for {date}; the file runs from {first} to {last}",
            date=date,
            first=dates[0],
            last=dates[-1],
        )
        raise sheet.error(cause, dialect.choose("date", *map(str, near)))
    if len(dates) > 1 and not date:
        value = say("{date}, the latest of {number:,}", date=dates[-1], number=len(dates))
        sheet.assume(say("Date"), value, "date", minor=True)
    first, *others = [s for s in named if not dates or s.date == (date or dates[-1])]
    for other in others:
        if _cells(table, other) != _cells(table, first):
            place = sheet.place(first.row, first.column)
            cause = say("no date or name tells this curve from {place}", place=place)
            fix = sentences(say("Give each its own."), dialect.way_in(*EXAMPLE))
            raise sheet.error(cause, fix, other.row, other.column)
    if rivals := dict.fromkeys(s.name for s in table.series if label(s.name) != label(first.name)):
        sheet.assume(say("Curves left out"), all_shown(rivals), "column", minor=True)
    return first


def eiopa_code(table: Table, series: Series) -> re.Match[str] | None:
    """The code that EIOPA prints above this curve, if there is one."""
    if series.column is None:
        return None
    cells = (table.sheet.text(row, series.column) for row in range(table.rows[0]))
    return next(filter(None, map(EIOPA_CODE.fullmatch, cells)), None)


def _named(table: Table, column: str | None, kind: str | None) -> Sequence[Series]:
    """The curves called `column`, or else those of the only name, or of the only one of `kind`."""
    sheet = table.sheet
    about = {series.name: label(f"{series.name} {series.about}") for series in table.series}
    if column is None and len(set(map(label, about))) == 1:
        return table.series
    if column is not None and (chosen := [s for s in table.series if _is_called(table, s, column)]):
        return chosen
    if column is not None and list(about) == [""]:
        cause = say("the file has no named curves to choose from")
        raise sheet.error(cause, sheet.dialect.leave_out("column"))
    words = rf"\b{re.escape(label(column))}\b" if column else KIND_WORDS.get(kind or "")
    fitting = [name for name, said in about.items() if words and re.search(words, said)]
    if label(column or "") == "nominal" and not fitting:
        fitting = [name for name, said in about.items() if not REAL.search(said)]
    if len(fitting) == 1:
        return [series for series in table.series if series.name == fitting[0]]
    legends = {s.name: s.about for s in table.series if "xx" in s.about}
    choices = (f"{name!r} ({legends[name]})" if name in legends else repr(name) for name in about)
    raise sheet.error(
        say("there are {number} curves", number=len(about))
        if column is None
        else say("there is no one curve {name}", name=shown(column)),
        say(
            "Set {option} to one of {choices}.",
            option=sheet.dialect.option("column"),
            choices=listed(choices),
        ),
    )


def _is_called(table: Table, series: Series, name: str) -> bool:
    code = eiopa_code(table, series)
    if not series.name and series.date:
        return parse_month(name) == series.date
    return label(name) in (label(series.name), code and label(code[1]))


def _stated_date(table: Table, series: Series) -> datetime.date | None:
    """The date in EIOPA's code, or else the one in a title such as "as of 2026-06-30"."""
    if code := eiopa_code(table, series):
        return date_readings(f"{code[4]}-{code[3]}-{code[2]}").get("ymd")
    return stated_date([*table.sheet.above, *map(table.sheet.line, range(table.rows[0]))])


def _cells(table: Table, series: Series) -> list[str]:
    return [table.sheet.text(*place) for place in series.places]
