"""What only a Nursery plan has to report: levelling, lending and the pooling age."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.designs.nursery.frontier import (
    Frontier,
    cohort_table,
    effect_columns,
    frontier_table,
    return_sums,
)
from nursery.designs.nursery.glidepath import describe
from nursery.designs.nursery.pooling import curve_rows
from nursery.designs.nursery.saving import Saving, Step, run_accounts, unlevelled_balances
from nursery.designs.nursery.terms import Terms, frontier_notices
from nursery.designs.retirement import Purchase
from nursery.engine.design import Results
from nursery.engine.draws import Block, draw
from nursery.engine.generations import Generations
from nursery.engine.outcome import Outcome
from nursery.engine.tally import Reduced, Sums, Tally, add_up
from nursery.engine.workers import each
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mortality.table import SEXES
from nursery.plan.model import Model
from nursery.wording import say

_EFFECTS = ("chance_of_floor", "chance_of_cap", "expected_return", "expected_return_given_up")
_TERMS = (
    "floor",
    "cap",
    "floor_standard_error",
    "cap_standard_error",
    "put",
    "call",
    "account_value",
)


@dataclass(frozen=True)
class Insides:
    """The three funds of one outcome."""

    saving: Saving
    buffer: Buffer
    purchase: Purchase

    @classmethod
    def of(cls, outcome: Outcome) -> "Insides":
        assert isinstance(outcome.insides, Insides)
        return outcome.insides

    @property
    def unlevelled(self) -> FloatArray:
        # Not a cached_property, which in Python 3.11 would make threads wait for one another.
        if "_unlevelled" not in vars(self):
            vars(self)["_unlevelled"] = unlevelled_balances(self.purchase.model, self.saving)
        return np.asarray(vars(self)["_unlevelled"])


def lending_year(model: Model) -> int:
    """The year whose loans are shown by age: the last of those with the most members, roughly."""
    members = np.array([year.members.sum() for year in model.calendar[: model.years]])
    return int(np.flatnonzero(members >= 0.9 * members.max())[-1])


class Loans:
    """An observer whose `sums` are the balances and loans by age in the `lending_year`."""

    def __init__(self, model: Model, paths: Paths) -> None:
        self.launch_ages, self.ages = model.cohorts.age, model.glide.ages
        self.date, self.prices = lending_year(model), paths.prices
        self.sums: Sums = {}

    def __call__(self, step: Step) -> None:
        if step.date != self.date:
            return
        year, ages, prices = step.year, self.ages, self.prices[step.date]
        rows = np.clip(self.launch_ages[year.accounts] + step.date - ages[0], 0, len(ages) - 1)
        borrowed, lent = step.portfolios.loans(step.position)
        for name, share in {"balances": np.ones(1), "borrowed": borrowed, "lent": lent}.items():
            amounts = year.members * ((step.invested * share) @ (1 / prices))
            self.sums[f"{name}_by_age"] = np.bincount(rows, amounts, len(ages)).astype(float)


def reduce(insides: Insides, generations: Generations, frontier: Frontier | None) -> Reduced:
    model, saving, buffer = generations.model, insides.saving, insides.buffer
    paths, due = saving.paths, len(buffer.levelled)
    opening, closing = 1 / paths.prices[:-1], 1 / paths.prices[1:]
    borrowing = [
        [year.members @ held.borrowed > 0]
        for year, held in zip(model.calendar[: paths.years], model.portfolios, strict=False)
    ]
    subsidised = buffer.promised > saving.accounts.balance[:due] * (1 + 1e-12)
    has_members = model.cohorts.has_members[:due]
    return Reduced(
        {
            **return_sums(model, saving, insides.unlevelled, buffer, frontier),
            **(saving.observer.sums if isinstance(saving.observer, Loans) else {}),
            "cut": generations.real(buffer.cut, paths).sum(1),
            "was_cut": (buffer.cut > 0).sum(1),
            "ever_cut": np.asarray((buffer.cut > 0).any(0).sum()),
            "ever_subsidised": np.asarray(subsidised[has_members].any(0).sum()),
            "balances": np.einsum("ys,ys->y", saving.accounts.closing, closing),
            "lent": np.einsum("ys,ys->y", saving.lent, opening),
            "saved": np.einsum("ys,ys->y", saving.saved, closing),
            "rationed": (np.array(borrowing) & (saving.served < 1 - 1e-12)).sum(1),
            "refunds": np.einsum("ys,ys->y", np.maximum(-saving.levies, 0), closing),
        }
    )


def _pooling(generations: Generations) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The headline cohort's curves and ages. A term pension pools nothing."""
    model, age = generations.model, generations.reference_age
    if model.annuities.terms is not None:
        return {}, {}
    rows = {
        SEXES[index]: curve_rows(curve, model.plan.members.retirement_age)
        for (_, index), curve in model.basis.pooling_curves([age]).items()
    }
    table = pd.concat(rows, names=["sex"]).reset_index(level=0).reset_index(drop=True)
    ages = {sex: model.annuities.pooling_ages[age, index] for index, sex in enumerate(SEXES)}
    return {"pooling": table}, {"pooling_age": ages}


