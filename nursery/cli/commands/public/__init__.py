"""`nursery public ...`: the pay-as-you-go public pension."""

import typer

from nursery.cli.commands.public import funding, risk, stability, valuation
from nursery.provenance import recording


def _record(context: typer.Context) -> None:
    """A report names every file that its command read, and some are read before the analysis."""
    context.obj = context.with_resource(recording())


def register(app: typer.Typer) -> None:
    public = typer.Typer(
        callback=_record,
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
