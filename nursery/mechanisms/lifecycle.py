"""Lifecycle portfolios: what each age holds.

Each age maximises the power utility, with curvature γ, of its funding ratio a year ahead.
With μ the expected excess log returns, Σ their covariance, σ² its diagonal and σ_AL their
covariance with the liability, its weights α solve

    minimise  ½ α'Σα - α'[ (μ + σ²/2) / γ + (1 - 1/γ) σ_AL ]

within the budget and the bounds, with no short sales. Asset 0, cash, takes the rest.
"""

import contextlib
import warnings
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.parameters import Schedule, Section, interpolate, number, rate
from nursery.wording import say

Hedge = Literal["real-pension", "nominal-pension", "annuity-duration", "nominal-balance"]

VARIANCE_FLOOR = 1e-6
"""No mix of assets counts as having less variance than this, per unit of squared weights.

Bonds outnumber rate factors, so many mixes do the same job. The floor picks the one with the
smallest squared weights, and changes nothing where Σ is not close to singular.
"""

# The solver aims at rounding error. If it stalls short of that, it must still meet the reduced
# tolerances, which are as strict as its usual ones.
_TOLERANCES = {
    "tol_gap_abs": 1e-11,
    "tol_gap_rel": 1e-13,
    "tol_feas": 1e-11,
    "reduced_tol_gap_abs": 1e-8,
    "reduced_tol_gap_rel": 1e-8,
    "reduced_tol_feas": 1e-8,
}


class LifecycleSettings(Section):
    """How accounts are invested at each age."""

    risk_aversion: Annotated[Schedule, number(0.05, np.inf, by="age")] = Field(
        {20: 0.8, 40: 1.5, 64: np.inf},
        description="Relative risk aversion γ: a number, or a table by age, interpolated in 1/γ. "
        "inf holds only the hedge; below 1 may borrow.",
    )
    hedge: Hedge = Field(
        "real-pension",
        description="What the hedging portfolio protects: a pension that is real until conversion, "
        "a nominal pension, the annuity's duration alone, or the nominal balance.",
    )
    min_weight: Annotated[dict[str, float], rate(0, 1, names=True)] = Field(
        {}, description="The least that any age holds of an asset, as { asset = share }."
    )
    max_weight: Annotated[dict[str, float], rate(0, 3, names=True)] = Field(
        {}, description="The most that any age holds of an asset, as { asset = share }."
    )
    window_speculative: Annotated[float | None, rate(0, 1)] = Field(
        None,
        description="The speculative weight, 1/γ, at ages inside the conversion window. Without "
        "it, risk_aversion applies there too.",
    )
    weights: Annotated[dict[str, Schedule] | None, rate(0, 1, names=True, by="age")] = Field(
        None,
        description="Fixed weights instead of optimising, as { asset = share }; a share may be a "
        "table by age. The rest is cash.",
    )

    def unused(self) -> dict[str, str]:
        if self.weights is None:
            return {}
        keys = ("risk_aversion", "hedge", "min_weight", "max_weight", "window_speculative")
        return dict.fromkeys(keys, "lifecycle.weights fixes the portfolio")

    def risk_tolerance(self, ages: IntArray, window_opens: int) -> FloatArray:
        """1/γ at each age."""
        gamma = self.risk_aversion
        inverse = {a: 1 / g for a, g in gamma.items()} if isinstance(gamma, dict) else 1 / gamma
        tolerance = interpolate(inverse, ages)
        if self.window_speculative is not None:
            tolerance[ages >= window_opens] = self.window_speculative
        return tolerance


@dataclass(frozen=True)
class GlidePath:
    """Shares of the balance, [age, asset] unless noted.

    weights    held without borrowing; each row adds up to 1
    hedging    the part of `weights` that hedges the liability, and that can be lent
    levered    held when borrowing in full; each row adds up to 1 + `borrowed`
    borrowed   [age] the amount of the elders' hedging basket borrowed
    basket     [asset] that basket's make-up when balances are as expected
    tolerance  [age] 1/γ, or NaN where the weights are fixed
    """

    ages: IntArray
    assets: tuple[str, ...]
    tolerance: FloatArray
    weights: FloatArray
    hedging: FloatArray
    levered: FloatArray
    borrowed: FloatArray
    basket: FloatArray


