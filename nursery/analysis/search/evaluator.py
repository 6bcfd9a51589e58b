"""One design after another, each reusing whatever its changes do not touch."""

import functools
import threading
from dataclasses import replace

import numpy as np

from nursery.analysis.fairness.accounts import generational_accounts
from nursery.analysis.search import files
from nursery.analysis.search.metrics import (
    CHARGE,
    Evaluation,
    capital_charge,
    may_transfer,
    pooled_share,
    transfer_metrics,
)
from nursery.analysis.shortfall import best_dc
from nursery.analysis.welfare import RISK_AVERSION, UtilitySums, Welfare, check_risk_aversion
from nursery.analysis.yearly import call_sums, real_calls, significant
from nursery.designs import prepare
from nursery.engine import cuts, ledger
from nursery.engine.design import Design, Purpose
from nursery.engine.draws import Block, Stream, draw, projection_blocks, valuation_blocks
from nursery.engine.generations import Generations
from nursery.engine.outcome import SPONSOR, Detail, Wanted
from nursery.engine.tally import Reduced, Tally
from nursery.engine.workers import each, one_blas_thread, sending_to
from nursery.plan.model import Model, assemble
from nursery.plan.schema import Plan, blamed_on
from nursery.plan.store import MEMORY, Store
from nursery.wording import say


def _block(
    design: Design, welfare: Welfare, payout: bool, shared: bool, fan: bool, block: Block
) -> tuple[Reduced, UtilitySums]:
    model, generations, scenarios = design.model, welfare.generations, draw(design.model, block)
    other_calls = design.other_calls(scenarios, block) if payout and shared else None
    detail = Detail.SPONSOR if payout and not other_calls else Detail.BENEFITS
    outcome = design.project(scenarios, Wanted(detail))
    paths, backers = (
        outcome.paths,
        [fund for fund in outcome.funds if fund.name == design.backer],
    )
    pension = generations.real(outcome.benefits.pension, paths)
    salary = scenarios.part(model, "lifetime", "salary", lambda: generations.final_salary(paths))
    rows = slice(None) if fan else slice(generations.reference, generations.reference + 1)
    # Each cohort's few accounts are added up one by one, so a row does not depend on `rows`.
    first = np.array(
        [(mix[mix > 0, None] * pension[mix > 0]).sum(0) for mix in generations.mix[rows]]
    )
    rates = np.divide(first, salary[rows], out=first * np.nan, where=salary[rows] > 0)
    calls = real_calls(model, outcome, design.backer)
    samples = {
        "replacement_rate": rates[generations.reference if fan else 0],
        "sponsor_call": calls.sum(0),
        "capital": np.array([sum(fund.capital for fund in backers)], dtype=float),
    }
    if outcome.adjustment:
        samples["cut"] = outcome.adjustment.cut.max(0)
    if payout:
        ledger.check(outcome)
    if other_calls:
        samples["other_calls"] = significant(
            model, other_calls(outcome).calls / paths.prices[:-1]
        ).sum(0)
    elif payout:
        others = [
            real_calls(model, outcome, f.name) for f in outcome.sponsored if f.name != design.backer
        ]
        samples["other_calls"] = sum(others, 0 * calls).sum(0)
    if payout and not shared:
        seeded = (fund.capital for fund in outcome.funds if fund.provider == SPONSOR)
        samples["opening_capital"] = np.array([sum(seeded)], dtype=float)
    reduced = Reduced(call_sums(calls), {"replacement_rate": rates}) if fan else Reduced()
    if fan and outcome.adjustment:
        reduced |= cuts.reduce(outcome)
    utility = UtilitySums.of(welfare.shared_utility(outcome.benefits, scenarios))
    return reduced | Reduced(samples=samples), utility


