"""The open format's columns, and their assembly into a set. docs/scenarios.md defines it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.market.scenario_set import EQUITY, Curves, ScenarioSet
from nursery.readers.history.layout import says_per_cent, split_unit
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import Cell, all_shown, label, spaced
from nursery.wording import say, sentences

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
    name = split_unit(spaced(heading))[0].replace(" ", "_").replace(",", ".")
    if (rate := _RATE.fullmatch(name)) and float(rate[2]) > 0:
        return f"{rate[1] or ''}zero_{float(rate[2]):.7g}"
    name = EQUITY if name == "equity" else name
    return name if name in _OTHERS or _RETURN.fullmatch(name) else None


def with_format_names(dialect: Dialect) -> Dialect:
    """The dialect with the user's `columns` spelt as the format spells them."""
    given = dialect.columns or {}
    unknown = [name for name in given if not column_name(name)]
    dialect.check_names("columns", unknown, (*_OTHERS, EQUITY, "cash", "bond_10", "zero_10"))
    return replace(dialect, columns={column_name(k) or k: v for k, v in given.items()} or None)


@dataclass(frozen=True)
class Header:
    """The position of each column that the format knows, and those headed as in per cent."""

    columns: dict[str, int]
    per_cent: frozenset[str]

    @classmethod
    def of(
        cls, found: Mapping[str, list[int]], headings: Sequence[str], dialect: Dialect
    ) -> "Header":
        """`found` has the columns of each name, and `headings` what stands over each."""
        way_in = dialect.way_in(*KEYS, "inflation")
        for name, columns in found.items():
            if len(columns) > 1:
                raise InputError(say("two columns are headed {name}", name=name), way_in)
        absent = [name for name in (*KEYS, "inflation", EQUITY) if name not in found]
        absent += ["zero_10"] * (not any(name.startswith("zero_") for name in found))
        if absent:
            fix = say(
                "A set needs scenario, year, inflation, domestic_equity and at least one zero "
                "rate, such as zero_10."
            )
            raise InputError(
                say("there is no column {name}", name=absent[0]), sentences(fix, way_in)
            )
        places = {
            name: columns[0] for name, columns in sorted(found.items(), key=lambda item: item[1])
        }
        marked = (name for name, at in places.items() if says_per_cent(headings[at]))
        return cls(places, frozenset(marked) - {*KEYS, "format"})

    def unstated(self, unit: str | None) -> list[str]:
        """The columns of rates that are taken as decimals because nothing says otherwise."""
        said = {*KEYS, "format", *self.per_cent}
        return [] if unit else [name for name in self.numbers if name not in said]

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
    assumed: tuple[Assumption, ...] = ()


def _measure(table: Table) -> str | None:
    for version in np.unique(table.values.get("format", [])):
        if version != FORMAT and not np.isnan(version):
            raise InputError(
                say(
                    "this version of nursery reads scenario format {format}, not {version:g}",
                    format=FORMAT,
                    version=version,
                ),
                say("Upgrade nursery if a later version wrote the file."),
            )
    stated = {label(measure).replace(" ", "-") for measure in table.measures} - {""}
    if len(stated) > 1 or stated - {REAL_WORLD, RISK_NEUTRAL}:
        raise InputError(
            say("the measure column holds {stated}", stated=all_shown(sorted(stated))),
            say(
                'Write "{real_world}" or "{risk_neutral}" throughout, with a file for each.',
                real_world=REAL_WORLD,
                risk_neutral=RISK_NEUTRAL,
            ),
        )
    return stated.pop() if stated else None


