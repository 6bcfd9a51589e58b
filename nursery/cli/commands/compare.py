"""`nursery compare`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.options import Json, Out, Overrides, RiskAversion, Threads, plan_from
from nursery.errors import InputError
from nursery.outputs import check_folder


def compare(
    plans: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PLAN...",
            help="Plan files. The first gives the market and the members. Default: the default "
            "plan.",
            show_default=False,
        ),
    ] = None,
    rival: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help="Change a rival's terms, as in --rival db.accrual=1%. May be repeated. The report "
            "and --json list every key.",
        ),
    ] = None,
    risk_aversion: RiskAversion = 3.0,
    overrides: Overrides = None,
    out: Out = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Set plans beside DC, cash balance and DB.

    --set applies to every plan.
    """
    designs = [plan_from(file, overrides) for file in plans or []] or [plan_from(None, overrides)]
    if out:
        check_folder(out, ["report.html", "results.xlsx", "summary.json"])

    from nursery.analysis.compare.compare import compare
    from nursery.analysis.welfare import check_risk_aversion
    from nursery.plan.loading import parse_overrides
    from nursery.report.compare import findings, write_compare

    check_risk_aversion(risk_aversion, "--risk-aversion")
    try:
        rivals = parse_overrides(rival or [])
    except InputError as error:
        fix = "Write KEY=VALUE, as in db.accrual=1%."
        raise InputError(error.cause, fix, place="--rival") from None
    with show.working():
        result = compare(*designs, rivals=rivals, risk_aversion=risk_aversion, threads=threads)
        report = out and write_compare(result, out)
    if json:
        show.print_json(result.summary())
    else:
        show.print_text(
            findings.subtitle(result), *(f"\n{text}" for text in findings.findings(result))
        )
        for title, table in (
            (f"First pension over final salary, for {findings.who(result)}", findings.member_table),
            ("Market value of the cost, % of payroll, ± a standard error", findings.cost_table),
            ("Top-ups over the projection, in the real world", findings.risk_table),
        ):
            show.print_table(*table(result), f"\n{title}")
        show.print_text(f"\n{findings.rivals_in_words(result)}")
    show.print_notices(result.notices)
    if report:
        show.print_written(report)


def register(app: typer.Typer) -> None:
    app.command()(compare)
