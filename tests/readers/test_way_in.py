"""A layout that no reader knows, described in a command, in Python and in a plan."""

from pathlib import Path

import pytest

import nursery
from nursery.errors import InputError
from nursery.readers.mortality import load_mortality
from nursery.readers.tabular.dates import parse_year
from nursery.readers.tabular.dialect import Dialect
from tests.readers.mortality.samples import q, write_book, write_csv

NOISE = [["Report", 7, 8, 9], [1, 2, 3, 4], []]
FILES = {
    "life.csv": [["", "wiek", "M", "K"], *(["", a, q(a), q(a, "female")] for a in range(101))],
    "scale.csv": [["", "wiek", "z"], *(["", age, 1.5] for age in range(60, 70))],
    "curve.csv": [["", "okres", "stopa"], ["", 12, 1.5], ["", 120, 2.5]],
    "staff.csv": [["", "lat", "p", "pensja"], ["", 60, "F", 3e6], ["", 50, "M", 4e6]],
    "returns.csv": [
        ["", "rok", "akcje", "bony", "obligacje", "ceny"],
        *(["", 1950 + i, 20 - 9 * (i % 4), 2, 4, 1.5] for i in range(71)),
    ],
}
HISTORY = {"year": "B", "equity": "C", "short_rate": "D", "long_yield": "E", "inflation": "ceny"}


@pytest.fixture(autouse=True)
def files(cli):
    for name, rows in FILES.items():
        write_csv(Path(name), [*NOISE, *rows, [], ["", 1, 1, 1]])


def cells(name):
    return f"B4:F{3 + len(FILES[name])}"


def spelt(columns):
    return ",".join(f"{meaning}={column}" for meaning, column in columns.items())


def test_in_commands(cli):
    def shown(*command, columns):
        name = next(word for word in command if word in FILES)
        return cli(*command, "--range", cells(name), "--columns", columns, "--json").json

    reading = f"range={cells('scale.csv')},unit=percent,columns.age=B,columns.rate=C"
    scale = ("--improvement", "./scale.csv", "--improvement-reading", reading, "--base-year", 2020)
    table = shown("table", "life.csv", "--sex", "f", *scale, columns="age=B,male=C,female=D")
    assert (table["q"]["65"], table["improvement"]["65"]) == (q(65, "female"), 0.015)
    curve = shown("curve", "curve.csv", "--maturity-unit", "months", columns="maturity=B,rate=C")
    assert curve["quoted"] == {"1": 0.015, "10": 0.025}
    assert shown("census", "staff.csv", columns="age=lat,sex=p,salary=4")["salaries"] == 7e6
    year = shown("scenarios", "show", "returns.csv", columns=spelt(HISTORY))["record"][1]
    assert (year["year"], year["equity"], year["inflation"]) == (1951, 0.11, 0.015)
    replay = shown("history", "returns.csv", "--first-year", 2015, columns=spelt(HISTORY))
    assert any("akcje" in row["what"] and row["value"] == "per cent" for row in replay["assumed"])


def test_in_a_plan_whose_run_lists_what_was_assumed():
    result = nursery.simulate(
        nursery.Plan(
            simulation={"scenarios": 64, "years": 10},
            levelling={"rule": "none"},
            mortality={
                "table": "life.csv",
                "range": cells("life.csv"),
                "columns": {"age": "B", "male": "C", "female": "D"},
            },
            market={
                "curve": "curve.csv",
                "curve_range": cells("curve.csv"),
                "curve_columns": {"maturity": "okres", "rate": "stopa"},
                "curve_maturity_unit": "months",
            },
            members={
                "census": "staff.csv",
                "census_range": "B5:D6",
                "census_header_rows": 0,
                "census_columns": {"age": "B", "sex": "C", "salary": "D"},
            },
            scenarios={"file": "returns.csv", "range": cells("returns.csv"), "columns": HISTORY},
        )
    )
    options = {row["option"] for row in result.summary()["assumed"]}
    keys = {"mortality.quantity", "market.curve_compounding", "members.census_scale"}
    assert keys | {"scenarios.unit"} <= options
    table = result.tables["assumptions"].set_index("assumption")
    assert table.loc["curve.csv: Compounding", "value"] == "annual"
    assert any("market.curve_compounding" in notice for notice in result.notices)


@pytest.mark.parametrize(
    "command", ["table", "curve", "census", "scenarios show", "history", "public fund"]
)
def test_a_refusal_of_a_layout_points_to_the_way_in(cli, command):
    write_csv(Path("a.csv"), [["x1", "y1"], ["p", "q"]])
    outcome = cli(*command.split(), "a.csv")
    assert outcome.status == 2
    assert all(option in outcome.err for option in ("--range", "--header-rows", "--columns"))


