"""The blocks of a run gathered together, and the tables that they make."""

from collections import defaultdict

import numpy as np
import pandas as pd

from nursery.analysis.collar import Sums, add_up, effect_columns
from nursery.analysis.generations import Generations
from nursery.analysis.outcomes import Outcomes, lending_year
from nursery.analysis.pooling import curve_rows
from nursery.analysis.quantiles import Spread
from nursery.arrays import FloatArray
from nursery.mortality.table import SEXES


class Tally:
    """Percentiles and means of every row, and each scenario's headline figures in full."""

    def __init__(self, generations: Generations) -> None:
        self.generations, self.model = generations, generations.model
        self.ledger_error = 0.0
        self._sums: Sums = {}
        self._spreads: dict[str, Spread] = defaultdict(Spread)
        self._samples: dict[str, list[FloatArray]] = defaultdict(list)

    def add(self, block: Outcomes) -> None:
        self.ledger_error = max(self.ledger_error, block.ledger_error)
        self._sums = add_up(self._sums, block.sums)
        for name, values in block.by_cohort.items():
            self._spreads[name].add(values)
            self._samples[name].append(values[self.generations.reference].copy())
        for name in ("buffer", "funding_ratio"):
            self._spreads[name].add(block.by_year[name])
        for name in ("sponsor_call", "payout_top_up"):
            self._samples[name].append(block.by_year[name].sum(0))

    @property
    def means(self) -> Sums:
        scenarios = self.model.plan.simulation.scenarios
        return {name: total / scenarios for name, total in self._sums.items()}

    def sample(self, name: str) -> FloatArray:
        """By scenario: a figure of the reference cohort, or the sponsor's total of one kind."""
        return np.concatenate(self._samples[name])

    def _years(self) -> FloatArray:
        return self.model.plan.simulation.start_year + np.arange(self.model.years)  # type: ignore[return-value]

    def cohorts(self) -> pd.DataFrame:
        generations, means, spreads = self.generations, self.means, self._spreads
        effects = effect_columns(self.model, means)
        effects |= {"chance_of_cut": means["was_cut"], "mean_cut": means["cut"]}
        pooling_ages = self.model.payout.tables.pooling_ages
        return pd.DataFrame(
            {
                **generations.columns(),
                **spreads["replacement_rate"].percentiles(),
                "mean": spreads["replacement_rate"].mean,
                **spreads["unlevelled_replacement_rate"].percentiles((5, 50, 95), "unlevelled_"),
                **spreads["pension"].percentiles((5, 50, 95), "pension_"),
                **{name: generations.average(np.nan_to_num(v)) for name, v in effects.items()},
                **{
                    f"pooling_age_{sex}": [pooling_ages[age, index] for age in generations.ages]
                    for index, sex in enumerate(SEXES)
                },
            }
        )

    def public(self) -> pd.DataFrame:
        spreads, confidence = self._spreads, 100 * self.model.plan.public.confidence
        (extra,) = spreads["extra_contribution"].percentiles([confidence]).values()
        return pd.DataFrame(
            {
                **self.generations.columns(),
                **spreads["public_replacement_rate"].percentiles((5, 50, 95), "public_"),
                **spreads["replacement_rate"].percentiles((5, 50, 95), "nursery_"),
                **spreads["total_replacement_rate"].percentiles(prefix="total_"),
                "chance_below_target": self.means["short"],
                "mean_lost_to_slide": spreads["lost_to_slide"].mean,
                "extra_contribution": extra,
            }
        )

    def distribution(self) -> pd.DataFrame:
        """The reference cohort's replacement rate. The last band holds all that lies above it."""
        both = [self.sample(f"{kind}replacement_rate") for kind in ("", "unlevelled_")]
        top = np.nan_to_num(np.percentile(both, 99.5, axis=1).max()) or 1.0
        width = min(w for w in np.outer(10.0 ** np.arange(-6, 9), [1, 2, 5]).flat if 70 * w >= top)
        edges = np.append(np.arange(int(top / width) + 2) * width, np.inf)
        levelled, plain = (np.histogram(sample, edges)[0] / len(sample) for sample in both)
        return pd.DataFrame(
            {"from": edges[:-1], "to": edges[1:], "levelled": levelled, "unlevelled": plain}
        )

    def lending_by_age(self) -> pd.DataFrame:
        means = self.means
        return pd.DataFrame(
            {
                "year": self._years()[lending_year(self.model)],
                "age": self.model.glide.ages,
                **{name: means[f"{name}_by_age"] for name in ("balances", "borrowed", "lent")},
            }
        )

    def accounts(self) -> pd.DataFrame:
        means = self.means
        return pd.DataFrame(
            {
                "year": self._years(),
                "members": [year.members.sum() for year in self.model.calendar[: self.model.years]],
                "mean_balances": means["accounts"],
                "mean_lent": means["lent"],
                "mean_costs_saved": means["saved"],
                "chance_of_rationing": means["rationed"],
            }
        )

    def buffer(self) -> pd.DataFrame:
        means = self.means
        return pd.DataFrame(
            {
                "year": self._years(),
                **self._spreads["buffer"].percentiles(),
                "chance_of_call": means["called"],
                "chance_of_call_so_far": means["called_so_far"],
                "mean_call_if_called": means["calls"]
                / np.where(means["called"], means["called"], np.nan),
            }
        )

    def payout(self) -> pd.DataFrame:
        means = self.means
        return pd.DataFrame(
            {
                "year": self._years(),
                **self._spreads["funding_ratio"].percentiles(),
                "mean_liabilities": means["liabilities"],
                "chance_of_top_up_so_far": means["in_deficit_so_far"],
                "mean_top_up": means["deficits"],
                "mean_bonus_rate": means["bonus"] - 1,
            }
        )

    def pooling(self) -> pd.DataFrame:
        """The reference cohort's curves."""
        curves = self.model.basis.pooling_curves([self.generations.reference_age])
        rows = {
            SEXES[index]: curve_rows(curve, self.model.plan.members.retirement_age)
            for (_, index), curve in curves.items()
        }
        return pd.concat(rows, names=["sex"]).reset_index(level=0).reset_index(drop=True)

    def ledger(self) -> pd.DataFrame:
        rows = [
            (*key.split()[1:], float(mean))
            for key, mean in self.means.items()
            if key.startswith("flow ")
        ]
        return pd.DataFrame(rows, columns=["flow", "payer", "receiver", "mean_total"])
