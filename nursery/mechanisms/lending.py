"""Virtual lending: older accounts lend their hedge, as one basket, to younger ones.

The basket is whatever the elders hold to hedge, in that scenario and year, so the plan's net
holding of an asset is never negative. Where the young want more than there is, each gets the same
share of what it asked for. What is lent is never bought, and the two sides split its costs.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nursery.arrays import FloatArray, IntArray, empty
from nursery.kernels import kernel
from nursery.mechanisms.lifecycle import GlidePath
from nursery.parameters import Section, number, rate
from nursery.wording import say

_OWN, _TILT, _HEDGE, _LOAN = range(4)


class LendingSettings(Section):
    """Lending between generations."""

    enabled: bool = Field(
        True,
        description="Whether the young may borrow from their elders. On the account alone, that "
        "takes a risk aversion below 1.",
    )
    max_leverage: Annotated[float, number(1, 3, "times the balance")] = Field(
        1.5, description="The most that a borrower may invest, as a multiple of the balance."
    )
    elder_share: Annotated[float, rate(0, 1)] = Field(
        0.5, description="The lenders' share of the costs saved; the borrowers get the rest."
    )
    max_loss: Annotated[float | Literal["none"], rate(0.001, 0.1, words=("none",))] = Field(
        0.02,
        description="On total wealth, lenders hold more short bonds than they would choose. This "
        "is the most that it may cost a member present at launch, in certainty-equivalent pension.",
    )

    def unused(self) -> dict[str, str]:
        keys = () if self.enabled else ("max_leverage", "elder_share", "max_loss")
        return dict.fromkeys(keys, say("lending.enabled is false"))


@dataclass(frozen=True)
class Position:
    """A year's trades, in money, by scenario.

    holdings [asset, scenario]  what the plan really owns
    basket   [asset, scenario]  the make-up of the elders' hedging portfolio
    lent                        the amount lent
    served                      the share of the demand that is met
    used                        the share of the basket that is lent
    """

    holdings: FloatArray
    basket: FloatArray
    lent: FloatArray
    served: FloatArray
    used: FloatArray


@dataclass(frozen=True)
class Portfolios:
    """The portfolios of the accounts open in one year, [account, asset] as shares of balance.

    `tilt` is what an account adds when it borrows in full. `costs` are yearly shares of each asset.
    `exposure` [account, column] has those columns of `weights`, `tilt`, `hedging` and `borrowed`
    that any account uses, and `columns` [column, 2] says which of the four and which asset.
    """

    weights: FloatArray
    tilt: FloatArray
    hedging: FloatArray
    borrowed: FloatArray
    exposure: FloatArray
    columns: IntArray
    costs: FloatArray
    elder_share: float

    @classmethod
    def open(
        cls, glide: GlidePath, ages: IntArray, costs: FloatArray, elder_share: float
    ) -> "Portfolios":
        rows = glide.rows(ages)
        weights, hedging = glide.weights[rows], glide.hedging[rows]
        tilt, borrowed = glide.levered[rows] - weights, glide.borrowed[rows]
        exposure = np.column_stack([weights, tilt, hedging, borrowed])
        used = np.flatnonzero(exposure.any(0))
        exposure, columns = exposure[:, used].copy(), np.column_stack(divmod(used, len(costs)))
        return cls(weights, tilt, hedging, borrowed, exposure, columns, costs, elder_share)

    def trade(self, members: FloatArray, invested: FloatArray) -> Position:
        """Net the orders of accounts whose `members` each invest `invested` [account, scenario]."""
        assets, orders, scenarios = len(self.costs), len(self.columns), invested.shape[1]
        room = empty(orders + 2 * assets + 4, scenarios)
        totals = np.matmul(self.exposure.T * members, invested, room[:orders])
        holdings, basket = room[orders : orders + assets], room[orders + assets : -4]
        lent, served, used, supply = room[-4], room[-3], room[-2], room[-1]
        _net(totals, self.columns, supply, holdings, basket, lent, served, used)
        return Position(holdings, basket, lent, served, used)

    def growth(self, position: Position, returns: FloatArray) -> FloatArray:
        """[account, scenario]: what a unit invested becomes, after costs and lending."""
        room = empty(len(self.columns) + len(self.weights), returns.shape[1])
        earned, growth = room[: len(self.columns)], room[len(self.columns) :]
        loans = position.basket, position.served, position.used
        _earnings(self.columns, returns, self.costs, self.elder_share, *loans, earned)
        return np.matmul(self.exposure, earned, growth)

    def loans(self, position: Position) -> tuple[FloatArray, FloatArray]:
        """[account, scenario]: the shares of its balance that each has borrowed, and has lent."""
        lendable = self.hedging.sum(1)
        return np.outer(self.borrowed, position.served), np.outer(lendable, position.used)


@kernel
def _net(
    totals: FloatArray,
    columns: IntArray,
    supply: FloatArray,
    holdings: FloatArray,
    basket: FloatArray,
    lent: FloatArray,
    served: FloatArray,
    used: FloatArray,
) -> None:
    """lent = min(demand, supply), and holdings = own + served × tilt - used × hedges.

    `totals` are the orders by column, of which any loan is the last. The rest are filled in.
    """
    scenarios = range(len(supply))
    for s in scenarios:
        supply[s] = lent[s] = served[s] = used[s] = 0.0
    for asset in range(len(holdings)):
        for s in scenarios:
            holdings[asset, s] = basket[asset, s] = 0.0
    for column in range(len(columns)):
        if columns[column, 0] == _HEDGE:
            for s in scenarios:
                supply[s] += totals[column, s]
    if len(columns) and columns[-1, 0] == _LOAN:
        demand = totals[-1]
        for s in scenarios:
            lent[s] = min(demand[s], supply[s])
            served[s] = lent[s] / demand[s] if demand[s] > 0 else 0.0
            used[s] = lent[s] / supply[s] if supply[s] > 0 else 0.0
    for column in range(len(columns)):
        kind, asset, total = columns[column, 0], columns[column, 1], totals[column]
        held, share = holdings[asset], basket[asset]
        if kind == _HEDGE:
            for s in scenarios:
                held[s] -= used[s] * total[s]
                share[s] = total[s] / supply[s] if supply[s] > 0 else 0.0
        elif kind != _LOAN:
            for s in scenarios:
                held[s] += total[s] if kind == _OWN else served[s] * total[s]


@kernel
def _earnings(
    columns: IntArray,
    returns: FloatArray,
    costs: FloatArray,
    elder_share: float,
    basket: FloatArray,
    served: FloatArray,
    used: FloatArray,
    earned: FloatArray,
) -> None:
    """What a unit of each column becomes, with R an asset's return and c its costs:

    own    (1 - c) R
    tilt   served × (1 - c) R
    hedge  used × elder share × c R
    loan   -served × Σ basket × (1 - c + elder share × c) R
    """
    scenarios = range(len(served))
    for column in range(len(columns)):
        kind, asset, unit = columns[column, 0], columns[column, 1], earned[column]
        gross, kept, rebate = returns[asset], 1 - costs[asset], elder_share * costs[asset]
        if kind == _HEDGE:
            for s in scenarios:
                unit[s] = used[s] * rebate * gross[s]
        elif kind != _LOAN:
            for s in scenarios:
                unit[s] = (kept if kind == _OWN else served[s] * kept) * gross[s]
        else:
            for s in scenarios:
                unit[s] = 0.0
            for asset in range(len(costs)):
                owed = 1 - (1 - elder_share) * costs[asset]
                for s in scenarios:
                    unit[s] -= served[s] * basket[asset, s] * owed * returns[asset, s]
