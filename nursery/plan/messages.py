"""Pydantic's findings, as one error that names the key, the cause and the fix."""

import difflib
from collections.abc import Iterable

from pydantic import ValidationError

from nursery.errors import InputError

_EXPECTED = {
    "bool": "true or false",
    "string": "text in quotes",
    "dict": "a table, as in { key = value }",
    "model": "a section, under a heading in square brackets",
}


def unknown_key(key: str, known: Iterable[str]) -> InputError:
    """The error for a key that does not exist, suggesting the nearest that does."""
    keys = list(known)
    name = key.rpartition(".")[2].lower()
    nearest = [k for k in keys if k.rpartition(".")[2] == name]
    nearest = nearest or difflib.get_close_matches(key.lower(), keys, n=1, cutoff=0.5)
    fix = f"Did you mean {nearest[0]}?" if nearest else "`nursery init` writes out every key."
    return InputError("there is no such key", fix, place=key)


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
        choices = context["expected"].replace("'", '"')
        return InputError(f"{value} is not a choice here", f"Write {choices}.", place=key)
    expected = _EXPECTED.get(kind.partition("_")[0]) if "too_" not in kind else None
    fix = f"Write {expected}." if expected else f"{problem['msg']}."
    return InputError(f"{value} cannot be used", fix, place=key)
