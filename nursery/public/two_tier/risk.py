"""The law's risks on a plan's scenarios, and the value of its nominal floor."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import BoolArray, FloatArray
from nursery.engine.draws import BLOCK, Block, Stream, blocks, draw_paths
from nursery.engine.workers import each
from nursery.errors import InputError
from nursery.mechanisms.levelling.pricing import REPLICATE
from nursery.plan.model import Model, assemble
from nursery.plan.notices import conversion_notices, member_notices, mortality_notices
from nursery.plan.schema import Plan, blamed_on
from nursery.public.economy import EconomicRates
from nursery.public.plan_economy import expectation_notices, plan_rates
from nursery.public.two_tier.cases import Case
from nursery.public.two_tier.law import BASE_YEAR, FIRST_YEAR, HORIZON, REVIEW_RATE
from nursery.public.two_tier.simulation import Simulation, expected_by_plan
from nursery.public.two_tier.system import GROSS
from nursery.wording import say

MOST_SCENARIOS = 50_000
FLOOR_YEARS = 25
"""The floor is valued over as many years as Kitamura and Nakashima's, and over all."""
_FAN = (5, 25, 50, 75, 95)


@dataclass(frozen=True)
class Risks:
    """`figures` are for the last of `years`."""

    figures: dict[str, Any]
    years: pd.DataFrame
    notices: tuple[str, ...]


def _real_world(simulation: Simulation, model: Model, block: Block) -> tuple[FloatArray, BoolArray]:
    """[year, tier, scenario]: the rates, and whether the tier's account has been empty by then."""
    rates = plan_rates(model, draw_paths(model, block, model.years))
    _, run = simulation.run(rates, model.plan.simulation.start_year)
    return run.rates, np.logical_or.accumulate(run.payable < 1)


def floor_payoffs(
    floored: Simulation,
    free: Simulation,
    rates: EconomicRates,
    deflator: FloatArray,
    start_year: int,
) -> FloatArray:
    """[year, scenario]: the pensions paid so far only because of the floor, valued at the start.

    They count before subsidy, and are negative where the floor has made for deeper cuts later.
    `deflator` [date, scenario] is 1 when `start_year` begins.
    """
    extra = floored.run(rates, start_year)[1].pensions - free.run(rates, start_year)[1].pensions
    outgo = floored.system.pension_outgo(GROSS)[: len(extra)].sum(1, keepdims=True)
    paid = (outgo @ extra)[start_year - BASE_YEAR :, 0]
    return np.cumsum(paid * np.sqrt(deflator[:-1] * deflator[1:])[: len(paid)], axis=0)


def _risk_neutral(
    floored: Simulation, free: Simulation, model: Model, block: Block
) -> tuple[FloatArray, FloatArray]:
    """The floor's payoffs as means of replicates [year, replicate], and on the typical path."""
    paths, start = draw_paths(model, block, model.years), model.plan.simulation.start_year
    rates = plan_rates(model, paths)
    payoffs = floor_payoffs(floored, free, rates, paths.deflator, start)
    deflator = np.exp(np.log(paths.deflator).mean(1, keepdims=True))
    certain = floor_payoffs(floored, free, rates.typical(), deflator, start)
    return payoffs.reshape(len(payoffs), -1, REPLICATE).mean(2), certain


def _floor_option(
    floored: Simulation, free: Simulation, model: Model
) -> tuple[dict[str, float], FloatArray]:
    settings = model.plan.simulation
    todo = blocks(settings.seed, Stream.VALUATION, min(max(settings.scenarios, BLOCK), 4 * BLOCK))
    work = functools.partial(_risk_neutral, floored, free, model)
    parts = zip(*each(work, todo, say("Valuing the floor")), strict=True)
    replicates, certain = (np.hstack(part) for part in parts)
    values, errors = replicates.mean(1), replicates.std(1, ddof=1) / np.sqrt(replicates.shape[1])
    row = min(FLOOR_YEARS, len(values)) - 1
    figures = {
        "year": settings.start_year + row,
        "value": float(values[row]),
        "standard_error": float(errors[row]),
        "intrinsic_value": float(certain[row].mean()),
        "net_value": float(values[-1]),
        "net_standard_error": float(errors[-1]),
    }
    return figures, values


