"""One sheet of a census, from its header to its cohorts."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.readers.census.codes import ages_from_ages, ages_from_births, sex_codes
from nursery.readers.census.cohorts import SEXES
from nursery.readers.census.gathering import Rows, gather, reconcile, remarks
from nursery.readers.census.header import AMOUNTS, Header
from nursery.readers.census.members import Members, read_members
from nursery.readers.census.scaling import group_totals, unit_factor
from nursery.readers.tabular.labels import listed, shown
from nursery.readers.tabular.numbers import is_number
from nursery.readers.tabular.sheet import Sheet


@dataclass(frozen=True)
class Choices:
    """The user's answers; see `read_census`."""

    valuation_year: int
    columns: Mapping[str, str]
    scale: Mapping[str, float]
    amounts: str | None
    sex: str | None
    sex_codes: Mapping[str, str | int] | None


@dataclass(frozen=True)
class Extract:
    """A sheet's cohorts as `gather` gives them, and how the sheet was understood."""

    cohorts: dict[str, FloatArray]
    rows: int
    description: str
    notices: tuple[str, ...]


def read_extract(sheet: Sheet, header: Header, choices: Choices) -> Extract:
    """Read, scale, gather and reconcile the members under `header`."""
    _check_sex_choices(sheet, header, choices)
    members = read_members(sheet, header, choices.columns, sex_codes(choices.sex_codes))
    if not members.rows:
        raise sheet.error("there are no members below the header", "Add them.", header.row)
    if members.sex_labels == {"1"} and len(members.rows) > 1 and not choices.sex_codes:
        error = sheet.dialect.error("sex_codes", "every sex is 1", "{ male = 1, female = 2 }")
        raise error.within(sheet.file, sheet.place(column=header.columns["sex"]))
    counts = _counts(sheet, header, members)
    totals = group_totals(sheet, header, choices.amounts, grouped=bool((counts > 1).any()))
    notes = [sheet.line(row) for row in range(header.row)] + [note for _, note in members.notes]
    amounts = {role: np.zeros_like(counts) for role in AMOUNTS}
    in_file = {"count": math.fsum(counts)}
    factors = {}
    for role in (role for role in AMOUNTS if role in header.columns):
        written = np.nan_to_num(np.asarray(members.figures[role]))
        empty = (written > 0) & (counts == 0) & (role in totals or role == "pension")
        _refuse(sheet, members, empty, f"a group of nobody has a {role}", "Correct the headcount.")
        written *= 1.0 if role in totals else counts
        average = written.sum() / (counts[written > 0].sum() or 1.0)
        factors[role] = choices.scale.get(role) or unit_factor(sheet, header, role, notes, average)
        amounts[role] = written * factors[role]
        in_file[role] = math.fsum(written) * factors[role]
    rows = _rows(sheet, header, members, choices, counts, amounts)
    mixed = rows.is_active() & rows.is_pensioner() & (counts > 1)
    fix = "Give active members and pensioners rows of their own."
    _refuse(sheet, members, mixed, "one headcount covers both savers and pensioners", fix)
    cohorts = gather(rows)
    reconcile(rows, cohorts, in_file)
    notices = [
        *_row_notices(sheet, header, members, rows),
        *_column_notices(header, members, choices, factors),
        *_total_notices(sheet, header, members, totals),
    ]
    described = ", ".join(
        f"{role} {shown(header.of(role))}"
        + (f" × {factors[role]:,.12g}" if factors.get(role, 1) != 1 else "")
        + (" as group totals" if role in totals and "count" in header.columns else "")
        for role in header.columns
    )
    return Extract(cohorts, len(counts), f"{sheet.place(header.row)}: {described}", tuple(notices))


def _check_sex_choices(sheet: Sheet, header: Header, choices: Choices) -> None:
    option = sheet.dialect.option
    if "sex" in header.columns and choices.sex:
        raise sheet.error("the file gives each sex", f"Leave out {option('sex')}.", header.row)
    if "sex" not in header.columns and not choices.sex:
        fix = f'Name it with {option("columns")} = {{ sex = "..." }}, or set {option("sex")}.'
        raise sheet.error("no column gives the sex", fix, header.row)
    if "sex" not in header.columns and choices.sex_codes:
        raise sheet.error("no column gives the sex", f"Leave out {option('sex_codes')}.")


def _counts(sheet: Sheet, header: Header, members: Members) -> FloatArray:
    if "count" not in header.columns:
        return np.ones(len(members.rows))
    counts: FloatArray = np.asarray(members.figures["count"])
    has_amount = np.zeros(len(counts), dtype=bool)
    for role in set(AMOUNTS) & set(members.figures):
        has_amount |= np.asarray(members.figures[role]) > 0
    _refuse(sheet, members, np.isnan(counts) & has_amount, "there is no headcount", "Fill it in.")
    return np.nan_to_num(counts)


def _rows(
    sheet: Sheet,
    header: Header,
    members: Members,
    choices: Choices,
    counts: FloatArray,
    amounts: Mapping[str, FloatArray],
) -> Rows:
    if "birth" in header.columns:
        bands = ages_from_births(sheet, members.age_cells, choices.valuation_year)
    else:
        bands = ages_from_ages(sheet, members.age_cells)
    first, last = np.array(bands)[np.asarray(members.ages)].T
    sexes: IntArray = np.zeros(len(counts), dtype=np.int64)
    statuses = np.zeros_like(sexes)
    sexes[:] = SEXES.index(choices.sex) if choices.sex else members.sexes
    statuses[:] = members.statuses or 0
    return Rows(sexes, first, last, statuses, counts, amounts)


def _refuse(sheet: Sheet, members: Members, faulty: BoolArray, cause: str, fix: str) -> None:
    if faulty.any():
        raise sheet.error(cause, fix, members.rows[int(faulty.argmax())])


def _row_notices(sheet: Sheet, header: Header, members: Members, rows: Rows) -> Iterator[str]:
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
    if repeats := len(members.ids) - len(np.unique(members.ids)):
        yield f"Census: {_counted(repeats)} with a repeated {shown(header.of('id'))}, all counted."


def _column_notices(
    header: Header, members: Members, choices: Choices, factors: Mapping[str, float]
) -> Iterator[str]:
    for role, factor in factors.items():
        if factor != 1 and role not in choices.scale:
            yield f"Census: {shown(header.of(role))} is multiplied by {factor:,.0f} for its unit."
    if members.sex_labels & {"1", "2"} and not choices.sex_codes:
        yield "Census: sex 1 is read as male and 2 as female; census_sex_codes changes that."
    used = header.columns.values()
    if unread := [cell for at, cell in enumerate(header.cells) if cell and at not in used]:
        yield f"Census: columns not read: {listed(unread)}."


def _total_notices(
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
