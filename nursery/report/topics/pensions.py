"""What members get: the headline cohort, the mean over cohorts, and the worst-off."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nursery.analysis.run import Result
from nursery.plan.schema import Plan
from nursery.report import charts
from nursery.report.cohorts import cohort, member
from nursery.report.page import Board, Section, Topic
from nursery.report.terms import formula
from nursery.report.text import money, percent, rate
from nursery.wording import Text, say, sentences


def who(result: Result) -> Text:
    """A member of the cohort that the headline figures describe."""
    return member(result.plan, result.summary()["cohort"])


def salaried(result: Result) -> pd.DataFrame:
    """The cohorts that have a replacement rate, which deferred members lack."""
    return result.tables["cohorts"].dropna(subset="p50")


def member_mean(cohorts: pd.DataFrame, column: str) -> float:
    return float(np.average(cohorts[column], weights=cohorts["members"]))


def cash_and_term(plan: Plan) -> Iterator[Text]:
    """What a replacement rate leaves unsaid, unless all is taken as a pension for life."""
    conversion = plan.conversion
    if conversion.lump_sum:
        yield say(
            "That is for a member who takes no cash; in the plan, {share} is taken as a lump sum.",
            share=rate(conversion.lump_sum),
        )
    if conversion.form == "term":
        yield say("A pension is paid for {years} years, and not for life.", years=conversion.term)


def _form(plan: Plan) -> Iterator[str]:
    yield from cash_and_term(plan)
    if plan.design == "cdc":
        yield say("Pensions then move with the plan's yearly adjustment.")
    elif plan.conversion.indexation == "prices":
        yield say("Pensions follow prices.")
    else:
        yield say("Pensions are not linked to prices, so inflation wears them down.")
    if share := plan.payout.variable_share:
        yield say("{share} of each moves with the payout fund and can be cut.", share=rate(share))


def answer(result: Result) -> Text:
    summary = result.summary()
    rates = summary["replacement_rate"]
    headline = say(
        "For {member}, the median first pension is {median} of final salary, or {pension} a year. "
        "In 9 scenarios out of 10 it lies between {low} and {high}.",
        member=who(result),
        median=percent(rates["p50"]),
        pension=money(summary["pension"]["p50"], summary["currency"]),
        low=percent(rates["p5"]),
        high=percent(rates["p95"]),
    )
    return sentences(headline, *_form(result.plan))


def across_cohorts(result: Result) -> Text:
    table, plan = salaried(result), result.plan
    if len(table) < 2:
        return say("Too few cohorts retire within the projection to set one against another.")
    lowest, riskiest = (table.iloc[int(table[column].argmin())] for column in ("p50", "p5"))
    return say(
        "Over the members of all {count} cohorts that retire by {year}, the median averages "
        "{median} of final salary, and the bad case (1 in 20) {low}. The lowest median is "
        "{lowest}, for {cohort}. The lowest bad case is {worst}, for {exposed}. For the last "
        "cohort the median is {last}.",
        count=len(table),
        year=table["retirement_year"].max(),
        median=percent(member_mean(table, "p50")),
        low=percent(member_mean(table, "p5")),
        lowest=percent(lowest["p50"]),
        cohort=cohort(plan, lowest["age"]),
        worst=percent(riskiest["p5"]),
        exposed=cohort(plan, riskiest["age"]),
        last=percent(table["p50"].iloc[-1]),
    )


def _findings(result: Result) -> list[str]:
    terms = formula(result.plan, result.summary()["terms"])
    return [Board.ANSWER(answer(result)), Board.ANSWER(terms), Board.GAINS(across_cohorts(result))]


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    rates, table = result.summary()["replacement_rate"], salaried(result)
    yield (
        percent(rates["p50"]),
        say("of final salary: the median pension of {member}", member=who(result)),
    )
    yield percent(rates["p5"]), say("for that member in the bad case, 1 scenario in 20")
    if len(table) > 1:
        lowest = table.iloc[int(table["p50"].argmin())]
        name = cohort(result.plan, lowest["age"])
        yield percent(lowest["p50"]), say("the lowest median, that of {cohort}", cohort=name)


def _sections(result: Result) -> Iterator[Section]:
    yield Section(
        say("The pension of each generation"),
        say(
            "The first year's pension as a share of final salary, for men and women together. "
            "Those who retire soon depend mostly on what they hold at launch, and later ones on "
            "the long-run assumptions."
        ),
        [charts.replacement_fan(result.tables["cohorts"])],
    )
    bands = result.tables["distribution"]
    text = say("The range of first pensions for {member}.", member=who(result))
    if "unlevelled" in bands and (bands["unlevelled"] != bands["levelled"]).any():
        beside = say("A pension also depends on wages and on annuity prices at retirement.")
        title, text = say("With and without levelling"), sentences(text, beside)
    else:
        title, bands = say("The range of pensions"), bands.rename(columns={"levelled": "share"})
        bands = bands[["from", "share"]]
    yield Section(title, text, [charts.distribution(bands)])


PENSIONS = Topic("cohorts", _findings, _figures, _sections)
