import math
from statistics import NormalDist

import numpy as np
import pytest

from nursery.public import load_scheme, project, reserve_risk, treasury_swap
from nursery.public.economy import expected_paths, random_paths
from nursery.public.swap import AdjustmentRule, swap_account

CERTAIN = {f"economy.{key}_volatility": 0 for key in ("inflation", "real_wage", "return")}


@pytest.fixture(scope="module")
def paper():
    return reserve_risk().policies.set_index("policy")


@pytest.mark.parametrize("statistic", ["mean", "p50", "p1", "p5", "p10"])
def test_the_policies_rank_as_in_kitamura_and_nakashimas_figure_5(paper, statistic):
    ranked = paper[statistic].sort_values().index.tolist()
    assert ranked == ["frozen", "maintained", "floor", "no-floor"]


def test_without_uncertainty_the_simulation_is_the_projection():
    frozen = {"slide.runs": "never", "contribution_rate": 0.14288, "subsidy_share": 0.116}
    result = reserve_risk(load_scheme("japan-2004", CERTAIN), scenarios=10)
    ends = result.policies.set_index("policy")
    floor, free, unchanged = (
        project(load_scheme("japan-2004", changes))
        for changes in ({}, {"slide.floor": "none"}, frozen)
    )
    assert ends["p5"]["floor"] == pytest.approx(floor.years["reserve"].iloc[-1])
    assert ends["p5"]["frozen"] == pytest.approx(unchanged.years["reserve"].iloc[-1])
    assert ends["median_depletion_year"]["frozen"] == unchanged.depletion_year
    assert ends["value_at_risk"].to_numpy() == pytest.approx(0, abs=1e-9)
    extra = (floor.years["expenditure"] - free.years["expenditure"]).to_numpy()
    value = extra @ (1.005 / 1.01 ** np.arange(26))
    assert result.floor_option["value"] == pytest.approx(value)
    assert result.floor_option["intrinsic_value"] == pytest.approx(value)


def test_the_default_maintained_rate_balances_the_fund():
    scheme = load_scheme(
        None, CERTAIN | {"slide.horizon": 30, "slide.target": 0, "last_year": 2054}
    )
    assert reserve_risk(scheme, scenarios=10).policies["mean"][0] == pytest.approx(0, abs=1e-8)


def test_one_years_floor_is_a_put_spread_on_inflation():
    # With no real wage growth every pension gains max(P s, min(P, 1)) - P s, which is
    # s (1/s - P)+ less (1 - P)+, and Bachelier's formula prices each put.
    overrides = {"last_year": 2025, "slide.runs": 2025, "economy.real_wage_growth": 0}
    scheme = load_scheme(None, overrides | {"economy.real_wage_volatility": 0})
    years = project(scheme).years
    slide = 0.997 * years["contributors"][1] / 67

    def put(strike):
        d = (strike - 1.008) / 0.012
        return 0.012 * (d * NormalDist().cdf(d) + NormalDist().pdf(d))

    pensions = 54.5 * years["pensioners"][1] / 40
    expected = pensions * (slide * put(1 / slide) - put(1)) * 1.01 / 1.02
    option = reserve_risk(scheme, scenarios=40_000).floor_option
    assert abs(option["value"] - expected) < 4 * option["standard_error"]


def test_random_paths_have_the_stated_moments():
    economy, count = load_scheme(None, {"economy.correlation": 0.5}).economy, 50_000
    paths = random_paths(economy, expected_paths(economy, np.array([2030])), count, 3)
    error = 4 / math.sqrt(count)  # four standard errors of a unit normal's mean
    assert paths.fund_return.mean() == pytest.approx(0.0302, abs=0.103 * error)
    assert paths.inflation.std() == pytest.approx(0.012, rel=error)
    real_wages = (1 + paths.wage_growth) / (1 + paths.inflation)
    assert real_wages.std() == pytest.approx(0.01, rel=error)
    correlation = np.corrcoef(paths.inflation[0], np.log1p(paths.fund_return[0]))[0, 1]
    assert correlation == pytest.approx(0.5, abs=error)


def test_the_swap_rule_spreads_only_the_excess_and_within_its_limit():
    gains = np.zeros((6, 3))
    gains[0] = [-0.1, -0.3, 0.9]
    balances, extras = swap_account(gains, 1.0, AdjustmentRule(0.2, 5, 10, 0.02))
    assert not extras[:5].any()
    assert extras[5] == pytest.approx([0, 0.01, -0.02])
    assert balances[5] == pytest.approx([-0.1, -0.29, 0.88])


def test_the_swap_moves_the_risk_to_the_treasury_and_the_rule_bounds_it():
    ends = treasury_swap().arrangements.set_index("arrangement")
    yearly = 1.1 / 1.015 * 1.032 * math.sqrt(math.expm1(0.055**2))
    total = yearly * math.sqrt(sum((1.032 / 1.015) ** (2 * t) for t in range(50)))
    error = 4 / math.sqrt(2 * 5000)  # four standard errors of a standard deviation
    assert ends["contribution_deviation"]["no swap"] == pytest.approx(yearly, rel=error)
    assert ends["contribution_deviation"]["swap alone"] == 0
    assert ends["treasury_deviation"]["swap alone"] == pytest.approx(total, rel=error)
    assert ends["treasury_deviation"]["swap and rule"] < total * (1 - error)


def test_under_the_rule_contributors_end_up_paying_for_too_high_a_guarantee():
    result = treasury_swap(guaranteed_return=0.04, volatility=0, band=0, years=100, scenarios=10)
    start, end = result.years["contribution_p50"].iloc[[0, -1]]
    assert start == pytest.approx(0.262 - 1.1 * 0.025 / 1.015)
    assert end > 0.262 - 1.1 * 0.017 / 1.015


def test_a_scheme_file_may_have_wide_spaces_as_a_plan_may(tmp_path):
    file = tmp_path / "scheme.toml"
    file.write_text('[slide]\n\u3000floor\xa0=\u3000"none"\n', encoding="utf-8")
    assert load_scheme(file).slide.floor == "none"
