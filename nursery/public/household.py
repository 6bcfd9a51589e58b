"""Net transfers by birth cohort for a model household: Hirose (2002), section 2.5."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.parameters import Schedule, Section, interpolate, number, rate, whole
from nursery.public.arguments import Source
from nursery.public.flows import first_year
from nursery.public.result import Result
from nursery.public.scope import JAPAN, NOT_STATED, Scope
from nursery.public.settings import load_settings
from nursery.wording import say

_Age = Annotated[int, whole(15, 110)]
_Yearly = Annotated[Schedule, rate(-0.5, 0.5, by="year")]
_StartingAge = Annotated[Schedule, number(50, 80, by="year")]


class Household(Section):
    """A couple and the rules that each cohort meets. Money is monthly, in `price_year`.

    The defaults follow Employees' Pension Insurance as Hirose describes it in 2002: history in
    outline from his tables, then the 1999 valuation's assumptions. Past inflation and the ages at
    death are round assumptions.
    """

    birth_years: tuple[Annotated[int, whole(1850, 2200)], ...] = Field(
        tuple(range(1929, 2010, 10)), min_length=1, description="The husband's years of birth."
    )
    price_year: Annotated[int, whole(1900, 2200)] = Field(
        1999, description="The year of the wage, the basic pension and the results."
    )
    deflator: Literal["wages", "prices"] = Field(
        "wages", description="The index that brings each cohort's values to that year."
    )
    wage: Annotated[float, number(1e-9, 1e12)] = Field(315_353, description="The monthly wage.")
    basic_pension: Annotated[float, number(0, 1e12)] = Field(
        67_017, description="The monthly basic pension of each spouse."
    )
    entry_age: _Age = Field(20, description="The age at which both start work.")
    retirement_age: _Age = Field(60, description="The age at which he stops and values are taken.")
    wife_stops_at: _Age = Field(26, description="The age at which she stops work.")
    wife_younger_by: Annotated[int, whole(-15, 15)] = Field(2, description="The gap in their ages.")
    wife_wage_share: Annotated[float, rate(0, 5)] = Field(0.6, description="Her wage over his.")
    husband_dies_at: _Age = Field(82, description="His age at death.")
    wife_dies_at: _Age = Field(87, description="Her age at death.")
    survivor_share: Annotated[float, rate(0, 1)] = Field(
        0.75, description="The share of his earnings-related pension that she keeps."
    )
    employee_share: Annotated[float, rate(0, 1)] = Field(
        0.5, description="The share of contributions that is not the employer's."
    )
    accrual: Annotated[Schedule, rate(0, 0.1, by="year")] = Field(
        {1926: 0.0095, 1946: 0.007125},
        description="The pension that a year earns, as a share of the wage, by year of birth.",
    )
    basic_age: _StartingAge = Field(
        {1940: 60.0, 1949: 65.0},
        description="The age at which basic pensions start, by year of birth.",
    )
    earnings_related_age: _StartingAge = Field(
        {1952: 60.0, 1961: 65.0}, description="The same for earnings-related pensions."
    )
    contribution_rate: Annotated[Schedule, rate(0, 1, by="year")] = Field(
        {
            **{1959: 0.03, 1965: 0.055, 1973: 0.076, 1981: 0.106, 1990: 0.143, 1996: 0.1735},
            **{2002: 0.1735, 2023: 0.278},
        },
        description="Contributions over wages, the employer's included.",
    )
    wage_growth: _Yearly = Field(
        {1959: 0.073, 1960: 0.1526, 1970: 0.1526, 1971: 0.1254, 1980: 0.1254, 1981: 0.038}
        | {1990: 0.038, 1991: 0.0205, 1999: 0.0205, 2000: 0.025},
        description="Nominal growth of the wage.",
    )
    interest: _Yearly = Field(
        {1970: 0.0638, 1971: 0.068, 1990: 0.068, 1991: 0.0536, 1999: 0.0536, 2000: 0.04},
        description="The nominal rate at which money is rolled up and discounted.",
    )
    inflation: _Yearly = Field({1999: 0.01, 2000: 0.015}, description="Inflation.")

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        for key, earlier in (
            ("retirement_age", "entry_age"),
            ("wife_stops_at", "entry_age"),
            ("husband_dies_at", "retirement_age"),
            ("wife_dies_at", "wife_stops_at"),
        ):
            if getattr(self, key) < getattr(self, earlier):
                cause = say("this is below {key}", key=earlier)
                raise InputError(cause, say("Put the ages in order."), place=key)
        return self


def cohort_values(home: Household, born: int) -> tuple[float, float]:
    """Contributions with interest and the value of pensions, when the husband retires.

    Pensions not yet in payment follow wages, and from the first one's start they follow prices.
    """
    years = np.arange(min(born, home.price_year), max(born + 130, home.price_year + 1))
    wages, prices, interest = (
        np.cumprod(1 + interpolate(schedule, years))
        for schedule in (home.wage_growth, home.inflation, home.interest)
    )
    priced, retired = home.price_year - years[0], born + home.retirement_age - years[0]
    deflator = wages if home.deflator == "wages" else prices
    value = 12 * interest[retired] / interest * deflator[priced] / deflator[retired]
    wages = wages / wages[priced]
    his_age, her_age = years - born, years - born - home.wife_younger_by
    his_work = (his_age >= home.entry_age) & (his_age < home.retirement_age)
    her_work = ((her_age >= home.entry_age) & (her_age < home.wife_stops_at)) * home.wife_wage_share
    paid = interpolate(home.contribution_rate, years) * home.wage * wages * (his_work + her_work)

    def pensions(age: IntArray, work: float) -> tuple[FloatArray, ...]:
        cohort = np.array([years[0] - age[0]])
        starts = [interpolate(s, cohort)[0] for s in (home.basic_age, home.earnings_related_age)]
        award = int(min(starts)) - age[0]
        level = wages[award] * prices / prices[award]
        earned = interpolate(home.accrual, cohort)[0] * work * home.wage * level
        basic, related = (np.clip(age + 1 - start, 0, 1) for start in starts)
        return home.basic_pension * level * basic, earned * related

    his_basic, his_related = pensions(his_age, his_work.sum())
    her_basic, her_related = pensions(her_age, her_work.sum())
    he_lives, she_lives = his_age < home.husband_dies_at, her_age < home.wife_dies_at
    # A widow draws the larger of her own earnings-related pension and the survivor's.
    her_related = np.maximum(her_related, ~he_lives * home.survivor_share * his_related)
    drawn = he_lives * (his_basic + his_related) + she_lives * (her_basic + her_related)
    return float(paid @ value), float(drawn @ value)


@dataclass(frozen=True)
class Transfers(Result):
    """A row a cohort, in the money of `price_year`.

    `effective_transfer` counts only the employee's share of the contributions.
    """

    price_year: int
    first_losing_cohort: int | None
    cohorts: pd.DataFrame


def _scope(home: Household) -> Scope:
    """The defaults are Japan's, and one that is kept in yen fixes the unit of the rest."""
    usual, year = Household(), home.price_year
    if home.wage != usual.wage and home.basic_pension != usual.basic_pension:
        unit = say("the source's own unit of money, at the level of {year}", year=year)
        return Scope(NOT_STATED, say("the one in your assumptions"), unit)
    units = {
        "wages": say("yen, at the wage level of {year}", year=year),
        "prices": say("yen, at the prices of {year}", year=year),
    }
    scheme = say("Employees' Pension Insurance under the rules of 1999")
    if home.model_dump() != usual.model_dump():
        scheme = say("{scheme}, with your changes", scheme=scheme)
    return Scope(JAPAN, scheme, units[home.deflator])


def net_transfers(file: Source = None, overrides: Mapping[str, object] | None = None) -> Transfers:
    """What each cohort's model household draws, less what it pays. `file` is a TOML file."""
    home = load_settings(Household, file, overrides)
    born = np.array(sorted(set(home.birth_years)))
    paid, drawn = np.array([cohort_values(home, int(year)) for year in born]).T
    cohorts = pd.DataFrame(
        {
            "birth_year": born,
            "contributions": paid,
            "benefits": drawn,
            "net_transfer": drawn - paid,
            "effective_transfer": drawn - home.employee_share * paid,
        }
    )
    return Transfers(home.price_year, first_year(born, drawn < paid), cohorts, scope=_scope(home))
