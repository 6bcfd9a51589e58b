"""How every command ends: its answer as JSON or as text, then its notices and its report's path."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from nursery.assumed import Assumption, assumed_notices
from nursery.cli import show
from nursery.report.page import Section
from nursery.wording import say

Block = str | list[str] | Section
"""A paragraph, lines that stay together, or a table under its section's title."""


class Answer(Protocol):
    @property
    def notices(self) -> Sequence[str]: ...

    def summary(self) -> Mapping[str, Any]: ...


def _record(assumed: Sequence[Assumption]) -> list[str]:
    several = len({each.file for each in assumed}) > 1
    lines = (
        say(
            "  {what}: {value} [{option}]",
            what=each.subject if several else each.what,
            value=each.value,
            option=each.option,
        )
        for each in assumed
    )
    return [say("Assumed or left out, with the option that changes it:"), *lines]


def _print(blocks: Iterable[Block]) -> None:
    """With a blank line between them. An empty one is left out."""
    for at, block in enumerate(filter(None, blocks)):
        if at:
            show.print_text("")
        if not isinstance(block, Section):
            show.print_text(*([block] if isinstance(block, str) else block))
        elif block.table is not None:
            show.print_table(block.table, block.formats, block.title)


def finish(
    result: Answer,
    json: bool,
    text: Callable[[], Iterable[Block]],
    report: Path | None = None,
    *,
    assumed: Sequence[Assumption] = (),
    notices: Sequence[str] = (),
) -> None:
    """`text` is followed by the record of what was `assumed`, and `notices` follow the result's."""
    notices = [*result.notices, *notices]
    if json:
        show.print_json(result.summary())
    else:
        _print([*text(), _record(assumed) if assumed else ""])
        if sys.stdout.isatty():
            show.print_text("")
            told = assumed_notices(assumed) if sys.stderr.isatty() else ()
            notices = [notice for notice in notices if notice not in told]
    show.print_notices(notices)
    if report:
        show.print_aside(say("Report: {path}", path=report))
