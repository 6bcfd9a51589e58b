"""Reading a scale of yearly mortality improvement, by age or by age and year."""

import numpy as np

from nursery.mortality.surface import Scale
from nursery.mortality.table import Sex
from nursery.readers.mortality.choice import IMPROVEMENTS, choose
from nursery.readers.mortality.groups import WIDTH, is_grouped
from nursery.readers.mortality.rates import no_rate, refuse_faults
from nursery.readers.mortality.series import Series
from nursery.readers.mortality.settings import MortalitySettings, for_sex
from nursery.readers.mortality.source import Source
from nursery.readers.mortality.units import read_unit, values
from nursery.readers.mortality.words import UNITS
from nursery.readers.tabular.labels import runs
from nursery.wording import say, sentences

_LARGEST = 0.2
"""No published scale moves a death rate by a fifth in one year."""


def read_scale(
    source: Source, settings: MortalitySettings, sex: Sex | None
) -> tuple[Scale, Series]:
    """The scale for `sex`, as decimals, and the series that it came from."""
    choice = choose(source, sex, for_sex(settings.column, sex), IMPROVEMENTS)
    unit = read_unit(source, choice, settings.unit, _LARGEST)
    for figures in choice.figures.values():
        refuse_faults(source, figures)
    years = sorted(choice.figures, key=lambda year: year or 0)
    by_year = [values(choice.figures[year], unit) for year in years]
    if all(map(is_grouped, choice.figures.values())):
        source.assume(say("Five-year age groups"), say("each age takes its group's rate"), "range")
        by_year = [
            {age + step: rate for age, rate in rates.items() for step in range(WIDTH)}
            for rates in by_year
        ]
    given = {age for rates in by_year for age in rates}
    if not given:
        raise source.error(say("the scale is empty"), say("Check the file."))
    ages = range(min(given), max(given) + 1)
    if ends := {age for figures in choice.figures.values() for age in figures} - set(ages):
        what = say("Improvement at ages {ages}, where the scale has no figure", ages=runs(ends))
        source.assume(what, say("that of the nearest age"), "range")
    for index, (year, rates) in enumerate(zip(years, by_year, strict=True)):
        if year is not None and year != (years[0] or 0) + index:
            raise source.error(
                say("the scale skips the year before {year}", year=year), say("Give every year.")
            )
        for age in ages:
            if age not in rates:
                raise source.error(no_rate(age, year), say("Fill it in."))
            if abs(rates[age]) > _LARGEST:
                raise source.error(
                    say(
                        "{rates:g} at age {age} is too large for one year's improvement",
                        rates=rates[age],
                        age=age,
                    ),
                    sentences(
                        source.dialect.choose("unit", *UNITS),
                        say("If these are death rates, give them as the table."),
                    ),
                    choice.figures[year][age].place,
                )
    grid = np.array([[rates[age] for rates in by_year] for age in ages])
    return Scale(ages[0], years[0] if len(years) > 1 else None, grid), choice.series
