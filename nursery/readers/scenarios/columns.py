"""The open format's columns, and their assembly into a set. docs/scenarios.md defines it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.errors import InputError
from nursery.market.scenario_set import EQUITY, Curves, ScenarioSet
from nursery.readers.history.layout import split_unit
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import Cell, label, listed, shown

FORMAT = 1
MAX_VALUES = 60_000_000
"""Rows times columns of numbers. A set is held in memory, at 8 bytes a value."""
REAL_WORLD, RISK_NEUTRAL = "real-world", "risk-neutral"

KEYS = ("scenario", "year")
_RETURN = re.compile(r"cash|(domestic|foreign)_equity|foreign_bonds|(bond|linker)_[1-9][0-9]{0,2}")
_RATE = re.compile(r"(real_)?zero_([0-9]{1,3}(?:\.[0-9]{1,4})?)")
_OTHERS = (*KEYS, "format", "measure", "inflation", "real_wage_growth")


def column_name(heading: Cell) -> str | None:
    """The format's name for a heading, or None if it has no such column."""
    name = split_unit(label(heading))[0].replace(" ", "_").replace(",", ".")
    if (rate := _RATE.fullmatch(name)) and float(rate[2]) > 0:
        return f"{rate[1] or ''}zero_{float(rate[2]):.7g}"
    name = EQUITY if name == "equity" else name
    return name if name in _OTHERS or _RETURN.fullmatch(name) else None


@dataclass(frozen=True)
class Header:
    """The position of each column that the format knows, and the headings of the rest."""

    columns: dict[str, int]
    per_cent: frozenset[str]
    ignored: tuple[str, ...]

    @classmethod
    def of(cls, headings: Sequence[Cell]) -> "Header":
        names = [column_name(heading) for heading in headings]
        columns = {name: at for at, name in enumerate(names) if name}
        for name in columns:
            if names.count(name) > 1:
                raise InputError(f"two columns are headed {name}", "Keep one of them.")
        ignored = [label(h) for h, name in zip(headings, names, strict=True) if not name]
        absent = [name for name in (*KEYS, "inflation", EQUITY) if name not in columns]
        absent += ["zero_10"] * (not any(name.startswith("zero_") for name in columns))
        if absent:
            raise InputError(
                f"there is no column {absent[0]}",
                f"A set needs scenario, year, inflation, {EQUITY} and at least one zero rate, "
                "such as zero_10.",
            )
        marked = (name for name, at in columns.items() if split_unit(label(headings[at]))[1])
        return cls(columns, frozenset(marked), tuple(filter(None, ignored)))

    @property
    def numbers(self) -> list[str]:
        return [name for name in self.columns if name != "measure"]


@dataclass(frozen=True)
class Table:
    """A file's rows, NaN where blank. `place` names the cell in a row and a named column."""

    header: Header
    values: dict[str, FloatArray]
    measures: set[str]
    place: Callable[[int, str], str | None]


@dataclass(frozen=True)
class SetReading:
    """`measure` is None if the file does not state it."""

    scenarios: ScenarioSet
    measure: str | None
    description: str
    notices: tuple[str, ...]


def _measure(table: Table) -> str | None:
    for version in np.unique(table.values.get("format", [])):
        if version != FORMAT and not np.isnan(version):
            raise InputError(
                f"this version of nursery reads scenario format {FORMAT}, not {version:g}",
                "Upgrade nursery if a later version wrote the file.",
            )
    stated = {label(measure).replace(" ", "-") for measure in table.measures} - {""}
    if len(stated) > 1 or stated - {REAL_WORLD, RISK_NEUTRAL}:
        raise InputError(
            f"the measure column holds {listed(sorted(stated))}",
            f'Write "{REAL_WORLD}" or "{RISK_NEUTRAL}" throughout, with a file for each.',
        )
    return stated.pop() if stated else None


