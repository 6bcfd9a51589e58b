"""The buffer fund: the other side of every levelling transfer. It is held in cash."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nursery.arrays import BoolArray, FloatArray, IntArray, zeros
from nursery.kernels import kernel
from nursery.parameters import Section, number, rate
from nursery.wording import say

_LEFT_OUT = np.zeros((0, 0))


class BufferSettings(Section):
    """The fund that pays subsidies up to the floor."""

    capital: Annotated[float, number(0, 20, "years of payroll")] = Field(
        0.25, description="The sponsor's opening capital, as a multiple of the payroll at launch."
    )
    when_empty: Literal["sponsor", "cut"] = Field(
        "sponsor",
        description="When the fund runs out, the sponsor tops it up or subsidies are cut.",
    )
    ceiling: Annotated[
        float | Literal["none"], number(0, 20, "years of payroll", words=("none",))
    ] = Field(
        "none",
        description="What the fund holds above this multiple of each year's payroll is surplus.",
    )
    release_share: Annotated[float, rate(0.01, 1)] = Field(
        1.0, description="The share of the surplus that is released each year."
    )
    surplus_to: Literal["sponsor", "members"] = Field(
        "sponsor",
        description="Who receives it: the sponsor, or that year's converting members in proportion "
        "to their levelled balances.",
    )

    def unused(self) -> dict[str, str]:
        keys = ("release_share", "surplus_to") if self.ceiling == "none" else ()
        return dict.fromkeys(keys, say("buffer.ceiling is not set"))


@dataclass(frozen=True)
class Ceiling:
    """After each year's levelling, `shares` [year] of what the fund holds above `levels` leave it.

    `levels` [year, scenario] are money. They go to the accounts that are `entitled`, if there are
    any such, and otherwise to the sponsor.
    """

    levels: FloatArray
    shares: FloatArray
    entitled: BoolArray | None


class Buffer:
    """The fund through one block, in the money of the day.

    levelled, cut       [account, scenario]  a member's balance as converted, and the subsidy lost
    surplus             [account, scenario]  the part of `levelled` that a ceiling released
    top_ups             [date, scenario]     paid by the sponsor for subsidies
    releases            [date, scenario]     paid to the sponsor by a ceiling
    rescues             [year, scenario]     paid by the sponsor for accounts that fell below zero
    closing             [year, scenario]     the fund at the end of each year
    interest            [year, scenario]

    The accounts convert on `dates`, with so many `members`. `cash_return` is [year, scenario].
    """

    def __init__(
        self,
        capital: float | FloatArray,
        sponsored: bool,
        dates: IntArray,
        members: FloatArray,
        cash_return: FloatArray,
    ) -> None:
        self.capital, self.sponsored, self.members = capital, sponsored, members
        self._cash_return, (years, scenarios) = np.ascontiguousarray(cash_return), cash_return.shape
        self._starts = np.searchsorted(dates, np.arange(years + 1))
        self.balance = np.full(scenarios, capital)
        self.levelled, self.cut, self.surplus = zeros(3, len(dates), scenarios)
        self._history = zeros(5, years, scenarios)
        self.top_ups, self.interest, self.rescues, self.closing, self.releases = self._history

    @property
    def promised(self) -> FloatArray:
        """[account, scenario]: a member's balance as levelled, with no cut and no surplus."""
        return np.asarray(self.levelled + self.cut - self.surplus)

    def run(self, balance: FloatArray, losses: FloatArray) -> None:
        """`settle` and `earn` in every year."""
        self._run(0, len(losses), balance, losses)

    def settle(self, year: int, balance: FloatArray) -> None:
        """Move the year's accounts from `balance` to `levelled`, which the fund may have to cut."""
        self._run(year, year + 1, balance, _LEFT_OUT)

    def earn(self, year: int, losses: FloatArray) -> None:
        """Earn a year's interest, and take the `losses` of accounts that fell below zero."""
        self._run(year, year + 1, _LEFT_OUT, losses)

    def _run(self, start: int, stop: int, balance: FloatArray, losses: FloatArray) -> None:
        accounts = self._starts, self.members, balance, self.levelled, self.cut
        terms = self.sponsored, self._cash_return, losses
        _run(start, stop, self.balance, *accounts, *terms, self._history)

    def receive(self, year: int, levies: FloatArray) -> None:
        """Take `levies` at the year's end."""
        self.balance += levies
        self.closing[year] = self.balance

    def release(self, year: int, accounts: slice, ceiling: Ceiling) -> None:
        """Pay out the year's share of the surplus. `accounts` have just been settled."""
        released = ceiling.shares[year] * np.maximum(self.balance - ceiling.levels[year], 0)
        if ceiling.entitled is None:
            self.releases[year] = released
        else:
            held = self.levelled[accounts] * ceiling.entitled[accounts, None]
            total = self.members[accounts] @ held
            released *= total > 0
            self.surplus[accounts] = held * (released / np.where(total > 0, total, 1.0))
            self.levelled[accounts] += self.surplus[accounts]
        self.balance -= released


@kernel
def _run(
    start: int,
    stop: int,
    fund: FloatArray,
    starts: IntArray,
    members: FloatArray,
    balance: FloatArray,
    levelled: FloatArray,
    cut: FloatArray,
    sponsored: bool,
    cash_return: FloatArray,
    losses: FloatArray,
    history: FloatArray,
) -> None:
    """The years from `start` to `stop`. Each has two halves, and one with no rows is left out.

    balance  fund -= Σ members × (levelled - balance); a shortfall is a top-up, or cuts subsidies
    losses   fund = max(fund × cash return - losses, 0), and the sponsor rescues the rest
    """
    top_ups, interest, rescues, closing = history[0], history[1], history[2], history[3]
    for t in range(start, stop):
        if len(balance):
            accounts = range(starts[t], starts[t + 1])
            for a in accounts:
                for s in range(len(fund)):
                    fund[s] -= members[a] * (levelled[a, s] - balance[a, s])
            for s in range(len(fund)):
                if fund[s] < 0:
                    if sponsored:
                        top_ups[t, s] = -fund[s]
                    else:
                        subsidies = 0.0
                        for a in accounts:
                            subsidies += members[a] * max(levelled[a, s] - balance[a, s], 0.0)
                        unpaid = min(-fund[s] / subsidies, 1.0)
                        for a in accounts:
                            cut[a, s] = unpaid * max(levelled[a, s] - balance[a, s], 0.0)
                            levelled[a, s] -= cut[a, s]
                    fund[s] = 0.0
        if len(losses):
            for s in range(len(fund)):
                interest[t, s] = fund[s] * (cash_return[t, s] - 1)
                after = fund[s] * cash_return[t, s] - losses[t, s]
                rescues[t, s] = max(-after, 0.0)
                closing[t, s] = fund[s] = max(after, 0.0)
