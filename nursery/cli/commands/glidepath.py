"""`nursery glidepath`."""

import typer

from nursery.cli.ending import finish
from nursery.cli.options import Json, Overrides, PlanFile, plan_from
from nursery.report.page import Section


def glidepath(plan: PlanFile = None, overrides: Overrides = None, json: Json = False) -> None:
    """Show what each age holds."""
    design = plan_from(plan, overrides)

    from nursery.designs.nursery.glidepath import glidepath
    from nursery.report.glidepath import tables

    result = glidepath(design)
    finish(
        result, json, lambda: [Section(t, "", (), rows, shown) for t, rows, shown in tables(result)]
    )


def register(app: typer.Typer) -> None:
    app.command()(glidepath)
