"""Figures into probabilities of death: the quantity, the unit, and checks that they make sense."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nursery.arrays import FloatArray
from nursery.mortality.table import MAX_AGE, death_probability
from nursery.readers.mortality.choice import Choice, improvement_refused
from nursery.readers.mortality.series import Figure
from nursery.readers.mortality.settings import MortalitySettings
from nursery.readers.mortality.source import Source
from nursery.readers.mortality.words import UNITS, declares_unit, unit_in

SPARSE_AGE = 90
"""From this age a blank or a zero means that too few were left to observe."""
RAGGED_AGE = 100
"""From this age a blank ends the table even if later ages have rates."""
_UNIT_FIX = "Set {unit} to decimal, percent, per-thousand or per-100000"


@dataclass(frozen=True)
class Meaning:
    """What the figures are (q, m, l or p), their unit, and what the user should know of it."""

    quantity: str
    unit: str
    notices: tuple[str, ...]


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
    series, notices = choice.series, []
    figures = [f for ages in choice.figures.values() for f in ages.values() if f.value is not None]
    if not figures:
        raise source.error("the column of rates is empty", "Check the file.")
    quantity: str | None = settings.quantity or series.quantity
    if quantity == "L" and f"{figures[0].value:g}".strip("0").partition("e")[0] != "1":
        cause = "Lx usually means years lived, from which death rates do not follow"
        raise source.error(cause, "If it means survivors here, set {quantity} to l.")
    if quantity in (None, "rate"):
        quantity = "q"
        option = source.dialect.option("quantity")
        notices.append(
            f"The file does not say what its rates are. They are read as probabilities of death, "
            f"q; if they are central rates, set {option} to m."
        )
    elif series.quantity in ("q", "m", "p", "l") and quantity != series.quantity:
        notices.append(f"The file seems to hold {series.quantity}; it is read as {quantity}.")
    assert quantity is not None
    if quantity in "lL":
        if settings.unit:
            raise source.needless("unit", "survivors give the same rates in any unit")
        return Meaning("l", "lives", tuple(notices))
    return Meaning(quantity, _unit(source, choice, figures, settings.unit), tuple(notices))


def _unit(source: Source, choice: Choice, figures: list[Figure], given: str | None) -> str:
    stated = choice.series.unit
    if any(figure.signed for figure in figures):
        if given not in (None, "percent"):
            raise source.needless("unit", "the cells carry their own per-cent signs")
        if bare := next((f for f in figures if not f.signed and f.value not in (0, 1)), None):
            cause = "this rate has no per-cent sign, and others have"
            raise source.error(cause, "Write them all the same way.", bare.place)
        return "percent"
    if given:
        return given
    if stated == "scaled":
        raise source.error("the file's values carry a scaling factor", f"{_UNIT_FIX}.")
    if stated:
        return stated
    large = [f for f in figures if f.value and f.value > 1 and f.age < SPARSE_AGE]
    title = choice.series.title
    if (titled := unit_in(title)) and (large or declares_unit(title)):
        return titled
    if not large:
        return "decimal"
    raise source.error(
        f"{large[0].value:g} at age {large[0].age} is no probability, and the file states no unit",
        f"{_UNIT_FIX}; or, if these are survivors, set {{quantity}} to l.",
        large[0].place,
    )


def values(figures: dict[int, Figure], unit: str) -> dict[int, float]:
    """The figures that are there, by age, as decimals."""
    divisor = UNITS.get(unit, 1)
    return {
        age: figure.value
        if figure.signed or divisor == 1
        else float(f"{figure.value / divisor:.14g}")
        for age, figure in sorted(figures.items())
        if figure.value is not None
    }


def column(source: Source, figures: dict[int, Figure], meant: Meaning) -> Column | None:
    """One year's q, or None if the year has no figures."""
    given = values(figures, meant.unit)
    if not given:
        return None
    ages = _unbroken(source, figures, [age for age in given if age < MAX_AGE] or [*given])
    for age in ages:
        if given[age] < 0:
            cause = f"the rate at age {age} is negative, as only an improvement scale's can be"
            raise improvement_refused(source, cause).within(None, figures[age].place)
        ceiling = {"l": np.inf, "m": np.inf if age >= SPARSE_AGE else 2}.get(meant.quantity, 1)
        if given[age] > ceiling:
            cause = f"{figures[age].value:g} at age {age} is too high for a rate in {meant.unit}"
            raise source.error(cause, f"Correct it. Or: {_UNIT_FIX}.", figures[age].place)
    x = np.array([given[age] for age in ages])
    if meant.quantity == "l":
        q = _from_survivors(source, x, [figures[age] for age in ages])
    else:
        q = {"q": x, "p": 1 - x, "m": death_probability(x)}[meant.quantity]
        # The rate of an open age group is not that of its first year.
        if figures[ages[-1]].open:
            q = q[:-1]
    for index, rate in enumerate(q):
        age = ages[0] + index
        if rate == 1 and age < SPARSE_AGE and (q[index:] < 1).any() and q[index + 1] > 0:
            cause = f"everybody dies at age {age}, yet the table goes on"
            raise source.error(cause, f"Correct it. Or: {_UNIT_FIX}.", figures[age].place)
        if rate == 1 or (rate == 0 and age >= SPARSE_AGE):
            q = q[: index + (rate == 1)]
            break
    if len(q) == 0 or ages[0] >= MAX_AGE:
        raise source.error("there are no rates at ages that people live to", "Check the file.")
    return Column(ages[0], q)


def _unbroken(source: Source, figures: dict[int, Figure], ages: list[int]) -> list[int]:
    for index, (age, following) in enumerate(pairwise(ages)):
        if following == age + 1:
            continue
        blank = figures.get(age + 1)
        if blank and age + 1 >= RAGGED_AGE:
            return ages[: index + 1]
        when = f" in {year}" if (year := figures[age].year) else ""
        fix = (
            "A rate is needed for each single year of age; a table in age groups will not do."
            if following > age + 2 and not blank
            else "Fill it in."
        )
        place = (blank or figures[following]).place
        raise source.error(f"there is no rate for age {age + 1}{when}", fix, place)
    return ages


def _from_survivors(source: Source, alive: FloatArray, figures: list[Figure]) -> FloatArray:
    if (rises := np.diff(alive) > 0).any():
        figure = figures[int(rises.argmax()) + 1]
        fix = "Correct it, or set {quantity} if these are not survivors."
        raise source.error(f"the number of survivors rises at age {figure.age}", fix, figure.place)
    living = alive[:-1] > 0
    return np.asarray(-np.diff(alive)[living] / alive[:-1][living]) + 0.0


def check_shape(source: Source, rates: Column) -> None:
    """Refuse figures that cannot be death rates, whatever their heading says."""
    ages = rates.first_age + np.arange(len(rates.q))
    otherwise = "If they are death rates, confirm it with {quantity}."
    adult = rates.q[(ages >= 20) & (ages <= 70) & (rates.q < 1)]
    if len(adult) and np.median(adult) > 0.25:
        raise source.error(
            "most adults would die within a few years at these rates",
            f"{_UNIT_FIX}, or say what the figures are with {{quantity}}.",
        )
    old = rates.q[ages >= 50]
    level = len(old) >= 5 and old[-2:].mean() <= old[: len(old) // 2].mean() * 1.001
    if (level and old[-1] < 0.2) or (rates.last_age >= 95 and rates.q.max() < 0.05):
        cause = (
            "the rates do not rise with age as death rates do, and look like an improvement scale"
        )
        raise improvement_refused(source, cause, otherwise)
