"""Reports on A4, as Chromium prints them. Marks are put at the corners of what must stay whole."""

import re
import subprocess

import pytest

import nursery
from nursery.report.html import render
from nursery.report.page import Page, Section
from nursery.report.run import run_page
from tests.conftest import program
from tests.plans import SMALL

A4 = 595, 842
RIGHT_MARGIN = (210 - 15) / 25.4 * 72
PLAN = SMALL.replace({"simulation.scenarios": 64})
LANGUAGES = ["en", "ja"]
MARK = """() => {
  let count = 0;
  for (const element of document.querySelectorAll(".board, .svg-container, th:last-child")) {
    const kind = element.matches(".board") ? "B" : element.matches("th") ? "T" : "C";
    element.style.position = "relative";
    for (const [end, place] of [["a", "top: 0; left: 0"], ["z", "bottom: 0; right: 0"]]) {
      const style = `position: absolute; ${place}; font: 4px monospace`;
      const mark = `<span style="${style}">@${kind}${count}${end}@</span>`;
      element.insertAdjacentHTML("beforeend", mark);
    }
    count += 1;
  }
  return count;
}"""


def faults(browser, report, style=""):
    """What is wrong with the printed report. A mark that was clipped away counts too."""
    tab = browser.new_page(viewport={"width": 1600, "height": 900})
    tab.goto(report.as_uri())
    tab.add_style_tag(content=f"/**/{style}")
    count = tab.evaluate(MARK)
    size = tab.evaluate("document.querySelector('.board').style.getPropertyValue('--size')")
    pdf = tab.pdf(prefer_css_page_size=True)
    tab.close()
    command = [program("pdftotext"), "-bbox", "-", "-"]
    pages = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()
    found, places = set(), {}
    for number, page in enumerate(pages.split("<page ")[1:]):
        width, height = re.match(r'width="(\d+)[.\d]*" height="(\d+)', page).groups()
        assert (int(width), int(height)) == pytest.approx(A4, abs=2)
        for *box, word in re.findall(r'xMin="(.*?)".*?"(.*?)".*?"(.*?)".*?"(.*?)">([^<]*)', page):
            left, top, right, bottom = map(float, box)
            # A turned Japanese character is given its font's whole box, far wider than its ink.
            turned = not word.isascii() and (len(word) == 1 or bottom - top > right - left)
            if (left if turned else right) > RIGHT_MARGIN + 2:
                found.add("off the page")
            for mark in re.findall(r"@(\w\d+[az])@", word):
                places.setdefault(mark, (number, right))
    # Chromium shrinks every page to make room for one that is too wide.
    if len(places) < 2 * count or places["B0z"][1] < RIGHT_MARGIN - 2:
        found.add("off the page")
    for mark, (number, _) in places.items():
        if mark[0] == "B" and number:
            found.add("more than a page for the board")
        if mark[0] == "C" and places.get(f"{mark[:-1]}a", [number])[0] != number:
            found.add("a chart cut in two")
    return found, float(size.removesuffix("pt"))


@pytest.fixture(scope="module")
def results():
    """The fullest pages for the board, the most charts, and the widest table."""
    names = (f"The plan as it was proposed in {year}" for year in (2024, 2025, 2026))
    plans = map(PLAN.as_design, ("nursery", "db", "cash-balance"))
    keys = ("levelling.floor", "buffer.capital", "members.contribution_rate", "costs.equity")
    keys += ("market.domestic_equity_volatility", "market.foreign_equity_volatility")
    values = ([-0.01, 0], [0.1], [0.1], [0.002], [0.2], [0.2])
    return {
        "run": nursery.simulate(PLAN.replace({"public.enabled": True})),
        "rivals": nursery.compare(PLAN),
        "moves": nursery.compare(
            *(p.replace({"name": n}) for p, n in zip(plans, names, strict=True))
        ),
        "stress": nursery.stress(PLAN),
        "sweep": nursery.sweep(PLAN, vary=dict(zip(keys, values, strict=True)), transfers=True),
    }


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", ["run", "rivals", "moves", "stress", "sweep"])
def test_a_report_prints_whole(browser, results, name, language, tmp_path):
    report = nursery.write_report(results[name], tmp_path, language=language)
    found, size = faults(browser, report)
    assert not found and size >= 8


def test_each_fault_is_found_when_the_rules_for_paper_are_broken(browser, results, tmp_path):
    page = run_page(results["run"])
    charts = [chart for section in page.sections for chart in section.charts][:4]
    table = page.sections[-1].table[:2]
    sections = [Section("", "", charts, table, page.sections[-1].formats)]
    (report := tmp_path / "report.html").write_text(
        render(Page("Title", findings=page.findings, sections=sections)), encoding="utf-8"
    )
    broken = ".board { font-size: 22pt !important } * { break-inside: auto !important } "
    broken += ".main-svg { display: none }"  # Chromium may move a whole picture unasked.
    found, _ = faults(browser, report, broken)
    assert found == {"more than a page for the board", "a chart cut in two"}
    assert faults(browser, report, "th { min-width: 100mm }")[0] == {"off the page"}


def test_a_line_of_japanese_that_runs_into_the_margin_is_found(browser, tmp_path):
    page = Page("Title", findings=["年金" * 100])
    (report := tmp_path / "report.html").write_text(render(page), encoding="utf-8")
    assert not faults(browser, report)[0]
    clipped = "ul { overflow: clip } li { white-space: nowrap; font-size: 27pt }"
    assert faults(browser, report, clipped)[0] == {"off the page"}
