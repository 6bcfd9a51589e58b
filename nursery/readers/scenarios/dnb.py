"""De Nederlandsche Bank's scenario workbook.

Its sheets have no headers, and are known by the number that starts their names. The annual zero
rate for τ years at time t is exp(-(phi[τ, t] + Psi[τ] · X[t]) / τ) - 1.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nursery.arrays import FloatArray
from nursery.assumed import Assumption, assumed_notices
from nursery.errors import InputError
from nursery.market.curve import ZeroCurve
from nursery.market.scenario_set import EQUITY, Curves, ScenarioSet
from nursery.progress import track
from nursery.readers.scenarios.columns import MAX_VALUES, SetReading
from nursery.readers.scenarios.table import find_set
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import label, shown
from nursery.readers.tabular.limits import check_limit
from nursery.readers.tabular.numbers import is_figure, is_number
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import listed, say

CONTENTS = (
    say("parameters"),
    *(say("state variable {number}", number=number) for number in (1, 2, 3)),
    *(say("equity returns"), say("euro-area inflation"), say("Dutch inflation"), "phi", "Psi"),
)
_STATES, _EQUITY, _PHI, _PSI = (1, 2, 3), 4, 7, 8
_INFLATION = {5: ("euro", "eu", "euro area"), 6: ("nl", "nld", "netherlands")}


def _number(name: str) -> int | None:
    prefix = re.match(r"([0-8]) ", label(name))
    return int(prefix[1]) if prefix else None


def inflation_number(country: str | None, dialect: Dialect, file: str) -> int:
    """The number of the sheet with a country's inflation: the Netherlands' unless it is "euro"."""
    for number, names in _INFLATION.items():
        if label(country or "nl") in names:
            return number
    cause = say("a DNB set has no inflation for {country}", country=shown(country or ""))
    raise InputError(cause, dialect.choose("country", '"NL"', '"euro"'), file)


def is_dnb(book: Book) -> bool:
    """Whether sheets are numbered as DNB numbers them, and hold figures with no header."""
    names = [name for name in book.names if _number(name)]
    if not names:
        return False
    head = book.head(names[-1], 100)
    return find_set(head) is None and not any("year" in map(label, row) for row in head.rows)


def _matrix(sheet: Sheet) -> FloatArray:
    """A sheet's block of figures. Titles above it and notes below it are passed over."""
    rows: list[FloatArray] = []
    span, last = range(0), 0
    for index, row in sheet.stream():
        if not rows:
            filled = [column for column, cell in enumerate(row) if is_figure(cell)]
            span = range(filled[0], filled[-1] + 1) if filled else span
        cells = row[span.start : span.stop]
        if not cells or not (set(map(type, cells)) == {float} or any(map(is_figure, cells))):
            continue
        if any(map(is_number, (*row[: span.start], *row[span.stop :]))):
            cause = say("this row has more figures than the first")
            raise sheet.error(cause, say("Give every row in full."), index)
        if rows and index != last + 1:
            raise sheet.error(
                say("this row has no figures"), say("Give every row in full."), last + 1
            )
        if set(map(type, cells)) != {float}:
            numbers = [sheet.parse(row[column], index, column) for column in span]
            if None in numbers:
                column = span[numbers.index(None)]
                raise sheet.error(say("the figure is missing"), say("Fill it in."), index, column)
            cells = [number or 0.0 for number in numbers]
        rows.append(np.array(cells, dtype=float))
        last = index
    if not rows:
        raise sheet.error(say("this sheet has no figures"), say("Give the workbook as published."))
    if not (abs(matrix := np.array(rows)) < 1e3).all():
        raise sheet.error(
            say("a figure is 1,000 or more in size"), say("Give the sheet with no labels.")
        )
    return matrix


