"""Each rival against closed forms, worked out here from the life table and the opening curve."""

import numpy as np
import pytest
from scipy.stats import norm

from nursery import InputError, load_curve
from nursery.analysis.compare.compare import compare
from nursery.mortality.table import SEXES
from nursery.readers.mortality import load_mortality
from tests.plans import flat

CAREER, RATE, INFLATION, WAGES, GUARANTEE, HEADS = 8, 0.03, 0.01, 0.02, 10, 100
PAY = (1 + INFLATION) * (1 + WAGES)
YEARS = np.arange(1, CAREER + 1)
SALARIES = 10 * PAY**YEARS
STEADY_PAY = ("price", "wage", "expected_inflation")

# One cohort of men, who join a year after launch and convert at date CAREER + 1.
ONE_COHORT = flat(
    CAREER,
    RATE,
    simulation__years=CAREER + 4,
    market__inflation=INFLATION,
    members__real_wage_growth=WAGES,
    members__female_share=0,
    members__entrants={2026: 0, 2027: HEADS, 2028: 0},
    conversion__pooling_age=65 + GUARANTEE,
    levelling__rule="none",
)
MEN = load_mortality(ONE_COHORT.mortality).table(SEXES[0])
ALIVE = HEADS * np.cumprod([1, *(1 - MEN.cohort_q(65 - CAREER, 2027)[:CAREER])])
DEATHS = -np.diff(ALIVE)


def at(rate):
    return lambda years: (1 + rate) ** -np.asarray(years, dtype=float)


def annuity(discount, start=0, rise=0.0):
    """The value at launch of a pension of 1 from the date `start`, paid at mid-year."""
    alive = np.cumprod([1, *(1 - MEN.cohort_q(65, 2026))])
    paid = (alive[:-1] + alive[1:]) / 2
    paid[:GUARANTEE] = 1
    times = np.arange(len(paid)) + 0.5
    return paid * (1 + rise) ** times @ discount(start + times)


def rolled_up(growth):
    """A member's balance at the end of each working year."""
    return np.cumsum(0.1 * SALARIES * growth**-YEARS) * growth ** (YEARS + 1)


def replacement_rate(pension):
    return pension / (SALARIES[-1] * (1 + INFLATION))


def rival(kind, plan=ONE_COHORT, **terms):
    result = compare(plan, rivals={k.replace("__", "."): v for k, v in terms.items()}, threads=1)
    row = result.designs.set_index("kind").loc[kind]
    return row, result.cost[result.cost["design"] == row["design"]].set_index("item"), result


def test_dc_compounds_its_portfolio_and_buys_an_annuity():
    plan = ONE_COHORT.replace({"market.equity_volatility": 0, "costs.equity": 0.004})
    row, _, _ = rival(
        "dc", plan, dc__weights={"equity": 0.6}, dc__extra_cost=0.005, dc__loading=0.07
    )
    growth = (1 + RATE) * (0.4 * 0.995 + 0.6 * np.exp(0.04) * 0.991)
    pension = 0.93 * rolled_up(growth)[-1] / annuity(at(RATE))
    assert row["replacement_rate_p50"] == pytest.approx(replacement_rate(pension), rel=1e-10)
    assert row["net_cost"] == pytest.approx(0.1 * SALARIES * ALIVE[:-1] @ at(RATE)(YEARS))
    assert row["gross_cost_share"] == pytest.approx(0.1)
    assert row["chance_of_top_up"] == 0


def test_dc_drawdown_lasts_to_the_self_insurance_horizon():
    row, _, result = rival("dc", dc__weights={"cash": 1}, dc__payout="drawdown")
    certain = (1 - (1 + RATE) ** -40) / RATE * (1 + RATE) ** 0.5
    expected = replacement_rate(rolled_up(1 + RATE)[-1] / certain)
    assert row["replacement_rate_p50"] == pytest.approx(expected, rel=1e-10)
    assert any("runs out at 105" in notice for notice in result.notices)


SINGLE_PREMIUM = flat(
    1,
    simulation__scenarios=4000,
    members__start="empty",
    members__female_share=0,
    conversion__pooling_age=65 + GUARANTEE,
    levelling__rule="none",
)


