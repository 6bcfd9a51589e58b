import re

import numpy as np
import pytest

from nursery import InputError, compare, simulate
from nursery.analysis.search import goal
from nursery.analysis.search.confirmation import confirm
from nursery.analysis.search.evaluator import Evaluator
from nursery.analysis.search.optimise import optimise
from nursery.analysis.search.sweep import sweep
from nursery.plan import cases
from nursery.report.optimise import frontier_chart, optimise_page
from tests.plans import SMALL, flat

PLAIN = flat(3, levelling__rule="none")
RISKY = flat(5, levelling__rule="none", payout__tracking_error=0.01, simulation__scenarios=1280)
MARGIN = {"conversion.risk_margin": (0, 0.1)}


@pytest.fixture(scope="module", autouse=True)
def two_cases():
    """The equity premium's, to save time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cases, "STEPS", {"equity_premium": cases.STEPS["equity_premium"]})
        yield


def chosen(result):
    (value,) = result.summary()["best"]["parameters"].values()
    return value


def test_it_finds_merton_s_share_of_equities():
    """(μ - r) / γσ². On n scenarios of T years its standard error is 1 / (γσ √(nT))."""
    changes = {"market.equity_premium": 0.04, "simulation.scenarios": 10_000}
    plan = flat(2, volatility=0.2, levelling__rule="none").replace(changes)
    result = optimise(plan, vary={"lifecycle.weights.equity": (0, 1)}, designs=16)
    assert chosen(result) == pytest.approx(0.04 / (3 * 0.04), abs=3 / (3 * 0.2 * np.sqrt(10_000)))
    assert result.summary()["confirmation"]["gain"] > 0


def test_lost_control_is_priced_as_in_the_pooling_age_s_own_rule():
    plan = PLAIN.replace({"members.female_share": 0, "conversion.pooling_age": 70})
    by_rule = simulate(plan.replace({"conversion.pooling_age": "optimal"})).summary()["pooling_age"]
    options = {"vary": {"conversion.pooling_age": "65:100"}, "designs": 24}
    assert chosen(optimise(plan, **options)) == pytest.approx(by_rule["male"], abs=1)
    assert by_rule["male"] > 75
    assert chosen(optimise(plan, bequest=0, **options)) == 65


@pytest.fixture(scope="module")
def least_margin():
    return optimise(RISKY, vary=MARGIN, max_call=0.1, designs=24)


def test_the_payout_fund_s_calls_hold_the_margin_up_and_no_further(least_margin):
    """A lower margin always raises the pension, so the best is the least that the limit allows."""
    target = 0.1 - goal.CAUTION * np.sqrt(0.1 * 0.9 / 1280)
    margin = chosen(least_margin)
    runs = [simulate(RISKY.replace({"conversion.risk_margin": m})) for m in (margin, 0.96 * margin)]
    at, below = (run.summary()["payout_top_up"]["probability"] for run in runs)
    assert at <= target < below
    assert least_margin.best == runs[0].plan


def test_the_winner_is_confirmed_on_other_scenarios(least_margin):
    summary = least_margin.summary()
    fresh, searched = summary["confirmation"], summary["best"]["metrics"]
    assert fresh["confirmed"]
    assert fresh["best"]["certainty_equivalent"] != searched["certainty_equivalent"]
    # Pensions fall by exactly the margin in every scenario, so the paired error is nothing.
    assert fresh["gain"] == pytest.approx(-chosen(least_margin), 1e-9)
    assert fresh["gain_standard_error"] < 1e-12


def test_a_design_past_a_limit_is_not_confirmed():
    found = Evaluator().evaluate(RISKY, payout=True, transfers=True, fresh=True)
    verdict = confirm(goal.Goal(5, 0.1, 0.02, 1, 1280), found, found)
    assert [limit["verdict"] for limit in verdict["limits"]] == ["broken", "met"]
    assert not verdict["confirmed"]


def test_the_frontier_is_the_designs_that_nothing_beats(least_margin):
    columns = ["any_call_probability", "objective"]
    tried = least_margin.tables["designs"][columns].to_numpy().tolist()
    unbeaten = [
        a for a in tried if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in tried)
    ]
    assert least_margin.tables["frontier"][columns].to_numpy().tolist() == sorted(unbeaten)


def test_the_limit_on_transfers_stops_a_floor_that_nobody_pays_for():
    plan = flat(3, levelling__cap="none", levelling__pricing_scenarios=2048)
    options = {"vary": {"levelling.floor": (-0.1, 0.03)}, "objective": "p10", "max_call": 1}
    result = optimise(plan, max_transfer=0.04, designs=14, **options)
    assert 0.035 < result.summary()["best"]["metrics"]["largest_transfer"] <= 0.04
    designs = result.tables["designs"]
    assert designs["largest_transfer"][designs["objective"].argmax()] > 0.04
    within, barred, edge, *_ = frontier_chart(result)["data"]
    assert len(barred["y"]) == (designs["largest_transfer"] > 0.04).sum()
    assert max(within["y"]) == max(edge["y"]) < max(barred["y"])


def test_by_default_a_plan_that_already_transfers_may_transfer_no_more():
    plan = flat(2, levelling__cap="none", levelling__pricing_scenarios=2048)
    result = optimise(plan, vary={"levelling.floor": (-0.05, 0.05)}, max_call=1, designs=10)
    own, best = (result.summary()[of]["metrics"]["largest_transfer"] for of in ("own", "best"))
    assert 0.02 < best <= own + 0.001 and "your plan's own" in result.notices[-1]


def test_more_capital_buys_a_higher_floor_and_a_grid_finds_none_better():
    plan = flat(4, levelling__pricing_scenarios=2048, buffer__capital=0.03)
    options = {"vary": {"levelling.floor": (-0.1, 0.025)}, "objective": "p5", "designs": 18}
    lean, rich = optimise(plan, **options), optimise(plan, max_capital=0.1, **options)
    assert "0.1 years of payroll as capital, in place of its own 0.03" in rich.notices[-1]
    assert chosen(rich) > chosen(lean) and rich.best.buffer.capital == 0.1
    grid = sweep(plan, vary={"levelling.floor": "-0.1:0.025:14"}).table
    allowed = grid[grid["sponsor_call_probability"] <= 0.05 - 2 * np.sqrt(0.05 * 0.95 / 256)]
    found = lean.summary()["best"]["metrics"]["objective"]
    assert 1.002 * found >= allowed["replacement_rate_p5"].max()  # What counts as settled.


@pytest.fixture(scope="module")
def saves(tmp_path_factory):
    return tmp_path_factory.mktemp("search")


@pytest.fixture(scope="module")
def hurried(saves):
    return optimise(SMALL, designs=10, save=saves)


def test_the_usual_search_is_never_worse_than_the_plan_and_resumes(hurried, saves):
    first, again = hurried, optimise(SMALL, designs=10, save=saves)
    summary = first.summary()
    assert summary["best"]["metrics"]["objective"] >= summary["own"]["metrics"]["objective"]
    assert {key.split(".")[1] for key in summary["best"]["parameters"]} >= {
        *("floor", "risk_aversion", "max_leverage", "risk_margin", "pooling_age"),
        *("wealth", "indexation", "target", "exempt_years", "max_loss"),
    }
    assert first.best.lifecycle.wealth == "total" and first.best.conversion.indexation == "prices"
    assert len(summary["designs"]) <= 10 and any("not settled" in n for n in first.notices)
    assert again.best == first.best and any("had been saved" in n for n in again.notices)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"vary": {"conversion.risk_margin": (0, 0.001)}, "designs": 10}, "within the limits"),
        ({"vary": {"members.contribution_rate": (0.1, 0.2)}}, "cannot choose"),
        ({"vary": {"conversion.risk_margin": "0,0.1"}}, "not given a range"),
        ({"vary": {"conversion.risk_margin": "0:5"}}, "outside the limits"),
        ({"objective": "p100"}, "not an objective"),
        ({"max_call": 5}, "not a share"),
        ({"max_capital": 1}, "would be ignored"),
        ({"designs": 3}, "cannot have 3"),
    ],
)
def test_what_cannot_be_done_is_refused(options, says):
    with pytest.raises(InputError, match=says):
        optimise(RISKY, **options)


def test_the_report_claims_an_optimum_only_if_the_search_settled(least_margin, hurried):
    for result, settled in ((least_margin, True), (hurried, False)):
        page = repr(optimise_page(result))
        assert result.summary()["settled"] is settled
        assert ("local optimum" in page, "had not settled" in page) == (settled, not settled)


def test_members_are_charged_for_a_gift_of_the_sponsors_capital():
    """With no risk, a release raises pensions by exactly what the sponsor loses."""
    keys = {"capital": 0.05, "ceiling": 0, "surplus_to": "members", "release_share": 0.5}
    plan = flat(3, lifecycle__weights={"cash": 1}, members__start="empty")
    gift = plan.replace({f"buffer.{key}": value for key, value in keys.items()})
    before, after = (Evaluator().evaluate(each, transfers=True) for each in (plan, gift))
    cohorts = after.design.model.cohorts
    due = slice(cohorts.converted_within(4))
    paid = cohorts.converting[due].sum(1) @ cohorts.schedule[due] @ 1.03 ** -np.arange(4.0)
    given = 0.05 * cohorts.payroll * (1 - 0.5**3)
    assert after.metrics["capital_charge"] == pytest.approx(given / (paid + given))
    assert before.metrics["capital_charge"] == 0
    judge = goal.Goal(None, 0.05, 1, 1, 256)
    kept = judge.value(after.metrics) / judge.value(after.metrics | {"capital_charge": 0})
    assert kept == pytest.approx(paid / (paid + given))


def test_a_limit_on_falling_behind_the_best_dc_is_enforced_and_is_what_compare_shows():
    plan = flat(10, volatility=0.2, levelling__rule="none", simulation__scenarios=2560)
    plan = plan.replace({"members.start": "empty", "simulation.years": 25})
    options = {"vary": {"lifecycle.weights.equity": (0, 1)}, "designs": 14, "max_call": 1}
    free = optimise(plan, **options)
    behind = -free.summary()["confirmation"]["best"]["worst_against_best_dc_gain"]
    with pytest.raises(InputError, match="behind the best DC"):
        optimise(plan, max_behind=behind / 10, **options)
    held = optimise(plan, max_behind=2 * behind, **options)
    searched = held.summary()["best"]["metrics"]
    row = compare(held.best).summary()["designs"][0]
    assert row["worst_against_best_dc"]["gain"] == pytest.approx(
        searched["worst_against_best_dc_gain"]
    )
    assert row["joiners_gain_over_best_dc"] == pytest.approx(searched["joiners_against_best_dc"])
    assert held.summary()["confirmation"]["limits"][2]["verdict"] == "met"


def test_the_winner_is_run_for_other_members_and_under_other_assumptions():
    """Merton's share at a risk aversion of 3 is a third, against the plan's own, all equities."""
    plan = flat(1, volatility=0.2, levelling__rule="none", simulation__scenarios=20_000)
    result = optimise(plan, vary={"lifecycle.weights.equity": (0.33, 0.34)}, designs=10)
    nodes, chances = np.polynomial.hermite_e.hermegauss(20)

    def equivalent(share, gamma, premium):
        growth = 1 + share * np.expm1(premium - 0.02 + 0.2 * nodes)
        return np.average(growth ** (1 - gamma), weights=chances) ** (1 / (1 - gamma))

    rows = result.summary()["robustness"]
    for row, case in zip(rows, [(2, 0.04), (5, 0.04), (3, 0.03), (3, 0.05)], strict=True):
        expected = equivalent(chosen(result), *case) / equivalent(1, *case) - 1
        assert row["gain"] == pytest.approx(expected, abs=3 * row["gain_standard_error"])
        best = equivalent(case[1] / case[0] / 0.04, *case)
        behind = equivalent(chosen(result), *case) / best - 1
        assert row["against_best_dc"] == pytest.approx(
            behind, abs=3 * row["against_best_dc_standard_error"]
        )
    findings = " ".join(optimise_page(result).findings)
    assert "It beats your plan in all of them." in findings
    assert re.search(r"furthest from the best DC, at -0.\d%, in this: Risk aversion", findings)
