"""Stress shares work between its runs. Each short cut is set against the long way."""

import numpy as np
import pytest

from nursery.analysis.stress import effects
from nursery.analysis.stress.incomes import Incomes
from nursery.analysis.stress.stress import stress
from nursery.designs import prepare
from nursery.designs.nursery.design import Nursery
from nursery.engine.draws import Block, Scenarios, Stream, draw, draw_paths
from nursery.engine.outcome import Wanted, real_pension
from nursery.mechanisms.past import Past
from nursery.plan.model import assemble
from tests.plans import OWN_KEYS, SMALL, flat

LEAVERS = SMALL.replace(
    {
        "simulation.scenarios": 24,
        "members.leaving": 0.05,
        "members.leavers_defer": 0.5,
        "conversion.window": [64, 66],
        "conversion.lump_sum": 0.3,
    }
)
PLANS = {
    **{design: LEAVERS.as_design(design, {}) for design in OWN_KEYS if design != "nursery"},
    "nursery": LEAVERS,
    "reserve": LEAVERS.replace({"levelling.rule": "reserve", "conversion.form": "term"}),
    "indexed": LEAVERS.replace({"conversion.indexation": "prices", "conversion.risk_margin": 0}),
    "flat": flat(5, simulation__scenarios=24, levelling__pricing_scenarios=2048),
    "accounts wiped out": LEAVERS.replace(
        {
            "lending.max_leverage": 3,
            "lifecycle.risk_aversion": {50: 0.1, 54: 0.1, 55: np.inf},
            "market.equity_premium": 0.1,
            "market.domestic_equity_volatility": 0.4,
            "market.foreign_equity_volatility": 0.4,
            "levelling.floor": -0.02,
        }
    ),
    "with-profits": LEAVERS.replace(
        {"payout.variable_share": 0.3, "conversion.indexation": "prices"}
    ),
}


def take_the_long_way(monkeypatch):
    """Every shock's paths are drawn afresh, and every fund is run from launch with no store."""

    def drawn(self, block, paths, shock):
        return draw_paths(self._model, block, self.years, shock)

    monkeypatch.setattr(effects.Experiment, "_shocked", drawn)
    monkeypatch.setattr(effects, "Past", lambda year: Past())
    monkeypatch.setattr(effects, "Store", lambda *limit: None)
    monkeypatch.setattr(Nursery, "other_calls", lambda *_: None)


def assert_same(short, long):
    """Money is set against the payroll, since a fund's loss can be nothing but rounding."""
    payroll = assemble(long.plan).cohorts.payroll
    for name, table in long.tables.items():
        for column, values in table.select_dtypes("number").items():
            money = column.startswith(("buffer", "payout_fund", "fund", "sponsor"))
            # Percentiles are kept in single precision, and an error is the root of a difference.
            rough = column in ("p5", "p95") or column.endswith("standard_error")
            tolerance = (1e-7 if rough else 1e-9) * (payroll if money else 1)
            np.testing.assert_allclose(short.tables[name][column], values, 0, tolerance)


@pytest.mark.parametrize("name", PLANS)
def test_shared_work_gives_what_whole_separate_runs_give(name, monkeypatch):
    short = stress(PLANS[name])
    take_the_long_way(monkeypatch)
    assert_same(short, stress(PLANS[name]))


def test_the_opening_capital_from_one_scenario_is_the_buffer_and_the_margin():
    plan = LEAVERS.replace({"buffer.capital": 0.5, "conversion.risk_margin": 0.2})
    model = assemble(plan)
    pensions = model.annuities.opening @ model.opening_pensions
    capital = 0.5 * model.cohorts.payroll + pensions * 0.2 / 0.8
    assert pensions > 0
    assert stress(plan, crash=0.4, year=2026).opening_capital == pytest.approx(capital)


def test_a_past_that_takes_in_the_shock_is_noticed(monkeypatch):
    right = stress(LEAVERS, crash=0.4, year=2033)
    monkeypatch.setattr(effects, "Past", lambda year: Past(year + 1))
    with pytest.raises(AssertionError):
        assert_same(stress(LEAVERS, crash=0.4, year=2033), right)


def test_annuity_values_shared_across_the_longevity_jump_are_noticed(monkeypatch):
    right = stress(LEAVERS, longevity=0.2, year=2033)
    monkeypatch.setattr(Scenarios, "risks_label", property(lambda _: None, lambda *_: None))
    with pytest.raises(AssertionError):
        assert_same(stress(LEAVERS, longevity=0.2, year=2033), right)


def test_an_indexed_funds_profits_shared_across_a_jump_in_prices_are_noticed(monkeypatch):
    right = stress(PLANS["indexed"], inflation=0.1, year=2033)
    monkeypatch.setattr(effects.Experiment, "_moves_profits", lambda *_: False)
    with pytest.raises(AssertionError):
        assert_same(stress(PLANS["indexed"], inflation=0.1, year=2033), right)


def test_a_later_run_takes_up_the_first_ones_state():
    past, first, later = Past(2), np.zeros(1), np.zeros(1)
    for year in past.years("sum", 4, first):
        first += 10**year
    assert list(past.years("sum", 4, later)) == [2, 3]
    assert (first, later) == (1111, 11)
    assert list(past.years("another", 4, later)) == [0, 1, 2, 3]


def payment_by_payment(incomes, model, outcome):
    paths, benefits, payments = outcome.paths, outcome.benefits, incomes.opening.shape[1]
    rise = (1 + model.plan.market.inflation) ** np.arange(1, payments + 1)[:, None]
    prices = np.vstack([paths.prices, paths.prices[-1] * rise])

    def stream(start, account):
        later = None if model.annuities.indexed else prices[start : start + payments]
        growth = benefits.bonus.growth(start, payments, account) if benefits.bonus else None
        return real_pension(prices[start], later, growth) * np.ones((payments, paths.scenarios))

    totals = incomes.opening @ stream(0, None)
    for account, row, weights in zip(incomes.accounts, incomes.rows, incomes.weights, strict=True):
        start = model.cohorts.conversion_year[account]
        paid = weights[:, start : start + payments] @ stream(start, account)
        totals[row] += (benefits.for_life[account] / prices[start] * paid).sum(0)
    return totals


@pytest.mark.parametrize("name", PLANS)
def test_incomes_are_the_sum_of_each_accounts_payments(name):
    model = assemble(PLANS[name])
    outcome = prepare(model).project(draw(model, Block(1, Stream.PROJECTION, 0, 8)), Wanted())
    if bonus := outcome.benefits.bonus:
        bonus.factors[5, :4] = 0.0
    incomes = Incomes.of(model, 4, model.years)
    expected = payment_by_payment(incomes, model, outcome)
    found = incomes.on(model, outcome.paths).expected(outcome.benefits)
    assert found == pytest.approx(expected, rel=1e-11, abs=1e-3)
