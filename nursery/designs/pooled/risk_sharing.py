"""Japan's risk-sharing plan: a DB or cash-balance formula, times the statutory adjustment rate.

It is funded by the entry-age method, so the valuation counts today's members' future service and
contributions, and no later entrant. What the sponsor pays beside the contributions is fixed at
launch: special contributions for any deficit, and risk contributions for part of the risk amount.
Rules are those of the DB ordinance (確定給付企業年金法施行規則).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.cash_balance import CashBalance
from nursery.designs.db import DefinedBenefit, UnitPayments, unit_values
from nursery.designs.pooled.careers import Careers
from nursery.designs.pooled.design import Insides, Pooled
from nursery.designs.pooled.expectations import Expectations, central_path
from nursery.designs.pooled.prospects import Known
from nursery.designs.pooled.scheme import Scheme
from nursery.designs.pooled.valuation import LONG_RUN, Launch, ValuedFormula
from nursery.designs.pooled.workings import risk_sharing_workings
from nursery.designs.sponsored import fund_weights
from nursery.engine.design import Purpose, Results, UserRule
from nursery.engine.draws import Block, Scenarios
from nursery.engine.generations import Generations
from nursery.engine.outcome import Adjustment, Outcome, Wanted
from nursery.engine.tally import Reduced, Tally
from nursery.engine.workings import Subject, Workings
from nursery.market.paths import Paths
from nursery.plan.model import Model
from nursery.wording import say


@dataclass(frozen=True)
class RiskSharing(Pooled):
    """`formula` holds the benefit's terms before adjustment."""

    payments: UnitPayments
    formula: DefinedBenefit | CashBalance
    launch: Launch

    @classmethod
    def prepare(
        cls, model: Model, purpose: Purpose, rule: UserRule | None, threads: int | None
    ) -> Self:
        payments, weights = UnitPayments.of(model), fund_weights(model)
        formula: DefinedBenefit | CashBalance
        if model.plan.risk_sharing.formula == "db":
            formula = DefinedBenefit(model, weights, 1.0, payments, 0 * model.cohorts.opening)
        else:
            formula = CashBalance.prepare(model, purpose, rule, threads)
        expected = Expectations.of(model, max(payments.ahead, LONG_RUN + 1))
        shared = model, weights[None], Careers.of(model), expected
        design = cls(*shared, payments, formula, Launch(model.plan.risk_sharing))
        return design.launched(central_path(model, 1))

    @cached_property
    def _known(self) -> Known:
        return {}

    def scheme(self, scenarios: Scenarios, wanted: Wanted) -> ValuedFormula:
        formula = replace(self.formula, model=self.model)
        terms = self.careers, self.expectations, self.payments, formula, self.launch, self._known
        return ValuedFormula(self.model, self.weights, scenarios, wanted, *terms)

    def _priced(self, scenarios: Scenarios, formula: DefinedBenefit) -> DefinedBenefit:
        """On the valuation basis: what opening balances buy, and the "matched" accrual.

        That is the one which a new member's contributions pay for, allowing for those who leave.
        """
        model, accrual = self.model, self.model.plan.db.accrual
        scheme = replace(self, formula=replace(formula, accrual=1.0)).scheme(scenarios, Wanted())
        basis = scheme.bases.on(0)
        if accrual == "matched":
            entrant = scheme.prospects.entrant(scheme.pay[0], basis, 1)
            paid = entrant.contributions @ basis.discount[: len(entrant.contributions), 0]
            accrual = float(paid / entrant.benefits[0, 0])
        units = unit_values(model, self.payments.mixed[:, : basis.years] @ basis.prices[:, 0])
        opening = np.divide(model.cohorts.opening, units, out=0 * units, where=units > 0)
        return replace(formula, accrual=accrual, opening=opening)

    def launched(self, paths: Paths) -> Self:
        scenarios, design = Scenarios.riskless(paths), self
        if isinstance(self.formula, DefinedBenefit):
            design = replace(self, formula=self._priced(scenarios, self.formula))
        return replace(
            design, launch=design.scheme(scenarios, Wanted()).at_launch(self.opening_assets)
        )

    def planned(self, years: int) -> dict[str, FloatArray]:
        launch, share = self.launch, self.model.plan.risk_sharing.risk_funded
        special, risk = launch.instalments(years)
        return {
            "special_contributions": launch.deficit * special,
            "risk_contributions": launch.risk_paid(share) * risk,
        }

    def adjustment(self, scheme: Scheme, levels: FloatArray) -> Adjustment:
        """A cut is a rate below 1: less than the formula gives."""
        return Adjustment.below(levels, 1.0)

    def workings(self, subject: Subject) -> Workings:
        return risk_sharing_workings(subject, self.formula)

    def terms(self, generations: Generations) -> dict[str, Any]:
        terms = self.formula.terms(generations)
        return terms | {"risk_sharing.valuation_rate": self.launch.rate}

    def notices(self) -> Iterator[str]:
        yield from super().notices()
        launch, settings = self.launch, self.model.plan.risk_sharing
        share, paid = settings.risk_funded, float(launch.risk_paid(settings.risk_funded))
        yield say(
            "The risk amount rests on coefficients that are assumptions, and not the ministry's "
            "published method. Check [risk_sharing] against it."
        )
        if not launch.risk:
            return
        if paid < share * launch.risk * (1 - 1e-9):
            yield say(
                "The surplus at launch already covers {covered:.0%} of the risk amount, and the "
                "law lets risk contributions fill only the rest. So the sponsor funds {paid:.0%} "
                "of it, not {share:.0%}.",
                covered=launch.surplus / launch.risk,
                paid=paid / launch.risk,
                share=share,
            )
        if launch.cover(share) < 0.5 - 1e-9:
            yield say(
                "Only {covered:.0%} of the risk amount is covered at launch. With less than half, "
                "converting a DB plan may count as a cut in benefits, which needs members' "
                "consent.",
                covered=launch.cover(share),
            )
        if launch.deficit and paid and settings.deficit_years >= settings.risk_years:
            yield say(
                "The law has special contributions end before risk contributions do. Set "
                "risk_sharing.deficit_years below risk_sharing.risk_years."
            )

    @property
    def _loss_years(self) -> dict[str, int]:
        dates = {"year": 1, "review": self.model.plan.risk_sharing.review_years}
        return {name: date for name, date in dates.items() if date < self.model.years}

    def reduce(self, outcome: Outcome, generations: Generations) -> Reduced:
        """A loss is the fall since launch in W - B, in launch prices."""
        assert isinstance(outcome.insides, Insides)
        scheme, (fund,) = outcome.insides.scheme, outcome.funds
        assert isinstance(scheme, ValuedFormula)
        assets = np.vstack([np.full_like(fund.closing[0], fund.opening), fund.closing[:-1]])
        spare = assets + scheme.to_come - scheme.record.benefits.sum(1)
        spare /= outcome.paths.prices[:-1]
        losses = {f"loss {name}": spare[0] - spare[at] for name, at in self._loss_years.items()}
        own = Reduced(fans={"valuation_rate": scheme.bases.rates[:-1]}, samples=losses)
        return super().reduce(outcome, generations) | own

    def preview(self, generations: Generations, todo: list[Block], threads: int | None) -> Results:
        return Results(summary={"risk_sharing": self.launch.summary()})

    def results(self, tally: Tally) -> Results:
        results, launch = super().results(tally), self.launch
        rates = tally.spreads["valuation_rate"].percentiles((5, 50, 95), "valuation_rate_")
        results.tables["adjustment"] = results.tables["adjustment"].assign(**rates)
        losses = {
            f"loss_in_first_{name}_p95": float(np.percentile(tally.sample(f"loss {name}"), 95))
            for name in self._loss_years
        }
        summary = {"risk_sharing": launch.summary() | losses}
        return replace(results, summary=results.summary | summary)
