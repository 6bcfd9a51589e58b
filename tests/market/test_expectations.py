"""The long-run economy: prices past the last quote, and the real-world path of rates."""

import numpy as np
import pytest

from nursery import InputError, Plan, load_plan, simulate, stress, write_report
from nursery.designs import prepare
from nursery.designs.nursery.pricing import price_collar
from nursery.engine.design import Purpose
from nursery.market.japan import JGB_YIELDS
from nursery.mechanisms.levelling.entry import NODES
from nursery.plan.model import assemble
from nursery.public.plan_economy import expected_rates
from tests.market.test_gaussian import expectation, log_law, market
from tests.plans import SMALL

LONG_RUN = np.log(1.02 * 1.0075)


def mean_short_rates(model, years=150, risk_neutral=False):
    """Continuous. Logs are linear in the normals, so the path with none is their mean."""
    return np.log(model.paths(np.zeros((years, 9, 1)), risk_neutral).returns[:, 0, 0])


def test_past_the_last_quote_the_shift_converges_at_a_tenth_a_year():
    shift = mean_short_rates(market(), risk_neutral=True)
    gaps = shift - LONG_RUN - 0.0125
    assert gaps[41:100] / gaps[40:99] == pytest.approx(np.exp(-0.1))
    assert abs(shift[40] - shift[39]) < 2e-4


def test_the_mean_short_rate_stays_moderate_and_ends_at_the_long_run_rate():
    rates = mean_short_rates(market())
    assert np.expm1(rates.max()) < 0.035
    assert rates[120:] == pytest.approx(LONG_RUN, abs=1e-5)
    higher = mean_short_rates(market(long_run_real_rate=0.02, term_premium=0.005))
    assert higher[-1] == pytest.approx(np.log(1.02 * 1.02), abs=1e-5)


def test_a_table_of_expected_rates_is_followed_from_todays_rate():
    rates = np.expm1(mean_short_rates(market(expected_rates={2036: "3%", 2100: "1%"})))
    years = [0, 5, 10, 60, 74, 120]
    stated = np.interp(years, [0, 10, 74], [0.0117, 0.03, 0.01])
    assert rates[years] == pytest.approx(stated, abs=0.0025)


def test_bonds_earn_the_premia_that_the_path_implies_and_none_is_wild():
    model = market()
    excess = expectation(model, 45, lambda paths: paths.returns / paths.returns[:, :1], False)
    assert np.log(excess) == pytest.approx(model.yearly_premia(45), abs=1e-10)
    assert np.abs(model.yearly_premia(150)[:, model.assets.index("bond_30")]).max() < 0.06
    assert model.yearly_premia(150)[-1] == pytest.approx(model.excess_returns()[0], abs=1e-5)


def test_the_law_of_the_rate_factor_is_that_of_the_paths():
    model, dates = market(), np.array([0, 7, 30])
    mean, variance = log_law(model, 30, lambda paths: np.exp(paths.factors[dates, 0]), False)
    assert np.array(model.real_rate_law(dates)) == pytest.approx(np.array([mean, variance**0.5]))


def medians(**changes):
    """The launch joiner's and the last cohort's."""
    keys = {f"market.{key}": value for key, value in changes.items()}
    plan = Plan(simulation={"scenarios": 1280}, levelling={"pricing_scenarios": 2048})
    result = simulate(plan.replace(keys), threads=1)
    rate = result.summary()["replacement_rate"]
    return rate["p50"], result.tables["cohorts"]["p50"].iloc[-1], rate["p50_standard_error"]


def test_the_pension_is_steady_over_the_month_end_curves_of_2026(data):
    ends = ("01-30", "02-27", "03-31", "04-30", "05-29", "06-30")
    file = str(data / "market" / "jgbcm_all.csv")
    first, last, _ = np.ptp([medians(curve=file, curve_date=f"2026-{end}") for end in ends], axis=0)
    assert first < 0.04
    assert last < 0.01


def test_more_rate_risk_does_not_raise_the_pension():
    first, last, error = medians()
    for riskier in ({"real_rate_volatility": 0.009}, {"real_rate_reversion": 0.01}):
        joiner, late, _ = medians(**riskier)
        assert joiner < first + error
        assert late < last


@pytest.mark.parametrize("heading", ["", "format = 1\n"])
def test_format_1_keeps_its_economy_is_warned_and_is_saved_as_format_2(tmp_path, heading):
    (tmp_path / "old.toml").write_text(f"{heading}[levelling]\nrule = 'none'\n")
    plan = load_plan(tmp_path / "old.toml", {"simulation.scenarios": 8, "simulation.years": 5})
    assert (plan.market.expected_rates, plan.market.extrapolation) == ("forward", "last-forward")
    result = simulate(plan)
    assert any("format = 2" in notice for notice in result.notices)
    write_report(result, tmp_path / "out")
    saved = load_plan(tmp_path / "out" / "plan.toml")
    assert (saved.format, saved) == (2, plan)
    for chosen in (saved, plan.replace({"market.expected_rates": "forward"})):
        (advice,) = (notice for notice in assemble(chosen).notices if "To move on" in notice)
        assert '"long-run"' in advice and "format = 2" not in advice
    moved = plan.replace({"format": 2})
    assert moved.market.expected_rates == "long-run"
    assert not any("format" in notice for notice in assemble(moved).notices)
    assert Plan(format=1, market={"expected_rates": "long-run", "long_run_real_rate": 0.01})


