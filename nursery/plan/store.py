"""The one cache: parts of a calculation that one plan can take over from another.

A stale part would be a silently wrong number. So each stage names the keys that cannot affect it,
and depends on every other key, those added to the plan format later included.
"""

import threading
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from nursery.plan.schema import Plan, plan_values

T = TypeVar("T")

MEMORY = 512 * 2**20
"""Bytes kept for reuse. A sweep of the default plan needs about half of it."""

_FUNDS = ("name", "format", "public.", "buffer.", "reserve.")
_DESIGNS = ("design", "dc.", "cash_balance.", "db.", "risk_sharing.", "cdc.", "fund.", "levelling.")
_FUND_RISKS = tuple(
    f"payout.{key}"
    for key in ("rate_gap_volatility", "tracking_error", "variable_share", "smoothing_years")
)
_PAYOUT = ("payout.", "costs.payout", "conversion.risk_margin")
_INVESTING = ("lifecycle.", "lending.", "costs.")
_TERMS = (*_FUNDS, *_DESIGNS, *_INVESTING, "conversion.risk_margin")

IRRELEVANT = {
    "market": (*_TERMS, "payout.", "conversion.", "mortality."),
    "membership": (*_TERMS, "payout.", "market.", "scenarios."),
    "annuity_tables": (*_TERMS, *_FUND_RISKS),
    "glide": (*_FUNDS, *_DESIGNS, *_PAYOUT),
    "pooling": (*_FUNDS, *_INVESTING, *_PAYOUT, "levelling."),
    "lifetime": (*_TERMS, "payout."),
    "limit": (*_TERMS, "payout."),
    "paths": (*_TERMS, "payout.", "conversion."),
    "accounts": (*_FUNDS, *_PAYOUT, "levelling."),
    "sample": (*_FUNDS, *_PAYOUT, *(f"levelling.{k}" for k in ("floor", "cap", "exempt_years"))),
    "collar": (*_FUNDS, *_PAYOUT),
    "annuities": (*_FUNDS, *_INVESTING, "levelling."),
    "evaluation": ("name", "format", "public."),
}
"""By stage, the keys, or the sections, that cannot affect it. The accounts are before any levy."""

_OVERHEAD = 2**16
"""Bytes charged for each part beside its arrays, which also bounds the number of parts."""


def stage_keys(plan: Plan) -> dict[str, str]:
    """By stage, a text that two plans share only if that stage is the same for both."""
    values = [*plan_values(plan).items(), ("cdc.rule", plan.adjustment_rule)]
    return {
        stage: repr([stage, *(item for item in values if not _named(item[0], irrelevant))])
        for stage, irrelevant in IRRELEVANT.items()
    }


def _named(key: str, names: tuple[str, ...]) -> bool:
    return key in names or f"{key.partition('.')[0]}." in names


def _arrays(part: Any) -> Iterator[np.ndarray[Any, Any]]:
    """The arrays whose memory `part` keeps alive. Those of a model are parts of their own."""
    if isinstance(getattr(part, "store", None), Store):
        return
    if isinstance(part, np.ndarray):
        yield part.base if isinstance(part.base, np.ndarray) else part
    elif isinstance(part, dict | list | tuple):
        # Copied in one step, since another thread may add to a shared table's cached values.
        for inner in list(part.values() if isinstance(part, dict) else part):
            yield from _arrays(inner)
    elif hasattr(part, "__dict__") and not callable(part) and not isinstance(part, str | Store):
        yield from _arrays(vars(part))


@dataclass(frozen=True)
class _Entry:
    part: Any
    sizes: dict[int, int]


class Store:
    """Parts by stage key and item, within `limit` bytes. Threads may share it.

    The part used longest ago makes room, unless the design at hand needs it too. So a projection
    too large to hold keeps its first blocks, where plain eviction would always miss. Parts that
    grow with the scenarios are offered only to a store that `keeps_scenarios`. A store does not
    notice a changed file, and travels to another process empty.
    """

    def __init__(self, limit: int = MEMORY, keeps_scenarios: bool = False) -> None:
        self.limit, self.keeps_scenarios, self.size = limit, keeps_scenarios, 0
        self._entries: dict[tuple[str, Hashable], _Entry] = {}
        self._holders: Counter[int] = Counter()
        self._building: set[tuple[str, Hashable]] = set()
        self._changed = threading.Condition()

    def __reduce__(self) -> tuple[Any, ...]:
        return Store, (self.limit,)

    def get(self, key: str, item: Hashable, build: Callable[[], T], needed: Collection[str]) -> T:
        """The part, built only if it is not held. `needed` are the design's stage keys."""
        name = key, item
        with self._changed:
            self._changed.wait_for(lambda: name not in self._building)
            if name in self._entries:
                self._entries[name] = self._entries.pop(name)
                found: T = self._entries[name].part
                return found
            self._building.add(name)
        try:
            part = build()
            entry = _Entry(part, {id(array): array.nbytes for array in _arrays(part)})
            with self._changed:
                self._add(name, entry, needed)
            return part
        finally:
            with self._changed:
                self._building.discard(name)
                self._changed.notify_all()

    def _add(self, name: tuple[str, Hashable], entry: _Entry, needed: Collection[str]) -> None:
        # Accounts refer to their paths, so an array is counted once however many parts hold it.
        self._entries[name] = entry
        self.size += _OVERHEAD + sum(n for at, n in entry.sizes.items() if not self._holders[at])
        self._holders.update(entry.sizes.keys())
        for spare in [*(held for held in self._entries if held[0] not in needed), name]:
            if self.size <= self.limit:
                break
            self._remove(spare)

    def _remove(self, name: tuple[str, Hashable]) -> None:
        self.size -= _OVERHEAD
        for at, size in self._entries.pop(name).sizes.items():
            self._holders[at] -= 1
            if not self._holders[at]:
                self.size -= size
                del self._holders[at]
