"""Measure each row side by side, and print the tables of docs/benchmarks.md.

python -m benchmarks [PART ...]
"""

import argparse
import sys

from benchmarks import engine, pooled, public, rivals, search, whole, workbench
from benchmarks.timing import Row

PARTS = {
    "engine": engine.rows,
    "put": rivals.asian_put,
    "scenarios": rivals.scenario_generation,
    "glidepath": rivals.glide_path,
    "sweep": search.rows,
    "workbench": workbench.rows,
    "commands": whole.against_release,
    "pooled": pooled.rows,
    "public": public.rows,
    "scaling": whole.scaling,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    results = []
    for part in parts:
        print(f"Measuring {part}...", file=sys.stderr)
        results += PARTS[part]()
    print("| Work | Against | Ours, s | Theirs, s | Ratio | Target | |", "|---" * 7 + "|", sep="\n")
    print(*(row.line() for row in results if isinstance(row, Row)), sep="\n")
    print(*(f"\n{text}" for text in results if isinstance(text, str)), sep="\n")


if __name__ == "__main__":
    main()
