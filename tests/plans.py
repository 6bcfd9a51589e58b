"""Small plans for tests, fixed and random."""

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from nursery import InputError, Plan
from nursery.designs.nursery.design import Nursery
from nursery.designs.nursery.pricing import price_collar
from nursery.designs.nursery.saving import run_accounts
from nursery.designs.nursery.terms import Terms
from nursery.engine.draws import Stream, projection_blocks
from nursery.engine.draws import draw as draw_scenarios
from nursery.engine.outcome import Wanted
from nursery.plan.model import assemble

SMALL = Plan(
    simulation={"scenarios": 256, "years": 22},
    members={"entry_age": 50},
    lifecycle={"risk_aversion": {50: 0.7, 56: 1.5, 64: np.inf}},
    levelling={"pricing_scenarios": 2048},
)
"""Every mechanism, on 15-year careers. It runs in about a tenth of a second."""


def flat(years=20, rate=0.03, volatility=0.15, **changes):
    """One unit a year for `years` into one lognormal asset, with no inflation and no costs."""
    return Plan(
        simulation={"scenarios": 256, "years": years + 1},
        members={
            "entry_age": 65 - years,
            "salary": 10,
            "contribution_rate": 0.1,
            "salary_scale": "flat",
            "real_wage_growth": 0,
        },
        market={"model": "flat", "rate": rate, "inflation": 0, "equity_volatility": volatility},
        costs={"equity": 0, "bonds": 0},
        mortality={"table": "japan-1947"},
        lifecycle={"weights": {"equity": 1}},
        conversion={"risk_margin": 0},
    ).replace({key.replace("__", "."): value for key, value in changes.items()})


INTEREST, INFLATION, WAGES = 1.05, 1.03, 1.01


def riskless(folder, changes):
    """100 members at each age from 62 pay 1 a year, in launch pay, into cash, for 7 years.

    Nobody dies before 74 or lives to 75, so a pension is ten payments in advance.
    """
    table = folder / "certain.csv"
    rates = (f"{age},{float(age == 74)},{float(age == 74)}\n" for age in range(75))
    table.write_text("age,male,female\n" + "".join(rates))
    keys = {
        "simulation.years": 7,
        "members.start": "empty",
        "members.entrants": 100,
        "members.real_wage_growth": WAGES - 1,
        "market.inflation": INFLATION - 1,
        "mortality.table": str(table),
        "lifecycle.weights": {"cash": 1},
        "levelling.pricing_scenarios": 2048,
        "buffer.capital": 0,
        "conversion.timing": "advance",
        "conversion.pooling_age": 65,
    }
    if changes.get("levelling.rule") == "none":
        del keys["levelling.pricing_scenarios"], keys["buffer.capital"]
    return flat(3, INTEREST - 1).replace(keys | changes)


def between(low, high):
    """Round figures, so that a failing example can be read."""
    return st.integers(0, 20).map(lambda step: low + (high - low) * step / 20)


@st.composite
def random_plans(draw, rules=("collar", "reserve", "none")):
    """Short plans that vary every mechanism, in either market."""
    retire, career = draw(st.integers(60, 68)), draw(st.integers(3, 14))
    entry, rule = retire - career, draw(st.sampled_from(rules))
    keys = {
        "simulation.scenarios": 64,
        "simulation.years": career + draw(st.integers(4, 8)),
        "simulation.seed": draw(st.integers(0, 99)),
        "members.entry_age": entry,
        "members.retirement_age": retire,
        "members.contribution_rate": draw(between(0.02, 0.25)),
        "members.real_wage_growth": draw(between(-0.01, 0.02)),
        "members.female_share": draw(between(0, 1)),
        "members.start": draw(st.sampled_from(["mature", "empty"])),
        "members.entrants": {2026: 100, 2034: draw(st.sampled_from([100, 0, 900]))},
        "market.inflation": draw(between(0, 0.02)),
        "market.equity_premium": draw(between(0.02, 0.07)),
        "costs.equity": draw(between(0, 0.01)),
        "costs.bonds": draw(between(0, 0.005)),
        "mortality.table": draw(st.sampled_from(["japan", "japan-1947"])),
        "lifecycle.risk_aversion": {
            entry: draw(between(0.3, 1.3)),
            retire - 1: draw(st.sampled_from([3, 10, np.inf])),
        },
        "lifecycle.hedge": draw(
            st.sampled_from(
                ["real-pension", "nominal-pension", "annuity-duration", "nominal-balance"]
            )
        ),
        "lending.max_leverage": draw(between(1, 3)),
        "lending.elder_share": draw(between(0, 1)),
        "levelling.rule": rule,
        "conversion.risk_margin": draw(between(0, 0.1)),
        "conversion.timing": draw(st.sampled_from(["mid", "advance", "arrears"])),
        "conversion.indexation": draw(st.sampled_from(["none", "prices"])),
        "conversion.pooling_age": draw(st.sampled_from(["optimal", 70, 85])),
        "conversion.window": draw(st.sampled_from([None, [retire - 1, retire + 1]])),
        "payout.variable_share": draw(st.sampled_from([0, 0.2])),
    }
    if draw(st.booleans()):
        keys["market.real_rate_volatility"] = draw(between(0, 0.015))
        keys["market.foreign_equity_volatility"] = draw(between(0.1, 0.3))
    else:
        keys["market.model"] = "flat"
        keys["market.rate"] = draw(between(0.01, 0.05))
        keys["market.equity_volatility"] = draw(between(0.05, 0.3))
    if rule != "none":
        keys["levelling.floor"] = draw(between(-0.03, 0.0))
        keys["levelling.basis"] = draw(st.sampled_from(["real", "nominal"]))
        keys["levelling.pricing_scenarios"] = 2048
        keys["buffer.capital"] = draw(between(0, 0.2))
    if rule == "collar":
        keys["buffer.when_empty"] = draw(st.sampled_from(["sponsor", "cut"]))
    if rule == "reserve":
        keys["reserve.gains_share"] = draw(between(0, 0.2))
        keys["reserve.gains"] = draw(st.sampled_from(["total", "excess", "fund-excess"]))
        keys["reserve.contribution_share"] = draw(between(0, 0.1))
        keys["reserve.ceiling"] = draw(between(0.01, 0.2))
    return Plan().replace(keys)


