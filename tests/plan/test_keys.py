"""No key is accepted and ignored. The readers' own options are tested with the readers."""

import functools

import pytest

import nursery
from nursery.plan.schema import plan_keys
from tests.plans import SMALL

LEAN = SMALL.replace({"simulation.scenarios": 64, "simulation.years": 18})
SETTINGS = {
    "usual": {},
    "flat": {"market.model": "flat"},
    "thin": {"buffer.capital": 0, "levelling.floor": 0.003},
    "reserve": {"levelling.rule": "reserve", "buffer.capital": 0},
    "window": {"conversion.window": [63, 66]},
    "profits": {"payout.variable_share": 0.2},
    "public": {"public.enabled": True, "public.target": 0.55},
}
CHANGES = {
    "usual": {
        "simulation.scenarios": 65,
        "simulation.years": 19,
        "simulation.seed": 2,
        "simulation.start_year": 2040,
        "members.entry_age": 51,
        "members.retirement_age": 64,
        "members.contribution_rate": 0.12,
        "members.salary": 1e6,
        "members.salary_scale": {50: 1, 64: 2},
        "members.real_wage_growth": 0.01,
        "members.entrants": {2026: 100, 2030: 10},
        "members.female_share": 0.9,
        "members.start": "empty",
        "members.opening_return": 0.0,
        "market.model": "flat",
        "market.inflation": 0.01,
        "market.equity_premium": 0.03,
        "market.foreign_bonds_premium": 0.04,
        "market.term_premium": 0.0,
        "market.long_run_real_rate": 0.02,
        "market.expected_rates": {2030: 0.04},
        "market.extrapolation": "last-forward",
        "market.real_rate_volatility": 0.012,
        "market.real_rate_reversion": 0.3,
        "market.expected_inflation_volatility": 0.012,
        "market.expected_inflation_reversion": 0.5,
        "market.price_volatility": 0.03,
        "market.wage_volatility": 0.03,
        "market.domestic_equity_volatility": 0.1,
        "market.foreign_equity_volatility": 0.1,
        "market.foreign_bonds_volatility": 0.03,
        "market.correlations": {},
        "market.bond_maturities": [5],
        "market.linker_maturities": [],
        "costs.equity": 0.005,
        "costs.bonds": 0.003,
        "costs.payout": 0.001,
        "mortality.table": "japan-1947",
        "lifecycle.risk_aversion": 3,
        "lifecycle.hedge": "nominal-balance",
        "lifecycle.min_weight": {"cash": 0.1},
        "lifecycle.max_weight": {"foreign_equity": 0.1},
        "lifecycle.weights": {"domestic_equity": {50: 0.6, 64: 0.1}},
        "lending.enabled": False,
        "lending.max_leverage": 1.05,
        "lending.elder_share": 1,
        "levelling.rule": "none",
        "levelling.floor": -0.01,
        "levelling.cap": 0.03,
        "levelling.basis": "nominal",
        "levelling.pricing": "at-entry",
        "levelling.pricing_scenarios": 4096,
        "buffer.capital": 1,
        "conversion.pooling_age": 75,
        "conversion.risk_margin": 0.05,
        "conversion.timing": "advance",
        "conversion.indexation": "prices",
        "conversion.horizon_age_male": 125,
        "conversion.horizon_age_female": 125,
        "conversion.window": [63, 66],
        "payout.rate_gap_volatility": 0.005,
        "payout.tracking_error": 0.01,
        "payout.longevity_risk": 0,
        "payout.drift_error": True,
        "payout.variable_share": 0.2,
        "public.enabled": True,
    },
    "flat": {"market.rate": 0.04, "market.equity_volatility": 0.2},
    "thin": {"buffer.when_empty": "cut"},
    "reserve": {
        "reserve.gains_share": 0.1,
        "reserve.gains": "excess",
        "reserve.contribution_share": 0.05,
        "reserve.ceiling": 0.001,
    },
    "window": {"lifecycle.window_speculative": 0.5},
    "profits": {"payout.smoothing_years": 2},
    "public": {
        "public.scheme": "japan-2004",
        "public.equity_share": 0.1,
        "public.salary_factor": 0.6,
        "public.target": 0.9,
        "public.confidence": 0.95,
    },
}
LABELS = {"format", "name", "members.currency"}
READ_FROM_FILES = ("members.census", "market.curve", "mortality.", "scenarios.")


def figures(plan):
    tables = nursery.simulate(plan, threads=1).tables
    return [
        tables[name].round(8).to_csv()
        for name in {"cohorts", "buffer", "payout", "public"} & set(tables)
    ]


@functools.cache
def before(setting):
    return figures(LEAN.replace(SETTINGS[setting]))


@pytest.mark.parametrize(("setting", "key"), [(s, k) for s, keys in CHANGES.items() for k in keys])
def test_the_key_changes_a_result(setting, key):
    assert figures(LEAN.replace(SETTINGS[setting] | {key: CHANGES[setting][key]})) != before(
        setting
    )


def test_every_key_is_covered():
    covered = LABELS.union(*CHANGES.values())
    assert not [k for k in plan_keys() if k not in covered and not k.startswith(READ_FROM_FILES)]
