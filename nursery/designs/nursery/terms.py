"""A Nursery plan's levelling, priced, and whatever else an analysis needs of the pricing paths."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.designs.nursery.frontier import Frontier
from nursery.designs.nursery.joining import Joiner, joining_table
from nursery.designs.nursery.pricing import (
    Sample,
    annuity_index,
    draw_sample,
    quote_joiners,
    set_collar,
    value_reserve_floor,
)
from nursery.designs.nursery.pricing_error import pricing_errors
from nursery.designs.nursery.saving import exempt
from nursery.engine.design import Purpose, UserRule
from nursery.engine.generations import Generations
from nursery.engine.workers import one_blas_thread
from nursery.mechanisms.levelling.entry import NODES
from nursery.mechanisms.levelling.pricing import Pricer, Quote
from nursery.mechanisms.levelling.rules import Collar, Levelling
from nursery.plan.model import Model, assemble
from nursery.plan.scenarios.checks import confined
from nursery.plan.schema import Plan
from nursery.wording import say, say_count


@dataclass(frozen=True)
class Terms:
    """None of this holds the pricing paths, so that the projection can have their memory.

    table     each priced account's collar
    frontier  the headline account's fair caps at other floors
    errors    [account, pricing replicate]: the sampling error in put less call
    joining   what choosing the date of entry is worth; `both` is then the collar priced both ways
    paths     how many pricing paths there were
    """

    rule: Levelling = None
    table: pd.DataFrame | None = None
    frontier: Frontier | None = None
    errors: FloatArray | None = None
    joining: pd.DataFrame | None = None
    both: Collar | None = None
    paths: int = 0

    def notices(self, model: Model) -> Iterator[str]:
        if isinstance(self.rule, Collar):
            yield from collar_notices(model, self.rule)
        elif self.rule:
            yield say(
                "A levelling rule passed from Python was used. The saved plan does not hold it."
            )

    def of_account(self, model: Model, account: int) -> dict[str, Any]:
        """An account's floor and cap. Terms set at entry are those of the median market then.

        `riskless_returns` are those at which launch joiners' fair floor and cap would meet.
        """
        settings = model.plan.levelling
        if not isinstance(collar := self.rule, Collar):
            return {"rule": "custom" if collar else settings.rule}
        floor, cap = collar.quote.floor[account], collar.quote.cap[account]
        if (entry := collar.entry) and account in entry.accounts:
            at = entry.accounts.tolist().index(account), NODES // 2
            floor, cap = entry.floor[at], entry.cap[at]
        terms = {"rule": settings.rule, "basis": settings.basis, "target": settings.target}
        riskless = collar.quote.limit[model.cohorts.launch_joiners].tolist()
        return terms | {"floor": float(floor), "cap": float(cap), "riskless_returns": riskless}


def terms_table(model: Model, collar: Collar, pricer: Pricer) -> pd.DataFrame:
    """Each priced account's collar, indexed by account. Values are for a member, at launch."""
    quote, cohorts, due = collar.quote, model.cohorts, slice(len(collar.quote.cap))
    table = pd.DataFrame(
        {
            "age": cohorts.age[due],
            "sex": cohorts.sex[due],
            "deferred": ~cohorts.salary[due].any(1),
            "conversion_age": cohorts.conversion_age[due],
            "floor": quote.floor,
            "cap": quote.cap,
            "floor_standard_error": quote.floor_error,
            "cap_standard_error": quote.cap_error,
            "put": quote.put,
            "call": quote.call,
            "account_value": pricer.value,
            "highest_fair_floor": quote.limit,
            "held": quote.held,
        }
    )
    table.loc[exempt(model)[due], ["floor", "highest_fair_floor"]] = np.nan
    if entry := collar.entry:
        # Terms set at entry are shown for the median market then.
        columns = ["floor", "cap", "floor_standard_error", "cap_standard_error", "put", "call"]
        later = table.index.isin(entry.accounts)
        table.loc[later, columns] = np.nan
        table.loc[later, "floor"] = entry.floor[:, NODES // 2]
        table.loc[later, "cap"] = entry.cap[:, NODES // 2]
    return table


def collar_notices(model: Model, collar: Collar) -> Iterator[str]:
    settings, quote = model.plan.levelling, collar.quote
    fixed = model.cohorts.has_members[: len(quote.held)].copy()
    if collar.entry:
        fixed[collar.entry.accounts] = False
        yield say(
            "Later joiners' terms are set when they join, and are shown for the median market "
            "then. Where real yields cannot pay for the stated rate, it is held at what they can."
        )
    if len(ages := np.unique(model.cohorts.age[: len(fixed)][quote.held & fixed])):
        who = say_count(
            "{count} cohort aged {first} at launch",
            "{count} cohorts aged between {first} and {last} at launch",
            len(ages),
            first=ages[0],
            last=ages[-1],
        )
        if settings.cap == "fair":
            yield say(
                "For {cohorts}, the risk-free return is below the stated floor. Their floor and "
                "cap are both held at that return.",
                cohorts=who,
            )
        else:
            yield say(
                "For {cohorts}, the risk-free return is above the stated cap. Their floor and cap "
                "are both held at that return.",
                cohorts=who,
            )
    if collar.annuity:
        yield say(
            "The floor and cap are on the pension: they are returns on contributions if the "
            "annuity costs its forward price, and move with its price otherwise. So a balance can "
            "end below the floor's rate when interest rates rise. They do not cover a change in "
            "the outlook for mortality."
        )
    if settings.fair and model.plan.buffer.when_empty == "cut":
        yield say(
            "The collar is priced as if the floor were always paid. With subsidies cut when the "
            "buffer is empty, members pay more than it is worth: `nursery fairness` shows how much."
        )
    if settings.rule == "collar" and not settings.fair:
        yield say(
            "The floor and cap are both stated, so the collar need not be fair: `nursery collar` "
            "shows the put and call."
        )


def ceiling_notices(plan: Plan) -> Iterator[str]:
    settings = plan.buffer
    if plan.levelling.rule != "collar" or settings.ceiling == "none":
        return
    if settings.capital > settings.ceiling:
        yield say(
            "The buffer opens above its ceiling, so it releases opening capital from the start."
        )
    if settings.surplus_to == "members":
        yield say(
            "Pensions include the surplus that the buffer releases to members. That is a gift of "
            "the sponsor's capital and top-ups, and `nursery fairness` shows who receives it."
        )


def frontier_notices(model: Model) -> Iterator[str]:
    if model.plan.levelling.rule == "reserve":
        yield say(
            "The floor's value and the account's value are after the reserve's levy. The fair caps "
            "at other floors are for a collar that takes the place of the levy."
        )


def _joiners_collar(model: Model, threads: int | None) -> Collar:
    """For every account, the terms of a member who joins at launch and converts at its age."""
    plan, ages = model.plan, model.cohorts.conversion_age
    years = int(ages.max()) - plan.members.entry_age + 1
    investor = confined(plan, model.scenarios.lacking)
    career = assemble(investor.replace({"simulation.years": years}), model.store)
    priced, joiners = quote_joiners(career, threads), career.cohorts.launch_joiners
    alike = abs(ages[:, None] - career.cohorts.conversion_age[joiners]).argmin(1)
    quote = Quote(**{each.name: getattr(priced, each.name)[alike] for each in fields(Quote)})
    real = plan.levelling.basis == "real"
    return Collar(quote.without(exempt(model)), real, None, annuity_index(model), True)


def set_terms(
    model: Model,
    purpose: Purpose,
    rule: UserRule | None,
    threads: int | None,
    account: int | None = None,
) -> Terms:
    """Price the collar. The frontier is that of `account`, by default the headline cohort's."""
    plan, settings = model.plan, model.plan.levelling
    if rule:
        settings.check_replaceable()
    if rule or settings.rule == "none":
        return Terms(rule)
    if Purpose.REPLAY in purpose:
        return Terms(_joiners_collar(model, threads))

    def kept(stage: str, item: object, build: Any) -> Any:
        return priced.part(stage, item, build) if model.store.keeps_scenarios else build()

    # Pricing at entry yields the terms at launch too, from the same paths.
    joiner = Joiner.of(model) if Purpose.JUDGE in purpose else None
    priced = (
        model.changed(plan=plan.replace({"levelling.pricing": "at-entry"})) if joiner else model
    )
    # A fair end priced at entry is the one thing that makes the sample trace whole careers.
    sample: Sample = kept("sample", settings.fair, lambda: draw_sample(priced, threads))
    both: Collar = kept("collar", None, lambda: set_collar(priced, sample, threads))
    collar = both if settings.pricing == "at-entry" else replace(both, entry=None)
    terms = Terms(collar, paths=sample.pricer.paths)
    if joiner:
        terms = replace(
            terms, joining=joining_table(model, both, sample, joiner, threads), both=both
        )
    if Purpose.VALUE in purpose and settings.fair:
        with one_blas_thread():
            terms = replace(terms, errors=pricing_errors(model, collar, sample))
    if Purpose.DESCRIBE in purpose:
        shown = Generations.of(model).reference_account if account is None else account
        frontier = kept(
            "sample", ("frontier", shown), lambda: Frontier.of(sample.pricer, shown, sample.annuity)
        )
        table = terms_table(model, collar, sample.pricer)
        if settings.rule == "reserve" and not model.store.keeps_scenarios:
            table["put"], table["account_value"] = value_reserve_floor(model, collar, threads)
        terms = replace(terms, table=table, frontier=frontier)
    return terms
