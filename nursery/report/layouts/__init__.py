"""How each command's tables are headed in its workbook: words, a unit and a number format.

A column that ends in `_standard_error`, or in a percentile such as `p95`, takes after the figure
that it is about. The entry for "pension_p5" to "pension_p95" is "pension_p".
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from nursery.market.assets import asset_words
from nursery.parameters import Bounded
from nursery.plan.schema import plan_keys
from nursery.report.labels import design_name
from nursery.report.page import Page
from nursery.report.text import Column, heading
from nursery.wording import say, say_in


@dataclass(frozen=True)
class Unit:
    """`style` is a Python number format. Money's words and format depend on the result."""

    words: str = ""
    style: str = ""
    money: Literal["", "real", "at launch", "stated"] = ""

    @property
    def is_money(self) -> bool:
        return bool(self.money)


MONEY, VALUE, STATED = Unit(money="real"), Unit(money="at launch"), Unit(money="stated")
"""In launch prices; a market value at launch; and in the unit that the result's scope states."""
PLAIN, WHOLE, RATIO = Unit(), Unit(style="d"), Unit(say("ratio"), ".3f")
AGE, SPAN = Unit(say_in("age", "years"), "d"), Unit(say("years"), "d")
YEARS = Unit(say("years"), ".1f")
PEOPLE = Unit(say("people"), ",.1f")
SHARE, FINE = Unit(say("%"), ".1%"), Unit(say("%"), ".2%")
RATE = Unit(say("% a year"), ".2%")
CHANCE = Unit(say("% of scenarios"), ".1%")
OF_SALARY = Unit(say("% of final salary"), ".1%")
OF_BALANCE = Unit(say("% of the balance"), ".1%")
OF_PAYROLL = Unit(say("% of payroll"), ".2%")
PAYROLLS = Unit(say("years of payroll"), ".3f")


@dataclass(frozen=True)
class Units:
    """The words for each kind of money in one result."""

    money: Mapping[str, str]

    @classmethod
    def stated_in(cls, summary: Mapping[str, Any]) -> "Units":
        money = {"stated": summary["scope"]["unit"]} if "scope" in summary else {}
        if "currency" in summary:
            currency, year = summary["currency"], summary["price_year"]
            money["real"] = say("{currency} at {year} prices", currency=currency, year=year)
            money["at launch"] = say("{currency}, market value at launch", currency=currency)
        return cls(money)

    def of(self, unit: Unit) -> str:
        return self.money.get(unit.money, unit.words)


@dataclass(frozen=True)
class Heading:
    """`codes` gives the words for the column's values, where those are codes."""

    words: str
    unit: Unit = PLAIN
    codes: Mapping[Any, str] | Callable[[str], str] = field(default_factory=dict)

    def shown(self, value: Any) -> Any:
        if callable(self.codes):
            return self.codes(value)
        return self.codes.get(value, value) if self.codes else value


Headings = Mapping[str, Heading]


@dataclass(frozen=True)
class TableLayout:
    """`note` takes the place of the table's row in `contents`."""

    title: str
    columns: Headings = field(default_factory=dict)
    note: str = ""


def _percentile(about: Heading, level: int) -> Heading:
    if level == 50:
        return Heading(say("{what}: median", what=about.words), about.unit)
    return Heading(say("{what}: {level}% point", what=about.words, level=level), about.unit)


def _standard_error(about: Heading) -> Heading:
    finer = re.sub(r"\d", lambda digits: str(int(digits[0]) + 1), about.unit.style)
    return Heading(
        say("Standard error of: {what}", what=about.words), replace(about.unit, style=finer)
    )


@dataclass(frozen=True)
class Layout:
    """`shared` columns may be in any of the `tables`. `headlines` are by path in the summary."""

    tables: Mapping[str, TableLayout] = field(default_factory=dict)
    shared: Headings = field(default_factory=dict)
    headlines: Headings = field(default_factory=dict)

    def heading(self, table: str, key: str) -> Heading | None:
        known = {**_COMMON, **self.shared, **self.tables.get(table, TableLayout("")).columns}
        if key in known:
            return known[key]
        if key.endswith("_standard_error"):
            about = self.heading(table, key.removesuffix("_standard_error"))
            return about and _standard_error(about)
        if (found := re.fullmatch(r"(.*p)(\d+)", key)) and found[1] in known:
            return _percentile(known[found[1]], int(found[2]))
        if "asset" in known and asset_words(key):
            return replace(known["asset"], words=asset_words(key))
        return _plan_key(key) if "." in key else None

    def of(self, name: str, table: pd.DataFrame, page: Page) -> TableLayout:
        """With a heading for every column: its own, or else the report's, or else its key."""
        shown = {
            key: Heading(column.heading, Unit(style=column.style))
            for section in page.sections
            for key, column in section.formats.items()
            if isinstance(column, Column)
        }
        columns = {
            key: self.heading(name, key) or shown.get(key) or Heading(heading(key))
            for key in table.columns
        }
        return replace(self.tables.get(name, TableLayout(heading(name))), columns=columns)

    def figures(self, summary: Mapping[str, Any]) -> list[tuple[Heading, Any]]:
        """The `headlines` that this summary has."""
        found = []
        for path, about in self.headlines.items():
            value: Any = summary
            for step in path.split("."):
                value = value.get(step) if isinstance(value, Mapping) else None
            if isinstance(value, int | float) and abs(value) < float("inf"):
                found.append((about, value))
        return found


def _plan_key(key: str) -> Heading | None:
    """A key that is varied is headed by its name, which is what the user typed."""
    if not (about := plan_keys().get(".".join(key.split(".")[:2]))):
        return None
    is_rate = any(isinstance(each, Bounded) and each.unit == "rate" for each in about.metadata)
    return Heading(key, FINE if is_rate else PLAIN)


SEXES = {"male": say("Men"), "female": say("Women"), "both": say("Men and women")}
_COMMON = {
    "year": Heading(say("Year"), WHOLE),
    "age": Heading(say("Age at launch"), AGE),
    "birth_year": Heading(say("Year of birth"), WHOLE),
    "retirement_year": Heading(say("Year of retirement"), WHOLE),
    "members": Heading(say("Members who retire"), PEOPLE),
    "sex": Heading(say("Sex"), codes=SEXES),
    "design": Heading(say("Design"), codes=design_name),
    "table": Heading(say("Table")),
    "contents": Heading(say("Contents")),
    "key": Heading(say("Plan key")),
    "meaning": Heading(say("Meaning")),
    "floor": Heading(say("Floor"), RATE),
    "cap": Heading(say("Cap"), RATE),
    "certainty_equivalent": Heading(say("Certainty-equivalent yearly pension"), MONEY),
    "replacement_rate_p": Heading(say("Replacement rate"), OF_SALARY),
    "chance_of_cut": Heading(say("Chance of a cut"), CHANCE),
    "mean_cut": Heading(say("Mean subsidy cut, for a member"), MONEY),
}
