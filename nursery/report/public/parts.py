"""Pieces that the public-pension pages share."""

from collections.abc import Mapping

import pandas as pd

from nursery.report import style

MONEY = ",.1f"
AMOUNT = "Amount, in the source's unit"


def selected_years(years: pd.DataFrame) -> pd.DataFrame:
    """The first and last rows and the round years between, for a table that fits on a screen."""
    step = next((step for step in (1, 5, 10, 20) if len(years) <= 16 * step), 50)
    year = years["year"]
    shown: pd.DataFrame = years[(year % step == 0) | (year == year.min()) | (year == year.max())]
    return shown


def lines(
    frame: pd.DataFrame, names: Mapping[str, str], title: str, ticks: str = "", x: str = "year"
) -> style.Chart:
    """A line for each column in `names`, which gives its label, against the column `x`."""
    traces = [
        style.line(frame[x], frame[column], label, colour)
        for (column, label), colour in zip(names.items(), style.COLOURS, strict=False)
    ]
    across = style.axis(x.replace("_", " ").capitalize(), "" if x == "month" else "d")
    if x == "month":
        across["hoverformat"] = "%Y-%m"
    return style.chart(traces, across, style.axis(title, ticks))


def depletion(year: int | None, last: int) -> str:
    return f"The reserve runs out in {year}." if year else f"The reserve lasts through {last}."
