"""The workbench's figures, each reusing whatever a change does not touch."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.collar import (
    Frontier,
    Sums,
    frontier_table,
    return_sums,
    terms_table,
    unlevelled,
)
from nursery.analysis.collar import add_up as add_sums
from nursery.analysis.fairness.accounts import (
    FEWEST,
    LINES,
    add_up,
    generational_accounts,
    valuation_blocks,
)
from nursery.analysis.fairness.pricing_error import cohort_pricing_errors
from nursery.analysis.fairness.revaluation import Unlevelled, can_revalue
from nursery.analysis.fairness.values import Values
from nursery.analysis.generations import Generations
from nursery.analysis.glidepath import describe
from nursery.analysis.search.evaluator import Evaluator, Staged
from nursery.analysis.sponsor import buffer_calls
from nursery.analysis.tally import Tally
from nursery.engine.draws import BLOCK, Block, Stream, blocks
from nursery.engine.pricing import Sample
from nursery.engine.workers import each, one_blas_thread
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.schema import Plan

MEMORY = 2**30
"""Bytes kept for reuse: room for the default plan's preview and full run, valuation included."""
PREVIEW_PRICING = 4096
_PUBLIC = "The page leaves out the public pension. The report and the workbook include it."
_CHARTED = [f"{line}{end}" for line in LINES for end in ("", "_standard_error")]


@dataclass(frozen=True)
class Figures:
    """What the page shows of one plan. The tables have the columns of a run's, or some of them.

    `metrics` describe the cohort aged `age` at launch. `accounts` are the generational accounts,
    and `unfair` counts the cohorts whose levelling is not zero within sampling error.
    """

    preview: bool
    scenarios: int
    age: int
    metrics: dict[str, float]
    cohorts: pd.DataFrame
    frontier: pd.DataFrame | None
    calls: pd.DataFrame
    accounts: pd.DataFrame
    unfair: int
    glide_path: pd.DataFrame
    pooling: pd.DataFrame
    pooling_ages: tuple[int, int]
    sources: dict[str, str]
    notices: tuple[str, ...]


def has_preview(plan: Plan) -> bool:
    return plan.simulation.scenarios > BLOCK


def smaller(plan: Plan) -> Plan:
    """The plan of a preview: the first block of scenarios."""
    changes, pricing = {"simulation.scenarios": BLOCK}, plan.levelling.pricing_scenarios
    if pricing != "auto":
        changes["levelling.pricing_scenarios"] = min(pricing, PREVIEW_PRICING)
    return plan.replace(changes)


class Calculator(Evaluator):
    """A full run has the numbers of `simulate` and `fairness`; a preview has one block's."""

    def __init__(self, threads: int | None = None) -> None:
        super().__init__(memory=MEMORY)
        self.threads = threads

    def figures(self, plan: Plan, preview: bool = False) -> Figures:
        plan = smaller(plan) if preview else plan
        evaluation = self.evaluate(plan, fan=True, threads=self.threads)
        assert evaluation.fan is not None
        with one_blas_thread():
            design = self.staged(plan)
            model, (collar, sample) = design.model, design.priced(self.threads)
            generations, metrics = Generations.of(model), evaluation.metrics
            account = generations.reference_account
            if collar and sample:
                terms = terms_table(model, collar, sample.pricer)
                for name in ("floor_standard_error", "cap_standard_error"):
                    metrics[name] = float(terms[name].iloc[account])
            frontier, calls = self._funds(design, collar, sample, account)
            accounts, unfair = self._accounts(design, collar, sample, FEWEST if preview else None)
            age, ages = generations.reference_age, model.payout.tables.pooling_ages
            return Figures(
                preview=preview,
                scenarios=plan.simulation.scenarios,
                age=age,
                metrics=metrics,
                cohorts=evaluation.fan,
                frontier=frontier,
                calls=calls,
                accounts=accounts,
                unfair=unfair,
                glide_path=describe(model.glide).table(),
                pooling=Tally(generations).pooling(),
                pooling_ages=(ages[age, 0], ages[age, 1]),
                sources=model.sources,
                notices=evaluation.notices + (_PUBLIC,) * plan.public.enabled,
            )

    def _funds(
        self, design: Staged, collar: Collar | None, sample: Sample | None, account: int
    ) -> tuple[pd.DataFrame | None, pd.DataFrame]:
        """The cap against the floor, and the sponsor's calls by year."""
        model, simulation = design.model, design.model.plan.simulation
        frontier = None
        if sample:
            pricer = sample.pricer
            frontier = design.part("sample", "frontier", lambda: Frontier.of(pricer, account))

        def block_sums(block: Block) -> Sums:
            accounts, buffer = design.funds(collar, block)
            calls = buffer_calls(buffer, accounts.paths)

            def returns() -> Sums:
                sums = return_sums(model, accounts, unlevelled(model, accounts), buffer, frontier)
                return {name: sums[name] for name in ("wages", "plain", "frontier")}

            return (design.part("sample", block, returns) if frontier else {}) | {
                "calls": calls.sum(1),
                "called": (calls > 0).sum(1),
                "called_so_far": np.logical_or.accumulate(calls > 0).sum(1),
            }

        todo = blocks(simulation.seed, Stream.PROJECTION, simulation.scenarios)
        sums = functools.reduce(add_sums, each(block_sums, todo, "Counting calls", self.threads))
        means = {name: total / simulation.scenarios for name, total in sums.items()}
        called = means["called"]
        calls = {
            "year": simulation.start_year + np.arange(model.years),
            "chance_of_call": called,
            "chance_of_call_so_far": means["called_so_far"],
            "mean_call_if_called": means["calls"] / np.where(called, called, np.nan),
        }
        return frontier_table(model, frontier, means) if frontier else None, pd.DataFrame(calls)

    def _accounts(
        self, design: Staged, collar: Collar | None, sample: Sample | None, paths: int | None
    ) -> tuple[pd.DataFrame, int]:
        model = design.model

        def revalued(block: Block) -> Values:
            # The annuities' key adds the payout fund's terms to those of the accounts.
            item = block, design.keys["annuities"]
            plain = design.part("accounts", item, lambda: Unlevelled.of(model, block))
            return plain.under(model, collar)

        if can_revalue(model):
            todo = valuation_blocks(model, paths)
            done = list(each(revalued, todo, "Valuing the cohorts", self.threads))
            accounts = add_up(model, done, cohort_pricing_errors(model, collar, sample))
        else:
            accounts = generational_accounts(model, collar, sample, paths, self.threads)
        columns = ["age", "birth_year", "contributions", *_CHARTED]
        return accounts.cohorts[columns], len(accounts.unfair)
