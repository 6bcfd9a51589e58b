"""Files that invite a wrong number. Expected values are the inputs times the unit they state."""

import pytest

from nursery.errors import InputError
from nursery.readers.census import read_census
from tests.readers.tabular.saving import write_text, write_workbook

ENGLISH = "age,sex,salary,balance\n40,M,5000,70000\n"
IN_YEN = "年齢,性別,年収,残高\n40,男,5000000,7000000\n"
IN_THOUSANDS = "年齢,性別,年収,残高\n40,男,5000,7000\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        return read_census(write_text(tmp_path, content), valuation_year=2026, **options)

    return read


def totals(census):
    return census.salaries.sum(), census.balances.sum()


@pytest.mark.parametrize(
    ("note", "salary", "balance"),
    [
        ("Note: salaries are rounded to the nearest thousand", 1, 1),
        ("Salary is capped at 9 million yen", 1, 1),
        ('"Pay is subject to a ceiling of ¥650,000 a month"', 1, 1),
        ("Acme 401(k) monthly report", 1, 1),
        ('"Covers 25,000 lives"', 1, 1),
        ("Member list (JPY thousands)", 1000, 1000),
        ("Acme Limited (amounts in thousands)", 1000, 1000),
        ("All amounts are in thousands of yen and rounded down", 1000, 1000),
        ('"Salaries in thousands, capped at 9 million"', 1000, 1),
        ("Salaries in thousands (JPY)", 1000, 1),
        ("Balance (¥000)", 1, 1000),
        ('"Unit: 1,000,000 yen"', 10**6, 10**6),
        ("加入者名簿 単位：千円", 1000, 1000),
        ("（単位：千円、千円未満切捨て）", 1000, 1000),
        ("※給与、残高は千円単位", 1000, 1000),
        ("注1：給与は万円、残高は円", 10_000, 1),
    ],
)
@pytest.mark.parametrize("layout", ["{note}\n{table}", "{table}{note}\n"])
def test_only_a_declaration_sets_the_unit(read, layout, note, salary, balance):
    census = read(layout.format(note=note, table=ENGLISH))
    assert totals(census) == (5000 * salary, 70_000 * balance)


@pytest.mark.parametrize(
    "note", ["注：金額は千円未満を切り捨て", "※給与は上限900万円", "万円未満は四捨五入"]
)
def test_japanese_rounding_and_caps_are_no_unit(read, note):
    assert totals(read(IN_YEN + note)) == (5e6, 7e6)


@pytest.mark.parametrize(
    "note",
    [
        "The fund holds 40 million",
        "Bonus (thousands)",
        "Fund data (JPY millions),1250",
        "Salaries in thousands and balances in yen",
        "Salary list (JPY thousands)",
        "Amounts in billions",
        "単位：百円",
        "千円単位で四捨五入",
    ],
)
def test_any_other_mention_of_a_multiple_is_refused(read, note):
    with pytest.raises(InputError, match=r"may or may not give it. Set --scale"):
        read(f"{note}\n{ENGLISH}")
    assert totals(read(f"{note}\n{ENGLISH}", scale={"salary": 2, "balance": 1})) == (1e4, 7e4)


