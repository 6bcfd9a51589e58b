"""One offline HTML page: findings in words, then sections of text, charts and tables."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import metadata, resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from nursery.report.jsontext import json_text
from nursery.report.style import Chart
from nursery.report.text import Column, cell, columns_of

if TYPE_CHECKING:
    import pandas as pd

R = TypeVar("R")


@dataclass(frozen=True)
class Section:
    """A heading, a paragraph, charts, and the columns of `table` that `formats` names."""

    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    table: "pd.DataFrame | None" = None
    formats: Mapping[str, Column | str] = field(default_factory=dict)

    def headings(self) -> list[tuple[str, bool]]:
        """Each column's heading, and whether it holds numbers."""
        return [(c.heading, bool(c.style)) for c in columns_of(self.formats).values()]

    def rows(self) -> list[list[tuple[str, bool]]]:
        if self.table is None:
            return []
        styles = [column.style for column in columns_of(self.formats).values()]
        return [
            [(cell(value, style), bool(style)) for value, style in zip(row, styles, strict=True)]
            for row in self.table[list(self.formats)].itertuples(index=False)
        ]


@dataclass(frozen=True)
class Page:
    """A report. `figures` are headline pairs of a number and its label. All text is escaped."""

    title: str
    subtitle: str = ""
    figures: Sequence[tuple[str, str]] = ()
    findings: Sequence[str] = ()
    notices: Sequence[str] = ()
    sections: Sequence[Section] = ()


def _nothing(result: object) -> Iterable[Any]:
    return ()


@dataclass(frozen=True)
class Topic(Generic[R]):
    """One subject of a report. It is told if the result has the table or field that it `needs`."""

    needs: str
    findings: Callable[[R], Iterable[str]] = _nothing
    figures: Callable[[R], Iterable[tuple[str, str]]] = _nothing
    sections: Callable[[R], Iterable[Section]] = _nothing


def told(page: Page, topics: Iterable[Topic[R]], result: R, has: Container[str]) -> Page:
    """`page` filled by the topics whose table or field the result `has`."""
    topics = [topic for topic in topics if topic.needs in has]
    return replace(
        page,
        figures=[figure for topic in topics for figure in topic.figures(result)],
        findings=[text for topic in topics for text in topic.findings(result) if text],
        sections=[section for topic in topics for section in topic.sections(result)],
    )


def plotly_script() -> str:
    """Plotly's JavaScript, from the installed package."""
    script = metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return Path(str(script)).read_text(encoding="utf-8")


def _embedded(chart: Chart) -> str:
    return json_text(chart, indent=None).replace("<", "\\u003c")


def render(page: Page) -> str:
    """The page as HTML that loads nothing from the network."""
    import jinja2

    source = resources.files("nursery.report").joinpath("templates/page.html")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(source.read_text(encoding="utf-8")).render(
        page=page,
        embedded=_embedded,
        plotly=plotly_script(),
        version=metadata.version("nursery-plan"),
    )
