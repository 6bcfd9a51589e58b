"""The `[mortality]` section of a plan: which tables, and how to read them."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, ValidationError

from nursery.errors import InputError
from nursery.mortality.builtin import NAMES
from nursery.mortality.lee_carter import FEWEST_YEARS, WINDOW
from nursery.mortality.table import MAX_AGE, SEXES, Sex
from nursery.parameters import FileName, Section, invalid, number, whole
from nursery.readers.tabular.dialect import MAX_HEADER_ROWS, Dialect
from nursery.wording import say

SOA = "soa:"
Quantity = Literal["q", "m", "l", "p"]
Unit = Literal["decimal", "percent", "per-thousand", "per-100000"]
BySex = str | dict[str, str]
"""One text for both sexes, or one for each."""

FILE_KEYS = (
    "sheet",
    "range",
    "header_rows",
    "columns",
    "column",
    "age_groups",
    "quantity",
    "unit",
    "year_basis",
    "select_age",
    "projection",
    "fit_years",
    "encoding",
    "decimal",
)


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise invalid(say("{value!r} is not a name", value=value), say("Write it in quotes."))
    return str(value)


def _by_sex(value: Any) -> BySex | None:
    if not isinstance(value, Mapping):
        return None if value is None else _text(value)
    if set(value) != set(SEXES):
        raise invalid(
            say("both sexes need an entry"), say('Write {{ male = "...", female = "..." }}.')
        )
    return {sex: _text(value[sex]) for sex in SEXES}


def for_sex(value: BySex | None, sex: Sex | None) -> str | None:
    """The entry of a key that may differ by sex."""
    return value[sex or "male"] if isinstance(value, dict) else value


_EITHER = PlainValidator(_by_sex, json_schema_input_type=BySex)


class MortalitySettings(Section):
    """Death rates by age, year and sex."""

    table: Annotated[BySex, _EITHER, FileName(NAMES, (SOA,))] = Field(
        "japan",
        description='"japan", "japan-1947", "soa:ID" or a file. For a table each, write '
        '{ male = "...", female = "..." }.',
    )
    younger: Annotated[BySex | None, _EITHER, FileName(NAMES, (SOA,))] = Field(
        None, description="A table for the ages below the first of `table`, named the same way."
    )
    sheet: Annotated[BySex | None, _EITHER] = Field(
        None, description="The sheet to read, where several would do. May be given by sex."
    )
    column: Annotated[BySex | None, _EITHER] = Field(
        None,
        description="Words from the heading of the rates to read, where several would do. "
        "May be given by sex.",
    )
    range: Annotated[BySex | None, _EITHER] = Field(
        None,
        description='The cells that hold the table and its headings, such as "A5:F120". May be '
        "given by sex.",
    )
    header_rows: Annotated[int | None, whole(0, MAX_HEADER_ROWS)] = Field(
        None, description="How many rows of headings the table has."
    )
    columns: dict[str, str | int] | None = Field(
        None,
        description="The table's columns by meaning, each a heading or a letter: age, year, "
        "birth_year, sex; and male and female, or one of rate, q, m, l and p.",
    )
    age_groups: Literal["whole", "yearly", "at-age"] | None = Field(
        None,
        description='In five-year groups, whether a rate is for the "whole" group, is its "yearly" '
        'rate, or is the yearly rate "at-age" shown.',
    )
    quantity: Quantity | None = Field(
        None,
        description='What the figures are, if the file does not say: "q" (probability of death), '
        '"m" (central rate), "l" (survivors) or "p" (probability of survival).',
    )
    unit: Unit | None = Field(
        None,
        description='"decimal", "percent", "per-thousand" or "per-100000", if the file does not '
        "say.",
    )
    year: Annotated[int | None, whole(1500, 2400)] = Field(
        None, description="Use this calendar year's rates for all time, with no improvement."
    )
    year_basis: Literal["calendar", "birth"] | None = Field(
        None, description='Whether the years in the file are "calendar" years or years of "birth".'
    )
    projection: Literal["lee-carter", "period"] | None = Field(
        None,
        description='After the last year in the file: "lee-carter" continues its trend (the '
        'default for a history), "period" holds its last rates (the default for a projection).',
    )
    fit_years: Annotated[int | None, whole(FEWEST_YEARS, 500, "years")] = Field(
        None, description=f"How many of the last years Lee-Carter is fitted to. Default: {WINDOW}."
    )
    select_age: Annotated[int | None, whole(0, MAX_AGE)] = Field(
        None,
        description="In a select and ultimate table, follow a life selected at this age. "
        "Default: the ultimate rates.",
    )
    improvement: Annotated[BySex | None, _EITHER, FileName((), (SOA,))] = Field(
        None,
        description='A scale of yearly improvement to apply to `table`: "soa:ID" or a file. '
        "May be given by sex.",
    )
    improvement_reading: dict[str, Any] | None = Field(
        None,
        description="How to read the scale's file, with the keys sheet, range, header_rows, "
        'columns, column, unit, encoding and decimal, as in { unit = "percent" }.',
    )
    younger_reading: dict[str, Any] | None = Field(
        None,
        description="How to read the file of younger ages, with the same keys as for `table`.",
    )
    base_year: Annotated[int | None, whole(1900, 2200)] = Field(
        None, description="The calendar year of the rates in `table`, from which they improve."
    )
    encoding: str | None = Field(
        None, description='The encoding of a text file, such as "cp932", if it is not recognised.'
    )
    decimal: Literal["point", "comma"] | None = Field(
        None,
        description='The decimal mark, "point" or "comma", if figures could be read both ways.',
    )
    multiplier: Annotated[float | dict[str, float], number(0.1, 5, "times", sexes=True)] = Field(
        1.0, description="Scales every chance of death: one number, or { male = , female = }."
    )

    def unused(self) -> dict[str, str]:
        unused: dict[str, str] = {}
        if self.improvement is None:
            keys = ("base_year", "improvement_reading")
            unused |= dict.fromkeys(keys, say("there is no improvement scale"))
        if all(for_sex(self.younger, sex) in (None, *NAMES) for sex in SEXES):
            unused["younger_reading"] = say("there is no file of younger ages")
        if self.projection == "period":
            unused["fit_years"] = say('projection is "period"')
        if all(for_sex(self.table, sex) in NAMES for sex in SEXES):
            unused |= dict.fromkeys((*FILE_KEYS, "younger"), say("the table is built in"))
        return unused


def settings_from(options: Mapping[str, Any], form: str) -> MortalitySettings:
    """The settings that a function's `options` give. Messages spell an option by `form`."""
    given = {
        key: os.fspath(value) if isinstance(value, os.PathLike) else value
        for key, value in options.items()
        if value is not None
    }
    try:
        return MortalitySettings(**given)
    except ValidationError as error:
        first = error.errors()[0]
        said, key = first.get("ctx", {}), str(first["loc"][0])
        cause = say("there is no such option")
        if first["type"] != "extra_forbidden":
            cause = say("{value!r} cannot be used", value=first["input"])
        fix = say("Write {choices}.", choices=said["expected"]) if "expected" in said else ""
        place = Dialect(option_form=form).option(key)
        raise InputError(said.get("cause", cause), said.get("fix", fix), place=place) from None
