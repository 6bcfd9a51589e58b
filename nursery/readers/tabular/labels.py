"""Cells as text, and headers in a form that can be compared."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

from nursery.wording import Text, listed

Cell = str | float | datetime.date
"""A text file holds only strings. A blank cell is ""."""


class PerCent(float):
    """A workbook's number that is shown with a per-cent sign. 1.5% is 0.015."""

    __slots__ = ()


_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
_JAPANESE_GAP = re.compile(r"(?<=[\u3040-\u9fff]) (?=[\u3040-\u9fff])")
_JOINT = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})"
    r"|(?i:(?<=date|year)(?=of[a-z ])|(?<=dateof|yearof)(?=[a-z]))"
)
_JAPANESE = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff]")


def text(cell: Cell) -> str:
    """The cell in half-width characters, trimmed, with single spaces; 65.0 gives "65"."""
    if isinstance(cell, float):
        return f"{100 * cell:.13g}%" if isinstance(cell, PerCent) else f"{cell:.15g}"
    plain = str(cell)
    if not (plain.isascii() and plain.isprintable()):
        plain = unicodedata.normalize("NFKC", plain).translate(_INVISIBLE)
    return " ".join(plain.split())


def label(cell: Cell) -> str:
    """`text` in lower case, with underscores as spaces and no spaces inside Japanese words."""
    return _JAPANESE_GAP.sub("", " ".join(text(cell).replace("_", " ").casefold().split()))


def spaced(cell: Cell) -> str:
    """`label`, with words that were run together parted: "DateofBirth" gives "date of birth"."""
    return label(_JOINT.sub(" ", text(cell)))


def squeezed(cell: Cell) -> str:
    """`label` with no spaces or punctuation, so that "Fund-return" and "FundReturn" are alike."""
    return re.sub(r"[^\w%]", "", label(cell))


def is_japanese(cell: Cell) -> bool:
    """Whether the cell holds kana or kanji."""
    return isinstance(cell, str) and _JAPANESE.search(cell) is not None


def shown(cell: Cell) -> str:
    """The cell for a message: quoted, short, and with control characters escaped."""
    plain = text(cell)
    return repr(plain if len(plain) <= 80 else plain[:77] + "...")


def all_shown(cells: Iterable[Cell]) -> Text:
    """Every one of `cells` for a message, each as `shown`."""
    return listed(map(shown, cells))


def runs(numbers: Iterable[int]) -> Text:
    """Whole numbers in few words, with none left out: "3-5, 9"."""
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return listed(f"{first}-{last}" if first < last else first for first, last in spans)
