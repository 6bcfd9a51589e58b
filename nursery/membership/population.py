"""From a plan's members, hiring and decrements to its accounts.

A year runs: conversions, entrants, contributions, returns, deaths, leavers. Leaving rates apply at
the year's end to those still alive, at every age that contributes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.membership.cohorts import Cohorts
from nursery.membership.mature import Mature
from nursery.membership.settings import USUAL_ENTRANTS, MemberSettings
from nursery.mortality.table import SEXES, Mortality
from nursery.parameters import interpolate
from nursery.readers.census import Census
from nursery.readers.leaving import Leaving

AGES = np.arange(131)


@dataclass(frozen=True)
class _Intake:
    """An account's `members` by sex on entering it. The factors scale pay and contributions."""

    age: int
    members: FloatArray = field(default_factory=lambda: np.zeros(2))
    sex: str = "both"
    entry_year: int = 0
    hired: bool = False
    mid_career: bool = False
    left: bool = False
    pay_factor: float = 1.0
    credit_factor: float = 1.0
    opening: float = 0.0
    conversion_age: int = 0

    def spread(self, shares: dict[int, float]) -> Iterator["_Intake"]:
        """One for each conversion age still ahead."""
        for at, share in shares.items():
            if at > self.age:
                yield replace(self, members=share * self.members, conversion_age=at)


