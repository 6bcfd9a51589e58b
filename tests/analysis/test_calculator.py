"""Figures from reused parts, against the same plan run from scratch."""

import pandas as pd
import pytest

from nursery import simulate
from nursery.analysis.calculator import Calculator
from nursery.analysis.fairness.accounts import generational_accounts
from nursery.engine import draws
from nursery.engine.pricing import draw_sample, set_collar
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
    for ours, table in (
        ("cohorts",) * 2,
        ("calls", "buffer"),
        ("glide_path",) * 2,
        ("pooling",) * 2,
    ):
        assert_same(getattr(figures, ours), run.tables[table])
    summary, model = run.summary(), assemble(plan)
    assert figures.metrics["sponsor_call_probability"] == summary["sponsor_call"]["probability"]
    assert figures.pooling_ages == tuple(summary["pooling_age"].values())

    sample = collar = None
    if plan.levelling.rule != "none":
        sample = draw_sample(model)
        collar = set_collar(model, sample)
        assert_same(figures.frontier, run.tables["cap_against_floor"])
        for name in ("floor", "cap", "floor_standard_error", "cap_standard_error"):
            assert figures.metrics[name] == pytest.approx(summary["levelling"][name], rel=1e-9)
    accounts = generational_accounts(model, collar, sample)
    assert_same(figures.accounts, accounts.cohorts)
    assert figures.unfair == len(accounts.unfair)


def test_moving_the_floor_draws_no_scenario(calculator, monkeypatch):
    drawn, generator = [], draws.Block.generator
    monkeypatch.setattr(draws.Block, "generator", lambda *a: drawn.append(a) or generator(*a))
    calculator.figures(BASE.replace({"levelling.floor": -0.007, "buffer.capital": 0.3}))
    assert not drawn
    calculator.figures(BASE.replace({"simulation.seed": 5}))
    assert drawn


def test_a_gift_to_members_is_called_unfair(calculator):
    """With no cap to pay for it, the floor is a transfer to every cohort at risk."""
    assert calculator.figures(BASE).unfair == 0
    assert calculator.figures(BASE.replace({"levelling.cap": "none"})).unfair > 5
