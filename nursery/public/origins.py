"""Which country and unit a scheme's figures are in, when its file does not say.

A scheme file holds only what differs from a built-in scheme. While it keeps that scheme's
contributions or expenditure, its other amounts must be in the same unit, and it is a variant of it.
"""

from nursery.public import scope
from nursery.public.scheme import Scheme
from nursery.public.settings import SCHEMES, load_scheme
from nursery.wording import say

_NAMES = {
    "japan-2024": say(
        "all public pensions as one account with one slide, where the law has two (japan-2024)"
    ),
    "japan-2004": say("Employees' Pension Insurance at the 2004 reform (japan-2004)"),
}


def origin(scheme: Scheme) -> str | None:
    """The built-in scheme that `scheme` is, or is a variant of."""
    for name in SCHEMES:
        ours, theirs = scheme.base, load_scheme(name).base
        if ours.contributions == theirs.contributions or ours.expenditure == theirs.expenditure:
            return name
    return None


def scheme_scope(scheme: Scheme) -> scope.Scope:
    name = origin(scheme)
    if name is None:
        return scope.Scope(
            scheme.country or scope.NOT_STATED,
            scheme.name or say("your own, with one account and one slide"),
            scheme.unit or scope.OWN_UNIT,
        )
    title = _NAMES[name]
    if scheme.model_dump() != load_scheme(name).model_dump():
        title = say("{scheme}, with your changes", scheme=title)
    return scope.Scope(
        scheme.country or scope.JAPAN, scheme.name or title, scheme.unit or scope.TRILLIONS
    )
