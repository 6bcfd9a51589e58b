"""The whole answer: generational accounts, welfare, spread and funded status."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.fairness.accounts import GenerationalAccounts, generational_accounts
from nursery.analysis.fairness.experience import Experience, experience
from nursery.analysis.fairness.funded import check_target
from nursery.analysis.welfare import (
    RISK_AVERSION,
    Welfare,
    check_risk_aversion,
    has_real_curves,
    worst_cohort,
)
from nursery.assumed import assumed_rows
from nursery.designs import prepare, require
from nursery.engine.design import Design, Purpose, UserRule
from nursery.engine.generations import Generations
from nursery.plan.model import assemble
from nursery.plan.schema import Plan
from nursery.provenance import Recorded, recorded
from nursery.wording import say


@dataclass(frozen=True)
class FairnessResult(Recorded):
    """`tables` by name, and the `headlines`. `summary()` holds both."""

    plan: Plan
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]
    headlines: dict[str, Any] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        tables = {name: table.to_dict("records") for name, table in self.tables.items()}
        return {**self.headlines, **tables, "notices": self.notices}


def _notices(design: Design, accounts: GenerationalAccounts, lived: Experience) -> Iterator[str]:
    model, table = design.model, accounts.cohorts[accounts.cohorts["contributions"] > 0]
    yield from (*design.notices(), *lived.own.notices)
    errors = table[f"{design.transfer or 'net'}_standard_error"]
    if (worst := (errors / table["contributions"]).max()) > 0.005:
        yield say(
            "A cohort's market value has a standard error of {error:.1%} of its contributions, so "
            "a smaller unfairness would go unseen. Raise simulation.scenarios, and "
            "levelling.pricing_scenarios if it is set.",
            error=worst,
        )
    welfare = lived.gains.by_cohort()
    error = welfare["certainty_equivalent_standard_error"] / welfare["certainty_equivalent"]
    if not error.max() <= 0.05:
        yield say(
            "A certainty-equivalent pension rests on a few bad scenarios, and is probably too "
            "high. Raise simulation.scenarios, or lower the risk aversion."
        )
    if model.plan.payout.variable_share:
        yield say(
            "With-profits are counted only up to the horizon, so they are understated for the "
            "cohorts that are still drawing pensions then."
        )
    if lived.floored:
        yield say(
            "In up to {chance:.2%} of scenarios a cohort's pension is next to nothing. Welfare "
            "counts it as a small positive amount, and depends on that choice.",
            chance=lived.floored,
        )
    if model.scenarios.real_world and design.backer:
        yield say(
            "Welfare charges the sponsor's money at its value on the risk-neutral scenarios. If "
            "those in scenarios.file hold risks that they do not, the plan's gain is overstated."
        )
    if not has_real_curves(model):
        yield say(
            "The scenarios have no real yields, so funded status is shown only at conversion, and "
            "past the horizon prices rise at market.inflation."
        )
    if np.isnan(lived.target):
        yield say(
            "No member at launch has a salary, so there is no default target for funded status."
        )


@recorded
def fairness(
    plan: Plan | None = None,
    *,
    risk_aversion: float = RISK_AVERSION,
    target: float | None = None,
    levelling: UserRule | None = None,
    threads: int | None = None,
) -> FairnessResult:
    """Who gains and who pays, at market value and in welfare.

    `risk_aversion` is members', over their real pension. `target` is the replacement rate for
    funded status; by default, the one that a joiner could lock in at launch. `levelling` is a rule
    of your own, which takes the place of a Nursery plan's collar.
    """
    plan = plan or Plan()
    check_risk_aversion(risk_aversion)
    check_target(target)
    if levelling:
        require(plan, "levelling", "nursery")
    model = assemble(plan)
    generations = Generations.of(model)
    design = prepare(model, Purpose.VALUE | Purpose.JUDGE, levelling, threads)
    accounts = generational_accounts(design, threads=threads)
    lived = experience(design, Welfare.of(generations, risk_aversion), target, threads)
    tables = {
        "cohorts": accounts.cohorts,
        "other_cohorts": accounts.other_cohorts,
        "parties": accounts.parties,
        "welfare": lived.gains.by_cohort().assign(**lived.shortfall),
        "mechanisms": lived.gains.by_mechanism(accounts, design.backer),
        "spread": lived.spread,
        "funded_status": lived.funded,
        **lived.own.tables,
    }
    headlines = {
        "name": plan.name,
        "design": plan.design,
        "scenarios": plan.simulation.scenarios,
        "valuation_scenarios": accounts.scenarios,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        **lived.own.summary,
        "lines": list(design.lines),
        "transfer": design.transfer,
        "zero_sum_error": accounts.zero_sum_error,
        "standard_errors_allowed": accounts.margin,
        "unfair_ages": accounts.unfair["age"].tolist(),
        "worst_cohort": worst_cohort(generations, tables["welfare"]["all"].to_numpy()),
        "reference_age": generations.reference_age,
        "risk_aversion": risk_aversion,
        "target": lived.target,
        "assumed": assumed_rows(model.assumed, named=True),
    }
    return FairnessResult(plan, tables, tuple(_notices(design, accounts, lived)), headlines)
