"""The built-in stand-in for MHLW's files: smooth curves through a few fitted parameters.

`python -m nursery.estimation.public` estimates them. A curve is straight between its knots and
level beyond them, and the parameters are its values at the knots.
"""

import functools
import json
from collections.abc import Sequence
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray, IntArray
from nursery.public.japan_population import stylised_counts
from nursery.public.two_tier.law import BASE_YEAR, FIRST_YEAR, HORIZON
from nursery.public.two_tier.people import (
    AGES,
    COMPULSORY,
    EMPLOYEES_UNTIL,
    LAST_SHARE_YEAR,
    MAP_YEAR,
    Insurance,
    Population,
)
from nursery.public.two_tier.system import FLOWS, Calibration

FILE = "parameters.json"
POPULATION_YEARS = np.arange(FIRST_YEAR, 2151)
SHARE_YEARS = np.arange(MAP_YEAR, LAST_SHARE_YEAR + 1)
WORKING = (AGES >= 18) & (AGES < EMPLOYEES_UNTIL)

EMPLOYEE_AGES = (18, 21, 24, 35, 50, 59, 64, 69)
SPOUSE_AGES = (20, 25, 37, 50, 59)
PREMIUM_AGES = (20, 25, 40, 59)
GROWTH_AGES, GROWTH_YEARS = (20, 30, 50, 60, 69), (MAP_YEAR, 2030, 2040)
"""Of the rise in the share of employees under each labour case. It is nil in the first year."""
ECONOMY_STEPS = (BASE_YEAR, 2025, 2027, 2034)
"""The first years of the periods in which an economy's rates are taken to be constant."""
RATES = ("inflation", "real_wage_growth", "fund_return")


def factor_years(flow: str) -> tuple[int, ...]:
    """The knots of a flow's factor. Those of the small flows need few."""
    if "other" in flow or flow == "np_benefits":
        return (BASE_YEAR, 2030, 2060, HORIZON)
    return (BASE_YEAR, 2025, 2030, 2035, 2040, 2050, 2060, 2080, 2100, HORIZON)


def basis(at: IntArray, knots: Sequence[int]) -> FloatArray:
    """[point, knot]: the matrix that turns a curve's values at its knots into those `at`."""
    return np.column_stack([np.interp(at, knots, unit) for unit in np.eye(len(knots))])


def growth_basis() -> FloatArray:
    """[year, age, knot] for the rise in the share of employees."""
    by_year, by_age = basis(SHARE_YEARS, GROWTH_YEARS)[:, 1:], basis(AGES, GROWTH_AGES)
    both = np.einsum("yi,aj->yaij", by_year, by_age * WORKING[:, None])
    return np.asarray(both.reshape(len(SHARE_YEARS), len(AGES), -1))


@functools.cache
def parameters() -> dict[str, Any]:
    return dict(json.loads(resources.files(__package__).joinpath(FILE).read_text("utf-8")))


def population(fitted: dict[str, Any]) -> Population:
    """The medium projection."""
    sexes = [stylised_counts(POPULATION_YEARS, **sex) for sex in fitted["population"]]
    return Population(POPULATION_YEARS, 1e6 * np.stack(sexes))


def insurance(fitted: dict[str, Any], labour: int) -> Insurance:
    def by_age(name: str, knots: Sequence[int]) -> FloatArray:
        return np.asarray((np.array(fitted[name]) @ basis(AGES, knots).T).clip(0))

    growth = np.moveaxis(growth_basis() @ np.transpose(fitted["labour"][str(labour)]), 2, 0)
    return Insurance(
        employees=(by_age("employees", EMPLOYEE_AGES) * WORKING)[:, None] + growth,
        spouses=by_age("spouses", SPOUSE_AGES) * COMPULSORY,
        paying=by_age("paying", PREMIUM_AGES),
        exempt=by_age("exempt", PREMIUM_AGES),
    )


def economy(fitted: dict[str, Any], case: str) -> pd.DataFrame:
    """`RATES` by year, from the first that a revision looks back to until they are level."""
    years = np.arange(FIRST_YEAR, ECONOMY_STEPS[-1] + 1)
    period = np.searchsorted(ECONOMY_STEPS, years[years >= BASE_YEAR], side="right") - 1
    past, steps = fitted["history"], fitted["economies"][case]
    before = {name: past.get(name, [0.0] * (BASE_YEAR - FIRST_YEAR)) for name in RATES}
    rates = {name: np.append(before[name], np.array(steps[name])[period]) for name in RATES}
    return pd.DataFrame({"year": years, **rates})


def calibration(fitted: dict[str, Any], people: str) -> Calibration:
    """Smoothed factors, for the drivers of `people`: "files", or these "curves"."""
    found = fitted["calibration"][people]
    return Calibration(
        factors={name: dict(zip(factor_years(name), found[name], strict=True)) for name in FLOWS},
        slide=dict(enumerate(found["slide"], BASE_YEAR + 1)),
        reserves=tuple(fitted["reserves"]),
    )
