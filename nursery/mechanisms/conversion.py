"""Conversion of a balance into a pension, and the age from which longevity is pooled.

A pension with m guaranteed payments costs C + D: C (`certain`) buys those m, and D (`deferred`) the
later ones, which need survival. S is what it would cost to pay oneself up to the horizon age.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from nursery.arrays import FloatArray
from nursery.parameters import MOST_AGES, Section, invalid, rate, shares_by_age, whole
from nursery.wording import say

Timing = Literal["mid", "advance", "arrears"]
PAYMENT_TIME: dict[Timing, float] = {"advance": 0.0, "mid": 0.5, "arrears": 1.0}
"""The fraction of each year that has passed when its pension is paid."""


class ConversionSettings(Section):
    """How a balance becomes a pension."""

    pooling_age: Annotated[int | Literal["optimal"], whole(40, 120, "age", words=("optimal",))] = (
        Field(
            "optimal",
            description="The pension is guaranteed up to this age and paid for life after it. "
            '"optimal" works it out for each cohort and sex.',
        )
    )
    risk_margin: Annotated[float, rate(0, 0.3)] = Field(
        0.03,
        description="Share of the balance that the payout fund, or DC's insurer, keeps for its "
        "risks. In any design, a mature plan's pensions at launch were bought after it.",
    )
    timing: Timing = Field("mid", description="When in each year the pension is paid.")
    indexation: Literal["none", "prices"] = Field(
        "none", description="Whether pensions stay level or follow the price index."
    )
    horizon_age_male: Annotated[int, whole(70, 130, "age")] = Field(
        105, description="The age to which a man without an annuity would have to save."
    )
    horizon_age_female: Annotated[int, whole(70, 130, "age")] = Field(
        110, description="The age to which a woman without an annuity would have to save."
    )
    window: Annotated[dict[int, float] | None, rate(0, 1, by="age", interpolated=False)] = Field(
        None,
        description="Ages at which members convert: [60, 69] for an even spread, or shares by age "
        "that add up to 1. Without it, all convert at the retirement age.",
    )
    form: Literal["life", "term"] = Field(
        "life",
        description="A pension for life, or one for a fixed term that goes to the family after "
        "death.",
    )
    term: Annotated[int, whole(1, 40, "years")] = Field(
        15, description="The years for which a term pension is paid."
    )
    guarantee: Annotated[int | None, whole(0, 35, "years")] = Field(
        None,
        description="A fixed guarantee on a life pension, counted from the retirement age. It "
        "takes the place of the pooling age.",
    )
    lump_sum: Annotated[float, rate(0, 1)] = Field(
        0.0, description="Share of the benefit taken as cash at retirement, with no risk margin."
    )

    @field_validator("window", mode="wrap")
    @classmethod
    def _narrow(cls, value: Any, check: Any) -> dict[int, float] | None:
        shares = shares_by_age(value, check)
        if shares and max(shares) - min(shares) >= MOST_AGES:
            cause = say("the window spans more than {most} ages", most=MOST_AGES)
            raise invalid(cause, say("Narrow it."))
        return shares

    def unused(self) -> dict[str, str]:
        if self.form == "term":
            return dict.fromkeys(("pooling_age", "guarantee"), say('conversion.form is "term"'))
        unused: dict[str, str] = {"term": say('conversion.form is "life"')}
        if self.guarantee is not None:
            unused["pooling_age"] = say("conversion.guarantee fixes it")
        return unused

    def fixed_pooling_age(self, retirement_age: int) -> int | None:
        if self.guarantee is not None:
            return retirement_age + self.guarantee
        return None if self.pooling_age == "optimal" else self.pooling_age

    def shares(self, retirement_age: int) -> dict[int, float]:
        """The share of a cohort that converts at each age."""
        window = self.window or {retirement_age: 1.0}
        return {age: share for age, share in window.items() if share > 0}


def life_payments(q: FloatArray, timing: Timing) -> FloatArray:
    """The chance of being alive for each year's payment; successive ages lie on the last axis.

    Deaths are spread evenly over each year.
    """
    alive = np.ones_like(q)
    alive[..., 1:] = np.cumprod(1 - q[..., :-1], axis=-1)
    return alive * (1 - PAYMENT_TIME[timing] * q)


def spending_improvement(self_insurance: float, price: FloatArray) -> FloatArray:
    """How much more one can spend with the annuity than without: S / (C + D) - 1."""
    return self_insurance / price - 1


def lost_control(deferred: FloatArray, price: FloatArray) -> FloatArray:
    """D / (C + D): the part of the price that the family never sees after an early death."""
    return deferred / price


@dataclass(frozen=True)
class PoolingCurve:
    """Both quotients for guarantees of 0, 1, 2 ... years, up to the self-insurance horizon."""

    spending_improvement: FloatArray
    lost_control: FloatArray

    @property
    def residual(self) -> FloatArray:
        return self.spending_improvement - self.lost_control

    @property
    def best_guarantee(self) -> int:
        return int(np.argmax(self.residual))


def pooling_curve(
    q: FloatArray, discount: FloatArray, horizon: int, timing: Timing
) -> PoolingCurve:
    """The curve for a life with death rates `q` from the conversion age on.

    `discount` holds the price of each year's payment, for as long as `q` and `horizon` need.
    """
    life = np.zeros(len(discount) + 1)
    life[: len(q)] = life_payments(q, timing) * discount[: len(q)]
    deferred = np.cumsum(life[::-1])[::-1][: horizon + 1]
    certain = np.concatenate([[0.0], np.cumsum(discount[:horizon])])
    price = certain + deferred
    return PoolingCurve(spending_improvement(certain[-1], price), lost_control(deferred, price))
