"""Temporary folders that do not outlive a killed process for long.

Each holds a lock file, which the system releases when its process ends, however it ends. A later
run can then tell that the folder is abandoned, and remove it.
"""

import os
import shutil
import sys
import tempfile
import uuid
import weakref
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Self

_PREFIX, _LOCK = ".nursery-scratch-", ".lock"


def _lock(folder: Path) -> BinaryIO:
    """The folder's lock file, open. Raises BlockingIOError or PermissionError if it is held."""
    if sys.platform == "win32":
        (folder / _LOCK).unlink(missing_ok=True)  # Windows refuses while the file is open.
        return (folder / _LOCK).open("xb")
    import fcntl

    file = (folder / _LOCK).open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        file.close()
        raise
    return file


def abandoned(parent: Path) -> Iterator[Path]:
    """This user's scratch folders in `parent` whose process has ended."""
    for folder in parent.glob(f"{_PREFIX}*"):
        try:
            if folder.is_symlink() or (
                sys.platform != "win32" and folder.stat().st_uid != os.getuid()
            ):
                continue
            _lock(folder).close()
        except OSError:
            continue
        yield folder


def _remove(folder: Path, lock: BinaryIO | None) -> None:
    if lock:
        lock.close()
    shutil.rmtree(folder, ignore_errors=True)


class Scratch:
    """A new folder, `path`, in `parent` or else private in the system's temporary folder."""

    def __init__(self, parent: Path | None = None) -> None:
        if private := parent is None:
            for folder in abandoned(Path(tempfile.gettempdir())):
                _remove(folder, None)
        self.path = Path(parent or tempfile.gettempdir(), _PREFIX + uuid.uuid4().hex[:12])
        # On Windows a file that is moved out of a private folder would stay private.
        self.path.mkdir(0o700 if private else 0o777)
        self._lock = None
        with suppress(OSError):  # Where there are no locks, nobody can take it for abandoned.
            self._lock = _lock(self.path)
        self._remove = weakref.finalize(self, _remove, self.path, self._lock)

    def close(self) -> None:
        self._remove()

    def abandon(self) -> None:
        """Leave the folder for a later run to deal with."""
        self._remove.detach()
        if self._lock:
            self._lock.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
