"""Tables of quantities that are both numbers and spreadsheet formulas.

    salary = years.step("salary", say("Salary"), MONEY, pay * wages * prices, how)

A term has a value in each row of a table, and a formula that gives a spreadsheet the same value.
Nothing here knows where a cell will lie: whoever writes the workbook supplies the addresses.
"""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nursery.arrays import BoolArray, IntArray

Cell = tuple["Quantity", int]
Address = Callable[[Cell, Cell], str]
"""From the first and last cells of a range, which may be one cell, to its address."""

_ATOM = 9
_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "<": (0, operator.lt),
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (3, operator.pow),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "MAX": max,
    "MIN": min,
    "EXP": math.exp,
    "IF": lambda test, then, otherwise: then if test else otherwise,
    "SUM": np.sum,
    "SUMPRODUCT": lambda *ranges: np.prod(ranges, axis=0).sum(),
}


class Term(ABC):
    @abstractmethod
    def value(self, row: int) -> Any:
        """A number; for a range, an array."""

    @abstractmethod
    def formula(self, row: int, address: Address) -> tuple[str, int]:
        """Its text, and how tightly that binds."""

    def at(self, rows: IntArray) -> "Term":
        """As another table sees it, whose rows match these `rows` of its own."""
        return _Chosen(lambda row: (self, int(rows[row])))

    def __add__(self, other: "Term | float") -> "Term":
        return _Operation("+", self, _term(other))

    def __radd__(self, other: float) -> "Term":
        return _term(other) + self

    def __sub__(self, other: "Term | float") -> "Term":
        return _Operation("-", self, _term(other))

    def __rsub__(self, other: float) -> "Term":
        return _term(other) - self

    def __mul__(self, other: "Term | float") -> "Term":
        return _Operation("*", self, _term(other))

    def __truediv__(self, other: "Term | float") -> "Term":
        return _Operation("/", self, _term(other))

    def __rtruediv__(self, other: float) -> "Term":
        return _term(other) / self

    def __pow__(self, other: "Term | float") -> "Term":
        return _Operation("^", self, _term(other))

    def __lt__(self, other: "Term | float") -> "Term":
        return _Operation("<", self, _term(other))


@dataclass(frozen=True, eq=False)
class _Constant(Term):
    number: float

    def value(self, row: int) -> float:
        return self.number

    def formula(self, row: int, address: Address) -> tuple[str, int]:
        return repr(self.number), _ATOM if self.number >= 0 else -1


def _term(part: Term | float) -> Term:
    return part if isinstance(part, Term) else _Constant(part)


@dataclass(frozen=True, eq=False)
class _Operation(Term):
    sign: str
    left: Term
    right: Term

    def value(self, row: int) -> Any:
        return _OPERATORS[self.sign][1](self.left.value(row), self.right.value(row))

    def formula(self, row: int, address: Address) -> tuple[str, int]:
        """A spreadsheet works from the left, so an equal operation on the right needs brackets."""
        binds, sides = _OPERATORS[self.sign][0], []
        for side, needed in ((self.left, binds), (self.right, binds + 1)):
            text, own = side.formula(row, address)
            sides.append(text if own >= needed else f"({text})")
        return self.sign.join(sides), binds


@dataclass(frozen=True, eq=False)
class _Call(Term):
    name: str
    arguments: tuple[Term, ...]

    def value(self, row: int) -> Any:
        return _FUNCTIONS[self.name](*(argument.value(row) for argument in self.arguments))

    def formula(self, row: int, address: Address) -> tuple[str, int]:
        inside = ",".join(argument.formula(row, address)[0] for argument in self.arguments)
        return f"{self.name}({inside})", _ATOM


@dataclass(frozen=True, eq=False)
class _Chosen(Term):
    """Each row stands for a row of some other term. The choice is not in the formula."""

    choose: Callable[[int], tuple[Term, int]]

    def value(self, row: int) -> Any:
        term, at = self.choose(row)
        return term.value(at)

    def formula(self, row: int, address: Address) -> tuple[str, int]:
        term, at = self.choose(row)
        return term.formula(at, address)


@dataclass(frozen=True, eq=False)
class _Range(Term):
    cells: Callable[[int], list[Cell]]

    def value(self, row: int) -> Any:
        return np.array([quantity.value(at) for quantity, at in self.cells(row)])

    def formula(self, row: int, address: Address) -> tuple[str, int]:
        cells = self.cells(row)
        return address(cells[0], cells[-1]), _ATOM


