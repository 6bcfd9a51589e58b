"""`nursery glidepath`."""

import typer

from nursery.cli import show
from nursery.cli.options import Json, Overrides, PlanFile, plan_from


def glidepath(plan: PlanFile = None, overrides: Overrides = None, json: Json = False) -> None:
    """Show what each age holds."""
    design = plan_from(plan, overrides)

    from nursery.designs.nursery.glidepath import glidepath

    result = glidepath(design)
    if json:
        show.print_json(result.summary())
    else:
        from nursery.report.glidepath import tables

        for title, table, columns in tables(result):
            show.print_table(table, columns, title)
    show.print_notices(result.notices)


def register(app: typer.Typer) -> None:
    app.command()(glidepath)
