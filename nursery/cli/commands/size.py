"""`nursery size`."""

from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import Json, Out, Overrides, PlanFile, Threads, plan_from, rate_from
from nursery.outputs import check_folder
from nursery.report.page import Section
from nursery.wording import say

VariableShare = Annotated[
    str | None,
    typer.Option(
        metavar="SHARE",
        help="The share of each pension that is with-profits, tried on a plan that has no such "
        "rule. Default: 10%.",
    ),
]


def share_from(text: str | None) -> float | None:
    return None if text is None else rate_from(text, "--variable-share", 0, 1)


def size(
    plan: PlanFile = None,
    max_call: Annotated[
        str,
        typer.Option(
            "--max-call",
            "--max-cut",
            metavar="CHANCE",
            help="The highest chance that the buffer runs out, or that a risk-sharing plan's "
            "benefits are cut.",
        ),
    ] = "5%",
    confidence: Annotated[
        str,
        typer.Option(metavar="CHANCE", help="The chance that the payout fund is never in deficit."),
    ] = "99%",
    horizon: Annotated[
        int | None,
        typer.Option(
            metavar="YEARS",
            help="Years from launch that both cover. Default: the projection, or 10 for a "
            "risk-sharing plan.",
        ),
    ] = None,
    variable_share: VariableShare = None,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Size the buffer capital, risk margin and reserve levy, or the risk amount to fund."""
    design = plan_from(plan, overrides)
    if out:
        check_folder(out, ["report.html", "results.xlsx", "summary.json", "sized.toml"])

    from nursery.designs.pooled.sizing import RiskFunding
    from nursery.designs.size import size
    from nursery.report import risk_funding
    from nursery.report.size import RISK_FORMATS, findings, risk_table

    with show.working():
        result = size(
            design,
            max_call=rate_from(max_call, "--max-call", 0, 0.5),
            confidence=rate_from(confidence, "--confidence", 0.5, 1),
            horizon=horizon,
            variable_share=share_from(variable_share),
            threads=threads,
        )
        report = out and show.report(result, out)

    def text() -> list[Block]:
        if isinstance(result, RiskFunding):
            return [*risk_funding.findings(result), risk_funding.share_section(result)]
        title = say("The margin for each risk alone")
        return [*findings(result), Section(title, "", (), risk_table(result), RISK_FORMATS)]

    finish(result, json, text, report)


def register(app: typer.Typer) -> None:
    app.command()(size)
