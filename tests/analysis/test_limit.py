"""The limit, the best individual DC, and the shortfall between them and a design."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nursery
from nursery.analysis.limit import limits
from nursery.analysis.shortfall import best_dc
from nursery.analysis.welfare import UtilitySums, Welfare
from nursery.designs import prepare
from nursery.engine.draws import draw, projection_blocks
from nursery.engine.generations import Generations
from nursery.engine.outcome import Benefits, Detail, Wanted
from nursery.mechanisms.payout.valuation import AnnuityPrices, AnnuityValues
from nursery.plan.model import assemble
from nursery.plan.saving import init_plan
from nursery.report.limit import against_best_dc
from tests.plans import (
    INFLATION,
    INTEREST,
    SMALL,
    WAGES,
    between,
    efficient_plans,
    flat,
    priced,
    random_plans,
    riskless,
)

FEW = settings(max_examples=settings().max_examples // 4)
PARTS = [f"lost_to_{name}" for name in ("constraints", "costs", "margin", "rest")]
CASH_BALANCE = {"design": "cash-balance", "fund.weights": {"equity": 0.4}}


def welfare_of(plan, gamma):
    return Welfare.of(Generations.of(assemble(plan)), gamma)


@pytest.mark.parametrize("gamma", [0.5, 1, 3, 8])
def test_in_the_flat_market_it_is_the_locked_in_pension_times_the_reward_for_risk(gamma, tmp_path):
    welfare = welfare_of(riskless(tmp_path, {"conversion.indexation": "prices"}), gamma)
    real, sharpe = INTEREST / INFLATION, 0.04 / 0.15
    saved = sum(WAGES**year * real ** (3 - year) for year in range(3))
    locked_in = saved / sum(real**-payment for payment in range(10))
    expected = locked_in * WAGES ** np.arange(4) * np.exp(sharpe**2 * 3 / (2 * gamma))
    joiners = welfare.generations.ages <= 62
    assert limits(welfare)[joiners] == pytest.approx(expected, rel=1e-4 if gamma == 1 else 1e-10)


@pytest.mark.parametrize(("age", "indexation"), [(50, "prices"), (58, "none"), (46, "none")])
def test_it_is_what_the_best_payoff_gives_on_sampled_paths(age, indexation):
    """The payoff is (ξ / G)^(-1/γ), scaled to cost the contributions in each market at entry."""
    keys = {
        "members.female_share": 0,
        "conversion.indexation": indexation,
        "payout.longevity_risk": 0,
        "market.expected_rates": {2026: 0.02, 2046: 0.05},
        "market.equity_premium": 0.02,
    }
    welfare, gamma, inner = welfare_of(SMALL.replace(keys), 3), 3, 500
    model, row = welfare.generations.model, welfare.generations.ages.tolist().index(age)
    cohorts, market, random = model.cohorts, model.market, np.random.default_rng(0)
    (account,) = np.flatnonzero(cohorts.age == age)
    joins, converts = cohorts.entry_year[account], cohorts.conversion_year[account]
    risk, utilities = market.prices_of_risk(22), []
    for _ in range(160 if joins else 40):
        normals = random.standard_normal((22, 9, inner))
        normals[:, :, inner // 2 :] = -normals[:, :, : inner // 2]
        normals[:joins] = normals[:joins, :, :1]
        paths = market.paths(normals, risk_neutral=False)
        odds = np.exp(-np.einsum("yd,yds->ys", risk, normals + risk[:, :, None] / 2).cumsum(0))
        state = paths.deflator * paths.prices * np.vstack([np.ones(inner), odds])
        prices = AnnuityPrices.of(
            AnnuityValues(model.annuities, paths, np.zeros((22, 3, inner))), cohorts
        )
        cost = state[converts] * prices.life[account, 0]
        # G is not known at conversion, and its mean then follows expected inflation.
        course = np.log(welfare.lifetime(paths)[account, 0])
        known = np.polyval(
            np.polyfit(paths.factors[converts, 1], course, 1), paths.factors[converts, 1]
        )
        payoff = (cost / np.exp(known)) ** (-1 / gamma)
        wealth = (cohorts.schedule[account] @ (state * paths.wages)[:22]).mean()
        pension = payoff * wealth / (cost * payoff).mean()
        utilities.append((pension ** (1 - gamma) * np.exp(course)).mean())
    error = np.std(utilities, ddof=1) / np.sqrt(len(utilities))
    assert limits(welfare)[row] ** (1 - gamma) == pytest.approx(np.mean(utilities), abs=3 * error)
    assert error < 0.02 * np.mean(utilities)


def it_does_not_pass_the_limit(plan, gamma, gift=1.0):
    design = prepare(priced(plan.replace({"simulation.scenarios": 1280}))[0], threads=1)
    welfare = Welfare.of(Generations.of(design.model), gamma)
    scenarios = draw(design.model, projection_blocks(design.model)[0])
    taken = design.project(scenarios, Wanted(Detail.BENEFITS)).benefits
    taken = Benefits(taken.balance, taken.pension, gift * taken.for_life)
    pension, error = welfare.equivalent(UtilitySums.of(welfare.utility(taken, scenarios.paths)))
    assert (pension < limits(welfare) + 4 * error).all()


@FEW
@given(st.one_of(random_plans(("collar", "none")), efficient_plans()), between(1, 6))
def test_no_fair_design_passes_it(plan, gamma):
    fair = {"payout.variable_share": 0}
    if plan.levelling.rule == "collar":
        fair |= {"levelling.basis": "real", "levelling.pricing": "at-entry"}
    it_does_not_pass_the_limit(plan.replace(fair), gamma)


def test_a_design_that_is_given_three_per_cent_more_does():
    plan = flat(5, lifecycle__weights={"equity": 0.6}, levelling__rule="none")
    it_does_not_pass_the_limit(plan, 3)
    with pytest.raises(AssertionError):
        it_does_not_pass_the_limit(plan, 3, gift=1.03)


@pytest.mark.parametrize(("cash", "margin"), [(0, 0.05), (0.4, 0.03)])
def test_the_shortfall_of_a_riskless_plan_by_hand(cash, margin, tmp_path):
    keys = {
        "conversion.lump_sum": cash,
        "market.equity_premium": 0,
        "levelling.rule": "none",
        "lifecycle.weights": {"equity": 1},
    }
    keys |= {"market.equity_volatility": 0, "costs.equity": 0.01, "conversion.risk_margin": 0.05}
    plan = riskless(tmp_path, keys)
    paid = (WAGES * INFLATION / INTEREST) ** np.arange(3)
    kept = paid @ 0.99 ** np.arange(3, 0, -1) / paid.sum()
    expected = [(1 - margin) * kept, 0, 1 - kept, margin * kept, 0]
    welfare = nursery.fairness(plan).tables["welfare"].query("age == 62")
    for table in (welfare, nursery.compare(plan).designs):
        assert list(table.iloc[0][["share_of_limit", *PARTS]]) == pytest.approx(expected, abs=1e-9)


def test_the_best_dc_is_not_held_back_by_the_plan_and_beats_its_glide_path():
    plan = SMALL.replace(
        {"lifecycle.max_weight": {"equities": 0.1}, "conversion.indexation": "prices"}
    )
    best = best_dc(plan, 5)
    assert (
        best.lifecycle == nursery.Plan(lifecycle={"wealth": "total", "risk_aversion": 5}).lifecycle
    )
    assert (best.conversion, best.costs) == (plan.conversion, plan.costs)
    result = nursery.compare(
        plan.replace({"simulation.scenarios": 2560}), rivals={"dc.extra_cost": 0.01}
    )
    rows = {row["design"]: row for row in result.summary()["designs"]}
    assert (
        list(rows)[-1] == "Best DC"
        and rows["Best DC"]["lost_to_costs"] < rows["Individual DC"]["lost_to_costs"] / 3
    )
    own, gain = rows["Nursery plan"], rows["Best DC"]["gain_over_first"]
    assert gain > 3 * rows["Best DC"]["gain_over_first_standard_error"]
    assert own["gain_over_best_dc"] == pytest.approx(1 / (1 + gain) - 1)
    assert own["worst_against_best_dc"]["gain"] <= own["joiners_gain_over_best_dc"] < 0
    assert abs(rows["Best DC"]["lost_to_rest"]) < 0.002 < own["lost_to_rest"]


def test_there_is_no_limit_for_members_who_do_not_mind_risk():
    assert np.isnan(limits(welfare_of(SMALL, 0))).all()
    assert nursery.fairness(SMALL, risk_aversion=0).tables["welfare"]["limit"].isna().all()


def test_the_prices_of_risk_turn_risk_neutral_paths_into_real_world_ones():
    market, normals = assemble(SMALL).market, np.random.default_rng(0).standard_normal((22, 9, 3))
    shifted = market.paths(normals + market.prices_of_risk(22)[:, :, None], risk_neutral=True)
    assert shifted.returns == pytest.approx(market.paths(normals, risk_neutral=False).returns)


def test_the_efficient_example_beats_the_best_dc_on_scenarios_that_did_not_choose_it(tmp_path):
    init_plan(tmp_path / "plan.toml", "efficient")
    plan = nursery.load_plan(
        tmp_path / "plan.toml", {"simulation.seed": 20, "simulation.scenarios": 3840}
    )
    own, *_, best = nursery.compare(plan).summary()["designs"]
    gain, error = own["joiners_gain_over_best_dc"], own["joiners_gain_over_best_dc_standard_error"]
    assert gain > 0.03 - 2 * error and error < 0.005
    assert own["worst_against_best_dc"]["gain"] > -0.01
    assert own["net_cost_share"] <= best["net_cost_share"]


@pytest.mark.parametrize(
    ("keys", "borne"),
    [
        ({"design": "cdc", "cdc.weights": {"equity": {62: 1, 64: 0.5}}}, [1, 0.75, 0.5]),
        ({"design": "risk-sharing", "fund.weights": {"equity": 0.4}}, [0.4] * 3),
        (CASH_BALANCE | {"cash_balance.credit": "fund"}, [0.4] * 3),
        (CASH_BALANCE, [0] * 3),
    ],
)
def test_members_who_share_a_fund_s_returns_bear_its_costs(keys, borne, tmp_path):
    market = {"market.equity_premium": 0, "market.equity_volatility": 0, "costs.equity": 0.01}
    plan = riskless(tmp_path, market).replace(keys)
    paid = (WAGES * INFLATION / INTEREST) ** np.arange(3)
    kept = paid @ np.cumprod(1 - 0.01 * np.array(borne)[::-1])[::-1] / paid.sum()
    result = nursery.compare(plan)
    own, best = result.designs.iloc[0], result.designs.iloc[-1]
    assert own["lost_to_costs"] == pytest.approx(1 - kept, abs=1e-9)
    assert (own["lost_to_margin"], best["lost_to_margin"]) == pytest.approx((0, 0.03))
    assert "the best DC pays an insurer 3%" in " ".join(against_best_dc(result))
