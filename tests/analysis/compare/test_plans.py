"""Plans side by side: their cost, and the footing that they share."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from nursery import InputError, collar, simulate
from nursery.analysis.compare.basis import design_names
from nursery.analysis.compare.compare import compare
from nursery.plan.loading import parse_plan
from tests.plans import SMALL, flat

SHORT = flat(6, simulation__years=10, levelling__pricing_scenarios=8192)


def figures(result, row):
    return result.designs.iloc[row].drop(["design", "kind"]).astype(float)


def test_a_plan_has_the_figures_that_a_run_gives_it():
    plan = SMALL.replace({"buffer.capital": 0, "conversion.risk_margin": 0.2})
    row, run = compare(plan).designs.iloc[0], simulate(plan).summary()
    for level in ("p5", "p50", "p95"):
        assert row[f"replacement_rate_{level}"] == pytest.approx(run["replacement_rate"][level])
    assert run["payout_top_up"]["probability"] == 0 < run["sponsor_call"]["probability"]
    assert row["chance_of_top_up"] == run["sponsor_call"]["probability"]
    assert row["top_ups_p99"] == pytest.approx(run["sponsor_call"]["p99"])


def test_plans_that_differ_in_their_annuities_each_get_their_own_prices():
    changes = {}, {"conversion.indexation": "prices"}, {"conversion.pooling_age": 70}
    plans = [SMALL.replace({"levelling.floor": -0.01} | each) for each in changes]
    medians = compare(*plans).designs["replacement_rate_p50"][: len(plans)]
    alone = [simulate(plan).summary()["replacement_rate"]["p50"] for plan in plans]
    assert list(medians) == pytest.approx(alone)


def test_a_floor_with_no_cap_costs_its_black_scholes_value():
    """Single premiums of 1 for three years, of which the last converts on the horizon's day."""
    plan = flat(1, simulation__years=4, members__start="empty", levelling__cap="none")
    result = compare(plan)
    row, survivors = result.designs.iloc[0], simulate(plan).tables["cohorts"]["members"].iloc[0]
    d = np.log(1.03) / 0.15 + 0.15 / 2
    subsidy = 0.1 * survivors / 100 * (norm.cdf(0.15 - d) / 1.03 - norm.cdf(-d))
    error = row["net_cost_share_standard_error"]
    assert abs(row["net_cost_share"] - 0.1 - subsidy) < 4 * error < 0.05 * subsidy
    assert result.last_entry_year == 2028


def test_a_fair_collar_costs_nothing_net_but_its_capital_is_not_free():
    plan = SHORT.replace({"buffer.capital": 1})
    result = compare(plan)
    row, cost = result.designs.iloc[0], result.cost.set_index(["design", "item"])["value"]
    # The caps were set on four times as many paths, so their error adds half as much again.
    error = np.hypot(1, 0.5) * row["net_cost_share_standard_error"]
    assert abs(row["net_cost_share"] - 0.1) < 4 * error < 0.001
    assert cost[plan.name, "opening_capital"] == pytest.approx(result.payroll)
    paid = cost[plan.name, "contributions"] + cost[plan.name, "top_ups"]
    assert row["gross_cost"] == pytest.approx(paid + result.payroll)


def test_a_cap_set_too_high_costs_the_gap_between_put_and_call():
    plan = SHORT.replace({"levelling.cap": 0.15, "members.entrants": {2026: 100, 2027: 0}})
    row, heads = compare(plan).designs.iloc[0], simulate(plan).tables["cohorts"].set_index("age")
    terms = collar(plan).cohorts.set_index("age").loc[heads.index]
    subsidy = heads["members"] @ (terms["put"] - terms["call"])
    error = np.hypot(1, 0.5) * row["net_cost_standard_error"]
    assert abs(row["net_cost"] * (1 - 0.1 / row["net_cost_share"]) - subsidy) < 4 * error
    assert subsidy > 20 * error


def test_the_risk_margin_is_left_over_at_the_horizon():
    keys = {"members.start": "empty", "levelling.rule": "none", "conversion.risk_margin": 0.05}
    plan = flat(1, volatility=0, simulation__years=5).replace(keys)
    row, survivors = compare(plan).designs.iloc[0], simulate(plan).tables["cohorts"]["members"]
    assert row["gross_cost_share"] == pytest.approx(0.1)
    assert row["net_cost_share"] == pytest.approx(0.1 * (1 - 0.05 * survivors.iloc[0] / 100))


def test_a_second_plan_is_put_on_the_first_ones_scenarios_and_members():
    changes = {
        "simulation.seed": 9,
        "simulation.years": 12,
        "simulation.scenarios": 300,
        "market.equity_premium": 0.08,
        "members.salary": 20,
        "members.start": "empty",
        "mortality.table": "japan",
    }
    result = compare(SHORT, SHORT.replace(changes | {"name": "Other"}))
    pd.testing.assert_series_equal(
        figures(result, 0), figures(result, 1), check_names=False, atol=1e-7
    )
    (notice,) = (notice for notice in result.notices if notice.startswith("Other is run on"))
    assert all(key in notice for key in changes)


