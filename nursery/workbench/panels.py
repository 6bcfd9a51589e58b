"""Results as HTML. Every text passes through tags, which escape it."""

from collections.abc import Callable, Iterable

import numpy as np
from htmltools import Tag, TagChild, TagList, tags

from nursery.engine.draws import BLOCK
from nursery.errors import InputError
from nursery.report import charts
from nursery.report.cohorts import cohort
from nursery.report.jsontext import json_text
from nursery.report.labels import PINNED, THIS
from nursery.report.page import Section
from nursery.report.style import Chart, Trace, worded_chart
from nursery.report.text import capitalised
from nursery.wording import Text, edited, listed, say, say_count, sentences
from nursery.workbench.bench import Shown, State, Study
from nursery.workbench.cards import READINGS, fitted
from nursery.workbench.controls import CONTROLS
from nursery.workbench.draft import FILES, OTHER, differences
from nursery.workbench.layout import OTHER_FILES, OTHER_KEYS
from nursery.workbench.studies import STUDIES

Scrub = Callable[[str], str]
_STAGES = {
    "refused": say("Cannot be run"),
    "working": say("Working"),
    "preview": say("Preview"),
    "full": say("Full run"),
}


def _opening(text: str) -> str:
    """With a capital, unless it opens with a key or a file's name."""
    return capitalised(text) if text.startswith(("the ", "no ", "a ", "this ")) else text


def sentence(error: InputError, beside: str = "") -> str:
    """The message, without its place if it is shown `beside` that."""
    place, fix = None if error.place in (beside, OTHER) else error.place, error.fix
    if "market.curve_" in fix:
        fix = sentences(fix, say("Such a key goes under {box}.", box=OTHER_KEYS))
    return edited(str(InputError(error.cause, fix, error.file, place)), _opening)


def _chart(chart: Chart, label: str) -> Tag:
    figure = Text(lambda language: json_text(worded_chart(chart, language), indent=None))
    return Tag(
        "plotly-chart", figure=figure, role="img", aria_label=say("Chart: {title}", title=label)
    )


def _swatch(trace: Trace) -> str:
    if trace.get("mode") == "markers":
        return f"background: {trace['line']['color']}; width: 9px; height: 9px; border-radius: 50%"
    if trace["type"] == "bar" or "fillcolor" in trace:
        return f"background: {trace.get('fillcolor') or trace['marker']['color']}; height: 9px"
    stroke = {"dash": "dashed", "dot": "dotted"}.get(trace["line"]["dash"], "solid")
    return f"border-top: 2px {stroke} {trace['line']['color']}"


def _legend(chart: Chart) -> Tag:
    keyed = (trace for trace in chart["data"] if trace.get("showlegend", True))
    entries = (tags.span(tags.i(style=_swatch(trace)), trace["name"]) for trace in keyed)
    return tags.div(*entries, class_="key")


def _size(shown: Shown) -> str:
    if shown.figures.preview:
        return say("preview, {scenarios:,} scenarios", scenarios=shown.figures.scenarios)
    return say("full run, {scenarios:,} scenarios", scenarios=shown.figures.scenarios)


def status(state: State, tab: str) -> Tag:
    """Says whose results are on the page."""
    shown, stage = state.shown, state.stage
    told: list[str] = []
    if state.error:
        control = CONTROLS.get(state.error_control)
        other = OTHER_FILES if state.error_control == FILES else OTHER_KEYS
        told.append(say("See the message under {box}.", box=control.label if control else other))
        if shown:
            told.append(say("Shown is the last design that worked ({size}).", size=_size(shown)))
    elif shown is None or stage == "working":
        told += [say("The faded results are for earlier settings.")] if shown else []
    elif tab in STUDIES and not ((study := state.study(tab)) and not study.preview):
        stage = "preview" if study else "working"
        if study:
            told.append(
                say("This tab has {count:,} scenarios so far. The full run follows.", count=BLOCK)
            )
    else:
        count = shown.figures.scenarios
        told.append(say("{count:,} scenarios. ± is one standard error, in points.", count=count))
        if (count := len(shown.figures.notices)) and tab != "notes":
            told.append(
                say_count("See {count} note under Notes.", "See {count} notes under Notes.", count)
            )
    label, text = _STAGES[stage], sentences(*told)
    return tags.div(tags.b(label), tags.span(text), data_stage=stage, data_serial=state.serial)


