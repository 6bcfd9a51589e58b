"""The limit: the best certainty equivalent that a cohort's contributions could buy.

It is that of a member who trades every risk continuously from joining until conversion, with no
costs and no constraints, and then buys the plan's life pension at its market price. With W the
market value of the contributions, ξ the state price of a unit of first pension in launch prices,
and G the factor by which the real course of later payments scales utility,

    limit = W / E[ ξ^(1 - 1/γ) G^(1/γ) ]^(γ / (γ - 1))

For a later joiner this holds in each market on the day of joining, and utility is averaged over
them. Nothing is sampled. Every log price is linear in the market's normal draws, so the lognormal
parts are exact, and quadrature over the two rate factors does the rest. Mortality is the table's.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import Self

import numpy as np

from nursery.analysis.welfare import Welfare
from nursery.arrays import FloatArray

_NODES = 4
"""For each factor. Doubling them moves the default plan's limit by under 1e-8."""
_NEAR_ONE = 1e-4


@dataclass(frozen=True)
class _Linear:
    """Figures that are `mean` [...] plus `loadings` [..., draw] times standard normals."""

    mean: FloatArray
    loadings: FloatArray

    @classmethod
    def of(cls, values: FloatArray) -> Self:
        """From their values [..., scenario] with no shock, and then with each unit shock alone."""
        return cls(values[..., 0], values[..., 1:] - values[..., :1])

    def __getitem__(self, rows: int | slice) -> "_Linear":
        return _Linear(self.mean[rows], self.loadings[rows])

    def __sub__(self, other: "_Linear") -> "_Linear":
        return _Linear(self.mean - other.mean, self.loadings - other.loadings)

    def log_mean(self, power: float, known: FloatArray) -> FloatArray:
        """[node, ...]: log E[exp(power × figure)], given the first draws `known` [node, draw]."""
        past, future = np.split(self.loadings, [known.shape[1]], axis=-1)
        variance = np.einsum("...d,...d->...", future, future)
        return np.asarray(power * (self.mean + known @ past.T) + power**2 * variance / 2)


@functools.cache
def _grid(dimensions: int) -> tuple[FloatArray, FloatArray]:
    """Gauss-Hermite nodes [node, dimension], and the logs of their weights."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    picks = np.array([*itertools.product(range(_NODES), repeat=dimensions)], dtype=int)
    return nodes[picks], np.log(weights / weights.sum())[picks].sum(1)


def _nodes(factors: FloatArray, shift: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Draws [node, draw] around `shift` that span the `factors` [factor, draw], and log weights."""
    _, sizes, directions = np.linalg.svd(factors, full_matrices=False)
    nodes, weights = _grid(int((sizes > 1e-12).sum()))
    return shift + nodes @ directions[: nodes.shape[1]], weights


def _log_sum(logs: FloatArray, axis: int) -> FloatArray:
    return np.asarray(np.logaddexp.reduce(logs, axis=axis))


@dataclass(frozen=True)
class _Economy:
    """By date, in the real world: the `factors`, and the logs of the rest.

    state_prices    of a unit in launch prices
    pay             state prices times the real wage index
    payment_prices  the price index on each day of payment, past the horizon too
    bonds           intercepts [date, payment] and loadings [payment, factor] of the annuity's bonds
    """

    draws: int
    factors: _Linear
    prices: _Linear
    wages: _Linear
    state_prices: _Linear
    pay: _Linear
    payment_prices: _Linear
    bonds: tuple[FloatArray, FloatArray]

    @classmethod
    def of(cls, welfare: Welfare) -> Self:
        model = welfare.generations.model
        years, draws, tables = model.years, model.market.normals_per_year, model.annuities
        shocks = np.eye(years * draws, years * draws + 1, 1).reshape(years, draws, -1)
        paths = model.market.paths(shocks, risk_neutral=False)
        risk = model.market.prices_of_risk(years)
        change = -np.einsum("yd,yds->ys", risk, shocks) - (risk**2).sum(1, keepdims=True) / 2
        state = np.log(paths.deflator * paths.prices) + np.insert(change.cumsum(0), 0, 0, axis=0)
        prices, wages = np.log(paths.prices), np.log(paths.wages)
        return cls(
            draws,
            factors=_Linear.of(paths.factors),
            prices=_Linear.of(prices),
            wages=_Linear.of(wages),
            state_prices=_Linear.of(state),
            pay=_Linear.of(state + wages),
            payment_prices=_Linear.of(np.log(welfare.payment_prices(paths))),
            bonds=paths.terms(tables.maturities, years + 1, tables.indexed),
        )


