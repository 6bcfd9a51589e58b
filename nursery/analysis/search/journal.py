"""Finished designs, saved a line at a time so that an interrupted search can resume.

Each line is filed under a digest of all that its numbers depend on: the plan's every key, the
content of its files, the options and the version. A line saved for anything else is never found.
"""

import codecs
import hashlib
import json
import os
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from nursery.analysis.search import files
from nursery.errors import InputError, os_reason
from nursery.plan.schema import Plan, plan_values
from nursery.wording import say

NAME = "designs.jsonl"
_HEADER = b'{"nursery": "finished designs", "format": 1}\n'


def _digest(data: object) -> str:
    return hashlib.sha256(data if isinstance(data, bytes) else repr(data).encode()).hexdigest()[:32]


class Journal:
    """Records by design, in `folder`; with no folder they last as long as this object."""

    def __init__(self, folder: Path | None) -> None:
        self._file = None if folder is None else folder / NAME
        self._version = metadata.version("nursery-plan")
        self._inputs: dict[str, tuple[files.Stamp, str]] = {}
        self._records: dict[str, dict[str, Any]] = {}
        self._lock = threading.Lock()
        self._start, self._this_search = _HEADER, uuid.uuid4().hex
        if self._file and os.path.lexists(self._file):
            with self._explained():
                self._read(self._file)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = say("cannot save finished designs here ({reason})", reason=os_reason(error))
            raise InputError(cause, say("Choose another output folder."), self._file) from error

    def _read(self, file: Path) -> None:
        text = file.read_bytes() if file.is_file() and not file.is_symlink() else b"?"
        text = text.removeprefix(codecs.BOM_UTF8)
        if _HEADER.startswith(text):
            self._start = _HEADER[len(text) :]
            return
        if not text.startswith(_HEADER.rstrip()):
            raise InputError(
                say("this file was not written by nursery, or has been edited since"),
                say("Move it away or choose another output folder. Nothing was overwritten."),
                file,
            )
        self._start = b"" if text.endswith(b"\n") else b"\n"
        for line in text.splitlines()[1:]:
            try:
                key, record, check = json.loads(line)
            except (ValueError, TypeError, RecursionError):
                continue  # Cut short by a crash. The design is worked out again.
            if check == _digest([key, record]):
                self._records[key] = record

    def _input(self, path: str) -> str:
        now = files.stamp(path)
        if path not in self._inputs:
            self._inputs[path] = now, _digest(files.content(path))
        then, digest = self._inputs[path]
        if now != then:
            raise InputError(
                say("this file changed while the search was running"), say("Run it again."), path
            )
        return digest

    def _key(self, plan: Plan, options: object) -> str:
        inputs = [self._input(path) for path in files.named_files(plan)]
        if plan.adjustment_rule:  # Its code cannot be compared with an earlier search's.
            inputs += [self._this_search, repr(plan.adjustment_rule)]
        return _digest([self._version, plan_values(plan), inputs, options])

    def find(self, plan: Plan, options: object) -> dict[str, Any] | None:
        return self._records.get(self._key(plan, options))

    def save(self, plan: Plan, options: object, record: dict[str, Any]) -> None:
        """Append one design. `record` holds only what JSON returns unchanged."""
        with self._lock, self._explained():
            key = self._key(plan, options)
            self._records[key] = record
            if self._file:
                line = json.dumps([key, record, _digest([key, record])]).encode()
                self._file.parent.mkdir(parents=True, exist_ok=True)
                with self._file.open("ab") as file:
                    file.write(self._start + line + b"\n")
                self._start = b""
