"""What a result is about: the country, the scheme and the unit of its figures."""

from dataclasses import dataclass
from pathlib import Path

from nursery.wording import Text, say

JAPAN = say("Japan")
NOT_STATED = say("not stated")
NO_COUNTRY = say("none in particular")
EMPLOYEES = say("Employees' Pension Insurance")
TRILLIONS = say("trillions of nominal yen")
OWN_UNIT = say("the source's own unit of money")
SHARES_OF_WAGES = say("shares of wages")
YEARLY_RATES = say("rates a year")


@dataclass(frozen=True)
class Scope:
    """`unit` is that of the money in a result or, if it has none, of its main figures."""

    country: str
    scheme: str
    unit: str

    @property
    def line(self) -> Text:
        """The line under a report's title."""
        return say("Country: {country}. Scheme: {scheme}. Unit: {unit}.", **vars(self))


def file_scope(file: str | Path, unit: str) -> Scope:
    """The scope of a user's table, which has no place to state one."""
    return Scope(NOT_STATED, say("the one in {file}", file=Path(file).name), unit)
