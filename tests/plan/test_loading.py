import codecs
import pickle
import re
import tomllib
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery import InputError, Plan, init_plan, load_plan, simulate
from nursery.plan.loading import parse_plan
from nursery.plan.saving import example_names, example_text, plan_text, starter_text
from nursery.plan.schema import plan_keys, plan_values
from tests.plans import random_plans

FIXTURES = Path(__file__).parents[1] / "fixtures"

NO_MATRIX = """[market.correlations]
real_rate = { prices = 0.9, wages = 0.9 }
prices = { wages = -0.9 }"""


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("[levelling]\nflor = 0", ["levelling.flor", "Did you mean levelling.floor"]),
        ("[leveling]\nfloor = 0", ["leveling", "Did you mean levelling"]),
        ("floor = 0", ["Did you mean levelling.floor"]),
        ("[members]\ncontribution_rate = 10", ["members.contribution_rate", '0.1 or "10%"']),
        ("[members]\nentry_age = 40\nretirement_age = 30", ["retirement_age", "entry age, 40"]),
        (NO_MATRIX, ["market.correlations", "not a correlation matrix"]),
        ("[market]\ncorrelations.prices.wages = 2", ["market.correlations", "-1 to 1"]),
        ("[levelling]\nfloor = 0.05", ["levelling.floor", "no fair cap", "highest floor"]),
        ("[simulation]\nscenarios = 1_000_000_000", ["simulation.scenarios", "2,000,000"]),
        ("[simulation]\nyears = 1e6", ["simulation.years", "150"]),
        ("[levelling]\npricing_scenarios = 1_000_000", ["pricing_scenarios", "at most 600,000"]),
        ("[market]\nrate = 0.02", ["market.rate", "would be ignored", "gaussian"]),
        ('[market]\nmodel = "flat"\ncurve = "a.csv"', ["market.curve", "would be ignored"]),
        ('[levelling]\nrule = "none"\nfloor = 0', ["levelling.floor", "would be ignored"]),
        ("[reserve]\nceiling = 0.1", ["reserve.ceiling", "would be ignored"]),
        ('[levelling]\nrule = "colar"', ["levelling.rule", '"collar"']),
        ("[levelling]\nfloor = 0.02\ncap = 0.01", ["levelling.floor", "above the cap"]),
        ('[levelling]\nfloor = "fair"', ["levelling.floor", "stated cap"]),
        ("[levelling]\nfloor = nan", ["levelling.floor", "outside the limits"]),
        ("[levelling]\nfloor = true", ["levelling.floor", "not a number"]),
        ("[levelling]\nfloor = 1.5%", ["line 2", "not valid TOML", "quotes"]),
        ("[lifecycle]\nweights = { equity = 1 }", ["lifecycle.weights", "domestic_equity"]),
        ("[lifecycle]\nweights = { cash = 0.7, bond_3 = 0.7 }", ["add up to 1.4"]),
        ("[lifecycle]\nmin_weight = { cash = 0.7, bond_3 = 0.7 }", ["no portfolio"]),
        ("[conversion]\nwindow = [66, 69]", ["conversion.window", "retirement age"]),
        ("[conversion]\nwindow = { 64 = 0.5, 65 = 0.6 }", ["add up to 1.1"]),
        ("[conversion]\npooling_age = 60", ["conversion.pooling_age", "too low"]),
        ("[members]\nentrants = 0", ["no member converts"]),
        ("[members]\nleaving = 1", ["members.leaving", "every member leaves", "write 0.01"]),
        ("[members]\nleaving = { 63 = 0.02, 64 = 1 }", ["members.leaving", "retirement as"]),
        ("format = 3", ["format", "upgrade"]),
        ("", ["empty", "format = 2"]),
        ("members = 3", ["members", "section"]),
    ],
)
def test_a_bad_plan_exits_2_with_the_file_the_place_and_the_cause(cli, text, told):
    Path("bad.toml").write_text(text)
    outcome = cli("run", "bad.toml", "--json", "--set", "simulation.scenarios=64")
    assert (outcome.status, outcome.out) == (2, "")
    message = outcome.err.splitlines()[-1]
    assert all(words in message for words in ["bad.toml", *told]), message
    assert not Path("results").exists()


def test_a_size_past_the_limit_is_refused_before_anything_is_allocated():
    Plan()
    tracemalloc.start()
    with pytest.raises(InputError):
        Plan(simulation={"scenarios": 10**9})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.parametrize("name", ["missing.toml", "."])
