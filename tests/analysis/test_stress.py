"""Stress tests, against closed forms in the flat market and the mechanisms' purposes."""

import numpy as np
import pytest

import nursery
from nursery import InputError
from nursery.analysis.stress.incomes import Incomes
from nursery.analysis.stress.shocks import LongevityJump, market_shock
from nursery.analysis.stress.stress import stress
from nursery.designs.nursery.variants import common_portfolio
from nursery.engine.draws import Block, Scenarios, Stream, draw_paths, payout_normals
from nursery.plan.model import assemble
from tests.annuity_sums import price
from tests.plans import SMALL, Run, flat

BLOCK = Block(1, Stream.PROJECTION, 0, 8)
MEN = {"members__female_share": 0, "conversion__pooling_age": 80}


def certain(**keys):
    """Five payments of 1 into an asset that earns 3% for sure."""
    sure = {"market__equity_premium": 0, "simulation__scenarios": 2, "levelling__rule": "none"}
    return flat(5, volatility=0, **(sure | keys))


def losses(result, shock, design="plan"):
    table = result.losses
    return table[(table.shock == shock) & (table.design == design)].set_index("age")["loss"]


def absorbed(result, shock, design="plan"):
    return result.absorbed.set_index(["shock", "design"]).loc[shock, design]


def share_invested(age):
    """The part of the final balance that comes from the payments made by `age`."""
    grown = 1.03 ** np.arange(5, 0, -1)
    return grown[: age - 59].sum() / grown.sum()


def test_a_crash_takes_its_share_of_what_is_invested_and_spares_pensioners():
    result = stress(certain(), crash=0.4)
    loss = losses(result, "crash")
    assert (result.year, loss.index[0], loss.index[-1]) == (2030, 60, 100)
    assert loss.loc[:64].tolist() == pytest.approx([0.4 * share_invested(a) for a in range(60, 65)])
    assert loss.loc[65:].tolist() == pytest.approx([0] * 36, abs=1e-12)


@pytest.mark.parametrize("capital", [1, 0])
def test_what_the_floor_saves_members_the_buffer_or_the_sponsor_absorbs(capital):
    collar = {"levelling__rule": "collar", "levelling__cap": "none", "buffer__capital": capital}
    plan = certain(**collar)
    result, balance = stress(plan, crash=0.4), (1.03 ** np.arange(1, 6)).sum()
    crashed = np.array([balance * (1 - 0.4 * share_invested(age)) for age in range(64, 59, -1)])
    assert losses(result, "crash")[64] == pytest.approx(1 - 5 / balance)
    assert losses(result, "crash", "without_levelling")[64] == pytest.approx(0.4)
    cohorts = assemble(plan.replace({"simulation.years": 12})).cohorts
    members = cohorts.converting[np.isin(cohorts.age, range(56, 61))].sum(1)
    cost = members * np.maximum(5 - crashed, 0) @ 1.03 ** -np.arange(5)
    row = absorbed(result, "crash")
    assert [row.buffer, row.sponsor] == pytest.approx([cost * capital, cost * (1 - capital)])
    assert (row.chance_of_call, row.unshocked_chance_of_call) == (1 - capital, 0)


@pytest.mark.parametrize(("indexation", "pensioners"), [("none", 1 - 1 / 1.25), ("prices", 0)])
def test_a_jump_in_prices_erodes_balances_and_level_pensions_only(indexation, pensioners):
    plan = certain(conversion__indexation=indexation)
    loss = losses(stress(plan, inflation=0.25, year=2028), "inflation")
    assert loss.loc[65:].tolist() == pytest.approx([pensioners] * 36, abs=1e-12)
    assert loss[64] == pytest.approx(1 - 1 / 1.25)


@pytest.mark.parametrize("size", [0.2, 0.5, -0.2])
def test_a_longevity_jump_on_a_table_with_no_trend_is_the_same_at_every_age(size):
    plan = certain(**MEN)
    result = stress(plan, longevity=size)
    q = assemble(plan).basis.mortality.male.cohort_q(65, 2031)
    expected = 1 - price(q, 15, 0.03) / price(q, 15, 0.03, 1 - size)
    assert losses(result, "longevity")[64] == pytest.approx(expected, rel=1e-3)
    assert losses(result, "longevity").loc[65:].tolist() == pytest.approx([0] * 36, abs=1e-12)
    assert np.sign(losses(result, "longevity", "with_profits")[75]) == np.sign(size)


def test_the_fund_and_the_sponsor_absorb_the_rise_in_the_pensions_value():
    # One cohort, which bought its pensions at the start of 2027, a year before the jump.
    keys = {"members__entrants": {2026: 100, 2027: 0}, "members__start": "empty"}
    plan = certain(**MEN, **keys, members__entry_age=64, conversion__risk_margin=0.01)
    row, model = absorbed(stress(plan, longevity=0.2, year=2027), "longevity"), assemble(plan)
    q = model.basis.mortality.male.cohort_q(65, 2027)
    pensions = model.cohorts.converting[0].sum() * 1.03 * 0.99 / price(q, 15, 0.03) * (1 - q[0])
    rise = pensions * (price(q[1:], 14, 0.03, 0.8) - price(q[1:], 14, 0.03))
    assert row.payout_fund + row.sponsor == pytest.approx(rise, rel=2e-3)
    assert min(row.payout_fund, row.sponsor) > 0.1 * rise


