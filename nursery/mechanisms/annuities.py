"""Annuity tables: what a unit of pension is expected to pay, for each year and group of pensions.

Groups run from the oldest cohort down. Each cohort has a life pension for men and one for women,
and may have term pensions or other guarantees besides. A date's tables cover the groups that can be
in payment then, and a group's place among them is its *slot*.

Longevity beyond the table is a random walk ε with unit steps, which multiplies the force of
mortality by exp(trend risk × ε). Its effect on a year's deaths and on the value of the life
annuity is held as a polynomial in ε, exact at ε = 0. An error in the trend's drift adds the same
amount to each of a scenario's steps.
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nursery.arrays import FloatArray, IntArray, zeros
from nursery.kernels import kernel
from nursery.market.models import Market
from nursery.mechanisms.conversion import (
    PAYMENT_TIME,
    ConversionSettings,
    PoolingCurve,
    life_payments,
    pooling_curve,
)
from nursery.mortality.table import SEXES, Mortality

RISKS = 3
RATE_GAP, TRACKING, LONGEVITY = range(RISKS)
"""The draws that a year of pensions in payment takes, beside the market's."""

DEGREE = 4
_BAND = 12
_NODES = np.sin(np.pi * np.arange(-DEGREE, DEGREE + 1, 2) / (2 * DEGREE + 2))  # Chebyshev's


@kernel
def banded_product(life: FloatArray, prices: FloatArray) -> FloatArray:
    """life @ prices. Most of `life` is zero, so each few slots take only the payments they make."""
    values = np.empty((len(life), prices.shape[1]))
    for slot in range(0, len(life), _BAND):
        band, first, stop = life[slot : slot + _BAND], 0, len(prices)
        while stop > 1 and not band[:, stop - 1].any():
            stop -= 1
        while first < stop - 1 and not band[:, first].any():
            first += 1
        np.dot(band[:, first:stop].copy(), prices[first:stop], values[slot : slot + _BAND])
    return values


class PensionGroup(NamedTuple):
    """Pensions of one `age` at launch and one sex, certain for `until` years from launch."""

    age: int
    sex: int
    until: int
    for_life: bool


@dataclass(frozen=True)
class Annuities:
    """Tables by date, from launch to the horizon.

    first        [date]                 the group in slot 0
    guarantee    [date, slot]           payments still guaranteed
    life         [date, slot, payment]  the chance that each later payment is made
    death        [date, slot, power]    the year's chance of death, a polynomial in ε / reach
    revision     [date, slot, power]    the life annuity's value over the table's, likewise
    reach        [date]                 the largest ε that the polynomials cover
    drift_error                         the standard deviation of the walk's drift, in steps a year
    fit_error                           with a drift error, the polynomials' worst error in a price
    duration     [date, slot]           of the whole annuity, on the opening forward curve
    opening      [slot]                 C + D at launch
    pooling_ages {(age at launch, sex index): age}
    terms        [sex, age]             the years for which a new pension is paid, if not for life
    """

    oldest: int
    youngest: int
    groups: tuple[PensionGroup, ...]
    first: IntArray
    maturities: FloatArray
    payment_time: float
    indexed: bool
    guarantee: IntArray
    life: FloatArray
    death: FloatArray
    revision: FloatArray
    reach: FloatArray
    drift_error: float
    fit_error: float
    duration: FloatArray
    opening: FloatArray
    pooling_ages: dict[tuple[int, int], int]
    terms: IntArray | None

    @property
    def slots(self) -> int:
        return int(self.guarantee.shape[1])

    @functools.cached_property
    def _starts(self) -> dict[tuple[bytes, bytes, bool], IntArray]:
        return {}

    @functools.cached_property
    def _places(self) -> dict[PensionGroup, int]:
        return {group: place for place, group in reversed(list(enumerate(self.groups)))}

    def slot(self, date: int, group: PensionGroup) -> int:
        return self._places[group] - int(self.first[date])

    def life_slots(self, date: int, age: int) -> IntArray:
        """By sex, those of a life pension with the plan's guarantee, at `age` on `date`."""
        groups = (life_group(self.pooling_ages, age - date, sex) for sex in range(2))
        return np.array([self.slot(date, group) for group in groups])

    def new_slots(self, date: int, age: int) -> IntArray:
        """By sex, those of a pension in the plan's own form that starts at `age` on `date`."""
        if self.terms is None:
            return self.life_slots(date, age)
        return np.array([self.slot(date, group) for group in term_groups(self.terms, date, age)])

    def slots_at(self, dates: IntArray, ages: IntArray, for_life: bool = False) -> IntArray:
        """[start, sex]: `new_slots`, or `life_slots`, of pensions from `ages` on `dates`."""
        if (name := (dates.tobytes(), ages.tobytes(), for_life)) not in self._starts:
            starts = map(
                self.life_slots if for_life else self.new_slots, dates.tolist(), ages.tolist()
            )
            self._starts[name] = np.array([*starts], dtype=np.int64).reshape(-1, 2)
        return self._starts[name]

    def expected_payments(self, date: int, age: int) -> FloatArray:
        """[sex, payment], guaranteed and for life together, of a pension that starts then."""
        if self.terms is None:
            return self.life_payments(date, age)
        return np.asarray(np.arange(len(self.maturities)) < self.terms[:, age, None], dtype=float)

    def life_payments(self, date: int, age: int) -> FloatArray:
        """Likewise, of a life pension with the plan's guarantee, whatever the plan's own form."""
        payments, slots = np.arange(len(self.maturities)), self.life_slots(date, age)
        return np.asarray((payments < self.guarantee[date, slots, None]) + self.life[date, slots])

    def trend(self, normals: FloatArray) -> FloatArray:
        """ε / reach [date, scenario], from a block's `normals` [year, risk, scenario]."""
        walk = zeros(len(normals) + 1, normals.shape[2])
        np.cumsum(normals[:, LONGEVITY], axis=0, out=walk[1:])
        walk /= self.reach[: len(walk), None]
        return np.clip(walk, -1, 1, out=walk)


