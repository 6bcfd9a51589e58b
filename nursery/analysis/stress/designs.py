"""A plan, and the same plan with one mechanism changed at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nursery.engine.pricing import price_collar
from nursery.errors import InputError
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Memo, Model, assemble

PLAN = "plan"


@dataclass(frozen=True)
class Design:
    """`accounts` names the design whose accounts and buffer are the same as this one's."""

    name: str
    model: Model
    collar: Collar | None
    accounts: str


def common_portfolio(model: Model, year: int) -> dict[str, float]:
    """The plan's net holdings in `year`, as shares, were each balance its contributions to date."""
    peopled = (date for date, known in enumerate(model.calendar) if known.members.any())
    year = min(peopled, key=lambda date: abs(date - year))
    accounts, book = model.calendar[year].accounts, model.calendar[year].book
    paid = model.cohorts.schedule[accounts, : year + 1].sum(1, keepdims=True)
    held = book.trade(paid).holdings[:, 0].clip(0)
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


def designs_of(
    model: Model, year: int, variable_share: float, memo: Memo, threads: int | None
) -> tuple[list[Design], list[str]]:
    """The plan first, then its variants, each with its collar priced again; and any notices."""
    plan, collar = model.plan, price_collar(model, threads)
    designs, notices, unused = [Design(PLAN, model, collar, PLAN)], [], []
    for mechanism, changes in _removals(model, year):
        if changes is None:
            unused.append(mechanism)
            continue
        name, variant = f"without_{mechanism}", assemble(plan.replace(changes), memo)
        try:
            designs.append(Design(name, variant, price_collar(variant, threads), name))
        except InputError as error:
            notices.append(f"The plan without {mechanism} is left out, because {error.cause}.")
    if unused:
        notices.append(f"The plan has no {' or '.join(unused)} to take away.")
    name, share = (
        ("guaranteed", 0) if plan.payout.variable_share else ("with_profits", variable_share)
    )
    other = assemble(plan.replace({"payout.variable_share": share}), memo)
    return [*designs, Design(name, other, collar, PLAN)], notices
