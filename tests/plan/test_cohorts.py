import numpy as np
import pandas as pd
import pytest

import nursery
from nursery.plan.model import assemble
from tests.plans import SMALL, first_block, flat

CENSUS = """age,sex,salary,balance,pension
40,male,500,900,0
40,male,700,1100,0
55,female,800,4000,0
58,male,0,2500,0
67,male,300,700,0
62,female,0,0,120
80,male,0,0,200
"""


@pytest.fixture
def with_census(tmp_path):
    (tmp_path / "census.csv").write_text(CENSUS)
    keys = {"members.census": str(tmp_path / "census.csv"), "members.entrants": 0}
    return SMALL.replace(keys | {"simulation.years": 30})


def test_a_census_opens_the_plan_with_its_own_totals(with_census):
    model = assemble(with_census)
    heads = model.cohorts.members[:, :, 0].sum(1)
    assert (heads.sum(), model.cohorts.payroll) == pytest.approx((5, 2300))
    assert heads @ model.cohorts.opening == pytest.approx(9200)
    assert model.opening_pensions.sum() == pytest.approx(320)


def test_a_closed_plan_runs_off(with_census):
    result = nursery.simulate(with_census)
    assert list(result.tables["cohorts"]["age"]) == [67, 58, 55, 40]
    assert result.tables["accounts"]["mean_balances"].iloc[-1] == 0
    assert np.isnan(result.tables["cohorts"]["p50"][1])  # A deferred member has no last salary.
    assert any("past the last conversion age" in notice for notice in result.notices)


def test_a_riskless_career_by_the_annuity_formulae():
    plan = flat(10, 0.03, lifecycle__weights={}, levelling__rule="none").replace(
        {
            "conversion.pooling_age": 120,
            "conversion.timing": "arrears",
            "conversion.risk_margin": 0.02,
        }
    )
    balance, price = (1.03**10 - 1) / 0.03 * 1.03, (1 - 1.03**-55) / 0.03
    rate = nursery.simulate(plan).summary()["replacement_rate"]
    assert (rate["p5"], rate["p95"]) == pytest.approx((0.98 * balance / price / 10,) * 2, rel=1e-6)


def test_a_mature_plan_in_a_steady_market_is_stationary():
    plan = flat(10, 0.03, lifecycle__weights={}, levelling__rule="none").replace(
        {
            "market.inflation": 0.01,
            "members.real_wage_growth": 0.01,
            "members.opening_return": 1.03 / 1.01 - 1,
            "simulation.years": 40,
        }
    )
    run = first_block(assemble(plan), None)
    for history in (run.accounts.closing, run.pensions.liabilities, run.pensions.paid):
        assert history[1:, 0] / history[:-1, 0] == pytest.approx(1.01**2, rel=1e-9)


def test_death_before_conversion_pays_the_whole_balance():
    model = assemble(
        flat(2, 0.0, lifecycle__weights={}, members__start="empty", members__female_share=0)
    )
    q63, q64 = model.basis.mortality.male.q(np.array([63, 64]), np.array(2026))
    benefits = first_block(model, None).accounts.exits.death_benefits[0]
    assert benefits == pytest.approx(100 * q63 + 100 * (1 - q63) * q64)


def test_a_window_converts_the_stated_shares():
    model = assemble(SMALL.replace({"conversion.window": {62: 0.2, 65: 0.5, 68: 0.3}}))
    joiners = model.cohorts.joiner & (model.cohorts.entry_year == 0)
    assert list(model.cohorts.conversion_age[joiners]) == [62, 65, 68]
    assert model.cohorts.members[joiners, :, 0].sum(1) == pytest.approx([20, 50, 30])


def test_a_window_of_one_age_is_no_window_and_the_chosen_weight_holds_inside_one():
    plain = nursery.simulate(SMALL).summary()
    assert nursery.simulate(SMALL.replace({"conversion.window": [65, 65]})).summary() == plain
    keys = {"market.model": "flat", "market.equity_volatility": 0.2, "conversion.window": [60, 69]}
    path = nursery.glidepath(SMALL.replace(keys | {"lifecycle.window_speculative": 0.25}))
    # The speculative portfolio is 0.04 / 0.2², which is all equity.
    assert path.weights.loc[60:, "equity"].to_numpy() == pytest.approx(0.25, abs=1e-6)


@pytest.mark.parametrize("design", ["nursery", "cash-balance"])
def test_a_companys_workbook_runs_with_its_points_and_its_pensions_end_dates(data, design):
    file = data.parent / "cases" / "company-census.xlsx"
    members = {"census": str(file), "census_point_value": 1000, "entrants": "replace"}
    plan = nursery.Plan(
        design=design,
        simulation={"scenarios": 2, "years": 20},
        members=members | {"entry_age": 22, "retirement_age": 60},
        market={"model": "flat", "rate": 0, "inflation": 0},
        conversion={"lump_sum": 1},
    ).replace({"levelling.rule": "none"} if design == "nursery" else {})
    flows = nursery.simulate(plan).tables["cash_flows"]
    actives = pd.read_excel(file, "加入者", header=2).dropna(subset="性別")
    pensioners = pd.read_excel(file, "受給者")
    assert flows["actives"].to_numpy() == pytest.approx(len(actives))
    assert flows["contributions"][0] == pytest.approx(1000 * actives["年間付与ポイント"].sum())
    # With no interest and no new pensions, the years' payments add up to the months that are left.
    ends = pd.to_datetime(pensioners["支給終了年月"])
    months = 12 * (ends.dt.year - 2026) + ends.dt.month - 3
    assert flows["pensions"].sum() == pytest.approx(pensioners["年金額"] @ months / 12, rel=0.005)
