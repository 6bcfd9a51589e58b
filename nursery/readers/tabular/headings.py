"""Headings of one row or several: where they are, and what each column means.

A reader says what a heading's words mean. Finding the rows, joining them, and obeying the user's
`header_rows` and `columns` are done here, once for all readers.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from nursery.errors import InputError
from nursery.readers.tabular.dates import date_readings
from nursery.readers.tabular.dialect import column_letters, column_number
from nursery.readers.tabular.labels import label, shown, squeezed, text
from nursery.readers.tabular.numbers import is_figure
from nursery.readers.tabular.sheet import Row, Sheet
from nursery.wording import listed, say

SEARCHED_ROWS = 100
_DEEPEST = 4
_DASHES = ("-", "–", "—", "―")
_UNIT = re.compile(
    r"[(\[<〔【].*[)\]>〕】]|(?:(?:単位|units?|in|of|per|a|[¥$€£%‰]|per ?cent|pct|bps?|decimals?"
    r"|thousands?|[mb]illions?|trillions?|'?000s?|yen|jpy|usd|eur|gbp|years?|months?|annual|monthly"
    r"|[十百千万億兆]*[円人]|[年月]額?|歳|西暦|和暦|平成|令和|昭和)[ :/()]*)+"
)
_AGE_OR_BAND = re.compile(r"[0-9]{1,3}(?:[歳才]|.?[-–~〜][0-9]{1,3}.?)")


@dataclass(frozen=True)
class Headings:
    """The heading `rows` of a sheet, and the columns that have each meaning.

    `own` holds each column's headings from the top down, and `whole` adds those that spread over
    it from the left. A `group`'s top heading also covers the next column.
    """

    sheet: Sheet
    rows: range
    own: Sequence[tuple[str, ...]]
    whole: Sequence[tuple[str, ...]]
    groups: Collection[int]
    found: Mapping[str, list[int]]

    @property
    def row(self) -> int:
        """Where an error about the headings is placed."""
        return max(self.rows.start, 0)

    @property
    def columns(self) -> dict[str, int]:
        """The first column of each meaning."""
        return {meaning: columns[0] for meaning, columns in self.found.items()}

    def text(self, column: int) -> str:
        """All that heads a column, on one line."""
        return " ".join(self.whole[column])

    def name(self, column: int) -> str:
        """A column for a message: its heading in quotes, or else its letter."""
        letters = column_letters(column + self.sheet.origin[1])
        heading = self.text(column)
        return shown(heading) if heading else say("column {letter}", letter=letters)

    def names(self, column: int) -> list[str]:
        """What a column may be called, the fullest first. A group's name is not its member's."""
        own = self.own[column]
        words = [part for part in own if not is_unit(part)] or list(own)
        alone = words[1:] if column in self.groups and len(words) > 1 else words
        names = [self.text(column), " ".join(own), " ".join(words), *alone]
        return list(dict.fromkeys(filter(None, names)))

    def locate(self, wanted: str | int) -> list[int]:
        """The columns with this heading, or else the one with this letter or number."""
        columns = range(len(self.own))
        for form in (label, squeezed) if isinstance(wanted, str) else ():
            for names in (lambda at: self.names(at)[:1], self.names):
                found = [at for at in columns if form(wanted) in map(form, names(at))]
                if found and form(wanted):
                    return found
        word = text(str(wanted))
        if not re.fullmatch("[A-Z]{1,3}|[a-z]|[0-9]{1,5}", word):
            return []
        number = int(word) if word.isdecimal() else column_number(word.upper())
        return [at for at in columns if at + self.sheet.origin[1] == number - 1]

    def check_named(self, *only: str) -> None:
        """Refuse the user's `columns`, or `only` some, unless each is one column of this table."""
        sheet, option = self.sheet, self.sheet.dialect.option("columns")
        taken: dict[int, str] = {}
        for meaning, wanted in (sheet.dialect.columns or {}).items():
            found = self.locate(wanted)
            if len(found) == 1 and (other := taken.setdefault(found[0], meaning)) != meaning:
                cause = say("{one} and {other} have the same column", one=other, other=meaning)
                raise InputError(cause, say("Give each its own."), sheet.file, option)
            if wanted != "" and len(found) != 1 and meaning in (only or [meaning]):
                raise sheet.error(
                    say("{wanted} is not one column of the table", wanted=shown(str(wanted))),
                    say(
                        "In {option}, give {meaning} the heading or the letter of one: {columns}.",
                        option=option,
                        meaning=meaning,
                        columns=self.lettered(found or range(len(self.own))),
                    ),
                    self.row,
                )

    def lettered(self, columns: Collection[int]) -> str:
        """Columns for a message, each with its letter."""
        left = self.sheet.origin[1]
        return listed(
            f"{column_letters(at + left)} {shown(self.text(at))}".removesuffix(" ''")
            for at in columns
        )

    def only(self, meaning: str) -> int:
        """The one column with a meaning."""
        first, *others = columns = self.found[meaning]
        if others:
            letter = column_letters(first + self.sheet.origin[1])
            raise self.sheet.error(
                say("{columns} could each be the {meaning}", columns=self.lettered(columns),
                    meaning=meaning),
                say("Choose one, as in {setting}.",
                    setting=self.sheet.dialect.setting("columns", {meaning: letter})),
                self.row,
            )  # fmt: skip
        return first

    def leave_out_others(self, used: Collection[int], minor: bool = False) -> None:
        """Record the columns that hold something and are not `used`."""
        sheet, body = self.sheet, range(self.rows.stop, len(self.sheet.rows))
        unread = [
            self.name(at)
            for at in range(len(self.own))
            if at not in used and (self.own[at] or any(sheet.is_number(row, at) for row in body))
        ]
        if unread:
            sheet.assume(say("Columns left out"), listed(unread), "columns", minor)


