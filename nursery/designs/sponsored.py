"""A sponsored fund with no firewall: one portfolio stands behind members and pensioners alike.

The sponsor pays a share of any deficit each year, and whatever more is needed to meet a payment. A
surplus stays in the fund. In the last year no share is paid, since the deficit then counts whole.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.portfolio import stated_weights, usual_portfolio
from nursery.designs.retirement import (
    annuity_values,
    at_conversion,
    benefits,
    exit_flows,
    pension_flows,
    retirement_value,
    with_pensions,
)
from nursery.engine.design import Design
from nursery.engine.draws import Scenarios
from nursery.engine.generations import Generations
from nursery.engine.outcome import (
    MANAGERS,
    MARKET,
    MEMBERS,
    SPONSOR,
    Flow,
    Fund,
    Outcome,
    Values,
    Wanted,
)
from nursery.market.paths import Paths
from nursery.mechanisms.accounts import Exits
from nursery.mechanisms.payout.pensions import Pensions
from nursery.membership.cohorts import Year
from nursery.plan.model import Model


def fund_portfolio(model: Model) -> dict[str, float]:
    weights = model.plan.fund.weights
    return usual_portfolio(model) if weights is None else weights


def fund_weights(model: Model) -> FloatArray:
    """By asset."""
    return np.asarray(stated_weights(model, fund_portfolio(model), "fund.weights")[0])


def fund_returns(model: Model, weights: FloatArray, paths: Paths) -> tuple[FloatArray, FloatArray]:
    """[year, scenario]: the gross return on `weights` by asset, before and after costs."""
    kept = 1 - model.plan.costs.by_asset(paths.assets)
    return weights @ paths.returns, (weights * kept) @ paths.returns


class Earned(NamedTuple):
    """What a member of each open account is owed at a year's end, [open account, scenario].

    `staying` is after the leavers have moved. `invested` is an account's balance at the start.
    """

    on_death: FloatArray
    on_leaving: FloatArray
    staying: FloatArray
    invested: FloatArray | None = None


class Formula(ABC):
    """A benefit formula through one block, a year at a time."""

    @abstractmethod
    def advance(self, date: int, year: Year) -> Earned:
        """Add a year's service."""

    @abstractmethod
    def pension(self, accounts: slice) -> FloatArray:
        """[account, sex, scenario]: a member's first pension, once the `accounts` have closed."""

    def balance(self, accounts: slice) -> FloatArray | None:
        """[account, scenario]: what a lump sum is a share of; None if it is the pension's value."""
        return None


def mean_of_sexes(heads: FloatArray, amounts: FloatArray) -> FloatArray:
    """[account, scenario]: the mean of `amounts` [account, sex, scenario] over `heads`."""
    heads = heads + 1e-300
    return np.asarray(np.einsum("ax,axs->as", heads / heads.sum(1, keepdims=True), amounts))


class Accrual:
    """What a formula owes to those who have not retired, through one block.

    accrued  [date, scenario]     their total, without those who convert on that date
    control  [account, scenario]  if values are wanted: their share of the fund's deflated gains
    """

    def __init__(self, model: Model, paths: Paths, wanted: Wanted, gross: FloatArray) -> None:
        self.cohorts, self.paths = model.cohorts, paths
        self.exits = Exits(model.cohorts, paths, wanted.values)
        self.accrued, self.control = np.zeros_like(paths.prices), np.zeros_like(self.exits.received)
        self.accrued[0] = model.cohorts.opening_balances
        self._excess = gross * paths.deflator[1:] - paths.deflator[:-1]

    def close(self, date: int, year: Year, earned: Earned) -> None:
        """Pay those who died or left, and note what is owed to the rest."""
        if self.exits.valued and earned.invested is not None:
            invested = year.members[:, None] * earned.invested
            self.control[year.accounts] += invested * self._excess[date]
        self.exits.pay(date, year, earned.on_death, earned.on_leaving)
        last = date + 1 == self.paths.years
        staying = last | (self.cohorts.conversion_year[year.accounts] > date + 1)
        self.accrued[date + 1] = (year.survivors * staying) @ earned.staying
        if last:
            self.exits.hold(year, earned.staying)


