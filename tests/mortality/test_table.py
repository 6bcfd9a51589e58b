import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.mortality.closure import close
from nursery.mortality.makeham import Makeham, fit_makeham
from nursery.mortality.table import LifeTable

SMALL = LifeTable(60, np.array([[0.1, 0.05], [0.5, 0.2], [1.0, 1.0]]), first_year=2020)


def test_years_outside_the_table_take_the_nearest_and_ages_past_it_die():
    q = SMALL.q(np.array([[60], [130]]), np.array([1900, 2020, 2021, 2400]))
    assert q.tolist() == [[0.1, 0.1, 0.05, 0.05], [1, 1, 1, 1]]
    with pytest.raises(InputError, match="starts at age 60"):
        SMALL.q(np.array([59]), np.array([2020]))


def test_a_cohort_follows_the_diagonal():
    assert pickle.loads(pickle.dumps(SMALL)).cohort_q(60, 2020).tolist() == [0.1, 0.2, 1]
    assert SMALL.life_expectancy(60, 2020, cohort=True) == pytest.approx(0.5 + 0.9 + 0.9 * 0.8)
    assert SMALL.life_expectancy(60, 2020, cohort=False) == pytest.approx(0.5 + 0.9 + 0.9 * 0.5)


@pytest.mark.parametrize("rates", [[0.1, 0.5], [-0.1, 1], [np.nan, 1], [0.1] * 80 + [1]])
def test_a_table_is_closed_and_holds_probabilities(rates):
    with pytest.raises(InputError):
        LifeTable(60, np.array(rates))


def test_the_standard_ultimate_life_table():
    """Its annuity in advance at 65 and 5% is 13.5498."""
    q = Makeham(0.00022, 2.7e-6, 1.124).table().cohort_q(65, 2020)
    annuity = 1 + np.cumprod(1 - q) @ 1.05 ** -np.arange(1.0, len(q) + 1)
    assert annuity == pytest.approx(13.5498, abs=5e-5)


def test_a_makeham_law_is_recovered_from_its_own_rates():
    law = Makeham(0.00022, 2.7e-6, 1.124)
    fitted = fit_makeham(65, law.q()[65:], law.table().life_expectancy(65, 0, cohort=False))
    assert vars(fitted) == pytest.approx(vars(law), rel=1e-5)


@given(st.integers(70, 115), st.floats(0.08, 0.14))
def test_closing_continues_a_kannisto_law_exactly(last_age, slope):
    m = 1 / (1 + np.exp(-slope * (np.arange(50, 120) - 105)))
    q = (m / (1 + m / 2))[:, None]
    closed = close(50, q[: last_age - 49])
    assert closed[:, 0] == pytest.approx([*q[:, 0], 1])
