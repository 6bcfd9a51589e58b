"""A run's roll-forwards, annuity factors and mortality rates."""

import numpy as np
import pytest

import nursery
from nursery.plan.designs import DESIGNS
from tests.plans import INFLATION, INTEREST, SMALL, WAGES, riskless

EMPLOYER = {"members.leaving": 0.05, "members.leavers_defer": 0.5, "conversion.lump_sum": 0.3}


@pytest.mark.parametrize("design", DESIGNS)
def test_each_row_of_a_roll_forward_adds_up_to_the_closing_assets(design):
    tables = nursery.simulate(SMALL.replace(EMPLOYER).replace({"design": design})).tables
    funds = [table for name, table in tables.items() if name.endswith("_roll_forward")]
    for table in funds:
        moves = table.drop(columns=["year", "closing"]).sum(axis=1)
        assert moves.to_numpy() == pytest.approx(table["closing"], rel=1e-9, abs=1)
    flows = tables["cash_flows"]
    assert sum(table["closing"] for table in funds).to_numpy() == pytest.approx(flows["assets"])
    assert funds[0]["contributions"].to_numpy() == pytest.approx(flows["contributions"])
    assert funds[0]["opening"][0] > 5 * flows["contributions"][0]


def test_the_accounts_roll_forward_and_the_annuity_factor_by_hand(tmp_path):
    tables = nursery.simulate(riskless(tmp_path, {"levelling.rule": "none"})).tables
    first, second = tables["accounts_roll_forward"].iloc[:2].to_dict("records")
    assert (first["opening"], first["contributions"]) == pytest.approx((0, 300))
    assert first["returns"] == pytest.approx(300 * (INTEREST - 1) / INFLATION)
    assert first["inflation"] == pytest.approx(300 / INFLATION - 300)
    assert second["contributions"] == pytest.approx(300 * WAGES)
    assert second["conversions"] == pytest.approx(-100 * INTEREST / INFLATION)
    factors = tables["annuity_factors"]
    assert factors["factor"].to_numpy() == pytest.approx((INTEREST ** -np.arange(10)).sum())
    assert set(factors["life_expectancy"]) == {9.5} and not factors["certain"].any()


def test_the_mortality_table_rebuilds_the_headline_cohorts_annuity_factor():
    plan = SMALL.replace({"market.model": "flat", "market.rate": 0.02, "design": "dc"})
    tables = nursery.simulate(plan).tables
    rates = tables["mortality"].set_index("age")
    assert rates["headline_male"][50] == rates["launch_male"][50]
    assert rates["last_male"][80] < rates["headline_male"][80] < rates["launch_male"][80]
    for sex in ("male", "female"):
        row = tables["annuity_factors"].set_index(["age", "sex"]).loc[50, sex]
        alive, price = 1.0, 0.0
        for k, q in enumerate(rates[f"headline_{sex}"].loc[65:]):
            price += (1 if k < row["guaranteed_years"] else alive * (1 - q / 2)) / 1.02 ** (k + 0.5)
            alive *= 1 - q
        assert row["factor"] == pytest.approx(price, rel=1e-12)
