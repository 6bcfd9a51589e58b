import io
import json
import re
import zipfile

import openpyxl
import pandas as pd
import pytest

import nursery
from nursery.plan.designs import DESIGNS
from nursery.report.by_scenario import csv_notices
from nursery.report.columns import contents
from nursery.report.layouts import Layout, analyses, public, run, search
from nursery.report.page import Page
from nursery.report.sheets import csv_bytes, workbook_bytes
from nursery.wording import say
from tests.plans import SMALL
from tests.release.surface import PINS
from tests.test_wording import MARKED

LAYOUTS = {
    "run": run.RUN,
    "fairness": analyses.FAIRNESS,
    "compare": analyses.COMPARE,
    "size": analyses.SIZE,
    "stress": analyses.STRESS,
    "history": analyses.HISTORY,
    "sweep": search.SEARCH,
    "optimise": search.SEARCH,
}


@pytest.fixture(scope="module")
def result():
    return nursery.simulate(SMALL)


@pytest.fixture(scope="module")
def book(result, tmp_path_factory):
    report = nursery.write_report(result, tmp_path_factory.mktemp("run"))
    return openpyxl.load_workbook(report.with_name("results.xlsx"))


def opened(*arguments):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(*arguments)))


def test_the_released_sheets_come_first_and_the_first_is_active(book, result):
    released = list(json.loads(PINS.read_text())["run collar --out out"]["sheets"])
    assert book.sheetnames[: len(released)] == released
    assert book.active.title == released[0] and book.active.max_column == 2
    figures = {label: value for value, label in book["Summary"].values}
    bad_case = figures["In the bad case, 1 scenario in 20"]
    assert bad_case == pytest.approx(result.summary()["replacement_rate"]["p5"], rel=1e-14)
    links = [row[0].hyperlink.location for row in book["Summary"].rows if row[0].hyperlink]
    readable = book.sheetnames[book.sheetnames.index("Summary") + 1 :]
    assert links == [f"'{name}'!A1" for name in readable]
    assert len(links) == len([*result.tables, "economy", "assets"])


def test_a_sheet_for_people_has_words_units_and_formats_over_the_same_figures(book):
    sheet, plain = book["1 Pensions by cohort"], book["cohorts"]
    assert list(sheet.values)[4:] == list(plain.values)
    assert (sheet.freeze_panes, plain.freeze_panes) == ("B6", "A2")
    shown = {c[4].value: (c[2].value, c[3].value, c[5].number_format) for c in sheet.columns}
    assert shown["p5"] == ("Replacement rate: 5% point", "% of final salary", "0.0%")
    assert shown["pension_p50"] == ("First yearly pension: median", "JPY at 2026 prices", "#,##0")
    assert shown["birth_year"] == ("Year of birth", None, "0")


def test_every_released_column_has_a_heading_of_its_own():
    missing = [
        (case, name, key)
        for case, pinned in json.loads(PINS.read_text()).items()
        for name, sheet in pinned.get("sheets", {}).items()
        for key in sheet["columns"].split(" | ")
        if not LAYOUTS[case.split()[0]].heading(name, key)
    ]
    assert not missing


@pytest.mark.parametrize("design", DESIGNS)
def test_every_column_of_a_run_has_one(design):
    tables = nursery.simulate(SMALL.replace({"design": design})).tables
    assert tables.keys() <= run.RUN.tables.keys()
    assert contents(tables, "JPY", 2026)["contents"].all()
    assert not [(name, k) for name in tables for k in tables[name] if not run.RUN.heading(name, k)]


def test_the_public_pensions_columns_are_in_the_unit_that_it_states():
    result = nursery.public.project()
    sheet = opened(Page("x"), result.tables(), result.summary(), public.PUBLIC)["1 By year"]
    units = {column[4].value: column[3].value for column in sheet.columns}
    assert units["reserve"] == "trillions of nominal yen"
    assert units["funding_ratio"] == "years of expenditure"


def test_headings_and_titles_are_worded_as_they_are_written(result):
    tables = {name: table for name, table in result.tables.items() if name != "assumptions"}
    book = opened(Page(say("Title")), tables, result.summary(), run.RUN, MARKED)
    summary, *readable = book.worksheets[len(tables) :]
    rows = [*summary.values, *(row for sheet in readable for row in list(sheet.values)[:4])]
    words = re.findall("[A-Za-z]+", " ".join(str(cell) for row in rows for cell in row if cell))
    assert set(words) == {"JPY"}
    assert list(book["ledger"].values)[1][:3] == ("levelling", "buffer", "accounts")


@pytest.mark.parametrize("text", ["=1+1", "{=A1}", "http://a.example", "<r><t>x</t></r>", "007"])
def test_a_users_text_stays_text_in_every_cell(text):
    page = Page(text, text, [(text, text)], [text], [text])
    tables = {"table": pd.DataFrame({text: [text]})}
    book = opened(page, tables, {"currency": text, "price_year": 2026}, Layout())
    cells = [cell for sheet in book for row in sheet.rows for cell in row if cell.value]
    assert {cell.data_type for cell in cells} == {"s"}
    assert sum(cell.value == text and not cell.hyperlink for cell in cells) >= 10


def test_a_csv_file_too_long_for_excel_is_pointed_out(result):
    def notices(scenarios):
        plan = SMALL.replace({"simulation.scenarios": scenarios, "simulation.years": 100})
        return csv_notices(type(result)(**vars(result) | {"plan": plan}))

    assert not notices(10_485) and "at most 10,485 scenarios" in notices(10_486)[0]


@pytest.mark.parametrize("start", ["=", "+", "-", "@", "\t", "\r"])
def test_text_that_a_spreadsheet_would_work_out_is_marked_in_csv(start):
    table = pd.DataFrame({f"{start}key": [f"{start}1"], "figure": [-1]})
    read = pd.read_csv(io.BytesIO(csv_bytes(table)))
    assert read.to_dict("records") == [{f"'{start}key": f"'{start}1", "figure": -1}]


def test_a_button_on_the_first_sheet_leads_to_the_summary(result, tmp_path):
    nursery.write_report(result, tmp_path, language="ja")
    with zipfile.ZipFile(tmp_path / "results.xlsx") as parts:
        assert "drawing1.xml" in parts.read("xl/worksheets/_rels/sheet1.xml.rels").decode()
        assert "#'概要'!A1" in parts.read("xl/drawings/_rels/drawing1.xml.rels").decode()