@dataclass(frozen=True)
class Sponsored(Design):
    """A benefit formula behind which stands one fund. `weights` are by asset."""

    weights: FloatArray

    @abstractmethod
    def formula(self, paths: Paths, net: FloatArray) -> Formula:
        """`net` [year, scenario] is the fund's return after costs."""

    def terms(self, generations: Generations) -> dict[str, Any]:
        return {"fund.weights": fund_portfolio(self.model)}

    def project(self, scenarios: Scenarios, wanted: Wanted) -> Outcome:
        model, paths, settings = self.model, scenarios.paths, self.model.plan.fund
        gross, net = fund_returns(model, self.weights, paths)
        formula, accrual = self.formula(paths, net), Accrual(model, paths, wanted, gross)
        for date, year in enumerate(model.calendar[: paths.years]):
            accrual.close(date, year, formula.advance(date, year))
        due = slice(model.cohorts.converted_within(paths.years))
        pension, balance = formula.pension(due), formula.balance(due)
        valuation = annuity_values(model, scenarios)[0]
        pensions = Pensions(valuation, model.cohorts, model.opening_pensions)
        kept = (1 - model.plan.conversion.lump_sum) * pension
        prices = pensions.run(kept, past=scenarios.past).prices
        if balance is None:
            balance = mean_of_sexes(model.cohorts.converting[due], pension * prices.own)
        lump_sums = model.plan.conversion.lump_sum * at_conversion(model, balance, paths.years)
        paid_in = model.cohorts.total(model.cohorts.contributions)[: paths.years, None]
        contributions = paid_in * (paths.wages * paths.prices)[:-1]
        owed = accrual.accrued[:-1] + pensions.liabilities + lump_sums
        income = contributions - pensions.paid - lump_sums
        exits = (
            accrual.exits.death_benefits + accrual.exits.leaver_benefits + pensions.death_benefits
        )

        opening = settings.opening_funding * model.opening_liability
        assets = np.full(paths.scenarios, opening)
        brought, top_ups, invested, rescues, closing = np.zeros((5, *owed.shape))
        for date in range(paths.years):
            recovery = np.maximum(owed[date] - assets, 0) / settings.recovery_years
            brought[date], assets = assets, assets + income[date]
            top_ups[date] = np.maximum(recovery * (date + 1 < paths.years), -assets)
            invested[date] = assets + top_ups[date]
            assets = invested[date] * net[date] - exits[date]
            rescues[date] = np.maximum(-assets, 0)
            closing[date] = assets = assets + rescues[date]

        flows = (
            Flow("contributions", MEMBERS, "fund", contributions),
            Flow("top_ups", SPONSOR, "fund", top_ups),
            Flow("lump_sums", "fund", MEMBERS, lump_sums),
            Flow("returns", MARKET, "fund", invested * (gross - 1), True),
            Flow("costs", "fund", MANAGERS, invested * (gross - net), True),
            Flow("rescues", SPONSOR, "fund", rescues, True),
            *exit_flows(accrual.exits, "fund"),
            *pension_flows(pensions, "fund"),
        )
        funding = np.divide(brought, owed, out=np.full_like(owed, np.nan), where=owed > 0)
        capital, surplus = opening - model.opening_liability, brought + top_ups - owed
        fund = Fund("fund", SPONSOR, closing, opening, capital, owed, funding, surplus)
        outcome = Outcome(paths, flows, (fund,), benefits(model, balance, pension, prices))
        if not wanted.values:
            return outcome
        values = Values(
            accrual.exits.received,
            retirement_value(model, outcome.benefits, prices, paths),
            accrual.control,
            windfall=outcome.market_gains(fund)[:-1].sum(0),
        )
        accrued = accrual.accrued[-1] * paths.deflator[-1]
        return replace(outcome, values=with_pensions(values, pensions, "fund", accrued))
