"""Look-alikes of publishers' layouts. Each must give back the rates that were written into it."""

import pytest

from nursery.errors import InputError
from nursery.readers.mortality.reading import read_table
from tests.readers.mortality.samples import curve, plain, q, survivors, write_book, write_csv

AGES = range(101)
SEXES = ("male", "female")


def gives(path, sex, in_year=2020, ages=AGES, tolerance=1e-12, **options):
    reading = read_table(path, sex=sex, **options)
    assert {age: reading.q[age] for age in ages} == pytest.approx(
        curve(ages, sex, in_year), abs=tolerance
    )
    return reading


def test_a_sheet_per_period_with_sexes_side_by_side(tmp_path):
    def sheet(year):
        def block(age, sex):
            rate = q(age, sex, year)
            return [age, rate * 1.02, rate, 100_000 - 900 * age, 900, 85 - 0.8 * age]

        return [
            ["National life tables"],
            [f"Period expectation of life, based on data for the years {year - 1}-{year + 1}"],
            ["This worksheet contains two tables, for males and females."],
            ["Males", *[""] * 6, "Females"],
            ["age", "mx", "qx", "lx", "dx", "ex", "", "age", "mx", "qx", "lx", "dx", "ex"],
            *([*block(age, "male"), "", *block(age, "female")] for age in AGES),
        ]

    sheets = {"Contents": [["Contents"], ["2020-2022"]], "Notes": [["qx is the rate at age x"]]}
    sheets |= {f"{year - 1}-{year + 1}": sheet(year) for year in (2021, 2020, 2019)}
    path = write_book(tmp_path / "a.xlsx", sheets)
    assert gives(path, "female", 2021).sheet == "2020-2022"
    assert gives(path, "male", 2019, year=2019).sheet == "2018-2020"
    gives(path, "female", sheet="2019-2021")


def test_german_headings_semicolons_and_decimal_commas(tmp_path):
    def figures(age, sex):
        return [f"{x:.6f}".replace(".", ",") for x in (q(age, sex), 1 - q(age, sex))]

    kinds = ["Sterbewahrscheinlichkeit [q(x)]", "Überlebenswahrscheinlichkeit [p(x)]"]
    rows = [
        ["Sterbetafel (Periodensterbetafel): Deutschland, Jahre, Geschlecht, Vollendetes Alter"],
        ["2019/21"],
        ["", "männlich", "", "weiblich", ""],
        ["", *kinds, *kinds],
        *([f"{age} Jahre", *figures(age, "male"), *figures(age, "female")] for age in AGES),
        ["© Statistisches Amt, 2022"],
    ]
    path = write_csv(tmp_path / "a.csv", rows, ";", "cp1252")
    for sex in SEXES:
        gives(path, sex)


def test_dutch_long_table_with_a_total_and_an_open_age(tmp_path):
    rows = [["Geslacht", "Leeftijd (op 31 december)", "Perioden", "Sterftekans (kans)", "Levenden"]]
    for name, sex in (
        ("Totaal mannen en vrouwen", "male"),
        ("Mannen", "male"),
        ("Vrouwen", "female"),
    ):
        for age in range(100):
            label = f"{age} jaar" + " of ouder" * (age == 99)
            rows += [[name, label, year, q(age, sex, year), 100_000 - age] for year in (2019, 2020)]
    reading = gives(write_csv(tmp_path / "a.csv", rows, ";"), "female", 2019, range(99), year=2019)
    assert reading.last_age_read == 98


def test_one_age_column_under_merged_sex_headings_with_a_row_of_units(tmp_path):
    def block(age, sex):
        return [round(survivors(100, sex)[age]), q(age, sex), 99_000 - age, 81.2]

    rows = [
        ["Table 1.9 Life tables, 2019-2021"],
        ["", "Males", "", "", "", "Females"],
        ["", *["lx", "qx", "Lx", "ex"] * 2],
        ["Age", *["no.", "rate", "no.", "years"] * 2],
        *([age, *block(age, "male"), *block(age, "female")] for age in AGES),
        ["qx - the proportion of persons dying between exact age x and exact age x+1"],
    ]
    path = write_book(tmp_path / "a.xlsx", {"Table_1.9": rows})
    for sex in SEXES:
        gives(path, sex)


