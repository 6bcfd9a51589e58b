import json
import re
from pathlib import Path

import pytest

from nursery.plan.saving import plan_text
from tests.plans import flat


@pytest.fixture
def plan(cli):
    design = flat(4, levelling__pricing_scenarios=2048, name="<b>Plan</b>")
    Path("plan.toml").write_text(plan_text(design))
    return "plan.toml"


def chart_types(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    assert "<b>Plan</b>" not in page
    own = page.partition("<h2>The designs")[0]  # The economy's charts follow.
    charts = re.findall(r'<script type="application/json">(.*?)</script>', own)
    return {json.loads(chart)["data"][0]["type"] for chart in charts}


@pytest.mark.usefixtures("threaded_blas")
def test_a_sweep_s_design_has_the_figures_of_a_run(cli, plan):
    vary = ["--vary", "levelling.floor=0:1%:3", "--vary", "buffer.capital=0,0.1"]
    designs = cli("sweep", plan, *vary, "--json").json["designs"]
    assert len(designs) == 6
    assert designs[3]["parameters"] == {"levelling.floor": 0.005, "buffer.capital": 0.1}
    run = cli("run", plan, "--set=levelling.floor=0.005", "--set=buffer.capital=0.1", "--json").json
    metrics = designs[3]["metrics"]
    assert metrics["replacement_rate_p50"] == pytest.approx(run["replacement_rate"]["p50"])
    assert metrics["sponsor_call_probability"] == run["sponsor_call"]["probability"]
    assert chart_types("sweep-results") == {"bar", "heatmap"}
    assert "6 of 6 designs had been saved" in cli("sweep", plan, *vary).err


@pytest.mark.parametrize(
    ("options", "charts", "printed"),
    [
        (["--vary=levelling.floor=0,1%,9%"], {"scatter"}, "no fair cap"),
        (["--vary=levelling.floor=8%,9%"], set(), "No design can work"),
        (["--vary=levelling.rule=collar,none,<b>Plan</b>", "--transfers"], {"bar"}, "transfer"),
        (["--vary=levelling.floor=0"], set(), "in every design"),
        (
            ["--vary=levelling.floor=0:5%", "--vary=costs.equity=0,1%", "--sobol=6"],
            {"bar", "heatmap"},
            "runs from",
        ),
    ],
)
def test_every_shape_of_sweep_has_a_report(cli, plan, options, charts, printed):
    outcome = cli("sweep", plan, *options, "--out", "out")
    assert outcome.status == 0 and printed in outcome.out
    assert chart_types("out") == charts


def test_the_best_design_is_a_plan_that_runs(cli, plan):
    options = ["--vary=levelling.floor=-5%:1%", "--designs=10", "--objective=p50", "--max-call=20%"]
    best = cli("optimise", plan, *options, "--json").json["best"]
    run = cli("run", "optimise-results/best.toml", "--json").json
    assert run["levelling"]["floor"] == best["parameters"]["levelling.floor"]
    assert run["replacement_rate"]["p50"] == pytest.approx(best["metrics"]["objective"])
    assert chart_types("optimise-results") == {"scatter"}
    assert "On fresh scenarios" in cli("optimise", plan, *options).out


def test_an_edited_plan_in_the_output_folder_stops_the_search_before_it_starts(cli, plan):
    Path("out").mkdir()
    Path("out/best.toml").write_text("mine")
    outcome = cli("optimise", plan, "--out", "out")
    assert outcome.status == 2 and "best.toml" in outcome.err
    assert [path.name for path in Path("out").iterdir()] == ["best.toml"]
