"""What the two-tier public pension adds to a run, by the clock and in processor time."""

import tempfile
from collections.abc import Iterator

import nursery
from benchmarks.timing import Row, Work, python, timings

TWO_TIERS = {"public.enabled": True, "public.scheme": "japan-two-tier"}


def _rows(work: str, joined: Work, alone: Work) -> Iterator[Row]:
    names = work, "The same, in processor time"
    for name, (ours, theirs) in zip(names, timings(joined, alone, repeats=7), strict=True):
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
