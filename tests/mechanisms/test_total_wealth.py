from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings

import nursery
from nursery import InputError, Plan
from nursery.analysis.welfare import UtilitySums, Welfare
from nursery.designs import prepare
from nursery.designs.nursery.saving import run_accounts
from nursery.engine.draws import draw, projection_blocks
from nursery.engine.generations import Generations
from nursery.engine.outcome import Detail, Wanted
from nursery.mechanisms import netting
from nursery.mechanisms.allocation import Bounds
from nursery.mechanisms.total_wealth import Career, Investor
from nursery.plan.model import assemble
from tests.plans import SMALL, efficient_plans, flat

FEW = settings(max_examples=settings().max_examples // 4)
RATE, PREMIUM, VOLATILITY = 0.03, 0.04, 0.2
TOTAL = SMALL.replace({"lifecycle.wealth": "total", "lifecycle.risk_aversion": 3})


def saver(years, gamma):
    """Pays 1 a year, in the flat market, with no lending."""
    keys = {"weights": None, "wealth": "total", "risk_aversion": gamma}
    changes = {f"lifecycle__{key}": value for key, value in keys.items()}
    return flat(years, RATE, VOLATILITY, lending__enabled=False, **changes)


@pytest.mark.parametrize(("wages", "inflation"), [(0, 0), (0.01, 0.005)])
def test_unconstrained_weights_are_mertons_times_one_plus_h(wages, inflation):
    years, gamma, rise = 10, 12, (1 + wages) * (1 + inflation)
    keys = {"members.real_wage_growth": wages, "market.inflation": inflation}
    path = nursery.glidepath(saver(years, gamma).replace(keys))
    merton, balance, expected = PREMIUM / gamma / VOLATILITY**2, 0.0, []
    for year in range(years):
        balance += rise**year
        to_come = sum(rise ** (year + wait) / (1 + RATE) ** wait for wait in range(1, years - year))
        expected.append(share := merton * (1 + to_come / balance))
        balance *= (1 + RATE) * np.exp(share * PREMIUM - (share * VOLATILITY) ** 2 / 2)
    assert max(expected) < 1
    # The balances are solved again only until they move by less than 0.2%.
    assert path.weights["equity"].to_numpy() == pytest.approx(expected, rel=2e-3)
    future = path.ages["contributions_to_come"]
    assert path.weights["equity"].to_numpy() == pytest.approx(merton * (1 + future), rel=1e-4)


def test_equities_that_move_with_pay_are_sold_and_those_that_move_with_the_annuity_bought():
    """α = [(1 + h) (m + (γ - 1) σ_AL) - γ h σ_AH] / γσ², in a first year with h = 2."""
    paid, to_come, ones = np.array([1.0, 2]), np.array([2.0, 0]), np.ones(2)
    liability, pay = np.array([[0, 0.002]] * 2), np.array([[0, 0.01]] * 2)
    career = Career(np.array([63, 64]), paid, to_come, 0 * ones, ones, ones, liability, pay)
    assets, market = ("cash", "equity"), (np.array([0, 0.04]), np.zeros((2, 2)), np.diag([0, 0.04]))
    bounds = Bounds.of({}, {}, assets, 1)
    path = Investor(career, assets, *market, 0 * ones, bounds, 5, 1, 0, None).glide_path()
    assert path.weights[:, 1] == pytest.approx([(3 * 0.048 - 0.1) / 0.2, 0.048 / 0.2], abs=1e-6)


def programme(years, gamma, choices):
    """The certainty-equivalent balance by backward induction, with the best of `choices(year)`."""
    nodes, chances = np.polynomial.hermite_e.hermegauss(15)
    equity = (1 + RATE) * np.exp(PREMIUM - VOLATILITY**2 / 2 + VOLATILITY * nodes)
    grid = np.geomspace(0.1, 1e5, 700)
    equivalent = grid
    for year in reversed(range(years)):
        growth = 1 + RATE + np.outer(choices(year), equity - 1 - RATE)
        later = np.interp((grid[:, None, None] + 1) * growth, grid, equivalent)
        first = np.interp(growth, grid, equivalent)
        equivalent, start = (
            ((each ** (1 - gamma) @ chances / chances.sum()) ** (1 / (1 - gamma))).max(-1)
            for each in (later, first)
        )
    return start


@pytest.mark.parametrize("gamma", [3, 5])
def test_the_rule_by_age_is_within_one_per_cent_of_a_dynamic_programme(gamma):
    weights = nursery.glidepath(saver(45, gamma)).weights["equity"].to_numpy()
    best = programme(45, gamma, lambda year: np.linspace(0, 1, 101))
    by_age = programme(45, gamma, lambda year: weights[[year]])
    merton = programme(45, gamma, lambda year: [PREMIUM / gamma / VOLATILITY**2])
    assert weights[0] == pytest.approx(1) and merton < 0.98 * best
    assert 0.99 * best < by_age < best


def gains(plans, gamma):
    """The launch joiner's gain from each plan to the next, and its standard error."""
    designs = [prepare(assemble(plan)) for plan in plans]
    welfare, sums = Welfare.of(Generations.of(designs[0].model), gamma), []
    for block in projection_blocks(designs[0].model):
        scenarios = draw(designs[0].model, block)
        taken = [design.project(scenarios, Wanted(Detail.BENEFITS)).benefits for design in designs]
        sums.append(UtilitySums.of(*welfare.utilities(taken, scenarios.paths)))
    total, joiner = sum(sums[1:], sums[0]), welfare.generations.reference
    return lambda design, over: [each[joiner] for each in welfare.gain(total, design, over)]


@pytest.mark.parametrize(("gamma", "least"), [(3, 0.06), (5, 0.11)])
def test_total_wealth_beats_the_papers_glide_path_on_the_format_1_market(gamma, least):
    paper = Plan(format=1, levelling={"rule": "none"}, simulation={"years": 46})
    total = paper.replace({"lifecycle.wealth": "total", "lifecycle.risk_aversion": gamma})
    gain = gains([paper, total.replace({"lending.enabled": False}), total], gamma)
    assert gain(2, over=0)[0] >= least
    assert gain(2, over=1)[0] >= 0.025


def test_what_a_limit_is_said_to_cost_is_what_members_lose_in_simulation():
    free = TOTAL.replace(
        {"format": 1, "levelling.rule": "none", "levelling.pricing_scenarios": None}
    )
    free = free.replace({"simulation.scenarios": 10_000, "lending.enabled": False})
    limited = free.replace({"lifecycle.max_weight": {"equities": 0.2}})
    path = nursery.glidepath(limited)
    assert path.weights.filter(like="equity").sum(axis=1).max() == pytest.approx(0.2, abs=1e-4)
    ((key, estimate),) = path.limits[["key", "gain"]].to_numpy()
    gain, error = gains([limited, free], 3)(1, over=0)
    assert key == "lifecycle.max_weight.equities" and gain > 10 * error
    assert estimate == pytest.approx(gain, abs=3 * error + 0.1 * gain)


def test_the_young_borrow_from_the_old_and_more_to_lend_is_worth_something():
    path = nursery.glidepath(Plan(lifecycle={"wealth": "total"}))
    cash = path.loans.set_index("asset").loc["cash"]
    assert cash["borrowers_to"] < cash["lenders_from"] and cash["gain_from_more"] > 0
    assert path.weights.sum(axis=1).to_numpy() == pytest.approx(1)
    assert (path.speculative + path.hedging).to_numpy() == pytest.approx(path.weights.to_numpy())
    assert path.weights.filter(like="equity").min(axis=None) >= 0
    limits = path.limits.set_index("key")
    assert limits.loc["lending.enabled", "gain"] < 0 < limits.loc["lending.max_loss", "gain"]
    assert limits.loc["lending.max_leverage", "worst_loss"] <= 0.02
    assert limits.loc["lending.max_loss", "worst_loss"] > 0.02


def nobody_is_short_and_lenders_are_no_worse_off(plan):
    def check(step):
        held, returns = step.portfolios, paths.returns[step.date]
        size = step.year.members @ step.invested
        assert (step.position.holdings >= -1e-9 * size).all()
        alone = (held.weights * (1 - held.costs)) @ returns
        assert (step.growth >= alone - 1e-12)[held.borrowed == 0].all()

    model = assemble(plan)
    paths = draw(model, projection_blocks(model)[0]).paths
    run_accounts(model, None, paths, check)


@FEW
@given(efficient_plans(("none",)))
def test_any_plan_on_total_wealth(plan):
    nobody_is_short_and_lenders_are_no_worse_off(plan)


def lend_without_rationing(monkeypatch):
    unlimited = vars(np) | {"minimum": lambda supply, demand: demand}
    monkeypatch.setattr(netting, "np", SimpleNamespace(**unlimited))


def charge_the_lenders(monkeypatch):
    def growth(held, position, returns):
        return sound(held, position, returns) - 0.01 * held.loans(position)[1]

    sound = netting.NettedPortfolios.growth
    monkeypatch.setattr(netting.NettedPortfolios, "growth", growth)


@pytest.mark.parametrize("fault", [lend_without_rationing, charge_the_lenders])
def test_that_fails_when_lending_is_broken(fault, monkeypatch):
    def run(*arguments):
        fault(monkeypatch)
        sound(*arguments)

    nobody_is_short_and_lenders_are_no_worse_off(TOTAL)
    sound = run_accounts
    monkeypatch.setitem(globals(), "run_accounts", run)
    with pytest.raises(AssertionError):
        nobody_is_short_and_lenders_are_no_worse_off(TOTAL)


def test_total_wealth_takes_one_risk_aversion():
    assert Plan(lifecycle={"wealth": "total"}).lifecycle.risk_aversion == 3
    with pytest.raises(InputError, match="one risk aversion for life"):
        SMALL.replace({"lifecycle.wealth": "total"})
