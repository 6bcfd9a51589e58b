"""A pooled plan's benefits through one block. Amounts are before adjustment, unless at a `level`.

A year runs: `review`, `adjust`, `retire`, `accrue`, `settle`. What differs between the designs is
what is accrued and how it is valued.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.designs.pooled.pensioners import Pensioners
from nursery.designs.retirement import benefits, deflated
from nursery.designs.sponsored import Earned, fund_returns, mean_of_sexes
from nursery.engine.draws import Scenarios
from nursery.engine.estimates import by_replicate
from nursery.engine.outcome import Benefits, Bonus, Values, Wanted
from nursery.mechanisms.accounts import Exits
from nursery.mechanisms.payout.valuation import AnnuityPrices, AnnuityValues
from nursery.membership.cohorts import Year
from nursery.plan.model import Model


class Returns(NamedTuple):
    """Gross returns over a year, before and after costs: [scenario], or [row, scenario]."""

    gross: FloatArray
    net: FloatArray


@dataclass(frozen=True)
class YearEnd:
    """The `fund`'s returns, and what is `due` [(deaths, leavers, guarantees), scenario].

    `later` [slot, scenario] is the value at the year's start of pensioners' later payments, where
    it is needed, and `growth` what such a value becomes by the year's end.
    """

    fund: Returns
    due: FloatArray
    earned: Earned
    saving: Returns
    retired: Returns
    later: FloatArray | None
    growth: FloatArray
    guaranteed: slice
    guarantees: FloatArray


class Scheme(ABC):
    """`weights` are [age, asset], or a single row for all ages.

    `balance` [converting account, scenario] and `pension` [converting account, sex, scenario] are
    a member's on retiring. `prices` [payment, scenario] value a unit of pension in payment now.
    """

    prices: FloatArray

    def __init__(
        self, model: Model, weights: FloatArray, scenarios: Scenarios, wanted: Wanted
    ) -> None:
        paths, cohorts = scenarios.paths, model.cohorts
        self.model, self.cohorts, self.paths, self.wanted = model, cohorts, paths, wanted
        self.weights, self.pay = weights, paths.wages * paths.prices
        self._risks = scenarios.draw_risks()
        self.pensioners = Pensioners(model, scenarios, self._risks)
        self.exits = Exits(cohorts, paths, wanted.values)
        self.balance = np.zeros((cohorts.converted_within(paths.years), paths.scenarios))
        self.pension = np.zeros((len(self.balance), 2, paths.scenarios))
        self.guarantee_benefits = np.zeros((paths.years, paths.scenarios))
        self.snapshots: dict[int, FloatArray] = {}
        self._single = Returns(*fund_returns(model, weights[0], paths))
        self._kept = 1 - model.plan.costs.by_asset(paths.assets)
        rows = (len(cohorts.age) + len(self.pensioners)) * wanted.values
        self._received, self._gains, self._costs = np.zeros((3, rows, paths.scenarios))
        self._held = np.zeros(paths.scenarios)

    @abstractmethod
    def review(self, date: int, year: Year) -> FloatArray:
        """Start the new pensions and value all benefits. Returns the value of contributions to
        come, as far as the valuation counts them."""

    @abstractmethod
    def value(self, level: FloatArray) -> FloatArray:
        """What the benefits are worth at `level`, with the later changes now planned."""

    @abstractmethod
    def adjust(self, date: int, resources: FloatArray, level: FloatArray) -> FloatArray:
        """This year's level by the design's own rule, from last year's."""

    @abstractmethod
    def retire(self, date: int, year: Year) -> None:
        """Set `prices`, and the `balance` of those who convert."""

    @abstractmethod
    def earn(self, date: int, year: Year, level: FloatArray, net: FloatArray) -> Earned:
        """Add a year's service. `net` is the return on each open account's own portfolio."""

    def unwind(self, date: int, net: FloatArray) -> FloatArray:
        """What a pension's value becomes over the year, given its own portfolio's return."""
        return net

    def beyond(self) -> float | FloatArray:
        """The yearly factor on pensions past the horizon."""
        return 1.0

    def pension_value(self, account: int, prices: FloatArray) -> FloatArray:
        """What a member's pension is worth on the day of retiring, at a unit's `prices` by sex."""
        worth = self.pension[account] * prices / self.pensioners.index
        return np.asarray(mean_of_sexes(self.cohorts.converting[account, None], worth[None])[0])

    def lump_sums(self, year: Year) -> FloatArray:
        heads = self.cohorts.converting[year.converting].sum(1)
        return np.asarray(
            self.model.plan.conversion.lump_sum * heads @ self.balance[year.converting]
        )

    def _returns(self, date: int, launch_ages: IntArray) -> Returns:
        if len(self.weights) == 1:
            return Returns(self._single.gross[date], self._single.net[date])
        weights = self.weights.take(launch_ages + date, axis=0, mode="clip")
        return Returns(
            *(held @ self.paths.returns[date] for held in (weights, weights * self._kept))
        )

    def accrue(self, date: int, year: Year, level: FloatArray) -> YearEnd:
        """The fund holds the mean of the ages' portfolios, weighted by what each is owed."""
        pensioners, by_age = self.pensioners, len(self.weights) > 1
        fund = saving = self._returns(date, self.cohorts.age[year.accounts])
        retired = self._returns(date, pensioners.launch_ages[pensioners.groups])
        earned, later = self.earn(date, year, level, saving.net), None
        if by_age or self.wanted.values:
            later = (pensioners.units + pensioners.dying) * pensioners.annuity(self.prices, first=1)
        if by_age:
            assert earned.invested is not None and later is not None
            owed = np.vstack([year.members[:, None] * earned.invested, later]) + 1e-300
            pairs = zip(saving, retired, strict=True)
            fund = Returns(*((owed * np.vstack(pair)).sum(0) / owed.sum(0) for pair in pairs))
        growth = np.broadcast_to(self.unwind(date, retired.net), pensioners.units.shape)
        slots, guarantees = pensioners.guarantees(self.prices)
        guarantees *= growth[slots]
        exits = year.deaths @ earned.on_death, year.leavers @ earned.on_leaving
        due = np.array([*exits, guarantees.sum(0)])
        return YearEnd(fund, due, earned, saving, retired, later, growth, slots, guarantees)

    def settle(
        self, date: int, year: Year, end: YearEnd, level: FloatArray, last_level: FloatArray
    ) -> None:
        """Pay those who died or left."""
        exits, earned, paid = self.exits, end.earned, last_level * end.due
        if self.wanted.values:
            exits.pay(date, year, last_level * earned.on_death, last_level * earned.on_leaving)
            self._allot(date, year, end, level, last_level)
        exits.death_benefits[date], exits.leaver_benefits[date] = paid[:2]
        self.guarantee_benefits[date] = paid[2]

    def _allot(
        self, date: int, year: Year, end: YearEnd, level: FloatArray, last_level: FloatArray
    ) -> None:
        """Each account's and pension group's receipts, and its share of market gains and costs."""
        assert end.earned.invested is not None and end.later is not None
        (before, after), pensioners = self.paths.deflator[date : date + 2], self.pensioners
        groups = len(self.cohorts.age) + np.arange(pensioners.groups.start, pensioners.groups.stop)
        for rows, owed, (gross, net) in (
            (year.accounts, year.members[:, None] * end.earned.invested, end.saving),
            (groups, end.later, end.retired),
        ):
            self._gains[rows] += owed * (level * (gross * after - before))
            self._costs[rows] -= owed * (level * (gross - net) * after)
        self._received[groups] += pensioners.paid() * (level * before)
        self._received[groups[end.guaranteed]] += end.guarantees * (last_level * after)
        if not date:
            opening = self.model.opening_pensions * self.model.annuities.opening
            self._received[groups] -= opening[:, None]
        if date + 1 == self.paths.years:
            held = end.later * end.growth
            held[end.guaranteed] -= end.guarantees
            self._received[groups] += held * (level * after)
            self.exits.hold(year, level * end.earned.staying)
            self._held = (held.sum(0) + year.survivors @ end.earned.staying) * level * after

    def benefits(self, levels: FloatArray) -> Benefits:
        """At the `levels` [year, scenario] that were paid."""
        then = levels[self.cohorts.conversion_year[: len(self.balance)]]
        factors = levels / np.vstack([np.ones_like(levels[0]), levels[:-1]])
        bonus = Bonus(factors, 1.0, 1.0, in_first_year=False, beyond=self.beyond())
        balance, pension = self.balance * then, self.pension * then[:, None]
        if self.model.annuities.terms is None and not self.model.plan.conversion.lump_sum:
            return Benefits(balance, pension, pension, bonus)
        return benefits(self.model, balance, pension, self.exchange_rates(), bonus)

    def exchange_rates(self) -> AnnuityPrices:
        """The prices at which welfare turns a lump sum or a term pension into one for life."""
        return AnnuityPrices.of(
            AnnuityValues(self.model.annuities, self.paths, self._risks), self.cohorts
        )

    def values(self, balance: FloatArray) -> Values:
        """Members receive what is paid to them, and at the horizon what they have accrued.

        A cohort's "costs" are those on its own share of the fund. The rest of its gain is shared.
        """
        cohorts, paths, received = self.cohorts, self.paths, self._received
        accounts, years = slice(len(cohorts.age)), slice(paths.years)
        retired = deflated(self.model, balance, paths)
        received[accounts] += self.exits.received
        # The groups' rows hold every pension payment, so `retired` must add only the lump sums.
        received[: len(retired)] -= (1 - self.model.plan.conversion.lump_sum) * retired
        paid_in = cohorts.members[:, :, years].sum(1) * cohorts.schedule[:, years]
        shared = received - self._gains - self._costs
        shared[accounts] -= paid_in @ (self.pay * paths.deflator)[years]
        shared[: len(retired)] += retired
        return Values(
            received,
            retired,
            control=self._gains,
            market=by_replicate(self._gains),
            lines={"costs": by_replicate(self._costs)},
            transfers=shared,
            owed={"fund": self._held - self._gains.sum(0)},
        )
