"""The year loop, against the rules written out for one cohort and one year at a time."""

import math

import numpy as np
import pytest

from nursery.public.economy import EconomicRates
from nursery.public.two_tier.cases import Inputs
from nursery.public.two_tier.law import Indices
from nursery.public.two_tier.risk import floor_payoffs
from nursery.public.two_tier.simulation import Simulation
from nursery.public.two_tier.solving import until

CASE = Inputs().case()
SYSTEM = CASE.system()


def stormy(seed, years=45):
    """Factors by year from 2020: prices, real wages, and the return. Wages outrun prices."""
    shocks = np.random.default_rng(seed).standard_normal((3, years))
    rates = 1.005 + 0.02 * shocks[0], 1.015 + 0.02 * shocks[1], 1.03 + 0.1 * shocks[2]
    return [dict(enumerate(factors.tolist(), 2020)) for factors in rates]


def as_paths(prices, real, returns):
    prices, real, returns = (np.array([*x.values()])[:, None] for x in (prices, real, returns))
    return EconomicRates(prices - 1, prices * real - 1, returns - 1)


def plain(prices, real, returns, ends, floor=True):
    """By year: each age's (index, basic, related), the two reserves, and all pensions paid."""

    def wage_rule(t):
        return prices[t - 1] * (real[t - 2] * real[t - 3] * real[t - 4]) ** (1 / 3)

    state = {age: [1.0] * 5 for age in range(67, 106)}  # the index, two Ks and two carried
    reserves, found = list(SYSTEM.reserves), {}
    premium = price_index = wages = 1.0
    for t in range(2024, max(prices) + 1):
        row, before = t - 2024, {age: state[max(age - 1, 67)] for age in state}
        if t > 2024:
            premium, price_index = premium * wage_rule(t - 1), price_index * prices[t]
            wages *= prices[t] * real[t]
            new, state = before[67][0] * wage_rule(t), {}
            for age, (index, *rest) in before.items():
                revised = max(index * min(wage_rule(t), prices[t - 1]), 0.8 * new)
                revised = new if age == 67 else revised
                for tier, end in enumerate(ends):
                    due = rest[2 + tier] / SYSTEM.slide[row]
                    taken = max(1, min(due, revised / index)) if floor else due
                    rest[tier] *= 1 - min(max(end - t + 1, 0), 1) * (1 - 1 / taken)
                    rest[2 + tier] = due / taken
                state[age] = [revised, *rest]
        paid = [0.0, 0.0]
        for age in state:
            for tier in (0, 1):
                level = sum(s[age][0] * s[age][1 + tier] * w for s, w in ((before, 1), (state, 5)))
                for pension in (0, 1):
                    paid[pension] += SYSTEM.rights[row, pension, tier, age - 67] * level / 6
        scale = {name: values[row] for name, values in SYSTEM.scales.items()}
        payroll = (wages + wages / (prices[t] * real[t])) / 2
        national = (scale["np_contributions"] + scale["np_other_income"]) * premium
        national -= scale["np_benefits"] + scale["np_other_outgo"] * price_index
        employees = scale["epi_contributions"] * payroll + scale["epi_other_income"]
        employees -= scale["epi_benefits"] * paid[1] + scale["epi_other_outgo"] * price_index
        for at, (name, flow) in enumerate((("np", national), ("epi", employees))):
            flow -= scale[f"{name}_net_levy"] * paid[0]
            reserves[at] = reserves[at] * returns[t] + flow * math.sqrt(returns[t])
        levy = sum(scale[f"{a}_{part}"] for a in ("np", "epi") for part in ("net_levy", "subsidy"))
        levels = [[i, i * basic, i * related] for i, basic, related, *_ in state.values()]
        found[t] = (
            np.array(levels),
            list(reserves),
            levy * paid[0] + scale["epi_benefits"] * paid[1],
        )
    return found


@pytest.mark.parametrize("seed", [1, 2])
def test_pensions_and_reserves_follow_the_rules_through_inflation_and_deflation(seed):
    economy, ends = stormy(seed), (2051.3, 2033.75)
    run = until(SYSTEM, Indices.of(as_paths(*economy)), *ends, cohorts=39)
    for year, (levels, reserves, _) in plain(*economy, ends).items():
        row = year - 2024
        assert run.index[row, :, 0] == pytest.approx(levels[:, 0], rel=1e-12)
        assert run.levels[row, :, :, 0] == pytest.approx(levels[:, 1:].T, rel=1e-12)
        assert run.reserves[row, :, 0] == pytest.approx(reserves, rel=1e-9)
    assert run.index[-1, -1, 0] == pytest.approx(0.8 * run.index[-1, 0, 0])


def test_the_floor_pays_the_difference_in_pensions_at_the_deflator():
    # Expecting no return keeps both slides running for these years, with the floor or without.
    economy = stormy(3, 16)
    path = as_paths(*economy)
    poor = path.rows(0, 6).then(EconomicRates(*np.zeros((3, 120, 1))))
    floored, free = (Simulation.of(CASE, poor, 2035, floor=floor) for floor in ("nominal", "none"))
    deflator = 1.02 ** -np.arange(11.0)[:, None]
    payoffs = floor_payoffs(floored, free, path.rows(6, None), deflator, 2026)
    more, less = (plain(*economy, (2120, 2120), floor) for floor in (True, False))
    extra = [(more[t][2] - less[t][2]) / 1.02 ** (t - 2025.5) for t in range(2026, 2036)]
    assert payoffs[:, 0] == pytest.approx(np.cumsum(extra), abs=1e-9)
    assert payoffs[-1, 0] > 1
