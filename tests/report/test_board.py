"""The page for the board, and the record on it of what produced the report."""

import hashlib
import html
import json
import math
import re
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import openpyxl
import pytest

import nursery
from nursery.plan.saving import plan_text
from nursery.provenance import InputFile, Provenance
from nursery.report.html import render
from nursery.report.page import Board, Page
from nursery.report.risk_funding import risk_funding_page
from nursery.report.run import run_page
from nursery.report.size import size_page
from nursery.report.stress import stress_page
from nursery.report.sweep import sweep_page
from tests.plans import SMALL, flat

PLAN = SMALL.replace({"simulation.scenarios": 64})
CURVE = b"maturity,zero rate (%)\n1,1.0\n10,1.5\n30,2.0\n"


def words(report):
    """The text of the page for the board, and of the rest."""
    text = re.sub(r"(?s)<(script|style).*?</\1>", "", report)
    return [html.unescape(part) for part in text.split("</article>")]


def record(folder):
    return json.loads(Path(folder, "summary.json").read_text())["produced_by"]


def listing(*files):
    return [
        {"name": Path(file).name, "sha256": hashlib.sha256(Path(file).read_bytes()).hexdigest()}
        for file in files
    ]


def test_each_finding_and_note_is_printed_once():
    page = run_page(nursery.simulate(PLAN))
    for notices in (["A note."], [f"Note {at}." + " More." * 50 for at in range(20)]):
        first, rest = words(render(replace(page, notices=notices)))
        assert all((first + rest).count(text) == 1 for text in (*page.findings, *notices))
        assert all(text in first for part in Board for text in page.part(part))
        assert (notices[0] in first) == (len(notices) == 1) != ("the 20 notes after" in first)


def test_the_cost_to_the_sponsor_starts_with_the_contributions():
    plan = flat(5, members__contribution_rate=0.125)
    assert "in 2026, or 12.5% of payroll" in run_page(nursery.simulate(plan)).part(Board.COST)[0]


def test_a_sizing_says_what_its_margin_does_to_a_pension():
    sized = nursery.size(PLAN.replace({"conversion.risk_margin": 0.2}))
    plans = sized.plan, sized.plan.replace({"conversion.risk_margin": sized.risk_margin})
    before, after = (nursery.simulate(plan).summary()["pension"]["p50"] for plan in plans)
    assert f"pension by {after / before - 1:+.1%}" in size_page(sized).part(Board.GAINS)[0]


def test_the_board_sees_a_shock_in_the_year_that_is_worse():
    result = nursery.stress(flat(5, levelling__rule="none"), crash=0.3)
    for harm, shown, other in ((0.9, 2026, 2030), (0.0, 2030, 2026)):
        early = result.absorbed_at_launch.assign(members_loss=harm)
        page = stress_page(replace(result, absorbed_at_launch=early))
        assert f"end of {shown}. Over all ages" in page.part(Board.ANSWER)[0]
        assert f"end of {other}. Over all ages" in " ".join(page.part(None))


def test_a_chance_of_a_call_has_the_capital_beside_it():
    plan = flat(5, levelling__floor=0.0, buffer__capital=4)
    capital = 4 * nursery.simulate(plan).summary()["payroll"]
    result = nursery.stress(plan, crash=0.3)
    assert result.summary()["opening_capital"] == pytest.approx(capital)
    assert f"opening capital of JPY {capital:,.0f}." in stress_page(result).part(Board.COST)[0]


def test_a_sweep_names_the_cohorts_at_either_end():
    plan = flat(5, levelling__rule="none", members__start="empty", simulation__years=5)
    page = sweep_page(nursery.sweep(plan, vary={"costs.equity": [0.02, 0.0]}))
    before, after = (
        nursery.fairness(plan.replace({"costs.equity": cost})).tables["welfare"].set_index("age")
        for cost in (0.02, 0.0)
    )
    gains = after["certainty_equivalent"] / before["certainty_equivalent"] - 1
    told = " ".join(page.part(Board.GAINS))
    assert "with costs.equity = 2% to the best on average, with costs.equity = 0%" in told
    assert f"{gains.max():+.1%} at best, for those aged {gains.idxmax()} in" in told
    # The oldest pay the charge for one year.
    assert f"{1 / 0.98 - 1:+.1%} at worst, for those aged 64 in" in told


def test_levies_that_are_worth_less_than_nothing_are_explained():
    for capital, refunded in ((0.25, True), (0.0, False)):
        sized = nursery.size(PLAN.replace({"levelling.rule": "reserve", "buffer.capital": capital}))
        assert (sized.summary()["reserve"]["as_stated"]["levies"] < 0) == refunded
        assert ("net of refunds" in " ".join(size_page(sized).part(Board.ANSWER))) == refunded


