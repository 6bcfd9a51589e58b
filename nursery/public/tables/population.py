"""Population by year and single age: a column an age, as MHLW has it, or a row an age."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.public.tables.columns import YEAR, Column, Layout, Table, reading, table_in
from nursery.readers.tabular.labels import all_shown, label, shown
from nursery.wording import say

_COLUMNS = {
    "year": YEAR,
    "sex": Column(("性", "性別")),
    "age": Column(("年齢",)),
    "population": Column(("count", "人口"), 0),
}
_AGE = re.compile(
    r"(?:age ?)?([0-9]{1,3})(?:\.0)? ?(?:歳|years?)? ?(?:以上|[+~〜]|(?:and|or) over)?"
)
_BOTH_SEXES = ("total", "both", "both sexes", "all", "計", "合計", "男女計", "総数")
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
    used = set(table.places.values())
    for at in range(sheet.width):
        ages = [age for part in table.headings.own[at] if (age := _age(label(part))) is not None]
        for age in ages[:1]:
            used.add(at)
            column = Table(table.headings, {"population": at}, _COLUMNS)
            yield from ((row, age, column.value(row, "population")) for row in rows)
    sheet.record.pop(say("Columns left out"), None)  # the ages were among them
    table.headings.leave_out_others(used, minor=True)


def _everybody(counts: Mapping[str, Mapping[tuple[int, int], float]]) -> list[str]:
    """The codes to add up. One for both sexes, known by its name or its sum, counts everybody."""
    sums = {sex: sum(cells.values()) for sex, cells in counts.items()}
    whole = [sex for sex in _BOTH_SEXES if sex in counts]
    if len(sums) > 2:
        whole += [sex for sex in ["0"] if sex in counts]
        largest, *others = sorted(sums, key=lambda sex: -sums[sex])
        rest = [sums[sex] for sex in others]
        if abs(sum(rest) - sums[largest]) < 0.01 * sums[largest] and rest[1] > rest[0] / 2:
            whole.append(largest)
    return whole[:1] or list(counts)


def _read(path: str | Path, layout: Layout | None) -> tuple[IntArray, FloatArray]:
    with reading(path, layout) as book:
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
        sexes = _everybody(counts)
        if sexes != [""]:
            sheet.assume(say("Sexes counted"), all_shown(sexes), "columns", minor=True)
        known = sorted(set(years.values()))
        total = np.zeros((len(known), _OLDEST + 1))
        for cells in (counts[sex] for sex in sexes):
            for index, year in enumerate(known):
                if missing := [age for age in range(15, oldest + 1) if (year, age) not in cells]:
                    fix = say("Give every single age from 15, for each year and sex.")
                    raise InputError(
                        say("age {age} is missing in {year}", age=missing[0], year=year), fix
                    )
                total[index, 15 : oldest + 1] += [cells[year, a] for a in range(15, oldest + 1)]
        return np.array(known), total[:, : oldest + 1]


def read_population(
    paths: Sequence[str | Path], layout: Layout | None = None
) -> tuple[IntArray, FloatArray]:
    """The years, and people [years, ages] summed over files and sexes. Children are left out."""
    if not paths or len(set(paths)) < len(paths):
        raise InputError(
            say("no file, or one twice"), say("Name each once."), place="members.population"
        )
    years, total = _read(paths[0], layout)
    for path in paths[1:]:
        other_years, counts = _read(path, layout)
        if counts.shape != total.shape or (other_years != years).any():
            cause = say("its years or ages differ from those of {file}", file=str(paths[0]))
            raise InputError(cause, say("Tables that are added up must match."), path)
        total = total + counts
    return years, total
