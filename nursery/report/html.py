"""A report as one HTML file, which loads nothing from the network and prints on A4."""

from collections.abc import Sequence
from importlib import metadata, resources
from pathlib import Path

from nursery.report import produced_by
from nursery.report.jsontext import json_text
from nursery.report.page import Page
from nursery.report.style import Chart, font, worded_chart
from nursery.wording import ENGLISH, Language, say, say_count, sentences, worded

_ROOM = 2600
"""Characters of English that the page for the board holds with ease, beside its figures."""
_RECORD_LINES = 6
"""As many as the page for the board has room for. A longer record goes on at the report's end."""


def plotly_script() -> str:
    """Plotly's JavaScript, from the installed package."""
    script = metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return Path(str(script)).read_text(encoding="utf-8")


def _notes(page: Page) -> tuple[Sequence[str], Sequence[str], str]:
    """The notes on the page for the board, those after it, and that page's last word."""
    model = say("These figures come from a model, and are not forecasts.")
    texts = [*page.notices, *(text for _, part in page.board() for text in part)]
    if not page.notices or sum(map(len, texts)) <= _ROOM:
        return page.notices, (), model
    later = say_count(
        "Read them with the note after this page.",
        "Read them with the {count} notes after this page.",
        len(page.notices),
    )
    return (), page.notices, sentences(model, later)


def render(page: Page, language: Language = ENGLISH) -> str:
    """All text is put into `language`, and escaped, as the template prints it."""
    import jinja2

    def embedded(chart: Chart) -> str:
        return json_text(worded_chart(chart, language), indent=None).replace("<", "\\u003c")

    def template(name: str) -> str:
        return resources.files(__package__).joinpath("templates", name).read_text("utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(template),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: worded(value, language),
    )
    notes, later_notes, caution = _notes(page)
    record = produced_by.lines(page.provenance)
    first, rest = record[:_RECORD_LINES], record[_RECORD_LINES:]
    return environment.get_template("page.html").render(
        page=page,
        code=language.code,
        font=font(language),
        notes=notes,
        caution=caution,
        record=[*first, say("This record goes on at the end of the report.")] if rest else first,
        lists=[
            (say("Notes"), "notices", later_notes),
            (say("Further findings"), "findings", page.part(None)),
        ],
        ending=(produced_by.TITLE, rest),
        chart_label=lambda title: say("Chart: {title}", title=title),
        embedded=embedded,
        plotly=plotly_script(),
    )
