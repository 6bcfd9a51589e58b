"""Member rows into cohorts, and the check that nothing was lost on the way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.readers.census.codes import Status
from nursery.readers.census.cohorts import MAX_AGE, SEXES
from nursery.readers.census.header import AMOUNTS

_COUNTS_FOR = {
    "salary": (Status.UNSTATED, Status.ACTIVE),
    "contribution": (Status.UNSTATED, Status.ACTIVE),
    "balance": (Status.UNSTATED, Status.ACTIVE, Status.DEFERRED),
    "pension": (Status.UNSTATED, Status.PENSIONER),
}


@dataclass(frozen=True)
class Rows:
    """One entry a row. `amounts` are for the whole row, in currency (a year), and 0 if blank."""

    sexes: IntArray
    first_ages: IntArray
    last_ages: IntArray
    statuses: IntArray
    counts: FloatArray
    amounts: Mapping[str, FloatArray]

    def kept(self, role: str) -> FloatArray:
        """The amounts that a row's status lets stand: a pensioner's last salary does not."""
        stands = np.isin(self.statuses, _COUNTS_FOR[role])
        if role == "contribution":
            stands &= self.amounts["salary"] > 0
        return np.where(stands, self.amounts[role], 0.0)

    def is_pensioner(self) -> BoolArray:
        return np.asarray((self.statuses == Status.PENSIONER) | (self.kept("pension") > 0))

    def is_active(self) -> BoolArray:
        saving = (self.kept("salary") > 0) | (self.kept("balance") > 0)
        return np.asarray((self.statuses != Status.GONE) & (saving | ~self.is_pensioner()))


def gather(rows: Rows) -> dict[str, FloatArray]:
    """Each amount and headcount of a `Census`, by [sex, age]. A band is spread evenly."""
    ages = MAX_AGE + 1
    keys, groups = np.unique(
        (rows.sexes * ages + rows.first_ages) * ages + rows.last_ages, return_inverse=True
    )
    columns = {role: rows.kept(role) for role in AMOUNTS}
    columns["actives"] = rows.counts * rows.is_active()
    columns["pensioners"] = rows.counts * rows.is_pensioner()
    unpaid = columns["salary"] == 0
    columns["deferred"] = columns["actives"] * unpaid
    columns["deferred_balance"] = columns["balance"] * unpaid
    cohorts = {name: np.zeros((len(SEXES), ages)) for name in columns}
    for name, values in columns.items():
        for key, total in zip(keys.tolist(), np.bincount(groups, values), strict=True):
            sex, first, last = key // ages**2, key // ages % ages, key % ages
            cohorts[name][sex, first : last + 1] += total / (last - first + 1)
    return cohorts


def reconcile(rows: Rows, cohorts: Mapping[str, FloatArray], in_file: Mapping[str, float]) -> None:
    """Check the cohorts, plus what was left out, against the file's own column sums."""
    both = rows.counts[rows.is_active() & rows.is_pensioner()].sum()
    gone = rows.counts[rows.statuses == Status.GONE].sum()
    gathered = {"count": cohorts["actives"].sum() + cohorts["pensioners"].sum() - both + gone}
    for role in AMOUNTS:
        gathered[role] = cohorts[role].sum() + (rows.amounts[role] - rows.kept(role)).sum()
    for role, total in in_file.items():
        if not math.isclose(gathered[role], total, rel_tol=1e-9):
            raise RuntimeError(f"the cohorts' {role} is {gathered[role]}, and the file's {total}")
