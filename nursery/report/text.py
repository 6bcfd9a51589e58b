"""Numbers and column names as people read them. A sentence takes its figures from here."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from nursery.wording import Language, Text, say, sentences


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def heading(column: str) -> str:
    """`cap_standard_error` as "Cap standard error"."""
    return capitalised(column.replace("_", " "))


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


@dataclass(frozen=True)
class Scale:
    """The multiple that suits amounts of about this `size`: millions, say, or in Japanese 億."""

    size: float

    def multiple(self, language: Language) -> tuple[float, str]:
        return next((each for each in language.multiples if abs(self.size) >= each[0]), (1.0, ""))

    def _spelt(self, currency: str, amount: float | None, language: Language) -> str:
        divisor, word = self.multiple(language)
        figure = "" if amount is None else _three_digits(amount / divisor)
        text = say(
            "{currency} {amount} {multiple}", currency=currency, amount=figure, multiple=word
        )
        return " ".join(text.word(language).split())

    def _divided(self, amount: float, style: str, language: Language) -> str:
        return cell(amount / self.multiple(language)[0], style)

    def unit(self, currency: str) -> Text:
        """Such as "JPY million"."""
        return Text(functools.partial(self._spelt, currency, None))

    def figure(self, amount: float, style: str) -> Text:
        """An amount in that unit, as a bare number."""
        return Text(functools.partial(self._divided, amount, style))


def _three_digits(scaled: float) -> str:
    digits = 0 if abs(scaled) >= 100 or abs(scaled) < 0.005 else 1 if abs(scaled) >= 10 else 2
    return cell(scaled, f",.{digits}f")


def money(amount: float, currency: str = "") -> Text:
    """An amount such as "JPY 4.21 billion". In a table the heading gives the currency."""
    if not math.isfinite(amount):
        return sentences("-")
    return Text(functools.partial(Scale(amount)._spelt, currency, amount))


def exact_money(amount: float, currency: str, style: str) -> Text:
    """An amount with all the digits of the format `style`."""
    return say("{currency} {amount}", currency=currency, amount=cell(amount, style))


def prices(currency: str, year: int) -> Text:
    """The unit of real money."""
    return say("{currency} at {year} prices", currency=currency, year=year)
