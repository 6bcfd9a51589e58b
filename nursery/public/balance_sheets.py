"""Actuarial balance sheets, accrued to date and open fund: Hirose (2002), section 2.3."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from nursery.errors import InputError
from nursery.parameters import Section, number, rate
from nursery.public.arguments import OptionalGrowth, OptionalYear, Source, checked
from nursery.public.flow_source import is_scheme, load_flows
from nursery.public.flows import Flows, discount_factors
from nursery.public.fund import source_scope
from nursery.public.generations import generational_accounts
from nursery.public.origins import scheme_scope
from nursery.public.outlook import outlook
from nursery.public.projection import population_notices
from nursery.public.result import Result
from nursery.public.scheme import Scheme
from nursery.public.scope import NOT_STATED, OWN_UNIT, Scope
from nursery.public.settings import load_scheme, validated
from nursery.public.slide import expected_rows, run_years
from nursery.wording import say

OPEN_FUND_YEARS = 400
"""A scheme's open fund is followed this long, which stands in for ever."""

_Value = Annotated[float, number(0, 1e18)]


class PresentValues(Section):
    """The items of a valuation made elsewhere; `rate` is the rate that the contributions assume."""

    reserve: _Value
    past: _Value
    future: Annotated[float, number(1e-9, 1e18)]
    contributions: Annotated[float, number(1e-9, 1e18)]
    rate: Annotated[float, rate(0.001, 1)]


@dataclass(frozen=True)
class BalanceSheet(Result):
    """A balance below zero is an unfunded liability; pensions are net of the state's share.

    `items` gives each value also as a share of `payroll`, the present value of all wages.
    `balancing_rate` is the level contribution rate, and `balancing_cut` the uniform cut in all
    pensions, that would clear the open-fund balance. What needs the split of pensions into past
    and future service is NaN without it. A scheme has `generations` too.
    """

    accrued_balance: float
    open_balance: float
    payroll: float
    normal_cost: float
    balancing_rate: float
    balancing_cut: float
    accrued_cut: float
    items: pd.DataFrame
    generations: pd.DataFrame | None = None


def _sheet(
    scope: Scope, reserve: float, benefits: float, past: float, contributions: float, payroll: float
) -> BalanceSheet:
    balance = reserve + contributions - benefits
    values = {
        "reserve": reserve,
        "contributions": contributions,
        "benefits": benefits,
        "benefits for past service": past,
        "benefits for future service": benefits - past,
        "accrued-to-date balance": reserve - past,
        "open-fund balance": balance,
    }
    items = pd.DataFrame({"item": list(values), "value": list(values.values())})
    return BalanceSheet(
        accrued_balance=reserve - past,
        open_balance=balance,
        payroll=payroll,
        normal_cost=(benefits - past) / payroll,
        balancing_rate=(benefits - reserve) / payroll,
        balancing_cut=-balance / benefits if benefits else math.nan,
        accrued_cut=1 - reserve / past if past else math.nan,
        items=items.assign(share_of_payroll=items["value"] / payroll),
        scope=scope,
    )


def _of_scheme(scheme: Scheme) -> BalanceSheet:
    end = scheme.base.year + OPEN_FUND_YEARS
    view = outlook(scheme, end)
    expected = expected_rows(view, end)
    path = run_years(scheme, view, expected)
    discount = discount_factors(expected.fund_return[:, 0])[1]
    generations = generational_accounts(scheme, view.members, expected, path)
    wages = discount * path.payroll[:, 0]
    notices = population_notices(scheme, view)
    if wages[-1] > 1e-4 * wages.sum():
        notices += (
            say(
                "The return is too close to wage growth, or below it, for the open fund's values "
                "to settle: they cover {years} years and would grow with more.",
                years=OPEN_FUND_YEARS,
            ),
        )
    sheet = _sheet(
        scheme_scope(scheme),
        scheme.base.reserve,
        float(discount @ (path.expenditure - path.subsidy)[:, 0]),
        float(generations["accrued"].sum()),
        float(discount @ path.contributions[:, 0]),
        float(wages.sum()),
    )
    return replace(sheet, generations=generations, notices=notices, assumed=view.assumed)


def _of_flows(flows: Flows, tail_growth: float | None, scope: Scope) -> BalanceSheet:
    discount = discount_factors(flows.fund_return)[1]
    weights, notices = discount.copy(), flows.notices
    if tail_growth is None:
        notices += (
            say(
                "The values stop at {year}. Give a tail growth rate to go on.", year=flows.years[-1]
            ),
        )
    elif tail_growth < flows.fund_return[-1]:
        weights[-1] *= (1 + flows.fund_return[-1]) / (flows.fund_return[-1] - tail_growth)
    else:
        fix = say("Choose a rate below the last return, {rate:.2%}.", rate=flows.fund_return[-1])
        cause = say("flows that grow so fast have no present value")
        raise InputError(cause, fix, place="tail_growth")
    own_share = 1 - flows.subsidy / flows.expenditure
    if "accrued_expenditure" in flows.table:
        accrued = flows.table["accrued_expenditure"].to_numpy()
        if accrued[-1] > 0.01 * accrued.max():
            notices += (say("Accrued pensions are still being paid in the table's last year."),)
    else:
        accrued = np.full(len(discount), np.nan)
        notices += (say("The accrued-to-date sheet needs a column accrued_expenditure."),)
    sheet = _sheet(
        scope,
        flows.opening_reserve,
        float(weights @ (own_share * flows.expenditure)),
        float(discount @ (own_share * accrued)),
        float(weights @ (flows.contribution_rate * flows.payroll)),
        float(weights @ flows.payroll),
    )
    return replace(sheet, notices=notices)


@checked
def balance_sheet(
    source: Scheme | dict[str, float | str] | Source = None,
    *,
    fund_return: OptionalGrowth = None,
    base_year: OptionalYear = None,
    tail_growth: OptionalGrowth = None,
    **layout: Any,
) -> BalanceSheet:
    """The balance sheets of a scheme, of a table of flows, or of present values.

    Present values are a dict of `reserve`, `past` and `future` (pensions for past and future
    service), `contributions` and their `rate`. The keywords are for a table: `tail_growth`
    continues its last year's flows for ever at that rate.
    """
    if not (isinstance(source, Scheme | dict) or is_scheme(source)):
        flows = load_flows(source, fund_return, base_year, layout)
        return replace(_of_flows(flows, tail_growth, source_scope(source)), assumed=flows.assumed)
    options = {"fund_return": fund_return, "base_year": base_year, "tail_growth": tail_growth}
    for name, value in (options | layout).items():
        if value is not None:
            raise InputError(
                say("this applies only to a table of flows"), say("Leave it out."), place=name
            )
    if isinstance(source, dict):
        given = validated(PresentValues, source)
        benefits, payroll = given.past + given.future, given.contributions / given.rate
        scope = Scope(NOT_STATED, say("the one whose present values were given"), OWN_UNIT)
        return _sheet(scope, given.reserve, benefits, given.past, given.contributions, payroll)
    return _of_scheme(source if isinstance(source, Scheme) else load_scheme(source))
