"""`nursery pooling-age`."""

from typing import Annotated, Any

import typer

from nursery.cli.ending import Block, finish
from nursery.cli.options import Json, rate_from
from nursery.report.page import Section
from nursery.report.text import Column
from nursery.wording import say

_COLUMNS = {
    "age": Column(say("Age"), "d"),
    "spending_improvement": Column(say("Spending improvement"), ".5f"),
    "lost_control": Column(say("Lost control"), ".5f"),
    "residual": Column(say("Residual"), ".5f"),
}


def pooling_age(
    table: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="A mortality table, built in or a file.")
    ] = "japan",
    sex: Annotated[str, typer.Option(metavar="male|female", help="Whose life.")] = "male",
    rate: Annotated[
        str,
        typer.Option("--rate", metavar="RATE", help="Annual effective interest: 0.015 or 1.5%."),
    ] = "0.015",
    horizon: Annotated[
        int | None,
        typer.Option(
            metavar="YEARS",
            help="Years of self-insurance. Default: to age 105 for men and 110 for women.",
        ),
    ] = None,
    timing: Annotated[
        str, typer.Option(metavar="mid|advance|arrears", help="When in the year pensions are paid.")
    ] = "mid",
    age: Annotated[int, typer.Option("--age", metavar="AGE", help="The age at conversion.")] = 65,
    year: Annotated[
        int, typer.Option("--year", metavar="YEAR", help="The calendar year of conversion.")
    ] = 2026,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Say how to read the table, as in --set mortality.sheet=2. May be repeated.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Find the age from which longevity should be pooled."""
    from nursery.designs.nursery.pooling import pooling_age
    from nursery.plan.loading import parse_overrides

    choices: dict[str, Any] = {"sex": sex.lower(), "timing": timing.lower()}
    result = pooling_age(
        table,
        rate=rate_from(rate, "--rate"),
        horizon=horizon,
        age=age,
        year=year,
        overrides=parse_overrides(overrides or []),
        **choices,
    )

    def text() -> list[Block]:
        best = say(
            "Pool longevity from age {best}. Life expectancy at {age} is {years:.2f} years.",
            best=result.optimal_age,
            age=age,
            years=result.life_expectancy,
        )
        return [Section("", table=result.rows, formats=_COLUMNS), best]

    finish(result, json, text)


def register(app: typer.Typer) -> None:
    app.command("pooling-age")(pooling_age)
