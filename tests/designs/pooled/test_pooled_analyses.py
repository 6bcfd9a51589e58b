"""Pooled plans in the analyses and commands, as a user meets them."""

import math

import numpy as np
import pytest

import nursery
from nursery.designs import prepare
from nursery.designs.pooled.sizing import deepest_cuts
from nursery.engine.draws import draw, projection_blocks
from nursery.engine.outcome import Wanted
from nursery.plan.model import assemble
from nursery.report.compare.findings import amount, rows, sponsors_cost
from nursery.report.compare.move import sponsors_change
from nursery.report.risk_funding import risk_funding_page
from tests.designs import test_by_hand as plain
from tests.marking import english_in, page_texts
from tests.plans import INFLATION, INTEREST, SMALL

SHARING = SMALL.as_design("risk-sharing", {"risk_sharing.phasing_years": 3})
CDC = SMALL.replace({"design": "cdc"})


def test_a_known_cut_is_reported_with_its_size_and_its_date():
    plan = CDC.with_adjustment(lambda fund: {7: 0.9, 8: 1.05, 15: 0.8}.get(fund.year, 1.0))
    adjustment = nursery.simulate(plan).summary()["adjustment"]
    cuts = {
        row["years"]: (row["chance_of_cut"], row["mean_if_cut"]) for row in adjustment["within"]
    }
    assert cuts[5] == (0, 0) and cuts[10] == pytest.approx((1, 0.1))
    assert cuts[20] == pytest.approx((1, 1 - 0.9 * 1.05 * 0.8))
    assert adjustment["chance_of_cut"] == 1


@pytest.mark.parametrize("plan", [SHARING, CDC], ids=lambda plan: plan.design)
def test_a_rule_that_spends_the_assets_leaves_nothing_over(plan):
    own = plan.with_adjustment(lambda fund: fund.assets / fund.liabilities)
    design = prepare(assemble(own))
    (fund,) = design.project(draw(design.model, projection_blocks(design.model)[0]), Wanted()).funds
    assert np.abs(fund.surplus[1:]).max() < 1e-12 * fund.closing.max()


def test_a_users_rule_goes_with_the_plan_into_other_analyses(tmp_path):
    def swept(factor):
        plan = CDC.with_adjustment(lambda fund: factor)
        return nursery.sweep(plan, vary={"costs.bonds": [0, 0.001]}, save=tmp_path).table

    # A second search in the same folder must not take over the first rule's results.
    assert [swept(factor)["chance_of_cut"].max() for factor in (1.0, 0.99)] == [0, 1]
    frozen = CDC.with_adjustment(lambda fund: 1.0)
    assert frozen != CDC and frozen.as_design("dc").adjustment_rule is None
    assert not nursery.stress(frozen, crash=0.1, year=2026).losses["loss"].any()


@pytest.mark.parametrize("answer", [None, -1, math.nan, "more", [1, 2]])
def test_an_unusable_factor_is_refused(answer):
    with pytest.raises(nursery.InputError, match="unusable factor in year 1"):
        nursery.simulate(CDC.with_adjustment(lambda fund: answer))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: SMALL.with_adjustment(print), "a plan that is pooled"),
        (lambda: CDC.replace({"cdc.target": 0.03}), "above the ceiling"),
        (lambda: CDC.replace({"conversion.indexation": "prices"}), "its own yearly increase"),
        (lambda: SHARING.replace({"cash_balance.credit": 0.01}), 'formula is "db"'),
        (lambda: nursery.size(CDC), "does not apply"),
        (lambda: nursery.size(SHARING, confidence=0.9), "--confidence does not apply"),
        (lambda: nursery.size(SHARING.with_adjustment(print)), "not for your own rule"),
    ],
)
def test_what_cannot_apply_is_refused(attempt, message):
    with pytest.raises(nursery.InputError, match=message):
        attempt()


@pytest.mark.parametrize("plan", [SHARING, CDC], ids=lambda plan: plan.design)
def test_the_same_scenarios_from_a_file_give_the_same_adjustments(plan, tmp_path):
    plan = plan.replace({"simulation.scenarios": 16})
    nursery.export_scenarios(plan, file=tmp_path / "set.parquet")
    own, read = (
        nursery.simulate(each).tables["adjustment"]["p25"].to_numpy()
        for each in (plan, plan.replace({"scenarios.file": str(tmp_path / "set.parquet")}))
    )
    assert read == pytest.approx(own, rel=1e-4)


def test_a_rising_term_pension_counts_as_the_rising_life_pension_of_the_same_value(tmp_path):
    plan = plain.company(tmp_path, "db", "term").replace(
        {"design": "cdc", "cdc.accrual": "dynamic"}
    )
    balance = plain.Member("dc", plain.TERM, 0, range(3)).worth(3) / INFLATION**3
    level = plain.CASH * balance / plain.annuity(INTEREST, 10) / INFLATION ** np.arange(10)
    real = level + (1 - plain.CASH) * balance / plain.annuity(INTEREST / INFLATION, 10)
    expected = np.average(real**-2, weights=1.01 ** -np.arange(10.0)) ** -0.5
    welfare = nursery.fairness(plan, threads=1).tables["welfare"].set_index("age")
    assert welfare["certainty_equivalent"][62] == pytest.approx(expected)


