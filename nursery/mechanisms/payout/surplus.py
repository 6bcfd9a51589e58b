"""The guarantor's top-ups for any premiums, from one analysis of the fund's surplus.

With no with-profits rule, each year's profit is linear in the premiums, and only the top-ups are
not. With R the return on cash, in which the surplus is held:

    S_t = R max(S_{t-1}, 0) + Σ premium × profit_t        top-up_t = max(-S_t, 0)

Plans that differ only in their premiums can share the profits. Those are kept in single precision,
to halve their memory, so each is within 6e-8 of itself.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from nursery.arrays import FloatArray, IntArray
from nursery.kernels import kernel
from nursery.mechanisms.annuities import Annuities
from nursery.mechanisms.payout.fund import PayoutFund
from nursery.membership.cohorts import Cohorts


def on_the_books(tables: Annuities, cohorts: Cohorts, years: int) -> IntArray:
    """[year, (first, stop)]: the accounts that have converted, and still had pensions last year."""
    due = slice(cohorts.converted_within(years))
    dates = cohorts.conversion_year[due]
    groups = tables.first[dates] + tables.slots_at(dates, cohorts.conversion_age[due]).max(1)
    oldest_group = np.r_[0, tables.first[: years - 1]]
    first = np.searchsorted(np.maximum.accumulate(groups), oldest_group)
    return np.column_stack([first, np.searchsorted(dates, np.arange(years), "right")])


@dataclass(frozen=True)
class Profits:
    """What is added to the surplus at the start of each year, beside interest on it.

    opening   [year, scenario]  by the pensions in payment at launch
    accounts  [row, scenario]   by a premium of 1 from each member of an account. There is a row
                                for each year in turn, and each account in that year's `books`
    """

    opening: FloatArray
    accounts: NDArray[np.float32]
    books: IntArray
    members: FloatArray
    opening_assets: float

    @classmethod
    def of(cls, fund: PayoutFund) -> Self:
        """From a `fund` with no variable pensions, which need not have been run."""
        terms, cohorts, values = fund.terms, fund.cohorts, fund.pensions.values
        tables, years, scenarios = terms.tables, fund.paths.years, fund.paths.scenarios
        due, books = len(fund.prices.own), on_the_books(tables, cohorts, years)
        dates, members = cohorts.conversion_year[:due], cohorts.converting[:due]
        # A holding is the pensions of one account and sex, or of one group at launch. Each has an
        # owner, which is its account; the owner of those at launch comes after the accounts.
        (account, sex), at_launch = np.nonzero(members), np.flatnonzero(terms.opening)
        bought = members[..., None] * fund.convert(1 / values.index[dates])
        opening = np.repeat(terms.opening[at_launch, None], scenarios, 1)
        units = np.vstack([bought[account, sex], opening])
        owners = np.r_[account, np.full(len(at_launch), due)]
        starts = np.r_[dates[account], 0 * at_launch]
        groups = np.r_[fund.prices.slots[account, sex], at_launch] + tables.first[starts]

        ends = np.diff(books)[:, 0].cumsum()
        profits = cls(
            np.empty((years, scenarios)),
            np.empty((ends[-1], scenarios), np.float32),
            books,
            members.sum(1),
            float(terms.opening_assets),
        )
        # An owner's assets are its premium at first, and then what its liabilities have become.
        assets, carried = np.zeros((2, due + 1, scenarios))
        assets[due] = profits.opening_assets
        now, spare = values.on(0, values.room()), values.room()
        for date, (first, stop) in enumerate(books):
            assets[:due][dates == date] = profits.members[dates == date, None]
            slots, later = groups - tables.first[date], values.on(date + 1, spare)
            _year(
                np.flatnonzero((starts <= date) & (slots >= 0)),
                owners,
                slots,
                units,
                now,
                later,
                values.trend[date],
                tables.guarantee[date],
                tables.death[date],
                tables.revision[date],
                tables.first[date + 1] - tables.first[date],
                tables.payment_time,
                (1 - terms.cost) * fund.tracking[date],
                fund.paths.returns[date, 0],
                assets,
                carried,
            )
            profits.opening[date] = assets[due]
            profits.accounts[ends[date] - (stop - first) : ends[date]] = assets[first:stop]
            assets[first:stop] = assets[due] = 0.0
            assets, carried, now, spare = carried, assets, later, now
        return profits

    def run(self, premiums: FloatArray, returns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The top-ups [year, scenario], and the surplus after the last year's.

        Members each bring `premiums` [converting account, scenario]. `returns` [year, asset,
        scenario] are those of the fund's paths.
        """
        top_ups, profits = np.empty_like(self.opening), (self.opening, self.accounts, self.books)
        grown = _top_ups(*profits, self.members, self.opening_assets, premiums, returns, top_ups)
        return top_ups, grown / returns[-1, 0]


