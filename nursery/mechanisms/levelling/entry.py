"""A collar set when a member joins, from the market then.

In the Gaussian market a later joiner differs from one at launch only by the real yield curve on
the day: excess returns do not depend on the state. So the launch joiner's paths serve every entry
date and state, once each contribution is rescaled by the ratio of real bond prices. There are
two approximations: lending is rationed as it is for the launch joiner, and a collar on the pension
moves with that member's annuity, whose duration differs a little from a later one's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.market.gaussian import GaussianMarket
from nursery.mechanisms.levelling.pricing import Pricer, PricingBlock

NODES = 17
_HIGHEST_CAP = 1.0  # Stands for no cap, so that caps can be interpolated.


@dataclass(frozen=True)
class CareerBlock:
    """What became of a unit scheduled in each year of a launch joiner's career, [year, path].

    `balance` and `gains` are deflated to launch. `index` and `base` are as in `PricingBlock`.
    """

    balance: FloatArray
    gains: FloatArray
    index: FloatArray
    base: FloatArray

    @classmethod
    def trace(
        cls,
        growth: FloatArray,
        expected: FloatArray,
        index: FloatArray,
        base: FloatArray,
        strike_index: FloatArray,
    ) -> "CareerBlock":
        """From each year's deflated growth of the account, and its mean at the year's start."""
        years = len(growth)
        balance, gains = np.ones((years + 1, growth.shape[1])), np.zeros_like(index[: years + 1])
        for year in reversed(range(years)):
            balance[year] = growth[year] * balance[year + 1]
            gains[year] = growth[year] - expected[year] + growth[year] * gains[year + 1]
        paid = index[:years] * base[:years]
        return cls(
            paid * balance[:-1],
            paid * gains[:-1],
            np.vstack([index[:years], strike_index]),
            base[:years],
        )


@dataclass(frozen=True)
class EntryTerms:
    """Fair terms of later joiners' `accounts`, [account, node], by the real-rate factor at entry.

    `launch_value` is the worth, at entry, of the collar priced at launch, as a share of the
    account's own. It is what a joiner could take by choosing when to join.
    """

    accounts: IntArray
    entry_years: IntArray
    states: FloatArray
    floor: FloatArray
    cap: FloatArray
    launch_value: FloatArray

    def at(self, table: FloatArray, states: FloatArray) -> FloatArray:
        """One of the tables, interpolated at `states` [account, scenario]."""
        return np.array([np.interp(*row) for row in zip(states, self.states, table, strict=True)])


def entry_states(market: GaussianMarket, entry_years: IntArray) -> FloatArray:
    """[account, node]: four standard deviations either side, under both measures."""
    mean, deviation = market.real_rate_law(entry_years.astype(float))
    return mean[:, None] + np.outer(4 * deviation + np.abs(mean) + 1e-9, np.linspace(-1, 1, NODES))


def entry_pricer(
    market: GaussianMarket,
    careers: Sequence[CareerBlock],
    schedule: FloatArray,
    entry_years: IntArray,
    states: FloatArray,
) -> Pricer:
    """A pricer for joiners who enter in `states` and pay `schedule` [account, year of career]."""
    years = schedule.shape[1]
    maturities = np.arange(years + 1.0)
    intercepts, loadings = market.terms(maturities, int(entry_years.max()) + 1, True)
    ratio = np.exp(intercepts[entry_years] + np.outer(states, loadings[:, 0]) - intercepts[0])
    paid = schedule * ratio[:, :-1]
    blocks = [PricingBlock(paid @ c.balance, paid @ c.gains, c.index, c.base) for c in careers]
    return Pricer(schedule * ratio[:, -1:], np.full(len(schedule), years), blocks)


def interpolable(caps: FloatArray) -> FloatArray:
    return np.minimum(caps, _HIGHEST_CAP)