def _log_utility(welfare: Welfare, economy: _Economy, account: int, gamma: float) -> FloatArray:
    """By sex, (1 - γ) times the log of an account's limit."""
    model = welfare.generations.model
    cohorts, tables, power = model.cohorts, model.annuities, 1 - 1 / gamma
    joins, converts = int(cohorts.entry_year[account]), int(cohorts.conversion_year[account])
    entry, conversion = joins * economy.draws, converts * economy.draws

    # A lognormal weight is the same as a shift in the mean of the draws.
    wage, state = economy.wages[joins], economy.state_prices[converts] - economy.state_prices[joins]
    outer, outer_weights = _nodes(
        economy.factors[joins].loadings[:, :entry], (1 - gamma) * wage.loadings[:entry]
    )
    inner, inner_weights = _nodes(
        economy.factors[converts].loadings[:, entry:conversion],
        power * state.loadings[entry:conversion],
    )
    both = np.hstack([np.repeat(outer, len(inner), axis=0), np.tile(inner, (len(outer), 1))])

    intercepts, loadings = economy.bonds
    bonds = np.exp(intercepts[converts] + economy.factors[converts].log_mean(1, both) @ loadings.T)
    payments = tables.life_payments(converts, int(cohorts.conversion_age[account]))
    terms = power * np.log(bonds @ payments.T)
    if not tables.indexed:
        later = economy.payment_prices[converts : converts + payments.shape[1]]
        real = np.exp((economy.prices[converts] - later).log_mean(1 - gamma, both))
        terms += np.log(real @ welfare.weights[account].T) / gamma
    cost = _log_sum(terms.reshape(len(outer), len(inner), 2) + inner_weights[:, None], 1)
    cost += state.log_mean(power, outer)[:, None]

    pay = np.exp((economy.pay[joins:converts] - economy.pay[joins]).log_mean(1, outer))
    wealth = np.log(pay @ cohorts.schedule[account, joins:converts])
    utility = (outer_weights + (1 - gamma) * wealth)[:, None] + gamma * cost
    return np.asarray(wage.log_mean(1 - gamma, np.zeros((1, 0))) + _log_sum(utility, 0))


def limits(welfare: Welfare) -> FloatArray:
    """By cohort, a yearly pension in launch prices.

    NaN where there is none: on a user's scenarios, for a cohort that pays nothing in, for members
    who do not mind risk, and where a premium is paid for no risk.
    """
    generations, gamma = welfare.generations, welfare.risk_aversion
    model, found = generations.model, np.full(len(generations.ages), np.nan)
    if model.scenarios.real_world or not gamma:
        return found
    gamma = 1 + _NEAR_ONE if abs(gamma - 1) < _NEAR_ONE else gamma
    economy, logs = _Economy.of(welfare), np.zeros(generations.mix.shape[1:])
    with np.errstate(all="ignore"):
        for account in np.flatnonzero(generations.mix.any(axis=(0, 2))).tolist():
            logs[account] = _log_utility(welfare, economy, account, gamma)
        mixed = np.where(generations.mix > 0, np.log(generations.mix) + logs, -np.inf)
        found = np.exp(_log_sum(mixed.reshape(len(found), -1), 1) / (1 - gamma))
    return np.where(np.isfinite(found) & (found > 0), found, np.nan)
