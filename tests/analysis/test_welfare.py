"""Expected values are closed forms, or sums written out payment by payment."""

import dataclasses

import numpy as np
import pytest

from nursery import InputError
from nursery.analysis.welfare import UtilitySums, Welfare
from nursery.engine.generations import Generations
from nursery.plan.model import assemble
from tests.plans import SMALL, first_block, flat

PLAIN = SMALL.replace({"levelling.rule": "none"})


def scaled(benefits, factor):
    return dataclasses.replace(benefits, for_life=factor * benefits.for_life)


def judged(plan, risk_aversion):
    model = assemble(plan)
    welfare, run = Welfare.of(Generations.of(model), risk_aversion), first_block(model, None)
    return welfare, run, UtilitySums.of(welfare.utility(run.benefits, run.paths))


@pytest.mark.parametrize("risk_aversion", [0, 1, 3])
def test_a_lognormal_pension_has_the_textbook_equivalent(risk_aversion):
    # One premium for one year: CE = E[P] exp(-γ σ² / 2).
    plan = flat(1, levelling__rule="none", members__female_share=0, simulation__scenarios=1280)
    welfare, run, sums = judged(plan, risk_aversion)
    mean = 1.03 * np.exp(plan.market.equity_premium) * run.conversion_rate[0, 0, 0]
    (pension,), (error,) = welfare.equivalent(sums)
    assert abs(pension - mean * np.exp(-risk_aversion * 0.15**2 / 2)) < 4 * error
    assert error / pension == pytest.approx(0.15 / np.sqrt(1280), rel=0.15)


@pytest.mark.parametrize("risk_aversion", [1, 4])
@pytest.mark.parametrize("indexation", ["none", "prices"])
def test_every_payment_counts_in_real_terms(risk_aversion, indexation):
    changes = {"conversion.indexation": indexation, "payout.variable_share": 0.3}
    plan = PLAIN.replace({**changes, "simulation.years": 70, "simulation.scenarios": 8})
    welfare, run, sums = judged(plan, risk_aversion)
    model, prices, total = welfare.generations.model, run.paths.prices, 0.0
    date = model.cohorts.conversion_year[2]
    for index, sex in enumerate(("male", "female")):
        q = model.basis.mortality.table(sex).cohort_q(65, 2026 + date)
        alive = np.concatenate([[1], np.cumprod(1 - q)])
        weights = (alive[:-1] + alive[1:]) / 1.01 ** np.arange(len(q))
        first = run.buffer.levelled[2] * run.conversion_rate[2, index]
        variable, heads = 0.3 * first, model.cohorts.converting[2]
        for year, weight in enumerate(weights / weights.sum(), date):
            variable = variable * run.pensions.bonus[year]
            level = np.sqrt(prices[year] * prices[year + 1])
            real = (0.7 * first + variable) / (level if indexation == "none" else prices[date])
            felt = np.log(real) if risk_aversion == 1 else real**-3
            total += heads[index] / heads.sum() * weight * felt.mean()
    expected = np.exp(total) if risk_aversion == 1 else total ** (-1 / 3)
    assert welfare.equivalent(sums)[0][2] == pytest.approx(expected)


def test_inflation_goes_on_past_the_horizon():
    # With no risk and no risk aversion, the equivalent is the mean real payment.
    plan = flat(2, volatility=0, levelling__rule="none", members__female_share=0)
    welfare, run, sums = judged(plan.replace({"market.inflation": 0.02}), 0)
    first = run.buffer.levelled[1, 0] * run.conversion_rate[1, 0, 0]
    weights = welfare.weights[1, 0]
    expected = first * weights @ 1.02 ** -(np.arange(len(weights)) + 2.5)
    assert welfare.equivalent(sums)[0][1] == pytest.approx(expected)


def test_the_unit_of_money_does_not_matter_at_the_highest_risk_aversion():
    results = [judged(PLAIN.replace({"members.salary": pay}), 20) for pay in (1e-6, 1e12)]
    small, large = (np.array(welfare.equivalent(sums)) for welfare, _, sums in results)
    assert large == pytest.approx(1e18 * small)


def test_a_pension_of_zero_counts_as_a_hundredth_of_the_scale():
    welfare, run, _ = judged(PLAIN.replace({"conversion.indexation": "prices"}), 3)
    nothing = welfare.utility(scaled(run.benefits, 0), run.paths)
    assert welfare.equivalent(UtilitySums.of(nothing))[0] == pytest.approx(welfare.scale / 100)


def test_hyperinflation_leaves_a_hundredth_of_the_first_payment():
    welfare, run, _ = judged(PLAIN, 20)
    run.paths.prices[2:] *= 1e40
    assert welfare.lifetime(run.paths)[0] == pytest.approx(100.0**19)


def test_a_sure_rise_is_a_gain_with_no_error_and_blocks_add_up():
    welfare, run, whole = judged(PLAIN, 3)
    one = welfare.utility(run.benefits, run.paths)
    other = welfare.utility(scaled(run.benefits, 1.1), run.paths)
    sums = UtilitySums.of(one[:, :99], other[:, :99]) + UtilitySums.of(one[:, 99:], other[:, 99:])
    gain, error = welfare.gain(sums, 1, over=0)
    assert gain == pytest.approx(0.1)
    assert error == pytest.approx(0, abs=1e-7)
    assert np.array(welfare.equivalent(sums)) == pytest.approx(np.array(welfare.equivalent(whole)))


def test_the_equivalent_is_continuous_at_logarithmic_utility():
    welfare, run, sums = judged(PLAIN, 1)
    near = dataclasses.replace(welfare, risk_aversion=1.001)
    nearly = near.equivalent(UtilitySums.of(near.utility(run.benefits, run.paths)))
    assert np.array(nearly) == pytest.approx(np.array(welfare.equivalent(sums)), rel=1e-3)


@pytest.mark.parametrize("risk_aversion", [-1, 21, np.nan])
def test_an_impossible_risk_aversion_is_refused(risk_aversion):
    with pytest.raises(InputError, match="risk aversion from 0 to 20"):
        judged(PLAIN, risk_aversion)


def test_cash_taken_at_retirement_does_not_share_in_profits():
    keys = {
        "payout.variable_share": 0.2,
        "conversion.lump_sum": 0.75,
        "conversion.risk_margin": 0.1,
    }
    model = assemble(flat(5).replace(keys))
    # Of a balance of 1, 0.75 is cash, and the rest buys a pension worth 0.25 × 0.9.
    assert first_block(model, None).benefits.bonus.share == pytest.approx(0.2 * 0.225 / 0.975)
