"""The accounts and the buffer fund, up to conversion."""

from dataclasses import dataclass, fields

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model

from .market import Economy


@dataclass(frozen=True)
class Saving:
    """In the money of the day.

    `balance` and `levelled` [account, scenario] are a member's at conversion. The rest are totals
    [year, scenario]: `released` is what converting accounts held and `converted` what they were
    levelled to; `served` is the share of borrowing met; `accounts` and `buffer` close the year.
    """

    balance: FloatArray
    levelled: FloatArray
    released: FloatArray
    converted: FloatArray
    top_ups: FloatArray
    contributions: FloatArray
    lent: FloatArray
    served: FloatArray
    gains: FloatArray
    costs: FloatArray
    losses: FloatArray
    levies: FloatArray
    death_benefits: FloatArray
    leaver_benefits: FloatArray
    interest: FloatArray
    rescues: FloatArray
    accounts: FloatArray
    buffer: FloatArray


def buffer_capital(model: Model) -> float:
    plan = model.plan
    return (plan.levelling.rule != "none") * plan.buffer.capital * model.cohorts.payroll


def _share(part: FloatArray, whole: FloatArray) -> FloatArray:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


def _bounds(model: Model, collar: Collar, economy: Economy, count: int) -> list[FloatArray]:
    """K(floor) and K(cap), [account, scenario]."""
    terms = model.cohorts.conversion_year[:count]
    waiting = np.maximum(terms[:, None] - np.arange(model.years), 0)
    schedule = model.cohorts.schedule[:count, : model.years]
    # On the real basis, each contribution's price index cancels against the one that divides it.
    paid = economy.wages[:-1] if collar.real else (economy.wages * economy.prices)[:-1]
    index = economy.prices[terms] if collar.real else 1.0
    bounds = []
    for rates in (collar.quote.floor[:count], collar.quote.cap[:count]):
        finite = np.isfinite(rates)
        strike = (schedule * (1 + np.where(finite, rates, 0))[:, None] ** waiting) @ paid * index
        strike[~finite] = rates[~finite, None]
        bounds.append(strike)
    return bounds


def _invest(
    model: Model, year: int, rows: IntArray, invested: FloatArray, gross: FloatArray, out: Saving
) -> FloatArray:
    """A member's balances [account, scenario] after the year's returns, before the stop at zero."""
    glide, plan = model.glide, model.plan
    at = np.searchsorted(glide.ages[:-1], model.cohorts.age[rows] + year)
    heads = model.cohorts.members[rows, :, year].sum(1)
    own, hedging, borrowed = glide.weights[at], glide.hedging[at], glide.borrowed[at]
    extra = glide.levered[at] - own

    hedges = (hedging.T * heads) @ invested
    supply, demand = hedges.sum(0), (borrowed * heads) @ invested
    lent = np.minimum(supply, demand)
    served, used = _share(lent, demand), _share(lent, supply)
    held = (own.T * heads) @ invested + served * ((extra.T * heads) @ invested) - used * hedges

    fees = gross * plan.costs.by_asset(glide.assets)[:, None]
    net = gross - fees
    out.lent[year], out.served[year] = lent, served
    out.gains[year], out.costs[year] = (held * (gross - 1)).sum(0), (held * fees).sum(0)

    # Borrowers pay what the elders would have earned, and the elders' share of the fees saved.
    reward = plan.lending.elder_share * fees
    owed = _share((hedges * (net + reward)).sum(0), supply)
    growth = own @ net + served * (extra @ net - np.outer(borrowed, owed))
    growth += used * (hedging @ reward)
    return np.asarray(invested * growth)


def _levy(
    model: Model,
    reserve: FloatArray,
    members: FloatArray,
    paid: FloatArray,
    gains: FloatArray,
    closing: FloatArray,
) -> FloatArray:
    """What a member of each account hands to the reserve, which then keeps within its ceiling."""
    rule, winners = model.plan.reserve, np.maximum(gains, 0)
    if rule.gains == "fund-excess":
        winners = winners * _share(np.maximum(members @ gains, 0), members @ winners)
    asked = np.minimum(rule.gains_share * winners + rule.contribution_share * paid, closing)
    ceiling = rule.ceiling * (reserve + members @ closing)
    moved = np.minimum(reserve + members @ asked, ceiling) - reserve
    taken = asked * _share(np.maximum(moved, 0), members @ asked)
    return np.asarray(taken - closing * _share(np.maximum(-moved, 0), members @ closing))


