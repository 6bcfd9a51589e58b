"""What any design yields on a block of scenarios. The analyses read this and nothing else.

Money is in the money of the day unless it is said to be deflated, which is to launch, at cash.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import ClassVar, Self

import numpy as np

from nursery.arrays import FloatArray
from nursery.market.paths import Paths

MEMBERS, SPONSOR, MANAGERS, MARKET, INSURER = "members", "sponsor", "managers", "market", "insurer"
"""The parties outside a design's funds."""
POOL = "pool"
"""Members in common, present and to come. Nobody makes good the deficit of a fund that they own."""


class Detail(IntEnum):
    """How much of a design must be run. Each level includes those before it."""

    BENEFITS = 0
    """What members get, and the calls of the fund that backs them."""
    SPONSOR = 1
    """Every fund that the sponsor stands behind."""
    ALL = 2
    """Every flow."""


@dataclass(frozen=True)
class Wanted:
    """What an analysis asks of a design. `values` needs risk-neutral paths in whole replicates."""

    detail: Detail = Detail.ALL
    values: bool = False
    balances_on: range = range(0)


@dataclass(frozen=True)
class Flow:
    """`amounts` [year, scenario] move at the year's start, or at its end. They may be negative.

    What the sponsor pays is a call, unless it was `planned` at launch.
    """

    name: str
    payer: str
    receiver: str
    amounts: FloatArray
    at_end: bool = False
    planned: bool = False

    def worth(self, weights: FloatArray) -> FloatArray:
        """[year, scenario]: the amounts times `weights` [date, scenario] on the day of each."""
        return self.amounts * (weights[1:] if self.at_end else weights[:-1])


@dataclass(frozen=True)
class Fund:
    """A pot of assets. `owner` is the party that its surplus or deficit falls on.

    opening      its assets at launch
    capital      the part of them that is not owed to members; negative for a deficit
    closing      [year, scenario]  its assets at each year's end
    liabilities  [year, scenario]  what it owes at each year's start; None for a plain reserve
    funding      [year, scenario]  its assets over them, before any top-up or change in benefits
    surplus      [year, scenario]  assets less liabilities then, after them
    """

    name: str
    owner: str
    closing: FloatArray
    opening: float = 0.0
    capital: float = 0.0
    liabilities: FloatArray | None = None
    funding: FloatArray | None = None
    surplus: FloatArray | None = None

    @property
    def provider(self) -> str:
        """Who puts up its capital, and pays into it."""
        return SPONSOR if self.owner == POOL else self.owner

    def left(self, weights: FloatArray) -> FloatArray:
        """What it has to spare at its last valuation, times `weights` [date, scenario] then."""
        if self.surplus is None:
            return np.asarray(self.closing[-1] * weights[-1])
        return np.asarray(self.surplus[-1] * weights[-2])


@dataclass(frozen=True)
class Adjustment:
    """How a rule changes every member's benefit alike. Arrays are [year, scenario].

    level     what multiplies the benefits paid in the year, as they were before any adjustment
    cut       the share by which that is less than members had been led to expect; or 0
    increase  the yearly factor that the year's valuation assumes for life, if there is one
    prices    by date asked for, [open account, scenario]: what a pension of 1 from retirement costs
    """

    level: FloatArray
    cut: FloatArray
    increase: FloatArray | None = None
    prices: dict[int, FloatArray] = field(default_factory=dict)

    ROUNDING: ClassVar[float] = 1e-9

    @classmethod
    def below(
        cls,
        level: FloatArray,
        expected: float | FloatArray,
        increase: FloatArray | None = None,
        prices: dict[int, FloatArray] | None = None,
    ) -> Self:
        """One in which a cut is a `level` below the `expected`."""
        cut = 1 - level / expected
        return cls(level, np.where(cut > cls.ROUNDING, cut, 0.0), increase, prices or {})

    @property
    def factors(self) -> FloatArray:
        """Each year's level over the last's."""
        return self.level / np.vstack([np.ones_like(self.level[0]), self.level[:-1]])


@dataclass(frozen=True, eq=False)
class Bonus:
    """How pensions in payment change, beyond any link to prices.

    factors        [year, scenario]  by which the variable part of every pension is multiplied
    share          the variable part of a new pension for life; or one by account and scenario
    opening_share  that of a pension in payment at launch
    in_first_year  whether a new pension takes the factor of the day on which it starts
    beyond         the yearly factor past the horizon; or one by scenario
    """

    factors: FloatArray
    share: float | FloatArray
    opening_share: float
    in_first_year: bool = True
    beyond: float | FloatArray = 1.0

    def growth(self, start: int, payments: int, account: int | None) -> FloatArray:
        """[payment, scenario]: a pension of 1 from `start`; with no `account`, from launch."""
        factors = np.empty((payments, self.factors.shape[1]))
        known = self.factors[start : start + payments]
        factors[: len(known)], factors[len(known) :] = known, self.beyond
        if account is None:
            return np.asarray(1 + self.opening_share * (np.cumprod(factors, axis=0) - 1))
        if not self.in_first_year:
            factors[0] = 1.0
        share = self.share if isinstance(self.share, float) else self.share[account]
        return np.asarray(1 + share * (np.cumprod(factors, axis=0) - 1))


