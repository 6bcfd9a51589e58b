"""The best individual DC, and why a design falls short of the limit.

From the limit down, as shares of it that add up to 1 with the design's own share:

    constraints  what the best individual DC loses before costs and margin. It cannot borrow, holds
                 only the assets on offer, and rebalances yearly to weights that depend on age alone
    costs        the investment costs that a member bears until conversion
    margin       what is kept on conversion
    rest         all else: another glide path, lending, levelling, a formula, and transfers.
                 It is negative where the design does better than the best DC
"""

from dataclasses import replace

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs import prepare
from nursery.engine.design import Design
from nursery.engine.generations import Generations
from nursery.plan.model import Model, assemble
from nursery.plan.schema import Plan
from nursery.wording import say

BEST_DC = say("Best DC")
PARTS = ("constraints", "costs", "margin", "rest")
_BOLDEST = 0.05


def best_dc(plan: Plan, risk_aversion: float) -> Plan:
    """The plan's members, assets, costs, pension and margin, each account on its own.

    It follows the glide path on total wealth for `risk_aversion`, with no bounds.
    """
    keys: dict[str, object] = {f"lifecycle.{key}": None for key in plan.lifecycle.model_fields_set}
    keys |= {"lifecycle.wealth": "total", "lifecycle.risk_aversion": max(risk_aversion, _BOLDEST)}
    if plan.design == "dc" and plan.dc.payout == "annuity":
        keys["dc.loading"] = plan.dc.loading
    return plan.as_design("dc", keys | {"name": str(BEST_DC)})


def prepare_best_dc(model: Model, risk_aversion: float) -> Design:
    return prepare(assemble(best_dc(model.plan, risk_aversion), model.store))


def free_of_charge(best: Design) -> Design:
    """The best DC's portfolios, with no costs and no margin."""
    free = best.model.plan.replace({"costs.equity": 0, "costs.bonds": 0, "dc.loading": 0})
    return replace(best, model=best.model.changed(plan=free))


def _cost_drag(design: Design, generations: Generations) -> FloatArray:
    """By cohort, the share of its contributions' market value that charges take by conversion."""
    model, charges = design.model, design.charges()
    years = np.arange(float(charges.shape[1]))
    growth = (1 + model.plan.members.real_wage_growth) ** years
    paid = (
        model.cohorts.schedule[:, : len(years)] * growth * model.market.opening_prices(years, True)
    )
    kept = np.cumprod(1 - charges[:, ::-1], axis=1)[:, ::-1]
    lost, whole = (generations.average(each.sum(1)) for each in (paid * (1 - kept), paid))
    return np.asarray(lost / np.where(whole > 0, whole, np.nan))


def shortfall(
    design: Design,
    generations: Generations,
    equivalent: FloatArray,
    limit: FloatArray,
    reachable: FloatArray,
) -> dict[str, FloatArray]:
    """Columns by cohort. `reachable` is the best DC's share of its limit, free of charge."""
    share, costs = equivalent / limit, reachable * _cost_drag(design, generations)
    margin = (reachable - costs) * design.margin * (1 - design.model.plan.conversion.lump_sum)
    parts = 1 - reachable, costs, margin, reachable - costs - margin - share
    lost = {f"lost_to_{name}": part for name, part in zip(PARTS, parts, strict=True)}
    return {"limit": limit, "share_of_limit": share, **lost}
