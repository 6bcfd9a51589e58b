"""`size`, for each design that has something to size."""

from nursery.designs import require
from nursery.designs.nursery.sizing import size as cushions
from nursery.designs.nursery.sizing.size import CONFIDENCE, LIMIT, Sizing
from nursery.designs.pooled.sizing import USUAL_HORIZON, RiskFunding, size_risk_funding
from nursery.plan.schema import Plan
from nursery.provenance import recorded


@recorded
def size(
    plan: Plan | None = None,
    *,
    max_call: float = LIMIT,
    confidence: float = CONFIDENCE,
    horizon: int | None = None,
    variable_share: float | None = None,
    threads: int | None = None,
) -> Sizing | RiskFunding:
    """Size a plan's cushions, and confirm them on fresh scenarios.

    A Nursery plan's buffer runs out with a real-world chance of at most `max_call`, and its payout
    fund is never in deficit with `confidence`, from launch to the year `horizon` years later (by
    default the projection's last). The margin is also sized with with-profits, on `variable_share`
    of each pension if the plan has no such rule. A reserve plan's levy is solved too.

    For a risk-sharing plan it finds the share of the risk amount to fund, so that benefits are cut
    within `horizon` years (by default 10) with a chance of at most `max_call`.
    """
    plan = plan or Plan()
    require(plan, "size", "nursery", "risk-sharing")
    if plan.design == "nursery":
        return cushions.size(
            plan,
            max_call=max_call,
            confidence=confidence,
            horizon=horizon,
            variable_share=variable_share,
            threads=threads,
        )
    if confidence != CONFIDENCE:
        require(plan, "--confidence", "nursery")
    if variable_share is not None:
        require(plan, "--variable-share", "nursery")
    years = cushions.checked_horizon(plan, max_call, confidence, horizon)
    return size_risk_funding(plan, max_call, horizon or min(years, USUAL_HORIZON), threads)
