"""Members' accounts through one block of scenarios, and what is paid to those who die or leave."""

import numpy as np

from nursery.arrays import FloatArray, IntArray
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
        self.death_benefits, self.leaver_benefits = np.zeros((2, paths.years, paths.scenarios))
        self.received = np.zeros((len(cohorts.age) * valued, paths.scenarios))

    def pay(self, date: int, year: Year, on_death: FloatArray, on_leaving: FloatArray) -> None:
        """At the year's end, pay a member's amounts [open account, scenario]."""
        np.dot(year.deaths, on_death, self.death_benefits[date])
        if year.leavers.any():
            np.dot(year.leavers, on_leaving, self.leaver_benefits[date])
        if self.valued:
            paid = year.deaths[:, None] * on_death + year.leavers[:, None] * on_leaving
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
    each year's end. `snapshots` keep what the open accounts invest in the years `balances_on`.
    """

    def __init__(
        self, cohorts: Cohorts, paths: Paths, valued: bool = False, balances_on: range = range(0)
    ) -> None:
        self.paths, self.exits = paths, Exits(cohorts, paths, valued)
        self.balance = np.zeros((len(cohorts.age), paths.scenarios))
        self.contributions, self.closing = np.zeros((2, paths.years, paths.scenarios))
        self.snapshots: dict[int, FloatArray] = {}
        self._pay, self._balances_on = paths.wages * paths.prices, balances_on

    @property
    def state(self) -> tuple[FloatArray, ...]:
        """The arrays that the years change."""
        exits = self.exits.death_benefits, self.exits.leaver_benefits, self.exits.received
        return self.balance, self.contributions, self.closing, *exits

    def contribute(self, date: int, year: Year) -> FloatArray:
        """Pay in the year's contributions. Returns what a member of each open account invests."""
        self.contributions[date] = (year.members @ year.contributions) * self._pay[date]
        invested = _contribute(self.balance, year.accounts, year.contributions, self._pay[date])
        if date in self._balances_on:
            self.snapshots[date] = invested
        return invested

    def carry(self, year: Year, closing: FloatArray) -> None:
        """Keep a member's `closing` balances. Leavers who stay invested pool theirs."""
        _carry(self.balance, year.accounts, closing)
        if year.deferral:
            year.deferral.apply(self.balance, closing)

    def close(self, date: int, year: Year, closing: FloatArray) -> None:
        """Pay the balances of those who died or left, and carry the rest forward."""
        self.exits.pay(date, year, closing, closing)
        np.dot(year.members - year.deaths - year.leavers, closing, self.closing[date])
        self.carry(year, closing)
        if date + 1 == self.paths.years:
            self.exits.hold(year, self.balance[year.accounts])


@kernel
def _contribute(
    balance: FloatArray, accounts: IntArray, contributions: FloatArray, pay: FloatArray
) -> FloatArray:
    """balance[accounts] + contributions × the pay index."""
    invested = np.empty((len(accounts), len(pay)))
    for row in range(len(accounts)):
        before, after, paid = balance[accounts[row]], invested[row], contributions[row]
        for s in range(len(pay)):
            after[s] = before[s] + paid * pay[s]
    return invested


@kernel
def _carry(balance: FloatArray, accounts: IntArray, closing: FloatArray) -> None:
    """balance[accounts] = closing, without the interpreter lock."""
    for row in range(len(accounts)):
        kept, held = balance[accounts[row]], closing[row]
        for s in range(len(held)):
            kept[s] = held[s]
