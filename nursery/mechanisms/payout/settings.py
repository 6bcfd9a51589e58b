"""The `[payout]` keys."""

from typing import Annotated

from pydantic import Field

from nursery.parameters import Section, number, rate
from nursery.wording import say


class PayoutSettings(Section):
    """The payout fund's three risks, and the with-profits rule."""

    rate_gap_volatility: Annotated[float, rate(0, 0.02)] = Field(
        0.001,
        description="Standard deviation of the gap between the interest rate fixed for conversion "
        "and the market's on the day. The default is 0 in the flat market.",
    )
    tracking_error: Annotated[float, rate(0, 0.1)] = Field(
        0.002,
        description="Yearly standard deviation of the matching bonds' return about the "
        "liabilities'. The default is 0 in the flat market.",
    )
    longevity_risk: Annotated[float, number(0, 2, "times the table's")] = Field(
        1.0,
        description="Uncertainty in the mortality trend, as a multiple of that in the table's "
        "Lee-Carter model.",
    )
    drift_error: bool = Field(
        False,
        description="Whether each scenario has its own error in the Lee-Carter model's yearly "
        "improvement, as large as the years fitted imply.",
    )
    variable_share: Annotated[float, rate(0, 1)] = Field(
        0.0,
        description="With-profits: the share of each new pension that moves with the funding "
        "ratio. 0 turns the rule off.",
    )
    smoothing_years: Annotated[float, number(1, 30, "years")] = Field(
        5.0, description="With-profits: the years over which a surplus or shortfall is passed on."
    )

    def unused(self) -> dict[str, str]:
        unused: dict[str, str] = (
            {} if self.variable_share else {"smoothing_years": say("payout.variable_share is 0")}
        )
        if not self.longevity_risk:
            unused["drift_error"] = say("payout.longevity_risk is 0")
        return unused
