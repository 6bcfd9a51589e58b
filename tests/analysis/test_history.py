import numpy as np
import pandas as pd
import pytest

from nursery import InputError, Plan
from nursery.analysis.history import history
from nursery.designs.nursery.collar import collar
from nursery.plan.saving import plan_text
from nursery.report.history import findings
from tests.conftest import saved_summary
from tests.plans import riskless
from tests.readers.scenarios.samples import history_rows, saved

FIXED = Plan(
    simulation={"scenarios": 64},
    members={"entry_age": 50, "salary_scale": "flat", "contribution_rate": 0.1},
    costs={"equity": 0, "bonds": 0},
    lifecycle={"weights": {"domestic_equity": 0.6, "bond_10": 0.3}},
    levelling={"floor": 0.02, "cap": 0.04, "pricing_scenarios": 2048},
    # A guarantee to the end of the table makes the pension an annuity certain.
    conversion={"pooling_age": 120, "risk_margin": 0, "timing": "advance"},
    mortality={"table": "japan-1947"},
)


def by_arithmetic(record, retires, career):
    """The balance and both strikes of FIXED, in last salaries, straight from a table's columns."""
    balance, years = 0.0, range(retires - career, retires)
    for year in years:
        row = record.loc[year]
        growth = 1 + 0.6 * row.eq_tr + 0.3 * row.bond_tr + 0.1 * row.bill_rate
        balance = (balance + 0.1 * record.wage[year - 1]) * growth
    real = record.wage / record.cpi
    strikes = [
        sum(0.1 * real[year - 1] * (1 + rate) ** (retires - year) for year in years)
        for rate in (0.02, 0.04)
    ]
    return np.array([balance / record.cpi[retires - 1], *strikes]) / real[retires - 2]


def assert_matches(cohorts, record, career):
    for row in cohorts.itertuples():
        balance, floor, cap = by_arithmetic(record, row.retirement_year, career)
        assert row.unlevelled_replacement_rate == pytest.approx(balance * row.conversion_rate)
        assert row.replacement_rate == pytest.approx(
            np.clip(balance, floor, cap) * row.conversion_rate
        )
        assert row.transfer == pytest.approx(np.clip(balance, floor, cap) / balance - 1, abs=1e-12)


def test_a_replay_matches_plain_arithmetic(tmp_path):
    rows = history_rows(1940, 2000)
    record = pd.DataFrame(rows[1:], columns=rows[0]).set_index("year")
    cohorts = history(FIXED, file=saved(tmp_path, rows), first_year=1960, last_year=2000).cohorts
    assert cohorts["retirement_year"].tolist() == list(range(1960, 2001))
    assert_matches(cohorts, record, 15)
    for side, rate in ((cohorts["transfer"] > 1e-9, 0.02), (cohorts["transfer"] < -1e-9, 0.04)):
        assert side.any()
        assert cohorts["real_return"][side].to_numpy() == pytest.approx(rate)
    # 55 payments, on the last year's short rate at one year and its long yield from ten.
    short, long = np.log1p([record.bill_rate[1999], record.ltrate[1999] / 100])
    annuity = np.exp(-np.interp(range(55), [0, 1, 10, 99], [0, short, 10 * long, 99 * long])).sum()
    assert cohorts["conversion_rate"].iloc[-1] == pytest.approx(1 / annuity, rel=1e-4)


def test_japan_from_1985_to_2020(data):
    path = data / "market/JSTdatasetR6.xlsx"
    result = history(FIXED.replace({"members.entry_age": 20}), file=path)
    cohorts = result.cohorts.set_index("retirement_year", drop=False)
    assert cohorts.index.tolist() == list(range(1985, 2021))
    # Careers begun by 1946 cross both missing returns, and those begun by 1957 the wage break.
    assert cohorts["filled_years"].tolist() == [3] * 7 + [2] + [1] * 10 + [0] * 18
    assert "lacks equity in 1946-1947" in result.notices[0]
    record = pd.read_excel(path, engine="calamine").query("iso == 'JPN'").set_index("year")
    assert_matches(cohorts.loc[2003:], record, 45)


