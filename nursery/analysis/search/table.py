"""Designs as rows, for JSON and for a table."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import pandas as pd

from nursery.analysis.search.batch import Design
from nursery.plan.saving import toml_value


def plain(value: Any) -> Any:
    """A parameter for JSON, which has no infinity. "inf" can be given back to `--set`."""
    if isinstance(value, Mapping):
        return {str(name): plain(entry) for name, entry in value.items()}
    if isinstance(value, PathLike) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    return value


def cell(value: Any) -> Any:
    """A parameter for one cell of a table."""
    return toml_value(value) if isinstance(value, Mapping | list | tuple) else plain(value)


def design_rows(designs: Sequence[Design]) -> list[dict[str, Any]]:
    return [
        {
            "parameters": plain(design.parameters),
            "metrics": design.metrics,
            "feasible": design.error is None,
            "reason": design.reason,
            "notices": design.notices,
        }
        for design in designs
    ]


def design_table(designs: Sequence[Design]) -> pd.DataFrame:
    parameters = [{key: cell(value) for key, value in d.parameters.items()} for d in designs]
    metrics = pd.DataFrame([design.metrics for design in designs], index=range(len(designs)))
    table = pd.concat([pd.DataFrame(parameters, index=metrics.index), metrics], axis=1)
    return table.assign(reason=pd.Series([design.reason or "" for design in designs], dtype=object))
