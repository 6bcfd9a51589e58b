"""Holding assets steady against wages: Muralidhar (2007), section 4 and Appendix 2."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.public.arguments import Growth, OptionalGrowth, OptionalYear, Source, Span, checked
from nursery.public.flow_source import load_flows
from nursery.public.flows import Flows, first_year
from nursery.public.fund import source_scope
from nursery.public.result import Result
from nursery.public.steady import funded_rate, golden_interest
from nursery.wording import say


def final_growth(flows: Flows) -> float:
    """The wage bill's growth over the last ten years, which smooths a table's rounding."""
    payroll = flows.payroll[-11:]
    return float((payroll[-1] / payroll[0]) ** (1 / (len(payroll) - 1)) - 1)


def golden_surplus(flows: Flows) -> float:
    """The yearly change in assets over wages if the last year's ratios were to last.

    This is the golden rule, c + s + A (r - ρ) - p, with flows spread over the year.
    """
    wages, earned = flows.payroll[-1], flows.fund_return[-1]
    interest = golden_interest(flows.reserves()[-1] / wages, earned, final_growth(flows))
    return float(interest + (1 + earned / 2) * flows.cash_flow[-1] / wages)


def with_change(flows: Flows, change: float, row: int) -> Flows:
    """The flows with the contribution rate changed for good from year `row`."""
    later = np.arange(len(flows.years)) >= row
    return replace(flows, contribution_rate=flows.contribution_rate + change * later)


def stabilising_change(flows: Flows, row: int) -> float:
    """The change from year `row` that meets the golden rule, in which the surplus is linear."""
    surplus = golden_surplus(flows)
    return surplus / (surplus - golden_surplus(with_change(flows, 1, row)))


def with_return(flows: Flows, earned: float) -> Flows:
    return replace(flows, fund_return=np.full(len(flows.years), earned))


def stabilising_return(flows: Flows) -> float | None:
    """The lowest constant return above wage growth, and below 30%, that meets the golden rule."""
    from scipy.optimize import brentq

    def surplus(earned: float) -> float:
        return golden_surplus(with_return(flows, earned))

    grid: FloatArray = np.linspace(final_growth(flows), 0.3, 60)
    crossings = np.flatnonzero(np.diff([surplus(earned) > 0 for earned in grid]))
    return float(brentq(surplus, *grid[crossings[0] :][:2], xtol=1e-14)) if len(crossings) else None


def split_system(
    cost: float, paid_in: float, funded: float, payg: float
) -> dict[str, float] | None:
    """A mixed system as a fully funded scheme beside a pay-as-you-go one, in shares of wages.

    `funded` and `payg` are the two ways' rates for a pension of the whole average wage. The funded
    part earns all the interest, `cost - paid_in`, which fixes its size. None if that size is
    negative or larger than the system.
    """
    replacement = (cost - paid_in) / (payg - funded)
    if not 0 <= replacement * payg <= cost:
        return None
    return {
        "funded_contribution": replacement * funded,
        "funded_pensions": replacement * payg,
        "funded_replacement": replacement,
        "payg_contribution": paid_in - replacement * funded,
        "funded_share": replacement * payg / cost,
    }


@dataclass(frozen=True)
class Stabilisation(Result):
    """Either `change` in the contribution rate or `required_return` steadies assets over wages.

    `golden_rule` and `split` describe the last year after the change, in shares of wages. `delay`
    gives the change by the year in which it starts, and `years` assets over wages under each cure.
    """

    start_year: int
    change: float
    required_return: float | None
    golden_rule: dict[str, float]
    split: dict[str, float] | None
    delay: pd.DataFrame
    years: pd.DataFrame


@checked
def stabilise(
    source: Source = None,
    *,
    start_year: OptionalYear = None,
    fund_return: OptionalGrowth = None,
    base_year: OptionalYear = None,
    inflation: Growth = 0.01,
    productivity: Growth = 0.011,
    working_years: Span = 40,
    retired_years: Span = 18,
    **layout: Any,
) -> Stabilisation:
    """The one-time change in contributions, or the return, that meets the golden rule at the end.

    Pensions stay as the source has them. The four after `base_year` serve only the split into a
    funded and an unfunded part; their defaults are the paper's.
    """
    flows = load_flows(source, fund_return, base_year, layout)
    if len(flows.years) < 2:
        raise InputError(
            say("the projection has only one year"), say("Give a longer table."), source
        )
    growth, earned = final_growth(flows), float(flows.fund_return[-1])
    if earned <= growth:
        raise InputError(
            say(
                "the return, {earned:.2%}, does not beat the wage bill's growth, {growth:.2%}, "
                "so a reserve pays for nothing in the long run",
                earned=earned,
                growth=growth,
            ),
            say("Pay-as-you-go is then the cheaper way; or try a higher return."),
            place="fund_return",
        )
    row = 0 if start_year is None else flows.row(start_year, "start_year")
    starts = np.arange(row, min(row + 41, len(flows.years)))
    changes = np.array([stabilising_change(flows, int(start)) for start in starts])
    cured, required = with_change(flows, changes[0], row), stabilising_return(flows)

    years = pd.DataFrame({"year": flows.years, "unchanged": flows.reserves() / flows.payroll})
    years["with_change"] = cured.reserves() / flows.payroll
    years["with_return"] = (
        np.nan if required is None else with_return(flows, required).reserves() / flows.payroll
    )
    cost, subsidy = (float(x[-1] / flows.payroll[-1]) for x in (flows.expenditure, flows.subsidy))
    paid_in = float(cured.contribution_rate[-1]) + subsidy
    funded, payg = (
        funded_rate((1 + nominal) / (1 + inflation) - 1, productivity, working_years, retired_years)
        for nominal in (earned, growth)
    )
    notices = flows.notices
    if empty := first_year(flows.years, years["with_change"] < 0):
        notices += (say("Even with the change the fund is in debt in {year}.", year=empty),)
    return Stabilisation(
        start_year=int(flows.years[row]),
        change=float(changes[0]),
        required_return=required,
        golden_rule={
            "cost_rate": cost,
            "contribution_rate": paid_in - subsidy,
            "subsidy_rate": subsidy,
            "interest": cost - paid_in,
            "assets_over_wages": float(years["with_change"].iloc[-1]),
            "fund_return": earned,
            "wage_bill_growth": growth,
        },
        split=split_system(cost, paid_in, funded, payg),
        delay=pd.DataFrame(
            {"start_year": flows.years[starts], "change": changes, "extra": changes - changes[0]}
        ),
        years=years,
        notices=notices,
        assumed=flows.assumed,
        scope=source_scope(source),
    )
