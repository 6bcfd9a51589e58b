"""The figures by which designs are compared. Money is in launch prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nursery.analysis.fairness.accounts import GenerationalAccounts
from nursery.analysis.welfare import UtilitySums, Welfare, batch_error, worst_cohort
from nursery.arrays import FloatArray
from nursery.engine.design import Design
from nursery.engine.generations import Generations
from nursery.engine.quantiles import call_summary, cut_chance, points
from nursery.engine.tally import Tally
from nursery.plan.schema import Plan

Metrics = dict[str, float]
CHARGE = "capital_charge"
_RATES = ("p5", "p50", "p95", "p50_standard_error", "mean")
_TRANSFERS = ("lending", "with_profits")
"""Lines of the generational accounts that move value between cohorts, beside a design's own."""


def pooled_share(generations: Generations) -> float:
    """D / S, the mean over members: the life annuity's price over that of self-insurance.

    The pooling age's own criterion, spending improvement less lost control, is (S - D) / (C + D)
    less 1. So it ranks pooling ages as does the pension, 1 / (C + D), times 1 - D / S.
    """
    if generations.model.annuities.terms is not None:
        return 0.0
    model, heads = generations.model, generations.members[:, None] * generations.mix.sum(1)
    ages, shares = generations.ages.tolist(), np.zeros_like(heads)
    for (age, sex), curve in model.basis.pooling_curves(ages).items():
        years = model.annuities.pooling_ages[age, sex] - model.basis.retirement_age
        at = min(years, len(curve.lost_control) - 1)
        shares[ages.index(age), sex] = curve.lost_control[at] / (1 + curve.spending_improvement[at])
    return float(np.average(shares, weights=heads)) * (1 - model.plan.conversion.lump_sum)


def transfer_metrics(accounts: GenerationalAccounts) -> Metrics:
    """The most that transfers, lending and with-profits give to or take from any one cohort.

    It is a market value, as a share of that cohort's contributions.
    """
    table = accounts.cohorts
    lines = [line for line in (accounts.transfer, *_TRANSFERS) if line and line in table]
    table = table[table["contributions"] > 0]
    paid = table["contributions"].to_numpy()
    shares = np.append(table[lines].to_numpy().sum(1) / paid, 0.0)
    errors = table[[f"{line}_standard_error" for line in lines]].to_numpy().sum(1) / paid
    worst = int(np.argmax(np.abs(shares)))
    return {
        "largest_transfer": abs(float(shares[worst])),
        "largest_transfer_standard_error": float(np.append(errors, 0.0)[worst]),
    }


def may_transfer(plan: Plan) -> bool:
    """Whether a Nursery plan can move value to or from a generation.

    It cannot under a fair collar that the sponsor stands behind, with no share in any surplus.
    """
    buffer = plan.buffer
    gifts = buffer.ceiling != "none" and buffer.surplus_to == "members"
    fair = plan.levelling.fair and buffer.when_empty == "sponsor" and not gifts
    return bool(plan.payout.variable_share) or not (fair or plan.levelling.rule == "none")


def capital_charge(accounts: GenerationalAccounts) -> float:
    """What the sponsor puts into each fund and does not get back, over the value of the pensions.

    At market value that is what members take from the fund beyond what they pay into it.
    """
    totals, pensions = accounts.cohorts.sum(), float(accounts.replicates["pensions"].mean())
    taken = (
        totals.get(accounts.transfer or "", 0.0),
        totals.get("with_profits", 0.0) + totals.get("risk_margin", 0.0),
    )
    return float(np.maximum(taken, 0).sum()) / pensions if pensions > 0 else 0.0


def _calls(name: str, totals: FloatArray) -> Metrics:
    summary = call_summary(totals)
    return {
        f"{name}_probability": summary["probability"],
        f"{name}_probability_standard_error": summary["standard_error"],
        f"{name}_mean": float(totals.mean()),
        f"{name}_p99": summary["p99"],
    }


