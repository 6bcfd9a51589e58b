"""The collar on the pension, exemptions at launch, and the ceiling on the buffer."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nursery
from nursery.analysis.fairness.accounts import generational_accounts
from nursery.designs import prepare
from nursery.designs.nursery.saving import Saving, accumulate, exempt
from nursery.designs.nursery.sizing.capital import CapitalNeeds, ran_out
from nursery.engine import ledger
from nursery.engine.design import Purpose
from nursery.engine.draws import FEWEST_VALUED, Stream, blocks, draw, projection_blocks
from nursery.mechanisms.levelling.annuity_index import AnnuityIndex
from tests.plans import (
    INFLATION,
    INTEREST,
    SMALL,
    WAGES,
    efficient_plans,
    first_block,
    flat,
    priced,
    riskless,
)

FEW = settings(max_examples=settings().max_examples // 4)
PENSION = SMALL.replace({"levelling.target": "pension"})


def it_is_fair(design):
    todo = blocks(design.model.plan.simulation.seed, Stream.VALUATION, FEWEST_VALUED)
    assert generational_accounts(design, todo, threads=1).unfair.empty


def pensions_lie_within_their_bounds(plan):
    """The bounds are the pensions that the rolled-up contributions buy on the opening curve."""
    calm = {"payout.longevity_risk": 0, "payout.rate_gap_volatility": 0}
    model, collar = priced(plan.replace(calm | {"levelling.basis": "nominal"}))
    run, cohorts, tables = first_block(model, collar), model.cohorts, model.annuities
    assert ledger.imbalance(run.outcome) < 1e-9
    pay, reached = run.paths.wages * run.paths.prices, False
    for account in np.flatnonzero((cohorts.has_members & ~exempt(model))[: len(run.buffer.cut)]):
        date, heads = cohorts.conversion_year[account], cohorts.converting[account]
        bonds = model.market.opening_prices(np.append(0, tables.maturities) + date, tables.indexed)
        payments = tables.expected_payments(date, cohorts.conversion_age[account])
        buys = (1 - plan.conversion.risk_margin) * bonds[0] / (payments @ bonds[1:])
        low, high = (
            (cohorts.schedule[account, :date] * (1 + rate) ** (date - np.arange(date)))
            @ pay[:date]
            * (heads @ buys)
            for rate in (collar.quote.floor[account], min(collar.quote.cap[account], 9))
        )
        pension = heads @ run.benefits.pension[account]
        assert ((pension > low * (1 - 1e-9)) & (pension < high * (1 + 1e-9))).all()
        reached |= np.isclose(pension, low).any() and np.isclose(pension, high).any()
    return reached


@FEW
@given(efficient_plans(("collar",)), st.sampled_from(["launch", "at-entry"]))
def test_any_collar_on_the_pension(plan, pricing):
    plan = plan.replace({"buffer.when_empty": "sponsor"})
    pensions_lie_within_their_bounds(plan)
    model, _ = priced(plan.replace({"levelling.basis": "real", "levelling.pricing": pricing}))
    it_is_fair(prepare(model, Purpose.VALUE, threads=1))


def test_a_collar_on_the_balance_does_not_bound_the_pension():
    assert pensions_lie_within_their_bounds(PENSION)
    with pytest.raises(AssertionError):
        pensions_lie_within_their_bounds(SMALL)


def test_it_is_unfair_if_settled_at_another_forward_price_than_was_priced(monkeypatch):
    design, sound = prepare(priced(PENSION)[0], Purpose.VALUE), AnnuityIndex.on
    it_is_fair(design)
    monkeypatch.setattr(AnnuityIndex, "on", lambda *arguments: 1.02 * sound(*arguments))
    with pytest.raises(AssertionError):
        it_is_fair(design)


@pytest.mark.parametrize("indexation", ["none", "prices"])
def test_the_forward_price_at_entry_makes_the_index_a_fair_bet_in_every_market_then(indexation):
    keys = {"members.female_share": 0, "conversion.indexation": indexation}
    model, _ = priced(PENSION.replace(keys | {"conversion.lump_sum": 0.25}))
    index = AnnuityIndex.of(model.annuities, model.cohorts, model.market, 0.25)
    account = np.flatnonzero(model.cohorts.entry_year == 6)
    paths = model.market.paths(np.random.default_rng(1).standard_normal((21, 9, 20_000)), True)
    weight = paths.deflator[21] * (paths.prices[21] if indexation == "prices" else 1)
    for at_entry in (True, False):
        gain = (weight * (index.on(paths, account, at_entry)[0] - 1))[paths.factors[6, 0] > 0]
        assert (abs(gain.mean()) < 3 * gain.std() / np.sqrt(len(gain))) == at_entry
    whole = dataclasses.replace(index, lump_sum=0.0).on(paths, account)
    assert index.on(paths, account) - 1 == pytest.approx(0.75 * (whole - 1))


def test_members_near_retirement_can_be_exempt():
    result = nursery.simulate(SMALL.replace({"levelling.exempt_years": 5}))
    cohorts, collar = (result.tables[name].set_index("age") for name in ("cohorts", "collar"))
    assert list(cohorts.index[cohorts["p5"] == cohorts["unlevelled_p5"]][:5]) == [
        64,
        63,
        62,
        61,
        60,
    ]
    assert (cohorts.loc[:60, ["chance_of_floor", "chance_of_cap"]] == 0).all(axis=None)
    assert collar.loc[:60, "floor"].isna().all() and cohorts.loc[59, "chance_of_floor"] > 0


@pytest.mark.parametrize("receiver", ["sponsor", "members"])
def test_a_ceiling_releases_its_share_by_hand(receiver, tmp_path):
    keys = {"capital": 2, "ceiling": 0.5, "release_share": 0.4, "surplus_to": receiver}
    plan = riskless(tmp_path, {f"buffer.{key}": value for key, value in keys.items()})
    model, collar = priced(plan)
    run, fund, released = first_block(model, collar), 2 * model.cohorts.payroll, []
    for year in range(7):
        payroll = model.cohorts.total(model.cohorts.salary)[year] * (INFLATION * WAGES) ** year
        converts = model.cohorts.converting[model.cohorts.conversion_year == year].any()
        released.append(0.4 * max(fund - 0.5 * payroll, 0) * (converts or receiver == "sponsor"))
        fund = (fund - released[-1]) * INTEREST
    flows = {flow.name: flow.amounts[:, 0] for flow in run.outcome.flows}
    assert flows["releases" if receiver == "sponsor" else "levelling"] == pytest.approx(
        released, abs=1e-6
    )
    assert run.buffer.closing[-1] == pytest.approx(fund) and sum(released) > 100

    worth = released @ INTEREST ** -np.arange(7.0)
    result = nursery.fairness(plan)
    parties = result.tables["parties"].set_index(["party", "item"])["value"]
    item = "releases" if receiver == "sponsor" else "levelling"
    assert parties[receiver, item] == pytest.approx(worth)
    assert bool(result.summary()["unfair_ages"]) == (receiver == "members")
    assert nursery.simulate(plan).summary()["levelling"]["chance_of_any_subsidy"] == 0


def test_exempt_members_have_no_share_in_the_surplus(tmp_path):
    keys = {"buffer.capital": 2, "buffer.ceiling": 0, "buffer.surplus_to": "members"}
    model, collar = priced(riskless(tmp_path, keys | {"levelling.exempt_years": 1}))
    surplus = first_block(model, collar).buffer.surplus[:, 0]
    received = dict(zip(model.cohorts.age.tolist(), 100 * surplus, strict=False))
    assert received[64] == 0
    assert received[63] == pytest.approx(2 * model.cohorts.payroll * INTEREST**2)


@pytest.mark.parametrize(
    ("share", "receiver"), [(1, "sponsor"), (0.2, "sponsor"), (0.3, "members")]
)
def test_the_capital_needed_under_a_ceiling_is_just_enough(share, receiver):
    keys = {"ceiling": 0.1, "release_share": share, "surplus_to": receiver}
    model, collar = priced(SMALL.replace({f"buffer.{key}": value for key, value in keys.items()}))
    paths = draw(model, projection_blocks(model)[0]).paths
    needs = CapitalNeeds.of(model, collar).on(paths)[0][-1]
    finite = np.where(np.isfinite(needs), needs, 20) * model.cohorts.payroll
    enough, short = (
        ran_out(model, accumulate(model, collar, Saving(model, paths), finite * factor))
        for factor in (1 + 1e-6, 1 - 1e-6)
    )
    assert (enough == np.isinf(needs)).all() and (short == (needs > 0)).all()
    assert (needs > 0.1).sum() > 5 and np.isinf(needs).any() == (share == 1)


def test_sizing_blames_a_ceiling_that_releases_all_the_capital():
    plan = flat(3, levelling__pricing_scenarios=2048, buffer__ceiling=0, simulation__years=8)
    result = nursery.size(plan)
    assert np.isnan(result.buffer_capital) and "since buffer.ceiling" in " ".join(result.notices)
