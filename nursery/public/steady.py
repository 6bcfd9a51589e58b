"""Funded against pay-as-you-go finance when nothing changes: Muralidhar (2007), Appendix 1."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from nursery.parameters import rate
from nursery.public.arguments import Growth, Span, checked
from nursery.public.result import Result
from nursery.public.scope import NO_COUNTRY, SHARES_OF_WAGES, Scope
from nursery.wording import say


def funded_rate(
    real_return: float, productivity: float, working_years: int, retired_years: int
) -> float:
    """The contribution rate that buys a real pension of the whole career-average wage.

    Contributions fall at year ends on the wages (1+q)^0 to (1+q)^(n-1), and pensions in arrears.
    As in the paper's tables, the average is of n + 1 wages, the one at retirement included.
    """
    wages = (1 + productivity) ** np.arange(working_years + 1)
    saved = wages[:-1] @ (1 + real_return) ** np.arange(working_years)[::-1]
    annuity = np.sum((1 + real_return) ** -np.arange(1.0, retired_years + 1))
    return float(wages.mean() * annuity / saved)


def golden_interest(assets: float, fund_return: float, growth: float) -> float:
    """What assets over wages pay out each year and still keep pace with wages: A (r - ρ)/(1 + ρ).

    The golden rule says that the cost rate is the contribution rate plus this.
    """
    return assets * (fund_return - growth) / (1 + growth)


def funded_assets(
    real_return: float, productivity: float, growth: float, working_years: int, retired_years: int
) -> float:
    """Assets over wages of the mature funded scheme of `funded_rate`, summed over its members."""
    contribution = funded_rate(real_return, productivity, working_years, retired_years)
    wages = (1 + productivity) ** np.arange(working_years + 1)
    flows = np.append(contribution * wages[:-1], np.full(retired_years, -wages.mean()))
    years = np.arange(len(flows))
    balances = np.cumsum(flows / (1 + real_return) ** years) * (1 + real_return) ** years
    weights = (1 + growth) ** -years.astype(float)
    return float(balances @ weights / (wages[:-1] @ weights[:working_years]))


@dataclass(frozen=True)
class SteadyState(Result):
    """Rates are shares of wages. `funded_interest` is the golden rule's gap, `payg - funded`."""

    funded: float
    payg: float
    real_return: float
    wage_bill_growth: float
    assets_over_wages: float
    funded_interest: float
    by_return: pd.DataFrame


@checked
def steady_state(
    *,
    real_return: Growth = 0.03,
    productivity: Growth = 0.01,
    population: Growth = 0.0,
    retired_years: Span = 18,
    working_years: Span = 40,
    replacement: Annotated[float, rate(0.001, 2)] = 0.5,
) -> SteadyState:
    """The funded and pay-as-you-go contribution rates for the same pension.

    Pay-as-you-go is funding at a return of (1 + population)(1 + productivity) - 1. Rates are real
    and annual effective, and `replacement` is a share of the career-average wage.
    """
    growth = (1 + population) * (1 + productivity) - 1
    life = (working_years, retired_years)

    def contribution(earned: float) -> float:
        return replacement * funded_rate(earned, productivity, *life)

    assets = replacement * funded_assets(real_return, productivity, growth, *life)
    returns = np.linspace(min(0, growth, real_return), max(0.06, growth, real_return), 25)
    return SteadyState(
        funded=contribution(real_return),
        payg=contribution(growth),
        real_return=real_return,
        wage_bill_growth=growth,
        assets_over_wages=assets,
        funded_interest=golden_interest(assets, real_return, growth),
        by_return=pd.DataFrame(
            {"real_return": returns, "funded": [contribution(r) for r in returns]}
        ),
        scope=Scope(NO_COUNTRY, say("a stylised one in a steady state"), SHARES_OF_WAGES),
    )
