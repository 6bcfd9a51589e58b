"""What members live through: one pass over the real-world scenarios."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.collar import unlevelled
from nursery.analysis.fairness.designs import Designs
from nursery.analysis.fairness.funded import FundedStatus, LockedIn, launch_target
from nursery.analysis.fairness.gains import Gains, batch_sums
from nursery.analysis.fairness.spread import compared_cohorts, gaps, spread_table
from nursery.analysis.quantiles import Spread
from nursery.analysis.welfare import LEAST_SHARE, UtilitySums, Welfare
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.draws import Block, Stream, blocks, draw_paths, payout_normals
from nursery.engine.projection import project_on
from nursery.engine.workers import each, one_blas_thread
from nursery.mechanisms.levelling.rules import Levelling


@dataclass(frozen=True)
class Experience:
    """`cuts` has each cohort's chance of a cut subsidy, and a member's mean loss in launch prices.

    `floored` is the largest chance, in any cohort, of a pension too small for utility to count.
    """

    gains: Gains
    spread: pd.DataFrame
    funded: pd.DataFrame
    target: float
    cuts: pd.DataFrame
    floored: float


@dataclass(frozen=True)
class _Lived:
    utility: UtilitySums
    sums: dict[str, FloatArray]
    gaps: FloatArray
    rates: FloatArray


def _live(welfare: Welfare, designs: Designs, levelling: Levelling, block: Block) -> _Lived:
    generations, model = welfare.generations, welfare.generations.model
    paths = draw_paths(model, block, model.years)
    locked = LockedIn(generations, paths, [])
    projection = project_on(
        model, levelling, paths, payout_normals(model, block, model.years), locked
    )
    ledger.check(model, projection)
    buffer, rate = projection.buffer, projection.payout.conversion_rate
    plain = unlevelled(model, projection.accounts)
    utilities = designs.utilities(welfare, projection, plain)
    rates = [
        generations.replacement_rate(generations.pension(balance, rate, paths), paths)
        for balance in (buffer.levelled, plain)
    ]
    least = generations.real(np.minimum(plain, buffer.levelled), paths)[:, None] * rate
    sums = {
        "batches": batch_sums(utilities),
        "counts": batch_sums(np.ones(paths.scenarios)),
        "was_cut": generations.average((buffer.cut > 0).sum(1)),
        "cut": generations.average(generations.real(buffer.cut, paths).sum(1)),
        "floored": generations.average((welfare.relative(least).min(1) < LEAST_SHARE).sum(1)),
    }
    compared = compared_cohorts(generations)
    apart = np.vstack([gaps(by_cohort[compared]) for by_cohort in rates])
    return _Lived(UtilitySums.of(*utilities), sums, apart, np.vstack([*locked.rates, *rates]))


def experience(
    welfare: Welfare,
    designs: Designs,
    levelling: Levelling,
    target: float | None,
    threads: int | None = None,
) -> Experience:
    generations, model = welfare.generations, welfare.generations.model
    seed, scenarios = model.plan.simulation.seed, model.plan.simulation.scenarios
    if target is None:
        with one_blas_thread():
            target = launch_target(generations)
    work = functools.partial(_live, welfare, designs, levelling)
    spread, funded = Spread(), FundedStatus(generations, target)
    utility: UtilitySums | None = None
    sums: dict[str, FloatArray] = {}
    for lived in each(work, blocks(seed, Stream.PROJECTION, scenarios), "Projecting", threads):
        utility = utility + lived.utility if utility else lived.utility
        sums = {name: sums.get(name, 0) + amount for name, amount in lived.sums.items()}
        spread.add(lived.gaps)
        funded.add(lived.rates)
    assert utility is not None
    cuts = {"chance_of_cut": sums["was_cut"] / scenarios, "mean_cut": sums["cut"] / scenarios}
    return Experience(
        gains=Gains(welfare, designs, utility, sums["batches"], sums["counts"]),
        spread=spread_table(spread),
        funded=funded.table(),
        target=target,
        cuts=pd.DataFrame({**generations.columns(), **cuts}),
        floored=float((sums["floored"] * np.isfinite(welfare.scale)).max()) / scenarios,
    )
