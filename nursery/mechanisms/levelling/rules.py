"""What a converting account should be levelled to: by a collar, or by a rule of the user's."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.annuity_index import AnnuityIndex
from nursery.mechanisms.levelling.entry import EntryTerms
from nursery.mechanisms.levelling.pricing import Quote
from nursery.mechanisms.levelling.strikes import strikes
from nursery.wording import say

Leveller = Callable[[slice, FloatArray, FloatArray], FloatArray]
"""From a year's converting accounts, their balances and the buffer to their levelled balances."""


@dataclass(frozen=True)
class Collar:
    """Each account's floor and cap. `entry` overrides them for those whose terms await entry.

    A collar on the pension has an `annuity` index. If it is `renewed`, as in a replay of history,
    every account has the annuity's forward price of the day on which it opened.
    """

    quote: Quote
    real: bool
    entry: EntryTerms | None = None
    annuity: AnnuityIndex | None = None
    renewed: bool = False

    def index(self, accounts: IntArray, paths: Paths) -> FloatArray | float:
        """[account, scenario]: what multiplies both strikes."""
        if self.annuity is None:
            return 1.0
        later = np.isin(accounts, self.entry.accounts) if self.entry else self.renewed
        return self.annuity.on(paths, accounts, later)

    def bounds(
        self, schedule: FloatArray, terms: IntArray, paths: Paths
    ) -> tuple[FloatArray, FloatArray]:
        """K(floor) and K(cap), [account, scenario], of the first `len(terms)` accounts."""
        low, high = (
            strikes(schedule, terms, rates[: len(terms)], paths, self.real)
            for rates in (self.quote.floor, self.quote.cap)
        )
        if self.entry:
            due = self.entry.accounts < len(terms)
            accounts = self.entry.accounts[due]
            states = paths.factors[np.minimum(self.entry.entry_years, paths.years), 0]
            for bound, table in ((low, self.entry.floor), (high, self.entry.cap)):
                rates = self.entry.at(table, states)[due]
                bound[accounts] = strikes(schedule[accounts], terms[accounts], rates, paths, True)
        if self.annuity:
            index = self.index(np.arange(len(terms)), paths)
            return low * index, high * index
        return low, high


@dataclass(frozen=True)
class Settlement:
    """One account at conversion, as a levelling rule sees it.

    Arrays have one entry a scenario, in the money of the day. `balance` is a member's; `buffer` is
    the whole fund before this year's transfers; `members` is how many convert.
    """

    year: int
    age: int
    members: float
    balance: FloatArray
    buffer: FloatArray
    _strike: Callable[[float, bool], FloatArray] = field(repr=False)

    def strike(self, rate: float, real: bool = True) -> FloatArray:
        """The member's contributions rolled up at a yearly `rate`, above inflation if `real`."""
        return self._strike(rate, real)


Rule = Callable[[Settlement], FloatArray]
"""A user's levelling rule: it returns the balance that each scenario's member should convert."""

Levelling = Collar | Rule | None


def _apply(rule: Rule, settlement: Settlement) -> FloatArray:
    levelled = np.asarray(rule(settlement), dtype=float)
    if levelled.shape != settlement.balance.shape or not (
        np.isfinite(levelled).all() and (levelled >= 0).all()
    ):
        raise InputError(
            say("the levelling rule gave an unusable balance in year {year}", year=settlement.year),
            say("Return one finite amount, zero or more, for each entry of settlement.balance."),
            place="levelling",
        )
    return levelled


def leveller(
    levelling: Levelling,
    schedule: FloatArray,
    terms: IntArray,
    ages: IntArray,
    members: FloatArray,
    exempt: BoolArray,
    paths: Paths,
) -> Leveller:
    """Prepare `levelling` for one block. The arrays describe the accounts that convert in it.

    A collar's own terms leave the `exempt` accounts as they are, and a rule never sees them.
    """
    if levelling is None:
        return lambda accounts, balance, buffer: balance
    if isinstance(levelling, Collar):
        low, high = levelling.bounds(schedule, terms, paths)
        return lambda accounts, balance, buffer: _clip(balance, low[accounts], high[accounts])

    def settlement(account: int, balance: FloatArray, buffer: FloatArray) -> Settlement:
        one = slice(account, account + 1)

        def strike(rate: float, real: bool) -> FloatArray:
            return np.asarray(strikes(schedule[one], terms[one], np.full(1, rate), paths, real)[0])

        year, age, count = int(terms[account]), int(ages[account]), float(members[account])
        return Settlement(year, age, count, balance.copy(), buffer.copy(), strike)

    return lambda accounts, balance, buffer: np.array(
        [
            row if exempt[account] else _apply(levelling, settlement(account, row, buffer))
            for account, row in enumerate(balance, accounts.start)
        ]
    )


def _clip(balance: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    return np.minimum(np.maximum(balance, low), high)
