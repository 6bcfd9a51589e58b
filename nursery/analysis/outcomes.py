"""One block of a run, reduced to what its tables need. Money is in launch prices."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from nursery.analysis.collar import Frontier, Sums, return_sums, unlevelled
from nursery.analysis.generations import Generations
from nursery.analysis.sponsor import buffer_calls
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.draws import Block
from nursery.engine.projection import Step, project
from nursery.mechanisms.levelling.rules import Levelling
from nursery.plan.model import Model

if TYPE_CHECKING:
    from nursery.analysis.total_income import TotalIncome


@dataclass(frozen=True)
class Outcomes:
    """`by_cohort` and `by_year` hold arrays [row, scenario]; `sums` are totals over scenarios."""

    by_cohort: dict[str, FloatArray]
    by_year: dict[str, FloatArray]
    sums: Sums
    ledger_error: float


def lending_year(model: Model) -> int:
    """The year whose loans are shown by age: the last of those with the most members, roughly."""
    members = np.array([year.members.sum() for year in model.calendar[: model.years]])
    return int(np.flatnonzero(members >= 0.9 * members.max())[-1])


def _loans(model: Model, step: Step, prices: FloatArray) -> Sums:
    year, ages = step.year, model.glide.ages
    rows = np.clip(model.cohorts.age[year.accounts] + step.date - ages[0], 0, len(ages) - 1)
    shares = {
        "balances": (1.0, np.ones_like(prices)),
        "borrowed": (year.book.borrowed, step.position.served),
        "lent": (year.book.hedging.sum(1), step.position.used),
    }
    return {
        f"{name}_by_age": np.bincount(
            rows, year.members * share * (step.invested @ (met / prices)), len(ages)
        ).astype(float)
        for name, (share, met) in shares.items()
    }


def block_outcomes(
    generations: Generations,
    levelling: Levelling,
    frontier: Frontier | None,
    block: Block,
    income: "TotalIncome | None" = None,
) -> Outcomes:
    """Project one block, check its ledger, and keep what the tables need."""
    model, kept = generations.model, []
    shown = lending_year(model)

    def keep(step: Step) -> None:
        if step.date == shown:
            kept.append(step)

    projection = project(model, levelling, block, keep)
    paths, accounts = projection.paths, projection.accounts
    buffer, payout = projection.buffer, projection.payout
    opening, closing = 1 / paths.prices[:-1], 1 / paths.prices[1:]

    plain = unlevelled(model, accounts)
    pension = generations.pension(buffer.levelled, payout.conversion_rate, paths)
    plain_pension = generations.pension(plain, payout.conversion_rate, paths)
    calls, deficits = buffer_calls(buffer, paths), payout.top_ups * opening
    borrowing = np.array([[year.book.exposure[-1].any()] for year in model.calendar[: model.years]])

    def total(amounts: FloatArray, at_end: bool) -> FloatArray:
        return np.asarray(np.einsum("ys,ys->y", amounts, closing if at_end else opening))

    sums = {
        **return_sums(model, accounts, plain, buffer, frontier),
        **_loans(model, kept[0], paths.prices[shown]),
        "cut": generations.real(buffer.cut, paths).sum(1),
        "was_cut": (buffer.cut > 0).sum(1),
        "accounts": total(accounts.closing, True),
        "liabilities": total(payout.liabilities, False),
        "lent": total(accounts.lent, False),
        "saved": total(accounts.saved, True),
        "rationed": (borrowing & (accounts.served < 1 - 1e-12)).sum(1),
        "calls": calls.sum(1),
        "called": (calls > 0).sum(1),
        "called_so_far": np.logical_or.accumulate(calls > 0).sum(1),
        "deficits": deficits.sum(1),
        "in_deficit_so_far": np.logical_or.accumulate(deficits > 0).sum(1),
        "bonus": payout.bonus.sum(1),
        "either_called": np.asarray((calls + deficits > 0).any(0).sum()),
        "ever_cut": np.asarray((buffer.cut > 0).any(0).sum()),
        "refunds": total(np.maximum(-accounts.levies, 0), True),
    }
    for flow in ledger.flows(model, projection):
        key = f"flow {flow.name} {flow.payer} {flow.receiver}"
        sums[key] = np.asarray(total(flow.amounts, flow.at_end).sum())
    by_cohort = {
        "pension": pension,
        "replacement_rate": generations.replacement_rate(pension, paths),
        "unlevelled_replacement_rate": generations.replacement_rate(plain_pension, paths),
    }
    if income:
        by_cohort |= income.by_cohort(by_cohort["replacement_rate"], paths)
        totals = by_cohort["total_replacement_rate"]
        sums["short"] = np.where(np.isnan(totals), np.nan, totals < model.plan.public.target).sum(1)
    return Outcomes(
        by_cohort=by_cohort,
        by_year={
            "price_index": paths.prices[1:],
            "accounts": accounts.closing * closing,
            "buffer": buffer.closing * closing,
            "sponsor_call": calls,
            "funding_ratio": payout.funding_ratio.copy(),
            "payout_top_up": deficits,
        },
        sums=sums,
        ledger_error=ledger.check(model, projection),
    )
