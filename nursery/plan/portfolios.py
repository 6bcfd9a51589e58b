"""A plan's glide path: its liabilities by age, put to the portfolio problem."""

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.market.models import Market
from nursery.mechanisms.allocation import Bounds
from nursery.mechanisms.annuities import Annuities
from nursery.mechanisms.lifecycle import GlidePath, Hedge, fixed_path, optimal_path
from nursery.mechanisms.total_wealth import Career, Investor
from nursery.membership.population import Membership
from nursery.plan.designs import DESIGNS
from nursery.plan.schema import Plan


def liability(
    hedge: Hedge, wait: int, payments: FloatArray, tables: Annuities
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Maturities, years of indexation and amounts of the target, `wait` years from conversion."""
    if hedge == "nominal-balance":
        return np.array([float(wait)]), np.zeros(1), np.ones(1)
    maturities = tables.maturities + (1 if hedge == "annuity-duration" else wait)
    if tables.indexed and hedge != "nominal-pension":
        return maturities, maturities, payments
    return maturities, np.full_like(maturities, wait * (hedge == "real-pension")), payments


def liability_covariances(
    plan: Plan, market: Market, tables: Annuities, ages: IntArray
) -> FloatArray:
    """σ_AL [age, asset]. Inside a window it is the mean over the conversion ages still ahead.

    A lump sum is hedged as one payment on the day of conversion.
    """
    shares = plan.conversion.shares(plan.members.retirement_age)
    mix = np.array([1 - plan.members.female_share, plan.members.female_share])
    payments = {at: mix @ tables.expected_payments(0, at) for at in shares}
    hedge, rows = plan.lifecycle.hedge, []
    real = tables.indexed and hedge != "nominal-pension"
    for age in ages.tolist():
        ahead = {at: share for at, share in shares.items() if at > age}
        covariances = []
        for at in ahead:
            maturities, indexed, amounts = liability(hedge, at - age, payments[at], tables)
            values = amounts * market.opening_prices(maturities, real)
            covariance = market.liability_covariance(maturities, indexed, values / values.sum())
            if cash := plan.conversion.lump_sum:
                wait = np.array([1.0 if hedge == "annuity-duration" else at - age])
                lump = market.liability_covariance(
                    wait, wait * (hedge == "real-pension"), np.ones(1)
                )
                covariance = (1 - cash) * covariance + cash * lump
            covariances.append(covariance)
        rows.append(np.average(covariances, axis=0, weights=list(ahead.values())))
    return np.array(rows)


def _ages(plan: Plan, membership: Membership) -> tuple[IntArray, FloatArray]:
    """From entry to the last conversion, with the share of a cohort that has yet to convert."""
    shares = membership.shares
    ages = np.arange(plan.members.entry_age, max(shares))
    return ages, np.array([sum(share for at, share in shares.items() if at > age) for age in ages])


def leverage(plan: Plan) -> float:
    """The most that an account may invest, over its balance."""
    lends = plan.lending.enabled and "lending." in DESIGNS[plan.design].keys
    return plan.lending.max_leverage if lends else 1.0


def _career(plan: Plan, market: Market, tables: Annuities, membership: Membership) -> Career:
    members, (ages, saving) = plan.members, _ages(plan, membership)
    median = market.paths(np.zeros((len(ages), market.normals_per_year, 1)), risk_neutral=False)
    index = (median.wages * median.prices)[:-1, 0]
    scheduled = members.rates_paid(ages) * members.pay(ages)
    waits = np.arange(1.0, len(ages))
    real, growth = median.bond_prices(waits, real=True), (1 + members.real_wage_growth) ** waits
    to_come, pay = np.zeros(len(ages)), np.zeros((len(ages), len(market.assets)))
    for year in range(len(waits)):
        later = (scheduled * saving)[year + 1 :] / saving[year]
        values = later * (growth * real(year)[:, 0])[: len(later)]
        if total := values.sum():
            to_come[year] = total * index[year]
            pay[year] = market.pay_covariance(waits[: len(later)], values / total)
    # Later hires hold less, so each counts as a part of one who joined at the entry age.
    steady = membership.steady(1.0)
    own = steady.balances[members.entry_age][ages + 1]
    held = sum(
        n[:, ages].sum(0) * steady.balances[at][ages + 1] for at, n in steady.actives.items()
    )
    holders = saving * np.divide(held, own, out=np.zeros_like(own), where=own > 0) / index
    liability = liability_covariances(plan, market, tables, ages)
    cash = np.log(median.returns[:, 0, 0])
    return Career(ages, scheduled * index, to_come, cash, saving, holders, liability, pay)


def _total_wealth(
    plan: Plan, market: Market, tables: Annuities, membership: Membership
) -> Investor:
    settings, lending, assets = plan.lifecycle, plan.lending, market.assets
    (premia, covariance), costs = market.excess_returns(), plan.costs.by_asset(assets)
    assert isinstance(settings.risk_aversion, float)
    career = _career(plan, market, tables, membership)
    return Investor(
        career,
        assets,
        premia - costs,
        market.yearly_premia(len(career.ages)) - premia,
        covariance,
        costs,
        Bounds.of(settings.min_weight, settings.max_weight, assets, leverage(plan)),
        settings.risk_aversion,
        leverage(plan),
        lending.elder_share,
        None if lending.max_loss == "none" else lending.max_loss,
    )


def glide_path(plan: Plan, market: Market, tables: Annuities, membership: Membership) -> GlidePath:
    """The portfolio at each age from entry to the last conversion."""
    settings, (ages, saving) = plan.lifecycle, _ages(plan, membership)
    if settings.weights is not None:
        return fixed_path(settings.weights, market.assets, ages)
    if settings.wealth == "total":
        return _total_wealth(plan, market, tables, membership).glide_path()
    typical = saving * membership.mature.balances[plan.members.entry_age][ages + 1]
    return optimal_path(
        settings,
        market.assets,
        market.excess_returns(),
        ages,
        settings.risk_tolerance(ages, min(membership.shares)),
        liability_covariances(plan, market, tables, ages),
        typical / typical.sum(),
        leverage(plan),
    )
