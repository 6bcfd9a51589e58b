"""What members live through: one pass over the real-world scenarios."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.fairness.funded import funded_table, launch_target, locked_in, measured_dates
from nursery.analysis.fairness.gains import Gains
from nursery.analysis.fairness.spread import compared_cohorts, gaps, spread_table
from nursery.analysis.limit import limits
from nursery.analysis.shortfall import free_of_charge, prepare_best_dc, shortfall
from nursery.analysis.welfare import LEAST_SHARE, UtilitySums, Welfare
from nursery.arrays import FloatArray
from nursery.designs import prepare
from nursery.engine import ledger
from nursery.engine.design import Design, Results, Steps
from nursery.engine.draws import Block, draw, projection_blocks
from nursery.engine.outcome import Benefits, Detail, Outcome, Wanted
from nursery.engine.tally import Reduced, Tally
from nursery.engine.workers import each, one_blas_thread
from nursery.plan.model import assemble
from nursery.wording import say


@dataclass(frozen=True)
class Experience:
    """`floored` is any cohort's largest chance of a pension too small for utility to count."""

    gains: Gains
    shortfall: dict[str, FloatArray]
    spread: pd.DataFrame
    funded: pd.DataFrame
    target: float
    floored: float
    own: Results


def _block(
    design: Design,
    steps: Steps,
    rivals: list[Design],
    welfare: Welfare,
    target: float,
    block: Block,
) -> tuple[UtilitySums, Reduced]:
    generations, scenarios = welfare.generations, draw(design.model, block)
    outcome = design.project(scenarios, Wanted(balances_on=measured_dates(design.model)))
    ledger.check(outcome)
    paths, several = outcome.paths, [*steps.benefits(outcome)]
    several += [rival.project(scenarios, Wanted(Detail.BENEFITS)).benefits for rival in rivals]
    paid = [each for each in (outcome.benefits, design.unlevelled(outcome)) if each]
    rates = [generations.replacement_rate(generations.pension(each, paths), paths) for each in paid]
    least = np.min([welfare.relative(each, paths) for each in paid], axis=(0, 2))
    saving = [
        locked_in(generations, design.margin, paths, *held) for held in outcome.balances.items()
    ]
    status, compared = np.vstack([*saving, *rates]) / target, compared_cohorts(generations)
    sums = {
        "negligible": generations.average((least < LEAST_SHARE).sum(1)),
        "below_target": (status < 1 - 1e-9).sum(1),
        "has_balances": np.asarray(float(bool(saving))),
    }
    fans = {"gaps": np.vstack([gaps(by_cohort[compared]) for by_cohort in rates]), "status": status}
    reduced = Reduced(sums, fans) | design.reduce(outcome, generations)
    return UtilitySums.of(*welfare.utilities(several, paths)), reduced


def _own_benefits(outcome: Outcome) -> list[Benefits]:
    return [outcome.benefits]


def experience(
    design: Design, welfare: Welfare, target: float | None, threads: int | None = None
) -> Experience:
    """A design with no steps of its own is set against individual DC with no annuity margin."""
    generations, model, steps, rivals = welfare.generations, design.model, design.steps(), []
    if steps is None:
        rivals = [prepare(assemble(model.plan.as_design("dc", {"dc.loading": 0}), model.store))]
        steps = Steps(_own_benefits, {"all": (0, 1)})
    with one_blas_thread():
        limit = limits(welfare)
    if np.isfinite(limit).any():
        rivals.append(free_of_charge(prepare_best_dc(model, welfare.risk_aversion)))
    if target is None:
        with one_blas_thread():
            target = launch_target(generations, design.margin)
    work, tally = (
        functools.partial(_block, design, steps, rivals, welfare, target),
        Tally(generations, threads),
    )
    utilities: list[UtilitySums] = []
    for utility, reduced in each(work, projection_blocks(model), say("Projecting"), threads):
        utilities = [sum(utilities, utility)]
        tally.add(reduced)
    paid, free = (welfare.equivalent(utilities[0], at)[0] for at in (steps.gains["all"][0], -1))
    return Experience(
        gains=Gains(welfare, steps, utilities[0]),
        shortfall=shortfall(design, generations, paid, limit, free / limit),
        spread=spread_table(tally.spreads["gaps"]),
        funded=funded_table(tally),
        target=target,
        floored=float((tally.means["negligible"] * np.isfinite(welfare.scale)).max()),
        own=design.judgement(tally),
    )
