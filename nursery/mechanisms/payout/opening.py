"""The pensions in payment at launch, and the groups that the annuity tables must hold."""

import math
from collections.abc import Iterator

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.mechanisms.annuities import Annuities, PensionGroup, life_group, term_groups
from nursery.membership.cohorts import Cohorts
from nursery.membership.population import Membership
from nursery.readers.census import Census


def _stated_forms(census: Census) -> Iterator[tuple[PensionGroup, float]]:
    """The census's pensions that have a term or a guarantee of their own.

    A part of a year is that share of a year more, which keeps the sum of the payments.
    """
    for each in census.pension_groups:
        for_life = each.term_years is None
        if (years := each.guarantee_years if for_life else each.term_years) is not None:
            whole = math.floor(years)
            for until, share in ((whole, whole + 1 - years), (whole + 1, years - whole)):
                if share and (until or for_life):
                    yield PensionGroup(each.age, each.sex, until, for_life), share * each.pension


def other_groups(
    membership: Membership, cohorts: Cohorts, terms: IntArray | None, years: int
) -> Iterator[PensionGroup]:
    """Those beside each cohort's life pensions."""
    if membership.census:
        yield from (group for group, _ in _stated_forms(membership.census))
    if terms is None:
        return
    due = slice(cohorts.converted_within(years))
    starts = zip(
        cohorts.conversion_year[due].tolist(), cohorts.conversion_age[due].tolist(), strict=True
    )
    before = ((-ago, at) for at in membership.shares for ago in range(terms[:, at].max()))
    for date, age in (*starts, *before):
        yield from (group for group in term_groups(terms, date, age) if group.until > 0)


def _from_census(census: Census, tables: Annuities) -> FloatArray:
    pensions = np.zeros(tables.slots)
    for group, amount in _stated_forms(census):
        pensions[tables.slot(0, group)] += amount
    for each in census.pension_groups:
        if each.term_years is None and each.guarantee_years is None:
            pensions[tables.slot(0, life_group(tables.pooling_ages, each.age, each.sex))] += (
                each.pension
            )
    return pensions


def opening_pensions(
    membership: Membership, tables: Annuities, annuitised: float, inflation: float
) -> FloatArray:
    """Yearly pensions in payment at launch, in total by slot.

    In a mature plan each was bought at launch's price with the share `annuitised` of a mature
    balance, less the growth in wages since. It has lost its share to inflation unless it is
    indexed.
    """
    if membership.census:
        return _from_census(membership.census, tables)
    settings, pensions = membership.settings, np.zeros(tables.slots)
    erosion = (1 + settings.real_wage_growth) * (1 + inflation * (not tables.indexed))
    for at, share in membership.shares.items() if settings.start == "mature" else ():
        spent = share * annuitised * membership.mature.total_balances(at)
        bought = spent / tables.opening[tables.new_slots(0, at)]
        ages = np.arange(at, tables.oldest + 1)
        alive = np.insert(np.cumprod(1 - membership.q(ages, membership.start_year), 1), 0, 1.0, 1)
        for ago, age in enumerate(ages.tolist()):
            if tables.terms is None:
                pensions[tables.life_slots(0, age)] += bought * alive[:, ago] / erosion**ago
                continue
            for group in term_groups(tables.terms, -ago, at):
                if group.until > 0:
                    pensions[tables.slot(0, group)] += bought[group.sex] / erosion**ago
    return pensions
