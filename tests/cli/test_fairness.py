import json
from pathlib import Path

import pytest

from nursery.analysis.welfare import RISK_AVERSION
from nursery.plan.saving import plan_text
from tests.plans import SMALL, flat


def saved(plan):
    Path("plan.toml").write_text(plan_text(plan), encoding="utf-8")
    return "plan.toml"


def test_the_json_holds_the_promised_fields(cli):
    answer = cli("fairness", saved(flat(3)), "--json", "--target", "2%").json
    assert {"age", "contributions", "levelling", "levelling_standard_error"} <= {
        *answer["cohorts"][0]
    }
    assert answer["zero_sum_error"] < 1e-12
    assert (answer["unfair_ages"], answer["target"]) == ([], 0.02)
    assert answer["risk_aversion"] == RISK_AVERSION


def test_a_low_cap_is_said_to_take_from_members_and_to_lower_welfare(cli):
    arguments = ("--set", "levelling.cap=0.01", "--risk-aversion", 0)
    outcome = cli("fairness", saved(flat(3)), *arguments)
    assert "It takes from 3 of 3 cohorts" in outcome.out
    assert "Levelling lowers it" in outcome.out


def test_the_report_shows_cuts_and_a_later_one_retires_their_table(cli):
    plan = SMALL.replace({"name": "<b>A</b>", "buffer.when_empty": "cut", "buffer.capital": 0})
    assert cli("fairness", saved(plan), "--out", "out").status == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<b>A</b>" not in page
    for words in ("Who loses when subsidies are cut", "Choosing when to join", "Funded status"):
        assert words in page
    assert json.loads(Path("out/summary.json").read_text())["unfair_ages"]
    assert Path("out/cuts.csv").exists()

    outcome = cli("fairness", saved(flat(1, levelling__rule="none")), "--out", "out")
    assert "no levelling" in outcome.out
    assert not Path("out/cuts.csv").exists()


@pytest.mark.parametrize(
    ("option", "value"), [("--risk-aversion", "nan"), ("--target", "30"), ("--target", "high")]
)
def test_bad_options_are_named(cli, option, value):
    outcome = cli("fairness", option, value)
    assert outcome.status == 2
    assert option in outcome.err
