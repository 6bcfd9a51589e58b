"""The `[levelling]` keys."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nursery.errors import InputError
from nursery.parameters import Section, rate, whole
from nursery.wording import say


class LevellingSettings(Section):
    """The floor and cap on a member's return, applied at conversion."""

    rule: Literal["collar", "reserve", "none"] = Field(
        "collar",
        description="A collar pays for its floor with a cap; a reserve pays for it with a levy.",
    )
    floor: Annotated[float | Literal["fair"], rate(-0.1, 0.15, words=("fair",))] = Field(
        0.0,
        description='The least yearly return on contributions, or "fair" for the floor that the '
        "cap pays for.",
    )
    cap: Annotated[float | Literal["fair", "none"], rate(-0.1, 0.3, words=("fair", "none"))] = (
        Field(
            "fair",
            description='The most yearly return on contributions, "fair" for the cap that pays '
            'for the floor, or "none".',
        )
    )
    basis: Literal["real", "nominal"] = Field(
        "real", description="Whether the floor and cap are returns above inflation or in money."
    )
    target: Literal["balance", "pension"] = Field(
        "balance",
        description='What the floor and cap bound. With "pension" both move with the price of the '
        "annuity, so that they bound the pension that the balance buys.",
    )
    exempt_years: Annotated[int, whole(0, 40, "years")] = Field(
        0,
        description="Members who are within this many years of the retirement age at launch have "
        "no floor and no cap.",
    )
    pricing: Literal["launch", "at-entry"] = Field(
        "launch",
        description="Whether later joiners' fair terms are fixed at launch or set from the market "
        "when they join.",
    )
    pricing_scenarios: Annotated[
        int | Literal["auto"], whole(2048, 1_000_000, "scenarios", words=("auto",))
    ] = Field(
        "auto",
        description='Risk-neutral scenarios that price the collar. "auto" follows '
        "simulation.scenarios, from 4,096 to about 200,000.",
    )

    @property
    def fair(self) -> bool:
        """Whether one end of the collar is solved from the other."""
        return self.rule == "collar" and "fair" in (self.floor, self.cap)

    def check_replaceable(self) -> None:
        """A rule passed from Python takes the place of a collar, and of nothing else."""
        if self.rule != "collar":
            raise InputError(
                say(
                    'a rule of your own replaces a collar, and the plan has "{rule}"',
                    rule=self.rule,
                ),
                say("Leave levelling.rule at its default."),
                place="levelling.rule",
            )

    def unused(self) -> dict[str, str]:
        reason = say('levelling.rule is "{rule}"', rule=self.rule)
        if self.rule == "none":
            return dict.fromkeys(type(self).model_fields.keys() - {"rule"}, reason)
        if self.rule == "reserve":
            return dict.fromkeys(("cap", "pricing", "exempt_years"), reason)
        return {} if self.fair else {"pricing": say('neither the floor nor the cap is "fair"')}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rule == "none":
            return self
        if self.floor == "fair" and (self.rule == "reserve" or isinstance(self.cap, str)):
            raise InputError(
                say("a fair floor needs a collar with a stated cap to pay for it"),
                say("Give levelling.cap as a rate, or give the floor as a rate."),
                place="levelling.floor",
            )
        both_stated = not isinstance(self.floor, str) and not isinstance(self.cap, str)
        if both_stated and float(self.floor) > float(self.cap):
            raise InputError(
                say(
                    "the floor, {floor:.2%}, is above the cap, {cap:.2%}",
                    floor=self.floor,
                    cap=self.cap,
                ),
                say("Lower the floor or raise the cap."),
                place="levelling.floor",
            )
        if self.fair and self.pricing == "at-entry" and self.basis == "nominal":
            raise InputError(
                say(
                    "pricing at entry follows real interest rates, so it needs a real floor and cap"
                ),
                say('Set levelling.basis = "real", or price at launch.'),
                place="levelling.pricing",
            )
        return self
