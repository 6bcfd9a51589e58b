"""Every scenario's need of capital and of margin, and the tables that they make."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.designs.nursery.sizing.capital import CapitalNeeds
from nursery.designs.nursery.sizing.margin import MarginNeeds, risks_of
from nursery.designs.nursery.sizing.needs import DIGITS, enough, enough_error
from nursery.engine.draws import Block, Stream, blocks, draw_paths, payout_normals
from nursery.engine.workers import each
from nursery.mechanisms.levelling.rules import Collar
from nursery.mechanisms.payout.valuation import AnnuityValues
from nursery.plan.model import Model
from nursery.wording import say

GUARANTEED, WITH_PROFITS = "guaranteed", "with_profits"
RISKS = ("rate_at_conversion", "tracking_error", "longevity")
_HORIZONS = (1, 2, 5, 10, 20, 30, 50, 75, 100)
_CHANCES = (0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.075, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002, 0.001)

Case = tuple[str, tuple[str, ...]]
"""A kind of pension, and the risks switched on."""


def _block(
    capital: CapitalNeeds, margins: list[MarginNeeds], horizons: list[int], block: Block
) -> list[FloatArray]:
    years = horizons[-1] + 1
    paths = draw_paths(capital.empty, block, years)
    normals = payout_normals(capital.empty, block, years)
    needs, levelled = capital.on(paths)
    values = AnnuityValues(capital.empty.annuities, paths, normals)
    by_case = [need for margin in margins for need in margin.on(levelled, values, normals)]
    return [each[horizons] for each in (needs, *by_case)]


@dataclass(frozen=True)
class Survey:
    """Needs [horizon, scenario]: `capital` as a multiple of payroll, and `margins` by case."""

    model: Model
    horizons: list[int]
    capital: FloatArray
    margins: dict[Case, FloatArray]

    @classmethod
    def of(
        cls,
        bare: Model,
        collar: Collar | None,
        variable_share: float,
        horizon: int,
        threads: int | None,
    ) -> "Survey":
        """From a model with no margin. `variable_share` is that of with-profits pensions."""
        risks, simulation = risks_of(bare), bare.plan.simulation
        switched_on = list(dict.fromkeys((risks, *((risk,) for risk in risks))))
        needs = [MarginNeeds.of(bare, on, variable_share) for on in switched_on]
        cases = [(kind, on) for on in switched_on for kind in (GUARANTEED, WITH_PROFITS)]
        horizons = [*(years for years in _HORIZONS if years < horizon), horizon]
        work = functools.partial(_block, CapitalNeeds.of(bare, collar), needs, horizons)
        todo = blocks(simulation.seed, Stream.PROJECTION, simulation.scenarios)
        capital, *margins = map(
            np.hstack, zip(*each(work, todo, say("Sizing"), threads), strict=True)
        )
        return cls(bare, horizons, capital, dict(zip(cases, margins, strict=True)))

    def margin(self, kind: str) -> FloatArray:
        """Each scenario's need with every risk on, over the whole horizon."""
        return np.asarray(self.margins[kind, risks_of(self.model)][-1])

    def _risks(self, ruin: float) -> pd.DataFrame:
        """Each risk alone; their interaction is what the total differs from their sum by."""
        names = list(dict.fromkeys([*RISKS, *risks_of(self.model)]))
        table: dict[str, object] = {"risk": [*names, "interaction", "total"]}
        for kind in (GUARANTEED, WITH_PROFITS):
            absent = np.zeros((1, 1))
            needs = [self.margins.get((kind, (name,)), absent)[-1] for name in names]
            *alone, total = (enough(need, ruin) for need in [*needs, self.margin(kind)])
            table[kind] = [*alone, round(total - sum(alone), DIGITS), total]
            errors = [enough_error(need, ruin) for need in needs]
            table[f"{kind}_standard_error"] = [
                *errors,
                np.nan,
                enough_error(self.margin(kind), ruin),
            ]
        return pd.DataFrame(table)

    def tables(self, limit: float, ruin: float) -> dict[str, pd.DataFrame]:
        payroll, guaranteed = self.model.cohorts.payroll, (GUARANTEED, risks_of(self.model))
        sampled = (chance for chance in _CHANCES if chance * self.capital.shape[1] >= 5)
        chances = sorted({*sampled, round(limit, 12), round(ruin, 12)}, reverse=True)
        by_chance = pd.DataFrame(
            {
                "chance": chances,
                "multiple_of_payroll": [enough(self.capital[-1], chance) for chance in chances],
                **{
                    f"{kind}_margin": [enough(self.margin(kind), chance) for chance in chances]
                    for kind in (GUARANTEED, WITH_PROFITS)
                },
            }
        )
        by_horizon = pd.DataFrame(
            {
                "horizon": self.horizons,
                "multiple_of_payroll": [enough(needs, limit) for needs in self.capital],
                "guaranteed_margin": [enough(needs, ruin) for needs in self.margins[guaranteed]],
            }
        )
        for table in (by_chance, by_horizon):
            table.insert(1, "buffer_capital", payroll * table["multiple_of_payroll"])
        return {"risks": self._risks(ruin), "by_chance": by_chance, "by_horizon": by_horizon}
