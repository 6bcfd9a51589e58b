"""Who gains and who pays at market value."""

from collections.abc import Iterator

import pandas as pd

from nursery.analysis.fairness import FairnessResult
from nursery.report.charts import money_unit
from nursery.report.cohorts import cohort, cohorts
from nursery.report.fairness import charts
from nursery.report.labels import item_label, label, subject
from nursery.report.page import Board, Section, Topic
from nursery.report.text import Column, Scale, money, percent
from nursery.wording import Text, say, say_count, sentences

_OUTSIDE = ("members", "sponsor", "insurer", "managers")


def _transfer(result: FairnessResult) -> str | None:
    """The line that can move value between cohorts and the sponsor, if one is at work."""
    headlines = result.headlines
    return None if headlines.get("rule") == "none" else headlines["transfer"]


def _side(result: FairnessResult, table: pd.DataFrame, line: str, sign: int) -> Text | None:
    rows = table[table["age"].isin(result.headlines["unfair_ages"]) & (sign * table[line] > 0)]
    if rows.empty:
        return None
    most = rows.iloc[int(rows[line].abs().argmax())]
    fields = {
        "count": len(rows),
        "total": len(table),
        "cohorts": cohorts(result.plan, rows["age"]),
        "share": percent(abs(most[line]), 2),
        "cohort": cohort(result.plan, most["age"]),
    }
    if sign < 0:
        return say(
            "It takes from {count} of {total} cohorts: {cohorts}. The largest loss is {share} of "
            "contributions, for {cohort}.",
            **fields,
        )
    return say(
        "It gives to {count} of {total} cohorts: {cohorts}. The largest gain is {share} of "
        "contributions, for {cohort}.",
        **fields,
    )


def verdict(result: FairnessResult) -> Text:
    """Whether any cohort pays for another, or is paid for by the sponsor."""
    table, line = charts.shares(result.tables["cohorts"]), _transfer(result)
    if line is None:
        return say(
            "The plan has no levelling or benefit formula, so at market value no cohort gains or "
            "loses by one."
        )
    if not result.headlines["unfair_ages"]:
        return say(
            "{mechanism} is fair: for each of {total} cohorts its market value is zero within "
            "sampling error. The largest is {largest} of contributions, and the largest standard "
            "error {error}. That is at market prices only, and a cohort may still be better or "
            "worse off for it.",
            mechanism=subject(line),
            total=len(table),
            largest=percent(table[line].abs().max(), 2),
            error=percent(table[f"{line}_standard_error"].max(), 2),
        )
    return sentences(
        say(
            "{mechanism} does not give each cohort the market value of its contributions.",
            mechanism=subject(line),
        ),
        *(_side(result, table, line, sign) for sign in (-1, 1)),
    )


def _party(party: str, total: float, currency: str) -> Text:
    fields = {"party": subject(party), "amount": money(abs(total), currency)}
    if party == "members":
        if total > 0:
            return say("At market value, members get {amount} more than they pay in.", **fields)
        return say("At market value, members get {amount} less than they pay in.", **fields)
    if party == "managers":
        return say("The managers take {amount}.", **fields)
    if party in _OUTSIDE:
        if total > 0:
            return say("{party} gains {amount}.", **fields)
        return say("{party} puts in {amount}.", **fields)
    if total < 0:
        return say("{party} is left with a deficit of {amount}.", **fields)
    return say("{party} is left with a surplus of {amount}.", **fields)


def sponsors_cost(result: FairnessResult) -> Text:
    """Each party's total. An opening deficit was owed already, and is not part of the sponsor's."""
    table, currency = result.tables["parties"], result.plan.members.currency
    totals = table[table["item"] == "total"].set_index("party")["value"]
    order = sorted(map(str, totals.index), key=lambda party: party not in _OUTSIDE)
    told = [_party(p, totals[p], currency) for p in order if totals[p] or p == "members"]
    own = table[(table["party"] == "sponsor") & table["item"].str.endswith("_capital")]
    if (deficit := own["value"].sum()) > 0:
        told.append(
            say(
                "The sponsor must also make good the opening deficit of {amount}, which it owes "
                "already.",
                amount=money(deficit, currency),
            )
        )
    return sentences(*told)


