"""The parts of the page that do not change: the bar, the controls and the tabs."""

from typing import Any

from htmltools import HTMLDependency, Tag, TagAttrs, TagChild, TagList, tags
from shiny import ui

from nursery.catalogues import NAMES
from nursery.wording import Language, say, say_in
from nursery.workbench import markup
from nursery.workbench.controls import GROUPS, Control
from nursery.workbench.draft import FILES, OTHER

_TITLE = say("Nursery workbench")
CARDS = ("cap", "fan", "calls", "fairness", "welfare")
OTHER_KEYS, OTHER_FILES = say("Other keys"), say("Other files")
LOST = say("The connection to nursery serve is lost. Reload the page.")
_ONE_PLAN = say("Choose one plan.zip, or one .toml plan and any data files that it names.")
_DOWNLOADS = {"plan": say_in("file", "Plan"), "report": say("Report"), "workbook": say("Workbook")}
TABS = {
    "results": say("Results"),
    "glide": say("Glide path"),
    "pooling": say("Pooling age"),
    "compare": say("Comparison"),
    "stress": say("Stress tests"),
    "notes": say("Notes"),
}


def _button(label: str, **data: str) -> Tag:
    attributes: TagAttrs = {f"data-{name}": value for name, value in data.items()}
    return tags.button(label, attributes, type="button")


def _upload(label: str, purpose: str, multiple: bool = False) -> TagChild:
    chooser = tags.input(type="file", hidden=True, multiple=multiple, data_upload=purpose)
    return [_button(label, choose=purpose), chooser]


def _message() -> Tag:
    return tags.p(class_="message", role="alert")


def _control(control: Control) -> Tag:
    name, limits = control.key.replace(".", "-"), control.limits
    shared: TagAttrs = {"id": name, "class": "value", "aria-describedby": f"{name}-help"}
    head: list[TagChild] = [tags.label(control.label, for_=name, title=control.key)]
    below: list[TagChild] = []
    if control.choices:
        options = (tags.option(label, value=word) for word, label in control.choices.items())
        head.append(tags.select(shared, *options))
    else:
        box = tags.input(shared, type="text", autocomplete="off", spellcheck="false")
        if control.takes_file:
            below = [box, _upload(say("Upload"), control.key)]
        elif limits and limits.by:
            head.append(tags.span(say("age = number"), class_="unit"))
            below = [box]
        elif limits:
            head += [box, tags.span(control.unit, class_="unit")]
            if control.slider:
                low, high, step = control.slider
                slider: TagAttrs = {"min": low, "max": high, "step": step}
                below = [tags.input(slider, type="range", aria_label=control.label)]
            below += [_button(word, word=word) for word in limits.words]
    return tags.div(
        tags.div(*head, class_="head"),
        tags.div(*below, class_="below") if below else None,
        _message(),
        tags.p(control.help, class_="help", id=f"{name}-help"),
        tags.p(class_="idle"),
        class_="control",
        data_key=control.key,
    )


def _other_keys() -> list[Tag]:
    lines = tags.textarea(
        id=OTHER, rows=3, spellcheck="false", placeholder="mortality.year=2020\nsimulation.years=80"
    )
    return [
        tags.div(
            tags.div(tags.label(OTHER_KEYS, for_=OTHER), _button(say("Apply")), class_="head"),
            lines,
            _message(),
            tags.p(
                say(
                    "KEY=VALUE, one to a line, as for --set: a file's sheet, column or unit, say. "
                    "Rates here are decimals, or end in %. KEY= restores the default."
                ),
                class_="help",
            ),
            tags.p(id="inherited", class_="help"),
            class_="control",
            data_key=OTHER,
        ),
        tags.div(
            tags.div(tags.label(OTHER_FILES), _upload(say("Upload"), FILES, True), class_="head"),
            _message(),
            tags.p(say("Any that the plan names. They are matched by name."), class_="help"),
            tags.p(id="held", class_="help"),
            class_="control",
            data_key=FILES,
        ),
    ]


def _tabs() -> list[Tag]:
    cards = tags.div(*(ui.output_ui(card, class_="panel") for card in CARDS), class_="cards")
    buttons, panes = [], []
    for tab, title in TABS.items():
        first = tab == "results"
        buttons.append(
            tags.button(title, role="tab", data_tab=tab, aria_selected=str(first).lower())
        )
        content = cards if first else ui.output_ui(tab)
        panes.append(tags.div(content, role="tabpanel", data_pane=tab, hidden=not first))
    return [tags.nav(tags.div(*buttons, role="tablist"), ui.output_ui("pinned")), *panes]


def _body(chosen: str) -> TagList:
    languages = (
        tags.option(name, value=code, selected=code == chosen) for code, name in NAMES.items()
    )
    bar = tags.header(
        tags.h1(id="plan-name"),
        _upload(say("Open plan"), "plan", True),
        _button(say("Pin this design"), pin="on"),
        tags.span(say("Download"), class_="unit"),
        *(_button(label, download=kind) for kind, label in _DOWNLOADS.items()),
        tags.select(
            *languages, id="switch", aria_label=say("Language"), data_shiny_no_bind_input=True
        ),
    )
    groups = [
        tags.section(tags.h2(title), *map(_control, group)) for title, group in GROUPS.items()
    ]
    return TagList(
        bar,
        tags.aside(*groups, tags.h2(say("Anything else")), *_other_keys()),
        tags.main(
            tags.div(
                ui.output_ui("status", role="status"),
                tags.span(id="progress"),
                tags.span(LOST, id="lost"),
                class_="status",
            ),
            tags.p(id="trouble", class_="message", role="alert", data_one_plan=_ONE_PLAN),
            _tabs(),
        ),
    )


def words(language: Language) -> dict[str, Any]:
    """What an open page needs, to change to `language` and keep all that it holds."""
    fixed = markup.numbered(_body(language.code), language)
    return {"language": language.code, "title": _TITLE.word(language), "words": fixed}


def page(language: Language) -> TagList:
    """Plain elements, so that the page needs no inline script and its policy can forbid them."""
    head = ui.head_content(
        tags.title(_TITLE.word(language)),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="static/page.css"),
        tags.script(src="plotly.js"),
        tags.script(src="static/page.js", defer=True),
    )
    markup.numbered(body := _body(language.code), language)
    # An empty later version leaves out Shiny's spinners, which need an inline script.
    no_spinners = HTMLDependency("shiny-busy-indicators", "999")
    return TagList(head, no_spinners, markup.in_language(body, language))
