"""Yearly rates of leaving, from a table by age or age band."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nursery.arrays import FloatArray
from nursery.assumed import Assumption, assumed_notices
from nursery.parameters import Section, whole
from nursery.readers.census.cohorts import MAX_AGE, SEXES
from nursery.readers.mortality import words
from nursery.readers.tabular.book import Book, open_book
from nursery.readers.tabular.dialect import MAX_HEADER_ROWS, Columns, Dialect
from nursery.readers.tabular.headings import Headings, find_headings
from nursery.readers.tabular.labels import label, runs, shown, spaced
from nursery.readers.tabular.numbers import SMALL_PER_CENT, has_per_cent_sign, is_figure, is_missing
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import listed, say

_MEANINGS = ("age", "rate", "male", "female", "sex")
_UNITS = ("decimal", "percent", "per-thousand")
_LEAVING = re.compile(
    r"leav|withdraw|turnover|terminat|exit|quit|attrition|resign|^q?wx?$|脱退|退職|離職|退社"
)
_NOT_LEAVING = re.compile(
    r"death|mortal|disab|retire|salar|\bpay\b|number|count|service|死亡|昇給|給与|定年|数|勤続"
    r"|retention|surviv|persist|interest|残存|生存|定着|利率"
)
_NOT_YEARLY = re.compile(r"month|quarter|(?:[2-9]|five)[- ]?year|[2-9]年間|月[次間率]|四半期")
_AGES = re.compile(
    r"(?:ages? )?(?P<below><=?|≤|under|below|up to|~|〜|-)? ?(?P<above>>=|≥)? ?"
    r"(?P<first>[0-9]{1,3})(?:\.0+)? ?[歳才]?"
    r"(?: ?(?:[-–~〜]|to|以上) ?(?P<last>[0-9]{1,3}) ?[歳才]?)? ?(?:years?)? ?"
    r"(?:(?P<under>未満|以下|まで|(?:and|or) (?:under|below|less))"
    r"|(?P<over>[-+~〜]|以上|(?:and|or) (?:over|above|more|older)))?"
)
_SUMMARY = re.compile(r"total|all(?: ages)?|average|mean|.{0,2}計|平均|全体|総数")
_LONGEST_LABEL = 16
"""Longer text beside a rate is a remark."""
LARGEST_DECIMAL = 0.5
"""With no unit given, rates are decimals unless most are above this, or one is above 1."""


@dataclass(frozen=True, eq=False)
class Leaving:
    """`rates` is the chance of leaving within a year, by [sex (male, female), age 0 to 130]."""

    rates: FloatArray
    description: str
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...]


def _meaning(heading: str) -> str | None:
    word = spaced(heading)
    if len(word) > 80 or _NOT_LEAVING.search(word.replace("総数", "")):
        return None
    if (sex := words.sex_in(heading, initials=word != "w")) in SEXES:
        return sex
    if words.names_sex(word) and not _LEAVING.search(word) and "計" not in word:
        return "sex"
    if _LEAVING.search(word) or re.search(r"\brates?\b|probab|率", word) or sex:
        return "rate"
    return "age" if words.names_age(word) else None


def _is_table(found: Collection[str]) -> bool:
    return "age" in found and any(name in found for name in ("rate", *SEXES))


def _find(book: Book, sheet: str | None) -> Headings:
    found = (find_headings(book.sheet(name), _meaning, _is_table) for name in book.select(sheet))
    tables = [t for t in map(_of_leaving, filter(None, found)) if _is_table(t.found)]
    if not tables:
        cause = say("no table of leaving rates by age was found")
        raise book.not_understood(cause, "", "age", "male", "female")
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        raise book.which_sheet(say("several sheets could hold the rates"), names)
    tables[0].check_named()
    return tables[0]


def _of_leaving(table: Headings) -> Headings:
    """Without the columns, such as 男 under 死亡率, that an upper heading gives to another rate."""
    named = table.sheet.dialect.columns or {}
    found = {
        name: [
            at
            for at in columns
            if name in (*named, "age", "sex")
            or _meaning(table.text(at))
            or _LEAVING.search(spaced(table.own[at][-1]))
        ]
        for name, columns in table.found.items()
    }
    return replace(table, found={name: columns for name, columns in found.items() if columns})


def _ages(sheet: Sheet, row: int, column: int) -> range:
    """The ages in a cell such as 30, "20-24", "19歳以下" or "55 and over"."""
    if found := _AGES.fullmatch(sheet.label(row, column)):
        first, last = int(found["first"]), int(found["last"] or found["first"])
        short = found["below"] in ("<", "under", "below") or found["under"] == "未満"
        if (found["below"] or found["under"]) and not found["last"]:
            first = 0
        last = MAX_AGE if found["over"] or found["above"] else last - short
        if first <= last <= MAX_AGE:
            return range(first, last + 1)
    cause = say("{cell} is not an age or a band of ages", cell=shown(sheet.cell(row, column)))
    raise sheet.error(cause, sheet.dialect.way_in("age", "male", "female"), row, column)


def _divisor(table: Headings, column: int, rows: list[int], unit: str | None) -> float:
    sheet = table.sheet
    titles = " ".join(map(sheet.line, range(table.rows.start)))
    given, unit = unit, unit or words.unit_in(table.text(column))
    unit = unit or (words.unit_in(titles) if words.declares_unit(titles) else None)
    bare = [
        value
        for row in rows
        if not has_per_cent_sign(sheet.cell(row, column)) and (value := sheet.number(row, column))
    ]
    if unit == "percent" and not given and bare and max(bare) < LARGEST_DECIMAL:
        sheet.assume(say("Unit of the leaving rates"), SMALL_PER_CENT, "unit")
    if unit or not bare:
        return words.UNITS[unit or "decimal"]
    if np.median(bare) > LARGEST_DECIMAL or max(bare) > 1:
        cause = say("the rates are too large for decimals, and the file states no unit")
        raise sheet.error(cause, sheet.dialect.choose("unit", *_UNITS), column=column)
    sheet.assume(say("Unit of the leaving rates"), say("decimals"), "unit")
    return 1


def _by_age(table: Headings, column: int, rows: list[int], unit: str | None) -> FloatArray:
    """One column's rates at every age. Gaps are straight lines, and the ends stay level."""
    sheet, divisor = table.sheet, _divisor(table, column, rows, unit)
    given: dict[int, float] = {}
    for row in rows:
        cell = sheet.cell(row, column)
        if (rate := sheet.rate(cell, row, column, divisor)) is None:
            continue
        if not 0 <= rate <= 1:
            cause = say("{cell} would be a rate of {rate:.1%}", cell=shown(cell), rate=rate)
            fix = say("Correct the cell, or set {option}.", option=sheet.dialect.option("unit"))
            raise sheet.error(cause, fix, row, column)
        ages = _ages(sheet, row, table.only("age"))
        if twice := [age for age in ages if age in given]:
            fix = say(
                "Give each age one rate, or choose one table with {option}.",
                option=sheet.dialect.option("range"),
            )
            raise sheet.error(say("age {age} comes twice", age=twice[0]), fix, row)
        given |= dict.fromkeys(ages, rate)
    if not given:
        cause = say("the column of rates is empty")
        raise sheet.error(cause, sheet.dialect.way_in("age", "male", "female"), column=column)
    ages, name = range(min(given), max(given) + 1), table.name(column)
    if gaps := set(ages) - set(given):
        value = say("on straight lines at ages {ages}", ages=runs(gaps))
        sheet.assume(say("Rates missing under {heading}", heading=name), value, "range")
    if ages[0] > 0 or ages[-1] < MAX_AGE:
        what = say("Leaving rates outside ages {first} to {last}", first=ages[0], last=ages[-1])
        sheet.assume(what, say("those of the nearest age"), "range")
    known = sorted(given)
    return np.asarray(np.interp(np.arange(MAX_AGE + 1), known, [given[age] for age in known]))


