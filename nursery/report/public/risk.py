"""Pages for the analyses after Kitamura and Nakashima."""

from nursery.public.projection import Projection
from nursery.public.revisions import Revisions
from nursery.public.risk import Risk
from nursery.report import style
from nursery.report.page import Page, Section
from nursery.report.public.parts import AMOUNT, MONEY, depletion, lines, selected_years


def projection_page(result: Projection) -> Page:
    years, last = result.years, result.years["year"].iloc[-1]
    findings = [
        f"The replacement rate of new pensions goes from {years['replacement_rate'].iloc[0]:.1%} "
        f"to {result.final_replacement_rate:.1%} in {last}.",
        depletion(result.depletion_year, last),
    ]
    if result.balanced_in:
        findings.append(
            f"The fund first balances in {result.balanced_in}, "
            f"at {result.replacement_rate_then:.1%}."
        )
    money = {"expenditure": "Pensions", "contributions": "Contributions", "subsidy": "Subsidy"}
    charts = [
        lines(years, {"replacement_rate": "New pensions"}, "Replacement rate", ".0%"),
        lines(years, money, AMOUNT),
        lines(years, {"funding_ratio": "Funding ratio"}, "Reserve, in years of expenditure"),
    ]
    formats = {"year": "d"} | dict.fromkeys(("contributors", "pensioners", *money), MONEY)
    formats |= {"reserve": MONEY, "replacement_rate": ".1%"}
    ages = [
        style.line(rows["age"], rows[who], f"{who.capitalize()}, {year}", colour, dash)
        for (year, rows), dash in zip(result.ages.groupby("year"), ("solid", "dash"), strict=True)
        for who, colour in (("contributors", style.BLUE), ("pensioners", style.ORANGE))
    ]
    by_age = style.chart(ages, style.axis("Age"), style.axis("People, in the scheme's unit"))
    sections = [
        Section("On the expected path", "", charts, selected_years(years), formats),
        Section("Members by age", "", [by_age]),
    ]
    return Page("The public pension and its slide", findings=findings, sections=sections)


def revisions_page(result: Revisions) -> Page:
    years = result.years
    traces = [
        style.bars(years["year"], years["revision_new"], "New pensions", style.BLUE),
        style.bars(years["year"], years["revision_existing"], "Existing pensions", style.SKY),
        style.line(years["year"], years["wage_growth"], "Wages", style.ORANGE),
        style.line(years["year"], years["inflation"], "Prices", style.RED, "dash"),
    ]
    chart = style.chart(traces, style.axis("Year", "d"), style.axis("Yearly change", ".1%"))
    columns = ("inflation", "wage_growth", "slide", "revision_new", "revision_existing")
    formats = {"year": "d"} | dict.fromkeys((*columns, "carried_new", "carried_existing"), ".1%")
    growth = {name: (1 + years[name].to_numpy(float)).prod() - 1 for name in columns}
    findings = [
        f"Over these years prices change by {growth['inflation']:+.1%} and existing pensions by "
        f"{growth['revision_existing']:+.1%}."
    ]
    if result.differences is not None:
        findings.append(f"The rule misses {result.differences} of the published revisions.")
    section = Section("By year", "", [chart], years, formats)
    return Page("Revisions under the slide", findings=findings, sections=[section])


def risk_page(result: Risk) -> Page:
    names = {name: name.capitalize() for name in result.policies["policy"]}
    option = result.floor_option
    findings = [
        "The policies: maintained (no slide, higher contributions), floor (the slide with its "
        "floor), no-floor (the slide without) and frozen (no slide, the base year's rates).",
        f"The floor is worth {option['value']:,.1f} (standard error {option['standard_error']:.2f})"
        f", of which {option['intrinsic_value']:,.1f} would arise with no uncertainty.",
    ]

    def by_policy(column: str, title: str, ticks: str = "") -> style.Chart:
        wide = result.years.pivot(index="year", columns="policy", values=column).reset_index()
        return lines(wide, names, title, ticks)

    quantiles = result.distribution
    curves = [
        style.line(quantiles[name], quantiles["probability"], label, colour)
        for (name, label), colour in zip(names.items(), style.COLOURS, strict=False)
    ]
    axes = style.axis(f"Reserve in {result.year}"), style.axis("Chance of less", ".0%")
    floor = result.years[result.years["policy"] == "floor"]
    fan = style.fan(floor["year"], floor, style.ORANGE, "reserve_")
    spread = ("mean", "p50", "standard_deviation", "p1", "p5", "p10", "value_at_risk")
    running_out = {"policy": "", "contribution_rate": ".1%", "replacement_rate": ".1%"}
    running_out |= {"depletion_probability": ".1%", "early_depletion_year": "d"}
    sections = [
        Section(
            f"The reserve in {result.year}",
            f"Value at risk is the mean less the {1 - result.confidence:.1%} point.",
            [
                style.chart(curves, *axes, hovermode="closest"),
                by_policy("reserve_p50", "Median reserve"),
                by_policy("cash_flow_p50", "Median cash flow"),
                style.chart(fan, style.axis("Year", "d"), style.axis("Reserve with the floor")),
            ],
            result.policies,
            {"policy": ""} | dict.fromkeys(spread, MONEY),
        ),
        Section(
            "Running out",
            f"By the early year, {1 - result.confidence:.1%} of scenarios have run out.",
            [by_policy("depleted", "Chance of having run out", ".0%")],
            result.policies,
            running_out | {"median_depletion_year": "d"},
        ),
    ]
    return Page("The reserve at risk", findings=findings, sections=sections)
