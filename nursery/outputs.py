"""Writing files: all or none, and never over a file that is not ours.

New files are drafted in a scratch folder's `new`, and those that they replace are moved to its
`old`. The manifest goes in last. Until it has, the moves can be undone: at once after an error, or
by the next run after a kill.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from nursery.errors import InputError, os_reason
from nursery.scratch import Scratch, abandoned
from nursery.wording import say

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
            say("cannot write here ({reason})", reason=os_reason(error)),
            say("Close the file if it is open in another program, or choose another folder."),
            place,
        ) from error


def _draft(path: Path, content: Content) -> None:
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)


def _undo(folder: Path, scratch: Path) -> None:
    """Put `folder` back as it was before the moves from `scratch`, unless they were completed."""
    new, old = scratch / "new", scratch / "old"
    if not (new / MANIFEST).exists():
        return
    drafted = _manifest(scratch)
    for file in list(folder.iterdir()):
        moved = file.name in drafted and not (new / file.name).exists()
        if moved and _is_ours(file, drafted[file.name]):
            file.replace(new / file.name)
    for file in list(old.iterdir()):
        if not os.path.lexists(folder / file.name):
            file.replace(folder / file.name)
    (new / MANIFEST).unlink()


def _recover(folder: Path) -> None:
    """Undo and remove whatever killed runs left in `folder`."""
    for scratch in list(abandoned(folder)):
        _undo(folder, scratch)
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def drafting(folder: Path) -> Iterator[Scratch]:
    """A scratch folder in `folder`. If that has to be made, and stays empty, it goes again."""
    with _explained(folder):
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _recover(folder)
            with Scratch(folder) as scratch:
                yield scratch
        finally:
            with suppress(OSError):
                for path in made:
                    path.rmdir()


def _tables(folder: Path) -> set[str]:
    return {file.name for file in folder.glob("*") if file.suffix in (".csv", ".parquet")}


def check_folder(folder: Path, names: list[str]) -> None:
    """Refuse a folder that cannot take `names`, or in which they would destroy somebody's work."""
    with _explained(folder):
        nearest = next(p for p in (folder, *folder.parents) if p.exists() or p.is_symlink())
        if not nearest.is_dir():
            cause = say("this is a file, not a folder")
            raise InputError(cause, say("Name a folder for the output."), nearest)
        _recover(nearest)
        Scratch(nearest).close()
        listed = _manifest(folder)
    for name in [*names, *sorted(_tables(folder) & listed.keys() - set(names))]:
        with _explained(path := folder / name):
            if _is_ours(path, listed.get(name)):
                path.rename(path)  # Windows refuses this while another program holds the file.
            elif name in names and os.path.lexists(path):
                raise InputError(
                    say("this file was not written by nursery, or has been edited since"),
                    say("Move it away or choose another output folder. Nothing was overwritten."),
                    path,
                )


def write_files(
    folder: Path,
    files: Mapping[str, Content],
    retire: tuple[str, ...] = (),
    beside: bool = False,
) -> None:
    """Write all of `files` into `folder`, or leave it as it was.

    Unedited tables of an earlier report are removed, so that none can pass for part of this one.
    Plan files stay, since later commands may run from them, unless `retire` names them. Files
    that go `beside` a report, and are not one, remove no tables.
    """
    check_folder(folder, list(files))
    with drafting(folder) as scratch:
        new, old = scratch.path / "new", scratch.path / "old"
        new.mkdir()
        old.mkdir()
        for name, content in files.items():
            _draft(new / name, content)
        drafted, listed = {name: _checksum(new / name) for name in files}, _manifest(folder)
        outgoing = sorted({*(() if beside else _tables(folder)), *retire, *files})
        outgoing = [name for name in outgoing if _is_ours(folder / name, listed.pop(name, None))]
        _draft(scratch.path / MANIFEST, json.dumps(drafted))
        _draft(new / MANIFEST, json.dumps(listed | drafted, indent=1))
        try:
            for name in outgoing:
                with _explained(folder / name):
                    (folder / name).replace(old / name)
            for name in files:
                _move_in(new / name, folder / name)
            (new / MANIFEST).replace(folder / MANIFEST)
        except BaseException:
            try:
                _undo(folder, scratch.path)
            except BaseException:
                scratch.abandon()  # It holds the old files, which the next run will put back.
                raise
            raise


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(
            say("this file exists"), say("Choose another name, or move it away."), path
        )


def _move_in(draft: Path, path: Path) -> None:
    refuse_existing(path)
    with _explained(path):
        draft.replace(path)


def write_new(path: Path, content: Content) -> None:
    """Write one file that must not exist yet."""
    refuse_existing(path)
    with drafting(path.parent) as scratch, _explained(path):
        _draft(draft := scratch.path / f"draft{path.suffix}", content)
        _move_in(draft, path)
