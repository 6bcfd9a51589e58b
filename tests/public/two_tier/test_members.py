"""A member's own two tiers, in a run of the plan."""

from pathlib import Path

import numpy as np
import pytest

import nursery
from nursery import InputError
from nursery.plan.designs import DESIGNS
from nursery.public import valuation
from nursery.public.two_tier.entitlement import claim_factor, entitlement
from nursery.report.total_income import total_income_finding, total_income_section
from tests.plans import SMALL, flat

TWO_TIERS = {"public.enabled": True, "public.scheme": "japan-two-tier"}
BASIC = 12 * 66_980
"""MHLW's model couple draws 133,960 yen a month in basic pensions."""
ACCRUAL = 0.005481 * 0.926
"""The law's rate for a year's pay, and the revaluation of pay in MHLW's model pension."""


def test_the_model_husband_gets_mhlws_amounts():
    ages = np.arange(20, 60)
    basic, related = entitlement(ages, np.full(40, 12 * 455_000), 40, 65, 1959) / 12
    assert (round(2 * basic, -3), round(related, -3)) == (134_000, 92_000)


@pytest.mark.parametrize(
    ("age", "born", "factor"),
    [
        (60, 1962, 0.76),
        (60, 1961, 0.7),
        (65, 1980, 1),
        (70, 1980, 1.42),
        (75, 1952, 1.84),
        (75, 1951, 1.42),
    ],
)
def test_the_claim_factors_are_the_published_ones(age, born, factor):
    assert claim_factor(age, born) == pytest.approx(factor)


def test_pay_counts_up_to_the_ceiling_and_to_70_and_late_pay_earns_no_rise():
    ages, pay = np.array([63, 64, 65, 69, 70]), np.array([4e6, 50e6, 3e6, 2e6, 9e6])
    expected = [BASIC * 1.504 * 30 / 40, ACCRUAL * ((4e6 + 10.8e6) * 1.504 + 5e6)]
    assert entitlement(ages, pay, 30, 71, 1990) == pytest.approx(expected, rel=1e-5)


def certain(**changes):
    """Prices rise by 2% and real wages by 1%, and the reserves earn so much that nothing slides."""
    keys = {
        "simulation.start_year": 2025,
        "members.salary": 3e6,
        "members.salary_scale": {45: 1, 64: 1.95},
        "members.real_wage_growth": 0.01,
        "market.inflation": 0.02,
        "levelling.rule": "none",
        "public.equity_share": 0,
    }
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return flat(20, 0.08).replace(TWO_TIERS | keys | changes)


def launch_joiner(plan):
    table = nursery.simulate(plan).tables["public"]
    return table[table["age"] == 45].iloc[0]


def level_at_65():
    """A pension of 2024 after the revisions of 2025 to 2045, at the prices of 2024."""
    prices = 1.026 * 1.02**20
    # The revisions average the real wage growth of 2021 to 2043, over three years at a time.
    wages = 1.0124 ** (1 / 3) * 0.9892 ** (2 / 3) * 0.9884 * 0.999 * 1.01**18
    return prices * wages / 1.02**20


PAY = 3e6 * (1 + 0.05 * np.arange(20))
LAST_SALARY = PAY[-1] * 1.01**19


@pytest.mark.parametrize(
    ("changes", "factor", "earlier_pay"),
    [
        ({}, 1, 0),
        ({"public__career_start": 22}, 1, 23 * 3e6),
        # Two more rises with wages, three with prices, and 42% for the delay.
        ({"public__start_age": 70}, 1.42 * 1.01**2, 0),
    ],
)
def test_a_members_pension_follows_from_their_pay(changes, factor, earlier_pay):
    row, scale = launch_joiner(certain(**changes)), factor * level_at_65() / LAST_SALARY
    assert row["mean_basic"] == pytest.approx(scale * BASIC, rel=1e-5)
    related = scale * ACCRUAL * (PAY.sum() + earlier_pay)
    assert row["mean_related"] == pytest.approx(related, rel=1e-5)
    assert row["public_p50"] == pytest.approx(row["mean_basic"] + row["mean_related"])
    assert row["total_p50"] == pytest.approx(row["public_p50"] + row["nursery_p50"])
    assert row["mean_lost_to_slide"] == pytest.approx(0, abs=1e-12)


def test_an_early_claim_is_cut_and_a_later_launch_keeps_the_wage_level():
    row = launch_joiner(certain(public__start_age=60, simulation__start_year=2027))
    # The built-in economy of 2025 and 2026: prices up 1.45% a year, and real wages down 0.05%.
    wages = (1.014497 * 0.9995) ** 2
    level = level_at_65() * wages
    assert row["mean_basic"] == pytest.approx(0.76 * BASIC * level / LAST_SALARY, rel=1e-5)
    related = ACCRUAL * (0.76 * PAY[:15].sum() + PAY[15:].sum()) / wages * level / LAST_SALARY
    assert row["mean_related"] == pytest.approx(related, rel=1e-5)


def test_the_cut_for_an_early_claim_goes_by_each_cohorts_year_of_birth():
    early, usual = (
        nursery.simulate(certain(public__start_age=age)).tables["public"].set_index("birth_year")
        for age in (60, 65)
    )
    left = early["mean_basic"] / usual["mean_basic"]
    assert left[[1961, 1962]].tolist() == pytest.approx([0.7, 0.76])


