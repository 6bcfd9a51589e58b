"""What the valuation of the two tiers comes to: the answer, who loses, the cost, and its basis."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from nursery.public.two_tier.cases import OFFICIAL
from nursery.public.two_tier.law import BASE_RATES, BASE_YEAR, HORIZON, PENSION_AGE
from nursery.public.two_tier.valuation import Valuation
from nursery.report.labels import design_name
from nursery.report.page import Board
from nursery.wording import Text, say, sentences

ACCOUNTS = {
    "np": say("National Pension"),
    "epi": say("Employees' Pension Insurance"),
    "both": say("Both accounts"),
}
_OLD = 85


def _answer(result: Valuation) -> Text:
    first, final = BASE_RATES.sum(), result.replacement_rate["total"]
    ends = [year for year in result.slide_ends.values() if year]
    if final is None and result.exhausted:
        return say(
            "A slide to {horizon} is not enough, so there is no final replacement rate. The first "
            "reserve to run out ({account}) does so in {year}, when the rate has fallen from "
            "{first:.1%} to {last:.1%}.",
            horizon=HORIZON,
            account=ACCOUNTS[result.exhausted_account or "both"],
            year=result.exhausted,
            first=first,
            last=result.years["replacement_rate"].iloc[-1],
        )
    if final is None:
        return say(
            "A slide to {horizon} leaves less than a year's outgo in reserve, so there is no final "
            "replacement rate. It has fallen from {first:.1%} to {last:.1%} by then.",
            horizon=HORIZON,
            first=first,
            last=result.years["replacement_rate"].iloc[-1],
        )
    if not ends:
        return say(
            "No slide is needed: a model couple's new pension stays at {first:.1%} of the average "
            "man's net wage.",
            first=first,
        )
    return say(
        "A model couple's new pension falls from {first:.1%} of the average man's net wage in "
        "{base} to {final:.1%} in {year}, and stays there.",
        first=first,
        base=BASE_YEAR,
        final=final,
        year=max(ends),
    )


def _tiers(result: Valuation) -> Iterator[Text]:
    (basic, related), rates, ends = BASE_RATES, result.replacement_rate, result.slide_ends
    yield sentences(
        say(
            "Their two basic pensions slide from {first:.1%} to {final:.1%}, until {year}.",
            first=basic,
            final=rates["basic"],
            year=ends["basic"],
        )
        if ends["basic"]
        else say("Their two basic pensions stay at {rate:.1%}.", rate=basic),
        say(
            "The earnings-related pension slides from {first:.1%} to {final:.1%}, until {year}.",
            first=related,
            final=rates["related"],
            year=ends["related"],
        )
        if ends["related"]
        else say("The earnings-related pension stays at {rate:.1%}.", rate=related),
    )
    finals = [rates["basic"] or 0, rates["related"] or 0]

    def loss(pay: float) -> float:
        return float(1 - (finals[0] / 2 + pay * finals[1]) / (basic / 2 + pay * related))

    if not result.case["matched"]:
        yield say(
            "Against wages, a single person with only the basic pension loses {none:.0%} of it. "
            "One who works 40 years on half the average man's pay loses {low:.0%} of their "
            "pension, and one on one and a half times it {high:.0%}.",
            none=loss(0),
            low=loss(0.5),
            high=loss(1.5),
        )


def _ageing(cohorts: pd.DataFrame) -> Iterator[Text]:
    first = cohorts[cohorts["birth_year"] == BASE_YEAR - PENSION_AGE].set_index("age")
    if _OLD in first.index:
        yield say(
            "The couple who are {age} in {base} draw {start:,.0f} yen a month then, and "
            "{later:,.0f} at {old} in the same prices, which is {share:.1%} of that year's net "
            "wage.",
            age=PENSION_AGE,
            base=BASE_YEAR,
            start=first["pension"][PENSION_AGE].round(-3),
            later=first["pension"][_OLD].round(-3),
            old=_OLD,
            share=first["share_of_net_wage"][_OLD],
        )


def _cost(alternatives: pd.DataFrame) -> Text:
    separate, matched = alternatives[:2].sort_values("matched").to_dict("records")
    if pd.notna(separate["total"]) and pd.notna(matched["total"]):
        return say(
            "Contribution rates are fixed by law, and the state's subsidy averages {subsidy:.1f} "
            "trillion yen a year to {horizon} at the prices of {base}. Matched periods would end "
            "at {matched:.1%} where separate ones end at {separate:.1%}. They move the basic "
            "pensions by {basic:+.1f} points, the earnings-related one by {related:+.1f}, and the "
            "subsidy by {extra:+.1f} trillion yen a year.",
            subsidy=alternatives["mean_subsidy"].iloc[0],
            horizon=HORIZON,
            base=BASE_YEAR,
            matched=matched["total"],
            separate=separate["total"],
            basic=100 * (matched["basic"] - separate["basic"]),
            related=100 * (matched["related"] - separate["related"]),
            extra=matched["mean_subsidy"] - separate["mean_subsidy"],
        )
    return say(
        "Contribution rates are fixed by law, and the state pays half of the basic pension. A "
        "shortfall beyond that has nobody to meet it."
    )


def _basis(result: Valuation) -> Text:
    case, totals = result.case, result.alternatives.set_index("return_change")["total"]
    official = OFFICIAL.get(case["economy"])
    return sentences(
        say(
            "This rests on the economy {name}, population {population} and labour scenario "
            "{labour}. In the long run prices rise by {inflation:.1%} a year and real wages by "
            "{real_wage_growth:.1%}, and the reserves earn {real_return:.1%} above prices.",
            name=say("{code} ({title})", code=case["economy"], title=official.title)
            if official
            else case["economy"],
            **case,
        ),
        say(
            "With half a point less return the final rate is {less:.1%}, and with half a point "
            "more {more:.1%}.",
            less=totals[-0.005],
            more=totals[0.005],
        )
        if totals[[-0.005, 0.005]].notna().all()
        else None,
    )


def _risks(risk: dict[str, Any], spread: float) -> Iterator[Text]:
    yield say(
        "In {chance_below_half:.1%} of the {scenarios:,} scenarios of {plan}, the couple's rate "
        "falls below 50% by {year}, and in {chance_empty:.1%} an account is emptied. The median "
        "rate in that year is {p50:.1%}, and nine in ten lie between {p5:.1%} and {p95:.1%}.",
        **risk | {"plan": design_name(risk["plan"])},
        **risk["replacement_rate"],
    )
    yield sentences(
        say(
            "Those figures rest on the plan's market, in which the reserves beat wages by "
            "{spread:.1%} a year, against {case:.1%} in the case above. With no uncertainty it "
            "gives {on_expected_rates:.1%} in {year}. With uncertainty, cuts made after bad years "
            "are not restored after good ones.",
            case=spread,
            **risk,
        ),
        None
        if risk["fixed_horizon"]
        else say(
            "Each year's test looks 95 years ahead, where MHLW's stops at 2120, so these rates "
            "cannot be set against the official ones."
        ),
    )
    if option := risk["floor_option"]:
        yield sentences(
            say(
                "The nominal floor is worth {value:.1f} trillion yen (standard error "
                "{standard_error:.2f}) to those who draw pensions up to {year}, of which "
                "{intrinsic_value:.1f} would arise with no uncertainty. The reserves, later "
                "pensioners and the state pay for it.",
                **option,
            ),
            say(
                "Over all pensions to {last}, net of the deeper cuts that it brings later, it is "
                "worth {net_value:.1f} (standard error {net_standard_error:.2f}).",
                last=risk["year"],
                **option,
            )
            if risk["year"] > option["year"]
            else None,
        )


def valuation_findings(result: Valuation) -> list[str]:
    sliding = result.replacement_rate["total"] is not None and any(result.slide_ends.values())
    tiers = list(_tiers(result)) if sliding else []
    risks = list(_risks(result.risk, result.case["spread"])) if result.risk else []
    return [
        *map(Board.ANSWER, (_answer(result), *tiers[:1])),
        *map(Board.GAINS, (*tiers[1:], *_ageing(result.cohorts))),
        Board.COST(_cost(result.alternatives)),
        Board.BASIS(_basis(result)),
        *map(Board.ANSWER, risks[:1]),
        *map(Board.BASIS, risks[1:2]),
        *map(Board.COST, risks[2:]),
    ]
