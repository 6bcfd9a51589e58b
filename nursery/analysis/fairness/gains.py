"""What each mechanism adds to the certainty-equivalent pension, and what that depends on.

The buffer starts with the sponsor's money and ends with money that nobody has been paid. A
*treatment* says whether members are charged for the first and credited with the second. Either is
done at market value, as one proportional change to the pensions of every cohort shown.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.fairness.accounts import GenerationalAccounts
from nursery.analysis.fairness.designs import INDIVIDUAL_DC, Designs
from nursery.analysis.fairness.estimates import standard_error
from nursery.analysis.welfare import UtilitySums, Welfare
from nursery.arrays import FloatArray

BATCHES = 64
TREATMENTS = {
    "settled": (True, True),
    "as paid": (False, False),
    "capital charged": (True, False),
    "buffer credited": (False, True),
}
"""Whether the sponsor's capital and top-ups are charged, and whether what is left is credited."""


def batch_sums(values: FloatArray) -> FloatArray:
    """[..., scenario] as [..., batch]: scenarios are dealt to the batches in turn."""
    padding = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % BATCHES)]
    return np.asarray(np.pad(values, padding).reshape(*values.shape[:-1], -1, BATCHES).sum(-2))


def adjustment(accounts: GenerationalAccounts, treatment: str) -> tuple[float, float]:
    """The proportional change in pensions under `treatment`, and its standard error.

    What cohorts still open have paid into a reserve is theirs, and is not credited to the others.
    """
    charged, credited = TREATMENTS[treatment]
    items = accounts.replicates
    amount = charged * (items["buffer_capital"] + items["buffer_top_ups"])
    amount += credited * (items["buffer_left"] + items["open_levelling"])
    pensions = float(items["pensions"].mean())
    if not pensions > 0:
        return 0.0, 0.0
    return max(float(amount.mean()) / pensions, -1.0), float(standard_error(amount)) / pensions


@dataclass(frozen=True)
class Gains:
    """`batches` [design, cohort, batch] are sums of utility, over `counts` scenarios each.

    They give the standard error of a mean over cohorts, which share their scenarios.
    """

    welfare: Welfare
    designs: Designs
    sums: UtilitySums
    batches: FloatArray
    counts: FloatArray

    def steps(self) -> dict[str, tuple[int, int]]:
        """Each mechanism's design and the one before it. "all" is the plan over individual DC."""
        names = self.designs.names
        steps = {
            "glide_path" if name == INDIVIDUAL_DC else name: (index, index - 1)
            for index, name in enumerate(names)
            if index
        }
        return steps | {"all": (len(names) - 1, names.index(INDIVIDUAL_DC))}

    def groups(self) -> dict[str, FloatArray]:
        """Weights by cohort, in which each member who reaches conversion counts once."""
        generations = self.welfare.generations
        members = generations.members * np.isfinite(self.welfare.scale)
        joins = generations.ages <= generations.model.plan.members.entry_age
        groups = {"all": members, "present at launch": members * ~joins, "joiners": members * joins}
        return {name: heads / heads.sum() for name, heads in groups.items() if heads.any()}

    def mean(self, step: tuple[int, int], weights: FloatArray) -> tuple[float, float]:
        """The geometric mean over cohorts of a step's gain, and its standard error."""
        logs, slopes = self.welfare.logs(self.sums)
        design, over = step
        ratio = float(np.exp(weights @ (logs[design] - logs[over])))
        moved = slopes[:, :, None] * (self.batches - self.sums.mean[:, :, None] * self.counts)
        residuals, used = weights @ (moved[design] - moved[over]), int((self.counts > 0).sum())
        spread = np.sqrt(used / (used - 1) * residuals @ residuals) if used > 1 else np.nan
        return ratio - 1, ratio * float(spread) / self.sums.scenarios

    def by_cohort(self) -> pd.DataFrame:
        """Each cohort's equivalent pension as paid, and each mechanism's gain as a share of it."""
        welfare, names = self.welfare, self.designs.names
        estimates = {
            "certainty_equivalent": welfare.equivalent(self.sums, len(names) - 1),
            INDIVIDUAL_DC: welfare.equivalent(self.sums, names.index(INDIVIDUAL_DC)),
            **{name: welfare.gain(self.sums, *step) for name, step in self.steps().items()},
        }
        columns = dict(welfare.generations.columns())
        for name, (value, error) in estimates.items():
            columns |= {name: value, f"{name}_standard_error": error}
        return pd.DataFrame(columns)

    def by_mechanism(self, accounts: GenerationalAccounts) -> pd.DataFrame:
        """Mean gains by mechanism, group of cohorts and treatment.

        The buffer belongs to levelling, or else to lending, whose losses it bears. Other mechanisms
        are the same under every treatment.
        """
        steps, rows = self.steps(), []
        owner = "levelling" if "levelling" in steps else "lending"
        for name, step in steps.items():
            for group, weights in self.groups().items():
                gain, error = self.mean(step, weights)
                for treatment in TREATMENTS:
                    change, doubt = adjustment(accounts, treatment)
                    if name not in (owner, "all"):
                        change = doubt = 0.0
                    both = float(np.hypot(error * (1 + change), doubt * (1 + gain)))
                    rows.append((name, group, treatment, gain + change + gain * change, both))
        columns = ["mechanism", "cohorts", "treatment", "gain", "standard_error"]
        return pd.DataFrame(rows, columns=columns)
