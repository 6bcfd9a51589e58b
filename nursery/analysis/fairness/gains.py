"""What each mechanism adds to the certainty-equivalent pension, and what that depends on.

The fund that backs members starts with the sponsor's money and ends with money that nobody has been
paid. A *treatment* says whether members are charged for the first and credited with the second.
Either is done at market value, as one proportional change to the pensions of every cohort shown.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.fairness.accounts import GenerationalAccounts
from nursery.analysis.welfare import UtilitySums, Welfare
from nursery.engine.design import Steps
from nursery.engine.estimates import standard_error

TREATMENTS = {
    "settled": (True, True),
    "as paid": (False, False),
    "capital charged": (True, False),
    "buffer credited": (False, True),
}
"""Whether the sponsor's capital and top-ups are charged, and whether what is left is credited."""


def adjustment(
    accounts: GenerationalAccounts, fund: str | None, treatment: str
) -> tuple[float, float]:
    """The proportional change in pensions under `treatment` of `fund`, and its standard error.

    What cohorts still open have paid into a reserve is theirs, and is not credited to the others.
    """
    (charged, credited), items = TREATMENTS[treatment], accounts.replicates
    if fund is None or not (pensions := float(items["pensions"].mean())) > 0:
        return 0.0, 0.0
    paid = accounts.parties.query("party == 'sponsor' and item != 'total'")["item"]
    other_funds = tuple(f"{name}_" for name in set(accounts.parties["party"]) - {fund})
    amount = charged * np.sum([items[item] for item in paid if not item.startswith(other_funds)], 0)
    amount += credited * (items[f"{fund}_left"] + items["open_transfers"])
    return max(float(amount.mean()) / pensions, -1.0), float(standard_error(amount)) / pensions


@dataclass(frozen=True)
class Gains:
    """`sums` are those of the benefits that `steps` lists."""

    welfare: Welfare
    steps: Steps
    sums: UtilitySums

    def by_cohort(self) -> pd.DataFrame:
        """Each cohort's equivalent pension as paid, and each mechanism's gain as a share of it."""
        welfare, (own, dc) = self.welfare, self.steps.gains["all"]
        pairs = self.steps.gains | self.steps.asides
        estimates = {
            "certainty_equivalent": welfare.equivalent(self.sums, own),
            "individual_dc": welfare.equivalent(self.sums, dc),
            **{name: welfare.gain(self.sums, *pair) for name, pair in pairs.items()},
        }
        columns = dict(welfare.generations.columns())
        for name, (value, error) in estimates.items():
            columns |= {name: value, f"{name}_standard_error": error}
        return pd.DataFrame(columns)

    def by_mechanism(self, accounts: GenerationalAccounts, fund: str | None) -> pd.DataFrame:
        """Mean gains by mechanism, group of cohorts and treatment.

        The `fund` belongs to one mechanism. The others are the same under every treatment.
        """
        rows = []
        for name, step in self.steps.gains.items():
            owns = fund if name in (self.steps.funded_by, "all") else None
            changes = {treatment: adjustment(accounts, owns, treatment) for treatment in TREATMENTS}
            for group in self.welfare.groups():
                gain, error = self.welfare.mean_gain(self.sums, *step, group)
                for treatment, (change, change_error) in changes.items():
                    both = float(np.hypot(error * (1 + change), change_error * (1 + gain)))
                    rows.append((name, group, treatment, gain + change + gain * change, both))
        columns = ["mechanism", "cohorts", "treatment", "gain", "standard_error"]
        return pd.DataFrame(rows, columns=columns)
