"""What every layout is read into: curves, each with what the file says of it."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

from nursery.readers.tabular.sheet import Sheet

EIOPA_CODE = re.compile(r"([A-Z]{2,3})_(\d\d)_(\d\d)_(\d{4})_\w*LLP\w*UFR\S*", re.IGNORECASE)
"""Stands over each of EIOPA's curves, with the country and the date: JP_31_12_2025_OIS_LLP_..."""


@dataclass(frozen=True)
class Series:
    """One curve in a table. Its rates lie along `row` or down `column`, at the places `along`.

    `about` is what the file says of this curve alone, besides its name.
    """

    name: str
    date: datetime.date | None
    maturities: Sequence[float]
    along: Sequence[int]
    row: int | None = None
    column: int | None = None
    about: str = ""

    @property
    def places(self) -> list[tuple[int, int]]:
        """The (row, column) of each rate."""
        if self.row is not None:
            return [(self.row, column) for column in self.along]
        return [(row, self.column or 0) for row in self.along]


@dataclass(frozen=True)
class Table:
    """A sheet's curves, the rows that hold their rates, and the maturities that have no unit."""

    sheet: Sheet
    series: Sequence[Series]
    rows: Sequence[int]
    unitless: Sequence[float] = ()