def test_one_value_a_row_with_regions_and_elements(tmp_path):
    rows = [["REF_DATE", "GEO", "Age group", "Sex", "Element", "VECTOR", "COORDINATE", "VALUE"]]
    for region, year in (("Canada", 2020), ("Ontario", 2000)):
        for age in AGES:
            for name, sex in (("Both sexes", "male"), ("Males", "male"), ("Females", "female")):
                for element, value in (
                    ("Number of survivors at age x (lx)", 100_000 - age),
                    ("Death probability between age x and x+1 (qx)", q(age, sex, year)),
                    ("Margin of error of the death probability (m.e.(qx))", 0.0001),
                ):
                    codes = [f"v{len(rows)}", f"1.{age}.{len(rows)}.1"]
                    rows.append(["2019/2021", region, f"{age} years", name, element, *codes, value])
    path = write_csv(tmp_path / "a.csv", rows)
    with pytest.raises(InputError, match=r"--column.*Canada.*Ontario"):
        read_table(path, sex="female")
    gives(path, "female", column="canada")
    gives(path, "male", 2000, column="Ontario")


def test_japanese_complete_table_with_weeks_and_months(tmp_path):
    def sheet(word, sex):
        infancy = ["0週", "1", "2", "3", "4", "2月", "3", "6"]
        rows = [
            [f"第２３回　生命表（{word}）　令和２年"],
            ["年　齢", "生存数", "生存率", "死 亡 率", "死力"],
        ]
        rows += [["x", "lx", "npx", "nqx", "μx"]]
        rows += [[label, 99_999, 0.9999, 0.0001, 0.05] for label in infancy]
        for age in AGES:
            rows += [[]] * (age % 5 == 0)
            rows += [[age or "0年", 99_000 - age, 1 - q(age, sex), q(age, sex), 0.01]]
        return rows

    path = write_book(tmp_path / "a.xlsx", {"1": sheet("男", "male"), "2": sheet("女", "female")})
    for sex in SEXES:
        gives(path, sex, year=2020)


def test_hmd_life_table(tmp_path):
    lines = ["Utopia, Life tables (period 1x1), Females\tLast modified: 03 Jan 2023; v6 (2017)", ""]
    lines += ["  Year    Age     mx     qx   ax    lx   dx    Lx    Tx   ex"]
    for year in (2019, 2020):
        for age in range(111):
            rate, label = (q(age, "female", year), age) if age < 110 else (1.0, "110+")
            lines += [f"  {year} {label:>6} {rate * 1.1:.5f} {rate:.6f} 0.50 1000 10 995 8000 8.0"]
    (tmp_path / "a.txt").write_text("\n".join(lines))
    assert gives(tmp_path / "a.txt", "female", 2019, year=2019).last_age_read == 109


def test_age_intervals_under_wordy_headings(tmp_path):
    rows = [
        ["Table 2. Life table for males: 2020"],
        ["", "Probability of dying between ages x and x + 1", "Number surviving to age x"],
        ["Age (years)", "qx", "lx"],
        *([f"{age}–{age + 1}", q(age), round(survivors(100)[age])] for age in range(100)),
        ["100 and over", 1.0, 900],
    ]
    reading = gives(write_book(tmp_path / "a.xlsx", {"Table02": rows}), "male", ages=range(100))
    assert reading.q[99] < reading.q[100] < 1


def test_one_sex_below_the_other(tmp_path):
    rows = [["Life tables for males and females"], ["Males"], ["age", "qx"], *curve(AGES).items()]
    rows += [[], ["Females"], *curve(AGES, "female").items()]
    for sex in SEXES:
        gives(write_csv(tmp_path / "a.csv", rows), sex)


def test_one_year_below_another(tmp_path):
    rows = []
    for year in (2019, 2020):
        rows += [[f"Men, {year}"], ["age", "qx"], *curve(AGES, year=year).items(), []]
    gives(write_csv(tmp_path / "a.csv", rows), "male", 2019, year=2019)


@pytest.mark.parametrize("turned", [False, True])
def test_age_by_year_either_way_round(tmp_path, turned):
    years = range(2015, 2021)
    rows = [["", *years], *([age, *(q(age, "female", year) for year in years)] for age in AGES)]
    rows = list(zip(*rows, strict=True)) if turned else rows
    path = write_csv(tmp_path / "a.csv", [["Probability of death, women"], *rows])
    assert gives(path, "female", 2017, year=2017).sex == "female"


