"""The slide decided year by year, on what is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery.analysis.scenarios.export import export_scenarios
from nursery.public import valuation
from nursery.public.economy import EconomicRates
from nursery.public.two_tier.cases import Inputs
from nursery.public.two_tier.results import Solved
from nursery.public.two_tier.simulation import Simulation
from nursery.public.two_tier.solving import gross_outgo
from tests.plans import SMALL, flat

CASE = Inputs().case()
FIXED = Simulation.of(CASE, CASE.paths(), 2120, fixed_horizon=True)
AHEAD = CASE.paths().rows(6, None)


def shaken(seed, scenarios=5):
    shocks = np.random.default_rng(seed).standard_normal((3, 95, scenarios))
    return EconomicRates(
        *(x + size * z for x, size, z in zip(AHEAD, (0.015, 0.02, 0.12), shocks, strict=True))
    )


@pytest.mark.parametrize("matched", [False, True])
@pytest.mark.parametrize("economy", ["3001", "3002", "3003", "3004"])
def test_with_no_volatility_and_a_fixed_horizon_it_is_the_valuation(economy, matched):
    case = Inputs().case(economy)
    solved = Solved.of(case.system(matched), case.paths())
    simulation = Simulation.of(case, case.paths(), 2120, matched=matched, fixed_horizon=True)
    _, run = simulation.run(case.paths().rows(6, None), 2026, cohorts=39)
    solvent = slice((solved.exhausted[0] or 2121) - 2024)
    assert run.levels[solvent] == pytest.approx(solved.solution.run.levels[solvent], rel=1e-9)
    assert run.reserves[solvent] == pytest.approx(solved.solution.run.reserves[solvent], rel=1e-7)


def test_so_it_is_on_a_plans_certain_market(table):
    keys = {"market__inflation": 0.01, "members__real_wage_growth": 0.007}
    plan = flat(20, 0.03, public__equity_share=0, simulation__start_year=2025, **keys)
    file = table(year=[2025], inflation=[0.01], real_wage_growth=[0.007], fund_return=[0.03])
    result = valuation(
        economy=file, plan=plan.replace({"simulation.years": 96}), fixed_horizon=True
    )
    assert result.slide_ends["basic"] > result.slide_ends["related"] > 2025
    for column in ("p5", "p95", "on_expected_rates"):
        found = result.risk_years[column].to_numpy()
        assert found == pytest.approx(result.years["replacement_rate"], abs=1e-7)
    assert result.risk["chance_below_half"] == (result.replacement_rate["total"] < 0.5)
    option = result.risk["floor_option"]
    assert option["value"] == pytest.approx(option["intrinsic_value"], abs=1e-5)
    assert option["value"] > 1


def test_a_rolling_horizon_always_leaves_a_years_outgo_95_years_on():
    expected = CASE.paths(2200)
    _, run = Simulation.of(CASE, expected, 2080).run(AHEAD, 2026)
    assert (np.diff(run.rates[-10:, 0, 0]) < 0).all()
    # Stop deciding in 2080 and run on: that year's test looked to 2175.
    longer = Simulation.of(CASE, CASE.paths(2270), 2175)
    review = longer.review
    idle = replace(review, others=review.others - 1e3 * (np.arange(152) > 56)[:, None, None])
    indices, run = replace(longer, review=idle).run(AHEAD, 2026)
    outgo = gross_outgo(longer.system, indices, run)
    assert run.reserves[-2, 0] == pytest.approx(outgo[-1, 0], rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "shock", "points"),
    [("fund_return", -0.2, 1e-7), ("wage_growth", -0.04, 0.01), ("inflation", 0.04, 0.01)],
)
def test_after_one_early_shock_it_ends_where_foresight_would(rate, shock, points):
    path = CASE.paths()
    getattr(path, rate)[2025 - 2020] += shock
    foreseen = Solved.of(CASE.system(), path).solution.run.rates[-1]
    _, run = FIXED.run(path.rows(5, None), 2025)
    # The cut of 2025 comes before the shock, and stays.
    expected = np.minimum(foreseen, run.rates[2025 - 2024])
    assert 100 * run.rates[-1] == pytest.approx(100 * expected, abs=points)


def test_a_years_decision_sees_neither_that_year_nor_later_ones_nor_other_paths():
    rates, other = shaken(1), shaken(2)
    _, whole = FIXED.run(rates, 2026)
    spliced = EconomicRates(*(x[:, 2:3] for x in rates.rows(0, 30).then(other.rows(30, None))))
    _, part = FIXED.run(spliced, 2026)
    known = slice(2056 - 2024 + 1)
    assert part.levels[known] == pytest.approx(whole.levels[known, ..., 2:3], rel=1e-12)
    assert part.levels[known.stop] != pytest.approx(whole.levels[known.stop, ..., 2:3])


@pytest.mark.parametrize("count", [1, 100])
def test_a_scenario_from_a_file_is_not_its_own_forecast(tmp_path, count):
    plan = flat(
        8, 0.06, simulation__scenarios=count, levelling__rule="none", public__equity_share=1
    )
    export_scenarios(plan, file=tmp_path / "usual.csv")
    rows = pd.read_csv(tmp_path / "usual.csv")
    rows.loc[(rows["scenario"] == 1) & (rows["year"] > 5), "equity"] = -0.7
    rows.to_csv(tmp_path / "crash.csv", index=False)
    usual, crash = (
        valuation(plan=plan.replace({"scenarios.file": str(file), "simulation.scenarios": 1}))
        for file in (tmp_path / "usual.csv", tmp_path / "crash.csv")
    )
    before, after = (each.risk_years.set_index("year")["p50"] for each in (usual, crash))
    # The crash starts in 2031. One scenario in a hundred barely moves what is expected.
    assert after.loc[:2031].to_numpy() == pytest.approx(before.loc[:2031], abs=1e-3 * (count > 1))
    assert after[2034] < before[2034] - 0.005
    assert any("too few scenarios" in notice for notice in crash.notices) == (count == 1)


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_on_any_path_cuts_stay_the_floor_holds_and_no_account_borrows(seed):
    _, run = FIXED.run(shaken(seed), 2026, cohorts=39)
    left = run.levels / run.index[:, None]
    assert (left[1:, :, 1:] <= left[:-1, :, :-1] * (1 + 1e-12)).all()
    revision = np.minimum(run.index[1:, 1:] / run.index[:-1, :-1], 1)[:, None]
    assert (run.levels[1:, :, 1:] / run.levels[:-1, :, :-1] >= revision - 1e-12).all()
    assert (run.reserves > -1e-9).all()
    assert run.reserves[run.payable < 1] == pytest.approx(0, abs=1e-9)


def test_an_empty_national_pension_pays_as_it_goes():
    case = Inputs().case("3004")
    simulation = Simulation.of(case, case.paths(), 2120, fixed_horizon=True)
    indices, run = simulation.run(case.paths().rows(6, None), 2026)
    flows = {
        name: x[2060 - 2024, 0]
        for name, x in simulation.system.flows(indices, run.pensions).items()
    }
    outgo = flows["np_net_levy"] + flows["np_benefits"] + flows["np_other_outgo"]
    assert outgo == pytest.approx(flows["np_contributions"] + flows["np_other_income"])
    assert run.rates[2060 - 2024].sum() < 0.4 < 0.5 < run.rates[2056 - 2024].sum()


def test_two_empty_accounts_each_spend_just_their_income():
    poor = EconomicRates(AHEAD.inflation, AHEAD.wage_growth - 0.015, AHEAD.fund_return - 0.3)
    _, run = FIXED.run(poor, 2026)
    both = (run.payable < 1).all(1)[:, 0]
    assert both.any() and run.reserves[both] == pytest.approx(0, abs=1e-9)


def test_chances_rise_when_the_reserve_earns_less():
    plan = SMALL.replace({"simulation.years": 60, "simulation.scenarios": 200})
    usual, timid = (
        valuation(plan=plan.replace({"public.enabled": True, "public.equity_share": share})).risk
        for share in (0.5, 0)
    )
    assert usual["year"] == 2085 and usual["spread"] > timid["spread"]
    error = usual["chance_below_half_standard_error"]
    assert 0 < usual["chance_below_half"] < timid["chance_below_half"] - 4 * error
    assert usual["floor_option"]["value"] > 4 * usual["floor_option"]["standard_error"] > 0


def test_the_plans_notices_on_its_market_are_passed_on_and_those_on_its_members_are_not():
    plan = SMALL.replace({"simulation.years": 5, "members.leaving": 0.05, "format": 1})
    notices = " ".join(valuation(plan=plan).notices)
    assert "forward curve" in notices and "leavers" not in notices
    assert "assume that nothing is done" in notices
