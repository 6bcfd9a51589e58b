"""Every design in the real world: what members get, and what the sponsor may be asked for."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.compare.rivals import Rivals
from nursery.analysis.compare.runs import Run, plan_run
from nursery.analysis.generations import Generations
from nursery.analysis.quantiles import FAN, Spread, chance_error, percentile_error
from nursery.analysis.welfare import UtilitySums, Welfare
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.draws import Block, Stream, blocks, payout_normals
from nursery.engine.projection import project
from nursery.engine.workers import each
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.rules import Levelling
from nursery.plan.model import Model


def common_welfare(models: Sequence[Model], risk_aversion: float) -> list[Welfare]:
    """For each plan, on the cohorts that convert within the projection in all, and on one scale."""
    own = [Generations.of(model) for model in models]
    ages = functools.reduce(np.intersect1d, [g.ages for g in own], own[0].ages)[::-1]
    if not len(ages):
        cause = "no cohort converts within the projection under every one of the plans"
        raise InputError(cause, "Give them entrants, or closer retirement ages.")
    reference = int(np.argmin(np.abs(ages - models[0].plan.members.entry_age)))
    welfares = []
    for g in own:
        rows = np.isin(g.ages, ages)
        shared = Generations(g.model, ages, g.members[rows], g.mix[rows], reference)
        welfares.append(Welfare.of(shared, risk_aversion))
    return [dataclasses.replace(welfare, scale=welfares[0].scale) for welfare in welfares]


@dataclass(frozen=True)
class Seen:
    """One design in one block. `top_ups` [year, scenario] and `owed` are in launch prices."""

    replacement_rate: FloatArray
    utility: FloatArray
    top_ups: FloatArray
    owed: FloatArray


def _seen(welfare: Welfare, paths: Paths, run: Run, course: FloatArray) -> Seen:
    generations, model = welfare.generations, welfare.generations.model
    pension = run.pension / paths.prices[model.cohorts.conversion_year[: len(run.pension)], None]
    mean = np.tensordot(generations.mix, pension, 2)
    top_ups = run.top_ups / paths.prices
    top_ups[-2] += top_ups[-1]
    calls = np.vstack([top_ups[:-1], -run.left / paths.prices[-2]])
    # A fund that is exactly matched is out by rounding, which is no call on the sponsor.
    calls[calls < 1e-12 * model.cohorts.members.max() * model.cohorts.schedule.sum()] = 0
    rate = generations.replacement_rate(mean, paths)
    return Seen(rate, welfare.utility_of(pension, course), calls[:-1], calls[-1])


def _block(
    plans: Sequence[tuple[Welfare, Levelling]], rivals: Rivals, block: Block
) -> tuple[list[Seen], float]:
    seen, others, error = [], [], 0.0
    for welfare, levelling in plans:
        model = welfare.generations.model
        projection = project(model, levelling, block)
        error = max(error, ledger.check(model, projection))
        paths, run = projection.paths, plan_run(projection)
        seen.append(_seen(welfare, paths, run, welfare.course(paths, run.bonus)))
        del projection
        if len(seen) == 1:
            course = welfare.course(paths)
            runs = rivals.run(model, paths, payout_normals(model, block, model.years))
            others = [_seen(welfare, paths, run, course) for run in runs]
    return seen + others, error


class Record:
    """Gathers one design's blocks."""

    def __init__(self, reference: int) -> None:
        self.reference, self.rates, self.so_far = reference, Spread(), Spread()
        self.called: FloatArray = np.zeros(())
        self._samples: list[FloatArray] = []

    def add(self, seen: Seen) -> None:
        so_far = seen.top_ups.cumsum(0)
        self.rates.add(seen.replacement_rate)
        self.so_far.add(so_far)
        self.called = self.called + (so_far > 0).sum(1)
        rate = seen.replacement_rate[self.reference]
        self._samples.append(np.array([rate, so_far[-1] + seen.owed, seen.top_ups.max(0)]))

    def headline(self) -> dict[str, float]:
        rate, total, worst = np.hstack(self._samples)
        row = {f"replacement_rate_p{level}": np.percentile(rate, level) for level in FAN}
        for level in (5, 50, 95):
            row[f"replacement_rate_p{level}_standard_error"] = percentile_error(rate, level)
        chance = float((total > 0).mean())
        return row | {
            "chance_of_top_up": chance,
            "chance_of_top_up_standard_error": chance_error(chance, len(total)),
            "top_ups_mean": total.mean(),
            "top_ups_p95": np.percentile(total, 95),
            "top_ups_p99": np.percentile(total, 99),
            "worst_year_p95": np.percentile(worst, 95),
        }


@dataclass(frozen=True)
class Outcomes:
    """`designs` has a row for each; `cohorts` and `top_ups` one for each cohort or year of each."""

    designs: pd.DataFrame
    cohorts: pd.DataFrame
    top_ups: pd.DataFrame
    ledger_error: float


def real_world(
    names: Sequence[str],
    plans: Sequence[tuple[Welfare, Levelling]],
    rivals: Rivals,
    threads: int | None,
) -> Outcomes:
    welfare = plans[0][0]
    generations = welfare.generations
    simulation, reference = generations.model.plan.simulation, generations.reference
    records, sums, worst = [Record(reference) for _ in names], None, 0.0
    todo = blocks(simulation.seed, Stream.PROJECTION, simulation.scenarios)
    for seen, error in each(functools.partial(_block, plans, rivals), todo, "Projecting", threads):
        more = UtilitySums.of(*(design.utility for design in seen))
        sums, worst = sums + more if sums else more, max(worst, error)
        for record, design in zip(records, seen, strict=True):
            record.add(design)
    assert sums  # there is at least one block

    designs, cohorts, top_ups = [], [], []
    born = {"age": generations.ages, "birth_year": simulation.start_year - generations.ages}
    years = simulation.start_year + np.arange(simulation.years)
    for index, (name, record) in enumerate(zip(names, records, strict=True)):
        felt: dict[str, FloatArray] = {}
        for column, (value, error_of) in (
            ("certainty_equivalent", welfare.equivalent(sums, index)),
            ("gain_over_first", welfare.gain(sums, index, over=0)),
        ):
            felt |= {column: value, f"{column}_standard_error": error_of}
        own = {column: values[reference] for column, values in felt.items()}
        designs.append({"design": name, **own, **record.headline()})
        rates = record.rates.percentiles(prefix="replacement_rate_")
        cohorts.append(pd.DataFrame({"design": name, **born, **rates, **felt}))
        so_far = {"chance": record.called / simulation.scenarios, "mean": record.so_far.mean}
        so_far |= record.so_far.percentiles((50, 95, 99))
        top_ups.append(pd.DataFrame({"design": name, "year": years, **so_far}))
    by_cohort, by_year = (pd.concat(parts, ignore_index=True) for parts in (cohorts, top_ups))
    return Outcomes(pd.DataFrame(designs), by_cohort, by_year, worst)
