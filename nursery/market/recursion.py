"""The linear recursion that both market models step through."""

import numpy as np

from nursery.arrays import FloatArray, empty, zeros
from nursery.kernels import kernel
from nursery.market.paths import AffineTerms, Paths

LOG_PRICES, LOG_WAGES, LOG_DEFLATOR, FIRST_ASSET = range(4)
"""Rows of the state. The assets' log returns follow them, and the rate factors come last."""


@kernel
def _step_through(
    drift: FloatArray,
    weights: FloatArray,
    normals: FloatArray,
    state: FloatArray,
    indices: FloatArray,
    returns: FloatArray,
    factors: FloatArray,
) -> None:
    """z[t + 1] = drift[t] + weights (z[t], normals[t]), skipping the many zeros.

    `state` holds z for two dates in turn. Its rows are kept in the last three arrays.
    """
    (years, rows), scenarios = drift.shape, range(normals.shape[2])
    first_factor = FIRST_ASSET + returns.shape[1]
    for year in range(years):
        before, after, shocks = state[year % 2], state[1 - year % 2], normals[year]
        for row in range(rows):
            new, level = after[row], drift[year, row]
            for s in scenarios:
                new[s] = level
            for column in range(weights.shape[1]):
                weight = weights[row, column]
                if weight != 0:
                    old = before[column] if column < rows else shocks[column - rows]
                    for s in scenarios:
                        new[s] += weight * old[s]
            if row < FIRST_ASSET:
                kept = indices[row, year + 1]
            elif row < first_factor:
                kept = returns[year, row - FIRST_ASSET]
            else:
                kept = factors[year + 1, row - first_factor]
            for s in scenarios:
                kept[s] = new[s]


def linear_paths(
    assets: tuple[str, ...],
    drift: FloatArray,
    carry: FloatArray,
    loading: FloatArray,
    normals: FloatArray,
    terms: AffineTerms,
) -> Paths:
    """Paths from z[t + 1] = drift[t] + carry z[t] + loading normals[t], with z[0] = 0."""
    (years, rows), scenarios = drift.shape, normals.shape[2]
    indices, returns = (
        empty(FIRST_ASSET, years + 1, scenarios),
        empty(years, len(assets), scenarios),
    )
    factors = empty(years + 1, rows - FIRST_ASSET - len(assets), scenarios)
    indices[:, 0] = factors[0] = 0.0
    state, weights = zeros(2, rows, scenarios), np.hstack([carry, loading])
    _step_through(drift, weights, normals, state, indices, returns, factors)
    prices, wages, deflator = np.exp(indices, out=indices)
    return Paths(assets, np.exp(returns, out=returns), prices, wages, deflator, factors, terms)
