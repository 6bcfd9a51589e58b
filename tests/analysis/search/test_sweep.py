import numpy as np
import pandas as pd
import pytest

from nursery import InputError, progress
from nursery.analysis.search import journal
from nursery.analysis.search.evaluator import Evaluator
from nursery.analysis.search.sweep import sweep
from tests.plans import flat

PLAN = flat(5, levelling__pricing_scenarios=2048)
FLOORS = {"levelling.floor": "-2%:2%:5"}


@pytest.fixture
def evaluated(monkeypatch):
    """The floors of the designs that were worked out to the end."""
    floors, evaluate = [], Evaluator.evaluate

    def counted(self, plan, **options):
        found = evaluate(self, plan, **options)
        floors.append(plan.levelling.floor)
        return found

    monkeypatch.setattr(Evaluator, "evaluate", counted)
    return floors


def test_designs_share_their_random_numbers():
    """With no levelling, pensions are in exact proportion to contributions and to 1 - margin."""
    vary = {"members.contribution_rate": [0.1, 0.2], "conversion.risk_margin": [0, 0.1, 0.2]}
    result = sweep(flat(5, levelling__rule="none"), vary=vary)
    scale = np.outer([1, 2], [1, 0.9, 0.8])
    for metric in ("certainty_equivalent", "replacement_rate_p5"):
        base = result.table[metric][0]
        np.testing.assert_allclose(result.table[metric], base * scale.ravel(), 1e-12)
        np.testing.assert_allclose(result._effects.along(metric, 0, 1), base * scale, 1e-12)
        swings = result._effects.swings(metric).to_numpy().tolist()
        assert swings == [
            pytest.approx(["members.contribution_rate", base, 2 * base, 0.1, 0.2]),
            pytest.approx(["conversion.risk_margin", 0.8 * base, base, 0.2, 0]),
        ]


def test_a_sample_s_effects_are_means_over_parts_of_each_range():
    vary = {"conversion.risk_margin": "0:0.2", "buffer.capital": "0:1"}
    result = sweep(PLAN, vary=vary, sobol=16)
    table = result.table.sort_values("conversion.risk_margin")
    quarters = table["certainty_equivalent"].to_numpy().reshape(4, 4).mean(1)
    np.testing.assert_allclose(result._effects.along("certainty_equivalent", 0), quarters)


def test_an_infeasible_design_is_a_row_with_its_reason():
    designs = sweep(PLAN, vary={"levelling.floor": "0,5%,50%"}).summary()["designs"]
    assert [design["feasible"] for design in designs] == [True, False, False]
    assert "highest floor that works is 3.0" in designs[1]["reason"]  # The flat market's rate.
    assert "outside the limits" in designs[2]["reason"] and not designs[2]["metrics"]


@pytest.mark.parametrize(
    ("changes", "vary", "says"),
    [
        ({}, {"reserve.ceiling": "0.1,0.2"}, "would be ignored"),
        ({}, {"name": "a,b"}, "would be ignored"),
        ({"members.census": "missing.csv"}, FLOORS, "missing.csv"),
        ({}, {}, "nothing to vary"),
    ],
)
def test_a_fault_that_no_value_could_mend_is_an_error(changes, vary, says):
    with pytest.raises(InputError, match=says):
        sweep(PLAN.replace(changes), vary=vary)


def test_the_payout_fund_is_measured_when_asked_or_when_other_keys_vary():
    floor = {"levelling.floor": [0]}
    quick, full = sweep(PLAN, vary=floor), sweep(PLAN, vary=floor, payout_risk=True)
    assert "any_call_probability" not in quick.table and "--payout-risk" in quick.notices[0]
    pd.testing.assert_frame_equal(full.table[quick.table.columns], quick.table, check_exact=True)
    # With no margin, any cost puts the fund in deficit.
    table = sweep(PLAN, vary={"costs.payout": [0, 0.01]}).table
    assert table["payout_top_up_probability"].tolist() == [0, 1]
    assert table["any_call_probability"].tolist() == [table["sponsor_call_probability"][0], 1]


