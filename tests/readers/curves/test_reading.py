import inspect
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.readers.curves import CurveOptions, load_curve
from tests.market.test_curve import bond_price
from tests.readers.tabular.saving import damage, damages, save, styles, write_text, write_workbook

EIOPA = "EIOPA_RFR_20251231_Term_Structures.xlsx"


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: load_curve(write_text(tmp_path, content), **options)


# The figures are those printed in the publishers' files.
@pytest.mark.parametrize(
    ("name", "column", "day", "kind", "ten_years"),
    [
        ("ust_daily-treasury-rates_2000.csv", None, date(2000, 12, 29), "par", 0.0512),
        ("ust_par_1990-2023_reformatted.csv", None, date(2023, 12, 29), "par", 0.0388),
        (EIOPA, "Japan", date(2025, 12, 31), "zero", 0.01898),
        (EIOPA, "eur", date(2025, 12, 31), "zero", 0.02863),
    ],
)
def test_publishers_files(data, name, column, day, kind, ten_years):
    reading = load_curve(data / "market" / name, column=column)
    assert (reading.date, reading.kind, reading.quoted[10]) == (day, kind, ten_years)
    if kind == "par":
        assert bond_price(reading.curve, 10, ten_years, 2) == pytest.approx(1, abs=1e-12)
    else:
        assert reading.curve.zero_rate(np.array(10)) == pytest.approx(ten_years, abs=1e-14)


def test_the_built_in_curve_is_the_ministrys_latest(data):
    reading = load_curve(data / "market" / "jgbcm_all.csv")
    assert (reading.date, reading.quoted[10], reading.notices) == (date(2026, 6, 30), 0.0269, ())
    assert reading.curve == load_curve("japan").curve


def test_negative_yields_stay_negative(data):
    reading = load_curve(data / "market" / "jgbcm_all.csv", date="H28.7.6")
    assert reading.curve.discount(np.array(10)) > 1
    for years, coupon in reading.quoted.items():
        assert bond_price(reading.curve, years, coupon, 2) == pytest.approx(1, abs=1e-12)


def test_the_ministrys_english_layout(tmp_path):
    years = [*range(1, 11), 15, 20, 25, 30, 40]
    content = (
        f"Interest Rate,,,(Unit : %)\nDate,{','.join(f'{n}Y' for n in years)}\n"
        f"2026/6/1,{'1.5,' * 14}-\n2026/5/29,{'1.4,' * 14}1.4\n,,\n※A footnote\n"
    )
    reading = load_curve(write_text(tmp_path, content, "cp932"))
    assert (reading.date, reading.kind, reading.quoted[30]) == (date(2026, 6, 1), "par", 0.015)
    assert "in years: 40" in reading.notices[-1]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("maturity,zero\n0.5,0.01\n10,0.025\n", {}),
        ("Tenor;Spot rate\n10Y;2,5%\n6M;1%\n", {}),
        ("Maturity (months),Zero (bp)\n6,100\n120,250\n", {}),
        ("年限,スポットレート（％）\n0.5,1\n10,2.5\n", {}),
        ("0.5 1.0\n10 2.5\n", {}),
        ("Maturity,0.5,10\nZero rate,1,2.5\n", {}),
        ("6 Mo,10 Yr\n1,2.5\n", {}),
        ("Date,0.5,10\n46203,1,2.5\n46202,9,9\n", {}),
        ("term,2026-06-30,2026-03-31\n0.5,1,9\n10,2.5,9\n", {}),
        ("date,term,rate\n2026-03-31,10,9\n2026-06-30,0.5,1\n2026-06-30,10,2.5\n", {}),
        ("term,par,zero\n0.5,9,1\n10,9,2.5\n", {"column": "ZERO"}),
        ("Months,6,120\nYears,0.5,10\nSpot,1,2.5\n", {}),
        ("Months,Years,Spot\n6,0.5,1\n120,10,2.5\n", {}),
        ("Maturity,Spot\n(months),(%)\n6,1\n120,2.5\n", {}),
        (",2025年,2026年\n年限,12月,1月\n0.5,9,1\n10,9,2.5\n", {}),
        ("Date,SR_6M,SR_10Y,Other\nMultiplier,1,1,1\n2026-01,1,2.5,9\n", {}),
        ("Date,Zero,,Par,\n,6M,10Y,6M,10Y\n2026-01-05,1,2.5,9,9\n", {"kind": "zero"}),
        ("Date,JGB_6M,JGB_10Y,UST_6M,UST_10Y\n2026-01-05,9,9,1,2.5\n", {"column": "UST"}),
        ("Date,A 6M,A 10Y,A 6M real,A 10Y real\n2026-01-05,1,2.5,9,9\n", {"column": "nominal"}),
        ("Currency,6M,10Y\nUSD,9,9\nJPY,1,2.5\n", {"column": "jpy"}),
        ("Date,6M,10Y\n01/02/2026,1,2.5\n02/01/2026,9,9\n", {"date_order": "dmy"}),
    ],
)
def test_plain_layouts(read, content, options):
    reading = read(content, **options)
    assert (reading.kind, reading.quoted) == ("zero", {0.5: 0.01, 10: 0.025})


