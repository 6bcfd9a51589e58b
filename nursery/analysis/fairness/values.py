"""One block of risk-neutral paths, reduced to what each party paid and received.

Everything is deflated to launch. Market gains have a mean of zero, so each party's are taken out,
worked out from its own holdings. What remains adds up to zero in every replicate, to rounding.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.design import Design
from nursery.engine.draws import Block, draw
from nursery.engine.estimates import Controlled, by_replicate
from nursery.engine.outcome import (
    INSURER,
    MANAGERS,
    MEMBERS,
    SPONSOR,
    Detail,
    Outcome,
    Values,
    Wanted,
)
from nursery.plan.model import Model


def launch_ages(model: Model) -> IntArray:
    """Every age at launch that could hold an account or a pension, oldest first."""
    youngest = min(model.cohorts.age.min(), model.annuities.groups[-1].age)
    return np.arange(model.annuities.oldest, youngest - 1, -1)


@dataclass(frozen=True)
class BlockValues:
    """`lines` holds arrays [launch age, replicate], and `parties` arrays [replicate] by item.

    A cohort's "net" comes from its cash flows alone, and not from adding up its other lines.
    """

    lines: dict[str, FloatArray]
    transfers: Controlled
    parties: dict[tuple[str, str], FloatArray]


def _parties(outcome: Outcome, values: Values) -> dict[tuple[str, str], FloatArray]:
    deflator = outcome.paths.deflator
    items: dict[tuple[str, str], FloatArray] = defaultdict(lambda: np.zeros_like(deflator[0]))
    if values.longevity is not None:
        items[MEMBERS, "longevity"] = values.longevity
    funds = [fund for fund in outcome.funds if fund.owner != MEMBERS]
    for fund in funds:
        held = fund.closing[-1] * deflator[-1] - values.owed.get(fund.name, 0.0)
        items[fund.name, f"{fund.name}_left"] = held - outcome.market_gains(fund).sum(0)
    for fund in funds:
        items[fund.provider, f"{fund.name}_capital"] -= fund.capital
        for flow in outcome.flows:
            if (flow.payer, flow.receiver) == (fund.provider, fund.name):
                item = flow.name if flow.planned else f"{fund.name}_top_ups"
                items[fund.provider, item] -= flow.worth(deflator).sum(0)
    for flow in outcome.flows:
        if flow.receiver in (MANAGERS, SPONSOR, INSURER):
            item = (
                f"{flow.payer.removesuffix('s')}_costs" if flow.receiver == MANAGERS else flow.name
            )
            items[flow.receiver, item] += flow.worth(deflator).sum(0)
    return {key: by_replicate(amounts) for key, amounts in items.items()}


def value_outcome(design: Design, outcome: Outcome, with_parties: bool) -> BlockValues:
    model, paths, values = design.model, outcome.paths, outcome.values
    assert values is not None
    ages, cohorts, years = launch_ages(model), model.cohorts, slice(paths.years)
    group_ages = [group.age for group in model.annuities.groups]
    gather = (ages[:, None] == np.concatenate([cohorts.age, group_ages])).astype(float)

    def by_age(amounts: FloatArray) -> FloatArray:
        return np.asarray(gather[:, : len(amounts)] @ amounts)

    paid_in = by_age(cohorts.members[:, :, years].sum(1) * cohorts.schedule[:, years])
    contributions = paid_in @ (paths.wages * paths.prices * paths.deflator)[years]
    bonuses = np.zeros_like(contributions)
    if values.bonuses is not None:
        bonuses = (ages[:, None] == group_ages[: len(values.bonuses)]) @ values.bonuses
    pensions = by_age(values.retired) + bonuses
    net = pensions + by_age(values.received) - contributions

    lines = {"contributions": contributions, "pensions": pensions, "net": net}
    lines |= {"with_profits": bonuses} if "with_profits" in design.lines else {}
    lines = {name: by_replicate(amounts) for name, amounts in lines.items()}
    lines |= {name: by_age(amounts) for name, amounts in (values.lines | values.notes).items()}
    if values.market is not None:
        lines["net"] -= by_age(values.market)
    transfers = net if values.transfers is None else by_age(values.transfers)
    controlled = Controlled.of(transfers * bool(design.transfer), by_age(values.control))
    return BlockValues(lines, controlled, _parties(outcome, values) if with_parties else {})


def value_block(design: Design, detail: Detail, block: Block) -> BlockValues:
    outcome = design.project(draw(design.model, block), Wanted(detail, values=True))
    return value_outcome(design, outcome, detail == Detail.ALL)
