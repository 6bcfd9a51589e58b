"""One pass over a census's rows, into compact columns."""

import math
import re
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from nursery.readers.census.codes import Status, parse_status
from nursery.readers.census.header import AMOUNTS, PENSION_TERMS, Header, is_header
from nursery.readers.census.unread import summary_finder
from nursery.readers.tabular.dates import date_readings
from nursery.readers.tabular.labels import Cell, PerCent, label, shown, text
from nursery.readers.tabular.numbers import is_error, is_missing, is_number
from nursery.readers.tabular.sheet import Row, Sheet
from nursery.wording import say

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
    skipped: list[int] = field(default_factory=list)
    """All the rows without figures, and those of totals and averages that have no age."""
    summaries: "array[int]" = field(default_factory=lambda: array("q"))
    """The rows that look like members but are labelled as a total or an average."""
    remarks: dict[int, dict[Cell, list[int]]] = field(default_factory=dict)
    """For each column about leaving or a pension's form, the entries that hold each cell."""


def read_members(
    sheet: Sheet,
    header: Header,
    codes: Mapping[str, int],
    own_statuses: Mapping[str, Status],
) -> Members:
    """Every row below the header: a member, a total, a note or an error."""
    members = Members(figures={role: array("d") for role in FIGURES if role in header.columns})
    at = header.columns
    age_at = at.get("birth", at.get("age", 0))
    sex_at, status_at, id_at = at.get("sex"), at.get("status"), at.get("id")
    figures = [(at[role], values.append) for role, values in members.figures.items()]
    width = header.width
    repeats, across = _merged_figures(sheet, header), _merged_across(sheet, header)
    ages: dict[Cell, int] = {}
    sexes: dict[Cell, int] = {}
    statuses: dict[Cell, int] = {}
    parse = _figure_parser(sheet)
    find_summary = summary_finder(header)
    terms = (at[role] for role in PENSION_TERMS if role in at)
    members.remarks = {column: {} for column in (*header.leaving, *terms)}
    remarks = list(members.remarks.items())
    for index, row in sheet.stream(header.headings.rows.stop):
        if len(row) < width:
            if sheet.separator == " " and row and _has_figures(row, header):
                fix = say("Write - or 0 for an empty cell, or separate the cells with commas.")
                raise sheet.error(say("this line has fewer cells than the header"), fix, index)
            row = [*row, *[""] * (width - len(row))]
        if index in repeats:
            if age_at in repeats[index]:  # the second line of one member
                for column, _ in figures:
                    if column not in repeats[index] and parse(row[column], index, column) > 0:
                        cause = say("this figure is on the second line of a member's merged cells")
                        fix = say("Give each member one row.")
                        raise sheet.error(cause, fix, index, column)
                continue
            cause = say("one figure is merged over the rows of several members")
            fix = say("Give each row its own.")
            raise sheet.error(cause, fix, index, min(repeats[index]))
        familiar = row[age_at] in ages and (sex_at is None or row[sex_at] in sexes)
        if not familiar and _set_aside(sheet, header, codes, index, row, members):
            continue
        if len(row) > width and sheet.separator and any(map(text, row[width:])):
            fix = say(
                "Put quotation marks around any cell that holds the separator, such as 1,000."
            )
            raise sheet.error(say("this line has more cells than the header"), fix, index)
        if summary := find_summary(row):
            members.summaries.append(index)
            if summary == "total" and len(members.total_rows) < _MAX_NOTES:
                members.total_rows.append((index, row))
            continue
        for left, column in across.get(index, ()):
            if is_number(row[column]) and parse(row[column], index, column):
                cause = say(
                    "one figure is merged over {columns}",
                    columns=header.headings.lettered([left, column]),
                )
                fix = say("Unmerge the cells, and give each column its own figure.")
                raise sheet.error(cause, fix, index, left)
        for column, entries in remarks:
            if row[column] != "":
                entries.setdefault(row[column], []).append(len(members.rows))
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
                statuses[row[status_at]] = _status(
                    sheet, own_statuses, row[status_at], index, status_at
                )
            members.statuses.append(statuses[row[status_at]])
        if id_at is not None and row[id_at] != "":
            members.ids.append(hash(row[id_at]))
        for column, append in figures:
            append(parse(row[column], index, column))
    members.sex_labels = set(map(label, sexes))
    return members


def _merged_figures(sheet: Sheet, header: Header) -> dict[int, set[int]]:
    """For each row in which a figure is merged with the one above, all the columns that are."""
    figures = {header.columns[role] for role in FIGURES if role in header.columns}
    repeats: dict[int, set[int]] = {}
    for top, left, bottom, _ in sheet.merged:
        if top >= header.headings.rows.stop and (
            left not in figures or top >= len(sheet.rows) or sheet.is_number(top, left)
        ):
            for row in range(top + 1, bottom + 1):
                repeats.setdefault(row, set()).add(left)
    return {row: columns for row, columns in repeats.items() if columns & figures}


