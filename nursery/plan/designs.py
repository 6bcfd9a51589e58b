"""The designs that a plan can have, and the keys of those beside the Nursery plan.

The defaults are assumptions, not estimates from any country's plans.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nursery.errors import InputError
from nursery.parameters import Schedule, Section, number, rate, whole
from nursery.wording import say


@dataclass(frozen=True)
class Kind:
    """A design's class, as "module:name", and the `keys` or sections that not every design has."""

    home: str
    name: str
    keys: tuple[str, ...]


_PAYOUT_FUND = ("rate_gap_volatility", "tracking_error", "variable_share", "smoothing_years")
_POOL = ("fund.weights", "fund.opening_funding")
POOLED = ("risk-sharing", "cdc")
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
    "risk-sharing": Kind(
        "nursery.designs.pooled.risk_sharing:RiskSharing",
        say("Risk-sharing plan"),
        ("risk_sharing.", "db.", "cash_balance.", *_POOL),
    ),
    "cdc": Kind("nursery.designs.pooled.cdc:CollectiveDc", say("Collective DC"), ("cdc.", *_POOL)),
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
        "joiner's contributions buy on the opening curve; in a risk-sharing plan, what a new "
        "member's buy at the valuation rate.",
    )


_ValuationRate = Annotated[float | Literal["expected"], rate(-0.02, 0.15, words=("expected",))]


class RiskSharingSettings(Section):
    """Japan's risk-sharing plan: fixed contributions, and one rate that adjusts every benefit."""

    formula: Literal["db", "cash-balance"] = Field(
        "db", description="The benefit before adjustment, with the keys of [db] or [cash_balance]."
    )
    risk_funded: Annotated[float, rate(0, 1)] = Field(
        0.5,
        description="Share of the risk amount that the sponsor funds, as far as a surplus at "
        "launch leaves it uncovered.",
    )
    risk_years: Annotated[int, whole(5, 20, "years")] = Field(
        10, description="The years of level risk contributions."
    )
    deficit_years: Annotated[int, whole(3, 20, "years")] = Field(
        5,
        description="The years of level special contributions, which pay off a deficit at launch.",
    )
    phasing_years: Annotated[int, whole(1, 5, "years")] = Field(
        1, description="The equal yearly steps in which the adjustment rate moves to a new value."
    )
    delay: Annotated[int, whole(0, 1, "years")] = Field(
        0, description="0 starts a new rate in the year after the valuation, and 1 a year later."
    )
    valuation_rate: _ValuationRate = Field(
        "expected",
        description='The rate that values benefits; "expected" is the median return on the fund '
        "over the next 30 years, after costs.",
    )
    review_years: Annotated[int, whole(1, 5, "years")] = Field(
        5, description="How often the valuation basis and the risk amount are reset."
    )
    equity_risk: Annotated[float, rate(0, 1)] = Field(
        0.5, description="The risk amount's coefficient on equities. An assumption."
    )
    bond_risk: Annotated[float, rate(0, 1)] = Field(
        0.05, description="The risk amount's coefficient on domestic bonds. An assumption."
    )
    foreign_bond_risk: Annotated[float, rate(0, 1)] = Field(
        0.25, description="The risk amount's coefficient on foreign bonds. An assumption."
    )
    cash_risk: Annotated[float, rate(0, 1)] = Field(
        0.0, description="The risk amount's coefficient on cash. An assumption."
    )
    rate_fall: Annotated[float, rate(0, 0.03)] = Field(
        0.01, description="The fall in the valuation rate whose cost the risk amount includes."
    )
    steady_state: bool = Field(
        True,
        description="Whether the risk amount is that of the plan's steady state, where that is "
        "more than on today's members. An assumption.",
    )


class CdcSettings(Section):
    """UK-style collective DC: fixed contributions, and one yearly increase for all pensions."""

    accrual: Annotated[
        float | Literal["matched", "dynamic"], rate(0.0001, 0.05, words=("matched", "dynamic"))
    ] = Field(
        "matched",
        description='The pension earned in a year, as a share of its pay. "matched" is the share '
        'that the first year\'s contributions pay for; "dynamic" gives each member what their own '
        "contribution buys.",
    )
    target: Annotated[float, rate(-0.1, 0.05)] = Field(
        0.0,
        description="The yearly increase above inflation on which launch's terms are set. It is "
        "never less than no increase in money.",
    )
    ceiling: Annotated[float, rate(-0.1, 0.1)] = Field(
        0.02,
        description="The most that the yearly increase may be above inflation. Any more is paid "
        "as a bonus at once. An assumption.",
    )
    valuation_rate: _ValuationRate = Field(
        "expected",
        description='The rate that values pensions; "expected" is the median return on each '
        "age's portfolio, after costs.",
    )
    weights: Annotated[dict[str, Schedule] | None, rate(0, 1, names=True, by="age")] = Field(
        None,
        description="The portfolio by age, in retirement too. The fund holds their mean, weighted "
        "by liability. Default: fund.weights at every age.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.target > self.ceiling:
            raise InputError(
                say(
                    "the target, {target:.2%}, is above the ceiling, {ceiling:.2%}",
                    target=self.target,
                    ceiling=self.ceiling,
                ),
                say("Lower cdc.target, or raise cdc.ceiling."),
                place="cdc.target",
            )
        return self


class FundSettings(Section):
    """The single fund behind a cash balance, DB or pooled plan."""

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
