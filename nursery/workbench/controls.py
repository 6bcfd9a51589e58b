"""The keys that have a control, and their values as a designer types them.

Units, limits, choices and help are the schema's. Rates are typed in per cent.
"""

import unicodedata
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from nursery.errors import InputError
from nursery.parameters import Bounded
from nursery.plan.loading import file_keys, parse_value
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, plan_keys


@dataclass(frozen=True)
class Control:
    """`slider` is a useful range and step, in the unit typed. The box takes any legal value."""

    key: str
    label: str
    slider: tuple[float, float, float] | None = None

    @property
    def help(self) -> str:
        return plan_keys()[self.key].description or ""

    @property
    def choices(self) -> tuple[str, ...]:
        kind = plan_keys()[self.key].annotation
        return get_args(kind) if get_origin(kind) is Literal else ()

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

    def text(self, plan: Plan) -> str:
        """The plan's value, as it would be typed. No digit is lost."""
        section, name = self.key.split(".")
        value, limits = getattr(getattr(plan, section), name), self.limits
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
            fix = f"Write {limits.by} = number, with a comma before the next {limits.by}."
            raise InputError(f"{text!r} is not a table by {limits.by}", fix, place=self.key)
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
    "Levelling": (
        Control("levelling.floor", "Floor", (-3, 3, 0.05)),
        Control("levelling.cap", "Cap", (0, 10, 0.05)),
        Control("buffer.capital", "Buffer capital", (0, 2, 0.05)),
        Control("levelling.rule", "Rule"),
    ),
    "Saving": (
        Control("members.contribution_rate", "Contribution rate", (1, 30, 0.5)),
        Control("lifecycle.risk_aversion", "Risk aversion by age"),
        Control("lifecycle.hedge", "Hedge target"),
        Control("lending.max_leverage", "Leverage", (1, 3, 0.05)),
    ),
    "Pension": (
        Control("conversion.pooling_age", "Pooling age", (65, 105, 1)),
        Control("conversion.risk_margin", "Risk margin", (0, 10, 0.25)),
    ),
    "Market": (
        Control("market.inflation", "Inflation", (-1, 5, 0.1)),
        Control("members.real_wage_growth", "Real wage growth", (-1, 3, 0.1)),
        Control("market.equity_premium", "Equity premium", (0, 8, 0.1)),
        Control("market.term_premium", "Term premium", (-1, 3, 0.05)),
        Control("market.domestic_equity_volatility", "Domestic equity volatility", (5, 35, 0.5)),
        Control("market.foreign_equity_volatility", "Foreign equity volatility", (5, 35, 0.5)),
        Control("market.real_rate_volatility", "Real rate volatility", (0, 2, 0.05)),
        Control("market.rate", "Interest rate", (-1, 8, 0.1)),
        Control("market.equity_volatility", "Equity volatility", (5, 35, 0.5)),
    ),
    "Data": (
        Control("mortality.table", "Mortality table"),
        Control("market.curve", "Yield curve"),
        Control("members.census", "Census"),
    ),
    "Full run": (Control("simulation.scenarios", "Size"),),
}
CONTROLS = {control.key: control for group in GROUPS.values() for control in group}
