"""Pages for Hirose's analyses of what is unfunded, and of which cohorts bear it."""

import math
from collections.abc import Iterator

import pandas as pd

from nursery.public.aaron import Aaron
from nursery.public.balance_sheets import BalanceSheet
from nursery.public.household import Transfers
from nursery.report import codes, style
from nursery.report.page import Board, Page, Section
from nursery.report.public.parts import MONEY, in_unit, labelled, lines
from nursery.report.text import Column, percent, signed
from nursery.wording import say, say_count, say_in


def _balance_findings(result: BalanceSheet) -> Iterator[str]:
    yield Board.ANSWER(
        say(
            "In {unit}, the open-fund balance is {balance:,.1f}.",
            unit=result.scope.unit,
            balance=result.open_balance,
        )
    )
    clearing = say(
        "A level contribution rate of {rate:.2%} would clear the open-fund balance.",
        rate=result.balancing_rate,
    )
    yield Board.COST(clearing)
    if math.isfinite(result.accrued_balance):
        yield Board.ANSWER(
            say(
                "The accrued-to-date balance is {balance:,.1f}. Future service costs {cost:.2%} "
                "of wages.",
                balance=result.accrued_balance,
                cost=result.normal_cost,
            )
        )
    yield Board.GAINS(
        say(
            "If pensioners are to clear the open-fund balance in place of contributors, all "
            "pensions change by {change}.",
            change=signed(-result.balancing_cut),
        ),
        say(
            "Pensions already earned exceed the reserve, and the difference falls on future "
            "service."
        )
        if result.accrued_balance < 0
        else None,
    )
    yield Board.BASIS(
        say(
            "The open-fund balance is the reserve and all future contributions, less all future "
            "pensions net of subsidy. Below zero it is unfunded. Flows are discounted at the "
            "reserve's return, which is taken as certain."
        )
    )


def balance_sheet_page(result: BalanceSheet) -> Page:
    items, value = (
        labelled(result.items.dropna(), codes.BALANCE_SHEET, "item"),
        say("Present value"),
    )
    bars = style.bars(items["value"], items["item"], value, style.BLUE, orientation="h")
    up = style.axis("", autorange="reversed")
    chart = style.chart([bars], style.axis(in_unit(value, result)), up, hovermode="y unified")
    formats = {
        "item": Column(say("Item")),
        "value": Column(value, MONEY),
        "share_of_payroll": Column(say("Share of payroll"), ".2%"),
    }
    title = in_unit(say("Present values"), result)
    sections = [Section(title, say("Pensions are net of subsidy."), [chart], items, formats)]
    if result.generations is not None:
        names = {
            "contributions": say_in("public", "Contributions"),
            "benefits": say("Pensions"),
            "account": say("Net payment"),
        }
        text = say(
            "What each cohort has yet to pay and draw. With the reserve, the net payments of all "
            "cohorts add up to the open-fund balance."
        )
        chart = lines(result.generations[:220], names, value, x="birth_year")
        sections.append(Section(in_unit(say("Generational accounts"), result), text, [chart]))
    return Page(
        say("Actuarial balance sheets"),
        question=say("How much of the pensions promised is unfunded?"),
        findings=list(_balance_findings(result)),
        sections=sections,
    )


def _transfer_findings(cohorts: pd.DataFrame, first_loser: int | None) -> Iterator[str]:
    yield Board.ANSWER(
        say(
            "The first of these cohorts to pay more than it draws, with the employer's share "
            "counted, is born in {year}.",
            year=first_loser,
        )
        if first_loser
        else say("Every cohort draws at least what it pays.")
    )
    shares = (cohorts["benefits"] / cohorts["contributions"]).to_dict()
    worst, best = (
        {"year": row["birth_year"], "share": percent(shares[at], 0)}
        for at, row in cohorts.sort_values("net_transfer").iloc[[0, -1]].iterrows()
    )
    yield Board.GAINS(
        say(
            "The household born in {year:.0f} fares best: it draws {share} of what is paid for it.",
            **best,
        ),
        say(
            "The household born in {year:.0f} fares worst: it draws {share} of what is "
            "paid for it.",
            **worst,
        ),
    )
    yield Board.COST(
        say(
            "Leaving out the employer's share, {count} of the {total} cohorts pay more than they "
            "draw.",
            count=(cohorts["effective_transfer"] < 0).sum(),
            total=len(cohorts),
        )
    )
    yield Board.BASIS(
        say(
            "One model couple stands for each cohort, with fixed careers and lifetimes. Their "
            "contributions and their old-age and survivor's pensions are valued when he retires."
        )
    )


