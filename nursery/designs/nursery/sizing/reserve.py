"""The levy at which a reserve finances itself.

Take the accounts that convert within the projection, so that every levy counted has its guarantee
counted too. The reserve is self-financing when, at market value,

    their levies, as the ceiling allows and less refunds = their guarantee, paid in full.

The guarantee is the top-up to the floor, and any loss below zero. Opening capital is not income.
A plan's two shares are scaled together. The levy lowers balances and so raises the guarantee,
which is why each trial runs the accounts again.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.designs.nursery.saving import Step, run_accounts
from nursery.designs.nursery.sizing.capital import changed, ran_out
from nursery.designs.nursery.sizing.needs import DIGITS
from nursery.engine.draws import Block, Stream, blocks, draw_paths, pricing_scenarios
from nursery.engine.quantiles import chance_error
from nursery.engine.workers import each
from nursery.mechanisms.levelling.pricing import REPLICATE
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model
from nursery.wording import say

_LADDER = (0.0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.6, 1.0)
"""Shares tried in turn, so that the root found is the lowest."""


@dataclass(frozen=True)
class ReserveValues:
    """Market values at launch, in total for each account that converts: [account, replicate]."""

    levies: FloatArray
    guarantee: FloatArray
    cuts: FloatArray

    @property
    def net(self) -> FloatArray:
        return np.asarray((self.levies - self.guarantee).sum(0))

    def figures(self) -> dict[str, float]:
        return {
            "levies": float(self.levies.sum(0).mean()),
            "guarantee": float(self.guarantee.sum(0).mean()),
            "difference_standard_error": float(_error(self.net)),
            "cuts": float(self.cuts.sum(0).mean()),
        }


def _error(replicates: FloatArray) -> FloatArray:
    return np.asarray(replicates.std(axis=-1, ddof=1) / np.sqrt(replicates.shape[-1]))


def _block_values(model: Model, collar: Collar, block: Block) -> FloatArray:
    paths, cohorts = draw_paths(model, block, model.years), model.cohorts
    levies, losses = np.zeros((2, len(cohorts.age), paths.scenarios))

    def count(step: Step) -> None:
        assert step.levied is not None
        weight = step.year.members[:, None] * paths.deflator[step.date + 1]
        levies[step.year.accounts] += weight * step.levied
        if step.growth.min(initial=0.0) < 0:
            losses[step.year.accounts] += weight * np.maximum(-step.invested * step.growth, 0)

    saving, buffer = run_accounts(model, collar, paths, count)
    due = len(buffer.levelled)
    weight = (
        cohorts.converting[:due].sum(1)[:, None] * paths.deflator[cohorts.conversion_year[:due]]
    )
    promised = buffer.promised - saving.accounts.balance[:due]
    values = np.array([levies[:due], weight * promised + losses[:due], weight * buffer.cut])
    return np.asarray(values.reshape(3, due, -1, REPLICATE).mean(3))


def market_values(
    model: Model, collar: Collar, stream: Stream, threads: int | None
) -> ReserveValues:
    todo = blocks(model.plan.simulation.seed, stream, pricing_scenarios(model.plan))
    work = functools.partial(_block_values, model, collar)
    share = max(model.plan.reserve.gains_share, model.plan.reserve.contribution_share)
    done = each(work, todo, say("Valuing a levy of {share:.3%}", share=share), threads)
    return ReserveValues(*np.concatenate(list(done), axis=2))


def _block_cuts(model: Model, collar: Collar, block: Block) -> int:
    _, buffer = run_accounts(model, collar, draw_paths(model, block, model.years))
    return int(ran_out(model, buffer).sum())


def _judged(
    model: Model, collar: Collar, threads: int | None
) -> tuple[dict[str, float], pd.DataFrame]:
    """A levy's figures, and its values by cohort, on paths that played no part in solving."""
    simulation, reserve = model.plan.simulation, model.plan.reserve
    values = market_values(model, collar, Stream.VALUATION, threads)
    todo = blocks(simulation.seed, Stream.CONFIRMATION, simulation.scenarios)
    work = functools.partial(_block_cuts, model, collar)
    chance = sum(each(work, todo, say("Counting cuts"), threads)) / simulation.scenarios
    figures = {
        "gains_share": reserve.gains_share,
        "contribution_share": reserve.contribution_share,
        **values.figures(),
        "chance_of_cut": chance,
        "chance_of_cut_standard_error": chance_error(chance, simulation.scenarios),
    }
    due = len(values.levies)
    ages = np.unique(model.cohorts.age[:due][model.cohorts.has_members[:due]])[::-1]
    member = (ages[:, None] == model.cohorts.age[:due]).astype(float)
    cohorts = {
        "age": ages,
        **{
            name: member @ getattr(values, name).mean(1) for name in ("levies", "guarantee", "cuts")
        },
        "difference_standard_error": _error(member @ (values.levies - values.guarantee)),
    }
    return figures, pd.DataFrame(cohorts)


@dataclass(frozen=True)
class SelfFinancing:
    """`figures` go into the summary. `solved` is False where no share pays for the guarantee."""

    solved: bool
    figures: dict[str, Any]
    tables: dict[str, pd.DataFrame]


def self_financing(model: Model, collar: Collar, threads: int | None = None) -> SelfFinancing:
    """Solve on the pricing paths; judge the answer, and the plan's own levy, on others."""
    from scipy.optimize import brentq

    stated = np.array([model.plan.reserve.gains_share, model.plan.reserve.contribution_share])
    mix = stated / stated.max() if stated.any() else np.array([1.0, 0.0])
    tried: dict[float, dict[str, float]] = {}

    def levying(shares: FloatArray) -> Model:
        keys = ("reserve.gains_share", "reserve.contribution_share")
        return changed(model, dict(zip(keys, shares.tolist(), strict=True)))

    def excess(share: float) -> float:
        if share not in tried:
            values = market_values(levying(share * mix), collar, Stream.PRICING, threads)
            tried[share] = values.figures()
        return tried[share]["levies"] - tried[share]["guarantee"]

    as_stated, cohorts = _judged(model, collar, threads)
    solution = None
    rung = next((index for index, share in enumerate(_LADDER) if excess(share) >= 0), None)
    if rung is not None:
        root, error = 0.0, 0.0
        if rung:
            root = brentq(excess, _LADDER[rung - 1], _LADDER[rung], xtol=0.1**DIGITS / 2)
            below = 0.95 * root if root else _LADDER[1]
            slope = (excess(root) - excess(below)) / (root - below)
            error = tried[root]["difference_standard_error"] / abs(slope)
        solution, cohorts = _judged(levying(np.round(root * mix, DIGITS)), collar, threads)
        solution["gains_share_standard_error"] = float(error * mix[0])
        solution["contribution_share_standard_error"] = float(error * mix[1])
    search = pd.DataFrame(
        {"gains_share": share * mix[0], "contribution_share": share * mix[1], **tried[share]}
        for share in sorted(tried)
    )
    return SelfFinancing(
        solution is not None,
        {"as_stated": as_stated, "self_financing": solution},
        {"reserve_search": search, "reserve_cohorts": cohorts},
    )
