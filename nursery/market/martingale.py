"""Whether a scenario set is risk-neutral: no asset may be expected to beat cash."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nursery.market.scenario_set import ScenarioSet

STANDARD_ERRORS = 5.0
ALLOWANCE = 0.001
"""A yearly drift that annual steps and interpolated curves can cause in a sound set."""
SPAN = 10
"""Years that are also tested together, so that drifts of opposite sign cannot cancel."""


@dataclass(frozen=True)
class Drift:
    """The mean of an asset's gross return over cash's, less 1, from year `first` to `last`."""

    asset: str
    first: int
    last: int
    mean: float
    standard_error: float

    @property
    def severity(self) -> float:
        """Above 1, the test fails."""
        return abs(self.mean) / (STANDARD_ERRORS * self.standard_error + ALLOWANCE)


def drifts(scenarios: ScenarioSet, assets: Iterable[str]) -> list[Drift]:
    """Each asset's drift over the whole set and over each `SPAN`. It needs two scenarios or more.

    Yearly returns are tested because the tails of a century's deflated value are too heavy for a
    standard error to be trusted.
    """
    cash, years = scenarios.cash, scenarios.years
    spans = [(0, years), *((at, min(at + SPAN, years)) for at in range(0, years, SPAN))]
    found = []
    for asset in assets:
        gross = scenarios.gross_returns(asset)
        if gross is None or asset == "cash":
            continue
        for start, stop in dict.fromkeys(spans):
            means = (gross[start:stop] / cash[start:stop]).mean(0) - 1
            error = float(means.std(ddof=1) / np.sqrt(len(means)))
            found.append(Drift(asset, start + 1, stop, float(means.mean()), error))
    return found
