"""What worked with the release still works. The expected values are the release's own output."""

import json

import pytest

from tests.release import surface

PINS = json.loads(surface.PINS.read_text(encoding="utf-8"))


def _largest(pinned):
    if isinstance(pinned, dict):
        return max(map(_largest, pinned.values()), default=0)
    return abs(pinned) if isinstance(pinned, float) else 0


def departures(pinned, found, place="", scale=0.0):
    """Where `found` lacks or changes what is pinned. Later fields, columns and rows may be added.

    A number is held to a millionth of itself, or to rounding error beside the largest in its row.
    """
    if isinstance(pinned, dict):
        rows = {f"[{i}]": row for i, row in enumerate(found)} if isinstance(found, list) else found
        for key, value in pinned.items():
            if isinstance(rows, dict) and key in rows:
                yield from departures(value, rows[key], f"{place}/{key}", _largest(pinned))
            else:
                yield f"{place}/{key} is missing"
    elif place.endswith("/columns") and isinstance(found, list):
        if not " | ".join([*found, ""]).startswith(f"{pinned} | "):
            yield f"{place} were {pinned}, and are {found}"
    elif isinstance(pinned, float):
        if found != pytest.approx(pinned, rel=1e-6, abs=1e-9 + 1e-14 * scale):
            yield f"{place} was {pinned}, and is {found}"
    elif pinned not in ("...", found):
        yield f"{place} was {pinned!r}, and is {found!r}"


@pytest.mark.parametrize("case", surface.CASES)
def test_a_released_command_gives_its_released_figures(case, cli, request):
    if "DATA" in case:
        request.getfixturevalue("data")
    found = list(departures(PINS[case], surface.output(case)))
    assert not found, "\n".join(found)


def test_the_comparison_sees_a_changed_figure_a_lost_field_and_a_moved_column():
    pinned = {"a": 1.0, "b": {"[1]": {"c": "x"}}, "columns": "p | q"}
    kept = {"a": 1.0000001, "b": [0, {"c": "x", "d": 1}, 2], "columns": ["p", "q", "r"]}
    assert list(departures(pinned, kept)) == []
    assert len(list(departures(pinned, {"a": 1.00001, "b": [0], "columns": ["q", "p"]}))) == 3


def test_released_commands_keep_their_arguments_options_and_defaults():
    now = surface.commands()
    for name, released in PINS["commands"].items():
        assert now[name]["arguments"][: len(released["arguments"])] == released["arguments"], name
        assert released["options"].items() <= now[name]["options"].items(), name


def test_released_names_keep_their_parameters_and_attributes():
    now = surface.names()
    for name, released in PINS["names"].items():
        assert set(released["attributes"]) <= set(now[name]["attributes"]), name
        before, after = released["parameters"], now[name]["parameters"]
        positional = [p for p in before if p[1].startswith("POSITIONAL")]
        assert after[: len(positional)] == positional, name
        assert all(parameter in after for parameter in before), name
        added = [p for p in after if p not in before]
        assert all(default is not None or "VAR" in kind for _, kind, default in added), name


def test_released_keys_keep_their_defaults():
    assert PINS["defaults"].items() <= surface.defaults().items()
