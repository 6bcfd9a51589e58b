"""Pages for the analyses after Muralidhar."""

from collections.abc import Iterator

from nursery.public.backtest.comparison import Backtest
from nursery.public.stabilisation import Stabilisation
from nursery.public.steady import SteadyState
from nursery.public.swap import Swap
from nursery.report import codes, style
from nursery.report.page import Board, Page, Section
from nursery.report.public.parts import GIVEN_FLOWS, labelled, lines
from nursery.report.text import Column
from nursery.wording import say, say_in


def steady_state_page(result: SteadyState) -> Page:
    returns = result.by_return["real_return"]
    traces = [
        style.line(returns, result.by_return["funded"], say("Funded"), style.BLUE),
        style.line(returns, [result.payg] * len(returns), say("Pay-as-you-go"), style.ORANGE),
        style.line([result.real_return], [result.funded], say("Your return"), style.BLUE)
        | {"mode": "markers", "marker": {"color": style.BLUE, "size": 10}},
    ]
    axes = (
        style.axis(say("Real return"), ".0%"),
        style.axis(say_in("public", "Contribution rate"), ".0%"),
    )
    return Page(
        say("Funded or pay-as-you-go"),
        question=say("Which pays for the same pension more cheaply: a fund, or pay-as-you-go?"),
        findings=_steady_findings(result),
        sections=[Section(say("By return"), "", [style.chart(traces, *axes)])],
    )


def _steady_findings(result: SteadyState) -> list[str]:
    answer = say(
        "Funded: {funded:.2%} of wages. Pay-as-you-go: {payg:.2%}.",
        funded=result.funded,
        payg=result.payg,
    )
    gains = say(
        "That is once the fund is built. The generations that build it pay for their parents' "
        "pensions as well as their own."
    )
    assets = say(
        "The funded scheme holds {assets:.2f} times wages. Their return, beyond the wage "
        "bill's growth of {growth:.2%}, makes up the difference.",
        assets=result.assets_over_wages,
        growth=result.wage_bill_growth,
    )
    basis = say(
        "This rests on a real return of {rate:.2%} that is certain, and on growth and lifetimes "
        "that never change.",
        rate=result.real_return,
    )
    return [Board.ANSWER(answer), Board.GAINS(gains), Board.COST(assets), Board.BASIS(basis)]


def _stabilisation_findings(result: Stabilisation) -> Iterator[str]:
    yield Board.ANSWER(
        say(
            "A change of {points:+.2f} points in the contribution rate from {start} steadies "
            "assets at {assets:.2f} times wages, if the ratios of {last} last.",
            points=100 * result.change,
            start=result.start_year,
            assets=result.golden_rule["assets_over_wages"],
            last=result.years["year"].iloc[-1],
        ),
        say("No return between the wage bill's growth and 30% does so alone.")
        if result.required_return is None
        else say(
            "So would a return of {rate:.2%} in every year, with no change.",
            rate=result.required_return,
        ),
    )
    late = result.delay.iloc[min(10, len(result.delay) - 1)]
    yield Board.GAINS(
        say(
            "Pensions stay as they are, so contributors take the whole change. Put off until "
            "{year:.0f}, it passes by those who pay before then, and is {points:+.2f} points for "
            "those who pay after.",
            year=late["start_year"],
            points=100 * late["change"],
        )
    )
    yield Board.COST(
        say(
            "Pensions of {cost_rate:.2%} of wages are then met by contributions "
            "({contribution_rate:.2%}), subsidy ({subsidy_rate:.2%}) and interest "
            "({interest:.2%}).",
            **result.golden_rule,
        ),
        say(
            "That is a funded scheme that takes {funded_contribution:.2%} and pays "
            "{funded_pensions:.2%}, beside a pay-as-you-go one of {payg_contribution:.2%}.",
            **result.split,
        )
        if result.split
        else None,
    )
    basis = say(
        "This rests on a return of {fund_return:.2%} a year and a wage bill that grows by "
        "{wage_bill_growth:.2%}, both for ever.",
        **result.golden_rule,
    )
    yield Board.BASIS(basis, GIVEN_FLOWS)


def stabilisation_page(result: Stabilisation) -> Page:
    names = {
        "unchanged": say("Unchanged"),
        "with_change": say("With the change"),
        "with_return": say("With the return"),
    }
    assets = lines(result.years, names, say("Assets over wages"), dashed=["with_return"])
    needed = say("Change needed")
    delay = lines(result.delay, {"change": needed}, needed, ".3~%", "start_year")
    formats = {
        "start_year": Column(say("Year of the change"), "d"),
        "change": Column(needed, "+.2%"),
        "extra": Column(say("Extra for the delay"), "+.2%"),
    }
    sections = [
        Section(say_in("public", "Assets"), "", [assets]),
        Section(say("The cost of delay"), "", [delay], result.delay[::5], formats),
    ]
    return Page(
        say("Stabilising assets over wages"),
        question=say("What would hold the reserve steady against wages?"),
        findings=list(_stabilisation_findings(result)),
        sections=sections,
    )


