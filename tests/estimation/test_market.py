import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from nursery.estimation import market, series
from nursery.market import japan
from tests.readers.tabular.saving import write_text


def test_the_shipped_constants_are_a_re_estimate(data, capsys):
    assert market.main([str(data / "market")]) == 0
    printed = {}
    exec(capsys.readouterr().out, {}, printed)
    assert len(printed) == 10
    assert printed == {name: getattr(japan, name) for name in printed}


def test_the_correlations_are_positive_definite():
    names = sorted({name for pair in japan.CORRELATIONS for name in pair})
    matrix = np.eye(len(names))
    for pair, value in japan.CORRELATIONS.items():
        first, second = map(names.index, pair)
        matrix[first, second] = matrix[second, first] = value
    assert np.linalg.eigvalsh(matrix).min() > 0


def test_the_series_give_the_figures_printed_in_their_files(data):
    folder = data / "market"
    assert series.month_end_exchange_rate(folder / "DEXJPUS.csv")["2023-09"] == 147.83
    # August 1990: the market's excess return, plus 0.66% on cash.
    for name, excess in (("Japan", -0.1188), ("Developed", -0.1077)):
        returns = series.market_returns(folder / f"ff_{name}_3_Factors.csv")
        assert returns[pd.Period("1990-08")] == pytest.approx(excess + 0.0066)


def test_a_month_marked_missing_is_left_out(tmp_path):
    path = write_text(tmp_path, ",Mkt-RF,RF\n200001,1.5,0.5\n200002,-99.99,0.5\n2000,9,9\n")
    assert series.market_returns(path).tolist() == [0.02]


def simulated_factor(volatility, reversion, years, draws):
    """[year, month] of an Ornstein-Uhlenbeck process, by its exact monthly step."""
    kept = np.exp(-reversion / 12)
    shocks = volatility * np.sqrt((1 - kept**2) / (2 * reversion)) * draws.normal(size=12 * years)
    return lfilter([1], [1, -kept], shocks).reshape(years, 12)


def twenty_estimates_centre_on(truth, estimate):
    estimates = np.array([estimate(np.random.default_rng(seed)) for seed in range(20)])
    standard_errors = estimates.std(axis=0, ddof=1) / np.sqrt(20)
    return (np.abs(estimates.mean(axis=0) - truth) < 4 * standard_errors).all()


def test_inflation_parameters_are_recovered_from_a_simulation():
    def estimate(draws):
        expected = simulated_factor(0.005, 0.15, 5000, draws).mean(axis=1)
        return market.fit_inflation(0.02 + expected + draws.normal(0, 0.008, 5000), 0.15)

    assert twenty_estimates_centre_on([0.005, 0.008], estimate)


def test_real_rate_parameters_are_recovered_from_a_simulation():
    def estimate(draws):
        zero = sum(
            np.outer(simulated_factor(volatility, speed, 5000, draws)[:, 0], 1 / (speed * years))
            * (1 - np.exp(-speed * years))
            for volatility, speed in ((0.007, 0.09), (0.004, 0.15))
        )
        known = market.yield_change_volatility(0.004, 0.15, years)
        return market.fit_real_rate(np.diff(zero, axis=0).std(axis=0), known)

    years = market.MATURITIES
    assert twenty_estimates_centre_on([0.007, 0.09], estimate)


def test_a_par_bond_earns_its_yield_less_duration_times_the_rise():
    returns = market.par_bond_returns(pd.Series([0.04, 0.04, 0.0401]), 7)
    assert returns[1] == pytest.approx(1.02 ** (1 / 6) - 1)
    duration = (1 - 1.02**-14) / 0.04 - 1 / 12 / 1.02
    assert returns[1] - returns[2] == pytest.approx(duration * 0.0001, rel=0.01)


def test_a_correlation_within_two_standard_errors_is_dropped():
    # Orthogonal waves give exact correlations; at 103 points a standard error is 0.1.
    a, b, c = (np.sin(2 * np.pi * k * np.arange(103) / 103) for k in (1, 2, 3))
    shocks = pd.DataFrame({"a": a, "weak": 0.15 * a + b, "strong": 0.6 * a + 0.8 * c})
    assert market.supported_correlations(shocks) == {("a", "strong"): pytest.approx(0.6)}


def test_missing_data_is_bad_input(tmp_path, capsys):
    assert market.main([str(tmp_path)]) == 2
    assert "jgbcm_all.csv: there is no such file" in capsys.readouterr().err
