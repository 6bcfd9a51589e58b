"""The membership through time, as accounts.

An *account* stands for members who share a birth year, a balance and a conversion age. Men and
women share one, except in a census and once they have left.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Deferral:
    """How a year's leavers who stay invested join their cohorts' deferred accounts.

    A member of the account `targets[i]` then holds the mean of what the open rows `sources[i]`
    hold, with `weights[i]`. Each deferred account is among its own sources.
    """

    targets: IntArray
    sources: IntArray
    weights: FloatArray

    def apply(self, amounts: FloatArray, open_amounts: FloatArray) -> None:
        """Set the deferred rows of `amounts` [account, scenario] from the open accounts' rows."""
        accounts, starts = np.unique(self.targets, return_index=True)
        amounts[accounts] = np.add.reduceat(
            self.weights[:, None] * open_amounts[self.sources], starts
        )


@dataclass(frozen=True)
class Year:
    """What is known about a year before any scenario is drawn.

    `converting` accounts close at its start. The arrays describe the `accounts` that are open:
    their `members` at the start, the `deaths` and the `leavers` who take their money, and the
    `survivors` in each at the end. A member's `contributions` are before the wage and price
    indices, and in year 0 include the opening balance.
    """

    converting: slice
    accounts: IntArray
    members: FloatArray
    deaths: FloatArray
    leavers: FloatArray
    survivors: FloatArray
    contributions: FloatArray
    deferral: Deferral | None


@dataclass(frozen=True)
class Cohorts:
    """Accounts in order of conversion. Amounts are for one member, in the wages of launch.

    age            at launch, so a later joiner's is less than the entry age
    sex            "both", "male" or "female"
    hired          whether its members join with nothing, at launch or after it
    mid_career     whether they are hired, or were, later than at the entry age
    left           whether it holds leavers who stay invested
    salary         [account, year]       zero outside the working years
    contributions  [account, year]
    members        [account, sex, date]  alive, from entry to the day of conversion
    deaths         [account, year]
    leavers        [account, year]       those who take their money
    deferring      [account, sex, year]  those who move to the account `deferred_in` [account, sex]
    """

    age: IntArray
    sex: tuple[str, ...]
    hired: BoolArray
    mid_career: BoolArray
    left: BoolArray
    entry_year: IntArray
    conversion_age: IntArray
    opening: FloatArray
    salary: FloatArray
    contributions: FloatArray
    members: FloatArray
    deaths: FloatArray
    leavers: FloatArray
    deferring: FloatArray
    deferred_in: IntArray

    @cached_property
    def schedule(self) -> FloatArray:
        """[account, year]: the contributions, with the opening balance added to year 0."""
        return self.contributions + np.eye(1, self.salary.shape[1]) * self.opening[:, None]

    @cached_property
    def joiner(self) -> BoolArray:
        """Whether the account starts at the entry age with nothing."""
        return self.hired & ~self.mid_career

    @cached_property
    def launch_joiners(self) -> IntArray:
        """The accounts of those who join at the entry age at launch, by conversion age."""
        return np.flatnonzero(self.joiner & (self.entry_year == 0))

    @cached_property
    def conversion_year(self) -> IntArray:
        return self.conversion_age - self.age

    @cached_property
    def converting(self) -> FloatArray:
        """[account, sex]: the members who reach conversion; 0 if it lies past the horizon."""
        last = self.members.shape[2] - 1
        alive = self.members[np.arange(len(self.age)), :, np.minimum(self.conversion_year, last)]
        return np.asarray(alive * (self.conversion_year <= last)[:, None])

    @cached_property
    def has_members(self) -> BoolArray:
        """Whether an account ever has members; a closed plan's later ones have none."""
        return np.asarray(self.members.any(axis=(1, 2)))

    def converted_within(self, years: int) -> int:
        """How many accounts, from the first, convert in a projection of `years`."""
        return int(np.searchsorted(self.conversion_year, years))

    def same_career(self, accounts: IntArray, other: int) -> BoolArray:
        """Which of `accounts` are hired and convert at the same ages as the `other`."""
        ages = np.array([self.age + self.entry_year, self.conversion_age])
        return np.asarray((ages[:, accounts] == ages[:, [other]]).all(0))

    def total(self, per_member: FloatArray) -> FloatArray:
        """By year, all members' total of an amount [account, year] at the year's start."""
        return np.asarray((self.members[:, :, :-1].sum(1) * per_member).sum(0))

    @property
    def payroll(self) -> float:
        """The first year's salaries."""
        return float(self.members[:, :, 0].sum(1) @ self.salary[:, 0])

    @property
    def opening_balances(self) -> float:
        return float(self.members[:, :, 0].sum(1) @ self.opening)

    def only(self, admitted: BoolArray) -> "Cohorts":
        """The same accounts, with no members in those that are not `admitted`."""
        keep = admitted[:, None]
        return replace(
            self,
            members=self.members * keep[:, None],
            deaths=self.deaths * keep,
            leavers=self.leavers * keep,
            deferring=self.deferring * keep[:, None],
        )

    def _deferral(self, year: int, accounts: IntArray) -> Deferral | None:
        rows, sexes = np.nonzero(self.deferring[accounts, :, year])
        if not len(rows):
            return None
        joined = self.deferred_in[accounts[rows], sexes]
        deferred = np.unique(joined)
        staying = self.members[deferred, :, year].sum(1) - self.deaths[deferred, year]
        targets = np.concatenate([deferred, joined])
        sources = np.concatenate([np.searchsorted(accounts, deferred), rows])
        heads = np.concatenate([staying, self.deferring[accounts[rows], sexes, year]])
        weights, order = heads / self.members[targets, :, year + 1].sum(1), np.argsort(targets)
        return Deferral(targets[order], sources[order], weights[order])

    def calendar(self) -> Iterator[Year]:
        members = self.members.sum(1)
        for year in range(self.salary.shape[1]):
            accounts = np.flatnonzero((self.entry_year <= year) & (year < self.conversion_year))
            yield Year(
                converting=slice(self.converted_within(year), self.converted_within(year + 1)),
                accounts=accounts,
                members=members[accounts, year],
                deaths=self.deaths[accounts, year],
                leavers=self.leavers[accounts, year],
                survivors=members[accounts, year + 1],
                contributions=self.schedule[accounts, year],
                deferral=self._deferral(year, accounts),
            )
