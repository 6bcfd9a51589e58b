"""The page in Chromium. Expected figures come from the command line, on the downloaded plan."""

import io
import re
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

from nursery.plan.saving import plan_text
from tests.plans import SMALL
from tests.workbench.files import CENSUS, CURVE, life_table

CARDS = ("cap", "fan", "calls", "fairness", "welfare")


def reach(page, stage):
    expect(page.locator("body")).to_have_attribute("data-stage", stage)


def enter(page, label, text):
    box = page.get_by_role("textbox", name=label, exact=True)
    box.fill(text)
    box.blur()


def figure(page, card):
    return page.locator(f"#{card} strong").inner_text()


def upload(page, purpose, files):
    """Returns once the page has taken the files, or refused them."""
    button = page.locator(f'[data-choose="{purpose}"]')
    with page.expect_file_chooser() as asking:
        button.click()
    with page.expect_response("**/upload/**"):
        asking.value.set_files(
            [{"name": n, "mimeType": "text/plain", "buffer": b} for n, b in files.items()]
        )
    expect(button).not_to_have_class("busy")


def download(page, kind):
    with page.expect_download() as saving:
        page.get_by_role("button", name=kind, exact=True).click()
    return saving.value.suggested_filename, saving.value.path().read_bytes()


def message(page, key):
    return page.locator(f'.control[data-key="{key}"] .message')


def test_moving_the_floor(page, cli, tmp_path):
    reach(page, "full")
    for card in CARDS:
        expect(page.locator(f"#{card} .main-svg").first).to_be_in_viewport(ratio=1)
    before = figure(page, "cap")
    page.get_by_role("button", name="Pin this design").click()
    page.get_by_role("slider", name="Floor").fill("0.4")
    reach(page, "full")
    after = figure(page, "cap")
    assert float(after.rstrip("%")) < float(before.rstrip("%"))
    expect(page.locator("#cap .before")).to_have_text(f"pinned {before}")
    expect(page.locator("#pinned")).to_contain_text("Floor: 0% → 0.4%")

    name, content = download(page, "Plan")
    (tmp_path / name).write_bytes(content)
    run = cli("run", name, "--json").json
    assert run["levelling"]["floor"] == 0.004
    assert after == f"{run['levelling']['cap']:.2%}"
    assert figure(page, "fan") == f"{run['replacement_rate']['p50']:.1%}"
    assert figure(page, "calls") == f"{run['sponsor_call']['probability']:.1%}"

    enter(page, "Floor", "9")
    reach(page, "refused")
    expect(message(page, "levelling.floor")).to_contain_text("The highest floor that works is")
    expect(page.get_by_role("status")).to_contain_text("the last design that worked")
    assert figure(page, "cap") == after
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator("#trouble")).to_contain_text("Nothing was downloaded")

    page.get_by_label("Rule").select_option("none")
    reach(page, "full")
    expect(page.get_by_role("textbox", name="Floor")).to_be_disabled()
    expect(message(page, "levelling.floor")).to_be_hidden()


def test_the_controls_and_cards_follow_the_design(page):
    reach(page, "full")
    enter(page, "Size", "128")
    design = page.get_by_label("Design", exact=True)
    design.select_option("db")
    enter(page, "Accrual", "2")
    reach(page, "full")
    expect(page.get_by_role("heading", name="Levelling")).to_be_hidden()
    expect(page.locator("#cap")).to_be_hidden()
    # Fifteen years at 2% of a salary that is a year's inflation, 2%, old.
    assert float(figure(page, "fan").rstrip("%")) == pytest.approx(30 / 1.02, abs=0.3)
    page.get_by_role("tab", name="Glide path").click()
    expect(page.get_by_role("tabpanel")).to_contain_text("no glide path")

    page.get_by_role("tab", name="Results").click()
    design.select_option("nursery")
    expect(page.locator("#cap")).to_contain_text("Fair cap")
    expect(page.get_by_role("textbox", name="Accrual")).to_be_hidden()


