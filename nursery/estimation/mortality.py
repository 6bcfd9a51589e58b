"""Re-estimate the built-in mortality tables from your own copy of the data.

python -m nursery.estimation.mortality Mx_1x1.txt --projection ipss.csv --out estimates
"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.estimation.script import run_script
from nursery.mortality.makeham import fit_makeham
from nursery.mortality.table import SEXES, Sex
from nursery.outputs import check_folder, write_files
from nursery.readers.mortality.assembly import Assembler
from nursery.readers.mortality.reading import read_table
from nursery.readers.mortality.settings import MortalitySettings

BIRTH_YEAR = 1947
PENSION_AGE = 65
PAPER_LIFE_EXPECTANCY = {"male": 20.37, "female": 25.81}
"""At 65, as the paper that proposed the plan gives them."""


def estimate_japan(history: Path) -> dict[str, Any]:
    """Lee-Carter parameters by sex: the very fit that a plan naming this file would get."""
    assembler = Assembler(MortalitySettings(table=str(history), projection="lee-carter"), "{key}")
    estimates = {}
    for sex in SEXES:
        published = assembler.published(sex)
        if published is None or published.choice.series.sex != sex:
            raise InputError(f"there are no {sex} rates", "Give a history of both sexes.", history)
        model = assembler.assemble(sex, published, None).built.model
        assert model is not None
        estimates[str(sex)] = {
            key: np.round(value, 6).tolist() for key, value in asdict(model).items()
        }
    return estimates


def _from_pension_age(q: dict[int, float], file: Path) -> FloatArray:
    if PENSION_AGE not in q:
        raise InputError(f"there is no rate at age {PENSION_AGE}", "Give a fuller table.", file)
    return np.array([rate for age, rate in q.items() if age >= PENSION_AGE])


def read_cohort(file: Path, sex: Sex) -> FloatArray:
    """q from age 65, from a table of the cohort itself."""
    return _from_pension_age(read_table(file, sex=sex).q, file)


def derive_cohort(history: Path, projection: Path, sex: Sex) -> FloatArray:
    """q from age 65 of those born in 1947: as observed while the history lasts, then projected."""
    past = read_table(history, sex=sex, birth_year=BIRTH_YEAR, projection="period")
    future = read_table(projection, sex=sex, birth_year=BIRTH_YEAR)
    q = future.q | {age: past.q[age] for age in past.figures}
    if len(q) <= max(q) - min(q):
        raise InputError("it starts after the history ends", "Give an earlier one.", projection)
    return _from_pension_age(dict(sorted(q.items())), history)


def estimate_japan_1947(cohort: dict[Sex, FloatArray]) -> dict[str, Any]:
    """Gompertz-Makeham parameters by sex, from each sex's q from age 65."""
    laws = {
        sex: fit_makeham(PENSION_AGE, q, PAPER_LIFE_EXPECTANCY[sex]) for sex, q in cohort.items()
    }
    return {sex: asdict(law) for sex, law in laws.items()}


def _estimate(
    history: Annotated[Path, typer.Argument(help="Death rates by year, age and sex, from JMD.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    projection: Annotated[
        Path | None, typer.Option(help="Projected rates, to complete the 1947 cohort.")
    ] = None,
    cohort: Annotated[
        Path | None, typer.Option(help="The 1947 cohort's own table, instead of a projection.")
    ] = None,
) -> None:
    """Write japan.json and, given a projection or the cohort's table, japan-1947.json."""
    if projection and cohort:
        raise InputError("--projection and --cohort are two ways to one table", "Give one.")
    check_folder(out, ["japan.json"])
    estimates = {"japan.json": estimate_japan(history)}
    if cohort:
        estimates["japan-1947.json"] = estimate_japan_1947(
            {sex: read_cohort(cohort, sex) for sex in SEXES}
        )
    elif projection:
        estimates["japan-1947.json"] = estimate_japan_1947(
            {sex: derive_cohort(history, projection, sex) for sex in SEXES}
        )
    write_files(out, {name: json.dumps(each) + "\n" for name, each in estimates.items()})
    for name in estimates:
        print(f"Wrote {out / name}")


def main(arguments: list[str] | None = None) -> None:
    run_script(_estimate, "nursery.estimation.mortality", arguments)


if __name__ == "__main__":
    main()