def _figures(result: FairnessResult) -> Iterator[tuple[str, str]]:
    if line := _transfer(result):
        count, total = len(result.headlines["unfair_ages"]), len(result.tables["cohorts"])
        yield (
            say("{count} of {total}", count=count, total=total),
            say("{mechanism}: cohorts that gain or lose, at market value", mechanism=label(line)),
        )


def sample_accounts(result: FairnessResult) -> Section:
    """About a dozen evenly spaced cohorts' accounts, as shares of contributions."""
    table, line = charts.shares(result.tables["cohorts"]), _transfer(result)
    formats = {"age": Column(say("Age"), "d")}
    for name in (*result.headlines["lines"], "net"):
        if name == line or table[name].any():
            formats[name] = Column(label(name), ".2%")
        if name == line:
            formats[f"{name}_standard_error"] = Column(say("Standard error"), ".2%")
    title = say("Market value as a share of contributions, by age at launch (--json has every age)")
    return Section(title, table=table.iloc[:: max(len(table) // 10, 1)], formats=formats)


def _parties_section(result: FairnessResult) -> Section:
    parties = result.tables["parties"]
    parties = parties[(parties["value"] != 0) | (parties["item"] == "total")]
    alone = parties.groupby("party")["item"].transform("size") == 2
    parties = parties[~alone | (parties["item"] != "total")]
    scale = Scale(parties["value"].abs().max() / 10)
    owed = say("Opening deficit, owed already")
    rows = [
        (
            label(party),
            owed if item.endswith("_capital") and value > 0 else item_label(party, item),
            *(scale.figure(amount, ",.1f") for amount in (value, error)),
        )
        for party, item, value, error in parties[
            ["party", "item", "value", "standard_error"]
        ].values
    ]
    return Section(
        say("The parties add up to zero"),
        say(
            "Each is valued from its own flows ({unit}). A fund is shown with what it holds at the "
            "horizon, beyond what it owes.",
            unit=money_unit(result.plan, scale),
        ),
        table=pd.DataFrame(
            rows, columns=["party", "item", "value", "standard_error"], dtype=object
        ),
        formats={
            "party": Column(say("Party")),
            "item": Column(say("Item")),
            "value": Column(say("Value"), "s"),
            "standard_error": Column(say("Standard error"), "s"),
        },
    )


def _sections(result: FairnessResult) -> Iterator[Section]:
    tables, still_open = result.tables, (result.tables["other_cohorts"]["status"] == "open").sum()
    later = say_count(
        "The {count} cohort still saving at the horizon counts in the totals below.",
        "The {count} cohorts still saving at the horizon count in the totals below.",
        still_open,
    )
    basis = say(
        "The market value at launch of what each cohort gets beyond its contributions, leavers "
        "included, on scenarios that played no part in setting the plan's terms. Neighbouring "
        "cohorts share scenarios, so their errors move together."
    )
    yield Section(
        say("What each generation gains or pays"),
        sentences(basis, later if still_open else None),
        [charts.accounts_chart(tables["cohorts"], result.headlines["lines"], _transfer(result))],
    )
    yield _parties_section(result)


def _cut_findings(result: FairnessResult) -> Iterator[str]:
    table = charts.shares(result.tables["cohorts"])
    if table["subsidies_cut"].any():
        most = table.iloc[int(table["subsidies_cut"].argmax())]
        cut = say(
            "Subsidies are cut when the buffer is empty. At market value that costs {cohort} the "
            "most, {share} of contributions. A cohort's chance of a cut is at most {chance}.",
            cohort=cohort(result.plan, most["age"]),
            share=percent(most["subsidies_cut"], 2),
            chance=percent(result.tables["cuts"]["chance_of_cut"].max()),
        )
        yield Board.GAINS(cut)


def _cut_sections(result: FairnessResult) -> Iterator[Section]:
    if result.tables["cohorts"]["subsidies_cut"].any():
        yield Section(
            say("Who loses when subsidies are cut"),
            say(
                "An empty buffer pays less than the floor promised. The market value of that loss "
                "is high beside its chance, because it falls in bad times."
            ),
            [charts.cuts_chart(result.tables["cohorts"], result.tables["cuts"])],
        )


VALUES: Topic[FairnessResult] = Topic(
    "parties",
    lambda result: [Board.ANSWER(verdict(result)), Board.COST(sponsors_cost(result))],
    _figures,
    _sections,
)
CUTS = Topic("cuts", _cut_findings, sections=_cut_sections)
