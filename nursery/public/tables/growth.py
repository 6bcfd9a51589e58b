"""Tables of rates: economic assumptions, the inputs of past revisions, and past growth."""

from pathlib import Path

import numpy as np
import pandas as pd

from nursery.errors import InputError
from nursery.public.tables.columns import YEAR, Column, Layout, Table, find_table, reading, table_in
from nursery.readers.tabular.headings import join
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import say


def _rate(*aliases: str, high: float = 0.35, gaps: bool = False) -> Column:
    return Column(aliases, -0.35, high, rate=True, gaps=gaps)


_ECONOMY = {
    "year": YEAR,
    "inflation": _rate("cpi", "物価上昇率"),
    "real_wage_growth": _rate("実質賃金上昇率"),
    "fund_return": _rate("return"),
    "real_return": _rate("実質運用利回り"),
}
_REVISIONS = {
    "year": YEAR,
    "inflation": _rate("cpi", "物価変動率"),
    "wage_growth": _rate("net wage", "名目手取り賃金変動率"),
    "slide": Column(("スライド調整率",), -0.05, 0, rate=True),
    "published_new": _rate("revision new", gaps=True),
    "published_existing": _rate("revision existing", gaps=True),
}
_GROWTH = {
    "period": Column(("year", *YEAR.aliases)),
    "wage_growth": _rate(),
    "population_growth": _rate(),
    "fund_return": _rate("return"),
}


def _mhlw_economy(sheet: Sheet) -> pd.DataFrame:
    """MHLW's 2024 input file: seven columns and no header, years from 2000, rates in per cent."""
    places = {"year": 0, "real_return": 1, "real_wage_growth": 5, "inflation": 6}
    columns = {name: Column((), -0.35, 0.35, True, always_per_cent=True) for name in places}
    table = Table(join(sheet, range(0)), places, columns | {"year": Column((), 0, 500)})
    rows = table.rows()
    odd = [row for row in rows if sum(sheet.is_number(row, at) for at in range(sheet.width)) != 7]
    if 2 * len(odd) > len(rows):
        raise InputError(
            say("this is neither a table with headers nor MHLW's seven columns for every year"),
            say("Name the columns year, inflation, real_wage_growth and fund_return."),
        )
    if odd:
        cause = say("this row lacks the seven numbers that the others have")
        raise sheet.error(cause, say("Correct it."), odd[0])
    frame = table.figures(rows)
    meaning = say(
        "MHLW's: years from 2000 in 1, and in per cent the real return in 2, real wage growth in "
        "6 and inflation in 7"
    )
    sheet.assume(say("Columns, which have no headings"), meaning, "columns", minor=True)
    if (jumps := np.flatnonzero(np.diff(frame["year"]) != 1)).size:
        cause = say("this year does not follow the one above it")
        raise sheet.error(cause, say("Give every year once, in order."), rows[jumps[0] + 1], 0)
    return frame.assign(year=frame["year"].astype(int) + 2000)


def read_economy(path: str | Path, layout: Layout | None = None) -> pd.DataFrame:
    """Columns year, inflation, real_wage_growth and the nominal fund_return, as decimals."""
    with reading(path, layout) as book:
        if table := find_table(book, _ECONOMY, "year", "inflation"):
            table.need("real_wage_growth")
            table.need("fund_return", "real_return")
            frame = table.by_year()
        else:
            frame = _mhlw_economy(book.sheet(book.names[0]))
            book.used.append(book.names[0])
    if "fund_return" not in frame:
        frame["fund_return"] = (1 + frame["real_return"]) * (1 + frame["inflation"]) - 1
    return frame


def read_revisions(path: str | Path, layout: Layout | None = None) -> pd.DataFrame:
    """Columns year, inflation, wage_growth and slide for consecutive years, and any published."""
    with reading(path, layout) as book:
        frame = table_in(book, _REVISIONS, "year", "inflation", "wage_growth", "slide").by_year()
        if (gaps := frame["year"].diff() > 1).any():
            missing = frame["year"][gaps].iloc[0] - 1
            raise InputError(
                say("{year} is missing", year=missing),
                say("The carry-over needs a row for every year."),
            )
        return frame


def read_growth(path: str | Path, layout: Layout | None = None) -> pd.DataFrame:
    """Columns period (text), wage_growth, population_growth and fund_return."""
    with reading(path, layout) as book:
        table = table_in(book, _GROWTH, *_GROWTH)
        rows, at = table.rows(), table.places["period"]
        for row in rows:
            if table.sheet.label(row, at) in ("total", "合計", "計"):
                raise table.sheet.error(
                    say("a total is no period"), say("Remove the row."), row, at
                )
        frame = table.figures(rows, "period")
        frame.insert(0, "period", [table.sheet.text(row, at) for row in rows])
        return frame
