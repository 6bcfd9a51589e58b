"""Members' accounts through one block of scenarios."""

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.mechanisms.lending import Position
from nursery.plan.model import Year


class Accounts:
    """Balances, and the flows of all accounts together, in the money of the day.

    `balance` [account, scenario] is for one member, and stays at its value on conversion. The
    histories are [year, scenario]. `gains` and `costs` are worked out from what the plan really
    holds, and `closing` from the balances, so that the ledger can compare the two.
    """

    def __init__(self, count: int, paths: Paths) -> None:
        self.paths = paths
        self.balance = np.zeros((count, paths.scenarios))
        histories = np.zeros((10, paths.years, paths.scenarios))
        self.contributions, self.gains, self.costs, self.losses, self.levies = histories[:5]
        self.death_benefits, self.closing, self.lent, self.saved, self.served = histories[5:]
        self._pay = paths.wages * paths.prices

    def contribute(self, date: int, year: Year) -> FloatArray:
        """Pay in the year's contributions. Returns what each member invests."""
        return _contribute(
            self.balance,
            year.accounts,
            year.members,
            year.contributions,
            self._pay[date],
            self.contributions[date],
        )

    def earn(
        self, date: int, year: Year, invested: FloatArray, growth: FloatArray, position: Position
    ) -> FloatArray:
        """Credit the year's returns. Returns each member's balance, which stops at zero."""
        self.lent[date], self.served[date] = position.lent, position.served
        _market_flows(
            position.holdings,
            position.basket,
            position.lent,
            self.paths.returns[date],
            year.book.costs,
            self.gains[date],
            self.costs[date],
            self.saved[date],
        )
        return _earn(invested, growth, year.members, self.losses[date])

    def close(self, date: int, year: Year, closing: FloatArray) -> None:
        """Pay the balances of those who died to their families, and carry the rest forward."""
        _close(
            self.balance,
            year.accounts,
            year.members,
            year.survivors,
            closing,
            self.death_benefits[date],
            self.closing[date],
        )


@kernel
def _contribute(
    balance: FloatArray,
    accounts: IntArray,
    members: FloatArray,
    contributions: FloatArray,
    pay: FloatArray,
    total: FloatArray,
) -> FloatArray:
    invested = np.empty((len(accounts), len(pay)))
    for row in range(len(accounts)):
        before, after, paid = balance[accounts[row]], invested[row], contributions[row]
        for s in range(len(pay)):
            after[s] = before[s] + paid * pay[s]
    total[:] = (members * contributions).sum() * pay
    return invested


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
    for asset in range(len(costs)):
        held, share, gross, cost = holdings[asset], basket[asset], returns[asset], costs[asset]
        for s in range(len(lent)):
            gains[s] += held[s] * (gross[s] - 1)
            charged[s] += held[s] * gross[s] * cost
            saved[s] += lent[s] * share[s] * gross[s] * cost


@kernel
def _earn(
    invested: FloatArray, growth: FloatArray, members: FloatArray, losses: FloatArray
) -> FloatArray:
    closing = np.empty(invested.shape)
    for row in range(len(members)):
        before, factor, after, count = invested[row], growth[row], closing[row], members[row]
        for s in range(len(losses)):
            grown = before[s] * factor[s]
            after[s] = max(grown, 0.0)
            losses[s] += count * max(-grown, 0.0)
    return closing


@kernel
def _close(
    balance: FloatArray,
    accounts: IntArray,
    members: FloatArray,
    survivors: FloatArray,
    closing: FloatArray,
    death_benefits: FloatArray,
    total: FloatArray,
) -> None:
    for row in range(len(accounts)):
        held, kept, alive = closing[row], balance[accounts[row]], survivors[row]
        died = members[row] - alive
        for s in range(len(total)):
            kept[s] = held[s]
            death_benefits[s] += died * held[s]
            total[s] += alive * held[s]
