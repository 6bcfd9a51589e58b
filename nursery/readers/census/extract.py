"""One sheet of a census, from its header to its cohorts."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.readers.census import notices
from nursery.readers.census.births import short_years
from nursery.readers.census.codes import (
    StatusCodes,
    ages_from_ages,
    ages_from_births,
    sex_codes,
    status_codes,
)
from nursery.readers.census.cohorts import SEXES, PensionGroup
from nursery.readers.census.forms import read_forms
from nursery.readers.census.gathering import Rows, gather, reconcile
from nursery.readers.census.header import AMOUNTS, POINTS, ROLE_NAMES, Header
from nursery.readers.census.leavers import without_leavers
from nursery.readers.census.members import Members, read_members
from nursery.readers.census.scaling import group_totals, unit_factor
from nursery.readers.census.units import take_apart
from nursery.readers.tabular.labels import spaced
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import listed, say


@dataclass(frozen=True)
class Choices:
    """The user's answers; see `read_census`."""

    valuation_year: int
    date: datetime.date | None
    scale: Mapping[str, float]
    amounts: str | None
    sex: str | None
    sex_codes: Mapping[str, str | int] | None
    status_codes: StatusCodes
    point_value: float | None


@dataclass(frozen=True)
class Extract:
    """A sheet's cohorts as `gather` gives them, and how the sheet was understood."""

    cohorts: dict[str, FloatArray]
    pension_groups: list[PensionGroup]
    rows: int
    description: str
    notices: tuple[str, ...]


def read_extract(header: Header, choices: Choices) -> Extract:
    """Read, scale, gather and reconcile the members under `header`."""
    sheet, year = header.headings.sheet, choices.valuation_year
    _check_sex_choices(sheet, header, choices)
    own_statuses = dict(status_codes(choices.status_codes))
    members = read_members(sheet, header, sex_codes(choices.sex_codes), own_statuses)
    _check_members(sheet, header, members, choices)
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
        cause = say("a group of nobody has a {role}", role=ROLE_NAMES[role])
        _refuse(sheet, members, empty, cause, say("Correct the headcount."))
        written = figures if role in totals else figures * counts
        average = written.sum() / (counts[written > 0].sum() or 1.0)
        given = _credit_factor(header, choices) if role == "contribution" else None
        factors[role] = (
            given
            or choices.scale.get(role)
            or unit_factor(sheet, header, role, notes, figures, average)
        )
        amounts[role] = written * factors[role]
        in_file[role] = math.fsum(written) * factors[role]
    rows = _rows(sheet, header, members, choices, counts, amounts)
    rows = without_leavers(header, members, rows, choices.date, year)
    rows, groups = read_forms(header, members, rows, choices.date or datetime.date(year, 1, 1))
    mixed = rows.is_active() & rows.is_pensioner() & (counts > 1)
    fix = say("Give active members and pensioners rows of their own.")
    _refuse(sheet, members, mixed, say("one headcount covers both savers and pensioners"), fix)
    cohorts = gather(rows)
    reconcile(rows, cohorts, in_file)
    notices.record(header, members, rows, short, year, bool(choices.sex_codes))
    told = (
        *notices.row_notices(header, members, rows),
        *notices.total_notices(header, members, totals),
    )
    return Extract(cohorts, groups, len(counts), _described(header, factors, totals), told)


def _described(header: Header, factors: Mapping[str, float], totals: set[str]) -> str:
    parts = []
    for role, column in header.columns.items():
        name = header.headings.name(column)
        if factors.get(role, 1) != 1:
            name = say("{column} × {factor:,.12g}", column=name, factor=factors[role])
        if role in totals and "count" in header.columns:
            name = say("{column} as group totals", column=name)
        parts.append(say("{role} {column}", role=ROLE_NAMES[role], column=name))
    place = header.headings.sheet.place(header.row)
    return say("{place}: {columns}", place=place, columns=listed(parts))


def _credit_factor(header: Header, choices: Choices) -> float | None:
    """What turns a column of points into money a year. None if it holds money already."""
    sheet, heading = header.headings.sheet, header.of("contribution")
    name = header.headings.name(header.columns["contribution"])
    if "salary" not in header.columns:
        cause = say("there are contributions but no salaries, against which pensions are measured")
        raise sheet.error(cause, sheet.dialect.way_in("salary", "contribution"), header.row)
    if choices.point_value:
        times = choices.scale.get("contribution")
        if times is None:
            times = max(take_apart(heading).periods, default=1)
            value = say("{times} in a year", times=times)
            sheet.assume(
                say("Times that {heading} is credited", heading=name), value, "scale", times == 1
            )
        return choices.point_value * times
    if POINTS.search(spaced(heading)) and "contribution" not in choices.scale:
        fix = say(
            "Give the money that a point is worth with {option}.",
            option=sheet.dialect.option("point_value"),
        )
        raise sheet.error(say("{heading} holds points", heading=name), fix, header.row)
    return None


def _check_members(sheet: Sheet, header: Header, members: Members, choices: Choices) -> None:
    if members.summaries and not members.rows:
        fix = say(
            "If the rows are members, leave out the column that says so with {option}.",
            option=sheet.dialect.option("range"),
        )
        raise sheet.error(say("every row is labelled as a total"), fix, members.summaries[0])
    if not members.rows:
        cause = say("there are no members below the header")
        raise sheet.error(cause, sheet.dialect.way_in("birth", "sex", "salary"), header.row)
    if members.sex_labels == {"1"} and len(members.rows) > 1 and not choices.sex_codes:
        setting = sheet.dialect.setting("sex_codes", {"male": 1, "female": 2})
        fix = say("Give the codes, as in {setting}.", setting=setting)
        raise sheet.error(say("every sex is 1"), fix, column=header.columns["sex"])


def _check_sex_choices(sheet: Sheet, header: Header, choices: Choices) -> None:
    dialect = sheet.dialect
    if "sex" in header.columns and choices.sex:
        raise sheet.error(say("the file gives each sex"), dialect.leave_out("sex"), header.row)
    if "sex" not in header.columns and not choices.sex:
        fix = say(
            "Name it with {setting}, or set {option}.",
            setting=dialect.setting("columns", {"sex": "..."}),
            option=dialect.option("sex"),
        )
        raise sheet.error(say("no column gives the sex"), fix, header.row)
    if "sex" not in header.columns and choices.sex_codes:
        raise sheet.error(say("no column gives the sex"), dialect.leave_out("sex_codes"))


def _counts(sheet: Sheet, header: Header, members: Members) -> FloatArray:
    if "count" not in header.columns:
        return np.ones(len(members.rows))
    counts: FloatArray = np.asarray(members.figures["count"])
    has_amount = np.zeros(len(counts), dtype=bool)
    for role in set(AMOUNTS) & set(members.figures):
        has_amount |= np.asarray(members.figures[role]) > 0
    _refuse(
        sheet,
        members,
        np.isnan(counts) & has_amount,
        say("there is no headcount"),
        say("Fill it in."),
    )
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