def test_a_single_premium_in_dc_is_lognormal():
    row, _, _ = rival("dc", SINGLE_PREMIUM)
    median = (1 + RATE) * np.exp(0.04 - 0.15**2 / 2) / annuity(at(RATE))
    for level in (5, 50, 95):
        expected = median * np.exp(0.15 * norm.ppf(level / 100)) / 10
        error = row[f"replacement_rate_p{level}_standard_error"]
        assert abs(row[f"replacement_rate_p{level}"] - expected) < 4 * error < 0.03 * expected
    # At a risk aversion of 3 the certainty equivalent is the median times exp(-σ²).
    error = row["certainty_equivalent_standard_error"]
    assert abs(row["certainty_equivalent"] - median * np.exp(-(0.15**2))) < 4 * error


@pytest.mark.parametrize(
    ("terms", "credit", "conversion"),
    [
        ({}, RATE, RATE),
        ({"cash_balance__credit_floor": 0.04, "fund__weights": {"equity": 1}}, 0.04, RATE),
        ({"cash_balance__credit": 0.01, "cash_balance__conversion_rate": 0.055}, 0.01, 0.055),
    ],
)
def test_cash_balance_costs_the_value_of_its_promise_whatever_it_holds(terms, credit, conversion):
    row, _, _ = rival("cash_balance", **terms)
    balances = rolled_up(1 + credit)
    pension = balances[-1] / annuity(at(conversion))
    for level in (5, 95):
        assert row[f"replacement_rate_p{level}"] == pytest.approx(replacement_rate(pension))
    value = DEATHS * balances @ at(RATE)(YEARS + 1)
    value += ALIVE[-1] * pension * annuity(at(RATE), CAREER + 1)
    assert row["net_cost"] == pytest.approx(value, rel=1e-9)


def test_cash_balance_credits_nothing_when_yields_are_negative():
    row, _, _ = rival("cash_balance", ONE_COHORT.replace({"market.rate": -0.01}))
    pension = 0.1 * SALARIES.sum() / annuity(at(-0.01))
    assert row["replacement_rate_p50"] == pytest.approx(replacement_rate(pension))


def test_the_sponsor_of_a_single_premium_has_written_a_black_scholes_put():
    row, cost, _ = rival(
        "cash_balance", SINGLE_PREMIUM, cash_balance__credit=0.02, fund__weights={"equity": 1}
    )
    strike = 1.02 / (1 + RATE)
    d = -np.log(strike) / 0.15 + 0.15 / 2
    put = strike * norm.cdf(0.15 - d) - norm.cdf(-d)
    for item, expected in (("owed_at_horizon", put), ("surplus_at_horizon", put + 1 - strike)):
        value, error = cost.loc[item, ["value", "standard_error"]] / HEADS
        assert abs(value - expected) < 4 * error < 0.02 * put
    chance = norm.cdf(0.15 - d - 0.04 / 0.15)
    assert abs(row["chance_of_top_up"] - chance) < 4 * row["chance_of_top_up_standard_error"]


def test_a_deficit_is_paid_off_over_the_recovery_period():
    _, _, result = rival(
        "cash_balance", cash_balance__credit=0.05, fund__weights={"cash": 1}, fund__recovery_years=4
    )
    paid = result.top_ups[result.top_ups["design"] == "Cash balance"]["mean"].to_numpy()
    first = HEADS * 0.1 * SALARIES[0] * (0.05 - RATE)
    second = 0.75 * first * (1 + RATE)
    second += ALIVE[1] * (rolled_up(1.05)[0] + 0.1 * SALARIES[1]) * (0.05 - RATE)
    expected = [0, 0, first / 4, second / 4] / (1 + INFLATION) ** np.arange(4)
    assert np.diff(paid[:4], prepend=0) == pytest.approx(expected)


def db_value(accrual, discount, rise=0.0):
    """Survivors get every year's accrual, and the family of one who dies the years so far."""
    years = DEATHS @ YEARS + ALIVE[-1] * CAREER
    return accrual * years * SALARIES[-1] * annuity(discount, CAREER + 1, rise)


@pytest.mark.parametrize(("indexation", "rise"), [("none", 0), ("prices", INFLATION)])
def test_db_pays_its_formula_and_costs_its_value(indexation, rise):
    plan = ONE_COHORT.replace({"conversion.indexation": indexation})
    row, _, _ = rival("db", plan, db__accrual="1.5%")
    assert row["replacement_rate_p5"] == pytest.approx(0.015 * CAREER / (1 + INFLATION))
    assert row["net_cost"] == pytest.approx(db_value(0.015, at(RATE), rise), rel=1e-9)


