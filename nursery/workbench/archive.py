"""Opening a `plan.zip`. Its entries are read into memory, and known by their bare names alone."""

import io
import re
import zipfile
import zlib
from contextlib import suppress

from nursery.errors import InputError
from nursery.wording import say
from nursery.workbench.guard import MEGABYTE
from nursery.workbench.library import bare_name

MOST_FILES = 100
_PLAN = re.compile(r"(nursery-)*plan\.toml")
"""The plan's name in a download, which gives way to any data file of the same name."""


def _opened(content: bytes) -> zipfile.ZipFile:
    # A zip made again on a Mac, or on Japanese Windows, does not say how its names are encoded.
    for encoding in ("utf-8", "cp932"):
        with suppress(UnicodeDecodeError):
            return zipfile.ZipFile(io.BytesIO(content), metadata_encoding=encoding)
    return zipfile.ZipFile(io.BytesIO(content))


def _files(content: bytes, room: int) -> dict[str, bytes]:
    fix = say("Unpack it, and choose the plan with the files that it names.")
    files = {}
    try:
        with _opened(content) as archive:
            entries = [
                entry
                for entry in archive.infolist()
                if not entry.filename.endswith(("/", "\\", ".DS_Store"))
                and not entry.filename.startswith("__MACOSX/")
            ]
            if len(entries) > MOST_FILES or sum(entry.file_size for entry in entries) > room:
                cause = say(
                    "the zip holds more than {most} files, or more than the {room:.3g} MB that the "
                    "page has room for",
                    most=MOST_FILES,
                    room=max(room, 0) / MEGABYTE,
                )
                raise InputError(cause, fix)
            for entry in entries:
                if (name := bare_name(entry.filename)) in files:
                    raise InputError(say("the zip holds two files called {name}", name=name), fix)
                # Only these two can be unpacked to no more than the size that the entry declares.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError
                with archive.open(entry) as file:
                    files[name] = file.read(entry.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        cause = say("the zip is damaged, has a password, or is packed in an unusual way")
        raise InputError(cause, fix) from None
    return files


def unpack(name: str, content: bytes, room: int) -> tuple[str, bytes, dict[str, bytes]]:
    """The plan's name and content, and the other files, which fill at most `room` bytes in all."""
    try:
        files = _files(content, room)
    except InputError as error:
        raise error.within(name) from None
    plans = sorted(filter(_PLAN.fullmatch, files), key=len)[-1:]
    plans = plans or [file for file in files if file.lower().endswith(".toml")]
    if len(plans) != 1:
        raise InputError(
            say("the zip has no plan.toml"), say("Put the plan in it under that name."), name
        )
    return plans[0], files.pop(plans[0]), files
