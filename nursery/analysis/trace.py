"""One cohort on one scenario: the workings of its first pension, and how that scenario stands."""

import functools
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.assumed import assumed_rows
from nursery.designs import prepare
from nursery.engine import ledger
from nursery.engine.design import Design
from nursery.engine.draws import BLOCK, Block, draw, projection_blocks
from nursery.engine.generations import Generations
from nursery.engine.outcome import Detail, Outcome, Wanted
from nursery.engine.workers import each
from nursery.engine.workings import Subject, Workings
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.mechanisms.returns import implied_rates
from nursery.plan.model import Model, assemble
from nursery.plan.schema import Plan
from nursery.provenance import Recorded, recorded
from nursery.wording import say

TOLERANCE = 1e-9
YIELD_TERM = 10


class TraceError(ArithmeticError):
    """The formulas and the engine disagree. It is a fault in one of them."""


@dataclass(frozen=True)
class Trace(Recorded):
    """`first_pension` is the engine's, in launch prices, as a run has it for this `scenario`.

    `drivers` sets the scenario against all the others. `tables` holds every step of the
    calculation; `workings` has them as formulas, for the workbook, and is internal.
    """

    plan: Plan = field(repr=False)
    scenario: int
    first_pension: float
    drivers: pd.DataFrame = field(repr=False)
    notices: tuple[str, ...]
    workings: Workings = field(repr=False)
    _summary: dict[str, Any] = field(repr=False)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {t.key: t.frame() for t in (self.workings.results, *self.workings.tables)}

    def summary(self) -> dict[str, Any]:
        return dict(self._summary)


def _ratio(amounts: FloatArray, base: FloatArray) -> FloatArray:
    return np.divide(amounts, base, out=np.full_like(amounts, np.nan), where=base > 0)


def _market(model: Model, account: int, paths: Paths) -> dict[str, FloatArray]:
    """By scenario, over an account's time in the plan.

    A return is the one that its contributions would have earned, so late years count for more.
    """
    start, end = model.cohorts.entry_year[account], model.cohorts.conversion_year[account]
    years, figures = slice(start, end), {}
    paid = model.cohorts.schedule[account, years, None] * paths.wages[years]
    inflation = paths.prices[start + 1 : end + 1] / paths.prices[years]
    offered = [asset for asset in paths.assets if asset not in model.scenarios.lacking]
    bonds = sorted((a for a in offered if a.startswith("bond_")), key=lambda a: int(a[5:]))
    equities = [asset for asset in offered if "equity" in asset]
    for name, assets in (("equity_return", equities), ("bond_return", bonds[-1:])):
        if assets:
            growth = paths.returns[years, np.isin(paths.assets, assets)].mean(1) / inflation
            grown = (paid * np.cumprod(growth[::-1], axis=0)[::-1]).sum(0)
            figures[name] = implied_rates(paid.T, np.full(paths.scenarios, end - start), grown)
    for name, index in (("inflation", paths.prices), ("real_wage_growth", paths.wages)):
        figures[name] = (index[end] / index[start]) ** (1 / (end - start)) - 1
    bond = paths.bond_prices(np.array([float(YIELD_TERM)]))(end)[0]
    return figures | {"yield_at_conversion": bond ** (-1 / YIELD_TERM) - 1}


def _figures(generations: Generations, cohort: int, outcome: Outcome) -> dict[str, FloatArray]:
    """By scenario. The market's are those of the cohort's largest account."""
    paths, benefits = outcome.paths, outcome.benefits
    figures = _market(generations.model, int(generations.mix[cohort].sum(1).argmax()), paths)
    pension = generations.pension(benefits, paths)[cohort]
    salary = generations.final_salary(paths)[cohort]

    def mean(balances: FloatArray) -> FloatArray:
        return np.asarray(generations.average(generations.real(balances, paths))[cohort])

    if benefits.unsettled is not None:
        figures["unlevelled_balance"] = _ratio(mean(benefits.unsettled), salary)
    return figures | {
        "balance": _ratio(mean(benefits.balance), salary),
        "price": _ratio(mean(benefits.balance), pension),
        "first_pension": pension,
        "replacement_rate": _ratio(pension, salary),
    }


def _scan(design: Design, generations: Generations, cohort: int, block: Block) -> pd.DataFrame:
    outcome = design.project(draw(design.model, block), Wanted(Detail.BENEFITS))
    return pd.DataFrame(_figures(generations, cohort, outcome))


