"""The certainty-equivalent pension of each cohort, block by block.

It is the sure, index-linked pension for life that a member would take in place of the plan's:

    u(CE) = E[ Σ w_k u(P_k) ]        u(P) = P^(1 - γ) / (1 - γ), or log P at γ = 1

P_k is the k-th yearly payment in launch prices, and w_k the chance of being alive for it,
discounted for impatience and scaled to add up to 1. Every payment counts, so level, index-linked
and with-profits pensions can be compared, which their first payments cannot. A lump sum or a term
pension counts as the life pension that its value would buy.

Left out: bequests (death benefits and what is left of the guarantee), other income, and the pay
given up to contribute. Past the horizon, prices follow the break-even inflation of that day
(or market.inflation, on scenarios with no real yields) and with-profits pensions change no more,
so the last cohorts' risk in retirement is understated.

    welfare = Welfare.of(generations)
    sums = UtilitySums.of(*welfare.utilities([one, other], paths))   # a block; add them up
    pension, error = welfare.equivalent(sums)
    gain, error = welfare.gain(sums, 1, over=0)
"""

import functools
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.draws import Scenarios
from nursery.engine.generations import Generations
from nursery.engine.outcome import Benefits, Bonus, real_pension
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.market.scenario_set import ScenarioSet
from nursery.mechanisms.conversion import life_payments
from nursery.plan.model import Model
from nursery.wording import say

RISK_AVERSION, MAX_RISK_AVERSION = 3.0, 20.0
TIME_PREFERENCE = 0.01
"""Yearly, within retirement."""
LEAST_SHARE = 0.01
"""A pension of zero has infinite disutility. So a first pension counts as at least this share of
`Welfare.scale`, and a later real payment as at least this share of the first."""
BATCHES = 64
Group = str | FloatArray
"""A name in `Welfare.groups`, or weights by cohort."""
_YEARS_OF_PENSION = 20


def _batch_sums(values: FloatArray) -> FloatArray:
    """[..., scenario] as [..., batch]: scenarios are dealt to the batches in turn."""
    padding = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % BATCHES)]
    return np.asarray(np.pad(values, padding).reshape(*values.shape[:-1], -1, BATCHES).sum(-2))


def batch_error(residuals: FloatArray, counts: FloatArray) -> float:
    """The standard error of a mean, from each batch's total departure from it."""
    used = int((counts > 0).sum())
    spread = np.sqrt(used / (used - 1) * residuals @ residuals) if used > 1 else np.nan
    return float(spread / counts.sum())


@dataclass(frozen=True)
class UtilitySums:
    """Totals over scenarios for designs run on the same ones. Blocks' sums are added with `+`.

    batches  [design, cohort, batch]   over `counts` [batch] scenarios each. They give the standard
                                       error of a mean over cohorts, which share their scenarios
    products [design, design, cohort]
    """

    counts: FloatArray
    batches: FloatArray
    products: FloatArray

    @classmethod
    def of(cls, *utilities: FloatArray) -> "UtilitySums":
        """From each design's utility [cohort, scenario] in one block."""
        stack = np.array(utilities)
        products = np.einsum("acs,bcs->abc", stack, stack)
        return cls(_batch_sums(np.ones(stack.shape[2])), _batch_sums(stack), products)

    def __add__(self, other: "UtilitySums") -> "UtilitySums":
        return UtilitySums(*map(np.add, astuple(self), astuple(other)))

    @property
    def mean(self) -> FloatArray:
        return np.asarray(self.batches.sum(2) / self.counts.sum())

    def error(self, slopes: FloatArray) -> FloatArray:
        """The standard error of Σ slopes × mean, with `slopes` [design, cohort]."""
        if (scenarios := self.counts.sum()) < 2:
            return np.full(self.batches.shape[1], np.nan)
        covariance = self.products / scenarios - self.mean[:, None] * self.mean
        variance = np.einsum("ac,abc,bc->c", slopes, covariance, slopes)
        return np.asarray(np.sqrt(variance.clip(0) / (scenarios - 1)))


def has_real_curves(model: Model) -> bool:
    """Whether the plan's real-world scenarios can price index-linked bonds."""
    source = model.scenarios.real_world
    return source is None or (isinstance(source, ScenarioSet) and source.real is not None)


def check_risk_aversion(risk_aversion: float, place: str = "risk_aversion") -> None:
    if not 0 <= risk_aversion <= MAX_RISK_AVERSION:
        raise InputError(
            say(
                "{given:g} is not a risk aversion from 0 to {most:g}",
                given=risk_aversion,
                most=MAX_RISK_AVERSION,
            ),
            say("Give one in that range; 2 to 5 is usual."),
            place=place,
        )


