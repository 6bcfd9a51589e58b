"""Pages for the analyses after Kitamura and Nakashima."""

from collections.abc import Iterator

from nursery.public.projection import Projection
from nursery.public.revisions import Revisions
from nursery.public.risk import Risk
from nursery.public.scope import TRILLIONS
from nursery.report import codes, style
from nursery.report.cohorts import NEGLIGIBLE
from nursery.report.page import Board, Page, Section
from nursery.report.public.parts import (
    IN_YEARS_OF_OUTGO,
    MONEY,
    YEAR,
    contributions,
    depletion,
    in_unit,
    labelled,
    lines,
    mean_return,
    selected_years,
)
from nursery.report.text import Column, signed
from nursery.wording import say, say_in

_COMPOUNDED = (
    "inflation",
    "wage_growth",
    "revision_new",
    "revision_existing",
    "unslid_new",
    "unslid_existing",
)


def _projection_findings(result: Projection) -> Iterator[str]:
    years, final = result.years, result.final_replacement_rate
    first, last = years["replacement_rate"].iloc[0], years["year"].iloc[-1]
    yield Board.ANSWER(
        say(
            "The model household's new pension goes from {first:.1%} of the net wage to "
            "{final:.1%} in {year}.",
            first=first,
            final=final,
            year=last,
        )
    )
    if result.current_law_rate:
        yield Board.ANSWER(
            say(
                "This {final:.1%} is not the figure under current law. The law slides the basic "
                "and the earnings-related pension separately, and MHLW's 2024 valuation then ends "
                "at {official:.1%} in its case that projects the past 30 years. "
                "`nursery public valuation` models that.",
                final=final,
                official=result.current_law_rate,
            )
        )
    yield Board.ANSWER(depletion(result.depletion_year, last))
    if result.balanced_in:
        yield Board.ANSWER(
            say(
                "The fund first balances in {year}, at {rate:.1%}.",
                year=result.balanced_in,
                rate=result.replacement_rate_then,
            )
        )
    yield Board.GAINS(
        say(
            "Against wages, those who retire in {year} start with a pension that is {change:.1%} "
            "lower than that of the first year's.",
            year=last,
            change=1 - final / first,
        )
        if final < first - NEGLIGIBLE
        else say(
            "Against wages, those who retire last start with no less than those who retire first."
        )
    )
    yield Board.COST(contributions(years))
    model = say(
        "The model has one account and one slide, and coverage and earnings by age never change."
    )
    yield Board.BASIS(mean_return(years), model)


def projection_page(result: Projection) -> Page:
    years = result.years
    money = {
        "expenditure": say("Pensions"),
        "contributions": say_in("public", "Contributions"),
        "subsidy": say("Subsidy"),
    }
    charts = [
        lines(years, {"replacement_rate": say("New pensions")}, say("Replacement rate"), ".0%"),
        lines(years, money, say("A year's flow")),
        lines(years, {"funding_ratio": say_in("public", "Funding ratio")}, IN_YEARS_OF_OUTGO),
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
    return Page(
        say("The public pension and its slide"),
        question=say("How far do pensions slide, and does the reserve last?"),
        findings=list(_projection_findings(result)),
        sections=sections,
    )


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
    return Page(
        say("Revisions under the slide"),
        question=say("By how much does the rule revise pensions in these years?"),
        findings=list(_revision_findings(result)),
        sections=[Section(say("By year"), "", [style.chart(traces, *axes)], years, formats)],
    )


def _revision_findings(result: Revisions) -> Iterator[str]:
    years = result.years
    growth = {name: (1 + years[name].to_numpy(float)).prod() - 1 for name in _COMPOUNDED}
    yield Board.ANSWER(
        say(
            "Over these years prices change by {prices:+.1%} and existing pensions by "
            "{pensions:+.1%}.",
            prices=growth["inflation"],
            pensions=growth["revision_existing"],
        )
    )
    if result.differences is not None:
        yield Board.ANSWER(
            say("The rule misses {count} of the published revisions.", count=result.differences)
        )

    def against(name: str, other: str) -> str:
        return signed((1 + growth[name]) / (1 + growth[other]) - 1)

    yield Board.GAINS(
        say(
            "What an existing pension buys changes by {existing}. Against wages, a new pension "
            "changes by {new}.",
            existing=against("revision_existing", "inflation"),
            new=against("revision_new", "wage_growth"),
        )
    )
    yield Board.COST(
        say(
            "Against the same revisions with no slide, the scheme's cost changes by {existing} for "
            "an existing pension, and by {new} for a new one.",
            existing=against("revision_existing", "unslid_existing"),
            new=against("revision_new", "unslid_new"),
        )
    )
    yield Board.BASIS(
        say(
            "Each year's inflation, wage growth and slide rate are taken as given, and revisions "
            "are rounded to a tenth of a point."
        )
    )


def _risk_findings(result: Risk) -> list[str]:
    ends = result.policies.set_index("policy")
    policies = say(
        "The policies: maintained (no slide, higher contributions), floor (the slide with its "
        "floor), no floor (the slide without) and frozen (no slide, the base year's rates)."
    )
    answer = say(
        "With the slide and its floor, the reserve has run out by {year} in {floor:.1%} of "
        "scenarios, and the median new pension is then {rate:.1%} of the net wage. With "
        "nothing changed it has run out in {frozen:.1%}.",
        year=result.year,
        floor=ends.at["floor", "depletion_probability"],
        rate=ends.at["floor", "replacement_rate"],
        frozen=ends.at["frozen", "depletion_probability"],
    )
    floor = say(
        "In {unit}, the floor is worth {value:,.1f} (standard error {standard_error:.2f}) to "
        "those who draw pensions up to {year}, at the reserve's expense. Of that, "
        "{intrinsic_value:,.1f} would arise with no uncertainty.",
        unit=result.scope.unit,
        year=result.year,
        **result.floor_option,
    )
    cost = say(
        "In {year}, contributions are {floor:.1%} of wages with the slide, and {maintained:.1%} "
        "if pensions are maintained.",
        year=result.year,
        floor=ends.at["floor", "contribution_rate"],
        maintained=ends.at["maintained", "contribution_rate"],
    )
    basis = say(
        "All four meet the same random inflation, wages and returns, which are independent from "
        "year to year. The population is certain."
    )
    return [
        Board.ANSWER(answer),
        Board.GAINS(floor),
        Board.COST(cost),
        Board.BASIS(policies, basis),
    ]


def risk_page(result: Risk) -> Page:
    def by_policy(column: str, title: str, ticks: str = "") -> style.Chart:
        wide = result.years.pivot(index="year", columns="policy", values=column).reset_index()
        return lines(wide, codes.POLICIES, title, ticks)

    quantiles, policies = result.distribution, labelled(result.policies, codes.POLICIES, "policy")
    curves = [
        style.line(quantiles[name], quantiles["probability"], label, colour)
        for (name, label), colour in zip(codes.POLICIES.items(), style.COLOURS, strict=False)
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
        "contribution_rate": Column(say_in("public", "Contribution rate"), ".1%"),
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
    return Page(
        say("The reserve at risk"),
        question=say("Can the reserve run out, and what does the floor under the slide cost?"),
        findings=_risk_findings(result),
        sections=sections,
    )
