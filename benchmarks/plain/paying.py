"""Conversion and the payout fund."""

from dataclasses import dataclass, fields

import numpy as np

from nursery.arrays import FloatArray
from nursery.plan.model import Model

from .market import Economy


@dataclass(frozen=True)
class Paying:
    """In the money of the day.

    `pension` [account, sex, scenario] is a member's first. The histories are [year, scenario];
    `fund` closes the year, and `capital` opens the first.
    """

    capital: float
    pension: FloatArray
    lump_sums: FloatArray
    liabilities: FloatArray
    top_ups: FloatArray
    paid: FloatArray
    gains: FloatArray
    costs: FloatArray
    death_benefits: FloatArray
    fund: FloatArray


def _unit_mean(spread: FloatArray | float, normals: FloatArray) -> FloatArray:
    return np.asarray(np.exp(spread * normals - spread**2 / 2))


def pay(model: Model, levelled: FloatArray, economy: Economy, normals: FloatArray) -> Paying:
    """Run the fund. `normals` are [year, (rate gap, tracking, longevity), scenario]."""
    plan, cohorts, tables = model.plan, model.cohorts, model.annuities
    years, scenarios, kept = model.years, levelled.shape[1], 1 - plan.conversion.risk_margin
    walk = np.vstack([np.zeros(scenarios), normals[:, 2].cumsum(0)])
    # Index-linked pensions are held in the prices of launch.
    index = economy.prices if tables.indexed else np.ones((years + 1, 1))

    def curve(date: int) -> FloatArray:
        return np.asarray(economy.curve(date, tables.maturities, tables.indexed) * index[date])

    pensions = np.outer(model.opening_pensions, np.ones(scenarios))
    prices, payments = curve(0), np.arange(len(tables.maturities))
    expected = tables.life[0] + (payments < tables.guarantee[0, :, None])
    capital = float(model.opening_pensions @ expected @ prices[:, 0]) / kept
    histories = np.zeros((len(fields(Paying)) - 2, years, scenarios))
    out = Paying(capital, np.zeros((len(levelled), 2, scenarios)), *histories)
    fund, cash_share = np.full(scenarios, capital), plan.conversion.lump_sum
    # The part of `pensions` that shares in profits.
    variable = plan.payout.variable_share * pensions if plan.payout.variable_share else None

    for year in range(years):
        trend = np.clip(walk[year] / tables.reach[year], -1, 1)
        powers = np.vander(trend, tables.death.shape[2], increasing=True).T
        life, revision = tables.life[year], tables.revision[year] @ powers
        guarantee = tables.guarantee[year]
        certain = (payments < guarantee[:, None]).astype(float)

        for account in np.flatnonzero(cohorts.conversion_year == year):
            pair = tables.new_slots(year, cohorts.conversion_age[account])
            members = cohorts.members[account, :, year]
            price = certain[pair] @ prices + life[pair] @ prices * revision[pair]
            spread = plan.payout.rate_gap_volatility * tables.duration[year, pair, None]
            bought = kept * levelled[account] / price * _unit_mean(spread, normals[year, 0])
            out.pension[account] = bought * index[year]
            granted = (1 - cash_share) * members[:, None] * bought
            pensions[pair] += granted
            out.lump_sums[year] += cash_share * members.sum() * levelled[account]
            fund = fund + (1 - cash_share) * members.sum() * levelled[account]
            if variable is not None:
                variable[pair] += plan.payout.variable_share * granted

        if variable is not None:
            unit = certain @ prices + life @ prices * revision
            owed, movable = (pensions * unit).sum(0), (variable * unit).sum(0)
            smoothed = owed + (kept * fund - owed) / plan.payout.smoothing_years
            change = np.maximum(np.minimum(smoothed, fund) - owed, -movable)
            rise = variable * np.divide(change, movable, out=0 * change, where=movable > 0)
            pensions, variable = pensions + rise, variable + rise

        # The fund holds one zero-coupon bond for each later payment in `due`. Longevity beyond the
        # table scales a slot's life payments all alike.
        longest, within = guarantee.max(), np.flatnonzero(guarantee)
        due = life.T @ (pensions * revision)
        due[:longest] += certain[within, :longest].T @ pensions[within]
        out.liabilities[year] = owed = np.einsum("ps,ps->s", due, prices)
        out.top_ups[year] = np.maximum(owed - fund, 0)
        q = np.clip(tables.death[year] @ powers, 0, 1)
        dying = pensions * q
        unpaid = tables.payment_time * (guarantee == 0) @ dying
        out.paid[year] = (pensions.sum(0) - unpaid) * prices[0]
        bonds = owed - due[0] * prices[0]
        cash = fund + out.top_ups[year] - out.paid[year] - bonds

        prices = curve(year + 1)
        worth = np.einsum("ps,ps->s", due[1:], prices[:-1])
        worth *= _unit_mean(plan.payout.tracking_error, normals[year, 1])
        grown = cash * economy.returns[year, 0]
        bequeathed = certain[within, 1:longest].T @ dying[within]
        out.death_benefits[year] = np.einsum("ps,ps->s", bequeathed, prices[: len(bequeathed)])
        out.gains[year] = worth - bonds + grown - cash
        out.costs[year] = worth * plan.costs.payout
        out.fund[year] = fund = worth - out.costs[year] + grown - out.death_benefits[year]

        # A year on, the oldest are gone, and the others stand that much nearer the front.
        gone = tables.first[year + 1] - tables.first[year]
        pensions[:-gone] = pensions[gone:] - dying[gone:]
        pensions[-gone:] = 0
        if variable is not None:
            variable = np.vstack([(variable * (1 - q))[gone:], pensions[-gone:]])
    return out
