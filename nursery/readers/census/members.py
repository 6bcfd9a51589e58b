"""One pass over a census's rows, into compact columns."""

import math
import re
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from nursery.readers.census.codes import Status, parse_status
from nursery.readers.census.header import AMOUNTS, Header, is_header
from nursery.readers.census.unread import has_left, leaving_columns, summary_finder
from nursery.readers.tabular.dates import date_readings
from nursery.readers.tabular.labels import Cell, label, shown, text
from nursery.readers.tabular.numbers import is_missing, is_number
from nursery.readers.tabular.sheet import Row, Sheet

FIGURES = ("count", *AMOUNTS)
MAX_FIGURE = 1e18
_MAX_NOTES = 200
_TOTAL = re.compile(
    r"(?:grand |sub-? ?)?totals?\b.*|.* totals?|all|sum"
    r"|(?:[男女][性子]?|男女|合|小|総|総合) ?計|計|総数|全体"
)
_AVERAGE = re.compile(r"average|mean|平均")


@dataclass
class Members:
    """One entry a member row, as written: no unit is applied, and a blank figure is NaN."""

    rows: "array[int]" = field(default_factory=lambda: array("q"))
    sexes: "array[int]" = field(default_factory=lambda: array("b"))
    statuses: "array[int]" = field(default_factory=lambda: array("b"))
    ids: "array[int]" = field(default_factory=lambda: array("q"))
    """Hashes, which are enough to count repeats."""
    ages: "array[int]" = field(default_factory=lambda: array("q"))
    """Indexes into `age_cells`, the distinct cells, each with its first row and its column."""
    age_cells: list[tuple[Cell, int, int]] = field(default_factory=list)
    figures: dict[str, "array[float]"] = field(default_factory=dict)
    sex_labels: set[str] = field(default_factory=set)
    total_rows: list[tuple[int, Row]] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)
    """Rows without figures: their labels with tabs between."""
    skipped: int = 0
    summaries: "array[int]" = field(default_factory=lambda: array("q"))
    """The rows that look like members but are labelled as a total or an average."""
    leavers: dict[int, "array[int]"] = field(default_factory=dict)
    """For each column of leaving dates, the entries that have one."""


def read_members(
    sheet: Sheet,
    header: Header,
    named: Mapping[str, str],
    codes: Mapping[str, int],
    valuation_year: int,
) -> Members:
    """Every row below the header: a member, a total, a note or an error."""
    members = Members(figures={role: array("d") for role in FIGURES if role in header.columns})
    at = header.columns
    age_at = at.get("birth", at.get("age", 0))
    sex_at, status_at, id_at = at.get("sex"), at.get("status"), at.get("id")
    figures = [(at[role], values.append) for role, values in members.figures.items()]
    width = max(column for column, cell in enumerate(header.cells) if cell) + 1
    ages: dict[Cell, int] = {}
    sexes: dict[Cell, int] = {}
    statuses: dict[Cell, int] = {}
    parse = _figure_parser(sheet)
    find_summary = summary_finder(header)
    members.leavers = {column: array("q") for column in leaving_columns(header)}
    leavers = list(members.leavers.items())
    for index, row in sheet.stream(header.first_member_row):
        if len(row) < width:
            if sheet.separator == " " and row and _has_figures(row, header):
                fix = "Write - or 0 for an empty cell, or separate the cells with commas."
                raise sheet.error("this line has fewer cells than the header", fix, index)
            row = [*row, *[""] * (width - len(row))]
        familiar = row[age_at] in ages and (sex_at is None or row[sex_at] in sexes)
        if not familiar and _set_aside(sheet, header, named, codes, index, row, members):
            continue
        if len(row) > width and sheet.separator and any(map(text, row[width:])):
            fix = "Put quotation marks around any cell that holds the separator, such as 1,000."
            raise sheet.error("this line has more cells than the header", fix, index)
        if summary := find_summary(row):
            members.summaries.append(index)
            if summary == "total" and len(members.total_rows) < _MAX_NOTES:
                members.total_rows.append((index, row))
            continue
        for column, entries in leavers:
            if row[column] != "" and has_left(row[column], valuation_year):
                entries.append(len(members.rows))
        if row[age_at] not in ages:
            ages[row[age_at]] = len(ages)
            members.age_cells.append((row[age_at], index, age_at))
        members.rows.append(index)
        members.ages.append(ages[row[age_at]])
        if sex_at is not None:
            if row[sex_at] not in sexes:
                sexes[row[sex_at]] = _sex(sheet, codes, row[sex_at], index, sex_at)
            members.sexes.append(sexes[row[sex_at]])
        if status_at is not None:
            if row[status_at] not in statuses:
                statuses[row[status_at]] = _status(sheet, row[status_at], index, status_at)
            members.statuses.append(statuses[row[status_at]])
        if id_at is not None and row[id_at] != "":
            members.ids.append(hash(row[id_at]))
        for column, append in figures:
            append(parse(row[column], index, column))
    members.sex_labels = set(map(label, sexes))
    return members


