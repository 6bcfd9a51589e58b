"""The error in the mortality trend's drift, and the cost of a sudden fall in mortality."""

import numpy as np
import pytest
from scipy.stats import norm

import nursery
from nursery.engine.draws import Block, Stream, payout_normals
from nursery.mechanisms.annuities import LONGEVITY
from nursery.mortality.builtin import builtin
from nursery.plan.model import assemble
from nursery.report.size import findings
from tests.annuity_sums import price
from tests.plans import SMALL, flat

DRIFT = {"payout.drift_error": True}


def test_the_drift_error_is_that_of_a_mean_of_29_steps_and_changes_no_other_draw():
    block = Block(1, Stream.PROJECTION, 0, 20_000)
    off, on = (payout_normals(assemble(SMALL.replace(keys)), block, 20) for keys in ({}, DRIFT))
    assert np.array_equal(np.delete(on, LONGEVITY, 1), np.delete(off, LONGEVITY, 1))
    drift = (on - off)[:, LONGEVITY]
    assert np.ptp(drift, axis=0).max() < 1e-12
    deviation = on[:, LONGEVITY].sum(0).std()
    assert deviation == pytest.approx(np.sqrt(20 + 20**2 / 29), rel=4 / np.sqrt(2 * 20_000))


def test_later_pensions_are_priced_on_the_wider_walk():
    keys = {"mortality.table": "japan", "members.female_share": 0, "conversion.pooling_age": 80}
    keys |= {"simulation.years": 61, "simulation.scenarios": 4000, "levelling.rule": "none"}
    plan = flat(1).replace(keys | DRIFT | {"lifecycle.weights": {"cash": 1}})
    last = nursery.simulate(plan).tables["cohorts"].iloc[-1]
    life = builtin("japan").male
    q = life.cohort_q(65, 2086)
    step = life.trend_risk(65 + np.arange(len(q)))

    def pension(deviations):
        return 1.03 / price(q, 15, 0.03, np.exp(step * deviations * np.sqrt(60 + 60**2 / 29)))

    error = np.sqrt(0.05 * 0.95 / 4000) / norm.pdf(1.645)
    assert pension(-1.645 - 4 * error) < last["pension_p5"] < pension(-1.645 + 4 * error)
    assert pension(1.645 - 4 * error) < last["pension_p95"] < pension(1.645 + 4 * error)


def test_the_drift_error_raises_the_margin_and_the_findings_say_whether_it_is_in():
    alone = {"payout.tracking_error": 0, "payout.rate_gap_volatility": 0}
    plan = SMALL.replace(alone | {"levelling.rule": "none", "simulation.scenarios": 2560})
    off, on = (nursery.size(plan.replace(keys), confidence=0.95) for keys in ({}, DRIFT))
    assert on.risk_margin > off.risk_margin + 4 * on.summary()["risk_margin_standard_error"]
    assert on.summary()["guaranteed"]["confirmed"]
    assert "rate of improvement as known" in " ".join(findings(off))
    assert "and the error in that trend's rate" in " ".join(findings(on))


def test_the_accounts_still_add_up_and_too_wide_a_walk_gets_a_notice():
    plan = SMALL.replace(DRIFT)
    assert nursery.fairness(plan).summary()["zero_sum_error"] < 1e-9
    wide = assemble(plan.replace({"payout.longevity_risk": 2, "simulation.years": 80}))
    assert "late annuity prices are out by up to" in " ".join(wide.notices)
    assert not any("annuity prices" in notice for notice in assemble(plan).notices)


@pytest.mark.parametrize("keys", [{"mortality.table": "japan-1947"}, {"payout.longevity_risk": 0}])
def test_a_drift_error_needs_a_trend(keys):
    with pytest.raises(nursery.InputError, match=r"payout\.drift_error: this key would be ignored"):
        assemble(SMALL.replace(DRIFT | keys))


def test_the_cost_of_a_fall_in_mortality_is_the_rise_in_annuity_prices(tmp_path):
    census = tmp_path / "census.csv"
    census.write_text("age,sex,salary,balance,pension\n64,M,10,0,\n70,M,,,90\n85,F,,,150\n")
    keys = {"mortality.table": "japan", "conversion.pooling_age": 80, "members.female_share": 0.25}
    keys |= {"members.census": str(census), "levelling.rule": "none"}
    result = nursery.size(flat(1).replace(keys))

    def prices(sex, age):
        q = builtin("japan").table(sex).cohort_q(age, 2026)
        return np.array([price(q, max(80 - age, 0), 0.03, force) for force in (1, 0.8)])

    before, after = 90 * prices("male", 70) + 150 * prices("female", 85)
    men, women = prices("male", 65), prices("female", 65)
    margin = 1 - 1 / (0.75 * men[1] / men[0] + 0.25 * women[1] / women[0])
    assert result.summary()["mortality_fall"] == pytest.approx(
        {
            "size": 0.2,
            "risk_margin": margin,
            "cost": after - before,
            "share_of_liabilities": after / before - 1,
        }
    )
    assert f"use up a margin of {margin:.2%}" in " ".join(findings(result))
