"""Re-estimate the two-tier public pension's built-in parameters from your copy of MHLW's files.

python -m nursery.estimation.public DIR --out estimates

Each curve is a least-squares fit to an input. Only the factors see a result of the valuation, and
that is the outlook of the past-30-years case.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from nursery.arrays import BoolArray, FloatArray
from nursery.estimation.script import run_script
from nursery.outputs import write_files
from nursery.parameters import interpolate
from nursery.public.japan_population import SIZES, SURVIVAL, stylised_counts
from nursery.public.tables.growth import read_economy
from nursery.public.two_tier import compact
from nursery.public.two_tier.cases import (
    CALIBRATED,
    GRADUAL,
    MEDIUM,
    OFFICIAL,
    published_calibration,
)
from nursery.public.two_tier.files import Folder
from nursery.public.two_tier.law import BASE_YEAR, FIRST_YEAR, HORIZON
from nursery.public.two_tier.people import AGES, COMPULSORY, Insurance
from nursery.public.two_tier.system import FLOWS, Calibration


def _digits(values: Any) -> Any:
    """Five significant digits, as nested lists."""
    return np.vectorize(lambda value: float(f"{round(value, 9):.5g}") + 0.0)(values).tolist()


def _least_squares(basis: FloatArray, target: FloatArray) -> Any:
    return _digits(np.linalg.lstsq(basis, target, rcond=None)[0].T)


def fit_population(counts: FloatArray) -> dict[str, Any]:
    """Cohort sizes and a law of survival for one sex's `counts` [year, age], at ages 20 to 100."""
    from scipy.optimize import least_squares

    laws = len(SURVIVAL)

    def misses(x: FloatArray) -> FloatArray:
        fitted = stylised_counts(compact.POPULATION_YEARS, x[laws:].tolist(), x[:laws].tolist())
        return np.ravel((fitted - counts / 1e6)[:, 20:101])

    start = np.append(SURVIVAL, np.array(SIZES) / 2)
    best = least_squares(misses, start, x_scale=start, ftol=1e-12, xtol=1e-12).x
    return {"sizes": _digits(best[laws:]), "survival": _digits(best[:laws])}


def fit_shares(insured: Insurance) -> dict[str, Any]:
    """Curves by sex and age for the shares of 2022."""

    def by_age(shares: FloatArray, knots: Sequence[int], ages: BoolArray) -> Any:
        return _least_squares(compact.basis(AGES[ages], knots), shares[:, ages].T)

    return {
        "employees": by_age(insured.employees[:, 0], compact.EMPLOYEE_AGES, compact.WORKING),
        "spouses": by_age(insured.spouses, compact.SPOUSE_AGES, COMPULSORY),
        "paying": by_age(insured.paying, compact.PREMIUM_AGES, COMPULSORY),
        "exempt": by_age(insured.exempt, compact.PREMIUM_AGES, COMPULSORY),
    }


def fit_growth(insured: Insurance) -> Any:
    """A surface by year and age, for each sex, through the rise in the share of employees."""
    basis, rise = compact.growth_basis(), insured.employees - insured.employees[:, :1]
    return _least_squares(basis.reshape(-1, basis.shape[2]), rise.reshape(2, -1).T)


def fit_economy(file: Path) -> dict[str, Any]:
    """Each rate's geometric mean in each period."""
    table = read_economy(file)
    table = table[table["year"] >= BASE_YEAR]
    period = np.searchsorted(compact.ECONOMY_STEPS, table["year"], side="right") - 1
    return {
        name: _digits(np.expm1(np.bincount(period, np.log1p(table[name])) / np.bincount(period)))
        for name in compact.RATES
    }


def fit_factors(exact: Calibration) -> dict[str, Any]:
    years = np.arange(BASE_YEAR, HORIZON + 1)
    return {"slide": _digits([round(value, 5) for value in exact.slide.values()])} | {
        name: _least_squares(
            compact.basis(years, compact.factor_years(name)),
            interpolate(exact.factors[name], years),
        )
        for name in FLOWS
    }


def estimate(folder: Folder) -> dict[str, Any]:
    """The contents of the parameters' file."""
    people = folder.population(MEDIUM)
    labours = sorted({case.labour for case in OFFICIAL.values()})
    insured = {labour: folder.insurance(labour, people) for labour in labours}
    files = {code: folder.file("econ-{}.csv", code) for code in OFFICIAL}
    past = read_economy(files[CALIBRATED]).set_index("year").loc[FIRST_YEAR : BASE_YEAR - 1]
    fitted = {
        "source": "Estimated from the inputs and one outlook of MHLW's 2024 valuation "
        "(令和6年財政検証), whose populations are IPSS's. These figures are processed, "
        "and are not MHLW's own.",
        "population": [fit_population(sex) for sex in people.at(compact.POPULATION_YEARS)],
        **fit_shares(insured[GRADUAL]),
        "labour": {str(labour): fit_growth(each) for labour, each in insured.items()},
        "history": {name: _digits(past[name]) for name in ("inflation", "real_wage_growth")},
        "economies": {code: fit_economy(file) for code, file in files.items()},
    }
    exact = published_calibration(folder, people, insured[GRADUAL])
    curves = compact.population(fitted), compact.insurance(fitted, GRADUAL)
    return fitted | {
        "reserves": [round(reserve, 4) for reserve in exact.reserves],
        "calibration": {
            "files": fit_factors(exact),
            "curves": fit_factors(published_calibration(folder, *curves)),
        },
    }


def _estimate(
    data: Annotated[Path, typer.Argument(help="The folder of MHLW's files, with the outlook.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
) -> None:
    """Write the parameters that stand in for MHLW's files."""
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in estimate(Folder(data)).items()
    )
    write_files(out, {compact.FILE: "{\n" + ",\n".join(lines) + "\n}\n"})
    print(f"Wrote {out / compact.FILE}")


def main(arguments: list[str] | None = None) -> None:
    run_script(_estimate, "nursery.estimation.public", arguments)


if __name__ == "__main__":
    main()
