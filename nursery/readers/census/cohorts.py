"""The census as the engine takes it."""

from dataclasses import dataclass
from typing import Any

from nursery.arrays import FloatArray
from nursery.assumed import Assumption, assumed_rows

SEXES = ("male", "female")
MAX_AGE = 130


@dataclass(frozen=True)
class PensionGroup:
    """Pensioners of one sex (an index in `SEXES`), age and form, and their total yearly `pension`.

    `term_years` is what is left at launch of a term pension, and None for a life pension.
    `guarantee_years` is what is left of a life pension's guarantee: 0 if it has none or it has run
    out, and None if the census does not say. Both are in whole months, so they may be fractions.
    """

    sex: int
    age: int
    pension: float
    term_years: float | None
    guarantee_years: float | None
    pensioners: float


@dataclass(frozen=True, eq=False)
class Census:
    """Members at launch. Each array is [sex (male, female), age 0 to 130].

    `actives` counts everyone who holds an account, and `balances` sums the accounts. `deferred` and
    `deferred_balances` are the part of each that belongs to members with no salary. Amounts are
    cohort totals in whole units of currency, with salaries and pensions by the year. `rows` is
    the number of the file's rows that describe members.

    `contributions` is the yearly total of a column of pay credits or points, for members with a
    salary; None unless one was chosen. `pension_groups` divides `pensions` by form.
    """

    actives: FloatArray
    salaries: FloatArray
    balances: FloatArray
    pensioners: FloatArray
    pensions: FloatArray
    deferred: FloatArray
    deferred_balances: FloatArray
    rows: int
    description: str
    notices: tuple[str, ...] = ()
    assumed: tuple[Assumption, ...] = ()
    contributions: FloatArray | None = None
    pension_groups: tuple[PensionGroup, ...] = ()

    def summary(self) -> dict[str, Any]:
        """What `nursery census --json` prints: totals, in which `actives` have a salary."""
        term = [group for group in self.pension_groups if group.term_years is not None]
        totals = {
            "actives": (self.actives - self.deferred).sum(),
            "deferred": self.deferred.sum(),
            "pensioners": self.pensioners.sum(),
            "salaries": self.salaries.sum(),
            "balances": self.balances.sum(),
            "pensions": self.pensions.sum(),
            "term_pensioners": sum(group.pensioners for group in term),
            "term_pensions": sum(group.pension for group in term),
            "contributions": None if self.contributions is None else self.contributions.sum(),
        }
        return {
            # Spreading a band over its ages leaves rounding errors in the last digits.
            **{name: total and float(f"{total:.14g}") for name, total in totals.items()},
            "rows": self.rows,
            "description": self.description,
            "assumed": assumed_rows(self.assumed),
            "notices": self.notices,
        }
