"""One design after another, each reusing whatever its changes do not touch."""

import functools
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from nursery.analysis.fairness.accounts import generational_accounts
from nursery.analysis.fairness.gains import batch_sums
from nursery.analysis.generations import Generations
from nursery.analysis.quantiles import Spread
from nursery.analysis.search import files
from nursery.analysis.search.metrics import Evaluation, Samples, pooled_share, transfer_metrics
from nursery.analysis.search.reuse import Store, stage_keys
from nursery.analysis.sponsor import buffer_calls
from nursery.analysis.welfare import RISK_AVERSION, Welfare, check_risk_aversion
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.accounts import Accounts
from nursery.engine.draws import Block, Stream, blocks, draw_paths, payout_normals
from nursery.engine.pricing import Sample, draw_sample, set_collar
from nursery.engine.projection import Projection, accumulate, pay_out, relevel
from nursery.engine.workers import each, one_blas_thread, sending_to
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.levelling.rules import Collar
from nursery.mechanisms.payout.fund import PayoutFund
from nursery.plan.model import Memo, Model, assemble
from nursery.plan.schema import Plan, blamed_on

T = TypeVar("T")

MEMORY = 512 * 2**20
"""Bytes kept for reuse. The default plan needs about half of it."""
_ASSEMBLED_PARTS = 32


@dataclass(frozen=True)
class Staged:
    """One plan on its way through the stages."""

    store: Store
    keys: dict[str, str]
    model: Model

    def part(self, stage: str, item: Hashable, build: Callable[[], T]) -> T:
        return self.store.get(self.keys[stage], item, build, self.keys.values())

    def priced(self, threads: int | None) -> tuple[Collar | None, Sample | None]:
        model = self.model
        if model.plan.levelling.rule == "none":
            return None, None
        # A fair end priced at entry is the one thing that makes the sample trace whole careers.
        sample = self.part("sample", model.plan.levelling.fair, lambda: draw_sample(model, threads))
        return self.part("collar", None, lambda: set_collar(model, sample)), sample

    def funds(self, collar: Collar | None, block: Block) -> tuple[Accounts, Buffer]:
        model = self.model

        def paths() -> Paths:
            return self.part("paths", block, lambda: draw_paths(model, block, model.years))

        if model.plan.levelling.rule == "reserve":  # Its levy feeds back into the accounts.
            return accumulate(model, collar, paths())
        accounts = self.part("accounts", block, lambda: accumulate(model, None, paths())[0])
        return accounts, relevel(model, collar, accounts)

    def project(
        self, collar: Collar | None, welfare: Welfare, payout: bool, fan: bool, block: Block
    ) -> tuple[Samples, FloatArray | None]:
        """A block's samples, and if `fan` its replacement rates [cohort, scenario]."""
        model, generations = self.model, welfare.generations
        accounts, buffer = self.funds(collar, block)
        paths = accounts.paths

        @functools.cache
        def fund() -> PayoutFund:
            ran = pay_out(model, buffer.levelled, paths, payout_normals(model, block, model.years))
            ledger.check(model, Projection(paths, accounts, buffer, ran))
            return ran

        def annuities() -> tuple[FloatArray, FloatArray]:
            return fund().conversion_rate.copy(), welfare.course(paths, fund().bonus)

        shares_profits = model.plan.payout.variable_share > 0
        rate, course = annuities() if shares_profits else self.part("annuities", block, annuities)
        pension = generations.real(buffer.levelled, paths)[:, None] * rate
        salary = self.part("annuities", (block, "salary"), lambda: generations.final_salary(paths))
        rows = slice(None) if fan else slice(generations.reference, generations.reference + 1)
        # Each cohort's few accounts are added up one by one, so a row does not depend on `rows`.
        first = np.array([_mean(mix, pension) for mix in generations.mix[rows]])
        rates = np.divide(first, salary[rows], out=first * np.nan, where=salary[rows] > 0)
        samples = Samples(
            replacement_rate=rates[generations.reference if fan else 0].copy(),
            calls=buffer_calls(buffer, paths).sum(0),
            deficits=(fund().top_ups / paths.prices[:-1]).sum(0) if payout else None,
            utility=batch_sums(welfare.utility_of(pension, course)),
            counts=batch_sums(np.ones(paths.scenarios)),
        )
        return samples, rates if fan else None


def _mean(mix: FloatArray, pension: FloatArray) -> FloatArray:
    held = np.nonzero(mix)
    return np.asarray((mix[held][:, None] * pension[held]).sum(0))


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
        self._store, self._memo = Store(memory), Memo(_ASSEMBLED_PARTS)
        self._stamps: dict[str, files.Stamp] = {}
        self._lock = threading.Lock()

    def staged(self, plan: Plan) -> Staged:
        with self._lock:
            stamps = {path: files.stamp(path) for path in files.named_files(plan)}
            if any(self._stamps.get(path, now) != now for path, now in stamps.items()):
                self._store, self._memo = Store(self._store.limit), Memo(_ASSEMBLED_PARTS)
            self._stamps |= stamps
            return Staged(self._store, stage_keys(plan), assemble(plan, self._memo))

    def evaluate(
        self,
        plan: Plan,
        *,
        payout: bool = False,
        transfers: bool = False,
        fan: bool = False,
        fresh: bool = False,
        threads: int | None = None,
    ) -> Evaluation:
        """The plan's metrics. Raises `InputError` if it is infeasible.

        `payout` adds calls by the payout fund, which must then be run again for every change.
        `transfers` adds the largest transfer to or from a cohort, from the generational accounts.
        `fan` adds every cohort's replacement rates. `fresh` takes other scenarios than a run's.
        """
        with sending_to(None), blamed_on(plan), one_blas_thread():
            design = self.staged(plan)
            model, simulation = design.model, plan.simulation
            generations = Generations.of(model)
            welfare = Welfare.of(generations, self._risk_aversion)
            collar, sample = design.priced(threads)

            stream = Stream.CONFIRMATION if fresh else Stream.PROJECTION
            todo = blocks(simulation.seed, stream, simulation.scenarios)
            work = functools.partial(design.project, collar, welfare, payout, fan)
            parts, spread = [], Spread()
            for samples, rates in each(work, todo, "Projecting", threads):
                parts.append(samples)
                if rates is not None:
                    spread.add(rates)

            more = {"pooled_share": design.part("pooling", None, lambda: pooled_share(generations))}
            if transfers:
                other = plan.replace({"simulation.seed": simulation.seed ^ 1})
                valued = replace(model, plan=other) if fresh else model
                accounts = generational_accounts(valued, collar, sample, threads=threads)
                more |= transfer_metrics(accounts)
            return Evaluation.of(
                welfare, collar, Samples.join(parts), spread if fan else None, more
            )
