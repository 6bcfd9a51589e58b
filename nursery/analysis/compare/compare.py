"""Plans and their rivals side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nursery.analysis.compare.basis import common_models, design_names, youngest_valued
from nursery.analysis.compare.cost import market_values
from nursery.analysis.compare.outcomes import common_welfare, real_world
from nursery.analysis.compare.rivals import RIVALS, rival_plans, rival_terms, todays_funding
from nursery.analysis.shortfall import best_dc
from nursery.analysis.welfare import RISK_AVERSION, check_risk_aversion
from nursery.assumed import Assumption, assumed_rows
from nursery.designs import prepare
from nursery.engine.design import Design
from nursery.engine.quantiles import EXACT_UP_TO
from nursery.errors import InputError
from nursery.plan.model import assemble
from nursery.plan.schema import Plan, blamed_on
from nursery.provenance import Recorded, recorded
from nursery.wording import listed, say


@dataclass(frozen=True)
class Comparison(Recorded):
    """The `plans` as they were run, then three rivals and the best DC. Money is in launch prices.

    designs  a row for each: the pension of the cohort aged `age` at launch, the cost and its risk
    cohorts  by design and cohort: replacement rates, the certainty equivalent and the market value
    cost     by design and item: market values, for members who join up to `last_entry_year`
    top_ups  by design and year: what the sponsor has paid by then beyond the contributions
    rivals   the value used for each of the rivals' keys

    Every design starts from today's assets, which fall short of what is owed by `opening_deficit`.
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
    opening_deficit: float = 0.0
    assumed: tuple[Assumption, ...] = field(default=(), repr=False)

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
            "opening_deficit": self.opening_deficit,
            "last_entry_year": self.last_entry_year,
            "designs": [_nested(row) for row in self.designs.to_dict("records")],
            "cost": self.cost.to_dict("records"),
            "rivals": dict(self.rivals),
            "checks": {"ledger_error": self.ledger_error},
            "assumed": assumed_rows(self.assumed, named=True),
            "notices": self.notices,
        }


def _nested(row: dict[Any, Any]) -> dict[str, Any]:
    for worst in ("worst_cohort", "worst_against_best_dc"):
        row[worst] = {name: row.pop(f"{worst}_{name}") for name in ("age", "gain")}
    return row


def _design_notices(names: Sequence[str], designs: Sequence[Design], plans: int) -> Iterator[str]:
    """Each once, with the names of those that it concerns unless that is all of the `plans`."""
    concerned: dict[str, list[str]] = {}
    for at, (name, design) in enumerate(zip(names, designs, strict=True)):
        for notice in design.notices():
            if at < plans or notice not in design.model.notices:
                concerned.setdefault(notice, []).append(name)
    for notice, who in concerned.items():
        everyone = len(who) >= plans or who[0] in names[plans:]
        yield notice if everyone else say("{names}: {notice}", names=listed(who), notice=notice)


def _stacked(names: Sequence[str], tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(tables, ignore_index=True)
    stacked.insert(
        0, "design", [name for name, table in zip(names, tables, strict=True) for _ in table.index]
    )
    return stacked


def _cost_columns(cost: pd.DataFrame) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for item in ("gross_cost", "net_cost"):
        rows = cost[cost["item"] == item].reset_index()
        columns |= {
            item: rows["value"],
            f"{item}_standard_error": rows["standard_error"],
            f"{item}_share": rows["share_of_payroll"],
            f"{item}_share_standard_error": rows["share_standard_error"],
        }
    return columns | {
        "opening_capital": cost.loc[cost["item"] == "opening_capital", "value"].to_numpy()
    }


@recorded
def compare(
    *plans: Plan,
    rivals: Mapping[str, Any] | None = None,
    risk_aversion: float = RISK_AVERSION,
    threads: int | None = None,
) -> Comparison:
    """Set `plans` beside individual DC, cash balance and traditional DB, on the same scenarios.

    Every design takes the first plan's market, members and simulation, with a notice where its own
    differ. `rivals` changes the rivals' terms by dotted key, as in {"db.accrual": "1%"}.
    `risk_aversion` is that of the certainty-equivalent pension, and of the last row, "Best DC".
    """
    plans = plans or (Plan(),)
    if not all(isinstance(plan, Plan) for plan in plans):
        fix = say(
            "Pass each as an argument, as in compare(load_plan('a.toml'), load_plan('b.toml'))."
        )
        raise InputError(say("compare takes plans"), fix)
    check_risk_aversion(risk_aversion)
    own_names = design_names(plans)
    models, notices = common_models(plans, own_names)
    first = models[0]
    others = rival_plans(first.plan, rivals or {}, todays_funding(plans))
    others.append(best_dc(first.plan, risk_aversion))
    models += [assemble(plan, first.store) for plan in others]
    names, youngest = (*own_names, *(plan.name for plan in others)), youngest_valued(models)
    with blamed_on(first.plan):
        if not first.cohorts.salary[
            first.cohorts.has_members & (first.cohorts.age >= youngest)
        ].any():
            raise InputError(
                say(
                    "no member who converts within the projection earns a salary to set costs "
                    "against"
                ),
                say("Give the plan entrants, or raise simulation.years."),
                place="members.entrants",
            )
        welfares = common_welfare(models, risk_aversion)
    generations, simulation = welfares[0].generations, first.plan.simulation
    designs = [prepare(model, threads=threads) for model in models]
    deficit = 1 - todays_funding([*plans, *others])
    values = market_values(names, designs, generations.ages, youngest, deficit, threads)
    real = real_world(designs, welfares, threads)

    notices += [*_design_notices(names, designs, len(plans)), *generations.headline_notices()]
    if deficit:
        notices.append(
            say(
                "Every design starts from today's assets, {funding:.0%} of what is owed. In one "
                "that opens fully funded, the difference is the sponsor's opening capital.",
                funding=1 - deficit,
            )
        )
    if simulation.scenarios > EXACT_UP_TO:
        notices.append(say("Percentiles by cohort and by year are within 0.2 points of rank."))
    table = pd.DataFrame({"design": names, "kind": ["plan"] * len(plans) + [*RIVALS, "best_dc"]})
    table = table.join(pd.DataFrame(real.headlines)).assign(**_cost_columns(values.cost))
    table = table.join(pd.DataFrame(real.over_cohorts))
    cohorts = [
        rows.assign(**worth, **more)
        for rows, worth, more in zip(
            real.cohorts, values.cohorts, real.cohort_yardsticks, strict=True
        )
    ]
    return Comparison(
        plans=tuple(model.plan for model in models[: len(plans)]),
        designs=table.join(pd.DataFrame(real.yardsticks)).assign(**values.members),
        cohorts=_stacked(names, cohorts),
        cost=values.cost,
        top_ups=_stacked(names, real.top_ups),
        rivals=rival_terms(designs[len(plans) : -1]),
        age=generations.reference_age,
        risk_aversion=risk_aversion,
        payroll=first.cohorts.payroll,
        last_entry_year=simulation.start_year + first.plan.members.entry_age - youngest,
        valuation_scenarios=values.scenarios,
        ledger_error=real.ledger_error,
        notices=tuple(notices),
        assumed=tuple(dict.fromkeys(entry for model in models for entry in model.assumed)),
        opening_deficit=deficit * first.opening_liability,
    )
