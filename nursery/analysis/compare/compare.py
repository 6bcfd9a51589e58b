"""Plans and their rivals side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nursery.analysis.collar import collar_notices
from nursery.analysis.compare.cost import sponsor_cost, valuation_blocks
from nursery.analysis.compare.footing import (
    RIVALS,
    closed_after,
    common_models,
    design_names,
    last_entry,
)
from nursery.analysis.compare.outcomes import common_welfare, real_world
from nursery.analysis.compare.rivals import Rivals
from nursery.analysis.compare.settings import rival_settings
from nursery.analysis.quantiles import EXACT_UP_TO
from nursery.analysis.welfare import RISK_AVERSION, check_risk_aversion
from nursery.engine.pricing import price_collar
from nursery.errors import InputError
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model
from nursery.plan.schema import Plan, blamed_on


@dataclass(frozen=True)
class Comparison:
    """The `plans` as they were run, then the three rivals. Money is in launch prices.

    designs  a row for each: the pension of the cohort aged `age` at launch, the cost and its risk
    cohorts  by design and cohort: replacement rates and the certainty-equivalent pension
    cost     by design and item: market values, for members who join up to `last_entry_year`
    top_ups  by design and year: what the sponsor has paid by then beyond the contributions
    rivals   the value used for each of the rivals' keys
    """

    plans: tuple[Plan, ...] = field(repr=False)
    designs: pd.DataFrame
    cohorts: pd.DataFrame = field(repr=False)
    cost: pd.DataFrame = field(repr=False)
    top_ups: pd.DataFrame = field(repr=False)
    rivals: dict[str, Any]
    age: int
    risk_aversion: float
    payroll: float
    last_entry_year: int
    valuation_scenarios: int
    ledger_error: float
    notices: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        simulation = self.plans[0].simulation
        return {
            "scenarios": simulation.scenarios,
            "valuation_scenarios": self.valuation_scenarios,
            "years": simulation.years,
            "currency": self.plans[0].members.currency,
            "price_year": simulation.start_year,
            "cohort": {"age": self.age, "birth_year": simulation.start_year - self.age},
            "risk_aversion": self.risk_aversion,
            "payroll": self.payroll,
            "last_entry_year": self.last_entry_year,
            "designs": self.designs.to_dict("records"),
            "cost": self.cost.to_dict("records"),
            "rivals": dict(self.rivals),
            "checks": {"ledger_error": self.ledger_error},
            "notices": self.notices,
        }


def _plan_notices(
    names: Sequence[str], models: Sequence[Model], collars: Sequence[Collar | None]
) -> Iterator[str]:
    """Each once, with the names of the plans that it concerns unless that is all of them."""
    concerned: dict[str, list[str]] = {}
    for name, model, collar in zip(names, models, collars, strict=True):
        for notice in (*model.notices, *(collar_notices(model, collar) if collar else ())):
            concerned.setdefault(notice, []).append(name)
    for notice, who in concerned.items():
        yield notice if len(who) >= len(names) else f"{', '.join(who)}: {notice}"


def _with_cost(designs: pd.DataFrame, kinds: list[str], cost: pd.DataFrame) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for item in ("gross_cost", "net_cost"):
        rows = cost[cost["item"] == item].reset_index()
        columns |= {
            item: rows["value"],
            f"{item}_standard_error": rows["standard_error"],
            f"{item}_share": rows["share_of_payroll"],
            f"{item}_share_standard_error": rows["share_standard_error"],
        }
    table = designs.assign(**columns)
    table.insert(1, "kind", kinds)
    return table


def compare(
    *plans: Plan,
    rivals: Mapping[str, Any] | None = None,
    risk_aversion: float = RISK_AVERSION,
    threads: int | None = None,
) -> Comparison:
    """Set `plans` beside individual DC, cash balance and traditional DB, on the same scenarios.

    Every design takes the first plan's market, members and simulation, with a notice where its own
    differ. `rivals` changes the rivals' terms by dotted key, as in {"db.accrual": "1%"}.
    `risk_aversion` is that of the certainty-equivalent pension.
    """
    plans, settings = plans or (Plan(),), rival_settings(rivals or {})
    if not all(isinstance(plan, Plan) for plan in plans):
        fix = "Pass each as an argument, as in compare(load_plan('a.toml'), load_plan('b.toml'))."
        raise InputError("compare takes plans", fix)
    check_risk_aversion(risk_aversion)
    own_names = design_names(plans)
    models, notices = common_models(plans, own_names)
    first, last = models[0], last_entry(models)
    closed = [closed_after(model, last) for model in models]
    with blamed_on(first.plan):
        if not closed[0].cohorts.salary[closed[0].cohorts.peopled].any():
            raise InputError(
                "no member who converts within the projection earns a salary to set costs against",
                "Give the plan entrants, or raise simulation.years.",
                place="members.entrants",
            )
        welfares = common_welfare(models, risk_aversion)
    others, names = Rivals.of(first, settings), (*own_names, *RIVALS.values())
    collars = [price_collar(model, threads) for model in models]
    cost = sponsor_cost(names, list(zip(closed, collars, strict=True)), others, threads)
    outcomes = real_world(names, list(zip(welfares, collars, strict=True)), others, threads)

    notices += [*_plan_notices(own_names, models, collars), *others.notices(first)]
    simulation, age = first.plan.simulation, welfares[0].generations.reference_age
    if age != first.plan.members.entry_age:
        notices.append(f"Nobody joins at launch, so the headline cohort is aged {age} then.")
    if simulation.scenarios > EXACT_UP_TO:
        notices.append("Percentiles by cohort and by year are within 0.2 points of rank.")
    return Comparison(
        plans=tuple(model.plan for model in models),
        designs=_with_cost(outcomes.designs, ["plan"] * len(plans) + list(RIVALS), cost),
        cohorts=outcomes.cohorts,
        cost=cost,
        top_ups=outcomes.top_ups,
        rivals=others.terms,
        age=age,
        risk_aversion=risk_aversion,
        payroll=first.cohorts.payroll,
        last_entry_year=simulation.start_year + last,
        valuation_scenarios=sum(block.scenarios for block in valuation_blocks(first)),
        ledger_error=outcomes.ledger_error,
        notices=tuple(notices),
    )
