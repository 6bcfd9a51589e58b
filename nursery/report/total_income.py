"""The part of a run's report that adds the public pension."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nursery.report import style
from nursery.report.page import Section
from nursery.report.style import axis, chart, fan, line
from nursery.wording import Text, say, sentences

if TYPE_CHECKING:
    from nursery.analysis.run import Result


def _adds(public: dict[str, Any], age: int) -> Text:
    medians = {
        "public": public["replacement_rate"]["p50"],
        "total": public["total_replacement_rate"]["p50"],
    }
    if "mean_basic" in public:
        return say(
            "The public pension adds a median {public:.1%} of final salary for a single member "
            "aged {age} at launch, for a median total of {total:.1%}. On average {basic:.1%} is "
            "the basic pension and {related:.1%} is earnings-related.",
            age=age,
            basic=public["mean_basic"],
            related=public["mean_related"],
            **medians,
        )
    return say(
        "The public pension adds, for its model household on the average wage and from its own "
        "pension age, a median {public:.1%} of final salary. For those aged {age} at launch the "
        "median total is {total:.1%}.",
        age=age,
        **medians,
    )


def _all_cohorts(table: pd.DataFrame) -> Text:
    worst = table.iloc[int(table["total_p50"].argmin())]
    return say(
        "Over all cohorts the median total averages {mean:.1%}. It is lowest, at {lowest:.1%}, for "
        "those born in {born:.0f}.",
        mean=table["total_p50"].mean(),
        lowest=worst["total_p50"],
        born=worst["birth_year"],
    )


def _slide(public: dict[str, Any], contribution_rate: float) -> Text:
    return sentences(
        say(
            "The slide takes {points:.1f} points from them on average.",
            points=100 * public["mean_lost_to_slide"],
        ),
        None
        if math.isnan(public["extra_contribution"])
        else say(
            "To make that up in {confidence:.0%} of scenarios, the contribution rate would have "
            "to be {contribution_rate:.1%}, not {now:.1%}.",
            now=contribution_rate,
            **public,
        ),
        say(
            "By the time that they retire, the official rate for a model couple has fallen below "
            "50% in {chance_below_half:.1%} of scenarios, and a public account has been emptied "
            "in {chance_empty:.1%}.",
            **public,
        )
        if "chance_empty" in public
        else None,
    )


def total_income_finding(result: "Result") -> Text:
    summary = result.summary()
    public = summary["public"]
    if math.isnan(public["total_replacement_rate"]["p50"]):
        return say("The headline cohort has no salary against which to set its total income.")
    return sentences(
        _adds(public, summary["cohort"]["age"]),
        say(
            "The total is below the target of {target:.0%} in {chance_below_target:.1%} of "
            "scenarios.",
            **public,
        ),
        _slide(public, result.plan.members.mean_contribution_rate),
        _all_cohorts(result.tables["public"]),
    )


def total_income_section(result: "Result") -> Section:
    table, target = result.tables["public"], result.plan.public.target
    years, when = table["retirement_year"], axis(say("Year of retirement"), "d")
    rates = [
        *fan(years, table, prefix="total_"),
        line(years, table["public_p50"], say("Public alone, median"), style.GREEN),
        line(years, table["nursery_p50"], say("The plan alone, median"), style.ORANGE),
        line(years, np.full(len(years), target), say("Target"), style.RED, "dot"),
    ]
    charts = [
        chart(
            [line(years, table[column], title, colour)],
            when,
            axis(title, ticks, rangemode="tozero"),
            height=300,
        )
        for column, title, ticks, colour in (
            ("chance_below_target", say("Chance of a total below target"), ".0%", style.RED),
            ("extra_contribution", say("Extra contribution, % of salary"), ".1%", style.BLUE),
        )
        if table[column].notna().any()
    ]
    up = axis(say("First pensions, % of final salary"), ".0%", rangemode="tozero")
    return Section(
        say("Total income, with the public pension"),
        sentences(
            say(
                "Country: {country}. Scheme: {scheme}. Unit: {unit}.",
                **result.summary()["public"]["scope"],
            ),
            say(
                "The public pension runs on the same inflation, wages and returns as the plan. The "
                "fan is the total of the two first pensions, which may rise differently afterwards."
            ),
            say(
                "The extra contribution makes up for the slide. It is shown for those whose "
                "pension is in proportion to their contributions."
            )
            if table["extra_contribution"].notna().any()
            else None,
        ),
        [chart(rates, when, up), *charts],
    )
