"""The trace's formulas, as LibreOffice works them out, against a run of the engine."""

import functools
import io
import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import nursery
from nursery.analysis.trace import TraceError
from nursery.designs.dc import IndividualDc
from nursery.plan.designs import DESIGNS
from nursery.plan.saving import plan_text
from nursery.report.trace import findings, trace_bytes
from tests.plans import INFLATION, INTEREST, SMALL, WAGES, employers_plans, flat, riskless
from tests.test_wording import MARKED

BASE = SMALL.replace({"simulation.scenarios": 64})
CENSUS = {"members.census": str(Path(__file__).parents[1] / "release" / "plans" / "census.csv")}
WINDOW = {"conversion.window": [63, 66]}
STATED = {"levelling.floor": 0.0, "levelling.cap": 0.02}
LEAVERS = {"members.leaving": 0.1, "members.leavers_defer": 0.5}
RESERVE = {"levelling.rule": "reserve", "reserve.contribution_share": 0.02, "buffer.capital": 0.0}
TOTAL = {"lifecycle.wealth": "total", "lifecycle.risk_aversion": 3}
FUND_CREDIT = {"design": "cash-balance", "cash_balance.credit": "fund"}


@dataclass
class Case:
    """`shows` are steps, as "table.step", that it is there to test. None may be all zero.

    The `scenario` may be "floor" or "cap": the one in which levelling gives, or takes, the most.
    """

    keys: dict
    age: int = 50
    scenario: int | str = "p5"
    shows: str = ""
    base: nursery.Plan = BASE

    @property
    def plan(self):
        keys = dict(self.keys)
        design = {"design": keys.pop("design", "nursery")}
        return self.base.replace(design).replace(keys)

    def traced(self):
        scenario = self.scenario
        if scenario in ("floor", "cap"):
            run = in_a_run(self.plan, self.age)
            gain = run["replacement_rate"] - run["unlevelled_replacement_rate"]
            scenario = gain.idxmax() if scenario == "floor" else gain.idxmin()
        return nursery.trace(self.plan, age=self.age, scenario=scenario)


