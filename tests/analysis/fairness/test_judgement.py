"""Welfare, spread, funded status and the date of joining, through `fairness`."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import nursery
from nursery import write_report
from nursery.analysis.fairness import fairness
from nursery.analysis.scenarios.export import export_scenarios
from nursery.analysis.welfare import UtilitySums, Welfare
from nursery.engine.generations import Generations
from tests.plans import SMALL, first_block, flat, priced

PLAN = SMALL.replace(
    {
        "payout.variable_share": 0.2,
        "market.real_rate_volatility": 0.015,
        "simulation.years": 24,
        "levelling.floor": -0.005,
    }
)


@functools.cache
def judged():
    return fairness(PLAN, target=0.06, threads=1)


def gain(result, mechanism, treatment="as paid", cohorts="all"):
    table = result.tables["mechanisms"].set_index(["mechanism", "cohorts", "treatment"])
    return table["gain"][mechanism, cohorts, treatment]


def test_each_gain_is_that_of_a_plan_run_with_the_mechanism_switched_on():
    switches = {
        "with_profits": {"payout.variable_share": 0},
        "risk_margin": {"conversion.risk_margin": 0},
        "levelling": {"levelling.rule": "none"},
        "lending": {"lending.enabled": False},
    }

    def equivalent(plan):
        model, collar = priced(plan)
        welfare = Welfare.of(Generations.of(model))
        run = first_block(model, collar)
        return welfare.equivalent(UtilitySums.of(welfare.utility(run.benefits, run.paths)))[0]

    table, plan, on = judged().tables["welfare"], PLAN, equivalent(PLAN)
    assert table["certainty_equivalent"].to_numpy() == pytest.approx(on)
    for mechanism, change in switches.items():
        plan = plan.replace(change)
        off = equivalent(plan)
        assert table[mechanism].to_numpy() == pytest.approx(on / off - 1, abs=1e-9)
        on = off
    assert table["individual_dc"].to_numpy() == pytest.approx(on)
    assert gain(judged(), "risk_margin", "settled") == pytest.approx(-0.03)


def test_a_level_glide_path_gains_nothing_over_its_mean():
    plan = flat(4, lifecycle__weights=None, lifecycle__risk_aversion=4, levelling__rule="none")
    result = fairness(plan)
    assert gain(result, "glide_path") == pytest.approx(0, abs=1e-5)
    assert gain(result, "all", "settled") == 0


def test_the_treatments_of_a_sure_gift_from_the_buffer():
    # Every balance is raised by a tenth, with no risk: settled, members pay for it themselves.
    plan = flat(4, volatility=0, buffer__capital=0.1, lifecycle__weights={"cash": 1})
    result = fairness(plan, levelling=lambda settlement: 1.1 * settlement.balance)
    parties = result.tables["parties"].set_index("item")["value"]
    assert gain(result, "levelling") == pytest.approx(0.1)
    assert gain(result, "levelling", "settled") == pytest.approx(0, abs=1e-12)
    balances = 10 * parties["levelling"]
    assert parties["buffer_top_ups"] == 0
    charged, credited = (parties[item] / balances for item in ("buffer_capital", "buffer_left"))
    assert gain(result, "levelling", "capital charged") == pytest.approx(0.1 + charged)
    assert gain(result, "levelling", "buffer credited") == pytest.approx(0.1 + credited)


def test_launch_cohorts_and_joiners_are_averaged_apart():
    table = judged().tables["welfare"]
    for group, rows in (("joiners", table["age"] <= 50), ("present at launch", table["age"] > 50)):
        mean = np.average(np.log1p(table["levelling"][rows]), weights=table["members"][rows])
        assert gain(judged(), "levelling", cohorts=group) == pytest.approx(np.expm1(mean))


def test_the_error_of_a_mean_over_cohorts_allows_for_their_shared_scenarios():
    # With log utility the gain is a plain mean, here of noise that every cohort shares.
    welfare = Welfare.of(Generations.of(priced(SMALL)[0]), 1)
    noise = np.random.default_rng(0).normal(0, 0.1, 1000)
    utilities = np.array([0 * noise, noise])[:, None].repeat(len(welfare.scale), 1)
    # 64 batches give the error to within 9%.
    error = welfare.mean_gain(UtilitySums.of(*utilities), 1, over=0)[1]
    assert error == pytest.approx(0.1 / np.sqrt(1000), rel=0.3)


def test_choosing_when_to_join_pays_only_under_terms_fixed_at_launch():
    table = judged().tables["joining"]
    launch, error = table["launch_value"], table["launch_value_standard_error"]
    assert table["real_yield"].is_monotonic_increasing
    assert table["at_entry_cap"].is_monotonic_increasing
    assert launch.iloc[0] > 8 * error.iloc[0]
    assert launch.iloc[-1] < -8 * error.iloc[-1]
    assert ((launch - table["launch_predicted"]).abs() < 4 * error).all()
    assert (table["at_entry_value"].abs() < 4 * table["at_entry_value_standard_error"]).all()


def test_spread_and_funded_status_agree_with_the_scenarios_of_a_run():
    scenarios = pd.concat(by_cohort for by_cohort, _ in nursery.simulate(PLAN).scenarios())
    tables = judged().tables
    for column, levelled, stage in (
        ("replacement_rate", True, "converted"),
        ("unlevelled_replacement_rate", False, "converted without levelling"),
    ):
        rates = scenarios.pivot(index="scenario", columns="birth_year", values=column)
        full = rates.loc[:, 2026 - 50 :]
        gaps = [full.max(axis=1) - full.min(axis=1), full.std(axis=1, ddof=0)]
        gaps.append(full.diff(axis=1).abs().max(axis=1))
        spread = tables["spread"][tables["spread"]["levelling"] == levelled]
        assert spread["p50"].tolist() == pytest.approx([gap.median() for gap in gaps])
        funded = tables["funded_status"][tables["funded_status"]["stage"] == stage]
        assert funded["p5"].tolist() == pytest.approx((rates.quantile(0.05) / 0.06).tolist())
        assert funded["chance_below_target"].tolist() == pytest.approx(
            (rates < 0.06).mean().tolist()
        )


@pytest.mark.parametrize("indexation", ["none", "prices"])
def test_a_riskless_saver_stays_exactly_on_the_pension_locked_in(indexation):
    changes = {"market.inflation": 0.02, "members.real_wage_growth": 0.01}
    changes |= {"conversion.indexation": indexation, "conversion.window": [64, 66]}
    changes |= {"conversion.risk_margin": 0.04, "simulation.years": 15, "levelling.rule": "none"}
    plan = flat(12, lifecycle__weights={"cash": 1}, members__salary_scale="seniority")
    table = fairness(plan.replace(changes)).tables["funded_status"]
    joiner = table[table["age"] == 53]
    assert joiner["age_then"].tolist() == [53, 58, 63, 65, 65]
    assert joiner["p50"].to_numpy() == pytest.approx(1)
    assert not joiner["chance_below_target"].any()
    by_age = table.groupby("age")["p50"]
    assert by_age.max().to_numpy() == pytest.approx(by_age.min().to_numpy())


def test_the_chance_of_a_cut_is_that_of_falling_below_the_floor_with_an_empty_buffer():
    plan = flat(1, buffer__capital=0, buffer__when_empty="cut", simulation__scenarios=2000)
    chance = norm.cdf(-(np.log(1.03) + plan.market.equity_premium - 0.15**2 / 2) / 0.15)
    found = fairness(plan).tables["cuts"]["chance_of_cut"][0]
    assert abs(found - chance) < 4 * np.sqrt(chance * (1 - chance) / 2000)


def test_scenarios_from_files_give_the_models_own_welfare(tmp_path):
    plan = SMALL.replace({"members.entry_age": 61, "simulation.years": 7, "levelling.floor": -0.02})
    files = {"scenarios.file": tmp_path / "p.parquet", "scenarios.pricing": tmp_path / "q.parquet"}
    for file, risk_neutral in zip(files.values(), (False, True), strict=True):
        export_scenarios(plan, file=file, risk_neutral=risk_neutral)
    own, read = fairness(plan), fairness(plan.replace({k: str(v) for k, v in files.items()}))
    assert read.summary()["target"] == pytest.approx(own.summary()["target"], rel=1e-3)
    assert gain(read, "levelling") == pytest.approx(gain(own, "levelling"), abs=1e-3)
    assert not read.summary()["unfair_ages"]
    assert "joining" not in read.tables


@pytest.mark.usefixtures("threaded_blas")
def test_threads_change_nothing():
    plan = flat(3, simulation__scenarios=1500)
    one, two = (fairness(plan, threads=threads).tables for threads in (1, 2))
    assert all(one[name].equals(two[name]) for name in one)


def test_a_census_with_deferred_and_empty_accounts_and_one_scenario(tmp_path):
    rows = "age,sex,salary,balance,pension\n60,F,0,0,0\n61,M,0,5000000,0\n62,F,4000000,0,0\n"
    (tmp_path / "members.csv").write_text(rows + "70,M,0,0,900000\n")
    changes = {"members.census": str(tmp_path / "members.csv"), "members.entrants": 0}
    result = fairness(SMALL.replace({**changes, "simulation.scenarios": 1, "simulation.years": 7}))
    paying = result.tables["welfare"].dropna(subset="certainty_equivalent")
    assert paying["age"].tolist() == [62, 61]
    assert set(result.tables["funded_status"]["age"]) == {62}
    assert "nan" not in write_report(result, tmp_path / "out").with_name("summary.json").read_text()


@pytest.mark.parametrize(
    ("arguments", "place"),
    [
        ({"target": 30}, "target"),
        ({"risk_aversion": -1}, "risk_aversion"),
        ({"levelling": lambda settlement: -settlement.balance}, "levelling"),
        ({"plan": flat(2, levelling__rule="none"), "levelling": abs}, "levelling.rule"),
    ],
)
def test_bad_arguments_are_named(arguments, place):
    with pytest.raises(nursery.InputError) as error:
        fairness(**{"plan": flat(2), **arguments})
    assert error.value.place == place
