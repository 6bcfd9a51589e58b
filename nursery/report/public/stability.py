"""Pages for the analyses after Hirose."""

import math
import textwrap

import numpy as np
import pandas as pd

from nursery.public.aaron import Aaron
from nursery.public.balance_sheets import BalanceSheet
from nursery.public.fund import Fund
from nursery.public.household import Transfers
from nursery.public.target_rates import ContributionRates
from nursery.report import style
from nursery.report.page import Page, Section
from nursery.report.public.parts import AMOUNT, MONEY, depletion, lines, selected_years

_STAGES = {
    1: ("Stage 1: cash income covers pensions", style.GREEN),
    2: ("Stage 2: investment income is spent", style.ORANGE),
    3: ("Stage 3: the reserve falls", style.PURPLE),
}


def _phase_diagram(years: pd.DataFrame) -> style.Chart:
    flow, opening = years["cash_flow"], years["reserve"] - years["cash_flow"]
    opening = opening - years["investment_income"]
    traces = [style.line(flow, opening, "Path", style.GREY, showlegend=False, hoverinfo="skip")]
    for stage, (name, colour) in _STAGES.items():
        rows = years["stage"] == stage
        marks = {"mode": "markers", "marker": {"color": colour, "size": 7}}
        text = years["year"][rows].tolist()
        traces.append(style.line(flow[rows], opening[rows], name, colour, text=text) | marks)
    if (earned := years["fund_return"].iloc[-1]) > 0:
        reserves = np.array([0, opening.max()])
        label = f"Reserve steady at a {earned:.1%} return"
        traces.append(
            style.line(-reserves * earned / (1 + earned / 2), reserves, label, style.BLUE, "dash")
        )
    labels = [
        {
            "x": flow.iloc[row],
            "y": opening.iloc[row],
            "text": str(years["year"].iloc[row]),
            "ax": 30,
        }
        for row in (0, -1)
    ]
    axes = style.axis("Contributions and subsidy less pensions"), style.axis("Opening reserve")
    return style.chart(traces, *axes, hovermode="closest", annotations=labels, height=460)


def fund_page(result: Fund) -> Page:
    years = result.years
    ratios = {"cost_rate": ".1%", "funding_ratio": ".1f", "balance_ratio": ".1f", "stage": "d"}
    formats = {"year": "d", "contribution_rate": ".2%", "cash_flow": MONEY, "reserve": MONEY}
    if "dependency_ratio" in years:
        formats |= {"dependency_ratio": ".1%", "average_replacement": ".1%"}
    rates = {"cost_rate": "Cost rate", "contribution_rate": "Contribution rate"}
    charts = [
        lines(years, rates, "Share of wages", ".0%"),
        lines(years, {"funding_ratio": "Funding ratio"}, "Reserve, in years of expenditure"),
    ]
    sections = [
        Section("Projection", "", charts, selected_years(years), formats | ratios),
        Section(
            "Phase diagram",
            "Left of the dashed line the reserve falls. Each point is a year.",
            [_phase_diagram(years)],
        ),
    ]
    if result.reported is not None:
        table = selected_years(result.reported)
        sections.append(Section("The table's own accounts", "", (), table, {"year": "d"} | ratios))
    peak = years.loc[years["cost_rate"] == years["cost_rate"].max()].iloc[0]
    findings = [
        depletion(result.depletion_year, years["year"].iloc[-1]),
        f"The cost rate peaks at {peak['cost_rate']:.1%} of wages in {peak['year']:.0f}.",
    ]
    return Page("The public fund", findings=findings, sections=sections)