CASES = {
    "floor and loans": Case(
        {}, 50, "floor", "pension.subsidy lending.interest lending.bond_30_lent"
    ),
    "cap, opening balance": Case({}, 56, "cap", "pension.subsidy terms.opening_balance"),
    "rationed loans": Case(
        {"members.start": "empty", "lending.max_leverage": 3}, 49, 3, "lending.net"
    ),
    "nominal, part of a subsidy cut": Case(
        {"levelling.basis": "nominal", "levelling.floor": 0.15, "levelling.cap": "none"}
        | {"buffer.when_empty": "cut", "buffer.capital": 0.002},
        64,
        "p5",
        "pension.cut",
    ),
    "at entry, window": Case(
        {"levelling.pricing": "at-entry"} | WINDOW, 46, shows="groups.cap_rate"
    ),
    "no levelling, indexed, arrears": Case(
        {
            "levelling.rule": "none",
            "conversion.indexation": "prices",
            "conversion.timing": "arrears",
        }
    ),
    "reserve": Case(RESERVE | {"reserve.gains": "fund-excess"}, shows="career.levy career.counted"),
    "full reserve": Case(
        RESERVE | {"reserve.gains": "excess", "reserve.ceiling": 0.02, "buffer.capital": 0.5},
        scenario="p80",
        shows="career.refunded",
    ),
    "term, lump sum, with-profits": Case(
        {"conversion.form": "term", "conversion.lump_sum": 0.4, "payout.variable_share": 0.3},
        shows="results.lump_sum pension.bonus",
    ),
    "census, window, leavers": Case(
        CENSUS | WINDOW | LEAVERS, 58, shows="terms.opening_balance pension.group"
    ),
    "later hires": Case(
        {"members.hiring_ages": [52, 54], "members.contribution_rate": {50: 0.05, 64: 0.2}},
        48,
        shows="career.contribution_rate groups.cap_rate",
    ),
    "total wealth": Case(TOTAL, shows="lending.interest"),
    "collar on the pension": Case(
        {"levelling.target": "pension", "conversion.lump_sum": 0.3, "conversion.timing": "advance"},
        scenario="floor",
        shows="pension.annuity_index pension.subsidy",
    ),
    "the same at entry, indexed": Case(
        {
            "levelling.target": "pension",
            "levelling.pricing": "at-entry",
            "conversion.indexation": "prices",
        },
        46,
        "cap",
        "pension.annuity_index pension.subsidy",
    ),
    "exempt": Case({"levelling.exempt_years": 5}, 61),
    "surplus to members": Case(
        {"buffer.ceiling": 0.05, "buffer.surplus_to": "members"}, 64, shows="pension.surplus"
    ),
    "a later block": Case({"simulation.scenarios": 1300, "design": "dc"}, scenario=1290),
    "dc drawdown": Case(
        {"design": "dc", "dc.payout": "drawdown", "dc.extra_cost": 0.004} | WINDOW, 55
    ),
    "cash balance": Case(
        {"design": "cash-balance", "cash_balance.credit_floor": 0.025}, 54, shows="career.credit"
    ),
    "cash balance on the fund": Case(
        FUND_CREDIT | {"cash_balance.cumulative_floor": 0.03, "conversion.lump_sum": 1},
        shows="career.least",
    ),
    "db": Case({"design": "db", "conversion.lump_sum": 0.5}, 57, shows="pension.bought"),
    "db, census": Case({"design": "db", "conversion.indexation": "prices"} | CENSUS | WINDOW, 58),
    "risk-sharing": Case(
        {"design": "risk-sharing", "conversion.lump_sum": 0.3, "conversion.indexation": "prices"},
        53,
    ),
    "risk-sharing on a cash balance": Case(
        {"design": "risk-sharing", "risk_sharing.formula": "cash-balance"}
        | {"cash_balance.credit": "fund", "conversion.lump_sum": 0.5, "conversion.form": "term"}
    ),
    "cdc": Case({"design": "cdc", "conversion.lump_sum": 0.3}, 55, shows="fund.adjustment"),
    "dynamic cdc, census": Case(
        {"design": "cdc", "cdc.accrual": "dynamic", "conversion.lump_sum": 0.2} | CENSUS | WINDOW,
        58,
        shows="career.price",
    ),
}


@dataclass
class Change:
    """`cells` are typed into the trace of `before`, and `keys` make the same change to its plan.

    A cell is a defined name, or a sheet and a column's heading with a function of its old values.
    """

    before: Case
    keys: dict
    cells: dict = field(default_factory=dict)


ALONE = STATED | {
    "lending.enabled": False,
    "lifecycle.weights": {"foreign_equity": 0.5, "bond_10": 0.2},
}
FIXED = {"conversion.pooling_age": 80, "payout.longevity_risk": 0, "payout.rate_gap_volatility": 0}
FLAT = flat(8).replace({"design": "dc", "conversion.pooling_age": 70})
CHANGES = {
    "margin": Change(Case({}), {"conversion.risk_margin": 0.08}, {"risk_margin": 0.08}),
    "floor": Change(
        Case(STATED, scenario="floor"), {"levelling.floor": 0.015}, {"floor_rate": 0.015}
    ),
    "cap": Change(Case(STATED, scenario="cap"), {"levelling.cap": 0.03}, {"cap_rate": 0.03}),
    "contributions and salary": Change(
        Case(ALONE),
        {"members.contribution_rate": 0.13, "members.salary": 4e6},
        {"contribution_rate": 0.13, "first_salary": 4e6},
    ),
    "costs and weights": Change(
        Case(ALONE | {"levelling.floor": -0.1, "levelling.cap": 0.3}),
        {"costs.equity": 0.01, "lifecycle.weights": {"foreign_equity": 0.7, "bond_10": 0.2}},
        {"equity_cost": 0.01, ("Portfolio", "Held: Foreign equities"): lambda old: 0.7},
    ),
    "guarantee and mortality": Change(
        Case(STATED | FIXED | {"members.female_share": 0}),
        {"conversion.pooling_age": 72, "mortality.multiplier": 0.5},
        {
            "pooling_age_male": 72,
            ("Mortality", "Men"): lambda q: 0.5 * q if q < 1 else q,
        },
    ),
    "the market": Change(
        Case({"design": "dc", "lifecycle.weights": {"cash": 1}}, 57, 0, base=FLAT),
        {"market.rate": 0.05, "market.inflation": 0.01, "members.real_wage_growth": 0.02},
        {
            ("Returns", "Return: Cash"): lambda old: 0.05,
            ("Annuity", "Interest rate at conversion"): lambda old: 0.05,
            ("Economy", "Inflation"): lambda old: 0.01,
            ("Economy", "Real wage growth"): lambda old: 0.02,
        },
    ),
    "term and credit": Change(
        Case(
            {
                "design": "cash-balance",
                "conversion.form": "term",
                "cash_balance.conversion_rate": 0.01,
            }
        ),
        {
            "conversion.term": 25,
            "cash_balance.credit_floor": 0.04,
            "cash_balance.conversion_rate": 0.02,
        },
        {"term": 25, "credit_floor": 0.04, "conversion_rate": 0.02},
    ),
    "accrual": Change(Case({"design": "db"}, 55), {"db.accrual": 0.02}, {"accrual": 0.02}),
}


