"""What a fairness analysis found, in words."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from nursery.analysis.fairness import FairnessResult
from nursery.report.fairness.charts import LABELS, LINES, shares
from nursery.report.text import cell, money


def percent(share: float, digits: int = 1) -> str:
    return cell(share, f".{digits}%")


def signed(share: float) -> str:
    return f"{share:+.1%}" if abs(share) >= 0.0005 else "0.0%"


def settled(mechanisms: pd.DataFrame) -> pd.DataFrame:
    """The headline gains: over all cohorts, with the buffer settled."""
    return mechanisms[(mechanisms["cohorts"] == "all") & (mechanisms["treatment"] == "settled")]


def _levelling(result: FairnessResult, summary: dict[str, Any]) -> Iterator[str]:
    table = shares(result.tables["cohorts"])
    unfair = table[table["age"].isin(summary["unfair_ages"])]
    if summary["rule"] == "none":
        yield "The plan has no levelling, so no cohort gains or loses by it."
    elif unfair.empty:
        yield (
            f"Levelling is fair: for each of {len(table)} cohorts its market value is zero within "
            f"sampling error. The largest is {percent(table['levelling'].abs().max(), 2)} of "
            "contributions, and the largest standard error "
            f"{percent(table['levelling_standard_error'].max(), 2)}."
        )
    else:
        sides = []
        for verb, sign in (("pay the buffer", -1), ("gain from the buffer", 1)):
            if len(rows := unfair[sign * unfair["levelling"] > 0]):
                most = rows.iloc[int(rows["levelling"].abs().argmax())]
                sides.append(
                    f"{len(rows)} of {len(table)} cohorts {verb}, by up to "
                    f"{percent(abs(most['levelling']), 2)} of contributions (those born in "
                    f"{most['birth_year']:.0f})"
                )
        yield f"Levelling is not fair at market value: {'; '.join(sides)}."
    if table["subsidies_cut"].any():
        most = table.iloc[int(table["subsidies_cut"].argmax())]
        yield (
            "Subsidies are cut when the buffer is empty. That costs a cohort up to "
            f"{percent(most['subsidies_cut'], 2)} of its contributions (those born in "
            f"{most['birth_year']:.0f}). A cohort's chance of a cut is at most "
            f"{percent(result.tables['cuts']['chance_of_cut'].max())}."
        )


def _parties(result: FairnessResult) -> str:
    table = result.tables["parties"]
    totals = table[table["item"] == "total"].set_index("party")["value"]
    amounts = {party: money(abs(v), result.plan.members.currency) for party, v in totals.items()}
    return (
        f"At market value, members {'gain' if totals['members'] > 0 else 'give up'} "
        f"{amounts['members']} and the sponsor puts in {amounts['sponsor']}. The managers take "
        f"{amounts['managers']}, the buffer is left with {amounts['buffer']}, and the payout fund "
        f"with a {'deficit' if totals['payout'] < 0 else 'surplus'} of {amounts['payout']}."
    )


def _effect(name: str, gain: float, error: float) -> str:
    subject = {"glide_path": "the glide path", "risk_margin": "the risk margin"}.get(
        name, LABELS[name].lower()
    )
    if not abs(gain) > max(2 * error, 5e-5):
        return f"{subject} has no clear effect"
    return f"{subject} {'raises' if gain > 0 else 'lowers'} it by {percent(abs(gain), 2)}"


def _welfare(result: FairnessResult, summary: dict[str, Any]) -> Iterator[str]:
    table = result.tables["mechanisms"]
    rows = settled(table).set_index("mechanism")
    effects = {
        str(name): _effect(str(name), row["gain"], row["standard_error"])
        for name, row in rows.drop("all").iterrows()
    }
    glide, whole = effects.pop("glide_path", None), rows["gain"]["all"]
    text = (
        f"At a risk aversion of {summary['risk_aversion']:g}, the certainty-equivalent pension is "
    )
    if effects:
        text += (
            f"{percent(abs(whole), 2)} {'higher' if whole > 0 else 'lower'} than in individual DC "
            "with an annuity at the bare market price, "
            f"on average over members: {'; '.join(effects.values())}."
        )
    else:
        text += "that of individual DC, since no other mechanism is on."
    yield text + (f" Against holding its mean portfolio at every age, {glide}." if glide else "")
    if "levelling" in effects:
        gains = table[table["mechanism"] == "levelling"].set_index(["cohorts", "treatment"])["gain"]
        text = (
            "Members are charged there for the sponsor's money in the buffer, and credited with "
            "what is left at the end. "
            f"Levelling's effect is {signed(gains['all', 'buffer credited'])} with the "
            f"credit alone, {signed(gains['all', 'capital charged'])} with the charge alone, and "
            f"{signed(gains['all', 'as paid'])} with neither."
        )
        if table["cohorts"].nunique() == 3:
            text += (
                f" With both, it is {signed(gains['present at launch', 'settled'])} for members "
                f"present at launch and {signed(gains['joiners', 'settled'])} for joiners."
            )
        yield text


def _joining(result: FairnessResult) -> Iterator[str]:
    if (table := result.tables.get("joining")) is None:
        return
    best = table.iloc[int(table["launch_value"].argmax())]
    fixed = result.plan.levelling.pricing == "launch"
    yield (
        f"To someone who joins in {best['entry_year']} with real yields in their {best['market']}, "
        f"the collar fixed at launch {'is' if fixed else 'would be'} worth "
        f"{percent(best['launch_value'])} of the account (standard error "
        f"{percent(best['launch_value_standard_error'])}). Set at entry, "
        + ('with levelling.pricing = "at-entry", it would be' if fixed else "as here, it is")
        + f" worth {percent(best['at_entry_value'])}."
    )


def _outcomes(result: FairnessResult, summary: dict[str, Any]) -> Iterator[str]:
    spread, funded = result.tables["spread"], result.tables["funded_status"]
    levels = summary["rule"] != "none"
    if len(spread):
        gap, plain = 100 * spread[spread["measure"] == "best_less_worst"]["p50"]
        yield (
            "Within a scenario, the median gap between the luckiest and the unluckiest "
            f"generation's replacement rate is {gap:.1f} points"
            + (f", against {plain:.1f} without levelling." if levels else ".")
        )
    rows = funded[(funded["age"] == summary["reference_age"]) & (funded["stage"] != "saving")]
    if len(rows):
        short, plain = rows["chance_below_target"]
        yield (
            f"The cohort aged {summary['reference_age']} at launch misses a target of "
            f"{percent(summary['target'])} of final salary in {percent(short)} of scenarios"
            + (f", against {percent(plain)} without levelling." if levels else ".")
        )


def sample_accounts(result: FairnessResult) -> tuple[pd.DataFrame, dict[str, str]]:
    """About a dozen evenly spaced cohorts' accounts as shares of contributions, and formats."""
    table = shares(result.tables["cohorts"])
    names = [name for name in (*LINES[1:], "net") if table[name].any()]
    formats = dict.fromkeys(("levelling", "levelling_standard_error", *names), ".2%")
    return table.iloc[:: max(len(table) // 10, 1)], {"age": "d", **formats}


def findings(result: FairnessResult) -> list[str]:
    summary = result.summary()
    return [
        *_levelling(result, summary),
        _parties(result),
        *_welfare(result, summary),
        *_joining(result),
        *_outcomes(result, summary),
    ]
