"""The whole answer: generational accounts, welfare, spread, funded status and the date of entry."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.collar import collar_notices
from nursery.analysis.fairness.accounts import GenerationalAccounts, generational_accounts
from nursery.analysis.fairness.designs import Designs
from nursery.analysis.fairness.experience import Experience, experience
from nursery.analysis.fairness.funded import check_target
from nursery.analysis.fairness.joining import Joiner, joining_table
from nursery.analysis.generations import Generations
from nursery.analysis.welfare import RISK_AVERSION, Welfare, check_risk_aversion, has_real_curves
from nursery.engine.pricing import Sample, draw_sample, set_collar
from nursery.mechanisms.levelling.rules import Collar, Levelling, Rule
from nursery.plan.model import Memo, Model, assemble
from nursery.plan.schema import Plan, blamed_on


@dataclass(frozen=True)
class FairnessResult:
    """`tables` by name, and `summary()`, which holds them too, with the headline figures."""

    plan: Plan
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]
    _headlines: dict[str, Any] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        tables = {name: table.to_dict("records") for name, table in self.tables.items()}
        return {**self._headlines, **tables, "notices": self.notices}


def _price(
    model: Model, threads: int | None
) -> tuple[Collar | None, Sample | None, pd.DataFrame | None]:
    """The plan's collar, its sample, and where it can be had, the value of the date of joining."""
    plan, joiner = model.plan, Joiner.of(model)
    if plan.levelling.rule == "none":
        return None, None, None
    # Pricing at entry yields the terms at launch too, from the same paths.
    both = replace(model, plan=plan.replace({"levelling.pricing": "at-entry"})) if joiner else model
    sample = draw_sample(both, threads)
    collar = set_collar(both, sample)
    joining = joining_table(model, collar, sample, joiner, threads) if joiner else None
    at_entry = plan.levelling.pricing == "at-entry"
    return collar if at_entry else replace(collar, entry=None), sample, joining


def _notices(
    model: Model, levelling: Levelling, accounts: GenerationalAccounts, lived: Experience
) -> Iterator[str]:
    yield from model.notices
    if isinstance(levelling, Collar):
        yield from (n for n in collar_notices(model, levelling) if "put and call" not in n)
    elif levelling:
        yield "A levelling rule passed from Python was used. The saved plan does not hold it."
    table = accounts.cohorts[accounts.cohorts["contributions"] > 0]
    if (worst := (table["levelling_standard_error"] / table["contributions"]).max()) > 0.005:
        yield (
            f"A cohort's levelling has a standard error of {worst:.1%} of its contributions, so a "
            "smaller unfairness would go unseen. Raise simulation.scenarios, and "
            "levelling.pricing_scenarios if it is set."
        )
    welfare = lived.gains.by_cohort()
    doubt = welfare["certainty_equivalent_standard_error"] / welfare["certainty_equivalent"]
    if not doubt.max() <= 0.05:
        yield (
            "A certainty-equivalent pension rests on a few bad scenarios, and is probably too "
            "high. Raise simulation.scenarios, or lower the risk aversion."
        )
    if model.plan.payout.variable_share:
        yield (
            "With-profits are counted only up to the horizon, so they are understated for the "
            "cohorts that are still drawing pensions then."
        )
    if lived.floored:
        yield (
            f"In up to {lived.floored:.2%} of scenarios a cohort's pension is next to nothing. "
            "Welfare counts it as a small positive amount, and depends on that choice."
        )
    if model.scenarios.real_world and levelling:
        yield (
            "Welfare charges the sponsor's money at its value on the risk-neutral scenarios. If "
            "those in scenarios.file hold risks that they do not, levelling's gain is overstated."
        )
    if not has_real_curves(model):
        yield (
            "The scenarios have no real yields, so funded status is shown only at conversion, and "
            "past the horizon prices rise at market.inflation."
        )
    if np.isnan(lived.target):
        yield "No member at launch has a salary, so there is no default target for funded status."


def fairness(
    plan: Plan | None = None,
    *,
    risk_aversion: float = RISK_AVERSION,
    target: float | None = None,
    levelling: Rule | None = None,
    threads: int | None = None,
) -> FairnessResult:
    """Who gains and who pays, at market value and in welfare.

    `risk_aversion` is members', over their real pension. `target` is the replacement rate for
    funded status; by default, the one that a joiner could lock in at launch. `levelling` is a rule
    of your own, which takes the place of the plan's collar.
    """
    plan = plan or Plan()
    check_risk_aversion(risk_aversion)
    check_target(target)
    if levelling:
        plan.levelling.check_replaceable()
    memo = Memo()
    model = assemble(plan, memo)
    with blamed_on(plan):
        generations = Generations.of(model)
    collar, sample, joining = (None, None, None) if levelling else _price(model, threads)
    terms: Levelling = levelling or collar

    accounts = generational_accounts(model, terms, sample, threads=threads)
    welfare, designs = Welfare.of(generations, risk_aversion), Designs.of(model, terms, memo)
    lived = experience(welfare, designs, terms, target, threads)
    tables = {
        "cohorts": accounts.cohorts,
        "other_cohorts": accounts.other_cohorts,
        "parties": accounts.parties,
        "welfare": lived.gains.by_cohort(),
        "mechanisms": lived.gains.by_mechanism(accounts),
        "spread": lived.spread,
        "funded_status": lived.funded,
    }
    if joining is not None:
        tables["joining"] = joining
    if plan.levelling.rule == "reserve" or plan.buffer.when_empty == "cut":
        tables["cuts"] = lived.cuts
    headlines = {
        "name": plan.name,
        "scenarios": plan.simulation.scenarios,
        "valuation_scenarios": accounts.scenarios,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        "rule": "custom" if levelling else plan.levelling.rule,
        "zero_sum_error": accounts.zero_sum_error,
        "standard_errors_allowed": accounts.margin,
        "unfair_ages": accounts.unfair["age"].tolist(),
        "reference_age": generations.reference_age,
        "risk_aversion": risk_aversion,
        "target": lived.target,
    }
    return FairnessResult(plan, tables, tuple(_notices(model, terms, accounts, lived)), headlines)
