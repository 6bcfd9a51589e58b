"""`nursery sensitivity`."""

import typer

from nursery.cli import show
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

    check_risk_aversion(risk_aversion, "--risk-aversion")
    with show.working():
        result = sensitivity(design, risk_aversion=risk_aversion, threads=threads)
        report = out and told.write_sensitivity(result, out)
    if json:
        show.print_json(result.summary())
    else:
        show.print_text(told.subtitle(result), "")
        show.print_table(*told.case_table(result))
        for finding in (told.TABLE_NOTE, *told.findings(result)):
            show.print_text("", finding)
    show.print_notices(result.notices)
    if report:
        show.print_written(report)


def register(app: typer.Typer) -> None:
    app.command()(sensitivity)
