"""The scheme's year, with the macroeconomic slide, on many paths at once."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.errors import InputError
from nursery.parameters import interpolate
from nursery.public.economy import EconomicRates
from nursery.public.flows import investment_income
from nursery.public.indexation import apply_slide, revision_before_slide, share_needed, take_share
from nursery.public.outlook import Outlook, outlook
from nursery.public.scheme import Scheme
from nursery.public.settings import load_scheme
from nursery.wording import say


@dataclass(frozen=True)
class Projected:
    """Arrays [years, scenarios]; money is nominal, in the unit of the scheme's base year.

    `replacement_rate` is the model household's new pension over that year's net wage. The indices
    are 1 in the base year: a pension in payment moves with `existing_index`. `sliding` marks the
    years in which the whole slide was due. `reserve` is at the year's end; below zero it is debt.
    """

    years: IntArray
    replacement_rate: FloatArray
    new_index: FloatArray
    existing_index: FloatArray
    sliding: BoolArray
    payroll: FloatArray
    contributions: FloatArray
    subsidy: FloatArray
    expenditure: FloatArray
    investment_income: FloatArray
    reserve: FloatArray


def run_years(scheme: Scheme, view: Outlook, paths: EconomicRates) -> Projected:
    """Project from the year after the base year, which is the first row of `paths`."""
    rules, base = scheme.slide, scheme.base
    count, scenarios = paths.inflation.shape
    years = view.members.years[1 : count + 1]
    contributors = view.members.contributors.sum(axis=1)
    slides = np.minimum(contributors[1:] / contributors[:-1] * (1 - rules.longevity), 1)
    wage_index = np.cumprod(1 + paths.wage_growth, axis=0)
    payroll = view.members.payroll.sum(axis=1)[1 : count + 1, None] * wage_index
    contributions = interpolate(scheme.contribution_rate, years)[:, None] * payroll
    subsidy_share = interpolate(scheme.subsidy_share, years)

    indices, awarded = np.ones((count + 1, 2, scenarios)), np.ones((count + 1, scenarios))
    reserve = np.full((count + 1, scenarios), base.reserve)
    expenditure, income = np.empty((2, count, scenarios))
    sliding = np.empty((count, scenarios), bool)
    carried, running = np.ones((2, scenarios)), np.ones(scenarios, bool)
    for t, year in enumerate(years):
        row, prices = t + 1, 1 + paths.inflation[t]
        unslid = revision_before_slide(prices, 1 + paths.wage_growth[t], rules.basis)
        slid, unused = apply_slide(unslid, carried * slides[t], prices, rules.floor)

        if rules.runs in ("once", "as-needed"):
            in_payment = view.existing_value[row, :row] @ awarded[:row]
            costs = indices[t] * np.stack([np.full(scenarios, view.new_value[row]), in_payment])
            assets = reserve[t] + view.contribution_value[row] * wage_index[t]
            deficit = (costs * unslid).sum(axis=0) - assets
            share = running * share_needed(deficit, (costs * (unslid - slid)).sum(axis=0))
        else:
            share = np.full(scenarios, float(isinstance(rules.runs, int) and year <= rules.runs))
        sliding[t] = share == 1
        if rules.runs == "once":
            running = sliding[t]
        revision, left = take_share(unslid, slid, unused, share)
        indices[row] = indices[t] * revision
        if rules.carry_over:
            carried = left

        new, existing = indices[row]
        awarded[row] = new / existing
        expenditure[t] = existing * (view.pensions_by_award[row, : row + 1] @ awarded[: row + 1])
        cash_flow = contributions[t] - (1 - subsidy_share[t]) * expenditure[t]
        earned = np.where(reserve[t] < 0, scheme.economy.borrowing_rate, paths.fund_return[t])
        income[t] = investment_income(reserve[t], cash_flow, earned)
        reserve[row] = reserve[t] + cash_flow + income[t]

    return Projected(
        years=years,
        replacement_rate=base.replacement_rate * indices[1:, 0] / wage_index,
        new_index=indices[1:, 0],
        existing_index=indices[1:, 1],
        sliding=sliding,
        payroll=payroll,
        contributions=contributions,
        subsidy=subsidy_share[:, None] * expenditure,
        expenditure=expenditure,
        investment_income=income,
        reserve=reserve[1:],
    )


def expected_rows(view: Outlook, last_year: int) -> EconomicRates:
    """The expected path from the year after the base year to `last_year`."""
    return view.expected.rows(1, last_year - view.members.years[0] + 1)


def project_paths(
    inflation: ArrayLike,
    wage_growth: ArrayLike,
    fund_return: ArrayLike,
    *,
    start_year: int,
    scheme: Scheme | None = None,
) -> Projected:
    """The public pension on given paths: nominal annual effective rates [years, scenarios].

    Row 0 of the paths and of the result is `start_year`. Years between the scheme's base year and
    then follow its expected rates, as does each year's test of whether the slide must go on.
    `scheme` comes from `load_scheme`; the default is Japan in 2024.
    """
    scheme = scheme or load_scheme()
    given = [np.asarray(rates, dtype=float) for rates in (inflation, wage_growth, fund_return)]
    for rates, name in zip(given, ("inflation", "wage_growth", "fund_return"), strict=True):
        if rates.ndim != 2 or rates.shape != given[0].shape or not rates.size:
            fix = say("Give three arrays of one shape, [years, scenarios].")
            raise InputError(say("the shape is {shape}", shape=rates.shape), fix, place=name)
        if not (np.isfinite(rates) & (rates > -1)).all():
            cause = say("a rate is missing, or -100% or less")
            raise InputError(cause, say("Give decimals."), place=name)
    gap = start_year - scheme.base.year - 1
    if gap < 0:
        cause = say(
            "{year} is not after the scheme's base year, {base}",
            year=start_year,
            base=scheme.base.year,
        )
        raise InputError(cause, say("Start later, or use an earlier scheme."), place="start_year")

    view = outlook(scheme, start_year + len(given[0]) - 1)
    whole = run_years(scheme, view, expected_rows(view, start_year - 1).then(EconomicRates(*given)))
    rows: dict[str, Any] = {f.name: getattr(whole, f.name)[gap:] for f in fields(whole)}
    return Projected(**rows)
