"""The built-in rivals: the first plan's members and market, in three other designs."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic.fields import FieldInfo

from nursery.engine.design import Design
from nursery.engine.generations import Generations
from nursery.errors import InputError
from nursery.plan.designs import DESIGNS
from nursery.plan.messages import not_modelled, unknown_key
from nursery.plan.schema import Plan, plan_keys
from nursery.wording import listed, say

RIVALS = {"dc": "dc", "cash_balance": "cash-balance", "db": "db"}
"""By its `kind` in a comparison, each rival's design."""
_SECTIONS = ("dc.", "cash_balance.", "db.", "fund.")
_FUNDING = "fund.opening_funding"


def rival_keys() -> dict[str, FieldInfo]:
    return {key: field for key, field in plan_keys().items() if key.startswith(_SECTIONS)}


def todays_funding(plans: Sequence[Plan]) -> float:
    """What there is at launch, over what is owed: that of the first plan that states it."""
    return next((p.fund.opening_funding for p in plans if p.fund.opening_funding != 1), 1.0)


def rival_plans(first: Plan, keys: Mapping[str, Any], funding: float = 1.0) -> list[Plan]:
    """With the terms `keys`, such as {"db.accrual": "1%"}. Their funds open at `funding`."""
    for key in keys:
        if key not in (known := rival_keys()):
            guess = unknown_key(str(key), known).fix
            fix = guess if "?" in guess else say("The rivals' keys are {keys}.", keys=listed(known))
            absent = InputError(say("the rivals have no such key"), fix, place=str(key))
            raise not_modelled(str(key)) or absent
    keys = {_FUNDING: funding, **keys}
    try:
        return [
            first.as_design(
                design, {k: v for k, v in keys.items() if k.startswith(DESIGNS[design].keys)}
            )
            for design in RIVALS.values()
        ]
    except InputError as error:
        raise InputError(error.cause, error.fix, place=error.place) from None


def rival_terms(rivals: Sequence[Design]) -> dict[str, Any]:
    """The value used for every key that has an effect."""
    terms = {}
    for rival in rivals:
        plan, worked_out = rival.model.plan, rival.terms(Generations.of(rival.model))
        for key in rival_keys().keys() - plan.unused().keys():
            section, _, name = key.partition(".")
            terms[key] = worked_out.get(key, getattr(getattr(plan, section), name))
    return {key: terms[key] for key in rival_keys() if key in terms}
