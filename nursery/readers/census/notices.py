"""What a user should know about how a census was read."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from nursery.readers.census.codes import (
    YOUNGEST_MEMBER,
    Status,
)
from nursery.readers.census.gathering import Rows, remarks
from nursery.readers.census.header import Header
from nursery.readers.census.members import Members
from nursery.readers.tabular.labels import listed, shown
from nursery.readers.tabular.numbers import is_number
from nursery.readers.tabular.sheet import Sheet


def row_notices(sheet: Sheet, header: Header, members: Members, rows: Rows) -> Iterator[str]:
    found = list(remarks(rows))
    if "balance" in header.columns:
        blank = np.isnan(members.figures["balance"]) & rows.is_active() & (rows.counts > 0)
        found.append(("with a blank balance, taken as 0", blank))
    for remark, true_of in found:
        if true_of.any():
            first = sheet.place(members.rows[int(true_of.argmax())])
            yield f"Census: {_counted(int(true_of.sum()))} {remark} (first: {first})."
    if members.notes:
        row, note = members.notes[0]
        first = f"{sheet.place(row)}, {shown(note)}"
        yield f"Census: {_counted(members.skipped)} without figures skipped (first: {first})."
    if members.summaries:
        first = sheet.place(members.summaries[0])
        count = _counted(len(members.summaries))
        yield f"Census: {count} with an age left out as a total or an average (first: {first})."
    if repeats := len(members.ids) - len(np.unique(members.ids)):
        yield f"Census: {_counted(repeats)} with a repeated {shown(header.of('id'))}, all counted."


def leaver_notices(sheet: Sheet, header: Header, members: Members, rows: Rows) -> Iterator[str]:
    for column, entries in members.leavers.items():
        left = np.asarray(entries)
        left = left[rows.is_active()[left] & (rows.statuses[left] != Status.DEFERRED)]
        if left.size:
            yield (
                f"Census: {_counted(left.size)} with a date under {shown(header.cells[column])} "
                f"still counted as active, with salaries of {rows.kept('salary')[left].sum():,.0f} "
                f"a year (first: {sheet.place(members.rows[left[0]])}). Delete those who have "
                "left, or mark them deferred or withdrawn in a status column."
            )


def year_notices(
    sheet: Sheet, members: Members, rows: Rows, short: Sequence[int], valuation_year: int
) -> Iterator[str]:
    if short:
        cell, row, _ = members.age_cells[short[0]]
        year = valuation_year - rows.first_ages[members.ages.index(short[0])]
        last = valuation_year - YOUNGEST_MEMBER
        yield (
            f"Census: two-digit birth years are read as {last - 99} to {last}, not as years of a "
            f"Japanese era: {shown(cell)} is in {year} ({sheet.place(row)})."
        )


def column_notices(
    header: Header, members: Members, factors: Mapping[str, float], own_codes: bool
) -> Iterator[str]:
    """`factors` are those taken from the file, and `own_codes` whether the user coded the sexes."""
    for role, factor in factors.items():
        if factor != 1:
            yield f"Census: {shown(header.of(role))} is multiplied by {factor:,.0f} for its unit."
    if members.sex_labels & {"1", "2"} and not own_codes:
        yield "Census: sex 1 is read as male and 2 as female; census_sex_codes changes that."
    used = header.columns.values()
    if unread := [cell for at, cell in enumerate(header.cells) if cell and at not in used]:
        yield f"Census: columns not read: {listed(unread)}."


def total_notices(
    sheet: Sheet, header: Header, members: Members, totals: set[str]
) -> Iterator[str]:
    """Compare the file's own grand total, which is the largest of its total rows."""
    for role, values in members.figures.items():
        if role != "count" and "count" in header.columns and role not in totals:
            continue  # averages do not add up
        column = header.columns[role]
        stated = [
            sheet.parse(row[column], index, column) or 0.0
            for index, row in members.total_rows
            if is_number(row[column])
        ]
        total = float(np.nansum(values))
        rounding = 1e-9 * total + (0 if role == "count" else math.sqrt(len(values)))
        if stated and min(abs(total - max(stated)), abs(total - sum(stated))) > rounding:
            yield (
                f"Census: {shown(header.of(role))} adds up to {total:,.12g}, but the file's own "
                f"total is {max(stated):,.12g}. Check that no rows are missing."
            )


def _counted(rows: int) -> str:
    return "1 row" if rows == 1 else f"{rows:,} rows"
