"""The Society of Actuaries' table model, which its XML and CSV files share."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from nursery.errors import InputError
from nursery.readers.mortality import words
from nursery.readers.mortality.series import Figure, Series
from nursery.readers.tabular.labels import shown
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import say

_NOT_MORTALITY = re.compile(r"(?i)termination|claim|recovery|remarriage|persistency|factors|adb")
_CORNER = ("row\\column", "row¥column")
_LISTING = re.compile(r"\[ ?x ?(- ?t ?)?\]")


@dataclass(frozen=True)
class Part:
    """One table of a file: values by its first axis and its second, None if it has only one."""

    description: str
    axes: list[str]
    scaled: bool
    values: list[tuple[int, int | None, float | None, str | None]]


@dataclass(frozen=True)
class Document:
    name: str
    description: str
    content: str
    parts: list[Part]


def csv_document(sheet: Sheet) -> Document | None:
    """The document in a sheet laid out as the SOA's CSV export; None for any other sheet."""
    if not any(sheet.label(row, c) in _CORNER for row in range(len(sheet.rows)) for c in (0, 1)):
        return None
    said: dict[str, list[str]] = {}
    first: dict[str, str] = {}
    parts: list[Part] = []
    columns: dict[int, int | None] = {}
    for row, cells in enumerate(sheet.rows):
        filled = [column for column in range(len(cells)) if sheet.text(row, column)]
        if not filled:
            continue
        start, rest = filled[0], filled[1:]
        key = sheet.label(row, start)
        if key in _CORNER:
            axes = said.get("axisname", ["Age"])
            rest = [column for column in rest if sheet.is_number(row, column)]  # not remarks
            columns = {c: _whole(sheet, row, c) if len(rest) > 1 else None for c in rest}
            scaled = any(re.search("[1-9]", text) for text in said.get("scaling factor", []))
            parts.append(Part(" ".join(said.get("table description", [])), axes, scaled, []))
        elif columns and sheet.is_number(row, start):
            index = _whole(sheet, row, start)
            for column, second in columns.items():
                value = sheet.number(row, column)
                parts[-1].values.append((index, second, value, sheet.place(row, column)))
        else:
            key = key.rpartition("->")[2].rstrip(": ")
            said[key] = [sheet.text(row, column) for column in rest]
            first.setdefault(key, " ".join(said[key]))
    name, description = first.get("table name", ""), first.get("table description", "")
    return Document(name, description, first.get("content type", ""), parts)


def _whole(sheet: Sheet, row: int, column: int) -> int:
    value = sheet.number(row, column)
    if value is None or value != int(value) or not 0 <= value < 10_000:
        cause = say("{cell} is no age, year or duration", cell=shown(sheet.cell(row, column)))
        raise sheet.error(cause, say("Correct the cell."), row, column)
    return int(value)


def document_series(document: Document, file: str) -> list[Series]:
    """A series for each table by age. A select table rides on the ultimate one that follows it."""
    if _NOT_MORTALITY.search(document.content):
        cause = say(
            "this is a table of {content}, not of mortality", content=shown(document.content)
        )
        raise InputError(cause, say("Choose a mortality table."), file)
    found: list[Series] = []
    select: dict[tuple[int, int], float] = {}
    listing_stated = False
    for position, part in enumerate(document.parts, 1):
        seconds = {second for _, second, _, _ in part.values if second is not None}
        if not part.values or not any(map(words.names_age, part.axes)):
            continue
        by_duration = len(part.axes) > 1 and max(seconds, default=0) < 1000
        if by_duration and (len(seconds) > 1 or position < len(document.parts)):
            select |= _select_rates(part, min(seconds, default=0))
            listing_stated = _LISTING.search(part.description) is not None
        else:
            series = _series(document, part, position, dated=max(seconds, default=0) >= 1000)
            unclear = not listing_stated and _meets_ultimate_in_its_row(select, series)
            if unclear and _shares_every_row(select, series):
                cause = say(
                    "the ultimate rates seem to be listed by age at selection, not age attained"
                )
                raise InputError(
                    cause, say("Give them as a table of attained ages and rates."), file
                )
            found.append(replace(series, select=select, select_unclear=unclear))
            select = {}
    if not found:
        cause = say("there is no table of ultimate rates by age in it")
        raise InputError(cause, say("Choose an aggregate, or a select and ultimate, table."), file)
    return found


def _select_rates(part: Part, first_duration: int) -> dict[tuple[int, int], float]:
    # British tables list a select rate against the age attained, not the age at selection.
    attained = "[x-t]" in part.description.replace(" ", "")
    rates = {}
    for age, duration, value, _ in part.values:
        since = (duration or first_duration) - first_duration
        if value is not None:
            rates[age - since * attained, since] = value
    return rates


def _meets_ultimate_in_its_row(select: dict[tuple[int, int], float], ultimate: Series) -> bool:
    """Whether the last select rates come close to the ultimate rates beside them, and never pass.

    Those listed by attained age do. Those listed by age at selection belong to older lives, so
    they pass them unless the effect of selection is still strong.
    """
    last = max((since for _, since in select), default=0)
    ratios = [
        select[figure.age, last] / figure.value
        for figure in ultimate.figures()
        if last and figure.age >= 40 and figure.value and (figure.age, last) in select
    ]
    return bool(ratios) and max(ratios) <= 1 and median(ratios) >= 0.75


def _shares_every_row(select: dict[tuple[int, int], float], ultimate: Series) -> bool:
    """Whether each age, even one too young to have attained them, has all of many durations."""
    ages = {figure.age for figure in ultimate.figures()}
    last = max(since for _, since in select)
    return min(ages) < last and ages == {age for age, since in select if since == last}


def _series(document: Document, part: Part, position: int, dated: bool) -> Series:
    figures = [Figure(year if dated else None, age, q, at) for age, year, q, at in part.values]
    values = [figure.value for figure in figures if figure.value is not None]
    if re.search("(?i)scale|improvement", document.content):
        quantity = "improvement"
    elif values and values[0] >= 100 and all(a >= b for a, b in pairwise(values)):
        quantity = "l"
    else:
        quantity = "q"
    lines = [part.description, document.name, document.description]
    sexes = [sex for line in lines if (sex := words.sex_in(line))]
    heading = document.name if len(document.parts) == 1 else part.description.partition(". ")[0]
    return Series(
        sheet="",
        position=position,
        heading=heading,
        family=str(position),
        title=document.name,
        sex=next((sex for sex in sexes if sex != words.BOTH), words.BOTH if sexes else None),
        quantity=quantity,
        unit="scaled" if part.scaled else "decimal",
        year_basis=None if any(map(words.mentions_cohorts, lines)) else "calendar",
        figures=lambda: figures,
    )
