"""Plans under other assumptions."""

import numpy as np
import pytest

from nursery import InputError, Plan, export_scenarios
from nursery.plan.cases import STEPS, cases
from nursery.plan.model import assemble
from nursery.plan.schema import plan_values
from tests.market.test_gaussian import market
from tests.plans import SMALL
from tests.readers.scenarios.samples import history_rows, saved


def applying(plan):
    found, left_out = cases(plan)
    names = {case.assumption for case in found}
    assert names | {each.assumption for each in left_out} == set(STEPS)
    return names


def test_each_assumption_moves_both_ways_and_nothing_else_moves():
    found, left_out = cases(Plan())
    assert not left_out
    assert [(c.assumption, c.change > 0) for c in found] == [
        (name, up) for name in STEPS for up in (False, True)
    ]
    for case in found:
        assert (
            dict(plan_values(case.plan)) == plan_values(Plan()) | case.keys != plan_values(Plan())
        )
    by_title = {case.title: case.keys for case in found}
    assert by_title["Equity premium -1.0 points"] == {"market.equity_premium": 0.03}
    assert by_title["Equity volatility +3.0 points"] == {
        "market.domestic_equity_volatility": 0.22,
        "market.foreign_equity_volatility": 0.21,
    }


def test_tables_move_entry_by_entry():
    plan = Plan(
        market={"expected_rates": {2040: 0.02, 2060: 0.03}},
        mortality={"multiplier": {"male": 0.8, "female": 0.5}},
    )
    found, _ = cases(plan)
    assert found[0].keys == {
        "market.long_run_real_rate": 0.0025,
        "market.expected_rates": {2040: 0.015, 2060: 0.025},
    }
    assert found[-1].keys == {"mortality.multiplier": {"male": 0.88, "female": 0.55}}


def test_a_flat_market_and_format_1_lack_some_assumptions():
    flat = Plan(market={"model": "flat"})
    assert set(STEPS) - applying(flat) == {"long_run_rate", "term_premium", "rate_volatility"}
    assert cases(flat)[0][0].keys == {"market.rate": 0.025}
    (left_out,) = cases(Plan(format=1))[1]
    assert (left_out.assumption, "format 1" in left_out.reason) == ("long_run_rate", True)


def test_a_side_that_passes_a_limit_is_left_out():
    found, (left_out,) = cases(Plan(market={"real_rate_volatility": 0.001}))
    assert (len(found), left_out.assumption, left_out.change) == (15, "rate_volatility", -0.002)


def test_scenarios_from_files_do_not_move(tmp_path):
    plan = SMALL.replace({"simulation.scenarios": 8, "levelling.rule": "none"})
    export_scenarios(plan, file=tmp_path / "set.parquet")
    on_set = plan.replace({"scenarios.file": str(tmp_path / "set.parquet")})
    assert applying(on_set) == {"mortality"}
    on_history = plan.replace({"scenarios.file": str(saved(tmp_path, history_rows(), "h.csv"))})
    assert applying(on_history) == {"mortality", "curve_level"}
    priced = SMALL.replace({"scenarios.pricing": "q.parquet"})
    assert applying(priced) == {"mortality", "equity_premium"}
    assemble(on_set.replace({"market.curve_shift": 0}))
    with pytest.raises(InputError, match=r"market\.curve_shift.*its own opening curve"):
        assemble(on_set.replace({"market.curve_shift": 0.01}))


def test_a_shift_moves_every_quoted_zero_rate_and_not_the_long_run():
    years, far = np.array([0.5, 1, 7, 40]), np.array([199.0, 200.0])
    usual, shifted = market(), market(curve_shift=0.01)
    ratio = shifted.opening_prices(years) / usual.opening_prices(years)
    assert ratio == pytest.approx(np.exp(-0.01 * years))
    forwards = [np.diff(np.log(each.opening_prices(far))) for each in (usual, shifted)]
    assert forwards[0] == pytest.approx(forwards[1], abs=1e-7)
    sources = assemble(SMALL.replace({"market.curve_shift": "-0.5%"})).sources
    assert sources["Opening curve"].endswith("shifted by -0.5 points")
