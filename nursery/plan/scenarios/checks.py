"""Whether a set can serve a plan, and what the plan must be told about it."""

from collections.abc import Iterator

import numpy as np

from nursery.errors import InputError
from nursery.market.assets import asset_words
from nursery.market.martingale import drifts
from nursery.market.models import Market
from nursery.market.scenario_set import EQUITY, Curves, ScenarioSet
from nursery.plan.scenarios.sources import pricing_half
from nursery.plan.schema import Plan
from nursery.wording import edited, listed, say, sentences

SAME_CURVE, NEAR_CURVE = 0.0001, 0.005
"""Gaps in zero rates up to which two opening curves count as the same, and as near enough."""
FEWEST_PRICING = 2048
_COMPARED = np.array([1.0, 2, 3, 5, 7, 10, 15, 20, 30])


def confined(plan: Plan, lacking: tuple[str, ...]) -> Plan:
    """The plan, with its portfolios kept out of the assets in `lacking`."""
    lifecycle = plan.lifecycle
    key, held = ("weights", lifecycle.weights) if lifecycle.weights else ("min_weight", None)
    for asset in lacking:
        share = (held or lifecycle.min_weight).get(asset, 0)
        if any(share.values()) if isinstance(share, dict) else share:
            raise InputError(
                say(
                    "the plan holds {asset}, and the scenarios have no returns for it", asset=asset
                ),
                say("Leave it out, or give scenarios that have it."),
                place=f"lifecycle.{key}",
            )
    if not lacking or lifecycle.weights is not None:
        return plan
    return plan.replace({"lifecycle.max_weight": lifecycle.max_weight | dict.fromkeys(lacking, 0)})


def curve_gap(curves: Curves, market: Market, real: bool = False) -> tuple[float, float]:
    """The widest gap between a set's opening zero rates and the market's, and its maturity."""
    maturities = _COMPARED[max(curves.maturities[-1], 1) >= _COMPARED]
    ratio = curves.opening().discount(maturities) / market.opening_prices(maturities, real)
    gaps = abs(np.log(ratio)) / maturities
    return float(gaps.max()), float(maturities[gaps.argmax()])


def check_pricing_date(plan: Plan) -> None:
    """In the flat market, terms set at entry are those of launch."""
    levelling = plan.levelling
    if levelling.fair and levelling.pricing == "at-entry" and plan.market.model != "flat":
        raise InputError(
            say(
                "terms set at entry follow the market model's own real-rate factor, which "
                "scenarios from a file do not have"
            ),
            say('Set levelling.pricing = "launch".'),
            place="levelling.pricing",
        )


def check_indexation(plan: Plan, scenarios: ScenarioSet) -> None:
    if plan.conversion.indexation == "prices" and scenarios.real is None:
        raise InputError(
            say("indexed pensions are priced on real yield curves, and the scenarios have none"),
            say('Set conversion.indexation = "none", or give a set with real_zero_ columns.'),
            place="conversion.indexation",
        )


def check_risk_neutral(scenarios: ScenarioSet, market: Market, assets: list[str]) -> Iterator[str]:
    """Refuse a set that cannot price a plan that holds `assets`. Yields notices."""
    if pricing_half(scenarios) < FEWEST_PRICING:
        raise InputError(
            say(
                "{scenarios:,} risk-neutral scenarios are too few to price on",
                scenarios=scenarios.scenarios,
            ),
            say(
                "Give at least {value:,}: half set the collar, and half judge it.",
                value=2 * FEWEST_PRICING,
            ),
        )
    worst = max(drifts(scenarios, assets), key=lambda drift: drift.severity)
    if worst.severity > 1:
        raise InputError(
            say(
                "this set is not risk-neutral: in years {first} to {last}, {asset} earns "
                "{mean:+.2%} a year over cash (standard error {standard_error:.2%})",
                first=worst.first,
                last=worst.last,
                asset=worst.asset,
                mean=worst.mean,
                standard_error=worst.standard_error,
            ),
            say('Give a risk-neutral set, or set scenarios.pricing = "model".'),
        )
    gap, maturity = curve_gap(scenarios.nominal, market)
    if gap > NEAR_CURVE:
        raise InputError(
            say(
                "its opening curve is {gap:.2%} from the real-world scenarios' at {maturity:g} "
                "years",
                gap=gap,
                maturity=maturity,
            ),
            say("Give two sets of the same date and currency."),
        )
    if gap > SAME_CURVE:
        yield say(
            "The risk-neutral set's opening curve is {gap:.2%} from the real-world "
            "scenarios' at {maturity:g} years.",
            gap=gap,
            maturity=maturity,
        )


