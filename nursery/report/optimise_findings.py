"""What the optimiser found, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from nursery.analysis.search.goal import percentile_of
from nursery.analysis.search.metrics import CHARGE
from nursery.analysis.search.optimise import OptimiseResult
from nursery.analysis.search.robustness import RISK_AVERSION
from nursery.plan.cases import case_title
from nursery.report.cohorts import NEGLIGIBLE, cohort
from nursery.report.designs import ANY_CALL, Metric, pension_metric, settings_text
from nursery.report.page import Board
from nursery.report.terms import rests_on
from nursery.report.text import money, percent, rate, signed
from nursery.wording import Text, listed, say, sentences


def objective(result: OptimiseResult) -> Metric:
    summary = result.summary()
    if (level := percentile_of(summary["objective"])) is None:
        return pension_metric(result.plan, summary["best"]["metrics"]["objective"])
    label = say("replacement rate at percentile {level:g}", level=level)
    return Metric(f"replacement_rate_p{level:g}", label, ".2%")


def case_name(result: OptimiseResult, row: Mapping[str, Any]) -> str:
    if row["assumption"] != RISK_AVERSION:
        return case_title(row["assumption"], row["change"])
    aversion = result.summary()["risk_aversion"] + row["change"]
    return say("Risk aversion {aversion:g}", aversion=aversion)


def _verdict(limit: Mapping[str, Any]) -> Text:
    stated = rate(limit["limit"])
    if limit["verdict"] == "met":
        return say("That is within the limit of {limit}.", limit=stated)
    if limit["verdict"] == "broken":
        return say("That breaks the limit of {limit}.", limit=stated)
    return say("That is over the limit of {limit}, but only by sampling error.", limit=stated)


def breaks(metrics: Mapping[str, float], limits: list[dict[str, Any]]) -> bool:
    """Whether a design's `metrics` in the search are past any of the confirmation's `limits`."""
    figures = {**metrics, "behind_best_dc": -metrics.get("worst_against_best_dc_gain", 0)}
    return any(figures.get(each["metric"], 0) > each["limit"] for each in limits)


def answer(result: OptimiseResult) -> Text:
    summary, metric = result.summary(), objective(result)
    fresh = summary["confirmation"]
    own, best = fresh["own"], fresh["best"]
    gain = {"gain": signed(fresh["gain"], 2), "error": percent(fresh["gain_standard_error"], 2)}
    charged = any(abs(m["objective"] / m[metric.name] - 1) > NEGLIGIBLE for m in (own, best))
    outside = fresh["gain"] < 0 and breaks(summary["own"]["metrics"], fresh["limits"])
    return sentences(
        say(
            "On fresh scenarios the best of {count:,} designs has a {metric} of {best}, against "
            "your plan's {own}.",
            count=len(summary["designs"]),
            metric=metric.label,
            best=metric.text(best[metric.name]),
            own=metric.text(own[metric.name]),
        ),
        say(
            "After the charges for the control that pooling takes from members and for the "
            "sponsor's capital, the gain is {gain} (standard error {error}).",
            **gain,
        )
        if charged
        else say("The gain is {gain} (standard error {error}).", **gain),
        say("Your plan is itself outside the limits, so the best within them may be worse.")
        if outside
        else None,
    )


def gains_and_losses(result: OptimiseResult) -> Text:
    plan, fresh = result.plan, result.summary()["confirmation"]
    best, gains = fresh["best"], fresh["cohorts"]
    headline = cohort(plan, gains["headline"]["age"])
    return sentences(
        say(
            "As pensions are paid, its certainty equivalent against your plan's is {own} for "
            "{cohort} and {mean} on average over all members. The worst-off are {worst}, at "
            "{gain}.",
            own=signed(gains["headline"]["gain"]),
            cohort=headline,
            mean=signed(gains["mean_gain"]),
            worst=cohort(plan, gains["worst_cohort"]["age"]),
            gain=signed(gains["worst_cohort"]["gain"]),
        ),
        say(
            "Against the best individual DC with the same pension and margin, it is {own} for "
            "{cohort}, {joiners} for all joiners and {mean} on average. The worst-off are {worst}, "
            "at {gain}.",
            own=signed(best["headline_against_best_dc"]),
            cohort=headline,
            joiners=signed(best["joiners_against_best_dc"]),
            mean=signed(best["against_best_dc"]),
            worst=cohort(plan, best["worst_against_best_dc_age"]),
            gain=signed(best["worst_against_best_dc_gain"]),
        ),
        *map(_verdict, fresh["limits"][2:]),
    )


def sponsors_cost(result: OptimiseResult) -> Iterator[Text]:
    fresh, currency = result.summary()["confirmation"], result.plan.members.currency
    best, calls = fresh["best"], fresh["limits"][0]
    yield sentences(
        say(
            "The chance that either fund ever calls on the sponsor is {chance:.2%} (standard error "
            "{error:.2%}), against your plan's {own:.2%}.",
            chance=calls["value"],
            error=calls["standard_error"],
            own=fresh["own"][ANY_CALL.name],
        ),
        _verdict(calls),
        say(
            "In 1 scenario in 100 the calls add up to {amount} or more; no limit bounds their "
            "size.",
            amount=money(best["any_call_p99"], currency),
        )
        if best["any_call_p99"] > 0
        else None,
    )
    if best["buffer_capital"] or best[CHARGE]:
        yield say(
            "The sponsor seeds the buffer with {capital}. Members are charged the market value of "
            "the capital and top-ups that it does not get back, {charge} of their pensions. That "
            "takes what the buffer holds at the end to be the sponsor's; `nursery fairness` shows "
            "the gain if it is never returned.",
            capital=money(best["buffer_capital"], currency),
            charge=percent(best[CHARGE], 2),
        )


def _transfers(result: OptimiseResult) -> Text:
    transfer = result.summary()["confirmation"]["limits"][1]
    largest = say(
        "At market value, the most that any cohort gains or pays is {share:.2%} of its "
        "contributions (standard error {error:.2%}).",
        share=transfer["value"],
        error=transfer["standard_error"],
    )
    return sentences(largest, _verdict(transfer))


def other_cases(result: OptimiseResult) -> Text:
    """The cases in which a conclusion about the winner is no longer true."""
    fresh = result.summary()["confirmation"]
    rows = [row for row in result.summary()["robustness"] if not row["reason"]]

    def names(chosen: list[dict[str, Any]]) -> Text:
        return listed((case_name(result, row) for row in chosen), ";")

    told = [say("The winner was run in {count} other cases.", count=len(rows))]
    if worse := [row for row in rows if row["gain"] < -NEGLIGIBLE < fresh["gain"]]:
        told.append(say("It is worse than your plan in these: {cases}.", cases=names(worse)))
    elif fresh["gain"] > NEGLIGIBLE:
        told.append(say("It beats your plan in all of them."))
    ahead = fresh["best"]["against_best_dc"] > 0
    if flips := [row for row in rows if (row["against_best_dc"] > 0) != ahead]:
        told.append(
            say(
                "Its mean gain over the best DC changes sign in these: {cases}.", cases=names(flips)
            )
        )
    worst = min(rows, key=lambda row: row["worst_against_best_dc_gain"], default=None)
    if worst and worst["worst_against_best_dc_gain"] < -NEGLIGIBLE:
        told.append(
            say(
                "Its worst-off cohort is furthest from the best DC, at {gain}, in this: {case}.",
                gain=signed(worst["worst_against_best_dc_gain"]),
                case=case_name(result, worst),
            )
        )
    if rows and (riskiest := max(rows, key=lambda row: row[ANY_CALL.name]))[ANY_CALL.name]:
        told.append(
            say(
                "The chance of a call is highest, at {chance:.1%}, in this: {case}.",
                chance=riskiest[ANY_CALL.name],
                case=case_name(result, riskiest),
            )
        )
    return sentences(*told)


def findings(result: OptimiseResult) -> list[str]:
    best = result.summary()["best"]["parameters"]
    keys = say("The best design has {settings}.", settings=settings_text(best)) if best else None
    return [
        Board.ANSWER(answer(result), keys),
        Board.GAINS(gains_and_losses(result)),
        *map(Board.COST, sponsors_cost(result)),
        Board.GAINS(_transfers(result)),
        Board.BASIS(other_cases(result)),
        rests_on(result.plan),
    ]
