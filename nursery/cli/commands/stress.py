"""`nursery stress`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.commands.size import VariableShare, share_from
from nursery.cli.ending import Block, finish
from nursery.cli.options import Json, Out, Overrides, PlanFile, Threads, plan_from, rate_from
from nursery.outputs import check_folder
from nursery.report.page import Section


def stress(
    plan: PlanFile = None,
    crash: Annotated[
        str | None, typer.Option(metavar="SIZE", help="A fall in equities, such as 40%.")
    ] = None,
    rate_fall: Annotated[
        str | None, typer.Option(metavar="SIZE", help="A fall in the 10-year yield, such as 1%.")
    ] = None,
    inflation: Annotated[
        str | None, typer.Option(metavar="SIZE", help="A jump in prices, such as 10%.")
    ] = None,
    longevity: Annotated[
        str | None, typer.Option(metavar="SIZE", help="A fall in death rates, such as 20%.")
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR",
            help="The shock comes at the end of this year. Default: the last working year of "
            "those who join at launch.",
        ),
    ] = None,
    variable_share: VariableShare = None,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Show who bears a shock, with and without each mechanism.

    With no shock named, all four are run at the sizes shown.
    """
    design = plan_from(plan, overrides)
    if out:
        check_folder(out, ["report.html", "results.xlsx", "summary.json"])

    from nursery.analysis.stress.shocks import LIMITS, option
    from nursery.analysis.stress.stress import stress
    from nursery.report.stress import capital, design_table, findings, subtitle

    def size(shock: str, text: str | None) -> float | None:
        return None if text is None else rate_from(text, option(shock), *LIMITS[shock])

    with show.working():
        result = stress(
            design,
            crash=size("crash", crash),
            rate_fall=size("rate_fall", rate_fall),
            inflation=size("inflation", inflation),
            longevity=size("longevity", longevity),
            year=year,
            variable_share=share_from(variable_share),
            threads=threads,
        )
        report = out and show.report(result, out)

    def text() -> Iterator[Block]:
        yield [subtitle(result), capital(result)]
        for shock in result.sizes:
            yield from findings(result, shock)
            yield Section("", "", (), *design_table(result, shock))

    finish(result, json, text, report)


def register(app: typer.Typer) -> None:
    app.command()(stress)
