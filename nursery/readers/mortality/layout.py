"""Blocks of a sheet into series: which columns hold figures, and of what, for whom and when."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from nursery.readers.mortality import words
from nursery.readers.mortality.blocks import FEWEST_AGES, Block, find_blocks
from nursery.readers.mortality.series import Figure, Series
from nursery.readers.tabular.labels import PerCent, shown
from nursery.readers.tabular.numbers import (
    UNCALCULATED,
    has_per_cent_sign,
    is_error,
    is_figure,
    is_missing,
    is_number,
)
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import say

_SAMPLE = 200
_SHORT_HEADING = 30


@dataclass(frozen=True)
class _Roles:
    """Columns of figures, the column of years, and columns that sort rows into tables."""

    figures: list[int]
    year: int | None
    sex: int | None
    keys: list[int]


def sheet_series(sheet: Sheet) -> list[Series]:
    """Every run of figures by age in the sheet."""
    blocks = find_blocks(sheet)
    if blocks and blocks[0].grid.turned_at is None:
        read = {row for block in blocks for row in block.rows}
        first, ages = min(read), blocks[0].age_column
        first -= words.age_in(sheet.text(first - 1, ages)) is not None  # a row taken for headings
        rest = [row for row in range(first, len(sheet.rows)) if row not in read]
        for row in rest:
            if sheet.cell(row, ages) == UNCALCULATED:
                raise sheet.unreadable(UNCALCULATED, row, ages)
        sheet.leave_out_rows(
            [row for row in rest if any(map(is_number, sheet.rows[row])) or row == first]
        )
    return [series for block in blocks for series in _block_series(block)]


def _filled_down(block: Block, column: int) -> list[str]:
    """A column in which a blank repeats the cell above, as under a merged cell."""
    cells = [""]
    for row in block.rows:
        cells.append(block.grid.at(row, column) or cells[-1])
    return cells[1:]


def _roles(block: Block) -> _Roles:
    grid, figures, keys = block.grid, [], []
    year = sex = None
    ages = [grid.at(row, block.age_column) for row in block.rows]
    for column, headings in block.headings.items():
        cells = [grid.at(row, column) for row in block.rows]
        filled = [cell for cell in cells if cell]
        sample = [c for c in filled[:: len(filled) // _SAMPLE + 1] if not is_missing(c)]
        if not sample:
            continue
        heading = headings[0] if headings else ""
        numeric = sum(map(is_figure, sample)) >= 0.5 * len(sample)
        dated = sum(len(c) <= 20 and len(words.years_in(c)) == 1 for c in sample) / len(sample)
        coded = len(set(filled)) <= 4 and words.names_sex(heading) and not words.sex_in(heading)
        if year is None and cells[0] and dated >= (0.5 if words.names_year(heading) else 0.95):
            year = column
        elif sex is None and cells[0] and all(words.sex_in(cell, True) for cell in sample):
            sex = column
        elif numeric and not coded:
            figures.append(column)
        elif len(filled) == len(cells) and not any(map(words.age_in, sample[:3] * (not coded))):
            # A key sorts whole runs of ages; a row's own code or remark does not.
            ages_each = len(set(zip(cells, ages, strict=True))) / len(set(cells))
            if ages_each >= FEWEST_AGES:
                keys.append(column)
    return _Roles(figures, year, sex, keys)


def _first(readings: Iterable[str | None]) -> str | None:
    return next(filter(None, readings), None)


def _sex(headings: list[str], surroundings: list[str], initials: bool) -> str | None:
    """The nearest statement. A title that covers both sexes gives way to a sheet named for one."""
    own = _first(words.sex_in(heading, initials) for heading in headings)
    around = [words.sex_in(line, len(line) == 1) for line in surroundings]
    return own or _first(sex for sex in around if sex != words.BOTH) or _first(around)


def _quantity(headings: list[str], surroundings: list[str], initials: bool) -> str | None:
    own = [words.quantity_in(h) for h in headings if not (initials and h.lower() == "m")]
    if stated := _first(quantity for quantity in own if quantity != "rate"):
        return stated
    # A title that explains several columns says nothing about this one.
    around = {words.quantity_in(line) for line in surroundings if len(line) > 1}
    around &= {"q", "m", "l", "p", "improvement"}
    return around.pop() if len(around) == 1 else _first(own)


def _year(headings: list[str], surroundings: list[str]) -> int | None:
    lines = [*(h for h in headings[:3] if len(h) <= _SHORT_HEADING), *surroundings, *headings]
    return next((years[0] for line in lines if len(years := words.years_in(line)) == 1), None)


def _year_basis(year_headings: list[str], titles: list[str]) -> str | None:
    if any(map(words.names_birth, year_headings)):
        return "birth"
    return None if any(map(words.mentions_cohorts, titles)) else "calendar"


def _block_series(block: Block) -> Iterator[Series]:
    roles, sheet = _roles(block), block.grid.sheet
    keys = {column: _filled_down(block, column) for column in roles.keys}
    sexes = [""] * len(block.rows) if roles.sex is None else _filled_down(block, roles.sex)
    years = None if roles.year is None else _filled_down(block, roles.year)
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for index, sex in enumerate(sexes):
        groups[(sex, *(cells[index] for cells in keys.values()))].append(index)
    initials = any(words.has_female_initial(h) for hs in block.headings.values() for h in hs)
    around, turned = [*block.titles, sheet.name], block.grid.turned_at is not None
    ages = [words.age_in(block.grid.at(row, block.age_column)) for row in block.rows]
    numbers = [age.years for age in ages if age]
    short = block.has_short_years
    restarts = sum(after < before for before, after in pairwise(numbers))

    for (sex, *values), members in groups.items():
        tags = [
            f"{block.headings[column][0]} {value}"
            if is_number(value) and block.headings[column]
            else value
            for column, value in zip(keys, values, strict=True)
        ]
        for column in roles.figures:
            headings = block.headings[column]
            # In a table of one value a row, the keys describe the column called "value" alone.
            valued = bool(headings) and re.search("(?i)value|wert|値", headings[0]) is not None
            described = [*headings, *tags] if valued or len(roles.figures) == 1 else headings
            year = _year(headings, [sheet.name, *block.titles])
            dated_by = headings if roles.year is None else block.headings[roles.year]
            dated_by = [*dated_by, block.above(column if roles.year is None else roles.year)]
            named = [*tags, *reversed(headings[:3])]
            rows = [(block.rows[at], years[at] if years else year) for at in members]
            yield Series(
                sheet=sheet.name,
                position=block.grid.origin(0, column)[not turned] + sheet.origin[not turned] + 1,
                heading=" ".join(filter(None, [sex, *named])),
                family=words.without_years_and_sex(" ".join([*tags, *headings[:2]])),
                title=" ".join(reversed(block.titles)),
                sex=words.sex_in(sex, True) or _sex(headings, [*tags, *around], initials),
                quantity=_quantity(described, around, initials),
                unit=_first(map(words.unit_in, described[:3] + described[len(headings) :])),
                year_basis=_year_basis(dated_by, around),
                figures=partial(_figures, block, column, rows, roles.year),
                adrift=block.adrift,
                last_age=max(numbers),
                short_years=(restarts + 1) * (max(numbers) < 100 and not turned and short),
            )


def _figures(
    block: Block, column: int, rows: list[tuple[int, str | int | None]], year_column: int | None
) -> list[Figure]:
    grid, sheet, figures = block.grid, block.grid.sheet, []
    for row, year in rows:
        if isinstance(year, str):
            if len(named := words.years_in(year)) != 1:
                at = grid.origin(row, year_column or 0)
                raise sheet.error(
                    say("{cell} is not a year", cell=shown(year)), say("Correct the cell."), *at
                )
            year = named[0]
        age = words.age_in(grid.at(row, block.age_column))
        assert age is not None
        at = grid.origin(row, column)
        is_open = age.open or grid.at(row, block.age_column + 1) in words.OPEN_MARKS
        cell = sheet.cell(*at)
        fault = sheet.unreadable(cell, *at) if is_error(cell) and not is_missing(cell) else None
        value = None if fault else sheet.number(*at)
        signs = has_per_cent_sign(cell), isinstance(cell, PerCent)
        figures.append(
            Figure(year, age.years, value, sheet.place(*at), is_open, *signs, age.banded, fault)
        )
    kept = _without_infancy(figures)
    if dropped := len(figures) - len(kept):
        what = say("Rows left out as weeks and months of infancy")
        sheet.assume(what, sheet.lines(row for row, _ in rows[:dropped]), "range", minor=True)
    return kept


def _without_infancy(figures: list[Figure]) -> list[Figure]:
    """Drop the weeks and months with which some tables begin, before ages restart at 0."""
    ages = [figure.age for figure in figures]
    for start in range(1, min(16, len(ages) - 1)):
        if (
            ages[start : start + 2] == [0, 1]
            and len({figure.year for figure in figures[: start + 2]}) == 1
            and set(ages[:start]) <= set(ages[start:])
            and ages[:start] not in ([0] * start, list(range(start)))
        ):
            return figures[start:]
    return figures
