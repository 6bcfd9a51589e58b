"""Files whose figures are easy to read and to misunderstand. Expected values are the inputs."""

import datetime
import gettext
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

import nursery
from nursery.errors import InputError
from nursery.public.tables.columns import Layout
from nursery.public.tables.flows import read_flows
from nursery.public.tables.growth import read_economy
from nursery.public.tables.population import read_population
from nursery.readers.leaving import read_leaving
from nursery.readers.mortality import load_mortality
from nursery.readers.mortality.groups import graduate
from nursery.readers.scenarios.reading import Options, read_scenarios
from nursery.readers.tabular.dialect import Dialect
from nursery.wording import ENGLISH
from tests.readers.mortality.samples import q, write_csv

BORN = datetime.date(1980, 1, 1)
FUND = "year,rate,contributions,subsidy,expenditure,reserve"
HISTORY = ["Equity return (%)", "Short rate (%)", "Long yield (%)"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text(lines):
    """A CSV file of rows, or of lines with semicolons between."""
    rows = [line.split(",") for line in lines.split(";")] if isinstance(lines, str) else lines
    return str(write_csv(Path("a.csv"), rows))


def book(rows, *merged):
    """A workbook. A pair is a value and its format."""
    with xlsxwriter.Workbook("a.xlsx", {"default_date_format": "yyyy-mm-dd"}) as workbook:
        sheet = workbook.add_worksheet()
        for cells in merged:
            sheet.merge_range(cells, "")
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if isinstance(cell, tuple):
                    sheet.write(r, c, cell[0], workbook.add_format({"num_format": cell[1]}))
                else:
                    sheet.write(r, c, cell)
    return "a.xlsx"


def told(reading):
    return " ".join(reading.notices)


@pytest.mark.parametrize("kind", [None, "xls", "ods"])
def test_a_format_that_names_a_unit_is_pointed_out(libreoffice, kind):
    file = Path(book([["DOB", "Sex", "Salary"], [BORN, "M", (5000, '#,##0"千円"')]])).resolve()
    notices = told(nursery.read_census(libreoffice(kind, file)[0] if kind else file))
    assert "千円" in notices and "the stored figures are read" in notices and "scale" in notices


@pytest.mark.parametrize(
    ("code", "pointed_out"),
    [("#,##0,", True), ('0.0,,"m"', True), ('0"bp"', True), ("#,##0", False), ('0"円"', False)],
)
def test_a_format_that_scales_is_pointed_out(code, pointed_out):
    file = book([["DOB", "Sex", "Salary"], [BORN, "M", (5e6, code)]])
    assert ("stored figures" in told(nursery.read_census(file))) == pointed_out


@pytest.mark.parametrize("years", ["平成30 元 2", "平成29 30 2", "令和2 元 30", "平成28 29 27"])
def test_an_era_that_changes_unnamed_is_refused(years):
    with pytest.raises(InputError, match="the era seems to change"):
        read_flows(text(";".join([FUND, *(f"{y},.18,40,10,50,300" for y in years.split())])))


@pytest.mark.parametrize("years", ["17(2005) 27(2015)", "2005(H17) 2015(H27)", "平成17 平成27"])
def test_a_life_table_with_a_column_for_each_era_year(years):
    file = text([["年齢", *years.split()], *([a, q(a, "female"), q(a)] for a in range(101))])
    assert nursery.read_table(file, year=2015).q[65] == q(65)


def test_a_life_tables_named_years_take_the_era_of_their_heading():
    rows = [[y, a, q(a, sex)] for y, sex in ((22, "female"), (27, "male")) for a in range(101)]
    file, columns = text([["年(平成)", "x", "y"], *rows]), {"year": "A", "age": "B", "q": "C"}
    assert nursery.read_table(file, columns=columns, year=2015).q[65] == q(65)


@pytest.mark.parametrize("heading", ["死亡率(人口10万対)", "死亡率"])
def test_vital_statistics_by_age_group_are_central_rates(heading):
    def read(heading, **options):
        rows = [
            [f"{a}～{a + 4}歳", round(2 * math.exp(0.096 * (a + 2.5)))] for a in range(0, 100, 5)
        ]
        return nursery.read_table(text([["年齢", heading], *rows]), unit="per-100000", **options)

    assert read(heading).q == read("mx").q != read(heading, quantity="q").q


def test_ages_that_were_never_calculated_do_not_end_a_life_table():
    file = book([["age", "qx"], *([a if a < 80 else f"=A{a + 1}+1", q(a)] for a in range(101))])
    with pytest.raises(InputError, match=r"A82: .* never calculated"):
        nursery.read_table(file)


def test_maturities_with_their_units_beneath():
    file = text("Date,3,6,1,10;,Months,Months,Year,Years;2026-03-31,0.5,0.6,1,2")
    assert nursery.load_curve(file).quoted == {0.25: 0.005, 0.5: 0.006, 1: 0.01, 10: 0.02}


def test_a_figure_on_the_second_line_of_a_member_is_not_dropped():
    rows = [["DOB", "Sex", "Salary", "Balance"], [BORN, "M", 5e4, 100], ["", "", "", 200]]
    with pytest.raises(InputError, match=r"D3: .* second line"):
        nursery.read_census(book(rows, "A2:A3", "B2:B3", "C2:C3"))


def test_failed_look_ups_of_dates_and_births_in_an_era():
    leaver = text("DOB,Sex,Salary,Leaving date;1980-01-01,M,50000,#N/A")
    assert "#N/A" in told(nursery.read_census(leaver))
    with pytest.raises(InputError, match="holds the error #N/A"):
        nursery.read_census(text("DOB,Sex,Pension,Pension end;1950-01-01,M,500,#N/A"))
    with pytest.raises(InputError, match="no era or century"):
        nursery.read_census(text("生年月日(昭和),性別,年収;55.4.21,男,5000000"))


@pytest.mark.parametrize("formatted", [False, True])
def test_prices_and_wages_in_per_cent_are_no_indices(formatted):
    def rate(points):
        return (points / 100, "0.0%") if formatted else points

    names = [name + " (%)" * (not formatted) for name in ("CPI", "Wages")]
    rows = [[2000 + i, rate(2 + i / 10), rate(4), 10, 1, 3] for i in range(4)]
    record = nursery.describe_scenarios(book([["Year", *names, *HISTORY], *rows])).tables["record"]
    assert record["inflation"].tolist() == pytest.approx([0.02, 0.021, 0.022, 0.023])
    assert record["wage_growth"][0] == pytest.approx(1.04 / 1.02 - 1)


def test_histories_that_are_not_what_their_headings_suggest():
    rows = [[2000 + i, cpi, 10, 1, 3] for i, cpi in enumerate([2.0, 1.1, 2.4, 0.8] * 2)]
    with pytest.raises(InputError, match=r"moves like a rate.*inflation=A"):
        nursery.describe_scenarios(text([["Year", "CPI", *HISTORY], *rows]))
    with pytest.raises(InputError, match="is real"):
        headings = [["Year", "Inflation (%)", *HISTORY], ["", "", "(real)", "", ""]]
        nursery.describe_scenarios(text([*headings, *rows]))


def test_death_rates_beside_leaving_rates_are_left_out():
    both = read_leaving(text("年齢,死亡率,,脱退率,;,男,女,男,女;20,.001,.002,.1,.2"))
    assert both.rates[:, 20].tolist() == [0.1, 0.2]
    one = read_leaving(text("年齢,死亡率,,脱退率;,男,女,;20,.001,.002,.1"))
    assert one.rates[:, 20].tolist() == [0.1, 0.1]


def test_rates_that_may_not_be_of_leaving_in_a_year():
    for lines in ("Age,Monthly exit rate;20,.01", "死亡率;年齢,男,女;20,.001,.002"):
        assert "within one year" in told(read_leaving(text(lines)))
    assert "within one year" not in told(read_leaving(text("Age,Exit rate;20,.01")))
    for lines, cause in (("年齢,残存率(%);20,90", "no table"), ("Age,Rate;20,.1;55+,nil", "'nil'")):
        with pytest.raises(InputError, match=cause):
            read_leaving(text(lines))


def test_a_typed_rate_merged_over_both_sexes():
    rows = [["Age", "Male", "Female"], [20, "10%", ""], [30, "5%", "7%"]]
    assert read_leaving(book(rows, "B2:C2")).rates[:, 20].tolist() == [0.1, 0.1]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (f"{FUND};,%,億円,億円,億円,兆円;2024,18,400000,100000,500000,300", "different units"),
        (f"{FUND} (% of GDP);2024,.18,40,10,50,45", "not the same as reserve"),
        (f"{FUND};2024,.18,40,20%,50,300", "subsidy is an amount"),
    ],
)
def test_amounts_that_are_not_in_the_tables_money(lines, cause):
    with pytest.raises(InputError, match=cause):
        read_flows(text(lines))