def _drivers(figures: pd.DataFrame, ranked: str, scenario: int) -> pd.DataFrame:
    """A row for each figure. One that is the same in every scenario has no rank."""
    size = figures.abs().max().clip(lower=1)
    varies = figures.max() - figures.min() > 1e-12 * size
    ranks = figures.loc[:, varies].rank()
    columns = {
        "value": figures.iloc[scenario],
        **{f"p{level}": figures.quantile(level / 100) for level in (5, 50, 95)},
        "rank": (figures < figures.iloc[scenario]).mean()[varies],
        "correlation": ranks.corr()[ranked] if varies[ranked] else np.nan,
    }
    return pd.DataFrame(columns, figures.columns).rename_axis("figure").reset_index()


def _cohort(generations: Generations, age: int | None) -> int:
    if age is None:
        return generations.reference
    ages = generations.ages.tolist()
    if age not in ages:
        raise InputError(
            say("no cohort aged {age} at launch retires within the projection", age=age),
            say(
                "Those that do are aged {youngest} to {oldest}, and the nearest is {nearest}. "
                "Later joiners are younger than the entry age at launch, and may need more "
                "simulation.years.",
                youngest=min(ages),
                oldest=max(ages),
                nearest=min(ages, key=lambda other: abs(other - age)),
            ),
            place="--age",
        )
    return int(ages.index(age))


def _choice(scenario: int | str, count: int) -> tuple[int | None, float | None]:
    """The scenario's number, or else its percentile."""
    found = re.fullmatch(r"(\d{1,9})|[pP](\d{1,3}(?:\.\d+)?)", str(scenario).strip())
    if found and found[1] and int(found[1]) < count:
        return int(found[1]), None
    if found and found[2] and float(found[2]) <= 100:
        return None, float(found[2])
    raise InputError(
        say("there is no scenario {scenario}", scenario=str(scenario)),
        say(
            "Give a number from 0 to {last}, or a percentile from p0 to p100, such as p5 for the "
            "bad case.",
            last=count - 1,
        ),
        place="--scenario",
    )


@recorded
def trace(
    plan: Plan | None = None,
    *,
    age: int | None = None,
    scenario: int | str = "p50",
    threads: int | None = None,
) -> Trace:
    """Work out one cohort's first pension on one scenario as formulas, and check them.

    `age` is at launch; the default is a run's headline cohort. `scenario` is a number, from 0 as in
    a run's results by scenario, or a percentile of the cohort's replacement rate, such as "p5".
    """
    plan = plan or Plan()
    number, percentile = _choice(scenario, plan.simulation.scenarios)
    model = assemble(plan)
    generations, blocks = Generations.of(model), projection_blocks(model)
    cohort, design = _cohort(generations, age), prepare(model, threads=threads)
    scan = functools.partial(_scan, design, generations, cohort)
    figures = pd.concat(each(scan, blocks, say("Projecting"), threads), ignore_index=True)
    figures = figures.dropna(axis=1, how="all")
    ranked = "replacement_rate" if "replacement_rate" in figures else "first_pension"
    if number is None:
        order = np.argsort(figures[ranked].to_numpy(), kind="stable")
        number = int(order[round((percentile or 0) / 100 * (len(order) - 1))])

    scenarios = draw(model, blocks[number // BLOCK])
    ledger.check(outcome := design.project(scenarios, Wanted()))
    workings = design.workings(Subject(generations, cohort, scenarios, number % BLOCK, outcome))
    if workings is None:
        cause = say('the design "{design}" has no workings to show', design=plan.design)
        raise InputError(cause, file=plan._file, place="design")
    own = figures.iloc[number]
    pension, worked = float(own["first_pension"]), workings.first_pension.value(0)
    difference = abs(worked - pension) / (pension or 1)
    if not difference <= TOLERANCE:
        raise TraceError(f"the formulas give a pension of {worked!r}, and the engine {pension!r}")

    drivers = _drivers(figures, ranked, number)
    notices = (*design.notices(), *(generations.headline_notices() if age is None else ()))
    labels = {name: int(values[cohort]) for name, values in generations.columns().items()}
    summary = {
        "name": plan.name,
        "design": plan.design,
        "scenarios": plan.simulation.scenarios,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        "cohort": {name: labels[name] for name in ("age", "birth_year", "retirement_year")},
        "scenario": number,
        "rank": float(drivers.set_index("figure")["rank"][ranked]),
        "first_pension": pension,
        "replacement_rate": float(own.get("replacement_rate", np.nan)),
        "drivers": drivers,
        "checks": {"formula_error": difference},
        "assumed": assumed_rows(design.model.assumed, named=True),
        "notices": notices,
    }
    return Trace(plan, number, pension, drivers, notices, workings, summary)
