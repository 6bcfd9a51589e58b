"""Printing. Results go to standard output; progress and notices to standard error."""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nursery import catalogues, kernels, progress
from nursery.report.jsontext import json_text
from nursery.report.text import Column, cell, columns_of, percent
from nursery.wording import ENGLISH, Language, say, worded

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


language: Language = ENGLISH
"""That of all that the command prints and writes for people."""


def speak(code: str) -> str:
    global language
    language = catalogues.language(code)
    return code


def report(result: object, folder: Path, *, parquet: bool = False, csv: bool = False) -> Path:
    from nursery.report.writing import write_report

    return write_report(result, folder, parquet=parquet, csv=csv, language=language.code)


def printable(text: object) -> str:
    """Text in the command's language, less the control characters that a terminal would obey."""
    return _CONTROL.sub("\ufffd", str(worded(text, language)))


def _console(stderr: bool = False, width: int | None = None) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def print_text(*paragraphs: str) -> None:
    """Print lines of text, wrapped where a terminal shows them."""
    console = _console()
    for paragraph in paragraphs:
        console.print(printable(paragraph), soft_wrap=not console.is_terminal)


def print_json(data: Mapping[str, Any]) -> None:
    """Print one JSON object. Frames become lists of rows; NaN and infinity become null."""
    print(json_text(data))


def print_aside(text: str) -> None:
    """Print a line that is no part of the answer."""
    print(printable(text), file=sys.stderr)


def print_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        print_aside(say("Note: {notice}", notice=notice))


def print_table(
    frame: "pd.DataFrame", formats: Mapping[str, Column | str], title: str = ""
) -> None:
    """Print the columns named in `formats`, each with its format, such as ".2%"."""
    from rich import box
    from rich.cells import cell_len
    from rich.table import Table

    columns = columns_of(formats).values()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    rows = [
        [printable(cell(value, column.style)) for value, column in zip(row, columns, strict=True)]
        for row in frame[list(formats)].itertuples(index=False)
    ]
    for index, column in enumerate(columns):
        # Japanese has no spaces at which to wrap.
        label, style = printable(column.heading).replace("（", "\n（"), column.style
        widest = max(cell_len(text) for text in [*label.split(), *(row[index] for row in rows), ""])
        # Headings wrap, and figures are never cut short, however narrow the terminal.
        table.add_column(label, justify="right" if style else "left", max_width=max(widest, 8))
    for row in rows:
        table.add_row(*row)
    if title:
        print_text(title)
    _console(width=sum((column.max_width or 0) + 3 for column in table.columns)).print(table)


@contextmanager
def working() -> Iterator[None]:
    """Show the progress of the work inside: bars on a terminal, a line a task elsewhere."""
    from rich.progress import Progress, TaskID

    console = _console(stderr=True)
    tasks: dict[str, TaskID] = {}

    def tell_compiling() -> None:
        kernels.on_compile.clear()
        console.print(printable(say("Compiling the engine; later runs reuse it.")))

    with Progress(
        console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    ) as bars:

        def listen(task: str, done: int, total: int) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(printable(task))
            bars.update(tasks[task], completed=done, total=total, visible=done < total)
            if not console.is_terminal:
                if done == 0:
                    console.print(printable(say("{task}...", task=task)))
                elif total >= 50 and 10 * done // total > 10 * (done - 1) // total:
                    console.print(
                        printable(say("{task}: {share}", task=task, share=percent(done / total, 0)))
                    )

        kernels.on_compile.append(tell_compiling)
        try:
            with progress.listening(listen):
                yield
        finally:
            kernels.on_compile.clear()
