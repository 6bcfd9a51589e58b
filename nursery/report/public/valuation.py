"""The page of the two tiers' valuation."""

import numpy as np
import pandas as pd

from nursery.public.two_tier.cases import OFFICIAL
from nursery.public.two_tier.law import BASE_YEAR, REVIEW_RATE
from nursery.public.two_tier.valuation import Valuation
from nursery.report import style
from nursery.report.page import Page, Section
from nursery.report.public.parts import (
    IN_YEARS_OF_OUTGO,
    MONEY,
    YEAR,
    in_unit,
    labelled,
    lines,
    selected_years,
)
from nursery.report.public.valuation_findings import ACCOUNTS, valuation_findings
from nursery.report.text import Column, cell
from nursery.wording import say

_TOTAL, _BASIC, _RELATED = say("Total"), say("Basic"), say("Earnings-related")
_OVER_WAGE = say("Pension over the net wage")
_OUTCOME = {
    "total": Column(_TOTAL, ".1%"),
    "basic": Column(_BASIC, ".1%"),
    "related": Column(_RELATED, ".1%"),
    "basic_ends": Column(say("Basic slide ends"), "d"),
    "related_ends": Column(say("Earnings-related slide ends"), "d"),
    "exhausted": Column(say("A reserve runs out"), "d"),
}


def _with_half(chart: style.Chart, years: "pd.Series[int]") -> style.Chart:
    label = say("50%, at which the law calls for a review")
    chart["data"].append(
        style.line(years, np.full(len(years), REVIEW_RATE), label, style.RED, "dot")
    )
    return chart


def _expected_path(result: Valuation) -> list[Section]:
    years = result.years
    rates = {"replacement_rate": _TOTAL, "basic": _BASIC, "related": _RELATED}
    chart = lines(years, rates, _OVER_WAGE, ".0%")
    prefixes = {"": "both"} if result.case["matched"] else {"np_": "np", "epi_": "epi"}
    ratios = {f"{prefix}funding_ratio": ACCOUNTS[name] for prefix, name in prefixes.items()}
    funding = lines(years, ratios, IN_YEARS_OF_OUTGO)
    for each in (chart, funding):
        each["layout"]["yaxis"]["rangemode"] = "tozero"
    reserves = {"year": YEAR}
    for prefix, name in prefixes.items():
        reserves[f"{prefix}reserve"] = Column(ACCOUNTS[name], MONEY)
        reserves[f"{prefix}funding_ratio"] = Column(say("In years of outgo"), ".1f")
    return [
        Section(
            say("Replacement rates"),
            say(
                "The new pension of a couple, one of whom worked 40 years on the average man's "
                "pay, over that year's net wage."
            ),
            [_with_half(chart, years["year"])],
            selected_years(years),
            {"year": YEAR} | {name: Column(label, ".1%") for name, label in rates.items()},
        ),
        Section(
            in_unit(say("Reserves"), result),
            say(
                "Reserves are at the year's end, and their ratio to outgo at its start. A slide "
                "ends when its account will hold one year's outgo in 2120."
            ),
            [funding],
            selected_years(years),
            reserves,
        ),
    ]


def _cohorts(cohorts: pd.DataFrame) -> Section:
    shown = cohorts[cohorts["birth_year"].isin(cohorts["birth_year"].unique()[::2])]
    monthly = say("Yen a month")
    charts = [
        style.chart(
            [
                style.line(rows["age"], rows[column], say("Born {year}", year=born), colour)
                for (born, rows), colour in zip(
                    shown.groupby("birth_year"), style.COLOURS, strict=False
                )
            ],
            style.axis(say("Age"), "d"),
            style.axis(title, ticks),
        )
        for column, title, ticks in (
            ("pension", monthly, ",.0f"),
            ("share_of_net_wage", _OVER_WAGE, ".0%"),
        )
    ]
    table = shown[shown["age"] % 10 == 5].pivot(index="birth_year", columns="age", values="pension")
    formats = {str(age): Column(say("At {age}", age=age), ",.0f") for age in table.columns}
    return Section(
        say(
            "The couple's pension as they age, in yen a month at the prices of {year}",
            year=BASE_YEAR,
        ),
        say(
            "From 68 a pension follows prices, or wages if they rise less, and it bears the slide."
        ),
        charts,
        table.round(-3).rename(columns=str).reset_index(),
        {"birth_year": Column(say("Year of birth"), "d")} | formats,
    )