@dataclass(frozen=True)
class Evaluation:
    """One design's `metrics`, and what they came from.

    `tally` has the samples "replacement_rate" and the sponsor's calls, and with a fan every
    cohort's replacement rates. Two evaluations' `utility` on the same scenarios can be compared.
    """

    design: Design
    welfare: Welfare
    metrics: Metrics
    tally: Tally
    utility: UtilitySums
    notices: tuple[str, ...]

    @classmethod
    def of(
        cls,
        design: Design,
        welfare: Welfare,
        tally: Tally,
        utilities: Sequence[UtilitySums],
        more: Metrics,
    ) -> "Evaluation":
        generations, utility = welfare.generations, sum(utilities[1:], utilities[0])
        (log,), (residuals,) = welfare.mean_logs(utility)
        rates, terms = points(tally.sample("replacement_rate")), design.terms(generations)
        metrics = {
            "certainty_equivalent": float(np.exp(log)),
            "certainty_equivalent_standard_error": float(np.exp(log))
            * batch_error(residuals, utility.counts),
            **{f"replacement_rate_{name}": rates[name] for name in _RATES},
            **{name: terms.get(name, np.nan) for name in ("floor", "cap")},
            "buffer_capital": float(tally.sample("capital")[0]),
            **_calls("sponsor_call", tally.sample("sponsor_call")),
        }
        if "cut" in tally.samples:
            metrics |= cut_chance(tally.sample("cut"))
        if "other_calls" in tally.samples:
            metrics |= _calls("payout_top_up", tally.sample("other_calls"))
            metrics |= _calls(
                "any_call", tally.sample("sponsor_call") + tally.sample("other_calls")
            )
        notices = (*design.notices(), *generations.headline_notices())
        return cls(design, welfare, metrics | more, tally, utility, notices)

    @property
    def fan(self) -> pd.DataFrame:
        """A row for each cohort, with its replacement rates p5 to p95, if they were asked for."""
        rates = self.tally.spreads["replacement_rate"].percentiles()
        return pd.DataFrame({**self.welfare.generations.columns(), **rates})

    def _beside(self, other: "Evaluation") -> UtilitySums:
        """Both designs' batches. The products, which only `error` reads, are this one's alone."""
        return replace(
            self.utility, batches=np.vstack([self.utility.batches, other.utility.batches])
        )

    def gain_over(self, other: "Evaluation", group: str = "all") -> tuple[float, float, FloatArray]:
        """Over a design with the same members: a group's gain, its error, and each cohort's."""
        welfare, both = self.welfare, self._beside(other)
        logs, _ = welfare.logs(both)
        by_cohort = np.where(np.isnan(welfare.scale), np.nan, np.expm1(logs[0] - logs[1]))
        return *welfare.mean_gain(both, 0, 1, group), by_cohort

    def against(self, dc: "Evaluation") -> Metrics:
        """The gain over individual DC: members' mean, the headline cohort's and the lowest."""
        (mean, error, by_cohort), generations = self.gain_over(dc), self.welfare.generations
        return {
            "against_dc": mean,
            "against_dc_standard_error": error,
            "headline_against_dc": float(by_cohort[generations.reference]),
            **{
                f"worst_cohort_{k}": float(v)
                for k, v in worst_cohort(generations, by_cohort).items()
            },
        }

    def against_best(self, best: "Evaluation") -> Metrics:
        """The same over the best individual DC, and the mean of those who join from launch."""
        metrics = {
            name.replace("against_dc", "against_best_dc").replace(
                "cohort", "against_best_dc"
            ): value
            for name, value in self.against(best).items()
        }
        gain, error, _ = self.gain_over(best, "joiners")
        worst = self.welfare.generations.ages == metrics["worst_against_best_dc_age"]
        _, worst_error = self.welfare.mean_gain(self._beside(best), 0, 1, worst.astype(float))
        return metrics | {
            "worst_against_best_dc_gain_standard_error": worst_error,
            "joiners_against_best_dc": gain,
            "joiners_against_best_dc_standard_error": error,
        }
