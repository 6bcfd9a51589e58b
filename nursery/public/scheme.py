"""The assumptions of a pay-as-you-go scheme. The defaults are Japan's public pensions in 2024."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from nursery.errors import InputError
from nursery.parameters import FileName, Schedule, Section, number, rate, whole
from nursery.public.indexation import Basis, Floor
from nursery.wording import say

Amount = Annotated[float, number(1e-9, 1e18)]
YearlyShare = Annotated[Schedule, rate(0, 1, by="year")]
YearlyGrowth = Annotated[Schedule, rate(-0.2, 0.3, by="year")]
Profile = Annotated[Schedule, number(0, 100, by="age")]


class Totals(Section):
    """The base year, to which the projection is scaled. Money is in any one unit.

    The defaults are for all of Japan's public pensions as one account, in trillions of yen and
    millions of people. Expenditure and reserve are those of MHLW's financial report for fiscal
    2023, and the replacement rate that of its 2024 valuation. The rest are round assumptions.
    """

    year: Annotated[int, whole(1900, 2200)] = Field(2024, description="The base year.")
    contributions: Amount = Field(42.0, description="Contributions received in it.")
    expenditure: Amount = Field(54.5, description="Pensions paid in it.")
    reserve: Annotated[float, number(0, 1e18)] = Field(304.0, description="The reserve at its end.")
    contributors: Amount = Field(67.0, description="The number of contributors.")
    pensioners: Amount = Field(40.0, description="The number of pensioners.")
    replacement_rate: Annotated[float, rate(0.01, 2)] = Field(
        0.612, description="The model household's new pension over the net wage."
    )


class Members(Section):
    """Who pays and who draws."""

    population: Annotated[str | tuple[str, ...], FileName(("japan",))] = Field(
        "japan", description="A population table by year and age, or a list of tables to add up."
    )
    entry_age: Annotated[int, whole(15, 40)] = Field(20, description="The first paying age.")
    last_paying_age: Annotated[int, whole(41, 80)] = Field(69, description="The last paying age.")
    coverage: Profile = Field(
        {20: 0.7, 25: 1.0, 59: 1.0, 65: 0.4, 69: 0.2},
        description="The relative share of each age that contributes.",
    )
    earnings: Profile = Field(
        {20: 0.6, 30: 0.9, 50: 1.2, 59: 1.2, 65: 0.8}, description="Relative earnings by age."
    )
    pension_age: Annotated[Schedule, number(50, 80, by="year")] = Field(
        65.0, description="The age at which pensions start; it may be a fraction."
    )
    cohort_gap: Annotated[float, rate(-0.05, 0.1)] = Field(
        0.0, description="How much less a base-year pensioner draws for each year of age."
    )


class Slide(Section):
    """The revision of pensions."""

    runs: Annotated[int | str, whole(1900, 2500, words=("as-needed", "once", "never"))] = Field(
        "as-needed",
        description='"as-needed" whenever the fund is short, "once" until it first balances, '
        '"never", or the year until which the slide runs regardless.',
    )
    floor: Floor = Field("nominal", description="Where the slide stops in a year.")
    carry_over: bool = Field(True, description="Whether slide that a floor stops is taken later.")
    longevity: Annotated[float, rate(0, 0.05)] = Field(
        0.003, description="The yearly allowance for longer lives, on top of lost contributors."
    )
    basis: Annotated[Basis, BeforeValidator(str)] = Field(
        "2021", description="The rule for years in which wages lag prices."
    )
    horizon: Annotated[int, whole(5, 150, "years")] = Field(
        95, description="How far ahead the fund must balance."
    )
    target: Annotated[float, number(0, 20, "years")] = Field(
        1.0, description="The reserve required at that horizon, in years of expenditure."
    )

    def unused(self) -> dict[str, str]:
        if self.runs == "never":
            return dict.fromkeys(("floor", "carry_over", "longevity"), say("the slide never runs"))
        return {"carry_over": say("there is no floor")} if self.floor == "none" else {}


class Economy(Section):
    """Expected rates, annual effective, and their volatilities.

    The default rates are the long-run ones of MHLW's 2024 case that projects the past 30 years.
    """

    file: Annotated[str | None, FileName()] = Field(
        None, description="A table of the three expected rates by year."
    )
    inflation: YearlyGrowth = Field(0.008, description="Expected inflation.")
    real_wage_growth: YearlyGrowth = Field(0.005, description="Expected real wage growth.")
    fund_return: YearlyGrowth = Field(0.0302, description="The expected nominal return.")
    inflation_volatility: Annotated[float, rate(0, 0.1)] = Field(
        0.012, description="The standard deviation of a year's inflation."
    )
    real_wage_volatility: Annotated[float, rate(0, 0.1)] = Field(
        0.01, description="That of real wage growth, which is independent of the others."
    )
    return_volatility: Annotated[float, rate(0, 0.5)] = Field(
        0.1, description="That of the logarithm of the return."
    )
    correlation: Annotated[float, number(-1, 1)] = Field(
        0.04, description="The correlation of inflation and the return."
    )
    borrowing_rate: Annotated[float, rate(-0.05, 0.3)] = Field(
        0.0302, description="The interest on a negative reserve."
    )
    risk_free_rate: Annotated[float, rate(-0.05, 0.3)] = Field(
        0.02, description="The nominal rate at which the floor is valued."
    )

    def unused(self) -> dict[str, str]:
        keys = ("inflation", "real_wage_growth", "fund_return") if self.file else ()
        return dict.fromkeys(keys, say("economy.file gives this rate"))


class Scheme(Section):
    """A scheme with one account. Tables by year are straight between points and level beyond."""

    name: str = Field("", max_length=200, description="The scheme's name, for reports.")
    country: str = Field("", max_length=200, description="Its country, for reports.")
    unit: str = Field("", max_length=200, description="The unit of its money, for reports.")
    last_year: Annotated[int, whole(1901, 2400)] = Field(2120, description="The last year shown.")
    contribution_rate: Annotated[Schedule, rate(0.001, 1, by="year")] = Field(
        0.183, description="Contributions over wages."
    )
    subsidy_share: YearlyShare = Field(0.23, description="The share of pensions the state pays.")
    maintained_rate: Annotated[Schedule | None, rate(0.001, 1, by="year")] = Field(
        None,
        description="The contribution rate of the policy that has no slide. "
        "Default: the level rate that balances the fund.",
    )
    base: Totals = Totals()
    members: Members = Members()
    slide: Slide = Slide()
    economy: Economy = Economy()

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.last_year <= self.base.year:
            cause = say(
                "{year} is not after the base year, {base}",
                year=self.last_year,
                base=self.base.year,
            )
            raise InputError(cause, say("Choose a later year."), place="last_year")
        return self

    def with_slide(self, **changes: object) -> Self:
        """The same scheme under another slide."""
        return self.model_copy(update={"slide": self.slide.model_copy(update=changes)})
