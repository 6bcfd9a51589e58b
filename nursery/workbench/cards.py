"""The main results: a figure with its error, and the report's chart, against the pinned."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nursery.analysis.welfare import RISK_AVERSION
from nursery.engine.design import Results
from nursery.report import charts, pooled, style
from nursery.report.cohorts import NEGLIGIBLE, cohort
from nursery.report.fairness.charts import accounts_chart, shares
from nursery.report.labels import subject
from nursery.report.style import Chart, Trace
from nursery.report.text import money, percent, signed
from nursery.wording import say, sentences
from nursery.workbench.bench import Shown

_PINNED, _NONE = "#111827", say("none")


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
    return [style.line(x, y, say("Pinned"), _PINNED, line=dashes, **more) for y in ys]


def _who(shown: Shown) -> str:
    return cohort(shown.design.plan, shown.figures.age)


def _cap(shown: Shown) -> Reading | None:
    settings, figures = shown.design.plan.levelling, shown.figures
    if (frontier := figures.own.tables.get("cap_against_floor")) is None:
        return None
    floor, cap = figures.metrics["floor"], figures.metrics["cap"]
    ends = {
        "floor": percent(floor, 2) if floor > -1 else _NONE,
        "cap": percent(cap, 2) if math.isfinite(cap) else _NONE,
    }
    outline = _outline(frontier["floor"], frontier["cap"])
    if floor > -1 and math.isfinite(cap):
        ring = {"size": 11, "symbol": "circle-open", "color": _PINNED, "line": {"width": 2}}
        outline += _outline([floor], [cap], mode="markers", marker=ring)
    if settings.floor == "fair":
        solved, title = "floor", say("Fair floor")
        other = say("For {cohort}, with the cap at {cap}.", cohort=_who(shown), **ends)
    else:
        solved, title = "cap", say("Fair cap") if settings.fair else say("Cap")
        other = say("For {cohort}, with the floor at {floor}.", cohort=_who(shown), **ends)
    if settings.rule == "reserve":
        other = say(
            "A levy pays for the floor of {floor}. The chart shows a collar's cost.", **ends
        )
    basis = say("A year above inflation.") if settings.basis == "real" else say("A year in money.")
    return Reading(
        title,
        ends[solved],
        _points(figures.own.summary[f"{solved}_standard_error"]),
        sentences(basis, other),
        charts.cap_against_floor(frontier, floor, cap),
        outline,
        settings.basis,
    )


def _fan(shown: Shown) -> Reading:
    metrics, cohorts = shown.figures.metrics, shown.figures.cohorts
    low, median, high = (percent(metrics[f"replacement_rate_p{p}"]) for p in (5, 50, 95))
    chart = charts.replacement_fan(cohorts)
    chart["layout"]["yaxis"]["title"]["text"] = say("% of final salary")
    return Reading(
        say("Median replacement rate"),
        median,
        _points(metrics["replacement_rate_p50_standard_error"]),
        say(
            "For {cohort}: {low} to {high} in 9 scenarios out of 10.",
            cohort=_who(shown),
            low=low,
            high=high,
        ),
        chart,
        _outline(cohorts["retirement_year"], cohorts["p5"], cohorts["p50"], cohorts["p95"]),
    )


def _adjustment(shown: Shown) -> Reading | None:
    if not (adjustment := shown.figures.adjustment):
        return None
    plan, table = shown.design.plan, pooled.while_paying(adjustment.tables["adjustment"])
    low, median, high = (table[f"{pooled.level_prefix(plan)}p{level}"] for level in (5, 50, 95))
    at = min(20, len(table) - 1)
    return Reading(
        say("Real value of a pension") if pooled.compounds(plan) else say("Adjustment rate"),
        percent(median.iloc[at], 0),
        "",
        say(
            "The median in {year}: {low} to {high} in 9 scenarios out of 10.",
            year=table["year"].iloc[at],
            low=percent(low.iloc[at], 0),
            high=percent(high.iloc[at], 0),
        ),
        pooled.level_fan(plan, table),
        _outline(table["year"], low, median, high),
        plan.design,
    )


def _cuts(shown: Shown, adjustment: Results) -> Reading:
    cost, launch = say("The sponsor pays no more."), shown.figures.own.summary.get("risk_sharing")
    if launch and (extra := launch["risk_contributions"] + launch["special_contributions"]):
        amount = money(extra, shown.design.plan.members.currency)
        cost = say("The sponsor pays a fixed {amount} on top of contributions.", amount=amount)
    row, table = adjustment.summary["adjustment"]["within"][:3][-1], adjustment.tables["adjustment"]
    size = say("When there is one, it averages {size}.", size=percent(row["mean_if_cut"]))
    return Reading(
        say("Chance of a cut in {years} years", years=row["years"]),
        percent(row["chance_of_cut"]),
        _points(row["chance_of_cut_standard_error"]),
        sentences(size if row["chance_of_cut"] else None, cost),
        pooled.cut_chances(table),
        _outline(table["year"], table["chance_of_cut_so_far"]),
        "cuts",
    )


def _calls(shown: Shown) -> Reading:
    """A pooled plan cuts benefits where another would call on the sponsor."""
    plan, figures = shown.design.plan, shown.figures
    if figures.adjustment:
        return _cuts(shown, figures.adjustment)
    chance, calls = figures.metrics["sponsor_call_probability"], figures.calls
    none = say(
        "No call in any of the {scenarios:,} scenarios. Payments fixed at launch are not calls.",
        scenarios=figures.scenarios,
    )
    chart = charts.sponsor_calls(plan, calls) if chance else none
    if isinstance(chart, dict):
        names = say("Mean size (right)"), say("By then"), say("In that year")
        for trace, name in zip(chart["data"], names, strict=True):
            trace["name"] = name
    capital = figures.metrics["buffer_capital"]
    fields = {
        "fund": subject(figures.backer or "fund"),
        "amount": money(abs(capital), plan.members.currency),
    }
    if capital > 0:
        opening = say("{fund} opens with capital of {amount}.", **fields)
    elif capital < 0:
        opening = say("{fund} opens with a deficit of {amount}.", **fields)
    else:
        opening = say("{fund} has no opening capital.", **fields)
    return Reading(
        say("Chance of a call"),
        percent(chance, 2 if 0 < chance < 0.001 else 1),
        _points(figures.metrics["sponsor_call_probability_standard_error"]),
        sentences(
            opening,
            say("Any top-up of that fund in {years} years counts.", years=plan.simulation.years),
            say("Calls by the payout fund are left out.") if figures.backer == "buffer" else None,
        )
        if figures.backer
        else say("The sponsor stands behind no fund."),
        chart,
        _outline(calls["year"], calls["chance_of_call_so_far"]),
    )


def _fairness(shown: Shown) -> Reading:
    accounts, title = shown.figures.accounts, say("Largest transfer")
    table, line = shares(accounts.cohorts), accounts.transfer
    if table.empty:
        return Reading(title, _NONE, "", "", say("No cohort that converts has contributed."), [])
    chart = accounts_chart(accounts.cohorts, shown.figures.lines, line)
    chart["layout"]["yaxis"]["title"]["text"] = say("% of contributions")
    if line is None or not table[line].any():
        caption = say("Nothing moves market value between cohorts and the sponsor.")
        return Reading(title, _NONE, "", caption, chart, [])
    worst = table.iloc[int(table[line].abs().argmax())]
    caption = say("At market value it is zero within sampling error for every cohort.")
    if len(accounts.unfair):
        caption = say(
            "At market value, for {cohort}. {count} of {total} cohorts gain or lose beyond "
            "sampling error.",
            cohort=cohort(shown.design.plan, worst["age"]),
            count=len(accounts.unfair),
            total=len(accounts.cohorts),
        )
    error, outline = (
        _points(worst[f"{line}_standard_error"]),
        _outline(table["birth_year"], table[line]),
    )
    return Reading(title, percent(worst[line], 2), error, caption, chart, outline)


def _welfare(shown: Shown) -> Reading:
    plan, metrics, cohorts = shown.design.plan, shown.figures.metrics, shown.figures.cohorts
    title, born, gains = say("Welfare against DC"), cohorts["birth_year"], cohorts["against_dc"]
    if not gains.abs().max() >= NEGLIGIBLE:
        return Reading(title, _NONE, "", "", say("No cohort does better or worse than in DC."), [])
    caption = say(
        "The mean over members, ignoring bequests. It is {own} for {cohort}, and lowest for "
        "{worst}, at {gain}.",
        own=signed(metrics["headline_against_dc"]),
        cohort=_who(shown),
        worst=cohort(plan, metrics["worst_cohort_age"]),
        gain=signed(metrics["worst_cohort_gain"]),
    )
    name = say("Certainty equivalent, at a risk aversion of {aversion:g}", aversion=RISK_AVERSION)
    chart = style.chart(
        [style.line(born, gains, name, style.BLUE)],
        style.axis(charts.BORN, "d"),
        style.axis(say("Gain over DC"), ".1~%", rangemode="tozero"),
    )
    error = _points(metrics["against_dc_standard_error"])
    return Reading(
        title, signed(metrics["against_dc"]), error, caption, chart, _outline(born, gains)
    )


READINGS: dict[str, Callable[[Shown], Reading | None]] = {
    "cap": lambda shown: _cap(shown) or _adjustment(shown),
    "fan": _fan,
    "calls": _calls,
    "fairness": _fairness,
    "welfare": _welfare,
}
"""A card with no reading does not apply to the design, and gives its room to the others."""


def fitted(chart: Chart, outline: list[Trace]) -> Chart:
    """The chart with the pinned design's `outline`, to fill its card.

    Plotly's legend would take a third of that height, so the page draws a smaller one.
    """
    layout = {name: value for name, value in chart["layout"].items() if name != "height"}
    for axis in (value for name, value in layout.items() if "axis" in name):
        axis["title"] |= {"standoff": 4, "font": {"size": 11}}
    layout["font"] = layout["font"] | {"size": 11}
    layout |= {"showlegend": False, "margin": {"l": 40, "r": 10, "t": 6, "b": 30}}
    return {"data": [*chart["data"], *outline], "layout": layout}