@pytest.mark.parametrize(
    ("heading", "options", "zero"),
    [
        ("Zero rate", {}, 0.04),
        ("Zero rate continuously compounded", {}, np.expm1(0.04)),
        ("Zero rate", {"compounding": "quarterly"}, 1.01**4 - 1),
        ("Par yield", {}, 1.02**2 - 1),
        ("Par yield with annual coupons", {}, 0.04),
        ("Rate", {"kind": "par"}, 1.02**2 - 1),
    ],
)
def test_kind_and_compounding(read, heading, options, zero):
    reading = read(f"Maturity,{heading}\n1,4%\n10,4%\n", **options)
    assert reading.summary()["zero"]["10"] == pytest.approx(zero, abs=1e-12)


def test_whatever_is_assumed_comes_with_its_option(read):
    content = "maturity,rate\n1,0.01\n10,0.02\n"
    kind, compounding, unit = read(content).notices
    assert "--compounding" in compounding
    assert "--kind" in kind and "--unit" in unit
    assert read(content, kind="zero", unit="percent", compounding="annual").notices == ()
    assert read(content, unit="percent").quoted[10] == 0.0002


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("term,rate\n1,0.1\n10,0.3\n", {}, "per cent or decimals. Set --unit"),
        ("term,rate (%)\n1,0.01\n10,0.03\n", {}, "per cent or decimals. Set --unit"),
        ("term,rate\n1,100\n10,250\n", {}, "line 2, column 2: .* 100.0%.*--unit"),
        ("term,forward rate\n1,1\n10,2\n", {}, "these are forward rates"),
        ("term,discount factor\n1,0.99\n10,0.8\n", {}, "these are discount factors"),
        ("Par and zero\nterm,rate\n1,1\n", {}, "both 'par' and 'zero'. Set --kind"),
        ("term,EUR,JPY\n1,1,2\n", {}, r"--column to one of 'EUR', 'JPY'"),
        ("term,rate\n1,1\n1,2\n", {}, "quoted twice"),
        ("term,rate\nabout 1,1\n2,2\n", {}, "line 2, column 1: 'about 1' is not a maturity"),
        ("term,rate\n1,1,5\n2,2,5\n", {}, "more numbers than the header"),
        ("age,male\n65,0.01\n66,0.02\n", {}, "no maturities"),
        ("Date,1Y,2Y\n01/02/2026,1,2\n", {}, "--date-order"),
        ("Date,1Y,2Y\n2026-01-05,1,2\n2026-01-05,1,3\n", {}, "no date or name tells"),
        (
            "Date,1Y,2Y\n2026-01-02,1,2\n2026-01-05,1,2\n",
            {"date": "2026-01-03"},
            "02 or 2026-01-05",
        ),
        ("term,par\n1,1\n", {"compounding": "continuous"}, "cannot be continuous"),
        ("term,rate\n1,1\n", {"kind": "spot"}, "par or zero"),
        ("term,rate\n1,1\n", {"date": "2026-01-03"}, "Leave out --date"),
        ("term,rate\n1,1\n", {"date_order": "dmy"}, "Leave out --date-order"),
        ("term,rate\n1,1\n", {"sheet": "A"}, "Leave out --sheet"),
        ("term,rate\n1,1%\n", {"unit": "decimal"}, "Leave out --unit"),
        ("1Y,2Y\n1,2\n", {"column": "A"}, "Leave out --column"),
    ],
)
def test_refusals_name_the_cause_and_the_option(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_two_sheets_of_curves_need_a_choice(tmp_path):
    sheets = {name: [["term", "zero"], [1, rate]] for name, rate in (("Base", 1.0), ("Up", 2.0))}
    path = write_workbook(tmp_path / "curves.xlsx", {"Notes": [["Read me"]], **sheets})
    with pytest.raises(InputError, match=r"--sheet to one of 'Base', 'Up'"):
        load_curve(path)
    assert CurveOptions(curve_sheet="up").read(path).quoted == {1: 0.02}


def test_every_option_is_a_plan_key_and_the_built_in_curve_refuses_it():
    names = list(inspect.signature(load_curve).parameters)[1:-1]
    assert {f"curve_{name}" for name in names} == set(CurveOptions.model_fields)
    values = {"date_order": "dmy", "decimal": "point", "range": "A1", "header_rows": 1}
    values["columns"] = {"date": "A"}
    for name in names:
        options = CurveOptions.model_construct(**{f"curve_{name}": values.get(name, "x")})
        with pytest.raises(InputError, match=f"market.curve_{name},"):
            options.read("japan")


def table(quotes, across):
    if across:
        return [["date", *(f"{years}y" for years in quotes)], [date(2026, 6, 30), *quotes.values()]]
    return [["maturity", "zero rate (%)"], *quotes.items()]


@settings(max_examples=100)
@given(
    styles,
    st.dictionaries(st.integers(1, 150), st.integers(50, 900), min_size=2, max_size=8),
    st.booleans(),
)
def test_what_was_written_is_read(tmp_path, style, points, across):
    rows = table({years: value / 100 for years, value in points.items()}, across)
    reading = load_curve(save(tmp_path / "curve", rows, style))
    assert reading.quoted == {years: value / 10_000 for years, value in points.items()}


@settings(max_examples=150)
@given(styles, st.booleans(), damages)
def test_damage_gives_a_usable_curve_or_our_own_error(tmp_path, style, across, cuts):
    path = damage(save(tmp_path / "curve", table({1: 1.5, 5: 2.25, 30: 3.5}, across), style), cuts)
    try:
        reading = load_curve(path)
    except InputError as error:
        assert error.file == str(path) and error.fix
    else:
        assert np.isfinite(list(reading.summary()["zero"].values())).all()
