"""The report of a sizing: its findings, its charts and its page."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nursery.designs.nursery.sizing.confirmation import PENSION_YEARS
from nursery.designs.nursery.sizing.size import Sizing
from nursery.plan.saving import plan_text
from nursery.plan.schema import Plan
from nursery.report import style
from nursery.report.bundle import write_bundle
from nursery.report.charts import money_axis
from nursery.report.layouts.analyses import SIZE
from nursery.report.page import Page, Section
from nursery.report.style import Chart, axis, bars, chart, line
from nursery.report.text import cell, heading, money
from nursery.wording import say, sentences

RISK_FORMATS = {"risk": "", "guaranteed": ".2%", "with_profits": ".2%"}
_MARGIN = "Risk margin, % of the balance"
_CONTENTS = {
    "risks": "The margin for each risk alone, as a share of the balance converted.",
    "by_chance": "The capital, in {money}, and the margins for each chance of running out.",
    "by_horizon": "The capital, in {money}, and the margin for each horizon in years.",
    "reserve_search": "Market values at launch in {money}, at each levy tried.",
    "reserve_cohorts": "Market values at launch in {money}, in total by age at launch, at the "
    "self-financing levy; if there is none, at the plan's own.",
}


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _fresh(part: Mapping[str, Any]) -> str:
    return (
        f"{part['fresh_chance']:.2%} of fresh scenarios "
        f"(standard error {part['fresh_chance_standard_error']:.2%})"
    )


def _buffer_finding(plan: Plan, summary: Mapping[str, Any]) -> str:
    buffer, currency, rule = summary["buffer"], summary["currency"], plan.levelling.rule
    if rule == "none" and not summary["buffer_capital"]:
        return "The plan has no levelling, and needs no buffer capital."
    cuts = rule == "reserve" or (rule == "collar" and plan.buffer.when_empty == "cut")
    goal = (
        f"the chance of {'a cut in subsidies' if cuts else 'a call on the sponsor'} by "
        f"{summary['price_year'] + summary['horizon']} within {_percent(summary['max_call'])}"
    )
    own = f"With the plan's own {buffer['stated']:.4g} the chance is {buffer['stated_chance']:.1%}."
    if math.isnan(summary["buffer_capital"]):
        return f"No opening capital that the plan allows keeps {goal}. {own}"
    error = summary["buffer_capital_standard_error"]
    return (
        f"An opening {'reserve' if rule == 'reserve' else 'buffer'} of "
        f"{money(summary['buffer_capital'], currency)} (standard error "
        f"{money(error, currency) if math.isfinite(error) else 'unknown'}) keeps {goal}. That is "
        f"buffer.capital = {cell(buffer['capital'], '.5f')} times payroll. It ran out in "
        f"{_fresh(buffer)}. {own}"
    )


def _margin_findings(summary: Mapping[str, Any]) -> Iterator[str]:
    if capital := summary["payout_capital"]:
        yield (
            "The payout fund must also open with the sized margin on the pensions already in "
            f"payment. That is {money(capital, summary['currency'])} of capital, or "
            f"{capital / summary['payroll']:.3f} times payroll, on top of the buffer."
        )
    guaranteed, shared = summary["guaranteed"], summary["with_profits"]
    confidence, end = _percent(summary["confidence"]), summary["price_year"] + summary["horizon"]
    for part, opening in (
        (guaranteed, "With pensions guaranteed"),
        (shared, f"With {_percent(shared['variable_share'])} of each pension with-profits"),
    ):
        goal = f"keeps the payout fund out of deficit to {end} with {confidence} confidence"
        if math.isnan(part["risk_margin"]):
            yield f"{opening}, no risk margin that the plan allows {goal}."
            continue
        text = (
            f"{opening}, a risk margin of {part['risk_margin']:.3%} (standard error "
            f"{cell(part['standard_error'], '.3%')}) {goal}. It had a deficit in {_fresh(part)}."
        )
        if part is shared and shared["pension_cut"] > 1e-9:
            years = min(PENSION_YEARS, summary["horizon"] + 1)
            text += (
                f" Pensioners bear the risk instead: in its first {years}"
                f" years a pension paid from launch dips by {shared['median_pension_cut']:.1%} in "
                f"the median, and by at most {shared['pension_cut']:.1%} with that confidence."
            )
        yield text


def _basis_finding(basis: Mapping[str, Any]) -> str:
    market = say(
        "The margin rests on two assumed standard deviations: {gap:.2%} for the gap between the "
        "interest rate fixed for conversion and the market's, and {tracking:.2%} a year for the "
        "bonds' tracking error.",
        gap=basis["rate_gap_volatility"],
        tracking=basis["tracking_error"],
    )
    trend = {"times": basis["longevity_risk"], "years": basis["trend_years"]}
    if not basis["longevity_risk"]:
        longevity = say("It covers no longevity risk.")
    elif basis["drift_error"]:
        longevity = say(
            "For longevity it covers the yearly shocks of a trend fitted to {years} years, at "
            "{times:.0%} of their size, and the error in that trend's rate of improvement.",
            **trend,
        )
    else:
        longevity = say(
            "For longevity it covers the yearly shocks of a trend fitted to {years} years, at "
            "{times:.0%} of their size, and takes that trend's rate of improvement as known: "
            "payout.drift_error = true adds the error in it.",
            **trend,
        )
    left_out = say(
        "It does not cover members who live longer than the table says, or chance in the number "
        "of deaths, and it assumes that the fund never pays out a surplus to the sponsor."
    )
    return sentences(market, longevity, left_out)


def _mortality_finding(plan: Plan, summary: Mapping[str, Any]) -> str:
    fall = summary["mortality_fall"]
    new = say(
        "If death rates fell by {size:.0%} at once, at every age and for good, that alone would "
        "use up a margin of {margin:.2%} on a pension bought at {age} at launch.",
        size=fall["size"],
        margin=fall["risk_margin"],
        age=plan.members.retirement_age,
    )
    if not fall["cost"] > 0:
        return new
    in_payment = say(
        "The pensions already in payment would cost {cost} more, or {share:.1%} of their value, "
        "against an opening surplus of {surplus}.",
        cost=money(fall["cost"], summary["currency"]),
        share=fall["share_of_liabilities"],
        surplus=money(summary["payout_capital"], summary["currency"]),
    )
    return sentences(new, in_payment)


def _levy(terms: Mapping[str, float], gains: str) -> str:
    parts = []
    for key, base in (("gains_share", gains), ("contribution_share", "contributions")):
        if terms[key]:
            error = terms.get(f"{key}_standard_error")
            known = "" if error is None else f" (standard error {error:.3%})"
            parts.append(f"{terms[key]:.3%} of {base}{known}")
    return " and ".join(parts) or "nothing"


def _reserve_findings(plan: Plan, summary: Mapping[str, Any]) -> Iterator[str]:
    gains = {
        "total": say("gains"),
        "excess": say("gains above cash"),
        "fund-excess": say("the fund's gains above cash"),
    }[plan.reserve.gains]
    for key, opening in (
        ("self_financing", "The reserve is self-financing at a levy of {}."),
        ("as_stated", "The plan's own levy is {}."),
    ):
        if terms := summary["reserve"][key]:
            levies, guarantee, error, cuts = (
                money(terms[name], summary["currency"])
                for name in ("levies", "guarantee", "difference_standard_error", "cuts")
            )
            yield (
                f"{opening.format(_levy(terms, gains))} On fresh paths the levies are worth "
                f"{levies} and the guarantee {guarantee} (standard error of the gap {error}), of "
                f"which {cuts} is cut. With the plan's own opening reserve, the real-world chance "
                f"of a cut at some time is {terms['chance_of_cut']:.1%}."
            )


def findings(result: Sizing) -> list[str]:
    summary = result.summary()
    reserve = _reserve_findings(result.plan, summary) if summary["reserve"] else ()
    return [
        _buffer_finding(result.plan, summary),
        *_margin_findings(summary),
        _basis_finding(summary["margin_basis"]),
        _mortality_finding(result.plan, summary),
        *reserve,
    ]


def risk_table(result: Sizing) -> pd.DataFrame:
    return result.tables["risks"].assign(risk=lambda table: table["risk"].map(heading))


def capital_by_chance(plan: Plan, table: pd.DataFrame, limit: float) -> Chart:
    table = table[np.isfinite(table["buffer_capital"])]
    divisor, unit = money_axis(plan, table["buffer_capital"].max())
    capital, chosen = table["buffer_capital"] / divisor, np.isclose(table["chance"], limit)
    point: dict[str, Any] = {"mode": "markers", "marker": {"size": 11, "color": style.RED}}
    traces = [
        line(table["chance"], capital, "Capital needed", style.BLUE),
        line(table["chance"][chosen], capital[chosen], "At the limit", style.RED, **point),
    ]
    ticks = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5]
    chances = axis("Chance of running out", ".1%", type="log", tickvals=ticks)
    return chart(traces, chances, axis(unit, rangemode="tozero"))


def capital_by_horizon(plan: Plan, table: pd.DataFrame) -> Chart:
    divisor, unit = money_axis(plan, table["buffer_capital"].max())
    trace = line(table["horizon"], table["buffer_capital"] / divisor, "Capital", style.BLUE)
    return chart([trace], axis("Horizon, years", "d"), axis(unit, rangemode="tozero"))


def margin_by_risk(risks: pd.DataFrame) -> Chart:
    traces = [
        bars(risks["risk"], risks["guaranteed"], "Guaranteed", style.BLUE),
        bars(risks["risk"], risks["with_profits"], "With-profits", style.ORANGE),
    ]
    return chart(traces, axis(""), axis(_MARGIN, ".1%"))


def margin_by_horizon(table: pd.DataFrame) -> Chart:
    trace = line(table["horizon"], table["guaranteed_margin"], "Guaranteed", style.BLUE)
    return chart([trace], axis("Horizon, years", "d"), axis(_MARGIN, ".1%", rangemode="tozero"))


def reserve_values(plan: Plan, table: pd.DataFrame, key: str, x: dict[str, Any]) -> Chart:
    """The market values of levies, guarantee and cuts against the column `key`."""
    colours = {"levies": style.BLUE, "guarantee": style.ORANGE, "cuts": style.RED}
    divisor, unit = money_axis(plan, table[list(colours)].max().max())
    traces = [
        line(
            table[key],
            table[name] / divisor,
            heading(name),
            colour,
            "dot" if name == "cuts" else "solid",
        )
        for name, colour in colours.items()
    ]
    return chart(traces, x, axis(unit, rangemode="tozero"))


def _sections(result: Sizing) -> Iterator[Section]:
    plan, tables = result.plan, result.tables
    capital = tables["by_chance"]["buffer_capital"]
    if capital[np.isfinite(capital)].any():
        horizons = tables["by_horizon"].dropna()
        yield Section(
            "The opening buffer",
            "The capital, held in cash, that each chance of running out calls for."
            + " The second chart holds the limit and moves the horizon." * (len(horizons) > 1),
            [capital_by_chance(plan, tables["by_chance"], result.summary()["max_call"])]
            + ([capital_by_horizon(plan, horizons)] if len(horizons) > 1 else []),
        )
    yield Section(
        "The risk margin",
        "Each risk is sized alone. The interaction is the total less their sum, and is negative "
        "where they diversify. The second chart shows the guaranteed margin at shorter horizons.",
        [margin_by_risk(risk_table(result)), margin_by_horizon(tables["by_horizon"])],
        risk_table(result),
        RISK_FORMATS,
    )
    if "reserve_search" in tables:
        search = tables["reserve_search"]
        key = "gains_share" if search["gains_share"].any() else "contribution_share"
        solved = bool(result.summary()["reserve"]["self_financing"])
        yield Section(
            "The levy that pays for the guarantee",
            "Market values for all who convert within the projection. The reserve is "
            "self-financing where the levies meet the guarantee. The second chart shows who pays "
            f"and who is covered at {'that' if solved else 'the stated'} levy.",
            [
                reserve_values(plan, search, key, axis(heading(key), ".2~%")),
                reserve_values(
                    plan,
                    tables["reserve_cohorts"],
                    "age",
                    axis("Age at launch (later joiners are below the entry age)", "d"),
                ),
            ],
        )


def size_page(result: Sizing) -> Page:
    summary = result.summary()
    capital = result.buffer_capital
    return Page(
        title=f"{summary['name']}: capital and margin",
        subtitle=f"Sized on {summary['scenarios']:,} scenarios and confirmed on as many more. "
        f"Money is in {summary['currency']} at {summary['price_year']} prices.",
        figures=[
            (
                "-" if math.isnan(capital) else money(capital, summary["currency"]),
                "Opening buffer",
            ),
            (cell(summary["buffer"]["capital"], ".3f"), "Times payroll"),
            (cell(result.risk_margin, ".2%"), "Risk margin"),
            (
                money(summary["payout_capital"], summary["currency"]),
                "Opening surplus of the payout fund",
            ),
        ],
        findings=findings(result),
        notices=result.notices,
        sections=list(_sections(result)),
    )


def write_size(result: Sizing, folder: Path) -> Path:
    """Write the report, its tables, the summary and `sized.toml`. Returns the report's path."""
    summary = result.summary()
    unit = f"{summary['currency']} at {summary['price_year']} prices"
    rows = [(name, _CONTENTS[name].format(money=unit)) for name in result.tables]
    tables = {"contents": pd.DataFrame(rows, columns=["table", "contents"]), **result.tables}
    extra = {"sized.toml": plan_text(result.sized_plan)}
    return write_bundle(
        folder, size_page(result), tables, summary, extra, layout=SIZE, plan=result.plan
    )
