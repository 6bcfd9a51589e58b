"""The `[market]` keys, and the model that they describe."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from nursery.arrays import FloatArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.market import expectations, japan
from nursery.market.flat import FlatMarket
from nursery.market.gaussian import DRIVERS, GaussianMarket
from nursery.market.models import Market
from nursery.parameters import FileName, Schedule, Section, invalid, number
from nursery.parameters import rate as share
from nursery.readers.curves import CurveOptions
from nursery.wording import listed, say, sentences

_Correlations = dict[str, dict[str, Annotated[float, number(-1, 1)]]]
_FLAT_ONLY = ("rate", "equity_volatility")
_BOTH = ("model", "inflation", "equity_premium")
FORMAT_1 = {"expected_rates": "forward", "extrapolation": "last-forward"}
"""The defaults that differ in a plan of format 1."""
_HIGHEST_SHARPE_RATIO = 1.0
_LARGEST_MISS = 0.015
"""Of the stated short rate. Steps in the forward rates of 2026's curves cause up to 0.011."""


def _japanese_correlations() -> _Correlations:
    nested: _Correlations = {}
    for (first, second), value in japan.CORRELATIONS.items():
        nested.setdefault(first, {})[second] = value
    return nested


class _Market(Section):
    model: Literal["gaussian", "flat"] = Field(
        "gaussian",
        description="Stochastic rates and inflation, or constant rates and one risky asset.",
    )
    inflation: Annotated[float, share(-0.05, 0.2)] = Field(
        0.02, description="Median yearly inflation. An assumption: the Bank of Japan's target."
    )
    equity_premium: Annotated[float, share(-0.05, 0.2)] = Field(
        0.04, description="Expected return on equities above cash, continuous. An assumption."
    )
    rate: Annotated[float, share(-0.05, 0.2)] = Field(
        0.03, description="Flat market: the interest rate, annual effective."
    )
    equity_volatility: Annotated[float, share(0, 0.5)] = Field(
        0.15, description="Flat market: the yearly volatility of the risky asset."
    )
    foreign_bonds_premium: Annotated[float, share(-0.05, 0.2)] = Field(
        0.01, description="Expected return on foreign bonds above cash. An assumption."
    )
    term_premium: Annotated[float, share(-0.03, 0.05)] = Field(
        0.0125,
        description="Expected return on a very long bond above cash, in the long run. An "
        "assumption.",
    )
    long_run_real_rate: Annotated[float, share(-0.03, 0.06)] = Field(
        0.0075, description="The mean real short rate in the long run. An assumption."
    )
    expected_rates: Annotated[
        Schedule | Literal["long-run", "forward"],
        share(-0.05, 0.2, words=("long-run", "forward"), by="year", years=expectations.YEARS),
    ] = Field(
        "long-run",
        description='The path of the mean short rate: "long-run" moves from today\'s to inflation '
        'plus the long-run real rate, "forward" follows forward rates less the term premium '
        "(the default in format 1), or give nominal rates by calendar year.",
    )
    extrapolation: Literal["long-run", "last-forward"] = Field(
        "long-run",
        description="Past its last quote the curve converges to the long-run rate plus the term "
        "premium, or holds its last forward rate (the default in format 1).",
    )
    real_rate_volatility: Annotated[float, share(0, 0.03)] = Field(
        japan.REAL_RATE_VOLATILITY, description="Volatility of the real short rate."
    )
    real_rate_reversion: Annotated[float, number(0.01, 3, "a year")] = Field(
        japan.REAL_RATE_REVERSION, description="Speed at which the real short rate reverts."
    )
    expected_inflation_volatility: Annotated[float, share(0, 0.03)] = Field(
        japan.EXPECTED_INFLATION_VOLATILITY, description="Volatility of expected inflation."
    )
    expected_inflation_reversion: Annotated[float, number(0.01, 3, "a year")] = Field(
        japan.EXPECTED_INFLATION_REVERSION, description="Speed at which expected inflation reverts."
    )
    price_volatility: Annotated[float, share(0, 0.1)] = Field(
        japan.PRICE_VOLATILITY, description="Volatility of the price index's own shocks."
    )
    wage_volatility: Annotated[float, share(0, 0.1)] = Field(
        japan.WAGE_VOLATILITY, description="Volatility of real wages."
    )
    domestic_equity_volatility: Annotated[float, share(0, 0.5)] = Field(
        japan.DOMESTIC_EQUITY_VOLATILITY, description="Volatility of domestic equities."
    )
    foreign_equity_volatility: Annotated[float, share(0, 0.5)] = Field(
        japan.FOREIGN_EQUITY_VOLATILITY, description="Volatility of foreign equities, unhedged."
    )
    foreign_bonds_volatility: Annotated[float, share(0, 0.5)] = Field(
        japan.FOREIGN_BONDS_VOLATILITY, description="Volatility of foreign bonds, unhedged."
    )
    correlations: _Correlations = Field(
        _japanese_correlations(),
        description="Correlations of shocks, as { first = { second = number } }; a pair left out "
        f"is 0. The shocks are {', '.join(DRIVERS)}.",
    )
    bond_maturities: tuple[int, ...] = Field(
        (3, 10, 30), description="Years to maturity of the nominal zero-coupon bonds on offer."
    )
    linker_maturities: tuple[int, ...] = Field(
        (10,), description="Years to maturity of the index-linked zero-coupon bonds on offer."
    )
    curve: Annotated[str, FileName(("japan",))] = Field(
        "japan",
        description=f'The opening yield curve: a file, or "japan" for {japan.CURVE_DATE}.',
    )
    curve_shift: Annotated[float, share(-0.05, 0.05)] = Field(
        0.0,
        description="Added to every zero rate of the opening curve, continuous. The long-run rate "
        "stays as it is.",
    )


