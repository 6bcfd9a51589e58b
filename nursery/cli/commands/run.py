"""`nursery run`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import (
    Json,
    Overrides,
    PlanFile,
    Scheduler,
    Threads,
    cluster_from,
    plan_from,
)
from nursery.outputs import check_folder


def run(
    plan: PlanFile = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Write the report and its tables to this folder.")
    ] = Path("results"),
    parquet: Annotated[
        bool, typer.Option("--parquet", help="Write every scenario's results too, as Parquet.")
    ] = False,
    csv: Annotated[
        bool, typer.Option("--csv", help="Write every scenario's results too, as CSV.")
    ] = False,
    overrides: Overrides = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Project a plan and write its report."""
    design = plan_from(plan, overrides)
    check_folder(out, ["report.html", "results.xlsx", "summary.json", "plan.toml"])

    from nursery.analysis.economy import outlook
    from nursery.analysis.run import simulate
    from nursery.report.by_scenario import csv_notices
    from nursery.report.economy import bonds_ahead
    from nursery.report.run import run_page

    with cluster_from(scheduler, threads), show.working():
        result = simulate(design, threads=threads)
        report = show.report(result, out, parquet=parquet, csv=csv)

    def text() -> list[Block]:
        page = run_page(result)
        bonds = "" if design.scenarios.file else bonds_ahead(outlook(design))
        return [[page.title, page.subtitle], *page.findings, bonds]

    finish(result, json, text, report, notices=csv_notices(result) * csv)


def register(app: typer.Typer) -> None:
    app.command()(run)
