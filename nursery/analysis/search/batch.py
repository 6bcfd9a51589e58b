"""Designs by the batch: each is looked up, or else evaluated here or on a cluster, and saved."""

import functools
import threading
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from nursery.analysis.search import files
from nursery.analysis.search.evaluator import Evaluator
from nursery.analysis.search.journal import Journal
from nursery.analysis.search.metrics import CHARGE, Metrics, may_transfer
from nursery.assumed import Assumption
from nursery.engine.workers import is_remote, keep_each, thread_count
from nursery.errors import InputError
from nursery.plan.loading import anchored
from nursery.plan.schema import Plan, plan_values
from nursery.plan.store import stage_keys
from nursery.progress import listening
from nursery.wording import from_json, to_json

_LEVELLING = ("levelling.", "buffer.", "reserve.")
"""Keys that change what members bring to the payout fund, and nothing else about it."""


@dataclass(frozen=True)
class Measures:
    """What to measure of each design. `percentile` is one more of the replacement rate.

    With `transfers` None, they are measured where the plan can have any.
    """

    risk_aversion: float
    payout: bool
    transfers: bool | None
    percentile: float | None = None
    against_best: bool = False


@dataclass(frozen=True)
class Design:
    """Changes to a plan, and their `metrics`; or none, and the `error` that makes it infeasible.

    `cohorts` are pairs of an age at launch and that cohort's certainty-equivalent pension.
    """

    parameters: dict[str, Any]
    plan: Plan | None
    metrics: Metrics = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    error: InputError | None = None
    cohorts: Sequence[tuple[float, float]] = ()

    @property
    def reason(self) -> str | None:
        return None if self.error is None else str(self.error)


Record = dict[str, Any]


def _measure(
    evaluator: Evaluator, measures: Measures, shared: bool, threads: int, plan: Plan
) -> Record | InputError:
    try:
        with listening(None):
            evaluation = evaluator.evaluate(
                plan,
                payout=measures.payout,
                shared=shared,
                transfers=may_transfer(plan) if measures.transfers is None else measures.transfers,
                against_best=measures.against_best,
                threads=threads,
            )
    except InputError as error:
        return InputError(error.cause, error.fix, error.file, error.place)  # Frees the traceback.
    metrics = dict(evaluation.metrics)
    if measures.transfers:
        del metrics[CHARGE]  # Only the optimiser charges it, and a sweep's columns are promised.
    if (level := measures.percentile) is not None:
        rates = evaluation.tally.sample("replacement_rate")
        metrics[f"replacement_rate_p{level:g}"] = float(np.percentile(rates, level))
    # A record is filed under the plan's values, and its own notices depend on how it came by them.
    own = plan.notices
    notices, welfare = [n for n in evaluation.notices if n not in own], evaluation.welfare
    pensions = welfare.scale * np.exp(welfare.logs(evaluation.utility)[0][0])
    cohorts = np.c_[welfare.generations.ages, pensions][pensions > 0].tolist()
    return {"metrics": metrics, "notices": notices, "cohorts": cohorts}


def _shared(plan: Plan) -> tuple[int, ...]:
    keys = stage_keys(plan)
    return tuple(zlib.crc32(keys[stage].encode()) for stage in ("paths", "accounts", "sample"))


class _Abroad:
    """Measures plans on a worker, from copies of their files, with one evaluator a process."""

    _lock = threading.Lock()

    def __init__(self, measures: Measures, shared: bool, packed: dict[str, bytes | None]) -> None:
        self.measures, self.shared, self.packed = measures, shared, packed
        self._opened: tuple[Evaluator, files.Copies] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Abroad, (self.measures, self.shared, self.packed)

    def __call__(self, plan: Plan) -> Record | InputError:
        with self._lock:
            if self._opened is None:
                self._opened = Evaluator(self.measures.risk_aversion), files.Copies(self.packed)
        evaluator, copies = self._opened
        found = _measure(evaluator, self.measures, self.shared, 1, copies.plan(plan))
        if isinstance(found, InputError):
            cause, fix = copies.restored(found.cause), copies.restored(found.fix)
            return InputError(cause, fix, found.file and copies.restored(found.file), found.place)
        return found | {"notices": [copies.restored(notice) for notice in found["notices"]]}


