"""`nursery compare`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import Json, Out, Overrides, RiskAversion, Threads, plan_from
from nursery.errors import InputError
from nursery.report.page import Section
from nursery.wording import say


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

    The plans may be of any design. The move from the first to each later one is shown by cohort.
    --set applies to every plan.
    """
    designs = [plan_from(file, overrides) for file in plans or []] or [plan_from(None, overrides)]

    from nursery.analysis.compare.compare import compare
    from nursery.analysis.welfare import check_risk_aversion
    from nursery.plan.loading import parse_overrides
    from nursery.report.compare import move, tables
    from nursery.report.compare.findings import who
    from nursery.report.compare.page import compare_page, rivals_in_words

    check_risk_aversion(risk_aversion, "--risk-aversion")
    try:
        rivals = parse_overrides(rival or [])
    except InputError as error:
        fix = say("Write KEY=VALUE, as in db.accrual=1%.")
        raise InputError(error.cause, fix, place="--rival") from None
    with show.working():
        result = compare(*designs, rivals=rivals, risk_aversion=risk_aversion, threads=threads)
        report = out and show.report(result, out)

    def text() -> Iterator[Block]:
        page = compare_page(result)
        yield from (page.subtitle, *page.findings)
        for title, table in (
            (
                say("First pension over final salary, for {cohort}", cohort=who(result)),
                tables.member_table,
            ),
            (say("Certainty equivalent against the first, over all cohorts"), tables.cohort_table),
            (say("Market value of the cost, % of payroll, ± a standard error"), tables.cost_table),
            (say("Top-ups over the projection, in the real world"), tables.risk_table),
        ):
            yield Section(title, "", (), *table(result))
        yield from (move.section(result, row) for row in move.later_plans(result))
        yield rivals_in_words(result)

    finish(result, json, text, report)


def register(app: typer.Typer) -> None:
    app.command()(compare)
