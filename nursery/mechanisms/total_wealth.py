"""Portfolios on total wealth: the balance A, and the value H of the contributions still to come.

With h = H / A, m = μ + σ²/2 less costs, and σ_AH each asset's covariance with H, a year's gain in
log certainty equivalent from the weights α is

    α'[m + (γ - 1) σ_AL] / (1 + h)  -  (γ/2) [α'Σα + 2h α'σ_AH] / (1 + h)²

One problem maximises its sum over all ages. An age may borrow any asset but equities, so long as
the plan as a whole is short of nothing. Balances are taken at their medians, which depend on the
weights, so it is solved again until they settle.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.mechanisms.allocation import Bounds, best_rows, minimise, risk_root
from nursery.mechanisms.lifecycle import GlidePath, Loans

_SETTLED, _MOST_ROUNDS = 2e-3, 12
_DUST = 1e-4


@dataclass(frozen=True)
class Career:
    """A member who joins at launch, on the market's median path. Arrays are by age, in money.

    paid       the year's contribution
    to_come    H, after it
    cash       the year's log return on cash
    saving     the chance of not having converted
    holders    the plan's members of that age, over the pay index by then
    liability  [age, asset]  σ_AL
    pay        [age, asset]  σ_AH
    """

    ages: IntArray
    paid: FloatArray
    to_come: FloatArray
    cash: FloatArray
    saving: FloatArray
    holders: FloatArray
    liability: FloatArray
    pay: FloatArray

    @property
    def ahead(self) -> FloatArray:
        """[age, later age]: the chance of still saving then."""
        return np.triu(self.saving / self.saving[:, None])


@dataclass(frozen=True)
class Investor:
    """`premia` are after `costs`. A borrower pays the share `elder_share` of those that it saves.

    The weights follow these long-run premia. `passing` [year, asset] is what the first years pay
    beyond them, which members present at launch gain or lose too. None of them may lose more than
    `max_loss` to lending.
    """

    career: Career
    assets: tuple[str, ...]
    premia: FloatArray
    passing: FloatArray
    covariance: FloatArray
    costs: FloatArray
    bounds: Bounds
    risk_aversion: float
    max_leverage: float
    elder_share: float
    max_loss: float | None

    def balances(self, weights: FloatArray) -> FloatArray:
        """By age, the median balance after the year's contribution."""
        risk = np.einsum("ak,kl,al->a", weights, self.covariance, weights)
        growth = np.exp(np.cumsum(self.career.cash + weights @ self.premia - risk / 2))
        growth = np.append(1.0, growth[:-1])
        balances = growth * np.cumsum(self.career.paid / growth)
        return np.asarray(np.maximum(balances, 1e-3 * self.career.to_come[0]))

    def _targets(self, future: FloatArray) -> FloatArray:
        """[age, asset]: the gain from a first unit of total wealth in each asset."""
        gamma, career, to_come = self.risk_aversion, self.career, (future / (1 + future))[:, None]
        return np.asarray(
            self.premia + (gamma - 1) * career.liability - gamma * to_come * career.pay
        )

    def _gains(self, long: Any, short: Any, future: FloatArray) -> Any:
        """By age, a cvxpy expression of the gain."""
        import cvxpy as cp

        share = 1 / (1 + future[:, None])
        exposure = cp.multiply(long - short, share)
        risk = cp.sum(cp.square(exposure @ risk_root(self.covariance)), axis=1)
        # The small charge keeps an age from borrowing an asset only to buy it back.
        fees = cp.multiply(short, share) @ (self.elder_share * self.costs + 1e-5)
        reward = cp.sum(cp.multiply(exposure, self._targets(future)), axis=1)
        return reward - self.risk_aversion / 2 * risk - fees

    def _passing_gains(self, future: FloatArray) -> FloatArray:
        """[age at launch, age and asset]: what a unit of each weight adds from passing premia."""
        rows = np.arange(len(future))
        weighted = (self.career.ahead / (1 + future))[:, :, None]
        return np.asarray((weighted * self.passing[rows - rows[:, None]]).reshape(len(rows), -1))

    def _alone(self, future: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each age's best weights with no lending, and its gains."""
        gamma, root, targets = self.risk_aversion, risk_root(self.covariance), self._targets(future)
        wealth = 1 + future[:, None]
        weights = best_rows(root @ root.T, targets * wealth / gamma, self.bounds)
        exposure = weights / wealth
        return weights, (exposure * targets).sum(1) - gamma / 2 * ((exposure @ root) ** 2).sum(1)

    def _together(
        self, future: FloatArray, shares: FloatArray, own: FloatArray, alone: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Long and short positions, gains, and the price of each asset's supply.

        With no lending the weights would be `own`, and the gains `alone`.
        """
        import cvxpy as cp

        long, short = (cp.Variable(self.career.pay.shape, nonneg=True) for _ in range(2))
        invested = cp.sum(long, axis=1, keepdims=True)
        lendable = ["equity" not in asset for asset in self.assets] & (self.bounds.lower == 0)
        supply, gains = shares @ (long - short) >= 0, self._gains(long, short, future)
        bounds = self.bounds
        held, most = long @ bounds.members.T, np.tile(bounds.most, (len(future), 1))
        rules = [supply, held >= invested @ bounds.least[None], held <= most]
        rules += [invested <= self.max_leverage]
        rules += [cp.sum(long - short, axis=1) == 1, short[:, np.flatnonzero(~lendable)] == 0]
        if self.max_loss is not None:
            # In per cent, which suits the solver.
            gained = cp.Variable(len(future))
            passing = 100 * self._passing_gains(future) @ cp.vec(long - short - own, order="C")
            rules += [
                gained <= 100 * (gains - alone),
                self.career.ahead @ gained + passing >= -100 * self.max_loss,
            ]
        minimise(-100 * self.career.saving @ gains, rules)
        solved = (long.value, short.value, gains.value, np.array(supply.dual_value) / 100)
        return tuple(map(np.array, solved))  # type: ignore[return-value]

    def glide_path(self) -> GlidePath:
        career, gamma = self.career, self.risk_aversion
        paid_up, _ = self._alone(0 * career.paid)
        balances = self.balances(paid_up)
        for _ in range(_MOST_ROUNDS):
            future, shares = career.to_come / balances, career.holders * balances
            own, alone = self._alone(future)
            long, short, gains, prices = own, 0 * own, alone, 0 * own[0]
            shares /= shares.sum()
            if self.max_leverage > 1:
                long, short, gains, prices = self._together(future, shares, own, alone)
            balances, before = self.balances(long - short), balances
            if np.abs(balances / before - 1).max() < _SETTLED:
                break

        short = np.where(short > _DUST, short, 0.0)
        weights, borrowed = _shares(long), short.sum(1)
        supply, demand = shares @ weights, shares @ short
        used = np.divide(demand, supply, out=np.zeros_like(supply), where=supply > 0).clip(0, 1)
        passing = self._passing_gains(future) @ (long - short - own).ravel()
        gained = float(career.saving @ gains), career.ahead @ (gains - alone) + passing
        loans = Loans(short, weights * used, _shares(paid_up), future, shares, *gained, prices)
        levered = weights * (1 + borrowed[:, None])
        tolerance, basket = np.full(len(future), 1 / gamma), demand / (demand.sum() or 1.0)
        return GlidePath(
            career.ages,
            self.assets,
            tolerance,
            weights,
            levered * hedging_assets(self.assets),
            levered,
            borrowed,
            basket,
            loans,
        )


def hedging_assets(assets: tuple[str, ...]) -> BoolArray:
    """Cash and domestic bonds. Equities and foreign bonds count as speculative."""
    return np.array([not ("equity" in asset or "foreign" in asset) for asset in assets])


def _shares(held: FloatArray) -> FloatArray:
    """Each row's make-up, without the solver's dust."""
    kept = np.where(held > _DUST, held, 0.0)
    return np.asarray(kept / kept.sum(1, keepdims=True))
