"""A yield curve, from a name or a file to a fitted `ZeroCurve`."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from nursery.assumed import Assumption, assumed_notices, assumed_rows
from nursery.errors import InputError
from nursery.market import japan
from nursery.market.curve import ZeroCurve
from nursery.readers.curves.choosing import KEYS, choose_series, choose_table, eiopa_code
from nursery.readers.curves.conventions import (
    COMPOUNDINGS,
    KINDS,
    NAMES,
    UNITS,
    Conventions,
    settle,
)
from nursery.readers.curves.lookalikes import refuse_months_or_days
from nursery.readers.curves.maturities import MAX_MATURITY, PER_YEAR, labelled_maturity
from nursery.readers.curves.series import Series, Table
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dates import given_date
from nursery.readers.tabular.dialect import Columns, Dialect
from nursery.readers.tabular.labels import shown
from nursery.wording import listed, say, sentences

if TYPE_CHECKING:
    import pandas as pd

BUILT_IN = ("japan",)
LOWEST_RATE, HIGHEST_RATE = -0.1, 0.6


@dataclass(frozen=True)
class CurveReading:
    """A curve and how it was understood. `quoted` holds decimals by maturity in years."""

    curve: ZeroCurve
    date: datetime.date | None
    kind: str
    quoted: Mapping[float, float]
    description: str
    notices: tuple[str, ...] = ()
    assumed: tuple[Assumption, ...] = ()

    def table(self) -> "pd.DataFrame":
        """By maturity: the quote, the zero rate, the forward rate up to it, the discount factor.

        Zero and forward rates are annual effective.
        """
        import pandas as pd

        years = np.array(list(self.quoted))
        return pd.DataFrame(
            {
                "maturity": years,
                "quoted": list(self.quoted.values()),
                "zero": self.curve.zero_rate(years),
                "forward": np.expm1(self.curve.forwards),
                "discount_factor": self.curve.discount(years),
            }
        )

    def summary(self) -> dict[str, Any]:
        """What `nursery curve --json` prints."""
        keys = [f"{round(years, 4):.7g}" for years in self.quoted]
        zero = self.curve.zero_rate(np.array(list(self.quoted))).tolist()
        return {
            "date": self.date.isoformat() if self.date else None,
            "kind": self.kind,
            "quoted": dict(zip(keys, self.quoted.values(), strict=True)),
            "zero": dict(zip(keys, zero, strict=True)),
            "description": self.description,
            "assumed": assumed_rows(self.assumed),
            "notices": self.notices,
        }


def load_curve(
    source: str | PathLike[str],
    *,
    date: datetime.date | str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    header_rows: int | None = None,
    columns: Columns | None = None,
    maturity_unit: str | None = None,
    kind: str | None = None,
    unit: str | None = None,
    compounding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    option_form: str = "--{flag}",
) -> CurveReading:
    """Read a yield file, or the built-in "japan", and fit a curve that reprices it.

    `date` (default: the latest), `column` and `sheet` choose among a file's curves. The rest are
    needed only where the file leaves them open: `kind` ("par" or "zero"), `unit` ("percent",
    "decimal" or "bp"), `compounding` ("annual", "half-yearly", "quarterly", "monthly" or
    "continuous"), `date_order` ("dmy", "mdy" or "ymd"), `decimal` ("point" or "comma") and
    `encoding`. For a layout that is not recognised, give its `range`, its `header_rows`, its
    `maturity_unit`, and `columns` such as {"date": "A", "10Y": "B"} or {"maturity": "A", "rate":
    "B"}. `option_form` is how messages spell an option.
    """
    dialect = Dialect(encoding, decimal, date_order, option_form, range, header_rows, columns)
    if source in BUILT_IN:
        choices = {"date": date, "column": column, "sheet": sheet, "kind": kind, "unit": unit}
        choices |= {"compounding": compounding, "maturity_unit": maturity_unit}
        return _built_in(dialect, choices | vars(dialect) | {"option_form": None})
    dialect.check("kind", kind, *KINDS)
    dialect.check("unit", unit, *UNITS)
    dialect.check("compounding", compounding, *COMPOUNDINGS)
    dialect.check("maturity_unit", maturity_unit, *PER_YEAR)
    wanted = given_date(date, dialect)
    book = open_book(source, _with_labels(dialect))
    table = choose_table(book, sheet, PER_YEAR[maturity_unit or "years"])
    if date_order and not table.series[0].date:
        cause = say("the table has no row or column of dates")
        raise table.sheet.error(cause, dialect.leave_out("date_order"))
    if maturity_unit and not table.unitless:
        cause = say("the maturities state their own unit")
        raise table.sheet.error(cause, dialect.leave_out("maturity_unit"))
    series = choose_series(table, column, wanted, kind)
    if not maturity_unit and not eiopa_code(table, series):
        refuse_months_or_days(table)
    conventions = settle(table, series, kind, unit, compounding)
    quoted = read_quotes(table, series, conventions.unit)
    place = table.sheet.place(series.row, series.column)
    try:
        curve = fit(quoted, conventions.kind, conventions.compounding)
    except InputError as error:
        raise error.within(book.file, place) from None
    where = listed(filter(None, [book.description, place, series.name and shown(series.name)]))
    assumed = book.assumed([table.sheet.name], bool(sheet or eiopa_code(table, series)))
    notices = [*conventions.notices, *assumed_notices(assumed)]
    if absent := [f"{years:.3g}" for years in series.maturities if years not in quoted]:
        notices.append(
            say("No rate is read at these maturities, in years: {years}.", years=listed(absent))
        )
    description = _describe(where, series.date, conventions, quoted, curve)
    return CurveReading(
        curve, series.date, conventions.kind, quoted, description, tuple(notices), assumed
    )


def _with_labels(dialect: Dialect) -> Dialect:
    """The dialect with a maturity such as 10 among its `columns` written 10Y."""
    columns = {
        f"{name}Y" if labelled_maturity(f"{name}Y") else name: column
        for name, column in (dialect.columns or {}).items()
    }
    others = [name for name in columns if not labelled_maturity(name)]
    dialect.check_names("columns", others, (*KEYS, "rate", "6M", "10Y"))
    return replace(dialect, columns=columns or None)


def read_quotes(table: Table, series: Series, unit: str) -> dict[float, float]:
    """A curve's rates as decimals, by increasing maturity. Missing ones are left out."""
    sheet = table.sheet
    quoted: dict[float, float] = {}
    for years, place in zip(series.maturities, series.places, strict=True):
        rate = sheet.rate(sheet.cell(*place), *place, UNITS[unit])
        if rate is None or years == 0:
            continue
        if not 0.001 < years <= MAX_MATURITY:
            fix = say("Give maturities from a day to {longest} years.", longest=MAX_MATURITY)
            raise sheet.error(say("{years:g} years is no maturity", years=years), fix, *place)
        if any(abs(years - other) < 1e-4 for other in quoted):
            fix = sentences(say("Keep one rate."), sheet.dialect.way_in("maturity", "rate"))
            raise sheet.error(say("{years:g} years is quoted twice", years=years), fix, *place)
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            cause = say(
                "{cell} would be a rate of {rate:.1%}", cell=shown(sheet.cell(*place)), rate=rate
            )
            fix = say("Correct the cell, or set {option}.", option=sheet.dialect.option("unit"))
            raise sheet.error(cause, fix, *place)
        quoted[years] = rate
    if not quoted:
        cause, fix = say("this curve has no rates"), say("Choose another.")
        raise sheet.error(cause, fix, series.row, series.column)
    return dict(sorted(quoted.items()))


