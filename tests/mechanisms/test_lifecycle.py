import numpy as np
import pytest
from scipy.optimize import minimize

import nursery
from nursery import Plan
from nursery.engine.generations import Generations
from nursery.mechanisms.allocation import Bounds
from nursery.mechanisms.lifecycle import PortfolioProblem
from nursery.plan.model import assemble
from nursery.plan.portfolios import liability_covariances
from tests.plans import first_block, flat

COVARIANCE = np.pad([[0.04, 0.006, 0.002], [0.006, 0.01, 0.003], [0.002, 0.003, 0.02]], (1, 0))
PREMIA = np.array([0, 0.02, 0.008, 0.006])
WITH_LIABILITY = np.array([0, 0.004, 0.006, 0.004])


def test_the_solver_equals_the_closed_form_where_no_constraint_binds():
    tolerance = np.array([0, 0.2, 0.5, 0.7])
    problem = PortfolioProblem(PREMIA, COVARIANCE, Bounds(np.eye(4), np.zeros(4), np.full(4, 9.0)))
    weights, _ = problem.solve(tolerance, np.tile(WITH_LIABILITY, (4, 1)))
    speculative, hedging = np.linalg.solve(COVARIANCE[1:, 1:], np.c_[PREMIA, WITH_LIABILITY][1:]).T
    expected = np.outer(tolerance, speculative) + np.outer(1 - tolerance, hedging)
    assert expected.min() > 0 and expected.sum(1).max() < 1
    assert weights[:, 1:] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("gamma", [2, 5, np.inf])
def test_mertons_weight_in_the_flat_market(gamma):
    plan = flat(volatility=0.2, lifecycle__weights=None, lifecycle__risk_aversion=gamma)
    path = nursery.glidepath(plan)
    assert path.weights["equity"].to_numpy() == pytest.approx(0.04 / gamma / 0.2**2, abs=1e-6)
    assert path.hedging["cash"].to_numpy() == pytest.approx(1 - 1 / gamma, abs=1e-6)


def test_risk_aversion_is_interpolated_in_its_inverse_and_the_young_borrow():
    table = {45: 0.8, 55: np.inf}
    path = nursery.glidepath(
        flat(volatility=0.2, lifecycle__weights=None, lifecycle__risk_aversion=table)
    )
    assert list(path.weights.loc[[45, 46, 50, 60], "equity"]) == pytest.approx(
        [1.25, 1.125, 0.625, 0], abs=1e-5
    )
    assert path.weights.loc[45, "cash"] == pytest.approx(-0.25, abs=1e-5)
    assert (path.speculative + path.hedging).to_numpy() == pytest.approx(path.weights.to_numpy())


def test_constrained_weights_match_another_solver():
    plan = Plan(lifecycle={"max_weight": {"foreign_equity": 0.25}, "min_weight": {"cash": 0.02}})
    model = assemble(plan)
    glide, (premia, covariance) = model.glide, model.market.excess_returns()
    targets = liability_covariances(plan, model.market, model.annuities, glide.ages)
    bounds = [(0.02 * (a == "cash"), 0.25 if a == "foreign_equity" else 1) for a in glide.assets]
    for row in (12, 30, 44):
        target = glide.tolerance[row] * premia + (1 - glide.tolerance[row]) * targets[row]

        def loss(weights, target=target):
            return 1e3 * (weights @ covariance @ weights / 2 - weights @ target)

        budget = {"type": "eq", "fun": lambda weights: weights.sum() - 1}
        other = minimize(loss, np.full(8, 1 / 8), bounds=bounds, constraints=budget, tol=1e-13)
        # The floor on variance may cost up to half of itself.
        assert loss(glide.weights[row]) == pytest.approx(other.fun, abs=1e3 * 0.5e-6)
        assert all(
            lo - 1e-6 <= w <= hi + 1e-6
            for w, (lo, hi) in zip(glide.weights[row], bounds, strict=True)
        )


def test_surplus_bonds_still_give_a_smooth_path():
    plan = Plan(
        market={"bond_maturities": [2, 5, 10, 15, 20, 30, 40]},
        lifecycle={"risk_aversion": np.inf, "hedge": "nominal-balance"},
    )
    weights = nursery.glidepath(plan).weights.to_numpy()
    assert np.abs(np.diff(weights, axis=0))[:-8].max() < 0.25


def hedge_of(target):
    return nursery.glidepath(Plan(lifecycle={"risk_aversion": np.inf, "hedge": target})).weights


def test_each_hedge_target_holds_what_the_paper_says():
    balance = hedge_of("nominal-balance")
    assert balance.loc[55, "bond_10"] == pytest.approx(1, abs=0.01)
    assert balance.loc[35, "bond_30"] == pytest.approx(1, abs=0.01)
    duration = hedge_of("annuity-duration").to_numpy()
    assert duration == pytest.approx(np.tile(duration[0], (45, 1)), abs=1e-4)
    assert hedge_of("nominal-pension")["linker_10"].max() < 0.02
    assert hedge_of("real-pension").loc[60, "linker_10"] > 0.1


def test_the_hedge_removes_the_conversion_rate_risk_that_cash_leaves():
    def risk(**lifecycle):
        plan = Plan(
            simulation={"scenarios": 1000, "years": 6},
            members={"entry_age": 55, "contribution_rate": 0.001, "opening_return": 0.1},
            lifecycle=lifecycle,
            levelling={"rule": "none"},
            payout={"rate_gap_volatility": 0, "longevity_risk": 0},
        )
        model = assemble(plan)
        run, generations = first_block(model, None), Generations.of(model)
        real = generations.pension(run.benefits, run.paths)
        return np.log(real[0] * run.paths.prices[1]).std()  # The cohort aged 64, in money.

    cash = risk(weights={})
    assert cash > 0.03
    assert risk(risk_aversion=np.inf, hedge="nominal-pension") < cash / 25