@pytest.mark.usefixtures("threaded_blas")
def test_threads_and_order_change_no_number():
    plan = PLAN.replace({"simulation.scenarios": 1400})
    one = sweep(plan, vary={"levelling.floor": [0, 0.01], "costs.equity": [0, 0.01]}, threads=1)
    many = sweep(plan, vary={"levelling.floor": [0.01, 0], "costs.equity": [0.01, 0]}, threads=8)
    assert one.table.equals(many.table[::-1].reset_index(drop=True))


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupted_sweep_loses_nothing_finished(tmp_path, evaluated, threads):
    def interrupt(task, done, total):
        if done == 2:
            raise KeyboardInterrupt

    vary = {"levelling.floor": "-2%:2%:9"}
    with pytest.raises(KeyboardInterrupt), progress.listening(interrupt):
        sweep(PLAN, vary=vary, save=tmp_path, threads=threads)
    finished = len(evaluated)
    resumed = sweep(PLAN, vary=vary, save=tmp_path, threads=threads)
    assert 2 <= finished < 9 and len(evaluated) == len(set(evaluated)) == 9
    assert f"{finished} of 9 designs had been saved" in resumed.notices[0]
    assert resumed.table.equals(sweep(PLAN, vary=vary).table)


@pytest.mark.parametrize(
    ("damage", "lost"),
    [
        (lambda text: text[:-40], 1),
        (lambda text: text[:-1], 0),
        (lambda text: text[:10], 5),
        (lambda text: text[:-300] + b"\0" * 300, 1),
        (lambda text: text.replace(b'"floor": 0.02', b'"floor": 0.03'), 1),
        (lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"), 0),
    ],
)
def test_only_damaged_lines_are_worked_out_again(tmp_path, evaluated, damage, lost):
    first, file = sweep(PLAN, vary=FLOORS, save=tmp_path), tmp_path / journal.NAME
    file.write_bytes(damage(file.read_bytes()))
    for _ in range(2):
        assert sweep(PLAN, vary=FLOORS, save=tmp_path).table.equals(first.table)
        assert len(evaluated) == 5 + lost


def test_designs_saved_for_another_plan_file_option_or_version_are_not_used(
    tmp_path, evaluated, monkeypatch
):
    census = tmp_path / "members.csv"
    census.write_text("age,sex,salary,balance\n61,M,10,5\n")
    plan = PLAN.replace({"members.census": str(census)})

    def worked(plan, **options):
        evaluated.clear()
        sweep(plan, vary={"levelling.floor": [0]}, save=tmp_path, **options)
        return bool(evaluated)

    assert worked(plan) and not worked(plan)
    assert worked(plan.replace({"simulation.seed": 2}))
    assert worked(plan, risk_aversion=4) and not worked(plan, risk_aversion=3)
    census.write_text("age,sex,salary,balance\n61,M,10,6\n")
    assert worked(plan) and not worked(plan)
    monkeypatch.setattr(journal.metadata, "version", lambda name: "99")
    assert worked(plan)


def test_a_file_that_changes_during_a_sweep_stops_it(tmp_path):
    census = tmp_path / "members.csv"
    census.write_text("age,sex,salary,balance\n61,M,10,5\n")

    def edit(task, done, total):
        if done == 1:
            census.write_text("age,sex,salary,balance\n61,M,10,50\n")

    with pytest.raises(InputError, match="changed while"), progress.listening(edit):
        sweep(PLAN.replace({"members.census": str(census)}), vary=FLOORS, threads=1)


def test_somebody_else_s_file_is_left_alone(tmp_path):
    (tmp_path / journal.NAME).write_text("mine\n")
    with pytest.raises(InputError, match="not written by nursery"):
        sweep(PLAN, vary=FLOORS, save=tmp_path)
    assert (tmp_path / journal.NAME).read_text() == "mine\n"
