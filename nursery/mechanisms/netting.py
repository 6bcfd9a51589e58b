"""Virtual lending by asset, for portfolios on total wealth.

An account borrows the assets that its age is short of, pays their return, and invests the loan as
it does its own money. Where more of an asset is wanted than the accounts hold with their own money,
the youngest are served first: they ask for least, and gain most by it. So the plan is never short,
and rationing changes no lender's portfolio. The two sides split the costs saved.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.mechanisms.lending import Position
from nursery.mechanisms.lifecycle import GlidePath


def _share(part: FloatArray, whole: FloatArray) -> FloatArray:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


@dataclass(frozen=True)
class NetPosition(Position):
    """Shares by scenario.

    met       [order, scenario]    of each order, what is lent
    lent_out  [asset, scenario]    of the accounts' own holdings, what is lent
    leverage  [account, scenario]  what each account invests, over its balance
    """

    met: FloatArray
    lent_out: FloatArray
    leverage: FloatArray


@dataclass(frozen=True)
class NettedPortfolios:
    """Of the accounts open in one year. An *order* is one age's loan of one asset.

    weights  [account, asset]  shares of what it invests
    wanted   [account, order]  shares of its balance
    ordered  [order]           the asset; the orders for each run from the youngest up
    costs    [asset]           yearly shares
    """

    weights: FloatArray
    wanted: FloatArray
    ordered: IntArray
    costs: FloatArray
    elder_share: float

    @classmethod
    def open(
        cls,
        glide: GlidePath,
        ages: IntArray,
        paying: BoolArray,
        costs: FloatArray,
        elder_share: float,
    ) -> "NettedPortfolios":
        """Only accounts that are still `paying` in borrow."""
        assert glide.loans is not None
        assets, rows = np.nonzero(glide.loans.borrowed.T)
        placing = (glide.rows(ages)[:, None] == rows) & paying[:, None]
        wanted = placing * glide.loans.borrowed[rows, assets]
        return cls(glide.held(ages, paying), wanted, assets, costs, elder_share)

    @property
    def borrowed(self) -> FloatArray:
        return np.asarray(self.wanted.sum(1))

    def trade(self, members: FloatArray, invested: FloatArray) -> NetPosition:
        """Net the orders of accounts whose `members` each invest `invested` [account, scenario]."""
        own, of_asset = self.weights.T * members, self.ordered == np.c_[: len(self.costs)]
        supply, demand = own @ invested, (self.wanted.T * members) @ invested
        earlier = np.tril(self.ordered[:, None] == self.ordered, -1) @ demand
        granted = np.minimum(np.maximum(supply[self.ordered] - earlier, 0), demand)
        loans, met = of_asset @ granted, _share(granted, demand)
        lent, leverage = granted.sum(0), 1 + self.wanted @ met
        shares = _share(lent, demand.sum(0)), _share(lent, supply.sum(0))
        holdings, basket = own @ (invested * leverage) - loans, loans / np.where(lent, lent, 1.0)
        return NetPosition(holdings, basket, lent, *shares, met, _share(loans, supply), leverage)

    def _owed(self, position: NetPosition, returns: FloatArray) -> FloatArray:
        return np.asarray(self.wanted @ (position.met * returns[self.ordered]))

    def growth(self, position: Position, returns: FloatArray) -> FloatArray:
        """[account, scenario]: what a unit invested becomes, after costs and lending."""
        assert isinstance(position, NetPosition)
        fees = self.costs[:, None] * returns
        net, rebate = returns - fees, self.elder_share * fees
        lending = self.weights @ (position.lent_out * rebate) - self._owed(position, net + rebate)
        return np.asarray(position.leverage * (self.weights @ net) + lending)

    def loans(self, position: Position) -> tuple[FloatArray, FloatArray]:
        """[account, scenario]: the shares of its balance that each has borrowed, and has lent."""
        assert isinstance(position, NetPosition)
        return position.leverage - 1, self.weights @ position.lent_out

    def outright(
        self, position: Position, excess: FloatArray, returns: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """A unit's gain from the `excess` returns, and its costs, had it borrowed in the market."""
        assert isinstance(position, NetPosition)
        gain = position.leverage * (self.weights @ excess) - self._owed(position, excess)
        return gain, position.leverage * ((self.weights * self.costs) @ returns)
