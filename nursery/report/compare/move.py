"""The move from the first plan to a later one: who gains or loses, and what the sponsor does."""

from typing import Any

import pandas as pd

from nursery.analysis.compare.compare import Comparison
from nursery.report import style
from nursery.report.charts import BORN
from nursery.report.cohorts import NEGLIGIBLE
from nursery.report.compare.findings import (
    Row,
    amount,
    cohorts_of,
    is_pooled,
    makes_good,
    moves_value,
    rows,
    side,
)
from nursery.report.fairness.charts import by_birth
from nursery.report.page import Section
from nursery.report.style import axis, chart
from nursery.report.text import Column, money, percent
from nursery.wording import Text, say, sentences

_ITEMS = {
    "contributions": say("Sponsor: contributions"),
    "opening_capital": say("Sponsor: opening capital"),
    "top_ups": say("Sponsor: top-ups"),
    "owed_at_horizon": say("Sponsor: deficit at the horizon"),
    "gross_cost": say("Sponsor: gross cost"),
    "surplus_at_horizon": say("Surplus left"),
    "net_cost": say("Sponsor: net cost"),
}
_POOLED_ITEMS = _ITEMS | {
    "surplus_at_horizon": say("Surplus left; if pooled, to later members"),
    "net_cost": say("Net cost, to the sponsor and later members"),
}


def later_plans(result: Comparison) -> list[Row]:
    return rows(result)[1 : len(result.plans)]


def changes(result: Comparison, row: Row) -> pd.DataFrame:
    """Its cohorts, with the change in market value as a share of that under the first plan."""
    table, before = cohorts_of(result, row), cohorts_of(result, rows(result)[0])["market_value"]
    before = before.where(before > 0)
    return table.assign(
        share=table["market_value_change"] / before,
        share_standard_error=table["market_value_change_standard_error"] / before,
    )


def _cost(result: Comparison, row: Row) -> pd.DataFrame:
    name: str = row["design"]
    return result.cost[result.cost["design"] == name].set_index("item")


def _members(result: Comparison, row: Row) -> Text:
    change, error = row["members_change"], row["members_change_standard_error"]
    fields = {
        "first": rows(result)[0]["design"],
        "design": row["design"],
        "amount": amount(result, abs(change)),
        "error": amount(result, error),
    }
    if not moves_value(result, row):
        return say(
            "Moving from {first} to {design} makes no clear change to the market value of all "
            "members' benefits together (standard error {error}).",
            **fields,
        )
    if change > 0:
        return say(
            "Moving from {first} to {design} raises the market value of members' benefits by "
            "{amount} (standard error {error}).",
            **fields,
        )
    return say(
        "Moving from {first} to {design} lowers the market value of members' benefits by {amount} "
        "(standard error {error}).",
        **fields,
    )


def gains_and_losses(result: Comparison, row: Row) -> Text:
    """At market value, leavers included."""
    gain, loss = (side(result, changes(result, row), "share", sign) for sign in (1, -1))
    return sentences(
        _members(result, row),
        say(
            "It takes value from {count} of {total} cohorts: {cohorts}. The largest loss is {most} "
            "of their benefits, for {cohort}.",
            **loss,
        )
        if loss
        else None,
        say(
            "It gives value to {count} of {total} cohorts: {cohorts}. The largest gain is {most} "
            "of their benefits, for {cohort}.",
            **gain,
        )
        if gain
        else None,
        say(
            "Welfare moves the other way. Unlike market value, it counts risk and the return "
            "expected for bearing it, and gives each member who retires the same weight."
        )
        if moves_value(result, row) and row["mean_gain"] * row["members_change"] < 0
        else None,
    )


def _others(result: Comparison, row: Row) -> Text | None:
    """The part of the change in net cost that the cohorts shown do not account for."""
    net = _cost(result, row).loc["net_cost"].to_dict()
    rest, error = net["change"] - row["members_change"], net["change_standard_error"]
    if abs(rest) <= max(
        2 * (error + row["members_change_standard_error"]), NEGLIGIBLE * result.payroll
    ):
        return None
    if rest > 0:
        return say(
            "Pensioners at launch and the managers gain {amount} between them.",
            amount=amount(result, rest),
        )
    return say(
        "Pensioners at launch and the managers lose {amount} between them.",
        amount=amount(result, -rest),
    )


def _deficit(result: Comparison, row: Row) -> Text | None:
    if not result.opening_deficit > 0:
        return None
    deficit = amount(result, result.opening_deficit)
    if makes_good(rows(result)[0]) and makes_good(row):
        return say(
            "Today's deficit of {deficit} is counted once on each side, so the move neither saves "
            "nor adds it.",
            deficit=deficit,
        )
    return say(
        "Both plans start with today's deficit of {deficit}. In one with no top-ups, whatever "
        "fixed contributions do not make good falls on members and pensioners.",
        deficit=deficit,
    )


