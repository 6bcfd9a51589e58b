"""The fair cap at other floors, and the expected return that levelling gives up."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.designs.nursery.saving import Saving
from nursery.engine.tally import Sums
from nursery.engine.workers import one_blas_thread
from nursery.mechanisms.levelling.annuity_index import AnnuityIndex
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.levelling.pricing import Pricer, Quote
from nursery.mechanisms.levelling.strikes import strikes
from nursery.mechanisms.returns import implied_rates
from nursery.plan.model import Model


@dataclass(frozen=True)
class Frontier:
    """The fair caps of one account, for floors from three points under its limit up to it.

    For a reserve plan they are those of a collar in place of the levy.
    """

    account: int
    quote: Quote
    annuity: AnnuityIndex | None

    @classmethod
    def of(cls, pricer: Pricer, account: int, annuity: AnnuityIndex | None) -> "Frontier":
        floors = pricer.limit[account] - np.linspace(0.03, 0, 13)
        with one_blas_thread():
            return cls(
                account, pricer.quote(floors, "fair", np.full(len(floors), account)), annuity
            )


def return_sums(
    model: Model, saving: Saving, plain: FloatArray, buffer: Buffer, frontier: Frontier | None
) -> Sums:
    """A block's totals over scenarios, from which the expected returns follow."""
    paths, cohorts, due = saving.paths, model.cohorts, len(plain)
    real, balance = 1 / paths.prices[cohorts.conversion_year[:due]], saving.accounts.balance[:due]
    sums = {
        "wages": paths.wages[:-1].sum(1),
        "plain": np.einsum("as,as->a", plain, real),
        "levelled": np.einsum("as,as->a", buffer.levelled, real),
        "floored": (buffer.promised > balance * (1 + 1e-12)).sum(1),
        "capped": (buffer.promised < balance * (1 - 1e-12)).sum(1),
    }
    if frontier:
        same = np.full(len(frontier.quote.floor), frontier.account)
        basis = model.plan.levelling.basis == "real"
        index = frontier.annuity.on(paths, same[:1]) if frontier.annuity else 1.0
        low, high = (
            index
            * strikes(cohorts.schedule[same], cohorts.conversion_year[same], rates, paths, basis)
            for rates in (frontier.quote.floor, frontier.quote.cap)
        )
        sums["frontier"] = np.clip(plain[frontier.account], low, high) @ real[frontier.account]
    return sums


def _real_returns(model: Model, means: Sums, accounts: Any, balances: FloatArray) -> FloatArray:
    """The yearly real rate at which mean contributions grow into the mean balances."""
    paid = model.cohorts.schedule[accounts, : len(means["wages"])] * means["wages"]
    return implied_rates(paid, model.cohorts.conversion_year[accounts], balances)


def effect_columns(model: Model, means: Sums) -> dict[str, FloatArray]:
    """What levelling does to each account in the real world."""
    due = slice(len(means["plain"]))
    levelled, plain = (_real_returns(model, means, due, means[k]) for k in ("levelled", "plain"))
    return {
        "chance_of_floor": means["floored"],
        "chance_of_cap": means["capped"],
        "expected_return": levelled,
        "expected_return_given_up": plain - levelled,
    }


def frontier_table(model: Model, frontier: Frontier, means: Sums) -> pd.DataFrame:
    same = np.full(len(frontier.quote.floor), frontier.account)
    levelled = _real_returns(model, means, same, means["frontier"])
    return pd.DataFrame(
        {
            "floor": frontier.quote.floor,
            "cap": frontier.quote.cap,
            "cap_standard_error": frontier.quote.cap_error,
            "expected_return": levelled,
            "expected_return_given_up": _real_returns(model, means, same, means["plain"][same])
            - levelled,
        }
    )


def cohort_table(model: Model, terms: pd.DataFrame, means: Sums) -> pd.DataFrame:
    """Terms and effects for the accounts that have members, oldest first."""
    table = terms.join(pd.DataFrame(effect_columns(model, means)))
    shown = (model.cohorts.has_members & ~model.cohorts.left)[: len(table)]
    shown[model.cohorts.launch_joiners] = True
    if model.cohorts.mid_career.any():
        table["entry_age"] = (model.cohorts.age + model.cohorts.entry_year)[: len(table)]
    order = table[shown].sort_values(["age", "conversion_age"], ascending=[False, True])
    return order.reset_index(drop=True)
