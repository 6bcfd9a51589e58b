"""The share of the risk amount that keeps the chance of a cut within a limit.

The share changes only the assets, and so the adjustment rate. Each block is therefore valued once,
and its fund is run again at other shares. The answer is confirmed by a full run on fresh scenarios.
"""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.assumed import assumed_rows
from nursery.designs import prepare
from nursery.designs.nursery.sizing.confirmation import verdict
from nursery.designs.nursery.sizing.needs import enough, enough_error, least_enough
from nursery.designs.pooled.design import Insides
from nursery.designs.pooled.pool import Pool
from nursery.designs.pooled.risk_sharing import RiskSharing
from nursery.designs.pooled.rules import AdjustmentRate
from nursery.designs.pooled.valuation import ValuedFormula
from nursery.engine import ledger
from nursery.engine.cuts import HORIZONS
from nursery.engine.design import Design
from nursery.engine.draws import Block, Stream, draw, projection_blocks
from nursery.engine.outcome import Adjustment, Outcome, Wanted
from nursery.engine.quantiles import chance_error
from nursery.engine.workers import each
from nursery.errors import InputError
from nursery.plan.model import assemble
from nursery.plan.schema import Plan
from nursery.provenance import Recorded
from nursery.wording import say

USUAL_HORIZON = 10
SHARES = np.arange(21) / 20
_TAIL = 10
"""The fewest scenarios with a cut for the answer to be trusted."""


@dataclass(frozen=True)
class RiskFunding(Recorded):
    """`risk_funded` is NaN where no share meets the limit. `sized_plan` has it written in."""

    plan: Plan = field(repr=False)
    sized_plan: Plan = field(repr=False)
    risk_funded: float
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]
    _summary: dict[str, Any] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        return dict(self._summary)


def deepest_cuts(design: RiskSharing, outcome: Outcome, share: float | FloatArray) -> FloatArray:
    """[year, scenario]: the deepest cut so far, had the sponsor funded `share`."""
    paths, launch, settings = outcome.paths, design.launch, design.model.plan.risk_sharing
    assert isinstance(outcome.insides, Insides)
    scheme, ran = outcome.insides
    assert isinstance(scheme, ValuedFormula)
    record, (special, risk) = scheme.record, launch.instalments(paths.years)[:, :, None]
    fixed = launch.deficit * special + launch.risk_paid(share) * risk
    pool = Pool(design.opening_assets, design.contributions(paths) + fixed)
    rule = AdjustmentRate(paths.scenarios, settings.phasing_years, settings.delay)
    for date in range(paths.years):
        resources, rate = pool.assets + record.all_to_come(date, launch, share), pool.previous(0)
        if date:
            rate = rule.review(resources, record.benefits[date], record.risk[date])
        pool.pay(date, rate, ran.due[date])
        pool.earn(date, ran.net[date], ran.last_due[date])
    return np.maximum.accumulate(Adjustment.below(pool.level, 1.0).cut)


def _survey(
    design: RiskSharing, horizons: list[int], horizon: int, block: Block
) -> tuple[FloatArray, FloatArray]:
    """Each scenario's least share, and [(chance, size), share, horizon] summed over scenarios."""
    outcome = design.project(draw(design.model, block, max(horizons) + 1), Wanted())
    ledger.check(outcome)
    cuts = np.array([deepest_cuts(design, outcome, share)[horizons] for share in SHARES])
    needs = least_enough(
        lambda shares: deepest_cuts(design, outcome, shares)[horizon] > 0, block.scenarios, 1.0
    )
    unfunded = cuts[0, horizons.index(horizon)]
    return np.where(unfunded > 0, needs, 0.0), np.array([cuts > 0, cuts]).sum(-1)


def _cut(design: Design, horizon: int, block: Block) -> FloatArray:
    outcome = design.project(draw(design.model, block, horizon + 1), Wanted())
    ledger.check(outcome)
    assert outcome.adjustment
    return np.asarray(outcome.adjustment.cut.any(0), dtype=float)


def _by_share(design: RiskSharing, horizons: list[int], sums: FloatArray) -> pd.DataFrame:
    launch, scenarios, rows = design.launch, design.model.plan.simulation.scenarios, []
    for (row, column), count in np.ndenumerate(sums[0]):
        rows.append(
            {
                "risk_funded": SHARES[row],
                "years": horizons[column],
                "risk_contributions": float(launch.risk_paid(SHARES[row])),
                "risk_covered": launch.cover(float(SHARES[row])),
                "chance_of_cut": count / scenarios,
                "chance_of_cut_standard_error": chance_error(count / scenarios, scenarios),
                "mean_if_cut": sums[1, row, column] / (count or 1),
            }
        )
    return pd.DataFrame(rows)


def size_risk_funding(plan: Plan, max_cut: float, horizon: int, threads: int | None) -> RiskFunding:
    """Where no share is enough, the whole risk amount is the one that is confirmed."""
    if plan.adjustment_rule:
        raise InputError(
            say("size finds a share for the statutory adjustment rate, and not for your own rule"),
            say("Use sweep, on risk_sharing.risk_funded."),
            plan._file,
        )
    model = assemble(plan)
    design = prepare(model, threads=threads)
    assert isinstance(design, RiskSharing)
    horizons = sorted({horizon, *(years for years in HORIZONS if years < model.years)})
    work = functools.partial(_survey, design, horizons, horizon)
    by_block, sums = zip(*each(work, projection_blocks(model), say("Sizing"), threads), strict=True)
    needs = np.concatenate(by_block)
    share = enough(needs, max_cut)
    met = share <= 1
    sized = plan.replace({"risk_sharing.risk_funded": min(share, 1.0)})
    confirmed = prepare(assemble(sized, model.store), threads=threads)
    fresh = projection_blocks(model, Stream.CONFIRMATION)
    work_again = functools.partial(_cut, confirmed, horizon)
    failed = np.concatenate(list(each(work_again, fresh, say("Confirming"), threads)))

    notices, stated = tuple(confirmed.notices()), plan.risk_sharing.risk_funded
    if max_cut * len(needs) < _TAIL:
        notices += (
            say(
                "Fewer than {count} scenarios lie beyond the limit, so the share is uncertain. "
                "Raise simulation.scenarios.",
                count=_TAIL,
            ),
        )
    summary = {
        "name": plan.name,
        "design": plan.design,
        "scenarios": plan.simulation.scenarios,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        "max_cut": max_cut,
        "horizon": horizon,
        "payroll": model.cohorts.payroll,
        "risk_funded": share if met else math.nan,
        "risk_funded_standard_error": enough_error(needs, max_cut) if met else math.nan,
        **verdict(failed, max_cut),
        "stated": stated,
        "stated_chance": float((needs > stated).mean()),
        "least_chance": float(np.isinf(needs).mean()),
        "risk_sharing": replace(design.launch, settings=sized.risk_sharing).summary(),
        "assumed": assumed_rows(model.assumed, named=True),
        "notices": notices,
    }
    tables = {"by_share": _by_share(design, horizons, np.sum(sums, axis=0))}
    return RiskFunding(plan, sized, share if met else math.nan, tables, notices, summary)