def test_a_unit_above_one_column_is_not_given_to_the_others(read):
    table = "年齢,性別,給与,残高\n40,男,400,7000000\n"
    assert totals(read(",,（千円/月）,（円）\n" + table)) == (4.8e6, 7e6)
    assert totals(read(",,（千円）,\n" + ENGLISH, scale={"balance": 1})) == (5e6, 7e4)
    assert totals(read(",,,（単位：千円）,\n年齢,性別,年収,残高,備考\n40,男,5000,7000,\n")) == (
        5e6,
        7e6,
    )
    assert totals(read(",,,（単位：千円）\n" + IN_THOUSANDS)) == (5e6, 7e6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("受給者名簿（月額）\n年齢,性別,年金額\n70,男,90000\n", "monthly.*--scale"),
        ("age,sex,salary\n40,M,5123\nRounded to the nearest thousand\n", "not so rounded"),
        (",,（千円）,\n" + ENGLISH, r"column 4: .*may cover this one too.*balance=1"),
        (",,monthly,\nage,sex,pay,pension\n66,M,5,5\n", "'monthly' stands above another column"),
        (",,thousands\nage,sex,pay (yen)\n40,M,5\n", "more than one unit"),
        (ENGLISH + ",,(thousands),(yen)\n", "more than one unit"),
        ("年齢,性別,標準報酬月額\n40,男,380\n", "4,560 yen is too low. Set --scale"),
        ("年齢,性別,年収\n40,男,520\n", "520 yen is too low"),
        ("年齢,性別,年収（千円）\n40,男,5200000\n", "too high"),
        ("年齢,性別,年収,残高\n40,男,5200000,900\n", r"too low.*balance=1"),
        ("年齢,性別,年金額\n70,男,950\n", r"too low.*pension=1"),
        ("年号,生年月日,性別,年収\n昭和,52.03.15,男,5000000\n", "line 2, column 2: .*no era"),
        ("生年月日（和暦）,性別,年収\n52/03/15,男,5000000\n", "no era.*和暦"),
        ("元号,生年月日,性別,年収\n平成,30315,男,5000000\n", "no era"),
        ("日付は和暦\n生年月日,性別,年収\n52/03/15,男,5000000\n", "no era"),
        ("kind,age,sex,salary\nTotal,40,M,5\n", "every row is labelled as a total"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_small_amounts_stand_with_a_scale_or_another_currency(read):
    assert read("年齢,性別,年収\n40,男,520\n", scale={"salary": 1e4}).salaries.sum() == 5.2e6
    assert read("年齢,性別,年収(USD)\n40,男,52000\n").salaries.sum() == 52_000


def test_two_digit_years_are_explained_and_full_ones_are_not(read):
    census = read("生年月日,性別,年収\n1990/1/5,男,5000000\n52/03/15,男,5000000\n")
    assert "1912 to 2011, not years of a Japanese era: '52/03/15' is in 1952" in census.notices[0]
    census = read("生年月日（和暦）,性別,年収\nS52.3.15,男,5000000\n19770315,男,5000000\n")
    assert (census.actives[0, 49], census.notices) == (2, ())


@pytest.mark.parametrize("title", ["合計", "小　計", "営業部計", "【総計】", "Sales total", "All"])
def test_a_total_with_an_age_and_a_sex_is_no_member(read, title):
    census = read(
        "unit name,age,sex,count,average salary\n"
        f"設計,40,M,3,100\nTotal Rewards,40,M,4,100\n{title},40,M,7,100\n"
    )
    assert (census.actives.sum(), census.salaries.sum()) == (7, 700)
    assert "left out as totals or averages: 4." in census.notices[0]


def test_a_member_is_not_taken_for_a_total(read):
    assert read("id,age,sex,salary,disability\n1,40,M,5,total\n").rows == 1
    assert read("age,sex,salary,rating\n40,M,5,average\n").rows == 1
    assert read("id,age,sex,salary\n1,40,M,5\nTotal,40,M,5\nAverage,40,M,5\n").rows == 1


@pytest.mark.parametrize("heading", ["退職日", "資格喪失年月日", "Leaving date", "Date of exit"])
def test_leavers_are_not_active(tmp_path, heading):
    rows = [
        ["age", "sex", "salary (USD)", "pension (USD)", heading],
        [40, "M", 1, "", ""],
        [41, "M", 2, "", "9999/12/31"],
        [42, "M", 4, "", "2040-03-31"],
        [70, "M", "", 8, "2016-03-31"],
        [43, "M", 16, "", "R3.3.31"],
        [44, "M", 32, "", 20240331],
    ]
    path = write_workbook(tmp_path / "members.xlsx", {"A": rows})
    census = read_census(path, valuation_year=2026)
    assert (census.actives.sum(), census.salaries.sum(), census.pensions.sum()) == (3, 7, 8)
    assert f"left out: 2, with salaries of 48 a year, going by '{heading}'" in census.notices[0]
