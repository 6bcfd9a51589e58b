"""What every pooled design does in a year: value, adjust, pay, invest."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.pooled.careers import Careers
from nursery.designs.pooled.expectations import Expectations
from nursery.designs.pooled.pool import Pool
from nursery.designs.pooled.rules import FundPosition, own_factor
from nursery.designs.pooled.scheme import Scheme
from nursery.designs.portfolio import fund_charges
from nursery.designs.retirement import exit_flows
from nursery.engine import cuts
from nursery.engine.design import Design, Results
from nursery.engine.draws import Scenarios
from nursery.engine.generations import Generations
from nursery.engine.outcome import (
    MANAGERS,
    MARKET,
    MEMBERS,
    POOL,
    SPONSOR,
    Adjustment,
    Flow,
    Fund,
    Outcome,
    Wanted,
)
from nursery.engine.tally import Reduced, Tally
from nursery.market.paths import Paths
from nursery.wording import say


class Insides(NamedTuple):
    scheme: Scheme
    pool: Pool


@dataclass(frozen=True)
class Pooled(Design):
    """`weights` are [age, asset], or one row for all ages."""

    weights: FloatArray
    careers: Careers
    expectations: Expectations

    backer, transfer, lines = "fund", "sharing", ("sharing", "costs")
    stays_open = True

    @abstractmethod
    def scheme(self, scenarios: Scenarios, wanted: Wanted) -> Scheme:
        """Its benefits through one block."""

    @abstractmethod
    def adjustment(self, scheme: Scheme, levels: FloatArray) -> Adjustment:
        """What the `levels` [year, scenario] mean to members."""

    def planned(self, years: int) -> dict[str, FloatArray]:
        """By name and year, what the sponsor is to pay beside the contributions."""
        return {}

    @property
    def opening_assets(self) -> float:
        return self.model.plan.fund.opening_funding * self.model.opening_liability

    def charges(self) -> FloatArray:
        return fund_charges(self.model, self.weights)

    def contributions(self, paths: Paths) -> FloatArray:
        paid_in = self.model.cohorts.total(self.model.cohorts.contributions)[: paths.years, None]
        return np.asarray(paid_in * (paths.wages * paths.prices)[:-1])

    def project(self, scenarios: Scenarios, wanted: Wanted) -> Outcome:
        model, paths, rule = self.model, scenarios.paths, self.model.plan.adjustment_rule
        scheme, contributions = self.scheme(scenarios, wanted), self.contributions(paths)
        planned = {
            name: np.broadcast_to(amounts[:, None], contributions.shape)
            for name, amounts in self.planned(paths.years).items()
        }
        pool = Pool(self.opening_assets, sum(planned.values(), contributions))
        lump_sums, pensions, gross, owed, surplus = np.zeros((5, *contributions.shape))
        funding = np.full_like(owed, np.nan)
        for date, year in enumerate(model.calendar[: paths.years]):
            to_come, level = scheme.review(date, year), pool.previous(date)
            resources, before = pool.assets + to_come, scheme.value(level)
            np.divide(resources, before, out=funding[date], where=before > 0)
            if not rule:
                level = scheme.adjust(date, resources, level)
            elif date:
                past = pool.net[date - 1] - 1, paths.prices[date] / paths.prices[date - 1] - 1
                position = FundPosition(date, resources.copy(), before, *past, level.copy())
                level = level * own_factor(rule, position)
            scheme.retire(date, year)
            lump_sums[date], pensions[date] = scheme.lump_sums(year), scheme.pensioners.pay()
            level = pool.pay(date, level, lump_sums[date] + pensions[date])
            owed[date] = scheme.value(level) - to_come
            surplus[date] = pool.assets - owed[date]
            end = scheme.accrue(date, year, level)
            gross[date] = end.fund.gross
            scheme.settle(date, year, end, level, pool.earn(date, end.fund.net, end.due.sum(0)))

        flows = (
            Flow("contributions", MEMBERS, "fund", contributions),
            *(Flow(name, SPONSOR, "fund", paid, planned=True) for name, paid in planned.items()),
            Flow("lump_sums", "fund", MEMBERS, pool.level * lump_sums),
            Flow("pensions", "fund", MEMBERS, pool.level * pensions),
            Flow("returns", MARKET, "fund", pool.invested * (gross - 1), True),
            Flow("costs", "fund", MANAGERS, pool.invested * (gross - pool.net), True),
            *exit_flows(scheme.exits, "fund"),
            Flow("guarantee_benefits", "fund", MEMBERS, scheme.guarantee_benefits, True),
        )
        opening, capital = self.opening_assets, self.opening_assets - model.opening_liability
        fund = Fund("fund", POOL, pool.closing, opening, capital, owed, funding, surplus)
        benefits = scheme.benefits(pool.level)
        values = scheme.values(benefits.balance) if wanted.values else None
        adjustment = self.adjustment(scheme, pool.level)
        return Outcome(
            paths,
            flows,
            (fund,),
            benefits,
            values,
            scheme.snapshots,
            Insides(scheme, pool),
            adjustment,
        )

    def notices(self) -> Iterator[str]:
        yield from self.model.notices
        if self.model.plan.adjustment_rule:
            yield say(
                "Benefits follow a rule passed from Python. The plan's file does not hold it, so "
                "that file alone does not repeat these results."
            )

    def reduce(self, outcome: Outcome, generations: Generations) -> Reduced:
        return cuts.reduce(outcome)

    def results(self, tally: Tally) -> Results:
        return cuts.results(tally)
