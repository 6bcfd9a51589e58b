"""The report of a run."""

from collections.abc import Iterator

from nursery.analysis.run import Result
from nursery.plan.saving import plan_text
from nursery.report.bundle import Bundle
from nursery.report.columns import contents
from nursery.report.labels import design_name
from nursery.report.layouts.run import RUN
from nursery.report.page import Board, Page, Section, Topic, told
from nursery.report.pooled import ADJUSTMENT, RISK_AMOUNT
from nursery.report.terms import rests_on
from nursery.report.text import Column, prices
from nursery.report.topics.cash_flows import CASH_FLOWS
from nursery.report.topics.investing import INVESTING
from nursery.report.topics.levelling import LEVELLING
from nursery.report.topics.pensions import PENSIONS
from nursery.report.topics.sponsor import BUFFER, FUND, PAYOUT, POOLING, SPONSOR
from nursery.report.total_income import total_income_finding, total_income_section
from nursery.wording import say


def _assumptions(result: Result) -> Iterator[Section]:
    yield Section(
        say("Assumptions"),
        say(
            "In every scenario and year, the funds' balances were checked against the money that "
            "came in and went out. The file plan.toml reproduces this run."
        ),
        table=result.tables["assumptions"],
        formats={
            "assumption": Column(say("Assumption")),
            "value": Column(say("Value")),
            "meaning": Column(say("Meaning")),
        },
    )


TOPICS: tuple[Topic[Result], ...] = (
    PENSIONS,
    Topic(
        "public",
        lambda result: [Board.ANSWER(total_income_finding(result))],
        sections=lambda result: [total_income_section(result)],
    ),
    INVESTING,
    LEVELLING,
    SPONSOR,
    ADJUSTMENT,
    RISK_AMOUNT,
    BUFFER,
    PAYOUT,
    POOLING,
    FUND,
    CASH_FLOWS,
    Topic("assumptions", lambda result: [rests_on(result.plan)], sections=_assumptions),
)
"""In the order of the report. A design with a table or a summary field of its own adds one here."""


def run_page(result: Result) -> Page:
    simulation = result.plan.simulation
    subtitle = say(
        "{scenarios:,} scenarios over {years} years. Money is in {unit}.",
        scenarios=simulation.scenarios,
        years=simulation.years,
        unit=prices(result.plan.members.currency, simulation.start_year),
    )
    question = say("What pension does this plan give, and what does it ask of the sponsor?")
    page = Page(design_name(result.plan.name), subtitle, notices=result.notices, question=question)
    return told(page, TOPICS, result, {*result.tables, *result.summary()})


def run_bundle(result: Result) -> Bundle:
    summary = result.summary()
    about = contents(result.tables, summary["currency"], summary["price_year"])
    tables, extra = {"contents": about, **result.tables}, {"plan.toml": plan_text(result.plan)}
    return Bundle(run_page(result), tables, summary, extra, layout=RUN, plan=result.plan)