class MarketSettings(CurveOptions, _Market):
    """The economy. Volatilities are estimates for Japan; premia are assumptions."""

    @field_validator("bond_maturities", "linker_maturities", mode="before")
    @classmethod
    def _rising_years(cls, value: Any) -> Any:
        if not (
            isinstance(value, list | tuple)
            and len(value) <= 10
            and all(type(years) is int for years in value)
            and all(a < b for a, b in pairwise([0, *value, 101]))
        ):
            raise invalid(
                say("{value!r} is not a list of maturities", value=value),
                say("List up to 10 whole years from 1 to 100, rising, as in [3, 10, 30]."),
            )
        return value

    @field_validator("expected_rates")
    @classmethod
    def _by_calendar_year(cls, value: Any) -> Any:
        if isinstance(value, float) or (isinstance(value, dict) and min(value) < 1900):
            raise invalid(
                say("expected rates need calendar years, written in full"),
                say('Write "long-run", "forward", or a table such as {{ 2040 = 0.025 }}.'),
            )
        return value

    @model_validator(mode="after")
    def _valid_correlations(self) -> Self:
        self.correlation_matrix()
        return self

    def unused(self) -> dict[str, str]:
        reason: str = say('market.model is "{model}"', model=self.model)
        if self.model == "flat":
            keys = set(type(self).model_fields) - {*_FLAT_ONLY, *_BOTH}
            return dict.fromkeys(keys, reason)
        unused = dict.fromkeys(_FLAT_ONLY, reason)
        if "long-run" not in (self.expected_rates, self.extrapolation):
            unused["long_run_real_rate"] = say(
                'neither market.expected_rates nor market.extrapolation is "long-run", and in '
                "format 1 neither is by default"
            )
        return unused

    def correlation_matrix(self) -> FloatArray:
        """The correlations in the order of `DRIVERS`."""
        given: dict[frozenset[str], float] = {}
        matrix, place = np.eye(len(DRIVERS)), "market.correlations"
        for first, row in self.correlations.items():
            for second, value in row.items():
                pair = {"first": first, "second": second}
                if first == second or not {first, second} <= set(DRIVERS):
                    raise InputError(
                        say("{first} and {second} are not two different shocks", **pair),
                        say("The shocks are {shocks}.", shocks=listed(DRIVERS)),
                        place=place,
                    )
                if given.setdefault(frozenset((first, second)), value) != value:
                    raise InputError(
                        say("{first} and {second} have two different correlations", **pair),
                        say("Give the pair once, as {second}.{first}.", **pair),
                        place=place,
                    )
                i, j = DRIVERS.index(first), DRIVERS.index(second)
                matrix[i, j] = matrix[j, i] = value
        if (least := np.linalg.eigvalsh(matrix)[0]) < -1e-13:
            raise InputError(
                say(
                    "these numbers are not a correlation matrix: its least eigenvalue is "
                    "{least:.3g}, so some portfolio would have a negative variance",
                    least=least,
                ),
                say(
                    "Move the largest correlations toward zero, or give the pairs that they imply."
                ),
                place=place,
            )
        return matrix

    def build(
        self, real_wage_growth: float, start_year: int
    ) -> tuple[Market, str, tuple[str, ...], tuple[Assumption, ...]]:
        """The model, a line that describes its opening curve, any notices, and how it was read."""
        if self.model == "flat":
            flat = FlatMarket(
                self.rate,
                self.inflation,
                real_wage_growth,
                self.equity_premium,
                self.equity_volatility,
            )
            return flat, say("Flat at {rate:.2%}", rate=self.rate), (), ()
        reading = self.read(self.curve)
        keys = {"prices": "price", "wages": "wage"}
        expected: Any = self.expected_rates
        if isinstance(expected, dict):
            expected = {year - start_year: rate for year, rate in expected.items()}
        market = GaussianMarket(
            curve=reading.curve.shifted(self.curve_shift),
            inflation=self.inflation,
            real_wage_growth=real_wage_growth,
            real_rate_reversion=self.real_rate_reversion,
            inflation_reversion=self.expected_inflation_reversion,
            term_premium=self.term_premium,
            premia={
                "domestic_equity": self.equity_premium,
                "foreign_equity": self.equity_premium,
                "foreign_bonds": self.foreign_bonds_premium,
            },
            volatilities=np.array([getattr(self, f"{keys.get(d, d)}_volatility") for d in DRIVERS]),
            correlation=self.correlation_matrix(),
            bond_maturities=self.bond_maturities,
            linker_maturities=self.linker_maturities,
            long_run_real_rate=self.long_run_real_rate,
            expected_rates=expected,
            converges=self.extrapolation == "long-run",
        )
        description = reading.description
        if self.curve_shift:
            description = say(
                "{curve}, shifted by {points:+.3g} points",
                curve=description,
                points=100 * self.curve_shift,
            )
        return market, description, reading.notices, reading.assumed


