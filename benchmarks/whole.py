"""Whole commands, each in a process of its own: against the release, and as runs grow."""

import functools
import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, python, timings

RELEASE = "f58dfab"
PROJECT = Path(__file__).resolve().parents[1]
TARGETS = {"run": 0.6, "fairness": 0.6, "compare": 0.6, "size": 0.6, "stress": 0.35}
MEMORY_LIMITS = {10_000: 1e9, 100_000: 1e9, 1_000_000: 2e9}

_seeds = itertools.count(2)


def _install(commit: str, folder: Path) -> Path:
    """Both sides are installed alike, with bytecode, and share this environment's libraries."""
    found = subprocess.check_output(["git", "rev-parse", commit], cwd=PROJECT, text=True)
    source = f"git+{PROJECT.as_uri()}@{found.strip()}"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(folder)]
    subprocess.run([*pip, source], check=True)
    return folder


def _command(installed: Path, name: str, compiling: bool = False) -> None:
    """Each plan has a new seed, so that no saved result could count."""
    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder, "kernels") if compiling else installed / "kernels"
        settings = {"PYTHONPATH": str(installed), "NUMBA_CACHE_DIR": str(cache)}
        command = [sys.executable, "-m", "nursery", name, "--out", "results"]
        command += ["--set", f"simulation.seed={next(_seeds)}"]
        subprocess.run(
            command, cwd=folder, env=os.environ | settings, capture_output=True, check=True
        )


def against_release() -> Iterator[Row | str]:
    """The last commit, and not the working tree, is what is timed."""
    with tempfile.TemporaryDirectory() as folder:
        both = [_install(commit, Path(folder, commit)) for commit in ("HEAD", RELEASE)]
        jobs = [(f"Whole `nursery {name}`, warm", name, False) for name in TARGETS]
        shares = []
        for work, name, cold in (*jobs, ("First `nursery run`, compiling", "run", True)):
            sides = (functools.partial(_command, each, name, cold) for each in both)
            (ours, theirs), (used, their_used) = timings(*sides, repeats=3, warm_up=not cold)
            yield Row(work, "the release", ours, theirs, TARGETS[name], within=True)
            shares.append(f"{used / their_used:.2f}")
    yield f"In processor time, the commands take {', '.join(shares)} times as long as the release."


def _run(scenarios: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        size = f"simulation.scenarios={scenarios}"
        return python("-m", "nursery", "run", "--out", folder, "--set", size)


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
