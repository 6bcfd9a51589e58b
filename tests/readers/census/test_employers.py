"""Leavers, status codes, points and the forms of pensions. Months are counted by hand."""

from datetime import date

import pytest
import xlsxwriter

from nursery.errors import InputError
from nursery.readers.census import read_census
from tests.readers.tabular.saving import write_text, write_workbook


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_census(write_text(tmp_path, content), **options)


def forms(census):
    return [(group.term_years, group.guarantee_years) for group in census.pension_groups]


@pytest.mark.parametrize(
    ("headings", "cells", "form"),
    [
        ("Pension end date", "2030-06-30", (4.5, None)),
        ("支給終了年月", "203006", (4.5, None)),
        ("支給終了年月", "令和12年6月", (4.5, None)),
        ("EndDate", "2030", (5, None)),
        ("支給終了年月", "9999/12", (None, None)),
        ("支給終了年月", "終身", (None, None)),
        ("Remaining term (months)", "18", (1.5, None)),
        ("残支給期間", "3年6か月", (3.5, None)),
        ("支給開始年月,支給期間", "2020/07,10", (4.5, None)),
        ("支給開始年月,年金種類", "2020/07,10年確定", (4.5, None)),
        ("支給開始年月,年金種類", "2020/07,20年保証終身", (None, 14.5)),
        ("Pension start,Form,Guarantee (years)", "2000-01-01,Life,10", (None, 0)),
        ("Form,Guaranteed until", "life annuity,2028-12-31", (None, 3)),
        ("Pension start,Pension end", "2026-07,2036-06", (10, None)),
    ],
)
def test_a_pension_keeps_its_form(read, headings, cells, form):
    census = read(f"age,sex,pension,{headings}\n70,M,900000,{cells}\n")
    assert (forms(census), census.pension_groups[0].pension) == ([form], 900_000)


def test_terms_count_from_the_date_in_the_title_or_the_option(read):
    content = "基準日：2026年3月31日\n年齢,性別,年金額,支給終了年月\n70,男,900000,2027/3\n"
    assert forms(read(content)) == [(1, None)]
    assert forms(read(content, date="2026-10-01")) == [(0.5, None)]
    assert forms(read(content, valuation_year=2027)) == [(0.25, None)]
    with pytest.raises(InputError, match="not in the year of launch"):
        read(content, date="2024-01-01")


def test_groups_add_up_to_the_pensions_and_an_ended_term_is_left_out(read):
    census = read(
        "age,sex,count,total pension,end date\n"
        "70-71,F,4,40,2027-12\n70,F,1,5,2027-12\n70,F,2,7,\n72,M,8,80,2025-12\n"
    )
    groups = {(g.age, g.term_years): (g.pensioners, g.pension) for g in census.pension_groups}
    assert groups == {(70, 2): (3, 25), (71, 2): (2, 20), (70, None): (2, 7)}
    assert (census.pensions.sum(), census.pensioners.sum(), census.actives.sum()) == (52, 7, 0)
    assert "term has ended, and are left out: 8, with pensions of 80" in " ".join(census.notices)


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("form", "term", "has no end date"),
        ("支給期間", "15", "no length with a start date"),
        ("form,end date", "life,2030-01", "for life, and yet has an end"),
        ("end date", "soon 1", "not a date"),
        ("remaining term", "3 or so", "no length of time"),
    ],
)
def test_a_term_that_cannot_be_dated_is_not_taken_for_life(read, headings, cells, message):
    with pytest.raises(InputError, match=message):
        read(f"age,sex,pension,{headings}\n70,M,900000,{cells}\n")


def test_points_are_contributions_only_when_given_a_value(read):
    content = "年齢,性別,年収,年間付与ポイント,累計ポイント\n40,男,5000000,30,400\n"
    unread = read(content)
    assert unread.contributions is None
    assert [a.option for a in unread.assumed if "年間付与" in a.what] == ["--point-value"]
    assert read(content, point_value=10_000).contributions[0, 40] == 300_000
    with pytest.raises(InputError, match=r"holds points.*--point-value"):
        read(content, columns={"contribution": "D"})


def test_pay_credits_take_their_unit_from_the_heading(read):
    content = "age,sex,salary,Monthly pay credit\n40,F,500,2\n40,F,,3\n"
    assert read(content).contributions is None
    census = read(content, columns={"contribution": "monthly pay credit"})
    assert census.contributions.sum() == census.contributions[1, 40] == 24


