"""The report of a sizing: its findings, its charts and its page."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nursery.designs.nursery.sizing.confirmation import PENSION_YEARS
from nursery.designs.nursery.sizing.size import Sizing
from nursery.plan.saving import plan_text
from nursery.plan.schema import Plan
from nursery.report import codes, style
from nursery.report.bundle import Bundle, contents_table
from nursery.report.charts import money_axis
from nursery.report.labels import design_name
from nursery.report.layouts.analyses import SIZE
from nursery.report.page import Board, Page, Section
from nursery.report.style import Chart, axis, bars, chart, line
from nursery.report.terms import rests_on
from nursery.report.text import Column, cell, money, percent, prices, rate, signed
from nursery.wording import Text, listed, say, sentences

_GUARANTEED, _WITH_PROFITS = say("Guaranteed"), say("With-profits")
RISK_FORMATS = {
    "risk": Column(say("Risk")),
    "guaranteed": Column(_GUARANTEED, ".2%"),
    "with_profits": Column(_WITH_PROFITS, ".2%"),
}
_LEVIES = {
    "gains_share": say("Share of gains"),
    "contribution_share": say("Share of contributions"),
}
_MARGIN, _HORIZON = say("Risk margin, % of the balance"), say("Horizon, years")


def _contents(unit: str) -> dict[str, str]:
    return {
        "risks": say("The margin for each risk alone, as a share of the balance converted."),
        "by_chance": say(
            "The capital, in {unit}, and the margins for each chance of running out.", unit=unit
        ),
        "by_horizon": say(
            "The capital, in {unit}, and the margin for each horizon in years.", unit=unit
        ),
        "reserve_search": say("Market values at launch in {unit}, at each levy tried.", unit=unit),
        "reserve_cohorts": say(
            "Market values at launch in {unit}, in total by age at launch, at the self-financing "
            "levy; if there is none, at the plan's own.",
            unit=unit,
        ),
    }


def _fresh(part: Mapping[str, Any]) -> dict[str, str]:
    return {
        "chance": percent(part["fresh_chance"], 2),
        "error": percent(part["fresh_chance_standard_error"], 2),
    }


def _buffer_finding(plan: Plan, summary: Mapping[str, Any]) -> Text:
    buffer, currency, rule = summary["buffer"], summary["currency"], plan.levelling.rule
    if rule == "none" and not summary["buffer_capital"]:
        return say("The plan has no levelling, and needs no buffer capital.")
    cuts = rule == "reserve" or (rule == "collar" and plan.buffer.when_empty == "cut")
    goal = {
        "event": say("a cut in subsidies") if cuts else say("a call on the sponsor"),
        "year": summary["price_year"] + summary["horizon"],
        "limit": rate(summary["max_call"]),
    }
    own = say(
        "With the plan's own {capital:.4g} the chance is {chance}.",
        capital=buffer["stated"],
        chance=percent(buffer["stated_chance"]),
    )
    if math.isnan(summary["buffer_capital"]):
        none = say(
            "No opening capital that the plan allows keeps the chance of {event} by {year} within "
            "{limit}.",
            **goal,
        )
        return sentences(none, own)
    needed = say(
        "An opening {fund} of {amount} (standard error {error}) keeps the chance of {event} by "
        "{year} within {limit}. That is buffer.capital = {capital} times payroll.",
        fund=say("reserve") if rule == "reserve" else say("buffer"),
        amount=money(summary["buffer_capital"], currency),
        error=money(summary["buffer_capital_standard_error"], currency),
        capital=cell(buffer["capital"], ".5f"),
        **goal,
    )
    fresh = say(
        "It ran out in {chance} of fresh scenarios (standard error {error}).", **_fresh(buffer)
    )
    return sentences(needed, fresh, own)


def _margin(summary: Mapping[str, Any], part: Mapping[str, Any], pensions: str) -> Text:
    goal = {
        "pensions": pensions,
        "year": summary["price_year"] + summary["horizon"],
        "confidence": rate(summary["confidence"]),
    }
    if math.isnan(part["risk_margin"]):
        return say(
            "With {pensions}, no risk margin that the plan allows keeps the payout fund out of "
            "deficit to {year} with {confidence} confidence.",
            **goal,
        )
    needed = say(
        "With {pensions}, a risk margin of {margin} (standard error {error}) keeps the payout fund "
        "out of deficit to {year} with {confidence} confidence.",
        margin=percent(part["risk_margin"], 3),
        error=percent(part["standard_error"], 3),
        **goal,
    )
    fresh = say(
        "It had a deficit in {chance} of fresh scenarios (standard error {error}).", **_fresh(part)
    )
    return sentences(needed, fresh)


def _margin_findings(summary: Mapping[str, Any]) -> Iterator[str]:
    if capital := summary["payout_capital"]:
        opening = say(
            "The payout fund must also open with the sized margin on the pensions already in "
            "payment. That is {amount} of capital, or {times:.3f} times payroll, on top of the "
            "buffer.",
            amount=money(capital, summary["currency"]),
            times=capital / summary["payroll"],
        )
        yield Board.COST(opening)
    yield Board.ANSWER(_margin(summary, summary["guaranteed"], say("pensions guaranteed")))
    shared, borne = summary["with_profits"], None
    if not math.isnan(shared["risk_margin"]) and shared["pension_cut"] > 1e-9:
        borne = say(
            "Pensioners bear the risk instead: in its first {years} years a pension paid from "
            "launch dips by {median} in the median, and by at most {most} with that confidence.",
            years=min(PENSION_YEARS, summary["horizon"] + 1),
            median=percent(shared["median_pension_cut"]),
            most=percent(shared["pension_cut"]),
        )
    pensions = say("{share} of each pension with-profits", share=rate(shared["variable_share"]))
    yield Board.GAINS(_margin(summary, shared, pensions), borne)


def _basis_finding(basis: Mapping[str, Any]) -> str:
    market = say(
        "The margin rests on two assumed standard deviations: {gap} for the gap between the "
        "interest rate fixed for conversion and the market's, and {tracking} a year for the "
        "bonds' tracking error.",
        gap=percent(basis["rate_gap_volatility"], 2),
        tracking=percent(basis["tracking_error"], 2),
    )
    trend = {"times": percent(basis["longevity_risk"], 0), "years": basis["trend_years"]}
    if not basis["longevity_risk"]:
        longevity = say("It covers no longevity risk.")
    elif basis["drift_error"]:
        longevity = say(
            "For longevity it covers the yearly shocks of a trend fitted to {years} years, at "
            "{times} of their size, and the error in that trend's rate of improvement.",
            **trend,
        )
    else:
        longevity = say(
            "For longevity it covers the yearly shocks of a trend fitted to {years} years, at "
            "{times} of their size, and takes that trend's rate of improvement as known: "
            "payout.drift_error = true adds the error in it.",
            **trend,
        )
    left_out = say(
        "It does not cover members who live longer than the table says, or chance in the number "
        "of deaths, and it assumes that the fund never pays out a surplus to the sponsor."
    )
    return sentences(market, longevity, left_out)


def _mortality_finding(plan: Plan, summary: Mapping[str, Any]) -> str:
    fall = summary["mortality_fall"]
    new = say(
        "If death rates fell by {size} at once, at every age and for good, that alone would "
        "use up a margin of {margin} on a pension bought at {age} at launch.",
        size=percent(fall["size"], 0),
        margin=percent(fall["risk_margin"], 2),
        age=plan.members.retirement_age,
    )
    if not fall["cost"] > 0:
        return new
    in_payment = say(
        "The pensions already in payment would cost {cost} more, or {share} of their value, "
        "against an opening surplus of {surplus}.",
        cost=money(fall["cost"], summary["currency"]),
        share=percent(fall["share_of_liabilities"]),
        surplus=money(summary["payout_capital"], summary["currency"]),
    )
    return sentences(new, in_payment)


def _levy(terms: Mapping[str, float], gains: str) -> Text:
    parts = []
    for key, base in (("gains_share", gains), ("contribution_share", say("contributions"))):
        fields, error = (
            {"share": percent(terms[key], 3), "base": base},
            terms.get(f"{key}_standard_error"),
        )
        if terms[key] and error is None:
            parts.append(say("{share} of {base}", **fields))
        elif terms[key] and error is not None:
            parts.append(
                say("{share} of {base} (standard error {error})", error=percent(error, 3), **fields)
            )
    return listed(parts, "and") if parts else say("nothing")


def _reserve_findings(plan: Plan, summary: Mapping[str, Any]) -> Iterator[str]:
    gains = {
        "total": say("gains"),
        "excess": say("gains above cash"),
        "fund-excess": say("the fund's gains above cash"),
    }[plan.reserve.gains]
    for key in ("self_financing", "as_stated"):
        if not (terms := summary["reserve"][key]):
            continue
        amounts = {
            name: money(terms[name], summary["currency"])
            for name in ("levies", "guarantee", "difference_standard_error", "cuts")
        }
        refunds = say(
            "The levies are below zero because they are net of refunds: above its ceiling the "
            "reserve hands its money to the accounts, the sponsor's opening capital included."
        )
        answers = key == "self_financing" or not summary["reserve"]["self_financing"]
        yield (Board.ANSWER if answers else sentences)(
            say("The reserve is self-financing at a levy of {levy}.", levy=_levy(terms, gains))
            if key == "self_financing"
            else say("The plan's own levy is {levy}.", levy=_levy(terms, gains)),
            say(
                "On fresh paths the levies are worth {levies} and the guarantee {guarantee} "
                "(standard error of the gap {difference_standard_error}), of which {cuts} is cut. "
                "With the plan's own opening reserve, the real-world chance of a cut at some time "
                "is {chance}.",
                chance=percent(terms["chance_of_cut"]),
                **amounts,
            ),
            refunds if terms["levies"] < 0 else None,
        )


def _who_pays_the_margin(result: Sizing) -> Text:
    own = result.plan.conversion.risk_margin
    pay = say("Members pay the margin, out of their balances as they retire.")
    if math.isnan(result.risk_margin):
        return pay
    moves = say(
        "Against the plan's own margin of {own}, the sized one changes every new pension by "
        "{change}.",
        own=rate(own),
        change=signed((1 - result.risk_margin) / (1 - own) - 1),
    )
    return sentences(pay, moves)


def _whole_capital(summary: Mapping[str, Any]) -> Text:
    total = summary["buffer_capital"] + summary["payout_capital"]
    if math.isnan(total):
        return say("The capital has no total, since no amount meets the limits.")
    if not total:
        return say("The sponsor need put up no capital at launch.")
    return say(
        "In all, the sponsor puts up {amount} at launch, or {payroll} of a year's payroll, beyond "
        "the contributions.",
        amount=money(total, summary["currency"]),
        payroll=percent(total / summary["payroll"]),
    )


def findings(result: Sizing) -> list[str]:
    summary = result.summary()
    reserve = _reserve_findings(result.plan, summary) if summary["reserve"] else ()
    return [
        Board.ANSWER(_buffer_finding(result.plan, summary)),
        Board.GAINS(_who_pays_the_margin(result)),
        *_margin_findings(summary),
        Board.COST(_whole_capital(summary)),
        Board.BASIS(_basis_finding(summary["margin_basis"])),
        Board.BASIS(_mortality_finding(result.plan, summary)),
        *reserve,
        rests_on(result.plan),
    ]


def risk_table(result: Sizing) -> pd.DataFrame:
    table = result.tables["risks"]
    return table.assign(risk=pd.Series([codes.RISKS[risk] for risk in table["risk"]], dtype=object))


def capital_by_chance(plan: Plan, table: pd.DataFrame, limit: float) -> Chart:
    table = table[np.isfinite(table["buffer_capital"])]
    largest = table["buffer_capital"].max()
    capital, chosen = table["buffer_capital"], np.isclose(table["chance"], limit)
    point: dict[str, Any] = {"mode": "markers", "marker": {"size": 11, "color": style.RED}}
    traces = [
        line(table["chance"], capital, say("Capital needed"), style.BLUE),
        line(table["chance"][chosen], capital[chosen], say("At the limit"), style.RED, **point),
    ]
    ticks = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5]
    chances = axis(say("Chance of running out"), ".1%", type="log", tickvals=ticks)
    return chart(traces, chances, money_axis(plan, largest, rangemode="tozero"))


def capital_by_horizon(plan: Plan, table: pd.DataFrame) -> Chart:
    largest = table["buffer_capital"].max()
    trace = line(table["horizon"], table["buffer_capital"], say("Capital"), style.BLUE)
    return chart([trace], axis(_HORIZON, "d"), money_axis(plan, largest, rangemode="tozero"))


def margin_by_risk(risks: pd.DataFrame) -> Chart:
    traces = [
        bars(list(risks["risk"]), risks["guaranteed"], _GUARANTEED, style.BLUE),
        bars(list(risks["risk"]), risks["with_profits"], _WITH_PROFITS, style.ORANGE),
    ]
    return chart(traces, axis(""), axis(_MARGIN, ".1%"))


def margin_by_horizon(table: pd.DataFrame) -> Chart:
    trace = line(table["horizon"], table["guaranteed_margin"], _GUARANTEED, style.BLUE)
    return chart([trace], axis(_HORIZON, "d"), axis(_MARGIN, ".1%", rangemode="tozero"))


def reserve_values(plan: Plan, table: pd.DataFrame, key: str, x: dict[str, Any]) -> Chart:
    """The market values of levies, guarantee and cuts against the column `key`."""
    looks = {
        "levies": (say("Levies"), style.BLUE, "solid"),
        "guarantee": (say("Guarantee"), style.ORANGE, "solid"),
        "cuts": (say("Cuts"), style.RED, "dot"),
    }
    largest = table[list(looks)].max().max()
    traces = [line(table[key], table[name], *look) for name, look in looks.items()]
    return chart(traces, x, money_axis(plan, largest, rangemode="tozero"))


def _sections(result: Sizing) -> Iterator[Section]:
    plan, tables = result.plan, result.tables
    capital = tables["by_chance"]["buffer_capital"]
    if capital[np.isfinite(capital)].any():
        horizons = tables["by_horizon"].dropna()
        yield Section(
            say("The opening buffer"),
            sentences(
                say("The capital, held in cash, that each chance of running out calls for."),
                say("The second chart holds the limit and moves the horizon.")
                if len(horizons) > 1
                else None,
            ),
            [capital_by_chance(plan, tables["by_chance"], result.summary()["max_call"])]
            + ([capital_by_horizon(plan, horizons)] if len(horizons) > 1 else []),
        )
    yield Section(
        say("The risk margin"),
        say(
            "Each risk is sized alone. The interaction is the total less their sum, and is "
            "negative where they diversify. The second chart shows the guaranteed margin at "
            "shorter horizons."
        ),
        [margin_by_risk(risk_table(result)), margin_by_horizon(tables["by_horizon"])],
        risk_table(result),
        RISK_FORMATS,
    )
    if "reserve_search" in tables:
        search = tables["reserve_search"]
        key = "gains_share" if search["gains_share"].any() else "contribution_share"
        solved = bool(result.summary()["reserve"]["self_financing"])
        yield Section(
            say("The levy that pays for the guarantee"),
            sentences(
                say(
                    "Market values for all who convert within the projection. The reserve is "
                    "self-financing where the levies meet the guarantee."
                ),
                say("The second chart shows who pays and who is covered at that levy.")
                if solved
                else say("The second chart shows who pays and who is covered at the stated levy."),
            ),
            [
                reserve_values(plan, search, key, axis(_LEVIES[key], ".2~%")),
                reserve_values(
                    plan,
                    tables["reserve_cohorts"],
                    "age",
                    axis(say("Age at launch (later joiners are below the entry age)"), "d"),
                ),
            ],
        )


def size_page(result: Sizing) -> Page:
    summary = result.summary()
    capital = result.buffer_capital
    return Page(
        title=say("{plan}: capital and margin", plan=design_name(summary["name"])),
        subtitle=say(
            "Sized on {scenarios:,} scenarios and confirmed on as many more. Money is in {unit}.",
            scenarios=summary["scenarios"],
            unit=prices(summary["currency"], summary["price_year"]),
        ),
        figures=[
            (
                money(capital, summary["currency"]),
                say("Opening buffer"),
            ),
            (cell(summary["buffer"]["capital"], ".3f"), say("Times payroll")),
            (cell(result.risk_margin, ".2%"), say("Risk margin")),
            (
                money(summary["payout_capital"], summary["currency"]),
                say("Opening surplus of the payout fund"),
            ),
        ],
        findings=findings(result),
        question=say(
            "How much capital, and how large a risk margin, does the plan need to keep its "
            "promises?"
        ),
        notices=result.notices,
        sections=list(_sections(result)),
    )


def size_bundle(result: Sizing) -> Bundle:
    summary = result.summary()
    contents = _contents(prices(summary["currency"], summary["price_year"]))
    tables = {"contents": contents_table(contents, result.tables), **result.tables}
    extra = {"sized.toml": plan_text(result.sized_plan)}
    return Bundle(size_page(result), tables, summary, extra, layout=SIZE, plan=result.plan)
