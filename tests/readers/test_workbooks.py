"""A table means the same to every reader as CSV and as a workbook with formats."""

import csv
import datetime
import re
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import nursery
from nursery.errors import InputError
from nursery.public.tables.flows import read_flows
from nursery.readers.leaving import read_leaving
from nursery.readers.scenarios.reading import Options, read_scenarios
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dialect import Dialect

ABOVE = object()
"""A cell that is merged with the one above it in a workbook, and repeats it in CSV."""


@dataclass(frozen=True)
class Rate:
    """Hundredths of a per cent."""

    points: int


@dataclass(frozen=True)
class Look:
    """How a workbook shows its cells. `marked` headings end in (%)."""

    rate: str = "0.00%"
    date: str = "yyyy-mm-dd"
    epoch_1904: bool = False
    formulas: bool = False
    marked: bool = True


looks = st.builds(
    Look,
    st.sampled_from(["0.00%", "0%", "0.0%;[Red]-0.0%", '0.00"%"', r"0.00\%"]),
    st.sampled_from(["yyyy-mm-dd", "dd/mm/yy", '[$-411]ggge"年"m"月"d"日"', "General"]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)


def as_csv(path, rows):
    """Rates are in per cent, as the headings say."""
    lines = []
    for row in rows:
        cells = [cell.points / 100 if isinstance(cell, Rate) else cell for cell in row]
        lines.append([lines[-1][at] if cell is ABOVE else cell for at, cell in enumerate(cells)])
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(lines)
    return path


def as_workbook(path, rows, look):
    with xlsxwriter.Workbook(path, {"date_1904": look.epoch_1904}) as book:
        sheet = book.add_worksheet()
        rate, date, plain = (
            book.add_format({"num_format": f}) for f in (look.rate, look.date, "General")
        )
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if cell is ABOVE:
                    continue
                if r + 1 < len(rows) and rows[r + 1][c] is ABOVE:
                    sheet.merge_range(r, c, r + 1, c, "")
                if isinstance(cell, datetime.date):
                    sheet.write_datetime(r, c, cell, date)
                elif isinstance(cell, Rate):
                    value = cell.points / (100 if re.search(r'["\\]%', look.rate) else 10_000)
                    if look.formulas:
                        sheet.write_formula(r, c, f"={value}", rate, value)
                    else:
                        sheet.write_number(r, c, value, rate)
                elif cell == "=1/0":  # with no value, so that LibreOffice works it out
                    sheet.write_formula(r, c, cell, plain, "")
                else:
                    kept = cell if look.marked or r else cell.removesuffix(" (%)")
                    sheet.write(r, c, kept, plain)
    return path


def life_table(n):
    rows = [[60 + i, Rate(100 + n + i * i * 3)] for i in range(20)]
    return [["Age", "qx (%)"], *rows], lambda file: list(nursery.read_table(file).q.values())


def improvement_scale(n):
    def read(file):
        options = {"sex": "male", "base_year": 2020, "year": 2030}
        return list(nursery.read_table("japan-1947", improvement=file, **options).q.values())

    return [["Age", "Improvement rate (%)"], *([60 + i, Rate(n + i)] for i in range(9))], read


def curve(n):
    def read(file):
        reading = nursery.load_curve(file)
        return [reading.date.toordinal(), *reading.quoted.values()]

    day = datetime.date(2026, 1, 1) + datetime.timedelta(n)
    rows = [[day, 1, Rate(n)], [ABOVE, 10, Rate(60 + n)]]
    return [["Date", "Maturity", "Zero rate (%)"], *rows], read


def census(n):
    def read(file):
        found = nursery.read_census(file)
        return [*found.salaries.ravel(), *(group.term_years for group in found.pension_groups)]

    born, end = datetime.date(1980 - n % 20, 12, 31), datetime.date(2030, 1 + n % 12, 1)
    rows = [["F", born, 1000 + n, "", ""], [ABOVE, born, 5, "", ""], ["M", born, "", 9, end]]
    return [["Sex", "Date of birth", "Salary", "Pension", "Pension end"], *rows], read


def leaving(n):
    rows = [[20, Rate(n), Rate(900)], [21, ABOVE, Rate(800)], [22, Rate(50), ABOVE]]
    return [["Age", "Male (%)", "Female (%)"], *rows], lambda file: read_leaving(file).rates


def history(n):
    def read(file):
        return list(read_scenarios(file, Options(Dialect())).record.series().values())

    headings = ["Year", "Inflation (%)", "eq_tr (%)", "Short rate (%)", "ltrate (%)"]
    rows = [[2000 + i, Rate(200), Rate(900 - 7 * n * i), Rate(n), Rate(300 + i)] for i in range(4)]
    return [headings, *rows], read


def scenario_set(n):
    def read(file):
        found = read_scenarios(file, Options(Dialect())).scenarios
        return [
            *found.inflation.ravel(),
            *found.returns["domestic_equity"].ravel(),
            *found.cash.ravel(),
        ]

    rows = [
        row
        for s in (1, 2)
        for row in (
            [s, 0, "", "", Rate(n)],
            [ABOVE, 1, Rate(100 * s), Rate(n - 900 * s), Rate(250)],
        )
    ]
    return [["scenario", "year", "inflation (%)", "equity (%)", "zero_10 (%)"], *rows], read


def fund(n):
    headings = ["Year", "Rate (%)", "Payroll", "Subsidy", "Expenditure", "Reserve", "Return (%)"]
    rows = [
        [2020, Rate(1500 + n), 100, 3, 20, 90, Rate(n)],
        [2030, ABOVE, 120, 4, 30, "", Rate(300)],
    ]
    return [headings, *rows], lambda file: read_flows(file).to_numpy(float)


READERS = [life_table, improvement_scale, curve, census, leaving, history, scenario_set, fund]


@pytest.mark.parametrize("reader", READERS)
@settings(max_examples=15)
@given(st.integers(1, 300), looks)
def test_a_workbook_with_formats_gives_what_csv_gives(tmp_path, reader, n, look):
    rows, read = reader(n)
    expected = read(str(as_csv(tmp_path / "a.csv", rows)))
    found = read(str(as_workbook(tmp_path / "a.xlsx", rows, look)))
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def with_cell(rows, value):
    """`rows` with `value` in place of the last rate, or else of a salary."""
    places = [
        (r, c) for r, row in enumerate(rows) for c, x in enumerate(row) if isinstance(x, Rate)
    ]
    r, c = places[-1] if places else (2, 2)
    return [
        [value if (i, j) == (r, c) else x for j, x in enumerate(row)] for i, row in enumerate(rows)
    ]


@pytest.mark.parametrize("reader", READERS)
def test_an_error_or_a_formula_with_no_value_is_refused(tmp_path, reader):
    rows, read = reader(120)
    with pytest.raises(InputError, match=r"line \d+, column \d+: this cell holds the error #DIV"):
        read(str(as_csv(tmp_path / "a.csv", with_cell(rows, "#DIV/0!"))))
    # xlsxwriter saves 0 for every formula, and asks for the workbook to be recalculated.
    with pytest.raises(InputError, match=r"cell [A-Z]\d+: .* never calculated"):
        read(str(as_workbook(tmp_path / "a.xlsx", with_cell(rows, "=1/50"), Look())))


@pytest.mark.parametrize("kind", ["xls", "ods", "xlsx"])
def test_files_that_libreoffice_saves(tmp_path, libreoffice, kind):
    tables = [reader(120) for reader in READERS]
    shown = [Look(), Look('0.00"%"', "General", epoch_1904=True, formulas=True)]
    jobs = [(rows, read, look) for rows, read in tables for look in shown]
    files = [as_workbook(tmp_path / f"{at}.xlsx", job[0], job[2]) for at, job in enumerate(jobs)]
    files += [
        as_workbook(tmp_path / f"e{at}.xlsx", with_cell(rows, "=1/0"), Look())
        for at, (rows, _) in enumerate(tables)
    ]
    saved = libreoffice(kind, *files)
    for (rows, read, _), file in zip(jobs, saved, strict=False):
        expected = read(str(as_csv(tmp_path / "a.csv", rows)))
        np.testing.assert_allclose(read(str(file)), expected, rtol=1e-12, err_msg=str(rows[0]))
    for (_, read), file in zip(tables, saved[len(jobs) :], strict=True):
        with pytest.raises(InputError, match=r"cell [A-Z]\d+: this cell holds the error #DIV/0!"):
            read(str(file))


def test_a_released_unit_option_still_fits_formatted_cells(tmp_path):
    for reader, read, name in (
        (curve, nursery.load_curve, "quoted"),
        (life_table, nursery.read_table, "q"),
    ):
        file = as_workbook(tmp_path / "a.xlsx", reader(100)[0], Look())
        assert getattr(read(file, unit="decimal"), name) == getattr(read(file), name)


def test_a_column_formatted_in_part_is_refused_where_its_heading_says_per_cent(tmp_path):
    for reader in (improvement_scale, leaving, history, scenario_set, fund):
        rows, read = reader(120)
        with pytest.raises(InputError, match="the same way"):
            read(str(as_workbook(tmp_path / "a.xlsx", with_cell(rows, 0.02), Look())))


def test_errors_may_end_a_life_table(tmp_path):
    rows = [["Age", "qx"], *([80 + i, 0.05 + 0.01 * i] for i in range(25)), [105, "#DIV/0!"]]
    reading = nursery.read_table(as_csv(tmp_path / "a.csv", rows))
    assert reading.last_age_read == 104 and "Error cells" in " ".join(reading.notices)


def test_cells_with_no_addresses_keep_their_formats(tmp_path):
    source = as_workbook(tmp_path / "a.xlsx", [["a", "b"], [1, Rate(150)]], Look())
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'(<c|<row) r="\w+"', rb"\1", old.read(name)))
    sheet = open_book(tmp_path / "b.xlsx").sheet("Sheet1")
    assert (sheet.text(1, 0), sheet.text(1, 1)) == ("1", "1.5%")


def test_decimals_that_lost_their_format_under_a_per_cent_heading_are_pointed_out(tmp_path):
    def saved(reader):
        rows = reader(120)[0]
        bare = [[c.points / 10_000 if isinstance(c, Rate) else c for c in row] for row in rows]
        return as_csv(tmp_path / "a.csv", bare)

    scale = {"sex": "male", "base_year": 2020}
    for notices in (
        nursery.read_table("japan-1947", improvement=saved(improvement_scale), **scale).notices,
        read_leaving(saved(leaving)).notices,
        nursery.describe_scenarios(saved(history)).notices,
    ):
        assert "small enough for decimals" in " ".join(notices)
    record = nursery.describe_scenarios(saved(history), unit="decimal").tables["record"]
    assert record["equity"][0] == 0.09
