"""`nursery optimise`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.commands.sweep import Folder, resumable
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
    rate_from,
)
from nursery.outputs import check_folder
from nursery.report.page import Section
from nursery.wording import say


def optimise(
    plan: PlanFile = None,
    objective: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="certainty-equivalent, or a percentile of the replacement rate such as p5.",
        ),
    ] = "certainty-equivalent",
    max_call: Annotated[
        str,
        typer.Option(
            metavar="CHANCE", help="The highest chance that either fund ever calls on the sponsor."
        ),
    ] = "5%",
    max_capital: Annotated[
        float | None,
        typer.Option(
            metavar="YEARS",
            help="The buffer's opening capital, in years of payroll. Default: the plan's.",
        ),
    ] = None,
    max_transfer: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE",
            help="The most that a cohort may gain or pay, as a share of its contributions. "
            "Default: 2%, or the plan's own if that is more.",
        ),
    ] = None,
    max_behind: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE",
            help="The most that any cohort's certainty-equivalent pension may fall short of the "
            "best individual DC's. Default: no limit.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="Search only these keys. May be repeated. Default: the collar, the glide path, "
            "lending, index-linking, the risk margin and the pooling age.",
        ),
    ] = None,
    designs: Annotated[int, typer.Option(metavar="N", help="The most designs to try.")] = 100,
    risk_aversion: RiskAversion = 3.0,
    bequest: Annotated[
        str,
        typer.Option(
            metavar="WEIGHT",
            help="The weight of the control lost by pooling, from 0 to 1, the pooling age's rule.",
        ),
    ] = "1",
    out: Folder = Path("optimise-results"),
    overrides: Overrides = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Find the best design within limits, as a plan file."""
    base = plan_from(plan, overrides)

    from nursery.analysis.search.axes import parse_vary
    from nursery.analysis.search.optimise import optimise
    from nursery.report.optimise import (
        CHOICE_FORMATS,
        FILES,
        choice_table,
    )
    from nursery.report.optimise_findings import findings

    transfer = None if max_transfer is None else rate_from(max_transfer, "--max-transfer", 0, 1)
    check_folder(out, FILES)
    # The steps that follow one another stay on this machine, so --threads still counts.
    with resumable(), cluster_from(scheduler, None), show.working():
        result = optimise(
            base,
            objective=objective,
            max_call=rate_from(max_call, "--max-call", 0, 1),
            max_capital=max_capital,
            max_transfer=transfer,
            max_behind=None if max_behind is None else rate_from(max_behind, "--max-behind", 0, 1),
            vary=parse_vary(vary) if vary else None,
            designs=designs,
            risk_aversion=risk_aversion,
            bequest=rate_from(bequest, "--bequest", 0, 1),
            save=out,
            threads=threads,
        )
        report = show.report(result, out)

    def text() -> list[Block]:
        choices = Section("", table=choice_table(result), formats=CHOICE_FORMATS)
        return [choices, *findings(result), say("Plan: {file}", file=out / "best.toml")]

    finish(result, json, text, report)


def register(app: typer.Typer) -> None:
    app.command()(optimise)
