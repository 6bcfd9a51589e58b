"""The report of `size` for a risk-sharing plan: the chance of a cut against the share funded."""

import math

import pandas as pd

from nursery.designs.pooled.sizing import RiskFunding
from nursery.plan.saving import plan_text
from nursery.report import style
from nursery.report.bundle import Bundle, contents_table
from nursery.report.labels import design_name
from nursery.report.layouts import CHANCE, SHARE, SPAN, VALUE, Heading, Layout, TableLayout
from nursery.report.page import Board, Page, Section
from nursery.report.pooled import cut_means, first_valuation, fixed_contributions
from nursery.report.style import Chart, axis, chart, line
from nursery.report.terms import rests_on
from nursery.report.text import Column, chance, money, percent, prices, rate
from nursery.wording import Text, say, say_in, sentences

_FUNDED = say("Share of the risk amount funded")
_LAYOUT = Layout(
    {
        "by_share": TableLayout(
            say("By share funded"),
            {
                "risk_funded": Heading(_FUNDED, SHARE),
                "years": Heading(say("Horizon"), SPAN),
                "risk_contributions": Heading(say("Present value of risk contributions"), VALUE),
                "risk_covered": Heading(say("Share covered, with any surplus"), SHARE),
                "mean_if_cut": Heading(say("Mean deepest cut, when there is one"), SHARE),
            },
        )
    },
    headlines={
        "risk_funded": Heading(_FUNDED, SHARE),
        "fresh_chance": Heading(say("Chance of a cut, on fresh scenarios"), CHANCE),
    },
)


def _answer(result: RiskFunding) -> Text:
    summary = result.summary()
    limit = {"limit": rate(summary["max_cut"]), "years": summary["horizon"]}
    fresh = chance(summary["fresh_chance"], summary["scenarios"])
    if math.isnan(result.risk_funded):
        none = say(
            "No share of the risk amount keeps the chance of a cut within {years} years to "
            "{limit}. With all of it covered, which is the most that the law allows, benefits are "
            "cut in {least}, and on fresh scenarios in {fresh}.",
            least=chance(summary["least_chance"], summary["scenarios"]),
            fresh=fresh,
            **limit,
        )
        close = say("So it may be enough after all. Raise simulation.scenarios to tell.")
        other = say("Try another portfolio, a smaller benefit or a shorter horizon.")
        return sentences(none, close if summary["fresh_chance"] <= summary["max_cut"] else other)
    found = say(
        "The chance of a cut within {years} years is under {limit} with none of it funded.", **limit
    )
    if result.risk_funded and not math.isfinite(summary["risk_funded_standard_error"]):
        found = say(
            "To keep the chance of a cut within {years} years to {limit}, fund {share} of the risk "
            "amount. That is within sampling error of no share being enough, so raise "
            "simulation.scenarios.",
            share=percent(result.risk_funded),
            **limit,
        )
    elif result.risk_funded:
        found = say(
            "To keep the chance of a cut within {years} years to {limit}, fund {share} of the risk "
            "amount (standard error {error}).",
            share=percent(result.risk_funded),
            error=percent(summary["risk_funded_standard_error"]),
            **limit,
        )
    checked = say(
        "On fresh scenarios, benefits are then cut in {fresh} (standard error {error}).",
        fresh=fresh,
        error=percent(summary["fresh_chance_standard_error"]),
    )
    doubt = say("That is over the limit by more than sampling error. Raise simulation.scenarios.")
    return sentences(found, checked, None if summary["confirmed"] else doubt)


def findings(result: RiskFunding) -> list[str]:
    summary, plan = result.summary(), result.sized_plan
    launch = summary["risk_sharing"]
    amount = say(
        "The risk amount is {amount}.", amount=money(launch["risk_amount"], summary["currency"])
    )
    stated = say(
        "At the plan's own share of {share}, benefits are cut within {years} years in {chance}.",
        share=rate(summary["stated"]),
        years=summary["horizon"],
        chance=chance(summary["stated_chance"], summary["scenarios"]),
    )
    borne = say(
        "Members and pensioners bear every cut, so the more that the sponsor funds, the less of "
        "the risk is theirs."
    )
    return [
        Board.ANSWER(_answer(result), cut_means(plan)),
        Board.COST(amount, fixed_contributions(plan, launch, summary["payroll"])),
        Board.GAINS(borne, stated),
        rests_on(plan),
    ]


