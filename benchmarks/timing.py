"""Timing two pieces of work against each other, and measuring a child process."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Work = Callable[[], object]


@dataclass(frozen=True)
class Row:
    """One line of the table: seconds for our work and for what it is set against.

    With `within`, ours should take at most `target` times as long; without, the other should
    take at least `target` times as long as ours.
    """

    work: str
    against: str
    ours: float
    theirs: float
    target: float
    within: bool = False

    def line(self) -> str:
        ratio = self.ours / self.theirs if self.within else self.theirs / self.ours
        met = ratio <= self.target if self.within else ratio >= self.target
        kind, bound = ("as long", "at most") if self.within else ("as fast", "at least")
        return (
            f"| {self.work} | {self.against} | {self.ours:.3g} | {self.theirs:.3g} | "
            f"{ratio:.3g} times {kind} | {bound} {self.target:g} | {'met' if met else 'missed'} |"
        )


def _clocks() -> tuple[float, float]:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime


def timings(*works: Work, repeats: int = 5, warm_up: bool = True) -> list[list[float]]:
    """Median seconds of each work: by the clock, and then in processor time, children's included.

    They take turns, after one round to `warm_up`.
    """
    times = np.empty((repeats + warm_up, len(works), 2))
    for turn in times:
        for work, seconds in zip(works, turn, strict=True):
            start = _clocks()
            work()
            seconds[:] = np.subtract(_clocks(), start)
    return [row.tolist() for row in np.median(times[-repeats:], axis=0).T]


def medians(*works: Work, repeats: int = 5) -> list[float]:
    """Those by the clock."""
    return timings(*works, repeats=repeats)[0]


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], capture_output=True, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python(*arguments: str) -> tuple[float, float]:
    """Run Python in a child process, on Unix. Returns its seconds and peak memory in bytes."""
    printed = subprocess.check_output([sys.executable, "-c", _MEASURE, *arguments])
    seconds, peak = map(float, printed.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024)