def _by_year(rates: FloatArray, empty: BoolArray, expected: FloatArray) -> pd.DataFrame:
    total = rates.sum(1)
    points, medians = np.percentile(total, _FAN, axis=1), np.median(rates, axis=2)
    return pd.DataFrame(
        {
            "year": BASE_YEAR + np.arange(len(total)),
            **{f"p{level}": point for level, point in zip(_FAN, points, strict=True)},
            "basic_p50": medians[:, 0],
            "related_p50": medians[:, 1],
            "on_expected_rates": expected,
            "chance_below_half": np.logical_or.accumulate(total < REVIEW_RATE).mean(1),
            "chance_empty": empty.any(1).mean(1),
            "chance_np_empty": empty[:, 0].mean(1),
            "chance_epi_empty": empty[:, 1].mean(1),
        }
    )


def _market_notices(model: Model) -> list[str]:
    """The plan's notices, less those on its members and pensions, which play no part here."""
    plan, membership, annuities = model.plan, model.membership, model.annuities
    others = {
        *mortality_notices(plan, membership.mortality, annuities),
        *member_notices(plan, membership),
        *conversion_notices(plan, annuities),
    }
    return [notice for notice in model.notices if notice not in others]


def risks(case: Case, plan: Plan, matched: bool, fixed_horizon: bool) -> Risks:
    """Run the case on the plan's scenarios, up to 2120 or the plan's last year."""
    model, settings = assemble(plan), plan.simulation
    start, count = settings.start_year, min(settings.scenarios, MOST_SCENARIOS)
    if start > HORIZON:
        with blamed_on(plan):
            cause = say("the plan starts after the valuation's last year, {year}", year=HORIZON)
            raise InputError(cause, say("Start it earlier."), place="simulation.start_year")
    last = min(start + model.years - 1, HORIZON)
    expected = expected_by_plan(case, model, last)
    prepare = functools.partial(
        Simulation.of, case, expected, last, matched=matched, fixed_horizon=fixed_horizon
    )
    floored = prepare()
    work = functools.partial(_real_world, floored, model)
    parts = each(work, blocks(settings.seed, Stream.PROJECTION, count), say("Projecting"))
    rates, empty = (np.concatenate(part, axis=2) for part in zip(*parts, strict=True))
    ahead = expected.rows(start - FIRST_YEAR, last - FIRST_YEAR + 1)
    years = _by_year(rates, empty, floored.run(ahead, start)[1].rates.sum(1)[:, 0])

    notices = [*_market_notices(model), *expectation_notices(model)]
    if count < settings.scenarios:
        notices.append(say("Only the plan's first {count:,} scenarios are run.", count=count))
    try:
        option, values = _floor_option(floored, prepare(floor="none"), model)
        years["floor_value"] = np.append(np.zeros(start - BASE_YEAR), values)
    except InputError as error:
        option = None
        notices.append(
            say(
                "The floor is not valued, which takes {count:,} or more risk-neutral scenarios. "
                "The reason: {cause}.",
                count=BLOCK,
                cause=error.cause,
            )
        )
    end = years.iloc[-1]
    chances = {name: float(end[name]) for name in years.columns if name.startswith("chance")}
    figures = {
        "plan": plan.name,
        "scenarios": count,
        "first_year": start,
        "year": last,
        "fixed_horizon": fixed_horizon,
        "spread": ahead.spread,
        "replacement_rate": {f"p{level}": float(end[f"p{level}"]) for level in _FAN},
        "on_expected_rates": float(end["on_expected_rates"]),
        **chances,
        **{
            f"{name}_standard_error": float(np.sqrt(chances[name] * (1 - chances[name]) / count))
            for name in ("chance_below_half", "chance_empty")
        },
        "floor_option": option,
    }
    return Risks(figures, years, tuple(notices))
