"""A plan's scenarios, written in the open format."""

import functools
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.draws import Block, Stream, blocks, draw_paths, pricing_scenarios
from nursery.engine.workers import each
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.market.scenario_set import ScenarioSet
from nursery.outputs import write_new
from nursery.plan.model import Model, assemble
from nursery.plan.schema import Plan
from nursery.readers.scenarios.columns import FORMAT, MAX_VALUES, REAL_WORLD, RISK_NEUTRAL
from nursery.readers.scenarios.shape import shape_note
from nursery.readers.scenarios.writing import Contents, figures, write_set
from nursery.readers.tabular.limits import MAX_FILE_BYTES, MAX_ROWS
from nursery.wording import say

KNOTS = np.array([1.0, 5.0, 10.0, 20.0, 30.0])
_HALF_YEARS = np.arange(1, 301) / 2
_CURVE = np.array([*range(1, 11), 15, 20, 25, 30, 40, 50, 60], dtype=float)
_FAR = np.array([70.0, 80.0, 90.0, 100.0, 120.0, 150.0])
"""For the opening forward curve, on which later cohorts' pooling ages and annuity factors rest."""
_CSV_BYTES = 22
"""A figure of 17 digits and its comma, with room for a sign and leading zeros."""


@dataclass(frozen=True)
class Export:
    """What was written."""

    file: Path
    measure: str
    scenarios: int
    years: int
    notices: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        return {**vars(self), "file": str(self.file), "format": FORMAT}


def _contents(model: Model, sample: Paths, risk_neutral: bool, parquet: bool) -> Contents:
    """Enough zero rates to give the plan's annuities exactly: a few, if a note can shape them."""
    sources, tables = model.scenarios, model.annuities
    source = sources.risk_neutral if risk_neutral else sources.real_world
    has_real = source is None or (isinstance(source, ScenarioSet) and source.real is not None)
    note = shape_note(sample, KNOTS, _HALF_YEARS, has_real) if parquet else None
    far = _FAR[: np.searchsorted(_FAR, sample.years + tables.maturities.max()) + 1]
    every = KNOTS if note else np.union1d([*_CURVE, *far], tables.maturities[tables.maturities > 0])
    return Contents(
        measure=RISK_NEUTRAL if risk_neutral else REAL_WORLD,
        assets=tuple(asset for asset in sample.assets if asset not in sources.lacking),
        nominal=every,
        real=(every if tables.indexed else KNOTS) if has_real else np.zeros(0),
        note=note,
    )


def _check_size(contents: Contents, scenarios: int, years: int, parquet: bool, key: str) -> None:
    """Never write a file that could not be read back."""
    most_values = MAX_VALUES if parquet else MAX_FILE_BYTES // _CSV_BYTES
    most = min(most_values // (contents.figures + 3), MAX_ROWS - 1) // (years + 1)
    if scenarios > most:
        raise InputError(
            say(
                "the file would hold {scenarios:,} scenarios of {years} years, and one with "
                "more than {most:,} is too large to read back",
                scenarios=scenarios,
                years=years,
                most=most,
            ),
            say("Ask for fewer.") if parquet else say("Ask for fewer, or write Parquet."),
            place=key,
        )


def _block(model: Model, contents: Contents, years: int, block: Block) -> dict[str, FloatArray]:
    return figures(contents, draw_paths(model, block, years))


def export_scenarios(
    plan: Plan | None = None,
    *,
    file: str | PathLike[str],
    risk_neutral: bool = False,
    threads: int | None = None,
) -> Export:
    """Write the scenarios that `plan` is projected on to a new `file`, ending .parquet or .csv.

    With `risk_neutral`, write those that set its collar, and then as many that judge it.
    """
    plan, path = plan or Plan(), Path(file)
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise InputError(
            say("the name does not say what to write"), say("End it .parquet or .csv."), path
        )
    parquet, model, seed = path.suffix.lower() == ".parquet", assemble(plan), plan.simulation.seed
    years, key = len(model.calendar), "simulation.scenarios"
    todo = blocks(seed, Stream.PROJECTION, plan.simulation.scenarios)
    if risk_neutral:
        streams, key = (Stream.PRICING, Stream.VALUATION), "levelling.pricing_scenarios"
        todo = [b for stream in streams for b in blocks(seed, stream, pricing_scenarios(plan))]
    scenarios = sum(block.scenarios for block in todo)
    contents = _contents(model, draw_paths(model, todo[-1], years), risk_neutral, parquet)
    _check_size(contents, scenarios, years, parquet, key)

    def write(draft: Path) -> None:
        work = functools.partial(_block, model, contents, years)
        write_set(draft, parquet, contents, each(work, todo, say("Writing scenarios"), threads))

    write_new(path, write)
    return Export(
        path, contents.measure, scenarios, years, (*plan.notices, *model.scenarios.notices)
    )
