"""Findings name their cohort and their basis, and say who loses.

Where a result's table is replaced by a made-up one, the expected words follow from it by hand.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nursery
from nursery.report.cohorts import clear, cohorts
from nursery.report.compare import tables
from nursery.report.compare.page import compare_page
from nursery.report.fairness import welfare
from nursery.report.fairness.page import fairness_page
from nursery.report.run import run_page
from nursery.report.stress import findings as stress_findings
from nursery.report.sweep import findings as sweep_findings
from nursery.report.text import money
from nursery.report.topics import levelling, pensions
from tests.plans import SMALL, flat


@pytest.fixture(scope="module")
def run():
    return nursery.simulate(SMALL)


@pytest.fixture(scope="module")
def judged():
    return nursery.fairness(SMALL)


def with_table(result, name, **columns):
    return replace(result, tables=result.tables | {name: pd.DataFrame(columns)})


@pytest.mark.parametrize(
    ("ages", "words"),
    [
        ([64], "those aged 64 in 2026"),
        ([46], "those born in 1980"),
        ([52, 50, 51, 60], "those aged 60 in 2026 and those aged 50 to 52 in 2026"),
        ([49, 50], "those born from 1976 to 1977"),
        ([50, 52, 54, 56], "some of those aged 50 to 56 in 2026"),
    ],
)
def test_cohorts_are_named_by_age_or_by_year_of_birth(ages, words):
    assert cohorts(SMALL, ages) == words


def test_a_gap_within_two_standard_errors_makes_no_loser():
    table = pd.DataFrame({"x": [-0.03, -0.05, -0.1, 0.1], "x_standard_error": [0.02, 0.02, 0, 0]})
    assert clear(table, "x", -1)["x"].tolist() == [-0.1, -0.05]


def test_a_run_gives_the_mean_over_members_and_names_those_whom_levelling_harms(run):
    made_up = with_table(
        run,
        "cohorts",
        age=[64, 63, 50],
        retirement_year=[2027, 2028, 2041],
        members=[1, 1, 2],
        p50=[0.3, 0.2, 0.4],
        p5=[0.18, 0.16, 0.12],
        unlevelled_p5=[0.19, 0.19, 0.08],
        p95=0.5,
        unlevelled_p95=0.6,
    )
    words = pensions.across_cohorts(made_up)
    assert "the median averages 32.5% of final salary, and the bad case (1 in 20) 14.5%" in words
    assert "lowest median is 20.0%, for those aged 63" in words
    assert "lowest bad case is 12.0%, for those aged 50" in words
    words = levelling.gains_and_losses(made_up)
    assert "mean bad case from 13.5% to 14.5%" in words
    assert "for 2 of 3 cohorts: those aged 63 to 64 in 2026" in words
    assert "largest fall is for those aged 63 in 2026, from 19.0% to 16.0%" in words


def test_one_cohorts_chance_of_a_subsidy_stands_beside_any_cohorts(run):
    terms, words = run.summary()["levelling"], " ".join(run_page(run).findings)
    own, anyone = terms["chance_of_floor"], terms["chance_of_any_subsidy"]
    assert own < run.tables["cohorts"]["chance_of_floor"].max() <= anyone
    assert f"that member in {own:.1%} of scenarios, and to some cohort in {anyone:.1%}" in words


def test_the_chance_of_a_call_comes_with_the_capital_behind_it():
    plan = flat(5, buffer__capital=2, members__start="empty")
    run = nursery.simulate(plan)
    needed = 2 * run.tables["cash_flows"]["salaries"][0]
    capital = money(needed, "JPY")
    assert any(capital in label for _, label in run_page(run).figures)
    result = nursery.compare(plan)
    own, *_, db, _ = (f for f in compare_page(result).findings if "costs the sponsor" in f)
    assert f"includes opening capital of {capital}" in own and "no opening capital" in db
    assert tables.risk_table(result)[0].iloc[0, 1] == money(needed)


def test_a_comparison_names_the_cohorts_that_a_rival_serves_better():
    # A cap below the risk-free return, with no floor, only takes from members.
    plan = flat(3, levelling__floor=-0.1, levelling__cap=0.0, name="Capped")
    mean, dc = compare_page(nursery.compare(plan)).findings[2:4]
    assert "Individual DC is better for 3 of 3 cohorts: those aged 62 to 64 in 2026" in dc
    assert "mean difference is +" in mean


def test_a_difference_in_the_guarantee_is_said_to_tilt_the_ranking():
    plans = [flat(3, conversion__pooling_age=age, name=str(age)) for age in (65, 85)]
    tilted = "favours the plan with the shorter one"
    assert tilted in " ".join(compare_page(nursery.compare(*plans)).findings)
    assert tilted not in " ".join(compare_page(nursery.compare(plans[0])).findings)
    swept = nursery.sweep(plans[0], vary={"conversion.pooling_age": [65, 85]})
    assert "favours the shortest guarantee" in " ".join(sweep_findings(swept))


def test_fairness_names_the_worst_off_and_the_basis_of_its_verdict(judged):
    page = fairness_page(judged)
    assert any("at market value" in label for _, label in page.figures)
    assert not any("e-1" in figure for figure, _ in page.figures)
    table = judged.tables["welfare"]
    worst = table.loc[table["all"].idxmin()]
    name = cohorts(SMALL, [int(worst["age"])])
    assert f"The worst-off are {name}, at {worst['all']:.1%}" in " ".join(page.findings)
    made_up = with_table(
        judged, "welfare", age=[64, 63, 50], all=[-0.04, -0.01, 0.02], all_standard_error=0.006
    )
    words = welfare.gains_and_losses(made_up)
    assert "+2.0% against that DC for those aged 50" in words
    assert "DC is clearly better for 1 of 3 cohorts: those aged 64 in 2026" in words


def test_what_terms_set_at_entry_cost_is_averaged_over_later_joiners_alone(judged):
    gains = [0, 0, -0.19, 0]
    made_up = with_table(judged, "welfare", age=[60, 50, 49, 48], members=1, at_entry=gains)
    words = welfare.price_of_entry_terms(made_up)
    assert f"by {np.sqrt(0.81) - 1:.1%} on average: from -19.0% for those born in 1977" in words
    assert welfare.price_of_entry_terms(judged) in " ".join(fairness_page(judged).findings)


@pytest.mark.parametrize(
    ("value", "words"),
    [(0.04, "is worth 4.0%, at the buffer's"), (-0.03, "costs a joiner 3.0%"), (0.009, None)],
)
def test_what_a_fixed_collar_gives_a_typical_joiner_is_not_put_down_to_luck(judged, value, words):
    table = judged.tables["joining"].assign(
        launch_value=[0.09, 0.05, value, -0.05, -0.06], launch_value_standard_error=0.005
    )
    (told,) = welfare.JOINING.findings(with_table(judged, "joining", **table))
    assert words in told if words else "middle fifth" not in told


def test_a_shock_at_launch_is_told_beside_the_later_one():
    plan = flat(5, levelling__rule="none")
    late, early = stress_findings(nursery.stress(plan, crash=0.3), "crash")
    # All of the oldest workers' savings are in equities, whenever the crash comes.
    for words, year in ((late, 2030), (early, 2026)):
        assert words.startswith(f"Equities fall by 30% at the end of {year}.")
        assert "The largest loss is 30.0%, at age 64." in words
    (chosen,) = stress_findings(nursery.stress(plan, crash=0.3, year=2026), "crash")
    assert chosen == early
