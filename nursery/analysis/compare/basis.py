"""Putting plans on one basis: the same scenarios, the same people and the same horizon."""

from collections.abc import Iterator, Sequence
from typing import Any

from nursery.analysis.compare.rivals import RIVALS
from nursery.analysis.shortfall import BEST_DC
from nursery.errors import InputError
from nursery.plan.designs import DESIGNS
from nursery.plan.model import Model, assemble
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, blamed_on, plan_values
from nursery.plan.store import Store
from nursery.wording import listed, recognised, say

MAX_PLANS = 8

_SHARED = ("simulation.", "market.", "scenarios.", "mortality.", "members.")
_MENU = say("The bonds differ, and move with the same yield curves.")
_FORM = say("Its replacement rates are for another form of pension, so compare welfare instead.")
_CREDITS = say(
    "That changes what new members pay in. Those in the census keep their pay credits, unless "
    "members.contribution_multiplier changes them."
)
_OWN = {
    "market.bond_maturities": _MENU,
    "market.linker_maturities": _MENU,
    "members.contribution_rate": say(
        "Its members get more or less because more or less is paid in, before launch too if the "
        "plan is mature."
    ),
    "members.contribution_multiplier": say(
        "Its members get more or less because more or less is paid in from launch on."
    ),
    "members.retirement_age": say("The certainty equivalent takes no account of years worked."),
    "conversion.window": say(
        "The certainty equivalent takes no account of years worked, and counts the gap between "
        "early and late retirers' pensions as risk."
    ),
    "conversion.form": _FORM,
    "conversion.term": _FORM,
    "conversion.indexation": say(
        "It applies to the pensions in payment at launch too. Replacement rates show only the "
        "first pension, so compare welfare instead."
    ),
    "conversion.lump_sum": say("Welfare counts cash at its full value, with no margin."),
    "conversion.pooling_age": say(
        "The certainty equivalent ignores bequests, so it favours the shorter guarantee."
    ),
    "conversion.guarantee": say(
        "The certainty equivalent ignores bequests, so it favours the shorter guarantee."
    ),
}
"""Choices of design that change the basis, and what a difference means."""


def design_names(plans: Sequence[Plan]) -> tuple[str, ...]:
    """Each plan's name, or its file's where that is not enough to tell it from the others."""

    rivals = [BEST_DC, *(DESIGNS[design].name for design in RIVALS.values())]

    def clashing(names: list[str]) -> list[bool]:
        return [not name or [*names, *rivals].count(name) > 1 for name in names]

    names = [plan.name if plan.name == plan.name.strip() else plan.name.strip() for plan in plans]
    names = [
        plan._file.stem if clash and plan._file else name
        for plan, name, clash in zip(plans, names, clashing(names), strict=True)
    ]
    if any(clashing(names)):
        return tuple(f"{number}. {name}".strip() for number, name in enumerate(names, 1))
    return tuple(recognised(name, *(kind.name for kind in DESIGNS.values())) for name in names)


def _shared(plan: Plan, only_set: bool = False) -> dict[str, Any]:
    values = plan_values(plan, only_set).items()
    return {key: value for key, value in values if key.startswith(_SHARED) and key not in _OWN}


def _shown(value: Any) -> str:
    text = say("unset") if value is None else toml_value(value)
    return text if len(text) <= 60 else f"...{text[-57:]}"


def _aligned(first: Plan, plan: Plan) -> Plan:
    with blamed_on(plan):
        if plan.market.model != first.market.model:
            raise InputError(
                say(
                    'this plan has the "{own}" market and the first has the "{first}", so they '
                    "have no scenarios or assets in common",
                    own=plan.market.model,
                    first=first.market.model,
                ),
                say("Give every plan the same market.model."),
                place="market.model",
            )
    shared = dict.fromkeys(_shared(plan, True)) | _shared(first, True)
    return plan.replace(shared | {"format": first.format})


def _differences(model: Model, plan: Plan, name: str) -> Iterator[str]:
    """How `plan` differs from that of the first `model`."""
    first, census, meanings = model.plan, model.membership.census, dict(_OWN)
    if census and census.contributions is not None:
        meanings["members.contribution_rate"] = _CREDITS
    if first.conversion.form != plan.conversion.form:
        del meanings["conversion.term"]
    used, own = _shared(first), _shared(plan)
    changed = [
        say("{key} is {used}, not {own}", key=key, used=_shown(used.get(key)), own=_shown(own[key]))
        if key in own
        else say("{key} is {used}", key=key, used=_shown(used.get(key)))
        for key in used | own
        if used.get(key) != own.get(key)
    ]
    if changed:
        yield say(
            "{name} is run on the first plan's scenarios and members: {changes}.",
            name=name,
            changes=listed(changed, ";"),
        )
    for key, meaning in meanings.items():
        section, _, field = key.partition(".")
        firsts, own_value = (getattr(getattr(each, section), field) for each in (first, plan))
        if firsts != own_value:
            yield say(
                "{name} keeps its own {key}, {own} against the first plan's {first}. {meaning}",
                name=name,
                key=key,
                own=_shown(own_value),
                first=_shown(firsts),
                meaning=meaning,
            )


def _longest_wait(models: Sequence[Model]) -> int:
    """The years until the last of the members at launch converts."""
    return max(int(m.cohorts.conversion_year[m.cohorts.entry_year == 0].max()) for m in models)


def common_models(plans: Sequence[Plan], names: Sequence[str]) -> tuple[list[Model], list[str]]:
    """The plans assembled on the first one's market, members and simulation; and the notices."""
    if len(plans) > MAX_PLANS:
        raise InputError(
            say(
                "{count} plans are more than the {most} that can be compared at once",
                count=len(plans),
                most=MAX_PLANS,
            ),
            say("Compare fewer, or use `nursery sweep`."),
        )
    first, store = plans[0], Store()
    aligned = [first, *(_aligned(first, plan) for plan in plans[1:])]
    models = [assemble(plan, store) for plan in aligned]
    notices = [
        n for p, name in zip(plans, names, strict=True) for n in _differences(models[0], p, name)
    ]
    if (years := _longest_wait(models) + 1) > first.simulation.years:
        notices.append(
            say(
                "The projection runs for {years} years, not {stated}, so that every member at "
                "launch converts within it and each promise can be valued in full.",
                years=years,
                stated=first.simulation.years,
            )
        )
        models = [assemble(plan.replace({"simulation.years": years}), store) for plan in aligned]
    return models, notices


def youngest_valued(models: Sequence[Model]) -> int:
    """The age at launch of the last cohort that converts within the projection in every plan."""
    return max(int(m.cohorts.age[m.cohorts.conversion_year >= m.years].max()) for m in models) + 1
