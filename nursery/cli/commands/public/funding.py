"""The commands after Muralidhar."""

from typing import Annotated

import typer

from nursery.cli.commands.public.running import (
    BaseYear,
    FlowSource,
    FundReturn,
    Scenarios,
    Seed,
    argument,
    option,
    present,
    with_layout,
)
from nursery.cli.options import Json, Out

_Productivity = Annotated[str, option("RATE", "Real growth of wages per head.")]
_WorkingYears = Annotated[int, option("YEARS", "The length of a working life.")]
_RetiredYears = Annotated[int, option("YEARS", "The length of retirement.")]
_PROXIES = ("jgb", "japan_stocks", "world_stocks", "treasuries", "yen", "dividends")


def steady_state(
    context: typer.Context,
    real_return: Annotated[str, option("RATE", "The real return.", "--return")] = "3%",
    productivity: _Productivity = "1%",
    population: Annotated[str, option("RATE", "Growth of the labour force.")] = "0%",
    retired_years: _RetiredYears = 18,
    working_years: _WorkingYears = 40,
    replacement: Annotated[str, option("SHARE", "The pension over the average wage.")] = "50%",
    json: Json = False,
    out: Out = None,
) -> None:
    """Compare funded and pay-as-you-go contribution rates."""
    from nursery import public
    from nursery.report.public.funding import steady_state_page

    present(context, public.steady_state, steady_state_page)


@with_layout
def stabilise(
    context: typer.Context,
    source: FlowSource = None,
    start_year: Annotated[int | None, option("YEAR", "When to change. Default: at once.")] = None,
    fund_return: FundReturn = None,
    base_year: BaseYear = None,
    inflation: Annotated[str, option("RATE", "For the split, like the next three.")] = "1%",
    productivity: _Productivity = "1.1%",
    working_years: _WorkingYears = 40,
    retired_years: _RetiredYears = 18,
    json: Json = False,
    out: Out = None,
) -> None:
    """Find what holds assets steady against wages."""
    from nursery import public
    from nursery.report.public.funding import stabilisation_page

    present(context, public.stabilise, stabilisation_page)


def swap(
    context: typer.Context,
    assets: Annotated[float, option("TIMES", "Assets over wages.")] = 1.1,
    cost_rate: Annotated[str, option("RATE", "Pensions over wages.")] = "26.2%",
    expected_return: Annotated[str, option("RATE", "The expected return.", "--return")] = "3.2%",
    volatility: Annotated[str, option("RATE", "Its volatility.")] = "5.5%",
    guaranteed_return: Annotated[
        str | None, option("RATE", "The fixed return. Default: the expected.", "--guarantee")
    ] = None,
    wage_bill_growth: Annotated[str, option("RATE", "Nominal growth of all wages.")] = "1.5%",
    band: Annotated[str, option("SHARE", "The Treasury's balance that is left alone.")] = "20%",
    review: Annotated[int, option("YEARS", "The time between reviews.")] = 5,
    spread: Annotated[int, option("YEARS", "The time over which the rest is made good.")] = 20,
    limit: Annotated[str, option("RATE", "The largest change at a review.")] = "1%",
    years: Annotated[int, option("N", "The years to simulate.")] = 50,
    scenarios: Scenarios = 5000,
    seed: Seed = 1,
    json: Json = False,
    out: Out = None,
) -> None:
    """Simulate the return swap with the Treasury."""
    from nursery.public import treasury_swap
    from nursery.report.public.funding import swap_page

    present(context, treasury_swap, swap_page)


@with_layout
def backtest(
    context: typer.Context,
    table: Annotated[str | None, argument("TABLE", "Monthly returns and yields.")] = None,
    jgb: Annotated[str | None, option("FILE", "Proxy: the Ministry of Finance's yields.")] = None,
    japan_stocks: Annotated[str | None, option("FILE", "Proxy: French's Japan factors.")] = None,
    world_stocks: Annotated[str | None, option("FILE", "Proxy: his Developed factors.")] = None,
    treasuries: Annotated[str | None, option("FILE", "Proxy: daily US par yields.")] = None,
    yen: Annotated[str | None, option("FILE", "Proxy: daily yen per dollar.")] = None,
    dividends: Annotated[str | None, option("FILE", "Proxy: yearly dividend yields.")] = None,
    rules: Annotated[
        str | None, option("NAMES", "Some of momentum,yield,slope. Default: all.")
    ] = None,
    targets: Annotated[
        str, option("WEIGHTS", "Domestic bonds and stocks, foreign stocks and bonds, cash.")
    ] = "67%,11%,9%,8%,5%",
    bands: Annotated[str, option("WEIGHTS", "How far each may stray.")] = "8%,6%,5%,5%,5%",
    tilt: Annotated[str, option("SHARE", "The weight that one rule moves.")] = "0.25%",
    tolerance: Annotated[str, option("SHARE", "The gap from an aim that is let be.")] = "0.5%",
    cost: Annotated[str, option("RATE", "The cost of buying or selling.")] = "0.1%",
    cash_flow: Annotated[str, option("RATE", "The yearly net inflow over the fund.")] = "0%",
    first_year: Annotated[int | None, option("YEAR", "The first year to test.")] = None,
    last_year: Annotated[int | None, option("YEAR", "The last.")] = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Test rebalancing by rules against plain rebalancing."""
    from nursery.public import backtest_rebalancing
    from nursery.report.public.funding import backtest_page

    present(
        context,
        backtest_rebalancing,
        backtest_page,
        *_PROXIES,
        proxies={name: file for name in _PROXIES if (file := context.params[name])},
        rules=None if rules is None else [name.strip() for name in rules.split(",")],
        targets=targets.split(","),
        bands=bands.split(","),
    )
