"""Reading a plan file, and overrides of its keys."""

import tomllib
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from nursery.errors import InputError
from nursery.parameters import FileName
from nursery.plan.schema import Plan, plan_keys, plan_values
from nursery.provenance import Provenance, recording
from nursery.readers.tabular.text import read_text
from nursery.readers.toml import invalid_toml, plain_spaces
from nursery.wording import say

MAX_PLAN_BYTES = 1_000_000


def file_keys() -> dict[str, FileName]:
    """The dotted keys that can name a file."""
    return {
        key: marker
        for key, field in plan_keys().items()
        for marker in field.metadata
        if isinstance(marker, FileName)
    }


def anchored(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Those of `values` that name files, with each path made absolute from `folder`."""

    def anchor(value: Any, marker: FileName) -> Any:
        if isinstance(value, Mapping):
            return {name: anchor(entry, marker) for name, entry in value.items()}
        if isinstance(value, PathLike) or (isinstance(value, str) and marker.is_path(value)):
            return str(folder.absolute() / value)
        return value

    markers = file_keys()
    return {
        key: anchor(value, markers[owner])
        for key, value in values.items()
        if (owner := ".".join(key.split(".")[:2])) in markers
    }


def parse_plan(text: str, file: str | PathLike[str] | None = None) -> Plan:
    """The plan in some TOML text. Paths are left as written, and no file is opened."""
    try:
        plan = Plan(**{"format": 1} | tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        fix = say(
            "Write each line as key = value, with text and per cents in straight quotes "
            '("1.5%"), a point for decimals, and / in paths.'
        )
        raise invalid_toml(error, fix, file) from None
    except (RecursionError, ValueError):
        raise InputError(
            say("a value is too long or too deeply nested"), say("Shorten it."), file
        ) from None
    except InputError as error:
        raise error.within(file) from None
    plan._file = None if file is None else Path(file)
    return plan


def load_plan(
    path: str | PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None
) -> Plan:
    """Read a plan file, or take the default plan, and apply `overrides` by dotted key.

    Paths in the file are relative to it, and paths in `overrides` to the working folder.
    """
    plan, changes = Plan(), dict(overrides or {})
    if path is not None:
        file = Path(path)
        if file.is_file() and file.stat().st_size > MAX_PLAN_BYTES:
            raise InputError(
                say("a plan file is at most 1 MB"), say("Check that this is the plan."), file
            )
        with recording() as read:
            text = read_text(file)
        if not text.strip():
            raise InputError(
                say("the file is empty"), say("For the default plan, write format = 2."), file
            )
        plan = parse_plan(plain_spaces(text), file)
        plan = plan.replace(anchored(plan_values(plan, only_set=True), file.parent))
        plan._provenance = Provenance(tuple(read))
    return plan.replace(changes | anchored(changes, Path()))


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML if it reads as such, and plain text if not."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """Overrides from `KEY=VALUE` texts."""
    overrides = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(
                say("{setting!r} has no value", setting=setting),
                say("Write KEY=VALUE, as in levelling.floor=0.005."),
                place="--set",
            )
        overrides[key.strip()] = parse_value(value)
    return overrides
