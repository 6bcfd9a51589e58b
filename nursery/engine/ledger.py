"""The ledger: money only moves between named parties, and each fund must hold what it was sent.

One side is the assets really held, built up from the flows; for accounts, the market's flows come
from the plan's net holdings. The other is the balances, which each fund works out for itself,
account by account.
"""

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.outcome import Outcome
from nursery.kernels import kernel

TOLERANCE = 1e-9


class LedgerError(ArithmeticError):
    """Money appeared or vanished. It is a fault in the engine, and no result can be trusted."""


def imbalance(outcome: Outcome) -> float:
    """The largest gap in any fund, year and scenario, over the most that the plan had yet held."""
    size = np.sum([np.abs(fund.closing) + fund.opening for fund in outcome.funds], axis=0)
    gaps = [
        _largest_gap(fund.opening, fund.closing, outcome.net_flow(fund.name), size)
        for fund in outcome.funds
    ]
    return float(np.max(gaps))


@kernel
def _largest_gap(opening: float, closing: FloatArray, flows: FloatArray, size: FloatArray) -> float:
    """max |opening + Σ flows - closing| over the running maximum of `size`."""
    years, scenarios = closing.shape
    held, most, worst = np.full(scenarios, opening), np.full(scenarios, 1e-300), np.zeros(scenarios)
    for year in range(years):
        for s in range(scenarios):
            held[s] += flows[year, s]
            most[s] = max(most[s], size[year, s])
            gap = abs(held[s] - closing[year, s]) / most[s]
            worst[s] = worst[s] if gap <= worst[s] or worst[s] != worst[s] else gap  # Keeps a NaN.
    return float(worst.max())


def check(outcome: Outcome) -> float:
    """The imbalance, which must be within `TOLERANCE`."""
    error = imbalance(outcome)
    if not error <= TOLERANCE:
        raise LedgerError(f"the ledger is out by {error:.3g} of the plan's assets")
    return error
