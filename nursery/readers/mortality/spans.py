"""Which columns a heading covers, when it stands in one cell above several."""

from collections.abc import Mapping, Set
from itertools import pairwise

from nursery.readers.mortality import words


def spread(
    cells: Mapping[int, str],
    below: Mapping[int, list[str]],
    figures: Set[int],
    ends: Mapping[int, int | None],
) -> dict[int, str] | None:
    """A row of headings, by column, with each repeated over the columns that it covers.

    `below` holds each column's headings in the rows beneath, and `figures` the columns of numbers.
    A heading covers the columns to its right, as a merged cell does, unless those beneath show it
    to be centred. None if the row names sexes or years, and its columns fit neither arrangement.
    `ends` gives the last column of each heading that a workbook shows to be merged.
    """
    headed = [column for column in cells if any(below[column])]
    filled = [column for column in cells if cells[column]]
    sexes = [column for column in filled if words.sex_in(cells[column], True)]
    years = [column for column in filled if len(words.years_in(cells[column])) == 1]
    decisive = next((marks for marks in (sexes, years) if len(marks) > 1), None)
    marks = decisive or filled
    used = sorted({*headed, *(figures & cells.keys())})
    merged = all(ends.get(column) is not None for column in marks)
    if len(marks) > 1 and headed and not merged and not _start_their_groups(marks, used, below):
        if centred := _centred(marks, used, below):
            return {column: cells[centred.get(column, column)] for column in cells}
        if decisive:
            return None
    covered, last, end = {}, "", None
    for column, cell in cells.items():
        last, end = (cell, ends.get(column)) if cell else (last, end)
        covered[column] = cell or last * (column in headed and (end is None or column <= end))
    return covered


def _start_their_groups(marks: list[int], used: list[int], below: Mapping[int, list[str]]) -> bool:
    """Whether no column is left out before the first mark, or the same ones follow each."""
    if used[0] >= marks[0] or all(c in marks for c in used if c > marks[0]):
        return True
    *groups, last = (
        [below[column] for column in used if start <= column < stop]
        for start, stop in pairwise([*marks, used[-1] + 1])
    )
    return all(group == last[: len(group)] for group in groups)


def _centred(marks: list[int], used: list[int], below: Mapping[int, list[str]]) -> dict[int, int]:
    """Each column's mark, if the headings beneath repeat with a mark inside each repeat."""
    if not set(marks) <= set(used):
        return {}
    width = used.index(marks[1]) - used.index(marks[0])
    groups = [used[at * width : (at + 1) * width] for at in range(len(marks))]
    first = [below[column] for column in groups[0]]
    if any(below[column] in first for column in used[len(marks) * width :]):
        return {}
    owners: dict[int, int] = {}
    for mark, group in zip(marks, groups, strict=True):
        if mark not in group[1:-1] or [below[column] for column in group] != first:
            return {}
        owners |= dict.fromkeys(group, mark)
    return owners
