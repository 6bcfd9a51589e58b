"""Cash balance: a notional account, credited by formula and converted at the plan's own rate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.designs.portfolio import fund_charges
from nursery.designs.sponsored import Earned, Formula, Sponsored, fund_weights
from nursery.designs.workings.sponsored import cash_balance_workings
from nursery.engine.design import Purpose, UserRule
from nursery.engine.generations import Generations
from nursery.engine.workings import Subject, Workings
from nursery.market.paths import Paths
from nursery.mechanisms.accounts import Accounts
from nursery.mechanisms.returns import internal_rates
from nursery.membership.cohorts import Year
from nursery.plan.model import Model


def opening_rate(model: Model) -> float:
    """The one rate that gives a new pension its market price at launch; real if it is indexed."""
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
    return float(internal_rates(payments[None], -tables.maturities, np.array([price]))[0])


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

    def charges(self) -> FloatArray:
        """The sponsor bears the costs, unless the credit is the fund's return."""
        borne = self.model.plan.cash_balance.credit == "fund"
        return fund_charges(self.model, self.weights[None]) * borne

    def workings(self, subject: Subject) -> Workings:
        return cash_balance_workings(subject, self.weights, self.conversion_rate)

    def credits(self, paths: Paths, fund_return: FloatArray) -> FloatArray:
        """[year, scenario]: what a balance is multiplied by."""
        settings = self.model.plan.cash_balance
        if settings.credit == "fund":
            return fund_return
        if settings.credit != "yield":
            return np.full(fund_return.shape, 1 + settings.credit)
        curve = paths.bond_prices(np.array([float(settings.credit_maturity)]))
        prices = np.vstack([curve(year) for year in range(paths.years)])
        return np.maximum(prices ** (-1 / settings.credit_maturity), 1 + settings.credit_floor)

    def formula(self, paths: Paths, net: FloatArray) -> "NotionalAccounts":
        return NotionalAccounts(self, paths, self.credits(paths, net))

    @cached_property
    def factors(self) -> FloatArray:
        """[account, sex]: the balance that buys a first pension of 1."""
        cohorts, tables = self.model.cohorts, self.model.annuities
        starts = zip(cohorts.conversion_year, cohorts.conversion_age, strict=True)
        payments = np.array([self.model.expected_payments(date, age) for date, age in starts])
        return np.asarray(payments @ (1 + self.conversion_rate) ** -tables.maturities)


class NotionalAccounts(Formula):
    """Balances, and beside them the `least` that a cumulative floor allows."""

    def __init__(self, terms: CashBalance, paths: Paths, credits: FloatArray) -> None:
        cohorts, settings = terms.model.cohorts, terms.model.plan.cash_balance
        self.terms, self.credits, self.accounts = terms, credits, Accounts(cohorts, paths)
        floored = settings.credit == "fund" and settings.cumulative_floor != "none"
        self.least = Accounts(cohorts, paths) if floored else None

    def advance(self, date: int, year: Year) -> Earned:
        invested = self.accounts.contribute(date, year)
        worth = invested * self.credits[date]
        self.accounts.carry(year, worth)
        if self.least:
            floor = float(self.terms.model.plan.cash_balance.cumulative_floor)
            rolled = self.least.contribute(date, year) * (1 + floor)
            self.least.carry(year, rolled)
            worth = np.maximum(worth, rolled)
        return Earned(
            worth, worth, self.balance(year.accounts) if year.deferral else worth, invested
        )

    def balance(self, accounts: slice | IntArray) -> FloatArray:
        balance = self.accounts.balance[accounts]
        return np.maximum(balance, self.least.balance[accounts]) if self.least else balance

    def pension(self, accounts: slice) -> FloatArray:
        return self.balance(accounts)[:, None] / self.terms.factors[accounts, :, None]
