"""The workings of the cash balance and traditional DB formulas."""

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.workings.annuity import Annuity
from nursery.designs.workings.career import RATE, YEARS, Career
from nursery.designs.workings.investing import Holdings, earnings, net_return
from nursery.engine.formulas import Measure, Quantity, Source, Term, call, pick
from nursery.engine.workings import Subject, Workings
from nursery.wording import say


def _credit(career: Career, weights: FloatArray) -> Term:
    """For the `years`."""
    settings, heading = career.plan.cash_balance, say("Interest credit")
    if settings.credit == "fund":
        held = np.tile(weights, (len(career.dates), 1))
        return net_return(career, earnings(career, Holdings(held), stated=True))
    if settings.credit != "yield":
        return career.term("credit", heading, RATE, settings.credit)
    curve = career.paths.bond_prices(np.array([float(settings.credit_maturity)]))
    prices = np.array([career.subject.on(curve(date))[0] for date in career.dates.tolist()])
    market = career.economy.given(
        "bond_yield",
        say("{years}-year yield", years=settings.credit_maturity),
        RATE,
        prices ** (-1 / settings.credit_maturity) - 1,
        say("Zero-coupon, at the year's start"),
    )
    least = career.term("credit_floor", say("Least credit"), RATE, settings.credit_floor)
    credit, how = (
        call("MAX", career.yearly(market), least),
        say("The bond yield, or the least credit"),
    )
    return career.years.step("credit", heading, RATE, credit, how)


def notional_balance(career: Career, weights: FloatArray) -> Quantity:
    """For the `members`. `weights` are the fund's, by asset."""
    settings, (brought, invested) = career.plan.cash_balance, career.invested()
    closing = career.years.step(
        "closing",
        say("Balance at the end"),
        career.money,
        invested * (1 + _credit(career, weights)),
        say("Invested × (1 + the year's credit)"),
    )
    brought.term, balance = career.carried(closing), career.final_balance(closing)
    if settings.credit != "fund" or settings.cumulative_floor == "none":
        return balance
    floor = career.term(
        "cumulative_floor", say("Cumulative floor"), RATE, settings.cumulative_floor
    )
    how = say("(Last year's + contribution) × (1 + cumulative floor)")
    least = career.rolled_up("least", say("Least balance"), 1 + floor, how)
    return career.members.step(
        "converted",
        say("Balance converted"),
        career.money,
        call("MAX", balance, career.in_last_year(least)),
        say("The balance, or the least balance on the Career sheet if that is more"),
    )


def converted(career: Career, balance: Quantity, rate: float) -> tuple[Term, str]:
    """The pension that a notional `balance` gives at the plan's own `rate`, and its rule."""
    solved = career.plan.cash_balance.conversion_rate == "opening"
    interest = career.term(
        "conversion_rate",
        say("Interest rate for conversion"),
        RATE,
        rate,
        say("The one that gave the market's annuity price at launch.") if solved else "",
        Source.ENGINE if solved else Source.INPUT,
    )
    annuity = Annuity(career)
    factor = annuity.factor(annuity.discount(interest), revised=False)
    return balance / factor, say("Balance ÷ annuity factor")


def cash_balance_workings(subject: Subject, weights: FloatArray, rate: float) -> Workings:
    career = Career(subject)
    balance = notional_balance(career, weights)
    return career.finish(career.first_pension(*converted(career, balance, rate)), balance)


def _bought(career: Career, units: FloatArray) -> Quantity | None:
    """The pension that the balance at launch bought. `units` are by account of the model."""
    if not (bought := career.bought_at_launch(units[career.accounts])):
        return None
    cohorts, table, at_launch = career.model.cohorts, career.members, bought.at(career.member_group)
    revalued = at_launch * career.in_last_year(career.yearly(career.wages * career.prices))
    return table.step(
        "bought",
        say("Pension from the balance at launch"),
        career.money,
        pick(cohorts.left[career.member_account], revalued, at_launch),
        say(
            "Balance at launch ÷ its price, × the last year's wage and price indices. A past "
            "leaver's is not revalued."
        ),
    )


def final_salary_pension(career: Career, accrual: float, units: FloatArray) -> tuple[Term, str]:
    """The pension, and its rule."""
    table, solved = career.members, career.plan.db.accrual == "matched"
    rate = career.term(
        "accrual",
        say("Accrual rate"),
        Measure(say("% of final salary a year"), ".4%"),
        accrual,
        say("What a new member's contributions pay for at launch.") if solved else "",
        Source.ENGINE if solved else Source.INPUT,
    )
    service = table.given(
        "service",
        say("Service since launch"),
        YEARS,
        (career.ends - career.starts)[career.member_group],
    )
    salary = table.step(
        "last_salary",
        say("Final salary"),
        career.money,
        career.in_last_year(career.salary),
        say("From the Career sheet"),
    )
    pension, how = rate * service * salary, say("Accrual rate × service × final salary")
    if bought := _bought(career, units):
        pension += bought
        how = say("Accrual rate × service × final salary + the pension from the balance at launch")
    return pension, how


def pension_value(annuity: Annuity, discount: Quantity, pension: Quantity) -> Quantity:
    """Of a pension that men and women are paid alike, and of which they take the same lump sum."""
    career, factor = annuity.career, annuity.factor(discount, revised=True)
    groups = career.member_group
    return career.members.step(
        "value",
        say("Value of the pension"),
        career.money,
        career.mean_in_group(pension.over(groups) * factor.over(groups)),
        say("Pension × annuity factor, as a mean over the group's men and women"),
    )


def db_workings(subject: Subject, accrual: float, units: FloatArray) -> Workings:
    career = Career(subject)
    pension = career.first_pension(*final_salary_pension(career, accrual, units))
    annuity = Annuity(career)
    return career.finish(pension, pension_value(annuity, annuity.market_discount(), pension))
