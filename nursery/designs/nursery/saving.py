"""The Nursery plan before retirement: the accounts and the buffer fund, through one block.

The payout fund runs afterwards, on what they hand it. That is the firewall: nothing that happens
in it can reach an account.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nursery.arrays import BoolArray, FloatArray, zeros
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.mechanisms.accounts import Accounts
from nursery.mechanisms.lending import Portfolios, Position
from nursery.mechanisms.levelling.buffer import Buffer, Ceiling
from nursery.mechanisms.levelling.reserve import Levy, levy
from nursery.mechanisms.levelling.rules import Collar, Levelling, leveller
from nursery.mechanisms.netting import NettedPortfolios
from nursery.mechanisms.past import Past
from nursery.membership.cohorts import Year
from nursery.plan.model import Model


@dataclass(frozen=True)
class Step:
    """One year of the open accounts, for an observer. Arrays are [open account, scenario].

    A member invested `invested`, which grew by `growth`, and then paid any `levy` for the reserve.
    """

    date: int
    year: Year
    portfolios: Portfolios | NettedPortfolios
    position: Position
    invested: FloatArray
    growth: FloatArray
    levy: Levy | None = None

    @property
    def levied(self) -> FloatArray | None:
        return self.levy.levied if self.levy else None

    @property
    def closing(self) -> FloatArray:
        """The balance at the year's end, before deaths and leavers. It stops at zero."""
        grown = np.maximum(self.invested * self.growth, 0)
        return np.asarray(grown - self.levy.levied if self.levy else grown)


Observer = Callable[[Step], None]


class Saving:
    """The accounts as they are invested and lend to one another. Histories are [year, scenario].

    `gains` and `costs` are worked out from what the plan really holds, and not from the balances,
    so that the ledger can compare the two.
    """

    def __init__(
        self,
        model: Model,
        paths: Paths,
        observer: Observer | None = None,
        valued: bool = False,
        balances_on: range = range(0),
    ) -> None:
        self.model, self.paths, self.observer, self.finished = model, paths, observer, False
        self.accounts = Accounts(model.cohorts, paths, valued, balances_on)
        self._histories, self.losses = zeros(6, paths.years, paths.scenarios), self.accounts.losses
        self.gains, self.costs, self.levies, self.lent, self.saved, self.served = self._histories

    def run(self, past: Past | None = None) -> Self:
        """Every year that the `past` does not hold, with no levy; unless they have all been run."""
        if not self.finished:
            state = self._histories, *self.accounts.state
            for date in (past or Past()).years("accounts", self.paths.years, *state):
                self.close(self.invest(date, self.model.calendar[date]))
        return self

    def invest(self, date: int, year: Year) -> Step:
        """Pay in the contributions, trade, and find the year's returns."""
        portfolios = self.model.portfolios[date]
        invested, returns = self.accounts.contribute(date, year), self.paths.returns[date]
        position = portfolios.trade(year.members, invested)
        growth = portfolios.growth(position, returns)
        self.lent[date], self.served[date] = position.lent, position.served
        _market_flows(
            position.holdings,
            position.basket,
            position.lent,
            returns,
            portfolios.costs,
            self.gains[date],
            self.costs[date],
            self.saved[date],
        )
        return Step(date, year, portfolios, position, invested, growth)

    def close(self, step: Step) -> None:
        invested, growth = step.invested, step.growth
        if step.levy:  # It came out of balances that had already grown.
            invested, growth = step.closing, np.ones_like(growth)
        self.accounts.close(step.date, step.year, invested, growth)
        self.finished = step.date + 1 == self.paths.years
        if self.observer:
            self.observer(step)


def buffer_capital(model: Model) -> float:
    """In money."""
    plan = model.plan
    return 0.0 if plan.levelling.rule == "none" else plan.buffer.capital * model.cohorts.payroll


def exempt(model: Model) -> BoolArray:
    """The accounts that convert without levelling: leavers', and those that the plan exempts."""
    cohorts, settings = model.cohorts, model.plan.levelling
    if settings.rule != "collar" or not settings.exempt_years:
        return cohorts.left
    near = cohorts.age >= model.plan.members.retirement_age - settings.exempt_years
    return np.asarray(cohorts.left | (near & ~cohorts.hired))


