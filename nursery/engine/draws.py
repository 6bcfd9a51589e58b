"""Random numbers, in blocks of scenarios that do not depend on who computes them."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TypeVar

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine import sobol
from nursery.market.paths import Paths, Shock
from nursery.mechanisms.annuities import LONGEVITY, RISKS
from nursery.mechanisms.levelling.pricing import REPLICATE
from nursery.mechanisms.past import Past
from nursery.plan.model import Model
from nursery.plan.scenarios.sources import Request, pricing_half, shocked
from nursery.plan.schema import MAX_PRICING_CELLS, Plan, priced_accounts
from nursery.plan.store import Store

T = TypeVar("T")

BLOCK = 5 * REPLICATE
_SOBOL_DRAWS, _SOBOL_WAVES = 3, 24


class Stream(IntEnum):
    """Independent sets of scenarios, so that a figure is tested on paths that did not set it."""

    PROJECTION = 0
    """Real-world."""
    PRICING = 1
    """Risk-neutral, to set the collar."""
    VALUATION = 2
    """Risk-neutral, to judge it."""
    CONFIRMATION = 3
    """Real-world, to confirm what was sized or optimised on the projection."""

    @property
    def risk_neutral(self) -> bool:
        return self in (Stream.PRICING, Stream.VALUATION)


@dataclass(frozen=True)
class Block:
    """Scenarios `index * BLOCK` onward of one stream."""

    seed: int
    stream: Stream
    index: int
    scenarios: int

    def generator(self, purpose: int) -> np.random.Generator:
        key = (int(self.stream), self.index, purpose)
        return np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=key))
        )


def blocks(seed: int, stream: Stream, scenarios: int) -> list[Block]:
    """Split `scenarios` into blocks. A risk-neutral count is rounded up to whole replicates."""
    if stream.risk_neutral:
        scenarios = -(-scenarios // REPLICATE) * REPLICATE
    starts = range(0, scenarios, BLOCK)
    return [Block(seed, stream, i, min(BLOCK, scenarios - at)) for i, at in enumerate(starts)]


@functools.cache
def _waves(years: int) -> FloatArray:
    """An orthonormal basis [year, wave], slowest first: a random walk's principal components."""
    half = np.arange(years) + 0.5
    return np.asarray(np.sqrt(2 / years) * np.sin(np.pi * np.outer(half, half) / years))


