"""Every report takes every design, and all that it says can be translated."""

import re
from dataclasses import replace

import pytest

import nursery
from nursery.plan import cases
from nursery.plan.designs import DESIGNS
from nursery.report.compare.page import compare_page
from nursery.report.fairness.page import fairness_page
from nursery.report.history import history_page
from nursery.report.html import render
from nursery.report.optimise import optimise_page
from nursery.report.run import run_page
from nursery.report.size import size_page
from nursery.report.stress import stress_page
from nursery.report.sweep import sweep_page
from tests.marking import english_in, page_texts, stands_alone
from tests.plans import SMALL
from tests.readers.scenarios.samples import history_rows, saved

BASE = SMALL.replace({"simulation.scenarios": 64, "members.leaving": 0.03})
VARY = {"members.contribution_rate": [0.08, 0.1], "market.equity_premium": [0.03, 0.04]}
PAGES = {
    "run": lambda plan, _: run_page(nursery.simulate(plan)),
    "fairness": lambda plan, _: fairness_page(nursery.fairness(plan)),
    "stress": lambda plan, _: stress_page(nursery.stress(plan)),
    "sweep": lambda plan, _: sweep_page(nursery.sweep(plan, vary=VARY)),
    "history": lambda plan, folder: history_page(
        replace(
            nursery.history(plan, file=saved(folder, history_rows()), last_year=1990), source=""
        )
    ),
}
KEYED = ("Assumptions", "The rivals' terms", "The designs")
"""Sections whose tables list plan keys."""


def plan_of(design):
    return BASE.as_design(design).replace({"name": "1"})


def check(page, names=()):
    texts = list(page_texts(page, KEYED))
    assert stands_alone(page) and page.sections and "<h1>" in render(page)
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(texts))
    assert english_in(texts) <= set(names)
    return " ".join([*page.findings, *(section.title for section in page.sections)])


@pytest.mark.parametrize("command", PAGES)
@pytest.mark.parametrize("design", DESIGNS)
def test_a_report_speaks_only_of_what_the_design_has(design, command, tmp_path):
    page = PAGES[command](plan_of(design), tmp_path)
    words = check(page, ["utopia"])
    if command in ("run", "fairness", "stress"):
        assert ("buffer" in words) == (design == "nursery")


def test_a_comparison_takes_any_mix_of_plans():
    plans = [plan_of(design).replace({"name": str(at)}) for at, design in enumerate(DESIGNS)]
    words = check(compare_page(nursery.compare(*reversed(plans))))
    assert words.count("Moving from") == len(plans) - 1


@pytest.mark.parametrize("rule", ["collar", "reserve"])
def test_a_sizing_can_be_translated(rule):
    check(size_page(nursery.size(plan_of("nursery").replace({"levelling.rule": rule}))))


@pytest.mark.parametrize("command", ["size", "collar"])
def test_an_analysis_that_does_not_apply_says_so(cli, command):
    outcome = cli(command, "--set", "design=db")
    assert outcome.status == 2 and 'does not apply to the design "db"' in outcome.err


def test_an_efficient_plan_and_the_search_for_one_can_be_translated(monkeypatch):
    monkeypatch.setattr(cases, "STEPS", {"mortality": cases.STEPS["mortality"]})
    keys = {
        "lifecycle.wealth": "total",
        "lifecycle.risk_aversion": 3,
        "levelling.target": "pension",
    }
    keys |= {"levelling.exempt_years": 3, "buffer.ceiling": 0.1, "buffer.surplus_to": "members"}
    plan = plan_of("nursery").replace(keys)
    check(run_page(nursery.simulate(plan)))
    assert "of the limit" in check(fairness_page(nursery.fairness(plan)))
    found = nursery.optimise(
        plan, vary={"levelling.floor": (-0.02, 0)}, designs=10, max_call=1, max_behind=0.5
    )
    assert "The worst-off are" in check(optimise_page(found), ["floor", "levelling"])
