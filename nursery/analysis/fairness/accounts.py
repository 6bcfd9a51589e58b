"""Generational accounts: the market value at launch of what each party gains or pays."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.fairness.estimates import Controlled, standard_error
from nursery.analysis.fairness.pricing_error import cohort_pricing_errors
from nursery.analysis.fairness.values import Values, launch_ages, value_block
from nursery.analysis.generations import Generations
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.draws import Block, Stream, blocks
from nursery.engine.pricing import Sample
from nursery.engine.workers import each
from nursery.mechanisms.levelling.pricing import REPLICATE
from nursery.mechanisms.levelling.rules import Levelling
from nursery.plan.model import Model
from nursery.plan.scenarios.sources import pricing_half

LINES = ("levelling", "lending", "risk_margin", "with_profits", "costs")
PARTIES = {
    "members": (*LINES, "longevity"),
    "buffer": ("buffer_left",),
    "payout": ("payout_left",),
    "sponsor": ("buffer_capital", "buffer_top_ups", "payout_capital", "payout_top_ups"),
    "managers": ("account_costs", "payout_costs"),
}
FEWEST, USUAL, MOST = 8 * REPLICATE, 30 * REPLICATE, 400 * REPLICATE
"""Valuation paths. A standard error from fewer than eight replicates would be a guess."""


@dataclass(frozen=True)
class GenerationalAccounts:
    """Market values at launch, for a whole cohort. A gain is positive.

    cohorts        those whose members all convert within the projection, oldest first
    other_cohorts  those "open" at the horizon, and those "retired" at launch who share in profits
    parties        each party's items, and its "total"
    margin         the standard errors within which every cohort's true value lies, 99 times in 100
    replicates     each item of `parties`, and the totals that welfare needs, by replicate
    """

    cohorts: pd.DataFrame
    other_cohorts: pd.DataFrame
    parties: pd.DataFrame
    zero_sum_error: float
    scenarios: int
    margin: float
    replicates: dict[str, FloatArray]

    @property
    def unfair(self) -> pd.DataFrame:
        """The `cohorts` whose levelling is not zero within sampling error, nor negligible."""
        table = self.cohorts
        error = self.margin * table["levelling_standard_error"]
        return table[table["levelling"].abs() > error.clip(lower=1e-4 * table["contributions"])]


def valuation_blocks(model: Model, scenarios: int | None = None) -> list[Block]:
    """By default half as many paths as the plan has scenarios, from `USUAL` to `MOST`.

    A set from a file gives no more than the half that pricing leaves.
    """
    simulation = model.plan.simulation
    count = min(max(simulation.scenarios // 2, USUAL), MOST) if scenarios is None else scenarios
    if source := model.scenarios.risk_neutral:
        count = min(count, pricing_half(source))
    return blocks(simulation.seed, Stream.VALUATION, max(count, FEWEST))


def _joined(parts: Sequence[dict[str, FloatArray]]) -> dict[str, FloatArray]:
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


def _imbalance(lines: dict[str, FloatArray], others: dict[str, FloatArray]) -> float:
    """The largest gap in any replicate: between the parties, or within a cohort's split."""
    between = lines["net"].sum(0) + np.sum(list(others.values()), axis=0)
    within = lines["net"] - np.sum([lines[name] for name in LINES], axis=0)
    size = lines["contributions"].sum(0) + np.abs(list(others.values())).sum(0)
    return float((np.abs(np.vstack([between, within])) / np.maximum(size, 1e-300)).max())


