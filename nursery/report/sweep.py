"""A sweep's report: tornado charts and heat maps, or lines if one key varies, and every design."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from nursery.analysis.search.effects import PARTS, Effects
from nursery.analysis.search.sweep import SweepResult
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

FILES = ["report.html", "results.xlsx", "summary.json", "designs.csv", "base.toml"]
MOST_ROWS = 500
_MAPPED_KEYS, _MOST_LABELS = 3, 120


def _metrics(result: SweepResult) -> list[Metric]:
    """Those that are charted; none if no design is feasible."""
    table = result.table
    if "certainty_equivalent" not in table:
        return []
    pension = pension_metric(result.plan, table["certainty_equivalent"].max())
    calls = ANY_CALL if ANY_CALL.name in table else BUFFER_CALL
    wanted = [pension, calls, MEDIAN, LOW, TRANSFER]
    return [m for m in wanted if m.name in table and table[m.name].notna().any()]


def design_view(result: SweepResult, most: int) -> tuple[pd.DataFrame, dict[str, str]]:
    """The first `most` designs' main figures, and their formats."""
    styles = {"cap": ".2%"} | {metric.name: metric.style for metric in _metrics(result)}
    return readable(result.summary()["designs"][:most], styles)


def findings(result: SweepResult) -> Iterator[str]:
    effects, table = result._effects, result.table
    if not (metrics := _metrics(result)):
        yield "No design can work."
    for metric in metrics[:3]:
        column = table[metric.name]
        if column.min() == column.max():
            yield f"The {metric.label} is {metric.text(column.min())} in every design that works."
            continue
        best = effects.designs[int(column.argmax())].parameters
        text = (
            f"The {metric.label} runs from {metric.text(column.min())} to "
            f"{metric.text(column.max())}, and is highest with {settings_text(best)}."
        )
        swings = effects.swings(metric.name)
        if len(swings) > 1 and swings["high"][0] > swings["low"][0]:
            text += f" It moves most with {swings['key'][0]}."
        yield text


def tornado(effects: Effects, metric: Metric) -> Chart:
    swings, base = effects.swings(metric.name)[::-1], effects.base(metric.name)
    keys, traces = [style.literal(key) for key in swings["key"]], []
    for end, name, colour in (("low", "Lowest", style.ORANGE), ("high", "Highest", style.BLUE)):
        labels = [
            f"at {style.literal(value_text(key, level))}" if value != base else ""
            for key, level, value in zip(
                swings["key"], swings[f"{end}_at"], swings[end], strict=True
            )
        ]
        more = {"orientation": "h", "base": base, "text": labels, "textposition": "outside"}
        hover = {
            "customdata": list(swings[end]),
            "hovertemplate": f"%{{customdata:{metric.style}}}",
        }
        traces.append(style.bars(swings[end] - base, keys, name, colour, **more, **hover))
    low, high = min(swings["low"].min(), base), max(swings["high"].max(), base)
    room = 0.2 * (high - low)
    return style.chart(
        traces,
        style.axis(metric.title, metric.style, range=[low - room, high + room]),
        style.axis("", type="category"),
        barmode="overlay",
        hovermode="closest",
        height=130 + 44 * len(keys),
    )


def _title(metric: Metric) -> dict[str, object]:
    return {"text": style.literal(metric.title), "font": {"size": 14}, "x": 0.5}


def _ticks(effects: Effects, at: int) -> list[str]:
    axis = effects.axes[at]
    return [style.literal(value_text(axis.key, level)) for level in effects.levels(axis)]


def heat_map(effects: Effects, metric: Metric, across: int, up: int) -> Chart:
    values = effects.along(metric.name, up, across)
    bad = metric in (ANY_CALL, BUFFER_CALL, TRANSFER)
    trace = {
        "type": "heatmap",
        "x": _ticks(effects, across),
        "y": _ticks(effects, up),
        "z": values.tolist(),
        "colorscale": [[0, "#F4F6F8"], [1, style.RED if bad else style.BLUE]],
        "colorbar": {"tickformat": metric.style, "thickness": 14},
        "texttemplate": f"%{{z:{metric.style}}}" if values.size <= _MOST_LABELS else "",
        "hovertemplate": f"%{{x}}, %{{y}}: %{{z:{metric.style}}}<extra></extra>",
        "hoverongaps": False,
        "xgap": 1,
        "ygap": 1,
    }
    x, y = (
        style.axis(effects.axes[at].key, type="category", showgrid=False) for at in (across, up)
    )
    return style.chart([trace], x, y, title=_title(metric), hovermode="closest")


