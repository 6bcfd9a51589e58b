"""The two tiers of a plan's members, from their own pay and career, on the plan's scenarios."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.engine.generations import Generations
from nursery.engine.workers import one_blas_thread
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.plan.model import Model
from nursery.plan.schema import blamed_on
from nursery.public.plan_economy import expectation_notices, plan_rates
from nursery.public.plan_pension import PublicRates
from nursery.public.scope import Scope
from nursery.public.two_tier.cases import Case, Inputs
from nursery.public.two_tier.entitlement import EARLIEST, LATEST, claim_factor, entitlement
from nursery.public.two_tier.law import (
    BASE_YEAR,
    FIRST_YEAR,
    LAST_NEW_AGE,
    PENSION_AGE,
    REVIEW_RATE,
    Indices,
)
from nursery.public.two_tier.people import COMPULSORY
from nursery.public.two_tier.simulation import Simulation, expected_by_plan
from nursery.public.two_tier.valuation import LAW_OF_2024, NO_RESPONSE, law_scope
from nursery.wording import say

_LEAST_PAY = 500_000
"""Less than half the lowest pay that is insured, in yen a year. Pay below it is in another unit."""

_one_block_at_a_time = threading.Lock()
"""The tiers' years are many short steps. Two threads in them wait for the interpreter."""


def _career_start(model: Model) -> int:
    stated, entry = model.plan.public.career_start, model.plan.members.entry_age
    if stated and stated > entry:
        raise InputError(
            say("members are employees from the entry age, {age}, at the latest", age=entry),
            say("Lower it, or leave it out."),
            place="public.career_start",
        )
    return stated or entry


def _check_yen(model: Model, last_pay: FloatArray) -> None:
    paid = last_pay[last_pay > 0]
    if model.plan.members.currency.upper() not in ("JPY", "YEN", "円", "¥") or (
        paid.size and np.median(paid) < _LEAST_PAY
    ):
        raise InputError(
            say("the basic pension is a flat amount in yen, and this plan's pay is not in yen"),
            say('Give yearly pay in single yen, with members.currency = "JPY".'),
            place="public.scheme",
        )


def _claim_notices(claims: IntArray, retiring: IntArray, born: IntArray) -> Iterator[str]:
    age = int(np.bincount(claims).argmax())
    if (claims == age).mean() <= 0.5:
        yield say(
            "Members claim the public pension at ages from {first} to {last}, with a cut before "
            "65 and a rise after it. public.start_age sets one age for all.",
            first=int(claims.min()),
            last=int(claims.max()),
        )
    elif age != PENSION_AGE:
        yield say(
            "Most cohorts claim the public pension at {age}, which changes it by {change:+.0%} for "
            "life against a claim at 65. public.start_age sets that age.",
            age=age,
            change=claim_factor(age, int(born.max())) - 1,
        )
    if (claims > retiring).any():
        yield say(
            "Some members' plan pensions start before their public pensions. The total adds the "
            "two first pensions, but until the second starts they have only the plan's."
        )


def _notices(model: Model, case: Case, simulation: Simulation) -> Iterator[str]:
    plan, launch = model.plan, model.plan.simulation.start_year - FIRST_YEAR
    yield say(
        "The public pension is that of a single member, who is an employee on the plan's pay scale "
        "from age {age} and has {years} years for the basic pension. A spouse's is not counted. To "
        "change the career, set public.career_start or public.basic_years.",
        age=_career_start(model),
        years=plan.public.basic_years,
    )
    worked = int(COMPULSORY[_career_start(model) : plan.members.retirement_age].sum())
    if plan.public.basic_years < worked:
        yield say(
            "That career alone earns {worked} years of basic pension, which is more than "
            "public.basic_years. The basic pension shown is too low for it.",
            worked=worked,
        )
    yield say(
        "In this plan's market the public reserve beats wages by {ours:.1%} a year, against "
        "{theirs:.1%} in the case in which MHLW's rate ends at 50.4%. The more it earns, the less "
        "the slide takes. Cuts after bad years are never restored.",
        ours=simulation.expected.rows(launch, launch + model.years).spread,
        theirs=case.paths().rows(BASE_YEAR - FIRST_YEAR, None).spread,
    )
    yield from expectation_notices(model)
    if plan.conversion.form == "term":
        yield say(
            "The plan's pension is paid for {years} years. The total holds for those years at "
            "most: after them members have only the public pension.",
            years=plan.conversion.term,
        )
    yield NO_RESPONSE
    yield LAW_OF_2024


