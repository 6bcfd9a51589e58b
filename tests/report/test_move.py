"""The move from an underfunded cash-balance plan to DC, with no volatility, against arithmetic."""

import numpy as np
import pytest

import nursery
from nursery.report.compare.findings import rows, sponsors_cost
from nursery.report.compare.page import compare_page
from nursery.report.text import money
from tests.plans import INFLATION, INTEREST, SMALL, WAGES, riskless

PAID = (INFLATION * WAGES) ** np.arange(3)


def moved(folder, credit, funding):
    base = riskless(folder, {"members.start": "mature", "simulation.scenarios": 2})
    fund = {"fund.weights": {"cash": 1}, "fund.opening_funding": funding}
    today = base.as_design("cash-balance", {"cash_balance.credit": credit, **fund})
    plans = today.replace({"name": "Today"}), base.as_design("dc").replace({"name": "New"})
    result = nursery.compare(*plans)
    cost = result.cost[result.cost["design"] == "New"].set_index("item")
    return result, cost["change"], " ".join(compare_page(result).findings)


def test_an_opening_deficit_is_neither_saved_nor_added_by_the_move(tmp_path):
    result, change, words = moved(tmp_path, INTEREST - 1, 0.8)
    deficit = result.opening_deficit
    assert change["opening_capital"] == pytest.approx(deficit) and deficit > 0
    assert change["top_ups"] + change["owed_at_horizon"] == pytest.approx(-deficit)
    assert change["gross_cost"] == pytest.approx(0, abs=1e-9 * deficit)
    assert "Moving from Today to New makes no clear change" in words
    assert f"deficit of {money(deficit, 'JPY')} is counted once" in words
    assert "counted once" not in moved(tmp_path, INTEREST - 1, 1)[2]


def test_what_members_lose_with_a_generous_credit_is_what_the_sponsor_saves(tmp_path):
    result, change, words = moved(tmp_path, 0.08, 0.8)
    before, after = (PAID @ growth ** np.arange(3, 0, -1) for growth in (1.08, INTEREST))
    cohorts = result.cohorts[result.cohorts["design"] == "New"].set_index("age")
    joiners = cohorts.loc[62]
    assert joiners["market_value_change"] == pytest.approx(100 * (after - before) / INTEREST**3)
    assert joiners["gain_over_first"] == pytest.approx(after / before - 1)
    lost = result.designs["members_change"][1]
    assert lost == pytest.approx(change["net_cost"])
    assert f"lowers the market value of members' benefits by {money(-lost, 'JPY')}" in words
    assert f"lowers the sponsor's gross cost by {money(-lost, 'JPY')}" in words
    assert f"It takes value from {len(cohorts)} of {len(cohorts)} cohorts" in words
    assert "New is clearly better for no cohort" in words


def test_a_pooled_plan_is_not_said_to_make_the_deficit_good(tmp_path):
    base = riskless(tmp_path, {"members.start": "mature", "simulation.scenarios": 2})
    fund = {"fund.weights": {"cash": 1}, "fund.opening_funding": 0.8}
    today = base.as_design("cash-balance", {"cash_balance.credit": INTEREST - 1, **fund})
    result = nursery.compare(today, base.as_design("cdc", fund))
    saved = result.designs["gross_cost"][0] - result.designs["gross_cost"][1]
    assert saved == pytest.approx(result.opening_deficit)
    words = " ".join(compare_page(result).findings)
    assert "falls on members and pensioners" in words and "counted once" not in words


def with_a_census(folder, changes=None, balance=2):
    """One member of 63 with a pay credit of 1, and a pension of 1 with ten payments to come."""
    census = folder / "members.csv"
    census.write_text(
        f"Age,Sex,Annual salary,Credit,Balance,Annual pension\n63,M,10,1,{balance},\n65,M,,,,1\n"
    )
    keys = {"members.start": None, "members.census": str(census), "simulation.scenarios": 2}
    keys |= {"members.census_columns": {"contribution": "Credit"}, "members.currency": "units"}
    return riskless(folder, keys | (changes or {}))


