"""Market values and gains against plain arithmetic, in a world with inflation and no risk."""

import numpy as np
import pytest

import nursery
from tests.plans import INFLATION, INTEREST, WAGES, riskless

PAY = INFLATION * WAGES


def balance(years, rate=INTEREST):
    """A launch member's contributions of 1 a year, rising with pay, rolled up at `rate`."""
    return sum(PAY**year * rate ** (years - year) for year in range(years))


def levelling_gains(result):
    table = result.tables["mechanisms"].query("mechanism == 'levelling' and cohorts == 'all'")
    return table.set_index("treatment")["gain"].to_dict()


def test_the_sponsors_top_ups_are_charged_to_the_pensions_that_they_bought(tmp_path):
    # Three cohorts, and a floor of 8% in money whose whole cost falls on the sponsor.
    floor = {"levelling.floor": 0.08, "levelling.cap": "none", "levelling.basis": "nominal"}
    plan = riskless(tmp_path, {**floor, "members.entrants": {2026: 100, 2027: 0}})
    result = nursery.fairness(plan)

    terms = np.array([1, 2, 3])
    earned, promised = (np.array([balance(t, rate) for t in terms]) for rate in (INTEREST, 1.08))
    pensions, top_ups = (100 * each @ INTEREST**-terms for each in (promised, promised - earned))
    paid = np.exp(np.log(promised / earned).mean())
    parties = result.tables["parties"].set_index("item")["value"]
    assert parties["buffer_top_ups"] == pytest.approx(-top_ups)
    charged = paid * (1 - top_ups / pensions) - 1
    assert levelling_gains(result) == pytest.approx(
        {
            "as paid": paid - 1,
            "buffer credited": paid - 1,
            "capital charged": charged,
            "settled": charged,
        }
    )


@pytest.fixture
def levied(tmp_path):
    """A tenth of each contribution goes, at the year's end, to a reserve that is never used."""
    levy = {"reserve.gains_share": 0, "reserve.contribution_share": 0.1, "reserve.ceiling": 0.9}
    floor = {"levelling.rule": "reserve", "levelling.basis": "nominal", "levelling.floor": -0.1}
    return riskless(tmp_path, levy | floor)


def test_a_levy_on_contributions_rises_with_prices_and_wages(levied):
    _, by_year = next(nursery.simulate(levied).scenarios())
    # 300 members contribute in every year.
    years = np.arange(1, levied.simulation.years + 1)
    reserve = [0.1 * 300 * balance(year) / INTEREST / INFLATION**year for year in years]
    assert by_year.query("scenario == 0")["buffer"].to_numpy() == pytest.approx(reserve)


def test_members_are_credited_with_their_own_levies_and_not_those_of_open_cohorts(levied):
    result = nursery.fairness(levied)
    # The last joiners have paid one levy, at the horizon.
    last = levied.simulation.years - 1
    levy = 0.1 * 100 * PAY**last / INTEREST ** (last + 1)
    assert result.tables["other_cohorts"]["levelling"].iloc[-1] == pytest.approx(-levy)
    # Every cohort lost the same share of its pension, so its own levies make that good exactly.
    lost = -0.1 / INTEREST
    assert levelling_gains(result) == pytest.approx(
        {"as paid": lost, "capital charged": lost, "buffer credited": 0, "settled": 0}, abs=1e-9
    )


def test_each_cohort_is_credited_with_the_bonuses_on_its_own_pensions(tmp_path):
    # As pensions are paid their margin is set free, and each year all of that is shared out.
    keys = {
        "members.entrants": {2026: 100, 2027: 0},
        "conversion.risk_margin": 0.1,
        "conversion.indexation": "prices",
        "payout.variable_share": 1,
        "payout.smoothing_years": 1,
        "levelling.rule": "none",
    }
    plan = riskless(tmp_path, keys)
    assets, owed, bonuses = 0.0, np.zeros(3), np.zeros(3)
    for year in range(1, plan.simulation.years):
        if year <= 3:
            assets += 100 * balance(year)
            owed[year - 1] = 0.9 * 100 * balance(year)
        raised = owed * 0.9 * assets / owed.sum()
        bonuses += (raised - owed) / INTEREST**year
        left = 10 - (year - np.array([1, 2, 3]))
        paid = raised / [((INFLATION / INTEREST) ** np.arange(n)).sum() for n in left]
        assets, owed = (assets - paid.sum()) * INTEREST, (raised - paid) * INTEREST

    cohorts = nursery.fairness(plan).tables["cohorts"].set_index("age")
    assert bonuses.min() > 1
    assert cohorts.loc[[64, 63, 62], "with_profits"].to_numpy() == pytest.approx(bonuses)
