import pytest

# Hirose (2002), Table 8, from MHLW's 1999 valuation, in trillions of yen.
HIROSE_TABLE_8 = {
    "year": (2000, 2001, 2002, 2003, 2004, 2005, 2010, 2015, 2020, 2025, 2030, 2040, 2050, 2060),
    "rate_pct": (*[17.35] * 4, 19.85, 19.85, 22.35, 24.85, 27.35, *[27.8] * 5),
    "contributions": (
        *(22.9, 23.4, 24.4, 24.7, 26.7, 29.5, 36.4, 44.7, 54.4, 60.9, 66.1, 75.2, 87.7, 105.3),
    ),
    "subsidy": (4.0, 4.3, 4.4, 4.6, 4.9, 5.0, 6.3, 7.6, 8.5, 9.1, 10.0, 12.9, 15.8, 17.6),
    "investment_income": (6.2, 6.2, 6.3, 6.4, 6.6, 7.1, 8.1, 8.4, 9, 10.6, 12.6, 15.5, 15.1, 14.9),
    "expenditure": (
        *(28.1, 29.8, 31.5, 33.4, 35.2, 37.1, 47.7, 57.9, 65.0, 71.2, 78.5, 101.7, 121.8, 134.9),
    ),
    "reserve": (
        *(177.2, 181.3, 184.9, 187.2, 190.2, 194.8, 209.2, 216.3, 234.2, 275.1, 327.1, 396.9),
        *(383.7, 382.3),
    ),
}


@pytest.fixture
def table(tmp_path):
    """Writes columns, given as keywords, to a CSV file and returns its path."""

    def write(name="table.csv", **columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        text = "\n".join(",".join(map(str, row)) for row in rows)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def hirose(table):
    return table("hirose.csv", **HIROSE_TABLE_8)


@pytest.fixture
def adverse(data):
    return data / "public" / "mhlw2004_epi_adverse.csv"
