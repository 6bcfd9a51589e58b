"""`nursery run`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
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

    from nursery.analysis.run import simulate
    from nursery.report.by_scenario import csv_notices
    from nursery.report.findings import findings
    from nursery.report.writing import write_report

    with cluster_from(scheduler, threads), show.working():
        result = simulate(design, threads=threads)
        report = write_report(result, out, parquet=parquet, csv=csv)
    if json:
        show.print_json(result.summary())
    else:
        size = design.simulation
        show.print_text(
            f"{design.name}: {size.scenarios:,} scenarios over {size.years} years, "
            f"in {size.start_year} prices",
            *(f"\n{finding}" for finding in findings(result)),
            "",
        )
    show.print_notices(result.notices + csv_notices(result) * csv)
    show.print_written(report)


def register(app: typer.Typer) -> None:
    app.command()(run)
