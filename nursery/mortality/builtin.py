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
from nursery.wording import listed, say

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
    description = say(
        "Japan, whole population: a Lee-Carter projection of the Japanese Mortality Database "
        "(IPSS), {first}-{last}",
        first=male.last_year - male.window + 1,
        last=male.last_year,
    )
    return Mortality(male.table(), female.table(), "japan", description)


def _japan_1947() -> Mortality:
    stored = parameters("japan-1947")
    male, female = (Makeham(**stored[sex]).table() for sex in SEXES)
    description = say(
        "Japan, born in 1947: a Gompertz-Makeham law fitted from age 65 and scaled to life "
        "expectancies there of {men:.2f} (men) and {women:.2f} (women), with no further "
        "improvement",
        men=male.life_expectancy(65, 0, False),
        women=female.life_expectancy(65, 0, False),
    )
    return Mortality(male, female, "japan-1947", description)


@cache
def builtin(name: str) -> Mortality:
    """The built-in mortality called `name`, one of `NAMES`."""
    if name not in NAMES:
        raise InputError(
            say("no built-in table is called {name!r}", name=name),
            say("Use {names}.", names=listed(NAMES, "or")),
        )
    return _japan() if name == "japan" else _japan_1947()
