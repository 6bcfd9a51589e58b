"""The membership through time, as accounts.

An *account* stands for members who share a birth year, a balance and a conversion age. Men and
women share one, except in a census, where members with no salary have their own as well.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.mechanisms.annuities import Annuities
from nursery.mortality.table import SEXES, Mortality
from nursery.parameters import interpolate
from nursery.plan.members import MemberSettings
from nursery.readers.census import Census


@dataclass(frozen=True)
class Cohorts:
    """Accounts in order of conversion. Amounts are for one member, in the wages of launch.

    age      at launch, so a later joiner's is less than the entry age
    sex      "both", "male" or "female"
    joiner   whether the account starts at the entry age with nothing
    salary   [account, year]       zero outside the working years
    schedule [account, year]       contributions; year 0 includes the opening balance
    members  [account, sex, date]  alive, from entry to the day of conversion
    """

    age: IntArray
    sex: tuple[str, ...]
    joiner: BoolArray
    entry_year: IntArray
    conversion_age: IntArray
    opening: FloatArray
    salary: FloatArray
    schedule: FloatArray
    members: FloatArray

    @cached_property
    def conversion_year(self) -> IntArray:
        return self.conversion_age - self.age

    @cached_property
    def converting(self) -> FloatArray:
        """[account, sex]: the members who reach conversion; 0 if it lies past the horizon."""
        last = self.members.shape[2] - 1
        alive = self.members[np.arange(len(self.age)), :, np.minimum(self.conversion_year, last)]
        return np.asarray(alive * (self.conversion_year <= last)[:, None])

    @cached_property
    def peopled(self) -> BoolArray:
        """Whether an account ever has members; a closed plan's later ones have none."""
        return np.asarray(self.members.any(axis=(1, 2)))

    def converted_within(self, years: int) -> int:
        """How many accounts, from the first, convert in a projection of `years`."""
        return int(np.searchsorted(self.conversion_year, years))

    @property
    def payroll(self) -> float:
        """The first year's salaries."""
        return float(self.members[:, :, 0].sum(1) @ self.salary[:, 0])


@dataclass(frozen=True)
class _Intake:
    age: int
    sex: str
    members: FloatArray
    pay_factor: float = 1.0
    opening: float = 0.0


