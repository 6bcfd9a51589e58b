"""The files that a page may use.

On the page a plan names each file by its bare name, and only a name in the library ever becomes
a path. So no plan, setting or scheme file sent by a browser can make the server open its own files.
"""

import functools
import os
import re
import tempfile
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from nursery.errors import InputError
from nursery.parameters import FileName
from nursery.plan.loading import file_keys
from nursery.plan.schema import Plan, nested, plan_values
from nursery.public.scheme import Scheme
from nursery.readers.tabular.text import read_bytes
from nursery.readers.toml import read_toml
from nursery.scratch import Scratch
from nursery.wording import edited, say

Swap = Callable[[str, str], str]
"""From the key that names a file, and the path as written there, to another path."""

_SCHEME = "public.scheme"
"""The one kind of file that can name further files."""


def bare_name(path: str) -> str:
    """The last part of a path from any system, as a name that any system can store."""
    name = unicodedata.normalize("NFC", re.split(r"[/\\]", path)[-1])
    name = re.sub(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]', "_", name).strip().rstrip(".")
    if not name or len(name.encode()) > 200:
        raise InputError(
            say("{name!r} cannot be the name of a file", name=name[:40]), say("Rename the file.")
        )
    if not all(marker.is_path(name) for marker in file_keys().values()):
        raise InputError(
            say("{name} is the name of built-in data", name=name), say("Rename the file.")
        )
    return name


def _within(value: Any, key: str, marker: FileName, swap: Swap) -> Any:
    if isinstance(value, Mapping):
        return {name: _within(entry, key, marker, swap) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_within(entry, key, marker, swap) for entry in value]
    try:
        return swap(key, value) if isinstance(value, str) and marker.is_path(value) else value
    except InputError as error:
        raise error.within(None, key) from None


def _swapped(plan: Plan, swap: Swap) -> Plan:
    """The plan with other paths. It does not remember the file that it came from."""
    values = plan_values(plan, only_set=True)
    markers = {key: marker for key, marker in file_keys().items() if key in values}
    swapped = plan.replace(
        {k: _within(values[k], k, marker, swap) for k, marker in markers.items()}
    )
    swapped._file, swapped._provenance = None, plan._provenance
    return swapped


def _swapped_scheme(file: Path, swap: Swap) -> bytes:
    content = read_toml(file)
    for section, field in Scheme.model_fields.items():
        if isinstance(table := content.get(section), dict):
            for name, info in getattr(field.annotation, "model_fields", {}).items():
                for marker in info.metadata:
                    if isinstance(marker, FileName) and name in table:
                        table[name] = _within(table[name], _SCHEME, marker, swap)
    return tomli_w.dumps(content).encode()


def _naming() -> Swap:
    """Bare names for the files of one plan, refusing two files that would share a name."""
    seen: dict[str, str] = {}

    def name_of(key: str, path: str) -> str:
        name = bare_name(path)
        if seen.setdefault(name.casefold(), os.path.normpath(path)) != os.path.normpath(path):
            raise InputError(
                say("two different files are both called {name}", name=name),
                say("The workbench knows files by name alone, so rename one of them."),
            )
        return name

    return name_of


def with_bare_names(plan: Plan) -> Plan:
    return _swapped(plan, _naming())


@dataclass(frozen=True)
class Design:
    """A plan as the page shows it, the same plan with real paths, and the files that it needs.

    A file is never changed once stored, so two equal designs give the same numbers.
    """

    plan: Plan
    runnable: Plan
    files: dict[str, Path]


def _without_folders(roots: tuple[Path, ...], text: str) -> str:
    for root in roots:
        folder = r"[/\\]+".join(map(re.escape, root.as_posix().split("/")))
        text = re.sub(folder + r"[/\\]+\w+[/\\]*", "", text)
    return text


class Library:
    """Files by name, in a temporary folder. It starts with those of `parent`."""

    def __init__(self, parent: "Library | None" = None) -> None:
        self._folder = Scratch()
        self._roots: tuple[Path, ...] = (
            self._folder.path,
            *(parent._roots if parent else ()),
        )
        self._files: dict[str, Path] = dict(parent._files) if parent else {}
        self._schemes: dict[tuple[str, bytes], Path] = {}
        self.size = 0

    def close(self) -> None:
        self._folder.close()

    def names(self) -> list[str]:
        return list(self._files)

    def store(self, name: str, content: bytes) -> Path:
        """Keep a file without listing it."""
        path = Path(tempfile.mkdtemp(dir=self._folder.path), bare_name(name))
        path.write_bytes(content)
        self.size += len(content)
        return path

    def add(self, name: str, content: bytes) -> str:
        """Keep a file, in place of any of that name. Returns the name that plans know it by."""
        path = self.store(name, content)
        self._files[path.name] = path
        return path.name

    def adopt(self, plan: Plan) -> Plan:
        """Copy in the files of a plan that was given on the command line, and so is trusted."""
        name_of = _naming()

        def copy(key: str, path: str) -> str:
            return self.add(name_of(key, path), read_bytes(path))

        def copy_all(key: str, path: str) -> str:
            if key != _SCHEME:
                return copy(key, path)
            folder = Path(path).parent
            scheme = _swapped_scheme(Path(path), lambda k, p: copy(k, str(folder / p)))
            return self.add(name_of(key, path), scheme)

        # Afresh, since the notices of how the plan was changed may quote a path.
        fresh = Plan(**nested(plan_values(plan, only_set=True)))
        fresh._provenance = plan._provenance
        return _swapped(fresh, copy_all)

    def design(self, plan: Plan) -> Design:
        """Match every file that `plan` names to one held here, or say which to upload."""
        name_of, files = _naming(), dict[str, Path]()

        def held(key: str, path: str) -> str:
            if (name := name_of(key, path)) not in self._files:
                raise InputError(
                    say("the file {name} has not been uploaded", name=name),
                    say("Upload it; the workbench opens no path that a plan names."),
                )
            files[name] = self._files[name]
            return name

        def real(key: str, name: str) -> str:
            if key != _SCHEME:
                return files[name].as_posix()
            source = files[name]
            portable = _swapped_scheme(source, held)
            runnable = _swapped_scheme(source, lambda k, p: files[held(k, p)].as_posix())
            files[name] = self._scheme(name, portable)
            return self._scheme(name, runnable).as_posix()

        named = _swapped(plan, held)
        return Design(named, _swapped(named, real), files)

    def _scheme(self, name: str, content: bytes) -> Path:
        if (name, content) not in self._schemes:
            self._schemes[name, content] = self.store(name, content)
        return self._schemes[name, content]

    def scrubbed(self, text: str) -> str:
        """`text` with bare names in place of the stored files' paths."""
        return edited(text, functools.partial(_without_folders, self._roots))

    def explained(self, error: InputError) -> InputError:
        """The same error, `scrubbed`."""
        cause, fix, file = (self.scrubbed(t or "") for t in (error.cause, error.fix, error.file))
        return InputError(cause, fix, file or None, error.place)
