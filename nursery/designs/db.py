"""Traditional defined benefit: a share of final salary for each year of service.

An account's pension is held in *units*, each worth the pay index of its last working year. For
funding, units are valued by the projected unit method: pay is assumed to grow at the plan's wage
growth and inflation, and payments are discounted on the scenario's nominal curve.

A leaver's pension is frozen on the salary of their last year. They take its market value, or leave
it to be paid at retirement. What an opening balance bought keeps its value on leaving.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.sponsored import Accrual, Promise, Sponsored, fund_weights
from nursery.engine.design import Purpose, UserRule
from nursery.engine.generations import Generations
from nursery.engine.outcome import Wanted
from nursery.market.paths import Paths
from nursery.plan.model import Model


def _pay_growth(model: Model) -> float:
    return (1 + model.plan.members.real_wage_growth) * (1 + model.plan.market.inflation)


def _unit_payments(model: Model) -> FloatArray:
    """[account, year from launch]: the payments expected from a first pension of 1."""
    cohorts, tables, women = model.cohorts, model.annuities, model.plan.members.female_share
    terms, count = cohorts.conversion_year, len(tables.maturities)
    rises = (1 + model.plan.market.inflation * tables.indexed) ** tables.maturities
    payments = np.zeros((len(terms), terms.max() + count))
    for account, (term, age) in enumerate(zip(terms, cohorts.conversion_age, strict=True)):
        heads = cohorts.members[account, :, min(term, model.years)]
        mix = heads / heads.sum() if heads.any() else np.array([1 - women, women])
        expected = mix @ tables.expected_payments(min(term, model.years), age)
        payments[account, term : term + count] = expected * rises
    return payments


def _final_salaries(model: Model) -> FloatArray:
    """By account, in the wages of launch; the scale is followed past the projection's end."""
    cohorts, members = model.cohorts, model.plan.members
    first = cohorts.salary[np.arange(len(cohorts.age)), cohorts.entry_year]
    rise = members.pay(cohorts.conversion_age - 1) / members.pay(cohorts.age + cohorts.entry_year)
    return np.asarray(first * rise)


@dataclass(frozen=True)
class DefinedBenefit(Sponsored):
    """`opening` holds the units that each account's opening balance buys, at their value.

    Men and women of one account get the same pension.
    """

    accrual: float
    payments: FloatArray
    opening: FloatArray

    @classmethod
    def prepare(
        cls, model: Model, purpose: Purpose, rule: UserRule | None, threads: int | None
    ) -> Self:
        """A "matched" accrual is the one that a launch joiner's contributions pay for."""
        cohorts, growth, payments = model.cohorts, _pay_growth(model), _unit_payments(model)
        maturities = np.arange(payments.shape[1], dtype=np.float64) + model.annuities.payment_time
        terms, accrual = cohorts.conversion_year, model.plan.db.accrual
        unit = payments @ model.market.opening_prices(maturities)
        unit *= np.where(cohorts.left, 1.0, growth ** (terms - 1))
        if accrual == "matched":
            joiners = cohorts.launch_joiners
            shares = np.array(
                [model.membership.shares[at] for at in cohorts.conversion_age[joiners]]
            )
            years = np.arange(float(cohorts.schedule.shape[1]))
            paid = cohorts.schedule[joiners] @ (model.market.opening_prices(years) * growth**years)
            earned = (terms * _final_salaries(model) * unit)[joiners]
            accrual = float(shares @ paid / (shares @ earned))
        return cls(model, fund_weights(model), accrual, payments, cohorts.opening / unit)

    def terms(self, generations: Generations) -> dict[str, Any]:
        return super().terms(generations) | {"db.accrual": self.accrual}

    def promise(self, paths: Paths, wanted: Wanted, gross: FloatArray, net: FloatArray) -> Promise:
        model, cohorts, growth = self.model, self.model.cohorts, _pay_growth(self.model)
        accrual, pay = Accrual(model, paths, wanted, gross), paths.wages * paths.prices
        last, yearly = cohorts.conversion_year - 1, self.accrual * _final_salaries(model)
        ahead = int((last - cohorts.entry_year).max()) + len(model.annuities.maturities)
        curve = paths.bond_prices(np.arange(ahead, dtype=np.float64) + model.annuities.payment_time)
        opening = np.where(cohorts.left, 0.0, self.opening)
        frozen = np.outer(self.opening - opening, np.ones(paths.scenarios))
        for date, year in enumerate(model.calendar[: paths.years]):
            rows, service = year.accounts, date + 1 - cohorts.entry_year[year.accounts]
            payments = self.payments[rows, date + 1 : date + 1 + ahead]
            price = payments @ curve(date + 1)[: payments.shape[1]]
            known = np.minimum(date + 1, last[rows])
            unit = (growth ** (last[rows] - known))[:, None] * pay[known]
            earned = (opening[rows] + yearly[rows] * service)[:, None] * unit
            worth = on_leaving = (earned + frozen[rows]) * price
            staying = worth
            if year.leavers.any() or year.deferral:
                served = np.outer(self.accrual * service * cohorts.salary[rows, date], pay[date])
                kept = served + opening[rows, None] * unit + frozen[rows]
                on_leaving = kept * price
                if year.deferral:
                    year.deferral.apply(frozen, kept)
                    staying = (earned + frozen[rows]) * price
            accrual.exits.pay(date, year, worth, on_leaving)
            accrual.close(date, year, staying)

        due = slice(cohorts.converted_within(paths.years))
        units = opening + yearly * (cohorts.conversion_year - cohorts.entry_year)
        pension = units[due, None] * pay[last[due]] + frozen[due]
        return Promise(accrual, np.repeat(pension[:, None], 2, axis=1))