def is_unit(heading: str) -> bool:
    """Whether a heading is only a unit or a remark in brackets."""
    return len(heading) < 40 and _UNIT.fullmatch(label(heading)) is not None


def is_body(row: Row) -> bool:
    """Whether a row holds a figure, a date or an age, as rows of headings seldom do."""
    return any(
        (is_figure(cell) and not str(cell).endswith("000円"))
        or date_readings(cell)
        or _AGE_OR_BAND.fullmatch(text(cell))
        for cell in row
        if cell != ""
    )


def join(sheet: Sheet, rows: range) -> Headings:
    """The headings in `rows`. One with blanks to its right covers the headings beneath those."""
    cells_of = ([sheet.text(row, at) for at in range(sheet.width)] for row in rows)
    grid = [[cell * (cell not in _DASHES) for cell in cells] for cells in cells_of]
    spread, groups, starts = [list(cells) for cells in grid], set(), set[int]()
    for level, (row, cells) in enumerate(zip(rows, grid[:-1], strict=False)):
        start = None
        for at, cell in enumerate(cells):
            beneath = [lower[at] for lower in grid[level + 1 :] if lower[at]]
            if cell or at in starts:
                start = at if cell else None
            elif start is not None and beneath:
                end = sheet.merged_until(row, start)
                if at <= end if end is not None else not all(map(is_unit, beneath)):
                    spread[level][at] = cells[start]
                    groups.add(start)
        starts |= {at for at, cell in enumerate(cells) if cell}
    own, whole = (
        [tuple(dict.fromkeys(r[at] for r in cells if r[at])) for at in range(sheet.width)]
        for cells in (grid, spread)
    )
    return Headings(sheet, rows, own, whole, groups, {})


