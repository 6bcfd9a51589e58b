"""The report of a replay of history."""

import math
from collections.abc import Iterator

import pandas as pd

from nursery.analysis.history import HistoryResult
from nursery.market.history import SERIES_NAMES
from nursery.plan.saving import plan_text
from nursery.report import style
from nursery.report.bundle import Bundle
from nursery.report.charts import PAST_RETIREMENT, PAST_YEAR
from nursery.report.labels import design_name, subject
from nursery.report.layouts.analyses import HISTORY
from nursery.report.page import Board, Page, Section, texts
from nursery.report.pooled import replayed
from nursery.report.style import BLUE, GREEN, GREY, ORANGE, RED, Chart, axis, chart, line
from nursery.report.terms import formula
from nursery.report.text import Column, percent
from nursery.wording import Text, recognised, say, say_count, sentences

_WITHOUT = say("Without levelling")
_COHORTS = {
    "retirement_year": Column(PAST_RETIREMENT, "d"),
    "replacement_rate": Column(say("Replacement rate"), ".1%"),
    "unlevelled_replacement_rate": Column(_WITHOUT, ".1%"),
    "real_return": Column(say("Real return"), ".2%"),
    "unlevelled_real_return": Column(_WITHOUT, ".2%"),
    "transfer": Column(say("Transfer"), "+.1%"),
    "conversion_rate": Column(say("Conversion rate"), ".2%"),
    "filled_years": Column(say("Filled years"), "d"),
}
_GAPS = {
    "series": Column(say("Series")),
    "from": Column(say("From"), "d"),
    "to": Column(say("To"), "d"),
    "rule": Column(say("Rule")),
}


def _country(result: HistoryResult) -> str:
    return recognised(result.country, say("Japan"))


def _levels(result: HistoryResult) -> bool:
    return "floor" in result.terms


def _fund(result: HistoryResult) -> str | None:
    """The column of `years` that holds the surplus of the fund that backs members, if one does."""
    columns = list(result.years.columns)
    if "adjustment" in columns:
        return None
    name = columns[columns.index("sponsor_call") - 1] if "sponsor_call" in columns else None
    return name if name and result.years[[name, "sponsor_call"]].round(3).any(axis=None) else None


def _range(cohorts: pd.DataFrame, column: str) -> dict[str, object]:
    rates = cohorts.set_index("retirement_year")[column]
    return {
        "low": percent(rates.min()),
        "low_year": rates.idxmin(),
        "high": percent(rates.max()),
        "high_year": rates.idxmax(),
    }


def answer(result: HistoryResult) -> Text:
    cohorts = result.cohorts
    own = say(
        "On the record of {country}, the cohorts retiring from {first} to {last} would have had "
        "replacement rates from {low} ({low_year}) to {high} ({high_year}), with a mean of {mean}.",
        country=_country(result),
        first=cohorts["retirement_year"].min(),
        last=cohorts["retirement_year"].max(),
        mean=percent(cohorts["replacement_rate"].mean()),
        **_range(cohorts, "replacement_rate"),
    )
    if not _levels(result):
        return own
    plain = say(
        "Without levelling they run from {low} ({low_year}) to {high} ({high_year}), with a mean "
        "of {mean}.",
        mean=percent(cohorts["unlevelled_replacement_rate"].mean()),
        **_range(cohorts, "unlevelled_replacement_rate"),
    )
    return sentences(own, plain)


def _levelling(result: HistoryResult) -> Text:
    terms, transfer = result.terms, result.cohorts["transfer"]
    floor = percent(terms["floor"], 2)
    if terms["floor"] <= -1:
        lower = say("There is no floor.")
    elif terms["basis"] == "real":
        lower = say("The floor is {floor} a year above inflation.", floor=floor)
    else:
        lower = say("The floor is {floor} a year in money.", floor=floor)
    upper = say("There is no cap.")
    if math.isfinite(terms["cap"]):
        upper = say("The cap is {cap}.", cap=percent(terms["cap"], 2))
    counts = say(
        "Of the {total} cohorts, the floor lifted {lifted} and the cap held back {held}.",
        total=len(transfer),
        lifted=(transfer > 1e-12).sum(),
        held=(transfer < -1e-12).sum(),
    )
    return sentences(lower, upper, counts, result.pricing)


def _terms(result: HistoryResult) -> Text:
    if _levels(result):
        return _levelling(result)
    if not (own := formula(result.plan, result.terms)):
        return own
    hindsight = say(
        "Any term that the plan leaves to be worked out comes from its own market model, which is "
        "hindsight."
    )
    return sentences(own, hindsight)


def sponsors_cost(result: HistoryResult) -> Text:
    if "adjustment" in result.years:
        return say("What the sponsor pays is fixed at launch, whatever the record.")
    if not (fund := _fund(result)):
        return say("On this record the sponsor pays no more than the contributions.")
    years = result.years
    called, launch = years[years["sponsor_call"] > 0], years["year"].min()
    calls = say("From a launch in {launch}, the sponsor never had to top it up.", launch=launch)
    if len(called):
        calls = say_count(
            "From a launch in {launch}, the sponsor topped it up once, in {first}, by {total:.2f} "
            "years of payroll.",
            "From a launch in {launch}, the sponsor topped it up in {count} years between {first} "
            "and {last}, by {total:.2f} years of payroll in all.",
            len(called),
            launch=launch,
            first=called["year"].min(),
            last=called["year"].max(),
            total=called["sponsor_call"].sum(),
        )
    left = years[fund].iloc[-1]
    fields = {"fund": subject(fund), "year": years["year"].max(), "size": abs(left)}
    end = (
        say("{fund} has a surplus of {size:.2f} years of payroll in {year}.", **fields)
        if left >= 0
        else say("{fund} has a deficit of {size:.2f} years of payroll in {year}.", **fields)
    )
    return sentences(end, calls)


