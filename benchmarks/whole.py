"""The whole command, in a process of its own: start-up, and time and memory as runs grow."""

import tempfile
from collections.abc import Iterator

from benchmarks.timing import Row, medians, python

LIBRARIES = (
    "import cvxpy, jinja2, numba, numpy, pandas, pydantic, rich.progress, scipy.special, "
    "scipy.stats, threadpoolctl, tomli_w, typer, xlsxwriter"
)
MEMORY_LIMITS = {10_000: 1e9, 100_000: 1e9, 1_000_000: 2e9}


def _run(scenarios: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        size = f"simulation.scenarios={scenarios}"
        return python("-m", "nursery", "run", "--out", folder, "--set", size)


def start_up() -> Iterator[Row]:
    times = medians(lambda: _run(10_000), lambda: python("-c", LIBRARIES))
    yield Row("Whole `nursery run`, warm", "importing its libraries", *times, 2, within=True)


def scaling() -> Iterator[str]:
    """One run of each size."""
    lines = [
        "| Scenarios | Seconds | For each 10,000 | Peak memory, GB | Limit, GB | |",
        "|---" * 6 + "|",
    ]
    for scenarios, limit in MEMORY_LIMITS.items():
        seconds, memory = _run(scenarios)
        lines.append(
            f"| {scenarios:,} | {seconds:.1f} | {seconds / scenarios * 1e4:.2f} | "
            f"{memory / 1e9:.2f} | {limit / 1e9:g} | {'met' if memory < limit else 'missed'} |"
        )
    yield "\n".join(lines)
