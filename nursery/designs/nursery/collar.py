"""Each cohort's collar, and the expected return that it gives up."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nursery.assumed import Assumption, assumed_rows
from nursery.designs import require
from nursery.designs.nursery.frontier import cohort_table, frontier_table, return_sums
from nursery.designs.nursery.saving import run_accounts, unlevelled_balances
from nursery.designs.nursery.terms import Terms, frontier_notices, set_terms
from nursery.engine.design import Purpose
from nursery.engine.draws import Block, Stream, blocks, draw_paths
from nursery.engine.tally import Sums, add_up
from nursery.engine.workers import each
from nursery.errors import InputError
from nursery.plan.model import Model, assemble
from nursery.plan.schema import Plan
from nursery.wording import say


@dataclass(frozen=True)
class CollarResult:
    """`cohorts` has a row for each cohort (and sex or conversion age, where those differ).

    `frontier` is the cap against the floor for a member who joins at launch, at `entry_age`.
    """

    cohorts: pd.DataFrame
    frontier: pd.DataFrame
    entry_age: int
    pricing_scenarios: int
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...] = field(default=(), repr=False)

    def summary(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).to_dict("records") for name in ("cohorts", "frontier")}
        return {**vars(self), **tables, "assumed": assumed_rows(self.assumed, named=True)}


def _block_sums(model: Model, terms: Terms, block: Block) -> Sums:
    saving, buffer = run_accounts(model, terms.rule, draw_paths(model, block, len(model.calendar)))
    return return_sums(model, saving, unlevelled_balances(model, saving), buffer, terms.frontier)


def collar(plan: Plan | None = None, *, threads: int | None = None) -> CollarResult:
    """Price each cohort's collar, and find the expected return that it gives up."""
    plan = plan or Plan()
    require(plan, "collar", "nursery")
    if plan.levelling.rule == "none":
        raise InputError(
            say("this plan has no levelling to price"),
            say('Set levelling.rule = "collar".'),
            plan._file,
            "levelling.rule",
        )
    model = assemble(plan)
    joiners, scenarios = model.cohorts.launch_joiners, plan.simulation.scenarios
    usual = np.abs(model.cohorts.conversion_age[joiners] - plan.members.retirement_age)
    terms = set_terms(model, Purpose.DESCRIBE, None, threads, int(joiners[np.argmin(usual)]))
    assert terms.table is not None and terms.frontier
    work = functools.partial(_block_sums, model, terms)
    todo = blocks(plan.simulation.seed, Stream.PROJECTION, scenarios)
    sums = functools.reduce(add_up, each(work, todo, say("Projecting"), threads))
    means = {name: total / scenarios for name, total in sums.items()}
    return CollarResult(
        cohort_table(model, terms.table, means),
        frontier_table(model, terms.frontier, means),
        plan.members.entry_age,
        terms.paths,
        (*model.notices, *terms.notices(model), *frontier_notices(model)),
        model.assumed,
    )
