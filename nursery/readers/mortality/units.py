"""The unit of a table's figures, and the figures as decimals."""

from nursery.readers.mortality.choice import Choice
from nursery.readers.mortality.series import Figure
from nursery.readers.mortality.source import Source
from nursery.readers.mortality.words import UNITS, declares_unit, unit_in
from nursery.readers.tabular.numbers import SMALL_PER_CENT
from nursery.wording import say, sentences

SPARSE_AGE = 90
"""From this age a blank or a zero means that too few were left to observe."""
UNIT_NAMES = {
    "decimal": say("decimals"),
    "percent": say("per cent"),
    "per-thousand": say("per thousand"),
    "per-100000": say("per 100,000"),
}


def read_unit(source: Source, choice: Choice, given: str | None, largest: float) -> str:
    """The unit of the figures. With none stated they are decimals, if none is above `largest`."""
    figures = [f for ages in choice.figures.values() for f in ages.values() if f.value is not None]
    bare = [figure for figure in figures if not figure.signed and figure.value not in (0, 1)]
    typed = any(figure.signed and not figure.formatted for figure in figures)
    if typed and given not in (None, "percent"):
        raise source.needless("unit", say("the cells carry their own per-cent signs"))
    if not any(figure.signed for figure in figures):
        return given or _stated_unit(source, choice, figures, largest)
    if not bare:
        return "percent"
    if typed or (given or _stated_unit(source, choice, bare, largest)) != "decimal":
        cause = say("this rate has no per-cent sign, and others have")
        raise source.error(cause, say("Write them all the same way."), bare[0].place)
    return "decimal"


def _stated_unit(source: Source, choice: Choice, figures: list[Figure], largest: float) -> str:
    stated, fix = choice.series.unit, source.dialect.choose("unit", *UNITS)
    if stated == "scaled":
        raise source.error(say("the file's values carry a scaling factor"), fix)
    if stated == "percent" and all(abs(figure.value or 0) < largest / 2 for figure in figures):
        source.assume(say("Unit of the rates"), SMALL_PER_CENT, "unit")
    if stated:
        return stated
    large = [f for f in figures if f.value and abs(f.value) > largest and f.age < SPARSE_AGE]
    title = choice.series.title
    if (titled := unit_in(title)) and (large or declares_unit(title)):
        source.assume(say("Unit, from the title"), UNIT_NAMES[titled], "unit", minor=True)
        return titled
    if not large:
        # Small rates of improvement in per cent would pass for decimals; death rates would not.
        source.assume(say("Unit of the rates"), UNIT_NAMES["decimal"], "unit", minor=largest == 1)
        return "decimal"
    figure = large[0]
    if largest < 1:
        cause = say(
            "{value:g} at age {age} is too large for one year's improvement",
            value=figure.value,
            age=figure.age,
        )
        raise source.error(cause, fix, figure.place)
    cause = say(
        "{value:g} at age {age} is no probability, and the file states no unit",
        value=figure.value,
        age=figure.age,
    )
    survivors = say(
        "If these are survivors, set {quantity} to l.", quantity=source.option("quantity")
    )
    raise source.error(cause, sentences(fix, survivors), figure.place)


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
