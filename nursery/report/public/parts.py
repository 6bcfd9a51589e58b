"""Pieces that the public-pension pages share."""

from collections.abc import Collection, Mapping

import pandas as pd

from nursery.public.result import Result
from nursery.report import style
from nursery.report.text import Column
from nursery.wording import Text, say

MONEY = ",.1f"
YEAR = Column(say("Year"), "d")
IN_YEARS_OF_OUTGO = say("Reserve, in years of expenditure")
SHARE_OF_WAGES = say("Share of wages")
_ACROSS = {
    "year": say("Year"),
    "start_year": say("Year of the change"),
    "birth_year": say("Year of birth"),
    "month": say("Month"),
}


def in_unit(what: str, result: Result) -> Text:
    """A heading with the result's unit. It is too long for an upright axis."""
    return say("{what}, in {unit}", what=what, unit=result.scope.unit)


def selected_years(years: pd.DataFrame) -> pd.DataFrame:
    """The first and last rows and the round years between, for a table that fits on a screen."""
    step = next((step for step in (1, 5, 10, 20) if len(years) <= 16 * step), 50)
    year = years["year"]
    shown: pd.DataFrame = years[(year % step == 0) | (year == year.min()) | (year == year.max())]
    return shown


def labelled(frame: pd.DataFrame, labels: Mapping[str, str], *columns: str) -> pd.DataFrame:
    """The frame with the codes in `columns` replaced by their labels."""
    # As objects, or pandas would turn the labels into plain strings that cannot be translated.
    return frame.assign(
        **{
            column: pd.Series([labels[code] for code in frame[column]], frame.index, dtype=object)
            for column in columns
        }
    )


def lines(
    frame: pd.DataFrame,
    names: Mapping[str, str],
    title: str,
    ticks: str = "",
    x: str = "year",
    dashed: Collection[str] = (),
) -> style.Chart:
    """A line for each column in `names`, which gives its label, against the column `x`.

    Those that may lie on top of another are `dashed`.
    """
    traces = [
        style.line(frame[x], frame[column], label, colour, "dash" if column in dashed else "solid")
        for (column, label), colour in zip(names.items(), style.COLOURS, strict=False)
    ]
    across = style.axis(_ACROSS[x], "" if x == "month" else "d")
    if x == "month":
        across["hoverformat"] = "%Y-%m"
    return style.chart(traces, across, style.axis(title, ticks))


def depletion(year: int | None, last: int) -> Text:
    if year:
        return say("The reserve runs out in {year}.", year=year)
    return say("The reserve lasts through {year}.", year=last)


def mean_return(years: pd.DataFrame) -> Text:
    return say(
        "The reserve is taken to earn {rate:.2%} a year on average, with no uncertainty.",
        rate=years["fund_return"].mean(),
    )


def contributions(years: pd.DataFrame) -> Text:
    """What is paid in, in the last year."""
    last = years.iloc[-1]
    return say(
        "In {year:.0f}, contributions are {rate:.1%} of wages, and the state's subsidy is "
        "{subsidy:.1%}.",
        year=last["year"],
        rate=last["contribution_rate"],
        subsidy=last["subsidy"] / last["payroll"],
    )


GIVEN_FLOWS = say(
    "Wages, pensions and the subsidy are the source's, and do not respond to the reserve."
)
