"""A whole design in one file, which every analysis takes with no change to any of them.

Each account earns the return on cash, and the sponsor adds a tenth to the balance at retirement.
docs/architecture.md walks through it.
"""

import numpy as np
import pytest

import nursery
from nursery.designs.retirement import Purchase, at_conversion, exit_flows, retirement_value
from nursery.engine.design import Design
from nursery.engine.outcome import MARKET, MEMBERS, SPONSOR, Detail, Flow, Fund, Outcome, Values
from nursery.mechanisms.accounts import Accounts
from nursery.plan.designs import DESIGNS, Kind
from tests.plans import INFLATION, INTEREST, WAGES, riskless

GIFT = 0.1


class Passbook(Design):
    backer, transfer, lines = "gifts", "gift", ("gift", "risk_margin")

    def project(self, scenarios, wanted):
        model, paths = self.model, scenarios.paths
        accounts = Accounts(model.cohorts, paths, wanted.values, wanted.balances_on)
        interest = np.zeros((paths.years, paths.scenarios))
        for date, year in enumerate(model.calendar[: paths.years]):
            invested, cash = accounts.contribute(date, year), paths.returns[date, 0]
            interest[date] = year.members @ invested * (cash - 1)
            accounts.close(date, year, invested, np.ones_like(invested) * cash)

        saved = accounts.balance[: model.cohorts.converted_within(paths.years)]
        gifts = at_conversion(model, GIFT * saved, paths.years)
        followed = wanted.detail > Detail.BENEFITS
        purchase = Purchase.of(model, 0.0, (1 + GIFT) * saved, scenarios, followed, wanted.values)
        flows = (
            Flow("contributions", MEMBERS, "accounts", accounts.contributions),
            Flow("top_ups", SPONSOR, "gifts", gifts),
            Flow("gift", "gifts", "accounts", gifts),
            Flow("returns", MARKET, "accounts", interest, at_end=True),
            *exit_flows(accounts.exits, "accounts"),
            *purchase.flows(SPONSOR).values(),
        )
        funds = (
            Fund("accounts", MEMBERS, accounts.closing),
            Fund("gifts", SPONSOR, 0 * gifts),
            *purchase.funds(SPONSOR),
        )
        benefits, values = purchase.benefits(), None
        if wanted.values:
            received = accounts.exits.received
            retired = retirement_value(model, benefits, purchase.prices, paths)
            values = purchase.valued(Values(received, retired, control=0 * received))
        return Outcome(paths, flows, funds, benefits, values, accounts.snapshots)


@pytest.fixture
def plan(monkeypatch, tmp_path):
    monkeypatch.setitem(DESIGNS, "passbook", Kind(f"{__name__}:Passbook", "Passbook", ()))
    return riskless(tmp_path, {"simulation.scenarios": 2}).replace({"design": "passbook"})


PAID = (INFLATION * WAGES) ** np.arange(3)
SAVED = PAID @ INTEREST ** np.arange(3, 0, -1)
PENSION = (1 + GIFT) * SAVED / (INTEREST ** -np.arange(10.0)).sum() / INFLATION**3


def test_run(plan):
    summary = nursery.simulate(plan).summary()
    assert summary["pension"]["p50"] == pytest.approx(PENSION)
    assert summary["chance_of_any_call"] == 1


def test_fairness(plan):
    result = nursery.fairness(plan)
    joiners = result.tables["cohorts"].set_index("age").loc[62]
    assert joiners["gift"] == pytest.approx(GIFT * 100 * SAVED / INTEREST**3)
    assert 62 in result.summary()["unfair_ages"]


def test_compare(plan):
    designs = nursery.compare(plan, rivals={"dc.weights": {"cash": 1}, "dc.loading": 0}).designs
    own, dc = designs.iloc[0], designs.iloc[1]
    assert dc["gain_over_first"] == pytest.approx(1 / (1 + GIFT) - 1)
    assert own["net_cost"] / dc["net_cost"] == pytest.approx(1 + GIFT)


def test_stress(plan):
    losses = nursery.stress(plan, inflation=0.25, year=2028).losses.set_index("age")["loss"]
    assert losses[64] == pytest.approx(1 - 1 / 1.25)


def test_sweep(plan):
    table = nursery.sweep(plan, vary={"members.contribution_rate": [0.1, 0.2]}).table
    low, high = table["replacement_rate_p50"]
    assert high == pytest.approx(2 * low)
