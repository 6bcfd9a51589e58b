"""A yield curve, from a name or a file to a fitted `ZeroCurve`."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.market import japan
from nursery.market.curve import ZeroCurve
from nursery.readers.curves.choosing import choose_series, choose_table
from nursery.readers.curves.conventions import COMPOUNDINGS, KINDS, UNITS, Conventions, settle
from nursery.readers.curves.layouts import Series, Table
from nursery.readers.curves.maturities import MAX_MATURITY
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dates import date_readings
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import shown
from nursery.readers.tabular.numbers import has_per_cent_sign

if TYPE_CHECKING:
    import pandas as pd

BUILT_IN = ("japan",)
LOWEST_RATE, HIGHEST_RATE = -0.1, 0.6
_OPTION_FORM = "--{flag} (curve_{key} in a plan)"
_UNIT_NAMES = {"percent": "per cent", "decimal": "decimals", "bp": "basis points"}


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
        }


def load_curve(
    source: str | PathLike[str],
    *,
    date: datetime.date | str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    kind: str | None = None,
    unit: str | None = None,
    compounding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> CurveReading:
    """Read a yield file, or the built-in "japan", and fit a curve that reprices it.

    `date` (default: the latest), `column` and `sheet` choose among a file's curves. The rest are
    needed only where the file leaves them open: `kind` ("par" or "zero"), `unit` ("percent",
    "decimal" or "bp"), `compounding` ("annual", "half-yearly", "quarterly", "monthly" or
    "continuous"), `date_order` ("dmy", "mdy" or "ymd"), `decimal` ("point" or "comma") and
    `encoding`.
    """
    dialect = Dialect(encoding, decimal, date_order, _OPTION_FORM)
    choices = {"date": date, "column": column, "sheet": sheet, "kind": kind, "unit": unit}
    choices |= {"compounding": compounding, "date_order": date_order, "decimal": decimal}
    if source in BUILT_IN:
        return _built_in(dialect, choices | {"encoding": encoding})
    for key, known in (("kind", KINDS), ("unit", UNITS), ("compounding", COMPOUNDINGS)):
        if choices[key] not in (None, *known):
            raise dialect.error(key, f"{choices[key]!r} is unknown", " or ".join(known))
    wanted = _date(date, dialect)
    book = open_book(source, dialect)
    table = choose_table(book, sheet)
    if date_order and not table.series[0].date:
        fix = f"Leave out {dialect.option('date_order')}."
        raise table.sheet.error("the table has no row or column of dates", fix)
    series = choose_series(table, column, wanted)
    conventions = settle(table, series, kind, unit, compounding)
    quoted = read_quotes(table, series, conventions.unit)
    place = table.sheet.place(series.row, series.column)
    try:
        curve = fit(quoted, conventions.kind, conventions.compounding)
    except InputError as error:
        raise error.within(book.file, place) from None
    where = f"{book.description}, {place}" + (f" ({shown(series.name)})" if series.name else "")
    notices = [*table.notices, *conventions.notices]
    if absent := [f"{years:.3g}" for years in series.maturities if years not in quoted]:
        notices.append(f"No rate is read at these maturities, in years: {', '.join(absent)}.")
    description = _describe(where, series.date, conventions, quoted, curve)
    return CurveReading(curve, series.date, conventions.kind, quoted, description, tuple(notices))


def read_quotes(table: Table, series: Series, unit: str) -> dict[float, float]:
    """A curve's rates as decimals, by increasing maturity. Missing ones are left out."""
    sheet = table.sheet
    quoted: dict[float, float] = {}
    for years, place in zip(series.maturities, series.places, strict=True):
        rate = sheet.number(*place)
        if rate is None or years == 0:
            continue
        if not 0.001 < years <= MAX_MATURITY:
            fix = f"Give maturities from a day to {MAX_MATURITY} years."
            raise sheet.error(f"{years:g} years is no maturity", fix, *place)
        if any(abs(years - other) < 1e-4 for other in quoted):
            raise sheet.error(f"{years:g} years is quoted twice", "Keep one rate.", *place)
        if not has_per_cent_sign(sheet.cell(*place)) and unit != "decimal":
            rate = float(f"{rate / UNITS[unit]:.15g}")  # so that 2.69 gives 0.0269 to the last bit
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            cause = f"{shown(sheet.cell(*place))} would be a rate of {rate:.1%}"
            fix = f"Correct the cell, or set {sheet.dialect.option('unit')}."
            raise sheet.error(cause, fix, *place)
        quoted[years] = rate
    if not quoted:
        raise sheet.error("this curve has no rates", "Choose another.", series.row, series.column)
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
            fix = f"Leave out {dialect.option(key)}, or name a file."
            raise InputError(f"the built-in curve is that of {japan.CURVE_DATE} as it stands", fix)
    quoted = {float(years): rate for years, rate in japan.JGB_YIELDS.items()}
    conventions = Conventions("par", "percent", "half-yearly", None, ())
    curve = japan.opening_curve()
    where = "built in, from the Ministry of Finance Japan"
    description = _describe(where, japan.CURVE_DATE, conventions, quoted, curve)
    return CurveReading(curve, japan.CURVE_DATE, "par", quoted, description)


def _date(date: datetime.date | str | None, dialect: Dialect) -> datetime.date | None:
    if date is None:
        return None
    readings = date_readings(date.date() if isinstance(date, datetime.datetime) else date)
    if len(set(readings.values())) != 1:
        raise dialect.error("date", f"{shown(date)} is no clear date", "one as YYYY-MM-DD")
    return next(iter(readings.values()))


def _describe(
    where: str,
    date: datetime.date | None,
    conventions: Conventions,
    quoted: Mapping[float, float],
    curve: ZeroCurve,
) -> str:
    publisher = f" ({conventions.publisher} layout)" if conventions.publisher else ""
    basis = "coupons" if conventions.kind == "par" else "compounding"
    return (
        f"{KINDS[conventions.kind].capitalize()}{f' of {date}' if date else ''} in "
        f"{_UNIT_NAMES[conventions.unit]}, with {conventions.compounding} {basis}{publisher}; "
        f"{where}. Past {max(quoted):.3g} years the forward rate stays at "
        f"{np.expm1(curve.forwards[-1]):.2%}."
    )
