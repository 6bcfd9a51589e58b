"""A million-row census loads within 1 GB, in time that is linear in its rows.

    python benchmarks/census.py [--workbook]

Each size is read in a process of its own, so that its peak memory is its own. Unix only.
"""

import argparse
import csv
import datetime
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

from nursery.readers.census import read_census

SIZES = (100_000, 300_000, 1_000_000)
MEMORY_LIMIT = 1e9
LINEAR_WITHIN = 1.5
"""Largest time for a row at a million rows, over that at 100,000."""


def members(count: int) -> Iterator[list[str | int]]:
    """A header and members aged 20 to 95, as a Japanese payroll system would export them."""
    draw = random.Random(count)
    yield ["加入者番号", "生年月日", "性別", "給与月額（円）", "残高（円）", "年金額（円）"]
    for number in range(count):
        born = datetime.date(1931, 1, 1) + datetime.timedelta(draw.randrange(76 * 365))
        amounts: list[str | int] = ["", "", draw.randrange(300_000, 2_000_000)]
        if born.year > 1961:
            amounts = [draw.randrange(180_000, 900_000), draw.randrange(30_000_000), ""]
        yield [f"A{number:07d}", f"{born:%Y/%m/%d}", draw.choice("男女"), *amounts]


def write(path: Path, count: int) -> int:
    """Write a census and return the sum of its balances."""
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            sheet = book.add_worksheet()
            for index, row in enumerate(members(count)):
                sheet.write_row(index, 0, row)
    else:
        with path.open("w", encoding="cp932", newline="") as stream:
            csv.writer(stream).writerows(
                [f"{cell:,}" if isinstance(cell, int) else cell for cell in row]
                for row in members(count)
            )
    return sum(row[4] for row in members(count) if isinstance(row[4], int))


def measure(path: Path) -> dict[str, float]:
    start = time.process_time()
    census = read_census(path, valuation_year=2026)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "seconds": seconds,
        "bytes": peak * (1 if sys.platform == "darwin" else 1024),
        "members": census.actives.sum() + census.pensioners.sum(),
        "balances": census.balances.sum(),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workbook", action="store_true", help="read xlsx instead of CSV")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.measure:
        print(json.dumps(measure(given.measure)))
        return 0
    print("     rows  CPU seconds  time a row, relative  peak MB")
    per_row = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "census.xlsx" if given.workbook else "census.csv")
        for count in SIZES:
            balances = write(path, count)
            command = [sys.executable, __file__, "--measure", str(path)]
            run = json.loads(subprocess.check_output(command))
            if (run["members"], run["balances"]) != (count, balances):
                sys.exit(f"wrote {count} members with {balances}, and read {run}")
            per_row.append(run["seconds"] / count)
            relative = per_row[-1] / per_row[0]
            print(
                f"{count:9,}  {run['seconds']:11.1f}  {relative:20.2f}  {run['bytes'] / 1e6:7.0f}"
            )
    return int(run["bytes"] > MEMORY_LIMIT or relative > LINEAR_WITHIN)


if __name__ == "__main__":
    sys.exit(main())
