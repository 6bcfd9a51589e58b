"""With no volatility, each design against a ledger kept person by person.

Cash earns 5%, prices rise by 3% and real wages by 1%. Members join at 62 and retire at 65.
"""

import functools
from collections import defaultdict

import numpy as np
import pytest

import nursery
from tests.plans import INFLATION, INTEREST, WAGES, riskless

pytestmark = pytest.mark.quick

YEARS, PAY = 7, INFLATION * WAGES
DEATH, DEFER, CASH, TERM, MARGIN, FLOOR = 0.02, 0.25, 0.4, 3, 0.04, 0.06
LEAVING, RATES = {62: 0.2, 63: 0.1, 64: 0.05}, {62: 0.1, 63: 0.15, 64: 0.2}
SALARY = {62: 10, 63: 11, 64: 13}
CREDIT, CONVERSION, ACCRUAL = 1.02, 1.01, 0.03
DESIGNS = {
    "nursery": {"levelling.floor": FLOOR, "levelling.cap": "none", "levelling.basis": "nominal"},
    "dc": {},
    "cash-balance": {"cash_balance.credit": CREDIT - 1, "cash_balance.conversion_rate": 0.01},
    "db": {"db.accrual": ACCRUAL},
}


def annuity(rate, payments):
    return sum(rate**-year for year in range(payments))


class Member:
    """One who is 62 in the year `joined`, and has `served` some years since launch."""

    def __init__(self, design, payments, joined, served):
        self.design, self.payments, self.retires = design, payments, joined + 3
        self.ages = {year: 62 + year - joined for year in served}
        self.salaries = {year: SALARY[age] * PAY**year for year, age in self.ages.items()}

    def rolled_up(self, rate, to):
        paid = ((year, RATES[age] * self.salaries[year]) for year, age in self.ages.items())
        return sum(amount * rate ** (to - year) for year, amount in paid)

    def worth(self, date, final_salary=None):
        """On `date`, to one who takes it away. A DB pension rests on the last salary."""
        if self.design != "db":
            return self.rolled_up(CREDIT if self.design == "cash-balance" else INTEREST, date)
        pension = ACCRUAL * len(self.ages) * (final_salary or self.salaries[max(self.ages)])
        return pension * annuity(INTEREST, self.payments) * INTEREST ** (date - self.retires)

    def retirement(self, left):
        """The balance, and the pension that all of it would buy."""
        balance = self.worth(self.retires)
        if self.design == "nursery" and not left:
            balance = self.rolled_up(1 + FLOOR, self.retires)
        rate = CONVERSION if self.design == "cash-balance" else INTEREST
        margin = MARGIN * (self.design in ("nursery", "dc"))
        return balance, (1 - margin) * balance / annuity(rate, self.payments)


def by_hand(design, payments):
    """Each column of the cash flows. Money is over the prices of the day on which it moves."""
    columns = defaultdict(lambda: np.zeros(YEARS + 20))

    def pay(column, year, amount, at_end=False):
        columns[column][year] += amount / INFLATION ** (year + at_end)

    def retire(member, heads, left):
        balance, pension = member.retirement(left)
        pay("lump_sums", member.retires, heads * CASH * balance)
        for year in range(member.retires, member.retires + payments):
            pay("pensions", year, heads * (1 - CASH) * pension)

    for joined in range(-2, YEARS):
        heads = 100.0
        for year, age in enumerate(SALARY, joined):
            leaving = heads * (1 - DEATH) * LEAVING[age]
            if year >= 0:
                member = Member(design, payments, joined, range(max(joined, 0), year + 1))
                columns["actives"][year] += heads
                columns["leavers"][year] += leaving
                pay("contributions", year, heads * RATES[age] * member.salaries[year])
                # Death in service pays the pension earned so far, on the salary expected at 64.
                on_death = member.worth(year + 1, SALARY[64] * PAY ** (joined + 2))
                pay("death_benefits", year, heads * DEATH * on_death, True)
                pay("leaver_benefits", year, (1 - DEFER) * leaving * member.worth(year + 1), True)
                deferred = DEFER * leaving
                for later in range(year + 1, member.retires):
                    columns["deferred"][later] += deferred
                    pay("death_benefits", later, deferred * DEATH * member.worth(later + 1), True)
                    deferred *= 1 - DEATH
                retire(member, deferred, left=True)
            heads = heads * (1 - DEATH) - leaving
        retire(member, heads, left=False)
    return {name: values[:YEARS] for name, values in columns.items()}


