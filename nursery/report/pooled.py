"""A pooled plan in a run's report: how benefits are adjusted, the cuts, and the sponsor's cost."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nursery.plan.schema import Plan
from nursery.report import style
from nursery.report.charts import PAST_YEAR, SCENARIO_SHARE, YEAR
from nursery.report.page import Board, Section, Topic
from nursery.report.style import Chart, axis, chart, fan, line
from nursery.report.text import Column, Scale, chance, money, percent, rate, signed
from nursery.wording import Text, say, say_in, sentences

if TYPE_CHECKING:
    from nursery.analysis.run import Result


def compounds(plan: Plan) -> bool:
    """Whether each year's change builds on the last. A risk-sharing plan's rate is a level."""
    return plan.design == "cdc"


def cut_means(plan: Plan) -> Text:
    if compounds(plan):
        return say(
            "A cut is a fall in pensions in money terms, measured from their highest level so far."
        )
    return say("A cut is an adjustment rate below 1, so that benefits are less than the formula's.")


def level_title(plan: Plan) -> Text:
    return say("Real value, launch = 100%") if compounds(plan) else say("Adjustment rate")


def level_prefix(plan: Plan) -> str:
    return "real_" if compounds(plan) else ""


def while_paying(table: pd.DataFrame) -> pd.DataFrame:
    """As a closed plan's last members share what is left, the level grows without meaning."""
    held = table["mean_assets"]
    return table[held >= 0.1 * held.cummax()]


def level_fan(plan: Plan, table: pd.DataFrame) -> Chart:
    table = while_paying(table)
    years, name = table["year"], say("Follows prices") if compounds(plan) else say("Unadjusted")
    par = line(years, np.ones(len(years)), name, style.RED, "dot", hoverinfo="skip")
    traces = [*fan(years, table, prefix=level_prefix(plan)), par]
    return chart(traces, axis(YEAR, "d"), axis(level_title(plan), ".0%", rangemode="tozero"))


def increase_fan(table: pd.DataFrame) -> Chart:
    table = while_paying(table)[1:]
    traces = fan(table["year"], table, prefix="increase_")
    return chart(traces, axis(YEAR, "d"), axis(say("Change in the year"), ".1~%"), height=320)


def cut_chances(table: pd.DataFrame) -> Chart:
    traces = [
        line(table["year"], table["chance_of_cut_so_far"], say("A cut by then"), style.RED),
        line(table["year"], table["chance_of_cut"], say("Standing cut in that year"), style.ORANGE),
    ]
    y = axis(SCENARIO_SHARE, ".1~%", rangemode="tozero")
    return chart(traces, axis(YEAR, "d"), y, height=320)


def _cut(row: Mapping[str, Any], scenarios: int) -> Text:
    often = say(
        "Within {years} years, benefits are cut in {chance}.",
        years=row["years"],
        chance=chance(row["chance_of_cut"], scenarios),
    )
    size = say("In those, the deepest cut averages {size}.", size=percent(row["mean_if_cut"]))
    return sentences(often, size if row["chance_of_cut"] else None)


def _course(result: "Result") -> Text:
    """Where the level stands at the last of the usual horizons."""
    table, plan = while_paying(result.tables["adjustment"]), result.plan
    row = table.iloc[min(20, len(table) - 1)]
    low, median, high = (row[f"{level_prefix(plan)}p{level}"] for level in (5, 50, 95))
    if compounds(plan):
        return say(
            "By {year}, a pension earned at launch buys a median {median} of what it did then, and "
            "from {low} to {high} in 9 scenarios out of 10.",
            year=int(row["year"]),
            median=percent(median, 0),
            low=percent(low, 0),
            high=percent(high, 0),
        )
    rates = say(
        "In {year} the adjustment rate is a median {median:.2f}, and from {low:.2f} to {high:.2f} "
        "in 9 scenarios out of 10.",
        year=int(row["year"]),
        median=median,
        low=low,
        high=high,
    )
    within = result.summary()["adjustment"]["within"][:3][-1]
    falls = say(
        "Pensioners also feel a fall from a rate above 1. Counting those, the rate falls within "
        "{years} years in {chance}.",
        years=within["years"],
        chance=chance(within["chance_of_fall"], plan.simulation.scenarios),
    )
    return sentences(rates, falls if within["chance_of_fall"] > within["chance_of_cut"] else None)