class Batches:
    """Evaluates changes to `plan`. Finished designs are saved in `folder`, if there is one.

    `resumed` counts the designs that an earlier search had left there.
    """

    def __init__(
        self, plan: Plan, measures: Measures, folder: Path | None, threads: int | None
    ) -> None:
        self.plan, self.measures, self.threads = plan, measures, thread_count(threads)
        self.evaluator, self.resumed = Evaluator(measures.risk_aversion), 0
        self._journal = Journal(folder)
        self._seen: set[str] = set()

    def _changed(self, parameters: Mapping[str, Any]) -> Plan | InputError:
        try:
            return self.plan.replace({**parameters, **anchored(parameters, Path())})
        except InputError as error:
            return error

    def _work_out(self, plans: list[Plan], shared: bool, task: str) -> dict[int, InputError]:
        """Save each plan's record. Returns the errors, by position, of those that have none."""
        errors = {}

        def keep(at: int, found: Record | InputError) -> None:
            if isinstance(found, InputError):
                errors[at] = found  # Not saved: the cause may be a missing file or extra.
            else:
                notices = list(map(to_json, found["notices"]))
                self._journal.save(plans[at], self.measures, found | {"notices": notices})

        if is_remote():
            keep_each(_Abroad(self.measures, shared, files.pack(plans)), plans, keep, task)
        else:
            inner = max(self.threads // len(plans), 1)
            work = functools.partial(_measure, self.evaluator, self.measures, shared, inner)
            keep_each(work, plans, keep, task, self.threads)
        return errors

    def assumed(self, designs: Sequence[Design]) -> tuple[Assumption, ...]:
        """How the designs' files were read. Designs that differ only in figures share a reading."""
        plans = {
            repr({k: v for k, v in d.parameters.items() if not isinstance(v, int | float)}): d.plan
            for d in designs
            if d.metrics
        }
        models = (self.evaluator.model(plan) for plan in plans.values() if plan)
        return tuple(dict.fromkeys(entry for model in models for entry in model.assumed))

    def evaluate(self, changes: Sequence[Mapping[str, Any]], task: str) -> list[Design]:
        """A design for each set of `changes`, in order."""
        plans = [self._changed(parameters) for parameters in changes]
        valid = {at: plan for at, plan in enumerate(plans) if isinstance(plan, Plan)}
        names = {at: repr(plan_values(plan)) for at, plan in valid.items()}
        todo: dict[str, Plan] = {}
        # Designs that share scenarios and balances follow one another, while those are still held.
        for at in sorted(valid, key=lambda at: _shared(valid[at])):
            if self._journal.find(valid[at], self.measures) is None:
                todo[names[at]] = valid[at]
            else:
                self.resumed += names[at] not in self._seen
            self._seen.add(names[at])
        # This goes by the keys, and not by how many designs are left, so resuming moves no figure.
        shared = all(key.startswith(_LEVELLING) for parameters in changes for key in parameters)
        failed = self._work_out(list(todo.values()), shared, task) if todo else {}
        errors = {name: failed[at] for at, name in enumerate(todo) if at in failed}

        designs = []
        for at, (parameters, plan) in enumerate(zip(changes, plans, strict=True)):
            if isinstance(plan, InputError):
                designs.append(Design(dict(parameters), None, error=plan))
            elif record := self._journal.find(plan, self.measures):
                found = dict(record["metrics"]), (*plan.notices, *map(from_json, record["notices"]))
                designs.append(
                    Design(dict(parameters), plan, *found, None, record.get("cohorts", ()))
                )
            else:
                designs.append(Design(dict(parameters), plan, error=errors[names[at]]))
        return designs
