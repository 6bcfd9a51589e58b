"""Every command in Japanese: no English is left, and nothing that scripts read changes."""

import html
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import nursery
from nursery import catalogues
from nursery.plan import cases
from nursery.plan.saving import plan_text
from nursery.plan.schema import plan_keys
from nursery.report import charts
from nursery.report.sensitivity import tornado
from nursery.report.style import worded_chart
from nursery.report.text import Scale, money
from nursery.wording import ENGLISH, worded
from tests.conftest import DATA
from tests.marking import JAPANESE, UNLETTERED, chart_texts
from tests.plans import SMALL
from tests.release.surface import commands

PLAN = SMALL.replace({"simulation.scenarios": 64, "members.leaving": 0.03})
EFFICIENT = "--set lifecycle.wealth=total --set lifecycle.risk_aversion=3"
HISTORY = "DATA/market/JSTdatasetR6.xlsx"
REPORTS = [
    "run a.toml --set public.enabled=true --set public.scheme=japan-two-tier",
    *(f"run a.toml --set design={design}" for design in ("dc", "db", "risk-sharing", "cdc")),
    "run company.toml --set simulation.scenarios=64",
    *(f"trace a.toml --scenario p5 --set design={each}" for each in ("nursery", "db", "cdc")),
    "fairness a.toml --set levelling.rule=reserve",
    "fairness a.toml",
    "compare a.toml b.toml",
    "size a.toml --set levelling.rule=reserve",
    "size a.toml --set design=risk-sharing",
    "stress a.toml",
    "sensitivity a.toml",
    "sweep a.toml --vary levelling.floor=0,20% --vary buffer.capital=0,0.1 --transfers",
    "optimise a.toml --vary levelling.floor=-2%:0 --designs 10 --max-call 100%",
    f"history {HISTORY} a.toml --first-year 1950 --last-year 1960",
    "public valuation --plan a.toml",
    *(f"public {name} --scenarios 50" for name in ("risk", "swap")),
    *(f"public {name}" for name in ("project", "revisions", "fund", "rates", "balance-sheet")),
    *(f"public {name}" for name in ("transfers", "aaron", "steady-state", "stabilise", "backtest")),
]
PRINTED = [
    "init c.toml",
    f"glidepath a.toml {EFFICIENT}",
    "collar a.toml --set conversion.window=[63,66]",
    "pooling-age",
    "table japan --sex female",
    "table DATA/mortality/jp_jmd_Mx_1x1.txt --sex male",
    "curve japan",
    "curve DATA/market/jgbcm_all.csv",
    "census company-members.csv",
    "scenarios export a.toml --out d.csv",
    "scenarios show set.csv",
    f"scenarios show {HISTORY} --country Japan",
]
REFUSED = [
    "run missing.toml",
    "run broken.toml",
    "run a.toml --set levelling.flor=0",
    "run a.toml --set levelling.floor=7",
    "run a.toml --set conversion.window=[60,61,62]",
    "run a.toml --set members.census=a.toml",
    "run a.toml --out a.toml",
    "sweep a.toml --vary levelling.floor=1:0",
    "curve company-members.csv",
    "census set.csv",
    "table a.toml",
    "public risk --scenarios 0",
    "public fund a.toml/b.csv",
]
NAMES = re.compile(
    r"(?a)[\w./-]+\.(toml|csv|xlsx|html|txt)\b|--[a-z-]+|\b[a-z]+(\.[a-z_]+)+|\b[0-9a-f]{64}\b"
)
"""Files, options, plan keys and checksums."""
QUOTED = re.compile(r"'[^'\n]*'|utf-8|cp932")
"""The text of a file's cells, and its encoding."""
OWN_WORDS = {
    "company": "Today cash balance date",
    "JST": "Japan eq_tr bond_tr bill_rate ltrate",
    "table japan": "japan",
    "show set": "bond_ linker_ foreign_bonds foreign_equity domestic_equity",
    "jp_jmd": "Male",
    "glidepath": "false none",
    "census": "birth sex salary",
    "--transfers": "levelling floor buffer capital",  # Its table folds a key at the dot.
    "table a.toml": "age male female",
}
"""By a word in the command, the words that come from a file or that the user is told to type."""


