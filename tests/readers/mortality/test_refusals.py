"""What is ambiguous names the option that settles it; what is wrong names its place."""

import re

import pytest

from nursery.errors import InputError
from nursery.readers.mortality.reading import read_table
from tests.readers.mortality.samples import curve, plain, q, write_book, write_csv, xtbml

AGES = range(101)


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_table(path, **options)
    return str(caught.value)


def test_an_unstated_unit(tmp_path):
    path = plain(tmp_path / "a.csv", value=lambda age: round(1000 * q(age), 3))
    assert "--unit" in refusal(path)
    assert "too high" in refusal(path, unit="percent")
    assert read_table(path, unit="per-thousand").q[65] == q(65)


@pytest.mark.parametrize("age", [60, 61])
def test_a_spoilt_rate_is_named_even_in_the_first_row(tmp_path, age):
    rows = [["age", "qx"], *([x, "about 0.01" if x == age else q(x)] for x in range(60, 101))]
    told = refusal(write_csv(tmp_path / "a.csv", rows))
    assert f"line {age - 58}, column 2: 'about 0.01' is not a number" in told


def test_which_sheet(tmp_path):
    sheets = {
        name: [["age", "qx"], *curve(AGES, year=year).items()]
        for name, year in (("Staff", 2020), ("Works", 2000))
    }
    path = write_book(tmp_path / "a.xlsx", sheets)
    assert "--sheet to one of 'Staff', 'Works'" in refusal(path)
    assert read_table(path, sheet="works").q[65] == q(65, year=2000)


def test_which_column(tmp_path):
    rows = [["age", "qx", "qx"], *([age, q(age), q(age, "female")] for age in AGES)]
    path = write_csv(tmp_path / "a.csv", rows)
    assert "--column" in refusal(path)
    assert "no column 'other'" in refusal(path, column="other")
    assert read_table(path, column=3).q[65] == q(65, "female")


def test_sex_codes_are_not_guessed(tmp_path):
    rows = [["sex", "age", "qx"]]
    rows += [[code, age, q(age, sex)] for code, sex in ((1, "male"), (2, "female")) for age in AGES]
    path = write_csv(tmp_path / "a.csv", rows)
    assert "'sex 2 qx'" in refusal(path, sex="female")
    assert read_table(path, column="sex 2").q[65] == q(65, "female")


def test_headings_centred_over_their_columns_do_not_swap_the_sexes(tmp_path):
    rows = [["", "", "Males", "", "Females"], ["age", "qx", "ex", "qx", "ex"]]
    rows += [[age, q(age), 20, q(age, "female"), 25] for age in AGES]
    assert "--column" in refusal(write_csv(tmp_path / "a.csv", rows), sex="male")


@pytest.mark.parametrize("above", [["", "", "男", "", "", "女"], ["", "", 2010, "", "", 2020]])
def test_headings_that_fit_no_arrangement_need_a_column(tmp_path, above):
    rows = [above, ["age", "qx", "lx", "ex", "qx", "ex"]]
    rows += [[age, q(age), 1000 - age, 20, q(age, "female"), 25] for age in AGES]
    path = write_csv(tmp_path / "a.csv", rows)
    assert "unclear which columns" in refusal(path, sex="male")
    assert read_table(path, sex="male", column=2).q[65] == q(65)


@pytest.mark.parametrize(("heading", "factor"), [("qx (%)", 1), ("qx", 100)])
def test_an_impossible_life_expectancy_needs_the_unit(tmp_path, heading, factor):
    path = plain(tmp_path / "a.csv", heading, range(20, 66), lambda age: q(age) * factor / 2)
    assert re.search("life expectancy at 65 .* --unit", refusal(path))
    right, wrong = ("decimal", "percent") if factor == 1 else ("percent", "decimal")
    assert read_table(path, unit=right).q[65] == pytest.approx(q(65) / 2)
    assert "Life expectancy at 65" in read_table(path, unit=wrong).notices[-1]


def test_select_rates_that_may_be_by_attained_age(tmp_path):
    select = {age: {1: 0.7 * q(age), 2: 0.95 * q(age)} for age in range(50, 81)}
    xml, path = xtbml("T", "Mortality", select, curve(AGES)), tmp_path / "a.xml"
    path.write_text(xml)
    assert read_table(path).q[66] == q(66)
    assert "attained age or by age at selection" in refusal(path, select_age=65)
    for listing, row in (("q[x-t]+t", 66), ("q[x]+t", 65)):
        said = f"<MetaData><TableDescription>{listing}</TableDescription>"
        path.write_text(xml.replace("<MetaData>", said, 1))
        assert read_table(path, select_age=65).q[66] == select[row][2]


