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
    size = np.full(
        outcome.funds[0].closing.shape, sum((fund.opening for fund in outcome.funds), 0.0)
    )
    for fund in outcome.funds:
        size += np.abs(fund.closing)
    worst = np.zeros(outcome.paths.scenarios)
    for fund in outcome.funds:
        held, most = np.full_like(worst, fund.opening), np.full_like(worst, 1e-300)
        _largest_gaps(held, most, fund.closing, outcome.net_flow(fund.name), size, worst)
    return float(worst.max())


@kernel
def _largest_gaps(
    held: FloatArray,
    most: FloatArray,
    closing: FloatArray,
    flows: FloatArray,
    size: FloatArray,
    worst: FloatArray,
) -> None:
    """worst = max |held + Σ flows - closing| over `most`, the running maximum of `size`."""
    for year in range(len(closing)):
        for s in range(len(held)):
            held[s] += flows[year, s]
            most[s] = max(most[s], size[year, s])
            gap = abs(held[s] - closing[year, s]) / most[s]
            worst[s] = worst[s] if gap <= worst[s] or worst[s] != worst[s] else gap  # Keeps a NaN.


def check(outcome: Outcome) -> float:
    """The imbalance, which must be within `TOLERANCE`."""
    error = imbalance(outcome)
    if not error <= TOLERANCE:
        raise LedgerError(f"the ledger is out by {error:.3g} of the plan's assets")
    return error
