"""A run's findings, in words and numbers."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from nursery.report.text import cell, money
from nursery.report.total_income import total_income_finding

if TYPE_CHECKING:
    from nursery.analysis.run import Result


def percent(value: float, digits: int = 1) -> str:
    return cell(value, f".{digits}%")


def chance(value: float, scenarios: int) -> str:
    """A share of scenarios, never rounded to a misleading zero."""
    if value == 0:
        return f"none of the {scenarios:,} scenarios"
    return f"{percent(value, 1 if value >= 0.001 else 3)} of scenarios"


def who(result: "Result") -> str:
    """The cohort that the headline figures describe."""
    summary = result.summary()
    age, year = summary["cohort"]["age"], summary["price_year"]
    if age > result.plan.members.entry_age:
        return f"a member aged {age} in {year}"
    entry_age = result.plan.members.entry_age
    return f"a member who joins at {entry_age} in {year + entry_age - age}"


def _pension(result: "Result", summary: Mapping[str, Any]) -> str:
    rate, pension = (
        summary["replacement_rate"],
        money(summary["pension"]["p50"], summary["currency"]),
    )
    return (
        f"For {who(result)}, the median first pension is {percent(rate['p50'])} of final salary, "
        f"or {pension} a year. In 9 scenarios out of 10 it lies between {percent(rate['p5'])} and "
        f"{percent(rate['p95'])}."
        + (
            " It is then fixed in money, so inflation wears it down."
            if result.plan.conversion.indexation == "none"
            else " It then follows prices."
        )
    )


def _levelling(result: "Result", summary: Mapping[str, Any]) -> Iterator[str]:
    terms, scenarios = summary["levelling"], summary["scenarios"]
    if terms["rule"] == "none":
        return
    if "floor" in terms:
        settings = result.plan.levelling
        basis = "above inflation" if settings.basis == "real" else "in money"
        floor = f"The floor is {percent(terms['floor'], 2)} a year {basis}"
        if terms["floor"] <= -1:
            floor = "There is no floor"
        if terms["rule"] == "reserve":
            paid = "a levy on accounts fills the reserve that pays for it"
        elif math.isinf(terms["cap"]):
            paid = "there is no cap"
        else:
            paid = f"the {'fair ' * (settings.cap == 'fair')}cap is {percent(terms['cap'], 2)}"
            if terms["cap_standard_error"] > 0:
                paid += f" (standard error {terms['cap_standard_error'] * 100:.2f} points)"
        worth = ""
        if terms["put"] > 0:
            worth = (
                f" At market prices the floor is worth {money(terms['put'], summary['currency'])} "
                f"to that member, {percent(terms['put'] / terms['account_value'])} of the account."
            )
        yield f"{floor}, and {paid}.{worth}"
    rate, plain = summary["replacement_rate"], summary["unlevelled_replacement_rate"]
    given_up = terms["expected_return_given_up"]
    yield (
        f"Levelling raises the balance in {chance(terms['chance_of_floor'], scenarios)}. It moves "
        f"the bad case (1 in 20) from {percent(plain['p5'])} of final salary to "
        f"{percent(rate['p5'])}, and the good case from {percent(plain['p95'])} to "
        f"{percent(rate['p95'])}. It {'costs' if given_up >= 0 else 'adds'} "
        f"{abs(given_up) * 100:.2f} points a year of expected real return, leaving "
        f"{percent(terms['expected_return'], 2)}."
    )


def _calls(calls: Mapping[str, float], summary: Mapping[str, Any]) -> str:
    text = f"in {chance(calls['probability'], summary['scenarios'])} over {summary['years']} years"
    if calls["probability"]:
        size = money(calls["mean_if_called"], summary["currency"])
        text += f", paying {size} in all on average when it does"
    return text


def _buffer(result: "Result", summary: Mapping[str, Any]) -> Iterator[str]:
    currency, calls = summary["currency"], summary["sponsor_call"]
    if summary["levelling"]["rule"] == "none" and not calls["probability"]:
        return
    text = (
        f"The buffer fund opens with {money(summary['buffer_capital'], currency)}, and its median "
        f"at the end is {money(result.tables['buffer']['p50'].iloc[-1], currency)}. The sponsor "
        f"has to top it up {_calls(calls, summary)}."
    )
    if worst := result.tables["cohorts"]["chance_of_cut"].max():
        text += (
            " When it is empty subsidies are cut: the cohort most exposed loses some in "
            f"{chance(worst, summary['scenarios'])}."
        )
    yield text


def findings(result: "Result") -> list[str]:
    """The paragraphs that open the report and that the command prints."""
    summary = result.summary()
    lines = [_pension(result, summary), *_levelling(result, summary), *_buffer(result, summary)]
    lending, currency = summary["lending"], summary["currency"]
    if lending["mean_lent"]:
        lines.append(
            f"Older members lend younger ones {money(lending['mean_lent'], currency)} in an "
            f"average year, which saves {money(lending['mean_costs_saved'], currency)} of costs."
        )
    ages = summary["pooling_age"]
    lines.append(
        f"Pensions are guaranteed to age {ages['male']} for men and {ages['female']} for women, "
        f"and paid for life after. With a risk margin of "
        f"{percent(result.plan.conversion.risk_margin)}, the sponsor has to top up the payout "
        f"fund {_calls(summary['payout_top_up'], summary)}."
    )
    return [*lines, total_income_finding(result)] if "public" in summary else lines


def headline_figures(result: "Result") -> list[tuple[str, str]]:
    summary = result.summary()
    rate, terms = summary["replacement_rate"], summary["levelling"]
    figures = [
        (percent(rate["p50"]), "median pension, as a share of final salary"),
        (percent(rate["p5"]), "in the bad case, 1 scenario in 20"),
    ]
    if math.isfinite(terms.get("cap", math.inf)):
        figures.append(
            (percent(terms["cap"], 2), f"cap, for a floor of {percent(terms['floor'], 2)}")
        )
    call = percent(summary["sponsor_call"]["probability"])
    return [*figures, (call, f"chance of a sponsor call in {summary['years']} years")]
