"""`nursery census`: show how a membership census was understood."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nursery.cli.ending import Block, finish
from nursery.cli.options import Decimal, Encoding, Json, optional
from nursery.cli.reading import Columns, DateOrder, HeaderRows, Range, entries
from nursery.report.page import Section, texts
from nursery.report.text import Column
from nursery.wording import say

if TYPE_CHECKING:
    from nursery.readers.census import Census

_COLUMNS = {
    "ages": Column(say("Ages")),
    "actives": Column(say("Actives"), ",.0f"),
    "deferred": Column(say("Deferred"), ",.0f"),
    "pensioners": Column(say("Pensioners"), ",.0f"),
    "salaries": Column(say("Salaries"), ",.0f"),
    "balances": Column(say("Balances"), ",.0f"),
    "pensions": Column(say("Pensions"), ",.0f"),
    "contributions": Column(say("Contributions"), ",.0f"),
}
_BAND = 10


def census(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A census, in CSV or a workbook.")],
    year: Annotated[
        int, typer.Option(min=1900, max=2100, metavar="YEAR", help="The year of launch, for ages.")
    ] = 2026,
    date: Annotated[
        str | None, optional("YYYY-MM-DD", "The day that leaving and end dates are set against.")
    ] = None,
    sheet: Annotated[
        list[str] | None, optional("NAME", "A sheet to read. May be repeated.")
    ] = None,
    cells: Range = None,
    header_rows: HeaderRows = None,
    columns: Columns = None,
    status_codes: Annotated[
        list[str] | None,
        optional("STATUS=CODE,...", "The file's codes, as in active=A,pensioner=R."),
    ] = None,
    sex_codes: Annotated[
        list[str] | None, optional("SEX=CODE,...", "The file's codes, as in male=1,female=0.")
    ] = None,
    sex: Annotated[
        str | None, optional("male|female", "Everyone's, if there is no column.")
    ] = None,
    scale: Annotated[
        list[str] | None, optional("AMOUNT=N,...", "What turns an amount into currency a year.")
    ] = None,
    amounts: Annotated[str | None, optional("average|total", "What a group's amounts are.")] = None,
    point_value: Annotated[
        float | None, optional("MONEY", "What a point is worth, to read contributions from points.")
    ] = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Show a membership census and how it was understood."""
    from nursery.readers.census import read_census
    from nursery.readers.tabular.numbers import parse_number

    factors = entries(scale, "--scale") or {}
    found = read_census(
        file,
        valuation_year=year,
        date=date,
        sheet=sheet,
        range=cells,
        header_rows=header_rows,
        columns=entries(columns, "--columns"),
        scale={name: parse_number(str(factor)) or 0 for name, factor in factors.items()},
        amounts=amounts,
        point_value=point_value,
        sex=sex,
        sex_codes=entries(sex_codes, "--sex-codes"),
        status_codes=entries(status_codes, "--status-codes", lists=True),
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
    )
    finish(found, json, lambda: _text(found), assumed=found.assumed)


def _text(found: "Census") -> Iterator[Block]:
    import pandas as pd

    totals = {
        "actives": found.actives - found.deferred,
        **{name: getattr(found, name) for name in list(_COLUMNS)[2:]},
    }
    ages = pd.DataFrame({name: each.sum(0) for name, each in totals.items() if each is not None})
    bands = ages.groupby(ages.index // _BAND * _BAND).sum()
    bands = bands[bands.any(axis=1)].rename(index=lambda age: f"{age}-{age + _BAND - 1}")
    bands.loc["all"] = ages.sum()
    labels = texts([*bands.index[:-1], say("All")])
    shown = {name: column for name, column in _COLUMNS.items() if name == "ages" or name in bands}
    yield found.description
    yield Section("", "", (), bands.reset_index().assign(ages=labels), shown)
    if term := [(g, g.term_years) for g in found.pension_groups if g.term_years is not None]:
        pensions = sum(group.pension for group, _ in term)
        yield say(
            "Term pensions: {number:,.0f}, paying {pensions:,.0f} a year, with {years:.1f} years "
            "left on average.",
            number=sum(group.pensioners for group, _ in term),
            pensions=pensions,
            years=sum(group.pension * years for group, years in term) / pensions,
        )


def register(app: typer.Typer) -> None:
    app.command()(census)
