"""The engine against the plain NumPy version in benchmarks/plain, on the same draws."""

import dataclasses

import numpy as np
import pytest

from benchmarks import plain
from nursery import Plan
from nursery.designs.nursery.pricing import price_collar
from nursery.engine.draws import Stream, blocks, market_normals, payout_normals
from nursery.plan.model import assemble
from tests.plans import SMALL, flat, project

pytestmark = pytest.mark.quick

TOLERANCE = 1e-9
LEVERED = {
    "lifecycle.risk_aversion": {50: 0.2, 59: 0.3, 62: 3, 64: np.inf},
    "lending.max_leverage": 3,
    "lending.elder_share": 0.8,
    "costs.bonds": 0.004,
}
THIN = {"buffer.capital": 0.01, "levelling.floor": -0.005}
LEAVERS = {
    "members.leaving": {"male": {50: 0.1, 64: 0.02}, "female": 0.15},
    "members.leavers_defer": 0.4,
    "members.hiring_ages": [50, 52],
}
RESERVE = THIN | {
    "levelling.rule": "reserve",
    "reserve.gains_share": 0.1,
    "reserve.contribution_share": 0.02,
    "reserve.ceiling": 0.02,
}

# Each plan comes with what must have happened in it, for the agreement to be about that.
CASES = {
    "default": (
        Plan(levelling={"pricing_scenarios": 2048}),
        lambda run: run.saving.lent.all() and (run.saving.levelled != run.saving.balance).any(),
    ),
    "flat": (flat(market__inflation=0.01), lambda run: run.saving.top_ups.any()),
    "rationed": (SMALL.replace(LEVERED), lambda run: 0 < run.saving.served.min() < 0.5),
    "below zero": (
        SMALL.replace(
            LEVERED
            | {
                "lifecycle.risk_aversion": {50: 0.1, 53: 0.1, 55: 20, 64: np.inf},
                "market.domestic_equity_volatility": 0.4,
                "market.foreign_equity_volatility": 0.45,
                "levelling.floor": -0.03,
                "buffer.capital": 0,
            }
        ),
        lambda run: (run.saving.losses > run.saving.rescues).any() and run.saving.rescues.any(),
    ),
    "cut subsidies": (
        SMALL.replace(THIN | {"buffer.when_empty": "cut", "conversion.window": [63, 66]}),
        lambda run: (run.saving.buffer < 1e-3).any() and run.saving.top_ups.max() < 1e-3,
    ),
    "window": (
        SMALL.replace(THIN | {"conversion.window": [60, 69], "members.start": "empty"}),
        lambda run: run.paying.capital == 0 and run.saving.top_ups.any(),
    ),
    "in advance, nominal floor, no cap": (
        SMALL.replace(
            {"conversion.timing": "advance", "levelling.basis": "nominal", "levelling.cap": "none"}
        ),
        lambda run: (run.saving.levelled >= run.saving.balance).all(),
    ),
    "in arrears, no levelling, closing": (
        SMALL.replace(
            {
                "conversion.timing": "arrears",
                "conversion.pooling_age": 70,
                "levelling.rule": "none",
                "members.entrants": {2026: 100, 2028: 0},
            }
        ),
        lambda run: not run.saving.accounts[-1].any(),
    ),
    "index-linked, risky payout": (
        SMALL.replace(
            {
                "conversion.indexation": "prices",
                "conversion.risk_margin": 0.005,
                "costs.payout": 0.001,
                "payout.longevity_risk": 2,
                "payout.rate_gap_volatility": 0.01,
                "payout.tracking_error": 0.02,
            }
        ),
        lambda run: run.paying.top_ups.any() and run.paying.costs.all(),
    ),
    "leavers, later hires and lump sums": (
        SMALL.replace(THIN | LEAVERS | {"conversion.window": [64, 66], "conversion.lump_sum": 0.3}),
        lambda run: run.saving.leaver_benefits.all() and run.saving.top_ups.any(),
    ),
    "term pensions": (
        SMALL.replace(LEAVERS | {"conversion.form": "term", "conversion.term": 8}),
        lambda run: not run.paying.death_benefits.any(),
    ),
    **{
        f"reserve on {gains} gains": (
            SMALL.replace(LEAVERS | RESERVE | {"reserve.gains": gains}),
            lambda run: (
                run.saving.levies.min() < 0 < run.saving.levies.max()
                and (run.saving.buffer < 0.01 * run.saving.accounts).any()
            ),
        )
        for gains in ("total", "excess", "fund-excess")
    },
    "with-profits": (
        SMALL.replace({"payout.variable_share": 0.05, "payout.tracking_error": 0.03}),
        lambda run: 0 < (run.paying.top_ups > 1).any(0).mean() < 1,
    ),
}


