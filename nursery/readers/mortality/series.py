"""What every layout is read into: runs of figures by age, each with what the file says of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Figure(NamedTuple):
    """One cell. `value` is None where it is missing; `signed` if it carried % or ‰, now applied."""

    year: int | None
    age: int
    value: float | None
    place: str | None
    open: bool = False
    signed: bool = False


@dataclass(frozen=True, eq=False)
class Series:
    """A column of a sheet, or a table of an XML file, that may hold the rates wanted.

    `sex`, `quantity` and `unit` are as in `words`, and None where the file does not say. Series
    with the same `family` are parts of one table: blocks of ages, or years. `year_basis` is
    "calendar", "birth", or None where the file leaves it open. `figures` parses the cells, so a
    fault in a column that is not wanted does no harm. `select` holds q by age at selection and
    years since; `select_unclear` if the file may list them by attained age instead. `adrift` if
    the headings above may belong to other columns.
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
