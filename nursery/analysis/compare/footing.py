"""Putting plans on one footing: the same scenarios, the same people and the same horizon."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from nursery.errors import InputError
from nursery.mechanisms.lending import Book
from nursery.plan.model import Memo, Model, Year, assemble
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, blamed_on, plan_values

MAX_PLANS = 8
RIVALS = {"dc": "Individual DC", "cash_balance": "Cash balance", "db": "Traditional DB"}

_SHARED = ("simulation.", "market.", "scenarios.", "mortality.", "members.")
_MENU = "The bonds differ, and move with the same yield curves."
_OWN = {
    "market.bond_maturities": _MENU,
    "market.linker_maturities": _MENU,
    "members.contribution_rate": "Its members get more or less because more or less is paid in, "
    "before launch too if the plan is mature.",
    "members.retirement_age": "The certainty equivalent takes no account of years worked.",
    "conversion.window": "The certainty equivalent takes no account of years worked, and counts "
    "the gap between early and late retirers' pensions as risk.",
}
"""Choices of design that change the footing, and what a difference means."""


def design_names(plans: Sequence[Plan]) -> tuple[str, ...]:
    """Each plan's name, or its file's where that is not enough to tell it from the others."""

    def clashing(names: list[str]) -> list[bool]:
        return [not name or [*names, *RIVALS.values()].count(name) > 1 for name in names]

    names = [plan.name.strip() for plan in plans]
    names = [
        plan._file.stem if clash and plan._file else name
        for plan, name, clash in zip(plans, names, clashing(names), strict=True)
    ]
    if any(clashing(names)):
        return tuple(f"{number}. {name}".strip() for number, name in enumerate(names, 1))
    return tuple(names)


def _shared(plan: Plan, only_set: bool = False) -> dict[str, Any]:
    values = plan_values(plan, only_set).items()
    return {key: value for key, value in values if key.startswith(_SHARED) and key not in _OWN}


def _shown(value: Any) -> str:
    text = "unset" if value is None else toml_value(value)
    return text if len(text) <= 60 else f"...{text[-57:]}"


def _aligned(first: Plan, plan: Plan) -> Plan:
    with blamed_on(plan):
        if plan.market.model != first.market.model:
            raise InputError(
                f'this plan has the "{plan.market.model}" market and the first has the '
                f'"{first.market.model}", so they have no scenarios or assets in common',
                "Give every plan the same market.model.",
                place="market.model",
            )
    shared = dict.fromkeys(_shared(plan, True)) | _shared(first, True)
    return plan.replace(shared | {"format": first.format})


def _differences(first: Plan, plan: Plan, name: str) -> Iterator[str]:
    used, own = _shared(first), _shared(plan)
    changed = [
        f"{key} is {_shown(used.get(key))}" + (f", not {_shown(own[key])}" if key in own else "")
        for key in used | own
        if used.get(key) != own.get(key)
    ]
    if changed:
        yield f"{name} is run on the first plan's scenarios and members: {'; '.join(changed)}."
    used, own = plan_values(first), plan_values(plan)
    for key, meaning in _OWN.items():
        if used.get(key) != own.get(key):
            values = f"{_shown(own.get(key))} against the first plan's {_shown(used.get(key))}"
            yield f"{name} keeps its own {key}, {values}. {meaning}"


def _longest_wait(models: Sequence[Model]) -> int:
    """The years until the last of the members at launch converts."""
    return max(int(m.cohorts.conversion_year[m.cohorts.entry_year == 0].max()) for m in models)


def common_models(plans: Sequence[Plan], names: Sequence[str]) -> tuple[list[Model], list[str]]:
    """The plans assembled on the first one's market, members and simulation; and the notices."""
    if len(plans) > MAX_PLANS:
        cause = f"{len(plans)} plans are more than the {MAX_PLANS} that can be compared at once"
        raise InputError(cause, "Compare fewer, or use `nursery sweep`.")
    first, memo = plans[0], Memo()
    aligned = [first, *(_aligned(first, plan) for plan in plans[1:])]
    notices = [
        n for p, name in zip(plans, names, strict=True) for n in _differences(first, p, name)
    ]
    models = [assemble(plan, memo) for plan in aligned]
    if (years := _longest_wait(models) + 1) > first.simulation.years:
        notices.append(
            f"The projection runs for {years} years, not {first.simulation.years}, so that every "
            "member at launch converts within it and each promise can be valued in full."
        )
        models = [assemble(plan.replace({"simulation.years": years}), memo) for plan in aligned]
    return models, notices


def last_entry(models: Sequence[Model]) -> int:
    """The last year, from launch, whose entrants convert within the projection in every plan."""
    late = (m.cohorts.entry_year[m.cohorts.conversion_year >= m.years] for m in models)
    return min(int(years.min()) for years in late) - 1


def closed_after(model: Model, last: int) -> Model:
    """The model with no entrants after the year `last`. Its accounts keep their numbers."""
    admitted, plan = model.cohorts.entry_year <= last, model.plan
    members = model.cohorts.members * admitted[:, None, None]
    costs = plan.costs.by_asset(model.glide.assets)

    def thinned(date: int, year: Year) -> Year:
        stays, ages = admitted[year.accounts], model.cohorts.age[year.accounts] + date
        heads = np.where(stays, year.members, 0.0)
        book = Book.open(model.glide, ages, heads, costs, plan.lending.elder_share)
        return dataclasses.replace(year, members=heads, survivors=year.survivors * stays, book=book)

    return dataclasses.replace(
        model,
        cohorts=dataclasses.replace(model.cohorts, members=members),
        calendar=tuple(thinned(date, year) for date, year in enumerate(model.calendar)),
    )
