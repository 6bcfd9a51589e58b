"""A comparison in words: what each design gives, who gains and loses, and the sponsor's cost."""

from typing import Any

import pandas as pd

from nursery.analysis.compare.compare import Comparison
from nursery.report.cohorts import NEGLIGIBLE, clear, cohort, cohorts
from nursery.report.labels import design_name
from nursery.report.terms import welfare_basis
from nursery.report.text import chance, money, percent, signed
from nursery.report.topics.pensions import cash_and_term
from nursery.wording import Text, say, sentences

Row = dict[Any, Any]
"""One design's row of `Comparison.designs`."""


def rows(result: Comparison) -> list[Row]:
    return [
        row | {"design": design_name(row["design"])} for row in result.designs.to_dict("records")
    ]


def cohorts_of(result: Comparison, row: Row) -> pd.DataFrame:
    name: str = row["design"]
    return result.cohorts[result.cohorts["design"] == name].reset_index(drop=True)


def who(result: Comparison) -> Text:
    return cohort(result.plans[0], result.age)


def amount(result: Comparison, value: float) -> Text:
    return money(value, result.plans[0].members.currency)


def _first(result: Comparison, row: Row) -> Text:
    low, median, high = (percent(row[f"replacement_rate_p{level}"], 0) for level in (5, 50, 95))
    pays = say(
        "{design} pays {cohort} a median {median} of final salary, and from {low} to {high} in 9 "
        "scenarios out of 10.",
        design=row["design"],
        cohort=who(result),
        median=median,
        low=low,
        high=high,
    )
    fields = {
        "aversion": result.risk_aversion,
        "pension": amount(result, row["certainty_equivalent"]),
    }
    if form := list(cash_and_term(result.plans[0])):
        worth = say(
            "At a risk aversion of {aversion:g}, the benefits are worth a sure, index-linked "
            "{pension} a year for life.",
            **fields,
        )
    else:
        worth = say(
            "At a risk aversion of {aversion:g}, that is worth a sure, index-linked {pension} a "
            "year.",
            **fields,
        )
    return sentences(pays, *form, worth)


def answer(result: Comparison, row: Row) -> Text:
    """A later design against the first, for the headline cohort and over all cohorts."""
    gain, error = row["gain_over_first"], row["gain_over_first_standard_error"]
    digits = 1 if abs(gain) >= 10 * NEGLIGIBLE else 2
    fields = {
        "design": row["design"],
        "first": rows(result)[0]["design"],
        "cohort": who(result),
        "gap": percent(abs(gain), digits),
    }
    if abs(gain) < NEGLIGIBLE:
        own = say("{design} is worth the same as {first} to {cohort}.", **fields)
    elif not abs(gain) > 2 * error:
        own = say(
            "To {cohort}, {design} differs in worth from {first} by {change} (standard error "
            "{error}), which is too uncertain to rank them.",
            change=signed(gain, digits),
            error=percent(error, digits),
            **fields,
        )
    elif gain > 0:
        own = say("{design} is worth {gap} more than {first} to {cohort}.", **fields)
    else:
        own = say("{design} is worth {gap} less than {first} to {cohort}.", **fields)
    mean = say(
        "Over the members of all cohorts, the mean difference is {mean}.",
        mean=signed(row["mean_gain"]),
    )
    return sentences(own, mean)


def side(result: Comparison, table: pd.DataFrame, column: str, sign: int) -> dict[str, Any] | None:
    """Fields for a sentence on the cohorts whose `column` clearly has this sign, if any has."""
    if (found := clear(table, column, sign)).empty:
        return None
    return {
        "count": len(found),
        "total": int(table[column].notna().sum()),
        "cohorts": cohorts(result.plans[0], found["age"]),
        "cohort": cohort(result.plans[0], found["age"].iloc[0]),
        "most": percent(abs(found[column].iloc[0])),
    }


def gains_and_losses(result: Comparison, row: Row) -> Text:
    """Who would rather have a later design than the first, and who would not."""
    better, worse = (side(result, cohorts_of(result, row), "gain_over_first", s) for s in (1, -1))
    return sentences(
        say(
            "{design} is better for {count} of {total} cohorts: {cohorts}. It gives {cohort} the "
            "most, {most} more.",
            design=row["design"],
            **better,
        )
        if better
        else say("{design} is clearly better for no cohort.", design=row["design"]),
        say(
            "It is worse for {count} of {total} cohorts: {cohorts}. The worst-off are {cohort}, "
            "with {most} less.",
            **worse,
        )
        if worse
        else say("It is clearly worse for no cohort."),
    )


def moves_value(result: Comparison, row: Row) -> bool:
    """Whether the market value of all members' benefits clearly differs from the first design's."""
    least = max(2 * row["members_change_standard_error"], NEGLIGIBLE * result.payroll)
    return bool(abs(row["members_change"]) > least)


