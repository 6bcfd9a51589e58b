"""The files in ../shared/cases, each of which was once misread or refused.

The expected values are those that come with the files.
"""

import pandas as pd
import pytest

import nursery
from nursery.public.tables.flows import read_flows


@pytest.fixture
def cases(data):
    return data.parent / "cases"


def record(printed):
    return {row["option"]: f"{row['what']}: {row['value']}" for row in printed["assumed"]}


def test_a_scale_formatted_as_per_cent_is_not_divided_again(cli, cases):
    scale = ("--improvement", cases / "percent-cells-scale.xlsx", "--base-year", 2012)
    printed = cli("table", "soa:3534", *scale, "--birth-year", 1981, "--json").json
    assert (printed["improvement"]["65"], round(printed["e65"], 2)) == (0.015, 26.22)


@pytest.mark.parametrize(
    ("name", "options", "q65"),
    [
        ("cohort-split-header.csv", "--birth-year 1961", 0.015),
        ("sheets-dropped.xlsx", "--sex male --year 2000", 0.015),
        ("juvenile-block.xlsx", "--sex male --column annuitant", 0.0105),
        (
            "two-digit-years-by-age.csv",
            "--year 2025 --range A1:L7 --columns year=A --unit per-100000",
            0.009272,
        ),
    ],
)
def test_life_tables(cli, cases, name, options, q65):
    printed = cli("table", cases / name, *options.split(), "--json").json
    assert printed["q"]["65"] == q65
    assert q65 != 0.015 or round(printed["e65"], 2) == 17.97


@pytest.mark.parametrize(
    ("name", "options", "date", "kind", "years", "rate"),
    [
        ("months-over-years.csv", "", "2026-05-08", "zero", "1", 0.042),
        ("h15.csv", "", "2022-04-28", "par", "10", 0.029),
        (
            "h15.csv",
            "--header-rows 4 --columns date=A,1Y=B,10Y=D",
            "2022-04-28",
            "par",
            "10",
            0.029,
        ),
        ("gsw.csv", "--kind zero", "2024-01-02", "zero", "10", 0.04),
        ("gsw.csv", "--column SVENPY", "2024-01-02", "par", "10", 0.0402),
        ("year-over-month.csv", "", "2015-12-31", "zero", "10", 0.04),
        ("prefixed-maturities.csv", "", "2022-06-09", "par", "10", 0.032),
        ("damaged-headings.csv", "--columns date=A,1Y=B,10Y=D", "2025-10-01", "zero", "10", 0.017),
    ],
)
def test_curves(cli, cases, name, options, date, kind, years, rate):
    printed = cli("curve", cases / name, *options.split(), "--json").json
    assert (printed["date"], printed["kind"], printed["quoted"][years]) == (date, kind, rate)


def test_compounding_is_read_from_a_legend_or_listed_as_assumed(cli, cases):
    stated = cli("curve", cases / "gsw.csv", "--column", "SVENY", "--json").json
    assert stated["zero"]["10"] == pytest.approx(0.040811, abs=1e-6)  # exp(0.04) - 1
    assumed = cli("curve", cases / "spot-no-compounding.csv", "--json").json
    assert record(assumed) == {"--compounding": "Compounding: annual"}
    assert (
        "Compounding: annual [--compounding]" in cli("curve", cases / "spot-no-compounding.csv").out
    )


def test_leavers_are_not_active_and_are_counted(cli, cases):
    printed = cli("census", cases / "leavers-counted.csv", "--json").json
    assert (printed["actives"], printed["salaries"]) == (2, 110_000)
    assert any("2, with salaries of 165,000" in row["value"] for row in printed["assumed"])


def test_status_letters_with_their_codes(cli, cases):
    file, names = cases / "status-letters.csv", ("actives", "salaries", "pensioners", "pensions")
    for codes in ("active=A,pensioner=R", '{ active = ["A"], pensioner = ["R"] }'):
        printed = cli("census", file, "--status-codes", codes, "--json").json
        assert [printed[name] for name in names] == [2, 90_000, 1, 12_000]
    keys = {"census": str(file), "census_status_codes": {"active": ["A"], "pensioner": ["R"]}}
    assert nursery.Plan(members=keys).members.read(file, 2026).pensions.sum() == 12_000


def test_the_company_census_is_read_as_it_is(cli, cases):
    file = cases / "company-census.xlsx"
    members, pensioners = (
        pd.read_excel(file, n, header=h, engine="openpyxl") for n, h in ((0, 2), (1, 0))
    )
    census = nursery.read_census(file, point_value=10_000)
    assert (census.actives.sum(), census.pensioners.sum()) == (3000, 300)
    assert census.salaries.sum() == 12 * members["基準給与（月額）"].sum()
    assert census.contributions.sum() == 10_000 * members["年間付与ポイント"].sum()
    # Payments from April 2026, or from the start if that is later, to the last month.
    first = pensioners["支給開始年月"].clip(lower=pd.Timestamp("2026-04-01")).dt
    last = pensioners["支給終了年月"].dt
    months = 12 * (last.year - first.year) + last.month - first.month + 1
    still_due = sum(group.pension * group.term_years for group in census.pension_groups)
    assert still_due == pytest.approx((pensioners["年金額"] * months / 12).sum())
    assert "年間付与ポイント" in cli("census", file).out


def test_a_fund_under_three_rows_of_headings_with_era_years(cli, cases):
    file = cases / "two-row-header-era-years.tsv"
    flows = read_flows(file)
    assert flows["year"].tolist() == [2005, 2006, 2010]
    assert flows["contribution_rate"].tolist() == pytest.approx([0.14] * 3)
    assert flows["contributions"].tolist() == [20, 20, 21]
    assert flows["reserve"].tolist() == [100, 95, 68]
    assert cli("public", "fund", file, "--json").json["reported"][-1]["reserve"] == 68


def test_plans_with_a_capital_letter_or_a_quoted_format(cases):
    assert nursery.load_plan(cases / "value-case.toml").members.salary_scale == "flat"
    assert nursery.load_plan(cases / "format-as-text.toml").format == 1
    plan = nursery.Plan(name="Flat", market={"model": "FLAT"})
    assert (plan.name, plan.market.model) == ("Flat", "flat")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("census error-cell-balance.xlsx", ["cell E3", "#REF!"]),
        ("census formulas-without-values.xlsx", ["never calculated"]),
        ("census status-letters.csv", ["--status-codes"]),
        ("curve gsw.csv", ["--column", "SVENY", "SVENPY"]),
        ("curve damaged-headings.csv", ["headings were damaged in saving", "--range"]),
        ("table juvenile-block.xlsx --sex male", ["--column", "Employee", "Annuitant"]),
        (
            "table two-digit-years-by-age.csv --sex male --year 2025",
            ["two-digit years, in 2 blocks"],
        ),
    ],
)
def test_refusals_give_the_reason(cli, cases, command, words):
    verb, name, *options = command.split()
    outcome = cli(verb, cases / name, *options)
    assert outcome.status == 2 and all(word in outcome.err for word in words), outcome.err
