"""What the designs share at retirement: the lump sum, and a pension bought from a payout fund."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.draws import Scenarios
from nursery.engine.estimates import by_replicate
from nursery.engine.outcome import MANAGERS, MARKET, MEMBERS, Benefits, Bonus, Flow, Fund, Values
from nursery.market.paths import Paths
from nursery.mechanisms.accounts import Exits
from nursery.mechanisms.payout.fund import PayoutFund, PayoutTerms
from nursery.mechanisms.payout.pensions import Pensions, by_year
from nursery.mechanisms.payout.valuation import AnnuityPrices, AnnuityValues
from nursery.plan.model import Model


def at_conversion(model: Model, amounts: FloatArray, years: int) -> FloatArray:
    """[year, scenario]: the total of a member's `amounts` [converting account, scenario]."""
    due, cohorts = slice(len(amounts)), model.cohorts
    return by_year(cohorts.conversion_year[due], cohorts.converting[due].sum(1), amounts, years)


def deflated(model: Model, amounts: FloatArray, paths: Paths) -> FloatArray:
    """[account, path]: converting members' total of `amounts` [account, (sex,) path], deflated."""
    due, cohorts = slice(len(amounts)), model.cohorts
    if amounts.ndim == 3:
        total = np.einsum("ax,axs->as", cohorts.converting[due], amounts)
    else:
        total = cohorts.converting[due].sum(1, keepdims=True) * amounts
    return np.asarray(total * paths.deflator[cohorts.conversion_year[due]])


def benefits(
    model: Model,
    balance: FloatArray,
    pension: FloatArray,
    prices: AnnuityPrices,
    bonus: Bonus | None = None,
) -> Benefits:
    """For members who take the plan's share of `balance` as cash, and the rest of `pension`."""
    cash = model.plan.conversion.lump_sum
    if not cash and prices.life is prices.own:
        return Benefits(balance, pension, pension, bonus)
    kept = (1 - cash) * pension * prices.own
    worth = kept + cash * balance[:, None]
    if bonus and cash:
        share = np.divide(kept, worth, out=np.zeros_like(worth), where=worth > 0).mean(1)
        bonus = replace(bonus, share=bonus.share * share)
    return Benefits(balance, pension, worth / prices.life, bonus)


def retirement_value(
    model: Model, taken: Benefits, prices: AnnuityPrices, paths: Paths
) -> FloatArray:
    """[converting account, path]: the deflated lump sums and market value of the pensions."""
    return deflated(model, taken.for_life * prices.life, paths)


def exit_flows(exits: Exits, fund: str) -> tuple[Flow, Flow]:
    return (
        Flow("death_benefits", fund, MEMBERS, exits.death_benefits, True),
        Flow("leaver_benefits", fund, MEMBERS, exits.leaver_benefits, True),
    )


def pension_flows(pensions: Pensions, fund: str) -> tuple[Flow, Flow]:
    return (
        Flow("pensions", fund, MEMBERS, pensions.paid),
        Flow("guarantee_benefits", fund, MEMBERS, pensions.death_benefits, True),
    )


def with_pensions(
    values: Values, pensions: Pensions, fund: str, accrued: FloatArray | float
) -> Values:
    """`values`, with what became of the `pensions` that `fund` pays. It owes `accrued` besides."""
    owed, longevity = pensions.at_horizon()
    return replace(
        values, bonuses=pensions.bonus_value, owed={fund: owed + accrued}, longevity=longevity
    )


def annuity_values(model: Model, scenarios: Scenarios) -> tuple[AnnuityValues, FloatArray]:
    """With the draws behind them. A block's designs share them, but a sweep does not keep them."""

    def valued() -> tuple[AnnuityValues, FloatArray]:
        normals = scenarios.draw_risks()
        return AnnuityValues(model.annuities, scenarios.paths, normals), normals

    if scenarios.store and scenarios.store.keeps_scenarios:
        return valued()
    item = id(model.annuities), scenarios.risks_label  # The part keeps those tables alive.
    return scenarios.part(model, "paths", item, valued)


