"""DNB's scenario set as CSV: the workbook's sheets one below another, with no headers.

N rows for each of the three state variables, the equity return and the two inflations are followed
by a row a maturity for phi, and as many for Psi. The published file has 100,000 scenarios and over
a gigabyte, so it is streamed from the disk, and only the inflation that is wanted is kept.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, takewhile
from pathlib import Path

import numpy as np

from nursery.arrays import FloatArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.progress import track
from nursery.provenance import note_read
from nursery.readers.scenarios.columns import MAX_VALUES, RISK_NEUTRAL
from nursery.readers.scenarios.dnb import DnbWorkbook, inflation_number
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import runs
from nursery.readers.tabular.limits import MAX_ROWS, MEGABYTE, check_limit
from nursery.readers.tabular.numbers import parse_number
from nursery.readers.tabular.text import find_encoding
from nursery.wording import say

_PADDING = re.compile(r'(?:[,;\t]"?(?:NA|NaN)?"?)*$')
_Line = tuple[int, str]


def _lines(file: str) -> Iterator[_Line]:
    """The lines that are not blank, with their numbers."""
    with Path(file).open("rb") as stream:
        encoding = find_encoding(stream.read(64), file)
    rows = say("rows")
    with Path(file).open(encoding=encoding, errors="replace") as stream:
        for number, line in enumerate(iter(lambda: stream.readline(MEGABYTE), ""), 1):
            check_limit(number, MAX_ROWS, rows, file)
            if line := line.strip().rstrip(",;\t"):
                yield number, line


def _figures(line: str) -> FloatArray:
    if line[-1] in 'AN"':
        line = _PADDING.sub("", line)
    if ";" in line or "\t" in line:  # as a Dutch spreadsheet saves it
        line = line.replace(",", ".").replace(";", ",").replace("\t", ",")
    return np.array(line.replace('"', "").split(","), dtype=float)


def _start(line: str) -> float | None:
    """A line's first figure, which is the same for all the scenarios of a state variable."""
    mark = next(mark for mark in ";\t," if mark in line or mark == ",")
    return parse_number(line.partition(mark)[0].strip('"').replace(",", "."))


def is_dnb_text(file: str) -> bool:
    """Whether the first two lines are small figures alone, and start from the same state."""
    try:
        if not Path(file).is_file():  # a look at a pipe would use it up
            return False
        first, second = (_figures(line) for _, line in islice(_lines(file), 2))
    except (InputError, OSError, ValueError):
        return False
    return len(first) == len(second) > 3 and first[0] == second[0] and abs(first[0]) < 1


def _row(line: _Line, width: int, file: str) -> FloatArray:
    """A line of `width` figures. Zeros may pad it to the width of the others."""
    try:
        row = _figures(line[1])
        if len(row) >= width and not row[width:].any() and (abs(row) < 1e3).all():
            return row[:width]
    except ValueError:
        pass
    raise InputError(
        say("in a DNB set this line has {width} figures", width=width),
        say("Give the file as published, or cut each block of scenarios alike."),
        file,
        say("line {line}", line=line[0]),
    )


def read_dnb_text(file: str, dialect: Dialect, country: str | None) -> DnbWorkbook:
    """The set, with the blocks under the numbers that the workbook gives its sheets."""
    opening = _figures(next(_lines(file))[1])
    dates, kept = len(opening), inflation_number(country, dialect, file)
    alike = takewhile(lambda line: _start(line[1]) in (opening[0], None), _lines(file))
    count = sum(1 for _ in alike)
    check_limit(5 * count * dates, MAX_VALUES, say("values"), file)
    with Path(file).open("rb") as stream:
        note_read(file, stream)
    lines, sheets, unread = _lines(file), {}, []
    cut_short = InputError(say("this DNB set is cut short"), say("Download it again."), file)

    def keep(number: int, block: Iterator[_Line], width: int, height: int | None = None) -> int:
        rows = {line[0]: _row(line, width, file) for line in block}
        if not rows or len(rows) != (height or len(rows)):
            raise cut_short
        sheets[f"{number}_ lines {min(rows)}-{max(rows)}"] = np.array(list(rows.values()))
        return len(rows)

    for number in track(range(1, 7), say("Reading the scenarios"), 6):
        if number < 5 or number == kept:
            keep(number, islice(lines, count), dates - (number > 3), count)
        else:
            unread += [at for at, _ in islice(lines, count)]
    phi: list[_Line] = []
    for line in lines:
        if _is_psi(line[1]):
            lines = chain([line], lines)
            break
        phi.append(line)
    maturities = keep(7, iter(phi), dates)
    keep(8, islice(lines, maturities), 3, maturities)
    rest = [at for at, _ in lines]
    # Three blocks for real rates follow, and in a risk-neutral set a deflator for each scenario.
    measure = RISK_NEUTRAL if len(rest) == 3 * maturities + count else None
    what = say("Lines left out, such as the other inflation and real rates")
    assumed = Assumption(
        Path(file).name, what, runs(unread + rest), dialect.option("country"), True
    )
    start = np.array([values[0, 0] for values in sheets.values()][:3])
    return DnbWorkbook(file, dialect, sheets, start, (assumed,), say("DNB set as CSV"), measure)


def _is_psi(line: str) -> bool:
    try:
        return not _figures(line)[3:].any()
    except ValueError:
        return False
