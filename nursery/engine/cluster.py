"""Work on a Dask cluster.

Nothing is scattered: the shared part of a job is a task of its own, which the scheduler can run
again when the worker that held it dies. Every task is a pure function of what it is sent.
"""

import itertools
import pickle
import time
import uuid
import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from typing import Any, TypeVar

from nursery.engine.workers import one_blas_thread, sending_to
from nursery.errors import InputError
from nursery.wording import say, sentences

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 60.0
"""How long to wait for the scheduler to answer, and for it to have any worker."""
_POLL_SECONDS = 1.0
_DISTRIBUTION = "nursery-plan"


def _version() -> str:
    return metadata.version(_DISTRIBUTION)


def _failure(cause: str, fix: str) -> InputError:
    return InputError(cause, fix, place="--scheduler")


def _check_version(theirs: object, ours: str) -> None:
    if theirs != ours:
        raise _failure(
            say(
                "a machine of the cluster has nursery {theirs}, and this one has {ours}",
                theirs=theirs,
                ours=ours,
            )
            if isinstance(theirs, str)
            else say(
                "a machine of the cluster does not have nursery, and this one has {ours}", ours=ours
            ),
            say(
                "Install {package}[cluster]=={ours} for the scheduler and every worker.",
                package=_DISTRIBUTION,
                ours=ours,
            ),
        )


def _unpack(packed: bytes) -> Any:
    return pickle.loads(zlib.decompress(packed))


def _call(work: Callable[[Any], R], item: bytes, version: str) -> R:
    _check_version(_version(), version)  # A worker may have joined late.
    with one_blas_thread():
        return work(pickle.loads(item))


@dataclass(frozen=True)
class _Cluster:
    client: Any
    version: str

    def _threads(self) -> int:
        """The workers' threads in all, once there are any."""
        deadline = time.monotonic() + WORKER_SECONDS
        while not (threads := sum(self.client.nthreads().values())):
            if time.monotonic() > deadline:
                raise _failure(
                    say(
                        "the scheduler has had no worker for {seconds:g} seconds",
                        seconds=WORKER_SECONDS,
                    ),
                    say("Start one with dask worker ADDRESS."),
                )
            time.sleep(0.1)
        return int(threads)

    def _ready(self, running: dict[int, Any], ordered: bool) -> list[int]:
        """The positions whose results are to be fetched next; none if the wait ran out."""
        from distributed import wait

        awaited = dict(itertools.islice(running.items(), 1)) if ordered else running
        try:
            with self.client.as_current():
                wait(list(awaited.values()), _POLL_SECONDS, return_when="FIRST_COMPLETED")
        except TimeoutError:
            return []
        return [at for at, future in awaited.items() if future.done()]

    def _run(
        self, work: Callable[[T], R], items: Sequence[T], ordered: bool
    ) -> Iterator[tuple[int, R]]:
        from distributed.protocol.pickle import dumps  # It can send a rule typed in a notebook.

        client, job, todo = self.client, uuid.uuid4().hex, enumerate(items)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            packed = zlib.compress(dumps(work), 1)
            shared = client.submit(_unpack, packed, key=f"shared-{job}")
        running: dict[int, Any] = {}
        done = 0
        while done < len(items):
            # Few results wait at a time, so memory does not grow with the number of items.
            room = max(2 * self._threads() + 1 - len(running), 0)
            for at, item in itertools.islice(todo, room):
                arguments = shared, dumps(item), self.version
                running[at] = client.submit(_call, *arguments, key=f"part-{job}-{at}")
            for at in self._ready(running, ordered):
                try:
                    result = running[at].result(WORKER_SECONDS)
                except TimeoutError:  # Its worker died just after finishing.
                    continue
                del running[at]
                done += 1
                yield at, result

    def finished(
        self, work: Callable[[T], R], items: Sequence[T], ordered: bool
    ) -> Iterator[tuple[int, R]]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield from self._run(work, items, ordered)
        except KilledWorker:
            raise _failure(
                say("one part of the work killed every worker that tried it"),
                say("See the workers' logs. They may need more memory, or fewer threads."),
            ) from None
        except Exception as error:
            lost = isinstance(error, CancelledError | CommClosedError)
            if not lost and self.client.status == "running":
                raise
            raise _failure(
                say("the scheduler went away before the work was done"),
                say("Start it again and repeat the command."),
            ) from error


def _connect(address: str) -> Any:
    form = say("Write the address that dask scheduler prints, as in tcp://host:8786.")
    host, _, port = address.rpartition("://")[2].rpartition(":")
    # Dask would fill in what is missing, or start a cluster of its own.
    if not (host.strip() and port.isdecimal() and 0 < int(port) < 2**16):
        raise _failure(say("{address!r} does not name a host and a port", address=address), form)
    try:
        from distributed import Client
    except ImportError:
        raise _failure(
            say("a cluster needs Dask, which is not installed"),
            say('In the project\'s folder, run: pip install ".[cluster]"'),
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise _failure(
            say("no Dask scheduler answered at {address}", address=address),
            sentences(say("Check that it is running."), form),
        ) from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise _failure(
            say("Dask cannot use {address!r} ({error})", address=address, error=str(error)), form
        ) from None


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Send the work inside to the Dask scheduler at `address`, in place of this machine's threads.

        with nursery.on_cluster("tcp://host:8786"):
            result = nursery.simulate(plan)

    The numbers are the same. A scheduler runs any code sent to it, and its answers are unpickled
    here, so use only one that you trust, on a network that you trust.
    """
    client, version = _connect(address), _version()
    try:
        found = client.run(metadata.version, _DISTRIBUTION, on_error="return").values()
        for theirs in found:
            if not isinstance(theirs, OSError):  # A worker that has just died is no mismatch.
                _check_version(theirs, version)
        with sending_to(_Cluster(client, version)):
            yield
    finally:
        client.close()