def fit(quoted: Mapping[float, float], kind: str, compounding: str) -> ZeroCurve:
    """The curve that reprices the quotes."""
    years, rates = np.array(list(quoted)), np.array(list(quoted.values()))
    periods = COMPOUNDINGS[compounding]
    if kind == "par":
        return ZeroCurve.from_par_yields(years, rates, periods)
    force = periods * np.log1p(rates / periods) if periods else rates
    return ZeroCurve.from_zero_rates(years, np.expm1(force))


def _built_in(dialect: Dialect, choices: Mapping[str, object]) -> CurveReading:
    for key, value in choices.items():
        if value is not None:
            fix = say("Leave out {option}, or name a file.", option=dialect.option(key))
            raise InputError(
                say("the built-in curve is that of {date} as it stands", date=japan.CURVE_DATE), fix
            )
    quoted = {float(years): rate for years, rate in japan.JGB_YIELDS.items()}
    conventions = Conventions("par", "percent", "half-yearly", None, ())
    curve = japan.opening_curve()
    where = say("built in, from the Ministry of Finance Japan")
    description = _describe(where, japan.CURVE_DATE, conventions, quoted, curve)
    return CurveReading(curve, japan.CURVE_DATE, "par", quoted, description)


def _describe(
    where: str,
    date: datetime.date | None,
    conventions: Conventions,
    quoted: Mapping[float, float],
    curve: ZeroCurve,
) -> str:
    words = {"unit": NAMES[conventions.unit], "period": NAMES[conventions.compounding]}
    rates = (
        say("Par yields in {unit}, with {period} coupons", **words)
        if conventions.kind == "par"
        else say("Zero rates in {unit}, with {period} compounding", **words)
    )
    layout = conventions.publisher and say(
        "in the layout of {publisher}", publisher=conventions.publisher
    )
    return say(
        "{facts}. The last forward rate, up to {years:.3g} years, is {rate:.2%}.",
        facts=listed(
            filter(None, [rates, date and say("dated {date}", date=date), layout, where]), ";"
        ),
        years=max(quoted),
        rate=float(np.expm1(curve.forwards[-1])),
    )
