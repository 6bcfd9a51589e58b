"""Five-year age groups. The single years behind them follow Gompertz's law, in closed form."""

import numpy as np
import pytest

from nursery import read_table
from nursery.errors import InputError
from tests.readers.mortality.samples import write_csv

STARTS = [0, 1, *range(5, 101, 5)]


def alive(age):
    return np.exp(-2e-5 / np.log(1.1) * (1.1**age - 1))


def q(age, years=1):
    return 1 - alive(age + years) / alive(age)


def central(age, years):
    ages = np.arange(age, age + years)
    return (alive(age) - alive(age + years)) / ((alive(ages) + alive(ages + 1)) / 2).sum()


def grouped(path, heading, value, banded=True):
    spans = list(zip(STARTS, np.diff(STARTS), strict=False))
    rows = [[f"{a}-{a + n - 1}" if banded and n > 1 else a, value(a, n)] for a, n in spans]
    return write_csv(path, [["Age", heading], *rows, ["100+" if banded else 100, value(100, 30)]])


@pytest.mark.parametrize(
    ("heading", "value", "banded"),
    [
        ("nqx", q, True),
        ("qx", q, False),
        ("5px", lambda age, years: 1 - q(age, years), True),
        ("lx", lambda age, years: 1e5 * alive(age), False),
        ("nMx", central, True),
        ("Death rate per 1,000", lambda age, years: 1000 * central(age, years), True),
    ],
)
def test_graduation_gives_back_gompertz(tmp_path, heading, value, banded):
    reading = read_table(grouped(tmp_path / "a.csv", heading, value, banded))
    ages = np.arange(15, 100)
    np.testing.assert_allclose([reading.q[age] for age in ages], q(ages), rtol=1e-6)
    assert any("graduated" in each.value for each in reading.assumed)


def test_each_group_keeps_its_own_rate_whatever_the_shape(tmp_path):
    def bumpy(age, years):
        return min(q(age, years) * (1.3 if age % 10 else 0.8), 1)

    reading = read_table(grouped(tmp_path / "a.csv", "nqx", bumpy))
    for age in range(5, 95, 5):
        survival = np.prod([1 - reading.q[age + step] for step in range(5)])
        assert 1 - survival == pytest.approx(bumpy(age, 5), rel=1e-9)


def test_yearly_rates_at_every_fifth_age_are_kept(tmp_path):
    reading = read_table(grouped(tmp_path / "a.csv", "qx", lambda age, _: q(age), banded=False))
    assert (reading.q[65], reading.q[67]) == (pytest.approx(q(65)), pytest.approx(q(67), rel=1e-4))


def test_a_rate_that_could_be_for_one_year_or_five_is_asked_about(tmp_path):
    rows = [["Age", "q"], *([f"{a}-{a + 4}", 0.04 * 1.1 ** (a - 70)] for a in range(50, 90, 5))]
    file = write_csv(tmp_path / "a.csv", rows)
    with pytest.raises(InputError, match="--age-groups to whole, yearly or at-age"):
        read_table(file)
    assert read_table(file, age_groups="yearly").q[72] == pytest.approx(0.04, rel=0.01)
    assert read_table(file, age_groups="whole").q[72] == pytest.approx(0.04 / 5, rel=0.03)
