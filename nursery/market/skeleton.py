"""A yield curve from a few of its bonds.

A bond's price is exp(intercept + loadings · factors). With two factors and loadings that change
smoothly with maturity, the second part of each of some sixty prices is a fixed mix of those of
about 14 bonds. An annuity then costs 14 exponentials and products, and not sixty.

The bonds and the mix come from a pivoted QR factorisation, on a grid that covers every state in the
block. A price is then out by less than `ERROR` of itself. It is exact when the factors are zero, as
at launch, so that no fund opens with a deficit by this error. With more factors every bond is kept.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray, empty
from nursery.market.paths import Paths

PresentValues = Callable[[int, FloatArray], FloatArray]
"""From a date and payments [row, maturity] to their value then, [row, scenario]."""

ERROR = 1e-10
_MOST_FACTORS, _GRID = 2, np.cos(np.linspace(0, np.pi, 21))
_STEP = 0.5
"""The grid's edges move log prices by a multiple of this, so that most blocks share one grid."""


@dataclass(frozen=True)
class Skeleton:
    """The prices [maturity, scenario] on a date are `mix[date] @ bonds[date]`."""

    mix: FloatArray
    bonds: FloatArray

    @classmethod
    def of(cls, paths: Paths, maturities: FloatArray, real: bool) -> "Skeleton":
        intercepts, loadings = paths.terms(maturities, paths.years + 1, real)
        rows, mix = _chosen(paths, loadings)
        bonds = np.matmul(
            loadings[rows], paths.factors, empty(len(intercepts), len(rows), paths.scenarios)
        )
        return cls(np.exp(intercepts)[:, :, None] * mix, np.exp(bonds, out=bonds))


def present_values(paths: Paths, maturities: FloatArray) -> PresentValues:
    """Of payments in money, due at `maturities`. No date's bonds are kept."""
    intercepts, loadings = paths.terms(maturities, paths.years + 1, False)
    rows, mix = _chosen(paths, loadings)

    def on(date: int, payments: FloatArray) -> FloatArray:
        bonds = np.exp(loadings[rows] @ paths.factors[date])
        return np.asarray((payments * np.exp(intercepts[date])) @ mix @ bonds)

    return on


def _chosen(paths: Paths, loadings: FloatArray) -> tuple[IntArray, FloatArray]:
    """The bonds to keep and the mix [maturity, bond], for every state of the `paths`."""
    if len(used := np.flatnonzero(loadings.any(0))) > _MOST_FACTORS:
        return np.arange(len(loadings)), np.eye(len(loadings))
    largest = np.abs(loadings[:, used]).max(0)
    moves = largest * np.abs(paths.factors).max(2).max(0)[used]
    edges = loadings[:, used] * np.ceil(moves / _STEP) * _STEP / largest
    return _fitted(tuple(map(tuple, edges.tolist())))


@functools.lru_cache(32)
def _fitted(edges: tuple[tuple[float, ...], ...]) -> tuple[IntArray, FloatArray]:
    """The bonds to keep and the mix [maturity, bond], for log prices within ± `edges`."""
    from scipy.linalg import qr, solve_triangular

    states = np.array([*itertools.product(_GRID, repeat=len(edges[0]))])
    prices = np.exp(states @ np.transpose(edges))
    _, upper, order = qr(prices / prices.min(1, keepdims=True), mode="economic", pivoting=True)
    for count in range(1, len(upper) + 1):
        mix = np.empty((len(edges), count))
        mix[order] = solve_triangular(upper[:count, :count], upper[:count]).T
        mix /= mix.sum(1, keepdims=True)
        if np.abs(prices[:, order[:count]] @ mix.T / prices - 1).max() < ERROR / 2:
            return order[:count], mix
    return np.arange(len(edges)), np.eye(len(edges))
