from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nursery
from nursery.analysis.total_income import TotalIncome
from nursery.engine.draws import Stream, blocks
from nursery.engine.generations import Generations
from nursery.plan.loading import parse_plan
from nursery.plan.saving import plan_text
from nursery.public import load_scheme
from nursery.public import project as project_scheme
from nursery.public.plan_economy import reserve_weights
from tests.plans import SMALL, flat, priced, project

JOINED = SMALL.replace({"public.enabled": True, "public.target": 0.55})


def test_a_public_section_turns_it_on_and_changes_nothing_else():
    assert parse_plan("[public]").replace({"name": "x"}).public.enabled
    alone, joined = nursery.simulate(SMALL), nursery.simulate(JOINED)
    assert "public" not in alone.tables
    pd.testing.assert_frame_equal(alone.tables["cohorts"], joined.tables["cohorts"])


def test_the_reserve_is_held_in_four_equal_parts_by_default():
    assets = ("cash", "bond_3", "bond_10", "domestic_equity", "foreign_equity", "foreign_bonds")
    assert reserve_weights(assets, 0.5) == pytest.approx([0, 0, 0.25, 0.25, 0.25, 0.25])
    lacking = ("bond_10", "foreign_equity", "foreign_bonds")
    assert reserve_weights(assets, 0.5, lacking) == pytest.approx([0, 0.5, 0, 0.5, 0, 0])
    assert reserve_weights(("cash", "equity"), 0.3) == pytest.approx([0.7, 0.3])


def test_in_a_certain_economy_it_is_the_schemes_own_projection():
    keys = {"market__inflation": 0.008, "members__real_wage_growth": 0.005}
    plan = flat(20, 0.025, levelling__rule="none", public__equity_share=0, **keys)
    table = nursery.simulate(plan).tables["public"]
    alone = project_scheme(load_scheme("japan-2024", {"economy.fund_return": 0.025})).years
    expected = 0.81 * alone.set_index("year")["replacement_rate"][table["retirement_year"] - 1]
    assert table["public_p5"].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)
    assert table["mean_lost_to_slide"].to_numpy() == pytest.approx(
        0.81 * 0.612 - expected, abs=1e-6
    )


def test_totals_and_chances_are_those_of_the_scenarios():
    result = nursery.simulate(JOINED)
    (rows, _), table = next(result.scenarios()), result.tables["public"]
    total = rows["public_replacement_rate"] + rows["replacement_rate"]
    short = (total < 0.55).groupby(rows["birth_year"]).mean()
    assert table["chance_below_target"].to_numpy() == pytest.approx(short.to_numpy())
    assert 0 < short.max() < 1
    assert table["total_p50"].to_numpy() == pytest.approx(
        total.groupby(rows["birth_year"]).median()
    )
    own = rows.groupby("birth_year")["replacement_rate"]
    for level in (5, 50, 95):
        assert table[f"nursery_p{level}"].to_numpy() == pytest.approx(own.quantile(level / 100))


def test_the_solved_rate_makes_up_for_the_slide_on_fresh_scenarios():
    plan = JOINED.replace({"simulation.scenarios": 2560, "public.equity_share": 0.2})
    solved = nursery.simulate(plan).summary()["public"]["contribution_rate"]
    assert solved > 0.1
    rates = []
    for rate in (0.1, solved):
        model, collar = priced(plan.replace({"members.contribution_rate": rate}))
        generations = Generations.of(model)
        run = project(model, collar, blocks(1, Stream.CONFIRMATION, 1280)[0])
        pension = generations.pension(run.benefits, run.paths)
        rates.append(generations.replacement_rate(pension, run.paths))
    lost = TotalIncome.of(generations).by_cohort(rates[0], run.paths)[0]["lost_to_slide"]
    made_up = (rates[1] - rates[0] >= lost)[generations.reference].mean()
    assert made_up == pytest.approx(0.8, abs=4 * np.sqrt(0.8 * 0.2 * (1 / 1280 + 1 / 2560)))


def test_the_report_shows_it(cli):
    Path("plan.toml").write_text(plan_text(JOINED))
    assert "The public pension adds" in cli("run", "plan.toml").out
    assert "Total income" in Path("results/report.html").read_text(encoding="utf-8")
    early = cli("run", "plan.toml", "--set", "simulation.start_year=2020")
    assert early.status == 2 and "base year" in early.err
