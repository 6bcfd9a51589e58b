"""`nursery trace`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.ending import finish
from nursery.cli.options import Json, Overrides, PlanFile, Threads, plan_from
from nursery.outputs import check_folder


def trace(
    plan: PlanFile = None,
    age: Annotated[
        int | None,
        typer.Option(
            "--age",
            metavar="AGE",
            help="The cohort's age at launch, which is below the entry age for later joiners. "
            "Default: a run's headline cohort.",
        ),
    ] = None,
    scenario: Annotated[
        str,
        typer.Option(
            metavar="N|pN",
            help="A scenario's number, from 0, or a percentile of the cohort's replacement rate, "
            "such as p5 for the bad case.",
        ),
    ] = "p50",
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Write trace.xlsx to this folder.")
    ] = Path("trace-results"),
    overrides: Overrides = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Write one cohort's pension on one scenario as a workbook of live formulas."""
    design = plan_from(plan, overrides)
    check_folder(out, ["trace.xlsx"])

    from nursery.analysis.trace import trace as work_out
    from nursery.report.trace import findings, subtitle

    with show.working():
        result = work_out(design, age=age, scenario=scenario, threads=threads)
        written = show.report(result, out)
    finish(result, json, lambda: [subtitle(result), findings(result)], written)


def register(app: typer.Typer) -> None:
    app.command()(trace)
