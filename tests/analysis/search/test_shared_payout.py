"""The payout fund's top-ups from shared profits, against running the fund for each plan."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from nursery import sweep
from nursery.analysis.search.evaluator import Evaluator
from nursery.designs.nursery import top_ups
from nursery.designs.retirement import payout_terms
from nursery.engine.draws import draw, projection_blocks
from nursery.mechanisms.payout import surplus
from nursery.mechanisms.payout.fund import PayoutFund
from nursery.mechanisms.payout.surplus import Profits
from nursery.mechanisms.payout.valuation import AnnuityValues
from nursery.plan.model import assemble
from tests.plans import SMALL, employers_plans, flat

THIN = SMALL.replace({"conversion.risk_margin": 0.003, "conversion.lump_sum": 0.3})
"""Its payout fund calls on the sponsor in some scenarios, and not in all."""


def matches_the_fund(plan):
    """On random premiums, to 1e-8 of the most that the fund has yet owed."""
    model = assemble(plan)
    scenarios = draw(model, projection_blocks(model)[0])
    paths, normals = scenarios.paths, scenarios.draw_risks()
    terms = payout_terms(model, plan.conversion.risk_margin)
    fund = PayoutFund(terms, model.cohorts, AnnuityValues(model.annuities, paths, normals), normals)
    paid = model.cohorts.schedule.sum(1)[: len(fund.value_kept), None]
    premiums = paid * np.random.default_rng(0).uniform(0, 3, (len(paid), paths.scenarios))
    found = Profits.of(fund).run(premiums, paths.returns)[0]
    fund.run(premiums)
    assert (abs(found - fund.top_ups) <= 1e-8 * np.maximum.accumulate(fund.pensions.owed)).all()
    return found


@given(employers_plans("nursery", ("none",)))
def test_top_ups_from_profits_are_those_of_the_fund(plan):
    # With no margin there are deficits to compare.
    matches_the_fund(plan.replace({"payout.variable_share": 0, "conversion.risk_margin": 0}))


@pytest.mark.parametrize(
    "changes",
    [
        {"conversion.indexation": "prices", "costs.payout": 0.001},
        {"conversion.window": [63, 67], "payout.drift_error": True},
        {"conversion.form": "term", "conversion.term": 10, "costs.payout": 0.002},
    ],
)
def test_they_still_are_once_pensions_have_run_off(changes):
    plan = THIN.replace({"simulation.years": 80, "simulation.scenarios": 64, **changes})
    assert matches_the_fund(plan)[60:].any()


def test_a_fund_with_no_margin_and_no_risk_makes_no_call():
    assert not matches_the_fund(flat(10, simulation__years=70, payout__longevity_risk=0)).any()


def test_payments_on_the_wrong_day_are_noticed(monkeypatch):
    year = surplus._year
    monkeypatch.setattr(surplus, "_year", lambda *args: year(*args[:11], 0.0, *args[12:]))
    with pytest.raises(AssertionError):
        matches_the_fund(THIN)


@pytest.fixture
def analysed(monkeypatch):
    """The funds whose profits have been worked out."""
    funds, analyse = [], Profits.of
    monkeypatch.setattr(Profits, "of", lambda fund: funds.append(fund) or analyse(fund))
    return funds


@pytest.mark.parametrize(("share", "blocks"), [(top_ups.SHARE_OF_STORE, 2), (0.0023, 1)])
def test_a_sweep_shares_the_blocks_that_fit_and_has_the_same_figures(
    share, blocks, analysed, monkeypatch
):
    def table(share):
        monkeypatch.setattr(top_ups, "SHARE_OF_STORE", share)
        plan = THIN.replace({"simulation.scenarios": 1400})
        return sweep(plan, vary={"levelling.floor": "-2%:0.5%:3"}, payout_risk=True).table

    general = table(0)
    assert not analysed and general["payout_top_up_probability"].between(0.05, 0.95).all()
    pd.testing.assert_frame_equal(table(share), general, rtol=1e-6)
    assert len(analysed) == blocks


@pytest.mark.parametrize(
    "change",
    [
        {"costs.payout": 0.002},
        {"conversion.risk_margin": 0.001},
        {"conversion.lump_sum": 0},
        {"payout.tracking_error": 0.01},
        {"payout.variable_share": 0.002},
        {"costs.equity": 0.02},
    ],
)
def test_a_plan_never_takes_over_profits_that_are_not_its_own(change):
    evaluator, plan = Evaluator(), THIN.replace(change)
    evaluator.evaluate(THIN, payout=True, shared=True)
    found = evaluator.evaluate(plan, payout=True, shared=True).metrics
    assert found == pytest.approx(Evaluator().evaluate(plan, payout=True).metrics, rel=1e-6)
