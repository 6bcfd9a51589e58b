"""Rebalancing by rules against plain rebalancing, on the same history."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.parameters import rate
from nursery.public.arguments import Growth, OptionalYear, Share, Source, checked
from nursery.public.backtest.history import PROXY_NOTICE, proxy_history, random_history
from nursery.public.backtest.performance import annualised, drawdowns, excess_statistics
from nursery.public.backtest.rules import FAMILIES, rules_for
from nursery.public.backtest.trading import TrackRecord, Trading, aims_within, follow
from nursery.public.result import Result
from nursery.public.scope import JAPAN, NO_COUNTRY, Scope, file_scope
from nursery.public.tables.columns import Layout
from nursery.public.tables.markets import ASSETS, SIGNALS, read_returns
from nursery.wording import listed, say, say_count


@dataclass(frozen=True)
class Backtest(Result):
    """The benchmark holds the target weights every month at no cost.

    `statistics` compares pairs of strategies, with the yearly turnover of the first. `months` has
    the growth of 1 under each, and the weights that the rules led to.
    """

    first_month: str
    last_month: str
    annual_returns: dict[str, float]
    statistics: pd.DataFrame
    months: pd.DataFrame


def _history(
    table: Source, proxies: Mapping[str, str | Path], layout: Layout
) -> tuple[pd.DataFrame, list[str]]:
    if table is not None and proxies:
        raise InputError(
            say("there are two histories"), say("Give a table of returns or the proxy files.")
        )
    notices: list[str]
    if proxies:
        history, notices = proxy_history(proxies, layout), [PROXY_NOTICE, *layout.notices]
    elif table is not None:
        history, notices = read_returns(table, layout), list(layout.notices)
    else:
        return random_history(), [
            say("This market is made up: it shows the method and is no evidence.")
        ]
    months = pd.PeriodIndex(history.index)
    if len(months) and len(missing := pd.period_range(months[0], months[-1]).difference(months)):
        raise InputError(
            say("there are no returns for {month}", month=str(missing[0])),
            say("Fill the gap."),
            table,
        )
    return history, notices


def _scope(table: Source, proxies: bool) -> Scope:
    if table is not None:
        return file_scope(table, say("nominal returns"))
    if proxies:
        return Scope(JAPAN, say("the public pension's reserve"), say("nominal returns in yen"))
    return Scope(NO_COUNTRY, say("a reserve in a made-up market"), say("nominal returns"))


def _limits(targets: FloatArray, bands: FloatArray) -> tuple[FloatArray, FloatArray]:
    if len(targets) != len(ASSETS) or abs(targets.sum() - 1) > 1e-9:
        fix = say("Give weights that add up to 1 for {assets}.", assets=listed(ASSETS))
        raise InputError(say("these are not a portfolio's weights"), fix, place="targets")
    if len(bands) != len(ASSETS):
        raise InputError(
            say("each asset needs a band"), say("Give five, like the targets."), place="bands"
        )
    return (targets - bands).clip(0), targets + bands


@checked
def backtest_rebalancing(
    table: Source = None,
    *,
    proxies: Mapping[str, str | Path] | None = None,
    rules: tuple[Literal["momentum", "yield", "slope"], ...] | None = None,
    targets: tuple[Share, ...] = (0.67, 0.11, 0.09, 0.08, 0.05),
    bands: tuple[Share, ...] = (0.08, 0.06, 0.05, 0.05, 0.05),
    tilt: Share = 0.0025,
    tolerance: Share = 0.005,
    cost: Annotated[float, rate(0, 0.05)] = 0.001,
    cash_flow: Growth = 0.0,
    first_year: OptionalYear = None,
    last_year: OptionalYear = None,
    **layout: Any,
) -> Backtest:
    """Backtest on a `table` of monthly returns, on `proxies`, or on a made-up market.

    `proxies` maps jgb, japan_stocks, world_stocks, treasuries, yen and, optionally, dividends to
    publishers' files. `targets` and `bands` are for domestic bonds, domestic stocks, foreign
    stocks, foreign bonds and cash. Each rule moves `tilt` of the fund. `cash_flow` is the yearly
    net inflow as a share of the fund, on top of any in the table. Months before `first_year`
    only feed the signals.
    """
    given = Layout.of(table, layout)
    history, notices = _history(table, proxies or {}, given)
    mix = np.array(targets)
    trading = Trading(*_limits(mix, np.array(bands)), tolerance, cost)
    months = pd.PeriodIndex(history.index)
    kept = (months.year >= (first_year or 0)) & (months.year <= (last_year or 9999))
    if kept.sum() < 12:
        raise InputError(
            say("there are fewer than 12 months to test"), say("Give a longer period."), table
        )
    returns = history[list(ASSETS)].to_numpy()[kept]
    flows = (np.asarray(history.get("cash_flow", 0)) + np.full(len(kept), cash_flow / 12))[kept]

    for signal in SIGNALS:
        if signal in history and (gaps := history[signal][kept].isna().sum()):
            notices.append(
                say_count(
                    "{signal} is missing in {count} month; its rules abstain after a gap.",
                    "{signal} is missing in {count} months; its rules abstain after a gap.",
                    gaps,
                    signal=signal,
                )
            )

    available = list(rules_for(history))
    tilts: dict[str, FloatArray] = {}
    for family in rules or FAMILIES:
        if chosen := [rule.tilts()[kept] for rule in available if rule.family == family]:
            tilts[family] = tilt * np.sum(chosen, axis=0)
        elif rules:
            raise InputError(
                say("the {rule} rule needs yields", rule=family),
                say("Add their columns."),
                table,
                "rules",
            )
        else:
            notices.append(
                say("The table has no yields for the {rule} rule, which is left out.", rule=family)
            )

    def trade(change: FloatArray) -> TrackRecord:
        return follow(aims_within(mix, change, trading), returns, flows, trading)

    records = {
        "rules": trade(np.sum(list(tilts.values()), axis=0)),
        "plain": trade(np.zeros_like(returns)),
        **{f"{family} alone": trade(change) for family, change in tilts.items() if len(tilts) > 1},
    }
    earned = {name: record.returns for name, record in records.items()}
    earned["benchmark"] = returns @ mix
    pairs = [(name, "plain") for name in records if name != "plain"]
    statistics = [
        {
            "strategy": name,
            "against": other,
            **excess_statistics(earned[name], earned[other]),
            "turnover": 12 * records[name].turnover.mean(),
        }
        for name, other in [*pairs, ("rules", "benchmark"), ("plain", "benchmark")]
    ]
    growth = {name: np.cumprod(1 + earned[name]) for name in ("rules", "plain", "benchmark")}
    by_month = {
        "month": months[kept].astype(str),
        **growth,
        "drawdown": drawdowns(growth["rules"] / growth["plain"]),
        **dict(zip(ASSETS, records["rules"].weights.T, strict=True)),
    }
    return Backtest(
        first_month=str(months[kept][0]),
        last_month=str(months[kept][-1]),
        annual_returns={name: annualised(earned[name]) for name in growth},
        statistics=pd.DataFrame(statistics),
        months=pd.DataFrame(by_month),
        notices=tuple(notices),
        assumed=given.assumed,
        scope=_scope(table, bool(proxies)),
    )
