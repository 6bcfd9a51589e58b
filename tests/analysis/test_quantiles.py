import numpy as np
import pytest
from scipy.stats import norm

from nursery.engine.quantiles import FAN, Spread, percentile_error


def gathered(values, threads=1):
    spread = Spread(threads)
    for start in range(0, values.shape[1], 1280):
        spread.add(values[:, start : start + 1280])
    return spread


def test_percentiles_are_numpys_up_to_the_limit():
    values = np.random.default_rng(0).lognormal(size=(3, 25_600))
    found = np.array(list(gathered(values).percentiles().values()))
    assert found == pytest.approx(np.percentile(values, FAN, axis=1), rel=1e-12)


@pytest.mark.parametrize("count", [100, 30_000])
def test_rows_keep_their_order_when_sorted_on_threads(count):
    rows = np.arange(70.0)
    values = rows[:, None] + np.random.default_rng(0).uniform(0, 1, (len(rows), count))
    for found in gathered(values, threads=2).percentiles().values():
        assert np.array_equal(np.floor(found), rows)


@pytest.mark.parametrize("count", [25_601, 25_631, 51_217, 300_000])
def test_past_it_the_rank_is_within_the_stated_bound_in_any_order(count):
    ranks = np.arange(count) / (count - 1) * 100
    spread = gathered(np.array([ranks, ranks[::-1], np.random.default_rng(1).permutation(ranks)]))
    for level, found in zip(FAN, spread.percentiles().values(), strict=True):
        assert found == pytest.approx(level, abs=0.2)
    assert spread.mean == pytest.approx(50)


def test_a_percentiles_standard_error_is_the_asymptotic_one():
    sample = norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    exact = np.sqrt(0.05 * 0.95 / 10_000) / norm.pdf(norm.ppf(0.05))
    assert percentile_error(sample, 5) == pytest.approx(exact, rel=0.01)