def gap_notices(plan: Plan, scenarios: ScenarioSet, market: Market, name: str) -> Iterator[str]:
    """The rules that stand in for what a set lacks, other than assets. `name` opens a sentence."""
    if scenarios.wage_growth is None:
        yield (
            say(
                "{name} has no wages, so real wages grow at members.real_wage_growth, "
                "{real_wage_growth:.2%} a year, with no risk.",
                name=name,
                real_wage_growth=plan.members.real_wage_growth,
            )
        )
    if "cash" not in scenarios.returns:
        yield say("{name} has no return on cash, so cash earns the one-year zero rate.", name=name)
    longest = scenarios.nominal.maturities[-1]
    if longest < 50:
        yield say(
            "{name} has zero rates up to {longest:g} years. The last forward rate holds beyond.",
            name=name,
            longest=longest,
        )
    if plan.conversion.indexation == "prices" and scenarios.real:
        gap, maturity = curve_gap(scenarios.real, market, real=True)
        if gap > SAME_CURVE:
            yield (
                say(
                    "{name} opens with a {maturity:g}-year real rate {gap:.2%} from the "
                    "market model's, which sets the payout fund's opening assets. Adjust "
                    "market.inflation.",
                    name=name,
                    maturity=maturity,
                    gap=gap,
                )
            )


def equity_premium(scenarios: ScenarioSet) -> tuple[float, float]:
    """The mean return above cash, continuous, and its volatility."""
    ratio = (1 + scenarios.returns[EQUITY]) / scenarios.cash
    return float(np.log(ratio.mean())), float(np.log(ratio).std())


def lacking_notice(lacking: tuple[str, ...]) -> str:
    return say(
        "There are no returns for {items}, so the glide path leaves them out.",
        items=listed(edited(asset_words(asset), str.lower) for asset in lacking),
    )


def model_notice(plan: Plan, scenarios: ScenarioSet, market: Market) -> Iterator[str]:
    """What the market model still decides beside a real-world set, and how the two differ."""
    priced = plan.levelling.rule != "none" and not plan.scenarios.pricing_file
    solved = plan.lifecycle.weights is None
    if solved and priced:
        uses = say(
            "The glide path and the collar's price come from the [market] model, not from "
            "the scenarios."
        )
    elif solved:
        uses = say("The glide path comes from the [market] model, not from the scenarios.")
    elif priced:
        uses = say("The collar's price comes from the [market] model, not from the scenarios.")
    else:
        return
    premium, volatility = equity_premium(scenarios)
    premia, covariance = market.excess_returns()
    at = market.assets.index(EQUITY if EQUITY in market.assets else "equity")
    figures = say(
        "Its equity premium is {own_premium:.1%}, its equity volatility {own_volatility:.1%} and "
        "its inflation {own_inflation:.1%}; theirs are {premium:.1%}, {volatility:.1%} and "
        "{inflation:.1%}.",
        own_premium=premia[at],
        own_volatility=np.sqrt(covariance[at, at]),
        own_inflation=plan.market.inflation,
        premium=premium,
        volatility=volatility,
        inflation=np.median(scenarios.inflation),
    )
    yield sentences(uses, figures)
