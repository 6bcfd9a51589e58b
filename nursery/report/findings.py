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
    if not summary["cohort"]["joins"]:
        return f"a member aged {age} in {year}"
    entry_age = result.plan.members.entry_age
    return f"a member who joins at {entry_age} in {year + entry_age - age}"


def _pension(result: "Result", summary: Mapping[str, Any]) -> str:
    rate, last = summary["replacement_rate"], result.tables["cohorts"].iloc[-1]
    pension = money(summary["pension"]["p50"], summary["currency"])
    text = (
        f"For {who(result)}, the median first pension is {percent(rate['p50'])} of final salary, "
        f"or {pension} a year. In 9 scenarios out of 10 it lies between {percent(rate['p5'])} and "
        f"{percent(rate['p95'])}."
    )
    if last["age"] != summary["cohort"]["age"] and math.isfinite(last["p50"]):
        year = int(last["retirement_year"])
        text += f" For those who retire in {year} the median is {percent(last['p50'])}."
    indexed = result.plan.conversion.indexation == "prices"
    text += " Pensions follow prices" if indexed else " Pensions do not rise with prices"
    if variable := result.plan.payout.variable_share:
        return (
            f"{text}, and {percent(variable, 0)} of each moves with the payout fund and can be cut."
        )
    return f"{text}." if indexed else f"{text}, so inflation wears them down."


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
                f"to that member, {percent(terms['put'] / terms['account_value'])} of the account"
                f"{', if it is paid in full' * bool(summary['chance_of_any_cut'])}."
            )
        yield f"{floor}, and {paid}.{worth}"
    rate, plain = summary["replacement_rate"], summary["unlevelled_replacement_rate"]
    given_up = terms["expected_return_given_up"]
    yield (
        f"A subsidy is due in {chance(terms['chance_of_floor'], scenarios)}. Levelling moves "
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
            " When it is empty subsidies are cut. Some cohort suffers that in "
            f"{chance(summary['chance_of_any_cut'], summary['scenarios'])}, and the one most "
            f"exposed in {percent(worst)}."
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
    lines.append(_payout(result, summary))
    return [*lines, total_income_finding(result)] if "public" in summary else lines


def _payout(result: "Result", summary: Mapping[str, Any]) -> str:
    ages, margin = summary["pooling_age"], percent(result.plan.conversion.risk_margin, 2)
    text = (
        f"Pensions are paid at least to age {ages['male']} for men and {ages['female']} for women, "
        f"and for life after. The risk margin is {margin}"
    )
    if capital := summary["payout_capital"]:
        surplus = money(capital, summary["currency"])
        text += f", and the payout fund opens with a surplus of {surplus} from the sponsor"
    calls = _calls(summary["payout_top_up"], summary)
    return f"{text}. The sponsor has to top up the payout fund {calls}."


def headline_figures(result: "Result") -> list[tuple[str, str]]:
    summary = result.summary()
    rate, terms, years = summary["replacement_rate"], summary["levelling"], summary["years"]
    figures = [
        (percent(rate["p50"]), "median pension, as a share of final salary"),
        (percent(rate["p5"]), "in the bad case, 1 scenario in 20"),
    ]
    if math.isfinite(terms.get("cap", math.inf)):
        floor = f"a floor of {percent(terms['floor'], 2)}" if terms["floor"] > -1 else "no floor"
        figures.append((percent(terms["cap"], 2), f"cap, with {floor}"))
    if cut := summary["chance_of_any_cut"]:
        figures.append((percent(cut), f"chance of a cut in subsidies in {years} years"))
    call = percent(summary["chance_of_any_call"])
    return [*figures, (call, f"chance that either fund calls on the sponsor in {years} years")]