def _grid(table: Table) -> IntArray:
    """[date, scenario]: the row that holds each. Scenarios go in the order of their numbers."""
    for key in KEYS:
        values = table.values[key]
        for row in np.flatnonzero(~(abs(values) < 1e15) | (values != np.round(values)))[:1]:
            cause = say("the {key} is not a whole number", key=key)
            raise InputError(cause, say("Give one in every row."), place=table.place(row, key))
    numbers, years = table.values["scenario"], table.values["year"]
    if not len(years) or years.min() == years.max():
        raise InputError(
            say("the set has no years"), say("Give rows for year 0 and for each later year.")
        )
    if years.min() == 1:
        fix = say("Add a row for year 0 to each scenario, with the zero rates at launch.")
        raise InputError(say("the years start at 1, so there is no opening yield curve"), fix)
    order = np.lexsort((years, numbers))
    numbers, years, dates = numbers[order], years[order], int(np.ptp(years)) + 1
    for at in np.flatnonzero((np.diff(numbers) == 0) & (np.diff(years) == 0))[:1] + 1:
        cause = say(
            "scenario {number:.0f} has year {year:.0f} twice",
            number=numbers[at],
            year=years[at],
        )
        raise InputError(cause, say("Keep one row."), place=table.place(order[at], "year"))
    found, counts = np.unique(numbers, return_counts=True)
    for number in found[counts < dates][:1]:
        held = np.append(years[numbers == number], np.inf) - years.min()
        absent = years.min() + np.argmax(held != np.arange(len(held)))
        raise InputError(
            say(
                "scenario {number:.0f} has no row for year {absent:.0f}",
                number=number,
                absent=absent,
            ),
            say(
                "Give every scenario each year from {first:.0f} to {last:.0f}, and check that "
                "the file was saved in full.",
                first=years.min(),
                last=years.max(),
            ),
        )
    return np.ascontiguousarray(order.reshape(-1, dates).T)


def check_unit(name: str, values: FloatArray, dialect: Dialect) -> None:
    """Refuse a series that cannot be decimals of yearly growth."""
    risky = not (name in ("inflation", "real_wage_growth", "cash") or "zero_" in name)
    sample = values.ravel()[:: 1 + values.size // 50_000]
    if np.median(abs(sample)) > (0.6 if risky else 0.25):
        raise InputError(
            say(
                "a typical value of {name} is {sample:.3g}, too large for a decimal",
                name=name,
                sample=np.median(abs(sample)),
            ),
            say(
                'If the figures are in per cent, set {option} to "percent". If they are '
                "indices or gross returns, give each year's growth instead, as 0.02 for 2%.",
                option=dialect.option("unit"),
            ),
        )


def _series(table: Table, name: str, rows: IntArray, dialect: Dialect) -> FloatArray:
    """One column as [date, scenario] if it is a zero rate, and otherwise as [year, scenario]."""
    values, is_rate = table.values.pop(name)[rows], "zero_" in name

    def refuse(wrong: BoolArray, cause: str, fix: str) -> None:
        if wrong.any():
            raise InputError(cause, fix, place=table.place(rows[: len(wrong)][wrong][0], name))

    if not is_rate:
        cause = say("{name} is given for the first year, which is the day of launch", name=name)
        fix = say("A row holds the growth over the year just ended, so leave this one blank.")
        refuse(np.nan_to_num(values[:1]) != 0, cause, fix)
        values, rows = values[1:], rows[1:]
    refuse(
        ~np.isfinite(values),
        say("{name} is missing", name=name),
        say("Give every scenario in full."),
    )
    check_unit(name, values, dialect)
    low, high = (-0.5, 2) if is_rate else (-1, 1e6)
    cause = say("{name} is not between {low:.0%} and {high:,.0%}", name=name, low=low, high=high)
    refuse((values <= low) | (values > high), cause, say("Correct the cell."))
    if is_rate:
        cause = say("the scenarios do not start from the same {name}", name=name)
        refuse(abs(values[:1] - values[0, 0]) > 1e-7, cause, say("Give them one opening curve."))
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
    notices = []
    if 0 < series[EQUITY].std() < 0.005:
        notices.append(
            say("Equity returns vary by under 0.5% a year. Check the unit of the rates.")
        )
    scenarios = ScenarioSet(series, inflation, wages, nominal, real)
    return SetReading(
        scenarios,
        measure,
        say("open format {format}, {kind}", format=FORMAT, kind=kind),
        tuple(notices),
    )
