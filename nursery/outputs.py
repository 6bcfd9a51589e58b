"""Writing files: atomically, and never over a file that is not ours."""

import hashlib
import json
import os
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from nursery.errors import InputError

MANIFEST = ".nursery-files.json"
"""Lists, in each output folder, the files written there and their checksums."""

Content = bytes | str | Callable[[Path], object]
"""A file's bytes, its text, or a function that writes it to the path it is given."""


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _manifest(folder: Path) -> dict[str, str]:
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return {}
    return listed if isinstance(listed, dict) else {}


def _is_ours(path: Path, checksum: str | None) -> bool:
    return path.is_file() and not path.is_symlink() and checksum == _checksum(path)


@contextmanager
def _explained(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write here ({error.strerror or error})",
            "Close the file if it is open in another program, or choose another folder.",
            place,
        ) from error


@contextmanager
def _draft(target: Path, content: Content) -> Iterator[Path]:
    draft = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        if callable(content):
            content(draft)
        else:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def check_folder(folder: Path, names: list[str]) -> None:
    """Refuse a folder in which writing `names` would destroy somebody's work."""
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file, not a folder", "Name a folder for the output.", folder)
    listed = _manifest(folder)
    for name in names:
        path = folder / name
        if os.path.lexists(path) and not _is_ours(path, listed.get(name)):
            raise InputError(
                "this file was not written by nursery, or has been edited since",
                "Move it away or choose another output folder. Nothing was overwritten.",
                path,
            )


def write_files(
    folder: Path,
    files: Mapping[str, Content],
    retire: tuple[str, ...] = (),
) -> None:
    """Write `files` into `folder`, replacing none until all are complete.

    Unedited tables of an earlier report are removed, so that none can pass for part of this one.
    Plan files stay, since later commands may run from them, unless `retire` names them.
    """
    with _explained(folder), ExitStack() as stack:
        check_folder(folder, list(files))
        folder.mkdir(parents=True, exist_ok=True)
        listed = _manifest(folder)
        drafts = {
            name: stack.enter_context(_draft(folder / name, content))
            for name, content in files.items()
        }
        try:
            for name, draft in drafts.items():
                checksum = _checksum(draft)
                draft.replace(folder / name)
                listed[name] = checksum
            tables = {file.name for file in folder.iterdir() if file.suffix in (".csv", ".parquet")}
            for name in tables.union(retire) - set(files):
                if _is_ours(folder / name, listed.pop(name, None)):
                    (folder / name).unlink()
        finally:
            with _draft(folder / MANIFEST, json.dumps(listed, indent=1)) as draft:
                draft.replace(folder / MANIFEST)


def write_new(path: Path, content: Content) -> None:
    """Write one file that must not exist yet."""
    with _explained(path):
        if os.path.lexists(path):
            raise InputError("this file exists", "Choose another name, or move it away.", path)
        path.parent.mkdir(parents=True, exist_ok=True)
        with _draft(path, content) as draft:
            draft.replace(path)
