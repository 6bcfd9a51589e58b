"""A sweep of 100 floors against one run, all from a cold start but for libraries and kernels."""

import itertools
from collections.abc import Iterator

import nursery
from benchmarks.timing import Row, medians


def rows() -> Iterator[Row | str]:
    floors = {"levelling.floor": "-0.02:0.015:100"}
    # Each timing has a seed of its own, so that nothing saved by another can serve it.
    plans = (nursery.Plan(simulation={"seed": seed}) for seed in itertools.count(1))
    swept, with_payout, once = medians(
        lambda: nursery.sweep(next(plans), vary=floors),
        lambda: nursery.sweep(next(plans), vary=floors, payout_risk=True),
        lambda: nursery.simulate(next(plans)),
        repeats=3,
    )
    yield Row("Sweep of 100 floors", "one run", swept, once, 10, within=True)
    yield Row("The same with `--payout-risk`", "one run", with_payout, once, 15, within=True)
