"""The Nursery plan with its mechanisms switched on and off, one at a time."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nursery.designs.nursery.results import Insides
from nursery.designs.nursery.saving import Saving, accumulate
from nursery.designs.nursery.terms import Terms, set_terms
from nursery.designs.retirement import benefits
from nursery.engine.design import Purpose, Results, Steps
from nursery.engine.outcome import Benefits, Outcome
from nursery.errors import InputError
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model, assemble
from nursery.plan.schema import Plan
from nursery.wording import listed, say

VARIABLE_SHARE = 0.1
"""The with-profits rule tried on a plan that has none."""
_DC = "individual_dc"
_MECHANISMS = {
    "lifecycle": say("lifecycle"),
    "lending": say("lending"),
    "levelling": say("levelling"),
}


def _constant_mix(model: Model) -> dict[str, float]:
    """The glide path's mean portfolio, by the pay that those still saving have earned so far."""
    glide, members, shares = model.glide, model.plan.members, model.membership.shares
    saving = np.sum([share * (glide.ages < at) for at, share in shares.items()], axis=0)
    mix = ((saving * np.cumsum(members.pay(glide.ages))) @ glide.weights).clip(0)
    mix[np.isin(glide.assets, model.scenarios.lacking)] = 0.0
    return dict(zip(glide.assets, (mix / mix.sum()).tolist(), strict=True))


def _solved(model: Model, changes: dict[str, object]) -> Model:
    other = assemble(model.plan.replace(changes), model.store)
    other.portfolios  # noqa: B018  Solved here, once, and not on each thread or machine.
    return other


def _built_up(
    names: tuple[str, ...], simpler: dict[str, Model], other_terms: Collar | None, outcome: Outcome
) -> list[Benefits]:
    insides, found = Insides.of(outcome), []
    purchase, balance = insides.purchase, insides.unlevelled
    model, bonus = purchase.model, None
    rate = purchase.value_kept / purchase.prices.own / (1 - model.plan.conversion.risk_margin)
    for name in names:
        if name == "levelling":
            balance = insides.buffer.levelled
        elif name == "risk_margin":
            rate = purchase.value_kept / purchase.prices.own
        elif name == "with_profits":
            bonus = purchase.bonus
        held = balance
        if name in simpler:
            held = Saving(simpler[name], outcome.paths).run().accounts.balance[: len(held)]
        found.append(benefits(model, held, held[:, None] * rate, purchase.prices, bonus))
    if other_terms:
        found.append(purchase.benefits(accumulate(model, other_terms, insides.saving).levelled))
    return found


def steps(model: Model, terms: Terms) -> Steps:
    """Individual DC has the plan's glide path and costs, and buys its annuity at the market price.

    Before it comes a constant mix, if there is a glide path to switch off. A mechanism that the
    plan does not use is left out. The aside "at_entry" sets terms priced at entry over those
    of launch.
    """
    plan, simpler = model.plan, {}
    if lends := bool(model.glide.borrowed.any()):
        simpler[_DC] = _solved(model, {"lending.enabled": False})
    if plan.lifecycle.weights is None:
        mix = _constant_mix(simpler.get(_DC, model))
        simpler["constant_mix"] = _solved(model, {"lifecycle.weights": mix})
    used = {
        "constant_mix": plan.lifecycle.weights is None,
        _DC: True,
        "lending": lends,
        "levelling": terms.rule is not None,
        "risk_margin": plan.conversion.risk_margin > 0,
        "with_profits": plan.payout.variable_share > 0,
    }
    names = tuple(name for name, on in used.items() if on)
    gains = {
        "glide_path" if name == _DC else name: (at, at - 1) for at, name in enumerate(names) if at
    }
    own, other, asides = len(names) - 1, terms.both, {}
    if other:
        at_entry = plan.levelling.pricing == "at-entry"
        other = replace(other, entry=None) if at_entry else other
        asides["at_entry"] = (own, own + 1) if at_entry else (own + 1, own)
    return Steps(
        functools.partial(_built_up, names, simpler, other),
        gains | {"all": (own, names.index(_DC))},
        asides,
        "levelling" if used["levelling"] else "lending",
    )


def share_to_try(plan: Plan, variable_share: float | None) -> float:
    """The variable share of the with-profits rule that is set beside guaranteed pensions."""
    if variable_share is None:
        return plan.payout.variable_share or VARIABLE_SHARE
    if plan.payout.variable_share:
        raise InputError(
            say("this would be ignored, because the plan has a with-profits rule of its own"),
            say("Change payout.variable_share instead."),
            place="--variable-share",
        )
    if not 0 < variable_share <= 1:
        raise InputError(
            say("{share:g} is not a share above 0 and up to 1", share=variable_share),
            say("Write, say, {share}.", share=VARIABLE_SHARE),
            place="--variable-share",
        )
    return variable_share


def common_portfolio(model: Model, year: int) -> dict[str, float]:
    """The plan's net holdings in `year`, as shares, were each balance its contributions to date."""
    with_members = (date for date, known in enumerate(model.calendar) if known.members.any())
    year = min(with_members, key=lambda date: abs(date - year))
    known = model.calendar[year]
    paid = model.cohorts.schedule[known.accounts, : year + 1].sum(1, keepdims=True)
    held = model.portfolios[year].trade(known.members, paid).holdings[:, 0].clip(0)
    shares = np.floor(held / (held.sum() or 1.0) * 1e9) / 1e9
    return dict(zip(model.glide.assets[1:], shares[1:].tolist(), strict=True))


def _removals(model: Model, year: int) -> Iterator[tuple[str, dict[str, object] | None]]:
    """Each mechanism and the keys that remove it, or None if the plan does not use it."""
    glide = model.glide
    glides = np.ptp(glide.levered, axis=0).max() > 1e-6
    yield "lifecycle", {"lifecycle.weights": common_portfolio(model, year)} if glides else None
    yield "lending", {"lending.enabled": False} if glide.borrowed.any() else None
    levels = model.plan.levelling.rule != "none"
    yield "levelling", {"levelling.rule": "none"} if levels else None


def stressed(
    model: Model, terms: Terms, year: int, variable_share: float | None, threads: int | None
) -> tuple[dict[str, tuple[Model, Terms]], Results]:
    """The variants for a stress in `year`, each with its collar priced again."""
    share = share_to_try(model.plan, variable_share)
    found, notices, unused = {}, [], []
    for mechanism, changes in _removals(model, year):
        if changes is None:
            unused.append(_MECHANISMS[mechanism])
            continue
        variant = _solved(model, changes)
        try:
            found[f"without_{mechanism}"] = (
                variant,
                set_terms(variant, Purpose.PROJECT, None, threads),
            )
        except InputError as error:
            notices.append(
                say(
                    "The plan without {mechanism} is left out, because {cause}.",
                    mechanism=_MECHANISMS[mechanism],
                    cause=error.cause,
                )
            )
    if unused:
        notices.append(
            say("The plan has no {mechanisms} to take away.", mechanisms=listed(unused, "or"))
        )
    name, other = (
        ("guaranteed", 0.0) if model.plan.payout.variable_share else ("with_profits", share)
    )
    found[name] = _solved(model, {"payout.variable_share": other}), terms
    return found, Results(summary={"variable_share": share}, notices=tuple(notices))