def _figure_parser(sheet: Sheet) -> Callable[[Cell, int, int], float]:
    def parse(cell: Cell, row: int, column: int) -> float:
        if cell == "":
            return math.nan
        if isinstance(cell, str) and len(cell) < 16 and cell.isdecimal():
            return float(cell)
        value = sheet.parse(cell, row, column)
        if value is None:
            return math.nan
        if not 0 <= value <= MAX_FIGURE or (isinstance(cell, str) and cell.endswith(("%", "％"))):
            fix = "Give an amount of 0 or more."
            raise sheet.error(f"{shown(cell)} is no headcount or amount", fix, row, column)
        return value

    return parse


def _set_aside(
    sheet: Sheet,
    header: Header,
    named: Mapping[str, str],
    codes: Mapping[str, int],
    index: int,
    row: Row,
    members: Members,
) -> bool:
    """Whether the row is something other than a member, in which case it is recorded as such."""
    at = header.columns
    age = row[at.get("birth", at.get("age", 0))]
    sex = label(row[at["sex"]]) if "sex" in at else ""
    if (sex in codes or "sex" not in at) and (is_number(age) or date_readings(age)):
        return False
    words = [label(cell) for cell in row]
    if not any(words):
        return True
    has_age = any(character.isdigit() for character in text(age))
    if _has_figures(row, header):
        titles = [sex, label(age)] if has_age else words
        if any(map(_TOTAL.fullmatch, titles)):
            if len(members.total_rows) < _MAX_NOTES:
                members.total_rows.append((index, row))
            return True
        if not has_age and any(map(_AVERAGE.fullmatch, words)):
            return True
        if is_missing(age):
            cause = "this row has figures but no age or birth date"
            raise sheet.error(cause, 'Fill it in, or write "Total" if it is one.', index)
        return False
    if sex in codes:
        return False
    if is_header(row, named):
        if list(filter(None, words)) != list(filter(None, map(label, sheet.rows[header.row]))):
            fix = "Give each table a sheet of its own, or the same columns."
            raise sheet.error("a second table with other columns starts here", fix, index)
        return True
    members.skipped += 1
    if len(members.notes) < _MAX_NOTES:
        members.notes.append((index, "\t".join(filter(None, words))))
    return True


def _has_figures(row: Row, header: Header) -> bool:
    columns = [header.columns[role] for role in FIGURES if role in header.columns]
    return any(column < len(row) and is_number(row[column]) for column in columns)


def _sex(sheet: Sheet, codes: Mapping[str, int], cell: Cell, row: int, column: int) -> int:
    if label(cell) not in codes:
        option = sheet.dialect.option("sex_codes")
        fix = f"Write M or F, or give the codes, as in {option} = {{ male = 1, female = 0 }}."
        raise sheet.error(f"{shown(cell)} is no known code for a sex", fix, row, column)
    return codes[label(cell)]


def _status(sheet: Sheet, cell: Cell, row: int, column: int) -> Status:
    if (status := parse_status(cell)) is None:
        fix = (
            "Write active, deferred, pensioner or withdrawn, or leave the column unread with "
            f'{sheet.dialect.option("columns")} = {{ status = "" }}.'
        )
        raise sheet.error(f"{shown(cell)} is no known status", fix, row, column)
    return status
