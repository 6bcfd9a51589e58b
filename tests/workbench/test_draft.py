"""From what is typed to a plan."""

import math

import pytest
from hypothesis import given, settings

from nursery import InputError, Plan
from nursery.workbench.controls import CONTROLS
from nursery.workbench.draft import Draft, control_for, differences
from tests.plans import random_plans

BLANK = dict.fromkeys(CONTROLS, "")


@settings(max_examples=10)
@given(random_plans())
def test_typing_back_what_the_controls_show_changes_nothing(plan):
    edits = {key: control.text(plan) for key, control in CONTROLS.items()}
    assert Draft(edits=edits).plan(plan) == plan


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("levelling.floor", "0.35", 0.0035),
        ("levelling.floor", " 0.35 % ", 0.0035),
        ("levelling.floor", "－１．１％", -0.011),
        ("levelling.cap", "none", "none"),
        ("levelling.cap", '"fair"', "fair"),
        ("buffer.capital", "0.5", 0.5),
        ("conversion.pooling_age", "85", 85),
        ("conversion.risk_margin", "", 0.03),
        ("lifecycle.risk_aversion", "2", 2),
        ("lifecycle.risk_aversion", "２０＝１、64 = inf", {20: 1, 64: math.inf}),
        ("mortality.table", "2020", "2020"),
        ("mortality.table", '{ male = "a", female = "b" }', {"male": "a", "female": "b"}),
    ],
)
def test_typed_values(key, typed, value):
    section, name = key.split(".")
    assert getattr(getattr(Draft(edits={key: typed}).plan(Plan()), section), name) == value


@pytest.mark.parametrize(
    ("edits", "other", "control", "words"),
    [
        ({"levelling.floor": "20"}, "", "levelling.floor", "-10 to 15"),
        ({"levelling.floor": "0,5"}, "", "levelling.floor", "not a number"),
        ({"levelling.floor": "nan"}, "", "levelling.floor", "outside the limits"),
        ({"levelling.floor": "2", "levelling.cap": "1"}, "", "levelling.floor", "above the cap"),
        ({"lifecycle.risk_aversion": "20=1 64=2"}, "", "lifecycle.risk_aversion", "comma"),
        ({"conversion.pooling_age": "50"}, "", "conversion.pooling_age", "too low"),
        ({}, "simulation.yeras=3", "other", "Did you mean simulation.years"),
        ({}, "simulation.years", "other", "KEY=VALUE"),
        ({}, "levelling.floor=0.01", "other", "a control of its own"),
        ({}, "simulation.seed=1\nsimulation.seed=2", "other", "twice"),
        ({}, "mortality.sheet=A", "other", "would be ignored"),
    ],
)
def test_each_message_goes_to_its_control(edits, other, control, words):
    with pytest.raises(InputError, match=words) as refusal:
        Draft(edits=edits, other=other).plan(Plan())
    assert control_for(refusal.value, BLANK) == control


def test_a_control_that_is_switched_off_plays_no_part():
    edits = {"levelling.floor": "1", "levelling.rule": "none", "market.term_premium": "2"}
    plan = Draft(edits=edits, other="# no rate risk\nmarket.model=flat").plan(Plan())
    assert plan == Plan(levelling={"rule": "none"}, market={"model": "flat"})


def test_a_key_with_no_value_takes_its_default():
    assert Draft(other="simulation.years=").plan(Plan(simulation={"years": 60})) == Plan()


def test_differences_are_in_the_controls_units():
    plan = Plan(levelling={"cap": 0.07}, simulation={"years": 60})
    assert differences(Plan(), plan) == [
        "simulation.years: 100 → 60",
        "Cap: fair → 7%",
        'levelling.pricing: "launch" → not set',
    ]


def test_a_control_of_another_design_shows_what_choosing_that_design_gives():
    base = Plan(design="db")
    shown = {key: control.text(base) for key, control in CONTROLS.items()}
    assert Draft(edits=shown | {"design": "nursery"}).plan(base) == Plan()
    assert differences(base, Plan()) == ["Design: db → nursery"]
