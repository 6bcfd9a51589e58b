"""`nursery public ...`: the pay-as-you-go public pension."""

import typer

from nursery.cli.commands.public import funding, risk, stability, valuation


def register(app: typer.Typer) -> None:
    public = typer.Typer(
        no_args_is_help=True,
        rich_markup_mode=None,
        help="Analyse the public pension. Each command runs a built-in example by default.",
    )
    for command in (
        valuation.valuation,
        *(risk.project, risk.risk, risk.revisions),
        *(stability.fund, stability.rates, stability.balance_sheet),
        *(stability.transfers, stability.aaron),
        *(funding.steady_state, funding.stabilise, funding.swap, funding.backtest),
    ):
        public.command()(command)
    app.add_typer(public, name="public")
