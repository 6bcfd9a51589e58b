import inspect
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.readers.census import CensusOptions, extract, read_census
from tests.readers.tabular.saving import damage, damages, save, styles, write_text, write_workbook

MALE, FEMALE = 0, 1
HEADER = ["date of birth", "sex", "salary", "balance", "pension"]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        keys = {f"census_{name}": value for name, value in options.items()}
        return CensusOptions(**keys).read(write_text(tmp_path, content), 2026)

    return read


def test_a_japanese_extract(tmp_path):
    content = (
        "加入者一覧,,,,,（単位：千円）\n加入者番号,生年月日,性別,給与月額,残高,年金額\n"
        '1,S55.4.1,男,350,"4,200",\n2,昭和55年12月31日,男性,４００,800,\n'
        "3,1950/1/2,女,,,900\n合計,,,750,5000,900\n"
    )
    census = read_census(write_text(tmp_path, content, "cp932"), valuation_year=2026)
    assert (census.rows, census.actives.sum(), census.actives[MALE, 46]) == (3, 2, 2)
    assert (census.salaries[MALE, 46], census.balances[MALE, 46]) == (750 * 12_000, 5_000_000)
    assert (census.pensioners[FEMALE, 76], census.pensions[FEMALE, 76]) == (1, 900_000)
    units = [each.value for each in census.assumed if each.option == "--scale"]
    assert units == ["multiplied by 12,000", "multiplied by 1,000", "multiplied by 1,000"]


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("Pensionable salary", 1),
        ("AnnualSalary", 1),
        ("salary_monthly", 12),
        ("Pay per month (JPY '000)", 12_000),
        ("Salary (£k p.a.)", 1_000),
        ("Salary (¥m)", 1_000_000),
        ("Weekly wage", 52),
        ("年収（万円）", 10_000),
        ("標準報酬月額", 12),
        ("給与(千円/月)", 12_000),
        ("月給", 12),
        ("Salary\n,,(thousand yen a month)", 12_000),
    ],
)
def test_units_in_a_header(read, heading, factor):
    written = 6_000_000 // factor
    census = read(f"age,sex,{heading}\n40,M,{written}\n")
    assert census.salaries.sum() == written * factor
    assert any("multiplied" in notice for notice in census.notices) == (factor != 1)


def test_a_footnote_gives_each_column_its_own_unit(read):
    census = read("age,sex,salary,balance\n40,M,5,7\nSalaries in thousands; balances in yen\n")
    assert (census.salaries.sum(), census.balances.sum()) == (5000, 7)


def test_options_stand_in_for_what_the_file_does_not_say(read):
    census = read(
        "Alter;G;Lohn;pension points\n40;0;1.250;3\n",
        columns={"age": "alter", "sex": "G", "salary": "Lohn", "pension": ""},
        scale={"salary": 13},
        sex_codes={"male": 1, "female": 0},
        decimal="comma",
    )
    assert census.salaries[FEMALE, 40] == 1250 * 13
    assert read("age,salary\n40,5\n", sex="female").actives[FEMALE, 40] == 1


@pytest.mark.parametrize(
    "born",
    ["1980", "1980-04", "198004", "昭和55年4月", "19800423", "29334", "04/05/1980", "23-Apr-80"],
)
def test_only_the_year_of_birth_counts(read, born):
    assert read(f"birth date,sex,salary\n{born},F,5\n").actives[FEMALE, 46] == 1


def test_groups_bands_averages_and_totals(read):
    census = read("age,sex,headcount,average salary,total balance\n20-24,M,10,300,50\n")
    np.testing.assert_array_equal(census.actives[MALE, 19:26], [0, 2, 2, 2, 2, 2, 0])
    assert (census.salaries[MALE, 22], census.balances[MALE, 22]) == (600, 10)
    content = "age,sex,count,salary\n40,M,10,300\n"
    assert read(content, amounts="average").salaries.sum() == 3000
    assert read(content, amounts="total").salaries.sum() == 300


def test_members_with_no_salary_are_split_out(read):
    census = read(
        "age,sex,status,count,total salary,total balance,total pension\n"
        "40,M,active,1,100,10,\n40,M,deferred,2,200,20,\n40-41,M,active,8,,80,\n"
        "40,M,withdrawn,16,,160,\n70,M,retired,32,,,30\n"
    )
    assert (census.actives[MALE, 40], census.balances[MALE, 40]) == (1 + 2 + 4, 10 + 20 + 40)
    assert (census.deferred[MALE, 40], census.deferred_balances[MALE, 40]) == (2 + 4, 20 + 40)
    assert (census.deferred.sum(), census.deferred_balances.sum()) == (10, 100)