def _later(result: Comparison, row: Row) -> Text | None:
    """What a pooled plan passes between the cohorts shown and those who join after them."""
    if not is_pooled(row) or abs(row["net_cost_share"] - row["gross_cost_share"]) <= NEGLIGIBLE:
        return None
    gap = row["net_cost"] - row["gross_cost"]
    fields = {
        "design": row["design"],
        "amount": amount(result, abs(gap)),
        "year": result.last_entry_year,
    }
    if gap > 0:
        return say(
            "In {design}, members who join after {year} pay {amount} toward earlier members' "
            "benefits. The sponsor does not, so that is left out of its cost here.",
            **fields,
        )
    return say(
        "In {design}, {amount} is left to members who join after {year}. The sponsor cannot claim "
        "it, so it is not taken off its cost here.",
        **fields,
    )


def sponsors_change(result: Comparison, row: Row) -> Text:
    gross, first = _cost(result, row)["change"]["gross_cost"], rows(result)[0]
    fields = {
        "design": row["design"],
        "amount": amount(result, abs(gross)),
        "before": percent(first["gross_cost_share"], 2),
        "after": percent(row["gross_cost_share"], 2),
    }
    whole = (
        say(
            "The move to {design} raises the sponsor's gross cost by {amount}, from {before} of "
            "payroll to {after}.",
            **fields,
        )
        if gross > 0
        else say(
            "The move to {design} lowers the sponsor's gross cost by {amount}, from {before} of "
            "payroll to {after}.",
            **fields,
        )
    )
    if abs(gross) <= 1e-9 * abs(first["gross_cost"]):
        whole = say(
            "The move to {design} leaves the sponsor's gross cost at {after} of payroll.", **fields
        )
    # A pooled plan's surplus is never the sponsor's, and nor is its deficit.
    own = [each["gross_cost" if is_pooled(each) else "net_cost"] for each in (first, row)]
    fields = {"amount": amount(result, abs(own[1] - own[0]))}
    after = (
        say("Net of the surplus left, the cost rises by {amount}.", **fields)
        if own[1] > own[0]
        else say("Net of the surplus left, the cost falls by {amount}.", **fields)
    )
    if is_pooled(first) or is_pooled(row):
        kept = after if abs(own[1] - own[0] - gross) > NEGLIGIBLE * result.payroll else None
        after = sentences(kept, *(_later(result, each) for each in (first, row)))
    return sentences(whole, after, _others(result, row), _deficit(result, row))


def section(result: Comparison, row: Row) -> Section:
    """A chart by cohort, and the totals under both plans."""
    first, table = rows(result)[0], changes(result, row)
    traces = [
        *by_birth(table, "share", say("Market value of benefits"), style.ORANGE, False),
        *by_birth(table, "gain_over_first", say("Equivalent pension"), style.BLUE, True),
    ]
    benefits = [cohorts_of(result, each)["market_value"].sum() for each in (first, row)]
    change = row["members_change"], row["members_change_standard_error"]
    lines: list[tuple[Any, ...]] = [(say("Members' benefits"), *benefits, *change)]
    before, after = _cost(result, first), _cost(result, row)
    for item, name in (_POOLED_ITEMS if is_pooled(first) or is_pooled(row) else _ITEMS).items():
        values = (
            before["value"][item],
            *after.loc[item][["value", "change", "change_standard_error"]],
        )
        if any(values):
            lines.append((name, *values))
    formats = {
        "item": Column(say("Market value, {currency}", currency=result.plans[0].members.currency)),
        "before": Column(first["design"], "s"),
        "after": Column(row["design"], "s"),
        "change": Column(say("Change"), "s"),
        "error": Column(say("Standard error"), "s"),
    }
    cells = [(name, *map(money, values)) for name, *values in lines]
    return Section(
        say("The move from {first} to {design}", first=first["design"], design=row["design"]),
        say(
            "Each cohort's change; those already retired are not among them. Market value covers "
            "all that it receives, leavers' benefits included. The equivalent pension is that of a "
            "member who stays to retirement. The net cost changes by as much as these benefits "
            "do, but for managers' charges and the pensions already in payment."
        ),
        [chart(traces, axis(BORN, "d"), axis(say("Change"), ".1~%", rangemode="tozero"))],
        pd.DataFrame(cells, columns=list(formats), dtype=object),
        formats,
    )
