"""One block of scenarios: every design without a shock and with each, and the differences."""

from dataclasses import dataclass

import numpy as np

from nursery.analysis.sizing.margin import surplus
from nursery.analysis.stress.designs import Design
from nursery.analysis.stress.incomes import Incomes
from nursery.analysis.stress.shocks import LongevityJump, jolt
from nursery.arrays import FloatArray
from nursery.engine.draws import Block, draw_paths, payout_normals
from nursery.engine.projection import accumulate, pay_out
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.payout.fund import PayoutFund

PARTIES = ("buffer", "payout_fund", "sponsor")
MEASURES = ("members_loss", *PARTIES, "chance_of_call", "unshocked_chance_of_call")


@dataclass(frozen=True)
class Outcome:
    """`incomes` [age, scenario]. `positions` [party, scenario] are valued on the day of the shock:
    what the buffer and the payout fund have to spare at the end, and minus the sponsor's payments.
    """

    incomes: FloatArray
    positions: FloatArray


def _positions(buffer: Buffer, fund: PayoutFund, year: int, discount: FloatArray) -> FloatArray:
    worth = discount / fund.paths.prices
    # Top-ups fall at the start of a year, and rescues at its end.
    calls = ((buffer.top_ups + fund.top_ups) * worth[:-1])[year + 1 :].sum(0)
    calls += (buffer.rescues * worth[1:])[year:].sum(0)
    return np.array([buffer.closing[-1] * worth[-1], surplus(fund)[-1] * worth[-2], -calls])


def _fall(before: FloatArray, after: FloatArray) -> FloatArray:
    return np.divide(before - after, before, out=np.zeros_like(before), where=before > 0)


@dataclass(frozen=True)
class Experiment:
    """Shocks of `sizes` at the end of `year`, counted from launch, in a run of `years`."""

    designs: list[Design]
    sizes: dict[str, float]
    jump: LongevityJump
    incomes: Incomes
    year: int
    years: int

    def _outcomes(
        self, paths: Paths, discount: FloatArray, *draws: FloatArray
    ) -> list[list[Outcome]]:
        """[draw, design]. Accounts are run once for all the payout funds that they feed."""
        outcomes: list[list[Outcome]] = [[] for _ in draws]
        buffers: dict[str, Buffer] = {}
        for design in self.designs:
            model = self.jump.prepare(design.model)
            if design.accounts not in buffers:
                buffers[design.accounts] = accumulate(model, design.collar, paths)[1]
            buffer = buffers[design.accounts]
            for row, normals in zip(outcomes, draws, strict=True):
                fund = pay_out(model, buffer.levelled, paths, normals)
                positions = _positions(buffer, fund, self.year, discount)
                row.append(Outcome(self.incomes.expected(model, buffer.levelled, fund), positions))
        return outcomes

    def on(self, block: Block) -> tuple[FloatArray, FloatArray]:
        """Losses by age, and the `MEASURES`: each is [shock, design, row, scenario]."""
        model = self.designs[0].model
        calm, jumped = self.jump.draws(payout_normals(model, block, self.years), self.year)
        draws = (calm, jumped) if "longevity" in self.sizes else (calm,)
        paths = draw_paths(model, block, self.years)
        # Both runs are discounted at the unshocked real return on cash, so lost interest counts.
        discount = paths.deflator * paths.prices
        discount /= discount[self.year + 1].copy()
        unshocked, *longer_lived = self._outcomes(paths, discount, *draws)
        shape = (len(self.sizes), len(self.designs))
        losses = np.empty((*shape, len(self.incomes.ages), block.scenarios))
        measures = np.empty((*shape, len(MEASURES), block.scenarios))
        for row, (shock, size) in enumerate(self.sizes.items()):
            if market := jolt(model, shock, size, self.year):
                [shocked] = self._outcomes(
                    draw_paths(model, block, self.years, market), discount, calm
                )
            else:
                [shocked] = longer_lived
            for column, (before, after) in enumerate(zip(unshocked, shocked, strict=True)):
                losses[row, column] = _fall(before.incomes, after.incomes)
                measures[row, column] = [
                    _fall(before.incomes.sum(0), after.incomes.sum(0)),
                    *(before.positions - after.positions),
                    after.positions[-1] < 0,
                    before.positions[-1] < 0,
                ]
        return losses, measures
