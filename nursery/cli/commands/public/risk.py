"""The commands after Kitamura and Nakashima."""

from typing import TYPE_CHECKING, Annotated

import typer

from nursery.cli.commands.public.running import (
    Scenarios,
    Seed,
    Settings,
    argument,
    option,
    pairs,
    present,
    with_layout,
)
from nursery.cli.options import Json, Out

if TYPE_CHECKING:
    from nursery.public.scheme import Scheme

_SchemeFile = Annotated[
    str, typer.Argument(metavar="SCHEME", help="A scheme file, japan-2024 or japan-2004.")
]
_Population = Annotated[
    list[str] | None, option("FILE", "A population table. Repeat it to add tables up.")
]
_Economy = Annotated[str | None, option("FILE", "A table of expected rates by year.")]
_USED = ("settings", "population", "economy")


def _scheme(
    source: str, settings: list[str] | None, population: list[str] | None, economy: str | None
) -> "Scheme":
    from nursery.public import load_scheme

    files = {"members.population": population, "economy.file": economy}
    return load_scheme(source, pairs(settings, "--set") | {k: v for k, v in files.items() if v})


def project(
    context: typer.Context,
    scheme: _SchemeFile = "japan-2024",
    population: _Population = None,
    economy: _Economy = None,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Project members, the slide and the reserve."""
    from nursery import public
    from nursery.report.public.risk import projection_page

    loaded = _scheme(scheme, settings, population, economy)
    present(context, public.project, projection_page, *_USED, scheme=loaded)


def risk(
    context: typer.Context,
    scheme: _SchemeFile = "japan-2004",
    population: _Population = None,
    economy: _Economy = None,
    settings: Settings = None,
    scenarios: Scenarios = 5000,
    seed: Seed = 1,
    confidence: Annotated[str, option("SHARE", "The confidence of the value at risk.")] = "95%",
    json: Json = False,
    out: Out = None,
) -> None:
    """Simulate the reserve under four policies."""
    from nursery.public import reserve_risk
    from nursery.report.public.risk import risk_page

    loaded = _scheme(scheme, settings, population, economy)
    present(context, reserve_risk, risk_page, *_USED, scheme=loaded)


@with_layout
def revisions(
    context: typer.Context,
    table: Annotated[
        str | None, argument("TABLE", "Inflation, wage growth and slide rates by year.")
    ] = None,
    floor: Annotated[str, option("nominal|inflation|none", "Where the slide stops.")] = "nominal",
    carry_over_from: Annotated[int, option("YEAR", "Unused slide is carried from here.")] = 2018,
    wage_rule_from: Annotated[int, option("YEAR", "Falling wages pass through from here.")] = 2021,
    one_off: Annotated[
        list[str] | None, option("YEAR=RATE", "A further change, such as 2015=-0.5%.")
    ] = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Work out each year's revision of pensions."""
    from nursery.public import replay_revisions
    from nursery.report.public.risk import revisions_page

    present(context, replay_revisions, revisions_page, one_off=pairs(one_off, "--one-off") or None)
