"""Invented sets and histories for tests."""

import numpy as np

from nursery.readers.scenarios.reading import Options, read_scenarios
from nursery.readers.tabular.dialect import Dialect
from tests.readers.tabular.saving import Style, save, write_workbook

SET_HEADER = ["scenario", "year", "inflation", "domestic_equity", "zero_1", "zero_10"]
HISTORY_HEADER = ["year", "country", "cpi", "wage", "eq_tr", "bond_tr", "bill_rate", "ltrate"]


def read(path, decimal=None, **options):
    return read_scenarios(str(path), Options(Dialect(decimal=decimal), **options))


def set_rows(scenarios=2, years=3, seed=0):
    """A header and rows with only the columns that a set must have."""
    generator, rows = np.random.default_rng(seed), [list(SET_HEADER)]
    for scenario in range(1, scenarios + 1):
        rows.append([scenario, 0, "", "", 0.0125, 0.0225])
        for year in range(1, years + 1):
            figures = generator.normal([0.02, 0.06, 0.015, 0.025], [0.01, 0.15, 0.003, 0.002])
            rows.append([scenario, year, *figures.round(6).tolist()])
    return rows


def history_rows(first=1960, last=2000, seed=0, country="Utopia"):
    """A header and rows in the Macrohistory Database's units."""
    generator, rows = np.random.default_rng(seed), [list(HISTORY_HEADER)]
    prices, wages, long = 100.0, 50.0, 5.0
    for year in range(first, last + 1):
        prices *= 1 + generator.normal(0.02, 0.02)
        wages *= 1 + generator.normal(0.03, 0.02)
        long += 0.2 * (5 - long) + generator.normal(0, 0.5)
        rates = generator.normal([0.07, 0.05, long / 100 - 0.01], [0.18, 0.06, 0.005])
        rows.append([year, country, *np.round([prices, wages, *rates, long], 5).tolist()])
    return rows


def saved(folder, rows, name="input.csv"):
    return save(folder / name, rows, Style(case="lower"))


def dnb_sheets(scenarios=8, years=6, maturities=40, seed=0):
    """Every sheet of a DNB workbook, from a three-factor model with made-up parameters."""
    generator, tau = np.random.default_rng(seed), np.arange(1.0, maturities + 1)[:, None]
    steps = generator.normal(0, 0.002, (3, scenarios, years + 1))
    steps[:, :, 0] = [[0.018], [0.002], [0.005]]
    states, speeds = steps.cumsum(2), np.array([2.0, 0.05, 0.3])
    return {
        **{f"{n}_Toestandsvariabele_{n}": states[n - 1] for n in (1, 2, 3)},
        "4_Aandelenrendement": generator.normal(0.07, 0.15, (scenarios, years)),
        "5_Prijsinflatie_EU": generator.normal(0.02, 0.01, (scenarios, years)),
        "6_Prijsinflatie_NL": generator.normal(0.025, 0.01, (scenarios, years)),
        "7_Renteparameter_phi_N": -tau * (0.02 + 0.0002 * np.arange(years + 1)),
        "8_Renteparameter_Psi_N": np.expm1(-speeds * tau) / speeds,
    }


def saved_dnb(folder, sheets):
    lists = {name: v if isinstance(v, list) else v.tolist() for name, v in sheets.items()}
    return write_workbook(folder / "set.xlsx", lists)
