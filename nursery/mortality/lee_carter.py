"""The Lee-Carter model: log m(x, t) = a(x) + b(x) k(t), with k a random walk with drift."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray
from nursery.errors import InputError
from nursery.mortality.closure import close
from nursery.mortality.table import FINAL_YEAR, LifeTable, central_rate, death_probability
from nursery.wording import say

WINDOW = 30
"""Years fitted by default: long enough for a trend, short enough for b(x) to be today's."""
FEWEST_YEARS = 10
OLDEST_FITTED_AGE = 99
"""Above it deaths are too few for a trend, and the closing law takes over."""
NO_IMPROVEMENT_AGE = 110
JUMP_OFF_YEARS = 5
SHOCK_SPAN = 5
SMOOTHING = 100.0


@dataclass(frozen=True, eq=False)
class LeeCarter:
    """A fitted model. `a` and `b` have shape (ages,) from `first_age`, `k` (years,).

    `b` averages 1 over the ages at death, so `drift` and `sigma` read as yearly changes in log
    mortality at a typical age at death. `a` is log m in the last year, at the jump-off, where
    the trend has k = 0. It was fitted to the last `window` years of `k`.
    """

    first_age: int
    first_year: int
    window: int
    a: FloatArray
    b: FloatArray
    k: FloatArray
    drift: float
    sigma: float

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.k) - 1

    def table(self) -> LifeTable:
        """The fitted years, then the median projection, closed at the oldest ages."""
        future = self.drift * np.arange(1, FINAL_YEAR - self.last_year + 1)
        k = np.concatenate([self.k, future])
        jump_off = close(self.first_age, death_probability(np.exp(self.a))[:, None])[:, 0]
        ages = self.first_age + np.arange(len(jump_off))
        oldest = ages[len(self.b) - 1]
        b = np.interp(ages, [*ages[ages <= oldest], NO_IMPROVEMENT_AGE], [*self.b, 0.0])
        m = central_rate(jump_off)[:, None] * np.exp(np.clip(np.outer(b, k), -50, 50))
        q = death_probability(m)
        q[-1] = 1.0
        return LifeTable(self.first_age, q, self.first_year, b * self.sigma, self.window)


def _smooth(values: FloatArray) -> FloatArray:
    """Whittaker-Henderson graduation on second differences."""
    identity = np.eye(len(values))
    second = np.diff(identity, 2, axis=0)
    return np.asarray(np.linalg.solve(identity + SMOOTHING * second.T @ second, values))


def _index(gap: FloatArray, b: FloatArray, weight: FloatArray) -> FloatArray:
    """Each year's k by weighted least squares of `gap`, log m less a, on b."""
    return np.asarray(b @ (weight * gap) / (b**2 @ weight))


def _rank_one(
    log_m: FloatArray, known: BoolArray, deaths: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """a and b by alternating least squares: a weighted SVD that can leave cells out."""
    count = known.sum(axis=1)
    level = (known * log_m).sum(axis=1) / count
    a, b = level, np.ones(len(log_m))
    for _ in range(500):
        k = _index(log_m - a[:, None], b, deaths[:, None] * known)
        if np.ptp(k) < 1e-9:
            raise InputError(
                say("the rates are the same in every year, so there is no trend to fit"),
                say('Set projection to "period".'),
            )
        mean_k = known @ k / count
        centred = known * (k - mean_k[:, None])
        slope = (centred * log_m).sum(axis=1) / np.maximum((centred**2).sum(axis=1), 1e-18)
        a, previous = level - slope * mean_k, b
        b = slope / np.sqrt(deaths @ slope**2)
        if np.abs(b - previous).max() < 1e-12:
            break
    return a, b


def _permanent_volatility(k: FloatArray, drift: float) -> float:
    """Yearly sigma from overlapping changes over `SHOCK_SPAN` years.

    A bad winter raises k for one year and is gone the next; one-year changes would count it twice
    as a lasting shock. The divisor is Lo and MacKinlay's, unbiased for a random walk.
    """
    steps, span = len(k) - 1, SHOCK_SPAN
    changes = k[span:] - k[:-span] - span * drift
    return float(np.sqrt(changes @ changes / (span * len(changes) * (1 - span / steps))))


def fit_lee_carter(
    first_age: int, first_year: int, m: FloatArray, window: int = WINDOW
) -> LeeCarter:
    """Fit central death rates `m`, of shape (ages, consecutive years), on their last years.

    Cells that are NaN or zero have no logarithm and are left out. Ages are weighted by their share
    of life-table deaths, as a Poisson likelihood would weight them in a stationary population.
    """
    m = m[: max(OLDEST_FITTED_AGE - first_age + 1, 0)]
    window = min(window, m.shape[1])
    if window < FEWEST_YEARS or len(m) < 5:
        raise InputError(
            say(
                "a Lee-Carter fit needs {fewest} years and 5 ages under 100; there are "
                "{window} and {ages}",
                fewest=FEWEST_YEARS,
                window=window,
                ages=len(m),
            ),
            say('Give a longer history, or set projection to "period".'),
        )
    known = m > 0
    sparse = known[:, -window:].sum(axis=1) < 3
    sparse |= np.isnan(m[:, -JUMP_OFF_YEARS:]).all(axis=1)
    if sparse.any() or not known.any(axis=0).all():
        raise InputError(
            say(
                "there are too few death rates above zero at age {age} to fit a trend",
                age=first_age + sparse.argmax(),
            )
            if sparse.any()
            else say(
                "there are too few death rates above zero in {year} to fit a trend",
                year=first_year + known.any(axis=0).argmin(),
            ),
            say('Use the history of a larger population, or set projection to "period".'),
        )
    log_m = np.log(np.where(known, m, 1.0))
    q = death_probability(np.nanmean(m[:, -window:], axis=1))
    deaths = np.maximum(q * np.cumprod([1.0, *(1 - q[:-1])]), 1e-12)
    deaths /= deaths.sum()

    a, b = _rank_one(log_m[:, -window:], known[:, -window:], deaths)
    b = _smooth(b)
    b /= deaths @ b
    k = _index(log_m - a[:, None], b, deaths[:, None] * known)
    drift = float((k[-1] - k[-window]) / (window - 1))

    # Start from the rates seen lately, each carried along the trend to the last year: the fitted
    # rates would bring their residuals into every future year, and one year alone its epidemics.
    lag = np.arange(JUMP_OFF_YEARS - 1, -1, -1)
    level = float(np.mean(k[-JUMP_OFF_YEARS:] + drift * lag))
    recent = np.nanmean(m[:, -JUMP_OFF_YEARS:] * np.exp(np.outer(b, drift * lag)), axis=1)
    jump_off = np.log(np.where(recent > 0, recent, np.exp(a + b * level)))
    sigma = _permanent_volatility(k[-window:], drift)
    return LeeCarter(first_age, first_year, window, jump_off, b, k - level, drift, sigma)