def _exits(model: Model, year: int, rows: IntArray, balance: FloatArray, out: Saving) -> None:
    """Pay the dead and the leavers. Those who defer bring their money to their cohort's pot."""
    cohorts, people, closing = model.cohorts, model.membership, balance[rows]
    ages, present = cohorts.age[rows] + year, cohorts.members[rows, :, year]
    alive = present * (1 - people.q(ages, people.start_year + year).T)
    leaving = alive * people.leaving.rates[:, ages].T * (cohorts.salary[rows, year, None] > 0)
    deferring = model.plan.members.leavers_defer * leaving
    out.death_benefits[year] = (present - alive).sum(1) @ closing
    out.leaver_benefits[year] = (leaving - deferring).sum(1) @ closing
    for row, pot in enumerate(rows):
        if cohorts.left[pot]:
            alike = (ages == ages[row]) & (
                cohorts.conversion_age[rows] == cohorts.conversion_age[pot]
            )
            heads = alike * deferring[:, ("male", "female").index(cohorts.sex[pot])]
            heads[row] = alive[row].sum()
            balance[pot] = heads @ closing / (heads.sum() or 1)
    out.accounts[year] = cohorts.members[rows, :, year + 1].sum(1) @ balance[rows]


def save(model: Model, collar: Collar | None, economy: Economy) -> Saving:
    """Run every year: conversions, contributions, lending, returns, levies, deaths, leavers."""
    cohorts, years, scenarios = model.cohorts, model.years, economy.prices.shape[1]
    count = int((cohorts.conversion_year < years).sum())
    heads, pay = cohorts.members.sum(1), economy.wages * economy.prices
    balance = np.zeros((len(cohorts.age), scenarios))
    histories = np.zeros((len(fields(Saving)) - 2, years, scenarios))
    out = Saving(balance[:count], np.zeros((count, scenarios)), *histories)
    bounds = _bounds(model, collar, economy, count) if collar else None
    buffer = np.full(scenarios, buffer_capital(model))
    reserve = model.plan.levelling.rule == "reserve"

    for year in range(years):
        rows = np.flatnonzero(cohorts.conversion_year == year)
        own = levelled = balance[rows]
        if bounds:
            levelled = np.clip(own, bounds[0][rows], bounds[1][rows])
            levelled = np.where(cohorts.left[rows, None], own, levelled)
        if bounds and (reserve or model.plan.buffer.when_empty == "cut"):
            subsidy, capped = np.maximum(levelled - own, 0), np.minimum(levelled, own)
            means = buffer + heads[rows, year] @ (own - capped)
            levelled = capped + subsidy * np.minimum(_share(means, heads[rows, year] @ subsidy), 1)
        out.levelled[rows] = levelled
        out.released[year] = heads[rows, year] @ own
        out.converted[year] = heads[rows, year] @ levelled
        buffer = buffer + heads[rows, year] @ (own - levelled)
        out.top_ups[year] = np.maximum(-buffer, 0)
        buffer += out.top_ups[year]

        rows = np.flatnonzero((cohorts.entry_year <= year) & (year < cohorts.conversion_year))
        members, schedule = heads[rows, year], cohorts.schedule[rows, year]
        out.contributions[year] = members @ schedule * pay[year]
        invested = balance[rows] + np.outer(schedule, pay[year])
        grown = _invest(model, year, rows, invested, economy.returns[year], out)
        closing = np.maximum(grown, 0)
        out.losses[year] = members @ (closing - grown)

        out.interest[year] = buffer * (economy.returns[year, 0] - 1)
        buffer += out.interest[year] - out.losses[year]
        out.rescues[year] = np.maximum(-buffer, 0)
        buffer += out.rescues[year]
        if reserve:
            paid = np.outer(cohorts.contributions[rows, year], pay[year])
            hurdle = 1 if model.plan.reserve.gains == "total" else economy.returns[year, 0]
            levied = _levy(model, buffer, members, paid, closing - invested * hurdle, closing)
            out.levies[year], closing = members @ levied, closing - levied
        out.buffer[year] = buffer = buffer + out.levies[year]
        balance[rows] = closing
        _exits(model, year, rows, balance, out)
    return out
