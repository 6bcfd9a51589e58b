"""The `[members]` keys."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.parameters import FileName, Schedule, Section, interpolate, number, rate, whole
from nursery.readers.census import CensusOptions

SENIORITY = {20: 1.0, 35: 1.6, 50: 2.0}
"""An assumption, not an estimate: pay doubles between 20 and 50, and is level after."""


class _Members(Section):
    entry_age: Annotated[int, whole(15, 79, "age")] = Field(
        20, description="The age at which members join."
    )
    retirement_age: Annotated[int, whole(16, 85, "age")] = Field(
        65, description="The age at which the balance becomes a pension."
    )
    contribution_rate: Annotated[float, rate(0.001, 0.6)] = Field(
        0.10, description="Share of salary paid in at the start of each year."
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
    entrants: Annotated[Schedule, number(0, 1e8, "members a year", by="year")] = Field(
        100,
        description="New members each year: a number, or a table by calendar year. "
        "{ 2026 = 100, 2027 = 0 } closes the plan after 2026.",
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


class MemberSettings(CensusOptions, _Members):
    """Who is in the plan, what they earn and what they pay."""

    def unused(self) -> dict[str, str]:
        if self.census:
            return dict.fromkeys(("start", "opening_return"), "the census gives the opening state")
        unused = dict.fromkeys(CensusOptions.model_fields, "members.census is not set")
        if self.start == "empty":
            unused["opening_return"] = 'members.start is "empty"'
        return unused

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.retirement_age <= self.entry_age:
            raise InputError(
                f"the retirement age, {self.retirement_age}, is not above the entry age, "
                f"{self.entry_age}",
                "Raise members.retirement_age or lower members.entry_age.",
                place="members.retirement_age",
            )
        if isinstance(self.entrants, dict) and min(self.entrants) < 1900:
            raise InputError(
                f"{min(self.entrants)} is not a calendar year",
                "Write the years in full, as in { 2026 = 100, 2060 = 50 }.",
                place="members.entrants",
            )
        if isinstance(self.salary_scale, float):
            raise InputError(
                "one number is no scale",
                'Write "flat", or a table such as { 20 = 1.0, 50 = 2.0 }.',
                place="members.salary_scale",
            )
        return self

    def pay(self, ages: IntArray) -> FloatArray:
        """Yearly salary at `ages`, at the wage level of launch."""
        scale = self.salary_scale
        if isinstance(scale, str):
            scale = SENIORITY if scale == "seniority" else 1.0
        return self.salary * interpolate(scale, ages) / interpolate(scale, np.array(self.entry_age))