def company(folder, design, form="life", **more):
    """Nobody dies from 65 to 73 or lives to 75, so a life pension is ten payments."""
    table = folder / "deaths.csv"
    rates = [DEATH * (age < 65) + (age == 74) for age in range(75)]
    table.write_text("age,male,female\n" + "".join(f"{a},{q},{q}\n" for a, q in enumerate(rates)))
    keys = {
        "mortality.table": str(table),
        "members.salary_scale": SALARY,
        "members.contribution_rate": RATES,
        "members.leaving": LEAVING,
        "members.leavers_defer": DEFER,
        "conversion.lump_sum": CASH,
        "simulation.scenarios": 2,
    }
    keys |= {"conversion.form": "term", "conversion.term": TERM} if form == "term" else {}
    own = {"fund.weights": {"cash": 1}}
    keys |= {"conversion.risk_margin": MARGIN} if design in ("nursery", "dc") else own
    return riskless(folder, {}).replace({**keys, "design": design, **DESIGNS[design], **more})


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("company")
    return functools.cache(lambda *keys: nursery.simulate(company(folder, *keys), threads=1))


every_design = pytest.mark.parametrize("design", DESIGNS)
each_form = pytest.mark.parametrize(("form", "payments"), [("life", 10), ("term", TERM)])


@every_design
@each_form
def test_cash_flows(run, design, form, payments):
    table = run(design, form).tables["cash_flows"]
    for column, expected in by_hand(design, payments).items():
        assert expected.any()
        assert table[column].to_numpy() == pytest.approx(expected, abs=1e-9), column


@every_design
@each_form
def test_the_replacement_rate_is_that_of_one_who_stays_and_takes_no_cash(
    run, design, form, payments
):
    member = Member(design, payments, 0, range(3))
    expected = member.retirement(left=False)[1] / INFLATION / member.salaries[2]
    assert run(design, form).summary()["replacement_rate"]["p50"] == pytest.approx(expected)


@every_design
@each_form
def test_welfare_counts_the_life_pension_that_the_benefits_would_buy(
    tmp_path, design, form, payments
):
    balance, pension = Member(design, payments, 0, range(3)).retirement(left=False)
    value = CASH * balance + (1 - CASH) * pension * annuity(INTEREST, payments)
    real = value / annuity(INTEREST, 10) / INFLATION ** np.arange(3, 13)
    expected = np.average(real**-2, weights=1.01 ** -np.arange(10.0)) ** -0.5
    welfare = nursery.fairness(company(tmp_path, design, form), threads=1).tables["welfare"]
    assert welfare.set_index("age")["certainty_equivalent"][62] == pytest.approx(expected)


def cohort_value(design, payments, joined):
    """At launch, what those who are 62 in the year `joined` receive beyond their contributions."""
    heads, net = 100.0, 0.0
    for year, age in enumerate(SALARY, joined):
        member = Member(design, payments, joined, range(joined, year + 1))
        leaving, end = heads * (1 - DEATH) * LEAVING[age], INTEREST ** -(year + 1)
        net -= heads * RATES[age] * member.salaries[year] * INTEREST**-year
        net += heads * DEATH * member.worth(year + 1, SALARY[64] * PAY ** (joined + 2)) * end
        net += (1 - DEFER) * leaving * member.worth(year + 1) * end
        heads, deferred = heads * (1 - DEATH) - leaving, DEFER * leaving
        for later in range(year + 2, member.retires + 1):
            net += deferred * DEATH * member.worth(later) * INTEREST**-later
            deferred *= 1 - DEATH
        for count, left in [(deferred, True)] + [(heads, False)] * (age == 64):
            balance, pension = member.retirement(left)
            value = CASH * balance + (1 - CASH) * pension * annuity(INTEREST, payments)
            net += count * value * INTEREST**-member.retires
    return net


@every_design
@each_form
def test_each_cohorts_market_value_reaches_that_cohort(tmp_path, design, form, payments):
    cohorts = nursery.fairness(company(tmp_path, design, form), threads=1).tables["cohorts"]
    expected = [cohort_value(design, payments, joined) for joined in range(4)]
    assert min(np.abs(np.diff(expected))) > 0.01
    assert cohorts.set_index("age")["net"][[62, 61, 60, 59]].tolist() == pytest.approx(expected)