def call(name: str, *arguments: Term | float) -> Term:
    """One of the spreadsheet's functions, such as MAX."""
    return _Call(name, tuple(map(_term, arguments)))


def pick(choices: IntArray | BoolArray, *terms: Term | float) -> Term:
    """In each row, the one of `terms` that `choices` numbers there. False is the first."""
    return _Chosen(lambda row: (_term(terms[int(choices[row])]), row))


def across(quantities: Sequence["Quantity"]) -> Term:
    """In each row, the range of `quantities`, which stand side by side."""
    return _Range(lambda row: [(quantity, row) for quantity in quantities])


class Source(Enum):
    """Where a quantity's numbers come from."""

    LABEL = auto()
    """They name the row, or are there to be compared with."""
    INPUT = auto()
    """The plan, the scenario or the mortality table."""
    ENGINE = auto()
    """An input that the engine solved for, or worked out from all the plan's members."""
    FORMULA = auto()


class Measure(NamedTuple):
    """A unit in words, and a Python number format. Money has None: its size decides."""

    unit: str = ""
    style: str | None = "d"


@dataclass(eq=False)
class Quantity(Term):
    """One step of a calculation, in every row of its `table`. `how` explains it in words.

    A row whose value is not finite has no such step, and is left blank.
    """

    table: "Table" = field(repr=False)
    key: str
    heading: str
    measure: Measure
    how: str
    source: Source
    values: list[Any]
    term: Term | None = None

    def value(self, row: int) -> Any:
        # Row by row from the top, so that a balance carried forward never recurses deeply.
        while len(self.values) <= row:
            assert self.term is not None
            self.values.append(float(self.term.value(len(self.values))))
        return self.values[row]

    def formula(self, row: int, address: Address) -> tuple[str, int]:
        return address((self, row), (self, row)), _ATOM

    def previous(self, first: Term | float) -> Term:
        """Its value in the row above, and `first` in the first row of each group."""
        starts = np.diff(self.table.groups, prepend=-1) > 0
        return pick(starts, self.at(np.arange(self.table.rows) - 1), first)

    def over(self, groups: IntArray) -> Term:
        """In each row of some table, the range of its own rows in the group that `groups` names."""
        own = self.table.groups
        return _Range(
            lambda row: [(self, at) for at in np.flatnonzero(own == groups[row]).tolist()]
        )

    @property
    def everywhere(self) -> Term:
        """The range of all its rows."""
        return _Range(lambda row: [(self, at) for at in range(self.table.rows)])

    @property
    def single(self) -> Term:
        """Its only value, in any row of any table."""
        return _Chosen(lambda row: (self, 0))


@dataclass(eq=False)
class Table:
    """A sheet. `groups` numbers its rows from 0 by the run of rows that each belongs to.

    An `upright` table has few rows and many steps, and is shown turned, with its steps going down.
    The quantities of a `named` one, which has one row, go by their keys in formulas.
    """

    key: str
    title: str
    note: str
    groups: IntArray
    upright: bool = False
    named: bool = False
    quantities: list[Quantity] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return len(self.groups)

    def _add(self, key: str, *fields: Any) -> Quantity:
        assert key not in (quantity.key for quantity in self.quantities), key
        self.quantities.append(Quantity(self, key, *fields))
        return self.quantities[-1]

    def label(
        self, key: str, heading: str, values: Any, measure: Measure | None = None
    ) -> Quantity:
        cells = list(values) if isinstance(values, list) else np.ravel(values).tolist()
        return self._add(key, heading, measure or Measure(), "", Source.LABEL, cells)

    def given(
        self,
        key: str,
        heading: str,
        measure: Measure,
        values: Any,
        how: str = "",
        source: Source = Source.INPUT,
    ) -> Quantity:
        cells = np.broadcast_to(np.asarray(values, dtype=float), self.rows).tolist()
        return self._add(key, heading, measure, how, source, cells)

    def step(
        self, key: str, heading: str, measure: Measure, term: Term | None, how: str = ""
    ) -> Quantity:
        """A formula. One that refers to a later step is given its `term` once that step exists."""
        return self._add(key, heading, measure, how, Source.FORMULA, [], term)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({q.key: list(map(q.value, range(self.rows))) for q in self.quantities})
