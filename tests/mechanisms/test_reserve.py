"""The reserve rule, against worked arithmetic and its own stated limits."""

import numpy as np
import pytest
from hypothesis import given, settings

from nursery import load_plan
from nursery.engine import ledger
from nursery.mechanisms.levelling.reserve import ReserveSettings, levy
from nursery.plan.saving import init_plan
from tests.plans import first_block, flat, priced, random_plans


def levied(reserve, **keys):
    """Two members go from 100 to 120, and one from 200 to 160. Each paid 10; cash earned 5%."""
    paid, invested, closing = np.array([[10.0, 10], [100, 200], [120, 160]])[:, :, None]
    members, cash = np.array([2.0, 1.0]), np.array([1.05])
    rule = ReserveSettings(**keys)
    return levy(rule, np.array([float(reserve)]), members, paid, invested, closing, cash)[:, 0]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"gains_share": 0.1}, [2, 0]),
        ({"gains_share": 0.1, "gains": "excess"}, [1.5, 0]),
        ({"gains_share": 0, "contribution_share": 0.1}, [1, 1]),
        ({"gains_share": 0.1, "contribution_share": 0.1}, [3, 1]),
    ],
)
def test_the_levy_is_its_shares_of_positive_gains_and_contributions(keys, expected):
    assert levied(0, **keys) == pytest.approx(expected)


def test_near_the_ceiling_everyone_pays_the_same_part_of_what_is_due():
    # 10% of 400 + 40 is 44, so there is room for 4 of the 7 due.
    paid = levied(40, gains_share=0.1, contribution_share=0.1, ceiling=0.1)
    assert paid == pytest.approx(np.array([3, 1]) * 4 / 7)


def test_the_excess_over_the_ceiling_goes_back_in_proportion_to_balances():
    # 10% of 400 + 100 is 50, so 50 goes back: an eighth of each balance.
    assert levied(100, ceiling=0.1) == pytest.approx([-15, -20])


@settings(max_examples=12)
@given(random_plans(rules=("reserve",)))
def test_a_reserve_stays_between_zero_and_its_ceiling_with_no_sponsor(plan):
    model, collar = priced(plan)
    accounts = []
    run = first_block(model, collar, lambda step: accounts.append(step.year.members @ step.closing))
    reserve, accounts = run.buffer.closing, np.array(accounts)
    assert (reserve >= -1e-9 * reserve.max()).all()
    within = reserve <= plan.reserve.ceiling * (reserve + accounts) * (1 + 1e-9)
    assert within[accounts > 0].all()
    assert not run.buffer.top_ups.any()
    assert ledger.imbalance(model, run) < 1e-9


def test_a_loss_is_made_up_as_far_as_the_reserve_goes():
    # One payment of 1 for a year, and a reserve of 0.05 a member that earns 3%.
    keys = {"levelling__rule": "reserve", "reserve__gains_share": 0, "buffer__capital": 0.005}
    model, collar = priced(flat(1, **keys))
    run = first_block(model, collar)
    balance = run.paths.returns[0, 1]
    each = 0.05 * 1.03 * 100 / model.cohorts.converting[0].sum()
    expected = balance + np.clip(1 - balance, 0, each)
    assert (expected < 1).any() and (expected == 1).any() and (expected > 1).any()
    assert run.buffer.levelled[0] == pytest.approx(expected)
    assert run.buffer.cut[0] == pytest.approx(np.maximum(1 - expected, 0))


def test_the_farmers_example_makes_up_nominal_losses_and_guarantees_to_80(tmp_path):
    plan = load_plan(init_plan(tmp_path / "plan.toml", "farmers"))
    levelling = plan.levelling
    assert (levelling.rule, levelling.basis, levelling.floor) == ("reserve", "nominal", 0)
    assert (plan.reserve.contribution_share, plan.conversion.pooling_age) == (0, 80)


def test_the_dutch_example_is_within_the_limits_of_the_pensions_act(tmp_path):
    plan = load_plan(init_plan(tmp_path / "plan.toml", "dutch"))
    assert (plan.levelling.rule, plan.reserve.gains) == ("reserve", "excess")
    assert plan.reserve.ceiling <= 0.15
    assert max(plan.reserve.gains_share, plan.reserve.contribution_share) <= 0.1
