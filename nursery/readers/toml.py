"""TOML as people type it, and what tomllib says of it, as an error that can be translated."""

import re
import tomllib
from os import PathLike
from typing import Any

from nursery.errors import InputError
from nursery.readers.tabular.text import read_text
from nursery.wording import recognised, say


def plain_spaces(text: str) -> str:
    """Japanese keyboards and web pages give wide or no-break spaces, which TOML does not allow."""
    return re.sub(r"(?m)^[^\"'#\n]+", lambda m: re.sub("[\u3000\xa0]", " ", m[0]), text)


def read_toml(file: str | PathLike[str]) -> dict[str, Any]:
    try:
        return tomllib.loads(plain_spaces(read_text(file)))
    except (ValueError, RecursionError) as error:
        fix = say('Write each line as key = value, with text and per cents in quotes ("1.5%").')
        raise invalid_toml(error, fix, file) from None


def _problem(problem: str) -> str:
    problem = problem[:1].lower() + problem[1:]
    if twice := re.fullmatch(r"cannot declare (.*) twice", problem):
        return say("cannot declare {table} twice", table=twice[1])
    if illegal := re.fullmatch(r"illegal character (.*)", problem):
        return say("illegal character {character}", character=illegal[1])
    return recognised(
        problem,
        say("invalid value"),
        say("invalid statement"),
        say("invalid initial character for a key part"),
        say("invalid hex value"),
        say("expected '=' after a key in a key/value pair"),
        say("expected ']' at the end of a table declaration"),
        say("expected newline or end of document after a statement"),
        say("cannot overwrite a value"),
        say("unescaped '\\' in a string"),
        say("unterminated string"),
        say("unclosed array"),
        say("unclosed inline table"),
    )


def invalid_toml(error: Exception, fix: str, file: str | PathLike[str] | None) -> InputError:
    problem, _, place = str(error).partition(" (at ")
    where = say("end of document") if place else None
    if at := re.fullmatch(r"line (\d+), column (\d+)\)", place):
        where = say("line {line}, column {column}", line=at[1], column=at[2])
    cause = say("this is not valid TOML ({problem})", problem=_problem(problem))
    return InputError(cause, fix, file, where)