def economy_notices(market: Market, start_year: int, years: int, inherited: bool) -> Iterator[str]:
    """What the model's own path of rates risks, where the real-world scenarios are the model's.

    It is `inherited` if the plan has it from format 1, and not by its own choice.
    """
    if not isinstance(market, GaussianMarket):
        return
    move_on = say('To move on, set market.expected_rates and market.extrapolation to "long-run".')
    if inherited:
        move_on = say("To move on, write format = 2 in the plan.")
    if market.stated_rates is None:
        risk = say(
            "Expected rates follow the forward curve, as in format 1. Pensions then rest on the "
            "day's longest quotes, so that ten basis points can move them by a quarter, and more "
            "rate risk raises them."
        )
        yield sentences(risk, move_on)
        return
    if not market.converges:
        risk = say(
            "The curve's last forward rate holds for ever, as in format 1. Later cohorts' annuity "
            "prices and bond returns then rest on the day's two longest quotes."
        )
        yield sentences(risk, move_on)
    if (missed := abs(market.missed_rates()[:years])).max() > _LARGEST_MISS:
        yield say(
            "The mean short rate misses market.expected_rates by {gap:.1f} points in {year}. It "
            "starts near the opening curve's short rate, cannot turn quickly, and keeps any sharp "
            "steps in the forward rates. State a smoother path, or check market.curve.",
            gap=100 * missed.max(),
            year=start_year + int(missed.argmax()),
        )
    if market.bond_maturities:
        longest = len(market.bond_maturities)
        premium = max(market.yearly_premia(years)[:, longest], key=abs)
        volatility = np.sqrt(market.excess_returns()[1][longest, longest])
        if abs(premium) > _HIGHEST_SHARPE_RATIO * volatility + 1e-6:
            yield say(
                "To bring about the expected rates, the {maturity}-year bond must earn "
                "{premium:+.1%} over cash in some year, for a volatility of {volatility:.1%}. No "
                "market would offer that. Raise market.real_rate_volatility, or bring "
                "market.expected_rates nearer to the forward curve.",
                maturity=market.bond_maturities[-1],
                premium=premium,
                volatility=volatility,
            )