@dataclass(frozen=True)
class Membership:
    """Who joins and who is there at launch.

    `shares` spread a cohort over conversion ages.
    """

    settings: MemberSettings
    shares: dict[int, float]
    mortality: Mortality
    start_year: int
    census: Census | None
    leaving: Leaving

    def q(self, ages: IntArray, years: IntArray | int) -> FloatArray:
        """[..., sex, last axis of `ages`]. Nobody dies below a table's first age."""
        tables = [self.mortality.table(sex) for sex in SEXES]
        when = np.asarray(years)
        q = [t.q(np.maximum(ages, t.first_age), when) * (ages >= t.first_age) for t in tables]
        return np.stack(q, axis=-2)

    @property
    def _sex_mix(self) -> FloatArray:
        return np.array([1 - self.settings.female_share, self.settings.female_share])

    @property
    def first_entrants(self) -> float:
        """At launch. Where hiring holds the headcount, a census is that headcount already."""
        if isinstance(entrants := self.settings.entrants, str):
            return 0.0 if self.census else USUAL_ENTRANTS
        return float(interpolate(entrants, np.array(self.start_year)))

    def steady(self, entrants: float) -> Mature:
        """The plan after so many `entrants` in every year."""
        q = self.q(AGES, self.start_year)
        return Mature.of(self.settings, entrants * self._sex_mix, q, self.leaving.rates)

    @cached_property
    def mature(self) -> Mature:
        return self.steady(self.first_entrants)

    def _hired(self, years: int) -> Iterator[_Intake]:
        """Accounts for one entrant in each year."""
        for year in range(years):
            for age, share in self.settings.hiring_shares.items():
                late = age > self.settings.entry_age
                members = share * self._sex_mix
                intake = _Intake(age - year, members, entry_year=year, hired=True, mid_career=late)
                yield from intake.spread(self.shares)

    def _without_census(self) -> Iterator[_Intake]:
        settings, mature, funded = self.settings, self.mature, self.settings.start == "mature"
        for age in range(settings.entry_age + 1, max(self.shares)):
            for hired, actives in mature.actives.items():
                if hired < age and actives[:, age].any():
                    late, held = hired > settings.entry_age, funded * mature.balances[hired][age]
                    intake = _Intake(age, actives[:, age], mid_career=late, opening=held)
                    yield from intake.spread(self.shares)
            for index in np.flatnonzero(funded * mature.deferred[:, age]):
                count, held = mature.deferred[index, age], mature.deferred_balances[index, age]
                members, sex = count * np.eye(2)[index], SEXES[index]
                intake = _Intake(age, members, sex, left=True, pay_factor=0, opening=held / count)
                yield from intake.spread(self.shares)

    def _from_census(self, census: Census) -> Iterator[_Intake]:
        settings = self.settings
        for index, age in np.argwhere(census.actives > 0).tolist():
            ahead = {at: share for at, share in self.shares.items() if at > age} or {age + 1: 1.0}
            shares = {at: share / sum(ahead.values()) for at, share in ahead.items()}
            deferred, held = census.deferred[index, age], census.deferred_balances[index, age]
            working = census.actives[index, age] - deferred
            for count, salaries, balances in (
                (working, census.salaries[index, age], max(census.balances[index, age] - held, 0)),
                (deferred, 0.0, held),
            ):
                if count > 1e-9 * census.actives[index, age]:
                    usual = salaries * float(interpolate(settings.contribution_rate, np.array(age)))
                    credits = census.contributions
                    yield from _Intake(
                        age,
                        count * np.eye(2)[index],
                        SEXES[index],
                        pay_factor=salaries / count / float(settings.pay(np.array(age))),
                        credit_factor=credits[index, age] / usual
                        if credits is not None and usual
                        else 1.0,
                        opening=balances / count,
                    ).spread(shares)

    def _intakes(self, years: int) -> list[_Intake]:
        present = self._from_census(self.census) if self.census else self._without_census()
        intakes = [*self._hired(years), *present]
        if self.settings.leavers_defer and self.leaving.rates.any():
            opened = {(i.age, i.conversion_age, i.sex) for i in intakes if i.left}
            for intake in sorted((i for i in intakes if i.pay_factor), key=lambda i: i.entry_year):
                age, year, at = intake.age, intake.entry_year, intake.conversion_age
                for sex in SEXES if intake.sex == "both" else (intake.sex,):
                    if (age, at, sex) not in opened:
                        opened.add((age, at, sex))
                        empty = _Intake(age, sex=sex, entry_year=year, left=True, pay_factor=0)
                        intakes.append(replace(empty, conversion_age=at))
        return sorted(intakes, key=lambda i: (i.conversion_age - i.age, i.conversion_age))

    def _entrants(self, actives: FloatArray, hired_in: IntArray) -> FloatArray:
        """By year. `actives` [account, year] is for one entrant, where `hired_in` is a year."""
        years = np.arange(actives.shape[1])
        if not isinstance(self.settings.entrants, str):
            return interpolate(self.settings.entrants, self.start_year + years)
        entrants, working = np.zeros(len(years)), actives[hired_in < 0].sum(0)
        headcount = working[0] + self.first_entrants
        for year in years:
            entrants[year] = max(headcount - working[year], 0.0)
            working = working + entrants[year] * actives[hired_in == year].sum(0)
        return entrants

    def cohorts(self, years: int) -> Cohorts:
        """Every account that is open at some time in `years`."""
        settings, intakes = self.settings, self._intakes(years)

        def column(name: str) -> Any:
            return np.array([getattr(intake, name) for intake in intakes])

        age, entry_year, conversion_age = map(column, ("age", "entry_year", "conversion_age"))
        dates, hired, left = np.arange(years + 1), column("hired"), column("left")
        ages = age[:, None] + dates
        present = (dates >= entry_year[:, None]) & (ages <= conversion_age[:, None])
        is_open, ages = (present & (ages < conversion_age[:, None]))[:, :-1], ages[:, :-1]
        salary = settings.pay(ages) * column("pay_factor")[:, None] * is_open

        q = self.q(np.where(is_open, ages, -1), self.start_year + dates[:-1])
        leaving = (
            self.leaving.rates[:, ages.clip(0, AGES[-1])].swapaxes(0, 1) * (salary > 0)[:, None]
        )
        staying = np.insert(np.cumprod((1 - q) * (1 - leaving), axis=2), 0, 1.0, axis=2)
        members = column("members")[:, :, None] * staying * present[:, None]
        actives = members[:, :, :-1].sum(1) * (salary > 0)
        entrants = self._entrants(actives, np.where(hired, entry_year, -1))
        members[hired] *= entrants[entry_year[hired], None, None]

        going = members[:, :, :-1] * (1 - q) * leaving
        deferring = settings.leavers_defer * going
        places = {(i.age, i.conversion_age, i.sex): at for at, i in enumerate(intakes) if i.left}
        deferred_in = np.array(
            [[places.get((i.age, i.conversion_age, sex), -1) for sex in SEXES] for i in intakes]
        )
        if places:
            arriving = np.zeros_like(deferring)
            np.add.at(arriving, (deferred_in, np.arange(2)), deferring)
            for year in range(years):
                alive = members[left, :, year] * (1 - q[left, :, year]) * is_open[left, year, None]
                members[left, :, year + 1] = alive + arriving[left, :, year]
        rates = settings.rates_paid(ages) * column("credit_factor")[:, None]
        return Cohorts(
            age=age,
            sex=tuple(intake.sex for intake in intakes),
            hired=hired,
            mid_career=column("mid_career"),
            left=left,
            entry_year=entry_year,
            conversion_age=conversion_age,
            opening=column("opening"),
            salary=salary,
            contributions=rates * salary,
            members=members,
            deaths=(members[:, :, :-1] * q).sum(1),
            leavers=(going - deferring).sum(1),
            deferring=deferring,
            deferred_in=deferred_in,
        )

    def pension_ages(self) -> tuple[int, int]:
        """The youngest and the oldest age at which a pension starts or is paid at launch."""
        ages = list(self.shares)
        if self.census:
            ages += np.flatnonzero(self.census.pensions.any(0)).tolist()
            ages.append(max(np.flatnonzero(self.census.actives.any(0)).max(initial=0) + 1, ages[0]))
        return min(ages), max(ages)
