"""Pages for the analyses after Kitamura and Nakashima."""

from nursery.public.projection import Projection
from nursery.public.revisions import Revisions
from nursery.public.risk import Risk
from nursery.public.scope import TRILLIONS
from nursery.report import style
from nursery.report.page import Page, Section
from nursery.report.public.parts import (
    IN_YEARS_OF_OUTGO,
    MONEY,
    YEAR,
    depletion,
    in_unit,
    labelled,
    lines,
    selected_years,
)
from nursery.report.text import Column
from nursery.wording import say

_POLICIES = {
    "maintained": say("Maintained"),
    "floor": say("Floor"),
    "no-floor": say("No floor"),
    "frozen": say("Frozen"),
}


def _projection_findings(result: Projection) -> list[str]:
    years, final = result.years, result.final_replacement_rate
    findings: list[str] = [
        say(
            "The model household's new pension goes from {first:.1%} of the net wage to "
            "{final:.1%} in {year}.",
            first=years["replacement_rate"].iloc[0],
            final=final,
            year=years["year"].iloc[-1],
        )
    ]
    if result.current_law_rate:
        findings.append(
            say(
                "This {final:.1%} is not the figure under current law. The law slides the basic "
                "and the earnings-related pension separately, and MHLW's 2024 valuation then ends "
                "at {official:.1%} in its case that projects the past 30 years. "
                "`nursery public valuation` models that.",
                final=final,
                official=result.current_law_rate,
            )
        )
    findings.append(depletion(result.depletion_year, years["year"].iloc[-1]))
    if result.balanced_in:
        findings.append(
            say(
                "The fund first balances in {year}, at {rate:.1%}.",
                year=result.balanced_in,
                rate=result.replacement_rate_then,
            )
        )
    return findings


def projection_page(result: Projection) -> Page:
    years = result.years
    money = {
        "expenditure": say("Pensions"),
        "contributions": say("Contributions"),
        "subsidy": say("Subsidy"),
    }
    charts = [
        lines(years, {"replacement_rate": say("New pensions")}, say("Replacement rate"), ".0%"),
        lines(years, money, say("A year's flow")),
        lines(years, {"funding_ratio": say("Funding ratio")}, IN_YEARS_OF_OUTGO),
    ]
    formats = {
        "year": YEAR,
        "contributors": Column(say("Contributors"), MONEY),
        "pensioners": Column(say("Pensioners"), MONEY),
        **{name: Column(label, MONEY) for name, label in money.items()},
        "reserve": Column(say("Reserve"), MONEY),
        "replacement_rate": Column(say("Replacement rate"), ".1%"),
    }
    ages = [
        style.line(rows["age"], rows[who], label, colour, dash)
        for (year, rows), dash in zip(result.ages.groupby("year"), ("solid", "dash"), strict=True)
        for who, label, colour in (
            ("contributors", say("Contributors, {year}", year=year), style.BLUE),
            ("pensioners", say("Pensioners, {year}", year=year), style.ORANGE),
        )
    ]
    built_in = result.scope.unit is TRILLIONS
    people = say("millions") if built_in else say("the source's own unit")
    counts = style.axis(say("People, in {unit}", unit=people))
    title = say(
        "On the expected path, with people in {people} and money in {money}",
        people=people,
        money=result.scope.unit,
    )
    sections = [
        Section(title, "", charts, selected_years(years), formats),
        Section(say("Members by age"), "", [style.chart(ages, style.axis(say("Age")), counts)]),
    ]
    findings = _projection_findings(result)
    return Page(say("The public pension and its slide"), findings=findings, sections=sections)


def revisions_page(result: Revisions) -> Page:
    years = result.years
    traces = [
        style.bars(years["year"], years["revision_new"], say("New pensions"), style.BLUE),
        style.bars(years["year"], years["revision_existing"], say("Existing pensions"), style.SKY),
        style.line(years["year"], years["wage_growth"], say("Wages"), style.ORANGE),
        style.line(years["year"], years["inflation"], say("Prices"), style.RED, "dash"),
    ]
    axes = style.axis(say("Year"), "d"), style.axis(say("Yearly change"), ".1%")
    rates = {
        "inflation": say("Inflation"),
        "wage_growth": say("Wage growth"),
        "slide": say("Slide"),
        "revision_new": say("Revision, new"),
        "revision_existing": say("Revision, existing"),
        "carried_new": say("Carried over, new"),
        "carried_existing": say("Carried over, existing"),
    }
    formats = {"year": YEAR} | {name: Column(label, ".1%") for name, label in rates.items()}
    growth = {name: (1 + years[name].to_numpy(float)).prod() - 1 for name in rates}
    findings = [
        say(
            "Over these years prices change by {prices:+.1%} and existing pensions by "
            "{pensions:+.1%}.",
            prices=growth["inflation"],
            pensions=growth["revision_existing"],
        )
    ]
    if result.differences is not None:
        findings.append(
            say("The rule misses {count} of the published revisions.", count=result.differences)
        )
    section = Section(say("By year"), "", [style.chart(traces, *axes)], years, formats)
    return Page(say("Revisions under the slide"), findings=findings, sections=[section])