def _cuts(tally: Tally) -> dict[str, FloatArray]:
    means, average = tally.means, tally.generations.average
    return {"chance_of_cut": average(means["was_cut"]), "mean_cut": average(means["cut"])}


def _refund_notice(tally: Tally) -> Iterator[str]:
    if len(large := np.flatnonzero(tally.means["refunds"] > 0.02 * tally.means["balances"])):
        yield say(
            "From {year}, the reserve's ceiling hands accounts more than 2% of their balances in a "
            "year. That windfall, the sponsor's capital included, is in the pensions shown. In a "
            "shrinking plan it goes to the last members.",
            year=tally.years[large[0]],
        )


def run_results(tally: Tally, terms: Terms) -> Results:
    model, generations, means = tally.model, tally.generations, tally.means
    effects = effect_columns(model, means).items()
    cohorts: dict[str, Any] = {name: generations.average(np.nan_to_num(v)) for name, v in effects}
    cohorts |= _cuts(tally)
    pooling, pooling_ages = _pooling(generations)
    for index, sex in enumerate(SEXES if pooling else ()):
        ages = model.annuities.pooling_ages
        cohorts[f"pooling_age_{sex}"] = [ages[age, index] for age in generations.ages]
    loans = {name: means[f"{name}_by_age"] for name in ("balances", "borrowed", "lent")}
    accounts = {
        "year": tally.years,
        "members": [year.members.sum() for year in model.calendar[: model.years]],
        "mean_balances": means["balances"],
        "mean_lent": means["lent"],
        "mean_costs_saved": means["saved"],
        "chance_of_rationing": means["rationed"],
    }
    tables = {
        "glide_path": describe(model.glide).table(),
        "lending": pd.DataFrame(
            {"year": tally.years[lending_year(model)], "age": model.glide.ages, **loans}
        ),
        "accounts": pd.DataFrame(accounts),
        **pooling,
    }
    levelling = {"rule": terms.of_account(model, generations.reference_account)["rule"]}
    levelling |= {name: float(cohorts[name][generations.reference]) for name in _EFFECTS}
    if terms.table is not None and terms.frontier:
        tables["collar"] = cohort_table(model, terms.table, means)
        tables["cap_against_floor"] = frontier_table(model, terms.frontier, means)
        row = terms.table.iloc[generations.reference_account]
        levelling |= {name: float(row[name]) for name in _TERMS}
    summary = {
        "levelling": levelling | {"chance_of_any_subsidy": float(means["ever_subsidised"])},
        "chance_of_any_cut": float(means["ever_cut"]),
        "lending": {
            "mean_lent": float(means["lent"].mean()),
            "mean_costs_saved": float(means["saved"].mean()),
        },
        **pooling_ages,
    }
    notices = (*(frontier_notices(model) if terms.frontier else ()), *_refund_notice(tally))
    return Results(tables, cohorts, summary, notices)


def judgement(tally: Tally, terms: Terms) -> Results:
    plan, tables = tally.model.plan, {}
    if terms.joining is not None:
        tables["joining"] = terms.joining
    if plan.levelling.rule == "reserve" or plan.buffer.when_empty == "cut":
        tables["cuts"] = pd.DataFrame({**tally.generations.columns(), **_cuts(tally)})
    return Results(tables, summary={"rule": terms.of_account(tally.model, 0)["rule"]})


def preview(
    generations: Generations, terms: Terms, todo: list[Block], threads: int | None
) -> Results:
    model, frontier = generations.model, terms.frontier
    tables, summary = _pooling(generations)
    tables["glide_path"] = describe(model.glide).table()
    if not frontier or terms.table is None:
        return Results(tables, summary=summary)

    def block_sums(block: Block) -> Sums:
        saving, buffer = run_accounts(model, None, draw(model, block).paths)
        return return_sums(
            model, saving, saving.accounts.balance[: len(buffer.cut)], buffer, frontier
        )

    def table() -> pd.DataFrame:
        sums = functools.reduce(add_up, each(block_sums, todo, say("Trying other floors"), threads))
        count = sum(block.scenarios for block in todo)
        return frontier_table(
            model, frontier, {name: total / count for name, total in sums.items()}
        )

    tables["cap_against_floor"] = model.part("sample", ("frontier", *todo), table)
    row = terms.table.iloc[generations.reference_account]
    errors = {name: float(row[name]) for name in ("floor_standard_error", "cap_standard_error")}
    return Results(tables, summary=summary | errors)
