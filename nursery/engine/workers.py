"""Blocks of scenarios on threads. Results come back in order, so threads cannot change them."""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any, TypeVar

from nursery.errors import InputError
from nursery.progress import track

T = TypeVar("T")
R = TypeVar("R")

MAX_DEFAULT_THREADS = 8
"""Each thread holds a block in memory, and more than this gain little."""


@functools.cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Hold BLAS to one thread: its own would fight ours, and can change a sum's rounding."""
    limit: AbstractContextManager[object] = _libraries().limit(limits=1, user_api="blas")
    return limit


def thread_count(threads: int | None) -> int:
    """The number asked for, or one for each core that this process may use."""
    if threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, MAX_DEFAULT_THREADS)
    if threads < 1:
        raise InputError(f"{threads} threads cannot do any work", "Use 1 or more.", place="threads")
    return threads


def _in_order(work: Callable[[T], R], items: Sequence[T], threads: int) -> Iterator[R]:
    with one_blas_thread():
        if threads == 1:
            yield from map(work, items)
            return
        pool = ThreadPoolExecutor(threads)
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
    count = min(thread_count(threads), max(len(items), 1))
    return track(_in_order(work, items, count), task, len(items))
