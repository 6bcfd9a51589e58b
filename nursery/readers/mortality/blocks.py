"""Finding, in a sheet, the runs of rows that are indexed by age, and the headings above them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from nursery.readers.mortality import words
from nursery.readers.mortality.spans import spread
from nursery.readers.tabular.labels import text
from nursery.readers.tabular.limits import MAX_CELLS, check_limit
from nursery.readers.tabular.numbers import is_figure, is_missing, is_number
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import say

FEWEST_AGES = 5
_HEADING_ROWS = 6


@dataclass(frozen=True, eq=False)
class Grid:
    """A sheet as text, with ages running down. If `turned_at` is set, they ran along that row."""

    sheet: Sheet
    rows: list[list[str]]
    turned_at: int | None = None

    def at(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def origin(self, row: int, column: int) -> tuple[int, int]:
        """The cell's row and column in the sheet."""
        return (row, column) if self.turned_at is None else (column + self.turned_at, row)

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of figures beside one column of ages.

    `headings` gives each column's headings from the nearest upward, and `titles` the lines above
    in the same order. `adrift` if it is unclear which columns a row of sexes or years covers.
    """

    grid: Grid
    age_column: int
    rows: list[int]
    headings: dict[int, list[str]]
    titles: list[str]
    adrift: bool

    def above(self, column: int) -> str:
        """The words just above a column, since a heading's upper row may look like a title."""
        rows = range(max(self.rows[0] - 3, 0), self.rows[0])
        return _line([cell for row in rows if len((cell := self.grid.at(row, column)).split()) < 3])

    @property
    def has_short_years(self) -> bool:
        """Whether the supposed ages have no heading, and their columns' headings look like ages."""
        across = [headings[0] for headings in self.headings.values() if headings]
        return _counts_up(across) and not words.names_age(self.above(self.age_column))


def find_blocks(sheet: Sheet) -> list[Block]:
    """Every block of the sheet: side by side, one below another, or with ages across the page."""
    check_limit(len(sheet.rows) * sheet.width, MAX_CELLS, say("cells"), sheet.file)
    grid = Grid(sheet, [[text(cell) for cell in row] for row in sheet.rows])
    titles: list[str] = []
    columns = _age_columns(grid)
    if not columns:
        row = next((at for at, cells in enumerate(grid.rows[:200]) if _counts_up(cells)), None)
        if row is None:
            return []
        titles = [line for cells in reversed(grid.rows[:row]) if (line := _line(cells))]
        below = range(row, len(grid.rows))
        grid = Grid(sheet, [[grid.at(r, c) for r in below] for c in range(grid.width)], row)
        columns = [0]
    edges = [0, *columns[1:], grid.width]
    return [
        block
        for age_column, span in zip(columns, pairwise(edges), strict=True)
        for block in _blocks(grid, age_column, range(*span), columns, titles)
    ]


