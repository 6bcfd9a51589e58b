"""The words and cards of a run say what the plan really does."""

import pytest

import nursery
from nursery.plan.model import assemble
from nursery.report.run import run_page
from tests.plans import SMALL


def told(**keys):
    result = nursery.simulate(SMALL.replace({k.replace("__", "."): v for k, v in keys.items()}))
    page = run_page(result)
    cards = {label: figure for figure, label in page.figures}
    return result, " ".join([*page.findings, *result.notices]), cards


def test_the_sponsors_card_counts_the_payout_fund():
    result, _, cards = told(conversion__risk_margin=0, costs__payout=0.02, buffer__capital=5)
    assert result.summary()["sponsor_call"]["probability"] == 0
    assert [figure for label, figure in cards.items() if "call on the sponsor" in label] == [
        "100.0%"
    ]


def test_cut_subsidies_get_a_card_and_the_collar_is_not_passed_off_as_fair():
    keys = {"buffer__capital": 0, "levelling__floor": 0.005}
    sponsored, words, _ = told(**keys)
    assert "paid in full" not in words
    _, words, cards = told(buffer__when_empty="cut", **keys)
    assert "if it is paid in full" in words and "members pay more than it is worth" in words
    # The first cut comes exactly where the sponsor would first have been called.
    first_call = sponsored.summary()["sponsor_call"]["probability"]
    assert cards["chance of a cut in subsidies in 22 years"] == f"{first_call:.1%}" != "0.0%"


def test_with_profits_pensions_are_said_to_move():
    assert "30% of each moves with the payout fund" in told(payout__variable_share=0.3)[1]


def test_the_payout_funds_opening_surplus_is_stated():
    result, words, _ = told()
    owed = result.tables["payout"]["mean_liabilities"][0]
    assert result.summary()["payout_capital"] == pytest.approx(owed * 0.03 / 0.97)
    assert assemble(SMALL).opening_pensions.any() and "opens with a surplus" in words
    assert "opens with a surplus" not in told(members__start="empty")[1]


def test_a_closed_plans_reserve_is_flagged_as_a_windfall():
    keys = {"levelling__rule": "reserve", "buffer__capital": 0.05}
    assert "windfall" in told(members__entrants={2026: 100, 2027: 0}, **keys)[1]
    assert "windfall" not in told(**keys)[1]


def test_retiring_before_the_public_pension_age_is_flagged():
    assert "as paid from age 65" in told(public__enabled=True, members__retirement_age=60)[1]
    assert "as paid from age" not in told(public__enabled=True)[1]


def test_deferred_members_leave_their_colleagues_replacement_rate_alone(tmp_path):
    def median(*rows):
        census = tmp_path / f"{len(rows)}.csv"
        census.write_text("\n".join(["age,sex,salary,balance", *rows]))
        keys = {"members__census": str(census), "members__entrants": 0, "lending__enabled": False}
        result, words, _ = told(**keys)
        assert "For a member aged 50 in 2026" in words
        return result.summary()["replacement_rate"]["p50"]

    working = "50,male,6000000,15000000"
    assert median(working, "50,male,0,9000000") == pytest.approx(median(working))