@pytest.mark.parametrize("basis", ["(2024年度価格)", " (start of year)"])
def test_a_reserve_on_another_basis_is_pointed_out(basis):
    read_flows(text(f"{FUND}{basis};2024,.18,40,10,50,300"), layout := Layout({}))
    assert "money of the day" in told(layout)


def test_the_unit_of_a_public_tables_rates():
    titled = text(f"(単位:兆円、%);{FUND},return;2024,18,40,10,50,300,0.2")
    assert read_flows(titled)["fund_return"][0] == 0.002
    lost = text(f"{FUND},return (%);2024,.18,40,10,50,300,.03")
    read_flows(lost, layout := Layout({}))
    assert "small enough for decimals" in told(layout)
    assert read_flows(lost, Layout({"unit": "decimal"}))["fund_return"][0] == 0.03


def test_a_return_over_wages_is_no_real_return():
    with pytest.raises(InputError, match="not the same as real_return"):
        read_economy(text("年度,物価上昇率,実質賃金上昇率,実質運用利回り(対賃金);2024,2%,1%,1.4%"))


@pytest.mark.parametrize(
    "people",
    [
        {"合計": 210, "男": 100, "女": 110},
        {"T": 210, "M": 100, "F": 110},
        {"total": 210, "male": 100},
        {"0": 100, "1": 110},
        {"M": 104, "F": 105, "X": 1},
    ],
)
def test_a_population_counts_everybody_once(people):
    rows = [[2020, sex, age, count] for sex, count in people.items() for age in range(101)]
    assert read_population([text([["year", "sex", "age", "population"], *rows])])[1][0, 65] == 210


