import csv
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nursery
from nursery.plan.saving import plan_text
from tests.conftest import saved_summary
from tests.plans import SMALL


@pytest.fixture
def small(cli):
    Path("small.toml").write_text(plan_text(SMALL))
    return "small.toml"


def test_the_default_plan_runs_with_every_mechanism_on(cli):
    summary = cli("run", "--json").json
    rate = summary["replacement_rate"]
    assert (summary["scenarios"], summary["years"]) == (10_000, 100)
    assert 0.05 < rate["p5"] < rate["p50"] < rate["p95"] < 1
    assert 0 < summary["checks"]["ledger_error"] < 1e-9
    assert summary["lending"]["mean_lent"] > 0
    assert summary["levelling"]["put"] == pytest.approx(summary["levelling"]["call"], rel=1e-6)
    assert saved_summary("results") == summary


def test_the_real_curve_and_mortality_files_give_what_the_built_in_ones_do(cli, data, small):
    files = (
        f"--set=market.curve={data / 'market' / 'jgbcm_all.csv'}",
        f"--set=mortality.table={data / 'mortality' / 'jp_jmd_Mx_1x1.txt'}",
    )
    real = cli("run", small, *files, "--json").json["replacement_rate"]
    assert real == pytest.approx(cli("run", small, "--json").json["replacement_rate"], rel=1e-3)


@pytest.mark.usefixtures("threaded_blas")
def test_the_saved_plan_reproduces_the_run_on_any_number_of_threads(cli, small):
    options = ("--set", "simulation.scenarios=3000", "--set", "levelling.floor=-0.5%")
    assert cli("run", small, *options, "--out", "one", "--threads", 1).status == 0
    assert cli("run", "one/plan.toml", "--out", "two", "--threads", 3).status == 0
    for file in [*Path("one").glob("*.csv"), Path("one/plan.toml")]:
        assert Path("two", file.name).read_bytes() == file.read_bytes()
    assert saved_summary("one") == saved_summary("two")


def test_the_workbook_the_csv_files_and_parquet_agree(cli, small):
    assert cli("run", small, "--parquet", "--csv").status == 0
    sheets = pd.read_excel("results/results.xlsx", sheet_name=None, engine="openpyxl")
    for file in Path("results").glob("*.csv"):
        if file.stem.startswith("scenarios_"):
            same = pd.read_parquet(file.with_suffix(".parquet"))
            pd.testing.assert_frame_equal(pd.read_csv(file), same, check_dtype=False)
        elif file.stem != "assumptions":
            pd.testing.assert_frame_equal(sheets[file.stem], pd.read_csv(file), check_dtype=False)
    assert len(list(Path("results").glob("scenarios_*"))) == 4
    paths = pd.read_parquet("results/scenarios_by_cohort.parquet")
    medians = paths.groupby("birth_year")["replacement_rate"].median().to_numpy()
    assert medians == pytest.approx(pd.read_csv("results/cohorts.csv")["p50"].to_numpy())
    years = pd.read_parquet("results/scenarios_by_year.parquet")
    called = (years.groupby("scenario")["sponsor_call"].sum() > 0).mean()
    assert called == pytest.approx(pd.read_csv("results/buffer.csv")["chance_of_call_so_far"].max())
    assert cli("run", small).status == 0
    assert not list(Path("results").glob("scenarios_*"))


