"""The input files of MHLW's 2024 valuation, under their own names in a folder or its subfolders.

Their headings are no guide to a program, so columns are taken by position. A row of data starts
with a number.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.public.tables.columns import YEAR, Column, Layout, reading, table_in
from nursery.public.tables.population import read_population
from nursery.public.two_tier.law import BASE_YEAR, FIRST_YEAR, HORIZON, OLDEST
from nursery.public.two_tier.people import (
    AGES,
    COMPULSORY,
    EMPLOYEES_UNTIL,
    LAST_SHARE_YEAR,
    MAP_YEAR,
    Insurance,
    Population,
)
from nursery.public.two_tier.system import FLOWS
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.labels import runs
from nursery.readers.tabular.sheet import Sheet
from nursery.readers.tabular.text import read_bytes
from nursery.wording import listed, say

OUTLOOK, PREMIUMS = "outlook-3003.csv", "hoken17000.csv"
_LAW_PREMIUM = 17_000
_YOUNGEST = 15
_OPTION = "--data"
_LAST_LABOUR_YEAR = 2040
_AS_PUBLISHED = say("Use the file as MHLW published it.")


@dataclass(frozen=True)
class _Rows:
    """A sheet's rows of data, by the whole numbers in its first columns, and those read so far."""

    book: Book
    sheet: Sheet
    rows: dict[tuple[int, ...], list[int]]
    read_columns: set[int]
    read_rows: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, file: Path, keys: int = 1, width: int | None = None) -> "_Rows":
        """A stated `width` catches a lost or an added column, where no heading would."""
        with reading(file) as book:
            sheet = book.sheet(book.names[0])
            rows: dict[tuple[int, ...], list[int]] = {}
            for row in range(len(sheet.rows)):
                if sheet.is_number(row, 0):
                    key = tuple(round(sheet.number(row, at) or 0) for at in range(keys))
                    rows.setdefault(key, []).append(row)
        if width and rows:
            row = min(min(found) for found in rows.values())
            last = max(at for at in range(sheet.width) if sheet.is_number(row, at))
            if last + 1 != width:
                cause = say(
                    "the figures end in column {found}, not {width}", found=last + 1, width=width
                )
                raise sheet.error(cause, _AS_PUBLISHED, row)
        return cls(book, sheet, rows, set(range(keys)))

    def assumed(self) -> tuple[Assumption, ...]:
        sheet, columns = self.sheet, runs(at + 1 for at in self.read_columns)
        value = say("{columns}, by position, and no others", columns=columns)
        sheet.assume(say("Columns read"), value, "columns", minor=True)
        sheet.leave_out_rows({row for rows in self.rows.values() for row in rows} - self.read_rows)
        return tuple(replace(each, option=_OPTION) for each in self.book.assumed([sheet.name]))

    def figures(
        self, keys: Iterable[tuple[int, ...]], columns: range, high: float = 1, times: int = 1
    ) -> FloatArray:
        """[time, key, column]: figures from 0 to `high`, in rows that each come so many `times`."""
        found = []
        for key in keys:
            if len(rows := self.rows.get(key, [])) != times:
                cause = say(
                    "the number of rows that start with {key} is {found}, not {times}",
                    key=listed(key),
                    found=len(rows),
                    times=times,
                )
                raise self.sheet.error(cause, _AS_PUBLISHED, rows[-1] if rows else None)
            found.append([[self._figure(row, at, high) for at in columns] for row in rows])
            self.read_rows.update(rows)
        self.read_columns.update(columns)
        return np.array(found).swapaxes(0, 1)

    def _figure(self, row: int, column: int, high: float) -> float:
        value = self.sheet.number(row, column)
        if value is None or not 0 <= value <= high * (1 + 1e-9):
            cause = say("a number from 0 to {high:,.0f} belongs here", high=high)
            raise self.sheet.error(cause, _AS_PUBLISHED, row, column)
        return value

    def by_age(self, keys: Iterable[tuple[int, ...]]) -> FloatArray:
        """[key, age]: shares at the ages of employees, which start in the fourth column."""
        sheet, columns = self.sheet, range(3, 3 + EMPLOYEES_UNTIL - _YOUNGEST)
        (shares,) = self.figures(keys, columns)
        above = range(min(min(rows) for rows in self.rows.values()))
        if not any(sheet.is_number(r, 3) and sheet.number(r, 3) == _YOUNGEST for r in above):
            raise sheet.error(say("the fourth column is not headed by age 15"), _AS_PUBLISHED)
        return _at_ages(shares, _YOUNGEST)


