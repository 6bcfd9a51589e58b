"""The certainty-equivalent pension of each cohort, block by block.

It is the sure, index-linked pension for life that a member would take in place of the plan's:

    u(CE) = E[ Σ w_k u(P_k) ]        u(P) = P^(1 - γ) / (1 - γ), or log P at γ = 1

P_k is the k-th yearly payment in launch prices, and w_k the chance of being alive for it,
discounted for impatience and scaled to add up to 1. Every payment counts, so level, index-linked
and with-profits pensions can be compared, which their first payments cannot.

Left out: bequests (death benefits and what is left of the guarantee), other income, and the pay
given up to contribute. Past the horizon, prices follow the break-even inflation of that day
(or market.inflation, on scenarios with no real yields) and with-profits pensions change no more,
so the last cohorts' risk in retirement is understated.

    welfare = Welfare.of(generations)
    sums = UtilitySums.of(welfare.utility(one), welfare.utility(other))   # a block; add them up
    pension, error = welfare.equivalent(sums)
    gain, error = welfare.gain(sums, 1, over=0)
"""

from dataclasses import dataclass

import numpy as np

from nursery.analysis.generations import Generations
from nursery.arrays import FloatArray
from nursery.engine.projection import Projection
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.market.scenario_set import ScenarioSet
from nursery.mechanisms.conversion import life_payments
from nursery.mortality.table import SEXES
from nursery.plan.model import Model

RISK_AVERSION, MAX_RISK_AVERSION = 3.0, 20.0
TIME_PREFERENCE = 0.01
"""Yearly, within retirement."""
LEAST_SHARE = 0.01
"""A pension of zero has infinite disutility. So a first pension counts as at least this share of
`Welfare.scale`, and a later real payment as at least this share of the first."""
_YEARS_OF_PENSION = 20


@dataclass(frozen=True)
class UtilitySums:
    """Totals over scenarios for designs run on the same ones. Blocks' sums are added with `+`.

    total    [design, cohort]
    products [design, design, cohort]
    """

    scenarios: int
    total: FloatArray
    products: FloatArray

    @classmethod
    def of(cls, *utilities: FloatArray) -> "UtilitySums":
        """From each design's utility [cohort, scenario] in one block."""
        stack = np.array(utilities)
        return cls(stack.shape[2], stack.sum(2), np.einsum("acs,bcs->abc", stack, stack))

    def __add__(self, other: "UtilitySums") -> "UtilitySums":
        count = self.scenarios + other.scenarios
        return UtilitySums(count, self.total + other.total, self.products + other.products)

    @property
    def mean(self) -> FloatArray:
        return self.total / self.scenarios

    def error(self, slopes: FloatArray) -> FloatArray:
        """The standard error of Σ slopes × mean, with `slopes` [design, cohort]."""
        if self.scenarios < 2:
            return np.full(self.total.shape[1], np.nan)
        covariance = self.products / self.scenarios - self.mean[:, None] * self.mean
        variance = np.einsum("ac,abc,bc->c", slopes, covariance, slopes)
        return np.asarray(np.sqrt(variance.clip(0) / (self.scenarios - 1)))


def has_real_curves(model: Model) -> bool:
    """Whether the plan's real-world scenarios can price index-linked bonds."""
    source = model.scenarios.real_world
    return source is None or (isinstance(source, ScenarioSet) and source.real is not None)


def check_risk_aversion(risk_aversion: float, place: str = "risk_aversion") -> None:
    if not 0 <= risk_aversion <= MAX_RISK_AVERSION:
        raise InputError(
            f"{risk_aversion:g} is not a risk aversion from 0 to {MAX_RISK_AVERSION:g}",
            "Give one in that range; 2 to 5 is usual.",
            place=place,
        )


