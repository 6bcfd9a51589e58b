"""What the commands that read a file share: the explicit way in."""

import re
import tomllib
from typing import Annotated, Any

import typer

from nursery.errors import InputError
from nursery.wording import say

Range = Annotated[
    str | None,
    typer.Option("--range", metavar="A5:F120", help="The cells of the table and its headings."),
]
HeaderRows = Annotated[
    int | None, typer.Option(metavar="N", help="How many rows of headings the table has.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="MEANING=COLUMN,...",
        help="What columns mean. Name each by its heading or its letter. May be repeated.",
    ),
]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy|ymd", help="The order within dates.")
]


def entries(given: list[str] | None, option: str, lists: bool = False) -> dict[str, Any] | None:
    """An option's name=value pairs, or a table as a plan writes it. `lists` allows name=A,B."""
    found: dict[str, Any] = {}
    for text in given or ():
        error = InputError(
            say("{text!r} cannot be read", text=text),
            say("Write name=value, with commas between several, and each name once."),
            place=option,
        )
        if text.lstrip().startswith("{"):
            try:
                found |= tomllib.loads(f"table = {text}")["table"]
            except tomllib.TOMLDecodeError:
                raise error from None
            continue
        for pair in re.split(r",(?=[^,=]+=)", text):
            name, equals, value = map(str.strip, pair.partition("="))
            if not (name and equals) or (name in found and not lists):
                raise error
            if name.startswith("columns."):
                found.setdefault("columns", {})[name.removeprefix("columns.")] = value
                continue
            found[name] = [*found.get(name, ()), *re.split("[,|]", value)] if lists else value
    return found or None
