"""A sweep's report: tornado charts and heat maps, or lines if one key varies, and every design."""

import itertools
from collections.abc import Iterator

import pandas as pd

from nursery.analysis.search.effects import PARTS, Effects
from nursery.analysis.search.sweep import SweepResult
from nursery.plan.saving import plan_text
from nursery.report import style
from nursery.report.bundle import Bundle
from nursery.report.cohorts import cohort
from nursery.report.designs import (
    ANY_CALL,
    BUFFER_CALL,
    CUT,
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
from nursery.report.page import Board, Page, Section
from nursery.report.style import Chart
from nursery.report.terms import rests_on, welfare_basis
from nursery.report.text import Column, signed
from nursery.wording import Text, listed, say, say_count, sentences

FILES = ["report.html", "results.xlsx", "summary.json", "designs.csv", "base.toml"]
MOST_ROWS = 500
_GUARANTEES = {"conversion.pooling_age", "conversion.guarantee"}
_MAPPED_KEYS, _MOST_LABELS = 3, 120


def _metrics(result: SweepResult) -> list[Metric]:
    """Those that are charted; none if no design is feasible."""
    table = result.table
    if "certainty_equivalent" not in table:
        return []
    pension = pension_metric(result.plan, table["certainty_equivalent"].max())
    calls = ANY_CALL if ANY_CALL.name in table else BUFFER_CALL
    risks = [CUT] if CUT.name in table and not table[calls.name].any() else [calls, CUT]
    wanted = [pension, *risks, MEDIAN, LOW, TRANSFER]
    return [m for m in wanted if m.name in table and table[m.name].notna().any()]


def design_view(result: SweepResult, most: int) -> tuple[pd.DataFrame, dict[str, Column | str]]:
    """The first `most` designs' main figures, and their columns."""
    columns = {"cap": Column(say("Cap"), ".2%")} | {m.name: m.column for m in _metrics(result)}
    return readable(result.summary()["designs"][:most], columns)


def _span(result: SweepResult, metric: Metric) -> Text:
    effects, column = result._effects, result.table[metric.name]
    fields = {"metric": metric.label, "low": metric.text(column.min())}
    if fields["low"] == metric.text(column.max()):
        return say("The {metric} is {low} in every design that works.", **fields)
    span = say(
        "The {metric} runs from {low} to {high}, and is highest with {settings}.",
        high=metric.text(column.max()),
        settings=settings_text(effects.designs[int(column.argmax())].parameters),
        **fields,
    )
    swings = effects.swings(metric.name)
    if len(swings) > 1 and swings["high"][0] > swings["low"][0]:
        return sentences(span, say("It moves most with {key}.", key=swings["key"][0]))
    return span


def _basis(result: SweepResult) -> Text:
    whose = say(
        "The certainty equivalent is the mean over the members of all cohorts, at a risk aversion "
        "of {aversion:g}, and takes no account of what they or the sponsor pay. Replacement rates "
        "and any cap are those of the cohort that joins at launch, or of the nearest to it.",
        aversion=result.risk_aversion,
    )
    favours = say("So among these designs it favours the shortest guarantee.")
    differ = not _GUARANTEES.isdisjoint(key for _, key in _varying(result._effects))
    return sentences(whose, welfare_basis(result.plan), favours if differ else None)


def _cohorts(result: SweepResult) -> Text:
    """The best design on average against the central one, or if it is that, against the worst."""
    effects, mean = result._effects, result.table["certainty_equivalent"]
    top = int(mean.argmax())
    other = effects.centre if mean[effects.centre] < mean[top] else int(mean.argmin())
    before, after = effects.designs[other], effects.designs[top]
    old, new = (pd.Series(dict(d.cohorts)) for d in (before, after))
    gains = (new / old - 1).dropna()
    further = say("`nursery compare` sets any two designs side by side, cohort by cohort.")
    if other == top or gains.empty or after.plan is None:
        return further
    moved = say(
        "From the design with {before} to the best on average, with {after}, the certainty "
        "equivalent changes by {most} at best, for {winners}, and by {least} at worst, for "
        "{losers}.",
        before=settings_text(before.parameters),
        after=settings_text(after.parameters),
        most=signed(gains.max()),
        winners=cohort(after.plan, gains.index[int(gains.argmax())]),
        least=signed(gains.min()),
        losers=cohort(after.plan, gains.index[int(gains.argmin())]),
    )
    return sentences(moved, further)


def findings(result: SweepResult) -> list[str]:
    if not (metrics := _metrics(result)):
        return [Board.ANSWER(say("No design can work."))]
    parts = {ANY_CALL: Board.COST, BUFFER_CALL: Board.COST, LOW: Board.GAINS, TRANSFER: Board.GAINS}
    told = [parts.get(m, Board.ANSWER)(_span(result, m)) for m in metrics]
    if {ANY_CALL, BUFFER_CALL}.isdisjoint(metrics):
        told.append(Board.COST(say("No design calls on the sponsor.")))
    cost = say(
        "That leaves out the contributions and any opening capital, which a design may change."
    )
    basis = Board.BASIS(_basis(result))
    told += [Board.GAINS(_cohorts(result)), Board.COST(cost)]
    return [*sorted(told, key=lambda text: text.part.value), basis, rests_on(result.plan)]


def tornado(effects: Effects, metric: Metric) -> Chart:
    swings, base = effects.swings(metric.name)[::-1], effects.base(metric.name)
    keys, traces = [style.literal(key) for key in swings["key"]], []
    ends = ("low", say("Lowest"), style.ORANGE), ("high", say("Highest"), style.BLUE)
    for end, name, colour in ends:
        labels = [
            say("at {value}", value=style.literal(value_text(key, level))) if value != base else ""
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
        yield Section(say("Each figure against {key}", key=next(iter(varying))), "", charts)
        return
    if effects.sampled:
        held = say(
            "Figures are means over the designs in each of {parts} parts of a range. The other "
            "keys differ among those designs, so a small difference may be theirs.",
            parts=PARTS,
        )
    else:
        centre = settings_text(effects.designs[effects.centre].parameters)
        held = say("Keys not shown are held at the central design: {settings}.", settings=centre)
    swinging = [m for m in moving if ((s := effects.swings(m.name))["high"] > s["low"]).any()]
    if swinging:
        text = sentences(say("Each bar spans what one key can do on its own."), held)
        yield Section(say("What moves each figure"), text, [tornado(effects, m) for m in swinging])
    ranked = [key for key in effects.swings(moving[0].name)["key"] if key in varying]
    for one, other in itertools.combinations(ranked[:_MAPPED_KEYS], 2):
        across, up = sorted((varying[one], varying[other]))
        yield Section(
            say("{one} against {other}", one=effects.axes[across].key, other=effects.axes[up].key),
            sentences(
                say("A blank cell has no design that works."),
                held if effects.sampled or len(varying) > 2 else None,
            ),
            [heat_map(effects, metric, across, up) for metric in moving[:3]],
        )


def sweep_page(result: SweepResult) -> Page:
    plan, count = result.plan, len(result.table)
    table, formats = design_view(result, MOST_ROWS)
    if result.table["reason"][:MOST_ROWS].any():
        table["reason"], formats["reason"] = result.table["reason"], Column(say("Reason"))
    designs = Section(
        say("The designs"),
        sentences(
            say("These are the first {count}.", count=MOST_ROWS) if count > MOST_ROWS else None,
            say(
                "designs.csv has every figure, with standard errors. Designs share their random "
                "numbers, so a difference between two is more precise than either."
            ),
        ),
        table=table,
        formats=formats,
    )
    return Page(
        title=say_count(
            "{plan}: {count} design",
            "{plan}: {count:,} designs",
            count,
            plan=design_name(plan.name),
        ),
        subtitle=say("Each is the plan in base.toml with the keys shown changed."),
        findings=findings(result),
        question=say(
            "How do the pension and the sponsor's risk change with {keys}?",
            keys=listed((axis.key for axis in result._effects.axes), "and"),
        ),
        notices=result.notices,
        sections=[*_chart_sections(result), designs],
    )


def sweep_bundle(result: SweepResult) -> Bundle:
    tables, extra = {"designs": result.table}, {"base.toml": plan_text(result.plan)}
    return Bundle(
        sweep_page(result), tables, result.summary(), extra, layout=SEARCH, plan=result.plan
    )
