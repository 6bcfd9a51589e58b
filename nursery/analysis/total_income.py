"""The member's total income: the public pension and the plan's, on the same scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import BoolArray, FloatArray
from nursery.engine.generations import Generations
from nursery.engine.quantiles import percentile_error, points
from nursery.engine.tally import Sums, Tally
from nursery.market.paths import Paths
from nursery.plan.public import TWO_TIER
from nursery.plan.schema import plan_values
from nursery.public.plan_pension import OneSlidePension
from nursery.public.two_tier.plan_pension import TwoTierPension
from nursery.wording import say

_FURTHER = "public "
"""Marks the sums of a scheme's further figures."""


@dataclass(frozen=True)
class TotalIncome:
    """`proportional` marks the cohorts whose pension is in proportion to the contribution rate."""

    generations: Generations
    public: OneSlidePension | TwoTierPension
    proportional: BoolArray

    @classmethod
    def of(cls, generations: Generations) -> "TotalIncome":
        model = generations.model
        kind = TwoTierPension if model.plan.public.scheme == TWO_TIER else OneSlidePension
        fixed_formula = any(
            key.endswith(".accrual") and not isinstance(value, str)
            for key, value in plan_values(model.plan).items()
        )
        proportional = (generations.average(model.cohorts.opening) == 0) & (not fixed_formula)
        return cls(generations, kind.of(generations), proportional)

    @property
    def notices(self) -> tuple[str, ...]:
        return self.public.notices

    def by_cohort(self, own_rate: FloatArray, paths: Paths) -> tuple[dict[str, FloatArray], Sums]:
        """Figures [cohort, scenario] beside the plan's `own_rate`, and sums over the scenarios.

        `extra_contribution` is the share of salary, on top of the plan's, whose pension equals
        what the slide took in that scenario.
        """
        plan, public = self.generations.model.plan, self.public.rates(paths)
        total, loss = public.paid + own_rate, np.maximum(public.unslid - public.paid, 0)
        extra = loss / np.maximum(own_rate / plan.members.mean_contribution_rate, 1e-12)
        figures = {
            "public_replacement_rate": public.paid,
            "total_replacement_rate": total,
            "lost_to_slide": loss,
            "extra_contribution": np.where(self.proportional[:, None], extra, np.nan),
        }
        sums = {_FURTHER + name: each for name, each in public.further.items()}
        short = np.where(np.isnan(total), np.nan, total < plan.public.target)
        return figures, sums | {"short": short.sum(1)}

    def _further(self, tally: Tally) -> Sums:
        means = tally.means.items()
        return {name.removeprefix(_FURTHER): v for name, v in means if name.startswith(_FURTHER)}

    def table(self, tally: Tally, cohorts: pd.DataFrame) -> pd.DataFrame:
        """`cohorts` has the percentiles of the plan's own replacement rate."""
        spreads, confidence = tally.spreads, 100 * tally.model.plan.public.confidence
        (extra,) = spreads["extra_contribution"].percentiles([confidence]).values()
        return pd.DataFrame(
            {
                **self.generations.columns(),
                **spreads["public_replacement_rate"].percentiles((5, 50, 95), "public_"),
                **{f"nursery_p{level}": cohorts[f"p{level}"].to_numpy() for level in (5, 50, 95)},
                **spreads["total_replacement_rate"].percentiles(prefix="total_"),
                "chance_below_target": tally.means["short"],
                "mean_lost_to_slide": spreads["lost_to_slide"].mean,
                "extra_contribution": extra,
                **self._further(tally),
            }
        )

    def headlines(self, tally: Tally) -> dict[str, Any]:
        """For the headline cohort."""
        plan, extra = tally.model.plan, tally.sample("extra_contribution")
        level, row = 100 * plan.public.confidence, self.generations.reference
        needed = float(np.percentile(extra, level))
        return {
            "replacement_rate": points(tally.sample("public_replacement_rate")),
            "total_replacement_rate": points(tally.sample("total_replacement_rate")),
            "target": plan.public.target,
            "chance_below_target": float(tally.means["short"][row]),
            "mean_lost_to_slide": float(tally.sample("lost_to_slide").mean()),
            "confidence": plan.public.confidence,
            "extra_contribution": needed,
            "extra_contribution_standard_error": percentile_error(extra, level),
            "contribution_rate": plan.members.mean_contribution_rate + needed,
            **{name: float(means[row]) for name, means in self._further(tally).items()},
            "scope": vars(self.public.scope) | {"unit": say("shares of the member's last salary")},
        }
