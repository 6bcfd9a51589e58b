"""Monthly returns in yen and month-end signals, from proxies or from a made-up market."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.public.tables import markets
from nursery.public.tables.columns import Layout
from nursery.public.tables.markets import ASSETS
from nursery.wording import listed, say

_NEEDED = ("jgb", "japan_stocks", "world_stocks", "treasuries", "yen")

PROXY_NOTICE = say(
    "These are proxies, not the fund's indices: 10-year par bonds for the two bond markets, "
    "French's Japan and Developed portfolios (the latter includes Japan) for stocks, all in yen "
    "unhedged, and the 1-year JGB yield for cash."
)


def par_bond_returns(yields: FloatArray) -> FloatArray:
    """The return on a 10-year par bond with half-yearly coupons, bought and sold a month later.

    Month-end `yields` are compounded half-yearly. The first month has no return.
    """
    coupon, sold_at = yields[:-1, None], yields[1:, None]
    discount = (1 + sold_at / 2) ** -(np.arange(1, 21) - 1 / 6)
    return np.append(np.nan, (coupon / 2 * discount).sum(axis=1) + discount[:, -1] - 1)


def proxy_history(files: Mapping[str, str | Path], record: Layout | None = None) -> pd.DataFrame:
    """The months that the publishers' files share. How they were read is added to `record`."""
    if wrong := sorted(set(files) - {"dividends"} ^ set(_NEEDED)):
        fix = say(
            "The proxies need these files, and may have dividends: {files}.", files=listed(_NEEDED)
        )
        raise InputError(say("this file is missing, or is no proxy"), fix, place=wrong[0])
    layouts = {key: Layout({}, key=f"--{key.replace('_', '-')}") for key in files}
    jgb, treasuries = (markets.read_yields(files[k], layouts[k]) for k in ("jgb", "treasuries"))
    japan, world = (
        markets.read_french(files[key], layouts[key]) for key in ("japan_stocks", "world_stocks")
    )
    months = pd.period_range(japan.index[0] - 1, japan.index[-1])
    jgb, treasuries = jgb.reindex(months), treasuries.reindex(months)
    yen = markets.read_yen(files["yen"], layouts["yen"]).reindex(months)
    currency = yen / yen.shift()
    history = pd.DataFrame(
        {
            "domestic_bonds": par_bond_returns(jgb["long"].to_numpy()),
            "domestic_stocks": (1 + japan.reindex(months)) * currency - 1,
            "foreign_stocks": (1 + world.reindex(months)) * currency - 1,
            "foreign_bonds": (1 + par_bond_returns(treasuries["long"].to_numpy())) * currency - 1,
            "cash": (1 + jgb["short"].shift() / 2) ** (1 / 6) - 1,
            "domestic_yield": jgb["long"],
            "domestic_short_yield": jgb["short"],
            "foreign_yield": treasuries["long"],
            "foreign_short_yield": treasuries["short"],
        }
    )
    if "dividends" in files:
        # A year's figure is first used at the end of January, when it is surely known.
        yearly = markets.read_dividends(files["dividends"], layouts["dividends"])
        history["dividend_yield"] = yearly.reindex(months.year - 1).to_numpy()
    history = history.dropna(subset=list(ASSETS))
    if record and len(history):
        span = say(
            "all but {first} to {last}, which the files share",
            first=str(history.index[0]),
            last=str(history.index[-1]),
        )
        for key, layout in layouts.items():
            record.assumed += layout.assumed
            if key in _NEEDED:
                file, option = Path(files[key]).name, str(layout.key)
                record.assumed += (Assumption(file, say("Months left out"), span, option, True),)
    return history


def random_history(months: int = 360) -> pd.DataFrame:
    """A made-up market, driven by shocks that are independent from month to month."""
    shocks = np.random.default_rng(1).standard_normal((7, months + 1))
    walks = np.cumsum(shocks[:4], axis=1) * 0.001
    long, foreign = 0.02 + walks[0], 0.04 + walks[1]
    columns = {
        "domestic_bonds": par_bond_returns(long),
        "domestic_stocks": 0.005 + 0.05 * shocks[4],
        "foreign_stocks": 0.005 + 0.05 * (0.6 * shocks[4] + 0.8 * shocks[5]),
        "foreign_bonds": par_bond_returns(foreign) + 0.025 * shocks[6],
        "cash": np.full(months + 1, 0.01 / 12),
        "domestic_yield": long,
        "domestic_short_yield": np.full(months + 1, 0.01),
        "foreign_yield": foreign,
        "foreign_short_yield": 0.03 + walks[2],
        "dividend_yield": 0.02 * np.exp(30 * walks[3]),
    }
    return pd.DataFrame(columns, pd.period_range("1999-12", periods=months + 1, freq="M"))[1:]
