"""Tables that are not what they seem are refused, and those that resemble them still load."""

import pytest

from nursery.errors import InputError
from nursery.readers.curves import load_curve
from tests.readers.tabular.saving import write_text

FACTORS = "1,0.99\n5,0.93\n10,0.81\n"
MONTHS = "6,0.7\n12,0.9\n60,1.6\n120,2.2\n"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("年限,実質金利（％）\n1,-0.4\n10,0.6\n", {}, "'実質' .* must be nominal"),
        ("Par Real Yields\nDate,5Y,10Y\n2026-01-05,1,2\n", {"kind": "par"}, "must be nominal"),
        ("term,nominal,real\n1,2,1\n10,3,2\n", {"column": "real"}, "with --column"),
        (f"年限,現価率\n{FACTORS}", {}, "these are discount factors"),
        (f"年限,割引率\n{FACTORS}", {}, "look like discount factors.*--unit"),
        (f"Zero curve\nTenor,Discount\n0,1\n{FACTORS}", {}, "look like discount factors"),
        ("term,value\n1,1.002\n5,1.008\n20,0.93\n", {}, "look like discount factors"),
        ("Unit: %\nterm,zero,P\n1,1,0.99\n5,2,0.9\n", {"column": "P"}, "look like discount"),
        (f"期間,金利（％）\n{MONTHS}", {}, r"months or days.*--maturity-unit"),
        (MONTHS, {}, "months or days"),
        ("Date,3,12,36,60\n2026-01-05,1,2,3,4\n", {}, "months or days"),
        ("term,rate\n30,1\n91,1.1\n365,1.2\n", {}, "months or days"),
        ("term,rate\n1,-0.015\n10,0.02\n", {}, "per cent or decimals. Set --unit"),
        ("term,rate\n1,-0.004\n10,0.04\n", {}, "per cent or decimals. Set --unit"),
        ("term,rate\n1,0.005\n10,0.065\n", {}, "per cent or decimals. Set --unit"),
        ("term,rate\n1,0.09\n10,0.12\n", {}, "per cent or decimals. Set --unit"),
    ],
)
def test_refused(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        load_curve(write_text(tmp_path, content), **options)


@pytest.mark.parametrize(
    ("content", "options", "ten_years"),
    [
        ("maturity,rate\n1,0.01\n5,0.015\n10,0.02\n", {}, 0.02),
        ("maturity,rate\n1,1.2\n5,1.9\n10,2.7\n", {}, 0.027),
        ("maturity,rate\n1,-0.006\n10,0.004\n", {}, 0.004),
        ("maturity,rate\n1,5.2\n5,4.4\n10,4.1\n", {}, 0.041),
        ("maturity,rate\n1,1\n2,1\n3,1\n6,1\n10,2\n12,2\n36,2\n60,2\n", {}, 0.02),
        ("年限,割引率\n1,0.6\n5,0.8\n10,0.95\n", {}, 0.0095),
        (f"年限,割引率（％）\n{FACTORS}", {}, 0.0081),
        (f"年限,割引率\n{FACTORS}", {"unit": "percent"}, 0.0081),
        (f"Term (months),rate\n{MONTHS}", {}, 0.022),
        ("Maturity (years),rate\n10,2\n200,3\n", {}, 0.02),
        ("Real and nominal\nterm,nominal,real\n1,2,1\n10,3,2\n", {"column": "nominal"}, 0.03),
        ("Real-time quotes\nterm,rate\n1,1\n10,2\n", {}, 0.02),
        ("term,rate\n1,-0.012\n10,0.071\n", {"unit": "percent"}, 0.00071),
    ],
)
def test_loaded(tmp_path, content, options, ten_years):
    assert load_curve(write_text(tmp_path, content), **options).quoted[10] == ten_years
