import math

import numpy as np
import pytest

from nursery import InputError
from nursery.analysis.search.axes import axis, changes_at, grid, parse_vary, sobol_points


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("levelling.floor", "0, 0.5%,fair", (0, 0.005, "fair")),
        ("levelling.floor", "-1%:0.02:4", (-0.01, 0.0, 0.01, 0.02)),
        ("levelling.floor", "１％：０％：３", (0.01, 0.005, 0.0)),
        ("levelling.floor", "0、1％", (0, 0.01)),
        ("members.retirement_age", "60:70:3", (60, 65, 70)),
        ("lending.enabled", "true,false", (True, False)),
        ("conversion.window", "[60, 69],[64,66]", ([60, 69], [64, 66])),
        ("lifecycle.risk_aversion", "2,{20=1, 64=inf}", (2, {"20": 1, "64": math.inf})),
        ("mortality.table", "japan,soa:50033,'a,b.csv'", ("japan", "soa:50033", "a,b.csv")),
        ("buffer.capital", np.array([0.5, 1]), (0.5, 1.0)),
    ],
)
def test_values_are_read_as_typed(key, text, values):
    assert axis(key, text).values == values


@pytest.mark.parametrize(
    ("option", "says"),
    [
        ("levelling.flor=0,1", "Did you mean levelling.floor"),
        ("levelling.floor", "has no values"),
        ("levelling.floor=0,,1%", "neither a list nor a range"),
        ("levelling.floor=0:1%", "has no count"),
        ("levelling.floor=1%:0", "the lower one first"),
        ("levelling.floor=0:0.01:0.005", "not the step"),
        ("levelling.floor=0:0.01:1e9", "count from 2"),
        ("levelling.floor=0,0:0,01:3", "point for decimals"),
        ("levelling.floor=0,005,0,01", "decimals with a point"),
        ("lifecycle.risk_aversion=1:inf:3", "has no end"),
    ],
)
def test_bad_values_are_refused_with_the_fix(option, says):
    with pytest.raises(InputError, match=says):
        grid([axis(*item) for item in parse_vary([option]).items()])


def test_a_key_cannot_be_varied_twice_nor_a_grid_be_endless():
    with pytest.raises(InputError, match="twice"):
        parse_vary(["buffer.capital=0", "buffer.capital=1"])
    with pytest.raises(InputError, match="1,000,000 designs"):
        grid([axis(key, "0:0.01:1000") for key in ("costs.equity", "costs.bonds")])


def test_a_sobol_sample_covers_ranges_whole_numbers_and_lists_evenly():
    vary = {
        "buffer.capital": "0:2",
        "members.retirement_age": "62:65",
        "conversion.timing": "mid,advance",
        "lifecycle.risk_aversion": "1:inf",
    }
    axes = [axis(*item) for item in vary.items()]
    rows = [list(changes_at(axes, point).values()) for point in sobol_points(4, 16)]
    capital, age, timing, gamma = map(list, zip(*rows, strict=True))
    assert np.histogram(capital, 4, (0, 2))[0].tolist() == [4] * 4
    assert np.histogram(1 / np.array(gamma), 4, (0, 1))[0].tolist() == [4] * 4
    assert sorted(age) == sorted([62, 63, 64, 65] * 4) and timing.count("mid") == 8
    assert (sobol_points(4, 5) == sobol_points(4, 16)[:5]).all()
