"""Every command that reads a plan's files gives the record of how it read them."""

import json
from pathlib import Path

import pytest

from nursery.plan import cases
from tests.readers.mortality.samples import q, write_csv

PLAN = """
[simulation]
scenarios = 256
years = 6
[members]
entry_age = 60
[mortality]
table = "a.csv"
[market]
model = "flat"
[lifecycle]
weights = { equity = 0.5, cash = 0.5 }
[levelling]
pricing_scenarios = 2048
"""
OUT = ("--out", "out")
MARGIN = ("--vary", "conversion.risk_margin=0:0.1")


@pytest.fixture(autouse=True)
def plans(cli, monkeypatch):
    monkeypatch.setattr(cases, "STEPS", {})
    for name in ("a", "b"):
        rows = [["age", "male", "female"], *([age, q(age), q(age)] for age in range(111))]
        write_csv(Path(f"{name}.csv"), rows)
    Path("a.toml").write_text(PLAN)


def unit_of(file):
    return {"what": f"{file}: Unit of the rates", "value": "decimals", "option": "mortality.unit"}


@pytest.mark.parametrize(
    "command",
    [
        ("compare", "a.toml"),
        ("size", "a.toml"),
        ("size", "a.toml", "--set", "design=risk-sharing"),
        ("stress", "a.toml", "--crash", "0.3"),
        ("sensitivity", "a.toml"),
        ("optimise", "a.toml", *MARGIN, "--designs", "10", "--max-call", "1", *OUT),
        ("collar", "a.toml"),
        ("glidepath", "a.toml"),
        ("pooling-age", "--table", "a.csv"),
        ("trace", "a.toml", *OUT),
    ],
    ids=lambda command: command[0],
)
def test_a_command_gives_the_record_once(cli, command):
    printed = cli(*command, "--json")
    assert printed.out, printed.err
    assert printed.json["assumed"].count(unit_of("a.csv")) == 1


def test_a_sweep_s_record_covers_the_files_of_every_design(cli):
    record = cli("sweep", "a.toml", "--vary", "mortality.table=a.csv,b.csv", *OUT, "--json").json
    assert [record["assumed"].count(unit_of(file)) for file in ("a.csv", "b.csv")] == [1, 1]
    assert json.loads(Path("out/summary.json").read_text())["assumed"] == record["assumed"]
