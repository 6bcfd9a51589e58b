"""What a report says: a page for the board, further findings, and sections of charts and tables."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from nursery.provenance import Provenance
from nursery.report.text import Column, cell, columns_of
from nursery.wording import Text, say, sentences

if TYPE_CHECKING:
    import pandas as pd

    from nursery.report.style import Chart

R = TypeVar("R")


@dataclass(frozen=True)
class Section:
    """A heading, a paragraph, charts, and the columns of `table` that `formats` names."""

    title: str
    text: str = ""
    charts: "Sequence[Chart]" = ()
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


def texts(values: Iterable[str]) -> Any:
    """A column for a table with rows from 0. From a list, pandas would keep only the English."""
    import pandas as pd

    return pd.Series(list(values), dtype=object)


class Board(Enum):
    """The parts of the page for the board. `Board.COST(text)` is a finding that belongs in one."""

    ANSWER, GAINS, COST, BASIS = range(4)

    def __call__(self, *texts: str | None) -> "BoardFinding":
        finding = BoardFinding(sentences(*texts).word)
        finding.part = self
        return finding


class BoardFinding(Text):
    part: Board


@dataclass(frozen=True)
class Page:
    """A report. `figures` are headline pairs of a number and its label.

    Each of the `findings` is printed once: on the page for the board if it names a part of that,
    and else after it. A public pension is not `sponsored`.
    """

    title: str
    subtitle: str = ""
    figures: Sequence[tuple[str, str]] = ()
    findings: Sequence[str] = ()
    notices: Sequence[str] = ()
    sections: Sequence[Section] = ()
    question: str = ""
    sponsored: bool = True
    provenance: Provenance = field(default_factory=Provenance)

    def part(self, part: Board | None) -> list[str]:
        """The findings in one part of the page for the board; with None, the further ones."""
        return [text for text in self.findings if text and getattr(text, "part", None) is part]

    def board(self) -> list[tuple[str, list[str]]]:
        """The page for the board, as headings and their paragraphs."""
        cost = say("What it costs the sponsor") if self.sponsored else say("What it costs")
        parts = [
            (say("The question"), [self.question] if self.question else []),
            (say("The answer"), self.part(Board.ANSWER)),
            (say("Who gains and who loses"), self.part(Board.GAINS)),
            (cost, self.part(Board.COST)),
            (say("What the answer rests on"), self.part(Board.BASIS)),
        ]
        return [(heading, told) for heading, told in parts if told]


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
