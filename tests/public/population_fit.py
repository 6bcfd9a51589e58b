"""Estimates the constants of `nursery.public.japan_population`.

python tests/public/population_fit.py ../shared/data
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from nursery.public.japan_population import BIRTH_YEARS, stylised_counts


def published_population(data):
    """Both sexes [2005..2150, ages 0..100]. Years before 2020 undo the deaths since then."""
    files = (data / "public" / f"mhlw2024_pop{sex}-110.csv" for sex in (1, 2))
    counts = sum(pd.read_csv(f, encoding="cp932", index_col=0).iloc[:, 2:103] for f in files)
    rates = pd.read_csv(data / "mortality/jp_jmd_Mx_1x1.txt", sep=r"\s+", skiprows=2, na_values=".")
    rows = list(counts.to_numpy(float))
    for year in range(2019, 2004, -1):
        force = rates[rates.Year == year].Total.to_numpy(float)[:101]
        younger = rows[0][1:] * np.exp((force[:-1] + force[1:]) / 2)
        rows.insert(0, np.append(younger, np.nan))  # cohorts born before 1920 are unknown
    return np.array(rows)


def fit(data):
    """Cohort sizes in millions at BIRTH_YEARS, and the five constants of survival."""
    target = published_population(data)[:, 20:] / 1e6
    years = np.arange(2005, 2151)

    def misses(x):
        fitted = stylised_counts(years, x[5:], x[:5])[:, 20:101]
        return np.nan_to_num(fitted - target).ravel()

    start = np.concatenate([[0.008, 0.11, 0.5, 0.02, 0.1], np.ones(len(BIRTH_YEARS))])
    best = least_squares(misses, start, bounds=(0, np.inf)).x
    return best[5:], best[:5]


if __name__ == "__main__":
    sizes, survival = fit(Path(sys.argv[1]))
    print(np.round(sizes, 3).tolist(), np.round(survival, 5).tolist(), sep="\n")