@dataclass(frozen=True)
class Membership:
    """Who joins and who is there at launch. `shares` spread a cohort over conversion ages."""

    settings: MemberSettings
    shares: dict[int, float]
    mortality: Mortality
    start_year: int
    census: Census | None

    def _entrants(self, year: int) -> FloatArray:
        count = interpolate(self.settings.entrants, np.array(self.start_year + year))
        women = self.settings.female_share
        return np.asarray(count * np.array([1 - women, women]))

    def _survival(self, ages: IntArray, years: IntArray) -> FloatArray:
        """[..., sex, step]: from the first of `ages`. Nobody dies below a table's first age."""
        tables = [self.mortality.table(sex) for sex in SEXES]
        q = [t.q(np.maximum(ages, t.first_age), years) * (ages >= t.first_age) for t in tables]
        alive = np.cumprod(1 - np.stack(q, axis=-2), axis=-1)
        return np.concatenate([np.ones_like(alive[..., :1]), alive], axis=-1)

    @cached_property
    def _stationary(self) -> FloatArray:
        """[sex, age - entry age]: survivors had each past year brought launch's entrants."""
        ages = np.arange(self.settings.entry_age, 131)
        return self._entrants(0)[:, None] * self._survival(ages, np.array(self.start_year))

    def mature_balance(self, age: int) -> float:
        """What a member of `age` would hold at launch, had the plan always existed."""
        settings = self.settings
        ages = np.arange(settings.entry_age, age)
        growth = (1 + settings.opening_return) / (1 + settings.real_wage_growth)
        return float(settings.contribution_rate * settings.pay(ages) @ growth ** (age - ages))

    def _present(self) -> Iterator[tuple[_Intake, dict[int, float]]]:
        """Those with an account at launch, and the share converting at each age."""
        settings, census = self.settings, self.census
        if census is None:
            for age in range(settings.entry_age + 1, max(self.shares)):
                opening = self.mature_balance(age) if settings.start == "mature" else 0.0
                members = self._stationary[:, age - settings.entry_age]
                if members.any():
                    yield _Intake(age, "both", members, 1.0, opening), self.shares
            return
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
                    pay = salaries / count / float(settings.pay(np.array(age)))
                    members = count * np.eye(2)[index]
                    yield _Intake(age, SEXES[index], members, pay, balances / count), shares

    def cohorts(self, years: int) -> Cohorts:
        """Every account that is open at some time in `years`."""
        settings = self.settings
        joiners = [
            (_Intake(settings.entry_age - year, "both", self._entrants(year)), self.shares)
            for year in range(years)
        ]
        rows = sorted(
            (
                (intake, at, share, index < len(joiners))
                for index, (intake, shares) in enumerate([*joiners, *self._present()])
                for at, share in shares.items()
                if at > intake.age
            ),
            key=lambda row: (row[1] - row[0].age, row[1]),
        )
        intakes = [row[0] for row in rows]
        conversion_age, share, joiner = (np.array([row[i] for row in rows]) for i in (1, 2, 3))
        age = np.array([intake.age for intake in intakes])
        entry_year = np.where(joiner, settings.entry_age - age, 0)

        dates = np.arange(years + 1)
        ages = age[:, None] + dates
        present = (dates >= entry_year[:, None]) & (ages <= conversion_age[:, None])
        working = (present & (ages < conversion_age[:, None]))[:, :-1]
        alive = self._survival(np.where(working, ages[:, :-1], -1), self.start_year + dates[:-1])
        heads = np.array([intake.members for intake in intakes]) * share[:, None]
        factor = np.array([intake.pay_factor for intake in intakes])
        salary = settings.pay(ages[:, :-1]) * factor[:, None] * working
        opening = np.array([intake.opening for intake in intakes])
        schedule = settings.contribution_rate * salary
        schedule[:, 0] += opening
        return Cohorts(
            age=age,
            sex=tuple(intake.sex for intake in intakes),
            joiner=joiner,
            entry_year=entry_year,
            conversion_age=conversion_age,
            opening=opening,
            salary=salary,
            schedule=schedule,
            members=heads[:, :, None] * alive * present[:, None, :],
        )

    def pension_ages(self) -> tuple[int, int]:
        """The youngest and the oldest age at which a pension starts or is paid at launch."""
        ages = list(self.shares)
        if self.census:
            ages += np.flatnonzero(self.census.pensions.any(0)).tolist()
            ages.append(max(np.flatnonzero(self.census.actives.any(0)).max(initial=0) + 1, ages[0]))
        return min(ages), max(ages)

    def opening_pensions(
        self, tables: Annuities, risk_margin: float, inflation: float
    ) -> FloatArray:
        """Yearly pensions in payment at launch, in total by slot.

        In a mature plan each was bought at launch's annuity price with a mature balance, less the
        growth in wages since, and has lost its share to inflation unless it is indexed.
        """
        settings = self.settings
        ages = tables.oldest - np.arange(tables.slots // 2)
        if self.census:
            return np.asarray(self.census.pensions[:, ages].T.ravel())
        pensions = np.zeros((len(ages), 2))
        erosion = (1 + settings.real_wage_growth) * (1 + inflation * (not tables.indexed))
        for at, share in self.shares.items() if settings.start == "mature" else ():
            price = tables.opening[tables.slot(at) : tables.slot(at) + 2]
            pension = share * (1 - risk_margin) * self.mature_balance(at) / price
            retired = (ages >= at) * erosion ** (at - ages.astype(float))
            pensions += (
                retired[:, None] * pension * self._stationary[:, ages - settings.entry_age].T
            )
        return pensions.ravel()
