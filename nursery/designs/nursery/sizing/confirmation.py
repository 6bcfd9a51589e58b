"""Running the sized plan in full, on scenarios that played no part in sizing it."""

import functools
import math

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.nursery.design import Nursery
from nursery.designs.nursery.results import Insides
from nursery.designs.nursery.sizing.capital import ran_out
from nursery.designs.nursery.sizing.margin import fell_short
from nursery.designs.nursery.terms import Terms
from nursery.engine import ledger
from nursery.engine.draws import Block, Stream, draw, projection_blocks
from nursery.engine.outcome import Detail, Wanted
from nursery.engine.quantiles import chance_error
from nursery.engine.workers import each
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model
from nursery.plan.store import Store
from nursery.wording import say

PENSION_YEARS = 30
"""How long a with-profits pension is followed from launch, to find its deepest cut."""
_TOLERATED_ERRORS = 3


def _block(
    designs: dict[str, Model], collar: Collar | None, years: int, block: Block
) -> dict[str, FloatArray]:
    outcomes, store = {}, Store()
    for name, model in designs.items():
        scenarios = draw(model, block, years, store=store)
        outcome = Nursery(model, Terms(collar)).project(scenarios, Wanted(Detail.SPONSOR))
        ledger.check(outcome)
        insides = Insides.of(outcome)
        assert insides.purchase.fund is not None
        outcomes["buffer"] = ran_out(model, insides.buffer).astype(float)
        outcomes[name] = fell_short(insides.purchase.fund).astype(float)
        if bonus := outcome.benefits.bonus:
            lowest = np.cumprod(bonus.factors[:PENSION_YEARS], axis=0).min(0)
            outcomes["pension_cut"] = bonus.opening_share * np.maximum(1 - lowest, 0)
    return outcomes


def rerun(
    designs: dict[str, Model], collar: Collar | None, years: int, threads: int | None
) -> dict[str, FloatArray]:
    """By scenario, whether the `buffer` and each design's payout fund ran out, as 0 or 1.

    The designs differ in their payout fund alone. `pension_cut` is the deepest fall below its
    first level of a with-profits pension paid from launch.
    """
    todo = projection_blocks(next(iter(designs.values())), Stream.CONFIRMATION)
    work = functools.partial(_block, designs, collar, years)
    done = list(each(work, todo, say("Confirming"), threads))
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
