"""Designs as people read them, in the reports of a sweep and of the optimiser."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nursery.analysis.search import table as tables
from nursery.analysis.search.axes import bounds
from nursery.plan.schema import Plan
from nursery.report.text import Column, capitalised, cell, exact_money
from nursery.wording import edited, listed, say


@dataclass(frozen=True)
class Metric:
    """`style` serves as a format in both Python and Plotly. Money has a `unit` and a `currency`."""

    name: str
    label: str
    style: str
    unit: str = ""
    currency: str = ""

    @property
    def title(self) -> str:
        label = edited(self.label, capitalised)
        return say("{label} ({unit})", label=label, unit=self.unit) if self.unit else label

    @property
    def column(self) -> Column:
        return Column(edited(self.label, capitalised), self.style)

    def text(self, value: float) -> str:
        if not self.unit:
            return cell(value, self.style)
        # Designs of a sweep differ by too little for the three digits of `money`.
        return exact_money(value, self.currency or self.unit, self.style)


def pension_metric(plan: Plan, typical: float) -> Metric:
    currency, style = plan.members.currency, ",.0f" if typical >= 1000 else ",.3f"
    unit = say(
        "{currency} a year, {year} prices", currency=currency, year=plan.simulation.start_year
    )
    return Metric(
        "certainty_equivalent", say("certainty-equivalent pension"), style, unit, currency
    )


MEDIAN = Metric("replacement_rate_p50", say("median replacement rate"), ".1%")
LOW = Metric("replacement_rate_p5", say("replacement rate in the bad case"), ".1%")
ANY_CALL = Metric("any_call_probability", say("chance of a call on the sponsor"), ".1%")
BUFFER_CALL = Metric(
    "sponsor_call_probability", say("chance that the buffer calls the sponsor"), ".1%"
)
CUT = Metric("chance_of_cut", say("chance of a cut in benefits"), ".1%")
TRANSFER = Metric("largest_transfer", say("largest transfer to or from a cohort"), ".2%")


def value_text(key: str, value: Any) -> str:
    """A key's value, with rates in per cent."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float) or not math.isfinite(value):
        return str(tables.cell(value))
    limits = bounds(key)
    return f"{100 * value:.6g}%" if limits and limits.unit == "rate" else f"{value:.10g}"


def settings_text(parameters: dict[str, Any]) -> str:
    return listed(f"{key} = {value_text(key, value)}" for key, value in parameters.items())


def readable(
    rows: Sequence[dict[str, Any]], styles: Mapping[str, Column | str]
) -> tuple[pd.DataFrame, dict[str, Column | str]]:
    """The rows of a summary as a table with its formats: parameters, then metrics in `styles`."""
    keys = list(rows[0]["parameters"])
    # Spaces let a long heading wrap.
    formats: dict[str, Column | str] = {key: Column(key.replace(".", " "), "s") for key in keys}
    cells = [[value_text(key, row["parameters"][key]) for key in keys] for row in rows]
    table = pd.DataFrame(cells, columns=list(formats))
    for name, style in styles.items():
        if any(math.isfinite(row["metrics"].get(name, math.nan)) for row in rows):
            table[name] = [row["metrics"].get(name, math.nan) for row in rows]
            formats[name] = style
    return table, formats
