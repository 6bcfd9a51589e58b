"""What each mechanism gives to each account, on risk-neutral paths.

Everything is deflated to launch. Market gains have a mean of zero, so each account's are taken out,
worked out from its own holdings.
"""

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.nursery.pricing import MarketGains
from nursery.designs.nursery.saving import Saving, Step
from nursery.designs.retirement import Purchase, deflated, retirement_value
from nursery.engine.estimates import REPLICATE, by_replicate, product_means
from nursery.engine.outcome import Benefits, Values
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.netting import NettedPortfolios
from nursery.plan.model import Model


def _outright(step: Step, returns: FloatArray, before: FloatArray) -> tuple[FloatArray, ...]:
    """[account, replicate]: a member's market gains, less costs, and what was invested.

    `returns` are deflated to launch, and `before` is the deflator at the year's start.
    """
    held, served, excess = step.portfolios, step.position.served, returns - before
    if isinstance(held, NettedPortfolios):
        gain, cost = held.outright(step.position, excess, returns)
        return tuple(by_replicate(step.invested * each) for each in (gain, -cost, before))
    basket = served * (step.position.basket * excess).sum(0)
    terms = np.vstack([excess, served * excess, returns, served * returns, basket, before])
    means = product_means(step.invested, terms)
    gained, grown = np.split(means[:, :-2], 2, axis=1)
    on_loan, invested = means[:, -2], means[:, -1]
    weights = np.hstack([held.weights, held.tilt])
    market = np.einsum("ak,akr->ar", weights, gained) - held.borrowed[:, None] * on_loan
    return market, -np.einsum("ak,akr->ar", weights * np.tile(held.costs, 2), grown), invested


class AccountFlows:
    """An observer that adds up the flows of each account's members, [account, replicate].

    `market` and `costs` are those of its position, the loan included, if bought outright. What it
    was credited beyond them is due to `lending`. `levies` are by path.
    """

    def __init__(self, model: Model, paths: Paths) -> None:
        count = len(model.cohorts.age)
        self.paths, self.gains = paths, MarketGains(count, paths)
        self.market, self.costs, self.lending = np.zeros((3, count, paths.scenarios // REPLICATE))
        self.levies = np.zeros((count, paths.scenarios))

    def __call__(self, step: Step) -> None:
        self.gains(step)
        paths, year = self.paths, step.year
        before, after = paths.deflator[step.date], paths.deflator[step.date + 1]
        market, costs, invested = _outright(step, paths.returns[step.date] * after, before)

        rows, members = year.accounts, year.members[:, None]
        credited = product_means(step.closing, after[None])[:, 0]
        if step.levied is not None:
            levied = step.levied * after
            self.levies[rows] += members * levied
            credited = credited + by_replicate(levied)
        self.market[rows] += members * market
        self.costs[rows] += members * costs
        self.lending[rows] += members * (credited - invested - market - costs)


def account_values(saving: Saving, buffer: Buffer, purchase: Purchase, taken: Benefits) -> Values:
    model, paths, flows = purchase.model, saving.paths, saving.observer
    assert isinstance(flows, AccountFlows)
    cohorts, due = model.cohorts, len(buffer.levelled)
    settled = deflated(model, saving.accounts.balance[:due] - buffer.levelled, paths)
    transfers = -flows.levies
    transfers[:due] -= settled
    survivors = np.append(
        cohorts.converting[:due].sum(1), cohorts.members[due:, :, paths.years].sum(1)
    )
    notes, settings = {"subsidies_cut": buffer.cut}, model.plan.buffer
    if settings.ceiling != "none" and settings.surplus_to == "members":
        notes["surplus_released"] = buffer.surplus
    values = Values(
        received=saving.accounts.exits.received,
        retired=retirement_value(model, taken, purchase.prices, paths),
        control=survivors[:, None] * flows.gains.total,
        market=flows.market,
        lines={"lending": flows.lending, "costs": flows.costs},
        transfers=transfers,
        notes={name: by_replicate(deflated(model, each, paths)) for name, each in notes.items()},
        settled=settled,
    )
    return purchase.valued(values)
