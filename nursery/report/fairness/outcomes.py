"""How far apart the generations' pensions lie, and how often they miss a target."""

from collections.abc import Iterator

import pandas as pd

from nursery.analysis.fairness import FairnessResult
from nursery.report import codes
from nursery.report.cohorts import cohort
from nursery.report.fairness import charts
from nursery.report.page import Section, Topic
from nursery.report.text import Column, percent, points
from nursery.wording import say, sentences


def _levels(result: FairnessResult) -> bool:
    """Whether the tables' rows without levelling differ from the plan's."""
    return bool(result.headlines.get("rule", "none") != "none")


def _spread_findings(result: FairnessResult) -> Iterator[str]:
    spread = result.tables["spread"]
    if len(gaps := spread[spread["measure"] == "best_less_worst"]["p50"]):
        own = say(
            "Within a scenario, the median gap between the luckiest and the unluckiest "
            "generation's replacement rate is {gap}, among full careers where there are two or "
            "more.",
            gap=points(gaps.iloc[0]),
        )
        plain = say("Without levelling it is {gap}.", gap=points(gaps.iloc[-1]))
        yield sentences(own, plain if _levels(result) else None)


def _spread_sections(result: FairnessResult) -> Iterator[Section]:
    spread, levels = result.tables["spread"], _levels(result)
    if spread.empty:
        return
    rows = spread[spread["levelling"] | levels].sort_values("measure", kind="stable")
    names = pd.Series([codes.SPREADS[measure] for measure in rows["measure"]], rows.index, object)
    yield Section(
        say("The gap between generations within a scenario"),
        say(
            "In replacement rates, among full careers where there are two or more. The largest "
            "step is between neighbouring years of birth. Percentiles are across scenarios."
        ),
        table=rows.assign(measure=names),
        formats={
            "measure": Column(say("Measure")),
            **({"levelling": Column(say("Levelling"))} if levels else {}),
            "p5": Column(say("5th percentile"), ".1%"),
            "p50": Column(say("Median"), ".1%"),
            "p95": Column(say("95th percentile"), ".1%"),
        },
    )


def _target_findings(result: FairnessResult) -> Iterator[str]:
    funded, age = result.tables["funded_status"], result.headlines["reference_age"]
    chances = funded[(funded["age"] == age) & (funded["stage"] != "saving")]["chance_below_target"]
    if chances.empty:
        return
    own = say(
        "The pension of {cohort} misses a target of {target} of final salary in {chance} of "
        "scenarios.",
        cohort=cohort(result.plan, age),
        target=percent(result.headlines["target"]),
        chance=percent(chances.iloc[0]),
    )
    plain = say("Without levelling it does so in {chance}.", chance=percent(chances.iloc[-1]))
    yield sentences(own, plain if _levels(result) else None)


def _target_sections(result: FairnessResult) -> Iterator[Section]:
    funded, age = result.tables["funded_status"], result.headlines["reference_age"]
    if funded.empty:
        return
    text = say("Each generation's first pension, over the target.")
    drawn = [charts.funded_by_cohort(funded)]
    if ((funded["age"] == age) & (funded["stage"] == "saving")).any():
        career = say(
            "The second chart follows {cohort} up to retirement, with the pension that the balance "
            "and future contributions could lock in.",
            cohort=cohort(result.plan, age),
        )
        text, drawn = sentences(text, career), [*drawn, charts.funded_by_age(funded, age)]
    target = percent(result.headlines["target"])
    title = say("Funded status against a pension of {target} of final salary", target=target)
    yield Section(title, text, drawn)


SPREAD = Topic("spread", _spread_findings, sections=_spread_sections)
TARGET = Topic("funded_status", _target_findings, sections=_target_sections)
