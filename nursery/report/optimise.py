"""The optimiser's report: the winner, its confirmation, and the frontier."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from nursery.analysis.search.goal import percentile_of
from nursery.analysis.search.optimise import OptimiseResult
from nursery.plan.saving import plan_text
from nursery.report import style
from nursery.report.bundle import write_bundle
from nursery.report.designs import (
    ANY_CALL,
    BUFFER_CALL,
    LOW,
    MEDIAN,
    TRANSFER,
    Metric,
    pension_metric,
    readable,
    settings_text,
    value_text,
)
from nursery.report.layouts.search import SEARCH
from nursery.report.page import Page, Section
from nursery.report.style import Chart
from nursery.report.text import cell, money
from nursery.wording import say

_TABLES = ("choices", "confirmation", "frontier", "designs")
FILES = ["report.html", "results.xlsx", "summary.json", "best.toml", *(f"{t}.csv" for t in _TABLES)]
CHOICE_FORMATS = {"key": "", "searched": "s", "your_plan": "s", "best": "s"}
_VERDICTS = {
    "met": "within the limit of {}",
    "within sampling error": "over the limit of {}, but only by sampling error",
    "broken": "which breaks the limit of {}",
}


def _objective(result: OptimiseResult) -> Metric:
    summary = result.summary()
    if (level := percentile_of(summary["objective"])) is None:
        return pension_metric(result.plan, summary["best"]["metrics"]["objective"])
    return Metric(
        f"replacement_rate_p{level:g}", f"replacement rate at percentile {level:g}", ".2%"
    )


def choice_table(result: OptimiseResult) -> pd.DataFrame:
    rows = []
    for key, *values in result.tables["choices"].itertuples(index=False):
        low, high, own, best = (value_text(key, value) for value in values)
        rows.append((key, f"{low} to {high}", own, best))
    return pd.DataFrame(rows, columns=list(CHOICE_FORMATS))


def findings(result: OptimiseResult) -> Iterator[str]:
    summary, metric, currency = result.summary(), _objective(result), result.plan.members.currency
    fresh = summary["confirmation"]
    own, best, (calls, transfer) = fresh["own"], fresh["best"], fresh["limits"]
    charge = ""
    if abs(best["objective"] / best[metric.name] - 1) > 5e-5:
        charge = " Counting the control that pooling takes from members,"
    yield (
        f"On fresh scenarios the best of {len(summary['designs']):,} designs has a {metric.label} "
        f"of {metric.text(best[metric.name])}, against your plan's {metric.text(own[metric.name])}."
        f"{charge}{' the' if charge else ' The'} gain is {fresh['gain']:+.2%} (standard error "
        f"{cell(fresh['gain_standard_error'], '.2%')})."
    )
    if any(
        summary["own"]["metrics"].get(each["metric"], 0) > each["limit"] for each in fresh["limits"]
    ):
        yield "Your plan is itself outside the limits, so the best within them may be worse."
    worst = money(best["any_call_p99"], currency)
    yield (
        f"The chance that either fund ever calls on the sponsor is {calls['value']:.2%} (standard "
        f"error {calls['standard_error']:.2%}), "
        + _VERDICTS[calls["verdict"]].format(f"{100 * calls['limit']:g}%")
        + f". Your plan's is {own[ANY_CALL.name]:.2%}."
        + f" In 1 scenario in 100 the calls add up to {worst} or more; no limit bounds their size."
        * (best["any_call_p99"] > 0)
    )
    yield (
        f"The most that any cohort gains or pays is {transfer['value']:.2%} of its contributions "
        f"(standard error {transfer['standard_error']:.2%}), "
        + _VERDICTS[transfer["verdict"]].format(f"{100 * transfer['limit']:g}%")
        + "."
    )
    if best["buffer_capital"]:
        yield (
            f"The sponsor seeds the buffer with {money(best['buffer_capital'], currency)} in every "
            "design. Members are not charged for it."
        )


def _markers(rows: list[dict[str, Any]], name: str, **marker: Any) -> style.Trace:
    x, y = ([row["metrics"][key] for row in rows] for key in (ANY_CALL.name, "objective"))
    labels = [style.literal(settings_text(row["parameters"])).replace(", ", "<br>") for row in rows]
    return style.line(x, y, name, marker["color"], mode="markers", marker=marker, text=labels)


def frontier_chart(result: OptimiseResult) -> Chart:
    summary, metric = result.summary(), _objective(result)
    limit = summary["confirmation"]["limits"][0]["limit"]
    tried = [row for row in summary["designs"] if row["metrics"]]
    edge = _markers(summary["frontier"], "Frontier", color=style.BLUE, size=6)
    edge["mode"], edge["line"]["shape"] = "lines+markers", "hv"
    traces = [
        _markers(tried, "Designs tried", color=style.translucent(style.GREY, 0.45), size=6),
        edge,
        _markers([summary["own"]], "Your plan", color=style.ORANGE, size=13, symbol="diamond"),
        _markers([summary["best"]], "Best", color=style.GREEN, size=17, symbol="star"),
    ]
    # Designs that call on the sponsor nearly always, or pay far less, would hide the rest.
    widest = min(max(4 * limit, 1.3 * summary["own"]["metrics"][ANY_CALL.name], 0.02), 1)
    near = [r["metrics"] for r in (*summary["frontier"], summary["own"])]
    values = [m["objective"] for m in near if m[ANY_CALL.name] <= widest]
    room = max(0.3 * (max(values) - min(values)), 0.004 * max(values))
    title = f"Objective ({metric.unit or metric.label})"
    rule = {"type": "line", "x0": limit, "x1": limit, "yref": "paper", "y0": 0, "y1": 1}
    note = {"x": limit, "yref": "paper", "y": 0, "text": "Limit", "xanchor": "left"}
    return style.chart(
        traces,
        style.axis(ANY_CALL.title, ".1~%", range=[-0.02 * widest, widest]),
        style.axis(title, metric.style, range=[min(values) - room, max(values) + room]),
        shapes=[rule | {"line": {"color": style.RED, "dash": "dash", "width": 1.5}}],
        annotations=[note | {"showarrow": False, "font": {"color": style.RED}}],
        hovermode="closest",
        height=500,
    )


def _comparison(result: OptimiseResult) -> pd.DataFrame:
    fresh, objective = result.summary()["confirmation"], _objective(result)
    pension = pension_metric(result.plan, fresh["best"]["certainty_equivalent"])
    calls = Metric("any_call_mean", "mean total of calls", ",.0f", result.plan.members.currency)
    metrics = [
        replace(objective, name="objective", label="objective"),
        *(pension, LOW, MEDIAN, Metric("replacement_rate_p95", "95th percentile", ".1%")),
        Metric("cap", "cap for a member who joins at launch", ".2%"),
        *(ANY_CALL, BUFFER_CALL),
        Metric("payout_top_up_probability", "chance that the payout fund does", ".1%"),
        *(calls, TRANSFER),
    ]
    rows = [
        (m.title, *(cell(fresh[of][m.name], m.style) for of in ("own", "best"))) for m in metrics
    ]
    return pd.DataFrame(rows, columns=["figure", "your_plan", "best"])


def optimise_page(result: OptimiseResult) -> Page:
    summary, metric = result.summary(), _objective(result)
    fresh, comparison = summary["confirmation"], _comparison(result)
    edge, formats = readable(summary["frontier"], {"objective": metric.style, ANY_CALL.name: ".2%"})
    sections = [
        Section(
            "The best design",
            say(
                "best.toml holds it as a plan file. It is a local optimum: a better "
                "design may lie far from it."
            )
            if summary["settled"]
            else say(
                "best.toml holds it as a plan file. It is only the best of the designs tried."
            ),
            table=choice_table(result),
            formats=CHOICE_FORMATS,
        ),
        Section(
            "Members' welfare against the sponsor's risk",
            "The objective, on the scenarios of the search. The frontier joins the designs tried "
            "that no other beats on both counts. The search dwelt near the limit, so away from it "
            "better designs may exist. It stays inside the limit by two standard errors.",
            [frontier_chart(result)],
            edge,
            formats,
        ),
        Section(
            "On fresh scenarios",
            "These played no part in the search, so they do not flatter the winner.",
            table=comparison,
            formats={"figure": "", "your_plan": "s", "best": "s"},
        ),
        Section(
            "What the objective counts",
            f"The certainty equivalent is the mean over all members, at a risk aversion of "
            f"{summary['risk_aversion']:g}; a percentile is that of a member who joins at launch. "
            "Pooling earlier raises the pension and leaves less to the family, so the objective "
            f"is charged for it with a weight of {summary['bequest']:g}, where 1 is the pooling "
            "age's own rule. It leaves out the sponsor's capital, the size of calls, what the "
            "funds hold at the end, and members' other income. The glide path is only as good "
            "as the risk premia assumed.",
        ),
    ]
    return Page(
        title=f"{summary['name']}: the best design",
        subtitle=f"Money is in {summary['currency']} at {summary['price_year']} prices.",
        figures=[
            (f"{fresh['gain']:+.1%}", "objective, against your plan"),
            (ANY_CALL.text(fresh["best"][ANY_CALL.name]), ANY_CALL.label),
            (TRANSFER.text(fresh["best"][TRANSFER.name]), TRANSFER.label),
        ],
        findings=list(findings(result)),
        notices=result.notices,
        sections=sections,
    )


def write_optimise(result: OptimiseResult, folder: Path) -> Path:
    """Write the report, tables, summary and `best.toml`. Returns the report's path."""
    extra = {"best.toml": plan_text(result.best)}
    return write_bundle(
        folder,
        optimise_page(result),
        result.tables,
        result.summary(),
        extra,
        layout=SEARCH,
        plan=result.best,
    )
