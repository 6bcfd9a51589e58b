"""A default run of each pooled design, against the Nursery plan's."""

import functools
import tempfile
from collections.abc import Iterator

import nursery
from benchmarks.timing import Row, python, timings
from nursery.plan.designs import DESIGNS, POOLED

MEMORY_LIMIT = 1e9


def _peak_memory(design: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return python("-m", "nursery", "run", "--out", folder, "--set", f"design={design}")[1]


def rows() -> Iterator[Row | str]:
    plans = [nursery.Plan(design=design) for design in ("nursery", *POOLED)]
    runs = (functools.partial(nursery.simulate, plan, threads=1) for plan in plans)
    theirs, *ours = timings(*runs)[1]
    lines = ["| Whole `nursery run` | Peak memory, GB | Limit, GB | |", "|---" * 4 + "|"]
    for design, seconds in zip(POOLED, ours, strict=True):
        name, memory = DESIGNS[design].name, _peak_memory(design)
        yield Row(
            f"{name}: `simulate`, in processor time", "the Nursery plan's", seconds, theirs, 2, True
        )
        met = "met" if memory < MEMORY_LIMIT else "missed"
        lines.append(f"| {name} | {memory / 1e9:.2f} | {MEMORY_LIMIT / 1e9:g} | {met} |")
    yield "\n".join(lines)
