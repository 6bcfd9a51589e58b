"""The reserve at risk under four policies: Kitamura and Nakashima (2003)."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.parameters import interpolate, rate, whole
from nursery.progress import track
from nursery.public.arguments import Seed, checked
from nursery.public.economy import EconomicRates, random_paths
from nursery.public.flows import discount_factors, first_year
from nursery.public.origins import scheme_scope
from nursery.public.outlook import Outlook, outlook
from nursery.public.projection import population_notices
from nursery.public.result import Result
from nursery.public.scheme import Scheme
from nursery.public.settings import load_scheme
from nursery.public.slide import Projected, expected_rows, run_years
from nursery.wording import say

_FAN = (5, 25, 50, 75, 95)
_MOST_SCENARIO_YEARS = 3_000_000


def balancing_rate(scheme: Scheme, view: Outlook) -> float:
    """The level contribution rate at which the fund balances with no slide."""
    first = expected_rows(view, scheme.base.year + 1)
    year = run_years(scheme.with_slide(runs="never"), view, first)
    cost = view.new_value[1] * year.new_index + view.existing_value[1, 0] * year.existing_index
    wages = view.payroll_value[1] * (1 + first.wage_growth)
    return float(((cost - scheme.base.reserve) / wages).item())


def four_policies(scheme: Scheme, view: Outlook) -> dict[str, Scheme]:
    """Keep pensions and raise the rate; slide with a floor; slide without; or change nothing."""
    base_year = np.array([scheme.base.year])
    unslid = scheme.with_slide(runs="never")
    frozen = {
        key: float(interpolate(getattr(scheme, key), base_year)[0])
        for key in ("contribution_rate", "subsidy_share")
    }
    raised = scheme.maintained_rate or balancing_rate(scheme, view)
    return {
        "maintained": unslid.model_copy(update={"contribution_rate": raised}),
        "floor": scheme,
        "no-floor": scheme.with_slide(floor="none"),
        "frozen": unslid.model_copy(update=frozen),
    }


def floor_payoffs(scheme: Scheme, view: Outlook, paths: EconomicRates) -> FloatArray:
    """By scenario, the present value of the pensions that are paid only because of the floor."""
    floored = run_years(scheme, view, paths).expenditure
    free = run_years(scheme.with_slide(floor="none"), view, paths).expenditure
    discount = discount_factors(np.full(len(free), scheme.economy.risk_free_rate))[1]
    return discount @ (floored - free)


def _floor_option(
    scheme: Scheme, view: Outlook, expected: EconomicRates, scenarios: int, seed: int
) -> dict[str, float]:
    # Priced risk-neutrally: the fund earns the risk-free rate, and inflation has no risk premium.
    risk_free = np.full_like(expected.fund_return, scheme.economy.risk_free_rate)
    neutral = replace(expected, fund_return=risk_free)
    payoffs = floor_payoffs(scheme, view, random_paths(scheme.economy, neutral, scenarios, seed))
    return {
        "value": float(payoffs.mean()),
        "standard_error": float(payoffs.std(ddof=1) / np.sqrt(scenarios)),
        "intrinsic_value": float(floor_payoffs(scheme, view, neutral)[0]),
    }


def _by_year(name: str, run: Projected) -> pd.DataFrame:
    points = np.percentile(run.reserve, _FAN, axis=1)
    return pd.DataFrame(
        {
            "policy": name,
            "year": run.years,
            **{f"reserve_p{level}": point for level, point in zip(_FAN, points, strict=True)},
            "cash_flow_p50": np.median(run.contributions + run.subsidy - run.expenditure, axis=1),
            "replacement_rate_p50": np.median(run.replacement_rate, axis=1),
            "depleted": np.logical_or.accumulate(run.reserve < 0).mean(axis=1),
        }
    )


def _at_the_end(run: Projected, depleted: FloatArray, confidence: float) -> dict[str, Any]:
    reserve = run.reserve[-1]
    return {
        "contribution_rate": run.contributions[-1, 0] / run.payroll[-1, 0],
        "replacement_rate": np.median(run.replacement_rate[-1]),
        "mean": reserve.mean(),
        "standard_error": reserve.std(ddof=1) / np.sqrt(len(reserve)),
        "standard_deviation": reserve.std(ddof=1),
        **{f"p{level}": np.percentile(reserve, level) for level in (1, 5, 10, 50)},
        "value_at_risk": reserve.mean() - np.quantile(reserve, 1 - confidence),
        "depletion_probability": depleted[-1],
        "early_depletion_year": first_year(run.years, depleted >= 1 - confidence - 1e-12),
        "median_depletion_year": first_year(run.years, depleted >= 0.5),
    }


@dataclass(frozen=True)
class Risk(Result):
    """`policies` and `distribution` describe the nominal reserve at the end of `year`.

    `value_at_risk` is the mean less the reserve that is beaten with the given confidence.
    `early_depletion_year` is the year by which the scenarios beyond that confidence have run out.
    `floor_option` is the floor's value at the end of the base year, for the years shown.
    """

    year: int
    confidence: float
    floor_option: dict[str, float]
    policies: pd.DataFrame
    years: pd.DataFrame
    distribution: pd.DataFrame


@checked
def reserve_risk(
    scheme: Scheme | None = None,
    *,
    scenarios: Annotated[int, whole(10, 50_000)] = 5000,
    seed: Seed = 1,
    confidence: Annotated[float, rate(0.5, 0.999)] = 0.95,
) -> Risk:
    """Simulate the four policies on the same paths. The default scheme is "japan-2004"."""
    scheme = scheme or load_scheme("japan-2004")
    most = _MOST_SCENARIO_YEARS // (scheme.last_year - scheme.base.year)
    if scenarios > most:
        fix = say("Use at most {most:,}, or an earlier last_year.", most=most)
        raise InputError(say("so many would not fit in memory"), fix, place="scenarios")
    view = outlook(scheme, scheme.last_year)
    expected = expected_rows(view, scheme.last_year)
    paths = random_paths(scheme.economy, expected, scenarios, seed)
    distribution = pd.DataFrame({"probability": np.arange(1, 100) / 100})
    ends, years = [], []
    # One outlook serves all four: the two that change the rate or subsidy never test the fund.
    for name, policy in track(four_policies(scheme, view).items(), say("Simulating policies"), 4):
        run = run_years(policy, view, paths)
        years.append(_by_year(name, run))
        ends.append(
            {"policy": name, **_at_the_end(run, years[-1]["depleted"].to_numpy(), confidence)}
        )
        distribution[name] = np.quantile(run.reserve[-1], distribution["probability"])
    notices = population_notices(scheme, view)
    if scheme.slide.floor == "none" or scheme.slide.runs == "never":
        notices += (
            say("The scheme has no floor or no slide, so the second and third policies agree."),
        )
    # Whole years beside None, which pandas would otherwise turn into decimals.
    policies = pd.DataFrame(ends).assign(
        **{
            key: pd.Series([end[key] for end in ends], dtype=object)
            for key in ("early_depletion_year", "median_depletion_year")
        }
    )
    return Risk(
        year=scheme.last_year,
        confidence=confidence,
        floor_option=_floor_option(scheme, view, expected, scenarios, seed),
        policies=policies,
        years=pd.concat(years, ignore_index=True),
        distribution=distribution,
        notices=notices,
        assumed=view.assumed,
        scope=scheme_scope(scheme),
    )
