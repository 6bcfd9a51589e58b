"""Progress of long work. It is silent unless a front end listens."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]
"""Called with the task, the steps done and the steps in all."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the progress of the work inside to `listener`; None silences it."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(task: str, done: int, total: int) -> None:
    """Tell the listener, if there is one, how far `task` has come."""
    if listener := _listener.get():
        listener(task, done, total)


def track(steps: Iterable[T], task: str, total: int) -> Iterator[T]:
    """Yield each step, announcing it once the caller has dealt with it."""
    announce(task, 0, total)
    for done, step in enumerate(steps, 1):
        yield step
        announce(task, done, total)