def test_uploads_and_downloads(page, server, cli, tmp_path):
    (server.folder / "secret.csv").write_bytes(life_table())
    name = "<img src=x onerror=alert(1)> 年金"
    plan = SMALL.replace({"name": name, "mortality.table": str(server.folder / "secret.csv")})
    reach(page, "full")
    upload(page, "plan", {"mine.toml": plan_text(plan).encode()})
    expect(message(page, "mortality.table")).to_contain_text("secret.csv has not been uploaded")

    upload(page, "mortality.table", {"big.csv": bytes(2**20 + 1)})
    expect(message(page, "mortality.table")).to_contain_text("over the limit of 1 MB")
    upload(page, "mortality.table", {"wrong.csv": b"no,ages\n1,2\n"})
    expect(message(page, "mortality.table")).to_contain_text("wrong.csv: no table of rates")
    assert server.temporary.name not in page.content()

    upload(page, "mortality.table", {"生命表.csv": life_table()})
    upload(page, "market.curve", {"curve.csv": CURVE})
    upload(page, "members.census", {"staff.csv": CENSUS})
    enter(page, "Other keys", "market.curve_compounding=annual")
    reach(page, "full")
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    expect(page.locator("#inherited")).to_contain_text("members.entry_age=50")
    median = figure(page, "fan")
    page.get_by_role("tab", name="Notes").click()
    expect(page.locator("#notes")).to_contain_text("生命表.csv")

    saved = download(page, "Plan")[1]
    packed = zipfile.ZipFile(io.BytesIO(saved))
    assert set(packed.namelist()) == {"plan.toml", "生命表.csv", "curve.csv", "staff.csv"}
    packed.extractall(tmp_path / "unpacked")
    run = cli("run", "unpacked/plan.toml", "--json", "--out", "results").json
    assert median == f"{run['replacement_rate']['p50']:.1%}"

    report = download(page, "Report")[1].decode()
    ours = openpyxl.load_workbook(io.BytesIO(download(page, "Workbook")[1]))
    theirs = openpyxl.load_workbook(tmp_path / "results" / "results.xlsx")
    assert list(ours["cohorts"].values) == list(theirs["cohorts"].values)
    cells = str([list(sheet.values) for sheet in ours])
    assert median in report
    for text in (report, cells, packed.read("plan.toml").decode(), page.content()):
        assert "staff.csv" in text
        assert server.temporary.name not in text

    page.reload()  # A new page holds none of the files.
    reach(page, "full")
    upload(page, "plan", {"plan (1).zip": saved})
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    reach(page, "full")
    assert figure(page, "fan") == median


def test_every_tab_draws_its_charts(page):
    reach(page, "full")
    enter(page, "Size", "128")
    reach(page, "full")
    page.get_by_role("button", name="Pin this design").click()
    enter(page, "Risk aversion by age", "50 = 3, 64 = 6")
    for tab, words in {
        "Glide path": "Pinned design",
        "Pooling age": "guaranteed to age",
        "Comparison": "Cash balance",
        "Stress tests": "Equities fall by 40%",
    }.items():
        page.get_by_role("tab", name=tab).click()
        pane = page.get_by_role("tabpanel")
        expect(pane).to_contain_text(words)
        expect(pane.locator(".main-svg").first).to_be_visible()
    reach(page, "full")


def test_a_page_switches_to_japanese_and_keeps_its_settings(page, browser, server):
    reach(page, "full")
    page.get_by_role("button", name="Pin this design").click()
    enter(page, "Floor", "-0.4")
    reach(page, "full")
    cap = figure(page, "cap")
    page.get_by_label("Language").select_option("ja")
    expect(page.locator("#pinned")).to_contain_text("下限")
    expect(page.get_by_role("textbox", name="下限", exact=True)).to_have_value("-0.4")
    assert (figure(page, "cap"), page.locator("html").get_attribute("lang")) == (cap, "ja")
    assert '<html lang="ja">' in download(page, "報告書")[1].decode()

    texts = []
    for tab in page.get_by_role("tab").all():
        tab.click()
        pane = page.locator("[data-pane]:not([hidden])")
        expect(pane.locator("h3").first).to_have_text(re.compile("[^ -~]"))
        texts += page.locator("body").inner_text().splitlines()
    upload(page, "mortality.table", {"big.csv": bytes(2**20 + 1)})
    enter(page, "下限", "9")
    reach(page, "refused")
    expect(message(page, "levelling.floor")).to_contain_text("。")
    texts += page.locator(".message").all_inner_texts()
    # Japanese may quote a key or a command, but has no three English words in a row.
    assert [text for text in texts if re.search("([A-Za-z]{2,} ){2}[a-z]{2}", text)] == []

    other = browser.new_page()
    other.goto(server.url)
    expect(other.get_by_role("button", name="Pin this design")).to_be_attached()
    other.close()
    page.get_by_label("言語").select_option("en")
    expect(page.get_by_role("textbox", name="Floor", exact=True)).to_have_value("9")
    expect(page.locator("#status")).to_contain_text("Cannot be run")
