"""The fit is tested on histories simulated from known parameters."""

import numpy as np
import pytest

from nursery.errors import InputError
from nursery.mortality.lee_carter import fit_lee_carter

AGES = np.arange(60, 100)
A = np.log(0.01) + 0.1 * (AGES - 65)
B = 1.5 - 0.025 * (AGES - 60)


def history(k):
    return np.exp(A[:, None] + np.outer(B, k))


def test_a_straight_trend_is_continued_exactly_despite_holes():
    m = history(-0.02 * np.arange(-29, 1))
    m[3, 4], m[20, 28], m[7, 9] = np.nan, np.nan, 0
    table = fit_lee_carter(60, 1991, m).table()
    future = history([-0.02 * 50])[:, 0]
    assert table.q(AGES, 2070) == pytest.approx(future / (1 + future / 2))
    assert table.trend_risk(AGES) == pytest.approx(0, abs=1e-9)
    assert table.q(115, 2070) == table.q(115, 2020)


def test_only_the_window_sets_the_trend():
    k = np.concatenate([-0.05 * np.arange(-20, 0), -0.01 * np.arange(30)])
    model = fit_lee_carter(60, 1971, history(k))
    assert model.b * model.drift == pytest.approx(-0.01 * B)


@pytest.mark.parametrize("noise", [0.0, 0.02])
def test_trend_risk_counts_passing_shocks_at_a_fifth(noise):
    """Changes over five years have variance 5 sigma^2 + 2 noise^2; the mean is within 3 s.e."""
    random, sigma, steps = np.random.default_rng(1), 0.02, 29
    variances = []
    for _ in range(200):
        k = np.cumsum(random.normal(-0.02, sigma, steps + 1)) + random.normal(0, noise, steps + 1)
        model = fit_lee_carter(60, 1991, history(k))
        variances.append((model.b[5] * model.sigma / B[5]) ** 2)
    # Estimating the drift from the two end points adds a little of their noise.
    share = 5 / steps
    passing = 2 * noise**2 * (1 + share**2 - 2 * share / (steps - 4)) / (5 * (1 - share))
    error = np.std(variances) / np.sqrt(len(variances))
    assert np.mean(variances) == pytest.approx(sigma**2 + passing, abs=3 * error)


@pytest.mark.parametrize(
    ("m", "message"),
    [
        (history(np.arange(9.0) / 100), "needs 10 years"),
        (history(np.zeros(20)), "no trend"),
        (history(np.arange(20.0) / 100) * (AGES != 70)[:, None], "at age 70"),
    ],
)
def test_histories_that_cannot_be_fitted(m, message):
    with pytest.raises(InputError, match=message):
        fit_lee_carter(60, 2000, m)
