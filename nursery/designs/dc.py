"""Individual defined contribution: each account is invested alone, and the sponsor owes nothing.

An insurer sells the pension, and stands behind it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.designs.portfolio import account_charges, stated_path
from nursery.designs.retirement import Purchase, exit_flows, retirement_value
from nursery.designs.workings.dc import dc_workings
from nursery.engine.design import Design, Purpose, Results, UserRule
from nursery.engine.draws import Block, Scenarios
from nursery.engine.estimates import REPLICATE, product_means
from nursery.engine.generations import Generations
from nursery.engine.outcome import (
    INSURER,
    MANAGERS,
    MARKET,
    MEMBERS,
    Benefits,
    Detail,
    Flow,
    Fund,
    Outcome,
    Values,
    Wanted,
)
from nursery.engine.tally import Tally
from nursery.engine.workings import Subject, Workings
from nursery.errors import InputError
from nursery.mechanisms.accounts import Accounts
from nursery.mechanisms.lifecycle import GlidePath
from nursery.plan.model import Model
from nursery.wording import say


@dataclass(frozen=True)
class IndividualDc(Design):
    glide: GlidePath

    backer, transfer, lines = None, None, ("risk_margin", "costs")

    @classmethod
    def prepare(
        cls, model: Model, purpose: Purpose, rule: UserRule | None, threads: int | None
    ) -> Self:
        plan = model.plan
        if plan.dc.payout == "drawdown" and plan.conversion.form == "term":
            raise InputError(
                say("drawdown and a term pension each say how long the money lasts"),
                say("Leave one of them out."),
                place="dc.payout",
            )
        if plan.dc.weights is None:
            return cls(model, model.glide)
        return cls(model, stated_path(model, plan.dc.weights, "dc.weights"))

    @property
    def margin(self) -> float:
        plan, loading = self.model.plan, self.model.plan.dc.loading
        if plan.dc.payout == "drawdown":
            return 0.0
        return plan.conversion.risk_margin if loading == "plan" else loading

    def charges(self) -> FloatArray:
        return account_charges(self.model, self.glide, self.model.plan.dc.extra_cost)

    def terms(self, generations: Generations) -> dict[str, Any]:
        return {"dc.loading": self.margin}

    def _portfolio(self) -> Results:
        glide = self.glide
        weights = dict(zip(glide.assets, glide.weights.T, strict=True))
        return Results({"glide_path": pd.DataFrame({"age": glide.ages, **weights})})

    def results(self, tally: Tally) -> Results:
        return self._portfolio()

    def preview(self, generations: Generations, todo: list[Block], threads: int | None) -> Results:
        return self._portfolio()

    def notices(self) -> Iterator[str]:
        yield from self.model.notices
        if self.model.plan.dc.payout == "drawdown":
            yield say(
                "DC drawdown runs out at {men} for men and {women} for women. Its certainty "
                "equivalent counts neither the loss to those who live longer nor the larger "
                "bequests.",
                men=self.model.plan.conversion.horizon_age_male,
                women=self.model.plan.conversion.horizon_age_female,
            )

    def workings(self, subject: Subject) -> Workings:
        return dc_workings(subject, self.glide, self.margin)

    def project(self, scenarios: Scenarios, wanted: Wanted) -> Outcome:
        model, paths, plan = self.model, scenarios.paths, self.model.plan
        accounts = Accounts(model.cohorts, paths, wanted.values, wanted.balances_on)
        charges = plan.costs.by_asset(paths.assets) + plan.dc.extra_cost
        gains, costs = np.zeros((2, paths.years, paths.scenarios))
        market, charged = np.zeros((2, len(accounts.exits.received), paths.scenarios // REPLICATE))
        for date, year in enumerate(model.calendar[: paths.years]):
            weights, returns = self.glide.held(*model.ages_and_paying(date)), paths.returns[date]
            invested = accounts.contribute(date, year)
            growth = (weights * (1 - charges)) @ returns
            holdings = (weights.T * year.members) @ invested
            gains[date] = (holdings * (returns - 1)).sum(0)
            costs[date] = charges @ (holdings * returns)
            if wanted.values:
                before, after = paths.deflator[date : date + 2]
                means = product_means(invested, np.vstack([returns * after, before]))
                held, members = means[:, :-1] * weights[..., None], year.members[:, None]
                market[year.accounts] += members * (held.sum(1) - means[:, -1])
                charged[year.accounts] -= members * (charges @ held)
            accounts.close(date, year, invested, growth)

        balance = accounts.balance[: model.cohorts.converted_within(paths.years)]
        followed = wanted.detail == Detail.ALL
        purchase = Purchase.of(model, self.margin, balance, scenarios, followed, wanted.values)
        taken, values = purchase.benefits(), None
        if wanted.values:
            retired = retirement_value(model, taken, purchase.prices, paths)
            # Nothing is transferred, so there is nothing for a control to explain.
            received, control = accounts.exits.received, np.zeros((0, paths.scenarios))
            values = Values(received, retired, control, market, {"costs": charged})
            values = purchase.valued(values)
        if plan.dc.payout == "drawdown" and not plan.conversion.lump_sum:
            taken = Benefits(taken.balance, taken.pension, taken.pension)
        flows = (
            Flow("contributions", MEMBERS, "accounts", accounts.contributions),
            Flow("returns", MARKET, "accounts", gains, True),
            Flow("costs", "accounts", MANAGERS, costs, True),
            *exit_flows(accounts.exits, "accounts"),
            *purchase.flows(INSURER).values(),
        )
        funds = (Fund("accounts", MEMBERS, accounts.closing), *purchase.funds(INSURER))
        return Outcome(paths, flows, funds, taken, values, accounts.snapshots)
