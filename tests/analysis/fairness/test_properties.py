"""Fairness under every levelling rule. Each property also fails when its mechanism is broken."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery.analysis.fairness.accounts import add_up, generational_accounts
from nursery.analysis.fairness.values import value_block
from nursery.designs import prepare
from nursery.designs.nursery.design import Nursery
from nursery.designs.nursery.saving import Saving
from nursery.designs.nursery.terms import Terms
from nursery.engine import ledger
from nursery.engine.design import Purpose
from nursery.engine.draws import FEWEST_VALUED, Stream, blocks
from nursery.engine.outcome import Detail
from nursery.mechanisms.accounts import Accounts
from nursery.mechanisms.lending import Portfolios
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.levelling.pricing import Pricer
from nursery.mechanisms.levelling.rules import Collar
from nursery.mechanisms.payout.fund import PayoutFund
from nursery.plan.model import assemble
from nursery.plan.schema import plan_values
from tests.plans import SMALL, first_block, priced, random_plans

RULES = {
    "launch": ("collar", {}),
    "at-entry": ("collar", {"levelling.pricing": "at-entry", "levelling.basis": "real"}),
    "own": ("collar", {}),
    "reserve": ("reserve", {}),
    "none": ("none", {}),
}
FEW = settings(max_examples=settings().max_examples // 5)


def half_the_shortfall(settlement):
    return settlement.balance + np.maximum(settlement.strike(-0.02) - settlement.balance, 0) / 2


def plans(rule):
    base, changes = RULES[rule]
    return random_plans((base,)).map(lambda plan: plan.replace(changes))


def prepared(plan, rule):
    return (assemble(plan), half_the_shortfall) if rule == "own" else priced(plan)


def two_replicates(model, levelling):
    block = blocks(model.plan.simulation.seed, Stream.VALUATION, 512)[0]
    design = Nursery(model, Terms(levelling))
    return add_up(design, [value_block(design, Detail.ALL, block)])


def fewest(design):
    todo = blocks(design.model.plan.simulation.seed, Stream.VALUATION, FEWEST_VALUED)
    return generational_accounts(design, todo, threads=1)


def the_parties_sum_to_zero(plan, rule="launch"):
    accounts = two_replicates(*prepared(plan, rule))
    totals = accounts.parties.query("item == 'total'")["value"]
    assert accounts.zero_sum_error < 1e-12
    assert abs(totals.sum()) < 1e-10 * accounts.cohorts["contributions"].sum()


def nothing_moves_without_volatility(plan, rule="launch"):
    changes = {key: 0 for key in plan_values(plan) if key.endswith("_volatility")}
    changes |= {"market.equity_premium": 0}
    if plan.market.model != "flat":
        changes |= {"market.term_premium": 0}
    changes |= {"lifecycle.weights": {"cash": 1}, "members.start": "empty"}
    if rule != "none":
        changes |= {"levelling.floor": -0.06}
    if rule == "reserve":
        # A levy is a transfer whatever the market does, unless it falls on excess returns alone.
        changes |= {"reserve.gains": "excess", "reserve.contribution_share": 0, "buffer.capital": 0}
    if rule == "launch":
        changes |= {"levelling.cap": 0.1}
    accounts = two_replicates(*prepared(plan.replace(changes), rule))
    for table in (accounts.cohorts, accounts.other_cohorts):
        assert not table[["levelling", "lending", "subsidies_cut"]].to_numpy().any()


def everything_off_is_individual_dc(plan, rule=None):
    off = {"levelling.rule": "none", "conversion.risk_margin": 0, "payout.variable_share": 0}
    off |= {"lending.enabled": False, "payout.rate_gap_volatility": 0}
    model = assemble(plan.replace(off))
    run, cohorts, glide = first_block(model, None), model.cohorts, model.glide
    # Each saver alone, from the plan's keys and the market's returns.
    costs = [plan.costs.equity if "equity" in a else plan.costs.bonds for a in glide.assets]
    for account, levelled in enumerate(run.buffer.levelled):
        balance = cohorts.opening[account]
        for year in range(cohorts.entry_year[account], cohorts.conversion_year[account]):
            age = cohorts.age[account] + year
            pay = plan.members.pay(age) * run.paths.wages[year] * run.paths.prices[year]
            held = glide.weights[age - plan.members.entry_age] * (1 - np.array(costs))
            balance = (balance + plan.members.contribution_rate * pay) * (
                held @ run.paths.returns[year]
            )
        assert levelled == pytest.approx(balance)
    accounts = two_replicates(model, None)
    table = accounts.cohorts
    assert not table[["levelling", "lending", "risk_margin", "with_profits"]].to_numpy().any()
    assert table["net"].to_numpy() == pytest.approx(table["costs"].to_numpy())


def a_fair_collar_favours_no_cohort(plan, rule="launch"):
    model, _ = priced(plan.replace({"buffer.when_empty": "sponsor"}))
    assert fewest(prepare(model, Purpose.VALUE, threads=1)).unfair.empty


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("holds", [the_parties_sum_to_zero, nothing_moves_without_volatility])
@FEW
@given(data=st.data())
def test_every_rule(holds, rule, data):
    holds(data.draw(plans(rule)), rule)


@pytest.mark.parametrize("rule", ["launch", "at-entry"])
@FEW
@given(data=st.data())
def test_any_fair_collar(rule, data):
    a_fair_collar_favours_no_cohort(data.draw(plans(rule)))


@settings(max_examples=settings().max_examples // 3)
@given(plan=random_plans())
def test_any_plan_with_everything_off(plan):
    everything_off_is_individual_dc(plan)


def leak(state, amount):
    """Spoils an array that a method leaves on its object."""

    def spoil(result, owner):
        getattr(owner, state)[...] *= 1 - amount
        return result

    return spoil


def overpay_the_first_pension(pensions, fund):
    pensions[0] *= 1 + 1e-6
    return pensions


def lower_cap(quote, _):
    return dataclasses.replace(quote, cap=np.maximum(quote.cap - 0.01, quote.floor))


FAULTS = [
    (the_parties_sum_to_zero, Buffer, "run", leak("closing", 1e-6)),
    (the_parties_sum_to_zero, Accounts, "close", leak("balance", 1e-6)),
    (the_parties_sum_to_zero, Saving, "invest", leak("costs", 1e-4)),
    (the_parties_sum_to_zero, PayoutFund, "earn", leak("closing", 1e-6)),
    (the_parties_sum_to_zero, PayoutFund, "convert", overpay_the_first_pension),
    (the_parties_sum_to_zero, Portfolios, "growth", lambda growth, _: growth + 1e-7),
    (nothing_moves_without_volatility, Collar, "bounds", lambda k, _: (k[0] * 2, k[1])),
    (everything_off_is_individual_dc, Buffer, "run", leak("levelled", 1e-4)),
    (a_fair_collar_favours_no_cohort, Pricer, "quote", lower_cap),
]


def install(monkeypatch, owner, method, spoil):
    original = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *args: spoil(original(*args), args[0]))


@pytest.mark.parametrize("holds", dict.fromkeys(fault[0] for fault in FAULTS))
def test_the_property_holds_before_any_fault(holds):
    holds(SMALL)


@pytest.mark.parametrize(("holds", "owner", "method", "spoil"), FAULTS)
def test_the_property_fails_when_the_mechanism_is_broken(holds, owner, method, spoil, monkeypatch):
    install(monkeypatch, owner, method, spoil)
    with pytest.raises(AssertionError):
        holds(SMALL)


def test_accounts_that_do_not_add_up_are_never_reported(monkeypatch):
    install(monkeypatch, Buffer, "earn", leak("balance", 1e-6))
    with pytest.raises(ledger.LedgerError):
        fewest(Nursery(assemble(SMALL), Terms(half_the_shortfall)))