def test_a_missing_plan_is_named(cli, name):
    outcome = cli("collar", name)
    assert outcome.status == 2
    assert outcome.err.startswith(f"Error: {name}: ")


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp932"),
        lambda text: text.replace(" = ", "\u3000=\u3000").encode(),
    ],
)
def test_a_plan_saved_by_notepad_loads(tmp_path, encode):
    file = tmp_path / "plan.toml"
    file.write_bytes(encode('name = "企業年金の設計案"\r\n[levelling]\r\nfloor = "０．５％"\r\n'))
    assert load_plan(file) == Plan(format=1, name="企業年金の設計案", levelling={"floor": 0.005})


def test_paths_are_relative_to_the_plan_and_overrides_to_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "drafts").mkdir()
    (tmp_path / "drafts" / "plan.toml").write_text('[market]\ncurve = "jgb.csv"')
    monkeypatch.chdir(tmp_path)
    plan = load_plan("drafts/plan.toml", {"mortality.table": "q.csv"})
    assert Path(plan.market.curve) == tmp_path / "drafts" / "jgb.csv"
    assert Path(plan.mortality.table) == tmp_path / "q.csv"


def test_an_override_drops_what_it_makes_idle_and_reaches_into_tables():
    plan = parse_plan(plan_text(Plan())).replace(
        {"levelling.rule": "none", "lifecycle.risk_aversion.40": 3}
    )
    assert "levelling.floor" not in plan_values(plan)
    assert plan.lifecycle.risk_aversion == {20: 0.8, 40: 3, 64: float("inf")}
    with pytest.raises(InputError, match="would be ignored"):
        plan.replace({"levelling.floor": 0.01})


@given(random_plans(), st.text(max_size=20))
def test_a_saved_plan_loads_as_it_was(plan, name):
    plan = plan.replace({"name": name})
    assert parse_plan(plan_text(plan)) == plan == pickle.loads(pickle.dumps(plan))


JUNK = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.text(max_size=5)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@given(st.lists(JUNK, min_size=1, max_size=3))
def test_any_value_in_any_key_gives_a_plan_or_our_own_error(values):
    for key in plan_keys():
        section, _, name = key.rpartition(".")
        for value in values:
            try:
                plan = Plan(**({section: {name: value}} if section else {name: value}))
            except InputError as error:
                assert error.place and error.fix
            else:
                assert parse_plan(plan_text(plan, absolute=False)) == plan


def test_the_starter_is_the_default_plan_and_each_commented_default_is_right():
    text = starter_text()
    assert parse_plan(text) == Plan()
    tables = tomllib.loads(re.sub(r"(?m)^# (?!.*\.\.\.$)", "", text))
    for key, value in plan_values(Plan()).items():
        section, _, name = key.rpartition(".")
        if section:
            assert plan_values(Plan().replace({key: tables[section][name]}))[key] == value


@pytest.mark.parametrize("version", [1, 2])
def test_every_format_opens_whole(version):
    file = FIXTURES / f"plan-format-{version}.toml"
    written = tomllib.loads(file.read_text(encoding="utf-8"))
    saved = tomllib.loads(plan_text(load_plan(file)))
    assert (written.pop("format"), saved["format"]) == (version, 2)
    for section, keys in written.items():
        assert saved[section] == (saved[section] | keys if isinstance(keys, dict) else keys)


@pytest.mark.parametrize("name", example_names())
def test_each_example_runs(cli, name):
    assert cli("init", "--example", name).status == 0
    assert Path("plan.toml").read_text(encoding="utf-8") == example_text(name)
    summary = cli("run", "plan.toml", "--set", "simulation.scenarios=200", "--json").json
    assert 0.02 < summary["replacement_rate"]["p50"] < 2
    assert name in cli("init", "--help").out


def test_the_company_comes_with_its_census_and_overwrites_nothing(tmp_path):
    members = tmp_path / "company-members.csv"
    members.write_text("mine")
    with pytest.raises(InputError, match=r"members\.csv: this file exists"):
        init_plan(tmp_path / "today.toml", "company")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(members, "mine")]

    members.unlink()
    today, again = (init_plan(tmp_path / name, "company") for name in ("a.toml", "b.toml"))
    plans = [load_plan(file) for file in (today, tmp_path / "company-proposal.toml")]
    assert again.read_text() == today.read_text()
    assert [plan.design for plan in plans] == ["cash-balance", "nursery"]
    assert plans[0].members == plans[1].members
    flows = simulate(plans[0].replace({"simulation.scenarios": 1})).tables["cash_flows"]
    assert flows["actives"].to_numpy() == pytest.approx(3000)
    assert flows["contributions"][0] == pytest.approx(
        pd.read_csv(members)["Annual pay credit"].sum()
    )