def _chances(result: RiskFunding) -> Chart:
    summary, table = result.summary(), result.tables["by_share"]
    colours = style.SKY, style.BLUE, style.PURPLE, style.GREEN
    traces = [
        line(
            rows["risk_funded"], rows["chance_of_cut"], say("Within {years} years", years=at), shade
        )
        for (at, rows), shade in zip(table.groupby("years"), colours, strict=False)
    ]
    traces.append(line([0, 1], [summary["max_cut"]] * 2, say("Limit"), style.GREY, "dot"))
    if result.risk_funded > 0:
        marker = {"size": 11, "color": style.RED}
        at = [result.risk_funded], [summary["max_cut"]]
        traces.append(line(*at, say("Share needed"), style.RED, mode="markers", marker=marker))
    y = axis(say("Chance of a cut"), ".1~%", rangemode="tozero")
    return chart(traces, axis(_FUNDED, ".0%"), y)


def share_section(result: RiskFunding) -> Section:
    table, currency = result.tables["by_share"], result.plan.members.currency
    table = table[table["risk_funded"].isin([0, 0.25, 0.5, 0.75, 1])]
    shares = table.groupby("risk_funded").first().reset_index()
    wide = pd.DataFrame(
        {
            "funded": shares["risk_funded"],
            "paid": pd.Series(list(map(money, shares["risk_contributions"])), dtype=object),
            "covered": shares["risk_covered"],
        }
    )
    formats = {
        "funded": Column(say_in("share", "Funded"), ".0%"),
        "paid": Column(say("Present value, {currency}", currency=currency), "s"),
        "covered": Column(say("Covered"), ".0%"),
    }
    for years, rows in table.groupby("years"):
        wide[str(years)] = rows["chance_of_cut"].to_numpy()
        formats[str(years)] = Column(say("Cut in {years} years", years=years), ".1%")
    return Section(
        say("The chance of a cut against the share funded"),
        say(
            "All shares are tried on the same scenarios. The cover includes any surplus at launch. "
            "Once it is complete the law allows no more risk contributions, so the lines go flat."
        ),
        [_chances(result)],
        wide,
        formats,
    )


def risk_funding_page(result: RiskFunding) -> Page:
    summary = result.summary()
    launch = summary["risk_sharing"]
    return Page(
        title=say("{plan}: funding the risk amount", plan=design_name(summary["name"])),
        subtitle=say(
            "Sized on {scenarios:,} scenarios and confirmed on as many more. Money is in {unit}.",
            scenarios=summary["scenarios"],
            unit=prices(summary["currency"], summary["price_year"]),
        ),
        figures=[
            (percent(result.risk_funded), _FUNDED),
            (money(launch["risk_amount"], summary["currency"]), say("Risk amount")),
        ],
        findings=findings(result),
        question=say(
            "How much of the risk amount must the sponsor fund, for cuts in benefits to be rare "
            "enough?"
        ),
        notices=result.notices,
        sections=[share_section(result), first_valuation(result.sized_plan, launch)],
    )


def risk_funding_bundle(result: RiskFunding) -> Bundle:
    about = say(
        "By share of the risk amount funded and by horizon: the chance of a cut, and the mean of "
        "the deepest where there is one. Risk contributions are valued at the valuation rate."
    )
    tables = {"contents": contents_table({"by_share": about}, result.tables), **result.tables}
    page, extra = risk_funding_page(result), {"sized.toml": plan_text(result.sized_plan)}
    return Bundle(page, tables, result.summary(), extra, layout=_LAYOUT, plan=result.plan)