def test_the_sponsor_pays_in_full_for_indexing_the_pensions_of_a_census(tmp_path):
    base = with_a_census(tmp_path)
    today = base.as_design(
        "cash-balance", {"fund.weights": {"cash": 1}, "fund.opening_funding": 0.8}
    )
    result = nursery.compare(today, base.as_design("dc", {"conversion.indexation": "prices"}))
    level, indexed = (((rise / INTEREST) ** np.arange(10)).sum() for rise in (1, INFLATION))
    assert result.designs["opening_capital"][1] == pytest.approx(2 + indexed - 0.8 * (2 + level))
    assert any("applies to the pensions in payment" in notice for notice in result.notices)


def test_a_higher_rate_is_not_said_to_reach_those_with_their_own_pay_credits(tmp_path):
    today = with_a_census(tmp_path).as_design("dc")
    result = nursery.compare(today, today.replace({"members.contribution_rate": 0.2}))
    gains = result.cohorts[result.cohorts["design"] == result.designs["design"][1]]
    assert gains.set_index("age")["gain_over_first"][[63, 62]].tolist() == pytest.approx([0, 1])
    assert any("Those in the census keep their pay credits" in n for n in result.notices)


def test_a_multiplier_raises_everyones_credits_and_leaves_their_balances(tmp_path):
    today = with_a_census(tmp_path).as_design("dc")
    result = nursery.compare(today, today.replace({"members.contribution_multiplier": 1.5}))
    new = result.cohorts[result.cohorts["design"] == result.designs["design"][1]].set_index("age")
    # The member of 63 has a balance of 2, and two credits to come. All is valued at launch.
    worth = PAID / INTEREST ** np.arange(3)
    credits = worth[:2].sum()
    assert new["market_value_change"][[63, 62]].tolist() == pytest.approx(
        [0.5 * credits, 100 * 0.5 * worth.sum()]
    )
    assert new["gain_over_first"][[63, 62]].tolist() == pytest.approx(
        [0.5 * credits / (2 + credits), 0.5]
    )
    assert result.designs["opening_capital"][1] == pytest.approx(0)
    assert any("keeps its own members.contribution_multiplier" in n for n in result.notices)


@pytest.mark.parametrize("design", ["nursery", "cash-balance", "db", "risk-sharing", "cdc"])
def test_with_no_past_service_a_multiplier_is_a_higher_rate(design):
    rates = {50: 0, 55: 0.1}
    base = SMALL.replace({"members.start": "empty", "members.contribution_rate": rates})
    scaled, raised = (
        nursery.simulate(base.as_design(design).replace(keys)).tables["cohorts"]["mean"]
        for keys in (
            {"members.contribution_multiplier": 1.5},
            {"members.contribution_rate": {50: 0, 55: 0.15}},
        )
    )
    assert scaled.tolist() == pytest.approx(raised.tolist())


def test_pay_credits_and_past_service_are_not_lost_in_silence(tmp_path):
    unpaid = with_a_census(tmp_path, {"members.contribution_rate": {63: 0, 64: 0.1}})
    with pytest.raises(nursery.InputError, match="0 at age 63, where the census has pay credits"):
        nursery.simulate(unpaid.as_design("dc"))
    for balance in (0, 2):
        notices = nursery.simulate(with_a_census(tmp_path, balance=balance).as_design("db")).notices
        assert any("nothing for their past service" in n for n in notices) == (not balance)


def test_a_term_pension_is_not_passed_off_as_one_for_life(tmp_path):
    life = riskless(tmp_path, {"simulation.scenarios": 2}).as_design("dc")
    result = nursery.compare(life.replace({"conversion.form": "term", "conversion.term": 5}), life)
    assert "paid for 5 years, and not for life" in compare_page(result).findings[0]
    assert sum("another form of pension" in notice for notice in result.notices) == 1


def test_rare_top_ups_are_described_by_their_mean_and_not_by_the_smallest(tmp_path):
    result = nursery.compare(riskless(tmp_path, {"simulation.scenarios": 2}).as_design("dc"))
    rare = {"chance_of_top_up": 0.01, "top_ups_mean": 7.0, "top_ups_p99": 0.001}
    words = sponsors_cost(result, rows(result)[0] | rare)
    assert f"and then average {money(700, 'JPY')}" in words
