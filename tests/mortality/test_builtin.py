import numpy as np
import pytest

from nursery.mortality.builtin import NAMES, builtin
from nursery.mortality.table import SEXES
from nursery.readers.mortality.reading import read_table


@pytest.mark.parametrize(("sex", "e65"), [("male", 20.37), ("female", 25.81)])
def test_japan_1947_has_the_papers_life_expectancy(sex, e65):
    assert builtin("japan-1947").table(sex).life_expectancy(65, 2012, True) == pytest.approx(e65)


@pytest.mark.parametrize(("sex", "e65"), [("male", 19.83), ("female", 24.63)])
def test_japan_is_near_the_official_table_of_2019(sex, e65):
    """MHLW's abridged table. A third of a year allows for a jump-off set in the pandemic."""
    table = builtin("japan").table(sex)
    assert table.life_expectancy(65, 2019, cohort=False) == pytest.approx(e65, abs=1 / 3)


@pytest.mark.parametrize("sex", SEXES)
def test_the_official_projection_lies_within_japans_own_uncertainty(data, sex):
    """IPSS's e65 for 2070 is inside the 95% range that 46 years of trend risk give."""
    official = read_table(data / "mortality/jp_ipss2023_medium_qx.csv", sex=sex, year=2070).e65
    table, ages = builtin("japan").table(sex), np.arange(65, 121)
    low, high = (
        0.5 + np.cumprod((1 - table.q(ages, 2070)) ** np.exp(z * table.trend_risk(ages))).sum()
        for z in np.array([1.96, -1.96]) * np.sqrt(46)
    )
    assert low < official < high


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("year", [2026, 2075, 2125])
def test_pensioners_die_faster_with_age_and_men_sooner(name, year):
    mortality, ages = builtin(name), np.arange(60, 121)
    for sex in SEXES:
        assert (np.diff(mortality.table(sex).q(ages, year)) > 0).all()
    male, female = (mortality.table(sex).life_expectancy(65, year, True) for sex in SEXES)
    assert male < female
