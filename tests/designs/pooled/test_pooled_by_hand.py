"""Both pooled designs against plain calculations that share no code with them."""

from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import brentq

import nursery
from nursery.designs import prepare
from nursery.engine.draws import draw, projection_blocks
from nursery.engine.outcome import Wanted
from nursery.plan.model import assemble
from tests.designs import test_by_hand as plain
from tests.designs.test_by_hand import CASH, DEATH, DEFER, LEAVING, PAY, RATES, SALARY, YEARS
from tests.plans import INFLATION, INTEREST, SMALL

pytestmark = pytest.mark.quick

FORMULAS = pytest.mark.parametrize("formula", ["db", "cash-balance"])


def outcome_of(plan):
    design = prepare(assemble(plan))
    return design.project(draw(design.model, projection_blocks(design.model)[0]), Wanted())


def risk_sharing(folder, formula, form="life", **keys):
    own = {"design": "risk-sharing", "risk_sharing.formula": formula}
    return plain.company(folder, formula, form).replace(own | keys)


@FORMULAS
@plain.each_form
def test_every_benefit_is_the_formulas_times_that_years_rate(tmp_path, formula, form, payments):
    plan = risk_sharing(tmp_path, formula, form, **{"risk_sharing.rate_fall": 0})
    tables = nursery.simulate(plan, threads=1).tables
    rate = tables["adjustment"]["p50"].to_numpy()
    assert rate[0] == 1 and (abs(rate[1:] - 1) > 1e-3).all()
    for column, expected in plain.by_hand(formula, payments).items():
        scale = 1 if column in ("actives", "deferred", "leavers", "contributions") else rate
        assert tables["cash_flows"][column].to_numpy() == pytest.approx(scale * expected), column


@pytest.mark.parametrize("indexation", ["none", "prices"])
def test_pensioners_live_and_die_as_they_do_in_a_sponsored_plan(indexation):
    keys = {
        "design": "cash-balance",
        "conversion.indexation": indexation,
        "conversion.guarantee": 8,
    }
    sponsored = SMALL.replace(keys | {"simulation.scenarios": 16})
    pooled = sponsored.replace({"design": "risk-sharing", "risk_sharing.formula": "cash-balance"})
    whole, adjusted = outcome_of(sponsored), outcome_of(pooled)
    expected, found = (
        next(flow.amounts for flow in each.flows if flow.name == "pensions")
        for each in (whole, adjusted)
    )
    assert found == pytest.approx(expected * adjusted.adjustment.level)


def cohort_flows(formula, payments, joined):
    """{(year, at its end): (benefits, contributions)} of those who are 62 in the year `joined`."""
    flows, heads = defaultdict(lambda: np.zeros(2)), 100.0
    for year, age in enumerate(SALARY, joined):
        leaving = heads * (1 - DEATH) * LEAVING[age]
        if year >= 0:
            member = plain.Member(formula, payments, joined, range(max(joined, 0), year + 1))
            flows[year, 0][1] += heads * RATES[age] * member.salaries[year]
            on_death = member.worth(year + 1, SALARY[64] * PAY ** (joined + 2))
            flows[year, 1][0] += heads * DEATH * on_death
            flows[year, 1][0] += (1 - DEFER) * leaving * member.worth(year + 1)
            retiring = DEFER * leaving
            for later in range(year + 1, member.retires):
                flows[later, 1][0] += retiring * DEATH * member.worth(later + 1)
                retiring *= 1 - DEATH
            retiring += (heads * (1 - DEATH) - leaving) * (age == 64)
            balance, pension = member.retirement(left=False)
            flows[member.retires, 0][0] += retiring * CASH * balance
            for paid in range(member.retires, member.retires + payments):
                flows[paid, 0][0] += retiring * (1 - CASH) * pension
        heads = heads * (1 - DEATH) - leaving
    return flows


