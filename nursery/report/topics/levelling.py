"""The floor and what pays for it, and whom levelling helps or harms."""

import math
from collections.abc import Iterator

from nursery.analysis.run import Result
from nursery.report import charts
from nursery.report.cohorts import cohort, cohorts
from nursery.report.page import Board, Section, Topic
from nursery.report.text import chance, money, percent, points
from nursery.report.topics.pensions import member_mean, salaried, who
from nursery.wording import Text, say, sentences

_VISIBLE = 0.001
"""The least fall in a replacement rate for which a cohort is said to lose."""


def _bounds(result: Result) -> Iterator[str]:
    terms, settings = result.summary()["levelling"], result.plan.levelling
    floor = {"member": who(result), "floor": percent(terms["floor"], 2)}
    if terms["floor"] <= -1:
        yield say("There is no floor.")
    elif settings.basis == "real":
        yield say("For {member}, the floor is {floor} a year above inflation.", **floor)
    else:
        yield say("For {member}, the floor is {floor} a year in money.", **floor)
    cap = percent(terms["cap"], 2)
    if terms["rule"] == "reserve":
        yield say("A levy on accounts fills the reserve that pays for it.")
    elif math.isinf(terms["cap"]):
        yield say("There is no cap.")
    elif settings.cap != "fair":
        yield say("The cap is {cap}.", cap=cap)
    elif (error := terms["cap_standard_error"]) > 0:
        yield say(
            "The fair cap is {cap} (standard error {error}).", cap=cap, error=points(error, 2)
        )
    else:
        yield say("The fair cap is {cap}.", cap=cap)


def _terms(result: Result) -> Text:
    summary = result.summary()
    terms, worth = summary["levelling"], None
    if terms["put"] > 0:
        fields = {
            "amount": money(terms["put"], summary["currency"]),
            "share": percent(terms["put"] / terms["account_value"]),
        }
        worth = (
            say(
                "At market prices the floor is worth {amount} to that member, {share} of the "
                "account, if it is paid in full.",
                **fields,
            )
            if summary["chance_of_any_cut"]
            else say(
                "At market prices the floor is worth {amount} to that member, {share} of the "
                "account.",
                **fields,
            )
        )
    target = None
    if result.plan.levelling.target == "pension":
        target = say("The bounds move with the price of an annuity, so they bound the pension.")
    return sentences(*_bounds(result), target, worth)


def _headline_effect(result: Result) -> Text:
    summary = result.summary()
    terms, scenarios = summary["levelling"], summary["scenarios"]
    rates, plain = summary["replacement_rate"], summary["unlevelled_replacement_rate"]
    moves = say(
        "For {member}, levelling moves the bad case (1 in 20) from {low_before} of final salary to "
        "{low}, and the good case from {high_before} to {high}.",
        member=who(result),
        low_before=percent(plain["p5"]),
        low=percent(rates["p5"]),
        high_before=percent(plain["p95"]),
        high=percent(rates["p95"]),
    )
    given_up = terms["expected_return_given_up"]
    fields = {"gap": points(abs(given_up), 2), "left": percent(terms["expected_return"], 2)}
    price = (
        say("It costs {gap} a year of expected real return, leaving {left}.", **fields)
        if given_up >= 0
        else say("It adds {gap} a year of expected real return, making {left}.", **fields)
    )
    subsidies = say(
        "A subsidy is due to that member in {own}, and to some cohort in {any}.",
        own=chance(terms["chance_of_floor"], scenarios),
        any=chance(terms["chance_of_any_subsidy"], scenarios),
    )
    return sentences(moves, price, subsidies)


def gains_and_losses(result: Result) -> Text:
    """What levelling does to the bad case of every cohort."""
    table = salaried(result).assign(fall=lambda rows: rows["unlevelled_p5"] - rows["p5"])
    if len(table) < 2:
        return sentences()
    mean = say(
        "Over the members of all cohorts, levelling moves the mean bad case from {low_before} to "
        "{low}, and the mean good case from {high_before} to {high}.",
        low_before=percent(member_mean(table, "unlevelled_p5")),
        low=percent(member_mean(table, "p5")),
        high_before=percent(member_mean(table, "unlevelled_p95")),
        high=percent(member_mean(table, "p95")),
    )
    if (losers := table[table["fall"] >= _VISIBLE]).empty:
        least = points(_VISIBLE)
        return sentences(mean, say("It lowers no cohort's bad case by {least}.", least=least))
    worst = losers.iloc[int(losers["fall"].argmax())]
    lowered = say(
        "It lowers the bad case for {count} of {total} cohorts: {cohorts}. The largest fall is for "
        "{worst}, from {before} to {after}.",
        count=len(losers),
        total=len(table),
        cohorts=cohorts(result.plan, losers["age"]),
        worst=cohort(result.plan, worst["age"]),
        before=percent(worst["unlevelled_p5"]),
        after=percent(worst["p5"]),
    )
    return sentences(mean, lowered)


def _findings(result: Result) -> Iterator[str]:
    terms = result.summary()["levelling"]
    if "floor" in terms:
        yield Board.ANSWER(_terms(result))
    if terms["rule"] != "none":
        yield from (_headline_effect(result), Board.GAINS(gains_and_losses(result)))


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    summary = result.summary()
    terms, years = summary["levelling"], summary["years"]
    if math.isfinite(terms.get("cap", math.inf)):
        fields = {"member": who(result), "floor": percent(terms["floor"], 2)}
        yield (
            percent(terms["cap"], 2),
            say("cap for {member}, with a floor of {floor}", **fields)
            if terms["floor"] > -1
            else say("cap for {member}, with no floor", **fields),
        )
    if cut := summary["chance_of_any_cut"]:
        yield percent(cut), say("chance of a cut in subsidies in {years} years", years=years)


def _sections(result: Result) -> Iterator[Section]:
    tables, terms = result.tables, result.summary()["levelling"]
    if "collar" not in tables:
        return
    frontier = charts.cap_against_floor(tables["cap_against_floor"], terms["floor"], terms["cap"])
    if terms["rule"] == "reserve":
        yield Section(
            say("What a collar would cost in place of the levy"),
            say(
                "For {member}. This plan has no cap. With no levy, each floor would need the cap "
                "shown, and would leave the expected return shown.",
                member=who(result),
            ),
            [frontier],
        )
    else:
        yield Section(
            say("The cap that pays for the floor"),
            say(
                "For {member}. A higher floor needs a lower cap and lowers the expected return, "
                "until the two meet at the risk-free return. The second chart shows each "
                "generation's terms.",
                member=who(result),
            ),
            [frontier, charts.caps_by_cohort(result.plan, tables["collar"])],
        )


LEVELLING = Topic("levelling", _findings, _figures, _sections)