@st.composite
def efficient_plans(draw, rules=("collar", "none")):
    """Random plans on total wealth, with any collar on the pension and a ceiling on the buffer."""
    plan = draw(random_plans(rules))
    keys = {"lifecycle.wealth": "total", "lifecycle.risk_aversion": draw(between(1.5, 8))}
    if plan.levelling.rule == "collar":
        keys |= {
            "levelling.target": "pension",
            "levelling.exempt_years": draw(st.integers(0, 3)),
            "buffer.ceiling": draw(between(0, 0.2)),
            "buffer.release_share": draw(between(0.05, 1)),
        }
    return plan.replace(keys)


_FUND = {
    "fund.opening_funding": between(0.6, 1.3),
    "fund.recovery_years": st.integers(1, 20),
}
OWN_KEYS = {
    "nursery": {},
    "dc": {"dc.extra_cost": between(0, 0.01), "dc.loading": between(0, 0.1)},
    "cash-balance": _FUND
    | {
        "cash_balance.credit": st.sampled_from(["yield", "fund", 0.02]),
        "cash_balance.conversion_rate": st.sampled_from(["opening", 0.01]),
    },
    "db": _FUND | {"db.accrual": st.sampled_from(["matched", 0.01])},
    "risk-sharing": {
        "fund.opening_funding": between(0, 1.6),
        "risk_sharing.formula": st.sampled_from(["db", "cash-balance"]),
        "risk_sharing.risk_funded": between(0, 1),
        "risk_sharing.phasing_years": st.integers(1, 5),
        "risk_sharing.delay": st.integers(0, 1),
        "risk_sharing.review_years": st.integers(1, 5),
        "risk_sharing.valuation_rate": st.sampled_from(["expected", 0.0, 0.08]),
    },
    "cdc": {
        "fund.opening_funding": between(0, 1.6),
        "cdc.accrual": st.sampled_from(["matched", "dynamic", 0.02]),
        "cdc.target": between(-0.02, 0.02),
        "cdc.valuation_rate": st.sampled_from(["expected", 0.03]),
        "cdc.weights": st.sampled_from([None, {"cash": 1}]),
    },
}


@st.composite
def employers_plans(draw, design, rules=("collar", "reserve", "none")):
    """Random plans of one design, with leavers, later hires, lump sums and term pensions."""
    plan = draw(random_plans(rules))
    entry, retire = plan.members.entry_age, plan.members.retirement_age
    keys = {
        "members.leaving": {entry: draw(between(0.01, 0.3)), retire: draw(between(0, 0.1))},
        "members.leavers_defer": draw(st.sampled_from([0.4, 0, 1])),
        "members.hiring_ages": draw(st.sampled_from([None, [entry, entry + 1]])),
        "members.contribution_rate": {entry: 0.05, retire: draw(between(0.02, 0.25))},
        "mortality.multiplier": draw(between(0.6, 1.4)),
        "conversion.lump_sum": draw(st.sampled_from([0.7, 0, 1])),
    }
    if draw(st.booleans()):
        keys |= {"conversion.form": "term", "conversion.term": draw(st.integers(5, 20))}
    if draw(st.booleans()):
        keys["members.entrants"] = "replace"
    own = draw(st.fixed_dictionaries(OWN_KEYS.get(design, {})))
    return plan.replace(keys).replace({"design": design, **own})


def priced(plan):
    """The model and its collar. A random plan whose floor has no fair cap is passed over."""
    model = assemble(plan)
    try:
        return model, price_collar(model, threads=1)
    except InputError as error:
        assume("no fair cap" not in error.cause)
        raise


class Run:
    """A Nursery plan through some scenarios, with its funds laid open."""

    def __init__(self, model, levelling, scenarios):
        self.outcome = Nursery(model, Terms(levelling)).project(scenarios, Wanted())
        insides, self.paths = self.outcome.insides, scenarios.paths
        self.saving, self.accounts, self.buffer = (
            insides.saving,
            insides.saving.accounts,
            insides.buffer,
        )
        self.payout, self.pensions = insides.purchase.fund, insides.purchase.fund.pensions
        self.conversion_rate = self.payout.value_kept / self.payout.prices.own
        self.funding_ratio, self.benefits = self.outcome.funds[-1].funding, self.outcome.benefits


def project(model, levelling, block):
    return Run(model, levelling, draw_scenarios(model, block))


def first_block(model, levelling, observe=None, stream=Stream.PROJECTION):
    run = project(model, levelling, projection_blocks(model, stream)[0])
    if observe:
        run_accounts(model, levelling, run.paths, observe)
    return run
