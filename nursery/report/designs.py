"""Designs as people read them, in the reports of a sweep and of the optimiser."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nursery.analysis.search.axes import bounds
from nursery.analysis.search.table import cell
from nursery.plan.schema import Plan


@dataclass(frozen=True)
class Metric:
    """`style` serves as a format in both Python and Plotly."""

    name: str
    label: str
    style: str
    unit: str = ""

    @property
    def title(self) -> str:
        return f"{self.label[0].upper()}{self.label[1:]}" + f" ({self.unit})" * bool(self.unit)

    def text(self, value: float) -> str:
        return f"{self.unit.partition(' ')[0]} {value:{self.style}}".strip()


def pension_metric(plan: Plan, typical: float) -> Metric:
    unit = f"{plan.members.currency} a year, {plan.simulation.start_year} prices"
    style = ",.0f" if typical >= 1000 else ",.3f"
    return Metric("certainty_equivalent", "certainty-equivalent pension", style, unit)


MEDIAN = Metric("replacement_rate_p50", "median replacement rate", ".1%")
LOW = Metric("replacement_rate_p5", "replacement rate, 5th percentile", ".1%")
ANY_CALL = Metric("any_call_probability", "chance of a call on the sponsor", ".1%")
BUFFER_CALL = Metric("sponsor_call_probability", "chance that the buffer calls the sponsor", ".1%")
TRANSFER = Metric("largest_transfer", "largest transfer to or from a cohort", ".2%")


def value_text(key: str, value: Any) -> str:
    """A key's value, with rates in per cent."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float) or not math.isfinite(value):
        return str(cell(value))
    limits = bounds(key)
    return f"{100 * value:.6g}%" if limits and limits.unit == "rate" else f"{value:.10g}"


def settings_text(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(key, value)}" for key, value in parameters.items())


def readable(
    rows: Sequence[dict[str, Any]], styles: dict[str, str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows of a summary as a table with its formats: parameters, then metrics in `styles`."""
    keys = list(rows[0]["parameters"])
    # Spaces let a long heading wrap.
    formats = {key.replace(".", " "): "s" for key in keys}
    cells = [[value_text(key, row["parameters"][key]) for key in keys] for row in rows]
    table = pd.DataFrame(cells, columns=list(formats))
    for name, style in styles.items():
        if any(math.isfinite(row["metrics"].get(name, math.nan)) for row in rows):
            table[name] = [row["metrics"].get(name, math.nan) for row in rows]
            formats[name] = style
    return table, formats
