"""Lifecycle portfolios: what each age holds.

Each age maximises the power utility, with curvature γ, of its funding ratio a year ahead.
With μ the expected excess log returns, Σ their covariance, σ² its diagonal and σ_AL their
covariance with the liability, its weights α solve

    minimise  ½ α'Σα - α'[ (μ + σ²/2) / γ + (1 - 1/γ) σ_AL ]

within the budget and the bounds, with no short sales. Asset 0, cash, takes the rest.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.errors import InputError
from nursery.mechanisms.allocation import Bounds, best_rows, members_of, risk_root
from nursery.parameters import Schedule, Section, interpolate, number, rate
from nursery.wording import say

Hedge = Literal["real-pension", "nominal-pension", "annuity-duration", "nominal-balance"]

LIFETIME_RISK_AVERSION = 3.0


class LifecycleSettings(Section):
    """How accounts are invested at each age."""

    wealth: Literal["account", "total"] = Field(
        "account",
        description="What each age invests for: its account alone, or its total wealth, which "
        "counts the contributions still to come.",
    )
    risk_aversion: Annotated[Schedule, number(0.05, np.inf, by="age")] = Field(
        {20: 0.8, 40: 1.5, 64: np.inf},
        description="Relative risk aversion γ: a number, or a table by age, interpolated in 1/γ. "
        "inf holds only the hedge; below 1 may borrow. On total wealth it is one number for "
        "life, by default 3.",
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
        {},
        description="The most that any age holds of an asset, as { asset = share }. Both keys "
        "also take equities, and long_bonds for those over 10 years.",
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
        if self.weights is not None:
            keys = [key for key in type(self).model_fields if key != "weights"]
            return dict.fromkeys(keys, say("lifecycle.weights fixes the portfolio"))
        if self.wealth == "total":
            return {"window_speculative": say('lifecycle.wealth is "total"')}
        return {}

    @model_validator(mode="after")
    def _one_for_life(self) -> Self:
        if self.wealth == "account":
            return self
        if self.risk_aversion == type(self).model_fields["risk_aversion"].default:
            vars(self)["risk_aversion"] = LIFETIME_RISK_AVERSION
        if isinstance(self.risk_aversion, dict) or self.risk_aversion > 100:
            raise InputError(
                say("portfolios on total wealth take one risk aversion for life, of up to 100"),
                say("Give one number, such as 3."),
                place="lifecycle.risk_aversion",
            )
        return self

    def risk_tolerance(self, ages: IntArray, window_opens: int) -> FloatArray:
        """1/γ at each age."""
        gamma = self.risk_aversion
        inverse = {a: 1 / g for a, g in gamma.items()} if isinstance(gamma, dict) else 1 / gamma
        tolerance = interpolate(inverse, ages)
        if self.window_speculative is not None:
            tolerance[ages >= window_opens] = self.window_speculative
        return tolerance


@dataclass(frozen=True)
class Loans:
    """What a glide path on total wealth has besides, when balances are at their medians.

    borrowed, lent  [age, asset]  as shares of the balance
    paid_up         [age, asset]  the portfolio of a member with no contributions to come
    future          [age]         h, the value of the contributions to come over the balance
    assets_share    [age]         of the plan's assets
    gain                          in a joiner's log certainty equivalent, at long-run premia
    from_lending    [age]         what lending adds to that of a member of each age at launch
    prices          [asset]       a joiner's gain for each unit of the plan's assets more to lend
    """

    borrowed: FloatArray
    lent: FloatArray
    paid_up: FloatArray
    future: FloatArray
    assets_share: FloatArray
    gain: float
    from_lending: FloatArray
    prices: FloatArray


@dataclass(frozen=True)
class GlidePath:
    """Shares of the balance, [age, asset] unless noted.

    weights    held without borrowing; each row adds up to 1
    hedging    the part of `weights` that hedges the liability, and that can be lent
    levered    held when borrowing in full; each row adds up to 1 + `borrowed`
    borrowed   [age] the amount of the elders' hedging basket borrowed
    basket     [asset] that basket's make-up when balances are as expected
    tolerance  [age] 1/γ, or NaN where the weights are fixed
    loans      on total wealth, where loans are by asset and not of the basket
    """

    ages: IntArray
    assets: tuple[str, ...]
    tolerance: FloatArray
    weights: FloatArray
    hedging: FloatArray
    levered: FloatArray
    borrowed: FloatArray
    basket: FloatArray
    loans: Loans | None = None

    def rows(self, ages: IntArray) -> IntArray:
        return np.asarray(np.clip(ages - self.ages[0], 0, len(self.ages) - 1))

    def held(self, ages: IntArray, paying: BoolArray) -> FloatArray:
        """[account, asset]: the `weights` of accounts of `ages`, which may be `paying` no more."""
        weights = self.weights[self.rows(ages)]
        if self.loans is None:
            return weights
        return np.where(paying[:, None], weights, self.loans.paid_up[self.rows(ages)])


@dataclass(frozen=True)
class PortfolioProblem:
    """`premia` is μ + σ²/2."""

    premia: FloatArray
    covariance: FloatArray
    bounds: Bounds

    def solve(
        self,
        tolerance: FloatArray,
        liability_covariance: FloatArray,
        basket: FloatArray | None = None,
        limit: float = 0.0,
    ) -> tuple[FloatArray, FloatArray]:
        """Weights [row, asset] and amounts borrowed [row] for each 1/γ and σ_AL [row, asset].

        Up to `limit` of `basket` may be borrowed.
        """
        targets = np.outer(tolerance, self.premia) + (1 - tolerance[:, None]) * liability_covariance
        root = risk_root(self.covariance)
        if basket is not None:
            # The net weights are α - (Σα - 1) basket, which is α @ netting + basket.
            netting = np.eye(len(basket)) - basket
            targets, root = (targets - root @ root.T @ basket) @ netting.T, netting @ root
        return self._tidy(best_rows(root @ root.T, targets, self.bounds, limit), basket)

    def _tidy(self, held: FloatArray, basket: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        """Remove the solver's dust, and borrowing that merely buys the basket back."""
        borrowed = np.zeros(len(held))
        if basket is not None:
            spare = ((held - self.bounds.lower)[:, basket > 0] / basket[basket > 0]).min(1)
            held = held - np.outer(np.clip(spare, 0, np.abs(held.sum(1) - 1)), basket)
            borrowed = np.round(held.sum(1) - 1, 7).clip(0)
        held[held < 1e-6] = 0.0
        return held * ((1 + borrowed) / held.sum(1))[:, None], borrowed


def fixed_path(weights: dict[str, Schedule], assets: tuple[str, ...], ages: IntArray) -> GlidePath:
    """A glide path that the plan states outright. All of it counts as speculative."""
    for name in weights:
        members_of(name, assets, "weights", groups=False)
    held = np.column_stack([interpolate(weights.get(asset, 0.0), ages) for asset in assets])
    totals = held.sum(1)
    wrong = (totals > 1 + 1e-9) | ((totals < 1 - 1e-9) & ("cash" in weights))
    if wrong.any():
        raise InputError(
            say(
                "the weights add up to {total:g} at age {age}",
                total=totals[wrong][0],
                age=ages[wrong][0],
            ),
            say("Make them add up to 1, or to less and leave out cash, which takes the rest."),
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
    bounds = Bounds.of(settings.min_weight, settings.max_weight, assets, max_leverage)
    problem = PortfolioProblem(*moments, bounds)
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
