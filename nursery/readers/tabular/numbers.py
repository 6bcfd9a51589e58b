"""Numbers as people and spreadsheets write them."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from nursery.readers.tabular.labels import Cell, PerCent, text
from nursery.wording import say

MISSING_MARKS = frozenset(
    {"", ".", "..", "...", "-", "--", "---", "‐", "–", "—", "―", "−", "ー", "・", "・・・", "*"}
    | {"***", "na", "n/a", "n.a.", "#n/a", "nan", "nd", "null", "none"}
)

_NUMBER = re.compile(
    r"(?P<sign>[-+−–▲△]?) ?[¥\\$€£]? ?(?P<digits>\.?[0-9](?:[0-9.,' ’]*[0-9.])?)"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,3}))? ?(?P<unit>[%‰円€]?)"
)
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{group}' ’])[0-9]{{3}}"
        rf"(?:(?P=gap)[0-9]{{3}})*)(?:[{mark}](?P<fraction>[0-9]*))?"
    )
    for mark, group in (".,", ",.")
}
_USUAL = re.compile(r"-?(?:[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.[0-9]+)?")
SMALL_PER_CENT = say("per cent, as the file says, though the figures are small enough for decimals")
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose workbook was saved without its value."""
_ERROR = re.compile(r"#[A-Z/0_]+[!?]|#N/A|Err:[0-9]{3}|#{3,}")
_POWERS = {"%": -2, "‰": -3}


def is_missing(cell: Cell) -> bool:
    """Whether the cell is blank or holds a publisher's mark for no value, such as "-" or "NaN"."""
    return text(cell).casefold() in MISSING_MARKS


def has_per_cent_sign(cell: Cell) -> bool:
    """Whether the cell states its own unit, by a sign or a format, which `parse_number` applies."""
    return isinstance(cell, PerCent) or has_typed_sign(cell)


def has_typed_sign(cell: Cell) -> bool:
    """Whether the cell is text that ends in % or ‰."""
    return isinstance(cell, str) and text(cell).endswith(("%", "‰"))


def is_error(cell: Cell) -> bool:
    """Whether the cell is a spreadsheet's error, such as #REF!, or a formula with no value."""
    return isinstance(cell, str) and _ERROR.fullmatch(cell) is not None


def parse_number(cell: Cell, decimal: str = ".") -> float | None:
    """The finite number in a cell with the decimal mark "." or ","; None if it holds none.

    Reads full-width digits, thousands separators, currency signs, and ▲, △ or brackets for
    minus. "1.5%" gives 0.015. A unit in a header is the caller's business.
    """
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    if decimal == "." and _USUAL.fullmatch(cell):  # a short cut for files of a million rows
        return float(cell.replace(",", ""))
    plain = text(cell).removeprefix("'")
    if plain.startswith('="') and plain.endswith('"'):  # how exports keep a number as text
        plain = plain[2:-1]
    elif plain.startswith("(") and plain.endswith(")") and len(plain) > 4:  # (1) is a footnote
        plain = "-" + plain[1:-1]
    elif plain.endswith("-"):  # as accounting systems print it
        plain = "-" + plain[:-1]
    number = _NUMBER.fullmatch(plain)
    digits = number and _DIGITS[decimal].fullmatch(number["digits"])
    if not number or not digits:
        return None
    whole = digits["whole"].replace(digits["gap"] or " ", "")
    power = int(number["power"] or 0) + _POWERS.get(number["unit"], 0)
    value = float(f"0{whole}.{digits['fraction'] or 0}e{power}")
    if not math.isfinite(value):
        return None
    return value if number["sign"] in ("", "+") else -value


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_figure(cell: Cell) -> bool:
    """Whether the cell is a number, or an error where one should be. #N/A is merely missing."""
    return is_number(cell) or (is_error(cell) and not is_missing(cell))


def decimal_votes(cells: Iterable[Cell], enough: int = 200) -> Counter[str]:
    """For each decimal mark, the cells that only it can read: "0,5" counts, "1,234" does not."""
    votes: Counter[str] = Counter()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdecimal():
            marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(marks) == 1:
                votes[marks[0]] += 1
                if votes.total() >= enough:
                    break
    return votes