def test_a_share_that_is_enough_only_on_fresh_scenarios_is_not_ruled_out():
    sized = nursery.size(PLAN.as_design("risk-sharing"), max_call=0.05)
    for fresh, advice in ((0.039, "may be enough after all"), (0.08, "Try another portfolio")):
        summary = sized.summary() | {"least_chance": 0.063, "fresh_chance": fresh}
        told = risk_funding_page(replace(sized, risk_funded=math.nan, _summary=summary)).findings[0]
        assert f"cut in 6.3% of scenarios, and on fresh scenarios in {fresh:.1%}" in told
        assert advice in told


@pytest.mark.parametrize(("premium", "told"), [("4%", True), ("7%", False)])
def test_the_board_is_told_when_bonds_are_expected_to_beat_equities(cli, premium, told):
    Path("plan.toml").write_text(plan_text(PLAN.replace({"market.equity_premium": premium})))
    printed = cli("run", "plan.toml").out
    board = words(Path("results/report.html").read_text(encoding="utf-8"))[0]
    assert {"30-year bonds earn more than equities" in text for text in (printed, board)} == {told}


@pytest.fixture
def files(tmp_path):
    (folder := tmp_path / "private").mkdir()
    (folder / "curve.csv").write_bytes(CURVE)
    text = (
        "format = 2\r\n[simulation]\r\nscenarios = 64\r\nyears = 22\r\nseed = 77\r\n[members]\r\n"
    )
    text += 'entry_age = 50\r\n[market]\r\ncurve = "curve.csv"\r\n[levelling]\r\nrule = "none"\r\n'
    (folder / "mine.toml").write_bytes(text.encode())
    return folder / "mine.toml", folder / "curve.csv"


def test_the_report_the_workbook_and_the_summary_say_what_produced_them(cli, files):
    assert cli("run", files[0], "--set", "costs.equity=0").status == 0
    version = metadata.version("nursery-plan")
    expected = {"version": version, "seed": 77, "inputs": listing(*files)}
    assert record("results") == expected | {"keys_set": ["costs.equity"]}
    sheet = openpyxl.load_workbook("results/results.xlsx")["Summary"]
    cells = " ".join(str(cell) for row in sheet.values for cell in row)
    for text in (words(Path("results/report.html").read_text(encoding="utf-8"))[0], cells):
        assert f"nursery {version}, with the seed 77" in text and "private" not in text
        assert all("{name}, SHA-256 {sha256}".format(**file) in text for file in listing(*files))


def test_a_checksum_is_that_of_the_bytes_that_were_read(files, tmp_path):
    first, read = nursery.simulate(plan := nursery.load_plan(files[0])), listing(*files)
    files[0].write_text("format = 2")
    files[1].write_bytes(CURVE.replace(b"1.5", b"1.6"))
    nursery.write_report(nursery.simulate(plan), tmp_path / "second")
    report = nursery.write_report(first, tmp_path / "first").read_text(encoding="utf-8")
    assert record(tmp_path / "first")["inputs"] == read
    assert record(tmp_path / "second")["inputs"] == [read[0], *listing(files[1])]
    assert "curve.csv: this file has changed since the run" in report


@pytest.mark.parametrize("name", ["set.csv", "set.parquet"])
def test_a_scenario_set_is_recorded_though_it_is_read_only_once(name, tmp_path):
    nursery.export_scenarios(PLAN, file=tmp_path / name)
    plan = PLAN.replace({"scenarios.file": str(tmp_path / name), "scenarios.pricing": "model"})
    for folder in (tmp_path / "first", tmp_path / "again"):
        nursery.write_report(nursery.simulate(plan), folder)
        assert record(folder)["inputs"] == listing(tmp_path / name)


def test_a_resumed_sweep_and_a_comparison_record_their_files(cli, files):
    for _ in range(2):
        assert cli("sweep", files[0], "--vary", "costs.equity=0,1%", "--threads", 2).status == 0
        assert record("sweep-results")["inputs"] == listing(*files)
    (other := files[0].with_name("other.toml")).write_text(
        'format = 2\ndesign = "dc"\n[members]\nentry_age = 50'
    )
    assert cli("compare", files[0], other, "--out", "out").status == 0
    assert record("out")["inputs"] == listing(files[0], other, files[1])


def test_a_public_report_records_its_files_and_its_seed(cli):
    Path("scheme.toml").write_text("contribution_rate = 0.19\n")
    assert cli("public", "risk", "scheme.toml", "--scenarios=50", "--seed=9", "--out=a").status == 0
    assert (record("a")["seed"], record("a")["inputs"]) == (9, listing("scheme.toml"))
    assert cli("public", "aaron", "--out=b").status == 0
    assert (record("b")["seed"], record("b")["inputs"]) == (None, [])


def test_a_long_record_goes_on_at_the_end():
    files = tuple(InputFile(f"{at}.csv", f"sum{at}.") for at in range(30))
    first, rest = words(render(Page("Title", provenance=Provenance(files))))
    assert first.count("SHA-256") == 5 and "goes on at the end" in first
    assert all((first + rest).count(file.sha256) == 1 for file in files)
