"""Assumptions from a TOML file, with overrides on top."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from nursery.errors import InputError
from nursery.parameters import Section
from nursery.plan.messages import explain
from nursery.public.arguments import Source
from nursery.public.scheme import Scheme
from nursery.readers.toml import read_toml
from nursery.wording import listed, say

S = TypeVar("S", bound=Section)

SCHEMES = {"japan-2024": None, "japan-2004": Path(__file__).with_name("japan-2004.toml")}
"""The built-in schemes. The first is the defaults."""


def keys_of(model: type[Section], prefix: str = "") -> Iterator[str]:
    """Every dotted key of `model`."""
    for name, field in model.model_fields.items():
        if isinstance(field.default, Section):
            yield from keys_of(type(field.default), f"{name}.")
        else:
            yield prefix + name


def validated(model: type[S], content: Mapping[str, Any]) -> S:
    """`content` as a `model`, or an `InputError` that names the first key at fault."""
    try:
        return model.model_validate(content)
    except ValidationError as failure:
        keys = list(keys_of(model))
        error = explain(failure, keys)
        known = say("The keys are {keys}.", keys=listed(keys))
        if error.place in {e["loc"][0] for e in failure.errors() if e["type"] == "missing"}:
            raise InputError(say("this is missing"), known, place=error.place) from None
        # The plan's own advice for an unknown key does not apply here.
        fix = known if "nursery init" in error.fix else error.fix
        raise InputError(error.cause, fix, place=error.place) from None


def _overridden(content: dict[str, Any], overrides: Mapping[str, object] | None) -> dict[str, Any]:
    for key, value in (overrides or {}).items():
        *sections, last = key.split(".")
        table = content
        for section in sections:
            if not isinstance(table := table.setdefault(section, {}), dict):
                cause = say("{section} is not a table", section=section)
                raise InputError(cause, say("Set it as a whole."), place=key)
        table[last] = value
    return content


def load_settings(model: type[S], file: Source, overrides: Mapping[str, object] | None) -> S:
    """A `model` from a TOML file, or from its defaults, with `overrides` by dotted key."""
    try:
        return validated(model, _overridden({} if file is None else read_toml(file), overrides))
    except InputError as error:
        raise error.within(file) from None


def _anchored(value: object, folder: Path) -> object:
    if isinstance(value, list):
        return [_anchored(entry, folder) for entry in value]
    return str(folder / value) if isinstance(value, str) and value != "japan" else value


def load_scheme(source: Source = None, overrides: Mapping[str, object] | None = None) -> Scheme:
    """The scheme in a TOML file, "japan-2024" (the default) or "japan-2004".

    `overrides` are by dotted key, as in {"slide.floor": "none"}. Paths in the file are relative
    to it, and paths in `overrides` to the working folder.
    """
    built_in = source is None or source in SCHEMES
    file = SCHEMES.get(source, source) if isinstance(source, str) else source
    if file is not None and not Path(file).exists():
        fix = say("Name one, or {names}.", names=listed(SCHEMES, "or"))
        raise InputError(say("there is no such file"), fix, file)
    try:
        content = {} if file is None else read_toml(file)
        for section, key in (("members", "population"), ("economy", "file")):
            if file and isinstance(table := content.get(section), dict) and key in table:
                table[key] = _anchored(table[key], Path(file).parent)
        scheme = validated(Scheme, _overridden(content, overrides))
        for section in ("slide", "economy"):
            part = getattr(scheme, section)
            for key, reason in part.unused().items():
                place = f"{section}.{key}"
                if key in part.model_fields_set and (not built_in or place in (overrides or {})):
                    cause = say("this would be ignored, as {reason}", reason=reason)
                    raise InputError(cause, say("Remove it."), place=place)
    except InputError as error:
        raise error.within(None if built_in else file) from None
    return scheme
