import numpy as np
import pytest

from nursery.market import japan
from nursery.market.bootstrap import MATURITIES, Bootstrap
from tests.readers.scenarios.samples import history_rows, read, saved

COUNT = 4000


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """A record whose yields fall and which lacks 1980, a draw from it, and each year's origin."""
    rows = history_rows(1960, 2000)
    for age, row in enumerate(rows[1:]):
        row[7] += 4 - age / 10
    rows[21][4] = ""
    record = read(saved(tmp_path_factory.mktemp("record"), rows)).record
    opening = japan.opening_curve().discount(MATURITIES)
    scenarios = Bootstrap(record, record.complete_years(), 5, opening).draw(
        np.random.default_rng(1), 120, COUNT
    )
    order = np.argsort(record.wage_growth)  # no two years have the same
    return (
        record,
        scenarios,
        order[np.searchsorted(record.wage_growth[order], scenarios.wage_growth)],
    )


def test_real_returns_are_those_of_the_year_drawn(drawn):
    record, scenarios, rows = drawn
    series = {"cash": record.short_rate, "bond_10": record.bonds, "domestic_equity": record.equity}
    for asset, recorded in series.items():
        real = (1 + scenarios.returns[asset]) / (1 + scenarios.inflation)
        np.testing.assert_allclose(real, ((1 + recorded) / (1 + record.inflation))[rows])


def test_blocks_are_runs_of_complete_years_each_equally_likely(drawn):
    record, _, rows = drawn
    complete = [year for year in range(1961, 2001) if year != 1980]
    assert set(record.years[rows].flat) == set(complete)
    position = np.searchsorted(complete, record.years[rows])
    follows = (np.diff(position, axis=0) % 39 == 1).mean(1)
    joints = np.arange(1, 120) % 5 == 0
    assert (follows[~joints] == 1).all()
    assert follows[joints].max() < 0.05
    error = np.sqrt(COUNT / 39 * 38 / 39)
    assert abs(np.bincount(position[7]) - COUNT / 39).max() < 4.5 * error


def test_yields_start_on_the_plans_curve_and_do_not_jump_at_joints(drawn):
    record, scenarios, _ = drawn
    maturities = np.array([0.5, 7, 33, 80])
    opening = scenarios.nominal.opening().discount(maturities)
    np.testing.assert_allclose(opening, japan.opening_curve().discount(maturities))
    steps = np.diff(-scenarios.nominal.log_prices(10) / 10, axis=0).std(1)
    recorded = np.diff(np.log1p(record.long_yield)).std()
    assert steps.max() < 1.25 * recorded < np.sqrt(2) * record.long_yield.std()


def test_yields_settle_at_the_records_mean_and_do_not_repeat_its_fall(drawn):
    record, scenarios, _ = drawn
    last = -scenarios.nominal.log_prices(10)[-1] / 10
    recorded = np.log1p(record.long_yield[record.complete_years() - 1961]).mean()
    assert last.mean() == pytest.approx(recorded, abs=4 * last.std() / np.sqrt(COUNT))
