"""From a plan's settings to a table for each sex. Expected values are closed forms."""

import subprocess
import sys

import numpy as np
import pytest

from nursery.errors import InputError
from nursery.mortality.builtin import builtin
from nursery.readers.mortality import MortalitySettings, load_mortality
from nursery.readers.mortality.reading import read_table
from tests.readers.mortality.samples import curve, plain, q, write_csv, xtbml

AGES = range(50, 101)


def load(table, **settings):
    return load_mortality(
        MortalitySettings(table=table if isinstance(table, dict) else str(table), **settings)
    )


def history(path, years):
    """Central rates that fall by exactly 2% a year."""
    rows = [[year, age, q(age) * 0.98 ** (year - 2020)] for year in years for age in AGES]
    return write_csv(path, [["year", "age", "mx"], *rows])


def expected(year):
    m = q(65) * 0.98 ** (year - 2020)
    return pytest.approx(m / (1 + m / 2))


def test_the_default_needs_no_heavy_library():
    code = (
        "import sys; from nursery.readers.mortality import *; load_mortality(MortalitySettings());"
        "sys.exit(bool({'scipy', 'pandas', 'python_calamine', 'defusedxml'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_file_for_each_sex(tmp_path):
    male = plain(tmp_path / "m.csv")
    female = plain(tmp_path / "f.csv", value=lambda age: q(age, "female"))
    mortality = load({"male": str(male), "female": str(female)})
    assert (mortality.male.q(65, 2030), mortality.female.q(65, 2030)) == (q(65), q(65, "female"))
    assert not any("both" in notice for notice in mortality.notices)


@pytest.mark.parametrize(("heading", "said"), [("male qx", "used for women"), ("qx", "for both")])
def test_one_table_for_both_sexes_is_never_silent(tmp_path, heading, said):
    assert said in " ".join(load(plain(tmp_path / "a.csv", heading)).notices)


def test_a_calculation_for_one_sex_hears_nothing_of_the_other(tmp_path):
    settings = MortalitySettings(table=str(plain(tmp_path / "a.csv", "male qx")))
    assert "women" not in " ".join(load_mortality(settings, ["male"]).notices)


def test_a_history_is_kept_and_its_trend_continued(tmp_path):
    mortality = load(history(tmp_path / "a.csv", range(2005, 2021)))
    assert mortality.male.q(65, 1900) == expected(2005)
    assert mortality.male.q(65, 2010) == expected(2010)
    assert mortality.male.q(65, 2070) == expected(2070)
    assert "Lee-Carter model fitted to 2005-2020" in " ".join(mortality.notices)


def test_a_history_may_be_held_or_cut_to_one_year(tmp_path):
    path = history(tmp_path / "a.csv", range(2005, 2021))
    assert load(path, projection="period").male.q(65, 2070) == expected(2020)
    assert load(path, year=2010).male.q(65, 2070) == expected(2010)
    assert read_table(path, year=2070, projection="lee-carter").q[65] == expected(2070)
    with pytest.raises(InputError, match=r"mortality\.projection to go beyond"):
        load(path, year=2070)


def test_a_projection_is_interpolated_and_then_held(tmp_path):
    mortality = load(history(tmp_path / "a.csv", range(2020, 2071, 2)))
    table = mortality.male
    assert table.q(65, 2021) == pytest.approx(np.sqrt(table.q(65, 2020) * table.q(65, 2022)))
    assert table.q(65, 2200) == expected(2070)
    assert not table.trend_risk(np.array(AGES)).any()
    told = " ".join(mortality.notices)
    assert "interpolated" in told
    assert "after 2070: it stops improving" in told


def test_younger_ages_come_from_another_table(tmp_path):
    path = plain(tmp_path / "a.csv", ages=AGES)
    with pytest.raises(InputError, match=r"mortality\.younger"):
        load(path).male.q(20, 2030)
    table = load(path, younger="japan").female
    assert table.q(49, 2030) == builtin("japan").female.q(49, 2030)
    assert table.q(50, 2030) == q(50)


def test_a_scale_by_age(tmp_path):
    scale = plain(tmp_path / "s.csv", "improvement (%)", range(60, 91), lambda age: 1.5)
    table = load(plain(tmp_path / "a.csv"), improvement=str(scale), base_year=2020).male
    assert table.q(65, 2030) == pytest.approx(q(65) * 0.985**10)
    assert table.q(40, 2010) == pytest.approx(q(40) / 0.985**10)
    assert table.q(table.last_age, 2100) == 1


def test_a_scale_by_age_and_year_holds_its_last_rates(tmp_path):
    rates = {age: {2020: 0.05, 2021: 0.01, 2022: 0.02} for age in AGES}
    (scale := tmp_path / "s.xml").write_text(xtbml("Scale", "Projection Scale", rates))
    base = plain(tmp_path / "a.csv")
    table = load(base, improvement=str(scale), base_year=2020).male
    assert table.q(65, np.array([2019, 2020, 2021, 2024])) == pytest.approx(
        q(65) * np.array([1 / 0.95, 1, 0.99, 0.99 * 0.98**3])
    )
    with pytest.raises(InputError, match=r"mortality\.base_year"):
        load(base, improvement=str(scale))
    with pytest.raises(InputError, match="no improvement scale"):
        load(base, improvement=str(base), base_year=2020)


@pytest.mark.parametrize("form", ["xml", "csv"])
def test_select_rates_run_into_the_ultimate_ones(tmp_path, form):
    select = {age: {1: q(age) / 4, 2: q(age + 1) / 2} for age in range(60, 71)}
    path = tmp_path / "table"
    if form == "xml":
        path.write_text(xtbml("Select", "Insured Lives Mortality", select, curve(AGES)))
    else:
        axes = "Row, Column (if applicable)->AxisName:"
        rows = [["Table Name:", "Select"], ["Table # ", 1], [axes, "Age", "Duration"]]
        rows += [["Row\\Column", 1, 2], *([age, *row.values()] for age, row in select.items())]
        rows += [[], ["Table # ", 2], [axes, "Age"], ["Row\\Column", 1], *curve(AGES).items()]
        write_csv(path, rows)
    ages = np.arange(64, 68)
    assert list(load(path).male.q(ages, 2020)) == [q(age) for age in ages]
    assert list(load(path, select_age=65).male.q(ages, 2020)) == [
        q(64),
        q(65) / 4,
        q(66) / 2,
        q(67),
    ]
    assert "attained age" in " ".join(load(path, select_age=65).notices)


def test_options_of_files_are_refused_for_a_built_in_table():
    with pytest.raises(InputError, match=r"mortality\.unit.*built in"):
        load("japan", unit="percent")
    with pytest.raises(InputError, match=r"mortality\.year"):
        load("japan-1947", year=2030)
    assert load("japan", year=2030).male.q(65, 2100) == builtin("japan").male.q(65, 2030)
