"""Entries of tables by age or year that lie too far outside the plan to change anything."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pydantic.fields import FieldInfo

from nursery.parameters import Bounded
from nursery.wording import Text, listed, say

if TYPE_CHECKING:
    from nursery.plan.schema import Plan


def _span(plan: "Plan", key: str, bounds: Bounded) -> tuple[int, int] | None:
    """The first and last age or year at which `key` is read; None if the plan alone cannot say."""
    members, simulation = plan.members, plan.simulation
    converting = plan.conversion.shares(members.retirement_age)
    if bounds.by == "year":
        # A collar is priced over the whole career of those who join at launch.
        years = bounds.years or max(simulation.years, max(converting) - members.entry_age + 1)
        return simulation.start_year, simulation.start_year + years - 1
    if key == "cdc.weights":
        return None  # Pensioners of any age are invested too.
    if bounds.by != "age" or (members.census and not key.startswith("lifecycle.")):
        return None
    if key == "lifecycle.risk_aversion" and plan.lifecycle.window_speculative is not None:
        return members.entry_age, min(converting) - 1
    return members.entry_age, max(converting) - 1


def _beyond(table: Mapping[int, Any], first: int, last: int) -> list[int]:
    """The nearest entry outside each end still shapes the line inside, unless one is on the end."""
    low = max((at for at in table if at <= first), default=min(table))
    high = min((at for at in table if at >= last), default=max(table))
    return [at for at in table if not low <= at <= high]


def idle_entries(plan: "Plan", key: str, field: FieldInfo, value: Any) -> Iterator[Text]:
    """A notice for each table in `value` with such entries. The default's own are passed over."""
    bounds = next((mark for mark in field.metadata if isinstance(mark, Bounded)), None)
    if not (bounds and bounds.by and bounds.interpolated and isinstance(value, dict)):
        return
    if not (span := _span(plan, key, bounds)):
        return
    usual = field.default if isinstance(field.default, dict) else {}
    named = bounds.names or "male" in value
    tables = {f"{key}.{name}": table for name, table in value.items()} if named else {key: value}
    for name, table in tables.items():
        beyond = _beyond(table, *span) if isinstance(table, dict) else []
        if idle := [f"{name}.{at}" for at in beyond if table[at] != usual.get(at)]:
            fields = {"entries": listed(idle, "and"), "first": span[0], "last": span[1]}
            yield (
                say(
                    "Nothing depends on {entries}: the table is read at ages {first} to {last}.",
                    **fields,
                )
                if bounds.by == "age"
                else say(
                    "Nothing depends on {entries}: the table is read from {first} to {last}.",
                    **fields,
                )
            )
