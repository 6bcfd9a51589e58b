"""Pages for the analyses after Muralidhar."""

from nursery.public.backtest.comparison import Backtest
from nursery.public.stabilisation import Stabilisation
from nursery.public.steady import SteadyState
from nursery.public.swap import Swap
from nursery.report import style
from nursery.report.page import Page, Section
from nursery.report.public.parts import lines


def steady_state_page(result: SteadyState) -> Page:
    returns = result.by_return["real_return"]
    traces = [
        style.line(returns, result.by_return["funded"], "Funded", style.BLUE),
        style.line(returns, [result.payg] * len(returns), "Pay-as-you-go", style.ORANGE),
        style.line([result.real_return], [result.funded], "Your return", style.BLUE)
        | {"mode": "markers", "marker": {"color": style.BLUE, "size": 10}},
    ]
    axes = style.axis("Real return", ".0%"), style.axis("Contribution rate", ".0%")
    findings = [
        f"Funded: {result.funded:.2%} of wages. Pay-as-you-go: {result.payg:.2%}.",
        f"The funded scheme holds {result.assets_over_wages:.2f} times wages. Their return, beyond "
        f"the wage bill's growth of {result.wage_bill_growth:.2%}, makes up the difference.",
    ]
    section = Section("By return", "", [style.chart(traces, *axes)])
    return Page("Funded or pay-as-you-go", findings=findings, sections=[section])


def stabilisation_page(result: Stabilisation) -> Page:
    rule = result.golden_rule
    findings = [
        f"A change of {100 * result.change:+.2f} points in the contribution rate from "
        f"{result.start_year} steadies assets at {rule['assets_over_wages']:.2f} times wages, "
        f"if the ratios of {result.years['year'].iloc[-1]} last.",
        "No return between the wage bill's growth and 30% does so alone."
        if result.required_return is None
        else f"So would a return of {result.required_return:.2%} in every year, with no change.",
        f"Pensions of {rule['cost_rate']:.2%} of wages are then met by contributions "
        f"({rule['contribution_rate']:.2%}), subsidy ({rule['subsidy_rate']:.2%}) and interest "
        f"({rule['interest']:.2%}).",
    ]
    if split := result.split:
        findings.append(
            f"That is a funded scheme that takes {split['funded_contribution']:.2%} and pays "
            f"{split['funded_pensions']:.2%}, beside a pay-as-you-go one of "
            f"{split['payg_contribution']:.2%}."
        )
    names = {"unchanged": "Unchanged", "with_change": "With the change"}
    assets = lines(result.years, names | {"with_return": "With the return"}, "Assets over wages")
    delay = lines(result.delay, {"change": "Change"}, "Change needed", ".1%", "start_year")
    formats = {"start_year": "d", "change": "+.2%", "extra": "+.2%"}
    sections = [
        Section("Assets", "", [assets]),
        Section("The cost of delay", "", [delay], result.delay[::5], formats),
    ]
    return Page("Stabilising assets over wages", findings=findings, sections=sections)


def swap_page(result: Swap) -> Page:
    findings = [
        f"With {result.guaranteed_return:.2%} guaranteed, contributions and subsidy come to "
        f"{result.contribution_rate:.2%} of wages.",
        f"The rule changes them at some time in {result.adjustment_probability:.0%} of scenarios.",
    ]
    charts = [
        style.chart(
            style.fan(result.years["year"], result.years, style.BLUE, prefix),
            style.axis("Year"),
            style.axis(title, ".0%"),
        )
        for prefix, title in (
            ("contribution_", "Contribution rate, under the rule"),
            ("treasury_", "The Treasury's balance over wages"),
        )
    ]
    formats = dict.fromkeys(result.arrangements.columns, ".2%") | {"arrangement": ""}
    section = Section(
        "In the last year, as shares of wages", "", charts, result.arrangements, formats
    )
    return Page("The return swap with the Treasury", findings=findings, sections=[section])


def backtest_page(result: Backtest) -> Page:
    earned, months = result.annual_returns, result.months
    findings = [
        f"From {result.first_month} to {result.last_month}, after costs, the rules earn "
        f"{earned['rules']:.2%} a year and plain rebalancing {earned['plain']:.2%}."
    ]
    relative = months.assign(lead=months["rules"] / months["plain"] - 1)
    charts = [
        lines(months, {"rules": "Rules", "plain": "Plain"}, "Growth of 1", x="month"),
        lines(
            relative, {"lead": "Lead", "drawdown": "Drawdown"}, "Rules over plain", ".1%", "month"
        ),
    ]
    formats = dict.fromkeys(result.statistics.columns, ".2%") | {"strategy": "", "against": ""}
    formats |= {"return_risk_ratio": ".2f", "good_bad_risk": ".2f"}
    formats |= dict.fromkeys(("confidence_in_skill", "success_ratio", "turnover"), ".0%")
    section = Section("Excess returns, annualised", "", charts, result.statistics, formats)
    return Page("Rebalancing by rules", findings=findings, sections=[section])
