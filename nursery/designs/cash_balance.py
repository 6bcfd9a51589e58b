"""Cash balance: a notional account, credited by formula and converted at the plan's own rate."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.sponsored import Accrual, Promise, Sponsored, fund_weights
from nursery.engine.design import Purpose, UserRule
from nursery.engine.generations import Generations
from nursery.engine.outcome import Wanted
from nursery.market.paths import Paths
from nursery.mechanisms.accounts import Accounts
from nursery.plan.model import Model


def opening_rate(model: Model) -> float:
    """The one rate that gives a new pension its market price at launch; real if it is indexed."""
    from scipy.optimize import brentq

    tables, members = model.annuities, model.plan.members
    mix = np.array([1 - members.female_share, members.female_share])
    age = min(
        model.plan.conversion.shares(members.retirement_age),
        key=lambda at: abs(at - members.retirement_age),
    )
    payments = mix @ tables.expected_payments(0, age)
    price = payments @ model.market.opening_prices(tables.maturities, tables.indexed)
    if not payments @ tables.maturities:
        return 0.0  # One payment, made at once, has the same price at any rate.
    return float(
        brentq(lambda r: payments @ (1 + r) ** -tables.maturities - price, -0.5, 1, xtol=1e-14)
    )


@dataclass(frozen=True)
class CashBalance(Sponsored):
    """Conversion uses the table's mortality, so the sponsor bears any gain in longevity."""

    conversion_rate: float

    @classmethod
    def prepare(
        cls, model: Model, purpose: Purpose, rule: UserRule | None, threads: int | None
    ) -> Self:
        rate = model.plan.cash_balance.conversion_rate
        return cls(model, fund_weights(model), opening_rate(model) if rate == "opening" else rate)

    def terms(self, generations: Generations) -> dict[str, Any]:
        return super().terms(generations) | {"cash_balance.conversion_rate": self.conversion_rate}

    def _credits(self, paths: Paths, fund_return: FloatArray) -> FloatArray:
        """[year, scenario]: what a balance is multiplied by."""
        settings = self.model.plan.cash_balance
        if settings.credit == "fund":
            return fund_return
        if settings.credit != "yield":
            return np.full(fund_return.shape, 1 + settings.credit)
        curve = paths.bond_prices(np.array([float(settings.credit_maturity)]))
        prices = np.vstack([curve(year) for year in range(paths.years)])
        return np.maximum(prices ** (-1 / settings.credit_maturity), 1 + settings.credit_floor)

    def promise(self, paths: Paths, wanted: Wanted, gross: FloatArray, net: FloatArray) -> Promise:
        model, settings, credits = (
            self.model,
            self.model.plan.cash_balance,
            self._credits(paths, net),
        )
        cohorts, tables, floor = model.cohorts, model.annuities, settings.cumulative_floor
        accrual, accounts = Accrual(model, paths, wanted, gross), Accounts(cohorts, paths)
        least = Accounts(cohorts, paths) if settings.credit == "fund" and floor != "none" else None
        for date, year in enumerate(model.calendar[: paths.years]):
            invested = accounts.contribute(date, year)
            accrual.invest(date, year, invested)
            worth = invested * credits[date]
            accounts.carry(year, worth)
            staying = accounts.balance[year.accounts] if year.deferral else worth
            if least:
                rolled = least.contribute(date, year) * (1 + float(floor))
                least.carry(year, rolled)
                worth, staying = (
                    np.maximum(worth, rolled),
                    np.maximum(staying, least.balance[year.accounts]),
                )
            accrual.exits.pay(date, year, worth, worth)
            accrual.close(date, year, staying)

        due = cohorts.converted_within(paths.years)
        balance = np.maximum(accounts.balance[:due], least.balance[:due] if least else 0.0)
        starts = zip(cohorts.conversion_year[:due], cohorts.conversion_age[:due], strict=True)
        payments = np.array([tables.expected_payments(date, age) for date, age in starts])
        factors = payments @ (1 + self.conversion_rate) ** -tables.maturities
        return Promise(accrual, balance[:, None] / factors[:, :, None], balance)
