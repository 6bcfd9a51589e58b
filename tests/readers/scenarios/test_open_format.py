"""Expected values are the figures written to each file, or closed forms in them."""

import contextlib
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery import InputError
from nursery.readers.scenarios import parquet, table
from tests.readers.scenarios.samples import read, saved, set_rows
from tests.readers.tabular.saving import damage, damages, save, styles, write_text, write_workbook

FIXTURES = Path(__file__).parents[2] / "fixtures"


def zero_rates(curves, maturity):
    return np.expm1(-curves.log_prices(maturity) / maturity)


def assert_holds(scenarios, rows):
    frame = pd.DataFrame(rows[1:], columns=rows[0]).sort_values(["scenario", "year"])
    wide = frame.pivot(index="year", columns="scenario")
    found = {
        "inflation": scenarios.inflation,
        "domestic_equity": scenarios.returns["domestic_equity"],
        **{f"zero_{m}": zero_rates(scenarios.nominal, m) for m in (1, 10)},
    }
    for name, values in found.items():
        written = wide[name].to_numpy()[name[0] != "z" :].astype(float)
        np.testing.assert_allclose(values, written, rtol=0, atol=1e-15, strict=True)


def saved_parquet(folder, rows, **metadata):
    frame = pd.DataFrame(
        [[None if c == "" else c for c in row] for row in rows[1:]], columns=rows[0]
    )
    pq.write_table(pa.table(frame).replace_schema_metadata(metadata), folder / "set.bin")
    return folder / "set.bin"


def test_format_1_as_csv_stays_readable():
    reading = read(FIXTURES / "scenarios-format-1.csv")
    assets = ("cash", "bond_10", "linker_10", "domestic_equity", "foreign_equity", "foreign_bonds")
    paths = reading.scenarios.paths(assets, 0.0)
    assert (reading.measure, reading.notices) == ("real-world", ())
    assert paths.returns[1, :, 0] == pytest.approx([1.013, 0.98, 1.005, 0.85, 0.9, 1.01])
    assert paths.prices[2] == pytest.approx([1.02 * 1.03, 0.99])
    assert paths.wages[2] == pytest.approx([1.005 * 0.998, 1.01 * 1.004])
    assert paths.deflator[2, 1] == pytest.approx(1 / 1.009 / 0.999)
    assert paths.bond_prices(np.array([10.0]), real=True)(1)[0, 1] == pytest.approx(1.001**-10)
    # The forward rate from 1 to 10 years holds between them and beyond.
    forward = (1.026**10 / 1.018) ** (1 / 9)
    prices = paths.bond_prices(np.array([0.5, 4, 25]))(2)[:, 0]
    assert prices == pytest.approx([1.018**-0.5, forward**-3 / 1.018, forward**-24 / 1.018])


def test_format_1_as_parquet_stays_readable_with_its_curve_note():
    """The file has the CSV's columns, and a note for log P = -0.001 τ² - (1 - exp(-τ/4)) x."""
    curves = read(FIXTURES / "scenarios-format-1.parquet").scenarios.nominal
    for tau in (1, 2, 5, 10, 20):
        states = np.array([[0.01, 0.01], [0.02, 0.0], [0.03, -0.01]])
        expected = -0.001 * tau**2 - (1 - np.exp(-tau / 4)) * states
        np.testing.assert_allclose(curves.log_prices(tau), expected, atol=1e-12)


@given(styles, st.integers(1, 4), st.integers(1, 4), st.integers(0, 99))
def test_returns_what_was_written(tmp_path, style, scenarios, years, seed):
    header, *rows = set_rows(scenarios, years, seed)
    random.Random(seed).shuffle(rows)
    rows = [header, *rows]
    assert_holds(read(save(tmp_path / "set", rows, style)).scenarios, rows)
    assert_holds(read(saved_parquet(tmp_path, rows)).scenarios, rows)


@given(styles, damages)
def test_a_damaged_table_gives_only_our_error(tmp_path, style, cuts):
    with contextlib.suppress(InputError):
        scenarios = read(damage(save(tmp_path / "set", set_rows(), style), cuts)).scenarios
        assert np.isfinite(scenarios.paths(("cash", "bond_30", "equity"), 0.0).returns).all()


@given(damages)
def test_damaged_parquet_gives_only_our_error(tmp_path, cuts):
    path = tmp_path / "set.parquet"
    path.write_bytes((FIXTURES / "scenarios-format-1.parquet").read_bytes())
    same_length = [(at, len(junk), junk) for at, _, junk in cuts]
    with contextlib.suppress(InputError):
        scenarios = read(damage(path, same_length)).scenarios
        assert np.isfinite(scenarios.inflation).all()


