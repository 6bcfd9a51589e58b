"""The ledger: money only moves between named parties, and each fund must hold what it was sent.

One side is the assets really held, built up from the flows; for the accounts, the market's flows
come from the plan's net holdings. The other is the balances, which each fund works out for itself,
account by account.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.projection import Projection
from nursery.kernels import kernel
from nursery.plan.model import Model

Party = Literal["members", "accounts", "buffer", "payout", "sponsor", "managers", "market"]

TOLERANCE = 1e-9


class LedgerError(ArithmeticError):
    """Money appeared or vanished. It is a fault in the engine, and no result can be trusted."""


@dataclass(frozen=True)
class Flow:
    """`amounts` [year, scenario] are in the money of the day, and may be negative.

    They move at the start of the year, or at its end if `at_end`.
    """

    name: str
    payer: Party
    receiver: Party
    amounts: FloatArray
    at_end: bool = False


@kernel
def _by_year(dates: IntArray, members: FloatArray, amounts: FloatArray, years: int) -> FloatArray:
    totals = np.zeros((years, amounts.shape[1]))
    for account in range(len(dates)):
        for s in range(amounts.shape[1]):
            totals[dates[account], s] += members[account] * amounts[account, s]
    return totals


def flows(model: Model, projection: Projection) -> Iterator[Flow]:
    """Every flow after the funds' opening capital. Opening balances count as contributions."""
    accounts, buffer, payout = projection.accounts, projection.buffer, projection.payout
    due, cohorts = len(buffer.levelled), model.cohorts
    transfers = _by_year(
        cohorts.conversion_year[:due],
        cohorts.converting[:due].sum(1),
        buffer.levelled - accounts.balance[:due],
        projection.paths.years,
    )
    yield Flow("levelling", "buffer", "accounts", transfers)
    yield Flow("top_ups", "sponsor", "buffer", buffer.top_ups)
    yield Flow("conversions", "accounts", "payout", payout.premiums)
    yield Flow("deficits", "sponsor", "payout", payout.top_ups)
    yield Flow("pensions", "payout", "members", payout.paid)
    yield Flow("contributions", "members", "accounts", accounts.contributions)
    yield Flow("returns", "market", "accounts", accounts.gains, True)
    yield Flow("costs", "accounts", "managers", accounts.costs, True)
    yield Flow("losses_below_zero", "buffer", "accounts", accounts.losses, True)
    yield Flow("rescues", "sponsor", "buffer", buffer.rescues, True)
    yield Flow("levies", "accounts", "buffer", accounts.levies, True)
    yield Flow("death_benefits", "accounts", "members", accounts.death_benefits, True)
    yield Flow("buffer_interest", "market", "buffer", buffer.interest, True)
    yield Flow("payout_returns", "market", "payout", payout.gains, True)
    yield Flow("payout_costs", "payout", "managers", payout.costs, True)
    yield Flow("guarantee_benefits", "payout", "members", payout.death_benefits, True)


def imbalance(model: Model, projection: Projection) -> float:
    """The largest gap in any fund, year and scenario, over the most that the plan had yet held."""
    balances = {
        "accounts": (0.0, projection.accounts.closing),
        "buffer": (projection.buffer.capital, projection.buffer.closing),
        "payout": (projection.payout.capital, projection.payout.closing),
    }
    held = {fund: np.zeros_like(closing) for fund, (_, closing) in balances.items()}
    for flow in flows(model, projection):
        if flow.payer in held:
            held[flow.payer] -= flow.amounts
        if flow.receiver in held:
            held[flow.receiver] += flow.amounts
    size = np.abs(projection.accounts.closing) + projection.buffer.closing
    size += np.abs(projection.payout.closing)
    return float(np.max([_largest_gap(*balances[fund], held[fund], size) for fund in balances]))


@kernel
def _largest_gap(opening: float, closing: FloatArray, flows: FloatArray, size: FloatArray) -> float:
    years, scenarios = closing.shape
    held, most, worst = np.full(scenarios, opening), np.full(scenarios, 1e-300), np.zeros(scenarios)
    for year in range(years):
        for s in range(scenarios):
            held[s] += flows[year, s]
            most[s] = max(most[s], size[year, s])
            gap = abs(held[s] - closing[year, s]) / most[s]
            worst[s] = worst[s] if gap <= worst[s] or worst[s] != worst[s] else gap  # Keeps a NaN.
    return float(worst.max())


def check(model: Model, projection: Projection) -> float:
    """The imbalance, which must be within `TOLERANCE`."""
    error = imbalance(model, projection)
    if not error <= TOLERANCE:
        raise LedgerError(f"the ledger is out by {error:.3g} of the plan's assets")
    return error