@pytest.mark.parametrize(("rate", "inflation", "emptied"), [(0.035, 0.02, 0), (0, 0, 1)])
def test_each_tier_bears_its_own_slide_and_the_low_paid_lose_more(rate, inflation, emptied):
    plan = certain(market__rate=rate, market__inflation=inflation, simulation__years=60)
    years = valuation(plan=plan).risk_years.set_index("year")
    table, free = (
        nursery.simulate(each).tables["public"].set_index("retirement_year")
        for each in (plan, plan.replace({"market.rate": 0.08}))
    )
    for tier, first in (("basic", 0.362137), ("related", 0.249711)):
        left = (table[f"mean_{tier}"] / free[f"mean_{tier}"]).to_numpy()
        assert left == pytest.approx(years[f"{tier}_p50"][table.index] / first, rel=1e-6)
        assert left[-1] < 0.95
    for chance in ("chance_below_half", "chance_empty"):
        assert table[chance].to_numpy() == pytest.approx(years[chance][table.index])
    assert 0 < table["chance_below_half"].mean() < 1
    assert table["chance_empty"].iloc[-1] == emptied
    lost = (free["public_p50"] - table["public_p50"]).to_numpy()
    assert table["mean_lost_to_slide"].to_numpy() == pytest.approx(lost, abs=1e-6)
    richer = launch_joiner(plan.replace({"members.salary": 5e6}))
    assert richer["mean_lost_to_slide"] < launch_joiner(plan)["mean_lost_to_slide"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"members.currency": "EUR"}, "not in yen"),
        ({"members.salary": 3000}, "not in yen"),
        ({"public.career_start": 55}, "at the latest"),
        ({"public.salary_factor": 0.5}, "would be ignored"),
        ({"simulation.start_year": 2024}, "base year"),
    ],
)
def test_what_would_mislead_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        nursery.simulate(SMALL.replace(TWO_TIERS | changes))


@pytest.mark.parametrize("design", sorted(set(DESIGNS) - {"nursery"}))
def test_every_design_adds_its_own_pension_to_the_same_public_one(design):
    plan = SMALL.replace(TWO_TIERS | {"simulation.scenarios": 100, "simulation.years": 12})
    result, usual = nursery.simulate(plan.as_design(design)), nursery.simulate(plan)
    table, (rows, _) = result.tables["public"], next(result.scenarios())
    assert table["public_p50"].to_numpy() == pytest.approx(usual.tables["public"]["public_p50"])
    total = rows["public_replacement_rate"] + rows["replacement_rate"]
    medians = total.groupby(rows["birth_year"]).median()
    assert table["total_p50"].to_numpy() == pytest.approx(medians)
    assert f"lowest, at {medians.min():.1%}" in total_income_finding(result)
    assert total_income_section(result).charts


def test_an_early_claim_and_a_wait_for_the_public_pension_are_told():
    early, usual, late = (
        " ".join(nursery.simulate(certain(public__start_age=age)).notices) for age in (60, 65, 70)
    )
    assert "at 60, which changes it by -24%" in early and "only the plan's" not in early
    assert "at 70, which changes it by +42%" in late and "only the plan's" in late
    assert "claim the public pension" not in usual
    window = nursery.simulate(SMALL.replace(TWO_TIERS | {"conversion.window": [62, 66]}))
    assert "at ages from 62 to 66" in " ".join(window.notices)


def test_fewer_basic_years_than_the_career_earns_are_told():
    few, enough = (
        " ".join(nursery.simulate(certain(public__career_start=22, public__basic_years=n)).notices)
        for n in (37, 38)
    )
    assert "earns 38 years" in few and "too low" not in enough
    assert "assume that nothing is done" in enough


def test_a_total_that_lasts_only_for_a_term_says_so():
    plan = certain(conversion__form="term", conversion__term=10)
    assert any("paid for 10 years" in notice for notice in nursery.simulate(plan).notices)


def test_a_fixed_formula_has_no_contribution_that_makes_up_for_the_slide():
    plan = SMALL.replace(TWO_TIERS).as_design("db")
    assert nursery.simulate(plan).summary()["public"]["extra_contribution"] > 0
    fixed = nursery.simulate(plan.replace({"db.accrual": 0.01})).summary()["public"]
    assert np.isnan(fixed["extra_contribution"])


def test_a_starter_plan_offers_the_two_tiers_and_the_default_stays(cli):
    assert cli("init").status == 0
    starter = nursery.load_plan("plan.toml", {"simulation.scenarios": 100, "simulation.years": 8})
    assert not starter.public.enabled and not starter.notices
    assert nursery.Plan(public={}).public.scheme == "japan-2024"
    small = ("--set", "simulation.scenarios=100", "--set", "simulation.years=8")
    printed = cli("run", "plan.toml", "--set", "public.enabled=true", *small)
    assert "for a single member" in printed.out and "reform of 2025" in printed.err
    assert "under the law of 2024" in Path("results/report.html").read_text(encoding="utf-8")