@pytest.fixture
def folder(cli, monkeypatch):
    """A working folder with plans and files in it."""
    Path("a.toml").write_text(plan_text(PLAN), encoding="utf-8")
    other = PLAN.as_design("risk-sharing").replace({"name": "新制度"})
    Path("b.toml").write_text(plan_text(other), encoding="utf-8")
    Path("broken.toml").write_text("[members\n")
    nursery.init_plan("company.toml", "company")
    monkeypatch.setattr(cases, "STEPS", dict(list(cases.STEPS.items())[:2]))


def words_of(line, request):
    if "DATA" in line:
        request.getfixturevalue("data")
    if "set.csv" in line:
        nursery.export_scenarios(PLAN, file="set.csv")
    return [word.replace("DATA", str(DATA)) for word in shlex.split(line)]


def row_texts(row):
    """A plan key and its value are as the user types them."""
    return row[2:] if row and row[0] in plan_keys() else row


def report_texts(file):
    page = file.read_text(encoding="utf-8")
    assert '<html lang="ja">' in page
    for chart in re.findall(r'(?s)<script type="application/json">(.*?)</script>', page):
        yield from chart_texts(json.loads(chart))
    yield from re.findall(
        r'aria-label="(.*?)"', page := re.sub(r"(?s)<(script|style).*?</\1>", "", page)
    )
    for row in page.split("<tr>"):
        yield from row_texts([html.unescape(t) for t in re.split(r"(?:\s*<[^>]*>\s*)+", row) if t])


def workbook_texts(file):
    """All but the sheets, the rows and the column that hold the names for scripts."""
    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    for sheet in book.worksheets[book.sheetnames.index("概要") :]:
        yield sheet.title
        for number, row in enumerate(sheet.values, 1):
            if number != 5 or not sheet.title[0].isdigit():
                texts = [cell for cell in row if isinstance(cell, str)]
                yield from (text for text in row_texts(texts) if text not in book.defined_names)


def english(texts, but=""):
    found = {
        word: text[:200]
        for text in texts
        for word in re.findall(
            "[A-Za-z][A-Za-z_]+", NAMES.sub("", QUOTED.sub("", re.sub(r"&\w+;|<br>", "", text)))
        )
    }
    return {word: text for word, text in found.items() if word not in re.findall(r"(?a)\w+", but)}


@pytest.mark.parametrize("line", [*REPORTS, *PRINTED, *REFUSED])
def test_no_english_is_left(line, cli, folder, request, monkeypatch):
    monkeypatch.setattr(catalogues, "language", {"en": ENGLISH, "ja": UNLETTERED}.get)
    words = [*words_of(line, request), "--language=ja", *(["--out=出力"] * (line in REPORTS))]
    outcome = cli(*words)
    assert outcome.status == 2 * (line in REFUSED), outcome.err
    texts = (outcome.out + outcome.err).splitlines()
    if line.startswith("sweep") and line in REPORTS:
        texts += cli(*words).err.splitlines()  # Its notices now come from the saved designs.
    for file in Path("出力").glob("*"):
        read = {".html": report_texts, ".xlsx": workbook_texts}.get(file.suffix)
        texts += read(file) if read else ()
    # What was typed may be quoted back. The same word in a sentence is English that was left.
    for key, value in re.findall(r"--(?:set|vary) (\S+)=(\S+)", line):
        texts = [re.sub(rf'(?a)"{re.escape(value)}"|\b{key}\b', "", text) for text in texts]
    own = " ".join(words for cue, words in OWN_WORDS.items() if cue in line)
    assert english(texts, but=own) == {}


@pytest.mark.parametrize("plan", ["a.toml", "b.toml"])
def test_a_history_is_in_calendar_years(plan, cli, folder, data):
    years = "--first-year", 1950, "--last-year", 1960
    cli("history", data / "market/JSTdatasetR6.xlsx", plan, *years, "--out", "out", "--language=ja")
    report, workbook = Path("out/report.html"), Path("out/results.xlsx")
    for texts in (set(report_texts(report)), set(workbook_texts(workbook))):
        assert {"年", "退職年"} <= texts
        assert not {"年度", "退職年度", "退職年度別"} & texts


