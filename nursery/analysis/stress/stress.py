"""Stress tests, by age and by mechanism."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.stress.effects import Experiment
from nursery.analysis.stress.incomes import Incomes
from nursery.analysis.stress.shocks import LongevityJump, chosen, longevity_notice
from nursery.arrays import FloatArray
from nursery.assumed import Assumption, assumed_rows
from nursery.designs import prepare, require
from nursery.engine.design import Design
from nursery.engine.draws import draw, projection_blocks
from nursery.engine.outcome import SPONSOR, Detail, Wanted
from nursery.engine.quantiles import Spread
from nursery.engine.workers import each
from nursery.errors import InputError
from nursery.plan.model import Model, assemble
from nursery.plan.schema import Plan
from nursery.plan.store import Store
from nursery.provenance import Recorded, recorded
from nursery.wording import say

PLAN = "plan"
MAX_YEARS = 150
"""The most that `simulation.years` takes."""
_LEAST_FOLLOWED = 30
"""Years for which a shock is followed however short careers are, for with-profits to play out."""


@dataclass(frozen=True)
class Stress(Recorded):
    """Shocks of `sizes` at the end of the calendar `year`, followed to `last_year`.

    `losses` has a row for each shock, design and age in that year: the fall in expected real
    pensions, as a share. `absorbed` has one for each shock and design: what the funds and the
    sponsor lose, in launch prices, discounted to the shock. Gains are negative. Unless a year was
    chosen, `losses_at_launch` and `absorbed_at_launch` are the plan's for a shock in its first
    year, before any surplus has built up. `opening_capital` is what the sponsor puts up at launch.
    """

    plan: Plan = field(repr=False)
    year: int
    last_year: int
    sizes: dict[str, float]
    variable_share: float
    losses: pd.DataFrame = field(repr=False)
    absorbed: pd.DataFrame = field(repr=False)
    notices: tuple[str, ...]
    losses_at_launch: pd.DataFrame | None = field(default=None, repr=False)
    absorbed_at_launch: pd.DataFrame | None = field(default=None, repr=False)
    assumed: tuple[Assumption, ...] = field(default=(), repr=False)
    opening_capital: float = 0.0

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)
        }

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.plan.name,
            "scenarios": self.plan.simulation.scenarios,
            "currency": self.plan.members.currency,
            "price_year": self.plan.simulation.start_year,
            **{key: getattr(self, key) for key in ("year", "last_year", "sizes", "variable_share")},
            "opening_capital": self.opening_capital,
            **{name: table.to_dict("records") for name, table in self.tables.items()},
            "assumed": assumed_rows(self.assumed, named=True),
            "notices": self.notices,
        }


class _Moments:
    """The mean of each row over blocks [..., scenario], and its standard error."""

    def __init__(self) -> None:
        self._count = 0
        self._sums: FloatArray = np.zeros(())

    def add(self, block: FloatArray) -> None:
        self._count += block.shape[-1]
        self._sums = self._sums + np.array([block.sum(-1), np.square(block).sum(-1)])

    def estimate(self) -> tuple[FloatArray, FloatArray]:
        mean, square = self._sums / self._count
        return mean, np.sqrt((square - mean**2).clip(0) / (self._count - 1 or np.nan))


def _usual_year(model: Model, latest: int) -> int:
    """The last working year of those who join at launch, or the last before a plan runs down."""
    members = model.plan.members
    last = min(members.retirement_age - members.entry_age - 1, latest)
    heads = np.array([year.members.sum() for year in model.calendar[: last + 1]])
    return int(np.flatnonzero(heads >= 0.5 * heads.max())[-1])


def _timing(model: Model, year: int | None) -> tuple[int, int]:
    """The shock's year from launch, and the years to project for every member then to convert."""
    plan, launch = model.plan, model.plan.simulation.start_year
    last_age = max(plan.conversion.shares(plan.members.retirement_age))
    followed = max(last_age - plan.members.entry_age, _LEAST_FOLLOWED) + 1
    latest = MAX_YEARS - followed
    if year is not None and not (isinstance(year, int) and launch <= year <= launch + latest):
        raise InputError(
            say(
                "{year} is not a calendar year from {first} to {last}",
                year=year,
                first=launch,
                last=launch + latest,
            ),
            say("Write the year in full, as in {year}.", year=launch + 10),
            place="--year",
        )
    index = _usual_year(model, latest) if year is None else year - launch
    return index, index + followed


