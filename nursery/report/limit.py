"""The two yardsticks, in `fairness` and `compare`: the best individual DC, and the limit."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from nursery.report import style
from nursery.report.cohorts import cohort
from nursery.report.labels import design_name
from nursery.report.page import Section, Topic
from nursery.report.text import Column, money, percent, rate, signed
from nursery.wording import Text, say, sentences

if TYPE_CHECKING:
    from nursery.analysis.compare.compare import Comparison
    from nursery.analysis.fairness import FairnessResult
    from nursery.plan.schema import Plan

_PARTS = {
    "share_of_limit": (say("Share of the limit"), style.BLUE),
    "lost_to_rest": (say("The rest"), style.ORANGE),
    "lost_to_margin": (say("Margin"), style.RED),
    "lost_to_costs": (say("Costs"), style.GREEN),
    "lost_to_constraints": (say("Constraints"), style.translucent(style.GREY, 0.5)),
}
_MEANING = say(
    "The limit is the best certainty equivalent that a cohort's contributions could buy with "
    "unlimited borrowing, constant trading in every risk and no costs. It is a bound, not a plan "
    "that could be run. Constraints are what even the best individual DC loses to it. The rest is "
    "the design's own doing, and is below zero where it does better than that DC would with the "
    "same costs and margin."
)
_PASSING = say(
    "The best DC's weights follow the long-run risk premia. While the opening curve makes bonds "
    "pay more or less than those, another glide path may beat it, and the limit gains far more "
    "by borrowing. The constraints of those who save in such years then include that gain."
)


def _chart(labels: Iterable[Any], table: pd.DataFrame, axis: dict[str, Any]) -> style.Chart:
    traces = [style.bars(labels, table[name], *shown) for name, shown in _PARTS.items()]
    shares = style.axis(say("Share of the limit"), ".0%")
    return style.chart(traces, axis, shares, barmode="relative", bargap=0.1)


def _shortfall(plan: "Plan", name: str, age: int, row: Mapping[Any, Any]) -> Text | None:
    if not math.isfinite(row["share_of_limit"]):
        return None
    parts = {part.removeprefix("lost_to_"): percent(row[part]) for part in _PARTS}
    return say(
        "For {cohort}, {design} reaches {share_of_limit} of the limit, the {limit} a year that "
        "their contributions could buy with no constraints or costs. Of that limit, constraints "
        "that any DC plan has take {constraints}, costs {costs}, the margin {margin}, and the rest "
        "of the design {rest}.",
        cohort=cohort(plan, age),
        design=name,
        limit=money(row["limit"], plan.members.currency),
        **parts,
    )


def _fairness_findings(result: "FairnessResult") -> Iterator[str]:
    age = result.headlines["reference_age"]
    row = result.tables["welfare"].set_index("age").loc[age].to_dict()
    yield sentences(_shortfall(result.plan, say("the plan"), age, row))


def _fairness_sections(result: "FairnessResult") -> Iterator[Section]:
    if len(table := result.tables["welfare"].dropna(subset="share_of_limit")):
        chart = _chart(table["birth_year"], table, style.axis(say("Year of birth"), "d"))
        text = sentences(_MEANING, _PASSING)
        yield Section(say("How far each generation is from the limit"), text, [chart])


LIMIT = Topic("welfare", _fairness_findings, sections=_fairness_sections)


def _insurers_margin(plan: "Plan") -> Text | None:
    if plan.design in ("nursery", "dc"):
        return None
    return say(
        "The first plan has no margin on conversion, while the best DC pays an insurer {margin}.",
        margin=rate(plan.conversion.risk_margin),
    )


def against_best_dc(result: "Comparison") -> Iterator[str]:
    """For each of the plans that were compared."""
    plan = result.plans[0]
    for row in result.designs.to_dict("records")[: len(result.plans)]:
        gains = say(
            "Against the best individual DC, {design} is {own} for {cohort}, {joiners} for all "
            "joiners and {mean} over all members. The worst-off are {worst}, at {gain}.",
            design=design_name(row["design"]),
            own=signed(row["gain_over_best_dc"]),
            cohort=cohort(plan, result.age),
            joiners=signed(row["joiners_gain_over_best_dc"]),
            mean=signed(row["mean_gain_over_best_dc"]),
            worst=cohort(plan, row["worst_against_best_dc_age"]),
            gain=signed(row["worst_against_best_dc_gain"]),
        )
        yield sentences(gains, _shortfall(plan, design_name(row["design"]), result.age, row))
    yield from filter(None, [_insurers_margin(plan)])


def yardstick_sections(result: "Comparison") -> Iterator[Section]:
    names = [design_name(name) for name in result.designs["design"]]
    born = result.plans[0].simulation.start_year - result.designs["worst_against_best_dc_age"]
    table = result.designs.assign(design=pd.Series(names, dtype=object), born=born)
    yield Section(
        say("Against the best individual DC"),
        sentences(
            say(
                "The best DC has the first plan's assets, costs, form of pension and margin. It "
                "follows the glide path on total wealth for a risk aversion of {aversion:g}, with "
                "no bounds and no borrowing. Gains are in the certainty-equivalent pension as "
                "paid, so they include any money of the sponsor's.",
                aversion=result.risk_aversion,
            ),
            _insurers_margin(result.plans[0]),
        ),
        (),
        table,
        {
            "design": Column(say("Design")),
            "mean_gain_over_best_dc": Column(say("All members"), "+.1%"),
            "joiners_gain_over_best_dc": Column(say("Joiners"), "+.1%"),
            "joiners_gain_over_best_dc_standard_error": Column(say("Standard error"), ".1%"),
            "worst_against_best_dc_gain": Column(say("Worst-off cohort"), "+.1%"),
            "born": Column(say("Year of birth"), "d"),
        },
    )
    if table["share_of_limit"].notna().any():
        whose = say("For {cohort}.", cohort=cohort(result.plans[0], result.age))
        yield Section(
            say("How far each design is from the limit"),
            sentences(whose, _MEANING, _PASSING),
            [_chart([style.literal(name) for name in names], table, {"type": "category"})],
            table,
            {"design": Column(say("Design"))}
            | {name: Column(heading, ".1%") for name, (heading, _) in _PARTS.items()},
        )
