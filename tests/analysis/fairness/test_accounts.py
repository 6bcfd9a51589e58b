import dataclasses

import numpy as np
import pytest
from scipy.stats import norm

from nursery import Plan
from nursery.analysis.fairness.accounts import generational_accounts
from nursery.designs import prepare
from nursery.designs.nursery.saving import buffer_capital
from nursery.engine.design import Purpose
from nursery.engine.draws import FEWEST_VALUED as FEWEST
from nursery.engine.draws import Stream, blocks
from nursery.plan.model import assemble
from tests.plans import SMALL, flat, project


def valued(plan, scenarios=FEWEST, rule=None):
    todo = blocks(plan.simulation.seed, Stream.VALUATION, scenarios)
    return generational_accounts(prepare(assemble(plan), Purpose.VALUE, rule, 1), todo, threads=1)


def item(accounts, party, name="total"):
    return accounts.parties.set_index(["party", "item"]).loc[party, name]


def joiner(accounts, age=45):
    return accounts.cohorts.set_index("age").loc[age]


def test_the_default_collar_is_fair_to_half_a_point_and_a_lower_cap_is_not():
    # One real-world scenario gives the fewest pricing and valuation paths that there can be.
    model = assemble(Plan(simulation={"scenarios": 1}))
    design = prepare(model, Purpose.VALUE, threads=1)
    fair, collar = generational_accounts(design, threads=1), design.levelling.rule
    table = fair.cohorts
    assert len(table) == 99
    assert (table["levelling"].abs() < 4 * table["levelling_standard_error"]).all()
    assert (table["levelling_standard_error"] < 0.005 * table["contributions"]).all()
    assert fair.unfair.empty

    quote = collar.quote
    lower = dataclasses.replace(quote, cap=np.maximum(quote.cap - 0.01, quote.floor))
    terms = dataclasses.replace(design.levelling, rule=dataclasses.replace(collar, quote=lower))
    todo = blocks(1, Stream.VALUATION, 4096)
    low = generational_accounts(dataclasses.replace(design, levelling=terms), todo, threads=1)
    joiners = low.cohorts[low.cohorts["age"] <= 20]
    assert (joiners["levelling"] < -4 * joiners["levelling_standard_error"]).all()
    assert set(joiners["age"]) <= set(low.unfair["age"])
    kept = sum(item(low, *key)["value"] for key in [("buffer",), ("sponsor", "buffer_top_ups")])
    assert kept - buffer_capital(model) == pytest.approx(
        -item(low, "members", "levelling")["value"]
    )


def test_a_free_floor_is_worth_the_reference_put():
    # 0.66820 a member is by numerical convolution, without the product: 20 payments, 3%, 15%.
    plan = flat(levelling__cap="none")
    cohorts, row = assemble(plan).cohorts, joiner(valued(plan, 10 * FEWEST))
    expected = 0.66820 * cohorts.converting[cohorts.age == 45].sum()
    assert abs(row["levelling"] - expected) < 4 * row["levelling_standard_error"] < 0.02 * expected


