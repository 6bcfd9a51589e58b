"""The files that plans name: noticing a change in one, and carrying them to another machine."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from nursery.plan.loading import file_keys
from nursery.plan.schema import Plan, plan_values
from nursery.provenance import note_read
from nursery.scratch import Scratch
from nursery.wording import edited

Stamp = tuple[int, ...] | None


def _swapped(plan: Plan, swap: Callable[[str], str]) -> dict[str, Any]:
    """The plan's keys that can name files, with `swap` applied to each path."""

    def inside(value: Any, is_path: Callable[[str], bool]) -> Any:
        if isinstance(value, Mapping):
            return {name: inside(entry, is_path) for name, entry in value.items()}
        if isinstance(value, list | tuple):
            return [inside(entry, is_path) for entry in value]
        return swap(value) if isinstance(value, str) and is_path(value) else value

    values = plan_values(plan, only_set=True)
    return {k: inside(values[k], mark.is_path) for k, mark in file_keys().items() if k in values}


def named_files(plan: Plan) -> list[str]:
    """Each path in the plan, as it is written there."""
    paths: list[str] = []

    def note(path: str) -> str:
        paths.append(path)
        return path

    _swapped(plan, note)
    return paths


def stamp(path: str) -> Stamp:
    """What changes when the file does; None if there is no such file."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def content(path: str) -> bytes | None:
    """The file's bytes; None if it cannot be read, which its reader will explain."""
    try:
        data = Path(path).read_bytes() if Path(path).is_file() else None
    except (OSError, ValueError):
        return None
    if data is not None:
        note_read(path, data)
    return data


def pack(plans: Iterable[Plan]) -> dict[str, bytes | None]:
    """The content of every file that `plans` name, by path."""
    return {path: content(path) for path in {p for plan in plans for p in named_files(plan)}}


def _with_originals(copies: Mapping[str, str], text: str) -> str:
    for path, copy in copies.items():
        text = text.replace(copy, path)
    return text


class Copies:
    """Packed files, in a temporary folder that goes when this object does."""

    def __init__(self, packed: Mapping[str, bytes | None]) -> None:
        self._folder = Scratch()
        self._paths = {}
        for index, (path, data) in enumerate(packed.items()):
            # Readers go by the name's suffix, and notices quote the name.
            name = path.replace("\\", "/").rpartition("/")[2].strip(".") or "file"
            copy = Path(self._folder.path, str(index), name.replace(os.sep, "_").replace(":", "_"))
            self._paths[path] = str(copy)
            if data is not None:
                copy.parent.mkdir()
                copy.write_bytes(data)

    def plan(self, plan: Plan) -> Plan:
        """The plan, reading the copies."""
        return plan.replace(_swapped(plan, self._paths.__getitem__))

    def restored(self, text: str) -> str:
        """A message with the original paths in place of the copies'."""
        return edited(text, functools.partial(_with_originals, self._paths))
