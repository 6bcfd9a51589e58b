"""Rules that favour one asset over another, each with a vote of 1, 0 or -1."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.public.tables.markets import ASSETS

FAMILIES = ("momentum", "yield", "slope")
_MEMORY = 36
"""Months over which a yield or a slope is called high or low."""
_PAID_FROM = dict.fromkeys(ASSETS[1:4], "domestic_bonds") | {"domestic_bonds": "cash"}


@dataclass(frozen=True)
class Rule:
    """`votes` [months] are for each month's weights, and rest on earlier months alone."""

    family: str
    asset: str
    votes: FloatArray

    def tilts(self) -> FloatArray:
        """The votes as changes in weight [months, assets] that add up to zero."""
        pair = np.zeros(len(ASSETS))
        pair[ASSETS.index(self.asset)], pair[ASSETS.index(_PAID_FROM[self.asset])] = 1, -1
        return np.outer(self.votes, pair)


def _rule(family: str, asset: str, series: "pd.Series[float]", fast: int, slow: int) -> Rule:
    signal = series.rolling(fast).mean() - series.rolling(slow).mean()
    return Rule(family, asset, np.sign(signal.shift().fillna(0).round(12).to_numpy()))


def rules_for(history: pd.DataFrame) -> Iterator[Rule]:
    """Every rule that the history has the columns for.

    Momentum favours an asset whose index averaged more over 2 months than over 6. The others
    favour one whose yield, or whose curve's slope, is above its average of the last three years.
    """
    for asset in ASSETS[:4]:
        yield _rule("momentum", asset, (1 + history[asset]).cumprod(), 2, 6)
    if "dividend_yield" in history:
        yield _rule("yield", "domestic_stocks", history["dividend_yield"], 1, _MEMORY)
    for market in ("domestic", "foreign"):
        long, short = f"{market}_yield", f"{market}_short_yield"
        if long in history:
            yield _rule("yield", f"{market}_bonds", history[long], 1, _MEMORY)
            if short in history:
                yield _rule("slope", f"{market}_bonds", history[long] - history[short], 1, _MEMORY)
