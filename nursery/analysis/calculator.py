"""The workbench's figures, each reusing whatever a change does not touch."""

from dataclasses import dataclass

import pandas as pd

from nursery.analysis.fairness.accounts import GenerationalAccounts, generational_accounts
from nursery.analysis.search.evaluator import Evaluator
from nursery.analysis.yearly import call_columns
from nursery.engine import cuts
from nursery.engine.design import Purpose, Results
from nursery.engine.draws import (
    BLOCK,
    FEWEST_VALUED,
    MOST_VALUED,
    projection_blocks,
    valuation_blocks,
)
from nursery.engine.outcome import Detail
from nursery.engine.workers import one_blas_thread
from nursery.plan.schema import Plan
from nursery.wording import say

MEMORY = 2**30
"""Bytes kept for reuse: room for the default plan's preview and full run, valuation included."""
PREVIEW_PRICING = 4096
_PUBLIC = say("The page leaves out the public pension. The report and the workbook include it.")


@dataclass(frozen=True)
class Figures:
    """What the page shows of one plan. The tables have the columns of a run's, or some of them.

    `metrics` describe the cohort aged `age` at launch. `own` is what the design alone has to show,
    and `lines` are those of its generational `accounts`. `cohorts` has the gain `against_dc`.
    """

    preview: bool
    scenarios: int
    age: int
    metrics: dict[str, float]
    cohorts: pd.DataFrame
    calls: pd.DataFrame
    accounts: GenerationalAccounts
    lines: tuple[str, ...]
    backer: str | None
    own: Results
    adjustment: Results | None
    sources: dict[str, str]
    notices: tuple[str, ...]


def has_preview(plan: Plan) -> bool:
    return plan.simulation.scenarios > BLOCK


def smaller(plan: Plan) -> Plan:
    """The plan of a preview: the first block of scenarios."""
    changes, pricing = {"simulation.scenarios": BLOCK}, plan.levelling.pricing_scenarios
    if pricing != "auto":
        changes["levelling.pricing_scenarios"] = min(pricing, PREVIEW_PRICING)
    return plan.replace(changes)


class Calculator(Evaluator):
    """A full run has the numbers of `simulate` and `fairness`; a preview has one block's."""

    def __init__(self, threads: int | None = None) -> None:
        super().__init__(memory=MEMORY)
        self.threads = threads

    def figures(self, plan: Plan, preview: bool = False) -> Figures:
        plan = smaller(plan) if preview else plan
        purpose, threads = Purpose.DESCRIBE | Purpose.VALUE, self.threads
        evaluation = self.evaluate(
            plan, against_dc=True, fan=True, purpose=purpose, threads=threads
        )
        design, tally = evaluation.design, evaluation.tally
        *_, gains = evaluation.gain_over(
            self._rival(plan.as_design("dc"), False, self._risk_aversion, threads)
        )
        valued = valuation_blocks(design.model, most=FEWEST_VALUED if preview else MOST_VALUED)
        with one_blas_thread():
            return Figures(
                preview=preview,
                scenarios=plan.simulation.scenarios,
                age=tally.generations.reference_age,
                metrics=evaluation.metrics,
                cohorts=evaluation.fan.assign(against_dc=gains),
                calls=pd.DataFrame({"year": tally.years, **call_columns(tally.means)}),
                accounts=generational_accounts(design, valued, Detail.BENEFITS, threads),
                lines=design.lines,
                backer=design.backer,
                own=design.preview(tally.generations, projection_blocks(design.model), threads),
                adjustment=cuts.results(tally) if "cut" in tally.samples else None,
                sources=design.model.sources,
                notices=evaluation.notices + (_PUBLIC,) * plan.public.enabled,
            )
