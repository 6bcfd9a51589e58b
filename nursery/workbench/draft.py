"""What the designer has typed, as a plan."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from nursery.errors import InputError
from nursery.plan.designs import DESIGNS
from nursery.plan.loading import file_keys, parse_overrides
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, plan_keys, plan_values
from nursery.wording import say
from nursery.workbench.controls import CONTROLS

OTHER, FILES = "other", "files"
"""The box for keys that have no control, and the button for the files that those name."""


class Draft(BaseModel, frozen=True):
    """The page's settings: `edits` of controls and `other` lines, over the plan numbered `base`.

    `serial` counts the page's changes, so that it can tell which of them a result belongs to.
    """

    serial: int = 0
    base: int = 0
    edits: dict[str, str] = {}
    other: str = ""

    def changes(self) -> dict[str, Any]:
        edits = {k: CONTROLS[k].value(text) for k, text in self.edits.items() if k in CONTROLS}
        return edits | _other_keys(self.other)

    def plan(self, base: Plan) -> Plan:
        """A control that other choices have switched off keeps its text, but plays no part."""
        changes = self.changes()
        while True:
            try:
                return base.replace(changes)
            except InputError as error:
                key = error.place or ""
                if not (key in CONTROLS and key in changes and "would be ignored" in error.cause):
                    raise
                del changes[key]


def _other_keys(text: str) -> dict[str, Any]:
    lines = [line.strip() for line in text.splitlines()]
    changes: dict[str, Any] = {}
    for line in (line for line in lines if line and not line.startswith("#")):
        try:
            ((key, value),) = parse_overrides([line]).items()
        except InputError as error:
            fix = say("Write KEY=VALUE, as in simulation.years=80.")
            raise InputError(error.cause, fix, place=OTHER) from None
        if control := CONTROLS.get(".".join(key.split(".")[:2])):
            fix = say("Set it under {control}, and remove the line.", control=control.label)
            raise InputError(say("{key} has a control of its own", key=key), fix, place=OTHER)
        if key in changes:
            raise InputError(
                say("{key} is set twice", key=key), say("Remove one of the lines."), place=OTHER
            )
        changes[key] = None if value == "" else value
    return changes


def hidden_controls(plan: Plan) -> list[str]:
    """Those of another design or market model. One that a choice switches off stays in sight."""
    own, unused = DESIGNS[plan.design].keys, plan.unused()
    foreign = ("market.", *(key for kind in DESIGNS.values() for key in kind.keys))
    return [k for k in CONTROLS if k in unused and k.startswith(foreign) and not k.startswith(own)]


def other_settings(plan: Plan) -> list[str]:
    """The keys that have no control and are not at their defaults, as KEY=VALUE."""
    keys = plan_keys()
    return [
        f"{key}={toml_value(value)}"
        for key, value in plan_values(plan).items()
        if key not in (*CONTROLS, "name") and value != keys[key].default
    ]


def control_for(error: InputError, texts: Mapping[str, str]) -> str:
    """The control beside which `error` belongs, given what each one holds."""
    if (key := ".".join((error.place or "").split(".")[:2])) in CONTROLS:
        return key
    if key in file_keys():
        return FILES
    files = (key for key, control in CONTROLS.items() if control.takes_file)
    return next((key for key in files if error.file and error.file in texts[key]), OTHER)


def differences(pinned: Plan, plan: Plan) -> list[str]:
    """Each key whose value differs, as "Floor: 0% → 0.5%". Of two designs, only keys they share."""
    before, after = plan_values(pinned), plan_values(plan)
    left_out = (
        pinned.unused().keys() ^ plan.unused().keys() | {"name"}
        if pinned.design != plan.design
        else ()
    )

    def shown(key: str, design: Plan, values: Mapping[str, Any]) -> str:
        if key not in values:
            return say("not set")
        if key not in CONTROLS:
            return toml_value(values[key])
        limits = CONTROLS[key].limits
        in_percent = limits is not None and limits.unit == "%" and values[key] not in limits.words
        return CONTROLS[key].text(design) + "%" * in_percent

    return [
        say(
            "{key}: {before} → {after}",
            key=CONTROLS[key].label if key in CONTROLS else key,
            before=shown(key, pinned, before),
            after=shown(key, plan, after),
        )
        for key in before | after
        if before.get(key) != after.get(key) and key not in left_out
    ]
