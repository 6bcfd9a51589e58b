"""Each cohort's funded status against a target pension.

    funded status = the replacement rate that could be locked in / the target

The pension that could be locked in is what the balance and the contributions still to come would
buy at the day's forward prices, with pay growing as expected. At conversion it is the pension.
"""

import numpy as np
import pandas as pd

from nursery.analysis.welfare import has_real_curves
from nursery.arrays import FloatArray, IntArray
from nursery.engine.generations import Generations
from nursery.engine.tally import Tally
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.plan.model import Model
from nursery.wording import say

EVERY = 5
"""Years between the dates on which open accounts are measured."""


def check_target(target: float | None, place: str = "target") -> None:
    if target is not None and not 0.001 <= target <= 3:
        raise InputError(
            say("{target:g} is not a replacement rate from 0.001 to 3", target=target),
            say("Give the first pension as a share of final salary, such as 0.3."),
            place=place,
        )


def measured_dates(model: Model) -> range:
    """None, where the scenarios have no real yields at which to lock a pension in."""
    return range(0, model.years if has_real_curves(model) else 0, EVERY)


def open_cohorts(generations: Generations, date: int) -> IntArray:
    """The rows of the cohorts whose accounts are all open in the year `date`."""
    cohorts, due = generations.model.cohorts, slice(generations.mix.shape[1])
    closed = (cohorts.entry_year[due] > date) | (cohorts.conversion_year[due] <= date)
    return np.flatnonzero(~(generations.mix.any(2) & closed).any(1))


def locked_in(
    generations: Generations, margin: float, paths: Paths, date: int, invested: FloatArray
) -> FloatArray:
    """[open cohort, scenario]: the replacement rate that could be locked in on `date`.

    `invested` [open account, scenario] includes that day's contribution.
    """
    model, rows = generations.model, open_cohorts(generations, date)
    cohorts, tables, accounts = model.cohorts, model.annuities, model.calendar[date].accounts
    shown = np.isin(accounts, np.flatnonzero(generations.mix.any(axis=(0, 2))))
    accounts, invested = accounts[shown], invested[shown]
    waits, payments = cohorts.conversion_year[accounts] - date, len(tables.maturities)
    ahead = np.arange(waits.max(initial=0) + 1)
    real = paths.bond_prices(ahead.astype(float), real=True)(date)
    then = real if tables.indexed else paths.bond_prices(ahead.astype(float))(date)
    days = np.arange(len(ahead) + payments, dtype=np.float64) + tables.payment_time
    prices = paths.bond_prices(days, tables.indexed)(date)

    expected = np.zeros((len(accounts), 2, len(days)))
    for row, (account, wait) in enumerate(zip(accounts, waits, strict=True)):
        age = int(cohorts.conversion_age[account])
        expected[row, :, wait : wait + payments] = tables.expected_payments(date + wait, age)
    annuity = (expected.reshape(-1, len(days)) @ prices).reshape(len(accounts), 2, paths.scenarios)

    growth = (1 + model.plan.members.real_wage_growth) ** ahead
    to_come = (cohorts.schedule[accounts, date + 1 : date + len(ahead)] * growth[1:]) @ real[1:]
    wealth = invested / paths.prices[date] + to_come * paths.wages[date]
    net = (1 - margin) * wealth * then[waits] / real[waits]
    mix = generations.mix[rows][:, accounts]
    pension = mix[:, :, 0] @ (net / annuity[:, 0]) + mix[:, :, 1] @ (net / annuity[:, 1])
    salary = mix.sum(2) @ (cohorts.salary[accounts, date + waits - 1] * growth[waits - 1])
    return np.asarray(pension / np.where(salary > 0, salary, np.nan)[:, None] / paths.wages[date])


def launch_target(generations: Generations, margin: float) -> float:
    """The replacement rate that the reference cohort, or the nearest, could lock in at launch."""
    # Only the market model's opening curves are read, and they are the same on any path.
    model = generations.model
    paths = model.market.paths(np.zeros((1, model.market.normals_per_year, 1)), False)
    rates = locked_in(generations, margin, paths, 0, model.calendar[0].contributions[:, None])[:, 0]
    distance = np.abs(generations.ages[open_cohorts(generations, 0)] - generations.reference_age)
    usable = rates > 0
    return float(rates[usable][distance[usable].argmin()]) if usable.any() else np.nan


def funded_table(tally: Tally) -> pd.DataFrame:
    """From the rows of "status": while saving, then at conversion, then without levelling."""
    generations, plan, means = tally.generations, tally.model.plan, tally.means
    everyone, retires = (
        np.arange(len(generations.ages)),
        plan.members.retirement_age - generations.ages,
    )
    dates = measured_dates(tally.model) if means["has_balances"] else ()
    stages = [
        *(("saving", open_cohorts(generations, date), date) for date in dates),
        ("converted", everyone, retires),
        ("converted without levelling", everyone, retires),
    ]
    frames = [
        pd.DataFrame({"age": generations.ages[rows], "stage": stage, "year": date})
        for stage, rows, date in stages
    ]
    table = pd.concat(frames, ignore_index=True)[: len(means["below_target"])]
    table = table.assign(**tally.spreads["status"].percentiles())
    table.insert(3, "age_then", table["age"] + table["year"])
    table["year"] += plan.simulation.start_year
    table["chance_below_target"] = means["below_target"]
    table = table[table["p50"].notna()]
    return table.sort_values("age", ascending=False, kind="stable").reset_index(drop=True)