def test_ultimate_rates_listed_by_age_at_selection(tmp_path):
    select = {age: {t + 1: 0.9 * q(age + t) for t in range(5)} for age in range(81)}
    ultimate = {age: q(age + 5) for age in select}
    (tmp_path / "a.xml").write_text(xtbml("T", "Mortality", select, ultimate))
    assert "listed by age at selection" in refusal(tmp_path / "a.xml")


def test_centred_headings_with_one_missing_beneath(tmp_path):
    rows = [["age", "", "男", "", "", "女"], ["", "", 2015, 2020, 2010, 2015, 2020]]
    rows += [[age, *[q(age)] * 3, *[q(age, "female")] * 3] for age in AGES]
    assert "unclear which" in refusal(write_csv(tmp_path / "a.csv", rows), sex="male", year=2010)


def test_the_wrong_sex(tmp_path):
    assert "are for men" in refusal(plain(tmp_path / "a.csv", "male qx"), sex="female")


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("improvement rate", lambda age: 0.01),
        ("rate", lambda age: 0.02 - age / 10_000),
        ("qx", lambda age: 0.01),
        ("2020", lambda age: age / 10_000),
        ("qx", lambda age: -0.004 if age == 30 else q(age)),
    ],
)
def test_an_improvement_scale_given_as_death_rates(tmp_path, heading, value):
    assert "--improvement" in refusal(plain(tmp_path / "a.csv", heading, value=value))


def test_a_constant_rate_may_be_confirmed(tmp_path):
    path = plain(tmp_path / "a.csv", value=lambda age: 0.05)
    assert read_table(path, quantity="q").q[65] == 0.05


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("abc", "line 67, column 2: 'abc' is not a number"),
        ("", "line 67, column 2: there is no rate for age 65"),
        ("1", "everybody dies at age 65"),
        ("1.2%", "no per-cent sign"),
    ],
)
def test_a_bad_cell(tmp_path, cell, message):
    assert message in refusal(plain(tmp_path / "a.csv", value=lambda a: cell if a == 65 else q(a)))


@pytest.mark.parametrize(
    ("heading", "ages", "value", "message"),
    [
        ("qx", [*range(60), *range(60, 101, 5)], q, "or for each group of five"),
        ("qx", range(50), q, "too few to value"),
        ("ex", AGES, lambda age: 85 - 0.8 * age, "no column holds death rates"),
        ("lx", AGES, lambda age: 1000 + age * 7, "survivors rises"),
        ("Lx", AGES, lambda age: 99_845 - 900 * age, "years lived"),
        ("value", AGES, lambda age: 1 - q(age), "most adults would die"),
    ],
)
def test_tables_that_give_no_death_rates(tmp_path, heading, ages, value, message):
    assert message in refusal(plain(tmp_path / "a.csv", heading, ages, value))


def test_two_tables_run_together(tmp_path):
    rows = [["age", "qx"], *curve(AGES).items(), *curve(AGES, "female").items()]
    assert "comes twice" in refusal(write_csv(tmp_path / "a.csv", rows))


@pytest.mark.parametrize(
    "option",
    [
        {"year": 2020},
        {"birth_year": 1960},
        {"sheet": "One"},
        {"select_age": 65},
        {"projection": "period"},
        {"fit_years": 20},
        {"year_basis": "birth"},
        {"base_year": 2020},
        {"younger": "japan", "sex": "male"},
    ],
)
def test_an_option_that_would_be_ignored(tmp_path, option):
    flag = "--" + next(iter(option)).replace("_", "-")
    assert flag in refusal(plain(tmp_path / "a.csv"), **option)


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ("<XTbML>" + "<a>" * 40 + "</a>" * 40 + "</XTbML>", "levels of XML nesting"),
        ('<!DOCTYPE XTbML [<!ENTITY a "b">]><XTbML>&a;</XTbML>', "declares entities"),
        ("<html><body/></html>", "another kind than XTbML"),
        (xtbml("T", "Mortality", curve(AGES))[:-30], "line 1: the XML is damaged"),
        (xtbml("T", "Mortality", {64: 0.01, 65: "x"}), "table 1, t=65: 'x' is not a number"),
        (xtbml("T", "Termination Voluntary", curve(AGES)), "not of mortality"),
    ],
    ids=range(6),
)
def test_bad_xml(tmp_path, xml, message):
    (tmp_path / "a.xml").write_text(xml)
    assert message in refusal(tmp_path / "a.xml")


@pytest.mark.parametrize("limit", ["source.MAX_XML_BYTES", "xtbml.MAX_XML_ELEMENTS"])
def test_xml_past_its_size_limits(tmp_path, monkeypatch, limit):
    (tmp_path / "a.xml").write_text(xtbml("T", "Mortality", curve(AGES)))
    monkeypatch.setattr(f"nursery.readers.mortality.{limit}", 50)
    assert "the limit is 50" in refusal(tmp_path / "a.xml")