def life_group(pooling_ages: dict[tuple[int, int], int], age: int, sex: int) -> PensionGroup:
    """The life pensions, with the plan's guarantee, of those of `age` at launch."""
    return PensionGroup(age, sex, max(pooling_ages[age, sex] - age, 0), True)


def term_groups(terms: IntArray, date: int, age: int) -> list[PensionGroup]:
    """Men's and women's term pensions that start at `age` on `date`, which may be before launch."""
    return [PensionGroup(age - date, sex, date + int(terms[sex, age]), False) for sex in range(2)]


@dataclass(frozen=True)
class AnnuityBasis:
    """Everything that the price of an annuity depends on."""

    settings: ConversionSettings
    market: Market
    mortality: Mortality
    start_year: int
    retirement_age: int

    @property
    def indexed(self) -> bool:
        return self.settings.indexation == "prices"

    def forward_prices(self, dates: IntArray, payments: int) -> FloatArray:
        """[date, payment]: the opening curve's price, on each date, of each later payment."""
        years = np.arange(dates.max() + payments, dtype=float)
        paid = self.market.opening_prices(years + PAYMENT_TIME[self.settings.timing], self.indexed)
        then = self.market.opening_prices(dates.astype(float), self.indexed)
        return np.asarray(paid[dates[:, None] + np.arange(payments)] / then[:, None])

    def pooling_curves(self, launch_ages: list[int]) -> dict[tuple[int, int], PoolingCurve]:
        """Each cohort's curve at the retirement age, by age at launch and sex index."""
        dates = self.retirement_age - np.array(launch_ages)
        prices = self.forward_prices(np.maximum(dates, 0), 132 - self.retirement_age)
        horizon_ages = (self.settings.horizon_age_male, self.settings.horizon_age_female)
        return {
            (age, index): pooling_curve(
                self.mortality.table(sex).cohort_q(self.retirement_age, self.start_year + date),
                discount,
                horizon_ages[index] - self.retirement_age,
                self.settings.timing,
            )
            for age, date, discount in zip(launch_ages, dates, prices, strict=True)
            for index, sex in enumerate(SEXES)
        }

    def _pooling_ages(self, launch_ages: list[int]) -> dict[tuple[int, int], int]:
        if (chosen := self.settings.fixed_pooling_age(self.retirement_age)) is not None:
            return {(age, sex): chosen for age in launch_ages for sex in range(2)}
        curves = self.pooling_curves(launch_ages)
        return {key: self.retirement_age + curve.best_guarantee for key, curve in curves.items()}

    def tables(
        self,
        youngest: int,
        eldest: int,
        years: int,
        longevity_risk: float,
        drift_error: float = 0.0,
        terms: IntArray | None = None,
        others: Iterable[PensionGroup] = (),
    ) -> Annuities:
        """Tables for `years`, for life pensions from the age `youngest` and for the `others`."""
        tables, others = [self.mortality.table(sex) for sex in SEXES], set(others)
        oldest = max(
            eldest,
            self.settings.fixed_pooling_age(self.retirement_age) or 0,
            *(table.last_age for table in tables),
            *(group.age + group.until for group in others),
        )
        dates, payments = np.arange(years + 1), np.arange(oldest - youngest + 1)
        launch_ages = list(range(oldest, youngest - years - 1, -1))
        pooling_ages = self._pooling_ages(launch_ages)
        lives = {life_group(pooling_ages, age, sex) for age in launch_ages for sex in range(2)}
        groups = sorted(lives | others, key=lambda group: (-group.age, *group[1:]))

        minus_ages = [-group.age for group in groups]
        first = np.searchsorted(minus_ages, dates - oldest)
        slots = (np.searchsorted(minus_ages, dates - youngest, side="right") - first).max()
        groups += groups[-1:] * (first[-1] + slots - len(groups))  # These never hold a pension.
        held = np.array(groups)[first[:, None] + np.arange(slots)]
        age, sex, until, for_life = np.moveaxis(held, 2, 0)[..., None]
        guarantee = (until[..., 0] - dates[:, None]).clip(0, len(payments))
        pooled = payments >= guarantee[:, :, None]

        later_ages = np.maximum(age + dates[:, None, None], youngest) + payments
        calendar = self.start_year + dates[:, None, None] + payments
        q = np.choose(sex, [table.q(later_ages, calendar) for table in tables])
        # A term pension passes to the family, and ends as if all died with its last payment.
        q = np.where(for_life, q, payments + 1 >= guarantee[:, :, None])
        risk = np.choose(sex, [table.trend_risk(later_ages) for table in tables])

        prices = self.forward_prices(dates, len(payments))[:, None, :]
        life = life_payments(q, self.settings.timing) * pooled * for_life
        values = (life + ~pooled) * prices
        maturities = payments.astype(np.float64) + PAYMENT_TIME[self.settings.timing]
        price = values.sum(2)
        # 4.5 standard deviations of the walk, and room for a stress on top.
        deviation = np.sqrt(dates + (drift_error * dates) ** 2)
        reach, risk = 4.5 * deviation + 12, longevity_risk * risk
        pooled &= for_life.astype(bool)
        with np.errstate(divide="ignore"):
            on_trend = functools.partial(self._on_trend, np.log1p(-q), risk, pooled * prices)
        nodes = _NODES if risk.any() else [0.0]
        death, revision = _polynomials([on_trend(node * reach) for node in nodes])
        death = np.where(for_life, death, q[:, :, :1] * np.eye(1, DEGREE + 1))
        fit_error = 0.0
        # These lie about halfway between two nodes, where the fit is at its worst.
        for walk in (-1.5 * deviation, 1.5 * deviation) if drift_error else ():
            exact = on_trend(walk)[1]
            powers = np.vander(walk / reach, DEGREE + 1, increasing=True)
            fitted = np.einsum("dsk,dk->ds", revision, powers) * (life * prices).sum(2)
            fit_error = max(fit_error, (np.abs(fitted - exact) / np.maximum(price, 1e-300)).max())
        return Annuities(
            oldest=oldest,
            youngest=youngest,
            groups=tuple(groups),
            first=first,
            maturities=maturities,
            payment_time=PAYMENT_TIME[self.settings.timing],
            indexed=self.indexed,
            guarantee=guarantee,
            life=life,
            death=death,
            revision=revision,
            reach=reach,
            drift_error=drift_error,
            fit_error=float(fit_error),
            duration=values @ maturities / np.maximum(price, 1e-300),
            opening=price[0],
            pooling_ages=pooling_ages,
            terms=terms,
        )

    def _on_trend(
        self, log_survival: FloatArray, risk: FloatArray, prices: FloatArray, walk: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The year's death rate and D, [date, slot], if the trend has reached `walk` [date]."""
        alive = risk * walk[:, None, None]
        np.exp(alive, out=alive)
        alive *= log_survival
        death = -np.expm1(alive[:, :, 0])
        np.exp(np.cumsum(alive, axis=2, out=alive), out=alive)
        # Deaths are spread evenly, so those paid are a mix of the living at the year's two ends.
        at_end = np.einsum("dsp,dsp->ds", alive, prices)
        at_start = prices[:, :, 0] + np.einsum("dsp,dsp->ds", alive[:, :, :-1], prices[:, :, 1:])
        time = PAYMENT_TIME[self.settings.timing]
        return death, (1 - time) * at_start + time * at_end


def _polynomials(at_nodes: list[tuple[FloatArray, FloatArray]]) -> tuple[FloatArray, FloatArray]:
    """Those of the death rate, and of D over the table's D, through their values at the nodes."""
    deaths, values = (np.stack(each, 2) for each in zip(*at_nodes, strict=True))
    table = values[:, :, [len(at_nodes) // 2]]
    ratios = np.divide(values, table, out=np.ones_like(values), where=table > 0)
    if len(at_nodes) == 1:
        fit = np.eye(1, DEGREE + 1)
    else:
        fit = np.linalg.inv(np.vander(_NODES, increasing=True)).T
    return deaths @ fit, ratios @ fit