@dataclass(frozen=True)
class Benefits:
    """What a member of each converting account retires with.

    balance   [account, scenario]       the sum that is converted, or its value
    pension   [account, sex, scenario]  the first yearly pension, were it all taken as pension
    for_life  [account, sex, scenario]  the life pension that is worth what is really taken
    unsettled [account, scenario]       the balance before a transfer on that day, if there is one
    """

    balance: FloatArray
    pension: FloatArray
    for_life: FloatArray
    bonus: Bonus | None = None
    unsettled: FloatArray | None = None


def real_pension(
    start_prices: FloatArray, later_prices: FloatArray | None, growth: FloatArray | None
) -> FloatArray:
    """[payment, scenario]: what each payment buys, for a first pension of 1 in its day's prices.

    `later_prices` is the price index at each payment, and None for an index-linked pension.
    """
    real = np.ones((1, 1)) if later_prices is None else start_prices / later_prices
    return real if growth is None else real * growth


@dataclass(frozen=True)
class Values:
    """What each account's members receive together, deflated, on risk-neutral paths.

    received   [account, path]  on death or leaving, and what they still hold at the horizon
    retired    [converting account, path]  their lump sums and the market value of their pensions
    control    [account, path]  market gains, whose mean is zero, that move with what they receive
    market     [account, replicate]  the part of their receipts that is known to have a mean of zero
    lines      each [account, replicate]: what a design's `lines` give, beyond contributions
    transfers  [account, path]  what its `transfer` line does; None if that line is all the rest
    notes      each [account, replicate]: figures that are reported, and not added up
    bonuses    [pension group, path]  changes to pensions in payment
    owed       by fund, [path]: what it owes at the horizon, less members' share of its market gains
    longevity  [path]  what pensioners gain from deaths and trends other than those priced

    Rows by account may be followed by rows by pension group, for what happens after retirement.

    The sponsor's surplus at the horizon has two aids: `windfall` [path] is a part of it whose mean
    is zero, and `settled` [converting account, path] are payments into it that move with `control`.
    """

    received: FloatArray
    retired: FloatArray
    control: FloatArray
    market: FloatArray | None = None
    lines: dict[str, FloatArray] = field(default_factory=dict)
    transfers: FloatArray | None = None
    notes: dict[str, FloatArray] = field(default_factory=dict)
    bonuses: FloatArray | None = None
    owed: dict[str, FloatArray] = field(default_factory=dict)
    longevity: FloatArray | None = None
    windfall: FloatArray | float = 0.0
    settled: FloatArray | None = None


@dataclass(frozen=True)
class Calls:
    """What the sponsor pays beyond what was planned, [year, scenario]."""

    at_start: FloatArray
    at_end: FloatArray

    def by_year(self, weights: FloatArray) -> FloatArray:
        """[year, scenario], each call times `weights` [date, scenario] on its day."""
        return np.asarray(self.at_start * weights[:-1] + self.at_end * weights[1:])

    def by_date(self) -> FloatArray:
        """[date, scenario]."""
        return np.pad(self.at_start, ((0, 1), (0, 0))) + np.pad(self.at_end, ((1, 0), (0, 0)))


@dataclass(frozen=True)
class Outcome:
    """`balances` holds any that a member has, [open account, scenario], on the dates asked for.

    `insides` are the design's own, and only its own methods read them.
    """

    paths: Paths
    flows: tuple[Flow, ...]
    funds: tuple[Fund, ...]
    benefits: Benefits
    values: Values | None = None
    balances: dict[int, FloatArray] = field(default_factory=dict)
    insides: object = None
    adjustment: Adjustment | None = None

    @property
    def sponsored(self) -> tuple[Fund, ...]:
        """The funds that the sponsor stands behind."""
        return tuple(fund for fund in self.funds if fund.owner == SPONSOR)

    @property
    def pooled(self) -> tuple[Fund, ...]:
        """The funds that members own in common."""
        return tuple(fund for fund in self.funds if fund.owner == POOL)

    def calls(self, fund: str | None = None, to_last_valuation: bool = False) -> Calls:
        """The sponsor's calls, into one `fund` or all.

        A fund's deficit at its last valuation already stands for any call that follows it.
        """
        at_start, at_end = np.zeros((2, self.paths.years, self.paths.scenarios))
        valued = {each.name for each in self.funds if each.surplus is not None}
        for flow in self.flows:
            if flow.payer == SPONSOR and not flow.planned and fund in (None, flow.receiver):
                late = to_last_valuation and flow.at_end and flow.receiver in valued
                years = slice(self.paths.years - late)
                (at_end if flow.at_end else at_start)[years] += flow.amounts[years]
        return Calls(at_start, at_end)

    def net_flow(self, fund: str, at_end: bool | None = None) -> FloatArray:
        """[year, scenario]: into `fund`, less out of it; at either end of the year, or at both."""
        net = np.zeros((self.paths.years, self.paths.scenarios))
        for flow in self.flows:
            if at_end in (None, flow.at_end):
                if flow.receiver == fund:
                    net += flow.amounts
                if flow.payer == fund:
                    net -= flow.amounts
        return net

    def market_gains(self, fund: Fund) -> FloatArray:
        """[year, scenario]: its deflated return beyond cash, whose risk-neutral mean is zero."""
        invested, deflator = fund.closing - self.net_flow(fund.name, True), self.paths.deflator
        earned = sum(f.amounts for f in self.flows if (f.payer, f.receiver) == (MARKET, fund.name))
        return np.asarray((invested + earned) * deflator[1:] - invested * deflator[:-1])