def valued(formula, payments, date, first=-2, rate=INTEREST):
    """[year of payment, (benefits, contributions)]: present values for the members on `date`."""
    values = np.zeros((30, 2))
    for joined in range(first, date + 1):
        for (year, at_end), amounts in cohort_flows(formula, payments, joined).items():
            if year >= date:
                values[year - date] += amounts * rate ** (date - year - at_end)
    return values


@FORMULAS
@plain.each_form
@pytest.mark.parametrize(("phasing", "delay"), [(1, 0), (3, 1)])
def test_the_valuation_counts_the_future_service_of_todays_members(
    tmp_path, formula, form, payments, phasing, delay
):
    keys = {"risk_sharing.phasing_years": phasing, "risk_sharing.delay": delay}
    record = outcome_of(risk_sharing(tmp_path, formula, form, **keys)).insides.scheme.record
    for date in range(YEARS):
        benefits, contributions = valued(formula, payments, date).T
        early = phasing + delay - 1
        expected = [*benefits[:early], benefits[early:].sum()]
        assert record.benefits[date, :, 0] == pytest.approx(expected)
        assert record.to_come[date, 0] == pytest.approx(contributions.sum())


def test_the_rate_year_by_year_with_a_deficit_and_half_the_risk_amount_funded(tmp_path):
    keys = {"risk_sharing.cash_risk": 0.2, "risk_sharing.rate_fall": 0, "db.accrual": 0.04}
    keys |= {"risk_sharing.risk_years": 5, "risk_sharing.deficit_years": 3}
    plan = risk_sharing(tmp_path, "db", **keys, **{"risk_sharing.steady_state": False})
    outcome, richer = outcome_of(plan), [0.04 / plain.ACCRUAL, 1]
    assets, rates = 0.0, []
    for date in range(YEARS):
        benefits, contributions = valued("db", 10, date).sum(0) * richer
        risk = 0.2 * (benefits - contributions) if date % 5 == 0 else risk  # noqa: F821
        if not date:
            special = (benefits - contributions) / plain.annuity(INTEREST, 3)
            fixed = special * (np.arange(9) < 3)
            fixed += 0.5 * risk / plain.annuity(INTEREST, 5) * (np.arange(9) < 5)
        resources = assets + contributions + fixed[date:] @ INTEREST ** -np.arange(9 - date)
        rates.append(np.clip(benefits, resources - risk, resources) / benefits)
        paid, paid_in = valued("db", 10, date)[0] * richer
        assets = (assets + paid_in + fixed[date] - rates[-1] * paid) * INTEREST
    assert rates[0] == 1 and rates[-1] < 0.9
    assert outcome.adjustment.level[:, 0] == pytest.approx(rates)
    sponsor = sum(flow.amounts[:, 0] for flow in outcome.flows if flow.payer == "sponsor")
    assert sponsor == pytest.approx(fixed[:YEARS])


def test_the_risk_amount_of_a_new_plan_is_that_of_its_steady_state(tmp_path):
    def reserve(rate):
        """Twenty years on, in the wages of launch."""
        return -np.diff(valued("cash-balance", 10, 20, first=0, rate=rate).sum(0))[0] / PAY**20

    plan = risk_sharing(tmp_path, "cash-balance", **{"risk_sharing.cash_risk": 0.3})
    launch = nursery.simulate(plan).summary()["risk_sharing"]
    assert launch["price_risk"] == pytest.approx(0.3 * reserve(INTEREST))
    assert launch["rate_risk"] == pytest.approx(reserve(INTEREST - 0.01) - reserve(INTEREST))


def test_a_surplus_at_launch_limits_the_risk_contributions(tmp_path):
    keys = {"members.start": "mature", "risk_sharing.cash_risk": 0.6, "risk_sharing.risk_funded": 1}
    result = nursery.simulate(risk_sharing(tmp_path, "cash-balance", **keys))
    launch = result.summary()["risk_sharing"]
    assert 0 < launch["surplus"] < launch["risk_amount"]
    assert launch["risk_contributions"] == pytest.approx(launch["risk_amount"] - launch["surplus"])
    assert any("fill only the rest" in notice for notice in result.notices)


