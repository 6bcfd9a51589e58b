"""The collar's options, priced on risk-neutral paths.

    put(g) = E[ D max(K(g) - A, 0) ]        call(g) = E[ D max(A - K(g), 0) ]

The call has a heavy tail, which a sample under-represents. The account's deflated market gains
have that same tail and a known mean of zero, so they serve as a control variate. That makes
put-call parity exact in the sample, and still gives a sound call where the cap is rarely reached.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.kernels import kernel
from nursery.mechanisms.levelling.strikes import roll_up, totals
from nursery.mechanisms.returns import implied_rates

REPLICATE = 256
"""Paths come in independent groups of this size, and standard errors are taken across groups."""

PUT, CALL = -1.0, 1.0
NO_FLOOR, NO_CAP = -1.0, np.inf


@dataclass(frozen=True)
class PricingBlock:
    """Risk-neutral paths, in whole replicates.

    balance [account, path]  the balance at conversion, deflated to launch
    gains   [account, path]  its deflated market gains, whose mean is zero
    index   [row, path]      the strike's index, deflated, by date or by account
    base    [year, path]     what scales each year's scheduled contribution
    """

    balance: FloatArray
    gains: FloatArray
    index: FloatArray
    base: FloatArray


@dataclass(frozen=True)
class Option:
    """A value by account, its slope in log(1 + rate), and its error in each replicate."""

    value: FloatArray
    slope: FloatArray
    errors: FloatArray


@dataclass(frozen=True)
class Quote:
    """A collar for each account. Rates are yearly; `put` and `call` are values a member at launch.

    `limit` is the rate at which a fair floor and cap meet. `held` marks accounts whose stated rate
    lay beyond it, and whose floor and cap are both the limit.
    """

    floor: FloatArray
    cap: FloatArray
    floor_error: FloatArray
    cap_error: FloatArray
    put: FloatArray
    call: FloatArray
    limit: FloatArray
    held: BoolArray

    def without(self, exempt: BoolArray) -> "Quote":
        """With no floor and no cap for the `exempt` accounts."""
        blank = {"floor": NO_FLOOR, "cap": NO_CAP, "held": False}
        return Quote(**{k: np.where(exempt, blank.get(k, 0.0), v) for k, v in vars(self).items()})


@kernel
def _replicate_sums(
    side: float,
    rolled: FloatArray,
    rises: IntArray,
    accounts: IntArray,
    index_rows: IntArray,
    balance: FloatArray,
    gains: FloatArray,
    index: FloatArray,
) -> FloatArray:
    """By replicate, the sums of the payoff max(side (A - K), 0), payoff × gains, and its slope."""
    count = len(accounts)
    sums = np.empty((3, count, balance.shape[1] // REPLICATE))
    for row in range(count):
        for replicate in range(sums.shape[2]):
            paths = slice(replicate * REPLICATE, (replicate + 1) * REPLICATE)
            held, gain = balance[accounts[row], paths], gains[accounts[row], paths]
            scale, strike = index[index_rows[row], paths], rolled[row, paths]
            rise = rolled[rises[row], paths]
            total = cross = slope = 0.0
            for s in range(REPLICATE):
                payoff = max(side * (held[s] - scale[s] * strike[s]), 0.0)
                total += payoff
                cross += payoff * gain[s]
                slope += scale[s] * rise[s] * (payoff > 0)
            sums[0, row, replicate] = total
            sums[1, row, replicate] = cross
            sums[2, row, replicate] = -side * slope
    return sums


class Pricer:
    """Prices any floor or cap on one sample, for accounts that pay `schedule` until `terms`.

    The blocks' index is by date, unless it is `by_account`.
    """

    def __init__(
        self,
        schedule: FloatArray,
        terms: IntArray,
        blocks: Sequence[PricingBlock],
        by_account: bool = False,
    ) -> None:
        self.schedule, self.terms, self.blocks = schedule, terms, blocks
        self._rows = np.arange(len(terms)) if by_account else terms
        self._gains = np.hstack(
            [b.gains.reshape(len(terms), -1, REPLICATE).mean(2) for b in blocks]
        )
        self.paths = self._gains.shape[1] * REPLICATE
        self._drift = self._gains.mean(1)
        self._base = blocks[0].base.mean(1)
        square = sum(np.einsum("as,as->a", b.gains, b.gains) for b in blocks) / self.paths
        level = sum(b.balance.sum(1) for b in blocks) / self.paths
        # A riskless account's gains are rounding noise, and must not steer anything.
        variance = square - self._drift**2
        self._precision = np.divide(
            1, variance, out=np.zeros_like(variance), where=variance > (1e-10 * level) ** 2
        )
        self.value, self._paid = np.zeros(len(terms)), np.zeros_like(schedule)
        for block in blocks:
            tilt = (self._drift * self._precision)[:, None]
            weights = (1 - tilt * (block.gains - self._drift[:, None])) / self.paths
            self.value += np.einsum("as,as->a", weights, block.balance)
            self._paid += schedule * ((weights * block.index[self._rows]) @ block.base.T)
        self.limit = np.nan_to_num(implied_rates(self._paid, terms, self.value))

    def _years_left(self, accounts: IntArray) -> IntArray:
        years = np.arange(self.schedule.shape[1])
        return np.asarray(np.maximum(self.terms[accounts, None] - years, 0))

    def option(
        self, side: float, accounts: IntArray, rates: FloatArray, rough: BoolArray | bool = False
    ) -> Option:
        """The `PUT` or `CALL` of `accounts`, struck at `rates`.

        Where `rough`, the slope takes the strike's duration as the same on every path. That halves
        the work and leaves the value as it is.
        """
        bounded = np.isfinite(rates)
        terms, rows = self.terms[accounts], self._rows[accounts]
        grown = roll_up(self.schedule[accounts], terms, np.where(bounded, rates, 0.0))
        rising = grown * self._years_left(accounts)
        exact = ~np.broadcast_to(rough, len(accounts))
        both, rises = np.vstack([grown, rising[exact]]), np.arange(len(accounts))
        rises[exact] = np.arange(len(accounts), len(both))
        sums = [
            _replicate_sums(side, rolled, rises, accounts, rows, b.balance, b.gains, b.index)
            for b, rolled in zip(
                self.blocks, totals(both, (b.base for b in self.blocks)), strict=True
            )
        ]
        payoff, cross, slope = np.concatenate(sums, axis=2) * bounded[:, None] / REPLICATE
        duration = (rising @ self._base) / np.maximum(grown @ self._base, 1e-300)
        slope[~exact] *= duration[~exact, None]
        drift = self._drift[accounts]
        beta = (cross.mean(1) - payoff.mean(1) * drift) * self._precision[accounts]
        controlled = payoff - beta[:, None] * self._gains[accounts]
        value = controlled.mean(1)
        return Option(np.maximum(value, 0.0), slope.mean(1), controlled - value[:, None])

    def _strike_for(
        self, side: float, accounts: IntArray, cost: FloatArray, distance: FloatArray
    ) -> FloatArray:
        """The rate at which the option is worth `cost`, searching from `distance` off the limit.

        The option's value falls with the distance, in log(1 + rate), from the limit. This is
        Newton's method on its logarithm, kept within a bracket.
        """
        centre = np.log1p(self.limit[accounts])
        distance, near, far = distance.copy(), np.zeros(len(cost)), np.full(len(cost), np.inf)
        free = cost <= 1e-12 * self.value[accounts]
        todo = np.flatnonzero(~free)
        for _ in range(200):
            if not len(todo):
                break
            at = distance[todo]
            option = self.option(side, accounts[todo], np.expm1(centre[todo] + side * at), True)
            dear = option.value > cost[todo]
            near[todo[dear]], far[todo[~dear]] = at[dear], at[~dear]
            with np.errstate(divide="ignore", invalid="ignore"):
                step = np.log(option.value / cost[todo]) * option.value / np.abs(option.slope)
            moved = at + np.minimum(step, at + 0.02)
            inside = (moved >= near[todo]) & (moved <= far[todo])
            halfway = np.minimum((near[todo] + far[todo]) / 2, 2 * at + 0.02)
            distance[todo] = np.where(inside, moved, halfway)
            todo = todo[np.abs(distance[todo] - at) > np.where(inside, 1e-7, 1e-10)]
        else:
            raise ArithmeticError("the search for a fair collar did not converge")
        unbounded = NO_CAP if side == CALL else NO_FLOOR
        return np.where(free, unbounded, np.expm1(centre + side * distance))

    def quote(
        self,
        floor: FloatArray | float | Literal["fair"],
        cap: FloatArray | float | Literal["fair"],
        accounts: IntArray | None = None,
    ) -> Quote:
        """Price a collar, solving for the end that is "fair". `accounts` may repeat."""
        accounts = np.arange(len(self.terms)) if accounts is None else accounts
        limit, exact = self.limit[accounts], np.zeros(len(accounts))
        if not isinstance(floor, str) and not isinstance(cap, str):
            floors, caps = exact + floor, exact + cap
            put, call = (
                self.option(PUT, accounts, floors, True),
                self.option(CALL, accounts, caps, True),
            )
            return Quote(floors, caps, exact, exact, put.value, call.value, limit, exact > 0)

        side = CALL if isinstance(cap, str) else PUT
        asked = np.asarray(floor if side == CALL else cap, dtype=float) + exact
        distance = side * (np.log1p(limit) - np.log1p(asked))
        meet = distance < 1e-9
        stated = np.where(meet, limit, asked)
        given = self.option(-side, accounts, stated, rough=~meet)
        solved = limit.copy()
        solved[~meet] = self._strike_for(side, accounts[~meet], given.value[~meet], distance[~meet])
        found = self.option(side, accounts, solved)

        replicates = given.errors.shape[1]
        noise = (given.errors - found.errors).std(1, ddof=1) / np.sqrt(replicates)
        slope = np.abs(found.slope) + meet * np.abs(given.slope)
        error = np.divide(noise, slope, out=exact.copy(), where=slope > 0)
        error *= 1 + np.where(np.isfinite(solved), solved, 0.0)
        held = (distance < -1e-9) & (self.value[accounts] > 0)
        if side == CALL:
            return Quote(stated, solved, meet * error, error, given.value, found.value, limit, held)
        return Quote(solved, stated, error, meet * error, found.value, given.value, limit, held)
