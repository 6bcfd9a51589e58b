"""The workings of the pooled designs. What the whole fund's valuation decides is an input."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.cash_balance import CashBalance
from nursery.designs.db import DefinedBenefit
from nursery.designs.pooled.design import Insides
from nursery.designs.pooled.valuation import ValuedFormula
from nursery.designs.workings.annuity import PRICE, Annuity
from nursery.designs.workings.career import FACTOR, Career
from nursery.designs.workings.sponsored import (
    converted,
    final_salary_pension,
    notional_balance,
    pension_value,
)
from nursery.engine.formulas import Measure, Quantity, Source
from nursery.engine.outcome import Adjustment, Wanted
from nursery.engine.workings import Subject, Workings
from nursery.wording import say

if TYPE_CHECKING:
    from nursery.designs.pooled.cdc import CollectiveDc

Basis = Callable[[int, int], FloatArray]
"""From a date and a count of payments, to the plan's own value then of each, for a pension of 1."""


def _adjustment(career: Career) -> Adjustment:
    assert career.subject.outcome.adjustment is not None
    return career.subject.outcome.adjustment


def _value(career: Career, pension: Quantity, basis: Basis) -> Quantity:
    annuity = Annuity(career)
    counts = np.bincount(annuity.table.groups).tolist()
    discount = annuity.table.given(
        "discount",
        say("Discount factor"),
        FACTOR,
        np.concatenate([basis(*run) for run in zip(annuity.ends.tolist(), counts, strict=True)]),
        say("On the plan's valuation basis at conversion, with the increases that it assumes"),
        Source.ENGINE,
    )
    return pension_value(annuity, discount, pension)


def risk_sharing_workings(subject: Subject, formula: DefinedBenefit | CashBalance) -> Workings:
    """The formula's pension, and any notional balance, times one rate."""
    assert isinstance(subject.outcome.insides, Insides)
    career, scheme, balance = Career(subject), subject.outcome.insides.scheme, None
    assert isinstance(scheme, ValuedFormula)
    if isinstance(formula, DefinedBenefit):
        pension, how = final_salary_pension(career, formula.accrual, formula.opening)
    else:
        balance = notional_balance(career, formula.weights)
        pension, how = converted(career, balance, formula.conversion_rate)

    def basis(date: int, count: int) -> FloatArray:
        tables, years = career.model.annuities, np.arange(count)
        rises = (1 + career.plan.market.inflation * tables.indexed) ** (years + tables.payment_time)
        return np.asarray(
            scheme.bases.set_aside * rises / (1 + subject.on(scheme.bases.rates)[date]) ** years
        )

    table = career.members
    before = table.step("unadjusted", say("Pension before adjustment"), career.money, pension, how)
    rate = table.given(
        "adjustment",
        say("Adjustment rate"),
        FACTOR,
        subject.on(_adjustment(career).level)[career.member_date],
        say(
            "That of the year of conversion. It is 1 while the fund's resources cover the benefits "
            "by no more than the risk amount, and is below 1 when they fall short."
        ),
        Source.ENGINE,
    )
    first = career.first_pension(before * rate, say("Pension before adjustment × adjustment rate"))
    return career.finish(first, balance * rate if balance else _value(career, first, basis))


def _prices(career: Career, design: "CollectiveDc") -> FloatArray:
    """For the `years`: what a pension of 1 from retirement costs. A run does not keep it."""
    wanted = Wanted(balances_on=range(career.dates[0], career.dates[-1] + 1))
    adjustment = design.project(career.subject.scenarios, wanted).adjustment
    assert adjustment is not None
    rows = zip(career.year_date.tolist(), career.accounts[career.year_group], strict=True)
    return np.concatenate(
        [
            career.subject.on(adjustment.prices[date])[
                career.model.calendar[date].accounts == account
            ]
            for date, account in rows
        ]
    )


def _earned(career: Career, design: "CollectiveDc") -> Quantity:
    """For the `years`."""
    heading = say("Pension earned in the year")
    if (accrual := design.accrual) is None:
        prices = _prices(career, design)
        paid, how = career.contribution, say("On that year's valuation basis, for this age")
        price = career.years.given(
            "price", say("Price of pension"), PRICE, prices, how, Source.ENGINE
        )
        how = say("Contribution ÷ price of pension")
        return career.years.step("earned", heading, career.money, paid / price, how)
    solved = career.plan.cdc.accrual == "matched"
    rate = career.term(
        "accrual",
        say("Accrual rate"),
        Measure(say("% of salary"), ".4%"),
        accrual,
        say("What the first year's contributions pay for.") if solved else "",
        Source.ENGINE if solved else Source.INPUT,
    )
    how = say("Accrual rate × salary")
    return career.years.step("earned", heading, career.money, rate * career.salary, how)


def cdc_workings(subject: Subject, design: "CollectiveDc") -> Workings:
    career = Career(subject)
    dates, levels = (
        np.append(career.dates, career.dates[-1] + 1),
        subject.on(_adjustment(career).level),
    )
    note = say(
        "Each year's valuation of the whole fund changes every pension, accrued or in payment, "
        "alike. That is the year's increase, with any bonus or cut."
    )
    fund = career.table("fund", say("Adjustments"), note, 0 * dates)
    fund.label("year", say("Year"), career.launch + dates)
    fund.label("age", say("Age"), career.age + dates)
    change = fund.given(
        "adjustment",
        say("Adjustment at the year's start"),
        Measure(say("%"), ".3%"),
        levels[dates] / np.append(1.0, levels)[dates] - 1,
        source=Source.ENGINE,
    )

    opening = subject.on(design.scheme(subject.scenarios, Wanted()).units)[career.accounts]
    earned, first = _earned(career, design), career.bought_at_launch(opening)
    how = say("Last year's accrued pension; at launch, the balance then ÷ its price")
    brought = career.years.step("brought", say("Pension brought forward"), career.money, None, how)
    closing = career.years.step(
        "accrued",
        say("Accrued pension"),
        career.money,
        brought * (1 + change.at(career.year_row)) + earned,
        say("Brought forward × (1 + adjustment) + pension earned"),
    )
    brought.term = closing.previous(first.at(career.year_group) if first else 0)
    final = career.members.step(
        "accrued",
        closing.heading,
        career.money,
        career.in_last_year(closing),
        say("From the last year on the Career sheet"),
    )
    pension = career.first_pension(
        final * (1 + change.at(career.member_date - dates[0])),
        say("Accrued pension × (1 + the adjustment of the year of conversion)"),
    )

    def basis(date: int, count: int) -> FloatArray:
        """Nothing is paid later than the design looks ahead."""
        increases = _adjustment(career).increase
        assert increases is not None
        shared = subject.on(design.curve(career.paths)(date))[:count]
        own = design.by_age(date, np.array([career.age]), len(shared))[0]
        values = shared * own * subject.on(increases)[date] ** np.arange(len(shared))
        return np.pad(values, (0, count - len(values)))

    return career.finish(pension, _value(career, pension, basis))
