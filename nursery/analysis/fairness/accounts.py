"""Generational accounts: the market value at launch of what each party gains or pays."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.fairness.values import BlockValues, launch_ages, value_block
from nursery.arrays import BoolArray, FloatArray
from nursery.engine import ledger
from nursery.engine.design import Design
from nursery.engine.draws import Block, valuation_blocks
from nursery.engine.estimates import REPLICATE, Controlled, standard_error
from nursery.engine.generations import Generations
from nursery.engine.outcome import MEMBERS, Detail
from nursery.engine.workers import each
from nursery.wording import say


@dataclass(frozen=True)
class GenerationalAccounts:
    """Market values at launch, for a whole cohort. A gain is positive.

    cohorts        those whose members all convert within the projection, oldest first
    other_cohorts  those "open" at the horizon, and those "retired" at launch who share in profits
    parties        each party's items, and its "total"
    transfer       the line that says whether a cohort is treated fairly, if the design has one
    margin         the standard errors within which every cohort's true value lies, 99 times in 100
    replicates     each item of `parties`, and the totals that welfare needs, by replicate
    """

    cohorts: pd.DataFrame
    other_cohorts: pd.DataFrame
    parties: pd.DataFrame
    transfer: str | None
    zero_sum_error: float
    scenarios: int
    margin: float
    replicates: dict[str, FloatArray]

    @property
    def unfair(self) -> pd.DataFrame:
        """The `cohorts` whose transfer is not zero within sampling error, nor negligible."""
        table, line = self.cohorts, self.transfer
        if line is None:
            return table[:0]
        error = self.margin * table[f"{line}_standard_error"]
        return table[table[line].abs() > error.clip(lower=1e-4 * table["contributions"])]


def cohort_lines(
    design: Design, done: Sequence[BlockValues]
) -> tuple[dict[str, FloatArray], FloatArray]:
    """The blocks' lines [launch age, replicate], and the noise that the control took out."""
    lines = {name: np.hstack([block.lines[name] for block in done]) for name in done[0].lines}
    transfers = Controlled.join([block.transfers for block in done])
    noise = transfers.noise(lines["contributions"].mean(1))
    if design.transfer:
        lines[design.transfer] = transfers.value - noise
    lines["net"] -= noise
    return lines, noise


def _imbalance(design: Design, lines: dict[str, FloatArray], others: list[FloatArray]) -> float:
    """The largest gap in any replicate: between the parties, or within a cohort's split."""
    gaps = [*(lines["net"] - np.sum([lines[name] for name in design.lines], axis=0))]
    gaps += [lines["net"].sum(0) + np.sum(others, axis=0)] if others else []
    size = lines["contributions"].sum(0) + np.abs(others).sum(0)
    return float((np.abs(gaps) / np.maximum(size, 1e-300)).max())