def test_status_decides_which_amounts_stand(read):
    census = read(
        "age,sex,status,salary,balance,pension\n"
        "40,M,Active,100,10,7\n50,M,deferred,200,20,\n70,M,retired,400,,30\n60,M,dead,800,80,\n"
    )
    totals = [census.actives, census.salaries, census.balances, census.pensioners, census.pensions]
    assert [total.sum() for total in totals] == [2, 100, 30, 1, 30]
    assert any("600 in all is left out" in notice for notice in census.notices)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (
            "age,sex,salary\n40,M,500\nTotal,,900\n",
            "adds up to 500, but the file's own total is 900",
        ),
        ("id,age,sex,salary\n7,40,M,5\n7,40,M,5\n", "1 row with a repeated 'id'"),
        ("age,sex,salary,balance\n40,M,5,\n", "blank balance is taken as 0: 1 row (line 2)"),
        ("age,sex,salary\n40,M,\n", "deferred, having no salary"),
        ("age,sex,salary,pension\n66,M,5,5\n", "Counted both"),
        ("age,sex,salary\n40,2,5\n", "1 is read as male"),
        ("age,sex,salary,bonus\n40,M,5,1\n", "left out: 'bonus'"),
        ("age,sex,salary\n40,M,5\nA remark\n", "left out as notes or totals: 3"),
    ],
)
def test_notices(read, content, notice):
    assert notice in " ".join(read(content).notices)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("年齢,性別,給与\n40,男,350000\n", {}, "a month's pay. Set members.census_scale"),
        ("Amounts are monthly\nage,sex,salary\n40,M,5\n", {}, "monthly.*census_scale"),
        ("In thousands\nage,sex,salary (yen)\n40,M,5\n", {}, "more than one unit"),
        ("age,sex,salary (lakh)\n40,M,5\n", {}, "may be the salary.*census_columns"),
        ("age,sex,pay (lakh)\n40,M,5\n", {"columns": {"salary": "pay (lakh)"}}, "not understood"),
        ("age,sex,no. of staff,salary\n40,M,9,5\n", {}, "may be the count"),
        ("age,sex,salary,pay\n40,M,5,5\n", {}, "could each be the salary"),
        (
            "age,sex,count,salary\n40,M,10,300\n",
            {},
            "total or its average. Set members.census_amounts",
        ),
        ("age,sex,count,mean pay,mean pension\n66,M,9,5,5\n", {}, "both savers and pensioners"),
        ("age,sex,count,total salary\n40,M,0,300\n", {}, "line 2: a group of nobody"),
        ("age,sex,count,salary\n40,M,,300\n", {}, "line 2: there is no headcount"),
        ("age,sex,salary\n40,0,5\n", {}, "line 2, column 2: '0' .*census_sex_codes"),
        ("age,sex,salary\n40,1,5\n41,1,5\n", {}, "every sex is 1"),
        ("age,salary\n40,5\n", {}, "or set members.census_sex"),
        ("age,sex,status,salary\n40,M,X,5\n", {}, "no known status"),
        ("age,sex,salary\n40,M,-5\n", {}, "line 2, column 3: '-5' is no"),
        ("age,sex,salary\n40,M,5,000,000\n", {}, "line 2: .*more cells than the header"),
        ("age sex salary balance\n40 M 5\n", {}, "line 2: .*fewer cells"),
        ("age,sex,salary\n,M,5\n", {}, "line 2: .*no age"),
        ("age,sex,salary\n1980,M,5\n", {}, "'1980' is not an age"),
        ("age,sex,salary\n65+,M,5\n", {}, "open at one end"),
        ("dob,sex,salary\n2031-01-01,M,5\n", {}, "would be -5 in 2026"),
        ("dob,sex,salary\n01/02/03,M,5\n", {}, "census_date_order"),
        ("age,sex,salary\n40,M,5\nage,sex,pension\n70,M,5\n", {}, "line 3: a second table"),
        ("age,sex,salary\n", {}, "no members"),
        ("age,sex,salary\n40,M,5\n", {"sex": "male"}, "Leave out members.census_sex"),
        ("age,sex,salary\n40,M,5\n", {"amounts": "total"}, "Leave out members.census_amounts"),
        ("age,sex,salary\n40,M,5\n", {"date_order": "dmy"}, "Leave out members.census_date_order"),
        ("age,sex,salary\n40,M,5\n", {"sheet": "A"}, "Leave out members.census_sheet"),
        ("age,sex,salary\n40,M,5\n", {"scale": {"pension": 12}}, "no pension column"),
        ("age,sex,salary\n40,M,5\n", {"columns": {"balance": "Z"}}, "'Z' is not one column"),
        ("age,sex,salary\n40,M,5\n", {"columns": {"wage": "B"}}, "'wage' is unknown"),
        ("age,sex,salary\n40,M,5\n", {"encoding": "klingon"}, "no known encoding"),
    ],
)
def test_refusals_name_the_cause_and_the_option(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_sheets_that_could_overlap_are_added_only_when_asked(tmp_path):
    sheets = {
        "Actives": [["age", "sex", "salary"], [40, "M", 5]],
        "Retired": [["sex", "age", "pension"], ["F", 70, 3]],
    }
    assert read_census(write_workbook(tmp_path / "apart.xlsx", sheets)).rows == 2
    path = write_workbook(tmp_path / "members.xlsx", sheets | {"Last year": sheets["Actives"]})
    with pytest.raises(InputError, match=r"each hold members. Set --sheet"):
        read_census(path, valuation_year=2026)
    census = read_census(path, valuation_year=2026, sheet=list(sheets))
    assert (census.rows, census.salaries[MALE, 40], census.pensions[FEMALE, 70]) == (2, 5, 3)


def test_rows_past_the_head_of_the_file_are_read_and_located(read):
    content = "age,sex,salary\n" + "40,M,5\n" * 5000
    assert read(content).salaries.sum() == 25_000
    with pytest.raises(InputError, match="line 5002, column 3"):
        read(content + "40,M,five\n")


def test_the_reconciliation_catches_a_lost_cohort(read, monkeypatch):
    gather = extract.gather

    def lose_the_women(rows):
        return {name: totals * [[1], [0]] for name, totals in gather(rows).items()}

    monkeypatch.setattr(extract, "gather", lose_the_women)
    with pytest.raises(RuntimeError, match="the file's"):
        read("age,sex,salary\n40,M,5\n40,F,5\n")


def test_every_option_is_a_plan_key():
    names = list(inspect.signature(read_census).parameters)[2:-1]
    assert {f"census_{name}" for name in names} == set(CensusOptions.model_fields)


people = st.lists(
    st.tuples(
        st.dates(date(1920, 1, 1), date(2008, 12, 31)),
        st.sampled_from([MALE, FEMALE]),
        st.integers(1, 10**8).map(lambda whole: whole + 0.5),
        st.integers(0, 10**9),
        st.booleans(),
    ),
    min_size=1,
    max_size=8,
)


@settings(max_examples=100)
@given(styles, people)
def test_what_was_written_is_read(tmp_path, style, members):
    rows, expected = [HEADER], np.zeros((5, 2, 131))
    for born, sex, income, balance, retired in members:
        amounts = ["", "", income] if retired else [income, balance, ""]
        rows.append([born, ("male", "female")[sex], *amounts])
        totals = [0, 0, 0, 1, income] if retired else [1, income, balance, 0, 0]
        expected[:, sex, 2026 - born.year] += totals
    census = read_census(save(tmp_path / "census", rows, style), valuation_year=2026)
    found = [census.actives, census.salaries, census.balances, census.pensioners, census.pensions]
    np.testing.assert_array_equal(found, expected)


@settings(max_examples=150)
@given(styles, damages)
def test_damage_gives_a_usable_census_or_our_own_error(tmp_path, style, cuts):
    rows = [HEADER, [date(1980, 4, 23), "m", 5200.5, 81000, ""], [date(1950, 1, 2), "f", "", 0, 96]]
    path = damage(save(tmp_path / "census", rows, style), cuts)
    try:
        census = read_census(path, valuation_year=2026)
    except InputError as error:
        assert error.file == str(path) and error.fix
    else:
        amounts = np.array([census.salaries, census.balances, census.pensions])
        assert np.isfinite(amounts).all() and (amounts >= 0).all()
