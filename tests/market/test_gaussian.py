import dataclasses

import numpy as np
import pytest
import QuantLib as ql
from scipy.linalg import expm

from nursery import Plan
from nursery.market.curve import ZeroCurve
from nursery.market.gaussian import DRIVERS
from nursery.market.paths import Shock

# Larger and more entangled than Japan's, so that a missing covariance term would show.
WILD = {
    "real_rate_volatility": 0.015,
    "expected_inflation_volatility": 0.012,
    "price_volatility": 0.03,
    "correlations": {
        "real_rate": {"expected_inflation": -0.4, "prices": 0.5, "domestic_equity": -0.3},
        "expected_inflation": {"prices": 0.2},
    },
}


def market(**keys):
    return Plan(market=keys).market.build(0.005, 2026)[0]


def log_law(model, years, quantity, risk_neutral=True):
    """The exact mean and variance of a log quantity: it is linear in the normals, so probe it."""
    count = years * model.normals_per_year
    probes = np.hstack([np.zeros((count, 1)), np.eye(count)]).reshape(years, -1, count + 1)
    logs = np.log(quantity(model.paths(probes, risk_neutral)))
    return logs[..., 0], ((logs[..., 1:] - logs[..., :1]) ** 2).sum(-1)


def expectation(model, years, quantity, risk_neutral=True):
    mean, variance = log_law(model, years, quantity, risk_neutral)
    return np.exp(mean + variance / 2)


@pytest.mark.parametrize(("extrapolation", "quoted"), [("long-run", 40), ("last-forward", 60)])
def test_the_deflator_reprices_the_opening_curve_exactly(extrapolation, quoted):
    model, years = market(**WILD, extrapolation=extrapolation), np.arange(61.0)
    prices = expectation(model, 60, lambda paths: paths.deflator)
    assert prices == pytest.approx(model.opening_prices(years), rel=1e-9)
    assert prices[: quoted + 1] == pytest.approx(model.curve.discount(years[: quoted + 1]))


def test_every_deflated_asset_is_a_martingale_exactly():
    def value(paths):
        return np.cumprod(paths.returns, axis=0) * paths.deflator[1:, None]

    assert expectation(market(**WILD), 30, value) == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("real", [False, True])
def test_future_bond_prices_are_consistent_with_todays(real):
    model, maturities = market(**WILD), np.array([0, 0.5, 7.5, 40])

    def value(paths):
        index = paths.prices[20] if real else 1
        return paths.bond_prices(maturities, real)(20) * paths.deflator[20] * index

    today = model.opening_prices(maturities + 20, real)
    assert expectation(model, 20, value) == pytest.approx(today, rel=1e-9)


def test_deflated_assets_average_one_within_four_standard_errors():
    model = market()
    paths = model.paths(np.random.default_rng(1).standard_normal((15, 9, 8000)), True)
    value = paths.returns.prod(0) * paths.deflator[-1]
    assert (np.abs(value.mean(1) - 1) <= 4 * value.std(1) / np.sqrt(8000) + 1e-12).all()


def test_bond_returns_are_what_their_prices_imply():
    model = market(**WILD)
    paths = model.paths(np.random.default_rng(2).standard_normal((8, 9, 5)), False)
    for asset, real in (("bond_10", False), ("linker_10", True)):
        prices = paths.bond_prices(np.array([9.0, 10.0]), real)
        uplift = paths.prices[6] / paths.prices[5] if real else 1
        implied = prices(6)[0] / prices(5)[1] * uplift
        assert paths.returns[5, paths.assets.index(asset)] == pytest.approx(implied, rel=1e-9)


def test_nominal_bond_prices_match_quantlibs_two_factor_model():
    model = dataclasses.replace(market(**WILD), curve=ZeroCurve.flat(0.02), converges=False)
    curve = ql.FlatForward(0, ql.NullCalendar(), np.log(1.02), ql.Actual365Fixed())
    g2 = ql.G2(
        ql.YieldTermStructureHandle(curve),
        *(model.real_rate_reversion, 0.015, model.inflation_reversion, 0.012, -0.4),
    )
    paths = model.paths(np.random.default_rng(3).standard_normal((12, 9, 3)), False)
    expected = [g2.discountBond(12, 37.5, ql.Array(x.tolist())) for x in paths.factors[12].T]
    assert paths.bond_prices(np.array([25.5]))(12)[0] == pytest.approx(expected, rel=1e-10)


def test_the_step_is_exact_by_van_loans_matrix_exponential():
    model = market(**WILD)
    a, b = model.real_rate_reversion, model.inflation_reversion
    drift = np.array([[-a, 0, 0], [0, -b, 0], [1, 1, 0]])  # x, y and the integral of x + y
    noise = np.zeros((3, 3))
    noise[:2, :2] = np.outer([0.015, 0.012], [0.015, 0.012]) * [[1, -0.4], [-0.4, 1]]
    block = expm(np.block([[-drift, noise], [np.zeros((3, 3)), drift.T]]) * 10)
    covariance = block[3:, 3:].T @ block[:3, 3:]

    def state(paths):
        return np.vstack([np.exp(paths.factors[10]), paths.deflator[10]])

    assert log_law(model, 10, state)[1] == pytest.approx(np.diag(covariance), rel=1e-8)


def test_real_world_premia_are_as_stated():
    premia = {"equity_premium": 0.05, "foreign_bonds_premium": 0.012, "term_premium": 0.01}
    model = market(**premia, expected_rates="forward")
    excess = expectation(model, 1, lambda paths: paths.returns[0] / paths.returns[0, 0], False)
    premia = dict(zip(model.assets, np.log(excess), strict=True))
    assert premia["domestic_equity"] == pytest.approx(0.05)
    assert premia["foreign_bonds"] == pytest.approx(0.012)
    # A bond earns the term premium times 1 - exp(-a x maturity), its maturity half a year less.
    assert premia["bond_30"] == pytest.approx(
        0.01 * -np.expm1(-model.real_rate_reversion * 29.5), rel=1e-3
    )
    assert model.excess_returns()[0] == pytest.approx(np.log(excess), abs=1e-12)


def test_rates_are_never_floored():
    model = dataclasses.replace(market(), curve=ZeroCurve.flat(-0.005), converges=False)
    paths = model.paths(np.zeros((3, 9, 1)), True)
    assert (paths.returns[:, 0] < 1).all()


def test_a_shock_moves_only_what_it_names():
    model, normals = market(), np.zeros((4, 9, 1))
    calm, shaken = (model.paths(normals, False, j) for j in (None, Shock(1, equity=np.log(0.6))))
    ratio = shaken.returns[:, :, 0] / calm.returns[:, :, 0]
    expected = np.ones_like(ratio)
    expected[1, [i for i, name in enumerate(model.assets) if "equity" in name]] = 0.6
    assert ratio == pytest.approx(expected)


def test_a_perfect_correlation_and_no_volatility_are_allowed():
    keys = {"correlations": {DRIVERS[0]: {DRIVERS[1]: 1.0}}, "real_rate_volatility": 0}
    covariance = market(**keys).excess_returns()[1][-3:-1, -3:-1]
    assert covariance[0, 1] ** 2 == pytest.approx(covariance[0, 0] * covariance[1, 1])
