"""Virtual lending: older accounts lend their hedge, as one basket, to younger ones.

The basket is whatever the elders hold to hedge, in that scenario and year, so the plan's net
holding of an asset is never negative. Where the young want more than there is, each gets the same
share of what it asked for. What is lent is never bought, and the two sides split its costs.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nursery.arrays import FloatArray, IntArray
from nursery.kernels import kernel
from nursery.mechanisms.lifecycle import GlidePath
from nursery.parameters import Section, number, rate
from nursery.wording import say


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

    `tilt` is what an account adds when it borrows in full. `exposure` stacks `weights`, `tilt`,
    `hedging` and `borrowed`, [row, account]. `costs` are yearly shares of each asset.
    """

    weights: FloatArray
    tilt: FloatArray
    hedging: FloatArray
    borrowed: FloatArray
    exposure: FloatArray
    costs: FloatArray
    elder_share: float

    @classmethod
    def open(
        cls, glide: GlidePath, ages: IntArray, costs: FloatArray, elder_share: float
    ) -> "Portfolios":
        rows = glide.rows(ages)
        weights, hedging = glide.weights[rows], glide.hedging[rows]
        tilt, borrowed = glide.levered[rows] - weights, glide.borrowed[rows]
        exposure = np.vstack([weights.T, tilt.T, hedging.T, borrowed])
        return cls(weights, tilt, hedging, borrowed, exposure, costs, elder_share)

    def trade(self, members: FloatArray, invested: FloatArray) -> Position:
        """Net the orders of accounts whose `members` each invest `invested` [account, scenario]."""
        return Position(*_net(self.exposure, members, invested))

    def growth(self, position: Position, returns: FloatArray) -> FloatArray:
        """[account, scenario]: what a unit invested becomes, after costs and lending."""
        return _growth(
            returns,
            self.weights,
            self.tilt,
            self.hedging,
            self.borrowed,
            self.costs,
            self.elder_share,
            position.basket,
            position.served,
            position.used,
        )

    def loans(self, position: Position) -> tuple[FloatArray, FloatArray]:
        """[account, scenario]: the shares of its balance that each has borrowed, and has lent."""
        lendable = self.hedging.sum(1)
        return np.outer(self.borrowed, position.served), np.outer(lendable, position.used)


@kernel
def _net(
    exposure: FloatArray, members: FloatArray, invested: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray]:
    """lent = min(demand, supply), and holdings = own + served × tilt - used × hedges."""
    assets, scenarios = len(exposure) // 3, invested.shape[1]
    totals = np.zeros((len(exposure), scenarios))
    for account in range(len(invested)):
        for row in range(len(exposure)):
            total, money = totals[row], invested[account]
            share = exposure[row, account] * members[account]
            if share != 0:  # An age holds few of the assets, so this beats a matrix product.
                for s in range(scenarios):
                    total[s] += share * money[s]
    holdings, tilt, basket = totals[:assets], totals[assets:], totals[2 * assets : 3 * assets]
    demand, supply, per_supply = totals[-1], np.zeros(scenarios), np.empty(scenarios)
    lent, served, used = np.empty(scenarios), np.empty(scenarios), np.empty(scenarios)
    for asset in range(assets):
        for s in range(scenarios):
            supply[s] += basket[asset, s]
    for s in range(scenarios):
        lent[s] = min(demand[s], supply[s])
        served[s] = lent[s] / demand[s] if demand[s] > 0 else 0.0
        per_supply[s] = 1 / supply[s] if supply[s] > 0 else 0.0
        used[s] = lent[s] * per_supply[s]
    for asset in range(assets):
        held, added, hedge = holdings[asset], tilt[asset], basket[asset]
        for s in range(scenarios):
            held[s] += served[s] * added[s] - used[s] * hedge[s]
            hedge[s] *= per_supply[s]
    return holdings, basket, lent, served, used


@kernel
def _growth(
    returns: FloatArray,
    weights: FloatArray,
    tilt: FloatArray,
    hedging: FloatArray,
    borrowed: FloatArray,
    costs: FloatArray,
    elder_share: float,
    basket: FloatArray,
    served: FloatArray,
    used: FloatArray,
) -> FloatArray:
    """Σ [(weights + served × tilt)(1 - costs) + used × rebate] returns - borrowed × interest."""
    assets, scenarios = returns.shape
    # Borrowers pay what the basket would have earned after costs, plus the lenders' share of them.
    interest = np.zeros(scenarios)
    for asset in range(assets):
        kept, share, earned = 1 - (1 - elder_share) * costs[asset], basket[asset], returns[asset]
        for s in range(scenarios):
            interest[s] += kept * share[s] * earned[s] * served[s]
    growth = np.empty((len(weights), scenarios))
    for account in range(len(weights)):
        grown, debt = growth[account], borrowed[account]
        for s in range(scenarios):
            grown[s] = -debt * interest[s]
        for asset in range(assets):
            earned, own = returns[asset], weights[account, asset] * (1 - costs[asset])
            extra = tilt[account, asset] * (1 - costs[asset])
            rebate = hedging[account, asset] * costs[asset] * elder_share
            if extra != 0 or rebate != 0:
                for s in range(scenarios):
                    grown[s] += (own + extra * served[s] + rebate * used[s]) * earned[s]
            elif own != 0:
                for s in range(scenarios):
                    grown[s] += own * earned[s]
    return growth
