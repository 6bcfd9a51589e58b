"""The `[simulation]` and `[costs]` keys."""

from typing import Annotated

import numpy as np
from pydantic import Field

from nursery.arrays import FloatArray
from nursery.parameters import Section, rate, whole


class SimulationSettings(Section):
    """The size of the projection."""

    scenarios: Annotated[int, whole(1, 2_000_000, "scenarios")] = Field(
        10_000, description="How many real-world scenarios to project."
    )
    years: Annotated[int, whole(2, 150, "years")] = Field(
        100, description="How many years to project."
    )
    seed: Annotated[int, whole(0, 2**32 - 1)] = Field(
        1, description="Fixes the random draws, so that a run can be repeated."
    )
    start_year: Annotated[int, whole(1900, 2100, "year")] = Field(
        2026, description="The calendar year of launch. Money is shown in its prices."
    )


class CostSettings(Section):
    """What the managers charge each year, as a share of what they hold."""

    equity: Annotated[float, rate(0, 0.05)] = Field(0.002, description="On equities in accounts.")
    bonds: Annotated[float, rate(0, 0.05)] = Field(
        0.001, description="On bonds and cash in accounts."
    )
    payout: Annotated[float, rate(0, 0.05)] = Field(
        0.0, description="On the payout fund's bonds. The risk margin has to cover it."
    )

    def by_asset(self, assets: tuple[str, ...]) -> FloatArray:
        return np.array([self.equity if "equity" in asset else self.bonds for asset in assets])
