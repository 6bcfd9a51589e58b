"""Expected values are the figures written to each file, unless a test names another source."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery import InputError
from nursery.market.history import Gap
from tests.readers.scenarios.samples import history_rows, read, saved
from tests.readers.tabular.saving import damage, damages, save, styles, write_workbook


def assert_holds(record, rows):
    years, _, prices, wages, equity, bonds, bills, long = map(np.array, zip(*rows[1:], strict=True))
    assert record.years.tolist() == years.tolist()
    real = wages / prices
    expected = {
        "inflation": [np.nan, *(prices[1:] / prices[:-1] - 1)],
        "wage_growth": [np.nan, *(real[1:] / real[:-1] - 1)],
        **{"equity": equity, "bonds": bonds, "short_rate": bills, "long_yield": long / 100},
    }
    for name, values in expected.items():
        np.testing.assert_allclose(getattr(record, name), values, atol=1e-14, err_msg=name)


def test_the_macrohistory_database(cli, data):
    """The return is printed in the file. It has blanks in 1946-47, and its wages halve in 1957."""
    path = data / "market/JSTdatasetR6.xlsx"
    shown = cli("scenarios", "show", path, "--country", "jpn", "--json")
    year = next(row for row in shown.json["record"] if row["year"] == 2008)
    assert year["equity"] == pytest.approx(-0.273467, abs=5e-7)
    assert year["long_yield"] == pytest.approx(0.0144917, abs=5e-8)
    gaps = [tuple(gap.values()) for gap in shown.json["gaps"] if gap["from"] > 1900]
    assert gaps == [("equity", 1946, 1947), ("wage_growth", 1957, 1957)]
    assert "CC BY-NC-SA" in shown.err


@given(styles, st.integers(0, 99), st.booleans())
def test_returns_what_was_written(tmp_path, style, seed, newest_first):
    rows = history_rows(1990, 2000, seed)
    body = [*history_rows(1985, 1995, seed + 1, "Erewhon")[1:], *rows[1:]]
    path = save(tmp_path / "history", [rows[0], *body[:: -1 if newest_first else 1]], style)
    assert_holds(read(path, country="utopia").record, rows)


@given(styles, damages)
def test_damage_gives_only_our_error(tmp_path, style, cuts):
    with contextlib.suppress(InputError):
        record = read(damage(save(tmp_path / "h", history_rows(1990, 2000), style), cuts)).record
        assert not np.isinf(list(record.series().values())).any()


def test_gaps_are_kept_as_gaps(tmp_path):
    rows = history_rows(1990, 2000)
    rows[3][4] = "NA"
    del rows[7]
    record = read(saved(tmp_path, rows)).record
    assert set(record.gaps(1991, 2000)) == {
        Gap("equity", 1992, 1992),
        *(Gap(name, 1996, 1996) for name in ("equity", "bonds", "short_rate", "long_yield")),
        *(Gap(name, 1996, 1997) for name in ("inflation", "wage_growth")),
    }
    assert record.complete_years().tolist() == [1991, 1993, 1994, 1995, 1998, 1999, 2000]


def test_a_rebased_wage_index_is_a_gap_and_not_a_pay_cut(tmp_path):
    rows = history_rows(1990, 2000)
    for row in rows[6:]:
        row[3] /= 2
    reading = read(saved(tmp_path, rows))
    assert reading.record.gaps(1991, 2000) == [Gap("wage_growth", 1995, 1995)]
    assert "break in the series" in reading.notices(1991, 2000)[0]


def test_bonds_follow_the_long_yield_if_their_returns_are_not_given(tmp_path):
    rows = [[*row[:5], *row[6:]] for row in history_rows(1990, 2000)]
    reading = read(saved(tmp_path, rows))
    bought, sold = (1 + rows[1][6] / 100) ** -10, (1 + rows[2][6] / 100) ** -9
    assert reading.record.bonds[1] == pytest.approx(sold / bought - 1)
    assert "bonds from changes in the long yield" in reading.description


def scaled(rows, columns, factor):
    return [
        rows[0],
        *([c * factor if at in columns else c for at, c in enumerate(row)] for row in rows[1:]),
    ]


def test_units_unlike_the_databases_need_the_option(tmp_path):
    rows = history_rows(1990, 2000)
    for unit, written in (
        ("percent", scaled(rows, (4, 5, 6), 100)),
        ("decimal", scaled(rows, (7,), 0.01)),
    ):
        with pytest.raises(InputError, match=r"do not look like .* Set --unit"):
            read(saved(tmp_path, written))
        assert_holds(read(saved(tmp_path, written), unit=unit).record, rows)
    with pytest.raises(InputError, match=r"column 8.*too large to be decimals"):
        read(saved(tmp_path, rows), unit="decimal")


def test_low_rates_under_a_plain_heading_are_ambiguous(tmp_path):
    rows = history_rows(1990, 2000)
    rows[0][6] = "Short rate"
    with pytest.raises(InputError, match=r"could be in either unit. Set --unit"):
        read(saved(tmp_path, rows))
    marked = scaled(rows, (6,), 100)
    marked[0] = [*rows[0][:6], "Short rate (%)", "ltrate"]
    assert_holds(read(saved(tmp_path, marked)).record, rows)


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (3, 0, 1991, "line 4, column 1: 1991 occurs twice"),
        (3, 0, 92, "line 4, column 1: '92' is not a year"),
        (3, 1, "Erewhon", "2 countries. Set --country to one of 'utopia', 'erewhon'"),
        (3, 1, "", "line 4, column 2: the country is blank"),
        (3, 2, 0, "line 4, column 3: '0' is not possible"),
        (3, 4, -1.5, "line 4, column 5: '-1.5' is not possible"),
        (0, 4, "shares", "no column for equity. Head one eq_tr"),
        (0, 3, "cpi", "could each be the prices"),
    ],
)
def test_refusals(tmp_path, row, column, value, message):
    rows = history_rows(1990, 2000)
    rows[row][column] = value
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, rows))


def test_a_stray_separator_cannot_shift_the_columns(tmp_path):
    rows = history_rows(1990, 2000)
    rows[3].insert(2, 1)
    with pytest.raises(InputError, match="line 4: this row has more figures"):
        read(saved(tmp_path, rows))


def test_two_sheets_need_a_choice(tmp_path):
    sheets = {"Old": history_rows(1990, 2000), "New": history_rows(1990, 2000, 1)}
    path = write_workbook(tmp_path / "h.xlsx", sheets)
    with pytest.raises(InputError, match="Set --sheet to one of 'Old', 'New'"):
        read(path)
    assert_holds(read(path, sheet="new").record, sheets["New"])