def test_bonds_that_would_be_a_free_lunch_get_a_notice():
    calm = assemble(SMALL.replace({"market.real_rate_volatility": 0.0005}))
    assert any("No market would offer that" in notice for notice in calm.notices)
    assert not any("No market" in notice for notice in assemble(SMALL).notices)


def test_a_stated_path_that_is_badly_missed_gets_a_notice():
    keys = {"expected_rates": {2026: 0.05}}
    gap = 100 * (np.log(1.05) - mean_short_rates(market(**keys))[0])
    notices = " ".join(assemble(Plan(market=keys)).notices)
    assert gap > 3 and f"misses market.expected_rates by {gap:.1f} points in 2026" in notices
    assert not any("misses" in notice for notice in assemble(Plan()).notices)


def test_the_stated_path_is_the_table_by_calendar_year_or_halves_its_gap_in_ten_years():
    plan = Plan(
        market={"expected_rates": {2031: 0.02, 2033: 0.04}}, simulation={"start_year": 2030}
    )
    stated = assemble(plan).market.stated_rates
    assert stated[1:5] == pytest.approx(np.log([1.02, (1.02 * 1.04) ** 0.5, 1.04, 1.04]))
    gaps = market().stated_rates - LONG_RUN
    assert gaps[[10, 20]] / gaps[0] == pytest.approx([0.5, 0.25])


@pytest.mark.parametrize("value", [0.02, {30: 0.02}])
def test_expected_rates_need_calendar_years(value):
    with pytest.raises(InputError, match="calendar years"):
        Plan(market={"expected_rates": value})


def test_the_model_reprices_every_quoted_bond_whatever_the_designer_expects():
    for model in (market(), market(expected_rates={2040: "5%"}, long_run_real_rate="-1%")):
        for maturity, coupon in JGB_YIELDS.items():
            prices = model.opening_prices(np.arange(1, 2 * maturity + 1) / 2)
            assert coupon / 2 * prices.sum() + prices[-1] == pytest.approx(1, abs=1e-12)


def test_a_table_of_expected_rates_changes_no_risk_neutral_path():
    normals = np.random.default_rng(4).standard_normal((50, 9, 3))
    usual, stated = (
        m.paths(normals, True) for m in (market(), market(expected_rates={2040: 0.05}))
    )
    assert (usual.returns == stated.returns).all() and (usual.factors == stated.factors).all()


LOW_RATES = SMALL.replace(
    {"market.expected_rates": {2030: 0.0}, "simulation.years": 28, "levelling.floor": -0.03}
)
"""Rates far below the forwards, so that the real world's x lies well away from zero."""


def real_world(plan, count=4000):
    model = assemble(plan)
    normals = np.random.default_rng(6).standard_normal((model.years, 9, count))
    return model, model.market.paths(normals, False)


def test_terms_at_entry_cover_the_real_world_and_are_shown_for_its_median():
    model, paths = real_world(LOW_RATES.replace({"levelling.pricing": "at-entry"}))
    entry = price_collar(model, threads=1).entry
    states = paths.factors[entry.entry_years, 0]
    assert (states.mean(1) < -states.std(1))[5:].all()
    assert ((states < entry.states[:, :1]) | (states > entry.states[:, -1:])).mean() < 1e-3
    shown = entry.cap[:, [NODES // 2]]
    below = (entry.at(entry.cap, states) < shown).mean(1)
    assert below == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(4000))


def test_the_table_of_when_to_join_is_of_the_real_worlds_fifths():
    model, paths = real_world(LOW_RATES)
    table = prepare(model, Purpose.JUDGE, threads=1).levelling.joining
    yields = paths.bond_prices(np.array([20.0]), real=True)(10)[0] ** (-1 / 20) - 1
    # The table weights markets by their value, which moves a fifth's mean by a few basis points.
    fifths = np.sort(yields).reshape(5, -1).mean(1)
    assert table["real_yield"].tolist() == pytest.approx(fifths, abs=0.001)


def test_stress_starts_from_the_real_world_of_a_run():
    plan = LOW_RATES.replace({"levelling.floor": 0, "buffer.capital": 0.05})
    chances = []
    for each in (plan, plan.replace({"market.expected_rates": "long-run"})):
        stressed = stress(each, crash=0.3, year=2026, threads=1)
        chances.append(stressed.absorbed["unshocked_chance_of_call"][0])
        run = simulate(each.replace({"simulation.years": stressed.last_year - 2025}))
        assert chances[-1] == pytest.approx(run.summary()["chance_of_any_call"])
    assert chances[0] != chances[1]


def test_the_public_pension_expects_the_real_worlds_returns():
    plan = LOW_RATES.replace({"public.enabled": True, "public.equity_share": 1})
    model = assemble(plan.replace({"market.correlations": {}}))
    returns = np.log1p(expected_rates(model, 150).fund_return[20:100]).mean()
    # Cash is to pay nothing. Two independent equities, rebalanced, have a quarter of each variance.
    error = np.sqrt((0.13**2 / 80 + 0.02**2) / 1280)
    assert returns == pytest.approx(0.04 - (0.19**2 + 0.18**2) / 8, abs=4 * error)