def test_plans_with_other_bonds_still_share_their_scenarios():
    one = SMALL.replace({"lifecycle.weights": {"bond_10": 0.5, "foreign_equity": 0.5}})
    one = one.replace({"levelling.rule": "none"})
    result = compare(one, one.replace({"market.bond_maturities": [10], "name": "Fewer"}))
    pd.testing.assert_series_equal(
        figures(result, 0), figures(result, 1), check_names=False, atol=1e-7
    )
    assert any("Fewer keeps its own market.bond_maturities" in n for n in result.notices)


def test_contributions_and_the_retirement_age_belong_to_the_design():
    base = SHORT.replace({"levelling.rule": "none"})
    more, later = ({"members.contribution_rate": 0.15}, {"members.retirement_age": 70})
    result = compare(base, base.replace(more), base.replace(later))
    designs = result.designs
    assert designs["gain_over_first"][1] == pytest.approx(0.5)
    assert designs["net_cost_share"][:3].tolist() == pytest.approx([0.1, 0.15, 0.1])
    assert designs["replacement_rate_p50"][2] > 2 * designs["replacement_rate_p50"][0]
    assert result.cohorts.groupby("design")["age"].apply(tuple).nunique() == 1
    for words in ("own members.contribution_rate", "own members.retirement_age", "for 12 years"):
        assert any(words in notice for notice in result.notices)


def test_a_census_with_deferred_and_late_members_is_individual_dc_when_all_is_off(tmp_path):
    census = tmp_path / "members.csv"
    rows = ["52,F,10,3,", "61,M,12,9,", "62,F,,20,", "68,M,9,30,", "75,F,,,2"]
    census.write_text("\n".join(["Age,Sex,Annual salary,Balance,Annual pension", *rows]))
    keys = {"members.census": str(census), "members.entrants": 0, "levelling.rule": "none"}
    result = compare(SHORT.replace(keys), rivals={"fund.weights": {"cash": 1}})
    equivalents = result.cohorts.pivot(index="age", columns="design", values="certainty_equivalent")
    assert equivalents.index.tolist() == [52, 61, 62, 68]
    assert equivalents["Individual DC"].tolist() == pytest.approx(equivalents[SHORT.name].tolist())
    # The deferred member's balance earns the market's rate under either promise.
    assert equivalents["Traditional DB"][62] == pytest.approx(equivalents["Cash balance"][62])
    assert result.designs["net_cost_share"][:3].tolist() == pytest.approx([0.1] * 3)
    assert result.plans[0].simulation.years == 14


def test_on_a_history_the_rivals_hold_only_what_it_has(data):
    file = str(data / "market" / "JSTdatasetR6.xlsx")
    keys = {"scenarios.file": file, "scenarios.country": "Japan", "levelling.rule": "none"}
    plan = SMALL.replace(keys | {"scenarios.pricing": "model"})
    result = compare(plan)
    assert result.rivals["fund.weights"] == {"bond_10": 0.55, "domestic_equity": 0.3}
    with pytest.raises(InputError, match="no returns for foreign_bonds"):
        compare(plan, rivals={"fund.weights": {"foreign_bonds": 0.5}})
    with pytest.raises(InputError, match="risk-neutral"):
        compare(SMALL.replace(keys))


@pytest.mark.usefixtures("threaded_blas")
def test_the_numbers_do_not_depend_on_threads():
    plan = SHORT.replace({"simulation.scenarios": 3000})
    one, three = (compare(plan, threads=threads) for threads in (1, 3))
    pd.testing.assert_frame_equal(one.designs, three.designs, check_exact=True)


def test_what_cannot_share_scenarios_is_refused():
    with pytest.raises(InputError, match="no scenarios or assets in common") as refusal:
        compare(SMALL, parse_plan('[market]\nmodel = "flat"', "other.toml"))
    assert (refusal.value.file, refusal.value.place) == ("other.toml", "market.model")
    with pytest.raises(InputError, match="more than the 8"):
        compare(*[SHORT] * 9)
    with pytest.raises(InputError, match="as an argument"):
        compare([SHORT, SHORT])


def test_designs_always_have_distinct_names():
    a, b = parse_plan("", "a.toml"), parse_plan("", "drafts/b.toml")
    assert design_names([a]) == ("Nursery plan",)
    assert design_names([a, b, b.replace({"name": "Mine"})]) == ("a", "b", "Mine")
    assert design_names([a, a]) == ("1. a", "2. a")
    assert design_names([SHORT.replace({"name": "Cash balance"})]) == ("1. Cash balance",)
