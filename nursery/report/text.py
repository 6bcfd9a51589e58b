"""Numbers and column names as people read them. A sentence takes its figures from here."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from nursery.wording import Language, Text, say, worded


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
        return say("yes") if value else say("no")
    if isinstance(value, str):
        return value
    text = format(value, style)
    return text.lstrip("-") if not text.strip("-0.,%") else text


def percent(share: float, digits: int = 1) -> str:
    return cell(share, f".{digits}%")


def signed(share: float, digits: int = 1) -> str:
    """A change, such as "+1.2%". One that rounds to zero has no sign."""
    return cell(share, f"+.{digits}%" if abs(share) >= 0.005 / 10**digits else f".{digits}%")


def rate(share: float) -> str:
    """A stated rate with the digits that it has, such as "40%" or "0.75%"."""
    return f"{100 * share:.4g}%"


def points(gap: float, digits: int = 1) -> Text:
    """A difference between two shares."""
    return say("{number} points", number=cell(100 * gap, f".{digits}f"))


def chance(share: float, scenarios: int) -> Text:
    """A share of scenarios, never rounded to a misleading zero."""
    if share == 0:
        return say("none of the {scenarios:,} scenarios", scenarios=scenarios)
    return say("{share} of scenarios", share=percent(share, 1 if share >= 0.001 else 3))


def with_error(value: str, error: str) -> Text:
    return say("{value} ±{error}", value=value, error=error)


_UNITS = ((1e12, say("trillion")), (1e9, say("billion")), (1e6, say("million")))


def money_unit(amount: float) -> tuple[float, str]:
    """The divisor and word (million, billion) that suit amounts of about this size."""
    return next((unit for unit in _UNITS if abs(amount) >= unit[0]), (1.0, ""))


def _money(amount: float, currency: str, language: Language) -> str:
    if not math.isfinite(amount):
        return "-"
    divisor, word = money_unit(amount)
    scaled = amount / divisor
    digits = 0 if abs(scaled) >= 100 or abs(scaled) < 0.005 else 1 if abs(scaled) >= 10 else 2
    return f"{currency} {cell(scaled, f',.{digits}f')} {worded(word, language)}".strip()


def money(amount: float, currency: str = "") -> Text:
    """An amount such as "JPY 4.21 billion". In a table the heading gives the currency."""
    return Text(functools.partial(_money, amount, currency))


def exact_money(amount: float, currency: str, style: str) -> Text:
    """An amount with all the digits of the format `style`."""
    return say("{currency} {amount}", currency=currency, amount=cell(amount, style))


def prices(currency: str, year: int) -> Text:
    """The unit of real money."""
    return say("{currency} at {year} prices", currency=currency, year=year)
