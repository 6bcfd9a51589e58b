"""What the optimiser maximises, and the limits within which it must stay."""

import math
import re
from dataclasses import dataclass

from nursery.analysis.search.metrics import Metrics
from nursery.engine.quantiles import chance_error
from nursery.errors import InputError

CERTAINTY_EQUIVALENT = "certainty-equivalent"
CAUTION = 2.0
"""Standard errors by which the search stays inside the limit on calls. The best of many designs
tends to be a lucky one, and would otherwise break the limit on fresh scenarios half the time."""


def percentile_of(objective: str) -> float | None:
    """The percentile that `objective` names, or None for the certainty equivalent."""
    if objective == CERTAINTY_EQUIVALENT:
        return None
    if (found := re.fullmatch(r"p(\d{1,2}(\.\d+)?)", objective)) and 1 <= float(found[1]) <= 99:
        return float(found[1])
    raise InputError(
        f"{objective!r} is not an objective",
        f'Write "{CERTAINTY_EQUIVALENT}", or a percentile of the replacement rate from p1 to p99.',
        place="--objective",
    )


@dataclass(frozen=True)
class Goal:
    """`own_pooled_share` is that of the plan as given, which is therefore charged nothing."""

    percentile: float | None
    max_call: float
    max_transfer: float
    bequest: float
    scenarios: int
    own_pooled_share: float = 0.0

    def __post_init__(self) -> None:
        for name in ("max_call", "max_transfer", "bequest"):
            if not 0 <= (value := getattr(self, name)) <= 1:
                place = "--" + name.replace("_", "-")
                raise InputError(f"{value:g} is not a share", "Give 0 to 1.", place=place)

    @property
    def metric(self) -> str:
        level = self.percentile
        return "certainty_equivalent" if level is None else f"replacement_rate_p{level:g}"

    @property
    def call_target(self) -> float:
        """The highest chance of a call that the search accepts on its own scenarios."""
        return max(self.max_call - CAUTION * chance_error(self.max_call, self.scenarios), 0.0)

    def control(self, metrics: Metrics) -> float:
        """The factor that charges for pooling earlier than the plan does, or credits later."""
        kept = 1 - self.bequest * metrics["pooled_share"]
        return kept / (1 - self.bequest * self.own_pooled_share)

    def value(self, metrics: Metrics) -> float:
        return metrics[self.metric] * self.control(metrics) if metrics else math.nan

    def excesses(self, metrics: Metrics) -> tuple[float, float]:
        """How far calls and transfers are past their limits; zero or less is within them.

        A chance is on the normal scale, where a tail moves about evenly with its causes.
        """
        from scipy.special import ndtri

        chance, target = (
            ndtri((share * self.scenarios + 0.5) / (self.scenarios + 1))
            for share in (metrics["any_call_probability"], self.call_target)
        )
        transfer = metrics.get("largest_transfer", 0.0) - self.max_transfer
        return float(chance - target), 100 * transfer

    def allows(self, metrics: Metrics) -> bool:
        return self.value(metrics) > 0 and max(self.excesses(metrics)) <= 0