@dataclass(frozen=True)
class Welfare:
    """Members' preferences, for the cohorts of `generations`.

    weights [account, sex, payment]  w_k
    scale   [cohort]                 a twentieth of a member's contributions, in the wages of launch

    Utility is of the pension over `scale`, which keeps its powers in range in any currency. Designs
    in one `UtilitySums` must share it: use one `Welfare`, or `dataclasses.replace` its `scale`.
    """

    generations: Generations
    risk_aversion: float
    weights: FloatArray
    scale: FloatArray

    @classmethod
    def of(cls, generations: Generations, risk_aversion: float = RISK_AVERSION) -> "Welfare":
        check_risk_aversion(risk_aversion)
        model, due = generations.model, generations.mix.shape[1]
        cohorts, payments = model.cohorts, np.arange(len(model.payout.tables.maturities))
        ages = cohorts.conversion_age[:due, None] + payments
        years = model.basis.start_year + cohorts.conversion_year[:due, None] + payments
        q = np.stack([model.basis.mortality.table(sex).q(ages, years) for sex in SEXES], 1)
        alive = life_payments(q, model.plan.conversion.timing) / (1 + TIME_PREFERENCE) ** payments
        weights = alive / np.maximum(alive.sum(2, keepdims=True), 1e-300)
        scale = generations.average(cohorts.schedule.sum(1)) / _YEARS_OF_PENSION
        return cls(generations, risk_aversion, weights, np.where(scale > 0, scale, np.nan))

    @property
    def _power(self) -> float:
        """1 - γ, or 0 where it is too small to divide by."""
        return 0.0 if abs(1 - self.risk_aversion) < 1e-4 else 1 - self.risk_aversion

    def _felt(self, ratio: FloatArray) -> FloatArray:
        """Utility, less its constant divisor."""
        # At the default risk aversion this is a square, which is much faster than a power of -2.
        return np.asarray((1 / ratio) ** -self._power if self._power else np.log(ratio))

    def _payment_prices(self, paths: Paths) -> FloatArray:
        """[year, scenario]: the price index on each day of payment, past the horizon too."""
        model, ahead = self.generations.model, np.arange(1.0, self.weights.shape[2] + 1)
        if has_real_curves(model):
            real, nominal = (paths.bond_prices(ahead, kind)(paths.years) for kind in (True, False))
            rise = real / nominal
        else:
            rise = (1 + model.plan.market.inflation) ** ahead[:, None]
        prices = np.vstack([paths.prices, paths.prices[-1] * rise])
        time = model.payout.tables.payment_time
        return np.asarray(prices[:-1] ** (1 - time) * prices[1:] ** time)

    def course(self, paths: Paths, bonus: FloatArray | None = None) -> FloatArray:
        """[account, sex, scenario]: the utility, over a life, of a first real pension of 1.

        `bonus` is the payout fund's, [year, scenario]; without it there are no with-profits.
        """
        model, payments = self.generations.model, self.weights.shape[2]
        variable, indexed = model.plan.payout.variable_share, model.payout.tables.indexed
        prices = None if indexed else self._payment_prices(paths)
        course = np.empty((*self.weights.shape[:2], paths.scenarios))
        for date, year in enumerate(model.calendar[: paths.years]):
            life = slice(date, date + payments)
            real = np.ones((payments, 1)) if prices is None else paths.prices[date] / prices[life]
            if variable and bonus is not None:
                share = 1 - variable + variable * np.cumprod(bonus[life], axis=0)
                real = real * share[np.minimum(np.arange(payments), len(share) - 1)]
            felt = self._felt(np.maximum(real, LEAST_SHARE, out=real))
            course[year.converting] = self.weights[year.converting] @ felt
        return course

    def relative(self, pension: FloatArray) -> FloatArray:
        """First pensions [account, sex, scenario] over their cohort's `scale`."""
        member = self.generations.mix.any(2)
        scale = np.nan_to_num(self.scale) @ member
        return pension / np.where(scale > 0, scale, 1.0)[:, None, None]

    def utility_of(self, pension: FloatArray, course: FloatArray) -> FloatArray:
        """[cohort, scenario]: the mean utility of a cohort's members, men and women together.

        `pension` [account, sex, scenario] is the first year's, in launch prices.
        """
        first = self._felt(np.maximum(self.relative(pension), LEAST_SHARE))
        felt, mix = first * course if self._power else first + course, self.generations.mix
        return np.asarray(mix.reshape(len(mix), -1) @ felt.reshape(-1, felt.shape[2]))

    def utility(self, projection: Projection) -> FloatArray:
        """[cohort, scenario]: the utility of the pensions that a projection pays."""
        paths, payout = projection.paths, projection.payout
        balance = self.generations.real(projection.buffer.levelled, paths)
        course = self.course(paths, payout.bonus)
        return self.utility_of(balance[:, None] * payout.conversion_rate, course)

    def logs(self, sums: UtilitySums) -> tuple[FloatArray, FloatArray]:
        """log(CE / scale) [design, cohort], and its slope in the mean utility."""
        if not self._power:
            return sums.mean, np.ones_like(sums.mean)
        return np.log(sums.mean) / self._power, 1 / (self._power * sums.mean)

    def equivalent(self, sums: UtilitySums, design: int = 0) -> tuple[FloatArray, FloatArray]:
        """Each cohort's certainty-equivalent pension, in launch prices, and its standard error.

        Both are NaN for a cohort that never paid anything in.
        """
        logs, slopes = self.logs(sums)
        pension = self.scale * np.exp(logs[design])
        return pension, pension * sums.error(slopes * np.eye(len(logs))[design, :, None])

    def gain(self, sums: UtilitySums, design: int, over: int) -> tuple[FloatArray, FloatArray]:
        """One design's equivalent over another's, less 1, and the paired standard error."""
        logs, slopes = self.logs(sums)
        ratio = np.where(np.isnan(self.scale), np.nan, np.exp(logs[design] - logs[over]))
        signs = np.eye(len(logs))[design] - np.eye(len(logs))[over]
        return ratio - 1, ratio * sums.error(slopes * signs[:, None])
