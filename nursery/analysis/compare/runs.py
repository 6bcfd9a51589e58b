"""What every design is reduced to in a block of scenarios, whatever its rules."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.projection import Projection


@dataclass(frozen=True)
class Run:
    """In the money of the day. The *horizon* is the start of the last year projected.

    pension  [account, sex, scenario]  a member's first yearly pension
    top_ups  [date, scenario]          paid by the sponsor beyond the contributions
    left     [scenario]                assets less liabilities at the horizon; negative if owed
    capital  put in at launch, beyond the members' balances and the value of pensions in payment
    windfall [scenario]                the part of `left`, deflated, known to have a value of zero
    bonus    [year, scenario]          with-profits changes to variable pensions
    """

    pension: FloatArray
    top_ups: FloatArray
    left: FloatArray
    capital: float = 0.0
    windfall: FloatArray | float = 0.0
    bonus: FloatArray | None = None


def plan_run(projection: Projection) -> Run:
    """A Nursery plan's two funds taken together."""
    buffer, payout, paths = projection.buffer, projection.payout, projection.paths
    top_ups = np.zeros_like(paths.prices)
    top_ups[:-1] = buffer.top_ups + payout.top_ups
    top_ups[1:] += buffer.rescues
    assets = payout.closing[-2] + payout.premiums[-1] + payout.top_ups[-1]
    surplus = np.maximum(assets - payout.liabilities[-1], 0)
    in_payment = float(payout.terms.opening @ payout.terms.tables.opening)
    return Run(
        pension=buffer.levelled[:, None] * payout.conversion_rate,
        top_ups=top_ups,
        left=surplus + buffer.closing[-1] / paths.returns[-1, 0],
        capital=buffer.capital + payout.capital - in_payment,
        bonus=payout.bonus,
    )
