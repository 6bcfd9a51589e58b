"""Every design in the real world: what members get, and what the sponsor may be asked for."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.limit import limits
from nursery.analysis.shortfall import free_of_charge, shortfall
from nursery.analysis.welfare import UtilitySums, Welfare, worst_cohort
from nursery.analysis.yearly import significant
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.design import Design
from nursery.engine.draws import Block, draw, projection_blocks
from nursery.engine.generations import Generations
from nursery.engine.outcome import Detail, Outcome, Wanted
from nursery.engine.quantiles import chance_error, cut_chance, points
from nursery.engine.tally import Reduced, Tally
from nursery.engine.workers import each, one_blas_thread
from nursery.errors import InputError
from nursery.plan.model import Model
from nursery.plan.store import Store
from nursery.wording import say


def common_welfare(models: Sequence[Model], risk_aversion: float) -> list[Welfare]:
    """For each plan, on the cohorts that convert within the projection in all, and on one scale."""
    own = [Generations.of(model) for model in models]
    ages = functools.reduce(np.intersect1d, [g.ages for g in own], own[0].ages)[::-1]
    if not len(ages):
        cause = say("no cohort converts within the projection under every one of the plans")
        raise InputError(cause, say("Give them entrants, or closer retirement ages."))
    reference = int(np.argmin(np.abs(ages - models[0].plan.members.entry_age)))
    welfares = []
    for g in own:
        rows = np.isin(g.ages, ages)
        shared = Generations(g.model, ages, g.members[rows], g.mix[rows], reference)
        welfares.append(Welfare.of(shared, risk_aversion))
    return [dataclasses.replace(welfare, scale=welfares[0].scale) for welfare in welfares]


def _reduce(generations: Generations, outcome: Outcome) -> Reduced:
    """Top-ups are in launch prices, and their total includes any deficit at the horizon."""
    paths, real = outcome.paths, 1 / outcome.paths.prices
    rates = generations.replacement_rate(generations.pension(outcome.benefits, paths), paths)
    top_ups = outcome.calls(to_last_valuation=True).by_date() * real
    top_ups[-2] += top_ups[-1]
    top_ups[-1] = -sum(fund.left(real) for fund in outcome.sponsored)
    top_ups = significant(generations.model, top_ups)
    so_far = top_ups[:-1].cumsum(0)
    samples = {"rate": rates[generations.reference], "total": so_far[-1] + top_ups[-1]}
    if outcome.adjustment:
        samples["cut"] = outcome.adjustment.cut.max(0)
    return Reduced(
        {"called": (so_far > 0).sum(1)},
        {"rates": rates, "so_far": so_far},
        samples | {"worst_year": top_ups[:-1].max(0)},
    )


def _block(
    designs: Sequence[Design], welfares: Sequence[Welfare], free: Design, block: Block
) -> tuple[list[Reduced], UtilitySums, float]:
    store, reduced, utilities, error = Store(), [], [], 0.0
    for design, welfare in zip(designs, welfares, strict=True):
        scenarios = draw(design.model, block, store=store)
        outcome = design.project(scenarios, Wanted(Detail.SPONSOR))
        error = max(error, ledger.check(outcome))
        reduced.append(_reduce(welfare.generations, outcome))
        utilities.append(welfare.shared_utility(outcome.benefits, scenarios))
    benefits = free.project(scenarios, Wanted(Detail.BENEFITS)).benefits
    utilities.append(welfare.shared_utility(benefits, scenarios))
    return reduced, UtilitySums.of(*utilities), error


def _headline(tally: Tally) -> dict[str, float]:
    rate, total = points(tally.sample("rate")), tally.sample("total")
    chance = float((total > 0).mean())
    return {f"replacement_rate_{name}": value for name, value in rate.items() if name != "mean"} | {
        "chance_of_top_up": chance,
        "chance_of_top_up_standard_error": chance_error(chance, len(total)),
        "top_ups_mean": total.mean(),
        "top_ups_p95": np.percentile(total, 95),
        "top_ups_p99": np.percentile(total, 99),
        "worst_year_p95": np.percentile(tally.sample("worst_year"), 95),
        **(cut_chance(tally.sample("cut")) if "cut" in tally.samples else {}),
    }


@dataclass(frozen=True)
class RealWorld:
    """By design: `headlines`, gains `over_cohorts`, and tables by cohort and by year.

    The `yardsticks` are the best individual DC and the limit.
    """

    ledger_error: float
    headlines: list[dict[str, Any]] = field(default_factory=list)
    over_cohorts: list[dict[str, Any]] = field(default_factory=list)
    yardsticks: list[dict[str, Any]] = field(default_factory=list)
    cohorts: list[pd.DataFrame] = field(default_factory=list)
    cohort_yardsticks: list[dict[str, FloatArray]] = field(default_factory=list)
    top_ups: list[pd.DataFrame] = field(default_factory=list)


def _limits(welfares: Sequence[Welfare]) -> list[FloatArray]:
    """Each design's, worked out once for those with the same contributions and pension."""

    def limit(welfare: Welfare) -> FloatArray:
        item = welfare.risk_aversion, welfare.generations.ages.tobytes()
        return welfare.generations.model.part("limit", item, lambda: limits(welfare))

    with one_blas_thread():
        return [limit(welfare) for welfare in welfares]