def _estimate(replicates: FloatArray, size: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """The mean and its standard error, with what is only rounding beside `size` shown as zero."""
    mean, error = replicates.mean(-1), standard_error(replicates)
    real = np.abs(mean) + error > 1e-12 * size
    return np.where(real, mean, 0.0), np.where(real, error, 0.0)


def _cohort_table(
    design: Design, lines: dict[str, FloatArray], pricing: FloatArray
) -> pd.DataFrame:
    ages, paid = launch_ages(design.model), lines["contributions"].mean(1)
    table = {"age": ages, "birth_year": design.model.plan.simulation.start_year - ages}
    columns: dict[str, FloatArray] = {"contributions": paid}
    for name in dict.fromkeys((*design.lines, "net", *lines)):
        if name not in ("contributions", "pensions"):
            value, error = _estimate(lines[name], paid)
            if name in (design.transfer, "net"):
                error = np.hypot(error, standard_error(pricing))
            columns |= {name: value, f"{name}_standard_error": error}
    return pd.DataFrame({**table, **columns})


def _party_table(
    design: Design, items: dict[tuple[str, str], FloatArray], pricing: float, size: float
) -> pd.DataFrame:
    rows = []
    for party in dict.fromkeys(party for party, _ in items):
        own = {item: values for (whose, item), values in items.items() if whose == party}
        for item, replicates in [*own.items(), ("total", np.sum(list(own.values()), axis=0))]:
            value, error = map(float, _estimate(replicates, size))
            priced = party == design.backer or (
                party == MEMBERS and item in (design.transfer, "total")
            )
            rows.append((party, item, value, float(np.hypot(error, pricing * priced))))
    return pd.DataFrame(rows, columns=["party", "item", "value", "standard_error"])


def _margin(cohorts: int, valuation: int, pricing: FloatArray) -> float:
    """Student's t on the fewer replicates, with Bonferroni's allowance for many cohorts."""
    from scipy.special import stdtrit

    replicates = min(valuation, pricing.shape[1]) if pricing.any() else valuation
    return float(stdtrit(replicates - 1, 1 - 0.005 / cohorts))


def _pricing_errors(design: Design) -> FloatArray:
    """[launch age, pricing replicate], for whole cohorts; zero unless a term was solved for."""
    model, ages, errors = design.model, launch_ages(design.model), design.pricing_errors()
    if errors is None:
        return np.zeros((len(ages), 2))
    due, cohorts = model.cohorts.converted_within(model.years), model.cohorts
    heads = (ages[:, None] == cohorts.age[:due]) * cohorts.converting[:due].sum(1)
    return np.asarray(np.einsum("ca,ar->cr", heads, errors[:due]))


def _sharing(design: Design, lines: dict[str, FloatArray]) -> BoolArray:
    """By launch age, whether it has pensions at launch that may change."""
    model, retired_only = design.model, ~lines["contributions"].any(1)
    changing = lines.get("with_profits", lines["net"][retired_only]).any()
    retired = [model.annuities.groups[slot].age for slot in np.flatnonzero(model.opening_pensions)]
    return np.asarray(np.isin(launch_ages(model), retired) & changing)


def add_up(design: Design, done: Sequence[BlockValues]) -> GenerationalAccounts:
    """The accounts from valued blocks. The parties are there if the blocks valued them."""
    (lines, noise), pricing = cohort_lines(design, done), _pricing_errors(design)
    others = {key: np.hstack([block.parties[key] for block in done]) for key in done[0].parties}
    if others and (backer := design.backer):
        # The fund is the other side of every transfer, so the same control serves it.
        others[backer, f"{backer}_left"] += noise.sum(0)

    table, paid = _cohort_table(design, lines, pricing), lines["contributions"].mean(1)
    complete = np.isin(launch_ages(design.model), Generations.of(design.model).ages)
    rest = table[~complete & ((paid > 0) | _sharing(design, lines))].reset_index(drop=True)
    rest.insert(2, "status", np.where(rest["contributions"] > 0, "open", "retired"))
    items = {(MEMBERS, name): lines[name].sum(0) for name in design.lines} | others
    totals = {
        "pensions": lines["pensions"][complete].sum(0),
        "open_transfers": lines[design.transfer or "net"][~complete].sum(0),
    }
    return GenerationalAccounts(
        cohorts=table[complete].reset_index(drop=True),
        other_cohorts=rest,
        parties=_party_table(
            design, items, float(standard_error(pricing.sum(0))), float(paid.sum())
        ),
        transfer=design.transfer,
        zero_sum_error=_imbalance(design, lines, list(others.values())),
        scenarios=noise.shape[1] * REPLICATE,
        margin=_margin(int(complete.sum()), noise.shape[1], pricing),
        replicates={item: values for (_, item), values in items.items()} | totals,
    )


def generational_accounts(
    design: Design,
    todo: list[Block] | None = None,
    detail: Detail = Detail.ALL,
    threads: int | None = None,
) -> GenerationalAccounts:
    """Value a design on risk-neutral paths that did not set its terms.

    The standard errors include the error in pricing, if the design was prepared to be valued. With
    less than all `detail`, only the cohorts are valued.
    """
    work, todo = (
        functools.partial(value_block, design, detail),
        todo or valuation_blocks(design.model),
    )
    accounts = add_up(design, list(each(work, todo, say("Valuing the cohorts"), threads)))
    if not accounts.zero_sum_error <= ledger.TOLERANCE:
        raise ledger.LedgerError(f"the parties' values are out by {accounts.zero_sum_error:.3g}")
    return accounts