def _grid(table: Table) -> IntArray:
    """[date, scenario]: the row that holds each. Scenarios go in the order of their numbers."""
    for key in KEYS:
        values = table.values[key]
        for row in np.flatnonzero(~(abs(values) < 1e15) | (values != np.round(values)))[:1]:
            cause = f"the {key} is not a whole number"
            raise InputError(cause, "Give one in every row.", place=table.place(row, key))
    numbers, years = table.values["scenario"], table.values["year"]
    if not len(years) or years.min() == years.max():
        raise InputError("the set has no years", "Give rows for year 0 and for each later year.")
    if years.min() == 1:
        fix = "Add a row for year 0 to each scenario, with the zero rates at launch."
        raise InputError("the years start at 1, so there is no opening yield curve", fix)
    order = np.lexsort((years, numbers))
    numbers, years, dates = numbers[order], years[order], int(np.ptp(years)) + 1
    for at in np.flatnonzero((np.diff(numbers) == 0) & (np.diff(years) == 0))[:1] + 1:
        cause = f"scenario {numbers[at]:.0f} has year {years[at]:.0f} twice"
        raise InputError(cause, "Keep one row.", place=table.place(order[at], "year"))
    found, counts = np.unique(numbers, return_counts=True)
    for number in found[counts < dates][:1]:
        held = np.append(years[numbers == number], np.inf) - years.min()
        absent = years.min() + np.argmax(held != np.arange(len(held)))
        raise InputError(
            f"scenario {number:.0f} has no row for year {absent:.0f}",
            f"Give every scenario each year from {years.min():.0f} to {years.max():.0f}, and "
            "check that the file was saved in full.",
        )
    return np.ascontiguousarray(order.reshape(-1, dates).T)


def check_unit(name: str, values: FloatArray, dialect: Dialect) -> None:
    """Refuse a series that cannot be decimals of yearly growth."""
    risky = not (name in ("inflation", "real_wage_growth", "cash") or "zero_" in name)
    sample = values.ravel()[:: 1 + values.size // 50_000]
    if np.median(abs(sample)) > (0.6 if risky else 0.25):
        raise InputError(
            f"a typical value of {name} is {np.median(abs(sample)):.3g}, too large for a decimal",
            f'If the figures are in per cent, set {dialect.option("unit")} to "percent". If they '
            "are indices or gross returns, give each year's growth instead, as 0.02 for 2%.",
        )


def _series(table: Table, name: str, rows: IntArray, dialect: Dialect) -> FloatArray:
    """One column as [date, scenario] if it is a zero rate, and otherwise as [year, scenario]."""
    values, is_rate = table.values.pop(name)[rows], "zero_" in name

    def refuse(wrong: BoolArray, cause: str, fix: str) -> None:
        if wrong.any():
            raise InputError(cause, fix, place=table.place(rows[: len(wrong)][wrong][0], name))

    if not is_rate:
        cause = f"{name} is given for the first year, which is the day of launch"
        fix = "A row holds the growth over the year just ended, so leave this one blank."
        refuse(np.nan_to_num(values[:1]) != 0, cause, fix)
        values, rows = values[1:], rows[1:]
    refuse(~np.isfinite(values), f"{name} is missing", "Give every scenario in full.")
    check_unit(name, values, dialect)
    low, high = (-0.5, 2) if is_rate else (-1, 1e6)
    cause = f"{name} is not between {low:.0%} and {high:,.0%}"
    refuse((values <= low) | (values > high), cause, "Correct the cell.")
    if is_rate:
        cause = f"the scenarios do not start from the same {name}"
        refuse(abs(values[:1] - values[0, 0]) > 1e-7, cause, "Give them one opening curve.")
    return values


def _curves(series: dict[str, FloatArray], prefix: str) -> Curves | None:
    names = {float(name.removeprefix(prefix)): name for name in series if name.startswith(prefix)}
    if not names:
        return None
    rates = np.stack([series.pop(names[maturity]) for maturity in sorted(names)], 1)
    return Curves.from_zero_rates(np.array(sorted(names)), rates)


def assemble_set(table: Table, dialect: Dialect, kind: str) -> SetReading:
    """The set in a `table` of decimals, which is emptied. `kind` says how the file was read."""
    measure, rows = _measure(table), _grid(table)
    names = [name for name in table.values if name not in (*KEYS, "format")]
    series = {name: _series(table, name, rows, dialect) for name in names}
    nominal, real = _curves(series, "zero_"), _curves(series, "real_zero_")
    assert nominal is not None  # `Header.of` saw to it
    inflation, wages = series.pop("inflation"), series.pop("real_wage_growth", None)
    notices = [
        f"The scenario format has no column {shown(heading)}, so it is not used."
        for heading in table.header.ignored[:12]
    ]
    if 0 < series[EQUITY].std() < 0.005:
        notices.append("Equity returns vary by under 0.5% a year. Check the unit of the rates.")
    scenarios = ScenarioSet(series, inflation, wages, nominal, real)
    return SetReading(scenarios, measure, f"open format {FORMAT}, {kind}", tuple(notices))
