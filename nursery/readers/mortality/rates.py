"""Figures into probabilities of death: the quantity, and checks that they make sense."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nursery.arrays import FloatArray
from nursery.mortality.table import MAX_AGE, death_probability
from nursery.readers.mortality.choice import Choice, improvement_refused
from nursery.readers.mortality.groups import BASES, graduate, is_grouped, single_years
from nursery.readers.mortality.series import Figure
from nursery.readers.mortality.settings import MortalitySettings
from nursery.readers.mortality.source import Source
from nursery.readers.mortality.units import SPARSE_AGE, UNIT_NAMES, read_unit, values
from nursery.readers.mortality.words import UNITS, spans_group
from nursery.wording import say, sentences

RAGGED_AGE = 100
"""From this age a blank ends the table even if later ages have rates."""
YEARLY_AT_70, WHOLE_AT_70 = 0.025, 0.07
"""A group's rate near age 70 is yearly below the first, and for five years above the second."""


@dataclass(frozen=True)
class Meaning:
    """What the figures are (q, m, l or p), their unit, and what the user should know of it."""

    quantity: str
    unit: str
    notices: tuple[str, ...]
    age_groups: str | None = None
    """One of `groups.BASES`, if the ages are in groups."""


@dataclass(frozen=True)
class Column:
    """q from `first_age`, in one year or for one cohort, up to where the file's rates end."""

    first_age: int
    q: FloatArray

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.q) - 1


def meaning(source: Source, choice: Choice, settings: MortalitySettings) -> Meaning:
    """The quantity and unit: as the user set them, else as the file states them."""
    series = choice.series
    figures = [f for ages in choice.figures.values() for f in ages.values() if f.value is not None]
    if not figures:
        for ages in choice.figures.values():
            refuse_faults(source, ages)
        raise source.unclear(say("the column of rates is empty"))
    quantity: str | None = settings.quantity or series.quantity
    if quantity == "L" and f"{figures[0].value:g}".strip("0").partition("e")[0] != "1":
        cause = say("Lx usually means years lived, from which death rates do not follow")
        raise source.error(
            cause,
            say(
                "If it means survivors here, set {quantity} to l.",
                quantity=source.option("quantity"),
            ),
        )
    grouped = next((ages for ages in choice.figures.values() if is_grouped(ages)), None)
    if settings.age_groups and (not grouped or quantity in ("l", "L")):
        raise source.needless("age_groups", say("the table has no rates by five-year age group"))
    if grouped:
        method = say(
            "graduated into single years, with the log of the force of mortality in straight "
            "lines between the groups, and each group's own rate kept"
        )
        source.assume(say("Five-year age groups"), method, "age_groups")
    if quantity in ("l", "L"):
        if settings.unit:
            raise source.needless("unit", say("survivors give the same rates in any unit"))
        return Meaning("l", "lives", _overruled(series.quantity, "l"), "whole" if grouped else None)
    unit = read_unit(source, choice, settings.unit, 1)
    basis = None
    if grouped:
        basis = settings.age_groups or _group_basis(source, choice, grouped, quantity, unit)
        if quantity == "m" and basis == "whole":
            raise source.needless("age_groups", say("a central rate is always yearly"))
    # By age group, 死亡率 is the vital statistics' word for deaths over population.
    unsure = basis == "yearly" and not settings.quantity and series.heading.endswith("死亡率")
    if quantity is None or quantity == "rate" or (unsure and quantity == "q"):
        quantity = "m" if basis == "yearly" else "q"
        kind = say("central rates, m") if quantity == "m" else say("probabilities of death, q")
        source.assume(say("Kind of rate, which the file does not say"), kind, "quantity")
        return Meaning(quantity, unit, (), basis)
    return Meaning(quantity, unit, _overruled(series.quantity, quantity), basis)


def _overruled(stated: str | None, quantity: str) -> tuple[str, ...]:
    if stated not in ("q", "m", "p", "l") or stated == quantity:
        return ()
    return (
        say(
            "The file seems to hold {stated}; it is read as {quantity}.",
            stated=stated,
            quantity=quantity,
        ),
    )


def _group_basis(
    source: Source, choice: Choice, figures: dict[int, Figure], quantity: str | None, unit: str
) -> str:
    """What a group's rate is for: as its heading says, or else as its size leaves no doubt."""
    given, banded = values(figures, unit), any(figure.banded for figure in figures.values())
    if quantity == "m":
        return "yearly"
    if spans_group(choice.series.heading):
        return "whole"
    dying = {age: 1 - x if quantity == "p" else x for age, x in given.items()}
    at_70 = next((dying[age] for age in range(68, 73) if age in dying), math.nan)
    # A life table ends in 1 because its last group holds all who are left.
    if at_70 > WHOLE_AT_70 or (at_70 > YEARLY_AT_70 and dying[max(dying)] == 1):
        basis = "whole"
    elif at_70 < YEARLY_AT_70:
        basis = "yearly" if banded else "at-age"
    else:
        cause = say("the ages are in groups, and a rate may be for one year or for all five")
        raise source.error(cause, source.dialect.choose("age_groups", *BASES))
    source.assume(say("Meaning of a group's rate, going by its size"), BASES[basis], "age_groups")
    return basis


