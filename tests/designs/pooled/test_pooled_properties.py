"""What holds for pooled plans, and fails when the mechanism is broken on purpose.

The ledger and the zero sum of the accounts are tested with every other design's.
"""

import dataclasses

import numpy as np
import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

import nursery
from nursery.analysis.fairness.accounts import add_up
from nursery.analysis.fairness.values import value_block
from nursery.designs import prepare
from nursery.designs.pooled import cdc, pool, prospects
from nursery.designs.pooled.design import Pooled
from nursery.engine import ledger
from nursery.engine.draws import Stream, blocks, draw, projection_blocks
from nursery.engine.outcome import Detail, Wanted
from nursery.plan.designs import POOLED
from nursery.plan.model import assemble
from tests.plans import SMALL, between, employers_plans

FEW = settings(max_examples=settings().max_examples // 4, phases=[Phase.generate])
LEAVERS = SMALL.replace({"members.leaving": 0.1, "members.leavers_defer": 0.5})


def outcome_of(plan):
    design = prepare(assemble(plan))
    outcome = design.project(draw(design.model, projection_blocks(design.model)[0]), Wanted())
    ledger.check(outcome)
    return outcome


def cohort_values(plan):
    design = prepare(assemble(plan))
    return add_up(design, [value_block(design, Detail.ALL, blocks(1, Stream.VALUATION, 512)[0])])


def certain(plan, premium=0.03, **more):
    """The plan with no risk of any kind, a level membership, and assets for what is owed."""
    fresh = dict.fromkeys(key for key in nursery.plan.schema.plan_keys() if "market." in key)
    keys = {"market.model": "flat", "market.equity_volatility": 0, "market.equity_premium": premium}
    keys |= {"market.inflation": plan.market.inflation, "mortality.table": "japan-1947"}
    keys |= {"fund.opening_funding": 1, "simulation.scenarios": 2}
    return plan.replace(fresh | keys | {k.replace("__", "."): v for k, v in more.items()})


def the_sponsor_pays_only_what_was_fixed(plan):
    outcome = outcome_of(plan)
    paid = sum(
        (f.amounts for f in outcome.flows if f.payer == "sponsor"), 0 * outcome.paths.prices[1:]
    )
    assert (paid == paid[:, :1]).all() and not paid[20:].any()
    assert not outcome.calls().by_date().any()
    # Nor is anyone else's money used: the fund is never overdrawn.
    (fund,) = outcome.funds
    assert fund.closing.min() > -1e-7 * fund.closing.max()


@pytest.mark.parametrize("design", POOLED)
@FEW
@given(data=st.data(), reckless=st.booleans())
def test_the_sponsor_never_pays_more_than_was_fixed(design, data, reckless):
    plan = data.draw(employers_plans(design))
    the_sponsor_pays_only_what_was_fixed(plan.with_adjustment(lambda _: 2) if reckless else plan)


def nothing_is_adjusted(plan):
    outcome = outcome_of(plan)
    adjustment, planned = outcome.adjustment, 1.0
    if plan.design == "cdc":
        planned = max((1 + plan.market.inflation) * (1 + plan.cdc.target), 1)
    paying = np.isfinite(outcome.funds[0].funding[1:])
    assert adjustment.factors[1:][paying] == pytest.approx(planned, abs=1e-9)
    assert not adjustment.cut.any()


def fair_risk_sharing(plan):
    """Its assets and fixed contributions are worth just its benefits."""
    keys = {"risk_sharing.formula": "db", "risk_sharing.valuation_rate": "expected"}
    plan = certain(plan).replace(keys | {"risk_sharing.risk_funded": 0})
    launch = prepare(assemble(plan)).launch
    if launch.surplus > launch.assets:
        reject()  # Its older members pay for more than they get.
    return plan.replace({"fund.opening_funding": 1 - launch.surplus / (launch.assets or 1)})


@FEW
@given(employers_plans("risk-sharing"))
def test_a_fairly_priced_risk_sharing_plan_is_never_adjusted(plan):
    nothing_is_adjusted(fair_risk_sharing(plan))


BY_AGE = st.sampled_from([None, {"equity": {45: 1, 80: 0.1}}])


def fair_cdc(plan, accrual, weights=None, premium=0.03):
    keys = {"cdc.accrual": accrual, "cdc.valuation_rate": "expected", "cdc.weights": weights}
    plan = certain(plan, premium).replace(keys)
    # A flat accrual stays fairly priced only while the members' ages do not change.
    return plan if accrual == "dynamic" else plan.replace({"members.entrants": 100})


@FEW
@given(employers_plans("cdc"), st.sampled_from(["dynamic", "matched"]), BY_AGE)
def test_a_fairly_priced_cdc_plan_keeps_to_its_target(plan, accrual, weights):
    nothing_is_adjusted(fair_cdc(plan, accrual, weights))


def nothing_moves_between_cohorts(plan):
    accounts = cohort_values(plan)
    size = accounts.cohorts["contributions"].max()
    for table in (accounts.cohorts, accounts.other_cohorts):
        assert table["sharing"].to_numpy() == pytest.approx(0, abs=1e-9 * size)


@FEW
@given(employers_plans("cdc"), BY_AGE)
def test_dynamic_accrual_moves_nothing_between_cohorts(plan, weights):
    nothing_moves_between_cohorts(fair_cdc(plan, "dynamic", weights, premium=0))


def the_young_pay_for_the_old(plan, accrual):
    keys = {"members.contribution_rate": 0.1, "market.rate": 0.06, "conversion.window": None}
    plan = fair_cdc(plan, accrual, premium=0).replace(keys | {"members.hiring_ages": None})
    accounts = cohort_values(plan)
    cohorts = accounts.cohorts.set_index("age")["sharing"]
    rounding = 1e-9 * accounts.cohorts["contributions"].max()
    assert cohorts[plan.members.retirement_age - 1] > rounding
    assert cohorts[plan.members.entry_age] < -rounding
    joining = accounts.other_cohorts.query("status == 'open'")
    assert (joining["sharing"] < 0).all() and len(joining)


@FEW
@given(employers_plans("cdc"))
def test_flat_accrual_moves_value_from_young_to_old(plan):
    the_young_pay_for_the_old(plan, "matched")


def test_that_fails_once_each_age_accrues_what_it_pays_for():
    with pytest.raises(AssertionError):
        the_young_pay_for_the_old(CDC, "dynamic")


def variable_annuity(plan, hurdle):
    keys = {"cdc.accrual": "dynamic", "cdc.valuation_rate": hurdle, "fund.opening_funding": 1}
    keys |= {"payout.longevity_risk": 0, "conversion.timing": "advance"}
    return plan.replace(keys).with_adjustment(lambda fund: (1 + fund.fund_return) / (1 + hurdle))


def it_stays_exactly_funded(plan):
    outcome = outcome_of(plan)
    (fund,) = outcome.funds
    assert np.abs(fund.surplus).max() < 1e-10 * fund.closing.max()


@FEW
@given(employers_plans("cdc"), between(0, 0.06))
def test_a_variable_annuity_plan_stays_exactly_funded_at_its_hurdle(plan, hurdle):
    it_stays_exactly_funded(variable_annuity(plan, hurdle))


def pay_whatever_is_due(monkeypatch):
    monkeypatch.setattr(pool, "_within", lambda level, due, assets: level)


def forget_those_who_defer(monkeypatch):
    sound = prospects._follow

    def follow(waits, totals, going, *terms):
        return sound(waits, totals, going._replace(deferring=0.999 * going.deferring), *terms)

    monkeypatch.setattr(prospects, "_follow", follow)


def sell_units_cheaply(monkeypatch):
    sound = cdc._bought
    monkeypatch.setattr(cdc, "_bought", lambda money, price: sound(money, price * (1 - 1e-5)))


def call_on_the_sponsor(monkeypatch):
    sound = Pooled.project

    def project(*args):
        outcome = sound(*args)
        flows = tuple(dataclasses.replace(flow, planned=False) for flow in outcome.flows)
        return dataclasses.replace(outcome, flows=flows)

    monkeypatch.setattr(Pooled, "project", project)


SHARING, CDC = (LEAVERS.replace({"design": design}) for design in POOLED)


@pytest.mark.parametrize(
    ("holds", "plan", "fault"),
    [
        (
            the_sponsor_pays_only_what_was_fixed,
            CDC.with_adjustment(lambda _: 2),
            pay_whatever_is_due,
        ),
        (the_sponsor_pays_only_what_was_fixed, SHARING, call_on_the_sponsor),
        (nothing_is_adjusted, fair_risk_sharing(SHARING), forget_those_who_defer),
        (nothing_is_adjusted, fair_cdc(CDC, "dynamic"), sell_units_cheaply),
        (nothing_moves_between_cohorts, fair_cdc(CDC, "dynamic", premium=0), sell_units_cheaply),
        (it_stays_exactly_funded, variable_annuity(CDC, 0.03), sell_units_cheaply),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_property_fails_when_the_mechanism_is_broken(holds, plan, fault, monkeypatch):
    holds(plan)
    fault(monkeypatch)
    with pytest.raises(AssertionError):
        holds(plan)
