"""What holds for every design with an employer's members, and fails when broken on purpose."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery.analysis.fairness.accounts import add_up, generational_accounts
from nursery.analysis.fairness.values import value_block
from nursery.designs import prepare
from nursery.designs.nursery import saving
from nursery.engine import ledger
from nursery.engine.design import Purpose
from nursery.engine.draws import FEWEST_VALUED, Stream, blocks, draw, projection_blocks
from nursery.engine.outcome import Detail, Wanted
from nursery.mechanisms.accounts import Accounts, Exits
from nursery.membership.cohorts import Deferral
from nursery.plan.model import assemble
from tests.plans import OWN_KEYS, SMALL, employers_plans, priced

FEW = settings(max_examples=settings().max_examples // 4)
LEAVERS = SMALL.replace({"members.leaving": 0.1, "members.leavers_defer": 0.5})


def prepared(plan, purpose=Purpose.PROJECT):
    model = priced(plan)[0] if plan.design == "nursery" else assemble(plan)
    return prepare(model, purpose, threads=1)


def valuation(plan, scenarios):
    return blocks(plan.simulation.seed, Stream.VALUATION, scenarios)


def the_ledger_closes(design):
    scenarios = draw(design.model, projection_blocks(design.model)[0])
    assert ledger.imbalance(design.project(scenarios, Wanted())) < 1e-9


def the_accounts_sum_to_zero(design):
    block = valuation(design.model.plan, 512)[0]
    accounts = add_up(design, [value_block(design, Detail.ALL, block)])
    totals = accounts.parties.query("item == 'total'")["value"]
    assert accounts.zero_sum_error < 1e-11
    assert abs(totals.sum()) < 1e-10 * accounts.cohorts["contributions"].sum()


def a_fair_collar_stays_fair(design):
    todo = valuation(design.model.plan, FEWEST_VALUED)
    assert generational_accounts(design, todo, threads=1).unfair.empty


@pytest.mark.parametrize("design", OWN_KEYS)
@FEW
@given(data=st.data())
def test_any_plan_of_any_design(design, data):
    ready = prepared(data.draw(employers_plans(design)))
    the_ledger_closes(ready)
    the_accounts_sum_to_zero(ready)


@FEW
@given(employers_plans("nursery", ("collar",)), st.sampled_from(["launch", "at-entry"]))
def test_any_fair_collar(plan, pricing):
    keys = {"buffer.when_empty": "sponsor", "levelling.basis": "real", "levelling.pricing": pricing}
    a_fair_collar_stays_fair(prepared(plan.replace(keys), Purpose.VALUE))


@FEW
@given(employers_plans("dc"))
def test_everyone_who_joins_is_accounted_for(plan):
    cohorts = assemble(plan).cohorts
    rows = np.arange(len(cohorts.age))
    joined = cohorts.members[rows, :, cohorts.entry_year].sum()
    staying = cohorts.members[:, :, -1].sum(1) @ (
        cohorts.conversion_year >= cohorts.members.shape[2]
    )
    gone = cohorts.deaths.sum() + cohorts.leavers.sum() + cohorts.converting.sum()
    assert gone + staying == pytest.approx(joined)
    if plan.members.entrants == "replace":
        actives = cohorts.total(cohorts.salary > 0)
        assert actives == pytest.approx(actives[0])


def forget_the_leavers(monkeypatch):
    def close(accounts, date, *rest):
        sound(accounts, date, *rest)
        accounts.exits.leaver_benefits[date] *= 1 - 1e-4

    sound = Accounts.close
    monkeypatch.setattr(Accounts, "close", close)


def credit_leavers_to_nobody(monkeypatch):
    def hold(exits, *rest):
        exits.received *= 1 - 1e-6
        sound(exits, *rest)

    sound = Exits.hold
    monkeypatch.setattr(Exits, "hold", hold)


def overweight_those_who_defer(monkeypatch):
    def apply(deferral, *amounts):
        sound(dataclasses.replace(deferral, weights=deferral.weights * (1 + 1e-5)), *amounts)

    sound = Deferral.apply
    monkeypatch.setattr(Deferral, "apply", apply)


@pytest.mark.parametrize(
    ("design", "holds", "fault"),
    [
        *((design, the_accounts_sum_to_zero, credit_leavers_to_nobody) for design in OWN_KEYS),
        *(
            (design, the_ledger_closes, fault)
            for design in ("nursery", "dc")
            for fault in (forget_the_leavers, overweight_those_who_defer)
        ),
    ],
)
def test_the_property_fails_when_the_mechanism_is_broken(design, holds, fault, monkeypatch):
    ready = prepared(LEAVERS.replace({"design": design}))
    holds(ready)
    fault(monkeypatch)
    with pytest.raises(AssertionError):
        holds(ready)


def test_a_collar_is_unfair_if_leavers_get_a_floor_that_nobody_priced(monkeypatch):
    def for_all(levelling, *terms):
        level = sound(levelling, *terms)
        return lambda accounts, balance, fund: np.where(
            terms[-2][accounts, None], 1.05 * balance, level(accounts, balance, fund)
        )

    design, sound = prepared(LEAVERS, Purpose.VALUE), saving.leveller
    a_fair_collar_stays_fair(design)
    monkeypatch.setattr(saving, "leveller", for_all)
    with pytest.raises(AssertionError):
        a_fair_collar_stays_fair(design)