def test_a_projection_with_no_contribution_rate(cli):
    rows = [
        ["(単位:兆円)"],
        ["年度", "収入", "", "支出", "積立金", "積立金"],
        ["", "保険料", "国庫", "", "名目", "実質"],
        ["令和6", 40, 10, 50, 300, 300],
        ["7", 41, 10, 51, 309, 303],
    ]
    write_csv(Path("a.csv"), rows)
    columns = "year=A,contributions=保険料,subsidy=C,expenditure=支出,reserve=積立金 名目"
    options = ("--columns", columns, "--return", "3%", "--json")
    assert "--contribution-rate" in cli("public", "fund", "a.csv", *options).err
    [year] = cli("public", "fund", "a.csv", *options, "--contribution-rate", "20%").json["years"]
    assert (year["year"], year["payroll"], year["reserve"]) == pytest.approx((2025, 205, 309))
    assert "only to a table" in cli("public", "fund", "--range", "A1:B2").err


def test_a_set_with_its_own_names():
    rows = [["sim", "t", "CPI", "Stocks", "Y10"], ["", "", "%", "%", "%"]]
    write_csv(Path("a.csv"), [*rows, [1, 0, "", "", 2], [1, 1, 1, 7, 3]])
    columns = {"scenario": "sim", "year": "t", "inflation": "CPI", "equity": "D", "zero_10": "Y10"}
    found = nursery.describe_scenarios("a.csv", columns=columns)
    assert found.tables["series"]["first"].tolist() == pytest.approx([0.01, 0.07])


def test_no_sheet_or_column_that_is_left_out_goes_unnamed():
    table = [
        ["age", "qx", *(f"note {n}" for n in range(30))],
        *([a, q(a), *range(30)] for a in range(101)),
    ]
    others = {f"Other {n}": [["Read me"]] for n in range(30)}
    reading = nursery.read_table(write_book(Path("a.xlsx"), {"Rates": table, **others}))
    told = " ".join(reading.notices)
    assert all(f"'Other {n}'" in told and f"'note {n}'" in told for n in range(30))


def test_a_sheet_for_each_sex_is_not_called_left_out():
    sheets = {
        sex: [["age", "qx"], *([a, q(a, sex)] for a in range(101))] for sex in ("male", "female")
    }
    plan = nursery.Plan(mortality={"table": str(write_book(Path("a.xlsx"), sheets))})
    assert not [a for a in load_mortality(plan.mortality).assumed if "left out" in a.what]


@pytest.mark.parametrize(
    ("text", "bounds"),
    [("B5:D9", (4, 1, 9, 4)), ("$b$5:$d$9", (4, 1, 9, 4)), ("5:9", (4, 0, 9, 16_384))],
)
def test_ranges(text, bounds):
    assert Dialect(range=text).bounds() == bounds


@pytest.mark.parametrize("text", ["", "D9:B5", "A0", "Sheet1!A1:B2", "A1:B2:C3"])
def test_a_range_that_is_none_is_refused(text):
    with pytest.raises(InputError, match=r"--range: .* A5:F120"):
        Dialect(range=text)


def test_errors_within_a_range_name_the_cell_of_the_file(cli):
    write_book(Path("a.xlsx"), {"S": [[], ["", "term", "zero"], ["", 1, 1.5], ["", 2, "x1"]]})
    assert "cell C4" in cli("curve", "a.xlsx", "--range", "B2:C4").err
    assert "cell C4" in cli("curve", "a.xlsx", "--columns", "maturity=B,rate=C").err


@pytest.mark.parametrize("cell", ["17(2005)", "平成17（2005）年度", "2005(H17)", "FY2005", "H17"])
def test_years_with_eras(cell):
    assert parse_year(cell) == 2005


def test_a_life_table_with_no_headings_and_mhlws_codes():
    sexes = {1: "male", 2: "female"}
    rows = [
        [s, y, a, q(a, sexes[s], 2000 + y)] for s in sexes for y in (50, 51) for a in range(101)
    ]
    columns = {"sex": "A", "year": "B", "age": "C", "q": "D"}
    file = write_csv(Path("a.csv"), rows)
    reading = nursery.read_table(file, columns=columns, sex="female", year=2051)
    assert reading.q[65] == q(65, "female", 2051)
    assert "counted from 2000" in " ".join(reading.notices)
