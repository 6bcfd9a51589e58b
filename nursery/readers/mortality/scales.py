"""Reading a scale of yearly mortality improvement, by age or by age and year."""

import numpy as np

from nursery.mortality.surface import Scale
from nursery.mortality.table import Sex
from nursery.readers.mortality.choice import IMPROVEMENTS, choose
from nursery.readers.mortality.rates import values
from nursery.readers.mortality.series import Series
from nursery.readers.mortality.source import Source
from nursery.readers.mortality.words import UNITS, unit_in

_LARGEST = 0.2
"""No published scale moves a death rate by a fifth in one year."""


def read_scale(source: Source, sex: Sex | None) -> tuple[Scale, Series]:
    """The scale for `sex`, as decimals, and the series that it came from."""
    choice = choose(source, sex, None, IMPROVEMENTS)
    unit = choice.series.unit or unit_in(choice.series.title) or "decimal"
    if unit not in UNITS:
        raise source.error("the scale's values carry a scaling factor", "Give them as decimals.")
    years = sorted(choice.figures, key=lambda year: year or 0)
    by_year = [values(choice.figures[year], unit) for year in years]
    given = {age for rates in by_year for age in rates}
    if not given:
        raise source.error("the scale is empty", "Check the file.")
    ages = range(min(given), max(given) + 1)
    for index, (year, rates) in enumerate(zip(years, by_year, strict=True)):
        if year is not None and year != (years[0] or 0) + index:
            raise source.error(f"the scale skips the year before {year}", "Give every year.")
        for age in ages:
            if age not in rates:
                when = f" in {year}" if year else ""
                raise source.error(f"the scale has no rate for age {age}{when}", "Fill it in.")
            if abs(rates[age]) > _LARGEST:
                raise source.error(
                    f"{rates[age]:g} at age {age} is too large for one year's improvement",
                    'If the scale is in per cent, put "%" in its heading. If these are death '
                    "rates, give them as the table.",
                    choice.figures[year][age].place,
                )
    grid = np.array([[rates[age] for rates in by_year] for age in ages])
    return Scale(ages[0], years[0] if len(years) > 1 else None, grid), choice.series
