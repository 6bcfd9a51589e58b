"""Pydantic's findings, as one error that names the key, the cause and the fix."""

import difflib
import re
from collections.abc import Iterable

from pydantic import ValidationError

from nursery.errors import InputError
from nursery.wording import listed, say

_FIXES = {
    "bool": say("Write true or false."),
    "string": say("Write text in quotes."),
    "dict": say("Write a table, as in {{ key = value }}."),
    "model": say("Write a section, under a heading in square brackets."),
}


def unknown_key(key: str, known: Iterable[str]) -> InputError:
    """The error for a key that does not exist, suggesting the nearest that does."""
    keys = list(known)
    name = key.rpartition(".")[2].lower()
    nearest = [k for k in keys if k.rpartition(".")[2] == name]
    nearest = nearest or difflib.get_close_matches(key.lower(), keys, n=1, cutoff=0.5)
    fix = (
        say("Did you mean {key}?", key=nearest[0])
        if nearest
        else say("`nursery init` writes out every key.")
    )
    return InputError(say("there is no such key"), fix, place=key)


def explain(error: ValidationError, known: Iterable[str]) -> InputError:
    """The first problem in `error`. A misspelt key comes first, as it may cause the others."""
    problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    kind, context = problem["type"], problem.get("ctx", {})
    if kind == "extra_forbidden":
        return unknown_key(".".join(map(str, problem["loc"])), known)
    key, value = ".".join(map(str, problem["loc"][:2])), repr(problem["input"])[:80]
    if kind == "nursery":
        return InputError(context["cause"], context["fix"], place=key)
    if kind == "literal_error":
        choices = listed(re.split(", | or ", context["expected"].replace("'", '"')), "or")
        return InputError(
            say("{value} is not a choice here", value=value),
            say("Write {choices}.", choices=choices),
            place=key,
        )
    if kind == "string_too_long":
        fix = say("Write at most {most} characters.", most=context["max_length"])
    elif "too_" not in kind and kind.partition("_")[0] in _FIXES:
        fix = _FIXES[kind.partition("_")[0]]
    else:
        fix = say("{advice}.", advice=problem["msg"])
    return InputError(say("{value} cannot be used", value=value), fix, place=key)
