"""The yearly rules alone, against values worked out from their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from nursery.designs.pooled.prospects import by_year
from nursery.designs.pooled.rules import AdjustmentRate, solve_increase
from tests.plans import between


def test_the_rate_is_one_within_the_band_and_does_not_compound():
    rule, benefits, risk = AdjustmentRate(5), np.full((1, 5), 100.0), np.full(5, 35.0)
    resources = np.array([90, 100, 117.5, 135, 145])
    assert rule.review(resources, benefits, risk) == pytest.approx([0.9, 1, 1, 1, 1.1])
    assert rule.review(resources[::-1], benefits, risk) == pytest.approx([1.1, 1, 1, 1, 0.9])


def run_off(phasing, delay, funding, risk=0.0):
    """100 a year for 20 years in arrears, from a fund that earns the valuation rate of 2%."""
    rule, rates = AdjustmentRate(1, phasing, delay), []
    values = 100 * 1.02 ** -np.arange(1.0, 21)[:, None]
    assert values.sum() == pytest.approx(1635.143, abs=5e-4)
    assets = funding * values.sum(0)
    for year in range(20):
        benefits = by_year(values[: 20 - year], phasing + delay)
        rates.append(rule.review(assets, benefits, np.array([risk]))[0])
        assets = 1.02 * assets - 100 * rates[-1]
    return rates, assets[0]


def test_a_phased_cut_goes_further_than_a_flat_one_and_then_needs_no_revision():
    rates, left = run_off(5, 0, 0.9)
    assert rates == pytest.approx([0.97733, 0.95467, 0.93200, 0.90934] + [0.88667] * 16, abs=5e-6)
    assert left == pytest.approx(0, abs=1e-9)
    assert run_off(1, 0, 0.9)[0] == pytest.approx([0.9] * 20)


def test_a_delayed_cut_makes_up_for_the_year_paid_in_full():
    first = 100 / 1.02
    later = (0.9 * 1635.1433 - first) / (1635.1433 - first)
    assert run_off(1, 1, 0.9)[0] == pytest.approx([1] + [later] * 19)


def test_a_phased_rate_returns_to_one_in_steps():
    rule, benefits, risk = AdjustmentRate(1, 2), np.array([[0.0], [100.0]]), np.array([35.0])
    rates = [rule.review(np.array([w]), benefits, risk)[0] for w in (80, 80, 110, 110, 110)]
    assert rates == pytest.approx([0.9, 0.8, 0.9, 1, 1])


CERTAIN = 1.05 ** -np.arange(30.0)[:, None]
"""1 a year for 30 years, at 5%."""
UNADJUSTED = 1.02 * float(1.02 ** np.arange(30) @ CERTAIN[:, 0])


def solved(funding, surprise=1.0, most=1.02 * 1.02):
    ones = np.ones(1)
    growth, _, factor = solve_increase(
        funding * UNADJUSTED * ones, CERTAIN, ones, surprise * ones, most
    )
    return growth[0], factor[0]


@pytest.mark.parametrize(("funding", "real"), [(1.1, 0.0070278), (1, 0), (0.9, -0.0080310)])
def test_the_increase_that_spends_the_assets(funding, real):
    assert pytest.approx(20.737836, abs=5e-7) == UNADJUSTED
    growth, factor = solved(funding)
    assert growth / 1.02 - 1 == pytest.approx(real, abs=5e-8)
    assert factor == pytest.approx(growth)


def test_the_rest_is_a_cut_at_the_floor_and_a_bonus_at_the_ceiling():
    assert solved(0.7) == pytest.approx((1, 0.899351), abs=5e-7)
    at_ceiling = float(1.0404 ** np.arange(30) @ CERTAIN[:, 0])
    assert solved(2) == pytest.approx((1.0404, 2 * UNADJUSTED / at_ceiling))


def test_deflation_lowers_later_increases_before_it_cuts_a_pension():
    growth, factor = solved(1, surprise=0.95)
    assert factor == pytest.approx(1)
    assert growth ** np.arange(30) @ CERTAIN[:, 0] == pytest.approx(UNADJUSTED)


@given(between(0.2, 5), between(0.9, 1.3), between(1, 1.1), st.integers(1, 110), st.integers(0, 9))
def test_every_scenario_gets_the_root_of_its_own_equation(funding, surprise, start, years, seed):
    payments = np.random.default_rng(seed).random((years, 4)) * 1.04 ** -np.arange(years)[:, None]
    assets = funding * payments.sum(0) * [0.9, 1, 1.1, 1.5]
    growth, _, factor = solve_increase(
        assets, payments, np.full(4, start), np.full(4, surprise), 1.1
    )
    for at in range(4):

        def gap(g, at=at):
            return max(g * surprise, 1) * np.polyval(payments[::-1, at], g) - assets[at]

        root = 1 if gap(1) >= 0 else 1.1 if gap(1.1) <= 0 else brentq(gap, 1, 1.1, xtol=1e-14)
        assert gap(growth[at]) == pytest.approx(gap(root), abs=1e-9)
        assert factor[at] * np.polyval(payments[::-1, at], growth[at]) == pytest.approx(assets[at])