def _refuse_stacked(table: Headings, rows: list[int]) -> None:
    """Refuse one column of rates in which a label or a second heading starts another sex's."""
    sheet = table.sheet

    def sexes(row: int) -> set[str]:
        cells = (sheet.label(row, at) for at in range(sheet.width))
        labels = (cell for cell in cells if row not in rows or len(cell) <= _LONGEST_LABEL)
        found = (words.sex_in(cell, initials=cell in ("m", "f")) for cell in labels)
        return {sex for sex in found if sex and sex in SEXES}

    if not rows:
        return
    opening = next(filter(None, map(sexes, range(rows[0], -1, -1))), None)
    for row in range(rows[0] + 1, rows[-1] + 1):
        if sexes(row) not in (set(), opening):
            fix = say(
                "Give each sex a column of its own, or add a column headed sex, or choose one "
                "block with {option}.",
                option=sheet.dialect.option("range"),
            )
            raise sheet.error(say("the rates of another sex seem to start here"), fix, row)


def _sources(table: Headings) -> Mapping[str, tuple[int, list[int]]]:
    """For each sex, the column and the rows of its rates."""
    sheet, found, at = table.sheet, table.found, table.only("age")
    named = sheet.dialect.columns or {}
    by_sex = "rate" not in found or (set(SEXES) <= set(found) and not named.get("rate"))
    names = [sex for sex in SEXES if sex in found] if by_sex else ["rate"]
    columns = [table.only(name) for name in names]
    body = range(table.rows.stop, len(sheet.rows))
    rows = [
        row
        for row in body
        for cells in [[sheet.cell(row, column) for column in columns]]
        if (any(map(is_figure, cells)) and not _SUMMARY.fullmatch(sheet.label(row, at)))
        or (_AGES.fullmatch(sheet.label(row, at)) and not all(map(is_missing, cells)))
    ]
    sources = {"male": (columns[0], rows), "female": (columns[-1], rows)}
    used = {at, *columns}
    if "sex" in found and not by_sex:
        used.add(sex_at := table.only("sex"))
        sexes: dict[int, str | None] = {}
        for row in rows:  # a blank repeats the cell above
            word = label(sheet.cell(row, sex_at))
            sex = {"1": "male", "2": "female"}.get(word) or words.sex_in(word, initials=True)
            sexes[row] = sex if word else next(reversed(sexes.values()), None)
            if word in ("1", "2"):
                value = say("1 is read as male and 2 as female")
                sheet.assume(say("Codes for sex"), value, "columns")
            if not sexes[row]:
                cause = say("{cell} is no known code for a sex", cell=shown(word))
                raise sheet.error(cause, say("Write M or F."), row, sex_at)
        sources = {sex: (columns[0], [r for r in rows if sexes[r] == sex]) for sex in SEXES}
    elif len(columns) == 1:
        _refuse_stacked(table, rows)
        value = say("{heading}, for men and women alike", heading=table.name(columns[0]))
        sheet.assume(say("Leaving rates"), value, "columns", minor=not by_sex)
    said = " ".join([*map(sheet.line, range(table.rows.start)), *map(table.text, columns)]).lower()
    doubtful = _NOT_YEARLY.search(said) or (_NOT_LEAVING.search(said) and not _LEAVING.search(said))
    yearly = say("the chance of leaving within one year")
    sheet.assume(say("Meaning of the rates"), yearly, "columns", minor=not doubtful)
    table.leave_out_others(used)
    sheet.leave_out_rows(set(body) - {row for _, rows in sources.values() for row in rows})
    return sources