def transfers_page(result: Transfers) -> Page:
    cohorts, born = result.cohorts, result.cohorts["birth_year"]
    net, own = say("Net transfer"), say("Without the employer's share")
    traces = [
        style.bars(born, cohorts["net_transfer"], net, style.BLUE),
        style.bars(born, cohorts["effective_transfer"], own, style.SKY),
    ]
    years = style.axis(say("Year of birth"), "d", tickvals=born.tolist()[:: len(born) // 15 + 1])
    chart = style.chart(traces, years, style.axis(say("Transfer to a household"), ",.12~r"))
    formats = {
        "birth_year": Column(say("Year of birth"), "d"),
        "contributions": Column(say_in("public", "Contributions"), ",.0f"),
        "benefits": Column(say("Benefits"), ",.0f"),
        "net_transfer": Column(net, ",.0f"),
        "effective_transfer": Column(own, ",.0f"),
    }
    section = Section(in_unit(say("Values at retirement"), result), "", [chart], cohorts, formats)
    return Page(
        say("Net transfers to a model household"),
        question=say("Which cohorts draw more from the public pension than is paid in for them?"),
        findings=list(_transfer_findings(cohorts, result.first_losing_cohort)),
        sections=[section],
    )


def aaron_page(result: Aaron) -> Page:
    periods = result.periods
    labels = [style.literal(period) for period in periods["period"]]
    growth, earned = say("Growth of the wage bill"), say("Return")
    traces = [
        style.bars(labels, periods["wage_bill_growth"], growth, style.BLUE),
        style.bars(labels, periods["fund_return"], earned, style.ORANGE),
    ]
    chart = style.chart(
        traces, style.axis("", type="category"), style.axis(say("Yearly rate"), ".0%")
    )
    formats = {
        "period": Column(say("Period")),
        "wage_bill_growth": Column(growth, ".2%"),
        "fund_return": Column(earned, ".2%"),
        "funded_over_payg": Column(say("Funded over pay-as-you-go"), ".3f"),
        "payg_cheaper": Column(say("Pay-as-you-go cheaper")),
    }
    finding = say_count(
        "Pay-as-you-go was the cheaper way in {cheaper} of {count} period. It is so when the wage "
        "bill outgrows the return.",
        "Pay-as-you-go was the cheaper way in {cheaper} of {count} periods: those in which the "
        "wage bill outgrew the return.",
        len(periods),
        cheaper=periods["payg_cheaper"].sum(),
    )
    gains = say(
        "In such a period, contributors get more from pay-as-you-go than they would from a fund, "
        "and in any other they get less."
    )
    cost = say(
        "In the last period, {period}, funding cost {ratio:.3f} times what pay-as-you-go did.",
        period=periods["period"].iloc[-1],
        ratio=periods["funded_over_payg"].iloc[-1],
    )
    basis = say(
        "Each period's yearly rates are compared as they stand. Neither risk nor the cost of "
        "moving from one way to the other is counted."
    )
    return Page(
        say("Aaron's condition"),
        question=say("Did the wage bill grow faster than funds earned?"),
        findings=[Board.ANSWER(finding), Board.GAINS(gains), Board.COST(cost), Board.BASIS(basis)],
        sections=[Section(say("By period"), "", [chart], periods, formats)],
    )
