"""The Treasury takes the market's return and pays a fixed one: Muralidhar (2007), section 5.

The paper calls for a strict rule to adjust contributions and does not state one; this one is ours.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.parameters import number, rate, whole
from nursery.public.arguments import Growth, OptionalGrowth, Seed, Share, Span, checked
from nursery.public.economy import lognormal_returns
from nursery.public.result import Result
from nursery.public.scope import NO_COUNTRY, SHARES_OF_WAGES, Scope
from nursery.public.steady import golden_interest
from nursery.wording import say

_FAN = (5, 25, 50, 75, 95)


@dataclass(frozen=True)
class AdjustmentRule:
    """Every `review` years, spread the Treasury's balance beyond ±`band` over `spread` years.

    The contribution rate moves by at most `limit` at a review. All are shares of wages.
    """

    band: float
    review: int
    spread: int
    limit: float


def swap_account(
    gains: FloatArray, carry: float, rule: AdjustmentRule | None
) -> tuple[FloatArray, FloatArray]:
    """The Treasury's balance and the extra contribution paid to it, both [years, scenarios].

    `gains` are its yearly receipts under the swap, and `carry` the factor by which interest, net
    of wage growth, grows the balance. All amounts are shares of that year's wages.
    """
    balances, extras = np.empty((2, *gains.shape))
    balance, extra = np.zeros((2, gains.shape[1]))
    for year, gain in enumerate(gains):
        if rule and year % rule.review == 0:
            annuity = np.sum(carry ** -np.arange(1.0, rule.spread + 1))
            wanted = (balance.clip(-rule.band, rule.band) - balance) / annuity
            extra = wanted.clip(extra - rule.limit, extra + rule.limit)
        balance = balance * carry + gain + extra
        balances[year], extras[year] = balance, extra
    return balances, extras


@dataclass(frozen=True)
class Swap(Result):
    """Shares of wages. `contribution_rate` is the golden rule's at the guaranteed return.

    `arrangements` compares the last year with no swap, when contributions make good each year's
    surprise at once, with the swap alone, and with the swap and its rule. `years` is for the last.
    """

    guaranteed_return: float
    contribution_rate: float
    adjustment_probability: float
    arrangements: pd.DataFrame
    years: pd.DataFrame


@checked
def treasury_swap(
    *,
    assets: Annotated[float, number(0.01, 20)] = 1.1,
    cost_rate: Share = 0.262,
    expected_return: Growth = 0.032,
    volatility: Annotated[float, rate(0, 0.5)] = 0.055,
    guaranteed_return: OptionalGrowth = None,
    wage_bill_growth: Growth = 0.015,
    band: Annotated[float, rate(0, 10)] = 0.2,
    review: Span = 5,
    spread: Span = 20,
    limit: Share = 0.01,
    years: Span = 50,
    scenarios: Annotated[int, whole(10, 100_000)] = 5000,
    seed: Seed = 1,
) -> Swap:
    """Simulate the swap for a fund in a steady state, with `assets` times wages.

    The fund earns the guarantee, by default the expected return. The Treasury takes the rest, and
    its balance earns or costs the guaranteed rate. Rates are nominal and annual effective, and
    the contribution rate includes any subsidy.
    """
    fixed = expected_return if guaranteed_return is None else guaranteed_return
    normals = np.random.default_rng(seed).standard_normal((years, scenarios))
    surprises = lognormal_returns(expected_return, volatility, normals) - fixed
    gains, carry = assets * surprises / (1 + wage_bill_growth), (1 + fixed) / (1 + wage_bill_growth)
    contribution = cost_rate - golden_interest(assets, fixed, wage_bill_growth)
    balances, extras = swap_account(gains, carry, AdjustmentRule(band, review, spread, limit))
    outcomes = {
        "no swap": (np.zeros_like(gains), -gains),
        "swap alone": swap_account(gains, carry, None),
        "swap and rule": (balances, extras),
    }
    arrangements = [
        {
            "arrangement": name,
            "contribution_mean": contribution + extra[-1].mean(),
            "contribution_deviation": extra[-1].std(ddof=1),
            "largest_yearly_change": np.abs(np.diff(extra, axis=0, prepend=0)).max(axis=0).mean(),
            "treasury_mean": balance[-1].mean(),
            "treasury_deviation": balance[-1].std(ddof=1),
            "treasury_p5": np.percentile(balance[-1], 5),
        }
        for name, (balance, extra) in outcomes.items()
    ]
    fans = {
        f"{name}_p{level}": np.percentile(values, level, axis=1)
        for name, values in (("contribution", contribution + extras), ("treasury", balances))
        for level in _FAN
    }
    return Swap(
        guaranteed_return=fixed,
        contribution_rate=contribution,
        adjustment_probability=float((extras != 0).any(axis=0).mean()),
        arrangements=pd.DataFrame(arrangements),
        years=pd.DataFrame({"year": np.arange(1, years + 1), **fans}),
        scope=Scope(NO_COUNTRY, say("a stylised one in a steady state"), SHARES_OF_WAGES),
    )
