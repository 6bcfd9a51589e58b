"""docs/plan.md lists every key as the schema has it. Run this module to rewrite the list."""

from itertools import groupby
from pathlib import Path
from typing import get_args

from nursery.parameters import Bounded
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, plan_keys

PAGE = Path(__file__).parents[1] / "docs" / "plan.md"
START = "<!-- The rest is written from the schema by: python -m tests.test_key_list -->\n"


def choices(kind):
    return [kind] if isinstance(kind, str) else [c for k in get_args(kind) for c in choices(k)]


def allowed(field):
    for bounds in field.metadata:
        if isinstance(bounds, Bounded):
            unit = "" if bounds.unit in ("rate", "age", "year") else f" {bounds.unit}"
            style = ".10g" if bounds.high < 1e4 else ",.13g"
            return f"{bounds.low:{style}} to {bounds.high:{style}}{unit}".rstrip()
    named = (field.json_schema_extra or {}).get("enum") or choices(field.annotation)
    return ", ".join(f"`{choice}`" for choice in named)


def key_list():
    lines = []
    for section, keys in groupby(plan_keys().items(), lambda item: item[0].rpartition(".")[0]):
        lines += ["", f"## [{section}]" if section else "## Top level", ""]
        if section:
            lines += [type(Plan.model_fields[section].default).__doc__.splitlines()[0], ""]
        lines += ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
        for key, field in keys:
            default = "" if field.default is None else f"`{toml_value(field.default)}`"
            cells = (f"`{key.rpartition('.')[2]}`", default, allowed(field), field.description)
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def test_the_docs_list_every_key():
    assert PAGE.read_text(encoding="utf-8").partition(START)[2] == key_list()


if __name__ == "__main__":
    head = PAGE.read_text(encoding="utf-8").partition(START)[0]
    PAGE.write_text(head + START + key_list(), encoding="utf-8")
