"""`nursery sensitivity`."""

from collections.abc import Iterator

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import Json, Out, Overrides, PlanFile, RiskAversion, Threads, plan_from


def sensitivity(
    plan: PlanFile = None,
    risk_aversion: RiskAversion = 3.0,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Show how far the answers move with each main assumption.

    The plan is run again with each one lowered and raised, on the same random numbers.
    """
    design = plan_from(plan, overrides)

    from nursery.analysis.sensitivity import sensitivity
    from nursery.analysis.welfare import check_risk_aversion
    from nursery.report import sensitivity as told
    from nursery.report.page import Section

    check_risk_aversion(risk_aversion, "--risk-aversion")
    with show.working():
        result = sensitivity(design, risk_aversion=risk_aversion, threads=threads)
        report = out and show.report(result, out)

    def text() -> Iterator[Block]:
        yield told.subtitle(result)
        yield Section("", "", (), *told.case_table(result))
        yield from (told.TABLE_NOTE, *told.findings(result))

    finish(result, json, text, report)


def register(app: typer.Typer) -> None:
    app.command()(sensitivity)
