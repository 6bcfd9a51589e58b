"""Reuse must never change a number. The references are a new evaluator and `simulate`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery import InputError, simulate
from nursery.analysis.fairness import fairness
from nursery.analysis.search.evaluator import Evaluator
from nursery.designs import retirement
from nursery.designs.nursery import saving
from nursery.engine import draws
from nursery.plan import store as reuse
from nursery.plan.schema import plan_keys
from tests.key_changes import EVERY_CHANGE, LABELS, LEAN, READ_FROM_FILES
from tests.plans import flat

BASE = LEAN.replace(
    {"levelling.floor": -0.005, "buffer.capital": 0.001, "conversion.risk_margin": 0.004}
)
RESERVE, PROFITS = {"levelling.rule": "reserve"}, {"payout.variable_share": 0.2}
CHANGES = {
    key: change
    for key, change in EVERY_CHANGE.items()
    if not key.startswith(("market.", "public.")) or key == "market.inflation"
}
"""The market's keys are disregarded only as a whole, and the public pension is not evaluated."""


def numbers(evaluator, plan, payout=True):
    try:
        found = evaluator.evaluate(plan, payout=payout, against_dc=True, fan=True, threads=1)
    except InputError as error:
        return str(error)
    return found.metrics, found.fan.to_numpy(), found.notices


def test_every_key_that_a_stage_disregards_is_tried_below():
    disregarded = tuple(name for names in reuse.IRRELEVANT.values() for name in names)
    untried = set(plan_keys()) - set(EVERY_CHANGE) - LABELS
    assert all(key.startswith(READ_FROM_FILES) for key in untried if key.startswith(disregarded))


@pytest.fixture(scope="module")
def warm():
    return Evaluator()


@pytest.mark.parametrize("key", CHANGES)
def test_after_a_change_to_any_key_reuse_gives_the_same_numbers(warm, key):
    context, value = CHANGES[key]
    numbers(warm, BASE.replace(context))
    plan = BASE.replace(context | {key: value})
    after = numbers(warm, plan)
    np.testing.assert_equal(after, numbers(Evaluator(), plan))


@pytest.mark.parametrize(
    ("stage", "key"),
    [
        ("accounts", "costs.equity"),
        ("sample", "levelling.basis"),
        ("collar", "levelling.floor"),
        ("annuities", "conversion.risk_margin"),
    ],
)
def test_that_check_fails_if_a_stage_disregards_a_key_that_matters(monkeypatch, stage, key):
    monkeypatch.setitem(reuse.IRRELEVANT, stage, (*reuse.IRRELEVANT[stage], key))
    evaluator, plan = Evaluator(), BASE.replace({key: CHANGES[key][1]})
    numbers(evaluator, BASE, False)
    assert numbers(evaluator, plan, False)[0] != numbers(Evaluator(), plan, False)[0]


NURSERY_KEYS = [key for key, (context, _) in CHANGES.items() if "design" not in (key, *context)]


@settings(max_examples=12)
@given(st.lists(st.sampled_from(NURSERY_KEYS), min_size=2, max_size=5, unique=True), st.booleans())
def test_after_random_changes_reuse_equals_a_cold_start_and_a_run(warm, keys, payout):
    plan = BASE
    for key in keys:
        try:
            plan = plan.replace(CHANGES[key][0] | {key: CHANGES[key][1]})
        except InputError:
            continue
        found = numbers(warm, plan, payout)
    np.testing.assert_equal(found, numbers(Evaluator(), plan, payout))
    if isinstance(found, str):
        return
    run, (metrics, fan, _) = simulate(plan, threads=1), found
    summary, points = run.summary(), ["p5", "p25", "p50", "p75", "p95"]
    expected = {f"replacement_rate_{p}": summary["replacement_rate"][p] for p in points[::2]}
    expected |= {end: summary["levelling"].get(end, np.nan) for end in ("floor", "cap")}
    for fund in ["sponsor_call"] + ["payout_top_up"] * payout:
        expected |= {f"{fund}_{name}": summary[fund][name] for name in ("probability", "p99")}
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, 1e-9, nan_ok=True)
    np.testing.assert_allclose(fan[:, -5:], run.tables["cohorts"][points], 1e-9)


def test_moving_the_floor_runs_neither_the_accounts_nor_the_payout_fund(monkeypatch):
    evaluator = Evaluator()
    first = evaluator.evaluate(BASE).metrics
    monkeypatch.delattr(draws.Block, "generator")
    monkeypatch.delattr(saving.Saving, "invest")
    monkeypatch.delattr(retirement, "PayoutFund")
    assert (
        evaluator.evaluate(BASE.replace({"levelling.floor": -0.02})).metrics["cap"] > first["cap"]
    )


def test_welfare_and_transfers_are_those_of_the_fairness_analysis():
    plan = BASE.replace(RESERVE | PROFITS)
    metrics = Evaluator(risk_aversion=5).evaluate(plan, transfers=True).metrics
    tables = fairness(plan, risk_aversion=5).tables
    welfare, cohorts = tables["welfare"], tables["cohorts"]
    mean = np.average(np.log(welfare["certainty_equivalent"]), weights=welfare["members"])
    assert metrics["certainty_equivalent"] == pytest.approx(np.exp(mean), 1e-9)
    moved = cohorts.eval("(levelling + lending + with_profits) / contributions").abs().max()
    assert metrics["largest_transfer"] == pytest.approx(moved, 1e-9)


def test_the_standard_error_of_welfare_matches_its_spread_over_seeds():
    evaluator, plan = Evaluator(), flat(5, levelling__rule="none")
    runs = [evaluator.evaluate(plan.replace({"simulation.seed": s})).metrics for s in range(50)]
    spread = np.std([run["certainty_equivalent"] for run in runs], ddof=1)
    stated = np.mean([run["certainty_equivalent_standard_error"] for run in runs])
    assert stated == pytest.approx(spread, rel=3 / np.sqrt(2 * 49))  # 3 standard errors.


def test_a_changed_file_is_read_again(tmp_path):
    file, evaluator = tmp_path / "curve.csv", Evaluator()
    plan, pensions = BASE.replace({"market.curve": str(file), "levelling.rule": "none"}), []
    for rate in ("2.0%", "3.25%"):
        file.write_text(f"maturity,zero rate\n1,{rate}\n10,{rate}\n30,{rate}\n")
        pensions.append(evaluator.evaluate(plan).metrics["certainty_equivalent"])
    assert pensions[0] < pensions[1] == Evaluator().evaluate(plan).metrics["certainty_equivalent"]


def test_the_store_keeps_within_its_limit_and_keeps_the_first_blocks_of_a_large_design():
    megabyte, store, built = 2**20, reuse.Store(int(3.5 * 2**20)), []

    def visit(design):
        for block in range(5):
            store.get(design, block, lambda b=block: built.append(b) or np.zeros(2**17), [design])
            assert store.size <= 3.5 * megabyte

    for design in ("one", "one", "other", "other"):
        visit(design)
    assert built == [0, 1, 2, 3, 4, 3, 4] * 2


def test_the_store_counts_the_whole_of_an_array_that_a_view_keeps_alive_and_counts_it_once():
    store, whole = reuse.Store(2**30), np.zeros(2**20)
    for item in range(2):
        store.get("views", item, lambda: {"part": [whole[:1]]}, [])
    assert whole.nbytes <= store.size < 1.1 * whole.nbytes
