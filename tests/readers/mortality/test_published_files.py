"""Publishers' own files. Expected values are printed in the files themselves."""

import pytest

from nursery.errors import InputError
from nursery.readers.mortality.reading import read_table

MHLW = "jp_mhlw_life19-12.xlsx"
SELECT = "soa_xtbml_t1152_select_ultimate.xml"
PRI = "soa_xtbml_t3534_Pri2012_male_retiree.xml"
SCALE = "soa_xtbml_t3610_MP2020_male.xml"


@pytest.mark.parametrize(
    ("name", "options", "q65", "e65"),
    [
        (MHLW, {"sex": "male"}, 0.0103, 19.83),
        (MHLW, {"sex": "female", "year": 2019}, 0.0043, 24.63),
        ("jp_ipss2023_medium_qx.csv", {"sex": "male", "year": 2070}, 0.00636, None),
        ("jp_ipss2023_medium_qx.csv", {"sex": "female", "birth_year": 2005}, 0.00263, None),
        ("jp_1947_cohort.csv", {"sex": "male"}, 0.011779, 20.22),
        ("jp_1947_cohort.csv", {"sex": "female"}, 0.004933, 25.52),
        ("us_ssa_PerLifeTables_M_Alt2_TR2020.csv", {"year": 2020}, 0.015635, 18.12),
        ("soa_csv_t17.csv", {}, 0.01145, None),
        ("soa_xtbml_t2689_JLT20_male.xml", {}, 0.01277, None),
        (PRI, {}, 0.01083, None),
        (SELECT, {}, 0.00966, None),
        (SELECT, {"select_age": 65}, 0.00206, None),
    ],
)
def test_check_values(data, name, options, q65, e65):
    reading = read_table(data / "mortality" / name, **options)
    assert reading.q[65] == q65
    if e65:  # printed to two places, and the publisher's own may spread deaths unevenly
        assert reading.e65 == pytest.approx(e65, abs=0.01)


@pytest.mark.parametrize(("sex", "m"), [("male", 0.011849), ("female", 0.004945)])
def test_central_rates_of_the_japanese_mortality_database(data, sex, m):
    reading = read_table(data / "mortality/jp_jmd_Mx_1x1.txt", sex=sex, year=2012)
    assert (reading.quantity, reading.figures[65]) == ("m", m)
    assert reading.q[65] == pytest.approx(m / (1 + m / 2))


def test_weeks_and_months_are_not_taken_for_years(data):
    q = read_table(data / "mortality" / MHLW, sex="male").q
    assert [q[age] for age in (0, 1, 6, 49, 50)] == [0.00199, 0.00027, 8e-5, 0.00221, 0.00243]


def test_a_scale_is_refused_as_a_table_and_read_as_a_scale(data):
    folder = data / "mortality"
    with pytest.raises(InputError, match="improvement scale, not death rates"):
        read_table(folder / SCALE)
    reading = read_table(folder / PRI, improvement=folder / SCALE, base_year=2012, year=1951)
    assert reading.improvement[65] == 0.0082


@pytest.mark.filterwarnings("ignore:::pymort.XML")
@pytest.mark.parametrize("number", [17, 1152, 2328, 2689])
def test_soa_tables_agree_with_pymorts_own_parser(number):
    from importlib.resources import files

    from pymort import MortXML

    xml = files("pymort.table_xml").joinpath(f"t{number}.xml").read_text(encoding="utf-8-sig")
    expected = MortXML(xml).Tables[-1].Values["vals"].to_dict()
    q = read_table(f"soa:{number}").q
    assert {age: q[age] for age in expected} == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("soa:99999", "no such table"),
        ("soa:../t17", "by its number"),
        ("soa:47", "not of mortality"),
    ],
)
def test_soa_names_that_give_no_mortality(name, message):
    with pytest.raises(InputError, match=message):
        read_table(name)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr("nursery.readers.mortality.source.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"\.\[soa\]"):
        read_table("soa:17")
