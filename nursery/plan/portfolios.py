"""A plan's glide path: its liabilities by age, put to the portfolio problem."""

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.market.models import Market
from nursery.mechanisms.annuities import Annuities
from nursery.mechanisms.lifecycle import GlidePath, Hedge, fixed_path, optimal_path
from nursery.membership.population import Membership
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


def glide_path(plan: Plan, market: Market, tables: Annuities, membership: Membership) -> GlidePath:
    """The portfolio at each age from entry to the last conversion."""
    settings, shares = plan.lifecycle, membership.shares
    ages = np.arange(plan.members.entry_age, max(shares))
    if settings.weights is not None:
        return fixed_path(settings.weights, market.assets, ages)
    staying = np.array([sum(share for at, share in shares.items() if at > age) for age in ages])
    typical = staying * membership.mature.balances[plan.members.entry_age][ages + 1]
    return optimal_path(
        settings,
        market.assets,
        market.excess_returns(),
        ages,
        settings.risk_tolerance(ages, min(shares)),
        liability_covariances(plan, market, tables, ages),
        typical / typical.sum(),
        plan.lending.max_leverage if plan.lending.enabled else 1.0,
    )
