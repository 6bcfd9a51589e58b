"""`nursery fairness`."""

from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import (
    Json,
    Out,
    Overrides,
    PlanFile,
    RiskAversion,
    Threads,
    plan_from,
    rate_from,
)
from nursery.outputs import check_folder


def fairness(
    plan: PlanFile = None,
    risk_aversion: RiskAversion = 3.0,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="RATE",
            help="The target pension, as a share of final salary. Default: what a member who joins "
            "at launch could lock in.",
        ),
    ] = None,
    overrides: Overrides = None,
    out: Out = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Show who gains and who pays, at market value and in welfare."""
    design = plan_from(plan, overrides)
    goal = None if target is None else rate_from(target, "--target", 0.001, 3)
    if out:
        check_folder(out, ["report.html", "results.xlsx", "summary.json", "plan.toml"])

    from nursery.analysis.fairness import fairness as judge
    from nursery.analysis.welfare import check_risk_aversion
    from nursery.report.fairness.page import fairness_page
    from nursery.report.fairness.values import sample_accounts

    check_risk_aversion(risk_aversion, "--risk-aversion")
    with show.working():
        result = judge(design, risk_aversion=risk_aversion, target=goal, threads=threads)
        report = show.report(result, out) if out else None

    def text() -> list[Block]:
        page = fairness_page(result)
        return [page.title, *page.findings, sample_accounts(result)]

    finish(result, json, text, report)


def register(app: typer.Typer) -> None:
    app.command()(fairness)