@pytest.mark.parametrize("own", [1, 0.2])
def test_a_jump_follows_a_trend_by_age_and_leaves_the_plans_own_risk_as_it_was(own):
    plan = certain(**MEN, mortality__table="japan", payout__longevity_risk=own)
    model = assemble(plan)
    jump, male = LongevityJump.of(model, 0.2, 0), model.basis.mortality.male
    assert (jump.tables is None) == (own == 1)
    paths, normals = (
        draw_paths(model, BLOCK, model.years),
        payout_normals(model, BLOCK, model.years),
    )
    calm, _ = jump.draws(normals, 0)
    before = Run(model, None, Scenarios(paths, lambda: normals)).funding_ratio
    after = Run(jump.prepare(model), None, Scenarios(paths, lambda: calm)).funding_ratio
    assert after == pytest.approx(before, abs=0.01 * before.std())

    _, jumped = jump.draws(0 * normals, 0)
    rate = Run(jump.prepare(model), None, Scenarios(paths, lambda: jumped)).conversion_rate[0, 0, 0]
    q, ages = male.cohort_q(65, 2027), np.arange(65, 85)
    usual = np.mean([male.trend_risk(ages), model.basis.mortality.female.trend_risk(ages)])
    force = 0.8 ** (male.trend_risk(65 + np.arange(len(q))) / usual)
    assert 1 / rate == pytest.approx(price(q, 15, 0.03, force), rel=1e-5)


def test_a_rate_fall_moves_the_ten_year_yield_by_its_size_at_the_years_end():
    model = assemble(SMALL)
    runs = (
        draw_paths(model, BLOCK, 6, shock)
        for shock in (None, market_shock(model, "rate_fall", 0.01, 3))
    )
    calm, shocked = (paths.bond_prices(np.array([10.0])) for paths in runs)
    assert np.log(shocked(4) / calm(4)) / 10 == pytest.approx(0.01)
    assert (shocked(3) == calm(3)).all()


@pytest.fixture(scope="module")
def everything():
    return stress(SMALL.replace({"simulation.scenarios": 128}))


def test_with_no_options_every_shock_meets_every_design(everything):
    assert list(everything.sizes) == ["crash", "rate_fall", "inflation", "longevity"]
    removed = [f"without_{name}" for name in ("lifecycle", "lending", "levelling")]
    assert everything.absorbed.design.tolist() == ["plan", *removed, "with_profits"] * 4
    assert np.isfinite(everything.losses.select_dtypes("number")).all(axis=None)


def test_each_mechanism_does_what_it_is_for(everything):
    crash = {d: losses(everything, "crash", d) for d in everything.absorbed.design.unique()}
    assert crash["plan"][64] < 0.01 < 0.03 < crash["without_lifecycle"][64]
    assert crash["plan"][57] < crash["without_levelling"][57]
    assert crash["plan"][50] > crash["without_lending"][50]
    guaranteed, shared = (absorbed(everything, "longevity", d) for d in ("plan", "with_profits"))
    assert shared.payout_fund < guaranteed.payout_fund
    assert shared.members_loss > guaranteed.members_loss


def test_a_shock_of_nothing_changes_nothing():
    plan = SMALL.replace({"simulation.scenarios": 8, "levelling.rule": "reserve"})
    result = stress(plan.replace({"payout.variable_share": 0.2}), crash=0, longevity=0)
    assert result.absorbed.design.iloc[-1] == "guaranteed"
    assert not result.losses[["loss", "p5", "p95"]].any(axis=None)
    assert not result.absorbed[["buffer", "payout_fund", "sponsor"]].any(axis=None)


def test_the_common_portfolio_weights_each_age_by_what_it_has_paid():
    model = assemble(certain(lifecycle__weights={"equity": {60: 1, 64: 0}}))
    heads = model.calendar[4].members[::-1]
    expected = np.average([1, 0.75, 0.5, 0.25, 0], weights=heads * np.arange(1, 6))
    assert common_portfolio(model, 4) == pytest.approx({"equity": expected})


def test_a_closed_plan_is_shocked_before_it_runs_down():
    plan = certain(members__entrants={2026: 100, 2027: 0})
    assert stress(plan, crash=0.4).year == 2028
    with pytest.raises(InputError, match="no members left in 2100"):
        stress(plan, year=2100)


def test_the_flat_market_leaves_the_rate_fall_out_or_refuses_it():
    result = stress(certain())
    assert "rate_fall" not in result.sizes
    assert any("rate fall is left out" in notice for notice in result.notices)
    with pytest.raises(InputError, match="--rate-fall: rates cannot move"):
        stress(certain(), rate_fall=0.01)


@pytest.mark.parametrize(
    ("options", "place"),
    [({"crash": 40}, "--crash"), ({"longevity": np.nan}, "--longevity"), ({"year": 10}, "--year")],
)
def test_bad_options_are_named(options, place):
    with pytest.raises(InputError) as caught:
        stress(certain(), **options)
    assert caught.value.place == place


def test_on_scenarios_from_a_file_the_rate_fall_is_left_out(tmp_path):
    plan = SMALL.replace(
        {"levelling.rule": "none", "simulation.scenarios": 32, "simulation.years": 50}
    )
    nursery.export_scenarios(plan, file=tmp_path / "set.parquet")
    result = nursery.stress(plan.replace({"scenarios.file": str(tmp_path / "set.parquet")}))
    assert any("The rate fall is left out" in notice for notice in result.notices)


def test_a_term_pension_counts_only_the_payments_that_follow_the_shock(tmp_path):
    census = tmp_path / "members.csv"
    census.write_text("Age,Sex,Annual pension,Remaining term\n66,M,7,5\n70,M,7,2\n")
    incomes = Incomes.of(assemble(certain(members__census=str(census))), year=1, years=6)
    # Two years have been paid, so one pension has three to come and the other has ended.
    assert incomes.opening[incomes.ages == 67].sum() == pytest.approx(3 * 7)
    assert 71 not in incomes.ages