def test_every_command_is_tried_and_has_the_option():
    leaves = {name: about for name, about in commands().items() if "--language" in about["options"]}
    assert commands().keys() - leaves.keys() == {"", "public", "scenarios"}
    tried = (*REPORTS, *PRINTED, "serve")
    assert [name for name in leaves if not any(line.startswith(name) for line in tried)] == []


@pytest.mark.parametrize("line", [REPORTS[0], REPORTS[11], REPORTS[16], "public balance-sheet"])
def test_what_scripts_read_is_the_same_in_both(line, cli, folder):
    runs = [
        cli(*shlex.split(line), "--json", "--language", code, "--out", code)
        for code in ("en", "ja")
    ]
    assert runs[0].json and runs[0].out == runs[1].out and runs[0].err != runs[1].err
    files = [{f.name: f.read_bytes() for f in Path(code).glob("[!.]*")} for code in ("en", "ja")]
    for each in files:
        each.pop("designs.jsonl", None)  # Its lines are in the order in which designs finish.
    assert {name for name in files[0] | files[1] if files[0][name] != files[1][name]} == {
        "report.html",
        "results.xlsx",
    }
    books = [
        openpyxl.load_workbook(f"{code}/results.xlsx", read_only=True) for code in ("en", "ja")
    ]
    for name in books[0].sheetnames[: books[0].sheetnames.index("Summary")]:
        assert list(books[0][name].values) == list(books[1][name].values)


@pytest.mark.parametrize(
    ("amount", "currency", "english", "japanese"),
    [
        (9_999, "JPY", "JPY 9,999", "9,999円"),
        (372_089, "JPY", "JPY 372,089", "37.2万円"),
        (45_600_000, "JPY", "JPY 45.6 million", "4,560万円"),
        (-6.65e9, "JPY", "JPY -6.65 billion", "-66.5億円"),
        (1.2e12, "EUR", "EUR 1.20 trillion", "1.20兆ユーロ"),
        (2e8, "CHF", "CHF 200 million", "2.00億CHF"),
        (2e8, "", "200 million", "2.00億"),
    ],
)
def test_money_is_in_each_languages_multiples(amount, currency, english, japanese):
    assert (money(amount, currency), worded(money(amount, currency), JAPANESE)) == (
        english,
        japanese,
    )


@pytest.mark.parametrize(
    ("language", "divisor", "unit"), [(ENGLISH, 1e9, "JPY billion"), (JAPANESE, 1e8, "億円")]
)
def test_a_charts_figures_are_in_the_unit_that_its_axis_states(language, divisor, unit):
    chances = {"chance_of_call": [0.1, 0.2], "chance_of_call_so_far": [0.1, 0.3]}
    calls = pd.DataFrame({"year": [2030, 2031], "mean_call_if_called": [2e9, 5e9], **chances})
    drawn = worded_chart(charts.sponsor_calls(PLAN, calls), language)
    assert drawn["layout"]["yaxis2"]["title"]["text"].startswith(unit)
    assert [trace["y"] for trace in drawn["data"][:2]] == [
        [2e9 / divisor, 5e9 / divisor],
        [0.1, 0.3],
    ]

    rows = pd.DataFrame({"assumption": ["", "inflation", "inflation"], "change": [0, -0.01, 0.01]})
    drawn = worded_chart(tornado(rows, pd.Series([3e9, 2e9, 7e9]), "", ".0f", Scale(7e9)), language)
    raised, layout = drawn["data"][1], drawn["layout"]
    assert raised["base"] + raised["x"][0] == float(raised["text"][0]) == 7e9 / divisor
    assert layout["shapes"][0]["x0"] == 3e9 / divisor
    assert layout["xaxis"]["range"] == pytest.approx([1.4e9 / divisor, 7.6e9 / divisor])


def test_english_does_not_import_babel(tmp_path):
    code = """if True:
        import sys
        from nursery.cli.main import main
        for language in ("en", "ja"):
            try:
                main(["public", "aaron", "--out", language, "--language", language])
            except SystemExit:
                print("babel" in sys.modules, file=sys.stderr)"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, check=True
    )
    assert re.findall(rb"(?m)^(True|False)", done.stderr) == [b"False", b"True"]


def test_another_language_is_refused_before_any_work(cli):
    outcome = cli("run", "--language", "fr")
    assert outcome.status == 2 and "--language: there is no language 'fr'" in outcome.err
    assert not Path("results").exists()
