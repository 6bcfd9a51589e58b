"""The `[members]` keys."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.mortality.table import SEXES
from nursery.parameters import (
    FileName,
    Schedule,
    Section,
    interpolate,
    number,
    of_sex,
    rate,
    shares_by_age,
    whole,
)
from nursery.readers.census import CensusOptions
from nursery.readers.leaving import Leaving, LeavingOptions
from nursery.wording import say

SENIORITY = {20: 1.0, 35: 1.6, 50: 2.0}
"""An assumption, not an estimate: pay doubles between 20 and 50, and is level after."""
USUAL_ENTRANTS = 100
_LEAST_CONTRIBUTION = 0.001


class _Members(Section):
    entry_age: Annotated[int, whole(15, 79, "age")] = Field(
        20, description="The age at which members join."
    )
    retirement_age: Annotated[int, whole(16, 85, "age")] = Field(
        65, description="The age at which the balance becomes a pension."
    )
    contribution_rate: Annotated[Schedule, rate(0, 0.6, by="age")] = Field(
        0.10,
        description="Share of salary paid in at the start of each year: a number, or a table by "
        "age.",
    )
    contribution_multiplier: Annotated[float, number(0.1, 3, "times")] = Field(
        1.0,
        description="Multiplies every contribution from launch on, a census's own pay credits "
        "included. Opening balances stay as they are.",
    )
    salary: Annotated[float, number(1e-6, 1e12, "money a year")] = Field(
        3_000_000, description="Yearly salary at the entry age, at launch."
    )
    salary_scale: Annotated[
        Schedule | Literal["seniority", "flat"],
        number(1e-6, 1e12, words=("seniority", "flat"), by="age"),
    ] = Field(
        "seniority",
        description='Relative pay by age: "seniority" (doubling from 20 to 50), "flat", or a '
        "table by age.",
    )
    real_wage_growth: Annotated[float, rate(-0.05, 0.1)] = Field(
        0.005, description="Yearly growth of the whole pay scale above inflation."
    )
    entrants: Annotated[
        Schedule | Literal["replace"],
        number(0, 1e8, "members a year", words=("replace",), by="year"),
    ] = Field(
        USUAL_ENTRANTS,
        description='New members each year: a number, a table by calendar year, or "replace" to '
        "hold the active headcount. { 2026 = 100, 2027 = 0 } closes the plan after 2026.",
    )
    hiring_ages: Annotated[dict[int, float] | None, rate(0, 1, by="age", interpolated=False)] = (
        Field(
            None,
            description="Ages at which new members are hired: [22, 30] for an even spread, or "
            "shares by age that add up to 1. Without it, all join at the entry age.",
        )
    )
    leaving: Annotated[
        Schedule | dict[str, Schedule] | str,
        rate(0, 1, by="age", sexes=True, files=True),
        FileName(numbers=True),
    ] = Field(
        0.0,
        description="The yearly chance of leaving before retirement: a rate, a table by age, one "
        "of those for each of male and female, or a file.",
    )
    leavers_defer: Annotated[float, rate(0, 1)] = Field(
        0.0,
        description="Share of leavers who stay invested until retirement. The rest take their "
        "money.",
    )
    female_share: Annotated[float, rate(0, 1)] = Field(
        0.5, description="Share of new members who are women."
    )
    start: Literal["mature", "empty"] = Field(
        "mature",
        description="A mature plan opens with a balance at every age and with pensioners; an "
        "empty one with members of every working age and no money.",
    )
    opening_return: Annotated[float, rate(-0.05, 0.15)] = Field(
        0.02, description="The real return that a mature plan's balances earned before launch."
    )
    currency: str = Field("JPY", max_length=12, description="The unit of money, for labels.")
    census: Annotated[str | None, FileName()] = Field(
        None, description="A file of the members at launch, in place of a mature or empty start."
    )


class MemberSettings(LeavingOptions, CensusOptions, _Members):
    """Who is in the plan, what they earn and what they pay."""

    _spread = field_validator("hiring_ages", mode="wrap")(staticmethod(shares_by_age))

    def unused(self) -> dict[str, str]:
        unused: dict[str, str] = {}
        if not isinstance(self.leaving, str):
            unused |= dict.fromkeys(
                LeavingOptions.model_fields, say("members.leaving is not a file")
            )
        if not self.leaving:
            unused["leavers_defer"] = say("members.leaving is 0")
        if self.census:
            reason = say("the census gives the opening state")
            return unused | dict.fromkeys(("start", "opening_return"), reason)
        unused |= dict.fromkeys(CensusOptions.model_fields, say("members.census is not set"))
        if self.start == "empty":
            unused["opening_return"] = say('members.start is "empty"')
        return unused

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.retirement_age <= self.entry_age:
            raise InputError(
                say(
                    "the retirement age, {retirement}, is not above the entry age, {entry}",
                    retirement=self.retirement_age,
                    entry=self.entry_age,
                ),
                say("Raise members.retirement_age or lower members.entry_age."),
                place="members.retirement_age",
            )
        if isinstance(self.entrants, dict) and min(self.entrants) < 1900:
            raise InputError(
                say("{year} is not a calendar year", year=min(self.entrants)),
                say("Write the years in full, as in {{ 2026 = 100, 2060 = 50 }}."),
                place="members.entrants",
            )
        if isinstance(self.salary_scale, float):
            raise InputError(
                say("one number is no scale"),
                say('Write "flat", or a table such as {{ 20 = 1.0, 50 = 2.0 }}.'),
                place="members.salary_scale",
            )
        career = np.arange(self.entry_age, self.retirement_age)
        if interpolate(self.contribution_rate, career).max() < _LEAST_CONTRIBUTION:
            raise InputError(
                say("no age pays the least contribution, {least:.1%}", least=_LEAST_CONTRIBUTION),
                say("Raise the rate."),
                place="members.contribution_rate",
            )
        return self

    @property
    def hiring_shares(self) -> dict[int, float]:
        """By age of hire. The entry age is always there, since headline figures describe it."""
        hired = self.hiring_ages or {self.entry_age: 1.0}
        return {self.entry_age: 0.0} | {age: share for age, share in hired.items() if share}

    @property
    def mean_contribution_rate(self) -> float:
        """A full career's contributions over its pay."""
        ages = np.arange(self.entry_age, self.retirement_age)
        return float(np.average(self.rates_paid(ages), weights=self.pay(ages)))

    def rates_paid(self, ages: IntArray) -> FloatArray:
        """The share of salary paid in at `ages`, from launch on."""
        return self.contribution_multiplier * interpolate(self.contribution_rate, ages)

    def leaving_table(self, ages: IntArray) -> Leaving:
        """The rates by sex at `ages`, from the file or as stated."""
        if isinstance(self.leaving, str):
            return self.read_leaving(self.leaving)
        rates = np.array([interpolate(of_sex(self.leaving, sex), ages) for sex in SEXES])
        return Leaving(rates, "", (), ())

    def pay(self, ages: IntArray) -> FloatArray:
        """Yearly salary at `ages`, at the wage level of launch."""
        scale = self.salary_scale
        if isinstance(scale, str):
            scale = SENIORITY if scale == "seniority" else 1.0
        return self.salary * interpolate(scale, ages) / interpolate(scale, np.array(self.entry_age))
