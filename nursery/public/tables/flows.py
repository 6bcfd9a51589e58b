"""A fund's accounts by year, as in MHLW's valuation reports."""

from pathlib import Path

import pandas as pd

from nursery.errors import InputError
from nursery.public.tables.columns import YEAR, Column, reading, table_in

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


def _refuse(frame: pd.DataFrame, wrong: "pd.Series[bool]", cause: str, fix: str) -> None:
    if wrong.any():
        raise InputError(cause, fix, place=f"year {frame['year'][wrong].iloc[0]}")


def read_flows(path: str | Path) -> pd.DataFrame:
    """The table, with whichever of the rate, contributions, payroll and subsidy it left implied."""
    with reading(path) as book:
        table = table_in(book, _COLUMNS, "year", "expenditure")
        for name in _PAYING:
            table.need(*(other for other in _PAYING if other != name))
        table.need("subsidy", "income")
        table.need("subsidy", "investment_income")
        table.need("reserve")
        frame = table.by_year()

        if "payroll" not in frame:
            frame["payroll"] = frame["contributions"] / frame["contribution_rate"]
        if "contributions" not in frame:
            frame["contributions"] = frame["payroll"] * frame["contribution_rate"]
        implied = frame["contributions"] / frame["payroll"]
        _refuse(
            frame,
            (frame.get("contribution_rate", implied) / implied - 1).abs() > 0.05,
            "contributions are not the rate times payroll",
            "Correct them, or leave out one of the three columns.",
        )
        _refuse(frame, implied > 1, "contributions exceed payroll", "Use one unit for all money.")
        frame["contribution_rate"] = implied
        if "subsidy" not in frame:
            rest = frame["income"] - frame["contributions"] - frame["investment_income"]
            _refuse(
                frame,
                ~(rest >= -0.01 * frame["income"]),
                "the subsidy, income less contributions and investment income, is negative or "
                "unknown",
                "Check those cells, or add a column subsidy.",
            )
            frame["subsidy"] = rest.clip(lower=0)
        return frame
