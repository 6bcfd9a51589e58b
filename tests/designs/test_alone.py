"""Pricing without the general year loop, and pricing some accounts only, change no figure."""

from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given

from nursery import InputError
from nursery.designs.nursery import alone, pricing
from nursery.designs.nursery.pricing import draw_sample, price_collar, quote_joiners
from nursery.mechanisms.levelling.pricing import Quote
from nursery.plan.model import assemble
from tests.plans import SMALL, employers_plans


def agrees_with_the_general_loop(plan):
    model = assemble(plan)
    fast = draw_sample(model, 1).pricer
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pricing, "nobody_borrows", lambda _: False)
        general = draw_sample(model, 1).pricer
    for ours, theirs in zip(fast.blocks, general.blocks, strict=True):
        rounding = 1e-12 * theirs.balance.max()
        np.testing.assert_allclose(ours.balance, theirs.balance, rtol=1e-12, atol=rounding)
        np.testing.assert_allclose(ours.gains, theirs.gains, rtol=1e-12, atol=rounding)


@given(employers_plans("nursery", ("collar", "reserve")))
def test_accounts_that_do_not_borrow_grow_as_in_the_general_loop(plan):
    plan = plan.replace({"lending.enabled": False})
    assert alone.nobody_borrows(assemble(plan))
    agrees_with_the_general_loop(plan)


@pytest.mark.parametrize(
    "changes", [{}, {"lifecycle.wealth": "total", "lifecycle.risk_aversion": 3}]
)
def test_accounts_that_borrow_are_run_together(changes, monkeypatch):
    plan = SMALL.replace(changes)
    agrees_with_the_general_loop(plan)
    monkeypatch.setattr(pricing, "nobody_borrows", lambda _: True)
    with pytest.raises(AssertionError):
        agrees_with_the_general_loop(plan)


def test_a_contribution_paid_at_the_wrong_index_is_noticed(monkeypatch):
    def late(*args):
        invest(*args[:5], np.roll(args[5], -1, 0), *args[6:])

    invest = alone._invest
    monkeypatch.setattr(alone, "_invest", late)
    with pytest.raises(AssertionError):
        agrees_with_the_general_loop(SMALL.replace({"lending.enabled": False}))


@pytest.mark.parametrize("lending", [True, False])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"levelling.target": "pension", "levelling.pricing": "at-entry"},
        {"levelling.floor": "fair", "levelling.cap": 0.06, "levelling.basis": "nominal"},
        {"conversion.window": [64, 66], "members.leaving": 0.05},
    ],
)
def test_joiners_priced_alone_have_their_terms_in_the_whole_table(lending, changes):
    model = assemble(SMALL.replace({"lending.enabled": lending, **changes}))
    few, whole = quote_joiners(model, 1), price_collar(model, 1).quote
    for name in (field.name for field in fields(Quote)):
        expected = getattr(whole, name)[model.cohorts.launch_joiners]
        assert getattr(few, name) == pytest.approx(expected, rel=1e-9)


def test_joiners_priced_alone_are_refused_a_floor_with_no_fair_cap():
    with pytest.raises(InputError, match="no fair cap exists"):
        quote_joiners(assemble(SMALL.replace({"levelling.floor": 0.05})), 1)
