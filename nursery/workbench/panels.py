"""Results as HTML. Every text passes through tags, which escape it."""

import re
from collections.abc import Callable, Iterable

import numpy as np
from htmltools import Tag, TagChild, TagList, tags

from nursery.engine.draws import BLOCK
from nursery.errors import InputError
from nursery.report import charts
from nursery.report.jsontext import json_text
from nursery.report.page import Section
from nursery.report.style import Chart, Trace
from nursery.workbench.bench import Shown, State, Study
from nursery.workbench.cards import READINGS, fitted
from nursery.workbench.controls import CONTROLS
from nursery.workbench.draft import FILES, OTHER, differences
from nursery.workbench.studies import STUDIES

Scrub = Callable[[str], str]
_CURVE_OPTION = re.compile(r"market\.(curve_\w+)")


def sentence(error: InputError, beside: str = "") -> str:
    """The message, without its place if it is shown `beside` that."""
    place = None if error.place in (beside, OTHER) else error.place
    fix = _CURVE_OPTION.sub(r"market.\1 (under Other keys)", error.fix)
    text = str(InputError(error.cause, fix, error.file, place))
    return text[0].upper() + text[1:] if text.startswith(("the ", "no ", "a ", "this ")) else text


def _chart(chart: Chart, label: str) -> Tag:
    figure = json_text(chart, indent=None)
    return Tag("plotly-chart", figure=figure, role="img", aria_label=f"Chart: {label}")


def _swatch(trace: Trace) -> str:
    if trace.get("mode") == "markers":
        return f"background: {trace['line']['color']}; width: 9px; height: 9px; border-radius: 50%"
    if trace["type"] == "bar" or "fillcolor" in trace:
        return f"background: {trace.get('fillcolor') or trace['marker']['color']}; height: 9px"
    stroke = {"dash": "dashed", "dot": "dotted"}.get(trace["line"]["dash"], "solid")
    return f"border-top: 2px {stroke} {trace['line']['color']}"


def _legend(chart: Chart) -> Tag:
    listed = (trace for trace in chart["data"] if trace.get("showlegend", True))
    entries = (tags.span(tags.i(style=_swatch(trace)), trace["name"]) for trace in listed)
    return tags.div(*entries, class_="key")


def _size(shown: Shown) -> str:
    kind = "preview" if shown.figures.preview else "full run"
    return f"{kind}, {shown.figures.scenarios:,} scenarios"


def status(state: State, tab: str) -> Tag:
    """Says whose results are on the page."""
    shown, stage = state.shown, state.stage
    if state.error:
        control = CONTROLS.get(state.error_control)
        other = "Other files" if state.error_control == FILES else "Other keys"
        where = f"See the message under {control.label if control else other}."
        kept = f" Shown is the last design that worked ({_size(shown)})." if shown else ""
        label, text = "Cannot be run", where + kept
    elif shown is None or stage == "working":
        label, text = "Working", "The faded results are for earlier settings." if shown else ""
    elif tab in STUDIES and not ((study := state.study(tab)) and not study.preview):
        stage = "preview" if study else "working"
        label = stage.title()
        text = f"This tab has {BLOCK:,} scenarios so far. The full run follows." if study else ""
    else:
        label = "Preview" if stage == "preview" else "Full run"
        text = f"{shown.figures.scenarios:,} scenarios. ± is one standard error, in points."
        if (count := len(shown.figures.notices)) and tab != "notes":
            text += f" See {count} note{'s' * (count > 1)} under Notes."
    return tags.div(tags.b(label), tags.span(text), data_stage=stage, data_serial=state.serial)


def _changes(shown: Shown, pinned: Shown) -> list[str]:
    files = pinned.design.files
    replaced = [name for name, path in shown.design.files.items() if files.get(name, path) != path]
    return differences(pinned.design.plan, shown.design.plan) + [f"{n}: replaced" for n in replaced]


def pinned_line(shown: Shown | None, pinned: Shown | None) -> Tag | None:
    if shown is None or pinned is None:
        return None
    text = "; ".join(_changes(shown, pinned)) or "Change a setting to see it against this design."
    return tags.div(
        tags.b("Pinned" + " preview" * pinned.figures.preview, title=_size(pinned)),
        tags.span(text, title=text),
        tags.button("Unpin", type="button", data_pin="off"),
        class_="pinned",
    )


