"""Sensitivity, against closed forms and against the other analyses run one case at a time."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nursery
from nursery.analysis.search.evaluator import Evaluator
from nursery.analysis.sensitivity import Estimate, _measure, _sign_changes
from nursery.plan.designs import DESIGNS
from nursery.plan.loading import parse_overrides
from nursery.plan.saving import plan_text
from nursery.report.layouts.assumptions import SENSITIVITY
from nursery.report.sensitivity import findings, tornado
from nursery.report.text import money
from tests.conftest import saved_summary
from tests.plans import SMALL, flat, riskless

PLAN = SMALL.replace({"buffer.capital": 0.02})


@pytest.fixture(scope="module")
def result():
    return nursery.sensitivity(PLAN, threads=1)


@pytest.mark.parametrize("row", [0, 3, 13, 16])
def test_a_case_is_what_run_and_compare_give_for_its_keys(result, row):
    case = result.rows.iloc[row]
    plan = PLAN.replace(parse_overrides(case["keys"].split("; ") if row else []))
    run = nursery.simulate(plan, threads=1)
    assert case["replacement_rate"] == pytest.approx(run.summary()["replacement_rate"]["p50"])
    assert case["last_cohort_replacement_rate"] == pytest.approx(
        run.tables["cohorts"]["p50"].iloc[-1]
    )
    assert 0 < case["chance_of_any_call"] == run.summary()["chance_of_any_call"]

    comparison = nursery.compare(plan, threads=1)
    dc = comparison.designs.set_index("design").loc["Individual DC"]
    assert 1 + case["against_dc"] == pytest.approx(1 / (1 + dc["mean_gain"]))
    assert 1 + case["headline_against_dc"] == pytest.approx(1 / (1 + dc["gain_over_first"]))
    by_cohort = comparison.cohorts.query("design == 'Individual DC'")["gain_over_first"]
    assert 1 + case["worst_cohort_gain"] == pytest.approx(1 / (1 + by_cohort.max()))
    assert case["against_dc_standard_error"] / (1 + case["against_dc"]) == pytest.approx(
        dc["mean_gain_standard_error"] / (1 + dc["mean_gain"])
    )


def test_the_chance_of_a_call_comes_with_the_capital_and_counts_the_payout_fund():
    keys = {"levelling.rule": "none", "conversion.risk_margin": 0.001}
    plan = SMALL.replace(keys | {"simulation.scenarios": 64, "simulation.years": 6})
    found, run = nursery.sensitivity(plan, threads=1), nursery.simulate(plan, threads=1).summary()
    assert run["sponsor_call"]["probability"] == 0 < run["payout_top_up"]["probability"]
    assert found.rows["chance_of_any_call"][0] == run["payout_top_up"]["probability"]
    capital = money(run["payout_capital"], "JPY")
    assert f"opening capital of {capital}. The chance of a call" in " ".join(findings(found))


def test_with_no_risk_each_case_is_a_sum_by_hand(tmp_path):
    """Three contributions of a tenth of pay, in cash, buy ten payments in advance."""

    def by_hand(interest, inflation):
        pay = (1.01 * inflation) ** np.arange(3)
        balance = 0.1 * pay @ interest ** np.arange(3.0, 0, -1)
        return balance / (interest ** -np.arange(10.0)).sum() / (pay[-1] * inflation)

    plan = riskless(tmp_path, {"levelling.rule": "none"})
    rows = nursery.sensitivity(plan, threads=1).rows
    rates = rows.set_index(["assumption", "change"])["replacement_rate"]
    assert rates["base", 0] == pytest.approx(by_hand(1.05, 1.03))
    assert rates["curve_level", 0.005] == pytest.approx(by_hand(1.055, 1.03))
    assert rates["inflation", -0.005] == pytest.approx(by_hand(1.05, 1.025))
    assert rates["equity_premium", 0.01] == pytest.approx(by_hand(1.05, 1.03))


def test_the_error_of_a_paired_median_is_its_spread_over_repeats():
    samples = np.random.default_rng(0).standard_normal((400, 2, 2000))
    moves = [Estimate.median(np.exp(a + 0.3 * b)) - Estimate.median(np.exp(a)) for a, b in samples]
    stated = np.mean([move.standard_error for move in moves])
    # A standard deviation from 400 repeats has a relative standard error of 1 / √800.
    spread = np.std([move.value for move in moves], ddof=1)
    assert stated == pytest.approx(spread, rel=4 / np.sqrt(800))


def test_the_error_of_a_move_is_its_spread_over_seeds():
    plan, evaluator, moves = flat(8, design="db", simulation__scenarios=640), Evaluator(), []
    for seed in range(40):
        base, case = (
            _measure(evaluator, plan.replace({"simulation.seed": seed} | keys), 1).estimates
            for keys in ({}, {"market.equity_volatility": 0.18})
        )
        moves.append([case[name] - base[name] for name in ("chance_of_any_call", "against_dc")])
    for repeats in zip(*moves, strict=True):
        spread = np.std([move.value for move in repeats], ddof=1)
        stated = np.mean([move.standard_error for move in repeats])
        assert spread == pytest.approx(stated, rel=3 / np.sqrt(2 * 39))


def with_gains(result, *gains):
    """The first rows of `result`, with these mean gains and standard errors of 0.1 points."""
    rows = result.rows[: len(gains)].assign(against_dc=gains, against_dc_standard_error=0.001)
    return replace(result, rows=rows, sign_changes=_sign_changes(rows))


@pytest.mark.parametrize(
    ("gains", "sure", "words"),
    [
        ((0.01, 0.02, 0.005), [], "The sign holds in every case."),
        ((0.01, 0.02, 0.002), [], "within sampling error of zero with Long-run rate +0.5 points."),
        ((0.01, -0.004, 0.02), [True], "beyond sampling error, with Long-run rate -0.5 points"),
        ((-0.01, -0.02, 0.002), [False], "but within sampling error, with Long-run rate +0.5"),
        ((0.002, -0.02, 0.02), [False], "a loss with Long-run rate -0.5 points, and a gain with"),
        ((0.002, 0.001, 0.02), [], "no sure sign. It is a sure gain with Long-run rate +0.5"),
    ],
)
def test_a_change_of_sign_is_told_apart_from_sampling_error(result, gains, sure, words):
    changed = with_gains(result, *gains)
    turns = changed.sign_changes.query("figure == 'against_dc'")
    assert turns["beyond_sampling_error"].tolist() == sure
    (finding,) = (text for text in findings(changed) if "mean gain" in text)
    assert words in finding
    assert ("holds" in finding) == ("holds" in words)


def test_the_tornado_puts_the_widest_first_and_ends_each_bar_at_its_value(result):
    values = pd.Series([0.3, 0.29, 0.32, 0.36, 0.34])
    lowered, raised = tornado(result.rows[:5], values, "", ".1%")["data"]
    assert lowered["y"] == raised["y"] == [1, 0]
    assert np.add(lowered["base"], lowered["x"] + raised["x"]) == pytest.approx(
        [0.29, 0.36, 0.32, 0.34]
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_the_command_takes_every_design(design, cli):
    Path("plan.toml").write_text(plan_text(flat(5).as_design(design)))
    summary = cli("sensitivity", "plan.toml", "--json", "--out", "out").json
    assert summary == saved_summary("out")
    assert len(summary["rows"]) == len(pd.read_csv("out/cases.csv")) == 11
    assert all(row["replacement_rate"] > 0 for row in summary["rows"])
    assert (summary["rows"][0]["against_dc"] is None) == (design == "dc")
    assert any('because market.model is "flat": Long-run rate;' in n for n in summary["notices"])
    matched = design in ("db", "risk-sharing", "cdc")
    assert any(".accrual = " in notice for notice in summary["notices"]) == matched
    assert ("chance_of_cut" in summary["rows"][0]) == (design in ("risk-sharing", "cdc"))


def test_a_case_with_no_fair_cap_is_reported_and_the_rest_stand(cli):
    """Half a point off a real rate of 3% leaves too little for a floor of 2.7%."""
    Path("plan.toml").write_text(plan_text(flat(5, levelling__floor=0.027)))
    printed = cli("sensitivity", "plan.toml")
    assert "Opening curve -0.5 points and Inflation +0.5 points. The notes say why." in printed.out
    assert "no fair cap" in printed.err
    assert "\nOpening curve +0.5 points " in printed.out
    assert "\nOpening curve -0.5 points " not in printed.out


def test_every_column_has_a_heading(result):
    tables = {"cases": result.rows, "sign_changes": result.sign_changes}
    assert all(SENSITIVITY.heading(name, key) for name in tables for key in tables[name])


def test_a_notice_that_differs_only_in_its_figures_stays_in_its_row(result):
    rows = result.rows.set_index(["assumption", "change"])
    assert "the risk-free return is below" in rows["notices"]["curve_level", -0.005]
    assert sum("the risk-free return is below" in notice for notice in result.notices) == 1
