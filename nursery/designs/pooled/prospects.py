"""The present value of a formula's benefits with future service, at a valuation rate.

It follows today's members through their remaining years, with the plan's own deaths, leavers and
pay scale. Pay grows at the plan's wage growth and inflation. A cumulative floor's option is not
valued.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.designs.cash_balance import NotionalAccounts
from nursery.designs.db import FinalSalary, UnitPayments, pay_growth
from nursery.designs.pooled.careers import Careers, Decrements
from nursery.designs.pooled.rules import compounded
from nursery.kernels import kernel
from nursery.mechanisms.annuities import banded_product
from nursery.plan.model import Model


@dataclass(frozen=True)
class Basis:
    """By scenario, the valuation `rate`, and the gross `credit` assumed on a cash balance."""

    rate: FloatArray
    credit: FloatArray
    years: int
    set_aside: float

    @cached_property
    def discount(self) -> FloatArray:
        """[years, scenario]."""
        return compounded(np.ones((self.years, len(self.rate))), 1 / (1 + self.rate))

    @cached_property
    def prices(self) -> FloatArray:
        """[years, scenario]: of each year's pension payment."""
        return self.set_aside * self.discount


class Projected(NamedTuple):
    """`benefits` [year, scenario] are present values; the last row has all later years too.

    `contributions` [year] are to be multiplied by today's pay index, and are not discounted.
    `member_years` is the service still to come.
    """

    benefits: FloatArray
    contributions: FloatArray
    member_years: float


def by_year(values: FloatArray, years: int) -> FloatArray:
    """`values` [year, ...] in `years` rows, of which the last has all later years too."""
    rows = np.zeros((years, *values.shape[1:]))
    rows[: len(values[:years])] = values[:years]
    rows[-1] += values[years:].sum(0)
    return rows


@kernel
def _follow(
    waits: IntArray,
    totals: IntArray,
    going: Decrements,
    added: FloatArray,
    forgone: FloatArray,
    held: FloatArray,
    pay: FloatArray,
    credit: FloatArray,
    exits: FloatArray,
) -> FloatArray:
    """Each year a member's amount becomes (amount + added × pay) × credit, from `held`.

    A leaver keeps that less forgone × pay. What goes at each year's end is added to `exits`
    [totals[account], (serving, deferred men, deferred women), year, scenario]. Returns what is left
    at retirement, [account, sex, scenario].
    """
    retiring = np.zeros((len(waits), 2, len(pay)))
    for account in range(len(waits)):
        for sex in range(2):
            if going.serving[account, sex, 0] == 0:
                continue
            own, deferred = held[account].copy(), retiring[account, sex]
            for year in range(waits[account]):
                at = account, sex, year
                dying, cashing, deferring = going.dying[at], going.cashing[at], going.deferring[at]
                more, less, q = added[account, year], forgone[account, year], going.q[at]
                serving, late = (
                    exits[totals[account], 0, year],
                    exits[totals[account], 1 + sex, year],
                )
                for s in range(len(pay)):
                    amount = (own[s] + more * pay[s]) * credit[s]
                    kept, waiting = amount - less * pay[s], deferred[s] * credit[s]
                    serving[s] += dying * amount + cashing * kept
                    late[s] += q * waiting
                    own[s], deferred[s] = amount, (1 - q) * waiting + deferring * kept
            deferred += going.serving[account, sex, waits[account]] * own
    return retiring


class Multiples(NamedTuple):
    """A final-salary formula's payments, as multiples that are the same in every scenario.

    of_pay     [year of payment, payment]           of today's pay index
    of_frozen  [year of payment, account, payment]  of what is frozen in the accounts `left`
    """

    of_pay: FloatArray
    of_frozen: FloatArray
    left: IntArray


Known = dict[tuple[int, int, bool], tuple[Multiples, FloatArray, float]]
"""What one block has worked out for all, by date, rows of benefits and whether for an entrant."""


