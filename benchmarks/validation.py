"""Print the figures of docs/validation.md that a run of the tests does not show.

python -m benchmarks.validation
"""

from collections.abc import Iterator

import numpy as np

import nursery
from nursery.engine.draws import Stream, blocks, draw_paths
from nursery.plan.model import assemble

REFERENCE = (
    (40, 0.02, 0.10, 0.0, 0.59422, 0.044484),
    (40, 0.02, 0.10, 0.01, 1.78746, 0.033114),
    (45, 0.015, 0.08, 0.0, 0.62304, 0.032752),
    (20, 0.03, 0.15, 0.0, 0.66820, 0.069144),
)
"""Years, rate, volatility, floor, and the put and fair cap by numerical convolution."""


def fair_caps() -> Iterator[str]:
    for years, rate, volatility, floor, put, cap in REFERENCE:
        plan = nursery.Plan(
            simulation={"years": years + 1, "scenarios": 1},
            members={
                "entry_age": 65 - years,
                "salary": 10,
                "salary_scale": "flat",
                "real_wage_growth": 0,
            },
            market={"model": "flat", "rate": rate, "inflation": 0, "equity_volatility": volatility},
            costs={"equity": 0, "bonds": 0},
            lifecycle={"weights": {"equity": 1}},
            levelling={"floor": floor, "pricing_scenarios": 200_000},
        )
        ours = nursery.collar(plan).cohorts.iloc[-1]
        yield (
            f"| {years} | {rate:.1%} | {volatility:.0%} | {floor:.0%} | {put:.5f} | "
            f"{ours['put']:.5f} | {cap:.4%} | {ours['cap']:.4%} | "
            f"{ours['cap_standard_error'] * 1e4:.2f} |"
        )


def market_ranges(dates: tuple[int, ...] = (1, 10, 30, 60)) -> Iterator[str]:
    """The default market's 5%, 50% and 95% points in the real world."""
    model, samples = assemble(nursery.Plan()), {}
    for block in blocks(1, Stream.PROJECTION, 10_000):
        paths, at = draw_paths(model, block, model.years), np.array(dates)
        nominal, real = (paths.bond_prices(np.array([1.0, 10.0]), kind) for kind in (False, True))
        equity = np.cumprod(paths.returns[:, paths.assets.index("domestic_equity")], axis=0)
        growth = {
            "1-year yield": [1 / nominal(date)[0] for date in dates],
            "10-year yield": [nominal(date)[1] ** -0.1 for date in dates],
            "10-year real yield": [real(date)[1] ** -0.1 for date in dates],
            "Inflation in the year": paths.prices[at] / paths.prices[at - 1],
            "Domestic equity, a year since launch": equity[at - 1] ** (1 / at[:, None]),
        }
        for name, factors in growth.items():
            samples.setdefault(name, []).append(np.array(factors) - 1)
    for name, parts in samples.items():
        points = np.percentile(np.hstack(parts), [5, 50, 95], axis=1).T * 100
        yield (
            f"| {name} | " + " | ".join(", ".join(f"{p:.1f}" for p in row) for row in points) + " |"
        )


if __name__ == "__main__":
    print(*fair_caps(), "", *market_ranges(), sep="\n")
