"""What lies ahead of each account's members, to their retirement and so past the horizon."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.membership.population import AGES
from nursery.plan.model import Model


class Decrements(NamedTuple):
    """Members [account, sex, year ahead] at each year's start, and those who go at its end.

    `serving` has one more year, in which it holds those who retire. `q` is the chance of death.
    """

    serving: FloatArray
    dying: FloatArray
    cashing: FloatArray
    deferring: FloatArray
    q: FloatArray


@dataclass(frozen=True)
class Careers:
    """By year from launch, and zero where an account is not open. Money is in launch wages.

    q, leaving             [account, sex, year]
    salary, contributions  [account, year]       of one member
    """

    q: FloatArray
    leaving: FloatArray
    salary: FloatArray
    contributions: FloatArray
    longest: int
    deferring: float

    @classmethod
    def of(cls, model: Model) -> Self:
        cohorts, membership, settings = model.cohorts, model.membership, model.plan.members
        longest = int((cohorts.conversion_year - cohorts.entry_year).max())
        dates = np.arange(cohorts.salary.shape[1] + longest)
        is_open = (cohorts.entry_year[:, None] <= dates) & (
            dates < cohorts.conversion_year[:, None]
        )
        ages, first = cohorts.age[:, None] + dates, cohorts.entry_year[:, None]

        def from_entry(usual: FloatArray, own: FloatArray) -> FloatArray:
            """`usual`, scaled to the account's `own` amount in its first year."""
            base, own = (np.take_along_axis(each, first, 1) for each in (usual, own))
            return usual * np.divide(own, base, out=np.ones_like(base), where=base > 0)

        salary = from_entry(settings.pay(ages) * is_open, cohorts.salary)
        rates = settings.rates_paid(ages)
        q = membership.q(np.where(is_open, ages, -1), membership.start_year + dates)
        leaving = membership.leaving.rates[:, ages.clip(0, AGES[-1])].swapaxes(0, 1)
        paid = from_entry(rates * salary, cohorts.contributions)
        return cls(
            q, leaving * (salary > 0)[:, None], salary, paid, longest, settings.leavers_defer
        )

    def ahead(self, date: int, accounts: IntArray, heads: FloatArray, years: int) -> Decrements:
        """For `heads` [account, sex] at the start of the year `date`."""
        q, leaving = (rates[accounts, :, date : date + years] for rates in (self.q, self.leaving))
        staying = np.concatenate([heads[:, :, None], (1 - q) * (1 - leaving)], axis=2)
        serving = np.cumprod(staying, axis=2)
        dying = serving[:, :, :-1] * q
        going = (serving[:, :, :-1] - dying) * leaving
        return Decrements(serving, dying, (1 - self.deferring) * going, self.deferring * going, q)