def test_costs_and_the_risk_margin_match_a_riskless_roll_forward():
    changes = {"costs__equity": 0.01, "conversion__risk_margin": 0.05, "levelling__rule": "none"}
    plan = flat(5, volatility=0, **changes)
    cohorts, row = assemble(plan).cohorts, joiner(valued(plan), 60)
    alive = cohorts.members[cohorts.age == 60][0].sum(0)
    balance = paid = costs = 0.0
    for year in range(5):
        balance += 1.03**-year
        paid += alive[year] * 1.03**-year
        costs += alive[year] * 0.01 * balance
        balance *= 0.99
    margin = 0.05 * alive[5] * balance
    expected = [paid, -costs, -margin, -costs - margin]
    assert row[["contributions", "costs", "risk_margin", "net"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("elder_share", [0, 1])
def test_lending_is_worth_the_costs_saved_to_whoever_is_given_them(elder_share):
    plan = SMALL.replace({"levelling.rule": "none", "lending.elder_share": elder_share})
    model, accounts = assemble(plan), valued(plan)
    runs = [project(model, None, block) for block in blocks(1, Stream.VALUATION, FEWEST)]
    saved = sum((run.saving.saved * run.paths.deflator[1:]).sum() for run in runs) / FEWEST
    assert item(accounts, "members", "lending")["value"] == pytest.approx(saved)
    assert (joiner(accounts, 64)["lending"] > 0) == bool(elder_share)


def test_cut_subsidies_are_the_whole_of_the_loss():
    plan = SMALL.replace({"buffer.capital": 0.01})
    sponsored, cut = valued(plan), valued(plan.replace({"buffer.when_empty": "cut"}))
    assert not sponsored.cohorts["subsidies_cut"].any()
    assert item(cut, "sponsor", "buffer_top_ups")["value"] == 0
    assert len(cut.unfair) > 10
    assert (cut.unfair["levelling"] < 0).all()
    loss = sponsored.cohorts["levelling"] - cut.cohorts["levelling"]
    gap = (loss - cut.cohorts["subsidies_cut"]).abs()
    assert (gap <= 4 * cut.cohorts["subsidies_cut_standard_error"] + 1e-9).all()


def test_with_nothing_in_the_buffer_the_first_cohort_loses_its_whole_put():
    plan = flat(1, buffer__capital=0, buffer__when_empty="cut")
    # Black and Scholes, for a year at 3% and 15%, struck at 1.
    d1 = np.log(1.03) / 0.15 + 0.075
    put = norm.cdf(0.15 - d1) / 1.03 - norm.cdf(-d1)
    row, members = joiner(valued(plan), 64), assemble(plan).cohorts.converting[0].sum()
    assert abs(row["subsidies_cut"] - members * put) < 4 * row["subsidies_cut_standard_error"]
    assert abs(row["levelling"] + members * put) < 4 * row["levelling_standard_error"]


def test_a_rule_of_ones_own_is_valued():
    # A tenth of every balance is worth a tenth of the survivors' contributions.
    plan = flat(5)
    cohorts = assemble(plan).cohorts
    row = joiner(valued(plan, rule=lambda settlement: 0.9 * settlement.balance), 60)
    paid = cohorts.converting[cohorts.age == 60].sum() * (1.03 ** -np.arange(5.0)).sum()
    assert row["levelling"] == pytest.approx(-0.1 * paid)


def test_open_cohorts_and_launch_pensioners_are_shown_apart():
    changes = {"levelling.rule": "reserve", "buffer.capital": 0, "reserve.ceiling": 0.9}
    accounts = valued(SMALL.replace({**changes, "payout.variable_share": 0.2}))
    others = dict(list(accounts.other_cohorts.groupby("status")))
    assert accounts.cohorts["age"].tolist() == list(range(64, 43, -1))
    assert others["open"]["age"].tolist() == list(range(43, 28, -1))
    assert (others["open"]["levelling"] < 0).all()
    assert not others["open"]["risk_margin"].any()
    assert others["retired"]["age"].min() == 65
    rows = accounts.cohorts["net"].sum() + accounts.other_cohorts["net"].sum()
    longevity = item(accounts, "members", "longevity")["value"]
    assert rows + longevity == pytest.approx(item(accounts, "members")["value"])


def test_pensioners_gain_nothing_from_longevity_that_is_certain():
    plan = SMALL.replace({"levelling.rule": "none", "payout.longevity_risk": 0})
    assert item(valued(plan), "members", "longevity").tolist() == [0, 0]


def test_the_standard_error_is_the_spread_over_seeds_only_with_the_pricing_error():
    plan = flat(4, levelling__pricing_scenarios=2048)
    runs = [valued(plan.replace({"simulation.seed": seed}), 3 * FEWEST) for seed in range(24)]
    totals = np.array([item(run, "members", "levelling") for run in runs])
    alone = np.mean([run.replicates["levelling"].var(ddof=1) / 24 for run in runs])
    variance = (totals[:, 0] ** 2).mean()
    # Chi-squared on 24 degrees of freedom, over 24, is within these 99 times in 100.
    assert 0.41 < variance / (totals[:, 1] ** 2).mean() < 1.9
    assert variance / alone > 1.9
