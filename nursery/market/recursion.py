"""The linear recursion that both market models step through."""

import numpy as np

from nursery.arrays import FloatArray
from nursery.kernels import kernel
from nursery.market.paths import AffineTerms, Paths

LOG_PRICES, LOG_WAGES, LOG_DEFLATOR, FIRST_ASSET = range(4)
"""Rows of the state. The assets' log returns follow them, and the rate factors come last."""


@kernel
def _step_through(
    drift: FloatArray, carry: FloatArray, loading: FloatArray, normals: FloatArray, out: FloatArray
) -> None:
    """out[t + 1] = drift[t] + carry out[t] + loading normals[t], skipping the many zeros."""
    years, rows = drift.shape
    scenarios = out.shape[2]
    out[0] = 0.0
    for year in range(years):
        for row in range(rows):
            new = out[year + 1, row]
            new[:] = drift[year, row]
            for source in range(rows):
                weight, old = carry[row, source], out[year, source]
                if weight != 0.0:
                    for s in range(scenarios):
                        new[s] += weight * old[s]
            for source in range(loading.shape[1]):
                weight, shock = loading[row, source], normals[year, source]
                if weight != 0.0:
                    for s in range(scenarios):
                        new[s] += weight * shock[s]


def linear_paths(
    assets: tuple[str, ...],
    drift: FloatArray,
    carry: FloatArray,
    loading: FloatArray,
    normals: FloatArray,
    terms: AffineTerms,
) -> Paths:
    """Paths from z[t + 1] = drift[t] + carry z[t] + loading normals[t], with z[0] = 0."""
    years, rows = drift.shape
    state = np.empty((years + 1, rows, normals.shape[2]))
    _step_through(drift, carry, loading, normals, state)
    first_factor = FIRST_ASSET + len(assets)
    prices, wages, deflator = (np.exp(state[:, row]) for row in range(FIRST_ASSET))
    returns = np.exp(state[1:, FIRST_ASSET:first_factor])
    return Paths(assets, returns, prices, wages, deflator, state[:, first_factor:].copy(), terms)