@functools.cache
def _by_cohort(plan_file):
    plan = nursery.Plan(**tomllib.loads(plan_file))
    return pd.concat(by_cohort for by_cohort, _ in nursery.simulate(plan).scenarios())


def in_a_run(plan, age):
    """The cohort's results, by scenario."""
    rows = _by_cohort(plan_text(plan))
    return rows[rows["birth_year"] == 2026 - age].set_index("scenario")


def engines_lump_sum(result):
    price = result.drivers.set_index("figure")["value"]["price"]
    return result.plan.conversion.lump_sum * price * result.first_pension


def opened(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def numbers(book):
    cells = (cell for sheet in book for row in sheet.rows for cell in row)
    return {
        (cell.parent.title, cell.coordinate): cell.value
        for cell in cells
        if isinstance(cell.value, int | float)
    }


def named(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    return book[sheet][address.replace("$", "")]


def type_in(book, cells):
    for place, new in cells.items():
        if isinstance(place, str):
            targets, change = [named(book, place)], lambda old, new=new: new
        else:
            (column,) = (cells for cells in book[place[0]].columns if cells[2].value == place[1])
            targets, change = column[5:], new
        for cell in targets:
            assert cell.data_type == "n" and cell.fill.fill_type, "this is not marked as an input"
            cell.value = change(cell.value)


@pytest.fixture(scope="module")
def recalculated(libreoffice, tmp_path_factory):
    """By name: the trace, its workbook as written, and as LibreOffice works it out.

    openpyxl saves formulas without their values, so LibreOffice has nothing to copy.
    """
    folder, traced = tmp_path_factory.mktemp("traces"), {}
    jobs = {name: Change(case, {}) for name, case in CASES.items()} | CHANGES
    for number, (name, job) in enumerate(jobs.items()):
        result = job.before.traced()
        book = opened(content := trace_bytes(result))
        type_in(book, job.cells)
        book.save(file := folder / f"{number}.xlsx")
        traced[name] = result, content, file
    assert named(opened(file.read_bytes(), data_only=True), "first_pension").value is None
    files = libreoffice("xlsx", *(file for *_, file in traced.values()))
    return {
        name: (result, content, opened(file.read_bytes(), data_only=True))
        for (name, (result, content, _)), file in zip(traced.items(), files, strict=True)
    }


def test_the_cases_cover_every_design():
    assert {case.plan.design for case in CASES.values()} == set(DESIGNS)


@pytest.mark.parametrize("name", CASES)
def test_libreoffice_agrees_with_a_run_and_with_every_saved_value(name, recalculated):
    (result, content, book), case = recalculated[name], CASES[name]
    run = in_a_run(case.plan, case.age).loc[result.scenario]
    assert named(book, "first_pension").value == pytest.approx(run["pension"], rel=1e-9)
    assert named(book, "replacement_rate").value == pytest.approx(run["replacement_rate"], rel=1e-9)
    if case.plan.conversion.lump_sum:
        assert named(book, "lump_sum").value == pytest.approx(engines_lump_sum(result), rel=1e-9)
    saved, again = numbers(opened(content, data_only=True)), numbers(book)
    assert list(saved) == list(again)
    np.testing.assert_allclose([*again.values()], [*saved.values()], rtol=1e-9, atol=1e-7)
    tables = result.tables
    for table, step in (each.split(".") for each in case.shows.split()):
        assert tables[table][step].abs().max() > 1e-6, f"the case does not exercise {step}"


@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_input_changes_the_pension_as_the_engine_would(name, recalculated):
    (result, _, book), change = recalculated[name], CHANGES[name]
    run = in_a_run(change.before.plan.replace(change.keys), change.before.age).loc[result.scenario]
    assert run["pension"] != pytest.approx(result.first_pension, rel=0.005)
    assert named(book, "first_pension").value == pytest.approx(run["pension"], rel=1e-9)


def test_no_formula_hides_a_number_and_every_named_input_is_used(recalculated):
    for name in CASES:
        book = opened(recalculated[name][1])
        cells = (cell for sheet in book for row in sheet.rows for cell in row)
        formulas = " ".join(cell.value for cell in cells if cell.data_type == "f")
        assert set(re.findall(r"(?<![\w.])[\d.]+", formulas)) <= {"0", "1", "2"}, name
        inputs = set(recalculated[name][0].tables["terms"])
        assert inputs <= set(re.findall(r"\w+", formulas)), name


@pytest.mark.parametrize("design", DESIGNS)
@settings(max_examples=max(settings().max_examples // 4, 1))
@given(data=st.data())
def test_the_formulas_agree_with_the_engine_under_random_plans(design, data):
    plan = data.draw(employers_plans(design))
    age = plan.members.entry_age + data.draw(st.integers(-1, 2))
    try:
        result = nursery.trace(plan, age=age, scenario=data.draw(st.integers(0, 63)), threads=1)
    except nursery.InputError as error:
        assume("no fair cap" not in error.cause)
        raise
    worked = result.tables["results"].iloc[0]
    assert worked["first_pension"] == pytest.approx(result.first_pension, rel=1e-9)
    assert worked.get("lump_sum", 0) == pytest.approx(engines_lump_sum(result), rel=1e-9)


@pytest.mark.quick
def test_a_riskless_pension_and_its_lump_sum_by_hand(tmp_path):
    plan = riskless(tmp_path, {"levelling.rule": "none", "conversion.lump_sum": 0.25})
    (results,) = nursery.trace(plan).tables["results"].to_dict("records")
    balance = sum((WAGES * INFLATION) ** t * INTEREST ** (3 - t) for t in range(3)) / INFLATION**3
    pension = balance / (INTEREST ** -np.arange(10)).sum()
    assert results == pytest.approx(
        {
            "first_pension": pension,
            "final_salary": 10 * WAGES**2,
            "replacement_rate": pension / (10 * WAGES**2),
            "lump_sum": balance / 4,
            "first_payment": pension * 3 / 4,
        }
    )


def test_a_risk_sharing_plans_bad_case_is_a_cut():
    plan = BASE.replace({"design": "risk-sharing"}).replace({"risk_sharing.risk_funded": 0})
    (member, _) = nursery.trace(plan, scenario="p0").tables["pension"].to_dict("records")
    assert member["adjustment"] < 0.95
    assert member["pension"] == pytest.approx(member["adjustment"] * member["unadjusted"])


def test_a_trace_stops_if_the_formulas_and_the_engine_part(monkeypatch):
    honest = IndividualDc.workings

    def other_margin(design, subject):
        model = design.model.changed(plan=design.model.plan.replace({"dc.loading": 0.03 + 1e-8}))
        return honest(replace(design, model=model), subject)

    monkeypatch.setattr(IndividualDc, "workings", other_margin)
    with pytest.raises(TraceError):
        nursery.trace(BASE.replace({"design": "dc"}))


def test_a_percentile_picks_that_scenario_of_a_run_and_says_why_it_is_bad():
    plan = flat(10).replace({"design": "dc", "simulation.scenarios": 1301})
    result, run = nursery.trace(plan, scenario="p5"), nursery.simulate(plan).summary()
    assert result.summary()["replacement_rate"] == pytest.approx(run["replacement_rate"]["p5"])
    drivers = result.drivers.set_index("figure")
    assert drivers["p50"]["replacement_rate"] == pytest.approx(run["replacement_rate"]["p50"])
    equities = drivers.loc["equity_return"]  # The only risk, and all that is held.
    assert (equities["rank"], equities["correlation"]) == pytest.approx((65 / 1301, 1))
    rolled = ((1 + equities["value"]) ** np.arange(1, 11)).sum()
    assert rolled / 10 == pytest.approx(drivers["value"]["balance"])
    assert np.isnan(drivers["rank"]["inflation"])
    (cause,) = findings(result)[1:]
    assert re.match("Real return on equities.*worse", cause)


def test_deferred_members_have_a_pension_and_no_replacement_rate(tmp_path):
    (census := tmp_path / "staff.csv").write_text(
        "age,sex,status,salary,balance\n55,M,active,5000000,9000000\n60,F,deferred,0,7000000\n"
    )
    for design in DESIGNS:
        result = nursery.trace(
            BASE.replace({"design": design, "members.census": str(census)}), age=60
        )
        assert result.first_pension > 0 and np.isnan(result.summary()["replacement_rate"])
        assert "replacement_rate" not in opened(trace_bytes(result)).defined_names


def test_every_text_is_worded_as_it_is_written(recalculated, monkeypatch):
    # The record holds keys, file names and checksums, which stay as they are.
    monkeypatch.setattr("nursery.report.produced_by.lines", lambda record: [])

    class Numbered(type(MARKED.catalogue)):
        def gettext(self, message):
            return f"{abs(hash(message))}{super().gettext(message)}"

    for name in CASES:
        result = replace(recalculated[name][0], notices=())
        book = opened(trace_bytes(result, replace(MARKED, catalogue=Numbered())))
        cells = (c for sheet in book for row in sheet.rows for c in row if c.data_type == "s")
        texts = {cell.value for cell in cells} - {*book.defined_names, result.plan.name}
        source = next((t.note for t in result.workings.tables if t.key == "mortality"), "")
        left = set(re.findall("[A-Za-z]+", " ".join([*texts, *book.sheetnames])))
        assert left - set(re.findall("[A-Za-z]+", source.partition("Source")[2])) == {"JPY"}, name


@pytest.mark.parametrize("text", ["=1+1", "<r>x</r>"])
def test_the_command_writes_beside_a_run_and_a_users_text_stays_text(cli, text):
    Path("plan.toml").write_text(plan_text(BASE.replace({"name": text, "members.currency": text})))
    assert cli("run", "plan.toml", "--out", "out", "--csv").status == 0
    found = cli("trace", "plan.toml", "--age", 47, "--scenario", 9, "--out", "out", "--json").json
    rows = pd.read_csv("out/scenarios_by_cohort.csv").set_index(["scenario", "birth_year"])
    assert found["first_pension"] == pytest.approx(rows["pension"][9, 1979], rel=1e-12)
    book = openpyxl.load_workbook("out/trace.xlsx")
    cells = [c for sheet in book for row in sheet.rows for c in row if text in str(c.value)]
    assert book["Summary"]["A1"].value == text
    assert len(cells) > 10 and {cell.data_type for cell in cells} == {"s"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--age 30", "--age: no cohort aged 30.*aged 44 to 64"),
        ("--scenario 64", "--scenario: there is no scenario 64.*0 to 63"),
        ("--scenario p101", "p0 to p100"),
        ("--scenario 5%", "such as p5"),
        ("--set members.leaving=1 --set members.leavers_defer=1", "leaves before retiring"),
    ],
)
def test_a_trace_that_cannot_be_made_says_why(cli, options, message):
    Path("plan.toml").write_text(plan_text(BASE.replace({"design": "dc"})))
    outcome = cli("trace", "plan.toml", *options.split())
    assert outcome.status == 2 and re.search(message, outcome.err), outcome.err
    assert not Path("trace-results").exists()