def card(name: str, shown: Shown | None, pinned: Shown | None) -> TagList | None:
    if shown is None:
        return None
    now, before = READINGS[name](shown), None
    if pinned and pinned.design != shown.design:
        before = READINGS[name](pinned)
    other = f" ({before.title.lower()})" if before and before.title != now.title else ""
    if isinstance(now.chart, str):
        drawn = [tags.p(now.chart, class_="empty")]
    else:
        chart = fitted(now.chart, before.outline if before and before.basis == now.basis else [])
        drawn = [_legend(now.chart), _chart(chart, now.title)]
    return TagList(
        tags.div(
            tags.h3(now.title),
            tags.strong(now.figure),
            tags.span(now.error, class_="error"),
            tags.span(f"pinned {before.figure}{other}", class_="before") if before else None,
            class_="headline",
        ),
        tags.p(now.caption, class_="caption"),
        drawn,
    )


def _glide(shown: Shown) -> tuple[str, Chart]:
    text = "The portfolio at each age. What the young borrow from their elders is below zero."
    return text, charts.glide_path(shown.figures.own.tables["glide_path"])


def _pooling(shown: Shown) -> tuple[str, Chart]:
    men, women = shown.figures.own.summary["pooling_age"].values()
    text = (
        f"For those aged {shown.figures.age} at launch, pensions are guaranteed to age {men} for "
        f"men and {women} for women, and paid for life after."
    )
    return text, charts.pooling_curves(shown.figures.own.tables["pooling"])


def _stacked_range(drawn: list[Chart]) -> list[float]:
    """One scale that holds the stacked bars of every chart."""
    stacks = [np.array([trace["y"] for trace in chart["data"]]) for chart in drawn]
    low = min(stack.clip(max=0).sum(0).min() for stack in stacks)
    return [1.03 * low, 1.03 * max(stack.clip(min=0).sum(0).max() for stack in stacks)]


def side_by_side(tab: str, shown: Shown | None, pinned: Shown | None) -> Tag | None:
    """The glide path or the pooling age, and beside it the pinned design's if that differs."""
    if shown is None:
        return None
    draw = _glide if tab == "glide" else _pooling
    parts = {"This design": draw(shown)}
    if pinned and (before := draw(pinned)) != parts["This design"]:
        parts["Pinned design"] = before
    for _, chart in parts.values():
        del chart["layout"]["height"]
        if tab == "glide":
            chart["layout"]["yaxis"]["range"] = _stacked_range([c for _, c in parts.values()])
    panels = (
        tags.div(
            tags.h3(title), tags.p(text, class_="caption"), _chart(chart, text), class_="panel"
        )
        for title, (text, chart) in parts.items()
    )
    return tags.div(*panels, class_="beside")


def _list(texts: Iterable[str], kind: str = "") -> Tag | None:
    items = [tags.li(text) for text in texts]
    return tags.ul(*items, class_=kind) if items else None


def notes(shown: Shown | None, pinned: Shown | None, scrubbed: Scrub) -> Tag | None:
    if shown is None:
        return None
    changes = _list(_changes(shown, pinned)) if pinned else None
    return tags.div(
        tags.h3("Notes on this design"),
        _list(map(scrubbed, shown.figures.notices), "notices") or tags.p("There are none."),
        tags.h3("Sources"),
        _list(f"{name}: {scrubbed(text)}" for name, text in shown.figures.sources.items()),
        [tags.h3("Changes from the pinned design"), changes] if changes else None,
        class_="panel",
    )


def _section(section: Section) -> Tag:
    def row(make: Callable[..., Tag], cells: list[tuple[str, bool]]) -> Tag:
        return tags.tr(*(make(text, class_="number" * number) for text, number in cells))

    table: TagChild = None
    if section.table is not None:
        body = tags.tbody(*(row(tags.td, cells) for cells in section.rows()))
        table = tags.table(tags.thead(row(tags.th, section.headings())), body)
    return tags.div(
        tags.h3(section.title),
        tags.p(section.text, class_="caption"),
        *(_chart(chart, section.title) for chart in section.charts),
        table,
        class_="panel",
    )


def study_page(study: Study | None, refused: bool, scrubbed: Scrub) -> TagChild:
    if study is None:
        waiting = "This tab is worked out on demand, after the full run. It is on its way."
        return tags.p("Mend the setting first." if refused else waiting, class_="empty")
    if isinstance(page := study.outcome, InputError):
        return tags.p(sentence(page), class_="message")
    opening = tags.div(
        tags.h3(page.title),
        tags.p(page.subtitle, class_="caption"),
        tags.div(
            *(tags.div(tags.strong(figure), label) for figure, label in page.figures),
            class_="figures",
        ),
        class_="panel",
    )
    findings = tags.div(
        tags.h3("Findings"),
        _list(page.findings),
        _list(map(scrubbed, page.notices), "notices"),
        class_="panel",
    )
    return TagList(opening, *map(_section, page.sections), findings)
