"""Leaving rates. Expected values are the inputs in the unit that they state."""

import inspect

import pytest

from nursery.errors import InputError
from nursery.readers.leaving import LeavingOptions, read_leaving
from tests.readers.tabular.saving import write_text


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        keys = {f"leaving_{name}": value for name, value in options.items()}
        return LeavingOptions(**keys).read_leaving(write_text(tmp_path, content))

    return read


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("age,male,female\n20-24,0.08,0.1\n25-59,0.02,0.03\n", {}),
        ("年齢,脱退率（％）,\n,男子,女子\n24歳以下,8,10\n25歳以上,2,3\n合計,4,5\n", {}),
        ("（単位：‰）\n年齢,男,女\n25歳未満,80,100\n25～29歳,20,30\n", {}),
        ("Age,Men,,Women,\n,Death,Leaving,Death,Leaving\n<25,1%,8%,1%,10%\n25+,1%,2%,1%,3%\n", {}),
        ("sex,age,withdrawal rate\nM,24,.08\n,25,.02\nF,24,.1\n,25,.03\n", {}),
        ("age,m,f\n24,8,10\n25,2,3\n", {"unit": "percent"}),
        ("24,.1,.08\n25,.03,.02\n", {"columns": {"age": "A", "male": "C", "female": "B"}}),
        ("age,male,female\n24,.5,.5\nage,male,female\n24,.08,.1\n25,.02,.03\n", {"range": "A3:C"}),
    ],
)
def test_layouts(read, content, options):
    rates = read(content, **options).rates
    assert rates.shape == (2, 131)
    assert rates[:, [0, 24, 25, 130]].tolist() == [[0.08, 0.08, 0.02, 0.02], [0.1, 0.1, 0.03, 0.03]]


def test_everything_assumed_is_on_the_record(read):
    leaving = read("年齢,予定脱退率,予定死亡率\n20,0.08,0.001\n24,0.04,0.002\n")
    assert leaving.rates[:, 21] == pytest.approx([0.07, 0.07])
    record = " ".join(f"{each.what}: {each.value} {each.option}" for each in leaving.assumed)
    for words in ("decimals members.leaving_unit", "21-23", "outside ages 20 to 24", "予定死亡率"):
        assert words in record
    assert "for men and women alike" in record


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,rate\n20,8\n21,7\n", "states no unit. Set members.leaving_unit"),
        ("age,rate (%)\n20,800\n", "line 2, column 2: '800' would be a rate of 800.0%"),
        ("age,rate\n20-25,0.1\n25-30,0.1\n", "age 25 comes twice"),
        ("age,rate\n20,#REF!\n21,0.1\n", "holds the error #REF!"),
        ("age,rate\nyoung,0.1\n", "not an age.*members.leaving_range"),
        ("years of service,rate\n1,0.1\n", "no table.*members.leaving_columns"),
        ("age,自己都合退職率,会社都合退職率\n20,0.1,0.01\n", "could each be the rate"),
        ("age,死亡率\n20,0.001\n", "no table"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_every_option_is_a_plan_key():
    names = list(inspect.signature(read_leaving).parameters)[1:]
    assert {f"leaving_{name}" for name in names} == set(LeavingOptions.model_fields)
