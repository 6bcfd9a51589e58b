"""The optimiser's report: the winner, its confirmation, and the frontier."""

from dataclasses import replace
from typing import Any

import pandas as pd

from nursery.analysis.search.metrics import CHARGE
from nursery.analysis.search.optimise import OptimiseResult
from nursery.plan.saving import plan_text
from nursery.report import style
from nursery.report.bundle import Bundle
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
from nursery.report.labels import design_name
from nursery.report.layouts.search import SEARCH
from nursery.report.optimise_findings import breaks, case_name, findings, objective
from nursery.report.page import Page, Section
from nursery.report.style import Chart
from nursery.report.text import Column, Scale, cell, prices, signed
from nursery.wording import listed, say

_TABLES = ("choices", "confirmation", "frontier", "designs", "robustness")
FILES = ["report.html", "results.xlsx", "summary.json", "best.toml", *(f"{t}.csv" for t in _TABLES)]
_BOTH = {"own": Column(say("Your plan"), "s"), "best": Column(say("Best"), "s")}
CHOICE_FORMATS = {"key": Column(say("Key")), "searched": Column(say("Searched"), "s"), **_BOTH}
_CASES = {
    "case": Column(say("Case")),
    "gain": Column(say("Objective, against your plan"), "+.1%"),
    "against_best_dc": Column(say("Against the best DC: all members"), "+.1%"),
    "joiners_against_best_dc": Column(say("Joiners"), "+.1%"),
    "worst_against_best_dc_gain": Column(say("Worst-off cohort"), "+.1%"),
    ANY_CALL.name: Column(ANY_CALL.title, ANY_CALL.style),
}


def choice_table(result: OptimiseResult) -> pd.DataFrame:
    rows = []
    for key, *values in result.tables["choices"].itertuples(index=False):
        low, high, own, best = (value_text(key, value) for value in values)
        searched = listed((low, high), "or")
        if all(value == "inf" or not isinstance(value, str) for value in values[:2]):
            searched = say("{low} to {high}", low=low, high=high)
        rows.append((key, searched, own, best))
    return pd.DataFrame(rows, columns=list(CHOICE_FORMATS), dtype=object)


def _markers(rows: list[dict[str, Any]], name: str, **marker: Any) -> style.Trace:
    x, y = ([row["metrics"][key] for row in rows] for key in (ANY_CALL.name, "objective"))
    labels = [style.literal(settings_text(row["parameters"])).replace(", ", "<br>") for row in rows]
    return style.line(x, y, name, marker["color"], mode="markers", marker=marker, text=labels)


def frontier_chart(result: OptimiseResult) -> Chart:
    summary, metric = result.summary(), objective(result)
    calls, *others = summary["confirmation"]["limits"]
    limit, tried = calls["limit"], [row for row in summary["designs"] if row["metrics"]]
    barred = [row for row in tried if breaks(row["metrics"], others)]
    tried, grey = [row for row in tried if row not in barred], style.translucent(style.GREY, 0.45)
    edge = _markers(summary["frontier"], say("Frontier"), color=style.BLUE, size=6)
    edge["mode"], edge["line"]["shape"] = "lines+markers", "hv"
    traces = [
        _markers(tried, say("Designs tried"), color=grey, size=6),
        _markers(barred, say("Past another limit"), color=grey, size=7, symbol="x"),
        edge,
        _markers([summary["own"]], say("Your plan"), color=style.ORANGE, size=13, symbol="diamond"),
        _markers([summary["best"]], say("Best"), color=style.GREEN, size=17, symbol="star"),
    ]
    # Designs that call on the sponsor nearly always, or pay far less, would hide the rest.
    widest = min(max(4 * limit, 1.3 * summary["own"]["metrics"][ANY_CALL.name], 0.02), 1)
    near = [r["metrics"] for r in (*summary["frontier"], summary["own"])]
    values = [m["objective"] for m in near if m[ANY_CALL.name] <= widest]
    room = max(0.3 * (max(values) - min(values)), 0.004 * max(values))
    title = say("Objective ({unit})", unit=metric.unit or metric.label)
    rule = {"type": "line", "x0": limit, "x1": limit, "yref": "paper", "y0": 0, "y1": 1}
    note = {"x": limit, "yref": "paper", "y": 0, "text": say("Limit"), "xanchor": "left"}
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
    fresh = result.summary()["confirmation"]
    pension = pension_metric(result.plan, fresh["best"]["certainty_equivalent"])
    calls = Metric(
        "any_call_mean",
        say("mean total of calls"),
        ",.0f",
        Scale(0).unit(result.plan.members.currency),
    )
    metrics = [
        replace(objective(result), name="objective", label=say("objective")),
        *(pension, LOW, MEDIAN),
        Metric("replacement_rate_p95", say("replacement rate in the good case"), ".1%"),
        Metric("against_best_dc", say("mean gain over the best DC"), "+.1%"),
        Metric("cap", say("cap for a member who joins at launch"), ".2%"),
        *(ANY_CALL, BUFFER_CALL),
        Metric("payout_top_up_probability", say("chance that the payout fund does"), ".1%"),
        *(calls, TRANSFER),
        Metric(CHARGE, say("charge for the sponsor's capital"), ".2%"),
    ]
    rows = [
        (m.title, *(cell(fresh[of][m.name], m.style) for of in ("own", "best"))) for m in metrics
    ]
    return pd.DataFrame(rows, columns=["figure", *_BOTH], dtype=object)


