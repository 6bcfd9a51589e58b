"""What the sponsor pays, and each fund that it stands behind."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from nursery.analysis.run import Result
from nursery.report import charts
from nursery.report.page import Board, Section, Topic
from nursery.report.style import Chart
from nursery.report.text import chance, money, percent
from nursery.report.topics.pensions import who
from nursery.wording import Text, say, sentences


def _size(calls: Mapping[str, float], summary: Mapping[str, Any]) -> Text | None:
    if not calls["probability"]:
        return None
    amount = money(calls["mean_if_called"], summary["currency"])
    return say("When it does, it pays {amount} in all on average.", amount=amount)


def _top_ups(calls: Mapping[str, float], summary: Mapping[str, Any]) -> Text:
    often = say(
        "The sponsor has to top it up in {chance} over {years} years.",
        chance=chance(calls["probability"], summary["scenarios"]),
        years=summary["years"],
    )
    return sentences(often, _size(calls, summary))


def _pays(result: Result) -> bool:
    paid = result.tables["cash_flows"]["sponsor_payments"].any()
    return bool(paid or result.summary()["opening_capital"])


def sponsors_cost(result: Result) -> Text:
    """The chance of a call by any fund, beside the capital that holds it down."""
    summary = result.summary()
    if "adjustment" in summary:
        return sentences()  # A pooled plan makes no calls, and says what it costs itself.
    if not _pays(result):
        return say("In no scenario does the sponsor pay more than the contributions.")
    capital, paid = (
        summary["opening_capital"],
        result.tables["cash_flows"]["sponsor_payments"].sum(),
    )
    if paid and not summary["chance_of_any_call"]:
        return say(
            "Beyond the contributions, the sponsor pays {amount} in all, fixed at launch. No "
            "scenario calls for more.",
            amount=money(paid, summary["currency"]),
        )
    fields = {
        "amount": money(abs(capital), summary["currency"]),
        "payroll": percent(abs(capital) / (summary["payroll"] or float("nan"))),
        "chance": chance(summary["chance_of_any_call"], summary["scenarios"]),
        "years": summary["years"],
    }
    if capital > 0:
        return say(
            "Beyond the contributions, the sponsor puts up opening capital of {amount}, or "
            "{payroll} of a year's payroll. With that behind it, the plan calls for more within "
            "{years} years in {chance}.",
            **fields,
        )
    if capital < 0:
        return say(
            "The plan opens with a deficit of {amount}, or {payroll} of a year's payroll. Counting "
            "the payments that make it good, it calls on the sponsor within {years} years in "
            "{chance}.",
            **fields,
        )
    return say(
        "With no opening capital, the plan calls on the sponsor within {years} years in {chance}.",
        **fields,
    )


def _cost_findings(result: Result) -> Iterator[str]:
    first, paid = result.tables["cash_flows"].iloc[0], say("No contributions are due at launch.")
    if first["salaries"]:
        paid = say(
            "The contributions are {amount} in {year:.0f}, or {share} of payroll.",
            amount=money(first["contributions"], result.plan.members.currency),
            year=first["year"],
            share=percent(first["contributions"] / first["salaries"]),
        )
    yield Board.COST(paid, sponsors_cost(result))


def _call_figure(result: Result) -> Iterator[tuple[str, str]]:
    summary = result.summary()
    if "adjustment" in summary:
        return
    capital, years = summary["opening_capital"], summary["years"]
    fields = {"years": years, "amount": money(abs(capital), summary["currency"])}
    if capital > 0:
        label = say(
            "chance of a call on the sponsor in {years} years, after {amount} of capital", **fields
        )
    elif capital < 0:
        label = say(
            "chance of a call on the sponsor in {years} years, from a deficit of {amount}", **fields
        )
    else:
        label = say("chance of a call on the sponsor in {years} years, with no capital", **fields)
    yield percent(summary["chance_of_any_call"]), label


def _buffer_findings(result: Result) -> Iterator[str]:
    summary, buffer = result.summary(), result.tables["buffer"]
    if not (summary["sponsor_call"]["probability"] or buffer["p95"].any()):
        return
    size = say(
        "The buffer fund opens with {opening}, and its median at the end is {closing}.",
        opening=money(summary["buffer_capital"], summary["currency"]),
        closing=money(buffer["p50"].iloc[-1], summary["currency"]),
    )
    cuts = None
    if summary.get("chance_of_any_cut"):
        cuts = say(
            "When it is empty subsidies are cut. Some cohort suffers that in {any}, and the one "
            "most exposed in {worst}.",
            any=chance(summary["chance_of_any_cut"], summary["scenarios"]),
            worst=chance(result.tables["cohorts"]["chance_of_cut"].max(), summary["scenarios"]),
        )
    ledger, back = result.tables["ledger"], None
    if released := ledger.query("payer == 'buffer' and receiver == 'sponsor'")["mean_total"].sum():
        amount = money(released, summary["currency"])
        back = say("Its ceiling gives the sponsor back {amount} in all on average.", amount=amount)
    yield Board.COST(size, _top_ups(summary["sponsor_call"], summary), back, cuts)


def _calls_chart(result: Result, table: pd.DataFrame) -> list[Chart]:
    called = "chance_of_call" in table and table["chance_of_call"].any()
    return [charts.sponsor_calls(result.plan, table)] if called else []


def _buffer_sections(result: Result) -> Iterator[Section]:
    buffer, calls = result.tables["buffer"], _calls_chart(result, result.tables["buffer"])
    if calls or buffer["p95"].any():
        yield Section(
            say("The buffer fund and calls on the sponsor"),
            sentences(
                say("The fund pays subsidies up to the floor, and is held in cash."),
                say("The sponsor is called when it runs out.")
                if calls
                else say("No scenario has a call."),
            ),
            [charts.buffer_fan(result.plan, buffer), *calls],
        )


def _payout_findings(result: Result) -> Iterator[str]:
    summary, guarantee = result.summary(), None
    if ages := summary.get("pooling_age"):
        guarantee = say(
            "For {member}, the pension is paid at least to age {men} for a man and {women} for a "
            "woman, and for life after.",
            member=who(result),
            men=ages["male"],
            women=ages["female"],
        )
    margin = percent(result.plan.conversion.risk_margin, 2)
    if capital := summary["payout_capital"]:
        cushion = say(
            "The payout fund keeps a risk margin of {margin}, and opens with a surplus of {amount} "
            "from the sponsor.",
            margin=margin,
            amount=money(capital, summary["currency"]),
        )
    else:
        cushion = say("The payout fund keeps a risk margin of {margin}.", margin=margin)
    yield sentences(guarantee)
    yield Board.COST(cushion, _top_ups(summary["payout_top_up"], summary))


def _payout_sections(result: Result) -> Iterator[Section]:
    if result.tables["payout"]["mean_liabilities"].any():
        yield Section(
            say("The payout fund"),
            say(
                "Its bonds are matched to the pensions due, and the risk margin is its cushion. "
                "The ratio is shown before the sponsor makes good any deficit. Its losses never "
                "reach the accounts."
            ),
            [charts.funding_fan(result.tables["payout"])],
        )


def _pooling_sections(result: Result) -> Iterator[Section]:
    yield Section(
        say("The age from which longevity is pooled"),
        say(
            "Pooling earlier lets a pensioner spend more, but leaves less to the family after an "
            "early death. The best age has the largest gain less loss; the ages near it are almost "
            "as good."
        ),
        [charts.pooling_curves(result.tables["pooling"])],
    )


def _fund_findings(result: Result) -> Iterator[str]:
    summary, funding = result.summary(), None
    if len(owing := charts.while_owing(result.tables["fund"]).dropna(subset="p50")):
        funding = say(
            "One fund stands behind members and pensioners. In {year} its assets are a median "
            "{median} of what it owes, and under {low} in 1 scenario in 20.",
            year=owing["year"].iloc[-1],
            median=percent(owing["p50"].iloc[-1], 0),
            low=percent(owing["p5"].iloc[-1], 0),
        )
    calls, tail = summary["sponsor_call"], None
    if calls["p99"]:
        amount = money(calls["p99"], summary["currency"])
        tail = say("In 1 scenario in 100 it pays {amount} or more.", amount=amount)
    yield Board.COST(funding, _top_ups(calls, summary), tail)


def _fund_sections(result: Result) -> Iterator[Section]:
    yield Section(
        say("The fund and calls on the sponsor"),
        say(
            "Assets over what is owed at the start of each year, before any top-up. A surplus "
            "stays in the fund."
        ),
        # The last year's deficit is counted whole, and no share of it is called.
        [
            charts.funding_fan(result.tables["fund"]),
            *_calls_chart(result, result.tables["fund"][:-1]),
        ],
    )


SPONSOR = Topic("chance_of_any_call", _cost_findings, _call_figure)
BUFFER = Topic("buffer", _buffer_findings, sections=_buffer_sections)
PAYOUT = Topic("payout", _payout_findings, sections=_payout_sections)
POOLING = Topic("pooling", sections=_pooling_sections)
FUND = Topic("fund", _fund_findings, sections=_fund_sections)
