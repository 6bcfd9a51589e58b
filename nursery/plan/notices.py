"""What a designer should know about the people and the pensions in a plan, whatever its design."""

from collections.abc import Iterator

import numpy as np

from nursery.errors import InputError
from nursery.mechanisms.annuities import Annuities
from nursery.membership.population import Membership
from nursery.mortality.table import SEXES, Mortality
from nursery.parameters import interpolate
from nursery.plan.schema import Plan
from nursery.wording import say

LONGEST_GUARANTEE, SHORTEST_TERM, PENSION_AGES = 20, 5, range(60, 71)
"""Japan's limits for a DB plan: Article 25 of the Order, and Articles 33 and 36 of the Act."""


def mortality_notices(plan: Plan, mortality: Mortality, annuities: Annuities) -> Iterator[str]:
    tables = [mortality.table(sex) for sex in SEXES]
    yield from mortality.notices
    if (first := max(table.first_age for table in tables)) > plan.members.entry_age:
        yield say(
            "The mortality table starts at age {age}, so no member dies before it. "
            'mortality.younger = "japan" would fill in the younger ages.',
            age=first,
        )
    if plan.payout.longevity_risk and all(table.volatility is None for table in tables):
        if plan.payout.longevity_risk != 1:
            raise InputError(
                say(
                    "this key would be ignored, because the mortality table has no stochastic trend"
                ),
                say('Remove it, or use "japan" or a history of death rates.'),
                place="payout.longevity_risk",
            )
        yield say("The mortality table has no stochastic trend, so longevity risk is left out.")
    if annuities.fit_error > 0.01:
        yield say(
            "With payout.drift_error, longevity strays so far that late annuity prices are out by "
            "up to {error:.1%} in some scenarios. Lower simulation.years or payout.longevity_risk.",
            error=annuities.fit_error,
        )


def member_notices(plan: Plan, membership: Membership) -> Iterator[str]:
    members = plan.members
    yield from membership.leaving.notices
    if membership.leaving.rates.any():
        yield say(
            "Pensions, replacement rates and welfare are those of a member who stays to "
            "retirement, so what a design takes from leavers shows only in market values. Leaving "
            "does not respond to markets: a real member could leave to escape a cap or a cut."
        )
    if len(members.hiring_shares) > 1:
        yield say(
            "Members hired after age {age} are in the funds and the market values, but not in the "
            "pensions and replacement rates of cohorts that have longer-serving members.",
            age=members.entry_age,
        )
    if not (census := membership.census):
        return
    yield from census.notices
    if paid := (census.actives - census.deferred).sum():
        mean = census.salaries.sum() / paid
        if not 0.3 < mean / members.salary < 10:
            yield say(
                "The census's mean yearly salary, {mean:,.0f}, is far from members.salary. Check "
                "its unit: members.census_scale can set it.",
                mean=mean,
            )
    if deferred := census.deferred.sum():
        yield say(
            "Members with no salary ({deferred:,.0f} in all) are in the funds, but not in the "
            "pensions and replacement rates of cohorts that have working members.",
            deferred=deferred,
        )
    if joining := membership.first_entrants:
        yield say(
            "Besides the {members:,.0f} members of the census, {joining:,.0f} join in the first "
            "year on a salary of {salary:,.0f}. members.entrants and members.salary set these.",
            members=census.actives.sum(),
            joining=joining,
            salary=members.salary,
        )
    if late := census.actives[:, max(membership.shares) :].sum():
        yield say(
            "Members past the last conversion age ({late:,.0f} in all) convert after a year.",
            late=late,
        )
    if census.actives.any() and not census.balances.any():
        yield say(
            "The census has no balances, so its members start with nothing for their past "
            "service. In a DB plan, give the value of each accrued pension as the balance."
        )
    if census.contributions is not None and census.salaries.any():
        credited = np.flatnonzero(census.contributions.any(0))
        if len(unpaid := credited[interpolate(members.contribution_rate, credited) == 0]):
            raise InputError(
                say(
                    "the rate is 0 at age {age}, where the census has pay credits that would be "
                    "lost",
                    age=int(unpaid[0]),
                ),
                say("Give that age its usual rate: the credits rise with age as the rates do."),
                place="members.contribution_rate",
            )
        yield say(
            "The census's pay credits are {share:.1%} of its payroll. They rise with pay, and with "
            "age as members.contribution_rate does. Raising that rate at every age changes only "
            "what new members pay; members.contribution_multiplier changes what everyone does.",
            share=census.contributions.sum() / census.salaries.sum(),
        )


def conversion_notices(plan: Plan, annuities: Annuities) -> Iterator[str]:
    conversion, members = plan.conversion, plan.members
    if conversion.lump_sum or conversion.form == "term":
        yield say(
            "Replacement rates are for a member who takes everything as pension. Welfare and "
            "stress tests judge a lump sum or a term pension by the life pension that its value "
            "would buy at the market price, with no margin."
        )
    if members.currency != "JPY":
        return
    ages = [age for (born, _), age in annuities.pooling_ages.items() if born == members.entry_age]
    guarantee = max(ages, default=0) - members.retirement_age
    if annuities.terms is None and guarantee > LONGEST_GUARANTEE:
        yield say(
            "Pensions are guaranteed for up to {years} years, and a Japanese DB plan may guarantee "
            "at most {most}. conversion.guarantee sets a fixed guarantee.",
            years=guarantee,
            most=LONGEST_GUARANTEE,
        )
    if conversion.form == "term" and conversion.term < SHORTEST_TERM:
        yield say(
            "A Japanese DB plan must pay a term pension for {years} years or more.",
            years=SHORTEST_TERM,
        )
    if members.retirement_age not in PENSION_AGES:
        yield say(
            "A Japanese DB plan's pension age lies between {first} and {last}.",
            first=PENSION_AGES[0],
            last=PENSION_AGES[-1],
        )
