"""The `[public]` keys."""

from typing import Annotated

from pydantic import Field

from nursery.parameters import FileName, Section, number, rate
from nursery.wording import say


class PublicSettings(Section):
    """The public pension underneath the plan, projected on the same scenarios."""

    enabled: bool = Field(
        False,
        description="Whether `run` projects the public pension too. A [public] section that does "
        "not say turns it on.",
    )
    scheme: Annotated[str, FileName(("japan-2024", "japan-2004"))] = Field(
        "japan-2024",
        description='"japan-2024", "japan-2004" or a scheme file. Its expected inflation, wage '
        "growth and return give way to the plan's market.",
    )
    equity_share: Annotated[float, rate(0, 1)] = Field(
        0.5, description="Share of the public reserve held in equities; the rest is in bonds."
    )
    salary_factor: Annotated[float, number(0.05, 3)] = Field(
        0.81,
        description="Turns the scheme's replacement rate into a share of the member's final "
        "salary. The default takes Japan's model couple from the net to the gross wage.",
    )
    target: Annotated[float, rate(0.05, 2)] = Field(
        0.7, description="The total replacement rate, public and Nursery, that members aim for."
    )
    confidence: Annotated[float, rate(0.05, 0.99)] = Field(
        0.8, description="The chance with which an extra contribution must make up for the slide."
    )

    def unused(self) -> dict[str, str]:
        keys = () if self.enabled else set(type(self).model_fields) - {"enabled"}
        return dict.fromkeys(keys, say("public.enabled is false"))