def _market_value(result: Comparison, row: Row) -> Text | None:
    """A rival may raise stayers' welfare with what it takes from leavers. Plans have their move."""
    if row["kind"] == "plan" or not moves_value(result, row):
        return None
    gap = percent(
        abs(row["members_change"]) / cohorts_of(result, rows(result)[0])["market_value"].sum()
    )
    if row["members_change"] > 0:
        return say(
            "The market value of all its benefits, to those who die or leave too, is {gap} higher.",
            gap=gap,
        )
    return say(
        "The market value of all its benefits, to those who die or leave too, is {gap} lower.",
        gap=gap,
    )


def makes_good(row: Row) -> bool:
    """Whether the sponsor meets a deficit with capital or top-ups. In a pooled plan it does not."""
    return bool(row["opening_capital"] > 0 or row["chance_of_top_up"])


def is_pooled(row: Row) -> bool:
    return bool(pd.notna(row.get("chance_of_cut")))


def _capital(result: Comparison, row: Row) -> Text:
    capital, deficit = row["opening_capital"], result.opening_deficit
    fields = {"capital": amount(result, abs(capital)), "deficit": amount(result, deficit)}
    if capital < 0:
        return say(
            "It opens with {capital} less than today's assets, which the sponsor keeps.", **fields
        )
    if deficit > 0 and not makes_good(row):
        return say(
            "It has no opening capital, so today's deficit of {deficit} is met by its fixed "
            "contributions or by lower benefits.",
            **fields,
        )
    if deficit > 0 and not capital:
        return say(
            "It has no opening capital, and its top-ups make good today's deficit of {deficit}.",
            **fields,
        )
    if deficit > 0:
        return say(
            "That includes opening capital of {capital}, against today's deficit of {deficit}.",
            **fields,
        )
    if capital:
        return say("That includes opening capital of {capital}.", **fields)
    return say("It has no opening capital.")


def _top_ups(result: Comparison, row: Row) -> Text:
    if is_pooled(row):
        simulation = result.plans[0].simulation
        return say(
            "It never calls for more. Instead, benefits are cut within {years} years in {chance}.",
            years=simulation.years,
            chance=chance(row["chance_of_cut"], simulation.scenarios),
        )
    if not row["chance_of_top_up"]:
        return say("No scenario needs a top-up.")
    share = row["chance_of_top_up"]
    often = chance(share, result.plans[0].simulation.scenarios)
    # A percentile near the chance itself is the smallest of the top-ups, and would hide the rest.
    if share < 0.02:
        mean = amount(result, row["top_ups_mean"] / share)
        return say(
            "Top-ups are needed in {chance}, and then average {amount}.", chance=often, amount=mean
        )
    level, odds = ("p95", 20) if share >= 0.1 else ("p99", 100)
    return say(
        "Top-ups are needed in {chance}, and 1 scenario in {odds} needs {amount} or more.",
        chance=often,
        odds=odds,
        amount=amount(result, row[f"top_ups_{level}"]),
    )


def sponsors_cost(result: Comparison, row: Row) -> Text:
    """The cost at market value, and the chance of a top-up beside the capital that lowers it."""
    fields = {
        "design": row["design"],
        "gross": percent(row["gross_cost_share"], 2),
        "net": percent(row["net_cost_share"], 2),
    }
    left, later = row["gross_cost_share"] - row["net_cost_share"], None
    cost = say("At market value {design} costs the sponsor {gross} of payroll.", **fields)
    if left < -NEGLIGIBLE:
        later = say(
            "Its benefits cost {net} of payroll, and members who join later pay what the sponsor "
            "does not.",
            **fields,
        )
    elif left > NEGLIGIBLE and is_pooled(row):
        later = say(
            "Its benefits cost {net} of payroll, and the rest goes to members who join later, not "
            "back to the sponsor.",
            **fields,
        )
    elif left > NEGLIGIBLE:
        cost = say(
            "At market value {design} costs the sponsor {gross} of payroll, or {net} net of the "
            "surplus that is left.",
            **fields,
        )
    return sentences(cost, _capital(result, row), _top_ups(result, row), later)


def basis(result: Comparison) -> Text:
    """What the ranking leaves out."""
    guarantees = {(p.conversion.pooling_age, p.conversion.guarantee) for p in result.plans}
    differ = say("These plans' guarantees differ, so it favours the plan with the shorter one.")
    return sentences(welfare_basis(result.plans[0]), differ if len(guarantees) > 1 else None)


def members_findings(result: Comparison, row: Row) -> tuple[Text, Text]:
    """What a design gives, and who gains and loses by it."""
    if row["design"] == rows(result)[0]["design"]:
        return _first(result, row), sentences()
    return answer(result, row), sentences(gains_and_losses(result, row), _market_value(result, row))
