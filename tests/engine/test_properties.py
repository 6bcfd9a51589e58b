"""Properties of every plan. Each is also shown to fail when its mechanism is broken on purpose."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings

import nursery
from nursery.designs.nursery.design import Nursery
from nursery.designs.nursery.pricing import draw_sample
from nursery.engine import ledger
from nursery.mechanisms.lending import Portfolios
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.levelling.pricing import Pricer
from nursery.mechanisms.levelling.rules import Collar
from nursery.mechanisms.payout.fund import PayoutFund, PayoutTerms
from nursery.membership.cohorts import Cohorts
from nursery.plan.model import assemble
from tests.plans import SMALL, first_block, priced, random_plans


def money_is_conserved(plan):
    model, collar = priced(plan)
    assert ledger.imbalance(first_block(model, collar).outcome) < 1e-9


def balances_lie_within_the_collar(plan):
    model, collar = priced(plan.replace({"buffer.when_empty": "sponsor"}))
    run, cohorts, quote = first_block(model, collar), model.cohorts, collar.quote
    for account, levelled in enumerate(run.buffer.levelled):
        term = cohorts.conversion_year[account]
        paid = cohorts.schedule[account, :term, None] * run.paths.wages[:term]
        paid *= run.paths.prices[term] if collar.real else run.paths.prices[:term]
        low, high = (
            (1 + min(rate, 9)) ** np.arange(term, 0.0, -1) @ paid
            for rate in (quote.floor[account], quote.cap[account])
        )
        assert levelled == pytest.approx(np.clip(run.accounts.balance[account], low, high))


def the_cap_falls_as_the_floor_rises(plan):
    pricer = draw_sample(assemble(plan), 1).pricer
    caps = np.array([pricer.quote(pricer.limit - gap, "fair").cap for gap in (0.02, 0.01, 1e-3, 0)])
    assert (caps[1:] <= caps[:-1]).all()
    assert (caps[2] > caps[3]).all()
    assert caps[3] == pytest.approx(pricer.limit)


def lending_harms_no_elder_and_shorts_nothing(plan):
    model = assemble(plan)
    steps = []
    paths = first_block(model, None, steps.append).paths
    for step in steps:
        held, total = step.portfolios, step.year.members @ step.invested
        alone = (held.weights * (1 - held.costs)) @ paths.returns[step.date]
        assert (step.growth >= alone - 1e-12)[held.borrowed == 0].all()
        assert (step.position.holdings >= -1e-12 * total).all()
        assert step.position.holdings.sum(0) == pytest.approx(total)


def payout_losses_never_reach_accounts(plan):
    priced(plan := plan.replace({"members.start": "mature", "payout.variable_share": 0}))
    calm, hit = (
        next(nursery.simulate(plan.replace(keys), threads=1).scenarios())
        for keys in ({"payout.tracking_error": 0}, {"payout.tracking_error": 0.1})
    )
    (calm_cohorts, calm_years), (hit_cohorts, hit_years) = calm, hit
    assert hit_years["payout_top_up"].sum() > calm_years["payout_top_up"].sum()
    for fund in ("accounts", "buffer", "sponsor_call"):
        assert hit_years[fund].equals(calm_years[fund]), fund
    assert hit_cohorts["pension"].equals(calm_cohorts["pension"]), "pension"


def conversion_with_no_margin_preserves_value(plan):
    quiet = dict.fromkeys(("rate_gap_volatility", "tracking_error", "longevity_risk"), 0)
    changes = {"conversion.risk_margin": 0, **{f"payout.{key}": 0 for key in quiet}}
    model, collar = priced(plan.replace(changes))
    run, cohorts, settings = first_block(model, collar), model.cohorts, plan.conversion
    offset = {"advance": 0, "mid": 0.5, "arrears": 1}[settings.timing]
    for account in (0, len(run.buffer.levelled) - 1):
        date, age = cohorts.conversion_year[account], cohorts.conversion_age[account]
        for index, sex in enumerate(("male", "female")):
            q = model.basis.mortality.table(sex).cohort_q(age, 2026 + date)
            alive = np.concatenate([[1], np.cumprod(1 - q)])
            paid = (1 - offset) * alive[:-1] + offset * alive[1:]
            paid[: max(model.annuities.pooling_ages[cohorts.age[account], index] - age, 0)] = 1
            real = settings.indexation == "prices"
            price = paid @ run.paths.bond_prices(np.arange(len(q)) + offset, real)(date)
            assert run.conversion_rate[account, index] * price == pytest.approx(1)
    # Matched bonds then pay for every pension and death benefit, with nothing over or short.
    funded = run.funding_ratio[run.pensions.liabilities > 0]
    assert funded == pytest.approx(1, abs=1e-9)
    assert not run.payout.top_ups.any()


def wages_scale_money_and_no_ratio(plan):
    priced(plan)
    one, many = (nursery.simulate(plan.replace({"members.salary": pay})) for pay in (1e4, 7e6))
    for table, money, ratios in (
        ("cohorts", ["pension_p50", "mean_cut"], ["p5", "p95", "expected_return"]),
        ("buffer", ["p50", "p95"], ["chance_of_call_so_far"]),
        ("payout", ["mean_liabilities"], ["p5", "p95"]),
    ):
        small, large = one.tables[table], many.tables[table]
        np.testing.assert_allclose(large[money], 700 * small[money], rtol=1e-6, atol=1e-3)
        np.testing.assert_allclose(large[ratios], small[ratios], rtol=1e-6, atol=1e-9)


ANY_RULE = (
    money_is_conserved,
    lending_harms_no_elder_and_shorts_nothing,
    payout_losses_never_reach_accounts,
    conversion_with_no_margin_preserves_value,
    wages_scale_money_and_no_ratio,
)


@pytest.mark.parametrize("holds", ANY_RULE)
@settings(max_examples=settings().max_examples // 2)
@given(plan=random_plans())
def test_any_plan(holds, plan):
    holds(plan)


@pytest.mark.parametrize(
    "holds", [balances_lie_within_the_collar, the_cap_falls_as_the_floor_rises]
)
@settings(max_examples=settings().max_examples // 2)
@given(plan=random_plans(rules=("collar",)))
def test_any_collar(holds, plan):
    holds(plan)


def after(owner, name, spoil):
    """A fault: `spoil(result, *arguments)` alters what a method returns or leaves behind."""

    def install(monkeypatch):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args: spoil(original(*args), *args))

    return install


def skim_the_buffer(_, buffer, *rest):
    buffer.closing[...] *= 1 - 1e-6


def pass_deficits_to_accounts(monkeypatch):
    """The payout fund's deficits lower the accounts' returns. The ledger still balances."""
    sound = Nursery.project

    def leaky(design, scenarios, wanted):
        outcome, paths = sound(design, scenarios, wanted), scenarios.paths
        deficits = outcome.calls("payout").at_start
        share = 1e-3 * deficits / (outcome.funds[0].closing + deficits)
        poorer = dataclasses.replace(paths, returns=paths.returns * (1 - share[:, None]))
        return sound(design, dataclasses.replace(scenarios, paths=poorer), wanted)

    monkeypatch.setattr(Nursery, "project", leaky)


def pass_deficits_to_new_pensions(fund, *_):
    fund.value_kept *= np.where(fund.top_ups.any(0), 0.999, 1)
    return fund


def add_a_fixed_sum(monkeypatch):
    monkeypatch.setattr(Cohorts, "payroll", property(lambda _: 1e9))


def short_bonds(position, *_):
    position.holdings[1] -= position.lent
    position.holdings[2] += position.lent
    return position


FAULTS = [
    (money_is_conserved, after(Buffer, "run", skim_the_buffer)),
    (money_is_conserved, after(Portfolios, "growth", lambda growth, *_: growth + 1e-7)),
    (balances_lie_within_the_collar, after(Collar, "bounds", lambda k, *_: (k[0], k[1] * 1.01))),
    (
        the_cap_falls_as_the_floor_rises,
        after(Pricer, "quote", lambda q, *_: dataclasses.replace(q, cap=q.floor)),
    ),
    (
        lending_harms_no_elder_and_shorts_nothing,
        after(Portfolios, "open", lambda book, *_: dataclasses.replace(book, elder_share=-0.5)),
    ),
    (lending_harms_no_elder_and_shorts_nothing, after(Portfolios, "trade", short_bonds)),
    (payout_losses_never_reach_accounts, pass_deficits_to_accounts),
    (
        payout_losses_never_reach_accounts,
        after(PayoutFund, "run", pass_deficits_to_new_pensions),
    ),
    (
        conversion_with_no_margin_preserves_value,
        after(PayoutTerms, "value_kept", lambda kept, *_: kept * 0.999),
    ),
    (wages_scale_money_and_no_ratio, add_a_fixed_sum),
]


@pytest.mark.parametrize(("holds", "fault"), FAULTS)
def test_the_property_fails_when_the_mechanism_is_broken(holds, fault, monkeypatch):
    holds(SMALL)
    fault(monkeypatch)
    with pytest.raises(AssertionError):
        holds(SMALL)


def test_a_run_stops_if_the_ledger_is_out(monkeypatch):
    after(Buffer, "run", skim_the_buffer)(monkeypatch)
    with pytest.raises(ledger.LedgerError):
        nursery.simulate(SMALL)


def test_an_account_stops_at_zero_and_the_buffer_takes_the_loss():
    plan = SMALL.replace(
        {
            "market.model": "flat",
            "market.equity_volatility": 0.45,
            "market.equity_premium": 0.2,
            "lifecycle.risk_aversion": {50: 0.3, 53: 0.3, 54: np.inf},
            "lending.max_leverage": 3,
            "levelling.rule": "none",
        }
    )
    model = assemble(plan)
    run = first_block(model, None)
    assert run.accounts.balance.min() == 0
    assert run.saving.losses.sum() > 0
    assert run.buffer.rescues == pytest.approx(run.saving.losses)
    assert ledger.imbalance(run.outcome) < 1e-9


def test_scarce_bonds_are_rationed_in_proportion():
    model = assemble(SMALL.replace({"lifecycle.risk_aversion": {50: 0.3, 63: 0.5, 64: 1.5}}))
    steps = []
    first_block(model, None, steps.append)
    step = steps[5]
    money = step.year.members[:, None] * step.invested
    demand, supply = step.portfolios.borrowed @ money, step.portfolios.hedging.sum(1) @ money
    assert (demand > supply).all()
    assert step.position.lent == pytest.approx(supply)
    assert step.position.served == pytest.approx(supply / demand)
