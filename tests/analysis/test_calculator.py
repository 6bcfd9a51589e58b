"""Figures from reused parts, against the same plan run from scratch."""

import pandas as pd
import pytest

from nursery import simulate
from nursery.analysis.calculator import Calculator
from nursery.analysis.compare.compare import compare
from nursery.analysis.fairness.accounts import generational_accounts
from nursery.designs import prepare
from nursery.engine import draws
from nursery.engine.design import Purpose
from nursery.plan.model import assemble
from tests.plans import SMALL

BASE = SMALL.replace({"buffer.capital": 0.01, "simulation.years": 18})


@pytest.fixture(scope="module")
def calculator():
    calculator = Calculator()
    calculator.figures(BASE)
    return calculator


def assert_same(ours, theirs):
    pd.testing.assert_frame_equal(ours, theirs[ours.columns], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    "changes",
    [
        {"levelling.floor": 0.004},
        {"levelling.floor": "fair", "levelling.cap": 0.04, "levelling.basis": "nominal"},
        {"levelling.cap": "none", "buffer.when_empty": "cut"},
        {"conversion.risk_margin": 0.08, "payout.rate_gap_volatility": 0.01},
        {"conversion.window": [63, 66], "levelling.pricing": "at-entry"},
        {"payout.variable_share": 0.3},
        {"levelling.rule": "reserve"},
        {"levelling.rule": "none"},
    ],
    ids=lambda changes: ",".join(changes),
)
def test_a_changed_plan_has_the_numbers_of_a_fresh_run(calculator, changes):
    plan = BASE.replace(changes)
    figures, run = calculator.figures(plan), simulate(plan)
    assert_same(figures.cohorts.drop(columns="against_dc"), run.tables["cohorts"])
    assert_same(figures.calls, run.tables["buffer"])
    levelled = plan.levelling.rule != "none"
    for name in ("glide_path", "pooling", "cap_against_floor")[: 2 + levelled]:
        assert_same(figures.own.tables[name], run.tables[name])
    summary, shown = run.summary(), figures.metrics | figures.own.summary
    assert shown["sponsor_call_probability"] == summary["sponsor_call"]["probability"]
    assert shown["pooling_age"] == summary["pooling_age"]
    for name in ("floor", "cap", "floor_standard_error", "cap_standard_error") * levelled:
        assert shown[name] == pytest.approx(summary["levelling"][name], rel=1e-9)
    accounts = generational_accounts(prepare(assemble(plan), Purpose.VALUE))
    assert_same(figures.accounts.cohorts, accounts.cohorts)


def test_moving_the_floor_draws_no_scenario(calculator, monkeypatch):
    drawn, generator = [], draws.Block.generator
    monkeypatch.setattr(draws.Block, "generator", lambda *a: drawn.append(a) or generator(*a))
    calculator.figures(BASE.replace({"levelling.floor": -0.007, "buffer.capital": 0.3}))
    assert not drawn
    calculator.figures(BASE.replace({"simulation.seed": 5}))
    assert drawn


def test_a_gift_to_members_is_called_unfair(calculator):
    """With no cap to pay for it, the floor is a transfer to every cohort at risk."""
    assert calculator.figures(BASE).accounts.unfair.empty
    assert len(calculator.figures(BASE.replace({"levelling.cap": "none"})).accounts.unfair) > 5


def test_each_cohorts_gain_over_dc_is_that_of_a_comparison():
    dc = compare(SMALL).cohorts.query("design == 'Individual DC'")["gain_over_first"]
    gains = Calculator().figures(SMALL).cohorts["against_dc"]
    assert gains.tolist() == pytest.approx((1 / (1 + dc) - 1).tolist())