def worst_cohort(generations: Generations, gains: FloatArray) -> dict[str, float]:
    """The age at launch of the cohort with the lowest of `gains`, and that gain."""
    at = int(np.nan_to_num(gains, nan=np.inf).argmin())
    return {"age": int(generations.ages[at]), "gain": float(gains[at])}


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
        cohorts, payments = model.cohorts, np.arange(len(model.annuities.maturities))
        ages = cohorts.conversion_age[:due, None] + payments
        q = model.membership.q(
            ages, model.basis.start_year + cohorts.conversion_year[:due, None] + payments
        )
        alive = life_payments(q, model.plan.conversion.timing) / (1 + TIME_PREFERENCE) ** payments
        weights = alive / np.maximum(alive.sum(2, keepdims=True), 1e-300)
        scale = generations.average(cohorts.schedule.sum(1)) / _YEARS_OF_PENSION
        return cls(generations, risk_aversion, weights, np.where(scale > 0, scale, np.nan))

    @property
    def _power(self) -> float:
        """1 - γ, or 0 where it is too small to divide by."""
        return 0.0 if abs(1 - self.risk_aversion) < 1e-4 else 1 - self.risk_aversion

    def _utility(self, ratio: FloatArray) -> FloatArray:
        """Utility, less its constant divisor."""
        # At the default risk aversion this is a square, which is much faster than a power of -2.
        return np.asarray((1 / ratio) ** -self._power if self._power else np.log(ratio))

    def payment_prices(self, paths: Paths) -> FloatArray:
        """[year, scenario]: the price index on each day of payment, past the horizon too."""
        model, ahead = self.generations.model, np.arange(1.0, self.weights.shape[2] + 1)
        if has_real_curves(model):
            real, nominal = (paths.bond_prices(ahead, kind)(paths.years) for kind in (True, False))
            rise = real / nominal
        else:
            rise = (1 + model.plan.market.inflation) ** ahead[:, None]
        prices = np.vstack([paths.prices, paths.prices[-1] * rise])
        time = model.annuities.payment_time
        return np.asarray(prices[:-1] ** (1 - time) * prices[1:] ** time)

    def lifetime(self, paths: Paths, bonus: Bonus | None = None) -> FloatArray:
        """[account, sex, scenario]: the utility, over a life, of a first real pension of 1."""
        model, payments = self.generations.model, self.weights.shape[2]
        prices = None if model.annuities.indexed else self.payment_prices(paths)
        lifetime, known = np.zeros((*self.weights.shape[:2], paths.scenarios)), None
        for account in np.flatnonzero(self.generations.mix.any(axis=(0, 2))).tolist():
            date = int(model.cohorts.conversion_year[account])
            if bonus or date != known:
                later = None if prices is None else prices[date : date + payments]
                growth = bonus.growth(date, payments, account) if bonus else None
                real = real_pension(paths.prices[date], later, growth)
                by_payment, known = self._utility(np.maximum(real, LEAST_SHARE)), date
            lifetime[account] = self.weights[account] @ np.broadcast_to(
                by_payment, (payments, by_payment.shape[1])
            )
        return lifetime

    def relative(self, benefits: Benefits, paths: Paths) -> FloatArray:
        """First life pensions [account, sex, scenario], in launch prices, over their `scale`."""
        scale = np.nan_to_num(self.scale) @ self.generations.mix.any(2)
        real = self.generations.real(benefits.for_life, paths)
        return real / np.where(scale > 0, scale, 1.0)[:, None, None]

    def utility(
        self, benefits: Benefits, paths: Paths, lifetime: FloatArray | None = None
    ) -> FloatArray:
        """[cohort, scenario]: the mean utility of a cohort's members, men and women together."""
        later = self.lifetime(paths, benefits.bonus) if lifetime is None else lifetime
        first = self._utility(np.maximum(self.relative(benefits, paths), LEAST_SHARE))
        return self.generations.mean(first * later if self._power else first + later)

    def shared_utility(self, benefits: Benefits, scenarios: Scenarios) -> FloatArray:
        """`utility`, reusing what the scenarios' store holds of a pension with no bonus."""
        if benefits.bonus:
            return self.utility(benefits, scenarios.paths)
        item = self.risk_aversion, self.weights.shape, self.generations.ages.tobytes()
        build = functools.partial(self.lifetime, scenarios.paths)
        return self.utility(
            benefits,
            scenarios.paths,
            scenarios.part(self.generations.model, "lifetime", item, build),
        )

    def utilities(self, several: Sequence[Benefits], paths: Paths) -> list[FloatArray]:
        """The utility of each, on the same paths. Those with no bonus share their work."""
        level = None if all(each.bonus for each in several) else self.lifetime(paths)
        return [self.utility(each, paths, None if each.bonus else level) for each in several]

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

    def groups(self) -> dict[str, FloatArray]:
        """Weights by cohort, in which each member who reaches conversion counts once."""
        members = self.generations.members * np.isfinite(self.scale)
        joins = self.generations.ages <= self.generations.model.plan.members.entry_age
        groups = {"all": members, "present at launch": members * ~joins, "joiners": members * joins}
        return {name: heads / heads.sum() for name, heads in groups.items() if heads.any()}

    def mean_logs(self, sums: UtilitySums, group: Group = "all") -> tuple[FloatArray, FloatArray]:
        """By design, the mean log equivalent of a group, and its residuals [design, batch]."""
        weights = self.groups().get(group, self.scale * np.nan) if isinstance(group, str) else group
        logs, slopes = self.logs(sums)
        departures = slopes[:, :, None] * (sums.batches - sums.mean[:, :, None] * sums.counts)
        return (logs + np.log(np.nan_to_num(self.scale, nan=1.0))) @ weights, weights @ departures

    def mean_gain(
        self, sums: UtilitySums, design: int, over: int, group: Group = "all"
    ) -> tuple[float, float]:
        """The geometric mean over a group's members of a gain, and its standard error."""
        logs, residuals = self.mean_logs(sums, group)
        ratio = float(np.exp(logs[design] - logs[over]))
        return ratio - 1, ratio * batch_error(residuals[design] - residuals[over], sums.counts)
