"""Population by year and single age: a column an age, as MHLW has it, or a row an age."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.public.tables.columns import YEAR, Column, Table, reading, table_in
from nursery.readers.tabular.labels import label, shown
from nursery.wording import say

_COLUMNS = {
    "year": YEAR,
    "sex": Column(("性", "性別")),
    "age": Column(("年齢",)),
    "population": Column(("count", "人口"), 0),
}
_AGE = re.compile(r"(?:age ?)?([0-9]{1,3})(?:\.0)? ?(?:歳|歳以上|\+)?")
_BOTH_SEXES = ("0", "total", "both", "all", "計", "男女計", "総数")
_OLDEST = 130

_Count = tuple[int, int, float]
"""A row of the sheet, an age and a number of people."""


def _age(word: str) -> int | None:
    found = _AGE.fullmatch(word)
    return int(found[1]) if found and int(found[1]) <= _OLDEST else None


def _long(table: Table) -> Iterator[_Count]:
    table.need("population")
    sheet, at = table.sheet, table.places["age"]
    for row in table.rows():
        if (age := _age(sheet.label(row, at))) is None:
            cause = say("{cell} is not a single age", cell=shown(sheet.cell(row, at)))
            raise sheet.error(cause, say("Give each age a row, and leave out totals."), row, at)
        yield row, age, table.value(row, "population")


def _wide(table: Table) -> Iterator[_Count]:
    sheet, rows = table.sheet, table.rows()
    for at in range(sheet.width):
        ages = [age for part in table.headings.own[at] if (age := _age(label(part))) is not None]
        for age in ages[:1]:
            column = Table(table.headings, {"population": at}, _COLUMNS)
            yield from ((row, age, column.value(row, "population")) for row in rows)


def _read(path: str | Path) -> tuple[IntArray, FloatArray]:
    with reading(path) as book:
        table = table_in(book, _COLUMNS, "year")
        sheet, rows = table.sheet, table.rows()
        years = dict(zip(rows, table.years(rows), strict=True))
        counts: dict[str, dict[tuple[int, int], float]] = {}
        for row, age, people in _long(table) if "age" in table.places else _wide(table):
            sex = sheet.label(row, table.places["sex"]) if "sex" in table.places else ""
            if (years[row], age) in counts.setdefault(sex, {}):
                raise sheet.error(
                    say("age {age} comes twice in {year}", age=age, year=years[row]),
                    say("Keep one."),
                    row,
                )
            counts[sex][years[row], age] = people
        oldest = max((age for cells in counts.values() for _, age in cells), default=0)
        if oldest < 85:
            fix = say("Give single ages to 85 or beyond, as headers or in a column age.")
            raise InputError(say("the table lacks the ages of pensioners"), fix)
        # Rows for both sexes together already count everybody.
        groups = [counts[sex] for sex in _BOTH_SEXES if sex in counts and len(counts) > 2][:1]
        known = sorted(set(years.values()))
        total = np.zeros((len(known), _OLDEST + 1))
        for cells in groups or counts.values():
            for index, year in enumerate(known):
                if missing := [age for age in range(15, oldest + 1) if (year, age) not in cells]:
                    fix = say("Give every single age from 15, for each year and sex.")
                    raise InputError(
                        say("age {age} is missing in {year}", age=missing[0], year=year), fix
                    )
                total[index, 15 : oldest + 1] += [cells[year, a] for a in range(15, oldest + 1)]
        return np.array(known), total[:, : oldest + 1]


def read_population(paths: Sequence[str | Path]) -> tuple[IntArray, FloatArray]:
    """The years, and people [years, ages] summed over files and sexes. Children are left out."""
    if not paths or len(set(paths)) < len(paths):
        raise InputError(
            say("no file, or one twice"), say("Name each once."), place="members.population"
        )
    years, total = _read(paths[0])
    for path in paths[1:]:
        other_years, counts = _read(path)
        if counts.shape != total.shape or (other_years != years).any():
            cause = say("its years or ages differ from those of {file}", file=str(paths[0]))
            raise InputError(cause, say("Tables that are added up must match."), path)
        total = total + counts
    return years, total
