"""The census as the engine takes it."""

from dataclasses import dataclass

from nursery.arrays import FloatArray
from nursery.assumed import Assumption

SEXES = ("male", "female")
MAX_AGE = 130


@dataclass(frozen=True, eq=False)
class Census:
    """Members at launch. Each array is [sex (male, female), age 0 to 130].

    `actives` counts everyone who holds an account, and `balances` sums the accounts. `deferred` and
    `deferred_balances` are the part of each that belongs to members with no salary. Amounts are
    cohort totals in whole units of currency, with salaries and pensions by the year. `rows` is
    the number of the file's rows that describe members.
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
