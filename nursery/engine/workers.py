"""Work on threads or a cluster. Results come back in order, so neither can change them."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from nursery.engine.heap import keep_freed_memory
from nursery.errors import InputError
from nursery.progress import track
from nursery.provenance import joining
from nursery.wording import say

T = TypeVar("T")
R = TypeVar("R")

MAX_DEFAULT_THREADS = 8
"""Each thread holds a block in memory, and more than this gain little."""


class Remote(Protocol):
    """Other processes that can do the work."""

    def finished(
        self, work: Callable[[T], R], items: Sequence[T], ordered: bool
    ) -> Iterator[tuple[int, R]]:
        """Each item's position and result: in order, or else as soon as it is ready."""


_remote: ContextVar[Remote | None] = ContextVar("remote", default=None)


@contextmanager
def sending_to(remote: Remote | None) -> Iterator[None]:
    """Send the work inside to `remote`; None keeps it on this machine's threads."""
    token = _remote.set(remote)
    try:
        yield
    finally:
        _remote.reset(token)


def is_remote() -> bool:
    """Whether work is going to processes that may not see this machine's files."""
    return _remote.get() is not None


@functools.cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _BlasLimit:
    """The limit is the whole process's, so the first holder sets it and the last one lifts it.

    Meanwhile the process keeps the memory that it frees.
    """

    def __init__(self) -> None:
        # Re-entrant, since the collector may close an abandoned generator of results at any time.
        self._lock, self._holders = threading.RLock(), 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            self._holders += 1
            if self._limit is None:
                self._limit = _libraries().limit(limits=1, user_api="blas")
                keep_freed_memory(True)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                limit, self._limit = self._limit, None
                limit.restore_original_limits()
                keep_freed_memory(False)


_blas_limit = _BlasLimit()


def one_blas_thread() -> AbstractContextManager[None]:
    """Hold BLAS to one thread: its own would fight ours, and can change a sum's rounding."""
    return _blas_limit


def thread_count(threads: int | None) -> int:
    """The number asked for, or one for each core that this process may use."""
    if threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, MAX_DEFAULT_THREADS)
    if threads < 1:
        raise InputError(
            say("{threads} threads cannot do any work", threads=threads),
            say("Use 1 or more."),
            place="threads",
        )
    return threads


def on_threads(
    work: Callable[[T], R], items: Sequence[T], threads: int | None
) -> Generator[R, None, None]:
    """Yield `work(item)` for each item in order, always from this machine."""
    threads = min(thread_count(threads), max(len(items), 1))
    with one_blas_thread():
        if threads == 1:
            yield from map(work, items)
            return
        pool = ThreadPoolExecutor(threads, initializer=joining())
        try:
            # Few results wait at a time, so memory does not grow with the number of blocks.
            waiting: deque[Future[R]] = deque()
            for item in items:
                waiting.append(pool.submit(work, item))
                if len(waiting) > threads + 1:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def each(
    work: Callable[[T], R], items: Sequence[T], task: str, threads: int | None = None
) -> Iterator[R]:
    """Yield `work(item)` for each item in order, reporting progress under the name `task`."""
    count = thread_count(threads)
    if remote := _remote.get():
        results: Iterator[R] = (result for _, result in remote.finished(work, items, True))
    else:
        results = on_threads(work, items, count)
    return track(results, task, len(items))


def keep_each(
    work: Callable[[T], R],
    items: Sequence[T],
    keep: Callable[[int, R], None],
    task: str,
    threads: int | None = None,
) -> None:
    """Call `keep` with each item's position and result the moment that it is ready.

    So an interruption loses nothing that had finished. `keep` may be called from any thread.
    """
    if remote := _remote.get():
        for at, result in track(remote.finished(work, items, False), task, len(items)):
            keep(at, result)
        return
    steps = on_threads(lambda at: keep(at, work(items[at])), range(len(items)), threads)
    with closing(steps):  # Work that has begun is finished, and kept, before this returns.
        deque(track(steps, task, len(items)), maxlen=0)