def optimise_page(result: OptimiseResult) -> Page:
    summary, metric = result.summary(), objective(result)
    fresh, comparison = summary["confirmation"], _comparison(result)
    edge, formats = readable(
        summary["frontier"],
        {
            "objective": Column(say("Objective"), metric.style),
            ANY_CALL.name: Column(ANY_CALL.title, ".2%"),
        },
    )
    # The figures come first, since the keys may be too many for the page.
    formats = {name: formats[name] for name in ("objective", ANY_CALL.name)} | formats
    sections = [
        Section(
            say("The best design"),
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
            say("Members' welfare against the sponsor's risk"),
            say(
                "The objective, on the scenarios of the search. Of the designs within the other "
                "limits, the frontier joins those that no other beats on both counts. The search "
                "dwelt near the limit, so away from it better designs may exist. It stays inside "
                "the limit by two standard errors."
            ),
            [frontier_chart(result)],
            edge,
            formats,
        ),
        Section(
            say("On fresh scenarios"),
            say("These played no part in the search, so they do not flatter the winner."),
            table=comparison,
            formats={"figure": Column(say("Figure")), **_BOTH},
        ),
        Section(
            say("For other members, and under other assumptions"),
            say(
                "The winner keeps its keys, but its portfolios and its fair cap follow each case's "
                "market. The best DC is tuned to each case, the risk aversion included."
            ),
            table=pd.DataFrame(
                [row | {"case": case_name(result, row)} for row in summary["robustness"]],
                columns=list(_CASES),
                dtype=object,
            ),
            formats=_CASES,
        ),
        Section(
            say("What the objective counts"),
            say(
                "The certainty equivalent is the mean over all members, at a risk aversion of "
                "{aversion:g}; a percentile is that of a member who joins at launch. Pooling "
                "earlier raises the pension and leaves less to the family, so the objective is "
                "charged for it with a weight of {weight:g}, where 1 is the pooling age's own "
                "rule. It is also charged for the sponsor's capital that members use up. It leaves "
                "out the size of calls and members' other income. The glide path is only as good "
                "as the risk premia assumed.",
                aversion=summary["risk_aversion"],
                weight=summary["bequest"],
            ),
        ),
    ]
    return Page(
        title=say("{plan}: the best design", plan=design_name(summary["name"])),
        subtitle=say(
            "Money is in {unit}.", unit=prices(summary["currency"], summary["price_year"])
        ),
        figures=[
            (signed(fresh["gain"]), say("objective, against your plan")),
            (signed(fresh["best"]["against_best_dc"]), say("mean gain over the best DC")),
            (ANY_CALL.text(fresh["best"][ANY_CALL.name]), ANY_CALL.label),
            (TRANSFER.text(fresh["best"][TRANSFER.name]), TRANSFER.label),
        ],
        findings=findings(result),
        question=say(
            "Which design gives members the most, within the limits on the sponsor's risk and on "
            "transfers between generations?"
        ),
        notices=result.notices,
        sections=sections,
    )


def optimise_bundle(result: OptimiseResult) -> Bundle:
    extra = {"best.toml": plan_text(result.best)}
    return Bundle(
        optimise_page(result),
        result.tables,
        result.summary(),
        extra,
        layout=SEARCH,
        plan=result.best,
    )
