"""The part of a run's report that adds the public pension."""

import math
from typing import TYPE_CHECKING

import numpy as np

from nursery.report import style
from nursery.report.page import Section
from nursery.report.style import axis, chart, fan, line

if TYPE_CHECKING:
    from nursery.analysis.run import Result


def total_income_finding(result: "Result") -> str:
    public = result.summary()["public"]
    text = (
        "The public pension adds, for its model household on the average wage and from its own "
        f"pension age, a median {public['replacement_rate']['p50']:.1%} of final "
        f"salary, for a median total of {public['total_replacement_rate']['p50']:.1%}. The total "
        f"is below the target of {public['target']:.0%} in {public['chance_below_target']:.1%} of "
        "scenarios."
    )
    if math.isnan(public["extra_contribution"]):
        return text
    return (
        f"{text} The slide takes {public['mean_lost_to_slide'] * 100:.1f} points on average. To "
        f"make that up in {public['confidence']:.0%} of scenarios, the contribution rate would "
        f"have to be {public['contribution_rate']:.1%}, not "
        f"{result.plan.members.mean_contribution_rate:.1%}."
    )


def total_income_section(result: "Result") -> Section:
    table, target = result.tables["public"], result.plan.public.target
    years, when = table["retirement_year"], axis("Year of retirement", "d")
    rates = [
        *fan(years, table, prefix="total_"),
        line(years, table["public_p50"], "Public alone, median", style.GREEN),
        line(years, table["nursery_p50"], "Nursery alone, median", style.ORANGE),
        line(years, np.full(len(years), target), "Target", style.RED, "dot"),
    ]
    short = [
        line(years, table["chance_below_target"], "Chance of a total below target", style.RED),
        line(
            years,
            table["extra_contribution"],
            "Extra contribution to make up the slide",
            style.BLUE,
        ),
    ]
    return Section(
        "Total income, with the public pension",
        "The public pension runs on the same inflation, wages and returns as the plan, so the two "
        "tend to disappoint together. The fan is their total. The extra contribution is a share of "
        "salary, shown for those who hold no balance at launch.",
        [
            chart(
                rates, when, axis("First pensions, % of final salary", ".0%", rangemode="tozero")
            ),
            chart(short, when, axis("Share", ".0%", rangemode="tozero"), height=300),
        ],
    )
