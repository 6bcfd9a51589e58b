"""From a table of selected years, or a scheme's own projection, to flows for every year."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.parameters import rate
from nursery.public.arguments import Source, checked
from nursery.public.flows import Flows
from nursery.public.projection import project
from nursery.public.settings import SCHEMES, load_scheme
from nursery.public.tables.columns import Layout
from nursery.public.tables.flows import read_flows
from nursery.wording import say

_AMOUNTS = ("payroll", "subsidy", "expenditure", "accrued_expenditure")
_COUNTS = ("contributors", "pensioners")


def is_scheme(source: Source) -> bool:
    """Whether `source` names a scheme, and not a table of flows."""
    return source is None or source in SCHEMES or Path(source).suffix.lower() == ".toml"


def fill_years(years: IntArray, known: IntArray, amounts: FloatArray) -> FloatArray:
    """Amounts for every year: constant growth between known years, or a straight line to zero."""
    straight = np.interp(years, known, amounts)
    beside_zero = np.interp(years, known, amounts <= 0) > 0
    logarithms = np.log(np.where(amounts > 0, amounts, 1))
    return np.where(beside_zero, straight, np.exp(np.interp(years, known, logarithms)))


def _returns(given: pd.DataFrame, years: IntArray) -> FloatArray:
    if "fund_return" not in given and {"investment_income", "reserve"} <= set(given):
        flow = given["contributions"] + given["subsidy"] - given["expenditure"]
        invested = given["reserve"] - given["investment_income"] - flow / 2
        # On a small reserve, rounding swamps the return that the table implies.
        implied = given["investment_income"] / invested.where(invested > given["expenditure"])
        given = given.assign(fund_return=implied)
    if "fund_return" not in given or given["fund_return"].isna().all():
        fix = say("Give the return, or add a column fund_return.")
        raise InputError(
            say("the table does not show what the fund earns"), fix, place="fund_return"
        )
    known = given.dropna(subset="fund_return")
    return np.asarray(np.interp(years, known["year"], known["fund_return"]))


def _opening(given: pd.DataFrame, base_year: int | None) -> tuple[int, float]:
    known = given.dropna(subset="reserve") if "reserve" in given else given.iloc[:0]
    reserves = dict(zip(known["year"], known.get("reserve", []), strict=True))
    reserves.pop(given["year"].iloc[-1], None)
    if not reserves:
        fix = say("Give the reserve at the end of a year before the last, in a column reserve.")
        raise InputError(say("the table has no opening reserve"), fix)
    year = min(reserves) if base_year is None else base_year
    if year not in reserves:
        fix = say(
            "Choose a year with a reserve, from {first} to {last}.",
            first=min(reserves),
            last=max(reserves),
        )
        raise InputError(
            say("no projection can start from {year}", year=year), fix, place="base_year"
        )
    return int(year), float(reserves[year])


def _drift(flows: Flows) -> tuple[str, ...]:
    """A warning if the projection is off the table's reserve by three months' outgo."""
    stated = flows.given.set_index("year")["reserve"].reindex(flows.years).to_numpy(float)
    ours = flows.reserves()
    gaps = np.nan_to_num(np.abs(ours - stated) / flows.expenditure)
    if gaps[row := gaps.argmax()] < 0.25:
        return ()
    return (
        say(
            "The projected reserve of {year} is {ours:,.1f} and the table's "
            "{stated:,.1f}. Add rows where the flows turn or the rate steps up.",
            year=flows.years[row],
            ours=ours[row],
            stated=stated[row],
        ),
    )


def flows_from(
    given: pd.DataFrame, fund_return: float | None = None, base_year: int | None = None
) -> Flows:
    """The flows after `base_year`, by default the first year whose closing reserve is given.

    Amounts grow at a constant rate between the table's years, and rates move in a straight line.
    """
    base_year, reserve = _opening(given, base_year)
    known = given["year"].to_numpy()
    years = np.arange(base_year + 1, known[-1] + 1)
    table = pd.DataFrame({"year": years})
    for name in (*_AMOUNTS, *_COUNTS):
        if name in given:
            table[name] = fill_years(years, known, given[name].to_numpy(float))
    filled = len(np.setdiff1d(years, known))
    notice = say(
        "{filled} of {number} years are interpolated: amounts at constant growth between "
        "the table's years, rates in a straight line.",
        filled=filled,
        number=len(years),
    )
    flows = Flows(
        years=years,
        payroll=table["payroll"].to_numpy(),
        contribution_rate=np.interp(years, known, given["contribution_rate"]),
        subsidy=table["subsidy"].to_numpy(),
        expenditure=table["expenditure"].to_numpy(),
        fund_return=(
            _returns(given, years) if fund_return is None else np.full(len(years), fund_return)
        ),
        opening_reserve=reserve,
        table=table,
        given=given,
        notices=(notice,) if filled else (),
    )
    return replace(flows, notices=flows.notices + _drift(flows)) if fund_return is None else flows


def load_flows(
    source: Source,
    fund_return: float | None,
    base_year: int | None,
    options: Mapping[str, Any] | None = None,
) -> Flows:
    """The flows of a user's table, or of a scheme on its expected path.

    `options` are those of a `Layout`, and the `contribution_rate` of a table that has none.
    """
    options = dict(options or {})
    try:
        if source is not None and not is_scheme(source):
            level = _level_rate(options.pop("contribution_rate", None))
            layout = Layout.of(source, options)
            flows = flows_from(read_flows(source, layout, level), fund_return, base_year)
            return replace(flows, notices=flows.notices + layout.notices, assumed=layout.assumed)
        Layout.of(None, options)
        projection = project(load_scheme(source))
        flows = flows_from(projection.years, fund_return, base_year)
        return replace(flows, notices=projection.notices, assumed=projection.assumed)
    except InputError as error:
        raise error.within(source) from None


@checked
def _level_rate(contribution_rate: Annotated[float | None, rate(0.005, 1)]) -> float | None:
    return contribution_rate