@pytest.mark.parametrize(
    "text", ["=1+1", "<b>x</b></script><script>alert(1)</script>", "[red]\x1b[2J"]
)
def test_a_plans_name_stays_text(cli, text):
    plan = SMALL.replace({"name": text, "members.currency": text[:8]})
    Path("plan.toml").write_text(plan_text(plan))
    printed = cli("run", "plan.toml").out
    assert text.replace("\x1b", "\ufffd") in printed
    html = Path("results/report.html").read_text(encoding="utf-8")
    assert "<script>alert" not in html and "<b>x" not in html
    sheet = openpyxl.load_workbook("results/results.xlsx")["assumptions"]
    assert {cell.data_type for row in sheet.rows for cell in row if cell.value} == {"s"}
    with Path("results/assumptions.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row[0]: row[1] for row in csv.reader(file)}["name"] == "'" * (text[0] == "=") + text


def test_the_report_stands_alone_and_holds_each_section(cli, small):
    assert cli("run", small).status == 0
    html = Path("results/report.html").read_text(encoding="utf-8")
    markup = re.sub(r"(?s)<script>.*?</script>", "", html)
    assert not re.search(r"(src|href)=|https?:", markup)
    headings = " ".join(re.findall(r"<h2>(.*?)</h2>", markup))
    assert re.match(
        "The question.*generation.*levelling.*lends.*cap.*buffer.*payout.*pooled.*Assumptions",
        headings,
    )


@pytest.mark.parametrize("name", ["report.html", "plan.toml", "cohorts.csv"])
def test_a_file_that_is_not_ours_is_never_overwritten(cli, small, name):
    assert cli("run", small).status == 0
    Path("results", name).write_text("my own work")
    before = {file: file.read_bytes() for file in Path("results").iterdir()}
    outcome = cli("run", small, "--set", "simulation.seed=5")
    assert outcome.status == 2 and name in outcome.err
    assert {file: file.read_bytes() for file in Path("results").iterdir()} == before


def test_a_failure_while_writing_leaves_the_earlier_results(cli, small, monkeypatch):
    assert cli("run", small).status == 0
    before = {file: file.read_bytes() for file in Path("results").iterdir()}

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("shutil.move", full_disk)
    outcome = cli("run", small, "--parquet", "--set", "simulation.seed=5")
    assert outcome.status == 2 and "No space" in outcome.err
    assert {file: file.read_bytes() for file in Path("results").iterdir()} == before


def test_init_never_overwrites(cli):
    assert cli("init").status == 0
    Path("plan.toml").write_text("mine")
    assert (cli("init").status, Path("plan.toml").read_text()) == (2, "mine")


def test_the_json_fields_that_scripts_rely_on(cli):
    assert cli("init", "--example", "flat").status == 0
    ages = cli("glidepath", "plan.toml", "--json").json["ages"]
    assert (ages[0]["age"], ages[0]["weights"]) == (45, {"cash": 0, "equity": 1})
    cohorts = cli("collar", "plan.toml", "--set", "simulation.years=23", "--json").json["cohorts"]
    assert [cohort["age"] for cohort in cohorts] == list(range(64, 42, -1))
    assert {"floor", "cap", "cap_standard_error", "put", "call"} <= set(cohorts[0])
    for command in ("glidepath", "collar"):
        assert re.search(r"\n *45 .*%", cli(command, "plan.toml").out)


def test_a_rule_from_python_can_be_a_collar():
    def rule(settlement):
        return np.clip(settlement.balance, settlement.strike(-0.01), settlement.strike(0.03))

    plan = SMALL.replace({"levelling.floor": -0.01, "levelling.cap": 0.03})
    own, built_in = nursery.simulate(SMALL, levelling=rule), nursery.simulate(plan)
    pd.testing.assert_frame_equal(own.tables["cohorts"], built_in.tables["cohorts"])
    with pytest.raises(nursery.InputError, match="unusable balance"):
        nursery.simulate(SMALL, levelling=lambda settlement: -settlement.balance)


def test_help_imports_no_heavy_library():
    code = """if True:
        import sys
        from nursery.cli.main import main
        try:
            main(["--help"])
        except SystemExit:
            heavy = "numpy scipy pandas cvxpy numba plotly pydantic pyarrow jinja2 dask shiny babel"
            print("loaded:", [name for name in heavy.split() if name in sys.modules])"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("loaded: []\n")


def test_every_public_name_resolves():
    assert all(getattr(nursery, name).__doc__ for name in nursery.__all__)


def test_another_report_in_the_folder_takes_the_old_tables_with_it(cli, small):
    assert cli("run", small, "--out", "shared").status == 0
    Path("shared/mine.csv").write_text("my own work")
    assert cli("stress", small, "--crash", "10%", "--out", "shared").status == 0
    assert not Path("shared/cohorts.csv").exists()
    assert Path("shared/mine.csv").exists() and Path("shared/plan.toml").exists()


def test_a_key_cannot_be_both_set_and_swept(cli, small):
    outcome = cli("sweep", small, "--set", "levelling.floor=0", "--vary", "levelling.floor=0,-1%")
    assert outcome.status == 2 and "levelling.floor" in outcome.err
