"""The fund's projection and its indicators: Hirose (2002), section 1.1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nursery.public.arguments import OptionalGrowth, OptionalYear, Source, checked
from nursery.public.flow_source import is_scheme, load_flows
from nursery.public.flows import first_year
from nursery.public.origins import scheme_scope
from nursery.public.result import Result
from nursery.public.scope import OWN_UNIT, Scope, file_scope
from nursery.public.settings import load_scheme


def source_scope(source: Source) -> Scope:
    """What a scheme, or a table of flows, is about."""
    if source is None or is_scheme(source):
        return scheme_scope(load_scheme(source))
    return file_scope(source, OWN_UNIT)


def indicators(accounts: pd.DataFrame) -> pd.DataFrame:
    """The accounts with the cost rate E/S, funding ratio F/E, balance ratio -D/I and stage.

    In stage 1 cash income covers pensions, in stage 2 the investment income is needed too, and in
    stage 3 the reserve falls. With head counts, the cost rate is dependency times replacement.
    """
    spent, income = accounts["expenditure"], accounts["investment_income"]
    flow = accounts["contributions"] + accounts["subsidy"] - spent
    table = accounts.assign(
        cash_flow=flow,
        cost_rate=spent / accounts["payroll"],
        funding_ratio=accounts["reserve"] / spent,
        # A fund that earns nothing has no share of its earnings to spend.
        balance_ratio=-flow / income.where(income > 0),
        stage=np.select([flow + income < 0, flow < 0], [3, 2], 1),
    )
    if {"contributors", "pensioners"} <= set(accounts):
        wage = accounts["payroll"] / accounts["contributors"]
        table["dependency_ratio"] = accounts["pensioners"] / accounts["contributors"]
        table["average_replacement"] = spent / accounts["pensioners"] / wage
    return table


@dataclass(frozen=True)
class Fund(Result):
    """`years` is the projection. `reported` has the indicators of the table's own accounts."""

    depletion_year: int | None
    years: pd.DataFrame
    reported: pd.DataFrame | None


@checked
def project_fund(
    source: Source = None,
    *,
    fund_return: OptionalGrowth = None,
    base_year: OptionalYear = None,
    **layout: Any,
) -> Fund:
    """Roll the reserve forward on the cash flows of a table or a scheme.

    `fund_return` is nominal; the default is what the source states or implies. The projection
    starts from the reserve at the end of `base_year`, by default the first that is given.
    `layout` says how to read a table: sheet, range, header_rows, columns, unit, decimal, encoding,
    and the contribution_rate if it has none.
    """
    flows = load_flows(source, fund_return, base_year, layout)
    years = indicators(flows.accounts())
    reported = None
    if "investment_income" in flows.given and not is_scheme(source):
        reported = indicators(flows.given.dropna(subset=["investment_income", "reserve"]))
    depletion = first_year(flows.years, years["reserve"] < 0)
    return Fund(
        depletion,
        years,
        reported,
        notices=flows.notices,
        assumed=flows.assumed,
        scope=source_scope(source),
    )