def profile(result: SweepResult, metric: Metric) -> Chart:
    """The metric in every design, against the one key that varies."""
    key, table = _varying(result._effects)[0][1], result.table
    if table[key].dtype.kind not in "if":
        values = [
            style.literal(value_text(key, d.parameters[key])) for d in result._effects.designs
        ]
        trace = style.bars(values, table[metric.name], metric.label, style.BLUE)
        x = style.axis(key, type="category")
    else:
        table = table.sort_values(key)
        trace = style.line(table[key], table[metric.name], metric.label, style.BLUE)
        trace["mode"] = "lines+markers" if len(table) <= 40 else "lines"
        x = style.axis(key, ".2~%" if value_text(key, 0.5).endswith("%") else "")
    y = style.axis("", metric.style)
    return style.chart([trace], x, y, title=_title(metric), showlegend=False, height=330)


def _varying(effects: Effects) -> list[tuple[int, str]]:
    return [(at, axis.key) for at, axis in enumerate(effects.axes) if len(axis.values) > 1]


def _chart_sections(result: SweepResult) -> Iterator[Section]:
    effects, table = result._effects, result.table
    moving = [m for m in _metrics(result) if table[m.name].nunique() > 1]
    if not moving:
        return
    varying = {key: at for at, key in _varying(effects)}
    if len(varying) == 1:
        charts = [profile(result, metric) for metric in moving]
        yield Section(f"Each figure against {next(iter(varying))}", "", charts)
        return
    if effects.sampled:
        held = (
            f"Figures are means over the designs in each of {PARTS} parts of a range. The other "
            "keys differ among those designs, so a small difference may be theirs."
        )
    else:
        centre = effects.designs[effects.centre].parameters
        held = f"Keys not shown are held at the central design: {settings_text(centre)}."
    swinging = [m for m in moving if ((s := effects.swings(m.name))["high"] > s["low"]).any()]
    if swinging:
        text = f"Each bar spans what one key can do on its own. {held}"
        yield Section("What moves each figure", text, [tornado(effects, m) for m in swinging])
    ranked = [key for key in effects.swings(moving[0].name)["key"] if key in varying]
    for one, other in itertools.combinations(ranked[:_MAPPED_KEYS], 2):
        across, up = sorted((varying[one], varying[other]))
        yield Section(
            f"{effects.axes[across].key} against {effects.axes[up].key}",
            "A blank cell has no design that works. "
            + held * (effects.sampled or len(varying) > 2),
            [heat_map(effects, metric, across, up) for metric in moving[:3]],
        )


def sweep_page(result: SweepResult) -> Page:
    plan, count = result.plan, len(result.table)
    table, formats = design_view(result, MOST_ROWS)
    if result.table["reason"][:MOST_ROWS].any():
        table["reason"], formats["reason"] = result.table["reason"], ""
    shown = "" if count <= MOST_ROWS else f"These are the first {MOST_ROWS}. "
    designs = Section(
        "The designs",
        f"{shown}designs.csv has every figure, with standard errors. Designs share their random "
        "numbers, so a difference between two is more precise than either. The certainty "
        f"equivalent is the mean over all members, at a risk aversion of {result.risk_aversion:g}, "
        "and counts neither bequests, contributions nor the sponsor's money. The cap and the "
        "replacement rates are those of a member who joins at launch.",
        table=table,
        formats=formats,
    )
    return Page(
        title=f"{plan.name}: {count:,} design{'s' * (count > 1)}",
        subtitle="Each is the plan in base.toml with the keys shown changed.",
        findings=list(findings(result)),
        notices=result.notices,
        sections=[*_chart_sections(result), designs],
    )


def write_sweep(result: SweepResult, folder: Path) -> Path:
    """Write a sweep's report, table, summary and base plan. Returns the report's path."""
    tables, extra = {"designs": result.table}, {"base.toml": plan_text(result.plan)}
    return write_bundle(
        folder, sweep_page(result), tables, result.summary(), extra, layout=SEARCH, plan=result.plan
    )
