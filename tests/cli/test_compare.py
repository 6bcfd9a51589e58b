import json
from pathlib import Path

import pytest

from nursery.plan.saving import plan_text
from tests.plans import flat

NAME = "=<b>Draft</b>"


@pytest.fixture
def drafts(cli):
    plan = flat(5, levelling__pricing_scenarios=2048)
    Path("a.toml").write_text(plan_text(plan.replace({"name": NAME})))
    Path("b.toml").write_text(plan_text(plan.replace({"levelling.cap": "none"})))
    return "a.toml", "b.toml"


def test_json_holds_every_design_and_the_terms_used(cli, drafts):
    options = ("--rival", "db.accrual=2%", "--set", "members.contribution_rate=0.2", "--json")
    summary = cli("compare", *drafts, *options, "--risk-aversion", 5).json
    designs = summary["designs"]
    assert [row["kind"] for row in designs] == [
        "plan",
        "plan",
        "dc",
        "cash_balance",
        "db",
        "best_dc",
    ]
    assert (summary["rivals"]["db.accrual"], summary["risk_aversion"]) == (0.02, 5)
    assert designs[4]["replacement_rate_p50"] == pytest.approx(5 * 0.02)
    paid = [row["share_of_payroll"] for row in summary["cost"] if row["item"] == "contributions"]
    assert paid == pytest.approx([0.2] * len(designs))
    # The plan with no cap gives more, and is seen to cost more.
    assert designs[1]["gain_over_first"] > 0
    assert designs[1]["net_cost_share"] > designs[0]["net_cost_share"] + 0.005


def test_the_text_and_the_report_agree_and_keep_names_as_text(cli, drafts):
    outcome = cli("compare", *drafts, "--out", "out")
    assert outcome.status == 0, outcome.err
    html = Path("out/report.html").read_text(encoding="utf-8")
    for row in json.loads(Path("out/summary.json").read_text())["designs"]:
        for text in (outcome.out, html):
            assert f"costs the sponsor {row['gross_cost_share']:.2%} of payroll" in text
    assert NAME in outcome.out
    assert "<b>Draft" not in html
    assert f"'{NAME}" in Path("out/designs.csv").read_text()


def test_the_saved_plans_reproduce_the_comparison(cli, drafts):
    first = cli("compare", *drafts, "--out", "out", "--json").json
    assert cli("compare", "out/plan-1.toml", "out/plan-2.toml", "--json").json == first
    assert cli("compare", "b.toml", "--out", "out").status == 0
    assert not Path("out/plan-2.toml").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a.toml", "missing.toml"], "missing.toml"),
        (["--rival", "db.accrual"], "--rival: 'db.accrual' has no value"),
        (["--rival", "levelling.floor=0"], "the rivals have no such key"),
        (["--risk-aversion", "50"], "--risk-aversion"),
        (["a.toml", "--set", "levelling.floor=0.1"], "no fair cap"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, drafts, arguments, words):
    outcome = cli("compare", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
