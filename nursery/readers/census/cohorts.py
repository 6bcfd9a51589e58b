"""The census as the engine takes it."""

from dataclasses import dataclass

from nursery.arrays import FloatArray

SEXES = ("male", "female")
MAX_AGE = 130


@dataclass(frozen=True, eq=False)
class Census:
    """Members at launch. Each array is [sex (male, female), age 0 to 130].

    `actives` counts everyone who holds an account, deferred members included. Amounts are cohort
    totals in whole units of currency, with salaries and pensions by the year. `rows` is the
    number of the file's rows that describe members.
    """

    actives: FloatArray
    salaries: FloatArray
    balances: FloatArray
    pensioners: FloatArray
    pensions: FloatArray
    rows: int
    description: str
    notices: tuple[str, ...] = ()
