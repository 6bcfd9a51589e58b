"""The reserve rule, against worked arithmetic and its own stated limits."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.stats import norm

import nursery
from nursery.engine import ledger
from nursery.mechanisms.levelling.reserve import ReserveSettings, levy
from nursery.mortality.builtin import builtin
from nursery.plan.saving import init_plan
from tests.annuity_sums import price
from tests.plans import first_block, flat, priced, random_plans


def levied(reserve, **keys):
    """Two members go from 100 to 120, and one from 200 to 160. Each paid 10; cash earned 5%."""
    paid, invested, closing = np.array([[10.0, 10], [100, 200], [120, 160]])[:, :, None]
    members, cash = np.array([2.0, 1.0]), np.array([1.05])
    rule = ReserveSettings(**keys)
    return levy(rule, np.array([float(reserve)]), members, paid, invested, closing, cash).levied[
        :, 0
    ]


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


def test_a_levy_on_the_funds_excess_return_sets_losses_against_gains():
    # Above cash of 5%, two members gain 15 each, one gains 30 and one loses 20, or else 70.
    invested = np.array([[100.0, 100], [200, 200], [200, 200]])
    closing = np.array([[120.0, 120], [240, 240], [190, 140]])
    rule = ReserveSettings(gains="fund-excess", gains_share=0.1)
    members, cash = np.array([2.0, 1, 1]), np.full(2, 1.05)
    paid = levy(rule, np.zeros(2), members, 0 * invested, invested, closing, cash).levied
    assert paid == pytest.approx(np.array([[1, 0], [2, 0], [0, 0]]))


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
    assert ledger.imbalance(run.outcome) < 1e-9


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


def black_scholes_put(strike, rate=0.03, volatility=0.15):
    d = np.log((1 + rate) / strike) / volatility + volatility / 2
    return strike / (1 + rate) * norm.cdf(volatility - d) - norm.cdf(-d)


def test_the_floor_and_the_account_are_valued_after_the_levy():
    # One payment grows to R. The levy leaves R - 0.1 - 0.2 max(R - 1, 0), and the floor is 1.
    levy = {"reserve__contribution_share": 0.1, "reserve__gains_share": 0.2}
    plan = flat(1, levelling__rule="reserve", reserve__ceiling=0.9, buffer__capital=0, **levy)
    put = 0.8 * black_scholes_put(1 + 0.1 / 0.8) + 0.2 * black_scholes_put(1)
    account = 1 - 0.1 / 1.03 - 0.2 * (black_scholes_put(1) + 1 - 1 / 1.03)
    run, priced = nursery.simulate(plan), nursery.collar(plan)
    for shown in (run.summary()["levelling"], run.tables["collar"].iloc[0], priced.cohorts.iloc[0]):
        # Plain sampling of 4,096 paths would have a standard error of at most 0.15 / 64.
        assert shown["put"] == pytest.approx(put, abs=0.15 / 64)
        assert shown["account_value"] == pytest.approx(account, abs=0.15 / 64)

    collared = nursery.collar(plan.replace({"levelling.rule": "collar"}))
    assert priced.frontier.equals(collared.frontier)
    assert all("takes the place of the levy" in result.notices[-1] for result in (run, priced))


def example(name, folder):
    return nursery.load_plan(init_plan(folder / "plan.toml", name))


def one_year_of(plan, rate):
    """The plan's rules, for members who pay once, at 64, and earn `rate` for certain."""
    market = {"market.model": "flat", "market.rate": rate, "market.inflation": 0.02}
    members = {"members.entry_age": 64, "members.female_share": 0, "mortality.table": "japan-1947"}
    small = {"simulation.scenarios": 4, "simulation.years": 2, "conversion.risk_margin": 0}
    cash = {"lifecycle.weights": {"cash": 1}, "costs.bonds": 0}
    return plan.replace(market | members | small | cash)


def credited(result):
    return (1 + result.summary()["levelling"]["expected_return"]) * 1.02 - 1


def test_the_farmers_example_credits_what_the_fund_did_in_fiscal_2012(tmp_path):
    result = nursery.simulate(one_year_of(example("farmers", tmp_path), 0.0962))
    # The example's levy is rounded to a whole per cent of the gain.
    assert credited(result) == pytest.approx(0.0872, abs=0.005 * 0.0962)


@pytest.mark.parametrize(("capital", "expected"), [(0.002, 0), (0, -0.01)])
def test_the_farmers_example_makes_up_a_loss_in_money_if_it_can(capital, expected, tmp_path):
    plan = one_year_of(example("farmers", tmp_path), -0.01).replace({"buffer.capital": capital})
    assert credited(nursery.simulate(plan)) == pytest.approx(expected, abs=1e-9)


def test_the_farmers_example_guarantees_its_pension_to_80(tmp_path):
    result = nursery.simulate(one_year_of(example("farmers", tmp_path), 0.02))
    annuity = price(builtin("japan-1947").male.cohort_q(65, 2027), 15, 0.02)
    balance = 12 * 20_000 * (1 + 0.91 * 0.02)
    assert result.summary()["pension"]["p50"] == pytest.approx(balance / annuity / 1.02)


def test_the_dutch_example_is_within_the_limits_of_the_pensions_act(tmp_path):
    small = {
        "simulation.scenarios": 200,
        "simulation.years": 10,
        "levelling.pricing_scenarios": 2048,
    }
    plan = example("dutch", tmp_path).replace(small)
    assert max(plan.reserve.gains_share, plan.reserve.contribution_share) <= 0.1
    assert plan.reserve.ceiling <= 0.15
    steps = []
    run = first_block(*priced(plan.replace({"reserve.contribution_share": 0})), steps.append)
    for step in steps:
        above_cash = step.growth.clip(0) - run.paths.returns[step.date, 0]
        excess = step.year.members @ (step.invested * above_cash)
        assert (excess < 0).any()
        levied = step.year.members @ step.levied
        assert levied == pytest.approx(0.05 * np.maximum(excess, 0))
