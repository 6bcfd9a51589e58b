import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery.public import aaron_condition, steady_state

COLUMNS = [(life, growth) for life in (16, 18) for growth in (0, 0.01, 0.014, 0.02)]
# Muralidhar (2007), Table 3.1B, in per cent; the rows are returns of 0% to 6%.
FUNDED = [
    (20.00, 20.11, 20.15, 20.23, 22.50, 22.62, 22.67, 22.75),
    (15.05, 15.33, 15.45, 15.63, 16.77, 17.08, 17.21, 17.41),
    (11.24, 11.60, 11.75, 11.97, 12.41, 12.81, 12.97, 13.22),
    (8.33, 8.70, 8.86, 9.10, 9.12, 9.53, 9.70, 9.96),
    (6.13, 6.48, 6.63, 6.86, 6.66, 7.04, 7.21, 7.46),
    (4.49, 4.80, 4.93, 5.14, 4.84, 5.17, 5.32, 5.54),
    (3.26, 3.53, 3.64, 3.82, 3.50, 3.78, 3.90, 4.09),
]
# Table 3.1A; the rows are population growth of 0% to 2%.
PAYG = [
    (20.00, 15.40, 13.40, 11.90, 22.50, 17.20),
    (15.05, 11.70, 10.40, 9.00, 16.77, None),
    (11.24, 8.80, 7.00, None, 12.41, None),
]
MISPRINTS = {13.40: 13.86, 7.00: 7.83}  # recomputed without this package


def test_all_56_funded_rates_match_to_the_printed_digits():
    ours = [
        tuple(
            round(
                100 * steady_state(real_return=r / 100, productivity=q, retired_years=n).funded, 2
            )
            for n, q in COLUMNS
        )
        for r in range(7)
    ]
    assert ours == FUNDED


def test_pay_as_you_go_rates_match_but_for_the_papers_slips():
    for growth, row in enumerate(PAYG):
        for (life, q), printed in zip(COLUMNS, row, strict=False):
            ours = steady_state(population=growth / 100, productivity=q, retired_years=life).payg
            if q == 0 or printed in MISPRINTS:
                assert round(100 * ours, 2) == MISPRINTS.get(printed, printed)
            elif printed:
                assert 0.045 <= abs(100 * ours - printed) < 0.155


@given(st.floats(-0.02, 0.08), st.floats(-0.01, 0.03), st.floats(-0.02, 0.02), st.integers(1, 40))
def test_assets_summed_over_members_obey_the_golden_rule(earned, productivity, population, life):
    state = steady_state(
        real_return=earned, productivity=productivity, population=population, retired_years=life
    )
    assert state.funded + state.funded_interest == pytest.approx(state.payg)


def test_the_papers_mature_fund_holds_3_2_times_wages():
    state = steady_state(real_return=0.06, productivity=0, retired_years=18)
    assert round(state.assets_over_wages, 1) == 3.2  # Appendix 1


def test_aarons_condition_held_until_1980():
    # Hirose (2002), section 1.3.
    assert aaron_condition().periods["payg_cheaper"].tolist() == [True, True, False, False]


def test_aarons_ratio_is_that_of_a_two_period_steady_state(table):
    file = table(period=["x"], wage_growth=[0.02], population_growth=["-1%"], return_pct=[4])
    state = steady_state(
        real_return=0.04, productivity=0.02, population=-0.01, working_years=1, retired_years=1
    )
    ratio = aaron_condition(file).periods["funded_over_payg"][0]
    assert ratio == pytest.approx(state.funded / state.payg)
