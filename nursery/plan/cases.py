"""A plan under other assumptions: each of the main ones lowered and raised, one at a time.

The steps are round figures of about the size on which actuaries differ. They are not quantiles.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nursery.errors import InputError
from nursery.market.bootstrap import Bootstrap
from nursery.plan.model import Economy
from nursery.plan.schema import Plan, blamed_on, plan_values
from nursery.wording import say


@dataclass(frozen=True)
class Step:
    """`size` is added to those of `keys` that have an effect. If `relative`, it scales them."""

    title: str
    size: float
    keys: tuple[str, ...]
    relative: bool = False

    @property
    def amount(self) -> str:
        if self.relative:
            return say("{share:.0%}", share=self.size)
        return say("{number} points", number=f"{100 * self.size:.1f}")


STEPS = {
    "long_run_rate": Step(
        say("Long-run rate"), 0.005, ("market.long_run_real_rate", "market.expected_rates")
    ),
    "curve_level": Step(say("Opening curve"), 0.005, ("market.curve_shift", "market.rate")),
    "equity_premium": Step(say("Equity premium"), 0.01, ("market.equity_premium",)),
    "term_premium": Step(say("Term premium"), 0.005, ("market.term_premium",)),
    "inflation": Step(say("Inflation"), 0.005, ("market.inflation",)),
    "rate_volatility": Step(say("Rate volatility"), 0.002, ("market.real_rate_volatility",)),
    "equity_volatility": Step(
        say("Equity volatility"),
        0.03,
        (
            "market.domestic_equity_volatility",
            "market.foreign_equity_volatility",
            "market.equity_volatility",
        ),
    ),
    "mortality": Step(say("Death rates"), 0.1, ("mortality.multiplier",), relative=True),
}


def case_title(assumption: str, change: float) -> str:
    """Such as "Equity premium -1.0 points"."""
    step = STEPS[assumption]
    sign = "+" if change > 0 else "-"
    return say("{assumption} {sign}{amount}", assumption=step.title, sign=sign, amount=step.amount)


@dataclass(frozen=True)
class Case:
    """One of `STEPS`, moved by `change`. `plan` is the first plan with `keys` replaced."""

    assumption: str
    change: float
    keys: dict[str, Any]
    plan: Plan

    @property
    def title(self) -> str:
        return case_title(self.assumption, self.change)


@dataclass(frozen=True)
class LeftOut:
    """An assumption that does not apply to the plan; or, with a `change`, one side of it."""

    assumption: str
    change: float | None
    reason: str

    @property
    def title(self) -> str:
        if self.change is None:
            return STEPS[self.assumption].title
        return case_title(self.assumption, self.change)


def _fixed_by_files(plan: Plan) -> dict[str, str]:
    """A key that moved the model and left the scenarios where they were would mislead."""
    market = [name for name in STEPS if name != "mortality"]
    fixed: dict[str, str] = {}
    if plan.scenarios.pricing_file:
        reason = say("the risk-neutral scenarios in scenarios.pricing would not move")
        fixed |= {name: reason for name in market if name != "equity_premium"}
    if plan.scenarios.file:
        with blamed_on(plan):
            history = isinstance(Economy.of(plan).scenarios.real_world, Bootstrap)
        reason = say("the scenarios come from scenarios.file, and would not move")
        fixed |= {name: reason for name in market if not (history and name == "curve_level")}
    return fixed


def _moved(value: Any, change: float, relative: bool) -> Any:
    if isinstance(value, Mapping):
        return {at: _moved(entry, change, relative) for at, entry in value.items()}
    return round(value * (1 + change) if relative else value + change, 12)


def cases(plan: Plan) -> tuple[list[Case], list[LeftOut]]:
    """The changed plans, and what was left out and why. They keep the plan's seed."""
    values, unused, fixed = plan_values(plan), plan.unused(), _fixed_by_files(plan)
    found, left_out = [], []
    for name, step in STEPS.items():
        now = {key: values[key] for key in step.keys if not isinstance(values.get(key, ""), str)}
        if name in fixed or not now:
            left_out.append(LeftOut(name, None, fixed.get(name) or unused[step.keys[0]]))
            continue
        for change in (-step.size, step.size):
            keys = {key: _moved(value, change, step.relative) for key, value in now.items()}
            try:
                found.append(Case(name, change, keys, plan.replace(keys)))
            except InputError as error:
                reason = say("{key} would pass its limit", key=error.place)
                left_out.append(LeftOut(name, change, reason))
    return found, left_out
