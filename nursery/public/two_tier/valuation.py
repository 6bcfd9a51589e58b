"""The valuation of Japan's public pension, with its two accounts and two slides."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import InstanceOf

from nursery.errors import InputError
from nursery.parameters import whole
from nursery.plan.schema import Plan
from nursery.public.arguments import checked
from nursery.public.result import Result
from nursery.public.scope import JAPAN, TRILLIONS, Scope
from nursery.public.two_tier.cases import CALIBRATED, MEDIUM, OFFICIAL, Inputs
from nursery.public.two_tier.files import Folder
from nursery.public.two_tier.law import BASE_YEAR, FIRST_YEAR, HORIZON
from nursery.public.two_tier.results import Solved, alternatives, outcomes
from nursery.wording import say

LAW_OF_2024 = say(
    "The public pension follows the law as MHLW valued it in July 2024. The reform of 2025 is not "
    "in it."
)
NO_RESPONSE = say(
    "The law calls for a review before the couple's rate falls below 50%. The scenarios assume "
    "that nothing is done: the slide runs on, and an empty account pays only what its income "
    "covers."
)


@dataclass(frozen=True)
class Valuation(Result):
    """Rates are the model household's new pension over the average man's net wage.

    `replacement_rate` has the final `total`, `basic` and `related` rates, and `slide_ends` the year
    of each tier's last cut, or None if it needs none. If a slide to 2120 cannot balance an account,
    its tier has neither, and the tables stop in the year in which the reserve is `exhausted`.
    `exhausted_account` is "np", "epi" or, with matched periods, "both".

    `alternatives` repeats the case with the other periods and with other returns, and `cases` has
    the four official ones when no files are given. `risk` and `risk_years` need a plan.
    """

    case: dict[str, Any]
    replacement_rate: dict[str, float | None]
    slide_ends: dict[str, int | None]
    exhausted: int | None
    exhausted_account: str | None
    years: pd.DataFrame
    cohorts: pd.DataFrame
    alternatives: pd.DataFrame
    cases: pd.DataFrame | None
    risk: dict[str, Any] | None
    risk_years: pd.DataFrame | None


def law_scope(matched: bool = False) -> Scope:
    scheme = say("the National Pension and Employees' Pension Insurance, under the law of 2024")
    if matched:
        scheme = say(
            "the National Pension and Employees' Pension Insurance, with matched slide periods, "
            "which is an option and not the law of 2024"
        )
    return Scope(JAPAN, scheme, TRILLIONS)


def _official_cases(matched: bool) -> pd.DataFrame:
    rows = []
    for code in OFFICIAL:
        case = Inputs().case(code)
        solved = Solved.of(case.system(matched), case.paths())
        rows.append({"economy": code, "labour": case.labour, **solved.row()})
    return outcomes(rows)


@checked
def valuation(
    data: str | Path | None = None,
    *,
    economy: str | int | Path = CALIBRATED,
    population: Annotated[int, whole(100, 999)] = MEDIUM,
    labour: Annotated[int | None, whole(1, 99)] = None,
    matched: bool = False,
    plan: InstanceOf[Plan] | None = None,
    fixed_horizon: bool = False,
) -> Valuation:
    """Solve each tier's slide so that its account holds a year's outgo in 2120.

    `data` is a folder of the input files of MHLW's 2024 valuation; without it, built-in parameters
    stand in for them. `economy` is a case, 3001 to 3004, or a table of rates. `population` and
    `labour` are the codes in the files' names, and `labour` is by default the one that MHLW pairs
    with the case. With `matched`, one slide balances the two accounts together.

    With a `plan`, the law also runs on its scenarios. Each year's slide is then decided on what is
    known, looking 95 years ahead or, with `fixed_horizon`, to 2120.
    """
    if fixed_horizon and plan is None:
        cause = say("this applies only to a run on a plan's scenarios")
        raise InputError(cause, say("Leave it out, or give a plan."), place="fixed_horizon")
    case = Inputs(None if data is None else Folder(Path(data))).case(economy, population, labour)
    system, paths = case.system(matched), case.paths()
    solved, notices = Solved.of(system, paths), (*case.notices, LAW_OF_2024)
    year, account = solved.exhausted
    if year and all(solved.balanced):
        notices += (
            say(
                "The accounts balance in 2120 only by borrowing: one is in debt in {year}.",
                year=year,
            ),
        )
    found = None
    if plan is not None:
        from nursery.public.two_tier.risk import risks

        found = risks(case, plan, matched, fixed_horizon)
        notices += (NO_RESPONSE, *found.notices)
    last = paths.rows(-1, None)
    inflation, wages, earned = (float(1 + rates[0, 0]) for rates in last)
    return Valuation(
        case={
            "economy": case.economy,
            "population": case.population_code,
            "labour": case.labour,
            "matched": matched,
            "inflation": inflation - 1,
            "real_wage_growth": wages / inflation - 1,
            "real_return": earned / inflation - 1,
            "spread": paths.rows(BASE_YEAR - FIRST_YEAR, HORIZON - FIRST_YEAR + 1).spread,
        },
        replacement_rate=solved.final_rates,
        slide_ends=solved.slide_ends,
        exhausted=year,
        exhausted_account=account,
        years=solved.years(),
        cohorts=solved.cohorts(),
        alternatives=alternatives(system, paths),
        cases=_official_cases(matched) if data is None else None,
        risk=found.figures if found else None,
        risk_years=found.years if found else None,
        notices=notices,
        assumed=case.assumed,
        scope=law_scope(matched),
    )
