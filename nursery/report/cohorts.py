"""Cohorts by name, and who among them gains or loses."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nursery.wording import Text, listed, say

if TYPE_CHECKING:
    from nursery.plan.schema import Plan

NEGLIGIBLE = 5e-5
"""A share that prints as zero."""
_MOST_SPANS = 3


def member(plan: "Plan", cohort: Mapping[str, Any]) -> Text:
    """One member of the headline `cohort` of a run's summary."""
    age, year, entry = cohort["age"], plan.simulation.start_year, plan.members.entry_age
    if not cohort["joins"]:
        return say("a member aged {age} in {year}", age=age, year=year)
    return say("a member who joins at {age} in {year}", age=entry, year=year + entry - age)


def _span(plan: "Plan", youngest: int, oldest: int) -> Text:
    launch = plan.simulation.start_year
    if youngest >= plan.members.entry_age:
        if youngest == oldest:
            return say("those aged {age} in {year}", age=oldest, year=launch)
        return say("those aged {low} to {high} in {year}", low=youngest, high=oldest, year=launch)
    if youngest == oldest:
        return say("those born in {year}", year=launch - oldest)
    return say("those born from {first} to {last}", first=launch - oldest, last=launch - youngest)


def cohort(plan: "Plan", age: float) -> Text:
    """Members at launch are known by their age, and later joiners by their year of birth."""
    return _span(plan, int(age), int(age))


def cohorts(plan: "Plan", ages: Iterable[int]) -> Text:
    """Those of these `ages` at launch, in unbroken spans unless there would be many."""
    ordered = np.sort(list(ages))
    spans = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    if len(spans) > _MOST_SPANS:
        return say("some of {cohorts}", cohorts=_span(plan, ordered[0], ordered[-1]))
    return listed((_span(plan, span[0], span[-1]) for span in reversed(spans)), "and")


def clear(table: pd.DataFrame, column: str, sign: int) -> pd.DataFrame:
    """The rows whose `column` has this `sign` by over two standard errors, the largest first."""
    least = (2 * table[f"{column}_standard_error"]).fillna(0).clip(lower=NEGLIGIBLE)
    rows = table[sign * table[column] > least]
    return rows.sort_values(column, ascending=sign < 0, kind="stable")