def _swap_findings(result: Swap) -> list[str]:
    ends = result.arrangements.set_index("arrangement")
    rate = say(
        "With {guarantee:.2%} guaranteed, contributions and subsidy come to {rate:.2%} of wages.",
        guarantee=result.guaranteed_return,
        rate=result.contribution_rate,
    )
    changes = say(
        "The rule changes them at some time in {chance:.0%} of scenarios.",
        chance=result.adjustment_probability,
    )
    gains = say(
        "Risk passes from contributors to taxpayers. In the last year, the standard deviation of "
        "contributions is {before:.1%} of wages with no swap, and {after:.1%} with the swap and "
        "the rule.",
        before=ends.at["no swap", "contribution_deviation"],
        after=ends.at["swap and rule", "contribution_deviation"],
    )
    cost = say(
        "By then the Treasury's balance is {mean:+.1%} of a year's wages on average, and "
        "{low:+.1%} or worse in 1 scenario in 20.",
        mean=ends.at["swap and rule", "treasury_mean"],
        low=ends.at["swap and rule", "treasury_p5"],
    )
    basis = say(
        "The fund is in a steady state, and its returns are independent from year to year. The "
        "Treasury charges nothing for the risk. The rule adjusts contributions at each review when "
        "the Treasury's balance is outside its band."
    )
    return [Board.ANSWER(rate, changes), Board.GAINS(gains), Board.COST(cost), Board.BASIS(basis)]


def swap_page(result: Swap) -> Page:
    charts = [
        style.chart(
            style.fan(result.years["year"], result.years, style.BLUE, prefix),
            style.axis(say("Year")),
            style.axis(title, ".0%"),
        )
        for prefix, title in (
            ("contribution_", say("Contribution rate, under the rule")),
            ("treasury_", say("The Treasury's balance over wages")),
        )
    ]
    formats = {
        "arrangement": Column(say("Arrangement")),
        "contribution_mean": Column(say("Mean contribution"), ".2%"),
        "contribution_deviation": Column(say("Standard deviation of contribution"), ".2%"),
        "largest_yearly_change": Column(say("Largest yearly change"), ".2%"),
        "treasury_mean": Column(say("Treasury's mean balance"), ".2%"),
        "treasury_deviation": Column(say("Standard deviation of balance"), ".2%"),
        "treasury_p5": Column(say("5% point of balance"), ".2%"),
    }
    table = labelled(result.arrangements, codes.ARRANGEMENTS, "arrangement")
    sections = [
        Section(say("With the swap and the rule"), "", charts),
        Section(say("In the last year, as shares of wages"), "", (), table, formats),
    ]
    return Page(
        say("The return swap with the Treasury"),
        question=say(
            "What if the Treasury took the market's return, and paid the fund a fixed one?"
        ),
        findings=_swap_findings(result),
        sections=sections,
    )


def _backtest_findings(result: Backtest) -> list[str]:
    pairs = result.statistics.set_index(["strategy", "against"])
    rules = pairs.loc[[("rules", "plain")]].to_dict("records")[0]
    answer = say(
        "From {first} to {last}, after costs, the rules earn {rules:.2%} a year and plain "
        "rebalancing {plain:.2%}.",
        first=result.first_month,
        last=result.last_month,
        **result.annual_returns,
    )
    gains = say(
        "The fund takes every gain and loss. The rules are ahead of plain rebalancing in "
        "{success_ratio:.0%} of months, and at worst fall {behind:.2%} from their best lead.",
        behind=abs(rules["maximum_drawdown"]),
        success_ratio=rules["success_ratio"],
    )
    cost = say(
        "The rules trade {rules:.1%} of the fund a year, and plain rebalancing {plain:.1%}.",
        rules=rules["turnover"],
        plain=pairs["turnover"]["plain", "benchmark"],
    )
    basis = say(
        "This is one history, and says little of another. The rules see only earlier months."
    )
    return [Board.ANSWER(answer), Board.GAINS(gains), Board.COST(cost), Board.BASIS(basis)]


def backtest_page(result: Backtest) -> Page:
    months = result.months
    relative = months.assign(lead=months["rules"] / months["plain"] - 1)
    gaps = {"lead": say("Lead"), "drawdown": say("Drawdown")}
    both = {name: codes.STRATEGIES[name] for name in ("rules", "plain")}
    charts = [
        lines(months, both, say("Growth of 1"), x="month"),
        lines(relative, gaps, say("Rules over plain"), ".1%", "month"),
    ]
    pair = {"strategy": Column(say("Strategy")), "against": Column(say("Against"))}
    gains = {
        "excess_return": Column(say("Excess return"), ".2%"),
        "standard_deviation": Column(say("Standard deviation"), ".2%"),
        "return_risk_ratio": Column(say("Return over risk"), ".2f"),
        "confidence_in_skill": Column(say("Confidence in skill"), ".0%"),
        "turnover": Column(say("Turnover"), ".0%"),
    }
    losses = {
        "worst_month": Column(say("Worst month"), ".2%"),
        "maximum_drawdown": Column(say("Maximum drawdown"), ".2%"),
        "success_ratio": Column(say("Months ahead"), ".0%"),
        "good_bad_risk": Column(say("Good over bad risk"), ".2f"),
    }
    table = labelled(result.statistics, codes.STRATEGIES, "strategy", "against")
    sections = [
        Section(say("Excess returns, annualised"), "", charts, table, pair | gains),
        Section(say("Excess returns, month by month"), "", (), table, pair | losses),
    ]
    return Page(
        say("Rebalancing by rules"),
        question=say("Does rebalancing by rules earn more than plain rebalancing?"),
        findings=_backtest_findings(result),
        sections=sections,
    )
