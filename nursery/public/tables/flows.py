"""A fund's accounts by year, as in MHLW's valuation reports."""

import re
from pathlib import Path

import pandas as pd

from nursery.errors import InputError
from nursery.public.tables.columns import YEAR, Column, Layout, Table, reading, table_in
from nursery.wording import say

_TINY = 1e-12
_COLUMNS = {
    "year": YEAR,
    "contribution_rate": Column(("rate", "保険料率"), 0.005, 1, rate=True),
    "contributions": Column(("保険料収入",), _TINY),
    "payroll": Column(("wages", "総報酬", "標準報酬総額"), _TINY),
    "subsidy": Column(("state subsidy", "国庫負担"), 0),
    "income": Column(("revenue", "収入合計"), 0),
    "investment_income": Column(("運用収入",), gaps=True),
    "expenditure": Column(("支出合計",), _TINY),
    "reserve": Column(("年度末積立金",), gaps=True),
    "fund_return": Column(("return", "運用利回り"), -0.5, 0.5, rate=True, gaps=True),
    "contributors": Column(("被保険者数",), _TINY),
    "pensioners": Column(("受給者数",), _TINY),
    "accrued_expenditure": Column((), 0),
}
_PAYING = ("contribution_rate", "contributions", "payroll")
_SCALES = {
    3: r"thousands?|千円",
    4: r"(?<![十百千])万円",
    6: r"millions?|mn|百万円",
    8: r"(?<![十百千0])億円",
    9: r"billions?|bn|十億円|10億円",
    12: r"trillions?|tr?n|兆円",
}
"""Words for a unit of money, by its power of ten."""


def _check_one_unit(table: Table) -> None:
    units = {
        power: at
        for name, at in table.places.items()
        if not (_COLUMNS[name].rate or name in ("year", "contributors", "pensioners"))
        for power, words in _SCALES.items()
        if re.search(f"(?<![a-z])(?:{words})(?![a-z])", " ".join(table.headings.own[at]).lower())
    }
    if len(units) > 1:
        columns = table.headings.lettered(units.values())
        cause = say("{columns} are in different units", columns=columns)
        raise table.sheet.error(cause, say("Use one unit for all money."), table.header)


def _refuse(frame: pd.DataFrame, wrong: "pd.Series[bool]", cause: str, fix: str) -> None:
    if wrong.any():
        raise InputError(cause, fix, place=say("year {year}", year=frame["year"][wrong].iloc[0]))


def read_flows(
    path: str | Path, layout: Layout | None = None, rate: float | None = None
) -> pd.DataFrame:
    """The table, with whichever of the rate, contributions, payroll and subsidy it left implied.

    `rate` is the contribution rate of every year, for a table that has none.
    """
    with reading(path, layout) as book:
        table = table_in(book, _COLUMNS, "year", "expenditure")
        if rate is not None and (
            "contribution_rate" in table.places or {*_PAYING[1:]} <= {*table.places}
        ):
            cause = say("the table gives the contribution rate")
            raise InputError(cause, say("Leave it out."), place="contribution_rate")
        level = say(
            "Or give the rate of every year with {option}.",
            option=book.dialect.option("contribution_rate"),
        )
        for name in _PAYING if rate is None else _PAYING[:1]:
            others = [other for other in _PAYING if other != name]
            table.need(*others, otherwise=level if _PAYING[0] in others else None)
        table.need("subsidy", "income")
        table.need("subsidy", "investment_income")
        table.need("reserve")
        _check_one_unit(table)
        frame = table.by_year()
        if rate is not None:
            frame["contribution_rate"] = rate

        if "payroll" not in frame:
            frame["payroll"] = frame["contributions"] / frame["contribution_rate"]
        if "contributions" not in frame:
            frame["contributions"] = frame["payroll"] * frame["contribution_rate"]
        implied = frame["contributions"] / frame["payroll"]
        _refuse(
            frame,
            (frame.get("contribution_rate", implied) / implied - 1).abs() > 0.05,
            say("contributions are not the rate times payroll"),
            say("Correct them, or leave out one of the three columns."),
        )
        _refuse(
            frame,
            implied > 1,
            say("contributions exceed payroll"),
            say("Use one unit for all money."),
        )
        frame["contribution_rate"] = implied
        if "subsidy" not in frame:
            rest = frame["income"] - frame["contributions"] - frame["investment_income"]
            _refuse(
                frame,
                ~(rest >= -0.01 * frame["income"]),
                say(
                    "the subsidy, income less contributions and investment income, is "
                    "negative or unknown"
                ),
                say("Check those cells, or add a column subsidy."),
            )
            frame["subsidy"] = rest.clip(lower=0)
            value = say("income less contributions and investment income")
            table.sheet.assume(say("Subsidy"), value, "columns", minor=True)
        return frame
