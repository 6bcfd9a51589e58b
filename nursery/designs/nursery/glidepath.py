"""The glide path, as tables."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from nursery.assumed import Assumption, assumed_rows
from nursery.designs import require
from nursery.designs.nursery.portfolio_limits import lending_notices, limits_table, loans_table
from nursery.mechanisms.lifecycle import GlidePath
from nursery.mechanisms.total_wealth import hedging_assets
from nursery.plan.model import assemble
from nursery.plan.schema import Plan


@dataclass(frozen=True)
class GlidePathResult:
    """Shares of the balance, with a row an age and a column an asset.

    `weights` is `speculative` plus `hedging`, and each row adds up to 1. A borrower's hedging part
    is negative: it is the elders' basket, borrowed in full. `ages` gives each age's risk aversion
    and the totals held speculatively, held to hedge and borrowed.

    On total wealth, equities and foreign bonds are the speculative part, and a borrower is short of
    what it borrows. `loans` then says who lends what, and `limits` what each limit costs.
    """

    weights: pd.DataFrame
    speculative: pd.DataFrame
    hedging: pd.DataFrame
    ages: pd.DataFrame
    notices: tuple[str, ...]
    loans: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    assumed: tuple[Assumption, ...] = field(default=(), repr=False)

    def table(self) -> pd.DataFrame:
        """`ages` and `weights` side by side."""
        return self.ages.join(self.weights).reset_index()

    def summary(self) -> dict[str, Any]:
        parts = {"weights": self.weights, "speculative": self.speculative, "hedging": self.hedging}
        totals = self.ages.drop(columns=["speculative", "hedging"])
        tables = {"loans": self.loans, "limits": self.limits}
        return {
            "ages": [
                {"age": age, **totals.loc[age], **{k: dict(v.loc[age]) for k, v in parts.items()}}
                for age in self.ages.index
            ],
            **{name: rows.to_dict("records") for name, rows in tables.items() if rows is not None},
            "assumed": assumed_rows(self.assumed, named=True),
            "notices": self.notices,
        }


def describe(glide: GlidePath, notices: tuple[str, ...] = ()) -> GlidePathResult:
    borrowing = glide.borrowed[:, None] > 0
    hedging = np.where(borrowing, -np.outer(glide.borrowed, glide.basket), glide.hedging) + 0.0
    speculative = glide.levered - glide.hedging
    index = pd.Index(glide.ages, name="age")
    with np.errstate(divide="ignore"):
        totals = {
            "risk_aversion": 1 / glide.tolerance,
            "speculative": speculative.sum(1),
            "hedging": glide.hedging.sum(1),
            "borrowed": glide.borrowed,
        }
    if loans := glide.loans:
        hedges, net = hedging_assets(glide.assets), glide.levered - loans.borrowed
        speculative, hedging = net * ~hedges + 0.0, net * hedges + 0.0
        totals |= {"lent": loans.lent.sum(1), "contributions_to_come": loans.future}
    weights, speculative_part, hedging_part = (
        pd.DataFrame(part, index, list(glide.assets))
        for part in (speculative + hedging, speculative, hedging)
    )
    return GlidePathResult(
        weights, speculative_part, hedging_part, pd.DataFrame(totals, index), notices
    )


def glidepath(plan: Plan | None = None) -> GlidePathResult:
    """The portfolio of each age, split into its speculative and hedging parts."""
    plan = plan or Plan()
    require(plan, "glidepath", "nursery", "dc")
    if plan.dc.weights is not None:
        plan = plan.replace({"dc.weights": None, "lifecycle.weights": plan.dc.weights})
    model = assemble(plan)
    result = describe(model.glide, (*model.notices, *lending_notices(model)))
    result = replace(result, assumed=model.assumed)
    if not model.glide.loans:
        return result
    return replace(result, loans=loans_table(model.glide), limits=limits_table(model))