def read_leaving(
    file: str | PathLike[str],
    *,
    sheet: str | None = None,
    range: str | None = None,
    header_rows: int | None = None,
    columns: Columns | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Leaving:
    """Read leaving rates by age: in one column, in one for each sex, or beside a column of sexes.

    The arguments are the plan's `leaving_` keys, which `LeavingOptions` describes.
    """
    dialect = Dialect(encoding, decimal, None, "members.leaving_{key}", range, header_rows, columns)
    dialect.check("unit", unit, *_UNITS)
    dialect.check_names("columns", columns or (), _MEANINGS)
    book = open_book(file, dialect)
    table = _find(book, sheet)
    sources = _sources(table)
    rates = np.array([_by_age(table, *sources[sex], unit) for sex in SEXES])
    assumed = book.assumed([table.sheet.name], sheet is not None)
    description = say(
        "{file} ({form}), {place}: {columns}",
        file=Path(file).name,
        form=book.description,
        place=table.sheet.place(table.row),
        columns=listed(dict.fromkeys(table.name(column) for column, _ in sources.values())),
    )
    return Leaving(rates, description, assumed_notices(assumed), assumed)


class LeavingOptions(Section):
    """Each key is needed only where the file leaves the matter open."""

    leaving_sheet: str | None = Field(
        None, description="The workbook's sheet that holds the leaving rates."
    )
    leaving_range: str | None = Field(
        None, description='The cells that hold the leaving rates and headings, such as "A5:C50".'
    )
    leaving_header_rows: Annotated[int | None, whole(0, MAX_HEADER_ROWS)] = Field(
        None, description="How many rows of headings the leaving rates have."
    )
    leaving_columns: dict[str, str | int] | None = Field(
        None,
        description="Columns of the leaving rates by meaning, each a heading or a letter: age, "
        "rate, male, female or sex.",
    )
    leaving_unit: Literal["decimal", "percent", "per-thousand"] | None = Field(
        None, description="The unit of the leaving rates in the file."
    )
    leaving_decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark in the file of leaving rates."
    )
    leaving_encoding: str | None = Field(
        None, description='The text encoding of the file of leaving rates, such as "cp932".'
    )

    def read_leaving(self, path: str | PathLike[str]) -> Leaving:
        """The rates in the file at `path`."""
        keys = LeavingOptions.model_fields
        return read_leaving(path, **{k.removeprefix("leaving_"): getattr(self, k) for k in keys})
