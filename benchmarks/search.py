"""A sweep of 100 floors against one run, both from a cold start but for libraries and kernels."""

from collections.abc import Iterator

import nursery
from benchmarks.timing import Row, medians


def rows() -> Iterator[Row | str]:
    floors = {"levelling.floor": "-0.02:0.015:100"}
    swept, once = medians(lambda: nursery.sweep(vary=floors), nursery.simulate, repeats=3)
    yield Row("Sweep of 100 floors", "one run", swept, once, 10, within=True)
    (both,) = medians(lambda: nursery.sweep(vary=floors, payout_risk=True), repeats=1)
    yield f"With --payout-risk, the sweep takes {both / once:.0f} times as long as one run."