def findings(result: HistoryResult) -> list[str]:
    """What happened, in words."""
    rates = _range(result.cohorts, "conversion_rate")
    conversion = say(
        "The first pension for each unit of balance or value ran from {low} ({low_year}) to {high} "
        "({high_year}).",
        **rates,
    )
    if _levels(result) and result.plan.levelling.target == "balance":
        kept = say("Levelling acts on the balance, and leaves that difference as it is.")
        conversion = sentences(conversion, kept)
    one = say("The cohorts share most of their years, so together they are one observation.")
    if rates["low"] == rates["high"]:
        conversion = say("The terms of conversion favour no cohort over another.")
    pooled = "adjustment" in result.years
    told = [
        Board.ANSWER(answer(result)),
        Board.ANSWER(replayed(result.plan, result.years)[0] if pooled else None),
        (Board.GAINS if _levels(result) else Board.BASIS)(_terms(result)),
        Board.GAINS(conversion),
        Board.COST(sponsors_cost(result)),
        Board.BASIS(one),
    ]
    return [text for text in told if text]


def _by_cohort(result: HistoryResult, column: str, title: str) -> Chart:
    cohorts, terms = result.cohorts, result.terms
    x, filled = cohorts["retirement_year"], cohorts[cohorts["filled_years"] > 0]
    traces = [line(x, cohorts[column], say("The plan"), BLUE)]
    if _levels(result):
        traces.insert(0, line(x, cohorts[f"unlevelled_{column}"], _WITHOUT, ORANGE))
    if column == "real_return" and terms.get("basis") == "real":
        traces += [
            line(x, [terms[end]] * len(x), name, colour, "dot")
            for end, name, colour in (("cap", say("Cap"), RED), ("floor", say("Floor"), GREEN))
            if -1 < terms[end] < math.inf
        ]
    if len(filled):
        ring = {"symbol": "circle-open", "size": 8, "color": GREY}
        name, at = say("Career has a filled year"), filled["retirement_year"]
        traces.append(line(at, filled[column], name, GREY, mode="markers", marker=ring))
    return chart(traces, axis(PAST_RETIREMENT, "d"), axis(title, ".1~%", rangemode="tozero"))


def cohort_section(result: HistoryResult) -> Section:
    levelling = ("unlevelled_", "transfer")
    shown = {n: c for n, c in _COHORTS.items() if _levels(result) or not n.startswith(levelling)}
    meaning = say(
        "The replacement rate is the first pension over the last salary. Returns are yearly, on "
        "contributions, above inflation. The conversion rate is the first pension for each unit of "
        "balance, or of the pension's value."
    )
    transfer = say("The transfer is what levelling added, as a share of the balance.")
    text = sentences(meaning, transfer if _levels(result) else None)
    return Section(say("Each cohort"), text, (), result.cohorts, shown)


def _sections(result: HistoryResult) -> Iterator[Section]:
    years, x = result.years, result.years["year"]
    yield Section(
        say("Pensions by year of retirement"),
        say("Each cohort works a whole career in the plan, and converts on 1 January."),
        [
            _by_cohort(result, "replacement_rate", say("First pension over last salary")),
            _by_cohort(result, "real_return", say("Yearly real return on contributions")),
        ],
    )
    if "adjustment" in years:
        yield replayed(result.plan, years)[1]
    if fund := _fund(result):
        traces = [
            line(x, years[fund], say("Surplus"), BLUE),
            style.bars(x, years["sponsor_call"], say("Sponsor's top-up"), RED),
        ]
        y = axis(say("Years of that year's payroll"), rangemode="tozero")
        yield Section(
            subject(fund),
            say("It serves every cohort from launch, those who retire before the first shown too."),
            [chart(traces, axis(PAST_YEAR, "d"), y)],
        )
    rates = [
        line(x, years["long_yield"], say("Long yield"), BLUE),
        line(x, years["short_rate"], say("Short rate"), GREEN),
    ]
    yield Section(
        say("The record and its gaps"),
        say(
            "{source}. Annuities are priced on a curve through the short rate at one year and the "
            "long yield from ten years on.",
            source=result.source,
        ),
        [chart(rates, axis(PAST_YEAR, "d"), axis(say("Rate a year"), ".0%"))],
        result.gaps.assign(series=texts(SERIES_NAMES[name] for name in result.gaps["series"]))
        if len(result.gaps)
        else None,
        _GAPS,
    )
    yield cohort_section(result)


def history_page(result: HistoryResult) -> Page:
    labels = {"replacement_rate": say("replacement rate, from the lowest cohort to the highest")}
    if _levels(result):
        labels["unlevelled_replacement_rate"] = say("without levelling")
    figures = [
        (say("{low} to {high}", low=percent(rates.min(), 0), high=percent(rates.max(), 0)), label)
        for rates, label in ((result.cohorts[column], label) for column, label in labels.items())
    ]
    return Page(
        design_name(result.plan.name),
        say("Replayed on the record of {country}", country=_country(result)),
        figures,
        findings(result),
        result.notices,
        list(_sections(result)),
        say("What would this plan have paid, had it been in force through the past?"),
    )


def history_bundle(result: HistoryResult) -> Bundle:
    tables = {"cohorts": result.cohorts, "years": result.years, "gaps": result.gaps}
    page, extra = history_page(result), {"plan.toml": plan_text(result.plan)}
    return Bundle(page, tables, result.summary(), extra, layout=HISTORY)