def test_a_comparison_counts_what_is_left_to_later_members_or_taken_from_them(tmp_path):
    db = plain.company(tmp_path, "db")
    keys = {"db.accrual": "matched", "risk_sharing.cash_risk": 0.5, "risk_sharing.risk_years": 5}
    sharing = db.replace({"design": "risk-sharing", **keys})
    flat = db.replace({"design": "cdc", "members.contribution_rate": 0.15})
    result = nursery.compare(sharing, flat, flat.replace({"cdc.accrual": "dynamic"}), threads=1)
    designs = result.designs[:3].set_index("design")
    benefits = result.cohorts.groupby("design")["market_value"].sum()[designs.index]
    assert designs["net_cost"].to_numpy() == pytest.approx(benefits.to_numpy())
    left = (1 - designs["net_cost"] / designs["gross_cost"]).tolist()
    assert left[0] > 0.01 and left[1] < -1e-4 and left[2] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("accrual", [0.001, 0.04])
def test_what_later_members_pay_or_are_left_is_not_put_down_to_the_sponsor(tmp_path, accrual):
    """The sponsor pays the same contributions to both plans, and nothing else."""
    dc = plain.company(tmp_path, "db").as_design("dc", {"conversion.risk_margin": 0})
    result = nursery.compare(dc, dc.as_design("cdc", {"cdc.accrual": accrual}), threads=1)
    own, pooled = rows(result)[:2]
    benefits = result.cohorts.groupby("design")["market_value"].sum()
    gap = benefits[pooled["design"]] - benefits[own["design"]]
    # Later members buy too little with a low accrual, and the rest raises their elders' pensions.
    assert (gap > 0) == (accrual == 0.001)
    words, moved = sponsors_change(result, pooled), amount(result, abs(gap))
    assert (f"pay {moved} toward earlier" if gap > 0 else f"{moved} is left to members") in words
    assert "leaves the sponsor's gross cost at" in words and "Net of the surplus" not in words
    assert "net of the surplus" not in sponsors_cost(result, pooled)


@pytest.mark.parametrize(
    ("design", "keys"),
    [("cdc", {}), ("risk-sharing", {}), ("risk-sharing", {"risk_sharing.formula": "cash-balance"})],
)
def test_the_terms_at_launch_do_not_depend_on_the_horizon(design, keys):
    """Mortality improves, so pensions that start past the horizon need their own tables."""

    def terms(years):
        plan = nursery.Plan(members={"female_share": 0}, simulation={"years": years})
        launched = prepare(assemble(plan.as_design(design, keys)))
        return launched.accrual if design == "cdc" else launched.launch.summary()

    assert terms(10) == pytest.approx(terms(50), rel=1e-9)


def test_a_deficit_that_members_bear_is_no_cost_to_the_sponsor(tmp_path):
    keys = {"design": "cdc", "cdc.accrual": "dynamic", "members.start": "mature"}
    funded = plain.company(tmp_path, "db").replace(keys)
    short = funded.replace({"fund.opening_funding": 0.8})
    capital = nursery.compare(short, funded, threads=1).designs["opening_capital"]
    assert capital[:2].tolist() == pytest.approx([0, 0.2 * assemble(funded).opening_liability])


@pytest.mark.parametrize("share", [0, 0.8])
def test_sizing_reruns_the_fund_as_a_full_run_would(share):
    def run(plan):
        design = prepare(assemble(plan.replace({"fund.opening_funding": 0.7})))
        return design, design.project(
            draw(design.model, projection_blocks(design.model)[0]), Wanted()
        )

    cuts = run(SHARING.replace({"risk_sharing.risk_funded": share}))[1].adjustment.cut
    assert cuts.any()
    assert deepest_cuts(*run(SHARING), share) == pytest.approx(np.maximum.accumulate(cuts))


def test_the_sized_share_is_the_least_that_meets_the_limit():
    plan = SHARING.replace({"fund.opening_funding": 0.7})
    result = nursery.size(plan, max_call=0.25, horizon=5)

    def chance(share):
        run = nursery.simulate(plan.replace({"risk_sharing.risk_funded": share}))
        return run.tables["cuts"].set_index("years")["chance_of_cut"][5]

    assert chance(result.risk_funded) <= 0.25 < chance(result.risk_funded - 0.001)
    assert result.summary()["confirmed"]
    curve = result.tables["by_share"].query("years == 5").set_index("risk_funded")["chance_of_cut"]
    assert curve[0.5] == chance(0.5) and curve.is_monotonic_decreasing
    assert not english_in(list(page_texts(risk_funding_page(result), ())))


def test_a_share_whose_error_has_no_bound_is_not_passed_off_as_sure():
    plan = SHARING.replace({"fund.opening_funding": 0.7, "risk_sharing.equity_risk": 0.1})
    least = nursery.size(plan, max_call=0.25, horizon=10).summary()["least_chance"]
    words = risk_funding_page(nursery.size(plan, max_call=least, horizon=10)).findings[0]
    assert "within sampling error of no share being enough" in words and "error -" not in words


def test_size_says_when_no_share_is_enough(cli):
    small = [f"--set={key}" for key in ("simulation.scenarios=200", "risk_sharing.rate_fall=0")]
    cli("init", "--example", "risk-sharing")
    outcome = cli("size", "plan.toml", *small, "--max-cut", "1%", "--out", "out")
    assert outcome.status == 0 and "No share of the risk amount" in outcome.out
    assert nursery.load_plan("out/sized.toml").risk_sharing.risk_funded == 1