def _estimate(replicates: FloatArray, size: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """The mean and its standard error, with what is only rounding beside `size` shown as zero."""
    mean, error = replicates.mean(-1), standard_error(replicates)
    real = np.abs(mean) + error > 1e-12 * size
    return np.where(real, mean, 0.0), np.where(real, error, 0.0)


def _cohort_table(model: Model, lines: dict[str, FloatArray], pricing: FloatArray) -> pd.DataFrame:
    ages, paid = launch_ages(model), lines["contributions"].mean(1)
    table = {"age": ages, "birth_year": model.plan.simulation.start_year - ages}
    columns: dict[str, FloatArray] = {"contributions": paid}
    for name in (*LINES, "net", "subsidies_cut"):
        value, error = _estimate(lines[name], paid)
        if name in ("levelling", "net"):
            error = np.hypot(error, standard_error(pricing))
        columns |= {name: value, f"{name}_standard_error": error}
    return pd.DataFrame({**table, **columns})


def _party_table(items: dict[str, FloatArray], pricing: float, size: float) -> pd.DataFrame:
    rows = []
    for party, names in PARTIES.items():
        total = np.sum([items[name] for name in names], axis=0)
        for item, replicates in [*((name, items[name]) for name in names), ("total", total)]:
            value, error = map(float, _estimate(replicates, size))
            priced = party == "buffer" or (party == "members" and item in ("levelling", "total"))
            rows.append((party, item, value, float(np.hypot(error, pricing * priced))))
    return pd.DataFrame(rows, columns=["party", "item", "value", "standard_error"])


def _margin(cohorts: int, valuation: int, pricing: FloatArray) -> float:
    """Student's t on the fewer replicates, with Bonferroni's allowance for many cohorts."""
    from scipy.special import stdtrit

    replicates = min(valuation, pricing.shape[1]) if pricing.any() else valuation
    return float(stdtrit(replicates - 1, 1 - 0.005 / cohorts))


def add_up(model: Model, done: Sequence[Values], pricing: FloatArray) -> GenerationalAccounts:
    """The accounts from valued blocks, and `pricing` errors [launch age, pricing replicate]."""
    lines, others = _joined([v.cohorts for v in done]), _joined([v.others for v in done])
    levelling, paid = Controlled.join([v.levelling for v in done]), lines["contributions"].mean(1)
    # The buffer is the other side of every transfer, so the same control serves it.
    noise = levelling.noise(paid)
    lines["levelling"] = levelling.value - noise
    lines["net"] -= noise
    others["buffer_left"] += noise.sum(0)

    table, ages = _cohort_table(model, lines, pricing), launch_ages(model)
    complete = np.isin(ages, Generations.of(model).ages)
    rest = table[~complete & ((paid > 0) | lines["with_profits"].any(1))].reset_index(drop=True)
    rest.insert(2, "status", np.where(rest["contributions"] > 0, "open", "retired"))
    items = {name: lines[name].sum(0) for name in LINES} | others
    totals = {
        "pensions": lines["pensions"][complete].sum(0),
        "open_levelling": lines["levelling"][~complete].sum(0),
    }
    return GenerationalAccounts(
        cohorts=table[complete].reset_index(drop=True),
        other_cohorts=rest,
        parties=_party_table(items, float(standard_error(pricing.sum(0))), float(paid.sum())),
        zero_sum_error=_imbalance(lines, others),
        scenarios=noise.shape[1] * REPLICATE,
        margin=_margin(int(complete.sum()), noise.shape[1], pricing),
        replicates=items | totals,
    )


def generational_accounts(
    model: Model,
    levelling: Levelling,
    sample: Sample | None,
    scenarios: int | None = None,
    threads: int | None = None,
) -> GenerationalAccounts:
    """Value an assembled plan whose levelling is already set, on `sample` if it is a collar.

    `scenarios` are risk-neutral paths independent of that sample; at least `FEWEST` are used. A
    fair collar's standard errors include the error in pricing it.
    """
    pricing = cohort_pricing_errors(model, levelling, sample)
    work = functools.partial(value_block, model, levelling)
    done = list(each(work, valuation_blocks(model, scenarios), "Valuing the cohorts", threads))
    accounts = add_up(model, done, pricing)
    if not accounts.zero_sum_error <= ledger.TOLERANCE:
        raise ledger.LedgerError(f"the parties' values are out by {accounts.zero_sum_error:.3g}")
    return accounts
