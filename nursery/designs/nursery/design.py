"""The Nursery plan: accounts that lend to one another, a buffer fund, and a payout fund."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from nursery.arrays import FloatArray
from nursery.designs.nursery import results, top_ups, variants
from nursery.designs.nursery.portfolio_limits import lending_notices
from nursery.designs.nursery.saving import Saving, accumulate, buffer_capital
from nursery.designs.nursery.terms import Terms, ceiling_notices, set_terms
from nursery.designs.nursery.values import AccountFlows, account_values
from nursery.designs.nursery.workings import nursery_workings
from nursery.designs.portfolio import account_charges
from nursery.designs.retirement import Purchase, at_conversion, exit_flows
from nursery.engine.design import CallsOf, Design, Purpose, Results, Steps, UserRule
from nursery.engine.draws import Block, Scenarios
from nursery.engine.generations import Generations
from nursery.engine.outcome import (
    MANAGERS,
    MARKET,
    MEMBERS,
    SPONSOR,
    Benefits,
    Detail,
    Flow,
    Fund,
    Outcome,
    Wanted,
)
from nursery.engine.tally import Reduced, Tally
from nursery.engine.workings import Subject, Workings
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.plan.model import Model
from nursery.wording import say

_LEDGER = [
    "levelling",
    "top_ups",
    "conversions",
    "deficits",
    "pensions",
    "contributions",
    "returns",
    "costs",
    "losses_below_zero",
    "rescues",
    "levies",
    "death_benefits",
    "buffer_interest",
    "payout_returns",
    "payout_costs",
    "guarantee_benefits",
    "leaver_benefits",
    "lump_sums",
    "releases",
]
"""The order of the rows of `ledger.csv`, on which users' scripts may rely."""


@dataclass(frozen=True)
class Nursery(Design):
    levelling: Terms

    backer, transfer = "buffer", "levelling"
    lines = ("levelling", "lending", "risk_margin", "with_profits", "costs")

    @classmethod
    def prepare(
        cls, model: Model, purpose: Purpose, rule: UserRule | None, threads: int | None
    ) -> Self:
        model.portfolios  # noqa: B018  Solved here, once, and not on each thread or machine.
        return cls(model, set_terms(model, purpose, rule, threads))

    def funds(self, scenarios: Scenarios, wanted: Wanted) -> tuple[Saving, Buffer]:
        """The accounts and the buffer. Only a reserve's levy ties the first to the second."""
        model, paths, rule = self.model, scenarios.paths, self.levelling.rule

        def fresh() -> Saving:
            loans = results.Loans(model, paths) if wanted.detail == Detail.ALL else None
            observer = AccountFlows(model, paths) if wanted.values else loans
            return Saving(model, paths, observer, wanted.values, wanted.balances_on)

        def finished() -> Saving:
            saving = fresh()
            return saving.run(None if saving.observer or wanted.balances_on else scenarios.past)

        shared = scenarios.store and model.plan.levelling.rule != "reserve"
        item = wanted.values, wanted.detail == Detail.ALL, wanted.balances_on
        saving = scenarios.part(model, "accounts", item, finished) if shared else fresh()
        return saving, accumulate(model, rule, saving)

    def project(self, scenarios: Scenarios, wanted: Wanted) -> Outcome:
        model, paths = self.model, scenarios.paths
        saving, buffer = self.funds(scenarios, wanted)
        accounts, levelled, followed = (
            saving.accounts,
            buffer.levelled,
            wanted.detail > Detail.BENEFITS,
        )
        purchase = Purchase.of(model, self.margin, levelled, scenarios, followed, wanted.values)
        unsettled = accounts.balance[: len(levelled)]
        moved = at_conversion(model, levelled - unsettled, paths.years)
        flows = (
            Flow("levelling", "buffer", "accounts", moved),
            Flow("top_ups", SPONSOR, "buffer", buffer.top_ups),
            Flow("contributions", MEMBERS, "accounts", accounts.contributions),
            Flow("returns", MARKET, "accounts", saving.gains, True),
            Flow("costs", "accounts", MANAGERS, saving.costs, True),
            Flow("losses_below_zero", "buffer", "accounts", saving.losses, True),
            Flow("rescues", SPONSOR, "buffer", buffer.rescues, True),
            Flow("levies", "accounts", "buffer", saving.levies, True),
            Flow("buffer_interest", MARKET, "buffer", buffer.interest, True),
            *([Flow("releases", "buffer", SPONSOR, buffer.releases)] if self._releases else []),
            *exit_flows(accounts.exits, "accounts"),
            *purchase.flows(SPONSOR).values(),
        )
        capital, taken = buffer_capital(model), replace(purchase.benefits(), unsettled=unsettled)
        return Outcome(
            paths,
            tuple(sorted(flows, key=lambda flow: _LEDGER.index(flow.name))),
            (
                Fund("accounts", MEMBERS, accounts.closing),
                Fund("buffer", SPONSOR, buffer.closing, capital, capital),
                *purchase.funds(SPONSOR),
            ),
            taken,
            account_values(saving, buffer, purchase, taken) if wanted.values else None,
            accounts.snapshots,
            results.Insides(saving, buffer, purchase),
        )

    def other_calls(self, scenarios: Scenarios, block: Block) -> CallsOf | None:
        return top_ups.payout_calls(self.model, scenarios, block)

    @cached_property
    def _releases(self) -> bool:
        plan = self.model.plan
        return "buffer.surplus_to" not in plan.unused() and plan.buffer.surplus_to == "sponsor"

    @property
    def margin(self) -> float:
        return self.model.plan.conversion.risk_margin

    def charges(self) -> FloatArray:
        return account_charges(self.model, self.model.glide)

    def notices(self) -> Iterator[str]:
        model, plan = self.model, self.model.plan
        yield from model.notices
        if (
            plan.lending.enabled
            and plan.lifecycle.weights is None
            and plan.lifecycle.wealth == "account"
            and not model.glide.borrowed.any()
        ):
            yield say(
                "Nothing is lent: that needs an age with risk aversion below 1 that gains by "
                "borrowing, and an age above 1 with a hedge to lend."
            )
        yield from lending_notices(model)
        yield from self.levelling.notices(model)
        yield from ceiling_notices(plan)

    def terms(self, generations: Generations) -> dict[str, Any]:
        return self.levelling.of_account(self.model, generations.reference_account)

    def unlevelled(self, outcome: Outcome) -> Benefits:
        insides = results.Insides.of(outcome)
        return insides.purchase.benefits(insides.unlevelled)

    def reduce(self, outcome: Outcome, generations: Generations) -> Reduced:
        return results.reduce(results.Insides.of(outcome), generations, self.levelling.frontier)

    def results(self, tally: Tally) -> Results:
        return results.run_results(tally, self.levelling)

    def preview(self, generations: Generations, todo: list[Block], threads: int | None) -> Results:
        return results.preview(generations, self.levelling, todo, threads)

    def workings(self, subject: Subject) -> Workings | None:
        rule = self.levelling.rule
        return None if callable(rule) else nursery_workings(subject, rule, self.margin)

    def pricing_errors(self) -> FloatArray | None:
        return self.levelling.errors

    def steps(self) -> Steps:
        return variants.steps(self.model, self.levelling)

    def judgement(self, tally: Tally) -> Results:
        return results.judgement(tally, self.levelling)

    def variants(
        self, year: int, variable_share: float | None, threads: int | None
    ) -> tuple[dict[str, Design], Results]:
        found, own = variants.stressed(self.model, self.levelling, year, variable_share, threads)
        return {name: Nursery(*variant) for name, variant in found.items()}, own
