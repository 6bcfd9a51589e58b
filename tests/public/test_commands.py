import html
import json
import re

import pytest

from nursery import public
from nursery.report.jsontext import json_text
from tests.conftest import saved_summary

COMMANDS = {
    "valuation": public.valuation,
    "project": public.project,
    "risk": public.reserve_risk,
    "revisions": public.replay_revisions,
    "fund": public.project_fund,
    "rates": public.contribution_rates,
    "balance-sheet": public.balance_sheet,
    "transfers": public.net_transfers,
    "aaron": public.aaron_condition,
    "steady-state": public.steady_state,
    "stabilise": public.stabilise,
    "swap": public.treasury_swap,
    "backtest": public.backtest_rebalancing,
}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_example_prints_and_writes_what_its_function_returns(cli, tmp_path, command):
    outcome = cli("public", command, "--out", "out")
    assert outcome.status == 0, outcome.err
    assert any(character.isdigit() for character in outcome.out)
    written = saved_summary(tmp_path / "out")
    assert written == json.loads(json_text(COMMANDS[command]().summary()))
    page = html.unescape((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    assert '"xaxis": {"title"' in page
    scope = "Country: {country}. Scheme: {scheme}. Unit: {unit}.".format(**written["scope"])
    assert scope in page and outcome.out.startswith(scope)


def test_only_japans_totals_are_called_japans(table, hirose):
    def scope(**overrides):
        return vars(public.project(public.load_scheme(None, overrides)).scope)

    assert (scope()["country"], scope()["unit"]) == ("Japan", "trillions of nominal yen")
    richer = scope(**{"base.reserve": 400})
    assert richer["unit"] == scope()["unit"] and "your changes" in richer["scheme"]
    own = {"base.contributions": 900, "base.expenditure": 1000}
    assert "Japan" not in str(scope(**own)) and "yen" not in str(scope(**own))
    stated = {"country": "Utopia", "scheme": "Basic", "unit": "crowns"}
    assert scope(**own, country="Utopia", name="Basic", unit="crowns") == stated
    assert "Employees'" in public.project_fund("japan-2004").scope.scheme
    given = public.project_fund(hirose).scope
    assert "hirose.csv" in given.scheme and "yen" not in given.unit
    assert "yen" not in public.net_transfers(overrides={"wage": 9, "basic_pension": 2}).scope.unit


def test_one_slide_is_not_passed_off_as_current_law(cli):
    assert re.search("55.5% is not .* current law.* 50.4%", cli("public", "project").out)
    assert "50.4%" not in cli("public", "project", "japan-2004").out


def test_steady_state_keeps_its_interface(cli):
    options = ["--return", "6%", "--productivity", 0, "--population", 0.01, "--retired-years", 16]
    answer = cli("public", "steady-state", *options, "--json").json
    # Muralidhar (2007), Tables 3.1B and 3.1A.
    assert (round(answer["funded"], 4), round(answer["payg"], 4)) == (0.0326, 0.1505)


def test_options_reach_the_analyses(cli, data, adverse):
    file = data / "public" / "macro_slide_2015-2024.csv"
    replay = cli("public", "revisions", file, "--one-off", "2015=-0.5%", "--json")
    assert replay.json["differences"] == 0
    fund = cli("public", "fund", adverse, "--return", "3.1%", "--base-year", 2010, "--json").json
    assert (fund["years"][0]["year"], fund["years"][0]["fund_return"]) == (2011, 0.031)
    unslid = cli("public", "project", "--set", "slide.runs=never", "--json").json
    assert unslid["final_replacement_rate"] == pytest.approx(0.612)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("steady-state --return 3", "--return: '3' is outside"),
        ("rates --target-year 1999", "--target-year: 1999 is outside the projection"),
        ("fund missing.csv", "missing.csv: there is no such file"),
        ("fund --base-year 2500", "--base-year"),
        ("project --set slide.flor=none", "floor"),
        ("project --set last_year=2000", "not after the base year"),
        ("project --set base.year=1990", "leaves out the base year"),
        ("project japan-2005", "japan-2004"),
        ("valuation --economy 3009", "--economy: 3009 is neither a case nor a file"),
        ("valuation --population 210", "--population: only population 110 is built in"),
        ("valuation --labour 5", "--labour: only labour 1, 2 and 3"),
        ("valuation --data nowhere", "nowhere: --data: there is no such folder"),
        ("valuation --data .", "there is no file econ-3003.csv"),
        ("valuation --fixed-horizon", "--fixed-horizon: this applies only"),
        ("valuation --set simulation.start_year=2020", "base year, 2024"),
        ("risk --scenarios 1", "--scenarios"),
        ("revisions --one-off 2015=1%", "--one-off"),
        ("revisions --floor real", "--floor"),
        ("balance-sheet --value reserve=1", "past"),
        ("transfers --set retirement_age=15", "retirement_age"),
        ("backtest --targets 50%,50%", "--targets"),
        ("backtest --jgb a.csv", "--japan-stocks"),
        ("backtest --rules value", "--rules"),
    ],
)
def test_bad_input_is_explained(cli, arguments, message):
    outcome = cli("public", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
