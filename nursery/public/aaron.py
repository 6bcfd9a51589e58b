"""Aaron's condition: Hirose (2002), equation 11."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from nursery.public.arguments import Source, checked
from nursery.public.result import Result
from nursery.public.scope import EMPLOYEES, JAPAN, YEARLY_RATES, Scope, file_scope
from nursery.public.tables.columns import Layout
from nursery.public.tables.growth import read_growth

# Averages for Japan's Employees' Pension Insurance, from Hirose's Table S.2 (MHLW's data).
_EXAMPLE = {
    "period": ["1960-1970", "1971-1980", "1981-1990", "1991-1997"],
    "wage_growth": [0.1526, 0.1254, 0.0380, 0.0205],
    "population_growth": [0.0602, 0.0127, 0.0209, 0.0090],
    "fund_return": [0.0638, 0.0680, 0.0680, 0.0536],
}


@dataclass(frozen=True)
class Aaron(Result):
    """A row a period. `funded_over_payg` above 1 means that pay-as-you-go costs less."""

    periods: pd.DataFrame


@checked
def aaron_condition(table: Source = None, **layout: Any) -> Aaron:
    """Whether the wage bill grew faster than funds earned: c_F / c_P = (1+g)(1+n) / (1+r)."""
    given = Layout.of(table, layout)
    periods = pd.DataFrame(_EXAMPLE) if table is None else read_growth(table, given)
    growth = (1 + periods["wage_growth"]) * (1 + periods["population_growth"])
    ratio = growth / (1 + periods["fund_return"])
    example = Scope(JAPAN, EMPLOYEES, YEARLY_RATES)
    return Aaron(
        periods.assign(wage_bill_growth=growth - 1, funded_over_payg=ratio, payg_cheaper=ratio > 1),
        notices=given.notices,
        assumed=given.assumed,
        scope=example if table is None else file_scope(table, YEARLY_RATES),
    )