@kernel
def _year(
    holdings: IntArray,
    owners: IntArray,
    slots: IntArray,
    units: FloatArray,
    now: FloatArray,
    later: FloatArray,
    trend: FloatArray,
    guarantee: IntArray,
    death: FloatArray,
    revision: FloatArray,
    ended: int,
    payment_time: float,
    tracking: FloatArray,
    cash_return: FloatArray,
    assets: FloatArray,
    carried: FloatArray,
) -> None:
    """Take each holding's liability from its owner's `assets`, and add to `carried` what that sum
    has become a year on. In the terms of `pensions._pay`, and with `tracking` after costs:

        carried = tracking × held + cash return × (payments as priced - paid) - benefits
    """
    payment = now[len(guarantee) + 1]
    for holding in holdings:
        slot, pension = slots[holding], units[holding]
        left, grown = assets[owners[holding]], carried[owners[holding]]
        f, q = revision[slot], death[slot]
        f0, f1, f2, f3, f4 = f[0], f[1], f[2], f[3], f[4]
        q0, q1, q2, q3, q4 = q[0], q[1], q[2], q[3], q[4]
        life, life_later = now[slot], later[max(slot - ended, 0)]
        certain = now[len(guarantee) + guarantee[slot]]
        certain_later = later[len(guarantee) + max(guarantee[slot] - 1, 0)]
        # A guaranteed payment is made as it was priced, whoever dies.
        staying, at_risk = (1 - q0) * (slot >= ended), 1.0 * (guarantee[slot] == 0)
        for s in range(len(trend)):
            e = trend[s]
            revised = f0 + e * (f1 + e * (f2 + e * (f3 + e * f4)))
            dying = min(max(q0 + e * (q1 + e * (q2 + e * (q3 + e * q4))), 0.0), 1.0)
            held = certain_later[s] + staying * revised * life_later[s]
            unpaid = at_risk * ((1 - payment_time * q0) * revised - (1 - payment_time * dying))
            cash = cash_return[s] * unpaid * payment[s] - dying * certain_later[s]
            left[s] -= pension[s] * (certain[s] + revised * life[s])
            grown[s] += pension[s] * (tracking[s] * held + cash)
            pension[s] *= 1 - dying


@kernel
def _top_ups(
    opening: FloatArray,
    profits: NDArray[np.float32],
    books: IntArray,
    members: FloatArray,
    opening_assets: float,
    premiums: FloatArray,
    returns: FloatArray,
    top_ups: FloatArray,
) -> FloatArray:
    """surplus += opening + Σ premiums × profits. A deficit is topped up; a surplus earns cash."""
    years, scenarios = top_ups.shape
    surplus, received = np.zeros(scenarios), np.zeros(scenarios)
    row = converted = 0
    for year in range(years):
        for account in range(books[year, 0], books[year, 1]):
            for s in range(scenarios):
                surplus[s] += premiums[account, s] * profits[row, s]
            row += 1
        for account in range(converted, books[year, 1]):
            for s in range(scenarios):
                received[s] += members[account] * premiums[account, s]
        converted = books[year, 1]
        for s in range(scenarios):
            deficit = -(surplus[s] + opening[year, s])
            # Rounding is no deficit.
            top_up = deficit if deficit > 1e-10 * (opening_assets + received[s]) else 0.0
            top_ups[year, s], surplus[s] = top_up, (top_up - deficit) * returns[year, 0, s]
    return surplus