class Prospects:
    """For one block, in which `formula` holds what has been earned so far."""

    def __init__(
        self,
        model: Model,
        careers: Careers,
        payments: UnitPayments,
        formula: FinalSalary | NotionalAccounts,
        known: Known,
    ) -> None:
        self.model, self.careers, self.payments, self.formula = model, careers, payments, formula
        self.cash, self.known = model.plan.conversion.lump_sum, known
        self.rises = pay_growth(model) ** np.arange(careers.longest)

    def members(self, date: int, pay: FloatArray, basis: Basis, years: int) -> Projected:
        """Those who have not retired by `date`, with the benefits in `years` rows."""
        return self._project(date, pay, basis, years, new=False)

    def entrant(self, pay: FloatArray, basis: Basis, years: int) -> Projected:
        """One new member, of the plan's mix of sexes and ages, on launch's mortality."""
        return self._project(0, pay, basis, years, new=True)

    def _ahead(self, date: int, new: bool) -> tuple[IntArray, Decrements, FloatArray, FloatArray]:
        """The accounts, and by [account, year ahead] those serving and what each pays in."""
        cohorts, settings, careers = self.model.cohorts, self.model.plan.members, self.careers
        rows, span = self.model.calendar[date].accounts, careers.longest
        heads = cohorts.members[rows, :, date]
        if new:
            rows = np.flatnonzero(cohorts.hired & (cohorts.entry_year == 0))
            ages = zip(cohorts.age[rows], cohorts.conversion_age[rows], strict=True)
            shares = [
                settings.hiring_shares[at] * self.model.membership.shares[to] for at, to in ages
            ]
            heads = np.outer(shares, [1 - settings.female_share, settings.female_share])
        going = careers.ahead(date, rows, heads, span)
        serving = going.serving[:, :, :-1].sum(1) * (careers.salary[rows, date : date + span] > 0)
        return rows, going, serving, careers.contributions[rows, date : date + span] * self.rises

    def _project(
        self, date: int, pay: FloatArray, basis: Basis, years: int, new: bool
    ) -> Projected:
        if not isinstance(formula := self.formula, FinalSalary):
            rows, going, serving, credits = self._ahead(date, new)
            held = formula.balance(rows) * (not new)
            held += self.model.cohorts.opening[rows, None] * (not date)
            amounts = credits, 0 * credits, held, pay, basis.credit
            benefits = self._cash_balance(formula, date, rows, going, amounts, basis, years)
            return Projected(benefits, (serving * credits).sum(0), float(serving.sum()))
        if (date, years, new) not in self.known:
            rows, going, serving, credits = self._ahead(date, new)
            multiples = self._final_salary(formula, date, rows, going, years)
            self.known[date, years, new] = multiples, (serving * credits).sum(0), serving.sum()
        (of_pay, of_frozen, left), contributions, member_years = self.known[date, years, new]
        benefits = banded_product(of_pay, basis.prices)
        benefits *= pay
        if len(left):
            benefits += np.einsum("yas,as->ys", of_frozen @ basis.prices, formula.frozen[left])
        return Projected(benefits, contributions, member_years)

    def _cash_balance(
        self,
        formula: NotionalAccounts,
        date: int,
        rows: IntArray,
        going: Decrements,
        amounts: tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray],
        basis: Basis,
        years: int,
    ) -> FloatArray:
        waits, span = self.model.cohorts.conversion_year[rows] - date, self.careers.longest
        exits = np.zeros((1, 3, span, len(basis.rate)))
        balance = _follow(waits, 0 * waits, going, *amounts, exits).reshape(-1, len(basis.rate))
        bought = (1 - self.cash) / formula.terms.factors[rows, :, None]
        payments = (
            self.payments.by_sex[rows, :, date : date + basis.years] * bought * basis.set_aside
        )
        payments[np.arange(len(rows)), :, waits] += self.cash
        values = (
            banded_product(payments.reshape(-1, basis.years).T.copy(), balance) * basis.discount
        )
        values[:span] += exits[0].sum(0) * basis.discount[1 : span + 1]
        return by_year(values, years)

    def _final_salary(
        self, formula: FinalSalary, date: int, rows: IntArray, going: Decrements, years: int
    ) -> Multiples:
        """The two multiples are followed as if they were two scenarios."""
        cohorts, span, count = self.model.cohorts, self.careers.longest, len(rows)
        waits, served = cohorts.conversion_year[rows] - date, date - cohorts.entry_year[rows]
        unit = self.rises[waits - 1]
        yearly, salary = formula.yearly[rows] * unit, self.careers.salary[rows, date : date + span]
        lost = yearly[:, None] - formula.terms.accrual * salary * self.rises
        forgone = lost * (served[:, None] + np.arange(1, span + 1))
        held = np.column_stack([formula.opening[rows] * unit + yearly * served, 1 + 0 * unit])
        exits, added = np.zeros((count, 3, span + 1, 2)), np.outer(yearly, np.ones(span))
        amounts = added, forgone, held, np.array([1.0, 0.0]), np.ones(2)
        retiring = _follow(waits, np.arange(count), going, *amounts, exits)

        # One who leaves service is paid at the price for the account's mix of sexes.
        cashed = exits[:, 1:] + self.payments.mix[rows, :, None, None] * exits[:, :1]
        cashed[np.arange(count), :, waits] += self.cash * retiring
        cashed = by_year(np.moveaxis(cashed, 2, 0), years)
        payments = self.payments.by_sex[rows, :, date : date + self.payments.ahead]
        in_year = by_year(np.eye(self.payments.ahead), years)[:, None]

        def valued(part: int, accounts: BoolArray) -> FloatArray:
            """[year of payment, account, payment]: the pensions paid then, or given up for cash."""
            unit, kept = payments[accounts], (1 - self.cash) * retiring[accounts, :, part]
            given_up = np.einsum("yax,axk->yak", cashed[..., part][:, accounts], unit)
            return np.asarray(given_up + in_year * np.einsum("ax,axk->ak", kept, unit))

        left = cohorts.left[rows] & going.serving[:, :, 0].any(1)
        return Multiples(valued(0, ~left).sum(1), valued(1, left), rows[left])
