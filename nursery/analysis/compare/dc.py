"""Individual defined contribution: each account is invested alone, and the sponsor owes nothing.

It shares no yearly step with the engine, so that a plan with every mechanism off can be checked
against it.
"""

from dataclasses import dataclass

import numpy as np

from nursery.analysis.compare.runs import Run
from nursery.arrays import FloatArray
from nursery.market.paths import Paths
from nursery.plan.model import Model


@dataclass(frozen=True)
class IndividualDc:
    """`weights` are [age of the plan's glide path, asset]."""

    weights: FloatArray
    extra_cost: float
    drawdown: bool
    loading: float

    def balances(self, model: Model, paths: Paths) -> FloatArray:
        """[account, scenario]: a member's balance at conversion."""
        cohorts, due = model.cohorts, model.cohorts.converted_within(model.years)
        kept = self.weights * (1 - model.plan.costs.by_asset(paths.assets) - self.extra_cost)
        balance = np.zeros((due, paths.scenarios))
        for year in range(model.years):
            rows = np.flatnonzero((cohorts.entry_year <= year) & (year < cohorts.conversion_year))
            rows = rows[rows < due]
            paid = np.outer(cohorts.schedule[rows, year], paths.wages[year] * paths.prices[year])
            ages = cohorts.age[rows] + year - model.glide.ages[0]
            growth = kept.take(ages, axis=0, mode="clip") @ paths.returns[year]
            balance[rows] = (balance[rows] + paid) * growth
        return balance

    def run(self, model: Model, paths: Paths, trend: FloatArray) -> Run:
        """`trend` [date, scenario] is the argument of the tables' longevity polynomials."""
        cohorts, tables, conversion = model.cohorts, model.payout.tables, model.plan.conversion
        horizons = np.array([[conversion.horizon_age_male], [conversion.horizon_age_female]])
        payments = np.arange(
            max(len(tables.maturities), horizons.max() - cohorts.conversion_age.min())
        )
        curve = paths.bond_prices(payments + tables.payment_time, tables.indexed)
        balance = self.balances(model, paths)
        pension = np.empty((len(balance), 2, paths.scenarios))
        for account, held in enumerate(balance):
            date, age = int(cohorts.conversion_year[account]), int(cohorts.conversion_age[account])
            prices, pair = curve(date), slice(tables.slot(age), tables.slot(age) + 2)
            if self.drawdown:
                pension[account] = held / ((payments < np.maximum(horizons - age, 1)) @ prices)
                continue
            certain = (payments < tables.guarantee[date, pair, None]) @ prices
            deferred = tables.life[date, pair] @ prices[: len(tables.maturities)]
            revision = np.polynomial.polynomial.polyval(trend[date], tables.revision[date, pair].T)
            pension[account] = (1 - self.loading) * held / (certain + revision * deferred)
        return Run(pension, np.zeros_like(paths.prices), np.zeros(paths.scenarios))
