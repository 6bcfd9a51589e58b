"""A portfolio that follows its aims month by month, within bands and at a cost."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray


@dataclass(frozen=True)
class Trading:
    """Weights [assets] must stay from `low` to `high`. `cost` is per unit bought or sold."""

    low: FloatArray
    high: FloatArray
    tolerance: float
    cost: float


@dataclass(frozen=True)
class TrackRecord:
    """Time-weighted `returns` net of costs and one-way `turnover` [months]; opening `weights`."""

    returns: FloatArray
    turnover: FloatArray
    weights: FloatArray


def aims_within(targets: FloatArray, tilts: FloatArray, trading: Trading) -> FloatArray:
    """The targets plus each month's tilts [months, assets], scaled back to fit the bands."""
    room = np.where(tilts > 0, trading.high - targets, targets - trading.low)
    fits = np.divide(room, np.abs(tilts), out=np.ones_like(tilts), where=np.abs(tilts) > 1e-12)
    aims: FloatArray = targets + tilts * fits.min(axis=1, keepdims=True).clip(max=1)
    return aims


def follow(
    aims: FloatArray, returns: FloatArray, flows: FloatArray, trading: Trading
) -> TrackRecord:
    """Start at the first aim. At each month's start, place its cash flow, then trade if need be.

    Money coming in buys what is short of its aim, and money going out sells what is over, pro
    rata. If a weight is then outside its band, or further than the tolerance from its aim, all
    go to their aims. `flows` are shares of the fund. Cash, the last asset, trades free.
    """
    record = TrackRecord(np.empty(len(aims)), np.empty(len(aims)), np.empty_like(aims))
    held = aims[0]
    for month, (aim, flow) in enumerate(zip(aims, flows, strict=True)):
        gaps = (np.sign(flow) * (aim * (1 + flow) - held)).clip(0)
        weights = (held + flow * gaps / gaps.sum()) / (1 + flow) if gaps.sum() > 0 else held
        outside = (weights < trading.low) | (weights > trading.high)
        if (outside | (np.abs(weights - aim) > trading.tolerance)).any():
            weights = aim
        trades = np.abs(weights - held / (1 + flow))
        grown = weights * (1 + returns[month])
        record.returns[month] = grown.sum() * (1 - trading.cost * trades[:-1].sum()) - 1
        record.turnover[month] = (trades.sum() - abs(flow) / (1 + flow)) / 2
        record.weights[month] = weights
        held = grown / grown.sum()
    return record