PREMIUM, VOLATILITY, CEILING = 0.04, 0.3, 1.01 * INFLATION


def equities(age):
    return np.interp(age, [62, 70], [1, 0.2])


def cdc_by_hand(accrual, equity_returns):
    """One scenario. Each cohort's units are a total, and those who go take their share of it."""

    def median(age):
        share = equities(age)
        mean = INTEREST * (1 - share + share * np.exp(PREMIUM))
        return mean * np.exp(-((share * VOLATILITY) ** 2) / 2)

    def annuity(age, growth):
        discount = np.cumprod([1, *(growth / median(at) for at in range(age, 74))])
        return discount[max(65 - age, 0) :].sum()

    serving, deferred, heads = defaultdict(float), defaultdict(float), {62: 100.0}
    for age in (62, 63):
        heads[age + 1] = heads[age] * (1 - DEATH) * (1 - LEAVING[age])
    if accrual == "matched":
        accrual = sum(heads[age] * SALARY[age] * RATES[age] for age in heads)
        accrual /= sum(heads[age] * SALARY[age] * annuity(age, INFLATION) for age in heads)
    assets, growth, rows = 0.0, INFLATION, []
    for year, equity in enumerate(equity_returns):

        def owed(g, serving=serving, deferred=deferred):
            return sum((serving[at] + deferred[at]) * annuity(at, g) for at in range(62, 75))

        def gap(g, assets=assets):
            return g * owed(g) - assets

        factor = 1.0
        if year:
            growth = 1 if gap(1) > 0 else CEILING if gap(CEILING) < 0 else brentq(gap, 1, CEILING)
            factor = assets / owed(growth)
        for units in (serving, deferred):
            units.update({age: factor * units[age] for age in units})
        pension = {age: serving[age] + deferred[age] for age in range(65, 75)}
        lump_sum = CASH * pension[65] * annuity(65, growth)
        pension[65] *= 1 - CASH
        assets -= lump_sum + sum(pension.values())
        for age in heads:
            pay = heads[age] * SALARY[age] * PAY**year
            assets += RATES[age] * pay
            serving[age] += pay * (
                RATES[age] / annuity(age, growth) if accrual == "dynamic" else accrual
            )
        worth = {age: (serving[age] + deferred[age]) * annuity(age, growth) for age in heads}
        worth |= {age: paid * (annuity(age, growth) - 1) for age, paid in pension.items()}
        earned = {age: INTEREST + equities(age) * (equity - INTEREST) for age in worth}
        assets *= sum(worth[age] * earned[age] for age in worth) / sum(worth.values())
        deaths = sum(DEATH * worth[age] * earned[age] for age in heads)
        leaving = {age: serving[age] * (1 - DEATH) * LEAVING[age] for age in heads}
        cashed = sum((1 - DEFER) * leaving[a] * annuity(a, growth) * earned[a] for a in heads)
        assets -= deaths + cashed
        rows.append((growth, factor, lump_sum, sum(pension.values()), deaths, cashed, assets))
        aged = {age + 1: serving[age] * (1 - DEATH) - leaving[age] for age in heads}
        aged |= {age + 1: paid for age, paid in pension.items()}
        waiting = {age + 1: deferred[age] * (1 - DEATH) + DEFER * leaving[age] for age in heads}
        serving, deferred = defaultdict(float, aged), defaultdict(float, waiting)
    return np.array(rows).T


