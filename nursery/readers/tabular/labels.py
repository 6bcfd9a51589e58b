"""Cells as text, and headers in a form that can be compared."""

import datetime
import re
import unicodedata

Cell = str | float | datetime.date
"""A text file holds only strings. A blank cell is ""."""

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
_JAPANESE_GAP = re.compile(r"(?<=[\u3040-\u9fff]) (?=[\u3040-\u9fff])")
_JAPANESE = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff]")


def text(cell: Cell) -> str:
    """The cell in half-width characters, trimmed, with single spaces; 65.0 gives "65"."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    plain = str(cell)
    if not (plain.isascii() and plain.isprintable()):
        plain = unicodedata.normalize("NFKC", plain).translate(_INVISIBLE)
    return " ".join(plain.split())


def label(cell: Cell) -> str:
    """`text` in lower case, with underscores as spaces and no spaces inside Japanese words."""
    return _JAPANESE_GAP.sub("", " ".join(text(cell).replace("_", " ").casefold().split()))


def is_japanese(cell: Cell) -> bool:
    """Whether the cell holds kana or kanji."""
    return isinstance(cell, str) and _JAPANESE.search(cell) is not None


def shown(cell: Cell) -> str:
    """The cell for a message: quoted, short, and with control characters escaped."""
    plain = text(cell)
    return repr(plain if len(plain) <= 40 else plain[:37] + "...")


def listed(cells: list[str] | tuple[str, ...], most: int = 12) -> str:
    """The first few of `cells` for a message, each as `shown`."""
    more = f" and {len(cells) - most} more" if len(cells) > most else ""
    return ", ".join(map(shown, cells[:most])) + more
