"""A key that is dropped, or an entry that cannot matter, never passes in silence."""

import pytest

import nursery
from nursery import Plan
from nursery.parameters import Bounded
from nursery.plan.idle import idle_entries
from nursery.plan.schema import plan_keys
from tests.plans import SMALL

FILE = """
[simulation]
scenarios = 64
years = 8
[members]
entry_age = 61
[mortality]
table = "history.csv"
projection = "period"
[levelling]
floor = "-2%"
pricing_scenarios = 2048
"""
DROPPED = "A change dropped mortality.projection from the plan"


@pytest.fixture
def file(tmp_path):
    rows = [f"{y},{a},{min(1, 1.1 ** (a - 110))}" for y in (2020, 2021) for a in range(111)]
    (tmp_path / "history.csv").write_text("\n".join(["year,age,qx", *rows]))
    (tmp_path / "plan.toml").write_text(FILE)
    return tmp_path / "plan.toml"


@pytest.mark.parametrize(
    "command",
    [
        *("run", "glidepath", "collar", "fairness", "size", "compare", "stress"),
        "sweep --vary buffer.capital=0,1",
        "optimise --vary levelling.floor=-3%:-2% --designs 10 --max-call 50%",
        "scenarios export --out set.csv",
        "history DATA/market/JSTdatasetR6.xlsx --first-year 2015",
    ],
)
def test_every_command_tells_of_both(command, cli, file, request):
    data = str(request.getfixturevalue("data")) if "DATA" in command else ""
    words = [word.replace("DATA", data) for word in command.split()]
    changes = ["--set", "mortality.table=japan", "--set", "lifecycle.risk_aversion.70=5"]
    outcome = cli(*words, file, *changes, "--json")
    for told in (DROPPED, "Nothing depends on lifecycle.risk_aversion.70"):
        assert sum(told in notice for notice in outcome.json["notices"]) == 1
        assert told in outcome.err


def test_a_dropped_key_is_remembered_until_it_is_set_again(file):
    plan = nursery.load_plan(file)
    assert plan.notices == ()
    changed = plan.replace({"mortality.table": "japan"}).replace({"name": "Other"})
    assert changed.notices == (f"{DROPPED}, so it no longer applies: the table is built in.",)
    back = changed.replace({"mortality.table": plan.mortality.table})
    assert back.mortality.projection is None and back.notices == changed.notices
    assert back.replace({"mortality.projection": "period"}).notices == ()


def test_a_sweep_tells_of_its_own_drops_and_not_those_of_a_saved_one(tmp_path):
    options = {"vary": {"levelling.rule": ["collar", "reserve"]}, "save": tmp_path}
    stated = SMALL.replace({"buffer.when_empty": "sponsor"})
    told = "In 1 design: A change dropped buffer.when_empty"
    for plan, expected in ((stated, True), (SMALL, False), (stated, True)):
        assert any(told in n for n in nursery.sweep(plan, **options).notices) is expected


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("lifecycle.risk_aversion", 3.0),
        ("members.salary_scale", "flat"),
        ("lifecycle.weights.cash", 0.5),
    ],
)
def test_an_entry_that_replaces_a_single_value_says_so(key, value):
    plan = Plan().replace({key: value}).replace({f"{key}.45": 1})
    (notice,) = plan.notices
    assert notice.startswith(f"Setting an entry of {key} dropped its value of {value}")
    assert plan.replace({".".join(key.split(".")[:2]): None}).notices == ()


TABLES = {
    "lifecycle.risk_aversion": ((45, 49, 50, 64, 65, 70), {}),
    "lifecycle.weights.foreign_equity": ((40, 45, 55, 66, 70), {}),
    "members.salary_scale": ((49, 50, 64, 66, 67), {"conversion.window": [63, 67]}),
    "members.entrants": ((2020, 2025, 2046, 2047, 2048), {}),
}


def results(plan):
    return next(nursery.simulate(plan).scenarios())[1]


@pytest.mark.parametrize(
    ("key", "points", "more"),
    [
        *((key, *case) for key, case in TABLES.items()),
        (
            "lifecycle.risk_aversion",
            (50, 61, 62, 63),
            {"conversion.window": [63, 67], "lifecycle.window_speculative": 0.1},
        ),
    ],
)
def test_an_entry_gets_a_notice_exactly_when_no_result_depends_on_it(key, points, more):
    table = dict.fromkeys(points, 0.9)
    plan = SMALL.replace({"levelling.rule": "none", "simulation.scenarios": 4, **more, key: table})
    before, told = results(plan), " ".join(plan.notices)
    for at in points:
        idle = results(plan.replace({f"{key}.{at}": 0.5})).equals(before)
        assert (f"{key}.{at}" in told) == idle, at


def test_every_table_by_age_or_year_is_watched():
    far = {"age": (100, 101), "year": (2300, 2301)}
    for key, field in plan_keys().items():
        for mark in field.metadata:
            if isinstance(mark, Bounded) and mark.by and mark.interpolated:
                path = f"{key}.cash" if mark.names else key
                value = min(max(0.05, mark.low), mark.high)
                plan = Plan()
                table = dict.fromkeys(far[mark.by], value)
                told = idle_entries(plan, key, field, {"cash": table} if mark.names else table)
                named = [f"on {path}.{far[mark.by][1]}:" in notice for notice in told]
                # Collective DC invests for its pensioners too, so no age is too old to matter.
                assert named == ([] if key == "cdc.weights" else [True]), key


def test_a_window_and_the_default_s_own_entries_get_no_notice():
    assert Plan(conversion={"window": [60, 69]}).notices == ()
    later = Plan(members={"entry_age": 50}).replace({"lifecycle.risk_aversion.55": 4})
    assert later.notices == ()
