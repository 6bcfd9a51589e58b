"""Long work, off the thread that answers the browser."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from nursery import progress

T = TypeVar("T")


class _Abandoned(Exception):
    """Nobody is waiting for this work any more."""


class Worker:
    """Jobs take turns: each uses every core, and the portfolio solver is not thread-safe."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(4, "nursery-workbench")
        self._turn = asyncio.Lock()

    async def run(self, job: Callable[[], T], listener: progress.Listener | None = None) -> T:
        """The job's result. If the caller is cancelled, the job stops after its current block.

        A block of scenarios solves nothing and may take seconds, so the next job does not wait.
        """
        loop = asyncio.get_running_loop()
        abandoned, in_block, passed_on = threading.Event(), threading.Event(), asyncio.Event()

        def listen(task: str, done: int, total: int) -> None:
            (in_block.set if done < total else in_block.clear)()
            if abandoned.is_set():
                raise _Abandoned
            if listener:
                loop.call_soon_threadsafe(listener, task, done, total)

        def work() -> T:
            with progress.listening(listen):
                return job()

        def pass_on(ended: "asyncio.Future[T] | None" = None) -> None:
            if ended:
                ended.exception()  # An abandoned job's failure is of no interest.
            if not passed_on.is_set():
                passed_on.set()
                self._turn.release()

        await self._turn.acquire()
        running = loop.run_in_executor(self._pool, work)
        running.add_done_callback(pass_on)
        try:
            await asyncio.wait([running])
            return running.result()
        finally:
            abandoned.set()
            if in_block.is_set():
                pass_on()
