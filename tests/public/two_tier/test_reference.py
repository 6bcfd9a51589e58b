"""Against MHLW's 2024 valuation, and a prototype that was written apart from this package."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nursery.public import valuation
from nursery.public.two_tier.cases import Inputs
from nursery.public.two_tier.people import exposure
from nursery.public.two_tier.results import Solved

# MHLW's final rate and the years in which the slides end; the pass mark in points and in years.
OFFICIAL = [
    ("3003", False, 50.39, (2057, 2026), 0.01, 0),
    ("3001", False, 56.91, (2039, None), 0.15, 1),
    ("3002", False, 57.62, (2037, None), 0.15, 1),
    ("3003", True, 56.16, (2036, 2036), 0.1, 0),
    ("3001", True, 61.18, (None, None), 0.005, 0),
]


def solved(inputs, *case, matched=False):
    chosen = inputs.case(*case)
    return Solved.of(chosen.system(matched), chosen.paths())


@pytest.mark.parametrize(("economy", "matched", "rate", "ends", "points", "years"), OFFICIAL)
def test_the_files_give_the_official_results(
    published, economy, matched, rate, ends, points, years
):
    found = solved(published, economy, matched=matched)
    assert 100 * found.final_rates["total"] == pytest.approx(rate, abs=points)
    assert tuple(found.slide_ends.values()) == pytest.approx(ends, abs=years)
    assert found.exhausted == (None, None)


@pytest.mark.parametrize(("economy", "matched", "rate", "ends"), [row[:4] for row in OFFICIAL])
def test_the_built_in_parameters_give_them_within_half_a_point(economy, matched, rate, ends):
    found = solved(Inputs(), economy, matched=matched)
    assert 100 * found.final_rates["total"] == pytest.approx(rate, abs=0.5)
    assert tuple(found.slide_ends.values()) == pytest.approx(ends, abs=2)


@pytest.mark.parametrize("files", [True, False])
def test_with_zero_growth_the_national_pension_runs_out_and_there_is_no_final_rate(files, request):
    result = valuation(request.getfixturevalue("mhlw") if files else None, economy="zero-growth")
    assert (result.exhausted, result.exhausted_account) == (pytest.approx(2059, abs=2), "np")
    assert {*result.replacement_rate.values(), *result.slide_ends.values()} == {None}
    assert result.years["year"].max() == result.cohorts["year"].max() == result.exhausted


def test_the_calibration_case_gives_back_its_outlook(published, mhlw):
    ours, theirs = solved(published).years(), pd.read_csv(mhlw / "outlook-3003.csv")
    for name in ("np_reserve", "epi_reserve", "epi_benefits", "np_subsidy"):
        assert ours[name].to_numpy() == pytest.approx(theirs[name], abs=0.01)
    # The slide after 2032 is the model's own, with the floor binding and the rest carried over.
    assert ours["basic"].to_numpy() == pytest.approx(theirs["rate_basic"], abs=1e-5)
    assert ours[["np_funding_ratio", "epi_funding_ratio"]].iloc[-1].tolist() == pytest.approx(
        [1, 1]
    )


def test_the_mean_subsidy_is_the_outlooks_at_the_prices_of_2024(published, mhlw):
    outlook, rates = pd.read_csv(mhlw / "outlook-3003.csv"), published.case().rates
    prices = np.cumprod([1, *(1 + np.interp(range(2025, 2121), rates["year"], rates["inflation"]))])
    expected = np.mean((outlook["np_subsidy"] + outlook["epi_subsidy"]) / prices)
    assert solved(published).row()["mean_subsidy"] == pytest.approx(expected, abs=0.001)


def test_the_drivers_and_factors_are_the_prototypes(published):
    case = published.case()
    people, rows = exposure(case.population, case.insurance, 2120), [1, 16, 36]
    assert people.payers[rows] / 1e6 == pytest.approx([4.862, 3.686, 3.062], abs=5e-4)
    assert people.employee_units[rows] / 1e6 == pytest.approx([47.753, 40.642, 33.205], abs=5e-4)
    assert 1 / case.system().slide[rows] - 1 == pytest.approx([0.0037, 0.01421, 0.01214], abs=5e-6)
    growth = {"np_contributions": 0.97, "np_net_levy": 1.11, "epi_contributions": 1.02}
    for name, ratio in (growth | {"epi_net_levy": 1.12, "epi_benefits": 1.06}).items():
        factors = case.calibration.factors[name]
        assert factors[2120] / factors[2024] == pytest.approx(ratio, abs=0.005)


@pytest.mark.parametrize(("economy", "rate"), [("3001", 54.70), ("3002", 55.24)])
def test_an_economy_without_its_labour_case_gives_the_prototypes_rate(published, economy, rate):
    found = solved(published, economy, 110, 2)
    assert 100 * found.final_rates["total"] == pytest.approx(rate, abs=0.01)
    assert "not the published one" in published.case(economy, 110, 2).notices[-1]


def test_other_returns_give_the_prototypes_rates(mhlw):
    table = valuation(mhlw).alternatives[2:]
    assert table["return_change"].tolist() == [-0.01, -0.005, 0.005, 0.01]
    assert 100 * table["total"].to_numpy() == pytest.approx([41.7, 46.0, 53.9, 57.1], abs=0.05)


def test_more_payers_and_shorter_lives_raise_the_rate(published):
    rates = {code: solved(published, "3003", code) for code in (130, 111, 110, 112, 120, 210)}
    rates = {code: found.final_rates["total"] for code, found in rates.items()}
    assert max(rates[130], rates[111]) + 0.01 < rates[110]
    assert rates[110] + 0.01 < min(rates[112], rates[120], rates[210])


def test_other_migration_takes_its_own_labour_files_or_says_that_it_has_none(published):
    cases = [published.case("3003", code) for code in (111, 112)]
    assert [(case.labour, case.notices) for case in cases] == [(5, ()), (8, ())]
    assert "drawn up for medium migration" in published.case("3002", 111).notices[0]
    assert "not the published one" in published.case("3003", 111, 2).notices[0]


def test_low_births_give_mhlws_rate(published):
    # MHLW has 46.8% in 2065, by a press report. Its population is not among the files, so the high
    # one is mirrored about the medium, in proportion to the logarithms of the fertility rates.
    case = published.case()
    medium, high = (published.case("3003", code).population.counts + 1e-9 for code in (110, 210))
    low = medium * (medium / high) ** (np.log(1.36 / 1.13) / np.log(1.64 / 1.36))
    case = replace(case, population=replace(case.population, counts=low))
    found = Solved.of(case.system(), case.paths())
    assert 100 * found.final_rates["total"] == pytest.approx(46.8, abs=0.15)
    assert found.slide_ends["basic"] == pytest.approx(2065, abs=1)


def test_new_pensions_in_yen_are_near_mhlws():
    # MHLW's amounts at 65, in tens of thousands of yen. It moves them with wages, without the lags.
    new = valuation().cohorts.query("age == 65").set_index("birth_year")["pension"] / 1e4
    assert new[[1959, 1974, 1984, 1994]].to_numpy() == pytest.approx(
        np.array([22.6, 21.7, 21.2, 21.3]), rel=0.01
    )
