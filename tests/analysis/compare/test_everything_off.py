"""A Nursery plan with every mechanism off is individual DC, which is calculated on its own."""

import numpy as np
import pytest
from hypothesis import given

from nursery.analysis.compare.outcomes import common_welfare, real_world
from nursery.designs import prepare
from nursery.plan.model import assemble
from tests.plans import SMALL, random_plans

OFF = {
    "lending.enabled": False,
    "levelling.rule": "none",
    "conversion.risk_margin": 0,
    "payout.rate_gap_volatility": 0,
    "payout.variable_share": 0,
}
TOLERANCE = 1e-10


def gap_from_dc(plan):
    """The largest relative gap in any cohort's replacement rates or certainty equivalent."""
    models = [assemble(plan), assemble(plan.as_design("dc", {"dc.loading": 0}))]
    found = real_world([prepare(model) for model in models], common_welfare(models, 3.0), 1)
    own, dc = (table.filter(regex="replacement_rate|equivalent$") for table in found.cohorts)
    return np.abs(own.to_numpy() / dc.to_numpy() - 1).max()


@given(random_plans())
def test_a_plan_with_everything_off_is_individual_dc(plan):
    assert gap_from_dc(plan.replace(OFF)) < TOLERANCE


@pytest.mark.parametrize(
    "left_on",
    [
        {"lending.enabled": True},
        {"levelling.rule": "collar", "levelling.floor": -0.01},
        {"levelling.rule": "reserve"},
        {"conversion.risk_margin": 0.001},
        {"payout.rate_gap_volatility": 0.001},
        {"payout.variable_share": 0.1},
    ],
    ids=lambda keys: "{}={}".format(*next(iter(keys.items()))),
)
def test_one_mechanism_left_on_breaks_it(left_on):
    assert gap_from_dc(SMALL.replace(OFF | left_on)) > 1e-4
