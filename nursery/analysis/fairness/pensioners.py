"""The pensions that members bought, followed apart from the fund that pays them."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.projection import Projection
from nursery.mechanisms.payout.fund import LONGEVITY
from nursery.mechanisms.payout.pensions import Pensions, Valuation
from nursery.plan.model import Model


@dataclass(frozen=True)
class Pensioners:
    """All pensions together, by path, deflated to launch.

    longevity  what they gained from deaths and trends that differ from those priced
    matching   the market gains of the bonds that match them, whose mean is zero
    closing    their value at the horizon
    """

    longevity: FloatArray
    matching: FloatArray
    closing: FloatArray


def follow_pensions(model: Model, projection: Projection) -> Pensioners:
    paths, fund, cohorts = projection.paths, projection.payout, model.cohorts
    tables, share = model.payout.tables, model.plan.payout.variable_share
    index = paths.prices if tables.indexed else np.ones_like(paths.prices)
    prices = paths.bond_prices(tables.maturities, tables.indexed)
    walk = np.cumsum(np.insert(fund.normals[:, LONGEVITY], 0, 0.0, axis=0), axis=0)

    def valuation(date: int) -> Valuation:
        trend = np.clip(walk[date] / tables.reach[date], -1, 1)
        return Valuation.on(date, tables, prices(date) * index[date] * paths.deflator[date], trend)

    shares = (1 - share, share) if share else (1.0,)
    parts = [
        Pensions(tables, s * model.payout.opening, paths.years, paths.scenarios) for s in shares
    ]
    longevity, matching, carried = np.zeros((3, paths.scenarios))
    now = valuation(0)
    for date, year in enumerate(model.calendar[: paths.years]):
        for account in range(year.converting.start, year.converting.stop):
            slot = tables.slot(int(cohorts.conversion_age[account]))
            units = (
                projection.buffer.levelled[account] * fund.conversion_rate[account] / index[date]
            )
            for part, s in zip(parts, shares, strict=True):
                part.on(date)[slot : slot + 2] += s * cohorts.converting[account, :, None] * units
        if share:
            parts[1].on(date)[:] *= fund.bonus[date]
        before, now = now, valuation(date + 1)
        owed, paid, bought = np.sum([part.value(before) for part in parts], axis=0)
        bonds, benefits = np.sum([part.age(before, now) for part in parts], axis=0)
        carried = np.sum([part.value(now)[0] for part in parts], axis=0)
        matching += bonds - bought
        longevity += paid + benefits + carried - owed - (bonds - bought)
    return Pensioners(longevity, matching, carried)