@pytest.mark.parametrize("accrual", ["matched", "dynamic", 0.02])
def test_cdc_with_a_mix_by_age_in_a_volatile_market(tmp_path, accrual):
    keys = {"design": "cdc", "cdc.accrual": accrual, "cdc.ceiling": 0.01}
    keys |= {"cdc.weights": {"equity": {62: 1, 70: 0.2}}, "market.equity_premium": PREMIUM}
    keys |= {"market.equity_volatility": VOLATILITY, "simulation.scenarios": 4}
    outcome = outcome_of(plain.company(tmp_path, "db").replace(keys | {"simulation.years": 16}))
    flows, adjustment = {flow.name: flow.amounts for flow in outcome.flows}, outcome.adjustment
    paid = (flows[name] for name in ("lump_sums", "pensions", "death_benefits", "leaver_benefits"))
    found = np.array([adjustment.increase, adjustment.factors, *paid, outcome.funds[0].closing])
    for scenario in range(4):
        expected = cdc_by_hand(accrual, outcome.paths.returns[:, 1, scenario])
        assert found[:, :, scenario] == pytest.approx(expected, rel=1e-8)
    increase = adjustment.increase
    assert (increase == 1).any() and np.isclose(increase, CEILING).any()
    assert ((increase > 1) & (increase < 0.999 * CEILING))[1:].any()


def test_cdc_pensions_at_launch_keep_their_value(tmp_path):
    level = plain.company(tmp_path, "db").replace({"members.start": "mature"})
    pooled = level.replace({"design": "cdc", "cdc.accrual": "dynamic"})
    model, result = assemble(level), nursery.simulate(pooled)
    left = 75 - np.array([group.age for group in model.annuities.groups[: model.annuities.slots]])
    ratios = [plain.annuity(INTEREST, n) / plain.annuity(INTEREST / INFLATION, n) for n in left]
    assert result.tables["cash_flows"]["pensions"][0] == pytest.approx(
        model.opening_pensions @ ratios
    )
    assert any("exchanged" in notice for notice in result.notices)


def test_the_price_risk_weights_each_class_of_the_mix():
    plan = SMALL.as_design("risk-sharing", {"risk_sharing.steady_state": False})
    launch, coefficient = prepare(assemble(plan)).launch, 0.55 * 0.05 + 0.15 * 0.25 + 0.3 * 0.5
    reserve = launch.benefits - launch.contributions
    assert launch.price_risk == pytest.approx(coefficient * reserve)


def test_a_reviewed_valuation_rate_moves_one_for_one_with_the_long_yield():
    outcome = outcome_of(SMALL.as_design("risk-sharing"))
    rates = np.log1p(outcome.insides.scheme.bases.rates)
    yields = -np.log(outcome.paths.bond_prices(np.array([30.0]))(5)[0]) / 30
    assert yields.std() > 1e-3 and (rates[4] == rates[0]).all()
    assert rates[5] - rates[5].mean() == pytest.approx(yields - yields.mean())


def test_the_models_own_loss_is_in_launch_prices(tmp_path):
    """With no risk, and new members who pay their way, W - B just earns interest."""
    keys = {"db.accrual": "matched", "risk_sharing.cash_risk": 0.2}
    launch = nursery.simulate(risk_sharing(tmp_path, "db", **keys)).summary()["risk_sharing"]
    spare = launch["surplus"] + launch["risk_contributions"]
    assert spare > 0
    assert launch["loss_in_first_year_p95"] == pytest.approx(spare * (1 - INTEREST / INFLATION))


def test_a_cdc_increase_follows_that_years_inflation():
    plan = SMALL.as_design("cdc")
    outcome, expected = outcome_of(plan), 1 + plan.market.inflation
    real = outcome.adjustment.increase[1:] / expected
    inflation = outcome.paths.prices[1:-1] / outcome.paths.prices[:-2]
    free = (real * expected > 1.001) & (real < 1.019)
    assert inflation[free].std() > 1e-3
    assert outcome.adjustment.factors[1:][free] == pytest.approx(
        np.maximum(real * inflation, 1)[free]
    )


def test_a_cdc_pension_on_target_keeps_its_real_value(tmp_path):
    plan = plain.company(tmp_path, "db").replace({"design": "cdc", "cdc.accrual": "dynamic"})
    assert nursery.simulate(plan).tables["adjustment"]["real_p50"].to_numpy() == pytest.approx(1)