def stated_rows(sheet: Sheet) -> range:
    """The user's `header_rows`: at the top of the range, or else just above the first figures.

    With no number given, they are the rows of several cells that stand there.
    """
    count = sheet.dialect.header_rows
    if count is not None and sheet.dialect.range:
        return range(min(count, len(sheet.rows)))
    filled = [row for row, cells in enumerate(sheet.rows[:SEARCHED_ROWS]) if any(map(text, cells))]
    body = [row for row in filled[count or 0 :] if is_body(sheet.rows[row])]
    first = next((row for row in body if _filled(sheet.rows[row]) > 1), len(filled[: count or 0]))
    above = [row for row in filled if row < first]
    if count is None:
        count = 0
        while count < len(above) and _filled(sheet.rows[above[-count - 1]]) > 1:
            count += 1
    return range(above[-count:][0], above[-1] + 1) if count and above else range(first, first)


def _filled(row: Row) -> int:
    return sum(map(bool, map(text, row)))


def _continues(sheet: Sheet, row: int) -> bool:
    """Whether a row goes on with the headings above it."""
    cells = [cell for at in range(sheet.width) if (cell := sheet.text(row, at))]
    return bool(cells) and (len(cells) > 1 or is_unit(cells[0])) and not is_body(cells)


def bands(sheet: Sheet, units_above: bool) -> Iterator[range]:
    """The runs of rows that could be the headings: the highest and the shallowest first."""
    if sheet.dialect.header_rows is not None:
        yield stated_rows(sheet)
        return
    for row, cells in enumerate(sheet.rows[:SEARCHED_ROWS]):
        words = [cell for cell in cells if isinstance(cell, str) and cell and not is_figure(cell)]
        if not words or (_filled(cells) < 2 and not _continues(sheet, row + 1)):
            continue
        if _filled(cells) < 2 and sheet.text(row, 0) and sheet.text(row + 1, 0):
            continue  # a title
        last = row
        for below in range(row + 1, min(row + _DEEPEST + 1, len(sheet.rows))):
            if _continues(sheet, below):
                last = below
            elif _filled(sheet.rows[below]):
                break
        above = [cell for at in range(sheet.width) if (cell := sheet.text(row - 1, at))]
        has_units = units_above and len(above) > 1 and all(map(is_unit, above))
        yield range(row - has_units, last + 1)


def _understood(headings: Headings, meaning: Callable[[str], str | None]) -> Headings:
    named = headings.sheet.dialect.columns or {}
    found = {name: own for name, wanted in named.items() if (own := headings.locate(wanted))}
    taken = {at for columns in found.values() for at in columns}
    for at in range(len(headings.own)):
        name = next(filter(None, map(meaning, headings.names(at))), None)
        if name and name not in named and at not in taken:
            found.setdefault(name, []).append(at)
    return replace(headings, found=found)


def find_headings(
    sheet: Sheet,
    meaning: Callable[[str], str | None],
    *tests: Callable[[Collection[str]], bool],
    units_above: bool = True,
) -> Headings | None:
    """The headings whose meanings pass the first of `tests` that any pass.

    Where rows of headings follow one another, the lowest that will do is the top one, since those
    above it may be titles.
    """
    named = [wanted for wanted in (sheet.dialect.columns or {}).values() if wanted != ""]
    runs = list(bands(sheet, units_above))
    if named and sheet.dialect.header_rows is None:
        # A letter fits any row, so only rows that end where the figures begin can be meant.
        stated = stated_rows(sheet)
        if any(re.fullmatch("[A-Z]{1,2}|[a-z]|[0-9]+", str(wanted)) for wanted in named):
            runs = [stated]
    tried: dict[range, Headings] = {}

    def read(rows: range) -> Headings:
        if rows not in tried:
            tried[rows] = _understood(join(sheet, rows), meaning)
        return tried[rows]

    for test in tests:
        for rows in runs:
            if test(read(rows).found):
                lower = [read(band) for band in runs if band == rows or band.start in rows]
                passing = [each for each in lower if test(each.found)]
                return max(reversed(passing), key=lambda each: len(each.found))
    return None