def _stratify(normals: FloatArray, generator: np.random.Generator) -> None:
    """Replace the slow waves of the leading draws by Sobol points.

    Each replicate shifts their digits afresh, and each point falls anywhere within its stratum. So
    each path keeps its exact distribution, and replicates stay independent.
    """
    from scipy.special import ndtri

    years, draws, scenarios = normals.shape
    draws, waves = min(draws, _SOBOL_DRAWS), _waves(years)[:, :_SOBOL_WAVES]
    points = sobol.strata()[: waves.shape[1] * draws]
    shifts = generator.integers(REPLICATE, size=(len(points), scenarios // REPLICATE, 1))
    strata = (points[:, None] ^ shifts).reshape(-1, draws, scenarios)
    even = ndtri((strata + generator.uniform(1e-12, 1 - 1e-12, strata.shape)) / REPLICATE)
    for draw in range(draws):
        normals[:, draw] += waves @ (even[:, draw] - waves.T @ normals[:, draw])


def market_normals(block: Block, years: int, draws: int) -> FloatArray:
    """Standard normals [year, draw, scenario]: independent, or evenly spread if risk-neutral."""
    normals = block.generator(0).standard_normal((years, draws, block.scenarios))
    if block.stream.risk_neutral and years > 1:
        # No account converts after the last year, so its draws cannot move any option's payoff.
        _stratify(normals[:-1], block.generator(1))
    return normals


def payout_normals(model: Model, block: Block, years: int) -> FloatArray:
    """Standard normals [year, risk, scenario] for the payout fund's three risks.

    A scenario's error in the mortality trend's drift is added to each of its longevity steps.
    """
    normals = block.generator(2).standard_normal((years, RISKS, block.scenarios))
    if error := model.annuities.drift_error:
        normals[:, LONGEVITY] += error * block.generator(3).standard_normal(block.scenarios)
    return normals


def draw_paths(model: Model, block: Block, years: int, shock: Shock | None = None) -> Paths:
    """The block's scenarios. Every analysis gets its scenarios here."""
    plan, stream = model.plan, block.stream
    second = stream in (Stream.VALUATION, Stream.CONFIRMATION)
    start = block.index * BLOCK
    request = Request(stream.risk_neutral, second, start, block.scenarios, years, block.seed)
    if served := model.scenarios.serve(plan, request, block.generator(0)):
        return shocked(served.paths(model.market.assets, plan.members.real_wage_growth), shock)
    normals = market_normals(block, years, model.market.normals_per_year)
    return model.market.paths(normals, block.stream.risk_neutral, shock)


@dataclass(frozen=True)
class Scenarios:
    """A block's market `paths`, and the draws [year, risk, scenario] of pensions in payment.

    Designs that are run on one `store` share their parts. `label` tells these paths from others
    there, and `risks_label` tells the draws from others on the same paths. A design may take
    its first years from the `past`, where that has them.
    """

    paths: Paths
    draw_risks: Callable[[], FloatArray]
    store: Store | None = None
    label: Hashable = None
    risks_label: Hashable = None
    past: Past = field(default_factory=Past)

    @classmethod
    def riskless(cls, paths: Paths) -> "Scenarios":
        """The `paths`, with pensioners who die as the table says."""
        return cls(paths, lambda: np.zeros((paths.years, RISKS, paths.scenarios)))

    def part(self, model: Model, stage: str, item: Hashable, build: Callable[[], T]) -> T:
        if self.store is None:
            return build()
        return self.store.get(model.keys[stage], (self.label, item), build, model.keys.values())


def draw(
    model: Model,
    block: Block,
    years: int | None = None,
    shock: Shock | None = None,
    store: Store | None = None,
) -> Scenarios:
    """The block's scenarios, by default for the whole projection."""
    span = years or model.years
    store = store or (model.store if model.store.keeps_scenarios else None)
    label, paths = (block, span, shock), functools.partial(draw_paths, model, block, span, shock)
    found = store.get(model.keys["paths"], label, paths, model.keys.values()) if store else paths()
    return Scenarios(found, functools.partial(payout_normals, model, block, span), store, label)


FEWEST_VALUED, USUALLY_VALUED, MOST_VALUED = 8 * REPLICATE, 30 * REPLICATE, 400 * REPLICATE
"""Valuation paths. A standard error from fewer than eight replicates would be a guess."""


def valuation_blocks(
    model: Model, least: int = USUALLY_VALUED, most: int = MOST_VALUED
) -> list[Block]:
    """Half as many paths as the plan has scenarios, within limits.

    A set from a file gives no more than the half that pricing leaves.
    """
    simulation = model.plan.simulation
    count = min(max(simulation.scenarios // 2, least), most)
    if source := model.scenarios.risk_neutral:
        count = min(count, pricing_half(source))
    return blocks(simulation.seed, Stream.VALUATION, max(count, FEWEST_VALUED))


def projection_blocks(model: Model, stream: Stream = Stream.PROJECTION) -> list[Block]:
    """The plan's real-world scenarios."""
    return blocks(model.plan.simulation.seed, stream, model.plan.simulation.scenarios)


def pricing_scenarios(plan: Plan) -> int:
    """How many risk-neutral paths set the collar."""
    if plan.levelling.pricing_scenarios != "auto":
        return plan.levelling.pricing_scenarios
    most = MAX_PRICING_CELLS // 3 // priced_accounts(plan)
    return max(4096, min(plan.simulation.scenarios, 204_800, most))
