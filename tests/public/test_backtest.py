import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.public import backtest_rebalancing
from nursery.public.backtest.history import par_bond_returns, proxy_history, random_history
from nursery.public.backtest.performance import excess_statistics
from nursery.public.backtest.rules import rules_for
from nursery.public.backtest.trading import Trading, aims_within, follow
from nursery.public.tables.columns import Layout
from nursery.public.tables.markets import ASSETS, SIGNALS

TARGETS = np.array([0.67, 0.11, 0.09, 0.08, 0.05])


@pytest.fixture
def saved(tmp_path):
    def save(history):
        history.to_csv(tmp_path / "returns.csv", index_label="month")
        return tmp_path / "returns.csv"

    return save


def test_weights_do_not_depend_on_that_month_or_later(saved):
    history = random_history(80)
    changed = history.copy()
    changed.iloc[50:] = history.iloc[50:].to_numpy()[::-1] * 0.5
    one, other = (backtest_rebalancing(saved(h)).months[list(ASSETS)] for h in (history, changed))
    assert one[:51].equals(other[:51])
    assert not one[51:].equals(other[51:])


def test_each_rule_favours_what_is_rising_or_high():
    history = random_history(60)
    rising = np.linspace(0.01, 0.05, 60)
    history[list(ASSETS)] = 0.01
    for name in SIGNALS:
        history[name] = 2 * rising if "short" in name else rising
    votes = {(rule.family, rule.votes[0], rule.votes[-1]) for rule in rules_for(history)}
    assert votes == {("momentum", 0, 1), ("yield", 0, 1), ("slope", 0, -1)}


def test_momentum_earns_its_tilt_in_a_market_that_trends(saved):
    history = random_history(48)[list(ASSETS)] * 0
    history["domestic_stocks"] = 0.01
    result = backtest_rebalancing(
        saved(history), rules=["momentum"], cost=0, tolerance=0, first_year=2001
    )
    expected = {"rules": 1.001125**12 - 1, "plain": 1.0011**12 - 1, "benchmark": 1.0011**12 - 1}
    assert result.annual_returns == pytest.approx(expected)
    with pytest.raises(InputError, match="needs yields"):
        backtest_rebalancing(saved(history), rules=["slope"])


@given(st.integers(0, 10**6), st.floats(0, 0.3), st.floats(-0.05, 0.05), st.floats(0, 1))
def test_weights_add_up_and_stay_within_their_bands(seed, tilt, flow, tolerance):
    random = np.random.default_rng(seed)
    trading = Trading(TARGETS - 0.03, TARGETS + 0.03, tolerance, 0.001)
    tilts = tilt * random.standard_normal((30, 5))
    aims = aims_within(TARGETS, tilts - tilts.mean(axis=1, keepdims=True), trading)
    weights = follow(aims, random.normal(0, 0.08, (30, 5)), np.full(30, flow), trading).weights
    assert weights.sum(axis=1) == pytest.approx(1)
    assert (np.abs(weights - TARGETS) <= 0.03 + 1e-12).all()


def test_cash_flows_rebalance_without_turnover_and_trades_cost():
    aims, returns = np.full((2, 2), 0.5), np.array([[-1 / 3, 0], [0, 0]])  # drifts to 40 : 60
    trading = Trading(np.zeros(2), np.ones(2), 0.01, 0.01)
    sold = follow(aims, returns, np.zeros(2), trading)
    assert (sold.turnover[1], sold.returns[1]) == pytest.approx((0.1, -0.001))
    for flow, cost in ((0.2, 0.01 * 0.2 / 1.2), (-0.2, 0)):
        placed = follow(aims, returns, np.array([0, flow]), trading)
        assert placed.weights[1] == pytest.approx([0.5, 0.5])
        assert (placed.turnover[1], placed.returns[1]) == pytest.approx((0, -cost))


def test_statistics_of_a_record_short_enough_to_work_out():
    returns = np.array([0.03, -0.01, -0.02, 0.04])
    logarithms = np.log1p(returns)
    gain, risk = (1.03 * 0.99 * 0.98 * 1.04) ** 3 - 1, math.sqrt(12 * 0.0026 / 3)
    assert excess_statistics(returns, np.zeros(4)) == pytest.approx(
        {
            "excess_return": gain,
            "standard_deviation": risk,
            "return_risk_ratio": gain / risk,
            "worst_month": -0.02,
            "maximum_drawdown": 0.99 * 0.98 - 1,
            "confidence_in_skill": NormalDist().cdf(2 * logarithms.mean() / logarithms.std(ddof=1)),
            "success_ratio": 0.5,
            "good_bad_risk": math.sqrt(5),
        }
    )


def test_a_par_bond_earns_its_yield_and_loses_its_duration():
    assert par_bond_returns(np.array([0.04, 0.04]))[1] == pytest.approx(1.02 ** (1 / 6) - 1)
    assert par_bond_returns(np.array([0, 1e-6]))[1] == pytest.approx(-1e-6 * (10 - 1 / 12), 1e-4)


def test_the_publishers_files_give_returns_in_yen(data):
    names = {
        "jgb": "jgbcm_all.csv",
        "japan_stocks": "ff_Japan_3_Factors.csv",
        "world_stocks": "ff_Developed_3_Factors.csv",
        "treasuries": "ust_par_1990-2023_reformatted.csv",
        "yen": "DEXJPUS.csv",
        "dividends": "JSTdatasetR6.xlsx",
    }
    files = {key: data / "market" / name for key, name in names.items()}
    history = proxy_history(files, layout := Layout({}))
    record = {(each.option, each.what): each.value for each in layout.assumed}
    assert record["--japan-stocks", "Columns left out"] == "'SMB', 'HML'"
    assert (record["--jgb", "Unit of the rates"], record["--dividends", "Country"]) == (
        "per cent",
        "JPN",
    )
    assert "1990-07 to 2022-07" in record["--yen", "Months left out"]
    assert list(history.index) == list(pd.period_range("1990-07", "2022-07", freq="M"))
    # Read off the files: August 1990's factors, and the 10-year Treasury on 29 December 2000.
    yen = pd.read_csv(files["yen"], index_col=0, na_values=".")["DEXJPUS"]
    expected = (1 - 0.1188 + 0.0066) * yen["1990-08-31"] / yen["1990-07-31"] - 1
    assert history["domestic_stocks"]["1990-08"] == pytest.approx(expected)
    assert history["foreign_yield"]["2000-12"] == pytest.approx(0.0512)
    # The database ends in 2020, which serves 2021 and no later.
    assert history["dividend_yield"].last_valid_index() == pd.Period("2021-12")


def test_a_missing_month_is_refused(saved):
    with pytest.raises(InputError, match="no returns for 2000-06"):
        backtest_rebalancing(saved(random_history(30).drop(pd.Period("2000-06"))))
