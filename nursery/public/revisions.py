"""The slide rule replayed on a record of prices, wages and slide rates."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd

from nursery.errors import InputError
from nursery.parameters import Schedule, rate, whole
from nursery.public.arguments import Source, checked
from nursery.public.indexation import Basis, Floor, apply_slide, revision_before_slide
from nursery.public.result import Result
from nursery.public.scope import JAPAN, YEARLY_RATES, Scope
from nursery.public.tables.columns import Layout
from nursery.public.tables.growth import read_revisions
from nursery.wording import say

# An invented spell of deflation and its end, in which each branch of the rule acts.
_EXAMPLE = {
    "year": list(range(2031, 2038)),
    "inflation": [0.02, 0.004, -0.003, 0.006, 0.01, 0.025, 0.02],
    "wage_growth": [0.025, 0.005, -0.008, -0.002, 0.014, 0.03, 0.015],
    "slide": [-0.009] * 7,
}
_KINDS = {"new": say("new pensions"), "existing": say("existing pensions")}


@dataclass(frozen=True)
class Revisions(Result):
    """A row a year. `differences` counts the published revisions missed, if any were given."""

    differences: int | None
    years: pd.DataFrame


@checked
def replay_revisions(
    table: Source = None,
    *,
    floor: Floor = "nominal",
    carry_over_from: Annotated[int, whole(1800, 2500)] = 2018,
    wage_rule_from: Annotated[int, whole(1800, 2500)] = 2021,
    one_off: Annotated[Schedule | None, rate(-0.2, 0.2, by="year")] = None,
    **layout: Any,
) -> Revisions:
    """The revisions of new and existing pensions, rounded to a tenth of a point as in law.

    Unused slide is carried over from `carry_over_from`, and falling wages pass through from
    `wage_rule_from`. `one_off` holds further changes by year, such as {2015: -0.005}.
    """
    given = Layout.of(table, layout)
    years = pd.DataFrame(_EXAMPLE) if table is None else read_revisions(table, given)
    if isinstance(one_off, float) or set(one_off or {}) - set(years["year"]):
        fix = say(
            "Name one from {first} to {last}.", first=years["year"].min(), last=years["year"].max()
        )
        raise InputError(say("this needs a year of the table"), fix, place="one_off")
    carried, rows = np.ones(2), []
    for row in years.to_dict("records"):
        prices, wages = np.asarray(1 + row["inflation"]), np.asarray(1 + row["wage_growth"])
        basis: Basis = "2021" if row["year"] >= wage_rule_from else "2004"
        before = revision_before_slide(prices, wages, basis)
        after, unused = apply_slide(before, carried * (1 + row["slide"]), prices, floor)
        after = after * (1 + (one_off or {}).get(row["year"], 0.0))
        carried = unused if row["year"] >= carry_over_from else np.ones(2)
        rows.append(np.round(np.concatenate([before, after, carried]) - 1, 3) + 0.0)
    names = [f"{part}_{kind}" for part in ("unslid", "revision", "carried") for kind in _KINDS]
    years = years.join(pd.DataFrame(rows, columns=names))

    published = [kind for kind in _KINDS if f"published_{kind}" in years]
    notices = tuple(
        say(
            "{year}: the rule gives {ours:.1%} for {pensions} and the table {theirs:.1%}. Was "
            "there a one-off change that year?",
            year=row["year"],
            ours=row[f"revision_{kind}"],
            pensions=_KINDS[kind],
            theirs=row[f"published_{kind}"],
        )
        for row in years.to_dict("records")
        for kind in published
        if abs(row[f"revision_{kind}"] - row[f"published_{kind}"]) > 0.000501
    )
    differences = len(notices) if published else None
    if table is None:
        notices = (say("These years are made up, to show each branch of the rule."),)
    scope = Scope(JAPAN, say("the yearly revision of public pensions"), YEARLY_RATES)
    return Revisions(
        differences, years, notices=notices + given.notices, assumed=given.assumed, scope=scope
    )
