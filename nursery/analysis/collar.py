"""Each cohort's collar, and the expected return that it gives up."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.engine.accounts import Accounts
from nursery.engine.draws import Block, Stream, blocks, draw_paths
from nursery.engine.pricing import draw_sample, launch_joiners, set_collar, value_reserve_floor
from nursery.engine.projection import accumulate
from nursery.engine.workers import each, one_blas_thread
from nursery.errors import InputError
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.levelling.entry import NODES
from nursery.mechanisms.levelling.pricing import Pricer, Quote
from nursery.mechanisms.levelling.rules import Collar
from nursery.mechanisms.levelling.strikes import implied_rates, strikes
from nursery.plan.model import Model, assemble
from nursery.plan.schema import Plan, blamed_on
from nursery.wording import say

Sums = dict[str, FloatArray]


@dataclass(frozen=True)
class Frontier:
    """The fair caps of one account, for floors from three points under its limit up to it.

    For a reserve plan they are those of a collar in place of the levy.
    """

    account: int
    quote: Quote

    @classmethod
    def of(cls, pricer: Pricer, account: int) -> "Frontier":
        floors = pricer.limit[account] - np.linspace(0.03, 0, 13)
        with one_blas_thread():
            return cls(account, pricer.quote(floors, "fair", np.full(len(floors), account)))


def unlevelled(model: Model, accounts: Accounts) -> FloatArray:
    """The balances had there been no levelling, and so no levy for a reserve either."""
    if model.plan.levelling.rule == "reserve":
        accounts, _ = accumulate(model, None, accounts.paths)
    return accounts.balance[: model.cohorts.converted_within(accounts.paths.years)]


def return_sums(
    model: Model, accounts: Accounts, plain: FloatArray, buffer: Buffer, frontier: Frontier | None
) -> Sums:
    """A block's totals over scenarios, from which the expected returns follow."""
    paths, cohorts, due = accounts.paths, model.cohorts, len(plain)
    real, balance = 1 / paths.prices[cohorts.conversion_year[:due]], accounts.balance[:due]
    sums = {
        "wages": paths.wages[:-1].sum(1),
        "plain": np.einsum("as,as->a", plain, real),
        "levelled": np.einsum("as,as->a", buffer.levelled, real),
        "floored": (buffer.levelled + buffer.cut > balance * (1 + 1e-12)).sum(1),
        "capped": (buffer.levelled < balance * (1 - 1e-12)).sum(1),
    }
    if frontier:
        same = np.full(len(frontier.quote.floor), frontier.account)
        basis = model.plan.levelling.basis == "real"
        low, high = (
            strikes(cohorts.schedule[same], cohorts.conversion_year[same], rates, paths, basis)
            for rates in (frontier.quote.floor, frontier.quote.cap)
        )
        sums["frontier"] = np.clip(plain[frontier.account], low, high) @ real[frontier.account]
    return sums


def add_up(total: Sums, block: Sums) -> Sums:
    return {name: total.get(name, 0) + amount for name, amount in block.items()}


def _real_returns(model: Model, means: Sums, accounts: Any, balances: FloatArray) -> FloatArray:
    """The yearly real rate at which mean contributions grow into the mean balances."""
    paid = model.cohorts.schedule[accounts, : len(means["wages"])] * means["wages"]
    return implied_rates(paid, model.cohorts.conversion_year[accounts], balances)


def effect_columns(model: Model, means: Sums) -> dict[str, FloatArray]:
    """What levelling does to each account in the real world."""
    due = slice(len(means["plain"]))
    levelled, plain = (_real_returns(model, means, due, means[k]) for k in ("levelled", "plain"))
    return {
        "chance_of_floor": means["floored"],
        "chance_of_cap": means["capped"],
        "expected_return": levelled,
        "expected_return_given_up": plain - levelled,
    }


def frontier_table(model: Model, frontier: Frontier, means: Sums) -> pd.DataFrame:
    same = np.full(len(frontier.quote.floor), frontier.account)
    levelled = _real_returns(model, means, same, means["frontier"])
    return pd.DataFrame(
        {
            "floor": frontier.quote.floor,
            "cap": frontier.quote.cap,
            "cap_standard_error": frontier.quote.cap_error,
            "expected_return": levelled,
            "expected_return_given_up": _real_returns(model, means, same, means["plain"][same])
            - levelled,
        }
    )