def rates_page(result: ContributionRates) -> Page:
    names = {
        "level_funding": "Level, for the funding ratio",
        "level_balance": "Level, for the balance ratio",
        "stepped": "Stepped",
    }
    rates = {f"{key}_rate": name for key, name in names.items()}
    ratios = {f"{key}_funding_ratio": name for key, name in names.items()}
    findings = [
        f"A level {result.funding_ratio_rate:.2%} reaches the funding ratio in "
        f"{result.target_year}, and {result.balance_ratio_rate:.2%} the balance ratio.",
        f"At {result.reserve_keeping_rate:.2%} or more the reserve never falls.",
    ]
    if result.ultimate_rate is not None:
        findings.append(
            f"The stepped schedule ends at {result.ultimate_rate:.2%}, from {result.ultimate_from}."
        )
    rates["net_cost_rate"] = "Cost rate, net of subsidy"
    charts = [
        lines(result.years, rates, "Share of wages", ".0%"),
        lines(result.years, ratios, "Reserve, in years of expenditure"),
    ]
    formats = {"year": "d", "net_cost_rate": ".1%", "stepped_rate": ".2%"}
    table = selected_years(result.years)
    section = Section("Rolled forward", "", charts, table, formats | dict.fromkeys(ratios, ".2f"))
    return Page("Contribution rates that reach a target", findings=findings, sections=[section])


def balance_sheet_page(result: BalanceSheet) -> Page:
    findings = [
        f"The open-fund balance is {result.open_balance:,.1f}. A level rate of "
        f"{result.balancing_rate:.2%} would clear it, as would a change of "
        f"{-round(result.balancing_cut, 3) + 0.0:+.1%} in all pensions."
    ]
    if math.isfinite(result.accrued_balance):
        findings.append(
            f"The accrued-to-date balance is {result.accrued_balance:,.1f}. "
            f"Future service costs {result.normal_cost:.2%} of wages."
        )
    items = result.items.dropna()
    labels = ["<br>".join(textwrap.wrap(item, 15)) for item in items["item"]]
    bars = style.bars(labels, items["value"], "Present value", style.BLUE)
    formats = {"item": "", "value": MONEY, "share_of_payroll": ".2%"}
    chart = style.chart([bars], style.axis(""), style.axis(AMOUNT))
    sections = [Section("Present values", "Pensions are net of subsidy.", [chart], items, formats)]
    if result.generations is not None:
        near = result.generations[:220]
        names = {"contributions": "Contributions", "benefits": "Pensions", "account": "Net payment"}
        text = "What each cohort has yet to pay and draw. With the reserve, the net payments of "
        text += "all cohorts add up to the open-fund balance."
        chart = lines(near, names, "Present value", x="birth_year")
        sections.append(Section("Generational accounts", text, [chart]))
    return Page("Actuarial balance sheets", findings=findings, sections=sections)


def transfers_page(result: Transfers) -> Page:
    cohorts, born = result.cohorts, result.cohorts["birth_year"]
    traces = [
        style.bars(born, cohorts["net_transfer"], "Net transfer", style.BLUE),
        style.bars(born, cohorts["effective_transfer"], "Without the employer's share", style.SKY),
    ]
    years = style.axis("Year of birth", "d", tickvals=born.tolist()[:: len(born) // 15 + 1])
    chart = style.chart(traces, years, style.axis(f"In the money of {result.price_year}"))
    formats = dict.fromkeys(cohorts.columns, ",.0f") | {"birth_year": "d"}
    finding = (
        f"The first of these cohorts to pay more than it draws is born in "
        f"{result.first_losing_cohort}."
        if result.first_losing_cohort
        else "Every cohort draws at least what it pays."
    )
    section = Section("Values at retirement", "", [chart], cohorts, formats)
    return Page("Net transfers to a model household", findings=[finding], sections=[section])


def aaron_page(result: Aaron) -> Page:
    periods = result.periods
    labels = [style.literal(period) for period in periods["period"]]
    traces = [
        style.bars(labels, periods["wage_bill_growth"], "Growth of the wage bill", style.BLUE),
        style.bars(labels, periods["fund_return"], "Return", style.ORANGE),
    ]
    chart = style.chart(traces, style.axis("", type="category"), style.axis("A year", ".0%"))
    formats = {"period": "", "wage_bill_growth": ".2%", "fund_return": ".2%"}
    formats |= {"funded_over_payg": ".3f", "payg_cheaper": ""}
    finding = (
        f"Pay-as-you-go was the cheaper way in {periods['payg_cheaper'].sum()} of {len(periods)} "
        "periods: those in which the wage bill outgrew the return."
    )
    section = Section("By period", "", [chart], periods, formats)
    return Page("Aaron's condition", findings=[finding], sections=[section])
