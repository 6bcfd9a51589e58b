"""Contributors and pensioners by year and age, scaled to the base year's totals."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.errors import InputError
from nursery.parameters import interpolate
from nursery.public.japan_population import stylised_counts
from nursery.public.scheme import Scheme
from nursery.public.tables.columns import Layout
from nursery.public.tables.population import read_population
from nursery.wording import say


@dataclass(frozen=True)
class Membership:
    """Arrays [years, ages], from the base year and from age 0.

    `payroll` and `pensions` are money at the base year's wages and pensions. `award` is the row
    of the year in which a pension started, 0 for the base year or before. `career` [ages] is the
    share of a working life's earnings that is behind a member at the end of each age.
    """

    years: IntArray
    contributors: FloatArray
    pensioners: FloatArray
    payroll: FloatArray
    pensions: FloatArray
    award: IntArray
    career: FloatArray
    table_end: int

    def pensions_by_award(self) -> FloatArray:
        """`pensions` regrouped as [year paid, year awarded]."""
        grouped = np.zeros((len(self.years), len(self.years)))
        np.add.at(grouped, (np.arange(len(self.years))[:, None], self.award), self.pensions)
        return grouped


def population_in(years: IntArray, known: IntArray, counts: FloatArray) -> FloatArray:
    """People [years, ages] from a table of the years `known`.

    Each age moves in a straight line between known years. After the last, the age structure is
    held, and the total changes at its average rate of the last ten years.
    """

    def within(at: IntArray) -> FloatArray:
        return np.stack([np.interp(at, known, column) for column in counts.T], axis=1)

    span = min(10, known[-1] - known[0])
    before, last = within(known[-1] - np.array([span, 0])).sum(axis=1)
    growth = (last / before) ** (1 / max(span, 1))
    people: FloatArray = within(years) * growth ** (years - known[-1]).clip(0)[:, None]
    return people


def _table(scheme: Scheme, layout: Layout | None) -> tuple[IntArray, FloatArray]:
    source = scheme.members.population
    if source == "japan":
        known = np.arange(2005, 2151)
        counts = stylised_counts(known)
    else:
        known, counts = read_population([source] if isinstance(source, str) else source, layout)
    if not known[0] <= scheme.base.year <= known[-1]:
        raise InputError(
            say(
                "the population runs from {first} to {last}, which leaves out the base year, "
                "{year}",
                first=known[0],
                last=known[-1],
                year=scheme.base.year,
            ),
            say("Give a table that includes it, or change base.year."),
            place="members.population",
        )
    return known, counts


def _scaled(amounts: FloatArray, total: float, lacking: str) -> FloatArray:
    if not (amounts.sum(axis=1) > 0).all():
        fix = say("Check the ages in the population table and under [members].")
        raise InputError(lacking, fix, place="members")
    scaled: FloatArray = amounts * total / amounts[0].sum()
    return scaled


def membership(scheme: Scheme, last_year: int, layout: Layout | None = None) -> Membership:
    """The members from the base year to `last_year`."""
    base, rules = scheme.base, scheme.members
    years = np.arange(base.year, last_year + 1)
    known, counts = _table(scheme, layout)
    people = population_in(years, known, counts)
    ages = np.arange(people.shape[1])

    paying = (ages >= rules.entry_age) & (ages <= rules.last_paying_age)
    covered = paying * interpolate(rules.coverage, ages)
    earning = covered * interpolate(rules.earnings, ages)
    payroll = base.contributions / interpolate(scheme.contribution_rate, years)[0]

    pension_age = interpolate(rules.pension_age, years)
    drawing = np.clip(ages + 1 - pension_age[:, None], 0, 1)
    award = np.repeat(np.arange(len(years))[:, None], len(ages), axis=1)
    for row in range(1, len(years)):
        award[row, 1:] = np.where(drawing[row - 1, :-1] > 0, award[row - 1, :-1], row)
    age_in_base_year = ages - (years - base.year)[:, None]
    size = (1 + rules.cohort_gap) ** -(age_in_base_year - pension_age[0]).clip(0)

    return Membership(
        years=years,
        contributors=_scaled(
            people * covered, base.contributors, say("some year has no contributors")
        ),
        pensioners=_scaled(people * drawing, base.pensioners, say("some year has no pensioners")),
        payroll=_scaled(people * earning, payroll, say("some year has no earnings")),
        pensions=_scaled(
            people * drawing * size, base.expenditure, say("some year has no pensions")
        ),
        award=award,
        career=np.cumsum(earning) / earning.sum(),
        table_end=int(known[-1]),
    )
