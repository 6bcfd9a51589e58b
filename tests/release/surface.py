"""What the release offered, as plain data: its commands, its names and its figures.

`python -m tests.release.surface`, run with the release on the path, writes `pins.json`. The pins
are the release's own output. They show compatibility and prove nothing about correctness, and one
changes only for a corrected result.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import shlex
import tempfile
import types
import typing
from pathlib import Path

import openpyxl
import pandas as pd
import typer

import nursery
import nursery.public
from nursery.cli.main import build_app, main
from nursery.plan.schema import plan_keys

HERE = Path(__file__).parent
PINS = HERE / "pins.json"
DATA = HERE.parents[2] / "shared" / "data"

CASES = [
    *(f"run {plan} --out out" for plan in ("collar", "window", "reserve", "flat", "census")),
    *(f"fairness {plan} --out out" for plan in ("collar", "window", "reserve")),
    "fairness census --risk-aversion 5 --target 10%",
    "compare collar window --out out",
    "compare reserve --rival dc.payout=drawdown --rival cash_balance.credit=2% "
    "--rival db.accrual=1% --rival fund.recovery_years=3",
    "compare census --risk-aversion 1 --rival dc.extra_cost=0.3%",
    "size collar --out out",
    "size reserve --max-call 20% --horizon 15",
    "size census --confidence 90%",
    "stress collar --out out",
    "stress window --crash 30% --longevity 10% --year 2030",
    "stress reserve --inflation 5% --longevity 20%",
    "sweep collar --vary levelling.floor=-1%,-0.5% --vary buffer.capital=0,0.1 --out out",
    "sweep reserve --vary reserve.gains_share=2%,8% --payout-risk --transfers --out out",
    "optimise collar --vary levelling.floor=-2%:0 --designs 10 --max-call 40% --out out",
    "glidepath collar",
    "collar window",
    "collar flat",
    "pooling-age --sex female --rate 2%",
    "table japan --sex female --birth-year 1961",
    "curve japan",
    "public project",
    "public risk --scenarios 500",
    "public aaron",
    "public transfers",
    "public balance-sheet japan-2004",
    "public steady-state --return 3% --productivity 1% --population 0 --retired-years 18",
    "public swap --guarantee 3.2% --volatility 5.5% --band 20%",
    "history DATA/market/JSTdatasetR6.xlsx collar --first-year 2000 --out out",
    "run collar --set scenarios.file=DATA/market/JSTdatasetR6.xlsx --set scenarios.country=Japan "
    "--set scenarios.pricing=model --out out",
    "public fund DATA/public/mhlw2004_epi_adverse.csv --return 3.1% --base-year 2008",
    "public stabilise DATA/public/mhlw2004_epi_adverse.csv",
]
_PLANS = {file.stem: str(file) for file in (HERE / "plans").glob("*.toml")}
_FREE = re.compile(r"notices|ledger_error|zero_sum_error|assumptions|contents|meaning")
"""Wording and rounding errors: only their presence is promised."""


def commands(command=None, name=""):
    """By command, its arguments in order and each option's default."""
    command = command or typer.main.get_command(build_app())
    found = {
        name: {
            "arguments": [p.name for p in command.params if p.param_type_name == "argument"],
            "options": {
                flag: str(p.default)
                for p in command.params
                for flag in p.opts
                if p.param_type_name == "option"
            },
        }
    }
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}".strip())
    return found


def _members(kind):
    if isinstance(kind, types.UnionType):  # A released plan gets the first kind of result.
        kind = typing.get_args(kind)[0]
    if not (inspect.isclass(kind) and kind.__module__.startswith("nursery")):
        return []
    names = {name for base in kind.__mro__ if "nursery" in base.__module__ for name in vars(base)}
    names |= {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def names():
    """By public name, its parameters and the attributes of what it returns."""
    found = {}
    for module in (nursery, nursery.public):
        for name in module.__all__:
            thing = getattr(module, name)
            kind = thing if inspect.isclass(thing) else typing.get_type_hints(thing).get("return")
            parameters = [] if name == "Plan" else inspect.signature(thing).parameters.values()
            found[f"{module.__name__}.{name}"] = {
                "parameters": [
                    [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                    for p in parameters
                ],
                "attributes": _members(kind),
            }
    return found


def defaults():
    """Each plan key's default in a format 1 plan."""
    plan = nursery.Plan(format=1)
    owners = {key: key.rpartition(".") for key in plan_keys()}
    return {
        key: repr(getattr(getattr(plan, section) if section else plan, name))
        for key, (section, _, name) in owners.items()
    }


def _table(frame):
    frame = frame.astype(object).where(frame.notna(), None)
    return {"columns": list(frame.columns), "rows": frame.to_dict("records")}


def output(case):
    """What a case prints with --json, and the tables that it writes, in the working folder."""
    verb, *rest = shlex.split(case)
    words = [verb, *(_PLANS.get(word, word.replace("DATA", str(DATA))) for word in rest)]
    printed, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(errors):
        try:
            main([*words, "--json"])
        except SystemExit as stop:
            assert not stop.code, errors.getvalue()
    found = {"json": json.loads(printed.getvalue())}
    if (out := Path("out")).is_dir():
        found["files"] = dict.fromkeys(sorted(file.name for file in out.glob("[!.]*")), True)
        found["csv"] = {file.stem: _table(pd.read_csv(file)) for file in sorted(out.glob("*.csv"))}
        found["sheets"] = {
            sheet.title: {"columns": [cell.value for cell in sheet[1]]}
            for sheet in openpyxl.load_workbook(out / "results.xlsx", read_only=True)
        }
    return found


def _pinned(value, free=False):
    """`value` with three rows of each long list, nine digits of each number, and no prose."""
    if isinstance(value, dict):
        keys = list(value)
        keys = keys[:: len(keys) // 3] if len(keys) > 8 and keys[0].isdecimal() else keys
        return {
            key: " | ".join(value[key])
            if key == "columns" and isinstance(value[key], list)
            else _pinned(value[key], free or bool(_FREE.fullmatch(key)))
            for key in keys
        }
    if free or (isinstance(value, str) and (len(value.split()) > 4 or "/" in value)):
        return "..."
    if isinstance(value, list):
        rows = range(len(value)) if len(value) <= 5 else (0, len(value) // 2, len(value) - 1)
        return {f"[{row}]": _pinned(value[row]) for row in rows}
    return float(f"{value:.9g}") if isinstance(value, float) else value


def record():
    pins = {"commands": commands(), "names": names(), "defaults": defaults()}
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            pins[case] = _pinned(output(case))
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in pins.items())
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record()
