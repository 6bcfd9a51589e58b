"""The limits on the analyses' arguments, which their signatures declare."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, ParamSpec, TypeVar

from pydantic import ValidationError, validate_call

from nursery.errors import InputError
from nursery.parameters import rate, whole
from nursery.plan.messages import explain

P = ParamSpec("P")
T = TypeVar("T")

Source = str | Path | None
"""A file, the name of a built-in example, or None for the default example."""
Growth = Annotated[float, rate(-0.2, 0.3)]
OptionalGrowth = Annotated[float | None, rate(-0.2, 0.3)]
Share = Annotated[float, rate(0, 1)]
OptionalYear = Annotated[int | None, whole(1800, 2500)]
Span = Annotated[int, whole(1, 100, "years")]
Seed = Annotated[int, whole(0, 2**32 - 1)]


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Hold each argument to its annotation, and name the one at fault in an `InputError`."""
    validated = validate_call(function)

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return validated(*args, **kwargs)
        except ValidationError as error:
            name, found = error.errors()[0]["loc"][0], explain(error, ())
            place = function.__code__.co_varnames[name] if isinstance(name, int) else name
            raise InputError(found.cause, found.fix, place=place) from None

    return call
