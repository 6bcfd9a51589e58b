from pathlib import Path

import pandas as pd
import pytest

from nursery import load_plan
from nursery.plan.saving import plan_text
from tests.conftest import saved_summary
from tests.plans import flat


@pytest.fixture
def plan(cli):
    design = flat(5, payout__tracking_error=0.01, name="<b>Draft</b>")
    Path("draft.toml").write_text(plan_text(design))
    return "draft.toml"


def test_size_writes_a_plan_that_holds_its_answers(cli, plan):
    answer = cli("size", plan, "--max-call", "10%", "--horizon", 4, "--json", "--out", "out").json
    assert (answer["max_call"], answer["confidence"], answer["horizon"]) == (0.1, 0.99, 4)
    sized = load_plan("out/sized.toml")
    assert sized.conversion.risk_margin == answer["risk_margin"] > 0
    assert sized.buffer.capital * answer["payroll"] == answer["buffer_capital"] > 0
    assert saved_summary("out") == answer
    assert "<b>Draft" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["levelling.rule=none"], "needs no buffer capital"),
        (["buffer.when_empty=cut"], "a cut in subsidies"),
        (["levelling.rule=reserve", "reserve.ceiling=0.5"], "is self-financing at a levy of"),
        (["levelling.rule=reserve", "reserve.ceiling=0", "buffer.capital=0"], "No opening capital"),
        (["simulation.scenarios=1", "members.start=empty"], "standard error"),
    ],
)
def test_size_puts_each_kind_of_plan_into_words(cli, plan, settings, words):
    done = cli("size", plan, "--out", "out", *(f"--set={setting}" for setting in settings))
    assert done.status == 0, done.err
    assert words in done.out
    assert " nan" not in done.out


def test_stress_prints_and_writes_the_same_losses(cli, plan):
    options = ("--crash", "30%", "--longevity", "-10%", "--year", 2028)
    answer = cli("stress", plan, *options, "--json", "--out", "out").json
    assert (answer["year"], answer["sizes"]) == (2028, {"crash": 0.3, "longevity": -0.1})
    written = pd.read_csv("out/losses.csv")["loss"].tolist()
    assert written == pytest.approx([row["loss"] for row in answer["losses"]])
    text = cli("stress", plan, *options).out
    assert "Equities fall by 30%" in text and "Death rates rise by 10%" in text
    assert "30.0%" in next(line for line in text.splitlines() if "Without levelling" in line)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("size", "--confidence", "99"), '"99%"'),
        (("size", "--confidence", "100%"), "--confidence"),
        (("stress", "--crash", "40"), '"40%"'),
        (("stress", "--year", "5"), "in full"),
    ],
)
def test_bad_options_exit_with_2(cli, plan, arguments, words):
    done = cli(*arguments, plan)
    assert (done.status, done.out) == (2, "")
    assert words in done.err
