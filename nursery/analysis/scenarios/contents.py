"""Did it read my scenario file right?"""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from nursery.market.curve import ZeroCurve
from nursery.market.martingale import drifts
from nursery.market.scenario_set import ScenarioSet
from nursery.readers.history.reading import HistoryReading
from nursery.readers.scenarios.columns import SetReading
from nursery.readers.scenarios.dnb import DnbWorkbook
from nursery.readers.scenarios.reading import Options, open_scenarios
from nursery.readers.tabular.dialect import Dialect

_MATURITIES = (1, 5, 10, 20, 30, 50)
_FEWEST_TESTED = 30


@dataclass(frozen=True)
class FileContents:
    """`lines` say how the file was understood. `facts` and `tables` make up its summary."""

    lines: tuple[str, ...]
    facts: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        return {**self.facts, "description": self.lines[0], **self.tables, "notices": self.notices}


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
        f"{scenarios.scenarios:,} scenarios of {scenarios.years} years: {reading.description}.",
        f"The file says that it is {reading.measure}."
        if reading.measure
        else "The file does not say whether it is real-world or risk-neutral.",
    ]
    passes = None
    if scenarios.scenarios >= _FEWEST_TESTED:
        worst = max(drifts(scenarios, scenarios.returns), key=lambda drift: drift.severity)
        passes = worst.severity <= 1
        lines.append(
            f"It {'passes' if passes else 'fails'} the martingale test, which a set must pass to "
            f"price a collar. At worst, {worst.asset} earns {worst.mean:+.2%} a year over cash in "
            f"years {worst.first} to {worst.last} (standard error {worst.standard_error:.2%})."
        )
    facts = {
        "kind": kind,
        "scenarios": scenarios.scenarios,
        "years": scenarios.years,
        "measure": reading.measure,
        "passes_martingale_test": passes,
    }
    tables = {"series": _series(scenarios), "opening_curve": _opening(scenarios.nominal.opening())}
    return FileContents(tuple(lines), facts, tables, reading.notices)


def _of_dnb(workbook: DnbWorkbook, country: str | None) -> FileContents:
    rows = [
        (name, workbook.contents(name), *values.shape, values[0, 0])
        for name, values in workbook.sheets.items()
    ]
    tables = {"sheets": pd.DataFrame(rows, columns=["sheet", "holds", "rows", "columns", "first"])}
    if not (missing := workbook.missing(country)):
        whole = _of_set(workbook.reading(country), "dnb")
        return FileContents(whole.lines, whole.facts, tables | whole.tables, whole.notices)
    if curve := workbook.opening():
        tables["opening_curve"] = _opening(curve)
    notice = f"No plan can run on this workbook, which lacks the sheets {', '.join(missing)}."
    return FileContents(("Part of a DNB workbook.",), {"kind": "dnb"}, tables, (notice,))


def _of_history(reading: HistoryReading) -> FileContents:
    record = reading.record
    first, last = int(record.years[0]), int(record.years[-1])
    gaps = [(gap.series, gap.first, gap.last) for gap in record.gaps(first + 1, last)]
    tables = {
        "record": pd.DataFrame({"year": record.years, **record.series()}),
        "gaps": pd.DataFrame(gaps, columns=["series", "from", "to"]),
    }
    lines = (f"{reading.description}.", f"{len(record.complete_years())} years are complete.")
    facts = {"kind": "history", "country": record.country}
    return FileContents(lines, facts, tables, reading.notices(first, last))


def describe_scenarios(
    file: str | PathLike[str],
    *,
    country: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> FileContents:
    """What a scenario set, a DNB workbook or a history holds, and how it was understood."""
    found = open_scenarios(str(file), Options(Dialect(encoding, decimal), country, sheet, unit))
    if isinstance(found, DnbWorkbook):
        return _of_dnb(found, country)
    return _of_history(found) if isinstance(found, HistoryReading) else _of_set(found, "set")
