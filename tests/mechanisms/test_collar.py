import numpy as np
import pytest
from scipy.stats import norm

import nursery
from nursery import InputError
from nursery.designs.nursery.pricing import draw_sample, set_collar
from nursery.designs.nursery.saving import run_accounts
from nursery.engine.draws import Stream, blocks, draw_paths
from nursery.mechanisms.levelling.pricing import CALL, PUT
from nursery.mechanisms.levelling.strikes import strikes
from nursery.plan.model import assemble
from tests.plans import SMALL, first_block, flat, priced


# Computed independently of this project, by numerical convolution of the balance's density.
@pytest.mark.parametrize(
    ("years", "rate", "volatility", "rows"),
    [
        (40, 0.02, 0.10, [(0.0, 0.59422, 0.044484), (0.01, 1.78746, 0.033114)]),
        (45, 0.015, 0.08, [(0.0, 0.62304, 0.032752)]),
        (20, 0.03, 0.15, [(0.0, 0.66820, 0.069144)]),
    ],
)
def test_reference_fair_caps_within_three_basis_points(years, rate, volatility, rows):
    model = assemble(flat(years, rate, volatility, simulation__scenarios=200_000))
    pricer, joiner = draw_sample(model).pricer, model.cohorts.launch_joiners
    for floor, put, cap in rows:
        quote = pricer.quote(floor, "fair", joiner)
        assert abs(quote.cap[0] - cap) < min(3e-4, 4 * quote.cap_error[0] + 5e-7)
        errors = pricer.option(PUT, joiner, np.array([floor])).errors
        assert abs(quote.put[0] - put) < 4 * errors.std() / np.sqrt(errors.size) + 5e-6
        back = pricer.quote("fair", cap, joiner)
        assert abs(back.floor[0] - floor) < 4 * back.floor_error[0] + 5e-7


def test_black_scholes_for_a_single_premium(tmp_path):
    census = tmp_path / "census.csv"
    census.write_text("age,sex,salary,balance\n45,male,0,100\n")
    plan = flat(20, 0.03, 0.2, members__census=str(census), simulation__scenarios=200_000)
    model = assemble(plan)
    pricer = draw_sample(model).pricer
    for side, rate in ((PUT, 0.0), (CALL, 0.06)):
        option = pricer.option(side, np.flatnonzero(model.cohorts.opening), np.array([rate]))
        strike, spread = 100 * ((1 + rate) / 1.03) ** 20, 0.2 * np.sqrt(20)
        d1 = np.log(100 / strike) / spread + spread / 2
        exact = side * (100 * norm.cdf(side * d1) - strike * norm.cdf(side * (d1 - spread)))
        error = option.errors.std() / np.sqrt(option.errors.size)
        assert abs(option.value[0] - exact) < 4 * error < 0.01 * exact


def test_standard_errors_are_honest():
    def quote(seed):
        model, collar = priced(flat(10, simulation__seed=seed, levelling__pricing_scenarios=2048))
        joiner = model.cohorts.launch_joiners[0]
        return collar.quote.cap[joiner], collar.quote.cap_error[joiner]

    caps, errors = np.transpose([quote(seed) for seed in range(40)])
    # A standard deviation from 40 draws has a relative standard error of 11%; allow three.
    assert caps.std(ddof=1) / np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=0.34)


def test_the_fair_cap_is_fair_on_paths_that_did_not_set_it():
    model, collar = priced(SMALL.replace({"levelling.pricing_scenarios": 20_480}))
    joiner, means = model.cohorts.launch_joiners[0], []
    for block in blocks(1, Stream.VALUATION, 10_240):
        paths = draw_paths(model, block, 16)
        saving, buffer = run_accounts(model, collar, paths)
        transfer = (buffer.levelled[joiner] - saving.accounts.balance[joiner]) * paths.deflator[15]
        means += list(transfer.reshape(-1, 256).mean(1))
    error = np.std(means, ddof=1) / np.sqrt(len(means)) * np.sqrt(1.5)  # Pricing error as well.
    assert abs(np.mean(means)) < 4 * error < 0.25 * collar.quote.put[joiner]


def test_floor_and_cap_meet_at_the_risk_free_real_rate():
    plan = flat(10, 0.0302, market__inflation=0.02, levelling__floor=0.01)
    result = nursery.collar(plan)
    assert result.cohorts["cap"].to_numpy() == pytest.approx(0.01, abs=1e-9)
    assert result.cohorts["expected_return"].to_numpy() == pytest.approx(0.01, abs=1e-9)
    assert not result.cohorts["held"].any()


def test_a_higher_floor_is_refused_and_the_highest_is_named():
    with pytest.raises(InputError, match=r"highest floor that works is 3\.00%"):
        nursery.collar(flat(10, levelling__floor=0.031))
    with pytest.raises(InputError, match=r"lowest cap that works is 3\.00%"):
        nursery.collar(flat(10, levelling__floor="fair", levelling__cap=0.029))


def test_cohorts_with_a_lower_limit_are_held_there_and_told():
    result = nursery.collar(SMALL)
    oldest = result.cohorts.iloc[0]
    # A year's real yield on the opening curve: 1.165% half-yearly, 2% inflation, 0.1% of costs.
    assert oldest["floor"] == pytest.approx((1 + 0.01165 / 2) ** 2 / 1.02 * 0.999 - 1, abs=3e-4)
    assert (oldest["held"], oldest["cap"]) == (True, oldest["floor"])
    assert "held at that return" in result.notices[-1]


def test_safety_costs_expected_return():
    result = nursery.collar(flat(10, simulation__scenarios=5000))
    frontier = result.frontier
    assert frontier["expected_return"].is_monotonic_decreasing
    # Unlevelled, the mean balance grows at the rate and the premium. Its error here is 7 bp.
    plain = frontier["expected_return"] + frontier["expected_return_given_up"]
    assert plain.to_numpy() == pytest.approx(1.03 * np.exp(0.04) - 1, abs=4 * 0.0007)


def test_a_floor_that_is_never_reached_needs_no_cap():
    model = assemble(flat(5, volatility=0.001, levelling__floor=-0.1))
    assert np.isinf(set_collar(model, draw_sample(model)).quote.cap).all()


@pytest.mark.parametrize("real", [True, False])
def test_strikes_are_the_contributions_rolled_up(real):
    model = assemble(SMALL)
    paths, cohorts = first_block(model, None).paths, model.cohorts
    account, term = np.array([17]), cohorts.conversion_year[17]
    expected = sum(
        cohorts.schedule[17, t]
        * paths.wages[t]
        * paths.prices[term if real else t]
        * 1.015 ** (term - t)
        for t in range(term)
    )
    for rates in (np.array([0.015]), np.full((1, paths.scenarios), 0.015)):
        found = strikes(cohorts.schedule[account], np.array([term]), rates, paths, real)
        assert found[0] == pytest.approx(expected, rel=1e-12)