def in_per_cent(rows, sign=""):
    def spell(cell):
        return "" if cell == "" else f"{100 * cell:.4f}%" if sign else round(100 * cell, 4)

    return [rows[0], *([*row[:2], *map(spell, row[2:])] for row in rows[1:])]


def test_per_cent_is_never_guessed(tmp_path):
    rows = set_rows()
    for path in (saved(tmp_path, in_per_cent(rows)), saved_parquet(tmp_path, in_per_cent(rows))):
        with pytest.raises(InputError, match=r'too large for a decimal.*--unit to "percent"'):
            read(path)
        assert_holds(read(path, unit="percent").scenarios, rows)
    for unit in (None, "percent"):
        assert_holds(read(saved(tmp_path, in_per_cent(rows, "%")), unit=unit).scenarios, rows)
    marked = [[*rows[0][:2], *(f"{h} (%)" for h in rows[0][2:])], *in_per_cent(rows)[1:]]
    assert_holds(read(saved(tmp_path, marked)).scenarios, rows)


def changed(row, column, value):
    rows = set_rows()
    rows[row][column] = value
    return rows


def with_column(name, *values):
    header, *rows = set_rows()
    return [[*header, name], *([*row, values[at % len(values)]] for at, row in enumerate(rows))]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (set_rows()[:-1], "scenario 2 has no row for year 3"),
        (changed(3, 1, 1), "line 4, column 2: scenario 1 has year 1 twice"),
        (changed(3, 1, 1.5), "line 4, column 2: the year is not a whole number"),
        (changed(7, 3, ""), "line 8, column 4: domestic_equity is missing"),
        (changed(7, 3, "high"), "line 8, column 4: 'high' is not a number"),
        (changed(2, 3, -1.2), "line 3, column 4: domestic_equity is not between"),
        (changed(5, 3, 0.05), "line 6, column 4: domestic_equity is given for the first year"),
        (changed(5, 5, 0.03), "line 6, column 6: the scenarios do not start from the same"),
        (changed(0, 2, "cpi"), "there is no column inflation"),
        (changed(0, 4, "Zero 10.0"), "two columns are headed zero_10"),
        ([row for row in set_rows() if row[1] != 0], "no opening yield curve"),
        (with_column("format", 2), "reads scenario format 1, not 2"),
        (with_column("measure", "real-world", "risk-neutral"), "the measure column holds"),
        (with_column("cash", "", 1.01, 1.02, 1.01), "gross returns"),
        ([["age", "q"], [65, 0.01]], "no scenarios were found"),
    ],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"input.csv: .*{message}"):
        read(saved(tmp_path, rows))


def test_a_misspelt_column_is_reported(tmp_path):
    (notice,) = read(saved(tmp_path, with_column("foriegn_equity", 0.1))).notices
    assert "foriegn_equity" in notice


def test_a_decimal_comma_cannot_shift_the_columns(tmp_path):
    text = saved(tmp_path, set_rows()).read_text().replace("0.0125", "0,0125", 1)
    with pytest.raises(InputError, match="line 2: this row has more figures"):
        read(write_text(tmp_path, text))


def test_two_sheets_need_a_choice(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", {"1_low": set_rows(), "2_high": set_rows(seed=1)})
    with pytest.raises(InputError, match=r"several sheets hold a set. Set --sheet"):
        read(path)
    assert_holds(read(path, sheet="2_high").scenarios, set_rows(seed=1))


def test_an_option_that_would_be_ignored_is_refused(tmp_path):
    with pytest.raises(InputError, match="Leave out --country"):
        read(saved(tmp_path, set_rows()), country="Japan")
    with pytest.raises(InputError, match="Leave out --decimal"):
        read(saved_parquet(tmp_path, set_rows()), decimal="comma")


def test_a_curve_note_that_does_not_fit_is_refused(tmp_path):
    note = '{"maturities": [1, 10], "nominal": {"intercepts": [[0, 0]], "loadings": [[1], [2]]}}'
    with pytest.raises(InputError, match="no longer fits the table"):
        read(saved_parquet(tmp_path, set_rows(), **{"nursery.curves": note}))


def test_limits(tmp_path, monkeypatch):
    for module, path in ((table, saved), (parquet, saved_parquet)):
        monkeypatch.setattr(module, "MAX_VALUES", 30)
        with pytest.raises(InputError, match="values or more, and the limit is 30"):
            read(path(tmp_path, set_rows()))


def test_a_small_parquet_file_of_too_many_rows_is_refused(tmp_path):
    nothing = pa.nulls(5_000_001, pa.int8())
    pq.write_table(pa.table({"scenario": nothing, "year": nothing}), tmp_path / "set.parquet")
    with pytest.raises(InputError, match="5,000,001 rows"):
        read(tmp_path / "set.parquet")