def test_a_gap_is_filled_by_its_stated_rule_and_its_weight_is_measured(tmp_path):
    def run(equity):
        rows[21][4] = equity
        return history(FIXED, file=saved(tmp_path, rows), first_year=1976, last_year=2000)

    rows = history_rows()
    gapped, on_cash, on_prices = run(""), run(rows[21][6]), run(rows[21][2] / rows[20][2] - 1)
    assert gapped.gaps.to_numpy().tolist() == [
        ["equity", 1980, 1980, "equities earn the short rate"]
    ]
    rates = ["replacement_rate", "unlevelled_replacement_rate"]
    pd.testing.assert_frame_equal(gapped.cohorts[rates], on_cash.cohorts[rates])
    moved = (on_prices.cohorts[rates] - on_cash.cohorts[rates]).abs().to_numpy().max()
    assert f"{100 * moved:.2f} points" in " ".join(gapped.notices)
    marked = gapped.cohorts.query("filled_years > 0")["retirement_year"]
    assert marked.tolist() == list(range(1981, 1996))
    assert np.isnan(gapped.years.set_index("year")["equity"][1980])


def test_a_filled_yield_marks_the_cohort_that_converts_on_it(tmp_path):
    rows = history_rows()
    rows[21][7] = ""
    cohorts = history(FIXED, file=saved(tmp_path, rows), first_year=1976, last_year=2000).cohorts
    assert cohorts.query("filled_years > 0")["retirement_year"].tolist() == list(range(1981, 1996))


@pytest.mark.parametrize(
    ("blank", "span", "message"),
    [
        ((2, [21]), (1976, 2000), "lacks inflation in 1980-1981"),
        ((4, range(21, 27)), (1976, 2000), "lacks equity in 1980-1985.*1961-1979, 1986-2000"),
        ((4, []), (1974, 2000), "need the years 1959 to 2000"),
        ((4, []), (1976, 2001), "lacks inflation in 2001"),
        ((4, []), (1990, 1989), "--last-year: 1989 is before 1990"),
    ],
)
def test_what_cannot_be_filled_is_refused(tmp_path, blank, span, message):
    rows = history_rows()
    for row in blank[1]:
        rows[row][blank[0]] = ""
    with pytest.raises(InputError, match=message):
        history(FIXED, file=saved(tmp_path, rows), first_year=span[0], last_year=span[1])


def test_a_fair_cap_is_the_new_members_and_its_hindsight_is_stated(tmp_path):
    plan = FIXED.replace(
        {"levelling.floor": -0.01, "levelling.cap": "fair", "simulation.years": 16}
    )
    result = history(plan, file=saved(tmp_path, history_rows()), first_year=1976, last_year=2000)
    priced = collar(plan).cohorts.set_index("age")["cap"][50]
    assert result.terms["cap"] == pytest.approx(priced)
    assert result.cohorts["real_return"].max() == pytest.approx(priced)
    assert "hindsight" in result.pricing


def test_without_levelling_means_without_a_reserves_levy(tmp_path):
    reserve, none = (
        history(
            FIXED.replace({"levelling.rule": rule}),
            file=saved(tmp_path, history_rows()),
            first_year=1976,
            last_year=2000,
        ).cohorts
        for rule in ("reserve", "none")
    )
    np.testing.assert_allclose(reserve["unlevelled_replacement_rate"], none["replacement_rate"])
    assert (reserve["replacement_rate"] < none["replacement_rate"]).any()


def test_the_command_and_its_report_keep_text_as_text(cli, tmp_path):
    saved(tmp_path, history_rows(country="=1+1<b>"))
    (tmp_path / "plan.toml").write_text(plan_text(FIXED.replace({"name": "<i>plan"})))
    arguments = ("history", "input.csv", "plan.toml", "--first-year", 1976, "--last-year", 2000)
    summary = cli(*arguments, "--json", "--out", "out").json
    assert summary == saved_summary(tmp_path / "out")
    assert (summary["country"], len(summary["cohorts"])) == ("=1+1<b>", 25)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "=1+1&lt;b&gt;" in page
    assert "=1+1<b>" not in page
    assert "<i>plan" not in page
    assert "On the record of =1+1<b>" in cli(*arguments).out


def test_a_cash_balance_plan_opens_with_its_stated_surplus_and_keeps_its_rate(tmp_path):
    keys = {"members.start": "mature", "members.real_wage_growth": 0, "members.opening_return": 0}
    plan = riskless(tmp_path, keys | {"conversion.lump_sum": 1}).as_design(
        "cash-balance", {"fund.opening_funding": 1.2, "cash_balance.conversion_rate": 0.02}
    )
    result = history(plan, file=saved(tmp_path, history_rows()), last_year=1990)
    # Members of 62, 63 and 64 each earn 10, and hold 0, 1 and 2.
    assert result.years["fund"][0] == pytest.approx(0.2 * 3 / 30)
    assert not any("for each unit of balance" in text for text in findings(result))