def _fixed_cost(result: "Result") -> Text:
    summary = result.summary()
    capital = summary["opening_capital"]
    amount, opening = money(abs(capital), summary["currency"]), None
    if capital > 0:
        opening = say("It puts up opening capital of {amount}.", amount=amount)
    elif capital < 0 and "risk_sharing" not in summary:
        opening = say("The plan opens {amount} short, and members bear that.", amount=amount)
    fixed = say(
        "What the sponsor pays is fixed at launch, so members bear every gain and loss. `nursery "
        "fairness` shows which cohorts pay for which."
    )
    return sentences(fixed, opening)


def _findings(result: "Result") -> Iterator[str]:
    summary = result.summary()
    cuts = (_cut(row, summary["scenarios"]) for row in summary["adjustment"]["within"])
    yield Board.ANSWER(cut_means(result.plan), *cuts)
    yield Board.ANSWER(_course(result))
    yield Board.COST(_fixed_cost(result))


def _figures(result: "Result") -> Iterator[tuple[str, str]]:
    row = result.summary()["adjustment"]["within"][:3][-1]
    label = say("chance that benefits are cut within {years} years", years=row["years"])
    yield percent(row["chance_of_cut"]), label


def _rule(plan: Plan) -> Text:
    if plan.adjustment_rule:
        return say("Each year your own rule multiplies every benefit by one factor.")
    if compounds(plan):
        return say(
            "Each year one increase, assumed to last for life, makes the pensions worth the "
            "assets. It is held between nothing and {ceiling} above inflation, and the rest is a "
            "cut or a bonus. The first chart follows a pension earned at launch.",
            ceiling=rate(plan.cdc.ceiling),
        )
    return say(
        "Every benefit is its formula times this rate. The rate is 1 while the assets and future "
        "contributions cover the benefits, and exceed them by no more than the risk amount. It "
        "can jump when the valuation rate is reviewed."
    )


def _sections(result: "Result") -> Iterator[Section]:
    plan, table = result.plan, result.tables["adjustment"]
    fans = [level_fan(plan, table), *([increase_fan(table)] if compounds(plan) else [])]
    yield Section(say("How benefits are adjusted"), _rule(plan), fans)
    formats = {
        "years": Column(say("Within years"), "d"),
        "chance_of_cut": Column(say("Chance of a cut"), ".1%"),
        "chance_of_cut_standard_error": Column(say("Standard error"), ".1%"),
        "mean_if_cut": Column(say("Mean size, if cut"), ".1%"),
        "cut_p95": Column(say("Size, 1 in 20"), ".1%"),
        "cut_p99": Column(say("Size, 1 in 100"), ".1%"),
    }
    if not compounds(plan):
        formats["chance_of_fall"] = Column(say("Chance of any fall"), ".1%")
    yield Section(
        say("The chance and size of a cut"),
        sentences(cut_means(plan), say("Its size is that of the deepest by then.")),
        [cut_chances(table)] if table["chance_of_cut"].any() else [],
        result.tables["cuts"],
        formats,
    )


def fixed_contributions(plan: Plan, launch: Mapping[str, float], payroll: float) -> Text:
    """What the sponsor of a risk-sharing plan pays beside the ordinary contributions."""
    settings, currency = plan.risk_sharing, plan.members.currency

    def paid(kind: str, years: int) -> dict[str, Any]:
        yearly = launch[f"{kind}_contribution_a_year"]
        share = percent(yearly / (payroll or float("nan")))
        return {"amount": money(yearly, currency), "share": share, "years": years}

    risk = say(
        "The sponsor pays risk contributions of {amount} a year, or {share} of today's payroll, "
        "for {years} years.",
        **paid("risk", settings.risk_years),
    )
    special = say(
        "For the deficit at launch, it pays special contributions of {amount} a year, or {share} "
        "of today's payroll, for {years} years.",
        **paid("special", settings.deficit_years),
    )
    cover = say(
        "With any surplus at launch, {covered} of the risk amount is covered.",
        covered=percent(launch["risk_covered"], 0),
    )
    return sentences(
        risk if launch["risk_contributions"] else say("The sponsor pays no risk contributions."),
        special if launch["special_contributions"] else None,
        cover if launch["risk_amount"] else None,
    )


