"""The year loop, for one block of scenarios.

The accounts and the buffer run first. The payout fund then runs on what they handed it, which is
the firewall: nothing that happens in it can reach an account.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.accounts import Accounts
from nursery.engine.draws import Block, draw_paths, payout_normals
from nursery.market.paths import Paths
from nursery.mechanisms.lending import Position
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.levelling.reserve import levy
from nursery.mechanisms.levelling.rules import Leveller, Levelling, leveller
from nursery.mechanisms.payout.fund import PayoutFund
from nursery.plan.model import Model, Year


@dataclass(frozen=True)
class Step:
    """One year of the open accounts, for an observer. Arrays are [open account, scenario].

    A member invested `invested`, which grew by `growth`. `closing` is that product, stopped at
    zero, less any `levied` for the reserve; it is the balance before deaths.
    """

    date: int
    year: Year
    position: Position
    invested: FloatArray
    growth: FloatArray
    levied: FloatArray | None
    closing: FloatArray


Observer = Callable[[Step], None]


@dataclass(frozen=True)
class Projection:
    """A block's scenarios, and what became of the three funds in them."""

    paths: Paths
    accounts: Accounts
    buffer: Buffer
    payout: PayoutFund


def open_buffer(model: Model, levelling: Levelling, paths: Paths) -> tuple[Buffer, Leveller]:
    """The buffer fund at launch, and the levelling rule prepared for `paths`."""
    plan, cohorts = model.plan, model.cohorts
    due = slice(cohorts.converted_within(paths.years))
    level = leveller(
        levelling,
        cohorts.schedule[due],
        cohorts.conversion_year[due],
        cohorts.conversion_age[due],
        cohorts.converting[due].sum(1),
        paths,
    )
    sponsored = plan.levelling.rule != "reserve" and plan.buffer.when_empty == "sponsor"
    return Buffer(model.buffer_capital, sponsored, due.stop, paths.years, paths.scenarios), level


def accumulate(
    model: Model, levelling: Levelling, paths: Paths, observe: Observer | None = None
) -> tuple[Accounts, Buffer]:
    """Run the accounts and the buffer fund. With no `levelling`, no reserve is levied either."""
    accounts = Accounts(len(model.cohorts.age), paths)
    buffer, level = open_buffer(model, levelling, paths)
    converting = model.cohorts.converting.sum(1)
    reserve = model.plan.reserve if levelling and model.plan.levelling.rule == "reserve" else None

    for date, year in enumerate(model.calendar[: paths.years]):
        leaving, returns = year.converting, paths.returns[date]
        if leaving.stop > leaving.start:
            balance = accounts.balance[leaving]
            wanted = level(leaving, balance, buffer.balance)
            buffer.settle(date, leaving, converting[leaving], balance, wanted)

        invested = accounts.contribute(date, year)
        position = year.book.trade(invested)
        growth = year.book.growth(position, returns)
        closing = accounts.earn(date, year, invested, growth, position)
        buffer.earn(date, returns[0], accounts.losses[date])

        levied = None
        if reserve:
            salaries = model.cohorts.salary[year.accounts, date, None] * paths.wages[date]
            paid = model.plan.members.contribution_rate * salaries * paths.prices[date]
            levied = levy(
                reserve, buffer.balance, year.members, paid, invested, closing, returns[0]
            )
            closing -= levied
            accounts.levies[date] = year.members @ levied
            buffer.balance += accounts.levies[date]

        accounts.close(date, year, closing)
        buffer.close(date)
        if observe:
            observe(Step(date, year, position, invested, growth, levied, closing))
    return accounts, buffer


def pay_out(model: Model, levelled: FloatArray, paths: Paths, normals: FloatArray) -> PayoutFund:
    """Run the payout fund on the `levelled` balances [account, scenario]."""
    fund, cohorts = PayoutFund(model.payout, paths, normals, len(levelled)), model.cohorts
    for year in model.calendar[: paths.years]:
        for account in range(year.converting.start, year.converting.stop):
            age = int(cohorts.conversion_age[account])
            fund.convert(account, age, cohorts.converting[account], levelled[account])
        fund.pay()
        fund.earn()
    return fund


def project(
    model: Model, levelling: Levelling, block: Block, observe: Observer | None = None
) -> Projection:
    """Draw a block's scenarios and run the whole plan through them."""
    paths = draw_paths(model, block, model.years)
    return project_on(model, levelling, paths, payout_normals(model, block, model.years), observe)


def project_on(
    model: Model,
    levelling: Levelling,
    paths: Paths,
    normals: FloatArray,
    observe: Observer | None = None,
) -> Projection:
    """Run the whole plan through given `paths`, with `normals` for the payout fund's risks."""
    accounts, buffer = accumulate(model, levelling, paths, observe)
    return Projection(paths, accounts, buffer, pay_out(model, buffer.levelled, paths, normals))


def relevel(model: Model, levelling: Levelling, accounts: Accounts) -> Buffer:
    """The buffer fund under other terms, on accounts already run. Not for a reserve's levy."""
    paths = accounts.paths
    buffer, level = open_buffer(model, levelling, paths)
    converting = np.asarray(model.cohorts.converting.sum(1))
    for date, year in enumerate(model.calendar[: paths.years]):
        leaving, balance = year.converting, accounts.balance[year.converting]
        if len(balance):
            wanted = level(leaving, balance, buffer.balance)
            buffer.settle(date, leaving, converting[leaving], balance, wanted)
        buffer.earn(date, paths.returns[date, 0], accounts.losses[date])
        buffer.close(date)
    return buffer
