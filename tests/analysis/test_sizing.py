"""Sizing, against closed forms and against running the plan at the amounts found."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from nursery import InputError
from nursery.designs.nursery.sizing.capital import ran_out
from nursery.designs.nursery.sizing.confirmation import verdict
from nursery.designs.nursery.sizing.needs import enough
from nursery.designs.nursery.sizing.size import size
from nursery.plan.model import assemble
from tests.annuity_sums import duration
from tests.plans import SMALL, first_block, flat, priced

CENSUS = "age,sex,salary,balance,pension\n55,M,400,900,\n63,F,300,2000,\n70,M,,,90\n78,F,,,150\n"
RISKY = {"payout.tracking_error": 0.02, "payout.rate_gap_volatility": 0.004}
RESERVE = {"levelling.rule": "reserve", "reserve.gains_share": 0.05, "reserve.ceiling": 0.4}


def failures(plan, collar):
    """How often the buffer and the payout fund run out on the scenarios that sized them."""
    model = assemble(plan)
    run = first_block(model, collar)
    return ran_out(model, run.buffer).mean(), run.payout.top_ups.any(0).mean()


def test_enough_is_the_least_amount_that_meets_the_limit():
    needs = np.arange(100.0)
    assert [enough(needs, chance) for chance in (0.05, 0.059, 0.001, 0.29)] == [94, 94, 99, 70]
    assert enough(np.array([0, 1, np.inf, np.inf]), 0.25) == np.inf


def test_the_capital_for_one_payment_is_a_lognormal_percentile():
    plan = flat(1, simulation__scenarios=20_000, levelling__cap="none")
    summary = size(plan, max_call=0.02).summary()
    balance = 1.03 * np.exp(0.04 - 0.15**2 / 2 + 0.15 * norm.ppf(0.02))
    members = assemble(plan).cohorts.converting[0].sum()
    error = summary["buffer_capital_standard_error"]
    assert summary["buffer_capital"] == pytest.approx(members * (1 - balance) / 1.03, abs=4 * error)
    # A percentile's error is √(p(1 - p)/n) over the density; the estimate rests on 40 ranks.
    exact = np.sqrt(0.02 * 0.98 / 20_000) / norm.pdf(norm.ppf(0.02)) * 0.15 * balance
    assert error == pytest.approx(members * exact / 1.03, rel=4 / np.sqrt(40))
    assert summary["buffer_capital"] == pytest.approx(summary["buffer"]["capital"] * 100 * 10)
    assert summary["buffer"]["fresh_chance"] == pytest.approx(0.02, abs=4 * np.sqrt(2 * 0.02 / 2e4))
    assert summary["risk_margin"] == 0


def test_the_margin_for_the_rate_gap_on_one_sale_is_a_lognormal_percentile():
    keys = {"members__start": "empty", "members__female_share": 0, "levelling__rule": "none"}
    keys |= {"conversion__pooling_age": 80, "payout__rate_gap_volatility": 0.005}
    plan = flat(1, simulation__scenarios=10_000, **keys)
    result = size(plan, confidence=0.95)
    spread = 0.005 * duration(assemble(plan).basis.mortality.male.cohort_q(65, 2027), 15, 0.03)
    expected = 1 - np.exp(spread**2 / 2 - spread * norm.ppf(0.95))
    error = result.summary()["risk_margin_standard_error"]
    assert result.risk_margin == pytest.approx(expected, abs=4 * error)
    split = result.tables["risks"]["guaranteed"].tolist()
    assert split == [result.risk_margin, 0, 0, 0, result.risk_margin]
    assert result.buffer_capital == 0


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"buffer.when_empty": "cut", "conversion.indexation": "prices"},
        {"members.start": "empty", "conversion.window": [63, 66], "costs.payout": 0.002},
        {"payout.variable_share": 0.03},
        {"members.census": True},
        {"members.census": True, "payout.variable_share": 0.03},
        RESERVE,
    ],
    ids=str,
)
def test_the_amounts_found_are_enough_and_a_little_less_is_not(changes, tmp_path):
    if "members.census" in changes:
        (tmp_path / "census.csv").write_text(CENSUS)
        people = {"members.entrants": 0.2, "members.salary": 300, "members.currency": "kJPY"}
        changes = changes | people | {"members.census": str(tmp_path / "census.csv")}
    plan = SMALL.replace(RISKY | {"simulation.scenarios": 200, "levelling.floor": -0.005} | changes)
    sized, (_, collar) = size(plan, max_call=0.1, confidence=0.9).sized_plan, priced(plan)
    capital, margin = sized.buffer.capital, sized.conversion.risk_margin
    less = {"buffer.capital": capital - 2e-4, "conversion.risk_margin": margin - 2e-4}
    at, below = failures(sized, collar), failures(sized.replace(less), collar)
    assert at[0] <= 0.1 < below[0]
    # Cuts and levies move the premiums a little from those on which the margin was sized.
    slack = 0.01 * (plan.levelling.rule == "reserve" or plan.buffer.when_empty == "cut")
    assert at[1] - slack <= 0.1 < below[1] + slack


@pytest.fixture(scope="module")
def risky():
    return SMALL.replace(RISKY | {"simulation.scenarios": 400})


@pytest.fixture(scope="module")
def sized(risky):
    return size(risky, confidence=0.95, variable_share=0.05)


def test_with_profits_lowers_the_margin_at_the_pensioners_cost(sized):
    guaranteed, shared = (sized.summary()[kind] for kind in ("guaranteed", "with_profits"))
    assert 0 < shared["risk_margin"] < guaranteed["risk_margin"] - 4 * guaranteed["standard_error"]
    assert 0 < shared["median_pension_cut"] <= shared["pension_cut"] <= 0.05
    assert guaranteed["confirmed"] and shared["confirmed"]


@pytest.mark.parametrize("kept", ["rate_at_conversion", "tracking_error", "longevity"])
def test_a_risk_alone_needs_the_margin_of_a_plan_with_only_that_risk(risky, sized, kept):
    keys = {
        "rate_at_conversion": "payout.rate_gap_volatility",
        "tracking_error": "payout.tracking_error",
        "longevity": "payout.longevity_risk",
    }
    alone = risky.replace({key: 0 for risk, key in keys.items() if risk != kept})
    split = sized.tables["risks"].set_index("risk")["guaranteed"]
    assert split[kept] == pytest.approx(size(alone, confidence=0.95).risk_margin, abs=1.1e-5)
    assert split[kept] > 0


def test_a_shorter_horizon_is_the_start_of_the_same_scenarios(risky, sized):
    short = size(risky, confidence=0.95, horizon=5)
    row = sized.tables["by_horizon"].set_index("horizon").loc[5]
    assert (short.buffer_capital, short.risk_margin) == (row.buffer_capital, row.guaranteed_margin)
    assert short.risk_margin < sized.risk_margin


def test_rounding_is_no_deficit_once_a_closed_plan_has_run_off():
    risks = ("longevity_risk", "rate_gap_volatility", "tracking_error")
    plan = SMALL.replace(
        {
            "simulation.scenarios": 64,
            "simulation.years": 90,
            "members.entrants": {2026: 100, 2028: 0},
            "levelling.rule": "none",
            "conversion.risk_margin": 0,
            **{f"payout.{risk}": 0 for risk in risks},
        }
    )
    summary = size(plan).summary()
    for fund in summary["guaranteed"], summary["with_profits"]:
        assert fund["risk_margin"] == fund["fresh_chance"] == fund["stated_chance"] == 0


def test_confirmation_can_fail():
    assert verdict(np.arange(10_000) < 550, 0.05)["confirmed"]
    assert not verdict(np.arange(10_000) < 650, 0.05)["confirmed"]


@pytest.mark.usefixtures("threaded_blas")
def test_threads_do_not_change_the_answer():
    plan = flat(3, simulation__scenarios=2600, payout__tracking_error=0.01)
    one, two = (size(plan, threads=threads).summary() for threads in (1, 2))
    assert repr(one) == repr(two)


def black_scholes_put(strike):
    d = (np.log(1.03 / strike) + 0.15**2 / 2) / 0.15
    return strike / 1.03 * norm.cdf(0.15 - d) - norm.cdf(-d)


def one_year_reserve(**keys):
    return flat(1, levelling__rule="reserve", buffer__capital=0, reserve__ceiling=0.9, **keys)


@pytest.mark.parametrize("key", ["gains_share", "contribution_share"])
def test_the_self_financing_share_of_one_year_is_black_scholes(key):
    shares = {"reserve__gains_share": 0, f"reserve__{key}": 0.1}
    plan = one_year_reserve(**shares, simulation__scenarios=4096)
    survival = assemble(plan).cohorts.converting[0].sum() / 100
    if key == "gains_share":
        # The levy is that share of a call, and never takes a balance below the floor.
        put = black_scholes_put(1)
        expected = survival * put / (put + 1 - 1 / 1.03)
    else:
        # The levy is certain, and raises the put's strike by as much.
        expected = brentq(lambda c: c / 1.03 - survival * black_scholes_put(1 + c), 0, 1)
    found = size(plan).summary()["reserve"]["self_financing"]
    assert found[key] == pytest.approx(expected, abs=4 * found[f"{key}_standard_error"] + 1e-5)
    assert 0 < found[f"{key}_standard_error"] < 0.01 * expected
    gap = found["levies"] - found["guarantee"]
    assert abs(gap) < 4 * np.sqrt(2) * found["difference_standard_error"]
    if key == "gains_share":
        # Nothing is levied in a year of loss, so every loss is cut, whatever the values say.
        loss = norm.cdf(-(np.log(1.03) + 0.04 - 0.15**2 / 2) / 0.15)
        error = found["chance_of_cut_standard_error"]
        assert found["chance_of_cut"] == pytest.approx(loss, abs=4 * error)


def test_a_ceiling_too_low_for_the_guarantee_has_no_answer_and_says_so():
    result = size(one_year_reserve().replace({"reserve.ceiling": 0.01}))
    assert math.isnan(result.buffer_capital)
    assert result.summary()["reserve"]["self_financing"] is None
    assert sum("reserve.ceiling" in notice for notice in result.notices) == 2


def test_a_guarantee_that_is_never_called_needs_no_levy():
    found = size(one_year_reserve(volatility=0)).summary()["reserve"]["self_financing"]
    assert (found["gains_share"], found["guarantee"], found["chance_of_cut"]) == (0, 0, 0)


def test_costs_that_no_margin_covers_are_reported():
    dear = {"costs__payout": 0.05, "payout__tracking_error": 0.1}
    result = size(flat(1, **dear, simulation__years=40, simulation__scenarios=8))
    assert math.isnan(result.risk_margin)
    assert any("No margin up to 30%" in notice for notice in result.notices)
    assert any("simulation.scenarios to 1,000" in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("options", "place"),
    [
        ({"max_call": 0}, "--max-call"),
        ({"max_call": math.nan}, "--max-call"),
        ({"confidence": 99}, "--confidence"),
        ({"horizon": 22}, "--horizon"),
        ({"horizon": 0}, "--horizon"),
        ({"variable_share": 0}, "--variable-share"),
    ],
)
def test_bad_options_are_named(options, place):
    with pytest.raises(InputError) as caught:
        size(SMALL, **options)
    assert caught.value.place == place


def test_a_second_with_profits_rule_is_refused():
    with pytest.raises(InputError, match="would be ignored"):
        size(SMALL.replace({"payout.variable_share": 0.2}), variable_share=0.1)


def test_the_guaranteed_margin_does_not_depend_on_the_with_profits_rule_beside_it():
    """With no fixed part to scale up, guaranteed pensions have a run of their own."""
    plan = SMALL.replace(RISKY)
    scaled, own = (size(plan, variable_share=share).tables["risks"] for share in (0.4, 1.0))
    assert own["guaranteed"].iloc[-1] > 0.01
    for column in ("guaranteed", "guaranteed_standard_error"):
        assert scaled[column].tolist() == pytest.approx(own[column].tolist(), nan_ok=True)