def terms_table(model: Model, collar: Collar, pricer: Pricer) -> pd.DataFrame:
    """Each priced account's collar, indexed by account. Values are for a member, at launch."""
    quote, cohorts, due = collar.quote, model.cohorts, slice(len(collar.quote.cap))
    table = pd.DataFrame(
        {
            "age": cohorts.age[due],
            "sex": cohorts.sex[due],
            "deferred": ~cohorts.salary[due].any(1),
            "conversion_age": cohorts.conversion_age[due],
            "floor": quote.floor,
            "cap": quote.cap,
            "floor_standard_error": quote.floor_error,
            "cap_standard_error": quote.cap_error,
            "put": quote.put,
            "call": quote.call,
            "account_value": pricer.value,
            "highest_fair_floor": quote.limit,
            "held": quote.held,
        }
    )
    if entry := collar.entry:
        # Terms set at entry are shown for the median market then.
        columns = ["floor", "cap", "floor_standard_error", "cap_standard_error", "put", "call"]
        later = table.index.isin(entry.accounts)
        table.loc[later, columns] = np.nan
        table.loc[later, "floor"] = entry.floor[:, NODES // 2]
        table.loc[later, "cap"] = entry.cap[:, NODES // 2]
    return table


def priced_terms(
    model: Model, account: int, threads: int | None
) -> tuple[Collar, Frontier, pd.DataFrame, int]:
    """The collar, the frontier of `account`, every account's terms, and the number of paths.

    Nothing returned holds the pricing paths, so that the projection can have their memory.
    """
    sample = draw_sample(model, threads)
    collar, paths = set_collar(model, sample), sample.pricer.paths
    frontier, terms = Frontier.of(sample.pricer, account), terms_table(model, collar, sample.pricer)
    del sample
    if model.plan.levelling.rule == "reserve":
        terms["put"], terms["account_value"] = value_reserve_floor(model, collar, threads)
    return collar, frontier, terms, paths


def frontier_notices(model: Model) -> Iterator[str]:
    if model.plan.levelling.rule == "reserve":
        yield say(
            "The floor's value and the account's value are after the reserve's levy. The fair caps "
            "at other floors are for a collar that takes the place of the levy."
        )


def collar_notices(model: Model, collar: Collar) -> Iterator[str]:
    settings, quote = model.plan.levelling, collar.quote
    fixed = model.cohorts.peopled[: len(quote.held)].copy()
    if collar.entry:
        fixed[collar.entry.accounts] = False
        yield (
            "Later joiners' terms are set when they join, and are shown for the median market "
            "then. Where real yields cannot pay for the stated rate, it is held at what they can."
        )
    if len(ages := np.unique(model.cohorts.age[: len(fixed)][quote.held & fixed])):
        end, side = ("floor", "below") if settings.cap == "fair" else ("cap", "above")
        who = f"aged {ages[0]}" if len(ages) == 1 else f"aged between {ages[0]} and {ages[-1]}"
        yield (
            f"For {len(ages)} cohort{'s' * (len(ages) > 1)} {who} at launch, the risk-free return "
            f"is {side} the stated {end}. Their floor and cap are both held at that return."
        )
    if settings.fair and model.plan.buffer.when_empty == "cut":
        yield (
            "The collar is priced as if the floor were always paid. With subsidies cut when the "
            "buffer is empty, members pay more than it is worth: `nursery fairness` shows how much."
        )
    if settings.rule == "collar" and not settings.fair:
        yield "The floor and cap are both stated, so the collar need not be fair: see put and call."


@dataclass(frozen=True)
class CollarResult:
    """`cohorts` has a row for each cohort (and sex or conversion age, where those differ).

    `frontier` is the cap against the floor for a member who joins at launch, at `entry_age`.
    """

    cohorts: pd.DataFrame
    frontier: pd.DataFrame
    entry_age: int
    pricing_scenarios: int
    notices: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).to_dict("records") for name in ("cohorts", "frontier")}
        return {**vars(self), **tables}


def cohort_table(model: Model, terms: pd.DataFrame, means: Sums) -> pd.DataFrame:
    """Terms and effects for the accounts that have members, oldest first."""
    table = terms.join(pd.DataFrame(effect_columns(model, means)))
    shown = model.cohorts.peopled[: len(table)].copy()
    shown[launch_joiners(model)] = True
    order = table[shown].sort_values(["age", "conversion_age"], ascending=[False, True])
    return order.reset_index(drop=True)


def _block_sums(model: Model, terms: Collar, frontier: Frontier, block: Block) -> Sums:
    accounts, buffer = accumulate(model, terms, draw_paths(model, block, len(model.calendar)))
    return return_sums(model, accounts, unlevelled(model, accounts), buffer, frontier)


def collar(plan: Plan | None = None, *, threads: int | None = None) -> CollarResult:
    """Price each cohort's collar, and find the expected return that it gives up."""
    plan = plan or Plan()
    if plan.levelling.rule == "none":
        with blamed_on(plan):
            raise InputError(
                "this plan has no levelling to price",
                'Set levelling.rule = "collar".',
                place="levelling.rule",
            )
    model = assemble(plan)
    joiners = launch_joiners(model)
    usual = np.abs(model.cohorts.conversion_age[joiners] - plan.members.retirement_age)
    terms, frontier, table, paths = priced_terms(model, int(joiners[np.argmin(usual)]), threads)
    scenarios = plan.simulation.scenarios
    work = functools.partial(_block_sums, model, terms, frontier)
    todo = blocks(plan.simulation.seed, Stream.PROJECTION, scenarios)
    sums = functools.reduce(add_up, each(work, todo, "Projecting", threads))
    means = {name: total / scenarios for name, total in sums.items()}
    return CollarResult(
        cohort_table(model, table, means),
        frontier_table(model, frontier, means),
        plan.members.entry_age,
        paths,
        (*model.notices, *collar_notices(model, terms), *frontier_notices(model)),
    )
