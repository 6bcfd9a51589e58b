"""The four shocks, as changes to a block's market paths or to its longevity draws."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from nursery.analysis.sizing.margin import has_longevity_risk
from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.market.gaussian import GaussianMarket, sensitivity
from nursery.market.paths import Jolt
from nursery.mechanisms.annuities import Annuities
from nursery.mechanisms.payout.fund import LONGEVITY
from nursery.mortality.table import SEXES
from nursery.plan.model import Model
from nursery.plan.schema import Plan

DEFAULTS = {"crash": 0.4, "rate_fall": 0.01, "inflation": 0.1, "longevity": 0.2}
LIMITS = {
    "crash": (-1.0, 0.95),
    "rate_fall": (-0.05, 0.05),
    "inflation": (-0.5, 1.0),
    "longevity": (-0.5, 0.5),
}
YIELD_MATURITY = 10
"""The zero-coupon yield by which a rate fall is measured."""
_REFERENCE_YEARS = 20
"""A longevity jump is measured over this many ages, from the retirement age."""


def option(shock: str) -> str:
    return "--" + shock.replace("_", "-")


def chosen(given: dict[str, float | None], plan: Plan) -> tuple[dict[str, float], tuple[str, ...]]:
    """The sizes of the shocks to run, and any notice. With none given, all are run."""
    sizes = {shock: size for shock, size in given.items() if size is not None}
    for shock, size in sizes.items():
        low, high = LIMITS[shock]
        if not low <= size <= high:
            raise InputError(
                f"{size:g} is outside the limits, {low:g} to {high:g}",
                f"Sizes are decimals: for {DEFAULTS[shock]:.0%} write {DEFAULTS[shock]:g}.",
                place=option(shock),
            )
    fixed = "in the flat market" if plan.market.model == "flat" else ""
    fixed = "in scenarios from a file" if plan.scenarios.file else fixed
    if fixed and "rate_fall" in sizes:
        raise InputError(
            f"rates cannot move {fixed}",
            "Leave this shock out, or project on the Gaussian market model.",
            place=option("rate_fall"),
        )
    if sizes or not fixed:
        return sizes or dict(DEFAULTS), ()
    rest = {shock: size for shock, size in DEFAULTS.items() if shock != "rate_fall"}
    return rest, (f"Rates cannot move {fixed}, so the rate fall is left out.",)


def longevity_notice(model: Model, size: float) -> str:
    """What a jump in a trend's pattern does at the ages where longevity is pooled."""
    basis = model.basis

    def risk(ages: IntArray) -> float:
        return float(np.mean([basis.mortality.table(sex).trend_risk(ages) for sex in SEXES]))

    usual = risk(basis.retirement_age + np.arange(_REFERENCE_YEARS))
    at_90, at_100 = (abs(1 - (1 - size) ** (risk(np.array([age])) / usual)) for age in (90, 100))
    return (
        f"The longevity jump follows the trend's pattern by age: {abs(size):.0%} in the first "
        f"{_REFERENCE_YEARS} years of retirement, {at_90:.0%} at 90 and {at_100:.0%} at 100. The "
        "same jump at every age costs more; set payout.longevity_risk = 0 to see it."
    )


def jolt(model: Model, shock: str, size: float, year: int) -> Jolt | None:
    """What the shock does to the market at the end of `year`, counted from launch."""
    if shock == "crash":
        return Jolt(year, equity=math.log1p(-size))
    if shock == "inflation":
        return Jolt(year, prices=math.log1p(size))
    if shock == "rate_fall":
        assert isinstance(model.market, GaussianMarket)
        loading = float(sensitivity(model.market.real_rate_reversion, YIELD_MATURITY))
        return Jolt(year, real_rate=-size * YIELD_MATURITY / loading)
    return None


@dataclass(frozen=True)
class LongevityJump:
    """A jump of `steps` in the longevity walk of `tables`, which are the plan's if None.

    Where the plan's tables have no room for the jump, these have larger steps, and the plan's own
    draws are multiplied by `shrink` so that its own risk stays as it was.
    """

    tables: Annuities | None = None
    shrink: float = 1.0
    steps: float = 0.0

    @classmethod
    def of(cls, model: Model, size: float, year: int) -> "LongevityJump":
        """Death rates fall by `size`: at every age, or on average in a trend's pattern by age."""
        jump, basis, tables = math.log1p(-size), model.basis, model.payout.tables
        if not jump:
            return cls()
        if has_longevity_risk(model):
            ages = basis.retirement_age + np.arange(_REFERENCE_YEARS)
            step = float(np.mean([basis.mortality.table(sex).trend_risk(ages) for sex in SEXES]))
            if step <= 0:
                raise InputError(
                    "the table's trend does not move pensioners' death rates together",
                    "Set payout.longevity_risk = 0 for a jump that is the same at every age.",
                    place=option("longevity"),
                )
            # The room beyond the walk's own range is the reach at launch.
            own, room = model.plan.payout.longevity_risk, tables.reach[0]
            if abs(jump) <= room * own * step:
                return cls(None, 1.0, jump / (own * step))
        else:
            male, female = (
                dataclasses.replace(table, volatility=np.ones(len(table.rates)))
                for table in map(basis.mortality.table, SEXES)
            )
            uniform = dataclasses.replace(basis.mortality, male=male, female=female)
            basis = dataclasses.replace(basis, mortality=uniform)
            step, own, room = 1.0, 0.0, tables.reach[year + 1]
        risk = abs(jump) / (room * step)
        youngest = tables.oldest - tables.slots // 2 + 1
        wider = basis.tables(youngest, tables.oldest, model.years, risk, tables.drift_error)
        return cls(wider, own / risk, math.copysign(room, jump))

    def prepare(self, model: Model) -> Model:
        """The model, with tables that cover the jump."""
        if self.tables is None:
            return model
        terms = dataclasses.replace(model.payout, tables=self.tables)
        return dataclasses.replace(model, payout=terms)

    def draws(self, normals: FloatArray, year: int) -> tuple[FloatArray, FloatArray]:
        """A block's payout draws without the jump, and with it."""
        calm = normals.copy()
        calm[:, LONGEVITY] *= self.shrink
        jumped = calm.copy()
        jumped[year, LONGEVITY] += self.steps
        return calm, jumped
