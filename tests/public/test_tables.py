import numpy as np
import pandas as pd
import pytest

from nursery.errors import InputError
from nursery.public import load_scheme, project
from nursery.public.tables.flows import read_flows
from nursery.public.tables.growth import read_economy, read_revisions
from nursery.public.tables.population import read_population

FLOWS = {
    "year": [2020, 2030],
    "rate": [0.2, 0.2],
    "contributions": [20, 22],
    "subsidy": [3, 4],
    "expenditure": [25, 30],
    "reserve": [100, ""],
}


def test_mhlws_population_and_economy_load_as_they_are(data):
    files = [str(data / "public" / f"mhlw2024_pop{sex}-110.csv") for sex in (1, 2)]
    years, people = read_population(files)
    # The files' own totals for 2070, less their children.
    rows = [np.loadtxt(file, delimiter=",", skiprows=1, encoding="cp932")[50] for file in files]
    assert sum(row[2] for row in rows) == pytest.approx(86_996_009)
    assert people[years == 2070].sum() == sum(row[18:].sum() for row in rows)
    economy = data / "public" / "mhlw2024_econ-3003.csv"
    last = read_economy(economy).iloc[-1]
    assert (last.year, last.inflation, last.real_wage_growth) == pytest.approx((2120, 0.008, 0.005))
    assert last.fund_return == pytest.approx(1.022 * 1.008 - 1)
    scheme = load_scheme(None, {"members.population": files, "economy.file": str(economy)})
    assert project(scheme).years["fund_return"][1] == pytest.approx(1.022 * 1.017 - 1)


def test_a_japanese_table_with_a_title_eras_and_notes(tmp_path):
    lines = [
        "厚生年金の財政見通し",
        "年度,保険料率（％）,収入合計,保険料収入,運用収入,支出合計,年度末積立金",
        "令和12年度,18.3,70,36.6,▲1.6,60,",
        "令和２年度,18.3,60,18.3,10,50,200",
        "（注）兆円",
    ]
    (tmp_path / "a.csv").write_bytes("\r\n".join(lines).encode("cp932"))
    frame = read_flows(tmp_path / "a.csv")
    assert frame["year"].tolist() == [2020, 2030]
    assert frame["payroll"].tolist() == pytest.approx([100, 200])
    assert frame["subsidy"].tolist() == pytest.approx([31.7, 35])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": [18.3, 18.3]}, "line 2, column 2: .* _pct"),
        ({"year": [2020, 2020]}, "2020 comes twice"),
        ({"year": [2020, "total"]}, "not a year"),
        ({"expenditure": [25, ""]}, "expenditure is missing"),
        ({"payroll": [100, 300]}, "year 2030: contributions are not the rate times payroll"),
        ({"subsidy": None}, "no column subsidy or income"),
    ],
)
def test_a_doubtful_table_of_flows_is_refused(table, change, message):
    columns = {name: cells for name, cells in (FLOWS | change).items() if cells}
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read_flows(table(**columns))


def test_long_population_tables_add_sexes_and_do_not_count_totals_twice(table):
    ages = [*range(100), "100+"]
    for sexes, counts in (("mf", [1, 2]), (["m", "f", "total"], [1, 2, 3])):
        rows = [(2020, s, age, n) for s, n in zip(sexes, counts, strict=True) for age in ages]
        columns = dict(
            zip(("year", "sex", "age", "population"), zip(*rows, strict=True), strict=True)
        )
        assert read_population([table(**columns)])[1][0, 15:].tolist() == [3] * 86


def test_age_groups_and_missing_years_are_refused(table):
    with pytest.raises(InputError, match="not a single age"):
        read_population([table(year=[2020], age=["20-24"], population=[5])])
    with pytest.raises(InputError, match="2021 is missing"):
        read_revisions(table(year=[2020, 2022], cpi=[0, 0], wage_growth=[0, 0], slide=[0, 0]))


def test_a_schemes_files_are_relative_to_it_and_replace_its_rates(table, tmp_path):
    table(year=[2020], inflation=[0], real_wage_growth=[0], fund_return=[0.05])
    (tmp_path / "scheme.toml").write_text('[economy]\nfile = "table.csv"')
    assert (project(load_scheme(tmp_path / "scheme.toml")).years["fund_return"] == 0.05).all()
    with pytest.raises(InputError, match=r"economy\.inflation: .*economy\.file"):
        load_scheme(tmp_path / "scheme.toml", {"economy.inflation": 0.01})
    # A built-in scheme's own rates give way to the file.
    scheme = load_scheme("japan-2004", {"economy.file": str(tmp_path / "table.csv")})
    assert scheme.economy.file


def test_a_workbook_with_the_table_on_two_sheets_is_refused(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as book:
        for name in ("high", "low"):
            pd.DataFrame(FLOWS).to_excel(book, sheet_name=name, index=False)
    with pytest.raises(InputError, match="'high', 'low'"):
        read_flows(tmp_path / "a.xlsx")