def _at_ages(values: FloatArray, first: int) -> FloatArray:
    """Values whose last axis is consecutive ages from `first`, with zero at all other ages."""
    padding = [(0, 0)] * (values.ndim - 1) + [(first, len(AGES) - first - values.shape[-1])]
    return np.pad(values, padding)


@dataclass(frozen=True)
class Folder:
    """A folder of MHLW's files. `layout` holds the record of those that are read by headings."""

    path: Path
    layout: Layout = field(default_factory=lambda: Layout({}, key=_OPTION), compare=False)
    _read: dict[Path, _Rows] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if not self.path.is_dir():
            fix = say("Name the folder that holds MHLW's input files, such as pop1-110.csv.")
            raise InputError(say("there is no such folder"), fix, self.path, "data")

    @cached_property
    def _files(self) -> dict[str, list[Path]]:
        """By name. MHLW's archive keeps its inputs in several folders, and some more than once."""
        found: dict[str, list[Path]] = {}
        for file in sorted(self.path.rglob("*.csv")):
            found.setdefault(file.name, []).append(file)
        return found

    def _rows(self, file: Path, keys: int = 1, width: int | None = None) -> _Rows:
        self._read[file] = _Rows.of(file, keys, width)
        return self._read[file]

    def assumed(self) -> tuple[Assumption, ...]:
        """The record of all the files that have been read."""
        by_position = (each for rows in self._read.values() for each in rows.assumed())
        return tuple(dict.fromkeys((*self.layout.assumed, *by_position)))

    def has(self, name: str) -> bool:
        return name in self._files

    def codes(self, pattern: str) -> list[str]:
        """What stands for {} in the names of the folder's files that fit `pattern`."""
        name = re.compile(re.escape(pattern).replace(r"\{\}", r"(\d+)"))
        return sorted(found[1] for file in self._files if (found := name.fullmatch(file)))

    def file(self, pattern: str, code: object = "", option: str = "data") -> Path:
        """The file of that `code`. `option` is the argument that chose it."""
        name = pattern.format(code)
        if not self.has(name):
            fix = say("Add it to the folder, under MHLW's own name.")
            if codes := self.codes(pattern) if code else []:
                fix = say("Add it to the folder, or choose {codes}.", codes=listed(codes, "or"))
            raise InputError(say("there is no file {name}", name=name), fix, self.path, option)
        if self.path / name in self._files[name]:
            return self.path / name
        first, *copies = self._files[name]
        for copy in copies:
            if read_bytes(copy) != read_bytes(first):
                cause = say("this differs from {other}, of the same name", other=str(copy))
                fix = say("Put the one that you mean in {folder} itself.", folder=str(self.path))
                raise InputError(cause, fix, first)
        return first

    def population(self, code: int) -> Population:
        files = [self.file(f"pop{sex}-{{}}.csv", code, "population") for sex in (1, 2)]
        years, sexes = np.arange(FIRST_YEAR, HORIZON + 1), []
        for file in files:
            known, counts = read_population([file], self.layout)
            if not np.isin(years, known).all() or counts.shape[1] != OLDEST + 1:
                cause = say("the table lacks some of the years 2020 to 2120 or the ages to 105")
                raise InputError(cause, _AS_PUBLISHED, file)
            if not (counts[:, _YOUNGEST:EMPLOYEES_UNTIL] > 0).all():
                raise InputError(say("some working age has no people"), _AS_PUBLISHED, file)
            sexes.append(Population(known, counts[None]))
        years = np.intersect1d(sexes[0].years, sexes[1].years)
        return Population(years, np.concatenate([sex.at(years) for sex in sexes]))

    def _participation(self, labour: int) -> FloatArray:
        """[sex, year, age]: the employment rate times the share of the employed who are covered."""
        years = np.arange(MAP_YEAR, LAST_SHARE_YEAR + 1)
        stated = range(MAP_YEAR, _LAST_LABOUR_YEAR + 1)
        held = years.clip(max=_LAST_LABOUR_YEAR) - MAP_YEAR
        rates = self._rows(self.file("syugyor2024-{}.csv", labour, "labour"), 2)
        men, wives, single = (rates.by_age((y, kind) for y in stated)[held] for kind in (1, 3, 4))
        married = self._rows(self.file("yuhaigr_suikei-2020.csv")).by_age(
            (y,) for y in years.tolist()
        )

        work = self._rows(self.file("syosettei2022-{}.csv", labour, "labour"), width=23)
        part_time, hours, covered = (
            work.figures(((year,) for year in stated), columns)[0]
            for columns in (range(2, 3), range(12, 17), range(17, 23))
        )
        if np.abs(hours.sum(1) - 1).max() > 0.01:
            cause = say("the shares of part-timers in columns 13 to 17 do not add up to 1")
            raise work.sheet.error(cause, _AS_PUBLISHED)
        # The two shortest bands of hours share one rate of coverage.
        short = (hours * covered[:, [2, 2, 3, 4, 5]]).sum(1)
        coverage = (1 - part_time[:, 0]) * covered[:, 0] + part_time[:, 0] * short
        employed = np.stack([men, married * wives + (1 - married) * single])
        return np.asarray(employed * coverage[held, None])

    def insurance(self, labour: int, population: Population) -> Insurance:
        """The shares of the insured, which start from their count at the end of fiscal 2022."""
        counted = self._rows(self.file("2022map.csv"), width=13)
        ages = ((age,) for age in range(_YOUNGEST, EMPLOYEES_UNTIL))
        heads = _at_ages(counted.figures(ages, range(1, 11), 1e8, 2).swapaxes(1, 2), _YOUNGEST)
        people = population.at(np.array([MAP_YEAR, MAP_YEAR + 1])).mean(1).clip(1e-9)
        employees, spouses = heads[:, :6].sum(1) / people, heads[:, 6:].sum(1) / people
        if not 0.3 < (employees + spouses).max() < 1.05:
            cause = say("these counts do not fit the population of 2022")
            raise counted.sheet.error(cause, say("Give both in single people, not in thousands."))
        trend = self._participation(labour)
        trend = np.divide(trend, trend[:, :1], out=np.ones_like(trend), where=trend[:, :1] > 0)

        premiums = self._rows(self.file("noufu_menjo2022.csv"), 2, width=15)
        rates = np.concatenate(
            [
                premiums.figures(((kind, age) for age in AGES[COMPULSORY].tolist()), range(2, 12))
                for kind in (2, 5)
            ]
        )
        paying = (rates[..., :4] * rates[..., 4:8]) @ [1, 1 / 4, 1 / 2, 3 / 4]
        return Insurance(
            employees=(employees[:, None] * trend).clip(max=1),
            spouses=spouses,
            paying=_at_ages(paying, 20),
            exempt=_at_ages(rates[..., 8:].sum(2), 20),
        )

    def premium(self) -> dict[int, float]:
        """The National Pension premium by year, over that in law. The file may be absent."""
        years: Sequence[int] = range(BASE_YEAR, HORIZON + 1)
        if not self.has(PREMIUMS):
            value = say("that in law, since the folder lacks this file")
            self.layout.assumed += (Assumption(PREMIUMS, say("Premium"), value, _OPTION, True),)
            return dict.fromkeys(years, 1.0)
        (yen,) = self._rows(self.file(PREMIUMS)).figures(((y,) for y in years), range(1, 2), 1e5)
        return dict(zip(years, (yen[:, 0] / _LAW_PREMIUM).tolist(), strict=True))

    def outlook(self) -> pd.DataFrame:
        """The published accounts of the past-30-years case, with `FLOWS` among the columns."""
        names = [name.replace("net_levy", "basic_levy") for name in FLOWS]
        columns = {name: Column((), 0, 10_000) for name in (*names, "np_reserve", "epi_reserve")}
        columns |= {name: Column((), 0.01, 1, rate=True) for name in ("rate_basic", "rate_related")}
        with reading(self.file(OUTLOOK), self.layout) as book:
            table = table_in(book, columns | {"year": YEAR}, "year", *columns).by_year()
            table = table[table["year"].between(BASE_YEAR, HORIZON)].reset_index(drop=True)
            if len(table) != HORIZON - BASE_YEAR + 1:
                raise InputError(say("a year is missing"), say("Give each from 2024 to 2120."))
        for account in ("np", "epi"):
            levy, subsidy = table[f"{account}_basic_levy"], table[f"{account}_subsidy"]
            table[f"{account}_net_levy"] = levy - subsidy
        return table