def test_db_under_random_rates_costs_its_value_on_the_opening_curve():
    plan = ONE_COHORT.replace(
        {"market.model": "gaussian", "lifecycle.weights": {"cash": 1}}
        | {f"market.{key}_volatility": 0 for key in STEADY_PAY}
    )
    row, _, _ = rival("db", plan, db__accrual=0.015)
    expected = db_value(0.015, load_curve("japan").curve.discount)
    assert abs(row["net_cost"] - expected) < 4 * row["net_cost_standard_error"] < 0.01 * expected


def test_the_matched_accrual_is_what_the_contributions_buy():
    row, _, result = rival("db")
    pension = rolled_up(1 + RATE)[-1] / annuity(at(RATE))
    assert result.rivals["db.accrual"] == pytest.approx(pension / (CAREER * SALARIES[-1]))
    assert row["replacement_rate_p50"] == pytest.approx(replacement_rate(pension))


def test_an_opening_balance_buys_db_pension_at_its_market_value():
    plan = ONE_COHORT.replace({"members.entrants": HEADS, "members.opening_return": WAGES})
    _, _, result = rival("db", plan, db__accrual=0.01)
    cohorts = result.cohorts.set_index(["design", "age"])
    # The member aged 62 has five years' contributions of 1, and three years to go.
    salary = 10 * PAY**2
    pension = 5 / annuity(at(RATE), 3) + 0.01 * 3 * salary
    expected = pension / (salary * (1 + INFLATION))
    assert cohorts.loc[("Traditional DB", 62), "replacement_rate_p50"] == pytest.approx(expected)


def test_a_mature_fund_that_earns_what_it_credits_never_calls_the_sponsor():
    plan = ONE_COHORT.replace({"members.entrants": HEADS, "members.female_share": 0.5})
    row, _, _ = rival("cash_balance", plan, fund__weights={"cash": 1})
    assert row["chance_of_top_up"] == 0
    assert row["gross_cost_share"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("terms", "place", "words"),
    [
        ({"db.acrual": 0.01}, "db.acrual", "Did you mean db.accrual"),
        ({"zzz": 1}, "zzz", "fund.recovery_years"),
        ({"db.accrual": 1}, "db.accrual", 'write 0.01 or "1%"'),
        ({"cash_balance.credit": -0.01}, "cash_balance.credit", "outside the limits"),
        ({"dc.payout": "lump sum"}, "dc.payout", "drawdown"),
        ({"dc.payout": "drawdown", "dc.loading": 0.1}, "dc.loading", "ignored"),
        (
            {"cash_balance.credit": 0.02, "cash_balance.credit_floor": 0.01},
            "cash_balance.credit_floor",
            "ignored",
        ),
        ({"fund.weights": {"gold": 1}}, "fund.weights", "gold"),
        ({"dc.weights": {"equity": 0.8, "cash": 0.8}}, "dc.weights", "add up to 1.6"),
    ],
)
def test_bad_terms_are_refused(terms, place, words):
    with pytest.raises(InputError, match=words) as refusal:
        compare(ONE_COHORT, rivals=terms)
    assert refusal.value.place == place


def test_the_credit_follows_the_yield_of_the_stated_maturity():
    """With no rate risk, each year's yields are the opening curve's forward rates."""
    keys = {f"market.{key}_volatility": 0 for key in (*STEADY_PAY, "real_rate")}
    keys |= {"market.term_premium": 0, "market.model": "gaussian", "format": 1}
    row, _, _ = rival(
        "cash_balance",
        ONE_COHORT.replace(keys | {"lifecycle.weights": {"cash": 1}}),
        cash_balance__credit_maturity=5,
        cash_balance__conversion_rate=0.02,
    )
    discount = load_curve("japan").curve.discount
    credits = (discount(YEARS + 0.0) / discount(YEARS + 5.0)) ** (1 / 5)
    balance = 0.1 * SALARIES @ np.cumprod(credits[::-1])[::-1]
    assert row["replacement_rate_p50"] == pytest.approx(
        replacement_rate(balance / annuity(at(0.02)))
    )