def _merged_across(sheet: Sheet, header: Header) -> dict[int, list[tuple[int, int]]]:
    """By row, each column of figures that is merged with a headed one to its left, after that."""
    figures = sorted(header.columns[role] for role in FIGURES if role in header.columns)
    own = header.headings.own
    across: dict[int, list[tuple[int, int]]] = {}
    for top, left, _, right in sheet.merged:
        if 0 <= left < len(own) and own[left]:
            across.setdefault(top, []).extend((left, at) for at in figures if left < at <= right)
    return across


def _figure_parser(sheet: Sheet) -> Callable[[Cell, int, int], float]:
    def parse(cell: Cell, row: int, column: int) -> float:
        if cell == "":
            return math.nan
        if isinstance(cell, str) and len(cell) < 16 and cell.isdecimal():
            return float(cell)
        value = sheet.parse(cell, row, column)
        if value is None:
            if is_error(cell):  # #N/A, which in a census is a look-up that failed
                raise sheet.unreadable(cell, row, column)
            return math.nan
        signed = isinstance(cell, PerCent) or (isinstance(cell, str) and cell.endswith(("%", "％")))
        if not 0 <= value <= MAX_FIGURE or signed:
            cause = say("{cell} is no headcount or amount", cell=shown(cell))
            raise sheet.error(cause, say("Give an amount of 0 or more."), row, column)
        return value

    return parse


def _set_aside(
    sheet: Sheet,
    header: Header,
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
    if is_error(age):
        raise sheet.unreadable(age, index, at.get("birth", at.get("age", 0)))
    has_age = any(character.isdigit() for character in text(age))
    if _has_figures(row, header):
        titles = [sex, label(age)] if has_age else words
        if any(map(_TOTAL.fullmatch, titles)):
            if len(members.total_rows) < _MAX_NOTES:
                members.total_rows.append((index, row))
            members.skipped.append(index)
            return True
        if not has_age and any(map(_AVERAGE.fullmatch, words)):
            members.skipped.append(index)
            return True
        if is_missing(age):
            fix = say(
                "Fill it in, or leave the row out with {option}.",
                option=sheet.dialect.option("range"),
            )
            raise sheet.error(say("this row has figures but no age or birth date"), fix, index)
        return False
    if sex in codes or (is_error(sex.upper()) and has_age):
        return False
    filled = list(filter(None, words))
    if any(filled == list(filter(None, map(label, sheet.rows[r]))) for r in header.headings.rows):
        return True
    if is_header(row, sheet.dialect.columns or {}):
        fix = say(
            "Give each table a sheet of its own, or read one of them with {option}.",
            option=sheet.dialect.option("range"),
        )
        raise sheet.error(say("a second table with other columns starts here"), fix, index)
    members.skipped.append(index)
    if len(members.notes) < _MAX_NOTES:
        members.notes.append((index, "\t".join(filter(None, words))))
    return True


def _has_figures(row: Row, header: Header) -> bool:
    columns = [header.columns[role] for role in FIGURES if role in header.columns]
    return any(column < len(row) and is_number(row[column]) for column in columns)


def _sex(sheet: Sheet, codes: Mapping[str, int], cell: Cell, row: int, column: int) -> int:
    if is_error(cell):
        raise sheet.unreadable(cell, row, column)
    if label(cell) not in codes:
        example = sheet.dialect.setting("sex_codes", {"male": 1, "female": 0})
        fix = say("Write M or F, or give the codes, as in {setting}.", setting=example)
        cause = say("{cell} is no known code for a sex", cell=shown(cell))
        raise sheet.error(cause, fix, row, column)
    return codes[label(cell)]


def _status(sheet: Sheet, own: Mapping[str, Status], cell: Cell, row: int, column: int) -> Status:
    if is_error(cell):
        raise sheet.unreadable(cell, row, column)
    if (status := own.get(label(cell)) or parse_status(cell)) is None:
        fix = say(
            "Say which codes mean active, deferred, pensioner, withdrawn or dead, as in {codes}, "
            "or leave the column unread with {unread}.",
            codes=sheet.dialect.setting("status_codes", {"active": "A", "pensioner": "R"}),
            unread=sheet.dialect.setting("columns", {"status": ""}),
        )
        raise sheet.error(say("{cell} is no known status", cell=shown(cell)), fix, row, column)
    return status
