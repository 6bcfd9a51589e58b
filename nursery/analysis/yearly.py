"""An outcome's funds and flows, year by year. Money is in launch prices."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.engine.outcome import MEMBERS, SPONSOR, Fund, Outcome
from nursery.engine.quantiles import call_summary
from nursery.engine.tally import Reduced, Sums, Tally
from nursery.plan.model import Model

_BENEFITS = {
    "death_benefits": ("death_benefits", "guarantee_benefits"),
    "leaver_benefits": ("leaver_benefits",),
    "lump_sums": ("lump_sums",),
    "pensions": ("pensions",),
}
"""The columns of `cash_flows.csv`, and the flows to members that each adds up."""
_ROUNDING = 1e-12


def real_calls(model: Model, outcome: Outcome, fund: str | None = None) -> FloatArray:
    """[year, scenario]: the sponsor's calls, into one `fund` or all."""
    return significant(model, outcome.calls(fund).by_year(1 / outcome.paths.prices))


def significant(model: Model, calls: FloatArray) -> FloatArray:
    """A fund that is exactly matched is out by rounding, which is no call on the sponsor."""
    size = model.cohorts.members.max() * model.cohorts.schedule.sum()
    return np.where(calls < _ROUNDING * size, 0.0, calls)


def call_sums(calls: FloatArray, prefix: str = "") -> Sums:
    return {
        f"{prefix}calls": calls.sum(1),
        f"{prefix}called": (calls > 0).sum(1),
        f"{prefix}called_so_far": np.logical_or.accumulate(calls > 0).sum(1),
    }


def call_columns(means: Sums, prefix: str = "") -> dict[str, FloatArray]:
    called = means[f"{prefix}called"]
    return {
        "chance_of_call": called,
        "chance_of_call_so_far": means[f"{prefix}called_so_far"],
        "mean_call_if_called": means[f"{prefix}calls"] / np.where(called, called, np.nan),
    }


@dataclass(frozen=True)
class FundLabel:
    """What a run's tables need to know of a fund. `calls` is the name of the sponsor's to it."""

    name: str
    capital: float
    has_liabilities: bool
    calls: str | None
    opening: float
    provider: str

    @classmethod
    def of(cls, fund: Fund, backer: str | None) -> "FundLabel":
        calls = "sponsor_call" if fund.name == backer else f"{fund.name}_top_up"
        return cls(
            fund.name,
            fund.capital,
            fund.funding is not None,
            calls if fund.owner == SPONSOR else None,
            fund.opening,
            fund.provider,
        )


def by_year(model: Model, outcome: Outcome, labels: list[FundLabel]) -> dict[str, FloatArray]:
    """[year, scenario]: prices, and each fund's assets or funding ratio and its calls."""
    prices = outcome.paths.prices[1:]
    series = {"price_index": prices}
    for fund, label in zip(outcome.funds, labels, strict=True):
        if fund.funding is None:
            series[fund.name] = fund.closing / prices
        elif fund.provider == SPONSOR:
            series["funding_ratio"] = fund.funding
        if label.calls:
            series[label.calls] = real_calls(model, outcome, fund.name)
    if outcome.adjustment:
        series["adjustment"] = outcome.adjustment.level
    return series


def _inflation(outcome: Outcome, fund: Fund, real: FloatArray) -> FloatArray:
    """By year, over the scenarios: the change in what the sum invested at its start would buy."""
    invested = outcome.net_flow(fund.name, at_end=False)
    invested[0] += fund.opening
    invested[1:] += fund.closing[:-1]
    return np.asarray(np.einsum("ys,ys->y", invested, real[1:] - real[:-1]))


def reduce_years(
    outcome: Outcome, labels: list[FundLabel], series: dict[str, FloatArray]
) -> Reduced:
    real, paths = 1 / outcome.paths.prices, outcome.paths
    reduced = Reduced({"wage_index": paths.wages[:-1].sum(1)})
    reduced.samples["any_call"] = np.zeros(paths.scenarios)
    for flow in outcome.flows:
        total = np.einsum("ys,ys->y", flow.amounts, real[1:] if flow.at_end else real[:-1])
        reduced.sums[f"flow {flow.name} {flow.payer} {flow.receiver}"] = total
    for fund, label in zip(outcome.funds, labels, strict=True):
        reduced.sums[f"{fund.name} assets"] = np.einsum("ys,ys->y", fund.closing, real[1:])
        reduced.sums[f"{fund.name} inflation"] = _inflation(outcome, fund, real)
        if label.calls:
            reduced.sums.update(call_sums(series[label.calls], f"{fund.name} "))
            reduced.fans[fund.name] = series[
                "funding_ratio" if label.has_liabilities else fund.name
            ]
            reduced.samples[label.calls] = series[label.calls].sum(0)
            reduced.samples["any_call"] += reduced.samples[label.calls]
        if fund.liabilities is not None:
            reduced.sums[f"{fund.name} liabilities"] = np.einsum(
                "ys,ys->y", fund.liabilities, real[:-1]
            )
    bonus = outcome.benefits.bonus
    reduced.sums["bonus_rate"] = (bonus.factors - 1).sum(1) if bonus else np.zeros(paths.years)
    return reduced


