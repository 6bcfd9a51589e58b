"""The charts of a comparison. A design has the same colour in all of them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from nursery.analysis.compare.compare import Comparison
from nursery.report import style
from nursery.report.charts import BORN, SALARY_SHARE, YEAR, money_axis
from nursery.report.compare.findings import rows
from nursery.report.style import Chart, Trace, axis, bars, chart, line, literal
from nursery.wording import edited, say

_RIVALS = {"dc": style.GREY, "cash_balance": style.ORANGE, "db": style.RED, "best_dc": "#1F2933"}
_PLANS = (
    style.BLUE,
    style.GREEN,
    style.PURPLE,
    style.SKY,
    "#0B4F8A",
    "#7B3294",
    "#8C6D31",
    "#9A9A00",
)
_ITEMS = {
    "opening_capital": (say("Opening capital"), style.SKY, 1),
    "top_ups": (say("Top-ups"), style.RED, 1),
    "owed_at_horizon": (say("Owed at the horizon"), style.ORANGE, 1),
    "surplus_at_horizon": (say("Surplus left"), style.GREEN, -1),
}


def _designs(result: Comparison) -> Iterator[tuple[dict[Any, Any], str, str]]:
    """Each row of `designs`, with its colour and its kind of line."""
    for index, row in enumerate(rows(result)):
        if row["kind"] == "plan":
            yield row, _PLANS[index], "solid"
        else:
            yield row, _RIVALS[row["kind"]], "dash"


def _shortened(name: str) -> str:
    return name[:39] + "…" if len(name) > 40 else name


def _design_axis(result: Comparison) -> dict[str, Any]:
    names = [literal(edited(row["design"], _shortened)) for row in rows(result)]
    return axis(
        "",
        tickvals=list(range(len(names))),
        ticktext=names,
        zeroline=False,
        range=[len(names) - 0.5, -0.5],
        showgrid=False,
    )


def _lines(result: Comparison, table: pd.DataFrame, x: Any, y: Any) -> list[Trace]:
    traces = []
    for row, colour, dash in _designs(result):
        own = table["design"] == row["design"]
        traces.append(line(x[own], y[own], row["design"], colour, dash))
    return traces


def pension_against_cost(result: Comparison) -> Chart:
    """Each design's certainty equivalent, from its net cost to its gross cost."""
    largest = result.designs["certainty_equivalent"].max()
    traces = []
    for row, colour, _ in _designs(result):
        costs, pension = (
            [row["net_cost_share"], row["gross_cost_share"]],
            row["certainty_equivalent"],
        )
        marker = {"size": 13, "color": colour, "symbol": ["circle", "line-ns-open"]}
        more = {"mode": "lines+markers", "marker": marker}
        traces.append(line(costs, [pension] * 2, row["design"], colour, "dot", **more))
    return chart(
        traces,
        axis(say("Market value of the sponsor's cost, % of payroll"), ".1%"),
        money_axis(result.plans[0], largest),
        hovermode="closest",
    )


def replacement_ranges(result: Comparison) -> Chart:
    """The headline cohort's 5th, 25th, 50th, 75th and 95th percentiles."""
    points = {"lowerfence": 5, "q1": 25, "median": 50, "q3": 75, "upperfence": 95}
    traces = [
        {
            "type": "box",
            "orientation": "h",
            "name": literal(row["design"]),
            "y": [index],
            "marker": {"color": colour},
            "hoverinfo": "skip",
            **{part: [row[f"replacement_rate_p{level}"]] for part, level in points.items()},
        }
        for index, (row, colour, _) in enumerate(_designs(result))
    ]
    return chart(
        traces,
        axis(SALARY_SHARE, ".0%", rangemode="tozero"),
        _design_axis(result),
        height=110 + 42 * len(traces),
        showlegend=False,
    )


def equivalent_by_cohort(result: Comparison) -> Chart:
    cohorts = result.cohorts
    largest = cohorts["certainty_equivalent"].max()
    traces = _lines(result, cohorts, cohorts["birth_year"], cohorts["certainty_equivalent"])
    return chart(traces, axis(BORN, "d"), money_axis(result.plans[0], largest, rangemode="tozero"))


def cost_by_item(result: Comparison) -> Chart:
    """What each design costs beyond its contributions."""
    shares = result.cost.pivot(index="design", columns="item", values="share_of_payroll")
    shares, places = shares.loc[result.designs["design"]], list(range(len(shares)))
    traces = [
        bars(sign * shares[item], places, label, colour, orientation="h")
        for item, (label, colour, sign) in _ITEMS.items()
        if shares[item].any()
    ]
    marker = {"size": 11, "color": "#1F2933", "symbol": "diamond"}
    net = shares["net_cost"] - shares["contributions"]
    traces.append(line(net, places, say("Net"), "#1F2933", mode="markers", marker=marker))
    return chart(
        traces,
        axis(say("Market value beyond the contributions, % of payroll"), ".1%"),
        _design_axis(result),
        barmode="relative",
        height=130 + 42 * len(places),
        hovermode="closest",
    )


def top_ups_by_year(result: Comparison) -> Chart:
    """The 95th percentile of what the sponsor has paid so far beyond the contributions."""
    table = result.top_ups
    largest = table["p95"].max()
    traces = _lines(result, table, table["year"], table["p95"])
    return chart(traces, axis(YEAR, "d"), money_axis(result.plans[0], largest, rangemode="tozero"))
