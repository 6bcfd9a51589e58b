"""The tables that come with the package, rebuilt from their estimated parameters."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from nursery.errors import InputError
from nursery.mortality.lee_carter import LeeCarter
from nursery.mortality.makeham import Makeham
from nursery.mortality.table import SEXES, Mortality

NAMES = ("japan", "japan-1947")


def parameters(name: str) -> dict[str, Any]:
    """The estimates behind a built-in table, by sex."""
    return dict(json.loads(files("nursery.mortality").joinpath(f"{name}.json").read_bytes()))


def last_observed_year(name: str) -> int | None:
    """The last year of data behind a built-in table; None if it is for one period."""
    model = parameters(name)["male"]
    return int(model["first_year"]) + len(model["k"]) - 1 if "k" in model else None


def _japan() -> Mortality:
    stored = parameters("japan")
    male, female = (
        LeeCarter(**stored[sex] | {key: np.array(stored[sex][key]) for key in "abk"})
        for sex in SEXES
    )
    description = (
        "Japan, whole population: a Lee-Carter projection of the Japanese Mortality Database "
        f"(IPSS), {male.last_year - male.window + 1}-{male.last_year}"
    )
    return Mortality(male.table(), female.table(), "japan", description)


def _japan_1947() -> Mortality:
    stored = parameters("japan-1947")
    male, female = (Makeham(**stored[sex]).table() for sex in SEXES)
    description = (
        "Japan, born in 1947: a Gompertz-Makeham law fitted from age 65 and scaled to life "
        f"expectancies there of {male.life_expectancy(65, 0, False):.2f} (men) and "
        f"{female.life_expectancy(65, 0, False):.2f} (women), with no further improvement"
    )
    return Mortality(male, female, "japan-1947", description)


@cache
def builtin(name: str) -> Mortality:
    """The built-in mortality called `name`, one of `NAMES`."""
    if name not in NAMES:
        raise InputError(f"no built-in table is called {name!r}", f"Use {' or '.join(NAMES)}.")
    return _japan() if name == "japan" else _japan_1947()