@dataclass(frozen=True, eq=False)
class DnbWorkbook:
    """The figures of each numbered sheet, by its name. `start` is X at launch, if it is given."""

    file: str
    dialect: Dialect
    sheets: dict[str, FloatArray]
    start: FloatArray | None
    assumed: tuple[Assumption, ...]
    form: str
    measure: str | None = None

    def contents(self, name: str) -> str:
        return CONTENTS[_number(name) or 0]

    def _named(self, number: int) -> list[str]:
        return [name for name in self.sheets if _number(name) == number]

    def _error(self, name: str, cause: str, fix: str) -> InputError:
        return InputError(cause, fix, self.file, say("sheet {name}", name=shown(name)))

    def _sheet(self, number: int, shape: tuple[int, int] | None = None) -> FloatArray:
        name, *others = self._named(number)
        if others:
            cause = say(
                "{number} sheets hold the {contents}",
                number=len(others) + 1,
                contents=CONTENTS[number],
            )
            fix = self.dialect.choose("sheet", *map(shown, (name, *others)))
            raise InputError(cause, fix, self.file)
        values = self.sheets[name]
        if shape and values.shape != shape:
            cause = say(
                "it has {rows:,} rows of {columns} figures, and the other sheets need {height:,} "
                "of {width}",
                rows=values.shape[0],
                columns=values.shape[1],
                height=shape[0],
                width=shape[1],
            )
            fix = say("Give the sheets as published, with no headers, or cut them all alike.")
            raise self._error(name, cause, fix)
        if _EQUITY <= number < _PHI and (values.min() <= -1 or np.median(abs(values)) > 0.6):
            cause = say("its figures are not a year's growth as decimals")
            raise self._error(name, cause, say("Give them as published: 0.02 for 2%."))
        return values

    def missing(self, country: str | None) -> list[str]:
        """The sheets that a run needs and the workbook lacks."""
        needed = (*_STATES, _EQUITY, inflation_number(country, self.dialect, self.file), _PHI, _PSI)
        return [
            say("{number}_ ({contents})", number=n, contents=CONTENTS[n])
            for n in needed
            if not self._named(n)
        ]

    def _curves(self, factors: FloatArray) -> Curves:
        phi = self._sheet(_PHI)
        if phi.shape[1] < len(factors):
            self._sheet(_PHI, (len(phi), len(factors)))
        psi = self._sheet(_PSI, (len(phi), len(_STATES)))
        curves = Curves(np.arange(1.0, len(phi) + 1), phi.T[: len(factors)], psi, factors)
        for maturity in (1, min(10, len(phi)), len(phi)):
            if abs(curves.log_prices(maturity)).max() > min(maturity, 300):
                cause = say(
                    "with the state variables it gives an impossible {maturity}-year rate",
                    maturity=maturity,
                )
                raise self._error(self._named(_PHI)[0], cause, say("Give the sheets as published."))
        return curves

    def opening(self) -> ZeroCurve | None:
        """The curve at launch, if the workbook has phi, Psi and the state at launch."""
        if self.start is None or not (self._named(_PHI) and self._named(_PSI)):
            return None
        return self._curves(self.start[None, :, None]).opening()

    def reading(self, country: str | None) -> SetReading:
        """The set, with the inflation of `country`: the Netherlands unless it is "euro"."""
        number = inflation_number(country, self.dialect, self.file)
        if missing := self.missing(country):
            raise InputError(
                say(
                    "this DNB workbook is not a whole set: it lacks the sheets {items}",
                    items=listed(missing),
                ),
                say("Use the full workbook."),
                self.file,
            )
        equity = self._sheet(_EQUITY)
        count, years = equity.shape
        states = np.stack([self._sheet(state, (count, years + 1)).T for state in _STATES], 1)
        for state in np.flatnonzero(np.ptp(states[0], axis=1) > 1e-7)[:1]:
            cause = say("the scenarios do not start from the same state")
            raise self._error(
                self._named(state + 1)[0], cause, say("Give time 0 in the first column.")
            )
        inflation = self._sheet(number, (count, years))
        scenarios = ScenarioSet({EQUITY: equity.T}, inflation.T, None, self._curves(states))
        assumed = self.assumed
        if country is None:
            value = say('that of the Netherlands, "NL", not that of the euro area, "euro"')
            option = self.dialect.option("country")
            assumed += (Assumption(Path(self.file).name, say("Inflation"), value, option),)
        form = say("{form}, with {inflation}", form=self.form, inflation=CONTENTS[number])
        return SetReading(scenarios, self.measure, form, assumed_notices(assumed), assumed)


def _stated_start(book: Book) -> FloatArray | None:
    """v0, r0 and π0 from the sheet of parameters."""
    for name in (name for name in book.names if _number(name) == 0):
        sheet = book.sheet(name)
        found = {
            sheet.label(row, column): sheet.number(row, column + 1)
            for row in range(len(sheet.rows))
            for column in range(sheet.width)
            if sheet.label(row, column) in ("v0", "r0", "π0")
        }
        if len(found) == 3 and all(v is not None and abs(v) < 1e3 for v in found.values()):
            return np.array([found["v0"], found["r0"], found["π0"]])
    return None


def read_dnb(book: Book, sheet: str | None) -> DnbWorkbook:
    """Every numbered sheet. `sheet` chooses among those that share a number."""
    names = [name for name in book.names if _number(name)]
    if sheet is not None:
        (chosen,) = book.select(sheet)
        rivals = [name for name in names if _number(name) == _number(chosen) and name != chosen]
        if not rivals:
            cause = say(
                "no other sheet has the number of {chosen}, so there is no choice",
                chosen=shown(chosen),
            )
            raise InputError(
                cause, say("Leave out {option}.", option=book.dialect.option("sheet")), book.file
            )
        names = [name for name in dict.fromkeys([*names, chosen]) if name not in rivals]
    sheets = {}
    for name in track(names, say("Reading the workbook"), len(names)):
        sheets[name] = _matrix(book.head(name, 20))
        check_limit(
            sum(each.size for each in sheets.values()), MAX_VALUES, say("values"), book.file
        )
    first = {_number(name): values[0, 0] for name, values in sheets.items()}
    given = first.keys() >= set(_STATES)
    start = np.array([first[state] for state in _STATES]) if given else _stated_start(book)
    read = [*sheets, *(name for name in book.names if _number(name) == 0)]
    assumed = book.assumed(read, sheet is not None)
    return DnbWorkbook(book.file, book.dialect, sheets, start, assumed, say("DNB workbook"))
