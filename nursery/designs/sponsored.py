"""A sponsored fund with no firewall: one portfolio stands behind members and pensioners alike.

The sponsor pays a share of any deficit each year, and whatever more is needed to meet a payment. A
surplus stays in the fund. In the last year no share is paid, since the deficit then counts whole.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.portfolio import stated_weights, usual_portfolio
from nursery.designs.retirement import (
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
from nursery.mechanisms.payout.prices import AnnuityPrices
from nursery.membership.cohorts import Year
from nursery.plan.model import Model


def fund_portfolio(model: Model) -> dict[str, float]:
    weights = model.plan.fund.weights
    return usual_portfolio(model) if weights is None else weights


def fund_weights(model: Model) -> FloatArray:
    """By asset."""
    return np.asarray(stated_weights(model, fund_portfolio(model), "fund.weights")[0])


class Accrual:
    """What a formula owes to those who have not retired, through one block.

    accrued  [date, scenario]     their total, without those who convert on that date
    control  [account, scenario]  if values are wanted: their share of the fund's deflated gains
    """

    def __init__(self, model: Model, paths: Paths, wanted: Wanted, gross: FloatArray) -> None:
        self.cohorts, self.paths, self.exits = (
            model.cohorts,
            paths,
            Exits(model.cohorts, paths, wanted.values),
        )
        self.accrued, self.control = np.zeros_like(paths.prices), np.zeros_like(self.exits.received)
        self.accrued[0] = model.cohorts.opening_balances
        self._excess = gross * paths.deflator[1:] - paths.deflator[:-1]

    def invest(self, date: int, year: Year, worth: FloatArray) -> None:
        """Note what a member of each open account is owed at the year's start."""
        if self.exits.valued:
            self.control[year.accounts] += year.members[:, None] * worth * self._excess[date]

    def close(self, date: int, year: Year, worth: FloatArray) -> None:
        """Note what one is owed at the year's end, once the leavers have moved."""
        last = date + 1 == self.paths.years
        staying = last | (self.cohorts.conversion_year[year.accounts] > date + 1)
        self.accrued[date + 1] = (year.survivors * staying) @ worth
        if last:
            self.exits.hold(year, worth)


@dataclass(frozen=True)
class Promise:
    """A formula's `accrual`, and a member's first `pension` [converting account, sex, scenario].

    A lump sum is a share of `balance` [account, scenario], or else of the pension's market value.
    """

    accrual: Accrual
    pension: FloatArray
    balance: FloatArray | None = None


@dataclass(frozen=True)
class Sponsored(Design):
    """A benefit formula behind which stands one fund. `weights` are by asset."""

    weights: FloatArray

    @abstractmethod
    def promise(self, paths: Paths, wanted: Wanted, gross: FloatArray, net: FloatArray) -> Promise:
        """`gross` and `net` [year, scenario] are the fund's returns, before and after costs."""

    def terms(self, generations: Generations) -> dict[str, Any]:
        return {"fund.weights": fund_portfolio(self.model)}

    def _in_payment(self, scenarios: Scenarios, promise: Promise) -> tuple[Pensions, AnnuityPrices]:
        model, paths = self.model, scenarios.paths
        pensions = Pensions(model.annuities, model.opening_pensions, paths, scenarios.draw_risks())
        prices, kept = (
            AnnuityPrices(model.annuities, model.cohorts, paths),
            1 - model.plan.conversion.lump_sum,
        )
        for year in model.calendar[: paths.years]:
            for account in range(year.converting.start, year.converting.stop):
                prices.quote(pensions.now, account)
                prices.grant(pensions, account, kept * promise.pension[account])
            pensions.pay()
            pensions.pass_year()
        return pensions, prices

    def project(self, scenarios: Scenarios, wanted: Wanted) -> Outcome:
        model, paths, settings = self.model, scenarios.paths, self.model.plan.fund
        gross = self.weights @ paths.returns
        net = (self.weights * (1 - model.plan.costs.by_asset(paths.assets))) @ paths.returns
        promise = self.promise(paths, wanted, gross, net)
        accrual, (pensions, prices) = promise.accrual, self._in_payment(scenarios, promise)
        balance = promise.balance
        if balance is None:
            heads = model.cohorts.converting[: len(prices.own)] + 1e-300
            mix = heads / heads.sum(1, keepdims=True)
            balance = np.einsum("ax,axs->as", mix, promise.pension * prices.own)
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
        for year in range(paths.years):
            recovery = np.maximum(owed[year] - assets, 0) / settings.recovery_years
            brought[year], assets = assets, assets + income[year]
            top_ups[year] = np.maximum(recovery * (year + 1 < paths.years), -assets)
            invested[year] = assets + top_ups[year]
            assets = invested[year] * net[year] - exits[year]
            rescues[year] = np.maximum(-assets, 0)
            closing[year] = assets = assets + rescues[year]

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
        outcome = Outcome(paths, flows, (fund,), benefits(model, balance, promise.pension, prices))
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
