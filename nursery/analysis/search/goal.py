"""What the optimiser maximises, and the limits within which it must stay."""

import math
import re
from dataclasses import dataclass

from nursery.analysis.search.metrics import CHARGE, Metrics
from nursery.engine.quantiles import chance_error
from nursery.errors import InputError
from nursery.wording import say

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
        say("{objective!r} is not an objective", objective=objective),
        say(
            'Write "certainty-equivalent", or a percentile of the replacement rate from p1 to p99.'
        ),
        place="--objective",
    )


@dataclass(frozen=True)
class Goal:
    """`own_pooled_share` is that of the plan as given, which is therefore charged nothing.

    `max_behind` is the most by which any cohort may fall short of the best individual DC.
    """

    percentile: float | None
    max_call: float
    max_transfer: float
    bequest: float
    scenarios: int
    own_pooled_share: float = 0.0
    max_behind: float | None = None

    def __post_init__(self) -> None:
        for name in ("max_call", "max_transfer", "bequest", "max_behind"):
            # A plan's own transfer, which is the default limit, may exceed the contributions.
            most = math.inf if name == "max_transfer" else 1
            if not 0 <= (value := getattr(self, name) or 0) <= most:
                place = "--" + name.replace("_", "-")
                raise InputError(
                    say("{value:g} is not a share", value=value), say("Give 0 to 1."), place=place
                )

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
        """The objective, after the charges for pooling and for the sponsor's capital."""
        if not metrics:
            return math.nan
        return metrics[self.metric] * self.control(metrics) * (1 - metrics.get(CHARGE, 0.0))

    def excesses(self, metrics: Metrics) -> tuple[float, ...]:
        """How far calls, transfers and the worst-off cohort are past any limits, if above zero.

        A chance is on the normal scale, where a tail moves about evenly with its causes.
        """
        from scipy.special import ndtri

        chance, target = (
            ndtri((share * self.scenarios + 0.5) / (self.scenarios + 1))
            for share in (metrics["any_call_probability"], self.call_target)
        )
        transfer = metrics.get("largest_transfer", 0.0) - self.max_transfer
        excesses = float(chance - target), 100 * transfer
        if self.max_behind is None:
            return excesses
        return *excesses, 100 * (-metrics["worst_against_best_dc_gain"] - self.max_behind)

    def allows(self, metrics: Metrics) -> bool:
        return self.value(metrics) > 0 and max(self.excesses(metrics)) <= 0
