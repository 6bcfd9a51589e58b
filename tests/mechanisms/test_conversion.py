import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nursery
from nursery.mechanisms.conversion import life_payments, pooling_curve
from nursery.plan.model import assemble
from tests.plans import flat

HORIZON = {"male": 40, "female": 45}


# Computed independently of this project, at 1.5% on the Japanese cohort born in 1947.
@pytest.mark.parametrize(
    ("timing", "sex", "age", "improvement", "lost"),
    [
        ("mid", "male", 84, 0.53489, 0.15722),
        ("mid", "female", 90, 0.40457, 0.10599),
        ("advance", "male", 85, 0.49613, 0.14138),
        ("advance", "female", 91, 0.37703, 0.09479),
        ("arrears", "male", 83, 0.57611, 0.17430),
        ("arrears", "female", 90, 0.41568, 0.09891),
    ],
)
def test_reference_pooling_ages(cli, data, timing, sex, age, improvement, lost):
    table = data / "mortality" / "jp_1947_cohort.csv"
    options = ("--sex", sex, "--rate", "1.5%", "--horizon", HORIZON[sex], "--timing", timing)
    answer = cli("pooling-age", "--table", table, *options, "--json").json
    row = next(row for row in answer["rows"] if row["age"] == age)
    assert answer["optimal_age"] == age
    assert row["spending_improvement"] == pytest.approx(improvement, abs=5e-6)
    assert row["lost_control"] == pytest.approx(lost, abs=5e-6)


@pytest.mark.parametrize(
    ("column", "scale", "horizon", "age", "improvement", "lost"),
    [(1, 0.9815, 40, 84, 0.52988, 0.15997), (2, 0.9606, 45, 91, 0.38081, 0.09231)],
)
def test_reference_values_on_the_scaled_table(data, column, scale, horizon, age, improvement, lost):
    q = np.loadtxt(data / "mortality" / "jp_1947_cohort.csv", delimiter=",", skiprows=1)[:, column]
    curve = pooling_curve(1 - (1 - q) ** scale, 1.015 ** -(np.arange(60) + 0.5), horizon, "mid")
    assert 65 + curve.best_guarantee == age
    # The scale is given to four digits, which leaves the fifth of these uncertain.
    assert curve.spending_improvement[age - 65] == pytest.approx(improvement, abs=2e-5)
    assert curve.lost_control[age - 65] == pytest.approx(lost, abs=2e-5)


@pytest.mark.parametrize(("sex", "age", "life"), [("male", 84, 20.37), ("female", 91, 25.81)])
def test_the_papers_ages_follow_from_the_built_in_table(sex, age, life):
    answer = nursery.pooling_age("japan-1947", sex, 0.015)
    assert (answer.optimal_age, round(answer.life_expectancy, 2)) == (age, life)


def test_a_plan_finds_the_papers_ages_too():
    ages = assemble(flat(rate=0.015)).annuities.pooling_ages
    assert (ages[50, 0], ages[50, 1]) == (84, 91)


def makeham(a, b, c):
    ages = np.arange(65, 131)
    return -np.expm1(-a - b * c**ages * (c - 1) / np.log(c))


def test_standard_ultimate_life_table():
    # Dickson, Hardy and Waters: the life annuity in advance at 65 and 5% is 13.5498.
    payments = life_payments(makeham(0.00022, 2.7e-6, 1.124), "advance")
    assert payments @ 1.05 ** -np.arange(66) == pytest.approx(13.5498, abs=5e-5)


@given(
    st.floats(1e-6, 1e-5), st.floats(-0.01, 0.06), st.sampled_from(["mid", "advance", "arrears"])
)
def test_survival_crosses_the_ratio_at_the_optimum(b, rate, timing):
    q = makeham(0.0002, b, 1.12)
    curve = pooling_curve(q, (1 + rate) ** -np.arange(66.0), 50, timing)
    best, alive = curve.best_guarantee, life_payments(q, timing)
    ratio = (1 + curve.residual[best]) / (2 + curve.residual[best])
    assert alive[best - 1] >= ratio >= alive[best]


def test_later_cohorts_live_longer_and_pool_later():
    ages = assemble(nursery.Plan(lifecycle={"weights": {}})).annuities.pooling_ages
    assert ages[64, 0] < ages[20, 0] < ages[20, 1]
