"""Market values of the sponsor's cost and of each cohort's benefits, on paths that set no terms.

    gross cost = contributions + opening capital + top-ups + owed at the horizon
    net cost   = gross cost - surplus at the horizon

The designs admit only those who convert within the projection. So at the horizon nothing is owed
but pensions in payment, which have a market price, and no guarantee is left uncounted.

A design whose members share one fund stays open, since its benefits depend on who joins later. Its
surplus is what the valued cohorts leave to those later members: what the fund has given to nobody
yet, and what it has given them. That is negative if they have been paying for their elders.

Every design starts from today's assets. One that opens better funded has the difference as opening
capital, and one that carries the deficit on pays it in top-ups. So it is counted once in each.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.analysis.fairness.accounts import cohort_lines
from nursery.analysis.fairness.values import BlockValues, launch_ages, value_outcome
from nursery.arrays import FloatArray, IntArray
from nursery.engine import ledger
from nursery.engine.design import Design
from nursery.engine.draws import FEWEST_VALUED, Block, draw, valuation_blocks
from nursery.engine.estimates import Controlled, by_replicate, standard_error
from nursery.engine.outcome import SPONSOR, Detail, Outcome, Wanted
from nursery.engine.workers import each
from nursery.plan.model import Model
from nursery.plan.store import Store
from nursery.wording import say

PAYMENTS = ("contributions", "opening_capital", "top_ups", "owed_at_horizon")
ITEMS = (*PAYMENTS, "gross_cost", "surplus_at_horizon", "net_cost")


@dataclass(frozen=True)
class Valued:
    """One design in one block. `amounts` are [(payroll, *PAYMENTS, surplus), replicate].

    `settled` holds the payments into its surplus by account, beside that account's market gains.
    """

    amounts: FloatArray
    settled: Controlled | None
    cohorts: BlockValues


def _unfunded(model: Model, first: Model, deficit: float) -> float:
    """What `model` owes at launch, beyond today's assets.

    Those behind a census are the same whatever a plan promises its pensioners. Without one, each
    plan has the assets of its own past.
    """
    today = first if model.membership.census else model
    return deficit * today.opening_liability + (model.opening_liability - today.opening_liability)


def _valued(design: Design, outcome: Outcome, unfunded: float, youngest: int) -> Valued:
    cohorts, paths, values = design.model.cohorts, outcome.paths, outcome.values
    cohorts = cohorts.only(cohorts.age >= youngest)
    assert values is not None
    deflator, years = paths.deflator, slice(paths.years)
    pay, nothing = (paths.wages * paths.prices * deflator)[years], np.zeros(paths.scenarios)
    planned = [f.worth(deflator).sum(0) for f in outcome.flows if f.payer == SPONSOR and f.planned]
    released = [f.worth(deflator).sum(0) for f in outcome.flows if f.receiver == SPONSOR]
    left = sum((fund.left(deflator) for fund in outcome.sponsored), nothing)
    amounts = [
        cohorts.total(cohorts.salary)[years] @ pay,
        sum(planned, cohorts.total(cohorts.contributions)[years] @ pay),
        nothing + unfunded + sum(f.capital for f in outcome.funds if f.provider == SPONSOR),
        outcome.calls(to_last_valuation=True).by_year(deflator).sum(0),
        np.maximum(-left, 0),
        sum(released, np.maximum(left, 0) - values.windfall),
    ]
    settled = None
    if values.settled is not None:
        settled = Controlled.of(values.settled, values.control[: len(values.settled)])
    by_cohort = value_outcome(design, outcome, with_parties=design.stays_open)
    return Valued(by_replicate(np.array(amounts)), settled, by_cohort)


def _value_block(
    designs: Sequence[Design], deficit: float, youngest: int, block: Block
) -> list[Valued]:
    store, valued = Store(), []
    for design in designs:
        outcome = design.project(
            draw(design.model, block, store=store), Wanted(Detail.SPONSOR, True)
        )
        ledger.check(outcome)
        unfunded = _unfunded(design.model, designs[0].model, deficit)
        valued.append(_valued(design, outcome, unfunded, youngest))
    return valued


def _left_to_later_members(design: Design, done: Sequence[Valued], youngest: int) -> FloatArray:
    lines, noise = cohort_lines(design, [block.cohorts for block in done])
    fund = str(design.backer), f"{design.backer}_left"
    spare = np.hstack([block.cohorts.parties[fund] for block in done]) + noise.sum(0)
    later = lines[design.transfer or "net"][launch_ages(design.model) < youngest]
    return np.asarray(spare + later.sum(0))


def _items(design: Design, done: Sequence[Valued], youngest: int) -> tuple[FloatArray, FloatArray]:
    """Payroll [replicate], and the `ITEMS` [item, replicate]."""
    salaries, *payments, surplus = np.hstack([block.amounts for block in done])
    if settled := [block.settled for block in done if block.settled]:
        cohorts, joined = design.model.cohorts, Controlled.join(settled)
        paid = cohorts.converting.sum(1) * cohorts.schedule.sum(1)
        surplus = surplus - joined.noise(paid[: len(joined.value)]).sum(0)
    if design.stays_open:
        surplus = surplus + _left_to_later_members(design, done, youngest)
    gross = np.sum(payments, axis=0)
    values = np.array([*payments, gross, surplus, gross - surplus])
    values[np.abs(values).max(1) < 1e-12 * salaries.mean()] = 0
    return salaries, values


def _cost_rows(
    name: str, salaries: FloatArray, values: FloatArray, first: FloatArray
) -> pd.DataFrame:
    share = values.mean(1) / salaries.mean()
    columns = {
        "value": values.mean(1),
        "standard_error": standard_error(values - values[:, :1]),
        "share_of_payroll": share,
        "share_standard_error": (
            standard_error(values - share[:, None] * salaries) / salaries.mean()
        ).round(14),
        "change": (values - first).mean(1),
        "change_standard_error": standard_error(values - first),
    }
    return pd.DataFrame({"design": name, "item": ITEMS, **columns})


def _benefits(design: Design, done: Sequence[Valued], ages: IntArray) -> FloatArray:
    """[cohort, replicate]: the market value of all that its members receive."""
    lines, _ = cohort_lines(design, [block.cohorts for block in done])
    return np.asarray((lines["contributions"] + lines["net"])[launch_ages(design.model)[0] - ages])


@dataclass(frozen=True)
class MarketValues:
    """`cost` has a row for each design and each of `ITEMS`; a share is of the value of salaries.

    `cohorts` holds, for each design, columns by cohort, and `members` the change in their total,
    by design. A change is from the first design.
    """

    cost: pd.DataFrame
    cohorts: list[dict[str, FloatArray]]
    members: dict[str, FloatArray]
    scenarios: int


def market_values(
    names: Sequence[str],
    designs: Sequence[Design],
    ages: IntArray,
    youngest: int,
    deficit: float,
    threads: int | None,
) -> MarketValues:
    """For the cohorts of `ages`, among members aged `youngest` or more at launch.

    The share `deficit` of what is owed at launch is unfunded.
    """
    designs = [
        d if d.stays_open else d.on(d.model.admitting(d.model.cohorts.age >= youngest))
        for d in designs
    ]
    todo = valuation_blocks(designs[0].model, least=FEWEST_VALUED)
    work = functools.partial(_value_block, designs, deficit, youngest)
    done = list(zip(*each(work, todo, say("Valuing the sponsor's cost"), threads), strict=True))
    items = [_items(*pair, youngest) for pair in zip(designs, done, strict=True)]
    benefits = [_benefits(*pair, ages) for pair in zip(designs, done, strict=True)]
    cost = [_cost_rows(name, *own, items[0][1]) for name, own in zip(names, items, strict=True)]
    cohorts = [
        {
            "market_value": values.mean(1),
            "market_value_standard_error": standard_error(values),
            "market_value_change": (values - benefits[0]).mean(1),
            "market_value_change_standard_error": standard_error(values - benefits[0]),
        }
        for values in benefits
    ]
    totals = np.array([(values - benefits[0]).sum(0) for values in benefits])
    members = {
        "members_change": totals.mean(1),
        "members_change_standard_error": standard_error(totals),
    }
    scenarios = sum(block.scenarios for block in todo)
    return MarketValues(pd.concat(cost, ignore_index=True), cohorts, members, scenarios)
