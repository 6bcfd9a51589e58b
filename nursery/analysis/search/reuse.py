"""What one design can take over from another, and the bounded store that holds it.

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

_FUNDS = ("name", "buffer.", "reserve.")
_PAYOUT = ("payout.", "costs.payout", "conversion.risk_margin")
_INVESTING = ("lifecycle.", "lending.", "costs.")

IRRELEVANT = {
    "paths": (*_FUNDS, *_PAYOUT, *_INVESTING, "levelling.", "conversion."),
    "accounts": (*_FUNDS, *_PAYOUT, "levelling."),
    "sample": (*_FUNDS, *_PAYOUT, "levelling.floor", "levelling.cap"),
    "collar": (*_FUNDS, *_PAYOUT),
    "annuities": (*_FUNDS, *_INVESTING, "levelling."),
    "pooling": (*_FUNDS, *_PAYOUT, *_INVESTING, "levelling."),
}
"""By stage, the keys, or the sections, that cannot affect it. The accounts are before any levy."""

_OVERHEAD = 2**16
"""Bytes charged for each part beside its arrays, which also bounds the number of parts."""


def stage_keys(plan: Plan) -> dict[str, str]:
    """By stage, a text that two plans share only if that stage is the same for both."""
    values = plan_values(plan).items()
    return {
        stage: repr([stage, *(item for item in values if not _named(item[0], irrelevant))])
        for stage, irrelevant in IRRELEVANT.items()
    }


def _named(key: str, names: tuple[str, ...]) -> bool:
    return key in names or f"{key.partition('.')[0]}." in names


def _arrays(part: Any) -> Iterator[np.ndarray[Any, Any]]:
    """The arrays whose memory `part` keeps alive."""
    if isinstance(part, np.ndarray):
        yield part.base if isinstance(part.base, np.ndarray) else part
    elif isinstance(part, dict | list | tuple):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from _arrays(inner)
    elif hasattr(part, "__dict__") and not callable(part):
        yield from _arrays(vars(part))


@dataclass(frozen=True)
class _Entry:
    part: Any
    sizes: dict[int, int]


class Store:
    """Parts by stage key and item, within `limit` bytes. Threads may share it.

    The part used longest ago makes room, unless the design at hand needs it too. So a projection
    too large to hold keeps its first blocks, where plain eviction would always miss.
    """

    def __init__(self, limit: int) -> None:
        self.limit, self.size = limit, 0
        self._entries: dict[tuple[str, Hashable], _Entry] = {}
        self._holders: Counter[int] = Counter()
        self._building: set[tuple[str, Hashable]] = set()
        self._changed = threading.Condition()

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
