"""The member's total income: the public pension and the plan's, on the same scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import BoolArray, FloatArray
from nursery.engine.draws import BLOCK, Block, Stream, draw_paths
from nursery.engine.generations import Generations
from nursery.engine.quantiles import percentile_error, points
from nursery.engine.tally import Tally
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.parameters import interpolate
from nursery.plan.model import Model
from nursery.plan.schema import blamed_on
from nursery.public.economy import expected_paths
from nursery.public.scheme import Scheme
from nursery.public.settings import load_scheme
from nursery.public.slide import project_paths


def reserve_weights(
    assets: tuple[str, ...], equity_share: float, lacking: tuple[str, ...] = ()
) -> FloatArray:
    """Equities in equal parts; the rest in foreign bonds and the bond nearest 10 years.

    Nothing goes to the assets that the scenarios are `lacking`.
    """
    held = [asset for asset in assets if asset not in lacking]
    domestic = [asset for asset in held if asset.startswith("bond_")]
    nearest = min(domestic, key=lambda bond: abs(int(bond[5:]) - 10), default="cash")
    bonds = np.isin(assets, [asset for asset in held if asset in (nearest, "foreign_bonds")])
    equities = np.isin(assets, [asset for asset in held if "equity" in asset])
    if equity_share and not equities.any():
        raise InputError(
            "the scenarios have no equity returns", "Set it to 0.", place="public.equity_share"
        )
    in_equities = equity_share * equities / max(equities.sum(), 1)
    return np.asarray(in_equities + (1 - equity_share) * bonds / bonds.sum())


def economy(model: Model, paths: Paths) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Inflation, nominal wage growth and the public reserve's return, [year, scenario]."""
    prices, wages = paths.prices[1:] / paths.prices[:-1], paths.wages[1:] / paths.wages[:-1]
    weights = reserve_weights(paths.assets, model.plan.public.equity_share, model.scenarios.lacking)
    return prices - 1, prices * wages - 1, weights @ paths.returns - 1


