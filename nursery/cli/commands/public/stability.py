"""The commands after Hirose."""

from typing import Annotated

import typer

from nursery.cli.commands.public.running import (
    BaseYear,
    FlowSource,
    FundReturn,
    Settings,
    argument,
    option,
    pairs,
    present,
    with_layout,
)
from nursery.cli.options import Json, Out
from nursery.errors import InputError
from nursery.wording import say


@with_layout
def fund(
    context: typer.Context,
    source: FlowSource = None,
    fund_return: FundReturn = None,
    base_year: BaseYear = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Roll the fund forward and show its indicators."""
    from nursery.public import project_fund
    from nursery.report.public.stability import fund_page

    present(context, project_fund, fund_page)


@with_layout
def rates(
    context: typer.Context,
    source: FlowSource = None,
    target_year: Annotated[int | None, option("YEAR", "When to reach them. Default: last.")] = None,
    funding_ratio: Annotated[float, option("YEARS", "The target reserve over outgo.")] = 1.0,
    balance_ratio: Annotated[
        float, option("SHARE", "The target share of investment income spent.")
    ] = 1.0,
    step: Annotated[str, option("RATE", "The rise at each step of the schedule.")] = "2.5%",
    every: Annotated[int, option("YEARS", "The time between steps.")] = 5,
    first_step: Annotated[int | None, option("YEAR", "The first rise. Default: at once.")] = None,
    fund_return: FundReturn = None,
    base_year: BaseYear = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Solve for level and stepped contribution rates."""
    from nursery.public import contribution_rates
    from nursery.report.public.stability import rates_page

    present(context, contribution_rates, rates_page)


@with_layout
def balance_sheet(
    context: typer.Context,
    source: FlowSource = None,
    value: Annotated[
        list[str] | None,
        option(
            "ITEM=VALUE",
            "In place of SOURCE, each of: reserve, past, future, contributions and rate.",
        ),
    ] = None,
    fund_return: FundReturn = None,
    base_year: BaseYear = None,
    tail_growth: Annotated[
        str | None, option("RATE", "Continue a table's last flows for ever at this growth.")
    ] = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Draw up the actuarial balance sheets."""
    from nursery import public
    from nursery.report.public.equity import balance_sheet_page

    if source and value:
        raise InputError(
            say("there are two sources"), say("Give SOURCE or the values."), place="--value"
        )
    chosen = pairs(value, "--value") or source
    present(context, public.balance_sheet, balance_sheet_page, "value", source=chosen)


def transfers(
    context: typer.Context,
    file: Annotated[str | None, argument("HOUSEHOLD", "A TOML file of assumptions.")] = None,
    overrides: Settings = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Compare what each cohort's household pays and draws."""
    from nursery.public import net_transfers
    from nursery.report.public.equity import transfers_page

    present(context, net_transfers, transfers_page, overrides=pairs(overrides, "--set"))


@with_layout
def aaron(
    context: typer.Context,
    table: Annotated[str | None, argument("TABLE", "Growth and returns by period.")] = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Test whether the wage bill outgrew the return."""
    from nursery.public import aaron_condition
    from nursery.report.public.equity import aaron_page

    present(context, aaron_condition, aaron_page)