def test_a_leaver_is_gone_deferred_or_retired(read):
    content = (
        "age,sex,salary,balance,pension,leaving date,date of death,normal retirement date\n"
        "40,M,1,10,,,,2020-01-01\n41,M,2,,,2020-03-31,,\n42,M,4,40,,2020-03-31,,\n"
        "70,M,8,,5,2020-03-31,,\n71,M,,,6,,2024-01-05,\n43,M,16,,,2026-09-30,,\n"
    )
    totals = read(content, date="2026-04-01").summary()
    names = ("actives", "deferred", "pensioners", "salaries", "balances", "pensions")
    assert [totals[name] for name in names] == [2, 1, 1, 17, 50, 5]
    assert read(content).salaries.sum() == 1
    assert read(content, columns={"left": ""}).salaries.sum() == 31


def test_status_codes(read):
    content = "status,age,sex,salary,pension\n1,40,M,5,\nL,41,M,6,\n9,70,M,7,3\nX,50,M,8,\n"
    codes = {"active": [1, "l"], "pensioner": 9, "withdrawn": "X"}
    census = read(content, status_codes=codes)
    assert (census.salaries.sum(), census.pensions.sum(), census.actives.sum()) == (11, 3, 2)
    with pytest.raises(InputError, match="two statuses"):
        read(content, status_codes={"active": ["X"], "dead": ["x"]})


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("DateofBirth,Gender,ANNUALSALARY\n1986-01-02,M,60\n", {}),
        ("Date of,,Monthly\nbirth,Sex,salary\n1986-01-02,M,5\n", {}),
        ("Age,Sex,Salary\n,,Monthly\n40,M,5\n", {}),
        ("Age,Sex,Salary,\n,,Last year,Now\n40,M,1,60\n", {"columns": {"salary": "Salary now"}}),
        ("40,M,60\n", {"columns": {"age": "A", "sex": 2, "salary": "C"}}),
        ("x,y,z\n40,M,60\n", {"columns": {"age": "A", "sex": "B", "salary": "z"}}),
        ("age,sex,salary\n9,M,9\n,age,sex,salary\n,40,M,60\n,41,M,9\n", {"range": "B3:D4"}),
        ("Monthly salary (¥000)\nage,sex,salary\n40,M,60\n", {"scale": {"salary": 1}}),
    ],
)
def test_headings_and_the_explicit_way_in(read, content, options):
    census = read(content, **options)
    assert census.salaries.sum() == census.salaries[0, 40] == 60


def test_a_range_does_not_hide_the_unit_in_a_title(read):
    census = read("Amounts in thousands\nage,sex,salary\n40,M,60\n", range="A2:C3")
    assert census.salaries.sum() == 60_000


def test_merged_cells(tmp_path):
    def census(*merges):
        with xlsxwriter.Workbook(tmp_path / "m.xlsx") as book:
            sheet = book.add_worksheet()
            for cells, value in merges:
                sheet.merge_range(cells, value)
            merged = {cells[0] for cells, _ in merges}
            rows = [["sex", "age", "salary", "phone"], ["F", 40, 5, 11], ["F", 41, 6, 12]]
            for column, cells in zip("ABCD", zip(*rows, strict=True), strict=True):
                sheet.write_column(f"{column}1", cells[:1] if column in merged else cells)
        return read_census(tmp_path / "m.xlsx")

    assert census(("A2:A3", "F")).salaries[1].sum() == 11
    assert census(("A2:A3", "F"), ("B2:B3", 40), ("C2:C3", 5)).salaries.sum() == 5
    with pytest.raises(InputError, match="cell C3: one figure is merged"):
        census(("C2:C3", 5))


def test_a_sheet_that_is_not_understood_is_named(tmp_path):
    sheets = {"A": [["dob", "sex", "salary"], [date(1980, 1, 1), "M", 5]], "Rentner": [["x", 1]]}
    census = read_census(write_workbook(tmp_path / "m.xlsx", sheets))
    assert "Sheets left out: 'Rentner'. To change that, set --sheet." in census.notices[0]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Retirement date", "at 65"),
        ("Payment period,Guarantee", "monthly,Yes"),
        ("Pension type,Benefit type", "a,b"),
        ("Form", "確定給付"),
    ],
)
def test_columns_that_the_release_passed_over_are_no_reason_to_refuse(read, headings, cells):
    census = read(f"age,sex,salary,pension,{headings}\n40,M,5,,{cells}\n70,M,,3,{cells}\n")
    assert (census.salaries.sum(), forms(census)) == (5, [(None, None)])
    assert "Pensions with no end date: for life" in " ".join(census.notices)
