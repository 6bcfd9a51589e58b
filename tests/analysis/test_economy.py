"""The economy in every report, against simulated paths and closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nursery
from nursery import Plan
from nursery.analysis.economy import outlook
from nursery.plan.saving import plan_text
from nursery.report.layouts import Layout
from nursery.report.layouts.assumptions import economy_tables
from tests.market.test_gaussian import WILD, market
from tests.plans import SMALL, flat
from tests.readers.scenarios.samples import history_rows, saved, set_rows

YEARS, COUNT = 45, 6000


def within_errors(stated, sample, errors=4.5):
    """The last axis is the scenario. Hundreds of figures are compared at once."""
    error = sample.std(-1) / np.sqrt(sample.shape[-1])
    return (np.abs(np.asarray(stated) - sample.mean(-1)) <= errors * error + 1e-12).all()


@pytest.mark.parametrize(
    "keys", [{}, WILD | {"expected_rates": {2035: 0.04}}, {"expected_rates": "forward"}]
)
def test_the_exact_figures_are_those_of_simulated_paths(keys):
    found = outlook(Plan(market=keys, simulation={"years": YEARS}))
    paths = market(**keys).paths(np.random.default_rng(5).standard_normal((YEARS, 9, COUNT)), False)
    prices = paths.bond_prices(np.array([10.0]))
    rates = {
        "short_rate": paths.deflator[:-1] / paths.deflator[1:] - 1,
        "yield_10": np.vstack([prices(year) for year in range(YEARS)]) ** -0.1 - 1,
        "inflation": paths.prices[1:] / paths.prices[:-1] - 1,
    }
    for name, sample in rates.items():
        assert within_errors(found.by_year[name], sample), name
        for level in (5, 50, 95):
            below = sample[1:] < found.by_year[f"{name}_p{level}"].to_numpy()[1:, None]
            assert within_errors(level / 100, below), name
    excess, logs = paths.returns / paths.returns[:, :1] - 1, np.log(paths.returns)
    assert within_errors(found.by_year["bond_30_premium"], excess[:, 3])
    assets, squares = found.assets, (logs - logs.mean(2, keepdims=True)) ** 2
    assert within_errors(np.log1p(assets["compound_return"]), logs.mean(0))
    for prefix, years in (("", slice(None)), ("early_", slice(10))):
        assert within_errors(assets[f"{prefix}expected_return"], paths.returns[years].mean(0) - 1)
        assert within_errors(assets[f"{prefix}premium"], excess[years].mean(0))
        assert within_errors(assets[f"{prefix}volatility"] ** 2, squares[years].mean(0))
    assert ("stated_short_rate" in found.by_year) == (keys.get("expected_rates") != "forward")


def test_the_flat_market_gives_back_its_keys():
    found = outlook(flat(market__inflation=0.01))
    rates = found.by_year[["short_rate", "yield_10", "inflation"]].to_numpy()
    assert rates - [0.03, 0.03, 0.01] == pytest.approx(0)
    equity = found.assets.set_index("asset").loc["equity"]
    assert equity["expected_return"] == pytest.approx(1.03 * np.exp(0.04) - 1)
    assert equity["compound_return"] == pytest.approx(1.03 * np.exp(0.04 - 0.15**2 / 2) - 1)
    assert equity["volatility"] == pytest.approx(0.15)


def test_by_default_the_expected_short_rate_stays_under_three_and_a_half_per_cent():
    assert outlook(Plan(simulation={"years": 150})).by_year["short_rate"].max() < 0.035


def test_a_set_is_described_by_its_own_scenarios_and_not_by_the_model(tmp_path):
    header, *rows = set_rows(scenarios=30, years=22)
    file = str(saved(tmp_path, [header, *rows], "set.csv"))
    found = outlook(SMALL.replace({"scenarios.file": file, "simulation.scenarios": 20}))
    used = pd.DataFrame(rows, columns=header).query("scenario <= 20")
    later = used.query("year > 0").astype(float)
    assert found.sampled == 20
    assert found.by_year["yield_10"].tolist() == pytest.approx(
        used.groupby("year")["zero_10"].mean()[:-1].tolist()
    )
    assert found.by_year["inflation"].mean() == pytest.approx(later["inflation"].mean())
    returns = found.assets.set_index("asset")["expected_return"]
    assert returns["domestic_equity"] == pytest.approx(later["domestic_equity"].mean())
    assert "foreign_equity" not in returns


def test_a_history_is_described_by_a_sample(tmp_path):
    header, *rows = history_rows()
    file = str(saved(tmp_path, [header, *rows], "history.csv"))
    found = outlook(SMALL.replace({"scenarios.file": file, "simulation.years": 150}))
    recorded = pd.DataFrame(rows, columns=header)["cpi"].pct_change().mean()
    # The mean of 2,000 draws has a standard error of 0.05 points in any one year.
    assert found.by_year["inflation"][100:].mean() == pytest.approx(recorded, abs=0.002)


@pytest.mark.parametrize(
    "command",
    [
        "run",
        "fairness",
        "compare",
        "size",
        "stress --crash 30%",
        "sweep --vary levelling.floor=0,0.005",
        "optimise --vary levelling.floor=0:0.005",
    ],
)
def test_every_report_of_a_plan_shows_it(command, cli):
    Path("plan.toml").write_text(plan_text(flat(5)))
    name, *options = command.split()
    done = cli(name, "plan.toml", *options, "--out", "out")
    assert done.status == 0, done.err
    assert "The expected short rate is 3.00% in 2026" in Path("out/report.html").read_text()
    assert pd.read_csv("out/assets.csv")["asset"].tolist() == ["cash", "equity"]
    assert pd.read_csv("out/economy.csv")["yield_10"].tolist() == pytest.approx([0.03] * 6)


def test_every_column_has_a_heading():
    found = outlook(SMALL)
    layout = Layout(economy_tables(found.assets["asset"]))
    tables = {"economy": found.by_year, "assets": found.assets}
    assert all(layout.heading(name, key) for name in tables for key in tables[name])


def test_a_report_is_still_written_after_the_curves_file_has_gone(tmp_path):
    (curve := tmp_path / "curve.csv").write_text("Maturity,Zero rate (%)\n1,2.5\n30,3.5\n")
    result = nursery.stress(SMALL.replace({"market.curve": str(curve)}), crash=0.3)
    curve.unlink()
    assert "It cannot be shown." in nursery.write_report(result, tmp_path / "out").read_text()
