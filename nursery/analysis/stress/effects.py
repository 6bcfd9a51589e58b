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
from nursery.mechanisms.past import Past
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

    def _standing(self, design: Design, scenarios: Scenarios, discount: FloatArray) -> Standing:
        outcome = design.project(scenarios, Wanted(Detail.SPONSOR))
        worth = discount / scenarios.paths.prices
        calls = significant(design.model, outcome.calls(to_last_valuation=True).by_date() * worth)
        funds = *outcome.sponsored, *outcome.pooled
        positions = {_COLUMNS.get(f.name, f.name): f.left(worth) for f in funds}
        positions["sponsor"] = -calls[self.year + 1 :].sum(0)
        return Standing(self.incomes.expected(design.model, outcome), positions)

    def on(self, block: Block) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Losses [shock, design, age, scenario], and each measure [shock, design, scenario]."""
        model = next(iter(self.designs.values())).model
        scenarios = draw(model, block, self.years, store=Store())
        calm, jumped = self.jump.draws(scenarios.draw_risks(), self.year)
        # Both runs are discounted at the unshocked real return on cash, so lost interest counts.
        discount = scenarios.paths.deflator * scenarios.paths.prices
        discount /= discount[self.year + 1].copy()
        pasts = [Past(self.year) for _ in self.designs]

        def standings(scenarios: Scenarios, risks: FloatArray) -> list[Standing]:
            scenarios = replace(scenarios, draw_risks=lambda: risks, risks_label=risks is jumped)
            return [
                self._standing(design, replace(scenarios, past=past), discount)
                for design, past in zip(self.designs.values(), pasts, strict=True)
            ]

        before = standings(scenarios, calm)
        # The longevity jump comes first, while the unshocked accounts are at hand.
        after = {"longevity": standings(scenarios, jumped)} if "longevity" in self.sizes else {}
        for shock, size in self.sizes.items():
            if market := market_shock(model, shock, size, self.year):
                scenarios = draw(model, block, self.years, market, Store())
                after[shock] = standings(scenarios, calm)
        pairs = [list(zip(before, after[shock], strict=True)) for shock in self.sizes]
        losses = [[_fall(old.incomes, new.incomes) for old, new in row] for row in pairs]
        measures = [[_measures(*pair) for pair in row] for row in pairs]
        return np.array(losses), {
            name: np.array([[each[name] for each in row] for row in measures])
            for name in measures[0][0]
        }
