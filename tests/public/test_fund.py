"""The fund, the rates solved for it and its stabilisation, on tables of flows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.public import contribution_rates, project_fund, stabilise, steady_state
from nursery.public.flow_source import fill_years, flows_from, load_flows
from nursery.public.fund import indicators
from nursery.public.stabilisation import split_system
from nursery.public.target_rates import rates_for_balance_ratio, rates_for_funding_ratio


@st.composite
def any_flows(draw):
    def column(low, high):
        return np.array(draw(st.lists(st.floats(low, high), min_size=4, max_size=4)))

    frame = {
        "year": [2000, 2001, 2010, 2040],
        "payroll": column(50, 200),
        "contribution_rate": column(0.05, 0.3),
        "subsidy": column(0, 5).round(3),
        "expenditure": column(10, 60),
        "fund_return": column(0.005, 0.08),
        "reserve": column(0, 300),
    }
    return flows_from(pd.DataFrame(frame))


def rolled(flows, rate):
    return indicators(replace(flows, contribution_rate=np.full(len(flows.years), rate)).accounts())


def test_hiroses_table_8_indicators_follow_from_its_flows(hirose):
    ours = project_fund(hirose).reported
    cost = [21.3, 22.1, 22.4, 23.5, 26.2, 25.0, 29.3, 32.2, 32.7, 32.5, 33.0, 37.6, 38.6, 35.6]
    funding = [6.3, 6.1, 5.9, 5.6, 5.4, 5.3, 4.4, 3.7, 3.6, 3.9, 4.2, 3.9, 3.2, 2.8]
    balance = [0.2, 0.3, 0.4, 0.6, 0.5, 0.4, 0.6, 0.7, 0.2, 0.1, 0.2, 0.9, 1.2, 0.8]
    assert (100 * ours["cost_rate"]).round(1).tolist() == cost
    assert ours["funding_ratio"].round(1).tolist() == funding
    assert ours["balance_ratio"].round(1).tolist() == balance
    assert ours["stage"].tolist() == [2] * 12 + [3, 2]


def test_the_adverse_case_runs_out_within_a_year_of_2085(adverse):
    # MHLW's 3.1% applies from 2009; its table earns less before then.
    assert abs(project_fund(adverse, fund_return=0.031, base_year=2008).depletion_year - 2085) <= 1
    assert abs(project_fund(adverse).depletion_year - 2085) <= 1


def test_a_projection_that_strays_from_its_table_says_so(hirose, table):
    # Straight lines anticipate the steps of Table 8's contribution rate.
    assert "the table's 382.3" in project_fund(hirose).notices[-1]
    columns = {"rate": [0.2] * 2, "payroll": [100] * 2, "subsidy": [0] * 2, "expenditure": [20] * 2}
    exact = table(year=[2000, 2001], fund_return=[0.1] * 2, reserve=[100, 110], **columns)
    assert not project_fund(exact).notices


def test_cost_rate_is_dependency_times_replacement():
    years = project_fund("japan-2004").years
    product = years["dependency_ratio"] * years["average_replacement"]
    assert product.to_numpy() == pytest.approx(years["cost_rate"])


def test_amounts_grow_at_a_constant_rate_between_years_and_straight_to_zero():
    filled = fill_years(np.arange(5), np.array([0, 2, 4]), np.array([1.0, 9, 0]))
    assert filled == pytest.approx([1, 3, 9, 4.5, 0])


@given(any_flows())
def test_the_reserve_is_the_opening_one_plus_all_income_less_all_outgo(flows):
    a = flows.accounts()
    total = (a.contributions + a.subsidy + a.investment_income - a.expenditure).cumsum()
    assert a.reserve.to_numpy() == pytest.approx(flows.opening_reserve + total, abs=1e-8)


@given(any_flows(), st.floats(0, 6), st.floats(0, 2), st.integers(0, 39))
def test_level_rates_reach_their_targets_when_rolled_forward(flows, funding, balance, row):
    ahead = rolled(flows, rates_for_funding_ratio(flows, funding)[row]).iloc[row]
    assert ahead.funding_ratio == pytest.approx(funding, abs=1e-9)
    ahead = rolled(flows, rates_for_balance_ratio(flows, balance)[row]).iloc[row]
    assert -ahead.cash_flow == pytest.approx(balance * ahead.investment_income, abs=1e-9)


def test_the_stepped_schedule_climbs_as_hiroses_and_reaches_its_target(hirose):
    result = contribution_rates(hirose, funding_ratio=2.8, first_step=2004, fund_return=0.04)
    rates = result.years.set_index("year")["stepped_rate"]
    assert rates[[2003, 2004, 2010, 2015]].tolist() == pytest.approx(
        [0.1735, 0.1985, 0.2235, 0.2485]
    )
    assert rates[2060] == rates[result.ultimate_from] == result.ultimate_rate
    assert result.years["stepped_funding_ratio"].iloc[-1] == pytest.approx(2.8)


def test_the_reserve_keeping_rate_is_the_lowest_that_never_draws_on_it(hirose):
    flows, rate = load_flows(hirose, None, None), contribution_rates(hirose).reserve_keeping_rate
    assert rolled(flows, rate + 1e-6)["stage"].max() == 2
    assert rolled(flows, rate - 1e-6)["stage"].max() == 3


def test_steps_that_fall_short_are_reported(hirose):
    result = contribution_rates(hirose, step=0.001)
    assert result.ultimate_rate is None
    assert "cannot pay" in result.notices[-1]


@pytest.fixture
def steady(table):
    """Pensions of 25% and contributions of 20% of wages that grow by 1%, with assets of 1."""
    wages = np.array([1, 1.01**50])
    return table(
        year=[2000, 2050],
        rate=[0.2, 0.2],
        payroll=wages,
        subsidy=[0, 0],
        expenditure=0.25 * wages,
        reserve=[1, ""],
    )


def test_stabilising_a_steady_system_follows_the_closed_form(steady):
    # A (r - g) / (1 + g) = (1 + r / 2)(p - c), solved for c and for r.
    result = stabilise(steady, fund_return=0.04)
    assert result.change == pytest.approx(0.05 - 0.03 / 1.01 / 1.02)
    assert result.required_return == pytest.approx((0.05 + 0.01 / 1.01) / (1 / 1.01 - 0.025))
    assert result.years[["with_change", "with_return"]].to_numpy() == pytest.approx(1)
    # Each year's delay raises the change by interest net of wage growth.
    growth = result.delay["change"].pct_change()[1:]
    assert growth.to_numpy() == pytest.approx(1.04 / 1.01 - 1)
    later = stabilise(steady, fund_return=0.04, start_year=2011)
    assert later.change == pytest.approx(result.change * (1.04 / 1.01) ** 10)


def test_no_reserve_is_stable_when_wages_outgrow_the_return(steady):
    with pytest.raises(InputError, match="does not beat"):
        stabilise(steady, fund_return=0.005)


def test_the_split_recovers_the_two_schemes_that_were_mixed():
    part, unit = steady_state(replacement=0.1), steady_state(replacement=1)
    split = split_system(part.payg + 0.2, part.funded + 0.2, unit.funded, unit.payg)
    assert split["funded_replacement"] == pytest.approx(0.1)
    assert split["payg_contribution"] == pytest.approx(0.2)
    assert split_system(0.2, 0.25, unit.funded, unit.payg) is None
