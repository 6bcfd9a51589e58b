"""Pages for Hirose's analyses of what is unfunded, and of which cohorts bear it."""

import math

from nursery.public.aaron import Aaron
from nursery.public.balance_sheets import BalanceSheet
from nursery.public.household import Transfers
from nursery.report import style
from nursery.report.page import Page, Section
from nursery.report.public.parts import MONEY, in_unit, labelled, lines
from nursery.report.text import Column
from nursery.wording import say, say_count

_ITEMS = {
    "reserve": say("Reserve"),
    "contributions": say("Contributions"),
    "benefits": say("Benefits"),
    "benefits for past service": say("Benefits for past service"),
    "benefits for future service": say("Benefits for future service"),
    "accrued-to-date balance": say("Accrued-to-date balance"),
    "open-fund balance": say("Open-fund balance"),
}


def balance_sheet_page(result: BalanceSheet) -> Page:
    findings = [
        say(
            "In {unit}, the open-fund balance is {balance:,.1f}. A level contribution rate of "
            "{rate:.2%} would clear it, as would a change of {change:+.1%} in all pensions.",
            unit=result.scope.unit,
            balance=result.open_balance,
            rate=result.balancing_rate,
            change=-round(result.balancing_cut, 3) + 0.0,
        )
    ]
    if math.isfinite(result.accrued_balance):
        findings.append(
            say(
                "The accrued-to-date balance is {balance:,.1f}. Future service costs {cost:.2%} "
                "of wages.",
                balance=result.accrued_balance,
                cost=result.normal_cost,
            )
        )
    items, value = labelled(result.items.dropna(), _ITEMS, "item"), say("Present value")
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
            "contributions": say("Contributions"),
            "benefits": say("Pensions"),
            "account": say("Net payment"),
        }
        text = say(
            "What each cohort has yet to pay and draw. With the reserve, the net payments of all "
            "cohorts add up to the open-fund balance."
        )
        chart = lines(result.generations[:220], names, value, x="birth_year")
        sections.append(Section(in_unit(say("Generational accounts"), result), text, [chart]))
    return Page(say("Actuarial balance sheets"), findings=findings, sections=sections)


def transfers_page(result: Transfers) -> Page:
    cohorts, born = result.cohorts, result.cohorts["birth_year"]
    net, own = say("Net transfer"), say("Without the employer's share")
    traces = [
        style.bars(born, cohorts["net_transfer"], net, style.BLUE),
        style.bars(born, cohorts["effective_transfer"], own, style.SKY),
    ]
    years = style.axis(say("Year of birth"), "d", tickvals=born.tolist()[:: len(born) // 15 + 1])
    chart = style.chart(traces, years, style.axis(say("Transfer to a household")))
    formats = {
        "birth_year": Column(say("Year of birth"), "d"),
        "contributions": Column(say("Contributions"), ",.0f"),
        "benefits": Column(say("Benefits"), ",.0f"),
        "net_transfer": Column(net, ",.0f"),
        "effective_transfer": Column(own, ",.0f"),
    }
    findings = [say("Every cohort draws at least what it pays.")]
    if result.first_losing_cohort:
        worst = cohorts.iloc[int(cohorts["net_transfer"].argmin())]
        findings = [
            say(
                "The first of these cohorts to pay more than it draws, with the employer's share "
                "counted, is born in {year}.",
                year=result.first_losing_cohort,
            ),
            say(
                "The household born in {year:.0f} fares worst: it draws {share:.0%} of what is "
                "paid for it.",
                year=worst["birth_year"],
                share=worst["benefits"] / worst["contributions"],
            ),
        ]
    section = Section(in_unit(say("Values at retirement"), result), "", [chart], cohorts, formats)
    return Page(say("Net transfers to a model household"), findings=findings, sections=[section])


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
    section = Section(say("By period"), "", [chart], periods, formats)
    return Page(say("Aaron's condition"), findings=[finding], sections=[section])
