"""The engine on the default plan: against plain NumPy, its own floor, and itself on one thread."""

import functools
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import plain
from benchmarks.timing import Row, medians
from nursery import Plan
from nursery.designs import prepare
from nursery.engine import ledger
from nursery.engine.draws import Block, Stream, blocks, draw, market_normals, payout_normals
from nursery.engine.outcome import Wanted
from nursery.engine.workers import each
from nursery.market.skeleton import Skeleton
from nursery.plan.model import Model, assemble

THREADS = 2


def _floor(model: Model, bonds: int, block: Block) -> None:
    """Only the block's normals and exponentials."""
    market_normals(block, model.years, model.market.normals_per_year)
    payout_normals(model, block, model.years)
    # A year has its bond prices, three indices, the assets and three payout factors.
    count = bonds + 3 + len(model.market.assets) + 3
    logs, out = np.full((count, block.scenarios), -0.3), np.empty((count, block.scenarios))
    for _ in range(model.years):
        np.exp(logs, out=out)


def rows() -> Iterator[Row | str]:
    """Each side draws its normals, projects 10,000 scenarios by 100 years and checks the ledger."""
    model = assemble(Plan())
    design, scenarios = prepare(model), model.plan.simulation.scenarios
    collar = design.levelling.rule
    todo = blocks(1, Stream.PROJECTION, scenarios)

    def engine(threads: int) -> float:
        return max(
            each(
                lambda b: ledger.check(design.project(draw(model, b), Wanted())), todo, "", threads
            )
        )

    def whole_arrays() -> None:
        with threadpool_limits(1, "blas"):
            plain.simulate(model, collar, *plain.draw(model, scenarios))

    def floor(bonds: int, threads: int = 1) -> None:
        list(each(functools.partial(_floor, model, bonds), todo, "", threads))

    maturities = model.annuities.maturities
    used = Skeleton.of(draw(model, todo[0]).paths, maturities, False).bonds.shape[1]
    two, one, whole_curve, shared, own, baseline = medians(
        lambda: engine(THREADS),
        lambda: engine(1),
        lambda: floor(len(maturities)),
        lambda: floor(len(maturities), THREADS),
        lambda: floor(used),
        whole_arrays,
        repeats=9,
    )
    yield Row("Engine, one thread", "plain NumPy, one thread", one, baseline, 5)
    every = f"its normals and exponentials alone, with all {len(maturities)} bonds"
    yield Row("The same", every, one, whole_curve, 4, within=True)
    yield Row("The same", f"those, with only the {used} bonds it uses", one, own, 4, within=True)
    yield Row("Two threads", "one", two, one, 1.8)
    yield (
        "The normals and exponentials, which hardly need the interpreter, are "
        f"{whole_curve / shared:.2f} times as fast on two threads."
    )
