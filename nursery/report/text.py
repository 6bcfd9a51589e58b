"""Numbers and column names as people read them."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from nursery.wording import Language, Text


def heading(column: str) -> str:
    """`cap_standard_error` as "Cap standard error"."""
    words = column.replace("_", " ")
    return words[:1].upper() + words[1:]


@dataclass(frozen=True)
class Column:
    """A table's column as people see it. `style` is a number format such as ".1%"; text has none.

    A figure that is already text has the style "s", and is set flush right like any number.
    """

    heading: str
    style: str = ""


def columns_of(formats: Mapping[str, Column | str]) -> dict[str, Column]:
    """A bare style stands for a column that is headed by its name."""
    return {
        name: column if isinstance(column, Column) else Column(heading(name), column)
        for name, column in formats.items()
    }


def cell(value: object, style: str) -> str:
    """A table cell in the format `style`; a missing or infinite number is a dash."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    text = format(value, style)
    return text.lstrip("-") if not text.strip("-0.,%") else text


def money_unit(amount: float) -> tuple[float, str]:
    """The divisor and word (million, billion) that suit amounts of about this size."""
    for divisor, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(amount) >= divisor:
            return divisor, word
    return 1.0, ""


def _money(amount: float, currency: str, language: Language) -> str:
    divisor, word = money_unit(amount)
    scaled = amount / divisor
    digits = 0 if abs(scaled) >= 100 or scaled == 0 else 1 if abs(scaled) >= 10 else 2
    return f"{currency} {scaled:,.{digits}f} {word}".strip()


def money(amount: float, currency: str) -> Text:
    """An amount such as "JPY 4.21 billion"."""
    return Text(functools.partial(_money, amount, currency))
