"""A term structure of interest rates, from zero rates or bootstrapped from par yields."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.wording import say

Quotes = Sequence[float] | FloatArray

_FORWARD_BRACKET = (-0.5, 2.0)
"""Continuous forward rates between which the bootstrap searches."""


@dataclass(frozen=True)
class ZeroCurve:
    """Nominal discount factors P(t) = exp(-∫ f), with f constant between the knots.

    `forwards[i]` is the continuously compounded forward rate up to `knots[i]` years, and the
    last one holds for ever. Unlike a spline, this adds no wave that the quotes do not contain.
    """

    knots: tuple[float, ...]
    forwards: tuple[float, ...]

    @classmethod
    def flat(cls, rate: float) -> "ZeroCurve":
        """The same annual effective rate at every maturity."""
        return cls.from_zero_rates([1.0], [rate])

    @classmethod
    def from_zero_rates(cls, maturities: Quotes, rates: Quotes) -> "ZeroCurve":
        """The curve through annual effective zero rates at increasing maturities in years."""
        years, quoted = _checked(maturities, rates)
        forwards = np.diff(years * np.log1p(quoted), prepend=0.0) / np.diff(years, prepend=0.0)
        return cls(tuple(years.tolist()), tuple(forwards.tolist()))

    @classmethod
    def from_par_yields(cls, maturities: Quotes, yields: Quotes, frequency: int) -> "ZeroCurve":
        """The curve on which a bond with each yield as its coupon is worth its face value.

        Coupons fall `frequency` times a year, counted back from maturity, and a short first
        period earns pro rata. A bill is thus quoted at simple interest.
        """
        if frequency < 1:
            raise InputError(
                say("{frequency} coupons a year is not possible", frequency=frequency),
                say("Give 1 or more."),
            )
        years, coupons = _checked(maturities, yields)
        knots: tuple[float, ...] = ()
        forwards: tuple[float, ...] = ()
        for maturity, coupon in zip(years.tolist(), coupons.tolist(), strict=True):
            knots += (maturity,)
            forwards += (_next_forward(cls(knots, (*forwards, 0.0)), coupon, frequency),)
        return cls(knots, forwards)

    def shifted(self, shift: float) -> "ZeroCurve":
        """The curve with `shift` added to every continuous zero rate, and so to every forward."""
        return ZeroCurve(self.knots, tuple(forward + shift for forward in self.forwards))

    def discount(self, maturities: FloatArray) -> FloatArray:
        """Price now of 1 paid after each maturity, in years; the shape is that of `maturities`."""
        return np.exp(-self._integral(np.asarray(maturities, dtype=np.float64)))

    def zero_rate(self, maturities: FloatArray) -> FloatArray:
        """Annual effective zero rate at each maturity; at 0, its limit."""
        years = np.maximum(np.asarray(maturities, dtype=np.float64), self.knots[0])
        return np.expm1(self._integral(years) / years)

    def _integral(self, years: FloatArray) -> FloatArray:
        knots = np.array((0.0, *self.knots))
        at_knots = np.concatenate(([0.0], np.cumsum(np.diff(knots) * self.forwards)))
        beyond = np.maximum(years - knots[-1], 0.0)
        integral: FloatArray = np.interp(years, knots, at_knots) + self.forwards[-1] * beyond
        return integral


def _checked(maturities: Quotes, rates: Quotes) -> tuple[FloatArray, FloatArray]:
    years = np.asarray(maturities, dtype=np.float64)
    quoted = np.asarray(rates, dtype=np.float64)
    if years.ndim != 1 or years.size == 0 or years.shape != quoted.shape:
        raise InputError(
            say("a curve needs one rate for each maturity"), say("Give at least one of each.")
        )
    if not (np.isfinite(years).all() and (np.diff(years, prepend=0.0) > 0).all()):
        raise InputError(
            say("maturities must be positive and increasing"), say("Sort them; give each once.")
        )
    if not (np.isfinite(quoted).all() and (quoted > -1).all()):
        raise InputError(
            say("a rate is missing or not above -100%"), say("Give rates as decimals.")
        )
    return years, quoted


def _next_forward(curve: ZeroCurve, coupon: float, frequency: int) -> float:
    """Forward rate over the last interval, so far zero, that prices the longest bond at par."""
    maturity = curve.knots[-1]
    count = max(int(np.ceil(maturity * frequency - 1e-9)), 1)
    times = maturity - np.arange(count)[::-1] / frequency
    flows = coupon * np.diff(times, prepend=0.0)
    flows[-1] += 1.0
    values = flows * curve.discount(times)
    exposed = np.maximum(times - (0.0, *curve.knots)[-2], 0.0)

    def above_par(forward: float) -> bool:
        return bool(values @ np.exp(-forward * exposed) > 1.0)

    low, high = _FORWARD_BRACKET
    if not above_par(low) or above_par(high):
        raise InputError(
            say(
                "no forward rate fits a par yield of {coupon:.3%} at {maturity:g} years "
                "together with the shorter ones",
                coupon=coupon,
                maturity=maturity,
            ),
            say("Check that yield and its unit."),
        )
    for _ in range(60):  # bisection to the last bit; scipy's solvers cost more to import
        middle = (low + high) / 2
        low, high = (middle, high) if above_par(middle) else (low, middle)
    return (low + high) / 2
