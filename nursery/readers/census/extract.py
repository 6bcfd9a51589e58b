"""One sheet of a census, from its header to its cohorts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.readers.census.births import short_years
from nursery.readers.census.codes import (
    ages_from_ages,
    ages_from_births,
    sex_codes,
)
from nursery.readers.census.cohorts import SEXES
from nursery.readers.census.gathering import Rows, gather, reconcile
from nursery.readers.census.header import AMOUNTS, Header
from nursery.readers.census.members import Members, read_members
from nursery.readers.census.notices import (
    column_notices,
    leaver_notices,
    row_notices,
    total_notices,
    year_notices,
)
from nursery.readers.census.scaling import group_totals, unit_factor
from nursery.readers.tabular.labels import shown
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
    codes = sex_codes(choices.sex_codes)
    members = read_members(sheet, header, choices.columns, codes, choices.valuation_year)
    if members.summaries and not members.rows:
        fix = "If the rows are members, delete the column that says so."
        raise sheet.error("every row is labelled as a total", fix, members.summaries[0])
    if not members.rows:
        raise sheet.error("there are no members below the header", "Add them.", header.row)
    if members.sex_labels == {"1"} and len(members.rows) > 1 and not choices.sex_codes:
        error = sheet.dialect.error("sex_codes", "every sex is 1", "{ male = 1, female = 2 }")
        raise error.within(sheet.file, sheet.place(column=header.columns["sex"]))
    counts = _counts(sheet, header, members)
    totals = group_totals(sheet, header, choices.amounts, grouped=bool((counts > 1).any()))
    notes = [*header.titles, *(note for _, note in members.notes)]
    short = (
        short_years(sheet, header, notes, members.age_cells) if "birth" in header.columns else []
    )
    amounts = {role: np.zeros_like(counts) for role in AMOUNTS}
    in_file = {"count": math.fsum(counts)}
    factors = {}
    for role in (role for role in AMOUNTS if role in header.columns):
        figures = np.nan_to_num(np.asarray(members.figures[role]))
        empty = (figures > 0) & (counts == 0) & (role in totals or role == "pension")
        _refuse(sheet, members, empty, f"a group of nobody has a {role}", "Correct the headcount.")
        written = figures if role in totals else figures * counts
        average = written.sum() / (counts[written > 0].sum() or 1.0)
        factors[role] = choices.scale.get(role) or unit_factor(
            sheet, header, role, notes, figures, average
        )
        amounts[role] = written * factors[role]
        in_file[role] = math.fsum(written) * factors[role]
    rows = _rows(sheet, header, members, choices, counts, amounts)
    mixed = rows.is_active() & rows.is_pensioner() & (counts > 1)
    fix = "Give active members and pensioners rows of their own."
    _refuse(sheet, members, mixed, "one headcount covers both savers and pensioners", fix)
    cohorts = gather(rows)
    reconcile(rows, cohorts, in_file)
    found = {role: factor for role, factor in factors.items() if role not in choices.scale}
    notices = [
        *row_notices(sheet, header, members, rows),
        *leaver_notices(sheet, header, members, rows),
        *year_notices(sheet, members, rows, short, choices.valuation_year),
        *column_notices(header, members, found, bool(choices.sex_codes)),
        *total_notices(sheet, header, members, totals),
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