def test_a_schemes_files_are_on_the_record(cli):
    rows = [[year, *[100] * 100, 70, 1] for year in (2020, 2030)]
    people = write_csv(Path("p.csv"), [["year", *range(100), "100 and over", "other"], *rows])
    assert read_population([people])[1][0, 100] == 70
    economy = text("year,inflation,real_wage_growth,return (real);2024,.01,.01,.03")
    keys = ("--set", f"members.population={people}", "--set", f"economy.file={economy}")
    printed = cli("public", "project", *keys, "--json")
    record = {(row["option"], row["value"]) for row in printed.json["assumed"]}
    assert {("members.population", "'other'"), ("economy.file", "decimals")} <= record
    assert "Meaning of 'return (real)'" in printed.err


def test_a_member_who_leaves_on_the_day_of_the_census_has_left():
    file = text("Age,Sex,Salary,Leaving date;40,M,1,2026-03-31;40,M,2,2026-04-01")
    assert nursery.read_census(file, date="2026-03-31").salaries.sum() == 2


def test_a_group_between_equal_neighbours_is_graduated_symmetrically():
    rates = graduate(np.array([20, 25, 30, 35]), np.array([0.01, 0.03, 0.01]), central=False)
    assert rates == pytest.approx(rates[::-1])


def test_a_merged_heading_covers_exactly_its_columns_within_a_range():
    rows = [[], ["", "Age", "Deaths", "", ""], ["", "", "all", "accidents", "Rate"]]
    file = book([*rows, ["", 20, 0.002, 0.001, 0.1]], "C2:D2")
    assert read_leaving(file, range="B2:E4").rates[0, 20] == 0.1


def a_set(*above):
    rows = [[s, 0, "", "", 0.01] for s in (1, 2)] + [[s, 1, 0.01, s / 20, 0.01] for s in (1, 2)]
    return text([*above, *rows])


PLAIN = Options(Dialect())
SET = ["scenario", "year", "inflation", "equity", "zero_10"]


@pytest.mark.parametrize("unit", ["(log)", "(continuous)", "[ln %]", "（連続複利）"])
@pytest.mark.parametrize("at", [3, 4])
def test_a_scenario_set_in_logarithms_is_refused(unit, at):
    units = [unit if column == at else "" for column in range(5)]
    with pytest.raises(InputError, match=r"logarithms or continuous rates.*exp\(x\) - 1"):
        read_scenarios(a_set(SET, units), PLAIN)


