import pickle

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.market import japan
from nursery.market.curve import ZeroCurve


def bond_price(curve, maturity, coupon, frequency):
    times = np.arange(1, maturity * frequency + 1) / frequency
    return coupon / frequency * curve.discount(times).sum() + curve.discount(times[-1])


def test_a_flat_curve_discounts_any_shape_at_its_rate():
    years = np.array([[0.0, 0.5], [37.25, 400.0]])
    curve = ZeroCurve.flat(-0.003)
    np.testing.assert_allclose(curve.discount(years), 0.997**-years, rtol=1e-12)
    np.testing.assert_allclose(curve.zero_rate(years), -0.003, rtol=1e-12)


def test_level_par_yields_are_a_flat_curve():
    curve = ZeroCurve.from_par_yields([1, 7, 30], [0.04] * 3, frequency=2)
    np.testing.assert_allclose(curve.zero_rate(np.array([0.3, 12, 200])), 1.02**2 - 1, rtol=1e-12)


def test_a_bill_earns_simple_interest():
    curve = ZeroCurve.from_par_yields([0.25], [0.05], frequency=2)
    assert curve.discount(np.array(0.25)) == pytest.approx(1 / 1.0125, rel=1e-14)


def test_the_last_forward_rate_holds_past_the_last_quote():
    curve = ZeroCurve.from_zero_rates([10, 20], [0.01, 0.02])
    decade = 1.01**10 / 1.02**20
    expected = [1.01**-10, 1.02**-20, 1.02**-20 * decade**3]
    np.testing.assert_allclose(curve.discount(np.array([10, 20, 50])), expected, rtol=1e-12)


@given(
    st.floats(-0.01, 0.08),
    st.dictionaries(st.integers(1, 40), st.floats(-0.002, 0.002), min_size=1, max_size=12),
    st.sampled_from([1, 2, 4]),
)
def test_the_bootstrap_reprices_its_input(level, spreads, frequency):
    quotes = {maturity: level + spread for maturity, spread in sorted(spreads.items())}
    curve = ZeroCurve.from_par_yields(list(quotes), list(quotes.values()), frequency)
    for maturity, coupon in quotes.items():
        assert bond_price(curve, maturity, coupon, frequency) == pytest.approx(1, abs=1e-12)


def test_the_opening_curve_agrees_with_quantlib():
    today, basis = ql.Date(15, 6, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    bonds = []
    for years, coupon in japan.JGB_YIELDS.items():
        schedule = ql.MakeSchedule(today, today + ql.Period(years, ql.Years), ql.Period("6M"))
        par = ql.QuoteHandle(ql.SimpleQuote(100))
        bonds.append(ql.FixedRateBondHelper(par, 0, 100, schedule, [coupon], basis))
    theirs = ql.PiecewiseLogLinearDiscount(today, bonds, basis)
    years = np.arange(0, 100, 0.75)
    expected = [theirs.discount(time, True) for time in years.tolist()]
    np.testing.assert_allclose(japan.opening_curve().discount(years), expected, rtol=1e-9)


def test_a_curve_survives_pickling():
    assert pickle.loads(pickle.dumps(japan.opening_curve())) == japan.opening_curve()


@pytest.mark.parametrize(
    ("maturities", "yields", "cause"),
    [
        ([], [], "one rate for each"),
        ([2, 1], [0.01, 0.01], "increasing"),
        ([1], [np.nan], "missing"),
        ([29, 30], [0.01, 0.3], "no forward rate fits"),
    ],
)
def test_impossible_quotes_are_refused(maturities, yields, cause):
    with pytest.raises(InputError, match=cause):
        ZeroCurve.from_par_yields(maturities, yields, 2)
