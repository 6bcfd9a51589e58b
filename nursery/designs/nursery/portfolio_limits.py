"""For portfolios on total wealth: who lends what to whom, and what each limit costs.

Gains are in the certainty-equivalent pension of a member who joins at launch, at the plan's own
risk aversion. They come from the portfolio problem, at median balances and long-run premia.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray, IntArray
from nursery.mechanisms.lifecycle import GlidePath
from nursery.plan.model import Model, assemble
from nursery.plan.portfolios import leverage
from nursery.wording import say

MORE = 0.01
"""The share of the plan's assets whose worth, were it there to lend, is shown."""
MOST_LEVERAGE = 3.0


def _age_range(ages: IntArray, amounts: FloatArray) -> tuple[int, int]:
    """The ages that hold the middle 90% of `amounts`."""
    low, high = np.searchsorted(np.cumsum(amounts), np.array([0.05, 0.95]) * amounts.sum())
    return int(ages[low]), int(ages[high])


def loans_table(glide: GlidePath) -> pd.DataFrame:
    """A row for each asset that is lent."""
    loans = glide.loans
    assert loans is not None
    rows = []
    for column, asset in enumerate(glide.assets):
        borrowed, lent = (
            loans.assets_share * each[:, column] for each in (loans.borrowed, loans.lent)
        )
        if borrowed.sum() >= 5e-4 and lent.any():
            ages = (*_age_range(glide.ages, lent), *_age_range(glide.ages, borrowed))
            rows.append((asset, borrowed.sum(), *ages, MORE * loans.prices[column]))
    ranges = [f"{side}_{end}" for side in ("lenders", "borrowers") for end in ("from", "to")]
    return pd.DataFrame(rows, columns=["asset", "share_of_assets", *ranges, "gain_from_more"])


def _changes(model: Model) -> Iterator[tuple[str, object, dict[str, object]]]:
    """Each limit's key, what it would become, and the keys that make it so."""
    plan = model.plan
    for key in ("max_weight", "min_weight"):
        for name in (bounds := getattr(plan.lifecycle, key)):
            others = {other: share for other, share in bounds.items() if other != name}
            yield f"lifecycle.{key}.{name}", "none", {f"lifecycle.{key}": others}
    if leverage(plan) > 1:
        lending = {"enabled": False, "max_leverage": MOST_LEVERAGE, "max_loss": "none"}
        for name, value in lending.items():
            if getattr(plan.lending, name) != value:
                yield f"lending.{name}", value, {f"lending.{name}": value}


def limits_table(model: Model) -> pd.DataFrame:
    """The problem solved again with each limit lifted in turn, and with no lending.

    `worst_loss` is then the most that lending costs a member present at launch.
    """
    own = model.glide.loans
    assert own is not None
    rows = []
    for key, value, changes in _changes(model):
        other = assemble(model.plan.replace(changes), model.store).glide.loans
        assert other is not None
        loss = max(0.0, -float(np.expm1(other.from_lending.min())))
        rows.append((key, str(value).lower(), np.expm1(other.gain - own.gain), loss))
    return pd.DataFrame(rows, columns=["key", "changed_to", "gain", "worst_loss"])


def lending_notices(model: Model) -> Iterator[str]:
    if (loans := model.glide.loans) and (loss := -loans.from_lending).max() > 0.001:
        yield say(
            "To have something to lend, older members hold more cash and short bonds than they "
            "would choose. Those present at launch never borrowed, and at age {age} it costs "
            "about {loss:.1%} of their certainty-equivalent pension. lending.max_loss limits "
            "that.",
            age=model.glide.ages[loss.argmax()],
            loss=loss.max(),
        )