def buffer_ceiling(model: Model, paths: Paths) -> Ceiling | None:
    """Members' surplus stays in the fund in a year when none of them converts."""
    settings, cohorts, years = model.plan.buffer, model.cohorts, slice(paths.years)
    if model.plan.levelling.rule != "collar" or settings.ceiling == "none":
        return None
    payroll = cohorts.total(cohorts.salary)[years, None] * (paths.wages * paths.prices)[years]
    shares, entitled = np.full(paths.years, settings.release_share), None
    if settings.surplus_to == "members":
        entitled = ~exempt(model) & cohorts.converting.any(1)
        shares *= np.isin(np.arange(paths.years), cohorts.conversion_year[entitled])
    return Ceiling(settings.ceiling * payroll, shares, entitled)


def accumulate(
    model: Model, levelling: Levelling, saving: Saving, capital: FloatArray | None = None
) -> Buffer:
    """Run the buffer fund, and beside it the accounts unless they have been run already.

    With no `levelling`, no reserve is levied either. `capital` replaces the plan's, by scenario.
    """
    plan, cohorts, paths = model.plan, model.cohorts, saving.paths
    due = slice(cohorts.converted_within(paths.years))
    heads = cohorts.converting[due].sum(1)
    terms = cohorts.schedule[due], cohorts.conversion_year[due], cohorts.conversion_age[due]
    level = leveller(levelling, *terms, heads, exempt(model), paths)
    sponsored = plan.levelling.rule != "reserve" and plan.buffer.when_empty == "sponsor"
    opening = buffer_capital(model) if capital is None else capital
    buffer = Buffer(opening, sponsored, terms[1], heads, paths.returns[:, 0])
    levies = levelling and plan.levelling.rule == "reserve" and not saving.finished
    balance = (saving if levies else saving.run()).accounts.balance[due]
    ceiling = buffer_ceiling(model, paths) if levelling else None

    if levelling is None or (isinstance(levelling, Collar) and not levies and not ceiling):
        buffer.levelled[:] = level(due, balance, buffer.balance)
        buffer.run(balance, saving.losses)
        return buffer
    for date, year in enumerate(model.calendar[: paths.years]):
        if len(converting := balance[year.converting]):
            buffer.levelled[year.converting] = level(year.converting, converting, buffer.balance)
            buffer.settle(date, balance)
        if ceiling:
            buffer.release(date, year.converting, ceiling)
        if levies:
            saving.close(_levy(model, saving.invest(date, year), saving, buffer))
        else:
            buffer.earn(date, saving.losses)
    return buffer


def _levy(model: Model, step: Step, saving: Saving, buffer: Buffer) -> Step:
    """The reserve earns its interest and takes any losses, and then the levy."""
    date, year, paths, closing = step.date, step.year, saving.paths, step.closing
    saving.losses[date] = year.members @ (closing - step.invested * step.growth)
    buffer.earn(date, saving.losses)
    paid = np.outer(
        model.cohorts.contributions[year.accounts, date], paths.wages[date] * paths.prices[date]
    )
    cash = paths.returns[date, 0]
    due = levy(model.plan.reserve, buffer.balance, year.members, paid, step.invested, closing, cash)
    saving.levies[date] = year.members @ due.levied
    buffer.receive(date, saving.levies[date])
    return replace(step, levy=due)


def run_accounts(
    model: Model, levelling: Levelling, paths: Paths, observer: Observer | None = None
) -> tuple[Saving, Buffer]:
    saving = Saving(model, paths, observer)
    return saving, accumulate(model, levelling, saving)


def unlevelled_balances(model: Model, saving: Saving) -> FloatArray:
    """[converting account, scenario]: with no levelling, and so no levy for a reserve either."""
    if model.plan.levelling.rule == "reserve":
        saving = Saving(model, saving.paths).run()
    return saving.accounts.balance[: model.cohorts.converted_within(saving.paths.years)]


@kernel
def _market_flows(
    holdings: FloatArray,
    basket: FloatArray,
    lent: FloatArray,
    returns: FloatArray,
    costs: FloatArray,
    gains: FloatArray,
    charged: FloatArray,
    saved: FloatArray,
) -> None:
    """Σ holdings × (returns - 1); the costs on their closing value; and those on what was lent."""
    for asset in range(len(costs)):
        held, share, gross, cost = holdings[asset], basket[asset], returns[asset], costs[asset]
        for s in range(len(lent)):
            gains[s] += held[s] * (gross[s] - 1)
            charged[s] += held[s] * gross[s] * cost
            saved[s] += lent[s] * share[s] * gross[s] * cost
