"""The four main results: a figure with its error, and the report's chart, against the pinned."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nursery.report import charts, style
from nursery.report.fairness.charts import accounts_chart, shares
from nursery.report.style import Chart, Trace
from nursery.report.text import percent
from nursery.workbench.bench import Shown

_PINNED = "#111827"


@dataclass(frozen=True)
class Reading:
    """`chart` is a sentence where there is nothing to draw.

    `outline` is drawn when this design is pinned, over a chart of the same `basis`.
    """

    title: str
    figure: str
    error: str
    caption: str
    chart: Chart | str
    outline: list[Trace]
    basis: str = ""


def _points(error: float) -> str:
    return f"± {100 * error:.{2 if error >= 5e-5 else 3}f}" if error > 0 else ""


def _outline(x: Any, *ys: Any, **more: Any) -> list[Trace]:
    dashes = {"color": _PINNED, "width": 1.3, "dash": "dash"}
    return [style.line(x, y, "Pinned", _PINNED, line=dashes, **more) for y in ys]


def _cap(shown: Shown) -> Reading:
    settings, figures = shown.design.plan.levelling, shown.figures
    if (frontier := figures.own.tables.get("cap_against_floor")) is None:
        return Reading("Cap", "none", "", "", "This plan has no levelling.", [])
    floor, cap = figures.metrics["floor"], figures.metrics["cap"]
    ends = {
        "floor": percent(floor, 2) if floor > -1 else "none",
        "cap": percent(cap, 2) if math.isfinite(cap) else "none",
    }
    solved, stated = ("floor", "cap") if settings.floor == "fair" else ("cap", "floor")
    chart = charts.cap_against_floor(frontier, floor, cap)
    outline = _outline(frontier["floor"], frontier["cap"])
    if floor > -1 and math.isfinite(cap):
        ring = {"size": 11, "symbol": "circle-open", "color": _PINNED, "line": {"width": 2}}
        outline += _outline([floor], [cap], mode="markers", marker=ring)
    basis = "above inflation" if settings.basis == "real" else "in money"
    caption = f"A year {basis}, with the {stated} at {ends[stated]}; age {figures.age} at launch"
    if settings.rule == "reserve":
        caption = f"A levy pays for the floor of {ends['floor']} {basis}. A collar would cost this:"
    return Reading(
        f"Fair {solved}" if settings.fair else "Cap",
        ends[solved],
        _points(figures.own.summary[f"{solved}_standard_error"]),
        caption,
        chart,
        outline,
        basis,
    )


def _fan(shown: Shown) -> Reading:
    metrics, cohorts = shown.figures.metrics, shown.figures.cohorts
    low, median, high = (percent(metrics[f"replacement_rate_p{p}"]) for p in (5, 50, 95))
    chart = charts.replacement_fan(cohorts)
    chart["layout"]["yaxis"]["title"]["text"] = "% of final salary"
    return Reading(
        "Median replacement rate",
        median,
        _points(metrics["replacement_rate_p50_standard_error"]),
        f"{low} to {high} in 9 scenarios out of 10; age {shown.figures.age} at launch",
        chart,
        _outline(cohorts["retirement_year"], cohorts["p5"], cohorts["p50"], cohorts["p95"]),
    )


def _calls(shown: Shown) -> Reading:
    plan, figures = shown.design.plan, shown.figures
    chance, calls = figures.metrics["sponsor_call_probability"], figures.calls
    none = f"No call in any of the {figures.scenarios:,} scenarios."
    chart = charts.sponsor_calls(plan, calls) if chance else none
    if isinstance(chart, dict):
        chart["data"][0]["name"] = "Mean size (right)"
    return Reading(
        "Chance of a sponsor call",
        percent(chance, 2 if 0 < chance < 0.001 else 1),
        _points(figures.metrics["sponsor_call_probability_standard_error"]),
        f"To top up the buffer fund, at least once in {plan.simulation.years} years",
        chart,
        _outline(calls["year"], calls["chance_of_call_so_far"]),
    )


def _fairness(shown: Shown) -> Reading:
    table, unfair = shares(shown.figures.accounts.cohorts), len(shown.figures.accounts.unfair)
    title = "Fairness: largest transfer"
    if table.empty:
        return Reading(title, "none", "", "", "No cohort that converts has contributed.", [])
    worst = table.iloc[int(table["levelling"].abs().argmax())]
    chart = accounts_chart(shown.figures.accounts.cohorts, shown.figures.lines, "levelling")
    chart["layout"]["yaxis"]["title"]["text"] = "% of contributions"
    verdict = (
        f"is beyond sampling error for {unfair} of {len(shown.figures.accounts.cohorts)} cohorts"
        if unfair
        else "is zero within sampling error for every cohort"
    )
    return Reading(
        title,
        percent(worst["levelling"], 2),
        _points(worst["levelling_standard_error"]),
        f"The market value of levelling {verdict}",
        chart,
        _outline(table["birth_year"], table["levelling"]),
    )


READINGS: dict[str, Callable[[Shown], Reading]] = {
    "cap": _cap,
    "fan": _fan,
    "calls": _calls,
    "fairness": _fairness,
}


def fitted(chart: Chart, outline: list[Trace]) -> Chart:
    """The chart with the pinned design's `outline`, to fill a quarter of the page.

    Plotly's legend would take a third of that height, so the page draws a smaller one.
    """
    layout = {name: value for name, value in chart["layout"].items() if name != "height"}
    for axis in (value for name, value in layout.items() if "axis" in name):
        axis["title"] |= {"standoff": 4, "font": {"size": 11}}
    layout["font"] = layout["font"] | {"size": 11}
    layout |= {"showlegend": False, "margin": {"l": 40, "r": 10, "t": 6, "b": 30}}
    return {"data": [*chart["data"], *outline], "layout": layout}
