"""Calls on the sponsor, in launch prices."""

import numpy as np

from nursery.analysis.quantiles import chance_error
from nursery.arrays import FloatArray
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.buffer import Buffer


def buffer_calls(buffer: Buffer, paths: Paths) -> FloatArray:
    """[year, scenario]: what the sponsor pays into the buffer fund after launch."""
    return np.asarray(buffer.top_ups / paths.prices[:-1] + buffer.rescues / paths.prices[1:])


def call_summary(totals: FloatArray) -> dict[str, float]:
    """The chance and size of calls, from each scenario's total over the projection."""
    called = totals > 0
    chance = float(called.mean())
    return {
        "probability": chance,
        "standard_error": chance_error(chance, len(totals)),
        "mean_if_called": float(totals[called].mean()) if chance else 0.0,
        "p99": float(np.percentile(totals, 99)),
    }
