"""From the assets' returns and a portfolio's weights to the return on a balance."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.workings.career import RATE, Career
from nursery.engine.formulas import Measure, Quantity, Source, Table, Term, across, call
from nursery.market.assets import asset_words
from nursery.wording import say

_WEIGHT = Measure(say("% of the balance"), ".2%")


_Returns = tuple[list[Quantity], list[Quantity]]


@dataclass(frozen=True)
class Holdings:
    """Shares of the balance [year of the career, asset], once loans have been rationed.

    `held` includes what is bought with the `borrowed` assets, and what is `lent` out.
    """

    held: FloatArray
    borrowed: FloatArray | None = None
    lent: FloatArray | None = None


@dataclass(frozen=True)
class Earnings:
    """By date: the portfolio's return after costs and loans, and the return on cash."""

    net: Quantity
    cash: Quantity


def _returns(career: Career, assets: list[int]) -> _Returns:
    """Each asset's return, and its costs on 1 invested."""
    plan, names = career.plan, [career.paths.assets[asset] for asset in assets]
    table = career.yearly_table(
        "returns",
        say("Returns"),
        say("Nominal returns in this scenario, and the costs on 1 invested at the year's start."),
    )
    gross = career.subject.on(career.paths.returns)[career.dates][:, assets]
    returns = [
        table.given(name, say("Return: {asset}", asset=asset_words(name)), RATE, values - 1)
        for name, values in zip(names, gross.T, strict=True)
    ]
    costs = []
    for name, earned in zip(names, returns, strict=True):
        if "equity" in name:
            charge = career.term("equity_cost", say("Cost of equities"), RATE, plan.costs.equity)
        else:
            charge = career.term("bond_cost", say("Cost of bonds and cash"), RATE, plan.costs.bonds)
        if plan.design == "dc":
            charge += career.term("extra_cost", say("Extra charge"), RATE, plan.dc.extra_cost)
        heading, how = say("Cost: {asset}", asset=asset_words(name)), say("Charge × (1 + return)")
        costs.append(table.step(f"{name}_cost", heading, RATE, charge * (1 + earned), how))
    return returns, costs


def _lending(
    career: Career, holdings: Holdings, assets: list[int], columns: _Returns
) -> tuple[Term, Quantity]:
    """What is borrowed in all, and what loans add to the return."""
    assert holdings.borrowed is not None and holdings.lent is not None
    note = say(
        "Loans between members, once they have been rationed across the whole plan. A borrower "
        "pays what the assets earn. What is lent is never bought, and both sides share its costs."
    )
    table = career.yearly_table("lending", say("Lending"), note)
    share = career.term(
        "elder_share",
        say("Lenders' share of the costs saved"),
        Measure(say("%"), ".2%"),
        career.plan.lending.elder_share,
    )

    def given(key: str, heading: str, values: FloatArray) -> Quantity:
        return table.given(key, heading, _WEIGHT, values, source=Source.ENGINE)

    on_loan = np.flatnonzero(np.vstack([holdings.borrowed, holdings.lent])[:, assets].any(0))
    shown = slice(on_loan[0], on_loan[-1] + 1)
    returns, costs = (across(each[shown]) for each in columns)
    names = {asset: career.paths.assets[asset] for asset in assets[shown]}
    borrowed = across(
        [
            given(
                f"{name}_borrowed",
                say("Borrowed: {asset}", asset=asset_words(name)),
                holdings.borrowed[:, asset],
            )
            for asset, name in names.items()
        ]
    )
    lent = across(
        [
            given(
                f"{name}_lent",
                say("Lent: {asset}", asset=asset_words(name)),
                holdings.lent[:, asset],
            )
            for asset, name in names.items()
        ]
    )
    owed = table.step(
        "interest",
        say("Interest paid"),
        RATE,
        call("SUMPRODUCT", borrowed, returns),
        say("Borrowed × returns"),
    )
    saved = table.step(
        "saved",
        say("Share of costs saved"),
        RATE,
        (1 - share) * call("SUMPRODUCT", borrowed, costs) + share * call("SUMPRODUCT", lent, costs),
        say("Each side's share of the costs on what it borrowed or lent"),
    )
    how = say("Costs saved - interest paid")
    return call("SUM", borrowed), table.step("net", say("Effect of loans"), RATE, saved - owed, how)


def _weights(
    career: Career,
    table: Table,
    held: FloatArray,
    assets: list[int],
    total: Term | float,
    source: Source,
) -> Term:
    how = say("What the other assets leave")
    cash = table.step("cash", say("Held: {asset}", asset=asset_words("cash")), _WEIGHT, None, how)
    others = [
        table.given(
            name,
            say("Held: {asset}", asset=asset_words(name)),
            _WEIGHT,
            held[:, asset],
            source=source,
        )
        for asset, name in enumerate(career.paths.assets)
        if asset in assets[1:]
    ]
    cash.term = total - call("SUM", across(others) if others else 0)
    return across([cash, *others])


def earnings(career: Career, holdings: Holdings, stated: bool) -> Earnings:
    """The sheets of returns, the portfolio and any loans. Weights are `stated`, or were solved."""
    loans = [each for each in (holdings.borrowed, holdings.lent) if each is not None and each.any()]
    used = np.vstack([holdings.held, *loans]).any(0)
    assets = sorted({0, *np.flatnonzero(used).tolist()})
    by_asset, charges = _returns(career, assets)
    returns, costs = across(by_asset), across(charges)
    borrowed, effect = (
        _lending(career, holdings, assets, (by_asset, charges)) if loans else (None, None)
    )

    note = say("What is held at the start of each year, including what is bought with any loans.")
    table = career.yearly_table("portfolio", say("Portfolio"), note)
    total, source = 1 + borrowed if borrowed else 1, Source.INPUT if stated else Source.ENGINE
    held = _weights(career, table, holdings.held, assets, total, source)
    gross = table.step(
        "gross_return",
        say("Return before costs"),
        RATE,
        call("SUMPRODUCT", held, returns),
        say("Held × returns"),
    )
    charged = table.step(
        "costs", say("Costs"), RATE, call("SUMPRODUCT", held, costs), say("Held × costs")
    )
    net, how = gross - charged, say("Return before costs - costs")
    if effect:
        net += table.step("loans", effect.heading, RATE, effect, say("From the Lending sheet"))
        how = say("Return before costs - costs + effect of loans")
    return Earnings(table.step("net_return", say("Net return"), RATE, net, how), by_asset[0])


def net_return(career: Career, earned: Earnings) -> Quantity:
    """The portfolio's, beside the balance that earns it."""
    how = say("From the Portfolio sheet")
    return career.years.step("net_return", earned.net.heading, RATE, career.yearly(earned.net), how)