def _risk_findings(result: Risk) -> list[str]:
    ends = result.policies.set_index("policy")
    return [
        say(
            "The policies: maintained (no slide, higher contributions), floor (the slide with its "
            "floor), no floor (the slide without) and frozen (no slide, the base year's rates)."
        ),
        say(
            "With the slide and its floor, the reserve has run out by {year} in {floor:.1%} of "
            "scenarios, and the median new pension is then {rate:.1%} of the net wage. With "
            "nothing changed it has run out in {frozen:.1%}.",
            year=result.year,
            floor=ends.at["floor", "depletion_probability"],
            rate=ends.at["floor", "replacement_rate"],
            frozen=ends.at["frozen", "depletion_probability"],
        ),
        say(
            "In {unit}, the floor is worth {value:,.1f} (standard error {standard_error:.2f}) to "
            "those who draw pensions up to {year}, at the reserve's expense. Of that, "
            "{intrinsic_value:,.1f} would arise with no uncertainty.",
            unit=result.scope.unit,
            year=result.year,
            **result.floor_option,
        ),
    ]


def risk_page(result: Risk) -> Page:
    def by_policy(column: str, title: str, ticks: str = "") -> style.Chart:
        wide = result.years.pivot(index="year", columns="policy", values=column).reset_index()
        return lines(wide, _POLICIES, title, ticks)

    quantiles, policies = result.distribution, labelled(result.policies, _POLICIES, "policy")
    curves = [
        style.line(quantiles[name], quantiles["probability"], label, colour)
        for (name, label), colour in zip(_POLICIES.items(), style.COLOURS, strict=False)
    ]
    reserve = in_unit(say("The reserve in {year}", year=result.year), result)
    floor = result.years[result.years["policy"] == "floor"]
    below = style.axis(say("Chance of a smaller reserve"), ".0%")
    distribution = style.chart(curves, style.axis(reserve), below, hovermode="closest")
    yearly = [
        by_policy("reserve_p50", say("Median reserve")),
        by_policy("cash_flow_p50", say("Median cash flow")),
        style.chart(
            style.fan(floor["year"], floor, style.ORANGE, "reserve_"),
            style.axis(say("Year"), "d"),
            style.axis(say("Reserve with the floor")),
        ),
    ]
    spread = {
        "policy": Column(say("Policy")),
        "mean": Column(say("Mean"), MONEY),
        "p50": Column(say("Median"), MONEY),
        "standard_deviation": Column(say("Standard deviation"), MONEY),
        **{f"p{n}": Column(say("{level}% point", level=n), MONEY) for n in (1, 5, 10)},
        "value_at_risk": Column(say("Value at risk"), MONEY),
    }
    running_out = {
        "policy": Column(say("Policy")),
        "contribution_rate": Column(say("Contribution rate"), ".1%"),
        "replacement_rate": Column(say("Replacement rate"), ".1%"),
        "depletion_probability": Column(say("Chance of running out"), ".1%"),
        "early_depletion_year": Column(say("Early year"), "d"),
        "median_depletion_year": Column(say("Median year"), "d"),
    }
    tail = 1 - result.confidence
    sections = [
        Section(
            reserve,
            say("Value at risk is the mean less the {tail:.1%} point.", tail=tail),
            [distribution],
            policies,
            spread,
        ),
        Section(in_unit(say("Year by year"), result), "", yearly),
        Section(
            say("Running out"),
            say("By the early year, {tail:.1%} of scenarios have run out.", tail=tail),
            [by_policy("depleted", say("Chance of having run out"), ".0%")],
            policies,
            running_out,
        ),
    ]
    return Page(say("The reserve at risk"), findings=_risk_findings(result), sections=sections)
