"""A sponsored fund with no firewall: one portfolio stands behind members and pensioners alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nursery.analysis.compare.runs import Run
from nursery.arrays import FloatArray, IntArray
from nursery.market.paths import Paths
from nursery.mechanisms.payout.pensions import Pensions, Valuation
from nursery.plan.model import Model

Earned = Callable[[int, IntArray], FloatArray]
"""Called once for each year in turn, with the accounts open in it. Returns the value of what a
member has earned by the end of that year, [account, scenario]."""


@dataclass(frozen=True)
class Promise:
    """What a formula owes before retirement, in the money of the day.

    pension         [account, sex, scenario]  a member's first yearly pension
    accrued         [date, scenario]          owed to those who have not converted
    death_benefits  [year, scenario]          what those who died had earned
    """

    pension: FloatArray
    accrued: FloatArray
    death_benefits: FloatArray


def accrue(model: Model, scenarios: int, earned: Earned) -> tuple[FloatArray, FloatArray]:
    """A promise's `accrued` and `death_benefits`. At launch it owes the opening balances."""
    cohorts = model.cohorts
    accrued, deaths = np.zeros((2, model.years, scenarios))
    accrued[0] = cohorts.members[:, :, 0].sum(1) @ cohorts.opening
    for date, year in enumerate(model.calendar[: model.years - 1]):
        value = earned(date, year.accounts)
        staying = cohorts.conversion_year[year.accounts] > date + 1
        accrued[date + 1] = (year.survivors * staying) @ value
        deaths[date] = (year.members - year.survivors) @ value
    return accrued, deaths


def _in_payment(
    model: Model, paths: Paths, trend: FloatArray, promises: Sequence[Promise]
) -> FloatArray:
    """[promise, (market value, pensions paid, guarantees paid on death), year, scenario]."""
    cohorts, tables = model.cohorts, model.payout.tables
    curve = paths.bond_prices(tables.maturities, tables.indexed)
    index = paths.prices if tables.indexed else np.ones_like(paths.prices)
    books = [Pensions(tables, model.payout.opening, model.years, paths.scenarios) for _ in promises]
    totals = np.zeros((len(promises), 3, model.years, paths.scenarios))
    now = Valuation.on(0, tables, curve(0), trend[0])
    for date, year in enumerate(model.calendar[: model.years]):
        later = Valuation.on(date + 1, tables, curve(date + 1) * index[date + 1], trend[date + 1])
        for promise, book, total in zip(promises, books, totals, strict=True):
            for account in range(year.converting.start, year.converting.stop):
                slot = tables.slot(int(cohorts.conversion_age[account]))
                granted = cohorts.converting[account, :, None] * promise.pension[account]
                book.add(date, slice(slot, slot + 2), 1.0, granted / index[date])
            total[:2, date] = book.value(now)[:2]
            total[2, date] = book.age(now, later)[1]
        now = later
    return totals


@dataclass(frozen=True)
class SponsoredFund:
    """It opens fully funded. The sponsor pays a share of any deficit each year, and whatever is
    needed to meet a payment. A surplus stays in the fund. `weights` are by asset."""

    weights: FloatArray
    recovery_years: float

    def run(
        self, model: Model, paths: Paths, trend: FloatArray, promises: Sequence[Promise]
    ) -> list[Run]:
        """Each promise with a fund of its own."""
        totals = _in_payment(model, paths, trend, promises)
        return [self._fund(model, paths, p, t) for p, t in zip(promises, totals, strict=True)]

    def _fund(self, model: Model, paths: Paths, promise: Promise, totals: FloatArray) -> Run:
        in_payment, paid, guarantees = totals
        owed, deflator = promise.accrued + in_payment, paths.deflator
        contributions = model.plan.members.contribution_rate * payroll(model, paths)
        gross = self.weights @ paths.returns
        net = (self.weights * (1 - model.plan.costs.by_asset(paths.assets))) @ paths.returns

        assets, top_ups, windfall = owed[0], np.zeros_like(deflator), np.zeros(paths.scenarios)
        for year in range(model.years - 1):
            recovery = np.maximum(owed[year] - assets, 0) / self.recovery_years
            assets = assets + contributions[year] - paid[year]
            call = np.maximum(recovery, -assets)
            assets += call
            top_ups[year] += call
            windfall += assets * (gross[year] * deflator[year + 1] - deflator[year])
            assets = assets * net[year] - promise.death_benefits[year] - guarantees[year]
            top_ups[year + 1] = np.maximum(-assets, 0)
            assets += top_ups[year + 1]
        return Run(promise.pension, top_ups, assets - owed[-1], windfall=windfall)


def payroll(model: Model, paths: Paths) -> FloatArray:
    """[year, scenario]: all members' salaries, in the money of the day."""
    years, cohorts = model.years, model.cohorts
    salaries = (cohorts.members[:, :, :years].sum(1) * cohorts.salary[:, :years]).sum(0)
    return np.asarray(salaries[:, None] * (paths.wages * paths.prices)[:years])
