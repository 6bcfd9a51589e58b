"""The market value of the sponsor's cost, on risk-neutral paths that set no design's terms.

    gross cost = contributions + opening capital + top-ups + owed at the horizon
    net cost   = gross cost - surplus at the horizon

The models admit only those who convert within the projection. So at the horizon nothing is owed
but pensions in payment, which have a market price, and no guarantee is left uncounted.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.compare.funding import payroll
from nursery.analysis.compare.rivals import Rivals
from nursery.analysis.compare.runs import Run, plan_run
from nursery.analysis.fairness.estimates import Controlled, by_replicate, standard_error
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.draws import Block, Stream, blocks, draw_paths, payout_normals
from nursery.engine.pricing import MarketGains
from nursery.engine.projection import project_on
from nursery.engine.workers import each
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.pricing import REPLICATE
from nursery.mechanisms.levelling.rules import Levelling
from nursery.plan.model import Model
from nursery.plan.scenarios.sources import pricing_half

PAYMENTS = ("contributions", "opening_capital", "top_ups", "owed_at_horizon")
ITEMS = (*PAYMENTS, "gross_cost", "surplus_at_horizon", "net_cost")
FEWEST, MOST = 8 * REPLICATE, 400 * REPLICATE


@dataclass(frozen=True)
class Valued:
    """`amounts` are [design, (payroll, *PAYMENTS, surplus), replicate].

    `transfers` holds each plan's payments into its buffer, by account, beside that account's
    market gains.
    """

    amounts: FloatArray
    transfers: list[Controlled]


def _amounts(model: Model, paths: Paths, run: Run) -> FloatArray:
    deflator = paths.deflator
    salaries, left = (payroll(model, paths) * deflator[:-1]).sum(0), run.left * deflator[-2]
    amounts = [
        salaries,
        model.plan.members.contribution_rate * salaries,
        np.full_like(left, run.capital),
        (run.top_ups * deflator).sum(0),
        np.maximum(-left, 0),
        np.maximum(left, 0) - run.windfall,
    ]
    return by_replicate(np.array(amounts))


def _value_block(plans: Sequence[tuple[Model, Levelling]], rivals: Rivals, block: Block) -> Valued:
    first = plans[0][0]
    shared = draw_paths(first, block, first.years)
    amounts, transfers = [], []
    for model, levelling in plans:
        cohorts = model.cohorts
        paths = shared if model is first else draw_paths(model, block, model.years)
        gains = MarketGains(len(cohorts.age), paths)
        normals = payout_normals(model, block, model.years)
        projection = project_on(model, levelling, paths, normals, gains)
        ledger.check(model, projection)
        amounts.append(_amounts(model, paths, plan_run(projection)))
        due = slice(len(projection.buffer.levelled))
        heads = cohorts.converting[due].sum(1, keepdims=True)
        given = projection.accounts.balance[due] - projection.buffer.levelled
        given *= heads * paths.deflator[cohorts.conversion_year[due]]
        transfers.append(Controlled.of(given, heads * gains.total[due]))
    normals = payout_normals(first, block, first.years)
    amounts += [_amounts(first, shared, run) for run in rivals.run(first, shared, normals)]
    return Valued(np.array(amounts), transfers)


def valuation_blocks(model: Model) -> list[Block]:
    """Half as many paths as the plan has scenarios, from `FEWEST` to `MOST`, if a set has them."""
    simulation, given = model.plan.simulation, model.scenarios.risk_neutral
    count = min(
        max(simulation.scenarios // 2, FEWEST), pricing_half(given) if given else MOST, MOST
    )
    return blocks(simulation.seed, Stream.VALUATION, count)


def _rows(name: str, amounts: FloatArray) -> pd.DataFrame:
    salaries, *payments, surplus = amounts
    gross = np.sum(payments, axis=0)
    values = np.array([*payments, gross, surplus, gross - surplus])
    values[np.abs(values).max(1) < 1e-12 * salaries.mean()] = 0
    share = values.mean(1) / salaries.mean()
    columns = {
        "value": values.mean(1),
        "standard_error": standard_error(values - values[:, :1]),
        "share_of_payroll": share,
        "share_standard_error": (
            standard_error(values - share[:, None] * salaries) / salaries.mean()
        ).round(14),
    }
    return pd.DataFrame({"design": name, "item": ITEMS, **columns})


def sponsor_cost(
    names: Sequence[str],
    plans: Sequence[tuple[Model, Levelling]],
    rivals: Rivals,
    threads: int | None,
) -> pd.DataFrame:
    """A row for each design and each of `ITEMS`. A share is of the market value of salaries."""
    work = functools.partial(_value_block, plans, rivals)
    done = list(each(work, valuation_blocks(plans[0][0]), "Valuing the sponsor's cost", threads))
    amounts = np.concatenate([block.amounts for block in done], axis=-1)
    for design, (model, _) in enumerate(plans):
        transfers = Controlled.join([block.transfers[design] for block in done])
        paid = model.cohorts.converting.sum(1) * model.cohorts.schedule.sum(1)
        amounts[design, -1] -= transfers.noise(paid[: len(transfers.value)]).sum(0)
    return pd.concat(map(_rows, names, amounts), ignore_index=True)
