"""Did it read my scenario file right?"""

from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from nursery.assumed import Assumption, assumed_notices, assumed_rows
from nursery.market.curve import ZeroCurve
from nursery.market.martingale import drifts
from nursery.market.scenario_set import ScenarioSet
from nursery.readers.history.reading import HistoryReading
from nursery.readers.scenarios.columns import SetReading
from nursery.readers.scenarios.dnb import DnbWorkbook
from nursery.readers.scenarios.reading import Options, open_scenarios
from nursery.readers.tabular.dialect import Columns, Dialect
from nursery.wording import listed, recognised, say, sentences

_MATURITIES = (1, 5, 10, 20, 30, 50)
_FEWEST_TESTED = 30


@dataclass(frozen=True)
class FileContents:
    """`lines` say how the file was understood. `facts` and `tables` make up its summary."""

    lines: tuple[str, ...]
    facts: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...] = ()

    def summary(self) -> dict[str, Any]:
        return {
            **self.facts,
            "description": self.lines[0],
            **self.tables,
            "assumed": assumed_rows(self.assumed),
            "notices": self.notices,
        }


def _opening(curve: ZeroCurve) -> pd.DataFrame:
    return pd.DataFrame({"maturity": _MATURITIES, "zero": curve.zero_rate(np.array(_MATURITIES))})


def _series(scenarios: ScenarioSet) -> pd.DataFrame:
    given = {"inflation": scenarios.inflation, "real_wage_growth": scenarios.wage_growth}
    rows = [
        (name, values[0, 0], values.mean(), values.std(), values.min(), values.max())
        for name, values in {**given, **scenarios.returns}.items()
        if values is not None
    ]
    columns = ["series", "first", "mean", "standard_deviation", "lowest", "highest"]
    return pd.DataFrame(rows, columns=columns)


def _of_set(reading: SetReading, kind: str) -> FileContents:
    scenarios = reading.scenarios
    lines = [
        say(
            "{number:,} scenarios of {years} years: {form}.",
            number=scenarios.scenarios,
            years=scenarios.years,
            form=reading.description,
        ),
        say(
            "The file says that it is {measure}.",
            measure=recognised(reading.measure, say("real-world"), say("risk-neutral")),
        )
        if reading.measure
        else say("The file does not say whether it is real-world or risk-neutral."),
    ]
    passes = None
    if scenarios.scenarios >= _FEWEST_TESTED:
        worst = max(drifts(scenarios, scenarios.returns), key=lambda drift: drift.severity)
        passes = worst.severity <= 1
        verdict = (
            say("It passes the martingale test, which a set must pass to price a collar.")
            if passes
            else say("It fails the martingale test, which a set must pass to price a collar.")
        )
        figures = say(
            "At worst, {asset} earns {mean:+.2%} a year over cash in years {first} to "
            "{last} (standard error {standard_error:.2%}).",
            asset=worst.asset,
            mean=worst.mean,
            first=worst.first,
            last=worst.last,
            standard_error=worst.standard_error,
        )
        lines.append(sentences(verdict, figures))
    facts = {
        "kind": kind,
        "scenarios": scenarios.scenarios,
        "years": scenarios.years,
        "measure": reading.measure,
        "passes_martingale_test": passes,
    }
    tables = {"series": _series(scenarios), "opening_curve": _opening(scenarios.nominal.opening())}
    return FileContents(tuple(lines), facts, tables, reading.notices, reading.assumed)


def _of_dnb(workbook: DnbWorkbook, country: str | None) -> FileContents:
    rows = [
        (name, workbook.contents(name), *values.shape, values[0, 0])
        for name, values in workbook.sheets.items()
    ]
    tables = {"sheets": pd.DataFrame(rows, columns=["sheet", "holds", "rows", "columns", "first"])}
    if not (missing := workbook.missing(country)):
        whole = _of_set(workbook.reading(country), "dnb")
        return replace(whole, tables=tables | whole.tables)
    if curve := workbook.opening():
        tables["opening_curve"] = _opening(curve)
    notice = say(
        "No plan can run on this workbook, which lacks the sheets {items}.", items=listed(missing)
    )
    return FileContents(
        (say("Part of a DNB workbook."),),
        {"kind": "dnb"},
        tables,
        (notice, *assumed_notices(workbook.assumed)),
        workbook.assumed,
    )


def _of_history(reading: HistoryReading) -> FileContents:
    record = reading.record
    first, last = int(record.years[0]), int(record.years[-1])
    gaps = [(gap.series, gap.first, gap.last) for gap in record.gaps(first + 1, last)]
    tables = {
        "record": pd.DataFrame({"year": record.years, **record.series()}),
        "gaps": pd.DataFrame(gaps, columns=["series", "from", "to"]),
    }
    lines = (
        say("{description}.", description=reading.description),
        say("{number} years are complete.", number=len(record.complete_years())),
    )
    facts = {"kind": "history", "country": record.country}
    return FileContents(lines, facts, tables, reading.notices(first, last), reading.assumed)


def describe_scenarios(
    file: str | PathLike[str],
    *,
    country: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    header_rows: int | None = None,
    columns: Columns | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> FileContents:
    """What a scenario set, a DNB workbook or a history holds, and how it was understood."""
    dialect = Dialect(encoding, decimal, range=range, header_rows=header_rows, columns=columns)
    found = open_scenarios(str(file), Options(dialect, country, sheet, unit))
    if isinstance(found, DnbWorkbook):
        return _of_dnb(found, country)
    return _of_history(found) if isinstance(found, HistoryReading) else _of_set(found, "set")
