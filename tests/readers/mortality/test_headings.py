"""Which columns a heading covers, and when it states a unit. Expected rates are those written."""

import pytest

from nursery.readers.mortality.reading import read_table
from tests.readers.mortality.samples import plain, q, write_csv

AGES = range(101)
SEXES = ("male", "female")
YEARS = (2010, 2015, 2020)


@pytest.mark.parametrize("above", [["男", "", "", "女", "", ""], ["", "男", "", "", "女", ""]])
@pytest.mark.parametrize("turned", [False, True])
def test_sexes_over_years(tmp_path, above, turned):
    rows = [["", *above], ["年齢", *YEARS, *YEARS]]
    rows += [[age, *(q(age, sex, year) for sex in SEXES for year in YEARS)] for age in AGES]
    path = write_csv(tmp_path / "a.csv", zip(*rows, strict=True) if turned else rows)
    for sex in SEXES:
        for year in YEARS:
            assert read_table(path, sex=sex, year=year).q[65] == q(65, sex, year)


def test_years_centred_over_sexes(tmp_path):
    rows = [["", "", 2010, "", "", 2020], ["age", *["male", "female", "total"] * 2]]
    rows += [[a, *(q(a, sex, y) for y in (2010, 2020) for sex in (*SEXES, "male"))] for a in AGES]
    path = write_csv(tmp_path / "a.csv", rows)
    for year in (2010, 2020):
        assert read_table(path, sex="male", year=year).q[65] == q(65, "male", year)


def test_a_column_of_something_else_before_the_sexes(tmp_path):
    rows = [["", "", "Men", "", "", "Women"], ["age", "salary", *["lx", "qx", "ex"] * 2]]
    rows += [[a, 300, 1000 - a, q(a), 20, 1000 - a, q(a, "female"), 25] for a in AGES]
    path = write_csv(tmp_path / "a.csv", rows)
    for sex in SEXES:
        assert read_table(path, sex=sex).q[65] == q(65, sex)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("死亡率（基準の８６％）", 1),
        ("qx (i=2.5%)", 1),
        ("qx at 110 per cent of standard", 1),
        ("qx 2020 %", 100),
        ("qx (%) at 95% of standard", 100),
    ],
)
def test_a_percentage_is_no_unit(tmp_path, heading, factor):
    path = plain(tmp_path / "a.csv", heading, value=lambda age: factor * q(age))
    assert read_table(path).q[65] == pytest.approx(q(65))


@pytest.mark.parametrize(
    ("title", "factor"),
    [("単位：％", 100), ("Rates in per cent", 100), ("予定利率1.5%", 1), ("Of 1,000 born", 1)],
)
def test_a_title_gives_the_unit_though_no_figure_exceeds_one(tmp_path, title, factor):
    rows = [[title], ["age", "qx"], *([a, factor * q(a, "female")] for a in range(20, 67))]
    assert max(row[1] for row in rows[2:]) < 1
    assert read_table(write_csv(tmp_path / "a.csv", rows)).q[65] == pytest.approx(q(65, "female"))
