"""What every layout is read into: runs of figures by age, each with what the file says of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from nursery.errors import InputError
from nursery.wording import say


class Figure(NamedTuple):
    """One cell. `value` is None where it is missing, or where it holds the error `fault`.

    It is `signed` if it carried % or ‰, now applied, and `formatted` if that was its format.
    `open` and `banded` are as in `words.Age`.
    """

    year: int | None
    age: int
    value: float | None
    place: str | None
    open: bool = False
    signed: bool = False
    formatted: bool = False
    banded: bool = False
    fault: InputError | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """A column of a sheet, or a table of an XML file, that may hold the rates wanted.

    `sex`, `quantity` and `unit` are as in `words`, and None where the file does not say. Series
    with the same `family` are parts of one table: blocks of ages, or years. `year_basis` is
    "calendar", "birth", or None where the file leaves it open. `figures` parses the cells, so a
    fault in a column that is not wanted does no harm. `select` holds q by age at selection and
    years since; `select_unclear` if the file may list them by attained age instead. `adrift` if
    the headings above may belong to other columns. If its ages look like two-digit years,
    `short_years` is the number of their blocks.
    """

    sheet: str
    position: int
    heading: str
    family: str
    title: str
    sex: str | None
    quantity: str | None
    unit: str | None
    year_basis: str | None
    figures: Callable[[], list[Figure]]
    select: Mapping[tuple[int, int], float] = field(default_factory=dict)
    select_unclear: bool = False
    adrift: bool = False
    last_age: int = 130
    short_years: int = 0

    @property
    def name(self) -> str:
        return self.heading or say("column {number}", number=self.position)