class Evaluator:
    """Plan in, metrics out. The numbers do not depend on what was evaluated before.

        evaluator = Evaluator()
        evaluator.evaluate(plan).metrics["sponsor_call_probability"]
        evaluator.evaluate(plan.replace({"levelling.floor": 0.005}), fan=True).fan

    At most `memory` bytes of scenarios, balances and prices are kept, and none once an input file
    has changed. Threads may share an evaluator. It always works on this machine.
    """

    def __init__(self, risk_aversion: float = RISK_AVERSION, memory: int = MEMORY) -> None:
        check_risk_aversion(risk_aversion)
        self._risk_aversion = risk_aversion
        self._store = Store(memory, keeps_scenarios=True)
        self._stamps: dict[str, files.Stamp] = {}
        self._lock = threading.Lock()

    def model(self, plan: Plan) -> Model:
        with self._lock:
            stamps = {path: files.stamp(path) for path in files.named_files(plan)}
            if any(self._stamps.get(path, now) != now for path, now in stamps.items()):
                self._store = Store(self._store.limit, keeps_scenarios=True)
            self._stamps |= stamps
            return assemble(plan, self._store)

    def evaluate(
        self,
        plan: Plan,
        *,
        payout: bool = False,
        shared: bool = False,
        transfers: bool = False,
        against_dc: bool = False,
        against_best: bool = False,
        fan: bool = False,
        fresh: bool = False,
        risk_aversion: float | None = None,
        purpose: Purpose = Purpose.PROJECT,
        threads: int | None = None,
    ) -> Evaluation:
        """The plan's metrics. Raises `InputError` if it is infeasible.

        `payout` adds calls by the payout fund, which must then be run again for every change,
        unless its work is `shared` among plans that differ only in their levelling. That moves
        a call by rounding, at single precision, and leaves the opening capital out of the tally.
        `transfers` adds the largest transfer to or from a cohort, from the generational accounts.
        `against_dc` adds the gain over individual DC with the plan's glide path and margin, and
        `against_best` that over the best DC. `risk_aversion` replaces the evaluator's own.
        `fan` adds every cohort's replacement rates. `fresh` takes other scenarios than a run's.
        """
        with sending_to(None), blamed_on(plan), one_blas_thread():
            model = self.model(plan)
            generations = Generations.of(model)
            gamma = self._risk_aversion if risk_aversion is None else risk_aversion
            welfare = Welfare.of(generations, gamma)
            design = prepare(
                model, purpose | Purpose.VALUE if transfers else purpose, None, threads
            )

            todo = projection_blocks(model, Stream.CONFIRMATION if fresh else Stream.PROJECTION)
            work, tally = (
                functools.partial(_block, design, welfare, payout, shared, fan),
                Tally(generations),
            )
            utilities = []
            for reduced, utility in each(work, todo, say("Projecting"), threads):
                tally.add(reduced)
                utilities.append(utility)

            more = {"pooled_share": model.part("pooling", None, lambda: pooled_share(generations))}
            if transfers:
                seed = plan.simulation.seed ^ fresh
                valued = [replace(block, seed=seed) for block in valuation_blocks(model)]
                accounts = generational_accounts(design, valued, Detail.BENEFITS, threads)
                more |= transfer_metrics(accounts)
                more[CHARGE] = capital_charge(accounts) if may_transfer(plan) else 0.0
            evaluation = Evaluation.of(design, welfare, tally, utilities, more)
            if against_dc:
                rival = self._rival(plan.as_design("dc"), fresh, gamma, threads)
                evaluation.metrics.update(evaluation.against(rival))
            if against_best:
                rival = self._rival(best_dc(plan, gamma), fresh, gamma, threads)
                evaluation.metrics.update(evaluation.against_best(rival))
            return evaluation

    def _rival(self, plan: Plan, fresh: bool, gamma: float, threads: int | None) -> Evaluation:
        def build() -> Evaluation:
            return self.evaluate(plan, fresh=fresh, risk_aversion=gamma, threads=threads)

        return self.model(plan).part("evaluation", (fresh, gamma), build)