def test_a_cumulative_floor_lets_one_year_be_negative_but_not_the_career(tmp_path):
    # The fund loses 3% a year after costs, so every benefit is the sum of the pay credits.
    keys = {"cash_balance.credit": "fund", "fund.weights": {"equity": 1}, "costs.equity": 0.05}
    keys |= {"market.equity_volatility": 0, "market.equity_premium": 0, "market.rate": 0.02}
    member = Member("dc", 10, 0, range(3))
    for floor, growth in ((0, 1), (0.01, 1.01), ("none", 1.02 * 0.95)):
        plan = company(tmp_path, "cash-balance", **keys, **{"cash_balance.cumulative_floor": floor})
        expected = member.rolled_up(growth, 3) / annuity(CONVERSION, 10) / INFLATION**3
        result = nursery.simulate(plan)
        assert result.summary()["pension"]["p50"] == pytest.approx(expected)
        leaving = 100 * (1 - DEATH) * (1 - DEFER) * np.array([0.2, 0.8 * 0.1, 0.8 * 0.9 * 0.05])
        credits = (1 - DEATH) ** np.arange(3) * [RATES[age] * SALARY[age] for age in SALARY]
        first_year = result.tables["cash_flows"]["leaver_benefits"][0]
        assert first_year == pytest.approx(leaving @ credits * growth / INFLATION)


MATURE = {"members.start": "mature", "members.opening_return": INTEREST / INFLATION - 1}
BENEFITS = ["death_benefits", "leaver_benefits", "lump_sums"]


def test_a_mature_plan_with_deferred_members_and_term_pensions_grows_with_wages(tmp_path):
    table = nursery.simulate(company(tmp_path, "dc", "term", **MATURE)).tables["cash_flows"]
    for column in (*BENEFITS, "pensions"):
        first = int(column == "lump_sums")  # Those who retire at launch have had theirs.
        level = (table[column] / WAGES ** np.arange(YEARS))[first:].to_numpy()
        assert level == pytest.approx(level[-1]), column


def test_what_an_opening_balance_buys_in_db_keeps_its_value_however_the_member_goes(tmp_path, run):
    def from_opening_balances(design):
        mature = nursery.simulate(company(tmp_path, design, **MATURE)).tables["cash_flows"]
        return (mature[BENEFITS] - run(design, "life").tables["cash_flows"][BENEFITS]).to_numpy()

    # In DC they earn the market's rate.
    assert from_opening_balances("dc").any(0).all()
    assert from_opening_balances("db") == pytest.approx(from_opening_balances("dc"), abs=1e-9)


@pytest.mark.parametrize("funding", [0.7, 1.2])
def test_an_opening_deficit_is_paid_off_by_its_share_each_year(tmp_path, funding):
    # Credits and conversion at the market's rate leave the fund with no other gain or loss.
    keys = {"cash_balance.credit": INTEREST - 1, "cash_balance.conversion_rate": INTEREST - 1}
    keys |= {"members.start": "mature", "fund.opening_funding": funding, "fund.recovery_years": 4}
    fund = nursery.simulate(company(tmp_path, "cash-balance", **keys)).tables["fund"]
    deficit = max(1 - funding, 0) * fund["mean_liabilities"][0]
    assert fund["p50"][0] == pytest.approx(funding)
    expected = deficit / 4 * (0.75 * INTEREST / INFLATION) ** np.arange(6)
    assert fund["mean_top_up"][:6].to_numpy() == pytest.approx(expected)


def test_an_opening_deficit_is_counted_once_in_every_design(tmp_path):
    keys = {"members.start": "mature", "conversion.risk_margin": 0}
    fair = {"cash_balance.credit": INTEREST - 1, "cash_balance.conversion_rate": INTEREST - 1}
    today = company(tmp_path, "cash-balance", **keys, **fair, **{"fund.opening_funding": 0.7})
    proposal = company(tmp_path, "nursery", **keys).replace({"levelling.rule": "none"})
    result = nursery.compare(today, proposal, threads=1)
    cost = result.cost.pivot(index="design", columns="item", values="value")
    cost = cost.loc[result.designs["design"][:3]]
    deficit = 0.3 * nursery.simulate(today).tables["fund"]["mean_liabilities"][0]
    assert (cost["net_cost"] - cost["contributions"]).tolist() == pytest.approx([deficit] * 3)
    assert cost["opening_capital"].tolist() == pytest.approx([0, deficit, deficit])
    moved = result.cohorts[result.cohorts["design"] == cost.index[1]]
    assert moved["market_value_change"].to_numpy() == pytest.approx(0, abs=1e-8)
