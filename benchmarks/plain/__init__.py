"""The year loop in plain NumPy, on all scenarios at once: the engine's oracle and its baseline.

It is written from the model's description in docs/model.md and calls none of the engine's yearly
steps. It shares only the inputs that no scenario changes: the cohorts, the glide path, the annuity
tables, the market's parameters and the collar's rates. It is for a Nursery plan, and
refuses the options that it does not cover.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model

from .market import Economy, economy
from .paying import Paying, pay
from .saving import Saving, buffer_capital, save


@dataclass(frozen=True)
class Result:
    """`imbalance` is the ledger's largest gap, over the most that the plan had yet held."""

    economy: Economy
    saving: Saving
    paying: Paying
    imbalance: float


def draw(model: Model, scenarios: int, seed: int = 0) -> tuple[FloatArray, FloatArray]:
    """Standard normals [year, draw, scenario] for the market and for the payout fund."""
    generator = np.random.Generator(np.random.SFC64(seed))
    return (
        generator.standard_normal((model.years, model.market.normals_per_year, scenarios)),
        generator.standard_normal((model.years, 3, scenarios)),
    )


def _imbalance(model: Model, saving: Saving, paying: Paying) -> float:
    """Each fund's flows, added up from launch, against the balance that it worked out itself."""
    s, p = saving, paying
    accounts = s.contributions + s.gains - s.costs + s.losses - s.levies - s.released
    accounts -= s.death_benefits + s.leaver_benefits
    buffer = s.released - s.converted + s.top_ups + s.interest - s.losses + s.rescues + s.levies
    payout = s.converted - p.lump_sums + p.top_ups - p.paid + p.gains - p.costs - p.death_benefits
    gaps = (
        accounts.cumsum(0) - s.accounts,
        buffer_capital(model) + buffer.cumsum(0) - s.buffer,
        p.capital + payout.cumsum(0) - p.fund,
    )
    most = np.maximum.accumulate(s.accounts + s.buffer + p.fund)
    return max(float(np.max(np.abs(gap) / most)) for gap in gaps)


def simulate(
    model: Model, collar: Collar | None, market_normals: FloatArray, payout_normals: FloatArray
) -> Result:
    """Run the plan in the real world, on normals shaped as `draw` gives them."""
    if collar and (collar.entry or collar.annuity):
        raise ValueError("the plain version has no terms set at entry, nor a collar on the pension")
    if model.glide.loans or model.plan.buffer.ceiling != "none":
        raise ValueError("the plain version has no lending by asset, nor a ceiling on the buffer")
    if model.scenarios.descriptions:
        raise ValueError("the plain version draws from the plan's market model only")
    paths = economy(model.market, market_normals)
    saving = save(model, collar, paths)
    paying = pay(model, saving.levelled, paths, payout_normals)
    imbalance = _imbalance(model, saving, paying)
    if not imbalance < 1e-9:
        raise ArithmeticError(f"the ledger is out by {imbalance:.1e} of the plan's assets")
    return Result(paths, saving, paying, imbalance)
