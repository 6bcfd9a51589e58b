"""`nursery glidepath`."""

import typer

from nursery.cli.ending import finish
from nursery.cli.options import Json, Overrides, PlanFile, plan_from
from nursery.report.page import Section
from nursery.report.text import Column
from nursery.wording import say


def glidepath(plan: PlanFile = None, overrides: Overrides = None, json: Json = False) -> None:
    """Show what each age holds."""
    design = plan_from(plan, overrides)

    from nursery.designs.nursery.glidepath import glidepath
    from nursery.market.assets import asset_words

    result = glidepath(design)
    held = [str(asset) for asset in result.weights if result.weights[asset].any()]
    columns = {
        "age": Column(say("Age"), "d"),
        **{asset: Column(asset_words(asset), ".1%") for asset in held},
        "hedging": Column(say("Hedging"), ".1%"),
        "borrowed": Column(say("Borrowed"), ".1%"),
    }
    title = say("Shares of the balance")
    finish(result, json, lambda: [Section(title, table=result.table(), formats=columns)])


def register(app: typer.Typer) -> None:
    app.command()(glidepath)