def payout_terms(model: Model, margin: float) -> PayoutTerms:
    plan = model.plan
    return PayoutTerms(
        plan.payout, model.annuities, model.opening_pensions, margin, plan.costs.payout
    )


@dataclass(frozen=True)
class Purchase:
    """Balances turned into pensions by a payout fund, which is None if it was not run.

    `value_kept` [account, sex, scenario] is the market value of the pension that 1 buys.
    """

    model: Model
    paths: Paths
    balance: FloatArray
    prices: AnnuityPrices
    value_kept: FloatArray
    fund: PayoutFund | None

    @classmethod
    def of(
        cls,
        model: Model,
        margin: float,
        balance: FloatArray,
        scenarios: Scenarios,
        followed: bool,
        valued: bool,
    ) -> Self:
        """Pensions are `followed` into payment if asked, and always if they share in profits."""
        terms, cohorts, paths = payout_terms(model, margin), model.cohorts, scenarios.paths
        if followed or terms.settings.variable_share:
            values, normals = annuity_values(model, scenarios)
            fund = PayoutFund(terms, cohorts, values, normals, valued)
            fund.run((1 - model.plan.conversion.lump_sum) * balance, scenarios.past)
            return cls(model, paths, balance, fund.prices, fund.value_kept, fund)

        def quoted() -> tuple[AnnuityPrices, FloatArray]:
            values, normals = annuity_values(model, scenarios)
            return AnnuityPrices.of(values, cohorts), terms.value_kept(cohorts, normals)

        item = "prices", scenarios.risks_label
        return cls(model, paths, balance, *scenarios.part(model, "annuities", item, quoted), None)

    @property
    def bonus(self) -> Bonus | None:
        if self.fund and (share := self.fund.pensions.variable):
            return Bonus(self.fund.pensions.bonus, share, share)
        return None

    def benefits(self, balance: FloatArray | None = None) -> Benefits:
        """Those bought with the members' own balances, or on the same terms with others."""
        balance = self.balance if balance is None else balance
        pension = balance[:, None] * self.value_kept / self.prices.own
        return benefits(self.model, balance, pension, self.prices, self.bonus)

    def flows(self, guarantor: str) -> dict[str, Flow]:
        """By name. Without the fund, only those that leave the accounts."""
        cash = self.model.plan.conversion.lump_sum
        converted = at_conversion(self.model, self.balance, self.paths.years)
        flows = [
            Flow("conversions", "accounts", "payout", (1 - cash) * converted),
            Flow("lump_sums", "accounts", MEMBERS, cash * converted),
        ]
        if fund := self.fund:
            flows += [
                Flow("deficits", guarantor, "payout", fund.top_ups),
                Flow("payout_returns", MARKET, "payout", fund.gains, True),
                Flow("payout_costs", "payout", MANAGERS, fund.costs, True),
                *pension_flows(fund.pensions, "payout"),
            ]
        return {flow.name: flow for flow in flows}

    def funds(self, guarantor: str) -> tuple[Fund, ...]:
        if not (fund := self.fund):
            return ()
        terms, owed = fund.terms, fund.pensions.owed
        ratio = np.divide(fund.assets_before, owed, out=np.full_like(owed, np.nan), where=owed > 0)
        opening = float(terms.opening_assets), terms.capital
        liabilities = fund.pensions.liabilities
        return (
            Fund("payout", guarantor, fund.closing, *opening, liabilities, ratio, fund.surplus),
        )

    def valued(self, values: Values) -> Values:
        """`values`, with the line "risk_margin" and what became of the pensions."""
        lost = values.retired - deflated(self.model, self.balance, self.paths)
        values = replace(values, lines=values.lines | {"risk_margin": by_replicate(lost)})
        return with_pensions(values, self.fund.pensions, "payout", 0.0) if self.fund else values
