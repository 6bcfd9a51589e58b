"""The designs that a plan can have, and the keys of those beside the Nursery plan.

The defaults are assumptions, not estimates from any country's plans.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from nursery.parameters import Schedule, Section, number, rate, whole
from nursery.wording import say


@dataclass(frozen=True)
class Kind:
    """A design's class, as "module:name", and the `keys` or sections that not every design has."""

    home: str
    name: str
    keys: tuple[str, ...]


_PAYOUT_FUND = ("rate_gap_volatility", "tracking_error", "variable_share", "smoothing_years")
DESIGNS = {
    "nursery": Kind(
        "nursery.designs.nursery.design:Nursery",
        say("Nursery plan"),
        (
            *("lifecycle.", "lending.", "levelling.", "buffer.", "reserve.", "costs.payout"),
            *(f"payout.{key}" for key in _PAYOUT_FUND),
            "conversion.risk_margin",
        ),
    ),
    "dc": Kind(
        "nursery.designs.dc:IndividualDc",
        say("Individual DC"),
        ("dc.", "lifecycle.", "conversion.risk_margin"),
    ),
    "cash-balance": Kind(
        "nursery.designs.cash_balance:CashBalance", say("Cash balance"), ("cash_balance.", "fund.")
    ),
    "db": Kind("nursery.designs.db:DefinedBenefit", say("Traditional DB"), ("db.", "fund.")),
}


class DcSettings(Section):
    """Individual defined contribution."""

    weights: Annotated[dict[str, Schedule] | None, rate(0, 1, names=True, by="age")] = Field(
        None,
        description="The portfolio. Default: the glide path of [lifecycle], without borrowing.",
    )
    extra_cost: Annotated[float, rate(0, 0.05)] = Field(
        0.0, description="A yearly charge on the balance, on top of [costs]."
    )
    payout: Literal["annuity", "drawdown"] = Field(
        "annuity",
        description="An annuity at the market price, or level payments from bonds up to the "
        "self-insurance horizon.",
    )
    loading: Annotated[float | Literal["plan"], rate(0, 0.3, words=("plan",))] = Field(
        "plan",
        description='Share of the balance that the insurer keeps; "plan" is '
        "conversion.risk_margin.",
    )

    def unused(self) -> dict[str, str]:
        return {"loading": say('dc.payout is "drawdown"')} if self.payout == "drawdown" else {}


class CashBalanceSettings(Section):
    """Notional accounts, credited by a formula."""

    credit: Annotated[float | Literal["yield", "fund"], rate(0, 0.15, words=("yield", "fund"))] = (
        Field(
            "yield",
            description='The yearly interest credit: a rate, "yield" for a bond yield, or "fund" '
            "for the fund's own return after costs, which may be negative.",
        )
    )
    credit_maturity: Annotated[int, whole(1, 40, "years")] = Field(
        10, description="The maturity of that zero-coupon yield, read at the start of each year."
    )
    credit_floor: Annotated[float, rate(0, 0.1)] = Field(
        0.0, description="The least credit in any year."
    )
    cumulative_floor: Annotated[float | Literal["none"], rate(-0.05, 0.1, words=("none",))] = Field(
        0.0,
        description="With the fund's return as the credit, every benefit is at least the pay "
        'credits rolled up at this rate. "none" takes the floor away.',
    )
    conversion_rate: Annotated[
        float | Literal["opening"], rate(-0.05, 0.15, words=("opening",))
    ] = Field(
        "opening",
        description="The interest rate at which balances become pensions, fixed for ever; "
        '"opening" is the one that matches the market at launch.',
    )

    def unused(self) -> dict[str, str]:
        keys = [] if self.credit == "yield" else ["credit_maturity", "credit_floor"]
        keys += [] if self.credit == "fund" else ["cumulative_floor"]
        return dict.fromkeys(keys, say("cash_balance.credit is {credit!r}", credit=self.credit))


class DbSettings(Section):
    """Final-salary defined benefit."""

    accrual: Annotated[float | Literal["matched"], rate(0.0001, 0.05, words=("matched",))] = Field(
        "matched",
        description='Share of final salary earned for each year; "matched" is what a launch '
        "joiner's contributions buy on the opening curve.",
    )


class FundSettings(Section):
    """The single fund behind a cash balance or DB plan."""

    weights: Annotated[dict[str, float] | None, rate(0, 1, names=True)] = Field(
        None,
        description="The portfolio, as { asset = share }; the rest is cash. Default: 55% bonds "
        "nearest to 10 years, 15% foreign bonds and 30% equities.",
    )
    recovery_years: Annotated[float, number(1, 30, "years")] = Field(
        10.0, description="Each year the sponsor pays in the deficit divided by this."
    )
    opening_funding: Annotated[float, rate(0, 3)] = Field(
        1.0,
        description="Assets at launch over what is owed then: the members' balances and the "
        "market value of the pensions in payment.",
    )
