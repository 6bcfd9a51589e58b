"""What a user should know about how a census was read."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from nursery.arrays import BoolArray
from nursery.readers.census.codes import YOUNGEST_MEMBER, Status
from nursery.readers.census.gathering import Rows
from nursery.readers.census.header import AMOUNTS, POINTS, ROLE_NAMES, Header
from nursery.readers.census.members import Members
from nursery.readers.tabular.labels import shown, spaced
from nursery.readers.tabular.numbers import is_number
from nursery.wording import say, say_count


def _remarks(header: Header, members: Members, rows: Rows) -> Iterator[tuple[str, BoolArray]]:
    """What is done with some rows, and the rows that it is done with."""
    present = (rows.statuses != Status.GONE) & (rows.counts > 0)
    active, pensioner = rows.is_active() & present, rows.is_pensioner() & present
    if members.statuses:
        yield say("Left out as dead or withdrawn"), np.asarray(members.statuses) == Status.GONE
    yield say("Spread evenly over the ages of a band"), rows.last_ages > rows.first_ages
    yield say("Counted both as holding an account and as drawing a pension"), active & pensioner
    yield (
        say("Counted as deferred, having no salary"),
        active & (rows.kept("salary") == 0) & (rows.statuses != Status.DEFERRED),
    )
    yield say("Counted as retired with no pension"), pensioner & (rows.kept("pension") == 0)
    for role in AMOUNTS:
        dropped = (rows.amounts[role] - rows.kept(role)) * present
        remark = say(
            "The status rules out the {role}, and {total:,.0f} in all is left out",
            role=ROLE_NAMES[role],
            total=float(dropped.sum()),
        )
        yield remark, dropped > 0
    if "balance" in header.columns:
        yield say("A blank balance is taken as 0"), np.isnan(members.figures["balance"]) & active
    if "contribution" in header.columns:
        blank = np.isnan(members.figures["contribution"]) & (rows.kept("salary") > 0)
        yield say("A blank contribution is taken as 0"), blank


def row_notices(header: Header, members: Members, rows: Rows) -> Iterator[str]:
    for remark, true_of in _remarks(header, members, rows):
        if true_of.any():
            yield say_count(
                "Census: {remark}: {count} row ({first}).",
                "Census: {remark}: {count:,} rows (first: {first}).",
                true_of.sum(),
                remark=remark,
                first=header.headings.sheet.place(members.rows[int(true_of.argmax())]),
            )
    if repeats := len(members.ids) - len(np.unique(members.ids)):
        yield say_count(
            "Census: {count} row with a repeated {heading} is counted too.",
            "Census: {count:,} rows with a repeated {heading} are counted too.",
            repeats,
            heading=shown(header.of("id")),
        )


def record(
    header: Header, members: Members, rows: Rows, short: Sequence[int], year: int, own_codes: bool
) -> None:
    """Put on the sheet's record what was assumed or left out. `short` is from `short_years`."""
    sheet, headings = header.headings.sheet, header.headings
    if short:
        last = year - YOUNGEST_MEMBER
        value = say(
            "{first} to {last}, not years of a Japanese era: {cell} is in {year}",
            first=last - 99,
            last=last,
            cell=shown(members.age_cells[short[0]][0]),
            year=year - int(rows.first_ages[members.ages.index(short[0])]),
        )
        sheet.assume(say("Two-digit birth years"), value, "columns")
    if members.sex_labels & {"1", "2"} and not own_codes:
        sheet.assume(say("Codes for sex"), say("1 is read as male and 2 as female"), "sex_codes")
    if members.summaries:
        what = say("Rows with an age left out as totals or averages")
        sheet.assume(what, sheet.lines(members.summaries), "range")
    if members.skipped:
        what = say("Rows left out as notes or totals")
        sheet.assume(what, sheet.lines(members.skipped), "range", minor=not members.notes)
    credits = [] if "contribution" in header.columns else header.credits()
    for column in credits:
        key = "point_value" if POINTS.search(spaced(header.cells[column])) else "columns"
        value = say("left out, though it could give the contribution")
        sheet.assume(say("Column {heading}", heading=headings.name(column)), value, key)
    headings.leave_out_others({*header.columns.values(), *header.leaving, *credits})


def total_notices(header: Header, members: Members, totals: set[str]) -> Iterator[str]:
    """Compare the file's own grand total, which is the largest of its total rows."""
    for role, values in members.figures.items():
        if role != "count" and "count" in header.columns and role not in totals:
            continue  # averages do not add up
        column = header.columns[role]
        stated = [
            header.headings.sheet.parse(row[column], index, column) or 0.0
            for index, row in members.total_rows
            if is_number(row[column])
        ]
        total = float(np.nansum(values))
        rounding = 1e-9 * total + (0 if role == "count" else math.sqrt(len(values)))
        if stated and min(abs(total - max(stated)), abs(total - sum(stated))) > rounding:
            yield say(
                "Census: {heading} adds up to {total:,.12g}, but the file's own total is "
                "{stated:,.12g}. Check that no rows are missing.",
                heading=shown(header.of(role)),
                total=total,
                stated=max(stated),
            )
