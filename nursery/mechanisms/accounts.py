"""Members' accounts through one block of scenarios, and what is paid to those who die or leave."""

import numpy as np

from nursery.arrays import FloatArray, IntArray, empty, zeros
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.membership.cohorts import Cohorts, Year


class Exits:
    """Benefits before retirement, in the money of the day. Histories are [year, scenario].

    If `valued`, then `received` [account, scenario] holds each account's share of them, and what
    its members still hold at the horizon, deflated to launch.
    """

    def __init__(self, cohorts: Cohorts, paths: Paths, valued: bool) -> None:
        self.paths, self.valued = paths, valued
        self.death_benefits, self.leaver_benefits = zeros(2, paths.years, paths.scenarios)
        self.received = zeros(len(cohorts.age) * valued, paths.scenarios)

    def pay(self, date: int, year: Year, on_death: FloatArray, on_leaving: FloatArray) -> None:
        """At the year's end, pay a member's amounts [open account, scenario]."""
        np.dot(year.deaths, on_death, self.death_benefits[date])
        if year.leavers.any():
            np.dot(year.leavers, on_leaving, self.leaver_benefits[date])
        if self.valued:
            paid = year.deaths[:, None] * on_death
            if year.leavers.any():
                paid += year.leavers[:, None] * on_leaving
            self.received[year.accounts] += paid * self.paths.deflator[date + 1]

    def hold(self, year: Year, amounts: FloatArray) -> None:
        """Count what a member of each open account holds at the end of the last `year`."""
        if self.valued:
            self.received[year.accounts] += (
                year.survivors[:, None] * amounts * self.paths.deflator[-1]
            )


class Accounts:
    """Balances that contributions build, in the money of the day.

    `balance` [account, scenario] is for one member, and stays at its value on conversion.
    `contributions` [year, scenario] include the opening balances, and `closing` is the total at
    each year's end. `losses` are what balances fell below zero, for somebody else to make good.
    `snapshots` keep what the open accounts invest in the years `balances_on`.
    """

    def __init__(
        self, cohorts: Cohorts, paths: Paths, valued: bool = False, balances_on: range = range(0)
    ) -> None:
        self.paths, self.exits = paths, Exits(cohorts, paths, valued)
        self.balance = zeros(len(cohorts.age), paths.scenarios)
        self.contributions, self.closing, self.losses = zeros(3, paths.years, paths.scenarios)
        self.snapshots: dict[int, FloatArray] = {}
        self._pay, self._balances_on = paths.wages * paths.prices, balances_on

    @property
    def state(self) -> tuple[FloatArray, ...]:
        """The arrays that the years change."""
        exits = self.exits.death_benefits, self.exits.leaver_benefits, self.exits.received
        return self.balance, self.contributions, self.closing, self.losses, *exits

    def contribute(self, date: int, year: Year) -> FloatArray:
        """Pay in the year's contributions. Returns what a member of each open account invests."""
        invested, paying = empty(len(year.accounts), self.paths.scenarios), year.contributions
        payers, total = (year.accounts, year.members, paying), self.contributions[date]
        _contribute(self.balance, *payers, self._pay[date], invested, total)
        if date in self._balances_on:
            self.snapshots[date] = invested
        return invested

    def carry(self, year: Year, closing: FloatArray) -> None:
        """Keep a member's `closing` balances. Leavers who stay invested pool theirs."""
        self.balance[year.accounts] = closing
        if year.deferral:
            year.deferral.apply(self.balance, closing)

    def close(self, date: int, year: Year, invested: FloatArray, growth: FloatArray) -> None:
        """Credit `growth` [open account, scenario], and pay those who died or left."""
        exits, heads = self.exits, (year.accounts, year.members, year.deaths, year.leavers)
        totals = exits.death_benefits[date], exits.leaver_benefits[date], self.closing[date]
        values = exits.received, self.paths.deflator[date + 1]
        _close(self.balance, *heads, invested, growth, *totals, self.losses[date], *values)
        if year.deferral:
            year.deferral.apply(self.balance, self.balance[year.accounts])
        if date + 1 == self.paths.years:
            exits.hold(year, self.balance[year.accounts])


@kernel
def _contribute(
    balance: FloatArray,
    accounts: IntArray,
    members: FloatArray,
    contributions: FloatArray,
    pay: FloatArray,
    invested: FloatArray,
    total: FloatArray,
) -> None:
    """invested = balance[accounts] + contributions × the pay index; and all members' `total`."""
    scheduled = 0.0
    for row in range(len(accounts)):
        before, paid = balance[accounts[row]], contributions[row]
        scheduled += members[row] * paid
        for s in range(len(pay)):
            invested[row, s] = before[s] + paid * pay[s]
    for s in range(len(pay)):
        total[s] = scheduled * pay[s]


@kernel
def _close(
    balance: FloatArray,
    accounts: IntArray,
    members: FloatArray,
    deaths: FloatArray,
    leavers: FloatArray,
    invested: FloatArray,
    growth: FloatArray,
    on_death: FloatArray,
    on_leaving: FloatArray,
    closing: FloatArray,
    losses: FloatArray,
    received: FloatArray,
    deflator: FloatArray,
) -> None:
    """balance[accounts] = max(invested × growth, 0), added up over those who die, leave and stay.

    `received` has no rows unless it is wanted.
    """
    for row in range(len(accounts)):
        kept, count, died, left = balance[accounts[row]], members[row], deaths[row], leavers[row]
        for s in range(len(kept)):
            grown = invested[row, s] * growth[row, s]
            kept[s] = held = max(grown, 0.0)
            losses[s] += count * max(-grown, 0.0)
            on_death[s] += died * held
            closing[s] += (count - died - left) * held
        if left:
            for s in range(len(kept)):
                on_leaving[s] += left * kept[s]
        if len(received):
            for s in range(len(kept)):
                received[accounts[row], s] += (died + left) * kept[s] * deflator[s]