def _line(cells: list[str]) -> str:
    return " ".join(filter(None, cells))


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells are ages that mostly rise by one, or bands of five. No rates do."""
    ages = [age for cell in cells if len(cell) < 30 and (age := words.age_in(cell))]
    steps = [(b.years - a.years, a.banded) for a, b in pairwise(ages) if b.years != a.years]
    usual = sum(step == 1 or (step == 5 and banded) for step, banded in steps)
    return usual >= max(FEWEST_AGES - 1, 0.7 * len(steps))


def _age_columns(grid: Grid) -> list[int]:
    """Columns headed as ages. Failing those, columns that look like ages."""
    named = {
        column
        for cells in grid.rows
        for column, cell in enumerate(cells)
        if cell and not cell[0].isdigit() and words.names_age(cell)
    }

    def cells(column: int) -> list[str]:
        return [row[column] for row in grid.rows if column < len(row) and row[column]]

    def holds_ages(column: int) -> bool:
        ages = [age.years for cell in cells(column) if (age := words.age_in(cell))]
        distinct = sorted(set(ages))
        if len(distinct) < FEWEST_AGES or len(ages) < len(cells(column)) / 3:
            return False
        # "Deaths at age x" heads no ages: those would fill their range, or step through it.
        numbers = sum(map(is_number, cells(column)[:300]))
        whole = sum(words.age_in(cell) is not None for cell in cells(column)[:300])
        steps = [after - before for before, after in pairwise(distinct)]
        return whole >= 0.9 * numbers and steps.count(1) + steps.count(5) >= 0.7 * len(steps)

    if found := sorted(filter(holds_ages, named)):
        return found
    return [column for column in range(grid.width) if _counts_up(cells(column))]


def _runs(grid: Grid, age_column: int, span: range) -> Iterator[tuple[list[int], list[int]]]:
    """Each run of rows of figures, after the rows of words that lead up to it."""
    above: list[int] = []
    run: list[int] = []
    previous = None
    for row, cells in enumerate(grid.rows):
        age = words.age_in(grid.at(row, age_column))
        others = [
            cell
            for at, cell in enumerate(cells[span.start : span.stop], span.start)
            if cell and at != age_column
        ]
        if age and (
            (previous in (age.years, age.years - 1) if run else not others)
            or (not run and above and _is_followed(grid, row, age_column, age.years))
            or any(is_figure(cell) or is_missing(cell) for cell in others)
        ):
            run.append(row)
            previous = age.years
        elif any(cells) and not (run and _is_stray(others, cells, span)):
            if run:
                yield above, run
                above, run = [], []
            above.append(row)
    if run:
        yield above, run


def _is_followed(grid: Grid, row: int, age_column: int, age: int) -> bool:
    """Whether the next age comes below. Then the row is no heading, whatever its cells hold."""
    below = words.age_in(grid.at(row + 1, age_column)) if row + 1 < len(grid.rows) else None
    return below is not None and below.years == age + 1


def _is_stray(others: list[str], cells: list[str], span: range) -> bool:
    """A row inside a run that heads nothing: a total, or a row of the block alongside."""
    figures = others if any(cells[span.start : span.stop]) else cells
    return any(is_number(cell) and not words.years_in(cell) for cell in figures)


def _blocks(
    grid: Grid, age_column: int, span: range, age_columns: list[int], titles: list[str]
) -> Iterator[Block]:
    headings: dict[int, list[str]] = {column: [] for column in span if column != age_column}
    adrift = False
    for above, run in _runs(grid, age_column, span):
        heading_rows = _heading_rows(grid, above, age_columns[0])
        own, unplaced = _headings(grid, heading_rows, span, age_column, run)
        adrift = unplaced if any(own.values()) else adrift
        headings = {column: own[column] or headings[column] for column in headings}
        lines = [_title(grid, row, span, age_column, heading_rows) for row in reversed(above)]
        titles = [*filter(None, lines), *titles][:50]
        yield Block(grid, age_column, run, headings, titles, adrift)


def _title(grid: Grid, row: int, span: range, age_column: int, heading_rows: list[int]) -> str:
    """What a row above the figures says about the block as a whole."""
    cells = grid.rows[row]
    inside = list(filter(None, cells[span.start : span.stop]))
    if not inside:
        return next(filter(None, reversed(cells[: span.start])), _line(cells))
    if row not in heading_rows or len(inside) == 1:
        return _line(inside)
    return "" if row == heading_rows[0] else grid.at(row, age_column)


def _heading_rows(grid: Grid, above: list[int], first_age_column: int) -> list[int]:
    """The rows that head columns, nearest first. A lone cell further up is a title instead."""
    rows = [row for row in reversed(above) if any(grid.rows[row][first_age_column + 1 :])]
    lone = [sum(map(bool, grid.rows[row])) == 1 for row in rows]
    rows = [row for at, row in enumerate(rows) if at == 0 or not lone[at] or all(lone[: at + 1])]
    if not rows:
        return [row for row in above[-1:] if sum(map(bool, grid.rows[row])) > 1]
    # Where spaces separate the columns, a title's words only seem to stand over them.
    return rows[: 1 if grid.sheet.separator == " " else _HEADING_ROWS]


def _headings(
    grid: Grid, rows: list[int], span: range, age_column: int, run: list[int]
) -> tuple[dict[int, list[str]], bool]:
    """Each column's own headings and those that cover it, and whether some could not be placed."""
    found: dict[int, list[str]] = {column: [] for column in span if column != age_column}
    below: dict[int, list[str]] = {column: [] for column in found}
    figures = {c for c in found if any(is_number(grid.at(row, c)) for row in run[:FEWEST_AGES])}
    adrift = False
    for row in rows:
        cells = {c: grid.at(row, c) for c in found if c > age_column}
        ends = (
            {}
            if grid.turned_at is not None
            else {c: grid.sheet.merged_until(row, c) for c in cells if cells[c]}
        )
        covered = spread(cells, below, figures, ends)
        adrift |= covered is None
        for column, headings in found.items():
            below[column].append(grid.at(row, column))
            if cell := (covered or {}).get(column, grid.at(row, column)):
                headings.append(cell)
    return found, adrift
