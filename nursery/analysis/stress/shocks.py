"""The four shocks, as changes to a block's market paths or to its longevity draws."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.market.gaussian import GaussianMarket, sensitivity
from nursery.market.paths import Shock
from nursery.mechanisms.annuities import LONGEVITY, Annuities
from nursery.mortality.table import SEXES
from nursery.plan.model import Model
from nursery.plan.schema import Plan
from nursery.wording import say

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
                say(
                    "{size:g} is outside the limits, {low:g} to {high:g}",
                    size=size,
                    low=low,
                    high=high,
                ),
                say("Sizes are decimals: for {usual:.0%} write {usual:g}.", usual=DEFAULTS[shock]),
                place=option(shock),
            )
    fixed = say("rates cannot move in the flat market") if plan.market.model == "flat" else None
    fixed = say("rates cannot move in scenarios from a file") if plan.scenarios.file else fixed
    if fixed and "rate_fall" in sizes:
        fix = say("Leave this shock out, or project on the Gaussian market model.")
        raise InputError(fixed, fix, place=option("rate_fall"))
    if sizes or not fixed:
        return sizes or dict(DEFAULTS), ()
    rest = {shock: size for shock, size in DEFAULTS.items() if shock != "rate_fall"}
    return rest, (say("The rate fall is left out, because {cause}.", cause=fixed),)


def _trend_risk(model: Model, age: int | None = None) -> float:
    """The mean over both sexes, at one `age` or over the first years of retirement."""
    basis = model.basis
    ages = basis.retirement_age + np.arange(_REFERENCE_YEARS) if age is None else np.array([age])
    return float(np.mean([basis.mortality.table(sex).trend_risk(ages) for sex in SEXES]))


def longevity_notice(model: Model, size: float) -> str:
    """What a jump in a trend's pattern does at the ages where longevity is pooled."""
    at_90, at_100 = (
        abs(1 - (1 - size) ** (_trend_risk(model, age) / _trend_risk(model))) for age in (90, 100)
    )
    return say(
        "The longevity jump follows the trend's pattern by age: {size:.0%} in the first {years} "
        "years of retirement, {at_90:.0%} at 90 and {at_100:.0%} at 100. The same jump at every "
        "age costs more; set payout.longevity_risk = 0 to see it.",
        size=abs(size),
        years=_REFERENCE_YEARS,
        at_90=at_90,
        at_100=at_100,
    )


def market_shock(model: Model, shock: str, size: float, year: int) -> Shock | None:
    """What the shock does to the market at the end of `year`, counted from launch."""
    if shock == "crash":
        return Shock(year, equity=math.log1p(-size))
    if shock == "inflation":
        return Shock(year, prices=math.log1p(size))
    if shock == "rate_fall":
        assert isinstance(model.market, GaussianMarket)
        loading = float(sensitivity(model.market.real_rate_reversion, YIELD_MATURITY))
        return Shock(year, real_rate=-size * YIELD_MATURITY / loading)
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
        jump, basis, tables = math.log1p(-size), model.basis, model.annuities
        if not jump:
            return cls()
        if model.has_longevity_risk:
            if (step := _trend_risk(model)) <= 0:
                raise InputError(
                    say("the table's trend does not move pensioners' death rates together"),
                    say("Set payout.longevity_risk = 0 for a jump that is the same at every age."),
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
        span = tables.youngest, tables.oldest, model.years
        others = (group for group in tables.groups if group.age + group.until <= tables.oldest)
        wider = basis.tables(*span, risk, tables.drift_error, tables.terms, others)
        return cls(wider, own / risk, math.copysign(room, jump))

    def prepare(self, model: Model) -> Model:
        """The model, with tables that cover the jump."""
        return model if self.tables is None else model.changed(annuities=self.tables)

    def draws(self, normals: FloatArray, year: int) -> tuple[FloatArray, FloatArray]:
        """A block's payout draws without the jump, and with it."""
        calm = normals.copy()
        calm[:, LONGEVITY] *= self.shrink
        jumped = calm.copy()
        jumped[year, LONGEVITY] += self.steps
        return calm, jumped
