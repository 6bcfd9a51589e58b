"""What produced a result: the files that were read for it, each with the checksum of its bytes."""

import functools
import hashlib
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import ParamSpec, Self, TypeVar


@dataclass(frozen=True, order=True)
class InputFile:
    """`name` has no folder, since a report is passed on."""

    name: str
    sha256: str


@dataclass(frozen=True)
class Provenance:
    """`keys_set` are the plan keys that came from --set or `Plan.replace`, and not a file."""

    files: tuple[InputFile, ...] = ()
    keys_set: tuple[str, ...] = ()
    seed: int | None = None

    def __or__(self, other: "Provenance") -> Self:
        return replace(
            self,
            files=tuple(dict.fromkeys([*self.files, *other.files])),
            keys_set=tuple(dict.fromkeys([*self.keys_set, *other.keys_set])),
        )


_BUILT_IN = Path(__file__).parent
"""The package's own files go with its version."""
_recordings: ContextVar[tuple[set[InputFile], ...]] = ContextVar("recordings", default=())


@contextmanager
def recording() -> Iterator[set[InputFile]]:
    """The files that are read inside. An enclosing recording gets them too."""
    files: set[InputFile] = set()
    token = _recordings.set((*_recordings.get(), files))
    try:
        yield files
    finally:
        _recordings.reset(token)


def joining() -> Callable[[], object]:
    """A function for a new thread to call, so that what it reads is recorded with this one's."""
    return functools.partial(_recordings.set, _recordings.get())


def note(files: Iterable[InputFile]) -> None:
    for file in files:
        for recorded in _recordings.get():
            recorded.add(file)


def note_read(path: str | PathLike[str], content: bytes | io.BufferedReader) -> None:
    """Record a file by its bytes or, if it is too large to hold, by the stream to be read."""
    if _recordings.get() and not Path(path).is_relative_to(_BUILT_IN):
        stream = io.BytesIO(content) if isinstance(content, bytes) else content
        stream.seek(0)
        note([InputFile(Path(path).name, hashlib.file_digest(stream, "sha256").hexdigest())])
        stream.seek(0)


@dataclass(frozen=True)
class Recorded:
    """A result of a `recorded` analysis."""

    _provenance: Provenance = field(default=Provenance(), kw_only=True, repr=False, compare=False)


P = ParamSpec("P")
R = TypeVar("R", bound=Recorded)


def recorded(analysis: Callable[P, R]) -> Callable[P, R]:
    """`analysis`, with the provenance of its plans and the files that it reads in its result."""

    @functools.wraps(analysis)
    def run(*arguments: P.args, **options: P.kwargs) -> R:
        with recording() as files:
            result = analysis(*arguments, **options)
        given = Provenance()
        for argument in (*arguments, *options.values()):
            given |= getattr(argument, "_provenance", Provenance())
        return replace(result, _provenance=given | Provenance(tuple(sorted(files))))

    return run
