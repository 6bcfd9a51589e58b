"""The yearly rules, each for all scenarios at once: Japan's statute, CDC's solve, and a user's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.design import UserRule
from nursery.errors import InputError
from nursery.kernels import kernel
from nursery.wording import say


@kernel
def _over(amount: FloatArray, divisor: FloatArray, otherwise: float) -> FloatArray:
    ratio = np.empty(len(amount))
    for s in range(len(amount)):
        ratio[s] = amount[s] / divisor[s] if divisor[s] > 0 else otherwise
    return ratio


class AdjustmentRate:
    """The rate α of a risk-sharing plan (DB ordinance, Rule 25-2), which multiplies every benefit.

    With resources W, benefits worth B before adjustment, and the risk amount R:

        W > B + R    the adjusted benefits are worth W - R
        W < B        they are worth W
        otherwise    α = 1

    A change waits `delay` years and is then made in `phasing` equal steps, on top of any steps
    still to come. `schedule` [year ahead, scenario] holds α; its last row lasts for ever.
    """

    def __init__(self, scenarios: int, phasing: int = 1, delay: int = 0) -> None:
        self.schedule = np.ones((delay + phasing, scenarios))
        self._ramp = np.clip((np.arange(1, delay + phasing + 1) - delay) / phasing, 0, 1)

    def review(self, resources: FloatArray, benefits: FloatArray, risk: FloatArray) -> FloatArray:
        """This year's α. `benefits` splits B by the year of payment, in the rows of `schedule`."""
        schedule = np.vstack([self.schedule[1:], self.schedule[-1]])
        total, last = benefits.sum(0), schedule[-1]
        short, ample = resources < total, (resources > total + risk) & (total > 0)
        gap = resources - ample * risk - (schedule * benefits).sum(0)
        target = last + _over(gap, self._ramp @ benefits, 0.0)
        target = np.where(short, target.clip(0, 1), np.where(ample, np.maximum(target, 1), 1.0))
        self.schedule = np.maximum(schedule + np.outer(self._ramp, target - last), 0)
        return np.asarray(self.schedule[0])


@kernel
def compounded(curve: FloatArray, growth: FloatArray) -> FloatArray:
    """curve[k] × growth^k."""
    prices, power = np.empty(curve.shape), np.ones(len(growth))
    for year in range(len(curve)):
        for s in range(len(growth)):
            prices[year, s] = curve[year, s] * power[s]
            power[s] *= growth[s]
    return prices


@kernel
def present_value(payments: FloatArray, growth: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Σ payments[k] growth^k and its slope in growth, by Horner's rule, four years at a time."""
    value, slope = np.zeros(len(growth)), np.zeros(len(growth))
    whole = len(payments) - len(payments) % 4
    for year in range(len(payments) - 1, whole - 1, -1):
        slope, value = slope * growth + value, value * growth + payments[year]
    for year in range(whole - 4, -1, -4):
        p0, p1, p2, p3 = payments[year], payments[year + 1], payments[year + 2], payments[year + 3]
        for s in range(len(growth)):
            g, total, rise = growth[s], value[s], slope[s]
            rise, total = rise * g + total, total * g + p3[s]
            rise, total = rise * g + total, total * g + p2[s]
            rise, total = rise * g + total, total * g + p1[s]
            slope[s], value[s] = rise * g + total, total * g + p0[s]
    return value, slope


class Increase(NamedTuple):
    """The yearly factor g, the `value` Σ payments[k] g^k, and this year's `factor` on pensions."""

    growth: FloatArray
    value: FloatArray
    factor: FloatArray


def solve_increase(
    assets: FloatArray, payments: FloatArray, start: FloatArray, surprise: FloatArray, most: float
) -> Increase:
    """CDC's yearly increase g = (1 + π̄)(1 + h), assumed to last for life, and this year's factor.

    `payments` [year, scenario] are the present values of the pensions as they stand, and `surprise`
    is (1 + π) / (1 + π̄), this year's inflation over the expected. g solves

        assets = max(g × surprise, 1) Σ payments[k] g^k

    and is then held from 1 to `most`. The factor is what makes the pensions worth the assets, so it
    includes any cut or bonus θ. The max keeps a year of low inflation from cutting pensions while
    later increases can still give way.

    The log of the right side is convex and rising in log g, so Newton's method converges from any
    `start`.
    """
    growth = start
    for _ in range(100):
        value, slope = present_value(payments, growth)
        first = growth * surprise
        gap = np.log(np.maximum(_over(assets, np.maximum(first, 1) * value, 1.0), 1e-300))
        step = gap / np.maximum(_over(growth * slope, value, 0.0) + (first > 1), 1e-3)
        moved = np.clip(growth * np.exp(step.clip(-1, 1) * (np.abs(gap) > 1e-11)), 1, most)
        if not (np.abs(moved - growth) > 1e-13).any():
            break
        growth = moved
    return Increase(growth, value, _over(assets, value, 1.0))


@dataclass(frozen=True)
class FundPosition:
    """A pooled fund at the start of a year, as a rule of your own sees it.

    Arrays have one entry a scenario, and money is that of the day.

    year         counted from launch; the rule is first called in year 1
    assets       in a risk-sharing plan, with the value of the contributions to come
    liabilities  the value of the benefits as last adjusted, with no later increase
    fund_return  over the past year and after costs, as a decimal
    inflation    over the past year
    level        the product of all the factors so far
    """

    year: int
    assets: FloatArray
    liabilities: FloatArray
    fund_return: FloatArray
    inflation: FloatArray
    level: FloatArray


def own_factor(rule: UserRule, position: FundPosition) -> FloatArray:
    """What a user's rule multiplies every benefit by. Where nothing is owed, it does not matter."""
    owing = position.liabilities > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        given = rule(position)
    try:
        factor = np.where(owing, np.broadcast_to(np.asarray(given, dtype=float), owing.shape), 1.0)
    except (TypeError, ValueError):
        factor = np.array(np.nan)
    if given is None or not (np.isfinite(factor).all() and (factor >= 0).all()):
        raise InputError(
            say("the adjustment rule gave an unusable factor in year {year}", year=position.year),
            say("Return one finite number, zero or more, or one for each entry of its assets."),
            place="with_adjustment",
        )
    return factor