@dataclass(frozen=True)
class PortfolioProblem:
    """`premia` is μ + σ²/2; `lower` and `upper` bound each asset's weight."""

    premia: FloatArray
    covariance: FloatArray
    lower: FloatArray
    upper: FloatArray

    def solve(
        self,
        tolerance: FloatArray,
        liability_covariance: FloatArray,
        basket: FloatArray | None = None,
        limit: float = 0.0,
    ) -> tuple[FloatArray, FloatArray]:
        """Weights [row, asset] and amounts borrowed [row] for each 1/γ and σ_AL [row, asset].

        Up to `limit` of `basket` may be borrowed. The rows do not interact, so they are stacked
        into one problem, which is built and solved once.
        """
        import cvxpy as cp

        targets = np.outer(tolerance, self.premia) + (1 - tolerance[:, None]) * liability_covariance
        variances, directions = np.linalg.eigh(self.covariance[1:, 1:])
        root = directions * np.sqrt(np.maximum(variances, VARIANCE_FLOOR))

        held = cp.Variable(targets.shape)
        borrowed = cp.sum(held, axis=1, keepdims=True) - 1
        net = held if basket is None else held - borrowed @ basket[None, :]
        loss = cp.sum_squares(net[:, 1:] @ root) / 2 - cp.sum(cp.multiply(net, targets))
        constraints = [
            held >= np.broadcast_to(self.lower, targets.shape),
            held <= np.broadcast_to(self.upper, targets.shape),
            *([borrowed == 0] if basket is None else [borrowed >= 0, borrowed <= limit]),
        ]
        # Variances are small numbers: the scale lets the solver's tolerances resolve the floor.
        problem = cp.Problem(cp.Minimize(1e3 * loss), constraints)
        # Either way of failing leaves the problem without an optimal status.
        with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND, **_TOLERANCES)
        if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            raise InputError(
                say("the solver found no best portfolio for these assumptions"),
                say(
                    "Look for an extreme risk aversion, premium, volatility or correlation, loosen "
                    "lifecycle.min_weight and max_weight, or give lifecycle.weights."
                ),
                place="lifecycle",
            )
        return self._tidy(np.array(held.value), basket)

    def _tidy(self, held: FloatArray, basket: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        """Remove the solver's dust, and borrowing that merely buys the basket back."""
        borrowed = np.zeros(len(held))
        if basket is not None:
            spare = ((held - self.lower)[:, basket > 0] / basket[basket > 0]).min(1)
            held = held - np.outer(np.clip(spare, 0, np.abs(held.sum(1) - 1)), basket)
            borrowed = np.round(held.sum(1) - 1, 7).clip(0)
        held[held < 1e-6] = 0.0
        return held * ((1 + borrowed) / held.sum(1))[:, None], borrowed


def _by_asset(
    table: dict[str, float], assets: tuple[str, ...], default: float, key: str
) -> FloatArray:
    for name in table:
        if name not in assets:
            raise InputError(
                f"this market has no asset {name!r}",
                f"Its assets are {', '.join(assets)}.",
                place=f"lifecycle.{key}",
            )
    return np.array([table.get(asset, default) for asset in assets])


def fixed_path(weights: dict[str, Schedule], assets: tuple[str, ...], ages: IntArray) -> GlidePath:
    """A glide path that the plan states outright. All of it counts as speculative."""
    _by_asset(dict.fromkeys(weights, 0.0), assets, 0.0, "weights")
    held = np.column_stack([interpolate(weights.get(asset, 0.0), ages) for asset in assets])
    totals = held.sum(1)
    wrong = (totals > 1 + 1e-9) | ((totals < 1 - 1e-9) & ("cash" in weights))
    if wrong.any():
        raise InputError(
            f"the weights add up to {totals[wrong][0]:g} at age {ages[wrong][0]}",
            "Make them add up to 1, or to less and leave out cash, which takes the rest.",
            place="lifecycle.weights",
        )
    held[:, 0] += np.maximum(1 - totals, 0)
    held /= held.sum(1, keepdims=True)
    nothing = np.zeros(len(ages))
    return GlidePath(ages, assets, nothing + np.nan, held, 0 * held, held, nothing, 0 * held[0])


def optimal_path(
    settings: LifecycleSettings,
    assets: tuple[str, ...],
    moments: tuple[FloatArray, FloatArray],
    ages: IntArray,
    tolerance: FloatArray,
    liability_covariance: FloatArray,
    typical_balances: FloatArray,
    max_leverage: float,
) -> GlidePath:
    """Solve every age. `typical_balances`, by age, weigh the elders' holdings in the basket."""
    lower = _by_asset(settings.min_weight, assets, 0.0, "min_weight")
    upper = _by_asset(settings.max_weight, assets, max_leverage + 1, "max_weight")
    if lower.sum() > 1 + 1e-12 or upper.sum() < 1 - 1e-12 or (lower > upper).any():
        raise InputError(
            "no portfolio lies within min_weight and max_weight",
            "Keep each least weight under its most, the least adding up to 1 or less and the most "
            "to 1 or more.",
            place="lifecycle.min_weight",
        )
    problem = PortfolioProblem(*moments, lower, upper)
    solved, _ = problem.solve(
        np.concatenate([tolerance, 0 * tolerance]), np.tile(liability_covariance, (2, 1))
    )
    weights, pure_hedge = np.split(solved, 2)
    hedging = np.minimum(weights, np.maximum(1 - tolerance[:, None], 0) * pure_hedge)

    basket = typical_balances @ hedging
    basket[basket < 1e-4 * basket.sum()] = 0.0
    levered, borrowed, young = weights.copy(), np.zeros(len(ages)), tolerance > 1
    if basket.any():
        basket /= basket.sum()
        if max_leverage > 1 and young.any():
            levered[young], borrowed[young] = problem.solve(
                tolerance[young], liability_covariance[young], basket, max_leverage - 1
            )
            levered[borrowed == 0] = weights[borrowed == 0]
    return GlidePath(ages, assets, tolerance, weights, hedging, levered, borrowed, basket)