def refuse_faults(source: Source, figures: dict[int, Figure]) -> None:
    """An error cell is refused, but for those that end a table once nobody is left to divide by."""
    last = max((age for age, figure in figures.items() if figure.value is not None), default=0)
    for age, figure in sorted(figures.items()):
        if figure.fault and (age < SPARSE_AGE or age < min(last, RAGGED_AGE)):
            raise figure.fault
        if figure.fault:
            source.assume(say("Error cells at the oldest ages"), say("left out"), "range")


def column(source: Source, figures: dict[int, Figure], meant: Meaning) -> Column | None:
    """One year's q, or None if the year has no figures."""
    refuse_faults(source, figures)
    given = values(figures, meant.unit)
    if not given:
        return None
    grouped = meant.age_groups is not None and is_grouped(figures) and len(given) > 3
    ages = _unbroken(source, figures, [age for age in given if age < MAX_AGE] or [*given], grouped)
    correct = sentences(say("Correct it."), source.dialect.choose("unit", *UNITS))
    for age in ages:
        if given[age] < 0:
            cause = say(
                "the rate at age {age} is negative, as only an improvement scale's can be", age=age
            )
            raise improvement_refused(source, cause).within(None, figures[age].place)
        ceiling = {"l": np.inf, "m": np.inf if age >= SPARSE_AGE else 2}.get(meant.quantity, 1)
        if given[age] > ceiling:
            cause = say(
                "{value:g} at age {age} is too high for a rate in {unit}",
                value=figures[age].value,
                age=age,
                unit=UNIT_NAMES[meant.unit],
            )
            raise source.error(cause, correct, figures[age].place)
    x = np.array([given[age] for age in ages])
    if meant.quantity == "l":
        q = _from_survivors(source, x, [figures[age] for age in ages])
        q = q[:-1] if grouped and len(q) and q[-1] == 1 else q
        q = (
            graduate(np.array(ages[: len(q) + 1]), q, central=False)
            if grouped and len(q) > 1
            else q
        )
    elif grouped:
        q = single_years([figures[age] for age in ages], x, meant.quantity, meant.age_groups or "")
    else:
        q = {"q": x, "p": 1 - x, "m": death_probability(x)}[meant.quantity]
        # The rate of an open age group is not that of its first year.
        if figures[ages[-1]].open:
            q = q[:-1]
    for index, rate in enumerate(q):
        age = ages[0] + index
        if rate == 1 and age < SPARSE_AGE and (q[index:] < 1).any() and q[index + 1] > 0:
            cause = say("everybody dies at age {age}, yet the table goes on", age=age)
            raise source.error(cause, correct, figures[age].place)
        if rate == 1 or (rate == 0 and age >= SPARSE_AGE):
            q = q[: index + (rate == 1)]
            break
    if len(q) == 0 or ages[0] >= MAX_AGE:
        raise source.error(
            say("there are no rates at ages that people live to"), say("Check the file.")
        )
    return Column(ages[0], q)


def _unbroken(
    source: Source, figures: dict[int, Figure], ages: list[int], grouped: bool
) -> list[int]:
    next_age = dict(pairwise(sorted(figures))) if grouped else {}
    for index, (age, following) in enumerate(pairwise(ages)):
        if following == (missing := next_age.get(age, age + 1)):
            continue
        blank = figures.get(missing)
        if blank and missing >= RAGGED_AGE:
            return ages[: index + 1]
        fix = (
            say("A rate is needed for each single year of age, or for each group of five.")
            if following > age + 2 and not blank
            else say("Fill it in.")
        )
        place = (blank or figures[following]).place
        raise source.error(no_rate(missing, figures[age].year), fix, place)
    return ages


def no_rate(age: int, year: int | None) -> str:
    if year:
        return say("there is no rate for age {age} in {year}", age=age, year=year)
    return say("there is no rate for age {age}", age=age)


def _from_survivors(source: Source, alive: FloatArray, figures: list[Figure]) -> FloatArray:
    if (rises := np.diff(alive) > 0).any():
        figure = figures[int(rises.argmax()) + 1]
        fix = say(
            "Correct it, or set {quantity} if these are not survivors.",
            quantity=source.option("quantity"),
        )
        raise source.error(
            say("the number of survivors rises at age {age}", age=figure.age), fix, figure.place
        )
    living = alive[:-1] > 0
    return np.asarray(-np.diff(alive)[living] / alive[:-1][living]) + 0.0


def check_shape(source: Source, rates: Column) -> None:
    """Refuse figures that cannot be death rates, whatever their heading says."""
    ages = rates.first_age + np.arange(len(rates.q))
    otherwise = say(
        "If they are death rates, confirm it with {quantity}.", quantity=source.option("quantity")
    )
    adult = rates.q[(ages >= 20) & (ages <= 70) & (rates.q < 1)]
    if len(adult) and np.median(adult) > 0.25:
        raise source.error(
            say("most adults would die within a few years at these rates"),
            sentences(
                source.dialect.choose("unit", *UNITS),
                say("Or say what the figures are with {option}.", option=source.option("quantity")),
            ),
        )
    old = rates.q[ages >= 50]
    level = len(old) >= 5 and old[-2:].mean() <= old[: len(old) // 2].mean() * 1.001
    if (level and old[-1] < 0.2) or (rates.last_age >= 95 and rates.q.max() < 0.05):
        cause = say(
            "the rates do not rise with age as death rates do, and look like an improvement scale"
        )
        raise improvement_refused(source, cause, otherwise)
