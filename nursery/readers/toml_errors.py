"""What tomllib says of a file, as an error that can be translated."""

import re
from os import PathLike

from nursery.errors import InputError
from nursery.wording import recognised, say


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
