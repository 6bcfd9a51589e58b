"""Each public report can be worded again, with no English left in it."""

import pytest

import nursery
from nursery import InputError, public
from nursery.report.page import Page
from nursery.report.public import equity, funding, risk, stability
from nursery.report.public.valuation import valuation_page
from nursery.report.total_income import total_income_finding, total_income_section
from tests.marking import english_in, page_texts, stands_alone
from tests.plans import SMALL

PLAN = SMALL.replace({"name": "1", "simulation.scenarios": 50, "simulation.years": 30})
PAGES = {
    "valuation": (lambda: public.valuation(plan=PLAN), valuation_page),
    "zero growth": (lambda: public.valuation(economy=3004, labour=2), valuation_page),
    "project": (public.project, risk.projection_page),
    "risk": (lambda: public.reserve_risk(scenarios=50), risk.risk_page),
    "revisions": (public.replay_revisions, risk.revisions_page),
    "fund": (public.project_fund, stability.fund_page),
    "rates": (public.contribution_rates, stability.rates_page),
    "balance sheet": (public.balance_sheet, equity.balance_sheet_page),
    "transfers": (public.net_transfers, equity.transfers_page),
    "aaron": (public.aaron_condition, equity.aaron_page),
    "steady state": (public.steady_state, funding.steady_state_page),
    "stabilise": (public.stabilise, funding.stabilisation_page),
    "swap": (lambda: public.treasury_swap(scenarios=50), funding.swap_page),
    "backtest": (public.backtest_rebalancing, funding.backtest_page),
}


@pytest.mark.parametrize("name", PAGES)
def test_a_report(name):
    analysis, build = PAGES[name]
    page = build(result := analysis())
    assert stands_alone(page)
    assert not english_in([result.scope.line, *result.notices, *page_texts(page)])


@pytest.mark.parametrize("scheme", ["japan-two-tier", "japan-2024"])
def test_total_income(scheme):
    result = nursery.simulate(PLAN.replace({"public.enabled": True, "public.scheme": scheme}))
    notices = [notice for notice in result.notices if "public" in notice]
    page = Page("", "", (), [total_income_finding(result)], notices, [total_income_section(result)])
    assert notices and not english_in(page_texts(page))


@pytest.mark.parametrize("arguments", [{"matched": 3}, {"population": 7}, {"labour": 5}])
def test_an_error_in_an_argument(arguments):
    with pytest.raises(InputError) as caught:
        public.valuation(**arguments)
    assert not english_in([caught.value.cause, caught.value.fix])
