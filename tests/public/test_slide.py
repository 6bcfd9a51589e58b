import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.public import load_scheme, project, project_paths, replay_revisions
from nursery.public.indexation import apply_slide
from nursery.public.japan_population import stylised_counts
from nursery.public.members import population_in


def random_rates(seed, years=40, scenarios=6):
    shocks = np.random.default_rng(seed).standard_normal((3, years, scenarios))
    return 0.005 + 0.015 * shocks[0], 0.01 + 0.02 * shocks[1], 0.02 + 0.12 * shocks[2]


@pytest.fixture
def shrinking(table):
    """Overrides for a population that is the same at every age to 89 and falls by 1% a year."""
    years = np.arange(2020, 2036)
    file = table(year=years, **{str(age): 0.99 ** (years - 2020) for age in range(90)})
    return {"members.population": str(file), "last_year": 2080}


def test_the_rule_gives_the_actual_revisions_of_2015_to_2024(data):
    file = data / "public" / "macro_slide_2015-2024.csv"
    years = replay_revisions(file, one_off={2015: -0.005}).years
    assert years["year"].tolist() == list(range(2015, 2025))
    for kind in ("new", "existing"):
        assert years[f"revision_{kind}"].to_numpy() == pytest.approx(years[f"published_{kind}"])
    # Without each input, the years that it governs are missed.
    for change, first in (({"wage_rule_from": 2030}, 2021), ({"carry_over_from": 2030}, 2019)):
        missed = replay_revisions(file, one_off={2015: -0.005}, **change)
        assert missed.notices[0].startswith(str(first))
    assert replay_revisions(file).differences == 2


@pytest.mark.parametrize(
    ("floor", "expected"),
    [
        ("none", [1.03 * 0.98, 1.015 * 0.98, 0.995 * 0.98]),
        ("nominal", [1.03 * 0.98, 1, 0.995]),
        ("inflation", [1.012, 1.012, 0.995]),
    ],
)
def test_a_floor_stops_the_slide_and_lifts_nothing(floor, expected):
    before = np.array([1.03, 1.015, 0.995])
    after, unused = apply_slide(before, 0.98, 1.012, floor)
    assert after == pytest.approx(expected)
    assert after * unused == pytest.approx(before * 0.98)


def test_members_and_pensions_follow_the_closed_form_in_a_stable_population(shrinking):
    years = project(load_scheme(None, shrinking | {"slide.runs": "never"})).years
    t = np.arange(len(years))
    assert years["contributors"].to_numpy() == pytest.approx(67 * 0.99**t)
    assert years["contributions"].to_numpy() == pytest.approx(42 * (0.99 * 1.008 * 1.005) ** t)
    # A pension awarded k years ago has missed k years of real wage growth, or all t of them.
    level = np.mean(1.005 ** (t[:, None] - np.arange(25)).clip(0), axis=1)
    assert years["expenditure"].to_numpy() == pytest.approx(54.5 * (0.99 * 1.008) ** t * level)


def test_the_slide_is_lost_contributors_and_the_longevity_allowance(shrinking):
    scheme = load_scheme(None, shrinking | {"slide.runs": 2034, "slide.floor": "none"})
    assert project(scheme).final_replacement_rate == pytest.approx(0.612 * (0.99 * 0.997) ** 10)


@pytest.mark.parametrize(("carry_over", "slides"), [(True, 3), (False, 1)])
def test_slide_stopped_by_the_floor_is_taken_later_only_with_carry_over(
    shrinking, carry_over, slides
):
    scheme = load_scheme(None, shrinking | {"slide.runs": 2099, "slide.carry_over": carry_over})
    rates = np.array([[0.0], [0.0], [0.1]])
    path = project_paths(rates, rates, rates, start_year=2025, scheme=scheme)
    assert path.existing_index[:, 0] == pytest.approx([1, 1, 1.1 * (0.99 * 0.997) ** slides])


def test_slide_carried_over_lapses_when_the_slide_stops(shrinking):
    scheme = load_scheme(None, shrinking | {"economy.fund_return": 0.015, "subsidy_share": 0})
    prices = np.array([[0.005], [0.002], [0.03], [0.004], [0.08]])
    # A windfall ends the slide in the third year, and a crash starts it again in the fifth.
    returns = np.array([[0.015], [30.0], [0.015], [-0.99], [0.015]])
    path = project_paths(prices, prices + 0.001, returns, start_year=2025, scheme=scheme)
    assert path.sliding[:, 0].tolist() == [True, True, False, False, True]
    # The floor stops 1.9% in the first two years, and would bind in the fourth. The fifth has room
    # for all of that, and takes only its own slide.
    slide = 0.99 * 0.997
    rises = [1, 1, 1.03, 1.004, 1.08 * slide]
    assert path.existing_index[:, 0] == pytest.approx(np.cumprod(rises))
    assert path.new_index[-1, 0] == pytest.approx(1.031 * 1.005 * 1.081 * slide)


