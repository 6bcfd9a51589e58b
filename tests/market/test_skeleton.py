import numpy as np
import pytest

from nursery import Plan
from nursery.market.skeleton import ERROR, Skeleton, present_values
from tests.market.test_gaussian import WILD

MATURITIES = np.arange(60) + 0.5


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("keys", [{}, WILD, {"model": "flat"}], ids=["japan", "wild", "flat"])
def test_a_few_bonds_give_every_price_within_the_stated_error(keys, real):
    market = Plan(market=keys).market.build(0.005, 2026)[0]
    normals = np.random.default_rng(1).standard_normal((100, market.normals_per_year, 200))
    paths = market.paths(normals, False, None)
    skeleton, exact = Skeleton.of(paths, MATURITIES, real), paths.bond_prices(MATURITIES, real)
    for date in range(101):
        assert np.abs(skeleton.mix[date] @ skeleton.bonds[date] / exact(date) - 1).max() < ERROR
    assert skeleton.mix[0] @ skeleton.bonds[0] == pytest.approx(exact(0), rel=1e-14, abs=0)
    assert skeleton.bonds.shape[1] < len(MATURITIES) / 2


@pytest.mark.parametrize("keys", [{}, WILD, {"model": "flat"}], ids=["japan", "wild", "flat"])
def test_a_century_of_payments_is_valued_within_the_stated_error(keys):
    market, maturities = Plan(market=keys).market.build(0.005, 2026)[0], np.arange(101) + 0.5
    normals = np.random.default_rng(1).standard_normal((100, market.normals_per_year, 50))
    paths = market.paths(normals, False, None)
    value, exact = present_values(paths, maturities), paths.bond_prices(maturities)
    for date in range(0, 101, 10):
        assert np.abs(value(date, np.eye(101)) / exact(date) - 1).max() < ERROR
