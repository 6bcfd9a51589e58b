"""What the two-tier public pension adds to a run, by the clock and in processor time."""

import resource
import statistics
import tempfile
import time
from collections.abc import Iterator

import nursery
from benchmarks.timing import Row, Work, python

TWO_TIERS = {"public.enabled": True, "public.scheme": "japan-two-tier"}


def _clocks() -> tuple[float, float]:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime


def _rows(work: str, joined: Work, alone: Work, repeats: int = 7) -> Iterator[Row]:
    """The two take turns, after one round to warm up."""
    times: dict[Work, list[list[float]]] = {joined: [], alone: []}
    for _ in range(repeats + 1):
        for each, seconds in times.items():
            before = _clocks()
            each()
            seconds.append([now - then for now, then in zip(_clocks(), before, strict=True)])
    for clock, name in enumerate((work, "The same, in processor time")):
        ours, theirs = (statistics.median(t[clock] for t in times[w][1:]) for w in (joined, alone))
        yield Row(name, "the same run without it", ours, theirs, 1.5, within=True)


def _command(*settings: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        python("-m", "nursery", "run", "--out", folder, *(f"--set={each}" for each in settings))


def rows() -> Iterator[Row]:
    joined = nursery.Plan().replace(TWO_TIERS)
    yield from _rows(
        "`simulate` with the two-tier public pension",
        lambda: nursery.simulate(joined),
        nursery.simulate,
    )
    yield from _rows(
        "Whole `nursery run` with it",
        lambda: _command("public.enabled=true", "public.scheme=japan-two-tier"),
        _command,
    )
