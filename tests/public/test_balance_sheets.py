import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.public import balance_sheet, load_scheme, net_transfers
from nursery.public.members import Membership


def test_hiroses_tables_9_and_10():
    sheet = balance_sheet(
        {"reserve": 170, "past": 620, "future": 1250, "contributions": 1170, "rate": "17.35%"}
    )
    assert (sheet.accrued_balance, sheet.open_balance) == (-450, -530)
    shares = (100 * sheet.items["share_of_payroll"]).round(2).tolist()
    assert shares == [2.52, 17.35, 27.73, 9.19, 18.54, -6.67, -7.86]
    assert round(100 * sheet.normal_cost, 2) == 18.54
    assert round(100 * sheet.balancing_rate, 2) == 25.21
    assert (round(sheet.balancing_cut, 2), round(sheet.accrued_cut, 2)) == (0.28, 0.73)


@settings(max_examples=8)
@given(
    st.floats(0.1, 0.3),
    st.floats(0.01, 0.06),
    st.sampled_from(["never", "once", "as-needed"]),
    st.floats(60, 70),
)
def test_generational_accounts_sum_to_the_open_fund_balance(rate, earned, runs, age):
    overrides = {
        "contribution_rate": {2024: 0.183, 2040: rate},
        "economy.fund_return": earned,
        "slide.runs": runs,
        "members.pension_age": {2024: 65, 2050: age},
    }
    sheet = balance_sheet(load_scheme(None, overrides))
    total = 304 + sheet.generations["account"].sum()
    assert total == pytest.approx(sheet.open_balance, abs=1e-10 * sheet.payroll)


def test_that_sum_fails_when_the_fund_forgets_when_pensions_were_awarded(monkeypatch):
    monkeypatch.setattr(Membership, "pensions_by_award", lambda m: np.diag(m.pensions.sum(axis=1)))
    sheet = balance_sheet()
    assert abs(304 + sheet.generations["account"].sum() - sheet.open_balance) > 1


def test_pensioners_have_accrued_everything_and_children_nothing():
    cohorts = balance_sheet().generations.set_index("birth_year")
    share = cohorts["accrued"] / cohorts["benefits"].where(cohorts["benefits"] > 0)
    assert (share[1950], share[2010]) == (1, 0)
    assert 0 < share[1995] < share[1975] < 1


def test_a_table_continued_for_ever_is_a_growing_perpetuity(table):
    wages = np.array([100, 100 * 1.01**10])
    columns = {"payroll": wages, "subsidy": 0.05 * wages, "expenditure": 0.3 * wages}
    file = table(
        year=[2000, 2010], rate=[0.2, 0.2], reserve=[50, ""], accrued_expenditure=[30, 0], **columns
    )
    sheet = balance_sheet(file, fund_return=0.04, tail_growth=0.01)
    assert sheet.payroll == pytest.approx(1.02 * 101 / 0.03)
    assert sheet.open_balance == pytest.approx(50 - 0.05 * sheet.payroll)
    accrued = sum(1.02 * (30 - 3 * t) / 1.04**t for t in range(1, 11)) * 5 / 6
    assert sheet.accrued_balance == pytest.approx(50 - accrued)
    with pytest.raises(InputError, match="no present value"):
        balance_sheet(file, fund_return=0.04, tail_growth=0.04)


def test_options_for_a_table_are_refused_for_a_scheme():
    with pytest.raises(InputError, match="only to a table"):
        balance_sheet("japan-2004", tail_growth=0.01)


def test_a_household_without_growth_or_interest_adds_up_by_counting():
    flat = dict.fromkeys(("wage_growth", "interest", "inflation"), 0)
    rules = {"wage": 100, "basic_pension": 10, "accrual": 0.005, "contribution_rate": 0.2}
    cohort = net_transfers(overrides=flat | rules | {"birth_years": [1980]}).cohorts.iloc[0]
    assert cohort.contributions == pytest.approx(12 * 20 * (40 + 6 * 0.6))
    # He draws for 17 years and she for 22, the last 7 as a widow.
    his, hers = 17 * (10 + 20), 22 * 10 + 15 * 0.5 * 3.6 + 7 * 0.75 * 20
    assert cohort.benefits == pytest.approx(12 * (his + hers))


def test_interest_and_indexation_of_a_one_year_career():
    home = {"birth_years": [1999], "wage": 1, "basic_pension": 0, "accrual": 0.1}
    home |= {"entry_age": 59, "wife_stops_at": 59, "husband_dies_at": 67, "survivor_share": 0}
    home |= {"wage_growth": 0.02, "interest": 0.05, "inflation": 0.01, "contribution_rate": 0.2}
    cohort = net_transfers(overrides=home).cohorts.iloc[0]
    assert cohort.contributions == pytest.approx(12 * 0.2 * 1.05 / 1.02)
    assert cohort.benefits == pytest.approx(1.2 * (1.02 / 1.05) ** 5 * (1 + 1.01 / 1.05))


def test_later_cohorts_fare_worse_and_all_gain_on_their_own_share():
    # The pattern of Hirose's Table 12.
    cohorts = net_transfers().cohorts
    assert cohorts["net_transfer"].is_monotonic_decreasing
    assert cohorts["net_transfer"].iloc[0] > 0 > cohorts["net_transfer"].iloc[-1]
    assert (cohorts["effective_transfer"] > 0).all()


def test_the_gap_to_table_12_is_in_the_benefits_and_longer_lives_narrow_it():
    paid, drawn = np.array([[12, 24, 34, 44, 52, 60, 64, 68, 68], [68, 65, 57, 51, 50, *[49] * 4]])

    def gaps(**overrides):
        cohorts = net_transfers(overrides=overrides).cohorts / 1e6
        return cohorts["contributions"] - paid, cohorts["benefits"] - drawn

    def miss(**overrides):
        contributions, benefits = gaps(**overrides)
        return np.sqrt(np.mean((benefits - contributions) ** 2))

    contributions, benefits = gaps()
    assert (benefits < contributions).all() and (contributions < 0).all()
    assert miss(husband_dies_at=85, wife_dies_at=90) < miss() < miss(wage=1.15 * 315_353)