def _tables(
    designs: dict[str, Design], sizes: dict[str, float], year: int, years: int, threads: int | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    model = designs[PLAN].model
    incomes, jump = (
        Incomes.of(model, year, years),
        LongevityJump.of(model, sizes.get("longevity", 0.0), year),
    )
    if not len(incomes.ages):
        cause = say(
            "the plan has no members left in {year}", year=model.plan.simulation.start_year + year
        )
        raise InputError(cause, say("Choose an earlier year."), place="--year")
    designs = {name: design.on(jump.prepare(design.model)) for name, design in designs.items()}
    work = functools.partial(Experiment.on, Experiment(designs, sizes, jump, incomes, year, years))
    by_age, by_party, spread = _Moments(), _Moments(), Spread(threads)
    for losses, measures in each(
        work, projection_blocks(model), say("Applying the shocks"), threads
    ):
        by_age.add(losses)
        by_party.add(np.array(list(measures.values())))
        # Every design's every age is kept for its percentiles, which need only single precision.
        spread.add(losses.reshape(-1, losses.shape[-1]).astype(np.float32))

    keys = {"shock": list(sizes), "design": list(designs)}

    def rows(**levels: Any) -> pd.DataFrame:
        product = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
        return product.to_frame(index=False)

    mean, error = by_age.estimate()
    ages = rows(**keys, age=incomes.ages).assign(
        loss=mean.ravel(), loss_standard_error=error.ravel(), **spread.percentiles((5, 95))
    )
    parties, (mean, error) = rows(**keys), by_party.estimate()
    for index, measure in enumerate(measures):
        parties[measure] = mean[index].ravel()
        parties[f"{measure}_standard_error"] = error[index].ravel()
    return ages, parties


def _opening_capital(design: Design) -> float:
    """It is the same in every scenario, so one is enough."""
    one = replace(projection_blocks(design.model)[0], scenarios=1)
    scenario = draw(design.model, one, design.model.years, store=Store())
    funds = design.project(scenario, Wanted(Detail.SPONSOR)).funds
    return float(sum(fund.capital for fund in funds if fund.provider == SPONSOR))


@recorded
def stress(
    plan: Plan | None = None,
    *,
    crash: float | None = None,
    rate_fall: float | None = None,
    inflation: float | None = None,
    longevity: float | None = None,
    year: int | None = None,
    variable_share: float | None = None,
    threads: int | None = None,
) -> Stress:
    """Apply each shock on its own, to the plan and to the plan with each mechanism changed.

    Equities fall by `crash`, the 10-year yield by `rate_fall` and death rates by `longevity`;
    prices jump by `inflation`. With no size given, all four are run at usual sizes. A shock comes
    at the end of the calendar `year`, by default the last working year of those who join at
    launch. `variable_share` is the with-profits rule tried on a plan that has none.
    """
    plan = plan or Plan()
    given = {"crash": crash, "rate_fall": rate_fall, "inflation": inflation, "longevity": longevity}
    sizes, left_out = chosen(given, plan)
    if variable_share is not None:
        require(plan, "--variable-share", "nursery")
    model, launch = assemble(plan), plan.simulation.start_year
    index, years = _timing(model, year)
    if years > model.years:
        model = assemble(plan.replace({"simulation.years": years}), model.store)
    design = prepare(model, threads=threads)
    variants, own = design.variants(index, variable_share, threads)
    tables = _tables({PLAN: design, **variants}, sizes, index, years, threads)
    early = _tables({PLAN: design}, sizes, 0, years - index, threads) if index and not year else ()
    notices = (*design.notices(), *left_out, *own.notices)
    if sizes.get("longevity") and model.has_longevity_risk:
        notices += (longevity_notice(model, sizes["longevity"]),)
    share = own.summary.get("variable_share", 0.0)
    found = Stress(plan, launch + index, launch + years - 1, sizes, share, *tables, notices, *early)
    return replace(found, assumed=model.assumed, opening_capital=_opening_capital(design))