def fund_tables(tally: Tally, labels: list[FundLabel]) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each fund that the sponsor stands behind, the fan of its funding ratio or its assets."""
    means = tally.means
    for label in (label for label in labels if label.calls):
        name = label.name
        columns = {"year": tally.years, **tally.spreads[name].percentiles()}
        if label.has_liabilities:
            columns |= {
                "mean_liabilities": means[f"{name} liabilities"],
                "chance_of_top_up_so_far": means[f"{name} called_so_far"],
                "mean_top_up": means[f"{name} calls"],
                "mean_bonus_rate": means["bonus_rate"],
            }
        if label.calls == "sponsor_call":
            columns |= call_columns(means, f"{name} ")
        yield name, pd.DataFrame(columns)


def sponsor_headlines(tally: Tally, labels: list[FundLabel]) -> dict[str, object]:
    sponsored, any_call = [label for label in labels if label.calls], tally.sample("any_call")
    return {
        **{f"{label.name}_capital": label.capital for label in sponsored},
        "opening_capital": sum(label.capital for label in labels if label.provider == SPONSOR),
        "chance_of_any_call": float((any_call > 0).mean()),
        "sponsor_call": call_summary(any_call),
        **{str(label.calls): call_summary(tally.sample(str(label.calls))) for label in sponsored},
    }


def _flows(tally: Tally) -> Iterator[tuple[str, str, str, FloatArray]]:
    for key, means in tally.means.items():
        if key.startswith("flow "):
            _, name, payer, receiver = key.split()
            yield name, payer, receiver, means


def ledger_table(tally: Tally) -> pd.DataFrame:
    rows = [(*flow, float(means.sum())) for *flow, means in _flows(tally)]
    return pd.DataFrame(rows, columns=["flow", "payer", "receiver", "mean_total"])


def roll_forwards(tally: Tally, labels: list[FundLabel]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each fund's mean assets from year to year. What leaves it is negative, so a row adds up."""
    means, cohorts = tally.means, tally.model.cohorts
    for label in labels:
        flows = {
            name: amounts if receiver == label.name else 0.0 - amounts
            for name, payer, receiver, amounts in _flows(tally)
            if label.name in (payer, receiver)
        }
        closing = means[f"{label.name} assets"]
        opening = np.append(label.opening, closing[:-1])
        if "contributions" in flows:
            # The ledger has the accounts' opening balances among the first year's contributions.
            balances = flows["contributions"][0] - cohorts.total(cohorts.contributions)[0]
            balances = cohorts.opening_balances * (balances > cohorts.opening_balances / 2)
            flows["contributions"][0] -= balances
            opening[0] += balances
        columns = {"opening": opening, **flows, "inflation": means[f"{label.name} inflation"]}
        table = pd.DataFrame({"year": tally.years, **columns, "closing": closing})
        yield f"{label.name}_roll_forward", table


def cash_flows(tally: Tally, labels: list[FundLabel]) -> pd.DataFrame:
    """Members and mean money by year. A row holds what is paid at the year's start and its end."""
    model, cohorts, years = tally.model, tally.model.cohorts, slice(tally.model.years)
    flows, wages, zero = list(_flows(tally)), tally.means["wage_index"], np.zeros(model.years)
    members = cohorts.members[:, :, years].sum(1)
    is_open = np.arange(model.years) < cohorts.conversion_year[:, None]
    working = cohorts.salary[:, years] > 0
    joining = cohorts.hired[:, None] & (cohorts.entry_year[:, None] == np.arange(model.years))
    return pd.DataFrame(
        {
            "year": tally.years,
            "actives": (members * working).sum(0),
            "deferred": (members * (is_open & ~working)).sum(0),
            "entrants": (members * joining).sum(0),
            "leavers": (cohorts.leavers + cohorts.deferring.sum(1))[:, years].sum(0),
            "retirements": (members * ~is_open).sum(0),
            "salaries": cohorts.total(cohorts.salary)[years] * wages,
            "contributions": cohorts.total(cohorts.contributions)[years] * wages,
            "sponsor_payments": sum(
                (means for _, payer, _, means in flows if payer == SPONSOR), zero
            ),
            "sponsor_receipts": sum((means for _, _, to, means in flows if to == SPONSOR), zero),
            **{
                column: sum(
                    (m for name, _, to, m in flows if name in names and to == MEMBERS), zero
                )
                for column, names in _BENEFITS.items()
            },
            "assets": sum(tally.means[f"{label.name} assets"] for label in labels),
        }
    )