@dataclass(frozen=True)
class TwoTierPension:
    """Arrays by account of `generations`.

    `amounts` [account, tier] are its `entitlement`. They are counted at `ages`, when the public and
    the plan's pension have both started, which is so many `years` after launch.
    """

    generations: Generations
    simulation: Simulation
    amounts: FloatArray
    ages: IntArray
    years: IntArray
    scope: Scope
    notices: tuple[str, ...]

    @classmethod
    def of(cls, generations: Generations) -> "TwoTierPension":
        model, accounts = generations.model, np.arange(generations.mix.shape[1])
        plan, cohorts, launch = model.plan, model.cohorts, model.plan.simulation.start_year
        retiring, at_launch = cohorts.conversion_age[accounts], cohorts.age[accounts]
        last_pay = cohorts.salary[accounts, cohorts.conversion_year[accounts] - 1]
        with blamed_on(plan):
            _check_yen(model, last_pay)
            first_age = _career_start(model)
        claims = retiring.clip(EARLIEST, LATEST)
        if plan.public.start_age:
            claims[:] = plan.public.start_age
        ages = np.maximum(claims, retiring)
        years = ages - at_launch

        case, last_year = Inputs().case(), launch + int(years.max())
        with one_blas_thread():
            simulation = Simulation.of(case, expected_by_plan(case, model, last_year), last_year)
        # Rates up to the year before launch give the wage level at launch.
        wage_level = Indices.of(case.paths(launch - 1)).wages[-1, 0]
        amounts = np.empty((len(accounts), 2))
        for account in accounts:
            career = np.arange(first_age, max(retiring[account], first_age + 1))
            scale, born = plan.members.pay(career), launch - at_launch[account]
            pay = last_pay[account] * scale / scale[-1] / wage_level
            amounts[account] = entitlement(
                career, pay, plan.public.basic_years, claims[account], born
            )
        notices = (
            *_claim_notices(claims, retiring, launch - at_launch),
            *_notices(model, case, simulation),
        )
        return cls(generations, simulation, amounts, ages, years, law_scope(), notices)

    def rates(self, paths: Paths) -> PublicRates:
        """`further` has the tiers, and the state of the whole system by the time of the pension."""
        generations, launch = self.generations, self.generations.model.plan.simulation.start_year
        rows, cohort = launch - BASE_YEAR + self.years, (self.ages - LAST_NEW_AGE).clip(0)
        economy = plan_rates(generations.model, paths)
        with _one_block_at_a_time:
            indices, run = self.simulation.run(economy, launch, int(cohort.max()) + 1)
        # A year begins with the prices that the year before has left.
        prices = indices.prices[rows - 1] / indices.prices[launch - 1 - BASE_YEAR]
        salary = generations.final_salary(paths)
        salary = np.where(salary > 0, salary, np.nan)

        def over_salary(yen: FloatArray) -> FloatArray:
            return generations.average(yen / prices) / salary

        def times_by_then(happens: BoolArray) -> FloatArray:
            """By cohort, in how many scenarios it has happened."""
            return generations.average(np.logical_or.accumulate(happens).sum(1)[rows] * 1.0)

        paid = self.amounts[:, :, None] * run.levels[rows, :, cohort] * run.payable[rows]
        basic, related = over_salary(paid[:, 0]), over_salary(paid[:, 1])
        below, emptied = run.rates.sum(1) < REVIEW_RATE, (run.payable < 1).any(1)
        return PublicRates(
            paid=basic + related,
            unslid=over_salary(self.amounts.sum(1)[:, None] * run.index[rows, cohort]),
            further={
                "mean_basic": basic.sum(1),
                "mean_related": related.sum(1),
                "chance_below_half": times_by_then(below),
                "chance_empty": times_by_then(np.asarray(emptied)),
            },
        )
