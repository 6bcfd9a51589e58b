"""What was read from a mortality table, and how it was understood."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nursery.arrays import IntArray
from nursery.assumed import Assumption, assumed_notices, assumed_rows
from nursery.errors import InputError
from nursery.mortality.builtin import last_observed_year
from nursery.mortality.table import FINAL_YEAR, SEXES, Sex, expectation_of_life
from nursery.readers.mortality.assembly import PEOPLE, Assembled, Assembler, implausible
from nursery.readers.mortality.published import Published
from nursery.readers.mortality.settings import MortalitySettings, settings_from
from nursery.wording import say


@dataclass(frozen=True)
class TableReading:
    """Death rates for one calendar `year`, or along the lives of those born in `birth_year`.

    `q` is by age, as a plan would use it: ages past `last_age_read` come from the closing rule.
    `e65` is the complete expectation of life at 65, None if the table does not cover that age.
    `figures` are the file's own, in its `quantity` and `unit`. `select` is q in the first year
    after selection, and `improvement` the scale's rate, both by age and empty if there are none.
    """

    table: str
    form: str
    sheet: str | None
    column: str | None
    quantity: str
    unit: str
    sex: str | None
    basis: str
    year: int | None
    birth_year: int | None
    last_age_read: int
    e65: float | None
    q: dict[int, float]
    figures: dict[int, float]
    select: dict[int, float]
    improvement: dict[int, float]
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...] = ()

    def summary(self) -> dict[str, Any]:
        """The same as plain data for JSON, with ages as text."""
        return {
            key: {str(age): x for age, x in value.items()} if isinstance(value, dict) else value
            for key, value in vars(self).items()
        } | {"assumed": assumed_rows(self.assumed)}


def read_table(
    table: str | os.PathLike[str],
    *,
    sex: str | None = None,
    birth_year: int | None = None,
    **options: Any,
) -> TableReading:
    """Read a mortality file, "soa:ID" or a built-in table.

    `options` are the keys of a plan's `[mortality]` section, such as `year`, `sheet` or `unit`.
    With no year, a history shows its last and a projection its first.
    """
    assembler = Assembler(settings_from({"table": table, **options}, "--{flag}"), "--{flag}")
    year, wanted = assembler.settings.year, _sex(sex)
    if year is not None and birth_year is not None:
        raise InputError(
            say("--year and --birth-year ask for different rates"), say("Give one of them.")
        )
    published = assembler.published(wanted)
    stated = published.choice.series.sex if published else wanted
    if wanted and stated in SEXES and stated != wanted:
        cause = say("the rates are for {people}", people=PEOPLE[str(stated)])
        raise InputError(
            cause,
            say("Give a table for {people}, or leave out --sex.", people=PEOPLE[wanted]),
            table,
        )
    notices: tuple[str, ...] = ()
    if year is None and birth_year is None:
        year, birth_year = _default_period(assembler.settings, published)
        if first := year or birth_year:
            notices = (
                say("This shows {first}. Choose another with --year or --birth-year.", first=first),
            )
    assembled = assembler.assemble(wanted, published, year)
    ages, years = _path(assembled, year, birth_year)
    life = assembled.built.table
    q = life.q(ages, years)
    # In a table padded to a common length, this year or cohort may have died out sooner.
    end = int(np.argmax(q == 1)) + 1
    ages, years, q = ages[:end], years[:end], q[:end]
    scale, assumed = assembled.scale, assembler.assumed()
    reading = TableReading(
        table=os.fspath(table),
        form=say("built in"),
        sheet=None,
        column=None,
        quantity="q",
        unit="decimal",
        sex=stated,
        basis=assembled.built.basis,
        year=year,
        birth_year=birth_year,
        last_age_read=assembled.built.last_age_read,
        e65=expectation_of_life(q[ages >= 65]) if 65 in ages else None,
        q=dict(zip(ages.tolist(), q.tolist(), strict=True)),
        figures={},
        select={},
        improvement=dict(zip(ages.tolist(), scale.at(ages, years).tolist(), strict=True))
        if scale
        else {},
        notices=(
            *notices,
            *assembled.built.notices,
            *implausible(life, year),
            *assumed_notices(assumed),
        ),
        assumed=assumed,
    )
    if published is None:
        return reading
    return _with_file(reading, published, dict(zip(ages.tolist(), years.tolist(), strict=True)))


def _sex(text: str | None) -> Sex | None:
    if text is None:
        return None
    for sex in SEXES:
        if text.lower() in (sex, sex[0]):
            return sex
    raise InputError(
        say("{text!r} is not one of the sexes", text=text),
        say("Write male or female."),
        place="--sex",
    )


def _default_period(
    settings: MortalitySettings, published: Published | None
) -> tuple[int | None, int | None]:
    """The calendar year, or the year of birth, to show when the user names neither."""
    if settings.base_year:
        return settings.base_year, None
    if published is None:
        return last_observed_year(str(settings.table)), None
    if not published.years:
        return None, None
    if published.by_birth:
        return None, published.years[0]
    if settings.projection or settings.fit_years:
        return published.years[-1] + 1, None
    return published.years[-1 if published.is_history else 0], None


def _path(
    assembled: Assembled, year: int | None, birth_year: int | None
) -> tuple[IntArray, IntArray]:
    """The ages to show, and the calendar year of each."""
    table, published = assembled.built.table, assembled.published
    ages = np.arange(table.first_age, table.last_age + 1)
    if birth_year is None:
        return ages, np.full_like(ages, year or 0)
    if not table.generational:
        cause = say("the table is for one period, so every cohort has the same rates")
        raise InputError(cause, say("Leave it out."), place="--birth-year")
    first, last = table.first_year - table.last_age, FINAL_YEAR - table.last_age
    if published and published.by_birth:
        first, last = published.years[0], published.years[-1]
    if not first <= birth_year <= last:
        fix = say("Choose a year of birth from {first} to {last}.", first=first, last=last)
        raise InputError(
            say("the table has no cohort born in {birth_year}", birth_year=birth_year),
            fix,
            place="--birth-year",
        )
    ages = ages[birth_year + ages >= table.first_year]
    return ages, birth_year + ages


def _with_file(reading: TableReading, published: Published, years: dict[int, int]) -> TableReading:
    """Add the figures that lie behind each age's rate, and where in the file they are."""
    choice = published.choice
    figures, used = {}, set()
    for age, year in years.items():
        key = year - age * published.by_birth if published.years else next(iter(choice.figures))
        figure = choice.figures.get(key, {}).get(age)
        if figure and figure.value is not None:
            figures[age] = figure.value
            used.add(key)
    parts = [series for series in choice.parts if used & choice.years[series]] or choice.parts
    return replace(
        reading,
        form=published.source.form,
        sheet=_span([series.sheet for series in parts]),
        column=_span([series.name for series in parts]),
        quantity=published.meaning.quantity,
        unit=published.meaning.unit,
        figures=figures,
        select={age: q for (age, since), q in choice.series.select.items() if since == 0},
    )


def _span(names: list[str]) -> str | None:
    first, *rest = dict.fromkeys(names)
    return say("{first} to {last}", first=first, last=rest[-1]) if rest else first or None
