from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery.readers.tabular.dates import date_readings, parse_year, serial_date
from nursery.readers.tabular.labels import label, shown
from nursery.readers.tabular.numbers import is_missing, parse_number


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,234,567.5", ".", 1234567.5),
        ("1.234.567,5", ",", 1234567.5),
        ("1\u202f234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("１，２３４．５", ".", 1234.5),
        ("2.69%", ".", 0.0269),
        ("2,69 ％", ",", 0.0269),
        ("10.3‰", ".", 0.0103),
        ("▲0.25", ".", -0.25),
        ("−0.25", ".", -0.25),
        ("0.25-", ".", -0.25),
        ("(1,200)", ".", -1200),
        ("\\5,000", ".", 5000),  # the yen sign in CP932
        ("5000円", ".", 5000),
        ("1.5E-03", ".", 0.0015),
        (".5", ".", 0.5),
        *((cell, ".", None) for cell in ["0,123", "12,34", "1_000", "inf", "1e999", "1.2.3"]),
        *((cell, ".", None) for cell in ["(1)", "5万", "2026-06-30", "", "-", "65+"]),
    ],
)
def test_numbers(cell, decimal, value):
    assert parse_number(cell, decimal) == value


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_printed_float_is_read_back_exactly(value):
    assert parse_number(repr(value)) == value
    assert parse_number(repr(value).replace(".", ","), ",") == value


def test_missing_marks_are_not_zero():
    assert all(map(is_missing, ["", " ", "-", "－", "…", "NaN", "#N/A", "."]))
    assert not any(map(is_missing, ["0", 0.0, "#DIV/0!"]))


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-06-30", "2026/6/30", "20260630", 20260630.0, "2026年6月30日", "R8.6.30", "r080630"),
        *("令和８年６月３０日", "30 Jun 2026", "June 30, 2026", "30-JUN-26", "6/30/2026"),
        *("30.06.2026", "2026-06-30T00:00:00Z", date(2026, 6, 30)),
    ],
)
def test_dates(cell):
    assert set(date_readings(cell).values()) == {date(2026, 6, 30)}


def test_eras_and_serial_numbers():
    # Reiwa began on 2019-05-01 and Showa in 1926; Excel's day 36526 is 2000-01-01.
    assert date_readings("令和元年5月1日")["ymd"] == date(2019, 5, 1)
    assert date_readings("S49.9.24")["ymd"] == date(1974, 9, 24)
    assert parse_year("平成31年") == 2019
    assert serial_date(36526) == date(2000, 1, 1)
    assert not date_readings("2026-02-30")


def test_an_open_date_has_every_reading():
    assert date_readings("01/02/03") == {
        "dmy": date(2003, 2, 1),
        "mdy": date(2003, 1, 2),
        "ymd": date(2001, 2, 3),
    }


def test_labels_compare_across_width_case_and_spacing():
    assert label("\ufeff Ｂｉｒｔｈ_\nDATE ") == "birth date"
    assert label("年　齢") == "年齢"
    assert "\x1b" not in shown("\x1b[2J")
