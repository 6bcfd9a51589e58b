"""One block of scenarios: every design without a shock and with each, and the differences."""

from dataclasses import dataclass, replace

import numpy as np

from nursery.analysis.stress.incomes import Incomes
from nursery.analysis.stress.shocks import LongevityJump, market_shock
from nursery.analysis.yearly import significant
from nursery.arrays import FloatArray
from nursery.engine.design import Design
from nursery.engine.draws import Block, Scenarios, draw
from nursery.engine.outcome import Detail, Wanted
from nursery.plan.store import Store

_COLUMNS = {"payout": "payout_fund"}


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

    def _standings(self, scenarios: Scenarios, discount: FloatArray) -> list[Standing]:
        worth, standings = discount / scenarios.paths.prices, []
        for design in self.designs.values():
            outcome = design.project(scenarios, Wanted(Detail.SPONSOR))
            calls = significant(
                design.model, outcome.calls(to_last_valuation=True).by_date() * worth
            )
            funds = *outcome.sponsored, *outcome.pooled
            positions = {_COLUMNS.get(f.name, f.name): f.left(worth) for f in funds}
            positions["sponsor"] = -calls[self.year + 1 :].sum(0)
            standings.append(Standing(self.incomes.expected(design.model, outcome), positions))
        return standings

    def on(self, block: Block) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Losses [shock, design, age, scenario], and each measure [shock, design, scenario]."""
        model = next(iter(self.designs.values())).model
        unshocked = draw(model, block, self.years, store=Store())
        calm, jumped = self.jump.draws(unshocked.draw_risks(), self.year)
        # Both runs are discounted at the unshocked real return on cash, so lost interest counts.
        discount = unshocked.paths.deflator * unshocked.paths.prices
        discount /= discount[self.year + 1].copy()
        before = self._standings(replace(unshocked, draw_risks=lambda: calm), discount)
        losses, measures = [], []
        for shock, size in self.sizes.items():
            shocked = replace(unshocked, draw_risks=lambda: jumped, risks_label="jumped")
            if market := market_shock(model, shock, size, self.year):
                shocked = replace(
                    draw(model, block, self.years, market, Store()), draw_risks=lambda: calm
                )
            pairs = list(zip(before, self._standings(shocked, discount), strict=True))
            losses.append([_fall(old.incomes, new.incomes) for old, new in pairs])
            measures.append([_measures(*pair) for pair in pairs])
        return np.array(losses), {
            name: np.array([[each[name] for each in row] for row in measures])
            for name in measures[0][0]
        }
