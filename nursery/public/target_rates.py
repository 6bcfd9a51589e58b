"""Contribution rates that reach a target: Hirose (2002), equations 6 and 7 and section 2.2."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.parameters import number, rate
from nursery.public.arguments import OptionalGrowth, OptionalYear, Source, Span, checked
from nursery.public.flow_source import load_flows
from nursery.public.flows import Flows, discount_factors, first_year
from nursery.public.fund import source_scope
from nursery.public.result import Result
from nursery.wording import say


def rates_for_funding_ratio(flows: Flows, target: float) -> FloatArray:
    """For each year T, the level rate under which the reserve is then `target` years' outgo."""
    year_end, mid_year = discount_factors(flows.fund_return)
    cost = np.cumsum(mid_year * (flows.expenditure - flows.subsidy))
    needed = target * flows.expenditure * year_end + cost - flows.opening_reserve
    return needed / np.cumsum(mid_year * flows.payroll)


def rates_for_balance_ratio(flows: Flows, target: float) -> FloatArray:
    """For each year T, the level rate under which `target` of its investment income is spent.

    The paper's equation 7 has E(T) in its first term, where E(T) - G(T) belongs.
    """
    returns = flows.fund_return
    year_end, mid_year = discount_factors(returns)

    def weigh(amounts: FloatArray, opening: float) -> FloatArray:
        earlier = np.cumsum(mid_year * amounts) - mid_year * amounts - opening
        last = (1 + target * returns / 2) * amounts * year_end
        return last + target * returns / (1 + returns) * earlier

    return weigh(flows.expenditure - flows.subsidy, flows.opening_reserve) / weigh(flows.payroll, 0)


def ultimate_rate(flows: Flows, stairs: FloatArray, target: float, row: int) -> float | None:
    """The rate at which rising `stairs` may stop, for a funding ratio of `target` in year `row`.

    The value of the contributions is linear in that rate between one stair and the next, so
    interpolation is exact. None if even the whole staircase falls short.
    """
    weights = (discount_factors(flows.fund_return)[1] * flows.payroll)[: row + 1]
    needed = rates_for_funding_ratio(flows, target)[row] * weights.sum()
    levels = np.unique(stairs[: row + 1])
    values = np.minimum(stairs[: row + 1], levels[:, None]) @ weights
    if needed <= values[0]:
        return float(needed / weights.sum())
    return float(np.interp(needed, values, levels)) if needed <= values[-1] else None


def _cannot_pay(schedule: str, year: int) -> str:
    return {
        "level_funding": say(
            "Under the level funding rate the fund cannot pay pensions in {year}.", year=year
        ),
        "level_balance": say(
            "Under the level balance rate the fund cannot pay pensions in {year}.", year=year
        ),
        "stepped": say("Under the stepped rate the fund cannot pay pensions in {year}.", year=year),
    }[schedule]


@dataclass(frozen=True)
class ContributionRates(Result):
    """`reserve_keeping_rate` is the lowest level rate under which the reserve never falls.

    `years` has each schedule's rate and the indicator that it gives when rolled forward.
    """

    target_year: int
    funding_ratio_rate: float
    balance_ratio_rate: float
    reserve_keeping_rate: float
    ultimate_rate: float | None
    ultimate_from: int | None
    years: pd.DataFrame


@checked
def contribution_rates(
    source: Source = None,
    *,
    target_year: OptionalYear = None,
    funding_ratio: Annotated[float, number(0, 50)] = 1.0,
    balance_ratio: Annotated[float, number(0, 10)] = 1.0,
    step: Annotated[float, rate(0.0001, 0.5)] = 0.025,
    every: Span = 5,
    first_step: OptionalYear = None,
    fund_return: OptionalGrowth = None,
    base_year: OptionalYear = None,
    **layout: Any,
) -> ContributionRates:
    """The level rates that reach each ratio in `target_year`, and a stepped schedule.

    The schedule starts from the base year's rate, rises by `step` in `first_step` (by default at
    once) and then `every` so many years, and stops at the rate that reaches `funding_ratio`.
    """
    flows = load_flows(source, fund_return, base_year, layout)
    row = flows.row(target_year, "target_year")
    start = 0 if first_step is None else flows.row(first_step, "first_step")
    present = np.interp(flows.years[0] - 1, flows.given["year"], flows.given["contribution_rate"])
    stairs = present + step * ((np.arange(len(flows.years)) - start) // every + 1).clip(0)
    ultimate = ultimate_rate(flows, stairs, funding_ratio, row)
    funding = float(rates_for_funding_ratio(flows, funding_ratio)[row])
    balance = float(rates_for_balance_ratio(flows, balance_ratio)[row])

    schedules = {
        "level_funding": np.full(len(stairs), funding),
        "level_balance": np.full(len(stairs), balance),
        "stepped": stairs if ultimate is None else np.minimum(stairs, ultimate),
    }
    years = pd.DataFrame({"year": flows.years, "cost_rate": flows.expenditure / flows.payroll})
    years["net_cost_rate"] = (flows.expenditure - flows.subsidy) / flows.payroll
    notices = list(flows.notices)
    if ultimate is None:
        notices.append(say("The steps are too small to reach the funding ratio. Try larger ones."))
    for name, rates in schedules.items():
        ratios = replace(flows, contribution_rate=rates).reserves() / flows.expenditure
        years[f"{name}_rate"], years[f"{name}_funding_ratio"] = rates, ratios
        if empty := first_year(flows.years[: row + 1], ratios[: row + 1] < -1e-9):
            notices.append(_cannot_pay(name, empty))
    return ContributionRates(
        target_year=int(flows.years[row]),
        funding_ratio_rate=funding,
        balance_ratio_rate=balance,
        reserve_keeping_rate=float(rates_for_balance_ratio(flows, 1)[: row + 1].max()),
        ultimate_rate=ultimate,
        ultimate_from=None if ultimate is None else first_year(flows.years, stairs >= ultimate),
        years=years[: row + 1],
        notices=tuple(notices),
        assumed=flows.assumed,
        scope=source_scope(source),
    )