def _changes(shown: Shown, pinned: Shown) -> list[str]:
    files = pinned.design.files
    replaced = [name for name, path in shown.design.files.items() if files.get(name, path) != path]
    changed = differences(pinned.design.plan, shown.design.plan)
    return changed + [say("{file}: replaced", file=name) for name in replaced]


def pinned_line(shown: Shown | None, pinned: Shown | None) -> Tag | None:
    if shown is None or pinned is None:
        return None
    text = listed(_changes(shown, pinned), ";") or say(
        "Change a setting to see it against this design."
    )
    return tags.div(
        tags.b(
            say("Pinned preview") if pinned.figures.preview else say("Pinned"), title=_size(pinned)
        ),
        tags.span(text, title=text),
        tags.button(say("Unpin"), type="button", data_pin="off"),
        class_="pinned",
    )


def card(name: str, shown: Shown | None, pinned: Shown | None) -> TagList | None:
    if shown is None or (now := READINGS[name](shown)) is None:
        return None
    before = READINGS[name](pinned) if pinned and pinned.design != shown.design else None
    was = say("pinned {figure}", figure=before.figure) if before else None
    if before and before.title != now.title:
        was = say("pinned {figure} ({title})", figure=before.figure, title=before.title)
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
            tags.span(was, class_="before") if was else None,
            class_="headline",
        ),
        tags.p(now.caption, class_="caption"),
        drawn,
    )


def _glide(shown: Shown) -> tuple[str, Chart | None]:
    if (table := shown.figures.own.tables.get("glide_path")) is None:
        return say("This design has no glide path: one fund invests for all ages."), None
    text = say("The portfolio at each age. Anything borrowed from other members is below zero.")
    return text, charts.glide_path(table)


def _pooling(shown: Shown) -> tuple[str, Chart | None]:
    own = shown.figures.own
    if shown.design.plan.conversion.form == "term":
        return say("A term pension pools no longevity, so it has no pooling age."), None
    if "pooling" not in own.tables:
        return say("The curves that set the pooling age are drawn only for a Nursery plan."), None
    text = say(
        "For {cohort}, pensions are guaranteed to age {male} for men and {female} for women, and "
        "paid for life after. Welfare ignores bequests, so it favours an earlier age than these "
        "curves do.",
        cohort=cohort(shown.design.plan, shown.figures.age),
        **own.summary["pooling_age"],
    )
    return text, charts.pooling_curves(own.tables["pooling"])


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
    parts = {THIS: draw(shown)}
    if pinned and (before := draw(pinned)) != parts[THIS]:
        parts[PINNED] = before
    drawn = [chart for _, chart in parts.values() if chart]
    for each in drawn:
        del each["layout"]["height"]
        if tab == "glide":
            each["layout"]["yaxis"]["range"] = _stacked_range(drawn)
    panels = (
        tags.div(
            tags.h3(title),
            tags.p(text, class_="caption" if chart else "empty"),
            _chart(chart, text) if chart else None,
            class_="panel",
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
        tags.h3(say("Notes on this design")),
        _list(map(scrubbed, shown.figures.notices), "notices") or tags.p(say("There are none.")),
        tags.h3(say("Sources")),
        _list(
            say("{name}: {source}", name=name, source=scrubbed(text))
            for name, text in shown.figures.sources.items()
        ),
        [tags.h3(say("Changes from the pinned design")), changes] if changes else None,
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
        waiting = say("This tab is worked out on demand, after the full run. It is on its way.")
        return tags.p(say("Mend the setting first.") if refused else waiting, class_="empty")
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
        tags.h3(say("Findings")),
        _list(page.findings),
        _list(map(scrubbed, page.notices), "notices"),
        class_="panel",
    )
    return TagList(opening, *map(_section, page.sections), findings)
