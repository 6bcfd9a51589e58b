"""The keys that have a control, and their values as a designer types them.

Units, limits, choices and help are the schema's. Rates are typed in per cent.
"""

import unicodedata
from dataclasses import dataclass, replace
from decimal import Decimal
from operator import attrgetter
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from nursery.errors import InputError
from nursery.parameters import Bounded
from nursery.plan.designs import DESIGNS
from nursery.plan.loading import file_keys, parse_value
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, plan_keys
from nursery.wording import described, say, say_in

_UNITS = (
    say("age"),
    say("years"),
    say("scenarios"),
    say("years of payroll"),
    say("times the balance"),
)
"""The schema's units that controls show, in a form that can be translated."""


@dataclass(frozen=True)
class Control:
    """`slider` is a useful range and step, in the unit typed. The box takes any legal value."""

    key: str
    label: str
    slider: tuple[float, float, float] | None = None

    @property
    def help(self) -> str:
        return described(plan_keys()[self.key].description)

    @property
    def choices(self) -> dict[str, str]:
        """Each word that the key takes, with its label."""
        if self.key == "design":
            return {word: kind.name for word, kind in DESIGNS.items()}
        kind = plan_keys()[self.key].annotation
        return {word: word for word in get_args(kind)} if get_origin(kind) is Literal else {}

    @property
    def takes_file(self) -> bool:
        return self.key in file_keys()

    @property
    def limits(self) -> Bounded | None:
        """In the unit typed."""
        for marker in plan_keys()[self.key].metadata:
            if isinstance(marker, Bounded):
                if marker.unit != "rate":
                    return marker
                low, high = (float(_percent(end)) for end in (marker.low, marker.high))
                return replace(marker, low=low, high=high, unit="%")
        return None

    @property
    def unit(self) -> str:
        unit = self.limits.unit if self.limits else ""
        return next((words for words in _UNITS if words == unit), unit)

    def text(self, plan: Plan) -> str:
        """The plan's value, as it would be typed. No digit is lost.

        A key that the plan does not use shows the default that another design would start from.
        """
        value, limits = attrgetter(self.key)(plan), self.limits
        if self.key in plan.unused():
            value = plan_keys()[self.key].default
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, dict):
            return toml_value(value).strip("{ }")
        return _percent(value) if limits and limits.unit == "%" else toml_value(value)

    def value(self, typed: str) -> Any:
        """The value for the plan. An empty box gives None, which is the key's default."""
        text, limits = typed.strip(), self.limits
        text = text if "=" in text else text.strip('"')
        if limits:
            text = unicodedata.normalize("NFKC", text).replace("、", ",")
            text = text.removesuffix("%").rstrip() if limits.unit == "%" else text
        if not text:
            return None
        value: Any = text
        if "=" in text and isinstance(table := parse_value(f"{{{text.strip('{}')}}}"), dict):
            value = table
        if limits is None:
            return value
        if limits.by and "=" in text and not isinstance(value, dict):
            example = say("Write age = number, with a comma before the next age.")
            raise InputError(
                say("{text!r} is not a table by age", text=text), example, place=self.key
            )
        try:
            value = TypeAdapter[Any](Annotated[Any, limits]).validate_python(value)
        except ValidationError as error:
            context = error.errors()[0]["ctx"]
            raise InputError(context["cause"], context["fix"], place=self.key) from None
        # The schema reads per cents from their text, and so rounds only once.
        return f"{text}%" if limits.unit == "%" and value not in limits.words else value


def _percent(rate: float) -> str:
    return f"{(Decimal(repr(rate)) * 100).normalize():f}"


GROUPS = {
    say("Plan"): (Control("design", say("Design")),),
    say("Levelling"): (
        Control("levelling.floor", say("Floor"), (-3, 3, 0.05)),
        Control("levelling.cap", say("Cap"), (0, 10, 0.05)),
        Control("buffer.capital", say("Buffer capital"), (0, 2, 0.05)),
        Control("levelling.rule", say("Rule")),
    ),
    say("Sharing"): (
        Control("risk_sharing.formula", say_in("benefit", "Formula")),
        Control("risk_sharing.risk_funded", say("Risk amount funded"), (0, 100, 5)),
        Control("risk_sharing.phasing_years", say("Phasing"), (1, 5, 1)),
        Control("risk_sharing.valuation_rate", say("Valuation rate"), (0, 6, 0.1)),
        Control("cdc.accrual", say("Accrual of a year's pay"), (0.1, 2.5, 0.05)),
        Control("cdc.target", say("Target increase"), (-2, 2, 0.1)),
        Control("cdc.ceiling", say("Highest increase"), (0, 5, 0.1)),
    ),
    say("Benefit formula"): (
        Control("cash_balance.credit", say("Interest credit"), (0, 6, 0.1)),
        Control("cash_balance.credit_floor", say("Least credit"), (0, 4, 0.1)),
        Control("cash_balance.cumulative_floor", say("Least credit over a career"), (-2, 4, 0.1)),
        Control("cash_balance.conversion_rate", say("Interest rate for conversion"), (0, 6, 0.1)),
        Control("db.accrual", say("Accrual"), (0.1, 2.5, 0.05)),
    ),
    say("Fund"): (
        Control("fund.opening_funding", say("Opening funding"), (50, 150, 1)),
        Control("fund.recovery_years", say("Recovery period"), (1, 30, 1)),
    ),
    say("Saving"): (
        Control("members.contribution_rate", say("Contribution rate"), (1, 30, 0.5)),
        Control("lifecycle.risk_aversion", say("Risk aversion by age")),
        Control("lifecycle.hedge", say("Hedge target")),
        Control("lending.max_leverage", say("Leverage"), (1, 3, 0.05)),
        Control("dc.extra_cost", say("Extra charge"), (0, 1.5, 0.05)),
    ),
    say("Pension"): (
        Control("conversion.pooling_age", say("Pooling age"), (65, 105, 1)),
        Control("conversion.risk_margin", say("Risk margin"), (0, 10, 0.25)),
        Control("dc.payout", say("Payout")),
        Control("conversion.lump_sum", say("Lump sum"), (0, 100, 5)),
    ),
    say("Market"): (
        Control("market.long_run_real_rate", say("Long-run real rate"), (-1, 3, 0.05)),
        Control("market.inflation", say("Inflation"), (-1, 5, 0.1)),
        Control("members.real_wage_growth", say("Real wage growth"), (-1, 3, 0.1)),
        Control("market.equity_premium", say("Equity premium"), (0, 8, 0.1)),
        Control("market.term_premium", say("Term premium"), (-1, 3, 0.05)),
        Control(
            "market.domestic_equity_volatility", say("Domestic equity volatility"), (5, 35, 0.5)
        ),
        Control("market.foreign_equity_volatility", say("Foreign equity volatility"), (5, 35, 0.5)),
        Control("market.real_rate_volatility", say("Real rate volatility"), (0, 2, 0.05)),
        Control("market.rate", say("Interest rate"), (-1, 8, 0.1)),
        Control("market.equity_volatility", say("Equity volatility"), (5, 35, 0.5)),
    ),
    say("Data"): (
        Control("mortality.table", say("Mortality table")),
        Control("market.curve", say("Yield curve")),
        Control("members.census", say("Census")),
    ),
    say("Full run"): (Control("simulation.scenarios", say("Size")),),
}
CONTROLS = {control.key: control for group in GROUPS.values() for control in group}
