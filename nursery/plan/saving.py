"""Plans as TOML text: resolved, to reproduce a run, or commented, to start from."""

import datetime
import textwrap
import tomllib
from collections.abc import Mapping
from importlib import metadata, resources
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from nursery.errors import InputError
from nursery.outputs import refuse_existing, write_new
from nursery.plan.company import census_text
from nursery.plan.loading import anchored
from nursery.plan.public import TWO_TIER
from nursery.plan.schema import FORMAT, Plan, plan_keys, plan_values
from nursery.wording import listed, say


def toml_value(value: Any) -> str:
    """One value on one line."""
    if isinstance(value, Mapping):
        entries = (
            tomli_w.dumps({str(key): 0}).removesuffix("0\n") + toml_value(entry)
            for key, entry in value.items()
        )
        return "{ " + ", ".join(entries) + " }" if value else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, datetime.date):
        return f'"{value}"'
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def _by_section(lines: Mapping[str, str]) -> str:
    """Lines by dotted key, under their sections' headings."""
    blocks = []
    for section, keys in groupby(lines, lambda key: key.rpartition(".")[0]):
        blocks.append((f"[{section}]\n" if section else "") + "".join(lines[key] for key in keys))
    return "\n".join(blocks)


def plan_text(plan: Plan, absolute: bool = True) -> str:
    """Every key that has an effect, so that later changes of default cannot alter the run."""
    values = plan_values(plan) | {"format": FORMAT}
    if absolute:
        values |= anchored(values, Path())
    lines = {key: f"{key.rpartition('.')[2]} = {toml_value(v)}\n" for key, v in values.items()}
    return f"# Resolved by nursery {metadata.version('nursery-plan')}.\n{_by_section(lines)}"


def starter_text() -> str:
    """The default plan, with every key explained and commented out."""
    lines = {}
    for key, field in plan_keys().items():
        help_text = textwrap.fill(
            field.description or "", 98, initial_indent="## ", subsequent_indent="## "
        )
        value = "..." if field.default is None else toml_value(field.default)
        # A [public] heading with nothing under it would turn the public pension on.
        comment = "# " if "." in key and key != "public.enabled" else ""
        if key == "public.scheme":  # Its default is kept for plans that are already written.
            comment, value = "", toml_value(TWO_TIER)
        lines[key] = f"{help_text}\n{comment}{key.rpartition('.')[2]} = {value}\n\n"
    return (
        '## Each key after a "# " shows its default. To change one, remove the "# ".\n'
        '## Rates are decimals, or text such as "1.5%". Paths are relative to this file.\n\n'
        + _by_section(lines).replace("\n\n\n", "\n\n").rstrip()
        + "\n"
    )


def example_names() -> list[str]:
    files = resources.files("nursery.plan").joinpath("examples").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.count(".") == 1)


def example_text(name: str) -> str:
    """One of the example plans that ship with the package."""
    if name not in example_names():
        raise InputError(
            say("there is no example {name!r}", name=name),
            say("Choose from {names}.", names=listed(example_names())),
            place="--example",
        )
    return _shipped(name)


def _shipped(name: str) -> str:
    return resources.files("nursery.plan").joinpath(f"examples/{name}.toml").read_text("utf-8")


def companions(example: str | None) -> dict[str, str]:
    """By name, the text of the files that go beside an example."""
    if example != "company":
        return {}
    text = _shipped(example)
    today, shared = Plan(**tomllib.loads(text)), text[text.index("[simulation]") :]
    return {
        "company-members.csv": census_text(today.members, today.conversion.term),
        "company-proposal.toml": _shipped("company.proposal") + shared,
    }


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def init_plan(file: str | PathLike[str] = "plan.toml", example: str | None = None) -> Path:
    """Create a commented plan file: the default plan, or an example with its companions."""
    text = starter_text() if example is None else example_text(example)
    files = {Path(file).parent / name: more for name, more in companions(example).items()}
    # A companion that is already there, just as it would be written, serves this plan too.
    files = {at: more for at, more in files.items() if not _holds(at, more)} | {Path(file): text}
    for path in files:
        refuse_existing(path)
    for path, content in files.items():
        write_new(path, content)
    return Path(file)
