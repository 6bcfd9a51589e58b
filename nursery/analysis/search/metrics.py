"""The figures by which designs are compared. Money is in launch prices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.collar import collar_notices
from nursery.analysis.fairness.accounts import GenerationalAccounts
from nursery.analysis.generations import Generations
from nursery.analysis.quantiles import Spread, percentile_error
from nursery.analysis.sponsor import call_summary
from nursery.analysis.welfare import UtilitySums, Welfare
from nursery.arrays import FloatArray
from nursery.mechanisms.levelling.entry import NODES
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model

Metrics = dict[str, float]


@dataclass(frozen=True)
class Samples:
    """What is kept of each scenario.

    replacement_rate [scenario]       the headline cohort's
    calls, deficits  [scenario]       the sponsor's top-ups of the buffer and of the payout fund
    utility          [cohort, batch]  totals over `counts` [batch] scenarios
    """

    replacement_rate: FloatArray
    calls: FloatArray
    deficits: FloatArray | None
    utility: FloatArray
    counts: FloatArray

    @classmethod
    def join(cls, blocks: Sequence["Samples"]) -> "Samples":
        deficits = [block.deficits for block in blocks if block.deficits is not None]
        return cls(
            np.concatenate([block.replacement_rate for block in blocks]),
            np.concatenate([block.calls for block in blocks]),
            np.concatenate(deficits) if deficits else None,
            np.sum([block.utility for block in blocks], axis=0),
            np.sum([block.counts for block in blocks], axis=0),
        )


def batch_error(residuals: FloatArray, counts: FloatArray) -> float:
    """The standard error of a mean, from each batch's total departure from it."""
    used = int((counts > 0).sum())
    spread = np.sqrt(used / (used - 1) * residuals @ residuals) if used > 1 else np.nan
    return float(spread / counts.sum())


def _equivalent(welfare: Welfare, samples: Samples) -> tuple[float, FloatArray]:
    """The geometric mean over members of their certainty equivalents, and its log's residuals."""
    paying = np.isfinite(welfare.scale)
    if not paying.any():
        return np.nan, samples.counts * np.nan
    weights = welfare.generations.members[paying] / welfare.generations.members[paying].sum()
    batches = samples.utility[paying]
    sums = UtilitySums(int(samples.counts.sum()), batches.sum(1)[None], np.zeros(0))
    (logs,), (slopes,) = welfare.logs(sums)
    residuals = (weights * slopes) @ (batches - sums.mean.T * samples.counts)
    return float(np.exp(weights @ (logs + np.log(welfare.scale[paying])))), residuals


def pooled_share(generations: Generations) -> float:
    """D / S, the mean over members: the life annuity's price over that of self-insurance.

    The pooling age's own criterion, spending improvement less lost control, is (S - D) / (C + D)
    less 1. So it ranks pooling ages as does the pension, 1 / (C + D), times 1 - D / S.
    """
    model, heads = generations.model, generations.members[:, None] * generations.mix.sum(1)
    ages, shares = generations.ages.tolist(), np.zeros_like(heads)
    for (age, sex), curve in model.basis.pooling_curves(ages).items():
        years = model.payout.tables.pooling_ages[age, sex] - model.basis.retirement_age
        at = min(years, len(curve.lost_control) - 1)
        shares[ages.index(age), sex] = curve.lost_control[at] / (1 + curve.spending_improvement[at])
    return float(np.average(shares, weights=heads))


def transfer_metrics(accounts: GenerationalAccounts) -> Metrics:
    """The most that levelling, lending and with-profits give to or take from any one cohort.

    It is a market value, as a share of that cohort's contributions.
    """
    table, lines = accounts.cohorts, ["levelling", "lending", "with_profits"]
    table = table[table["contributions"] > 0]
    paid = table["contributions"].to_numpy()
    shares = np.append(table[lines].to_numpy().sum(1) / paid, 0.0)
    errors = table[[f"{line}_standard_error" for line in lines]].to_numpy().sum(1) / paid
    worst = int(np.argmax(np.abs(shares)))
    return {
        "largest_transfer": abs(float(shares[worst])),
        "largest_transfer_standard_error": float(np.append(errors, 0.0)[worst]),
    }


def _terms(collar: Collar | None, account: int) -> Metrics:
    """An account's floor and cap. Terms set at entry are those of the median market then."""
    if collar is None:
        return {"floor": np.nan, "cap": np.nan}
    if (entry := collar.entry) and account in entry.accounts:
        at = entry.accounts.tolist().index(account), NODES // 2
        return {"floor": float(entry.floor[at]), "cap": float(entry.cap[at])}
    return {"floor": float(collar.quote.floor[account]), "cap": float(collar.quote.cap[account])}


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

    `fan` has a row for each cohort, with its replacement rates p5 to p95, if it was asked for.
    `residuals` [batch] are the sampling errors of the log certainty equivalent; those of two
    designs on the same scenarios can be subtracted.
    """

    model: Model
    collar: Collar | None
    metrics: Metrics
    fan: pd.DataFrame | None
    samples: Samples
    residuals: FloatArray
    notices: tuple[str, ...]

    @classmethod
    def of(
        cls,
        welfare: Welfare,
        collar: Collar | None,
        samples: Samples,
        spread: Spread | None,
        more: Metrics,
    ) -> "Evaluation":
        generations, rates = welfare.generations, samples.replacement_rate
        model = generations.model
        pension, residuals = _equivalent(welfare, samples)
        points = np.percentile(rates, [5, 50, 95]).tolist()
        metrics = {
            "certainty_equivalent": pension,
            "certainty_equivalent_standard_error": pension * batch_error(residuals, samples.counts),
            **{f"replacement_rate_p{p}": x for p, x in zip((5, 50, 95), points, strict=True)},
            "replacement_rate_p50_standard_error": percentile_error(rates, 50),
            "replacement_rate_mean": float(rates.mean()),
            **_terms(collar, generations.reference_account),
            "buffer_capital": model.buffer_capital,
            **_calls("sponsor_call", samples.calls),
        }
        if samples.deficits is not None:
            metrics |= _calls("payout_top_up", samples.deficits)
            metrics |= _calls("any_call", samples.calls + samples.deficits)
        fan = pd.DataFrame({**generations.columns(), **spread.percentiles()}) if spread else None
        notices = (*model.notices, *(collar_notices(model, collar) if collar else ()))
        if generations.reference_age != model.plan.members.entry_age:
            notices += (
                "No cohort that joins at launch converts within the projection, so replacement "
                f"rates are for the cohort aged {generations.reference_age} at launch.",
            )
        return cls(model, collar, metrics | more, fan, samples, residuals, notices)