def against_best(welfare: Welfare, sums: UtilitySums, index: int, best: int) -> dict[str, float]:
    """A design's gain over the best DC: all members', joiners', and the lowest of any cohort."""
    figures: dict[str, float] = {}
    for name, group in {"mean": "all", "joiners": "joiners"}.items():
        gain, error = welfare.mean_gain(sums, index, best, group)
        figures |= {
            f"{name}_gain_over_best_dc": gain,
            f"{name}_gain_over_best_dc_standard_error": error,
        }
    lowest = worst_cohort(welfare.generations, welfare.gain(sums, index, best)[0])
    return figures | {f"worst_against_best_dc_{name}": value for name, value in lowest.items()}


def real_world(
    designs: Sequence[Design], welfares: Sequence[Welfare], threads: int | None
) -> RealWorld:
    """The last of the `designs` is the best individual DC."""
    welfare, generations = welfares[0], welfares[0].generations
    tallies, totals, worst = (
        [Tally(each.generations, threads) for each in welfares],
        list[UtilitySums](),
        0.0,
    )
    work, todo = (
        functools.partial(_block, designs, welfares, free_of_charge(designs[-1])),
        projection_blocks(generations.model),
    )
    for reduced, utility, error in each(work, todo, say("Projecting"), threads):
        totals, worst = [sum(totals, utility)], max(worst, error)
        for tally, own in zip(tallies, reduced, strict=True):
            tally.add(own)

    found, (sums,) = RealWorld(worst), totals
    born = {name: generations.columns()[name] for name in ("age", "birth_year")}
    best, limit = len(designs) - 1, _limits(welfares)
    reachable = welfare.equivalent(sums, best + 1)[0] / limit[best]
    for index, tally in enumerate(tallies):
        columns: dict[str, Any] = {}
        for name, (value, errors) in (
            ("certainty_equivalent", welfare.equivalent(sums, index)),
            ("gain_over_first", welfare.gain(sums, index, over=0)),
        ):
            columns |= {name: value, f"{name}_standard_error": errors}
        gain, errors = welfare.gain(sums, index, over=best)
        yardsticks = {"gain_over_best_dc": gain, "gain_over_best_dc_standard_error": errors}
        yardsticks |= shortfall(
            designs[index],
            tally.generations,
            columns["certainty_equivalent"],
            limit[index],
            reachable,
        )
        own_cohort, own_yardsticks = (
            {name: values[generations.reference] for name, values in each.items()}
            for each in (columns, yardsticks)
        )
        found.headlines.append(own_cohort | _headline(tally))
        found.yardsticks.append(own_yardsticks | against_best(welfare, sums, index, best))
        found.cohort_yardsticks.append(yardsticks)
        mean, mean_error = welfare.mean_gain(sums, index, over=0)
        lowest = worst_cohort(generations, columns["gain_over_first"])
        found.over_cohorts.append(
            {"mean_gain": mean, "mean_gain_standard_error": mean_error}
            | {f"worst_cohort_{name}": value for name, value in lowest.items()}
        )
        rates = tally.spreads["rates"].percentiles(prefix="replacement_rate_")
        found.cohorts.append(pd.DataFrame({**born, **rates, **columns}))
        so_far = {"chance": tally.means["called"], "mean": tally.spreads["so_far"].mean}
        so_far |= tally.spreads["so_far"].percentiles((50, 95, 99))
        found.top_ups.append(pd.DataFrame({"year": tally.years, **so_far}))
    return found
