"""The payout fund's calls on the sponsor, for plans that differ only in what members convert."""

import numpy as np

from nursery.designs.retirement import payout_terms
from nursery.engine.design import CallsOf, OtherFund
from nursery.engine.draws import BLOCK, Block, Scenarios
from nursery.engine.outcome import Outcome
from nursery.mechanisms.payout.fund import PayoutFund
from nursery.mechanisms.payout.surplus import Profits, on_the_books
from nursery.mechanisms.payout.valuation import AnnuityValues
from nursery.plan.model import Model
from nursery.plan.store import Store

SHARE_OF_STORE = 0.375
"""The most of a store that the profits may take. The default plan's take 0.31."""


def _has_room(model: Model, block: Block, store: Store) -> bool:
    """Whether the profits of this block and all before it are worth their place in the store."""
    rows = np.diff(on_the_books(model.annuities, model.cohorts, model.years)).sum()
    size = rows * (block.index * BLOCK + block.scenarios) * np.float32().nbytes
    return bool(size <= SHARE_OF_STORE * store.limit)


def payout_calls(model: Model, scenarios: Scenarios, block: Block) -> CallsOf | None:
    """None if the fund must be run: it shares its profits, or they are too many to keep."""
    plan, paths = model.plan, scenarios.paths
    if plan.payout.variable_share or not _has_room(model, block, scenarios.store or model.store):
        return None

    def analyse() -> Profits:
        terms, normals = payout_terms(model, plan.conversion.risk_margin), scenarios.draw_risks()
        values = AnnuityValues(model.annuities, paths, normals)
        return Profits.of(PayoutFund(terms, model.cohorts, values, normals))

    def calls(outcome: Outcome) -> OtherFund:
        # The annuities' stage does not depend on any cost, and the profits do.
        item = "profits", plan.costs.payout, scenarios.risks_label
        profits = scenarios.part(model, "annuities", item, analyse)
        premiums = (1 - plan.conversion.lump_sum) * outcome.benefits.balance
        return OtherFund("payout", *profits.run(premiums, paths.returns))

    return calls
