"""How a pooled plan's benefits move: the fan of the adjustment, and the chance and size of cuts."""

import numpy as np
import pandas as pd

from nursery.engine.design import Results
from nursery.engine.outcome import Outcome
from nursery.engine.quantiles import cut_chance
from nursery.engine.tally import Reduced, Tally

HORIZONS = (5, 10, 20)


def _horizons(years: int) -> list[int]:
    """A review follows each year but the last, so a projection holds one fewer than its years."""
    return [*(horizon for horizon in HORIZONS if horizon < years - 1), years - 1]


def reduce(outcome: Outcome) -> Reduced:
    adjustment, (fund,), paths = outcome.adjustment, outcome.pooled, outcome.paths
    assert adjustment and fund.funding is not None
    deepest, increase = np.maximum.accumulate(adjustment.cut), adjustment.factors - 1
    fallen = np.logical_or.accumulate(increase < -adjustment.ROUNDING)
    sums = {
        "cut": (adjustment.cut > 0).sum(1),
        "cut_so_far": (deepest > 0).sum(1),
        "fall_so_far": fallen.sum(1),
        "pool_assets": (fund.closing / paths.prices[1:]).sum(1),
    }
    fans = {
        "level": adjustment.level,
        "increase": increase,
        "real_level": adjustment.level / paths.prices[:-1],
        "pool_funding": fund.funding,
    }
    return Reduced(sums, fans, {f"deepest {at}": deepest[at] for at in _horizons(paths.years)})


def _within(tally: Tally, horizon: int) -> dict[str, float]:
    deepest = tally.sample(f"deepest {horizon}")
    cut = deepest[deepest > 0]
    return {
        "years": horizon,
        **cut_chance(deepest),
        "mean_if_cut": float(cut.mean()) if len(cut) else 0.0,
        "cut_p95": float(np.percentile(deepest, 95)),
        "cut_p99": float(np.percentile(deepest, 99)),
        "chance_of_fall": float(tally.means["fall_so_far"][horizon]),
    }


def results(tally: Tally) -> Results:
    means, spreads = tally.means, tally.spreads
    yearly = {
        "year": tally.years,
        **spreads["level"].percentiles(),
        **spreads["increase"].percentiles(prefix="increase_"),
        **spreads["real_level"].percentiles(prefix="real_"),
        **spreads["pool_funding"].percentiles(prefix="funding_"),
        "mean_assets": means["pool_assets"],
        "chance_of_cut": means["cut"],
        "chance_of_cut_so_far": means["cut_so_far"],
    }
    rows = [_within(tally, horizon) for horizon in _horizons(tally.model.years)]
    ever = {name: value for name, value in rows[-1].items() if name != "years"}
    tables = {"adjustment": pd.DataFrame(yearly), "cuts": pd.DataFrame(rows)}
    return Results(tables, summary={"adjustment": ever | {"within": rows}})