def _risk_findings(result: "Result") -> Iterator[str]:
    summary, plan = result.summary(), result.plan
    launch, currency = summary["risk_sharing"], summary["currency"]
    amount = say(
        "The risk amount, meant as a loss of once in 20 years, is {amount} at a valuation rate of "
        "{rate}.",
        amount=money(launch["risk_amount"], currency),
        rate=percent(launch["valuation_rate"], 2),
    )
    year = say(
        "In the model's own scenarios, 1 in 20 loses {loss} or more in the first year.",
        loss=money(max(launch["loss_in_first_year_p95"], 0), currency),
    )
    review = None
    if "loss_in_first_review_p95" in launch and plan.risk_sharing.review_years > 1:
        review = say(
            "By the first review, after {years} years, 1 in 20 has lost {loss} or more.",
            years=plan.risk_sharing.review_years,
            loss=money(max(launch["loss_in_first_review_p95"], 0), currency),
        )
    yield sentences(amount, year, review)
    yield Board.COST(fixed_contributions(plan, launch, summary["payroll"]))


def first_valuation(plan: Plan, launch: Mapping[str, float]) -> Section:
    items = {
        "assets": say_in("fund", "Assets"),
        "future_contributions": say("Future contributions of today's members"),
        "special_contributions": say("Special contributions"),
        "risk_contributions": say("Risk contributions"),
        "benefits": say("Benefits before adjustment, with future service"),
        "risk_amount": say("Risk amount"),
        "price_risk": say("Of which, price risk"),
        "rate_risk": say("Of which, a lower valuation rate"),
    }
    rows = [(name, money(launch[key])) for key, name in items.items()]
    return Section(
        say("The valuation at launch"),
        say(
            "Present values at {rate}. The first four rows are the plan's resources. Later "
            "entrants do not count until they join.",
            rate=percent(launch["valuation_rate"], 2),
        ),
        (),
        pd.DataFrame(rows, columns=["item", "amount"], dtype=object),
        {
            "item": Column(say("Item")),
            "amount": Column(Scale(0).unit(plan.members.currency), "s"),
        },
    )


def replayed(plan: Plan, years: pd.DataFrame) -> tuple[Text, Section]:
    """The adjustment along one record of history."""
    level, launch = years["adjustment"], years["year"].min()
    if compounds(plan):
        level = level / (1 + years["inflation"]).cumprod().shift(fill_value=1.0)
    cut, deepest = years[years["cut"] > 0], years.iloc[int(years["cut"].argmax())]
    cuts = say("From a launch in {launch}, benefits were never cut.", launch=launch)
    if len(cut):
        cuts = say(
            "From a launch in {launch}, benefits stood cut in {count} of {total} years. The "
            "deepest cut was {size}, in {year}.",
            launch=launch,
            count=len(cut),
            total=len(years),
            size=percent(deepest["cut"]),
            year=int(deepest["year"]),
        )
    real = say(
        "By {year}, what a pension earned at launch could buy had changed by {change}.",
        year=years["year"].max(),
        change=signed(level.iloc[-1] - 1, 0),
    )
    traces = [line(years["year"], level, level_title(plan), style.BLUE)]
    y = axis(level_title(plan), ".0%", rangemode="tozero")
    section = Section(
        say("How benefits were adjusted"), cut_means(plan), [chart(traces, axis(PAST_YEAR, "d"), y)]
    )
    return sentences(cuts, real if compounds(plan) else None), section


ADJUSTMENT: "Topic[Result]" = Topic("adjustment", _findings, _figures, _sections)
RISK_AMOUNT: "Topic[Result]" = Topic(
    "risk_sharing",
    _risk_findings,
    sections=lambda result: [first_valuation(result.plan, result.summary()["risk_sharing"])],
)