def test_logarithms_in_a_title_or_over_a_named_column_are_pointed_out():
    assert "not continuous" in told(read_scenarios(a_set(["Log returns"], SET), PLAIN))
    assert not told(read_scenarios(a_set(["Log-normal model"], SET), PLAIN))
    named = Options(Dialect(columns={"equity": "equity (log)"}))
    reading = read_scenarios(a_set(SET, ["", "", "", "(log)", ""]), named)
    assert "Compounding of 'equity (log)': annual effective" in told(reading)


def test_a_history_in_logarithms_is_refused():
    rows = [[year, 100, 5, 1, 2] for year in range(1990, 2000)]
    file = text([["year", "cpi", *HISTORY], ["", "", "(log)", "", ""], *rows])
    with pytest.raises(InputError, match="logarithms or continuous rates"):
        read_scenarios(file, PLAIN)


def test_one_figure_merged_over_salary_and_balance_is_refused():
    rows = [["Age", "Sex", "Salary", "Balance"], [40, "M", 5e6, 1e6]]
    with pytest.raises(InputError, match=r"C3.*merged over C 'Salary', D 'Balance'"):
        nursery.read_census(book([*rows, [41, "F", 4e6]], "C3:D3"))
    wide = [["Age", "Sex", "Salary", "", "Balance"], [40, "M", 5e6, "", 1e6]]
    assert nursery.read_census(book(wide, "C1:D1", "C2:D2")).salaries.sum() == 5e6


@pytest.mark.parametrize("last", ["#N/A", "", 0.01])
def test_the_record_has_the_last_ages_of_a_scale_that_have_no_figure(last):
    rows = [[age, *[0.01 if age < 90 else last] * 2] for age in range(101)]
    scale = text([["age", "male", "female"], *rows])
    table = write_csv(Path("q.csv"), [["age", "qx"], *([age, q(age)] for age in range(111))])
    keys = {"mortality.table": str(table), "mortality.improvement": scale}
    plan = nursery.Plan().replace(keys | {"mortality.base_year": 2020})
    notices = told(load_mortality(plan.mortality))
    assert ("ages 90-100, where the scale has no figure" in notices) == (last != 0.01)


@pytest.mark.parametrize(
    "lines",
    [
        "Age,Withdrawal rate;Men,;20-29,.1;30-39,.05;Women,;40-49,.2;50-59,.3",
        "男子,;年齢,脱退率;20-29,.1;30-39,.05;,;女子,;年齢,脱退率;40-49,.2;50-59,.3",
        "Age,Male;20-29,.1;30-39,.05;Age,Female;40-49,.2;50-59,.3",
        ",Age,Withdrawal rate;M,20-29,.1;,30-39,.05;F,40-49,.2;,50-59,.3",
    ],
)
def test_leaving_rates_stacked_by_sex_are_not_made_into_one_table(lines):
    with pytest.raises(InputError, match=r"another sex.*members.leaving_range"):
        read_leaving(text(lines))


def test_a_repeated_heading_or_a_footnote_starts_no_other_sex():
    file = text("Age,Male;20-29,.1;Age,Male;30-39,.05;Women are in another file,")
    assert read_leaving(file).rates[0, [25, 35]].tolist() == [0.1, 0.05]


class Bracketing(gettext.NullTranslations):
    def gettext(self, message):
        return f"<{message}>"


@pytest.mark.parametrize(
    ("lines", "read", "name"),
    [
        ("Age,Sex,Balance,Salary grade;40,M,1,2", nursery.read_census, "salary"),
        ("year,cpi,eq_tr,ltrate;1990,1,.1,2", lambda f: read_scenarios(f, PLAIN), "short rate"),
        (
            [["age", "qx (%)"], *([age, 100 * q(age) + 200 * (age == 50)] for age in range(111))],
            nursery.pooling_age,
            "per cent",
        ),
    ],
)
def test_the_names_in_an_error_can_be_translated(lines, read, name):
    with pytest.raises(InputError) as caught:
        read(text(lines))
    assert f"<{name}>" in caught.value.cause.word(replace(ENGLISH, catalogue=Bracketing()))