def both(plan, scenarios=48):
    model = assemble(plan)
    collar = price_collar(model, threads=1)
    block = blocks(plan.simulation.seed, Stream.PROJECTION, scenarios)[0]
    normals = market_normals(block, model.years, model.market.normals_per_year)
    run = plain.simulate(model, collar, normals, payout_normals(model, block, model.years))
    return project(model, collar, block), run


def gaps(engine, run):
    """The largest gap in each figure. A flow's is a share of the plan's assets in that year."""
    accounts, buffer, payout = engine.accounts, engine.buffer, engine.payout
    saving, paying = run.saving, run.paying
    count, years = len(saving.balance), len(saving.buffer)
    own_size = {
        "returns": (engine.paths.returns, run.economy.returns),
        "prices": (engine.paths.prices, run.economy.prices),
        "wages": (engine.paths.wages, run.economy.wages),
        "balance": (accounts.balance[:count], saving.balance),
        "levelled": (buffer.levelled, saving.levelled),
        "pension": (engine.benefits.pension, paying.pension),
        "served": (engine.saving.served, saving.served),
    }
    flows = {
        name: (getattr(engine.saving, name), getattr(saving, name))
        for name in ("lent", "gains", "costs", "losses", "levies")
    }
    flows["contributions"] = accounts.contributions, saving.contributions
    for name in ("death_benefits", "leaver_benefits"):
        flows[name] = getattr(accounts.exits, name), getattr(saving, name)
    (cash,) = (flow.amounts for flow in engine.outcome.flows if flow.name == "lump_sums")
    flows["lump_sums"] = cash, paying.lump_sums
    flows |= {
        f"buffer {name}": (getattr(buffer, name)[:years], getattr(saving, name))
        for name in ("top_ups", "rescues", "interest")
    }
    flows |= {
        f"payout {name}": (getattr(payout, name), getattr(paying, name))
        for name in ("top_ups", "gains", "costs")
    }
    flows |= {
        f"payout {name}": (getattr(engine.pensions, name), getattr(paying, name))
        for name in ("liabilities", "paid", "death_benefits")
    }
    flows |= {
        "accounts": (accounts.closing, saving.accounts),
        "buffer": (buffer.closing, saving.buffer),
        "payout": (payout.closing, paying.fund),
    }
    assets = saving.accounts + saving.buffer + paying.fund
    return {
        name: np.max(np.abs(ours - theirs) / np.maximum(np.abs(theirs), 1e-12))
        for name, (ours, theirs) in own_size.items()
    } | {name: np.max(np.abs(ours - theirs) / assets) for name, (ours, theirs) in flows.items()}


@pytest.mark.parametrize("name", CASES)
def test_the_engine_agrees_with_the_plain_version(name):
    plan, happened = CASES[name]
    engine, run = both(plan)
    assert happened(run)
    assert {name: gap for name, gap in gaps(engine, run).items() if not gap < TOLERANCE} == {}


def test_they_agree_on_a_census_with_deferred_and_late_members(tmp_path):
    rows = ["48,F,10,3,", "61,M,12,9,", "62,F,,20,", "68,M,9,30,", "75,F,,,2"]
    census = tmp_path / "members.csv"
    census.write_text("\n".join(["Age,Sex,Annual salary,Balance,Annual pension", *rows]))
    plan = SMALL.replace({"members.census": str(census), "members.salary": 10})
    assert max(gaps(*both(plan)).values()) < TOLERANCE


def test_a_hundredth_of_a_basis_point_in_costs_is_noticed():
    engine, _ = both(SMALL)
    _, run = both(SMALL.replace({"costs.bonds": SMALL.costs.bonds + 1e-6}))
    assert gaps(engine, run)["pension"] > 100 * TOLERANCE


def test_the_plain_ledger_notices_money_that_nobody_paid(monkeypatch):
    def generous(*arguments):
        saving = save(*arguments)
        return dataclasses.replace(saving, accounts=saving.accounts * (1 + 1e-6))

    save, model = plain.save, assemble(flat())
    monkeypatch.setattr(plain, "save", generous)
    with pytest.raises(ArithmeticError, match="ledger"):
        plain.simulate(model, None, *plain.draw(model, 8))


def test_the_plain_version_refuses_what_it_leaves_out():
    with pytest.raises(ValueError, match="set at entry"):
        both(SMALL.replace({"levelling.pricing": "at-entry"}))
