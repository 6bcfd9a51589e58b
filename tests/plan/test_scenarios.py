"""Plans on scenarios from files. The market model's own run is the independent result."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nursery import InputError, Plan, load_plan, simulate
from nursery.analysis.basis import annuity_factors
from nursery.analysis.scenarios.export import export_scenarios
from nursery.engine.draws import Stream, blocks, draw_paths
from nursery.engine.generations import Generations
from nursery.market.assets import asset_words
from nursery.market.paths import Shock
from nursery.plan.model import assemble
from nursery.plan.saving import plan_text
from tests.plans import SMALL, flat
from tests.readers.scenarios.samples import (
    dnb_sheets,
    history_rows,
    saved,
    saved_dnb,
    set_rows,
)

PLAN = SMALL.replace({"simulation.scenarios": 64, "simulation.years": 17})
UNLEVELLED = PLAN.replace({"levelling.rule": "none"})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sets")
    export_scenarios(PLAN, file=folder / "p.parquet")
    export_scenarios(PLAN, file=folder / "q.parquet", risk_neutral=True)
    saved(folder, history_rows(), "history.csv")
    saved_dnb(folder, dnb_sheets(64, 17))
    return folder


def on(file, pricing="model", plan=PLAN, **changes):
    keys = {"scenarios.file": file and str(file), "scenarios.pricing": pricing and str(pricing)}
    return plan.replace(keys | {key.replace("__", "."): value for key, value in changes.items()})


def first_block(model, stream, count=64, years=17, shock=None):
    return draw_paths(model, blocks(1, stream, count)[0], years, shock)


def assert_same_run(first, second):
    """CSV holds the curve at each payment of a pension bought now, and only sparsely beyond that.

    The tables on the opening forward curve look further by the years until conversion. There they
    meet forward rates that are held constant between the set's maturities, where the model's still
    drift. Parquet's note gives the curve whole.
    """
    sparse = str(second.plan.scenarios.file).endswith(".csv")
    for name in first.tables.keys() - {"assumptions"}:
        atol = 1e-6 if sparse and name == "pooling" else 1e-7
        rtol = 1e-6 if sparse and name == "annuity_factors" else 1e-8
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name], rtol=rtol, atol=atol)


def test_exported_sets_give_the_models_own_run(files):
    assert_same_run(simulate(PLAN), simulate(on(files / "p.parquet", files / "q.parquet")))


@pytest.mark.parametrize(
    ("plan", "name"),
    [
        (UNLEVELLED, "set.csv"),
        (UNLEVELLED.replace({"conversion.indexation": "prices"}), "set.parquet"),
        (
            UNLEVELLED.replace({"conversion.indexation": "prices", "conversion.timing": "advance"}),
            "set.csv",
        ),
        (flat(10, simulation__scenarios=1300, levelling__rule="none"), "set.parquet"),
    ],
)
def test_export_then_import_gives_the_same_run(tmp_path, plan, name):
    export_scenarios(plan, file=tmp_path / name)
    assert_same_run(simulate(plan), simulate(on(tmp_path / name, None, plan)))


def test_a_csv_set_gives_annuity_factors_to_a_basis_point_a_century_on(tmp_path):
    plan = Plan(simulation={"scenarios": 2}, levelling={"rule": "none"})
    export_scenarios(plan, file=tmp_path / "set.csv")
    own, ours = (
        annuity_factors(Generations.of(assemble(each)))
        for each in (plan, on(tmp_path / "set.csv", None, plan))
    )
    assert ours["year"].max() == 2125
    np.testing.assert_allclose(ours["factor"], own["factor"], rtol=1e-4)


@pytest.mark.parametrize("name", ["set.xlsx", "history.csv"])
def test_other_sources_export_to_the_same_run(files, tmp_path, name):
    plan = on(files / name, None, UNLEVELLED)
    export_scenarios(plan, file=tmp_path / "set.parquet")
    result = simulate(plan)
    assert_same_run(result, simulate(on(tmp_path / "set.parquet", None, UNLEVELLED)))
    # The payout fund opens on the scenarios' own curve, so at the risk margin's funding ratio.
    assert result.tables["payout"]["p50"][0] == pytest.approx(1 / 0.97)


def test_a_text_sets_options_do_not_trouble_a_parquet_pricing_set(files, tmp_path):
    export_scenarios(PLAN, file=tmp_path / "p.csv")
    plan = on(tmp_path / "p.csv", files / "q.parquet", scenarios__decimal="point")
    assert assemble(plan).scenarios.risk_neutral.scenarios == 4096


def test_what_a_set_lacks_is_stated_and_not_held(files):
    model = assemble(on(files / "set.xlsx"))
    notices = " ".join(model.notices)
    for phrase in ("has no wages", "one-year zero rate", "up to 40 years", "[market] model"):
        assert phrase in notices
    for asset in ("linker_10", "foreign_equity", "foreign_bonds"):
        assert asset_words(asset).lower() in notices
        assert not model.glide.levered[:, model.glide.assets.index(asset)].any()
    assert first_block(model, Stream.PROJECTION).wages[10] == pytest.approx(1.005**10)


def test_streams_never_share_a_sets_scenarios(files):
    model = assemble(on(files / "p.parquet", files / "q.parquet", simulation__scenarios=32))
    counts = {stream: 1280 if stream.risk_neutral else 32 for stream in Stream}
    ends = [first_block(model, stream, count).prices[-1] for stream, count in counts.items()]
    assert len(set(np.concatenate(ends))) == sum(counts.values())
    own = first_block(assemble(PLAN), Stream.VALUATION, 2048)
    np.testing.assert_allclose(first_block(model, Stream.VALUATION, 2048).returns, own.returns)


def test_a_set_has_no_fresh_scenarios_to_confirm_on(files):
    model = assemble(on(files / "p.parquet"))
    with pytest.raises(InputError, match=r"has not used already.*at most 32"):
        first_block(model, Stream.CONFIRMATION)
    with pytest.raises(InputError, match="another seed"):
        draw_paths(model, replace(blocks(1, Stream.PROJECTION, 64)[0], seed=2), 17)


@pytest.mark.parametrize(
    ("file", "pricing", "changes", "message"),
    [
        ("p.parquet", None, {}, 'real-world only.*Set scenarios.pricing to "model"'),
        ("history.csv", None, {}, "real-world only"),
        ("p.parquet", "p.parquet", {}, "p.parquet: these scenarios are real-world only"),
        ("p.parquet", "history.csv", {}, "history.csv: these scenarios are real-world only"),
        ("p.parquet", "set.xlsx", {}, "64 risk-neutral scenarios are too few"),
        ("q.parquet", "model", {}, "this set is risk-neutral"),
        ("p.parquet", "model", {"simulation__scenarios": 65}, "holds 64 scenarios.*at most 64"),
        ("p.parquet", "model", {"simulation__years": 18}, "covers 17 years, and 18 are needed"),
        (None, "q.parquet", {"levelling__pricing_scenarios": 2304}, "2,048 can set the collar"),
        ("p.parquet", "model", {"levelling__pricing": "at-entry"}, "terms set at entry"),
        ("p.parquet", "model", {"scenarios__block_years": 5}, "block_years: this key would be ign"),
        ("p.parquet", "model", {"market__model": "flat"}, "from the flat market's"),
        ("set.xlsx", "model", {"conversion__indexation": "prices"}, "real yield curves"),
        ("set.xlsx", "model", {"lifecycle__weights": {"linker_10": 0.5}}, "holds linker_10"),
        ("set.xlsx", "model", {"lifecycle__min_weight": {"foreign_bonds": 0.1}}, "min_weight"),
        (
            "set.xlsx",
            "model",
            {"lifecycle__weights": {"bond_10": 1}, "scenarios__unit": "percent"},
            "no unit",
        ),
        ("history.csv", "model", {"scenarios__first_year": 1990}, "11 complete years.*need 20"),
        (None, "model", {"scenarios__country": "Japan"}, "scenarios.file is not set"),
    ],
)
def test_refusals(files, file, pricing, changes, message):
    with pytest.raises(InputError, match=message):
        pricing = pricing if pricing in (None, "model") else files / pricing
        simulate(on(file and files / file, pricing, **changes))


@pytest.mark.parametrize(
    ("column", "years", "message"),
    [
        ("foreign_equity", range(1, 18), "not risk-neutral.*foreign_equity earns"),
        ("bond_10", range(11, 18), "years 11 to 17, bond_10 earns"),
        ("zero_10", range(18), "opening curve is 0.9.% from"),
    ],
)
def test_a_pricing_set_that_is_a_point_out_is_refused(files, tmp_path, column, years, message):
    frame = pd.read_parquet(files / "q.parquet")
    frame.loc[frame["year"].isin(years), column] += 0.01
    frame.to_parquet(tmp_path / "q.parquet")
    with pytest.raises(InputError, match=f"q.parquet: .*{message}"):
        assemble(on(None, tmp_path / "q.parquet"))


def test_a_curve_file_beside_a_set_would_be_ignored(files, tmp_path):
    curve = saved(tmp_path, [["maturity", "zero rate"], [1, "1%"], [5, "1.5%"], [10, "2%"]])
    with pytest.raises(InputError, match=r"market\.curve: this key would be ignored"):
        assemble(on(files / "p.parquet", market__curve=str(curve)))


def test_a_risk_neutral_set_with_no_label_is_noticed_in_a_projection(files, tmp_path):
    pd.read_parquet(files / "q.parquet").drop(columns="measure").to_parquet(tmp_path / "q.parquet")
    assert "no more than cash" in " ".join(assemble(on(tmp_path / "q.parquet")).notices)


def test_jolts_match_the_models_or_are_refused(files):
    shock, model = Shock(4, equity=-0.4, prices=0.1), assemble(on(files / "p.parquet"))
    ours, own = (first_block(m, Stream.PROJECTION, shock=shock) for m in (model, assemble(PLAN)))
    np.testing.assert_allclose(ours.returns, own.returns)
    np.testing.assert_allclose(ours.prices, own.prices)
    calm = first_block(model, Stream.PROJECTION)
    np.testing.assert_allclose(ours.prices[5], calm.prices[5] * np.exp(0.1))
    with pytest.raises(InputError, match="cannot be given a shock to interest rates"):
        first_block(model, Stream.PROJECTION, shock=Shock(4, real_rate=0.01))


@pytest.mark.usefixtures("threaded_blas")
def test_a_bootstrap_reports_gaps_and_does_not_depend_on_threads(tmp_path):
    rows = history_rows()
    rows[21][4] = ""
    plan = on(saved(tmp_path, rows), None, UNLEVELLED, simulation__scenarios=1300)
    result = simulate(plan, threads=1)
    assert "lacks equity in 1980" in " ".join(result.notices)
    assert_same_run(result, simulate(plan, threads=2))


def test_paths_are_relative_to_the_plan_and_a_changed_file_is_read_again(tmp_path):
    (tmp_path / "plan.toml").write_text(plan_text(on("input.csv"), absolute=False))
    for seed in (1, 2):
        rows = set_rows(3, 17, seed)
        saved(tmp_path, rows)
        found = assemble(load_plan(tmp_path / "plan.toml")).scenarios.real_world
        assert found.inflation[0, 0] == rows[2][2]


def test_the_export_command(cli, tmp_path):
    (tmp_path / "plan.toml").write_text(plan_text(PLAN))
    export = ("scenarios", "export", "plan.toml", "--out")
    assert cli(*export, "set.csv", "--json").json["scenarios"] == 64
    shown = cli("scenarios", "show", "set.csv", "--json").json
    assert (shown["scenarios"], shown["years"], shown["measure"]) == (64, 17, "real-world")
    assert "64 scenarios of 17 years" in cli("scenarios", "show", "set.csv").out
    assert "this file exists" in cli(*export, "set.csv").err
    assert "End it .parquet or .csv" in cli(*export, "set.txt").err
    assert (
        "too large to read back" in cli(*export, "a.csv", "--set", "simulation.scenarios=1e5").err
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.toml", "set.csv"]