def _expecting(scheme: Scheme, model: Model) -> Scheme:
    """The scheme with the market's typical rates, by decade, for its yearly test of the fund."""
    simulation = model.plan.simulation
    count = min(BLOCK, simulation.scenarios) if model.scenarios.descriptions else BLOCK
    paths = draw_paths(model, Block(simulation.seed, Stream.PROJECTION, 0, count), model.years)
    prices, wages, returns = (np.log1p(rates).mean(1) for rates in economy(model, paths))
    decades = np.array_split(np.arange(model.years), max(model.years // 10, 1))
    expected = {
        name: {
            simulation.start_year + int(decade.mean()): float(np.expm1(logs[decade].mean()))
            for decade in decades
        }
        for name, logs in (
            ("inflation", prices),
            ("real_wage_growth", wages - prices),
            ("fund_return", returns),
        )
    }
    outlook = scheme.economy.model_copy(update={"file": None, **expected})
    return scheme.model_copy(update={"economy": outlook})


def _spread(scheme: Scheme, model: Model) -> float:
    """The yearly return on the reserve above wage growth that the scheme expects."""
    paths = expected_paths(
        scheme.economy, model.plan.simulation.start_year + np.arange(model.years)
    )
    return float(np.expm1(np.mean(np.log1p(paths.fund_return) - np.log1p(paths.wage_growth))))


@dataclass(frozen=True)
class TotalIncome:
    """`full_career` marks the cohorts whose pension is in proportion to the contribution rate."""

    generations: Generations
    scheme: Scheme
    full_career: BoolArray
    notices: tuple[str, ...]

    @classmethod
    def of(cls, generations: Generations) -> "TotalIncome":
        model = generations.model
        with blamed_on(model.plan):
            scheme = load_scheme(model.plan.public.scheme)
            if model.plan.simulation.start_year <= scheme.base.year:
                raise InputError(
                    f"the plan must start after the public scheme's base year, {scheme.base.year}",
                    "Raise simulation.start_year, or choose an earlier public.scheme.",
                    place="simulation.start_year",
                )
        full_career = generations.average(model.cohorts.opening) == 0
        joined = _expecting(scheme, model)
        notices: tuple[str, ...] = (
            "The public pension is an aggregate model with one account and one slide. Japan's law "
            "has two, which cut deeper, so the public rates shown are on the high side.",
            f"In this plan's market the public reserve beats wages by {_spread(joined, model):.1%} "
            f"a year; the scheme's own assumption is {_spread(scheme, model):.1%}. The more it "
            "earns, the less the slide takes.",
        )
        launch, ages = model.plan.simulation.start_year, set(model.cohorts.conversion_age.tolist())
        due = float(interpolate(scheme.members.pension_age, np.array(launch + model.years)))
        if model.plan.conversion.window or model.plan.members.retirement_age != due:
            notices += (
                f"The public pension is shown in full, as paid from age {due:g}, but members "
                f"convert at {min(ages)}{f' to {max(ages)}' * (len(ages) > 1)}. Those who retire "
                "earlier have only the plan's pension until then. No cut for an early claim or "
                "rise for a late one is made; public.salary_factor can stand for it.",
            )
        return cls(generations, joined, full_career, notices)

    def _public_rate(self, scheme: Scheme, paths: Paths) -> FloatArray:
        model = self.generations.model
        start = model.plan.simulation.start_year
        yearly = project_paths(*economy(model, paths), start_year=start, scheme=scheme)
        # A cohort retires on the rate that its last working year left.
        last = (model.plan.members.retirement_age - self.generations.ages - 1).clip(0)
        return np.asarray(model.plan.public.salary_factor * yearly.replacement_rate[last])

    def by_cohort(self, nursery_rate: FloatArray, paths: Paths) -> dict[str, FloatArray]:
        """[cohort, scenario]: the public and total rates, and what would make up for the slide.

        `extra_contribution` is the share of salary, on top of the plan's, whose pension equals
        what the slide took in that scenario.
        """
        public = self._public_rate(self.scheme, paths)
        loss = np.maximum(
            self._public_rate(self.scheme.with_slide(runs="never"), paths) - public, 0
        )
        yield_on_rate = nursery_rate / self.generations.model.plan.members.mean_contribution_rate
        extra = loss / np.maximum(yield_on_rate, 1e-12)
        return {
            "public_replacement_rate": public,
            "total_replacement_rate": public + nursery_rate,
            "lost_to_slide": loss,
            "extra_contribution": np.where(self.full_career[:, None], extra, np.nan),
        }

    def table(self, tally: Tally) -> pd.DataFrame:
        spreads, confidence = tally.spreads, 100 * tally.model.plan.public.confidence
        (extra,) = spreads["extra_contribution"].percentiles([confidence]).values()
        return pd.DataFrame(
            {
                **self.generations.columns(),
                **spreads["public_replacement_rate"].percentiles((5, 50, 95), "public_"),
                **spreads["replacement_rate"].percentiles((5, 50, 95), "nursery_"),
                **spreads["total_replacement_rate"].percentiles(prefix="total_"),
                "chance_below_target": tally.means["short"],
                "mean_lost_to_slide": spreads["lost_to_slide"].mean,
                "extra_contribution": extra,
            }
        )

    def headlines(self, tally: Tally) -> dict[str, Any]:
        plan, extra = tally.model.plan, tally.sample("extra_contribution")
        level = 100 * plan.public.confidence
        needed = float(np.percentile(extra, level))
        return {
            "replacement_rate": points(tally.sample("public_replacement_rate")),
            "total_replacement_rate": points(tally.sample("total_replacement_rate")),
            "target": plan.public.target,
            "chance_below_target": float(tally.means["short"][self.generations.reference]),
            "mean_lost_to_slide": float(tally.sample("lost_to_slide").mean()),
            "confidence": plan.public.confidence,
            "extra_contribution": needed,
            "extra_contribution_standard_error": percentile_error(extra, level),
            "contribution_rate": plan.members.mean_contribution_rate + needed,
        }