def _other_cases(result: Valuation) -> list[Section]:
    periods = {"False": say("Separate"), "True": say("Matched")}
    sections = [
        Section(
            say("Final rates with other periods and returns"),
            say("A dash stands for no slide, or for no final rate where a reserve runs out."),
            (),
            labelled(result.alternatives.astype({"matched": str}), periods, "matched"),
            {
                "matched": Column(say("Periods")),
                "return_change": Column(say("Change in the return"), "+.1%"),
                **_OUTCOME,
            },
        )
    ]
    if result.cases is not None:
        titles = {code: case.title for code, case in OFFICIAL.items()}
        table = labelled(result.cases.assign(title=result.cases["economy"]), titles, "title")
        formats = {
            "economy": Column(say("Case")),
            "title": Column(say("Economy")),
            "labour": Column(say("Labour"), "d"),
        }
        title = say("Final rates in the four official cases, from the built-in parameters")
        sections.append(Section(title, "", (), table, formats | _OUTCOME))
    return sections


def _on_scenarios(years: pd.DataFrame) -> Section:
    fan = style.fan(years["year"], years)
    certain = say("With no uncertainty")
    fan.append(style.line(years["year"], years["on_expected_rates"], certain, style.ORANGE, "dash"))
    rates = style.chart(fan, style.axis(say("Year"), "d"), style.axis(_OVER_WAGE, ".0%"))
    chances = {
        "chance_below_half": say("Rate below 50%"),
        "chance_empty": say("An account emptied"),
    }
    charts = [_with_half(rates, years["year"]), lines(years, chances, say("Chance so far"), ".0%")]
    if "floor_value" in years:
        label = say("The nominal floor's value to the pensions paid up to each year")
        charts.append(lines(years, {"floor_value": label}, say("Trillions of yen at launch")))
        charts[-1]["layout"]["showlegend"] = True
    formats = {
        "year": YEAR,
        "p5": Column(say("{level}% point", level=5), ".1%"),
        "p50": Column(say("Median"), ".1%"),
        "p95": Column(say("{level}% point", level=95), ".1%"),
        **{name: Column(label, ".1%") for name, label in chances.items()},
    }
    text = say(
        "Each year's slide is decided on what is known when the year begins. An empty account pays "
        "only what its income covers, and the rates shown are those paid."
    )
    title = say("Replacement rates on the plan's scenarios")
    return Section(title, text, charts, selected_years(years), formats)


def valuation_page(result: Valuation) -> Page:
    labels = {
        "total": say("final replacement rate of a model couple"),
        "basic": say("the two basic pensions in that rate"),
        "related": say("the earnings-related pension in that rate"),
    }
    figures = [
        (cell(rate, ".1%"), labels[tier])
        for tier, rate in result.replacement_rate.items()
        if result.replacement_rate["total"] is not None
    ]
    if result.exhausted:
        figures.append((str(result.exhausted), say("the year in which a reserve runs out")))
    sections = [*_expected_path(result), _cohorts(result.cohorts), *_other_cases(result)]
    if result.risk_years is not None:
        sections.append(_on_scenarios(result.risk_years))
    return Page(
        say("How far Japan's public pension slides"),
        figures=figures,
        findings=valuation_findings(result),
        question=say(
            "How far must pensions fall against wages, for the public pension to balance over a "
            "hundred years?"
        ),
        sections=sections,
    )