@pytest.mark.parametrize("name", ["japan-2024", "japan-2004"])
def test_the_slide_ends_when_the_fund_will_hold_its_target_at_the_horizon(name):
    overrides = {"slide.runs": "once", "slide.target": 2, "last_year": 2160}
    result = project(load_scheme(name, overrides))
    years, horizon = result.years.set_index("year"), result.balanced_in + 95
    assert years["reserve"][horizon - 1] / years["expenditure"][horizon] == pytest.approx(2)
    assert result.final_replacement_rate == pytest.approx(result.replacement_rate_then)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(["nominal", "inflation", "none"]))
def test_the_accounts_add_up_on_every_path(seed, floor):
    scheme = load_scheme(None, {"slide.floor": floor, "base.reserve": 20})
    run = project_paths(*random_rates(seed), start_year=2025, scheme=scheme)
    net = run.contributions + run.subsidy + run.investment_income - run.expenditure
    assert run.reserve == pytest.approx(20 + net.cumsum(axis=0))
    assert (np.diff(run.replacement_rate, axis=0) <= 1e-12).all()


def test_a_debt_costs_the_borrowing_rate_whatever_markets_do():
    overrides = {"base.reserve": 0, "subsidy_share": 0, "economy.borrowing_rate": 0.01}
    run = project_paths(*random_rates(1, 5), start_year=2025, scheme=load_scheme(None, overrides))
    owed = run.reserve[:-1] + (run.contributions - run.expenditure)[1:] / 2
    assert run.investment_income[1:] == pytest.approx(0.01 * owed)


def test_a_path_depends_on_neither_its_future_nor_other_paths():
    rates = random_rates(2)
    whole = project_paths(*rates, start_year=2026)
    part = project_paths(*(rate[:15, 2:3] for rate in rates), start_year=2026)
    assert part.years.tolist() == list(range(2026, 2041))
    assert part.reserve == pytest.approx(whole.reserve[:15, 2:3])
    assert part.replacement_rate == pytest.approx(whole.replacement_rate[:15, 2:3])


def test_years_before_the_paths_follow_the_expected_rates():
    rates = (np.full((10, 1), rate) for rate in (0.008, 1.008 * 1.005 - 1, 0.0302))
    expected = project().years.set_index("year")["reserve"]
    late = project_paths(*rates, start_year=2030)
    assert late.reserve[:, 0] == pytest.approx(expected.loc[2030:2039].to_numpy())


def test_a_crash_restarts_the_slide_unless_it_runs_once():
    prices, returns = np.full((40, 2), 0.02), np.full((40, 2), 0.045)
    returns[20, 1] = -0.6

    def final(runs):
        scheme = load_scheme(None, {"slide.runs": runs})
        return project_paths(prices, prices, returns, start_year=2025, scheme=scheme)

    calm, crashed = final("as-needed").replacement_rate[-1]
    assert crashed < calm - 0.01
    assert np.ptp(final("once").replacement_rate[-1]) == 0


@pytest.mark.parametrize(
    ("rates", "year", "place"),
    [
        (np.zeros((3, 2)), 2024, "start_year"),
        (np.zeros(3), 2026, "inflation"),
        (np.full((3, 2), np.nan), 2026, "inflation"),
    ],
)
def test_bad_paths_are_refused(rates, year, place):
    with pytest.raises(InputError) as error:
        project_paths(rates, rates, rates, start_year=year)
    assert error.value.place == place


def test_population_is_straight_between_years_and_keeps_its_trend_after():
    people = population_in(np.array([5, 20]), np.array([0, 10]), np.array([[8.0, 8], [2, 6]]))
    assert people == pytest.approx(np.array([[5, 7], [1, 3]]))


def test_the_stylised_population_is_close_to_the_published_one(data):
    fitting = runpy.run_path(str(Path(__file__).with_name("population_fit.py")))
    published = fitting["published_population"](data) / 1e6
    ours = stylised_counts(np.arange(2005, 2151))[:, :101] * ~np.isnan(published)
    for ages in (slice(20, 65), slice(65, 101)):
        totals = np.nansum(published[:, ages], axis=1)
        assert ours[:, ages].sum(axis=1) == pytest.approx(totals, rel=0.03)
