"""Cash balance: a notional account, credited by formula and converted at the plan's own rate."""

from dataclasses import dataclass

import numpy as np

from nursery.analysis.compare.funding import Promise, accrue
from nursery.arrays import FloatArray, IntArray
from nursery.market.paths import Paths
from nursery.plan.model import Model


def opening_rate(model: Model) -> float:
    """The one rate that gives a new pension its market price at launch; real if it is indexed."""
    from scipy.optimize import brentq

    tables, members = model.payout.tables, model.plan.members
    mix = np.array([1 - members.female_share, members.female_share])
    age = min(
        model.plan.conversion.shares(members.retirement_age),
        key=lambda at: abs(at - members.retirement_age),
    )
    payments = mix @ tables.expected_payments(0, age)
    price = payments @ model.market.opening_prices(tables.maturities, tables.indexed)
    return float(
        brentq(lambda r: payments @ (1 + r) ** -tables.maturities - price, -0.5, 1, xtol=1e-14)
    )


@dataclass(frozen=True)
class CashBalance:
    """The credit is the zero-coupon yield of `maturity`, if there is one, and at least `floor`."""

    maturity: int | None
    floor: float
    conversion_rate: float

    def _credits(self, paths: Paths) -> FloatArray:
        """[year, scenario], annual effective."""
        if self.maturity is None:
            return np.full((paths.years, paths.scenarios), self.floor)
        curve = paths.bond_prices(np.array([float(self.maturity)]))
        prices = np.vstack([curve(year) for year in range(paths.years)])
        return np.asarray(np.maximum(prices ** (-1 / self.maturity) - 1, self.floor))

    def promise(self, model: Model, paths: Paths) -> Promise:
        """Conversion uses the table's mortality, so the sponsor bears any gain in longevity."""
        cohorts, tables, credits = model.cohorts, model.payout.tables, self._credits(paths)
        balance = np.zeros((len(cohorts.age), paths.scenarios))

        def earned(year: int, rows: IntArray) -> FloatArray:
            paid = np.outer(cohorts.schedule[rows, year], paths.wages[year] * paths.prices[year])
            balance[rows] = credited = (balance[rows] + paid) * (1 + credits[year])
            return np.asarray(credited)

        accrued, deaths = accrue(model, paths.scenarios, earned)
        due = cohorts.converted_within(model.years)
        conversions = zip(cohorts.conversion_year[:due], cohorts.conversion_age[:due], strict=True)
        payments = np.array([tables.expected_payments(date, age) for date, age in conversions])
        prices = payments @ (1 + self.conversion_rate) ** -tables.maturities
        return Promise(balance[:due, None] / prices[:, :, None], accrued, deaths)
