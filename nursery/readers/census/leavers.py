"""Members whose leaving date, or date of death, has passed."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nursery.readers.census.codes import Status
from nursery.readers.census.gathering import Rows
from nursery.readers.census.header import Header
from nursery.readers.census.members import Members
from nursery.readers.tabular.dates import date_readings, parse_month, parse_year, serial_date
from nursery.readers.tabular.labels import Cell, all_shown, label
from nursery.readers.tabular.numbers import is_error, is_missing, parse_number
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import listed, say

_NO_DATE = re.compile(r"[^1-9]*|(?:9999|2999|1899|1900).*|9+|[0-9/.-]*[/.-](?:9999|2999|1900)")
"""Words, and the zeros, nines and first days with which systems fill an empty date."""
_HAS_LEFT = re.compile(
    r"\b(?:terminated|resigned|left|retired|deceased)\b|^(?:退職|離職|死亡)[者済]?$"
)
_YEARS_AHEAD = 45
"""A two-digit year may be this far past launch."""


def column_dates(
    sheet: Sheet, members: Members, column: int, year: int, strict: bool = False
) -> Iterator[tuple[datetime.date, list[int]]]:
    """Each date in a column, with the entries that hold it. A month or year is its last day.

    Unless `strict`, a cell that is no date is passed over, and put on the record.
    """
    dated: list[tuple[Cell, int, int]] = []
    cells, unread = members.remarks[column], []
    for cell, entries in cells.items():
        if is_error(cell) and (strict or not is_missing(cell)):
            raise sheet.unreadable(cell, members.rows[entries[0]], column)
        if _NO_DATE.fullmatch(label(cell)) and not is_error(cell):
            continue
        bare = parse_year(cell) or 0
        day = datetime.date(bare, 12, 31) if 1900 < bare < 2200 else parse_month(cell)
        if day and not date_readings(cell):
            yield day, entries
        elif strict or date_readings(cell) or serial_date(parse_number(cell) or 0):
            dated.append((cell, members.rows[entries[0]], column))
        else:
            unread.append(cell)
    if unread:
        what = say("Cells left out as no date, in {place}", place=sheet.place(column=column))
        sheet.assume(what, all_shown(unread), "columns")
    # Where the order of day and month stays in doubt, it matters only in the year of launch.
    near = [each for each in dated if year in {d.year for d in date_readings(each[0]).values()}]
    days = sheet.parse_dates(dated, year + _YEARS_AHEAD, only_years=not near)
    yield from ((day, cells[cell]) for day, (cell, _, _) in zip(days, dated, strict=True))


def without_leavers(
    header: Header, members: Members, rows: Rows, date: datetime.date | None, year: int
) -> Rows:
    """`rows`, with those who left by `date`, or else by the end of `year`, no longer active.

    A leaver who draws a pension is a pensioner, and one who still has a balance is deferred.
    """
    sheet, cut_off = header.headings.sheet, date or datetime.date(year, 12, 31)
    past = {role: np.zeros(len(rows.counts), dtype=bool) for role in ("left", "died")}
    for column, role in header.leaving.items():
        for cell, entries in members.remarks[column].items():
            past[role][entries] |= bool(_HAS_LEFT.search(label(cell)))
        if re.search("(?i)status|状況|区分", header.cells[column]):
            continue
        for day, entries in column_dates(sheet, members, column, year):
            past[role][entries] |= day <= cut_off
            if day.year == year and not date:
                sheet.assume(
                    say("Leaving dates in {year}", year=year), say("taken as past"), "date"
                )
    died = past["died"] & (rows.statuses != Status.GONE)
    left = past["left"] & ~died & np.isin(rows.statuses, (Status.UNSTATED, Status.ACTIVE))
    left &= rows.is_active()
    retired = left & rows.is_pensioner()
    deferred = left & ~retired & (rows.kept("balance") > 0)
    statuses = np.select(
        [retired, deferred, left | died],
        [Status.PENSIONER, Status.DEFERRED, Status.GONE],
        rows.statuses,
    )
    names = listed(map(header.headings.name, header.leaving))
    for what, these in (
        (
            say("Members who left by {date}, and are left out", date=cut_off),
            left & ~retired & ~deferred,
        ),
        (
            say("Members who left by {date} with a balance, and are deferred", date=cut_off),
            deferred,
        ),
        (say("Members who left by {date} with a pension, and are retired", date=cut_off), retired),
        (say("Members who died by {date}, and are left out", date=cut_off), died),
    ):
        if these.any():
            value = say(
                "{number:,.0f}, with salaries of {salaries:,.0f} a year, going by {columns}",
                number=float(rows.counts[these].sum()),
                salaries=float(rows.kept("salary")[these].sum()),
                columns=names,
            )
            sheet.assume(what, value, "columns")
    return replace(rows, statuses=statuses)
