"""Annuity tables: what a unit of pension is expected to pay, for each year, age and sex.

A *slot* is an age and a sex. Slots run from the oldest age down, male before female, so a
pensioner moves two slots forward each year.

Longevity beyond the table is a random walk ε with unit steps, which multiplies the force of
mortality by exp(trend risk × ε). Its effect on a year's deaths and on the value of the life
annuity is held as a polynomial in ε, exact at ε = 0. An error in the trend's drift adds the same
amount to each of a scenario's steps.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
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

DEGREE = 4
_BAND = 12
_NODES = np.sin(np.pi * np.arange(-DEGREE, DEGREE + 1, 2) / (2 * DEGREE + 2))  # Chebyshev's


@kernel
def _banded_product(life: FloatArray, prices: FloatArray) -> FloatArray:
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


@dataclass(frozen=True)
class Annuities:
    """Tables by date, from launch to the horizon.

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
    """

    oldest: int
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

    @property
    def slots(self) -> int:
        return int(self.guarantee.shape[1])

    def deferred(self, date: int, prices: FloatArray) -> FloatArray:
        """D [slot, scenario] on the table's mortality, from `prices` [payment, scenario]."""
        return _banded_product(self.life[date], prices)

    def slot(self, age: int) -> int:
        """The men's slot at `age`; the women's is the next."""
        return 2 * (self.oldest - age)

    def expected_payments(self, date: int, age: int) -> FloatArray:
        """[sex, payment]: guaranteed and life payments together."""
        pair = slice(self.slot(age), self.slot(age) + 2)
        guaranteed = np.arange(len(self.maturities)) < self.guarantee[date, pair, None]
        return np.asarray(guaranteed + self.life[date, pair])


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
        chosen = self.settings.pooling_age
        if chosen != "optimal":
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
    ) -> Annuities:
        """Tables for `years`, covering at least the ages from `youngest` to `eldest`."""
        tables = [self.mortality.table(sex) for sex in SEXES]
        fixed = self.settings.pooling_age
        oldest = max(eldest, *(table.last_age for table in tables))
        oldest = max(oldest, 0 if fixed == "optimal" else fixed)
        ages, dates = np.arange(oldest, youngest - 1, -1), np.arange(years + 1)
        payments = np.arange(len(ages))

        launch_ages = list(range(oldest, youngest - years - 1, -1))
        pooling_ages = self._pooling_ages(launch_ages)
        by_cohort = np.array([[pooling_ages[age, sex] for sex in range(2)] for age in launch_ages])
        cohort = dates[:, None] + np.arange(len(ages))
        guarantee = np.maximum(by_cohort[cohort] - ages[:, None], 0).reshape(len(dates), -1)
        pooled = payments >= guarantee[:, :, None]

        later_ages = ages[:, None] + payments
        calendar = self.start_year + dates[:, None, None] + payments
        q = np.stack([table.q(later_ages, calendar) for table in tables], 2).reshape(pooled.shape)
        risk = np.stack([table.trend_risk(later_ages) for table in tables], 1).reshape(q.shape[1:])

        prices = self.forward_prices(dates, len(payments))[:, None, :]
        life = life_payments(q, self.settings.timing) * pooled
        values = (life + ~pooled) * prices
        maturities = payments.astype(np.float64) + PAYMENT_TIME[self.settings.timing]
        price = values.sum(2)
        # 4.5 standard deviations of the walk, and room for a stress on top.
        deviation = np.sqrt(dates + (drift_error * dates) ** 2)
        reach, risk = 4.5 * deviation + 12, longevity_risk * risk
        death, revision = self._polynomials(q, risk, reach, pooled * prices)
        fit_error = 0.0
        # These lie about halfway between two nodes, where the fit is at its worst.
        for walk in (-1.5 * deviation, 1.5 * deviation) if drift_error else ():
            revised = 1 - (1 - q) ** np.exp(risk * walk[:, None, None])
            exact = (life_payments(revised, self.settings.timing) * pooled * prices).sum(2)
            powers = np.vander(walk / reach, DEGREE + 1, increasing=True)
            fitted = np.einsum("dsk,dk->ds", revision, powers) * (life * prices).sum(2)
            fit_error = max(fit_error, (np.abs(fitted - exact) / np.maximum(price, 1e-300)).max())
        return Annuities(
            oldest=oldest,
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
        )

    def _polynomials(
        self, q: FloatArray, risk: FloatArray, reach: FloatArray, prices: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        deaths, values = [], []
        with np.errstate(divide="ignore"):
            log_survival = np.log1p(-q)
        for node in _NODES if risk.any() else [0.0]:
            revised = -np.expm1(log_survival * np.exp(risk * node * reach[:, None, None]))
            deaths.append(revised[:, :, 0])
            values.append((life_payments(revised, self.settings.timing) * prices).sum(2))
        table = values[len(values) // 2]
        ratios = [np.divide(v, table, out=np.ones_like(v), where=table > 0) for v in values]
        if len(values) == 1:
            fit = np.eye(1, DEGREE + 1)
        else:
            fit = np.linalg.inv(np.vander(_NODES, increasing=True)).T
        return np.stack(deaths, 2) @ fit, np.stack(ratios, 2) @ fit
