"""Pages for Hirose's analyses of a fund's cash flows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nursery.public.fund import Fund
from nursery.public.target_rates import ContributionRates
from nursery.report import style
from nursery.report.cohorts import NEGLIGIBLE
from nursery.report.page import Board, Page, Section
from nursery.report.public.parts import (
    GIVEN_FLOWS,
    IN_YEARS_OF_OUTGO,
    MONEY,
    SHARE_OF_WAGES,
    YEAR,
    contributions,
    depletion,
    in_unit,
    lines,
    mean_return,
    selected_years,
)
from nursery.report.text import Column, points
from nursery.wording import say, say_in, sentences

_STAGES = {
    1: (say("Stage 1: cash income covers pensions"), style.GREEN),
    2: (say("Stage 2: investment income is spent"), style.ORANGE),
    3: (say("Stage 3: the reserve falls"), style.PURPLE),
}
_RATIOS = {
    "cost_rate": Column(say("Cost rate"), ".1%"),
    "funding_ratio": Column(say_in("public", "Funding ratio"), ".1f"),
    "balance_ratio": Column(say("Balance ratio"), ".1f"),
    "stage": Column(say("Stage"), "d"),
}


def _phase_diagram(years: pd.DataFrame, result: Fund) -> style.Chart:
    flow, opening = years["cash_flow"], years["reserve"] - years["cash_flow"]
    opening = opening - years["investment_income"]
    path = say("Path")
    traces = [style.line(flow, opening, path, style.GREY, showlegend=False, hoverinfo="skip")]
    for stage, (name, colour) in _STAGES.items():
        rows = years["stage"] == stage
        marks = {"mode": "markers", "marker": {"color": colour, "size": 7}}
        text = years["year"][rows].tolist()
        traces.append(style.line(flow[rows], opening[rows], name, colour, text=text) | marks)
    if (earned := years["fund_return"].iloc[-1]) > 0:
        reserves = np.array([0, opening.max()])
        label = say("Reserve steady at a {rate:.1%} return", rate=earned)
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
    across = style.axis(in_unit(say("Contributions and subsidy less pensions"), result))
    up = style.axis(say("Opening reserve"))
    return style.chart(traces, across, up, hovermode="closest", annotations=labels, height=460)


def fund_page(result: Fund) -> Page:
    years = result.years
    formats = {
        "year": YEAR,
        "contribution_rate": Column(say_in("public", "Contribution rate"), ".2%"),
        "cash_flow": Column(say("Cash flow"), MONEY),
        "reserve": Column(say("Reserve"), MONEY),
    }
    rates = {
        "cost_rate": say("Cost rate"),
        "contribution_rate": say_in("public", "Contribution rate"),
    }
    charts = [
        lines(years, rates, SHARE_OF_WAGES, ".0%"),
        lines(years, {"funding_ratio": say_in("public", "Funding ratio")}, IN_YEARS_OF_OUTGO),
    ]
    title = in_unit(say("Projection"), result)
    sections = [
        Section(title, "", charts, selected_years(years), formats | _RATIOS),
        Section(
            in_unit(say("Phase diagram"), result),
            say("Left of the dashed line the reserve falls. Each point is a year."),
            [_phase_diagram(years, result)],
        ),
    ]
    if "dependency_ratio" in years:
        parts = {
            "year": YEAR,
            "cost_rate": _RATIOS["cost_rate"],
            "dependency_ratio": Column(say("Pensioners over contributors"), ".1%"),
            "average_replacement": Column(say("Average pension over average wage"), ".1%"),
        }
        sections.append(
            Section(say("What makes the cost rate"), "", (), selected_years(years), parts)
        )
    if result.reported is not None:
        table, title = selected_years(result.reported), say("The table's own accounts")
        sections.append(Section(title, "", (), table, {"year": YEAR} | _RATIOS))
    return Page(
        say("The public fund"),
        question=say("Where do these cash flows take the reserve?"),
        findings=_fund_findings(result),
        sections=sections,
    )


def _fund_findings(result: Fund) -> list[str]:
    years = result.years
    peak = years.loc[years["cost_rate"] == years["cost_rate"].max()].iloc[0]
    cost = say(
        "The cost rate peaks at {rate:.1%} of wages in {year:.0f}.",
        rate=peak["cost_rate"],
        year=peak["year"],
    )
    short = years["year"][years["cash_flow"] < 0]
    drawn = say(
        "Contributions and the subsidy cover each year's pensions, with no help from the reserve."
    )
    if len(short):
        drawn = say(
            "In {count} of {total} years, first in {year}, contributions and the subsidy fall "
            "short of pensions, and those years' members draw on what earlier ones left.",
            count=len(short),
            total=len(years),
            year=short.iloc[0],
        )
    after = say("Once the reserve is gone, contributors must pay more or pensioners get less.")
    return [
        Board.ANSWER(depletion(result.depletion_year, years["year"].iloc[-1])),
        Board.GAINS(drawn, after if result.depletion_year else None),
        Board.COST(cost, contributions(years)),
        Board.BASIS(mean_return(years), GIVEN_FLOWS),
    ]


def _rates_findings(result: ContributionRates) -> Iterator[str]:
    yield Board.ANSWER(
        say(
            "A level {funding:.2%} of wages reaches the funding ratio in {year}, and "
            "{balance:.2%} the balance ratio.",
            funding=result.funding_ratio_rate,
            year=result.target_year,
            balance=result.balance_ratio_rate,
        )
    )
    yield Board.ANSWER(
        say("At {rate:.2%} or more the reserve never falls.", rate=result.reserve_keeping_rate)
    )
    stepped, later = None, say("A level rate asks the same share of wages of every generation.")
    if result.ultimate_rate is not None:
        stepped = say(
            "The stepped schedule ends at {rate:.2%}, from {year}.",
            rate=result.ultimate_rate,
            year=result.ultimate_from,
        )
        if (extra := result.ultimate_rate - result.funding_ratio_rate) > NEGLIGIBLE:
            more = say(
                "Steps spare the first years' contributors, and later ones pay {gap} more than the "
                "level rate.",
                gap=points(extra, 2),
            )
            later = sentences(later, more)
    yield Board.GAINS(later, stepped)
    peak = result.years.iloc[int(result.years["net_cost_rate"].argmax())]
    yield Board.COST(
        say(
            "With no reserve, contributions would have to reach {rate:.1%} of wages, in "
            "{year:.0f}.",
            rate=peak["net_cost_rate"],
            year=peak["year"],
        )
    )
    ratios = say(
        "The funding ratio is the reserve in years of pensions, and the balance ratio is the share "
        "of investment income that is spent. Returns are certain."
    )
    yield Board.BASIS(ratios, GIVEN_FLOWS)


def rates_page(result: ContributionRates) -> Page:
    names = {
        "level_funding": say("Level, for the funding ratio"),
        "level_balance": say("Level, for the balance ratio"),
        "stepped": say("Stepped"),
    }
    rates = {f"{key}_rate": name for key, name in names.items()}
    ratios = {f"{key}_funding_ratio": name for key, name in names.items()}
    rates["net_cost_rate"] = say("Cost rate, net of subsidy")
    charts = [
        lines(result.years, rates, SHARE_OF_WAGES, ".0%", dashed=["stepped_rate"]),
        lines(result.years, ratios, IN_YEARS_OF_OUTGO, dashed=["stepped_funding_ratio"]),
    ]
    formats = {
        "year": YEAR,
        "net_cost_rate": Column(say("Net cost rate"), ".1%"),
        "stepped_rate": Column(say("Stepped rate"), ".2%"),
        "level_funding_funding_ratio": Column(say("Funding ratio at the first level rate"), ".2f"),
        "level_balance_funding_ratio": Column(say("Funding ratio at the second level rate"), ".2f"),
        "stepped_funding_ratio": Column(say("Funding ratio at the stepped rate"), ".2f"),
    }
    section = Section(say("Rolled forward"), "", charts, selected_years(result.years), formats)
    return Page(
        say("Contribution rates that reach a target"),
        question=say("Which contribution rate brings the reserve to its target?"),
        findings=list(_rates_findings(result)),
        sections=[section],
    )
