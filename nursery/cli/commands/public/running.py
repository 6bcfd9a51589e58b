"""What the `nursery public` commands share: some options, and the way from options to output.

A command's parameters are named as its analysis names them, and reach it through the context.
The analysis checks them, so rates may stay text until then.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import Decimal, Encoding, Sheet, Unit, with_options
from nursery.cli.reading import Columns, DateOrder, HeaderRows, Range, entries
from nursery.errors import InputError
from nursery.provenance import Provenance
from nursery.wording import say

if TYPE_CHECKING:
    from nursery.public.result import Result
    from nursery.report.page import Page

R = TypeVar("R", bound="Result")


def option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=f"[{metavar}]", help=text, show_default=False)


FlowSource = Annotated[
    str | None,
    argument("SOURCE", "A table of cash flows, a scheme file, japan-2024 (default) or japan-2004."),
]
FundReturn = Annotated[
    str | None, option("RATE", "The nominal return. Default: the source's own.", "--return")
]
BaseYear = Annotated[
    int | None, option("YEAR", "Start from this year's closing reserve. Default: the first.")
]
Settings = Annotated[
    list[str] | None, option("KEY=VALUE", "Override a key of the file. May be repeated.", "--set")
]
Scenarios = Annotated[int, option("N", "The number of scenarios.")]
Seed = Annotated[int, option("N", "The seed of the random numbers.")]


def pairs(texts: list[str] | None, flag: str) -> dict[str, Any]:
    """KEY=VALUE texts, read as `--set` reads them."""
    from nursery.plan.loading import parse_overrides

    try:
        return dict(parse_overrides(texts or []))
    except InputError as error:
        raise InputError(
            error.cause, say("Write a name, then =, then its value."), place=flag
        ) from None


_LAYOUT = {
    "sheet": Sheet,
    "range": Range,
    "header_rows": HeaderRows,
    "columns": Columns,
    "unit": Unit,
    "decimal": Decimal,
    "encoding": Encoding,
}
_LevelRate = Annotated[str | None, option("RATE", "For every year, if the table has none.")]


def with_layout(command: Callable[..., None]) -> Callable[..., None]:
    """`command` with the options that say how to read its table, which `present` passes on."""
    flows = "source" in inspect.signature(command).parameters
    last = {"contribution_rate": _LevelRate} if flows else {"date_order": DateOrder}
    return with_options(command, _LAYOUT | last)


def _provenance(context: typer.Context, arguments: Mapping[str, Any]) -> Provenance:
    typed = (context.params.get(name) or () for name in ("settings", "overrides"))
    keys = tuple(text.partition("=")[0].strip() for texts in typed for text in texts)
    seed = plan.simulation.seed if (plan := arguments.get("plan")) else context.params.get("seed")
    return Provenance(tuple(sorted(context.obj)), keys, seed)


def present(
    context: typer.Context,
    analysis: Callable[..., R],
    page: Callable[[R], "Page"],
    *used: str,
    **arguments: object,
) -> None:
    """Run `analysis` on `arguments` and on the command's parameters, less those `used` already."""
    given = {k: v for k, v in context.params.items() if k not in ("json", "out", "language", *used)}
    if "columns" in given:
        given["columns"] = entries(given["columns"], "--columns")
    try:
        with show.working():
            result = analysis(**given | arguments)
    except InputError as error:
        flags = {p.name: p.opts[0] for p in context.command.params if p.opts[0].startswith("--")}
        place = flags.get(error.place or "", error.place)
        raise InputError(error.cause, error.fix, error.file, place) from None
    report = replace(
        page(result), subtitle=result.scope.line, notices=result.notices, sponsored=False
    )
    written = None
    if out := context.params["out"]:
        from nursery.report.bundle import Bundle, write_bundle
        from nursery.report.layouts.public import PUBLIC

        bundle = Bundle(report, result.tables(), result.summary(), layout=PUBLIC)
        written = write_bundle(Path(out), bundle, _provenance(context, arguments), show.language)
    shown = [section for section in report.sections if section.table is not None]
    text: list[Block] = [report.subtitle, list(report.findings), *shown]
    finish(result, context.params["json"], lambda: text, written, assumed=result.assumed)
