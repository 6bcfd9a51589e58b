"""The payout fund's three risks, with-profits and indexation, against sums made apart from it."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from nursery.engine.draws import Block, Scenarios, Stream, draw_paths, payout_normals
from nursery.mechanisms.annuities import LONGEVITY, RATE_GAP, TRACKING
from nursery.plan.model import assemble
from tests.annuity_sums import duration, payments, price
from tests.plans import SMALL, Run, flat

MEN = {"members__female_share": 0, "conversion__pooling_age": 80, "levelling__rule": "none"}
QUIET = {
    "payout.rate_gap_volatility": 0,
    "payout.tracking_error": 0,
    "payout.longevity_risk": 0,
    "conversion.risk_margin": 0,
}


def run(plan, scenarios=64, draws=None):
    """The fund on random draws, or on zeros but for `draws`, {(year, risk): value}."""
    model, block = assemble(plan), Block(1, Stream.PROJECTION, 0, scenarios)
    paths, normals = (
        draw_paths(model, block, model.years),
        payout_normals(model, block, model.years),
    )
    if draws is not None:
        normals[:] = 0
        for at, value in draws.items():
            normals[at] = value
    return model, Run(model, None, Scenarios(paths, lambda: normals))


def men_at_65(model, year=2027):
    return model.basis.mortality.male.cohort_q(65, year)


@pytest.mark.parametrize("indexation", ["none", "prices"])
@pytest.mark.parametrize("timing", ["advance", "mid", "arrears"])
def test_with_no_risk_the_bonds_match_the_pensions_in_any_market(indexation, timing):
    keys = {"conversion.indexation": indexation, "conversion.timing": timing}
    _, fund = run(SMALL.replace(QUIET | keys | {"lifecycle.weights": {"foreign_equity": 0.5}}))
    assert fund.funding_ratio == pytest.approx(1, abs=1e-10)
    assert not fund.payout.top_ups.any()


def test_the_rate_gap_moves_the_price_as_a_change_of_interest_would():
    plan = flat(1, **MEN, payout__rate_gap_volatility=0.001)
    model, fund = run(plan, 2, {(1, RATE_GAP): [-1, 1]})
    q, (low, high) = men_at_65(model), fund.conversion_rate[0, 0]
    cheap, dear = (price(q, 15, 1.03 * np.exp(gap) - 1) for gap in (0.001, -0.001))
    assert np.log(high / low) == pytest.approx(np.log(dear / cheap), rel=1e-4)


def test_the_rate_gap_has_the_stated_size_and_costs_nothing_on_average():
    plan = flat(1, **MEN, payout__rate_gap_volatility=0.02, conversion__risk_margin=0.03)
    model, fund = run(plan, 20_000)
    value = fund.conversion_rate[0, 0] * price(men_at_65(model), 15, 0.03)
    spread = 0.02 * duration(men_at_65(model), 15, 0.03)
    assert abs(value.mean() - 0.97) < 4 * value.std() / np.sqrt(20_000)
    assert np.log(value).std() == pytest.approx(spread, rel=4 / np.sqrt(2 * 20_000))


def test_tracking_error_has_the_stated_size_on_the_bonds_held():
    _, fund = run(flat(1, **MEN, payout__tracking_error=0.1), 20_000)
    bonds = 1.03 * (fund.pensions.liabilities[0] - fund.pensions.paid[0])
    ratio = 1 + (fund.funding_ratio[1] - 1) * fund.pensions.liabilities[1] / bonds
    assert abs(ratio.mean() - 1) < 4 * ratio.std() / np.sqrt(20_000)
    assert np.log(ratio).std() == pytest.approx(0.1, rel=4 / np.sqrt(2 * 20_000))


@pytest.fixture(scope="module")
def trending():
    plan = flat(1, **MEN, mortality__table="japan", simulation__years=100)
    return assemble(plan.replace({"members.female_share": 0.5}))


@pytest.mark.parametrize("date", [1, 30, 100])
@pytest.mark.parametrize("sex", [0, 1])
@pytest.mark.parametrize("age", [65, 80, 95])
def test_the_longevity_polynomials_follow_exact_survival(trending, date, sex, age):
    tables, life = trending.annuities, trending.basis.mortality.table(("male", "female")[sex])
    q, slot = life.cohort_q(age, 2026 + date), tables.life_slots(date, age)[sex]
    risk, guaranteed = life.trend_risk(age + np.arange(len(q))), max(80 - age, 0)
    certain = (1.03 ** -(np.arange(guaranteed) + 0.5)).sum()
    # Three standard deviations of the walk either way, and a stress on top.
    for walk in np.array([-3, -1, 0, 1, 3]) * np.sqrt(date) + [-8, 0, 0, 0, 8]:
        force, x = np.exp(risk * walk), walk / tables.reach[date]
        deferred = (price(q, guaranteed, 0.03) - certain) * polyval(x, tables.revision[date, slot])
        assert certain + deferred == pytest.approx(price(q, guaranteed, 0.03, force), rel=1e-3)
        died = 1 - (1 - q[0]) ** force[0]
        assert polyval(x, tables.death[date, slot]) == pytest.approx(died, abs=1e-3)


def test_a_longer_life_costs_the_fund_the_rise_in_the_annuity():
    # The first cohort buys at 65 in 2027; a year on, the trend has moved three deviations.
    keys = {"mortality__table": "japan", "members__start": "empty", "simulation__years": 3}
    plan = flat(1, **MEN, **keys, members__entrants={2026: 100, 2027: 0})
    model, fund = run(plan, 1, {(1, LONGEVITY): -3})
    life = model.basis.mortality.male
    q = life.cohort_q(66, 2028)
    force = np.exp(-3 * life.trend_risk(66 + np.arange(len(q))))
    expected = 1 - price(q, 14, 0.03) / price(q, 14, 0.03, force)
    assert 1 - fund.funding_ratio[2, 0] == pytest.approx(expected, rel=1e-3)


def test_an_index_linked_pension_is_priced_at_the_real_rate_and_keeps_its_value():
    keys = {"members__start": "empty", "simulation__years": 30, "market__inflation": 0.02}
    closed = {"members__entrants": {2026: 100, 2027: 0}, "conversion__indexation": "prices"}
    model, fund = run(flat(1, **MEN, **keys, **closed), 1)
    q, real = men_at_65(model), 1.03 / 1.02 - 1
    assert fund.conversion_rate[0, 0] == pytest.approx(1 / price(q, 15, real))
    # From 80 on, what is set aside each year is the survivors' pensions, half a year early.
    pensions = fund.payout.premiums[1, 0] / price(q, 15, real) * 1.02 ** np.arange(15, 29)
    expected = pensions * payments(q, 15)[15:29] / (1 + real) ** 0.5
    assert fund.pensions.paid[16:, 0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("draw", "smoothed", "sponsored"),
    [(1, True, False), (-1, True, False), (-6, False, False), (-40, False, True)],
)
def test_with_profits_smooths_a_gap_clears_a_deficit_and_spares_the_guarantee(
    draw, smoothed, sponsored
):
    keys = {"payout__variable_share": 0.2, "payout__smoothing_years": 4}
    plan = flat(1, **MEN, **keys, payout__tracking_error=0.01, conversion__risk_margin=0.03)
    _, fund = run(plan, 1, {(0, TRACKING): draw})
    ratio = fund.funding_ratio[1, 0]
    change = (0.97 * ratio - 1) / 4 if smoothed else max(ratio - 1, -0.2)
    assert fund.pensions.bonus[1, 0] == pytest.approx(1 + change / 0.2)
    shortfall = (0.8 - ratio) / 0.8 * fund.pensions.liabilities[1, 0] if sponsored else 0
    assert fund.payout.top_ups[1, 0] == pytest.approx(shortfall)
