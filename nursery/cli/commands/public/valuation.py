"""`nursery public valuation`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli.commands.public.running import option, present
from nursery.cli.options import Json, Out, Overrides, plan_from


def valuation(
    context: typer.Context,
    data: Annotated[
        str | None, option("DIR", "MHLW's 2024 input files. Default: built-in parameters.")
    ] = None,
    economy: Annotated[
        str,
        option(
            "CASE|FILE",
            "3001 (high-growth), 3002 (transition), 3003 (past-30-years), 3004 (zero-growth), or "
            "a table of rates.",
        ),
    ] = "3003",
    population: Annotated[int, option("CODE", "Births, mortality and migration.")] = 110,
    labour: Annotated[
        int | None,
        option("CODE", "1 advancing, 2 gradual, 3 unchanged. Default: MHLW's for the case."),
    ] = None,
    matched: Annotated[
        bool, typer.Option("--matched", help="End both slides in the same year.")
    ] = False,
    plan: Annotated[Path | None, option("FILE", "Run on this plan's scenarios too.")] = None,
    scenarios: Annotated[
        int | None, option("N", "So many of them; without --plan, of the default plan.")
    ] = None,
    overrides: Overrides = None,
    fixed_horizon: Annotated[
        bool,
        typer.Option("--fixed-horizon", help="On scenarios, look ahead to 2120, not 95 years."),
    ] = False,
    json: Json = False,
    out: Out = None,
) -> None:
    """Value Japan's two tiers as MHLW does, and on a plan's scenarios."""
    from nursery import public
    from nursery.report.public.valuation import valuation_page

    changes = list(overrides or [])
    if scenarios is not None:
        changes.append(f"simulation.scenarios={scenarios}")
    chosen = plan_from(plan, changes) if plan or changes else None
    present(context, public.valuation, valuation_page, "scenarios", "overrides", plan=chosen)
