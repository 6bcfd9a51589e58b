"""The buffer fund: the other side of every levelling transfer. It is held in cash."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nursery.arrays import BoolArray, FloatArray
from nursery.kernels import kernel
from nursery.parameters import Section, number, rate
from nursery.wording import say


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
    """

    def __init__(
        self,
        capital: float | FloatArray,
        sponsored: bool,
        accounts: int,
        years: int,
        scenarios: int,
    ) -> None:
        self.capital, self.sponsored = capital, sponsored
        self.balance = np.full(scenarios, capital)
        self.levelled, self.cut, self.surplus = np.zeros((3, accounts, scenarios))
        histories = np.zeros((5, years, scenarios))
        self.top_ups, self.releases, self.rescues, self.closing, self.interest = histories

    @property
    def promised(self) -> FloatArray:
        """[account, scenario]: a member's balance as levelled, with no cut and no surplus."""
        return self.levelled + self.cut - self.surplus

    def settle(
        self,
        year: int,
        accounts: slice,
        members: FloatArray,
        balance: FloatArray,
        wanted: FloatArray,
    ) -> None:
        """Move `accounts` from `balance` toward `wanted`, as far as the fund allows."""
        _settle(
            self.balance,
            self.sponsored,
            members,
            balance,
            wanted,
            self.levelled[accounts],
            self.cut[accounts],
            self.top_ups[year],
        )

    def release(self, year: int, accounts: slice, members: FloatArray, ceiling: Ceiling) -> None:
        """Pay out the year's share of the surplus. `accounts` have just been settled."""
        released = ceiling.shares[year] * np.maximum(self.balance - ceiling.levels[year], 0)
        if ceiling.entitled is None:
            self.releases[year] = released
        else:
            held = self.levelled[accounts] * ceiling.entitled[accounts, None]
            total = members @ held
            released *= total > 0
            self.surplus[accounts] = held * (released / np.where(total > 0, total, 1.0))
            self.levelled[accounts] += self.surplus[accounts]
        self.balance -= released

    def earn(self, year: int, cash_return: FloatArray, losses: FloatArray) -> None:
        """Earn a year's interest, and take the `losses` of accounts that fell below zero."""
        _earn(self.balance, cash_return, losses, self.interest[year], self.rescues[year])

    def close(self, year: int) -> None:
        self.closing[year] = self.balance


@kernel
def _settle(
    fund: FloatArray,
    sponsored: bool,
    members: FloatArray,
    balance: FloatArray,
    wanted: FloatArray,
    levelled: FloatArray,
    cut: FloatArray,
    top_up: FloatArray,
) -> None:
    """fund -= Σ members × (wanted - balance). A shortfall is a top-up, or cuts subsidies alike."""
    scenarios = len(fund)
    subsidies, unpaid = np.zeros(scenarios), np.zeros(scenarios)
    for account in range(len(members)):
        for s in range(scenarios):
            transfer = members[account] * (wanted[account, s] - balance[account, s])
            subsidies[s] += max(transfer, 0.0)
            fund[s] -= transfer
    for s in range(scenarios):
        if fund[s] < 0:
            if sponsored:
                top_up[s] = -fund[s]
            else:
                unpaid[s] = min(-fund[s] / subsidies[s], 1.0)
            fund[s] = 0.0
    for account in range(len(members)):
        for s in range(scenarios):
            cut[account, s] = unpaid[s] * max(wanted[account, s] - balance[account, s], 0.0)
            levelled[account, s] = wanted[account, s] - cut[account, s]


@kernel
def _earn(
    fund: FloatArray,
    cash_return: FloatArray,
    losses: FloatArray,
    interest: FloatArray,
    rescue: FloatArray,
) -> None:
    """fund = max(fund × cash return - losses, 0), and the sponsor rescues the rest."""
    for s in range(len(fund)):
        interest[s] = fund[s] * (cash_return[s] - 1)
        after = fund[s] * cash_return[s] - losses[s]
        rescue[s] = max(-after, 0.0)
        fund[s] = max(after, 0.0)
