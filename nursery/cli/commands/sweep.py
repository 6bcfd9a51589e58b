"""`nursery sweep`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import (
    Json,
    Overrides,
    PlanFile,
    RiskAversion,
    Scheduler,
    Threads,
    cluster_from,
    plan_from,
)
from nursery.errors import InputError
from nursery.outputs import check_folder
from nursery.report.page import Section
from nursery.wording import say

Folder = Annotated[
    Path,
    typer.Option(metavar="DIR", help="The folder for the report, and for designs as they finish."),
]
_PRINTED, _REASONS = 40, 3


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        show.print_aside(say("Stopped. Finished designs are saved: repeat the command to go on."))
        raise


def sweep(
    plan: PlanFile = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A plan key and its values: A,B,C or START:STOP:COUNT, or LOW:HIGH with --sobol. "
            "May be repeated.",
        ),
    ] = None,
    sobol: Annotated[
        int | None, typer.Option(metavar="N", help="Sample N designs in place of the whole grid.")
    ] = None,
    payout_risk: Annotated[
        bool,
        typer.Option(
            "--payout-risk",
            help="Measure the payout fund's calls even if only levelling and buffer keys vary.",
        ),
    ] = False,
    transfers: Annotated[
        bool, typer.Option("--transfers", help="Measure transfers between generations too.")
    ] = False,
    risk_aversion: RiskAversion = 3.0,
    out: Folder = Path("sweep-results"),
    overrides: Overrides = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Try many designs on the same scenarios. Run it again to resume."""
    base = plan_from(plan, overrides)

    from nursery.analysis.search.axes import parse_vary
    from nursery.analysis.search.sweep import sweep
    from nursery.plan.loading import parse_overrides
    from nursery.report.designs import settings_text
    from nursery.report.sweep import FILES, design_view, findings

    axes = parse_vary(vary or [])
    for key in parse_overrides(overrides or []).keys() & axes.keys():
        raise InputError(
            say("--vary would override this --set"), say("Give the key once."), place=key
        )
    check_folder(out, FILES)
    with resumable(), cluster_from(scheduler, threads), show.working():
        result = sweep(
            base,
            vary=axes,
            sobol=sobol,
            payout_risk=payout_risk,
            transfers=transfers,
            risk_aversion=risk_aversion,
            save=out,
            threads=threads,
        )
        report = show.report(result, out)

    def text() -> Iterator[Block]:
        designs = result.summary()["designs"]
        yield Section("", "", (), *design_view(result, _PRINTED))
        if (more := len(designs) - _PRINTED) > 0:
            yield say("There are {count:,} more in {file}.", count=more, file=out / "designs.csv")
        yield from findings(result)
        for design in [design for design in designs if design["reason"]][:_REASONS]:
            settings = settings_text(design["parameters"])
            yield say("With {settings}: {reason}", settings=settings, reason=design["reason"])

    finish(result, json, text, report)


def register(app: typer.Typer) -> None:
    app.command()(sweep)
