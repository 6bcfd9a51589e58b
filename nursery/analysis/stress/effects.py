"""One block of scenarios: every design without a shock and with each, and the differences."""

from dataclasses import dataclass, replace

import numpy as np

from nursery.analysis.stress.incomes import Incomes
from nursery.analysis.stress.shocks import LongevityJump, market_shock
from nursery.analysis.yearly import significant
from nursery.arrays import FloatArray
from nursery.engine.design import CallsOf, Design
from nursery.engine.draws import Block, Scenarios, draw_paths, payout_normals
from nursery.engine.outcome import Detail, Wanted
from nursery.market.paths import Paths, Shock
from nursery.mechanisms.past import Past
from nursery.plan.model import Model
from nursery.plan.scenarios.sources import shocked
from nursery.plan.store import Store

_COLUMNS = {"payout": "payout_fund"}
_PAYOUT_MEMORY = 128 * 2**20
"""Bytes. Profits that need more, as with many accounts, take longer than running the fund."""


@dataclass(frozen=True)
class Standing:
    """`incomes` [age, scenario], and `positions` by party, valued on the day of the shock.

    A fund's position is what it has to spare at the end. The sponsor's is minus its payments.
    """

    incomes: FloatArray
    positions: dict[str, FloatArray]


def _fall(before: FloatArray, after: FloatArray) -> FloatArray:
    return np.divide(before - after, before, out=np.zeros_like(before), where=before > 0)


def _measures(before: Standing, after: Standing) -> dict[str, FloatArray]:
    return {
        "members_loss": _fall(before.incomes.sum(0), after.incomes.sum(0)),
        **{party: before.positions[party] - after.positions[party] for party in before.positions},
        "chance_of_call": (after.positions["sponsor"] < 0).astype(float),
        "unshocked_chance_of_call": (before.positions["sponsor"] < 0).astype(float),
    }


@dataclass(frozen=True)
class Experiment:
    """Shocks of `sizes` at the end of `year`, counted from launch, in a run of `years`."""

    designs: dict[str, Design]
    sizes: dict[str, float]
    jump: LongevityJump
    incomes: Incomes
    year: int
    years: int

    @property
    def _model(self) -> Model:
        return next(iter(self.designs.values())).model

    def _other_calls(self, block: Block, scenarios: Scenarios) -> list[CallsOf | None]:
        """By design, any way round running its payout fund. No earlier block's is kept."""
        scenarios, alone = replace(scenarios, store=Store(_PAYOUT_MEMORY)), replace(block, index=0)
        return [design.other_calls(scenarios, alone) for design in self.designs.values()]

    def _standings(
        self,
        scenarios: Scenarios,
        pasts: list[Past],
        others: list[CallsOf | None],
        discount: FloatArray,
    ) -> list[Standing]:
        worth = discount / scenarios.paths.prices
        streams = self.incomes.on(self._model, scenarios.paths)

        def standing(design: Design, past: Past, other_calls: CallsOf | None) -> Standing:
            wanted = Wanted(Detail.BENEFITS if other_calls else Detail.SPONSOR)
            outcome = design.project(replace(scenarios, past=past), wanted)
            calls = outcome.calls(to_last_valuation=True).by_date()
            left = {f.name: f.left(worth) for f in (*outcome.sponsored, *outcome.pooled)}
            if other_calls:
                other = other_calls(outcome)
                calls[:-1] += other.calls
                left[other.name] = other.surplus * worth[-2]
            positions = {_COLUMNS.get(name, name): spare for name, spare in left.items()}
            later = slice(self.year + 1, None)
            positions["sponsor"] = -significant(design.model, calls[later] * worth[later]).sum(0)
            return Standing(streams.expected(outcome.benefits), positions)

        return [*map(standing, self.designs.values(), pasts, others)]

    def _moves_profits(self, shock: Shock) -> bool:
        """Whether it changes what a payout fund makes on a premium. The fund holds no equities."""
        return bool(shock.real_rate or (shock.prices and self._model.annuities.indexed))

    def _shocked(self, block: Block, paths: Paths, shock: Shock) -> Paths:
        """Only a shock to rates needs the block's `paths` to be drawn again."""
        if shock.real_rate:
            return draw_paths(self._model, block, self.years, shock)
        copy = replace(paths, returns=paths.returns.copy(), prices=paths.prices.copy())
        return shocked(copy, shock)

    def on(self, block: Block) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Losses [shock, design, age, scenario], and each measure [shock, design, scenario]."""
        model, pasts = self._model, [Past(self.year) for _ in self.designs]
        paths = draw_paths(model, block, self.years)
        calm, jumped = self.jump.draws(payout_normals(model, block, self.years), self.year)
        # Both runs are discounted at the unshocked real return on cash, so lost interest counts.
        discount = paths.deflator * paths.prices
        discount /= discount[self.year + 1].copy()
        scenarios = Scenarios(paths, lambda: calm, Store())
        unmoved, after = self._other_calls(block, scenarios), {}
        before = self._standings(scenarios, pasts, unmoved, discount)
        # The longevity jump comes first, while the store holds the unshocked accounts.
        if "longevity" in self.sizes:
            scenarios = replace(scenarios, draw_risks=lambda: jumped, risks_label="jumped")
            others = self._other_calls(block, scenarios)
            after["longevity"] = self._standings(scenarios, pasts, others, discount)
        for shock, size in self.sizes.items():
            if market := market_shock(model, shock, size, self.year):
                scenarios = Scenarios(self._shocked(block, paths, market), lambda: calm, Store())
                moved = self._moves_profits(market)
                others = self._other_calls(block, scenarios) if moved else unmoved
                after[shock] = self._standings(scenarios, pasts, others, discount)
        pairs = [list(zip(before, after[shock], strict=True)) for shock in self.sizes]
        losses = [[_fall(old.incomes, new.incomes) for old, new in row] for row in pairs]
        measures = [[_measures(*pair) for pair in row] for row in pairs]
        return np.array(losses), {
            name: np.array([[each[name] for each in row] for row in measures])
            for name in measures[0][0]
        }
