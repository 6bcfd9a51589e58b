"""The move from an underfunded cash-balance plan to DC, with no volatility, against arithmetic."""

import numpy as np
import pytest

import nursery
from nursery.report.compare.page import compare_page
from nursery.report.text import money
from tests.plans import INFLATION, INTEREST, WAGES, riskless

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
