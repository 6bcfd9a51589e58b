"""One block of risk-neutral paths, reduced to what each party paid and received.

Everything is deflated to launch. Market gains have a mean of zero, so each party's are taken out,
worked out from its own holdings. What remains adds up to zero in every replicate, to rounding.
"""

from dataclasses import dataclass

import numpy as np

from nursery.analysis.fairness.estimates import Controlled, by_replicate, product_means
from nursery.analysis.fairness.pensioners import Pensioners, follow_pensions
from nursery.arrays import FloatArray, IntArray
from nursery.engine.draws import Block, draw_paths, payout_normals
from nursery.engine.pricing import MarketGains
from nursery.engine.projection import Projection, Step, project_on
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.pricing import REPLICATE
from nursery.mechanisms.levelling.rules import Levelling
from nursery.plan.model import Model


def launch_ages(model: Model) -> IntArray:
    """Every age at launch that could hold an account or a pension, oldest first."""
    tables = model.payout.tables
    last_pensioner = tables.oldest - tables.slots // 2 + 1 - model.years
    return np.arange(tables.oldest, min(model.cohorts.age.min(), last_pensioner) - 1, -1)


class AccountFlows:
    """An observer that adds up the flows of each account's members, [account, replicate].

    `market` and `costs` are those of its position, the loan included, if bought outright. What it
    was credited beyond them is due to `lending`. `levies` are by path.
    """

    def __init__(self, model: Model, paths: Paths) -> None:
        count = len(model.cohorts.age)
        self.paths, self.gains = paths, MarketGains(count, paths)
        totals = np.zeros((5, count, paths.scenarios // REPLICATE))
        self.contributions, self.market, self.costs, self.lending, self.death_benefits = totals
        self.levies = np.zeros((count, paths.scenarios))

    def __call__(self, step: Step) -> None:
        self.gains(step)
        paths, year, book, served = self.paths, step.year, step.year.book, step.position.served
        before, after = paths.deflator[step.date], paths.deflator[step.date + 1]
        returns = paths.returns[step.date] * after
        excess = returns - before
        basket = served * (step.position.basket * excess).sum(0)
        terms = np.vstack([excess, served * excess, returns, served * returns, basket, before])
        means = product_means(step.invested, terms)
        held = np.hstack([book.weights, book.tilt])
        gained, grown = np.split(means[:, :-2], 2, axis=1)
        market = np.einsum("ak,akr->ar", held, gained) - book.borrowed[:, None] * means[:, -2]
        costs = -np.einsum("ak,akr->ar", held * np.tile(book.costs, 2), grown)

        rows, members = year.accounts, year.members[:, None]
        closing = credited = product_means(step.closing, after[None])[:, 0]
        if step.levied is not None:
            levied = step.levied * after
            self.levies[rows] += members * levied
            credited = closing + by_replicate(levied)
        pay = by_replicate(paths.wages[step.date] * paths.prices[step.date] * before)
        self.contributions[rows] += members * year.contributions[:, None] * pay
        self.market[rows] += members * market
        self.costs[rows] += members * costs
        self.lending[rows] += members * (credited - means[:, -1] - market - costs)
        self.death_benefits[rows] += (members - year.survivors[:, None]) * closing


@dataclass(frozen=True)
class Values:
    """`cohorts` holds arrays [launch age, replicate], and `others` arrays [replicate].

    A cohort's "net" comes from its cash flows alone, and not from adding up its other lines.
    """

    cohorts: dict[str, FloatArray]
    levelling: Controlled
    others: dict[str, FloatArray]


def _other_parties(
    model: Model, projection: Projection, pensioners: Pensioners
) -> dict[str, FloatArray]:
    buffer, fund, deflator = projection.buffer, projection.payout, projection.paths.deflator
    start, end = deflator[:-1], deflator[1:]
    brought = np.insert(fund.closing[:-1], 0, fund.capital, axis=0)
    invested = brought + fund.premiums + fund.top_ups - fund.paid
    tracking = ((invested + fund.gains) * end - invested * start).sum(0) - pensioners.matching
    opening_surplus = fund.capital - float(model.payout.opening @ model.payout.tables.opening)
    values = {
        "longevity": pensioners.longevity,
        "buffer_left": buffer.closing[-1] * end[-1],
        "payout_left": fund.closing[-1] * end[-1] - pensioners.closing - tracking,
        "buffer_capital": -buffer.capital * start[0],
        "buffer_top_ups": -(buffer.top_ups * start + buffer.rescues * end).sum(0),
        "payout_capital": -opening_surplus * start[0],
        "payout_top_ups": -(fund.top_ups * start).sum(0),
        "account_costs": (projection.accounts.costs * end).sum(0),
        "payout_costs": (fund.costs * end).sum(0),
    }
    return {name: by_replicate(value) for name, value in values.items()}


def value_projection(model: Model, projection: Projection, flows: AccountFlows) -> Values:
    cohorts, paths, buffer, fund = model.cohorts, flows.paths, projection.buffer, projection.payout
    ages, due, balance = launch_ages(model), len(buffer.levelled), projection.accounts.balance
    gather = (ages[:, None] == cohorts.age).astype(float)
    converted, still_open = gather[:, :due], gather[:, due:]

    deflator = paths.deflator[cohorts.conversion_year[:due]]
    heads = cohorts.converting[:due].sum(1, keepdims=True) * deflator
    premiums = by_replicate(heads * buffer.levelled)
    worth = np.einsum("ax,axs->as", cohorts.converting[:due], fund.annuity_value) * deflator
    pensions = by_replicate(worth * buffer.levelled)
    staying = cohorts.members[due:, :, paths.years].sum(1, keepdims=True)
    left = staying * by_replicate(balance[due:] * paths.deflator[-1])
    bonuses = np.zeros((len(ages), premiums.shape[1]))
    by_sex = by_replicate(fund.bonus_value)
    bonuses[: len(by_sex) // 2] = by_sex[::2] + by_sex[1::2]

    received = converted @ pensions + still_open @ left + gather @ flows.death_benefits + bonuses
    lines = {
        "contributions": gather @ flows.contributions,
        "lending": gather @ flows.lending,
        "risk_margin": converted @ (pensions - premiums),
        "with_profits": bonuses,
        "costs": gather @ flows.costs,
        "net": received - gather @ (flows.contributions + flows.market),
        "subsidies_cut": converted @ by_replicate(heads * buffer.cut),
        "pensions": converted @ pensions + bonuses,
    }
    transfers = -flows.levies
    transfers[:due] += heads * (buffer.levelled - balance[:due])
    survivors = np.vstack([cohorts.converting[:due].sum(1, keepdims=True), staying])
    levelling = Controlled.of(gather @ transfers, gather @ (survivors * flows.gains.total))
    pensioners = follow_pensions(model, projection)
    return Values(lines, levelling, _other_parties(model, projection, pensioners))


def value_block(model: Model, levelling: Levelling, block: Block) -> Values:
    paths = draw_paths(model, block, model.years)
    flows = AccountFlows(model, paths)
    projection = project_on(
        model, levelling, paths, payout_normals(model, block, model.years), flows
    )
    return value_projection(model, projection, flows)