def test_columns_by_year_of_birth(tmp_path):
    born = range(1950, 1960)
    rows = [["Age", *born], *([age, *(q(age, year=b + age) for b in born)] for age in AGES)]
    path = write_csv(tmp_path / "a.csv", [["Cohort qx"], *rows])
    with pytest.raises(InputError, match="--year-basis"):
        read_table(path, birth_year=1955)
    reading = read_table(path, birth_year=1955, year_basis="birth")
    assert [reading.q[age] for age in AGES] == [q(age, year=1955 + age) for age in AGES]
    assert read_table(path, year=2020, year_basis="birth").q[65] == q(65, year=2020)


@pytest.mark.parametrize(
    "headings", [("M", "F"), ("qx_m", "qx_f"), ("男性", "女性"), ("Male qx", "FEMALE QX")]
)
def test_ways_to_name_the_sexes(tmp_path, headings):
    rows = [
        ["", "age", *headings],
        *([age - 20, age, q(age), q(age, "female")] for age in AGES[20:]),
    ]
    for sex in SEXES:
        gives(write_csv(tmp_path / "a.csv", rows), sex, ages=AGES[20:])


def test_no_headings_at_all(tmp_path):
    reading = gives(write_csv(tmp_path / "a.csv", curve(AGES).items()), "male")
    assert "the file does not say: probabilities of death, q" in " ".join(reading.notices)


def test_oldest_first(tmp_path):
    gives(plain(tmp_path / "a.csv", ages=AGES[::-1]), "male")


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("1000qx", lambda age: f"{1000 * q(age):.3f}"),
        ("死亡率（‰）", lambda age: f"{1000 * q(age):.3f}"),
        ("qx per 100,000", lambda age: f"{100_000 * q(age):,.1f}"),
        ("qx (%)", lambda age: f"{100 * q(age):.4f}"),
        ("qx (%)", lambda age: f"{q(age):.4%}"),
        ("qx", lambda age: f"{q(age):.4%}"),
        ("px", lambda age: 1 - q(age)),
        ("mx", lambda age: 2 * q(age) / (2 - q(age))),
        ("lx", lambda age: survivors(101)[age]),
        ("LX", lambda age: survivors(101)[age]),
        ("Lx", lambda age: survivors(101)[age]),
    ],
)
def test_quantities_and_units(tmp_path, heading, value):
    gives(plain(tmp_path / "a.csv", heading, value=value), "male", ages=range(100))


def test_two_age_blocks_for_each_sex_under_a_centred_title(tmp_path):
    rows = [["", "", "", "Life table 2020"], ["Men", "", "", "", "Women"], ["age", "qx"] * 4]
    for age in range(50):
        rows.append([x for sex in SEXES for at in (age, age + 50) for x in (at, q(at, sex))])
    for sex in SEXES:
        gives(write_csv(tmp_path / "a.csv", rows), sex, ages=range(100), year=2020)


def test_coded_ages_sexes_and_indicators(tmp_path):
    rows = [["freq", "indic_de", "sex", "age", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]]
    for age in range(96):
        code = {0: "Y_LT1", 95: "Y_GE95"}.get(age, f"Y{age}")
        for letter, sex in (("F", "female"), ("M", "male"), ("T", "male")):
            rows.append(["A", "LIFEXP", letter, code, "FI", 2020, 80 - age * 0.8, ""])
            rate = q(age, sex) if age < 95 else 1
            rows.append(["A", "PROBDEATH", letter, code, "FI", 2020, rate, "p" * (age == 3)])
    for sex in SEXES:
        assert gives(write_csv(tmp_path / "a.csv", rows), sex, ages=range(95)).last_age_read == 94


def test_years_and_ages_saved_with_a_decimal_point(tmp_path):
    rows = [[float(year), float(age), q(age, year=year)] for year in (2019, 2020) for age in AGES]
    gives(write_csv(tmp_path / "a.csv", [["year", "age", "qx"], *rows]), "male", 2019, year=2019)


def test_empty_first_ages_are_reported(tmp_path):
    reading = read_table(plain(tmp_path / "a.csv", value=lambda age: q(age) if age >= 50 else ""))
    assert "start at age 50" in " ".join(reading.notices)


def test_a_table_past_the_oldest_age_is_cut_there(tmp_path):
    assert max(read_table(plain(tmp_path / "a.csv", ages=range(141))).q) == 130
