"""The `[public]` keys."""

from typing import Annotated

from pydantic import Field

from nursery.parameters import FileName, Section, number, rate, whole
from nursery.wording import say

TWO_TIER = "japan-two-tier"


class PublicSettings(Section):
    """The public pension underneath the plan, projected on the same scenarios."""

    enabled: bool = Field(
        False,
        description="Whether `run` projects the public pension too. A [public] section that does "
        "not say turns it on.",
    )
    scheme: Annotated[str, FileName((TWO_TIER, "japan-2024", "japan-2004"))] = Field(
        "japan-2024",
        description='"japan-two-tier" follows the law of 2024, and works out the pension of a '
        'single member from their pay and career. "japan-2024", "japan-2004" and scheme files have '
        "one slide, and give everyone a model couple's pension. All run on the plan's market.",
    )
    equity_share: Annotated[float, rate(0, 1)] = Field(
        0.5, description="Share of the public reserve held in equities; the rest is in bonds."
    )
    salary_factor: Annotated[float, number(0.05, 3)] = Field(
        0.81,
        description="Turns a one-slide scheme's replacement rate into a share of the member's "
        "final salary. The default takes Japan's model couple from the net to the gross wage.",
    )
    start_age: Annotated[int | None, whole(60, 75, "age")] = Field(
        None,
        description="With two tiers, the age at which the public pension is claimed. Default: "
        "when the plan's pension starts, but from 60 to 75.",
    )
    career_start: Annotated[int | None, whole(15, 79, "age")] = Field(
        None,
        description="With two tiers, the age from which members have been employees, here or "
        "elsewhere, on the plan's pay scale. Default: the entry age.",
    )
    basic_years: Annotated[int, whole(10, 40, "years")] = Field(
        40,
        description="With two tiers, the years from 20 to 59 that count for the basic pension, in "
        "work or out of it.",
    )
    target: Annotated[float, rate(0.05, 2)] = Field(
        0.7, description="The total replacement rate, public and the plan's, that members aim for."
    )
    confidence: Annotated[float, rate(0.05, 0.99)] = Field(
        0.8, description="The chance with which an extra contribution must make up for the slide."
    )

    def unused(self) -> dict[str, str]:
        if not self.enabled:
            keys = set(type(self).model_fields) - {"enabled"}
            return dict.fromkeys(keys, say("public.enabled is false"))
        if self.scheme == TWO_TIER:
            return {"salary_factor": say("the two tiers are worked out from the member's own pay")}
        reason = say('public.scheme is not "japan-two-tier"')
        return dict.fromkeys(("start_age", "career_start", "basic_years"), reason)
