"""Running the sized plan in full, on scenarios that played no part in sizing it."""

import functools
import math

import numpy as np

from nursery.analysis.quantiles import chance_error
from nursery.analysis.sizing.capital import ran_out
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.draws import Block, Stream, blocks, draw_paths, payout_normals
from nursery.engine.projection import Projection, accumulate, pay_out
from nursery.engine.workers import each
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model

PENSION_YEARS = 30
"""How long a with-profits pension is followed from launch, to find its deepest cut."""
_TOLERATED_ERRORS = 3


def _block(
    designs: dict[str, Model], collar: Collar | None, years: int, block: Block
) -> dict[str, FloatArray]:
    first = next(iter(designs.values()))
    paths, normals = draw_paths(first, block, years), payout_normals(first, block, years)
    accounts, buffer = accumulate(first, collar, paths)
    outcomes = {"buffer": ran_out(first, buffer).astype(float)}
    for name, model in designs.items():
        fund = pay_out(model, buffer.levelled, paths, normals)
        ledger.check(model, Projection(paths, accounts, buffer, fund))
        outcomes[name] = fund.top_ups.any(0).astype(float)
        if variable := model.payout.settings.variable_share:
            lowest = np.cumprod(fund.bonus[:PENSION_YEARS], axis=0).min(0)
            outcomes["pension_cut"] = variable * np.maximum(1 - lowest, 0)
    return outcomes


def rerun(
    designs: dict[str, Model], collar: Collar | None, years: int, threads: int | None
) -> dict[str, FloatArray]:
    """By scenario, whether the `buffer` and each design's payout fund ran out, as 0 or 1.

    The designs differ in their payout fund alone. `pension_cut` is the deepest fall below its
    first level of a with-profits pension paid from launch.
    """
    simulation = next(iter(designs.values())).plan.simulation
    todo = blocks(simulation.seed, Stream.CONFIRMATION, simulation.scenarios)
    done = list(
        each(functools.partial(_block, designs, collar, years), todo, "Confirming", threads)
    )
    return {name: np.concatenate([block[name] for block in done]) for name in done[0]}


def verdict(failed: FloatArray, limit: float) -> dict[str, float | bool]:
    """The fresh chance of failure, and whether it is within sampling error of `limit` or under it.

    Both the sizing sample and the fresh one are random, so the gap has √2 times the error of one.
    """
    chance, count = float(failed.mean()), len(failed)
    allowed = limit + _TOLERATED_ERRORS * math.sqrt(2) * chance_error(limit, count)
    return {
        "fresh_chance": chance,
        "fresh_chance_standard_error": chance_error(chance, count),
        "confirmed": chance <= allowed,
    }
