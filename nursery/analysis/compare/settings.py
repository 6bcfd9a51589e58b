"""The keys that describe the three built-in rivals. The defaults are assumptions."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError
from pydantic.fields import FieldInfo

from nursery.errors import InputError
from nursery.parameters import Schedule, Section, number, rate, whole
from nursery.plan.messages import explain, unknown_key
from nursery.plan.schema import nested


class DcSettings(Section):
    """Individual defined contribution."""

    weights: Annotated[dict[str, Schedule] | None, rate(0, 1, names=True, by="age")] = Field(
        None, description="The portfolio. Default: the first plan's glide path, without borrowing."
    )
    extra_cost: Annotated[float, rate(0, 0.05)] = Field(
        0.0, description="A yearly charge on the balance, on top of the first plan's costs."
    )
    payout: Literal["annuity", "drawdown"] = Field(
        "annuity",
        description="An annuity at the market price, or level payments from bonds up to the "
        "self-insurance horizon.",
    )
    loading: Annotated[float | Literal["plan"], rate(0, 0.3, words=("plan",))] = Field(
        "plan",
        description='Share of the balance that the insurer keeps; "plan" is the first plan\'s '
        "risk margin.",
    )

    def unused(self) -> dict[str, str]:
        return {"loading": 'dc.payout is "drawdown"'} if self.payout == "drawdown" else {}


class CashBalanceSettings(Section):
    """Notional accounts, credited by a formula."""

    credit: Annotated[float | Literal["yield"], rate(0, 0.15, words=("yield",))] = Field(
        "yield", description='The yearly interest credit: a rate, or "yield" for a bond yield.'
    )
    credit_maturity: Annotated[int, whole(1, 40, "years")] = Field(
        10, description="The maturity of that zero-coupon yield, read at the start of each year."
    )
    credit_floor: Annotated[float, rate(0, 0.1)] = Field(
        0.0, description="The least credit in any year."
    )
    conversion_rate: Annotated[
        float | Literal["opening"], rate(-0.05, 0.15, words=("opening",))
    ] = Field(
        "opening",
        description="The interest rate at which balances become pensions, fixed for ever; "
        '"opening" is the one that matches the market at launch.',
    )

    def unused(self) -> dict[str, str]:
        keys = () if self.credit == "yield" else ("credit_maturity", "credit_floor")
        return dict.fromkeys(keys, "cash_balance.credit is a fixed rate")


class DbSettings(Section):
    """Final-salary defined benefit."""

    accrual: Annotated[float | Literal["matched"], rate(0.0001, 0.05, words=("matched",))] = Field(
        "matched",
        description='Share of final salary earned for each year; "matched" is what a launch '
        "joiner's contributions buy on the opening curve.",
    )


class FundSettings(Section):
    """The single fund behind each of the cash balance and DB plans."""

    weights: Annotated[dict[str, float] | None, rate(0, 1, names=True)] = Field(
        None, description="The common portfolio of cash balance and DB. The rest is cash."
    )
    recovery_years: Annotated[float, number(1, 30, "years")] = Field(
        10.0, description="Each year the sponsor pays in the deficit divided by this."
    )


class RivalSettings(Section):
    dc: DcSettings = DcSettings()
    cash_balance: CashBalanceSettings = CashBalanceSettings()
    db: DbSettings = DbSettings()
    fund: FundSettings = FundSettings()

    def unused(self) -> dict[str, str]:
        return {f"{name}.{key}": why for name, part in self for key, why in part.unused().items()}


def rival_keys() -> dict[str, FieldInfo]:
    return {
        f"{name}.{key}": field
        for name, section in RivalSettings()
        for key, field in type(section).model_fields.items()
    }


def rival_settings(values: Mapping[str, Any]) -> RivalSettings:
    """From values by dotted key, such as {"db.accrual": "1%"}."""
    known = rival_keys()
    for key in values:
        if key not in known:
            guess = unknown_key(str(key), known)
            fix = guess.fix if "?" in guess.fix else f"The rivals' keys are {', '.join(known)}."
            raise InputError("the rivals have no such key", fix, place=str(key))
    try:
        settings = RivalSettings(**nested(values))
    except ValidationError as error:
        raise explain(error, known) from None
    for key, reason in settings.unused().items():
        if key in values:
            cause = f"this key would be ignored, because {reason}"
            raise InputError(cause, "Remove it, or change that choice.", place=key)
    return settings
