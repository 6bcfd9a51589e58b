"""Finding a history's columns by their headings, and one country's rows."""

import re
from dataclasses import dataclass

from nursery.readers.tabular.labels import label, listed, shown
from nursery.readers.tabular.numbers import is_number
from nursery.readers.tabular.sheet import Sheet

HEADINGS = {
    "year": ("year", "年", "西暦"),
    "iso": ("iso", "iso3", "country code"),
    "country": ("country", "国"),
    "prices": ("cpi", "price index", "消費者物価指数"),
    "wages": ("wage", "wages", "wage index", "賃金指数"),
    "equity": ("eq tr", "equity return", "株式収益率"),
    "bonds": ("bond tr", "bond return", "債券収益率"),
    "short_rate": ("bill rate", "stir", "short rate", "短期金利"),
    "long_yield": ("ltrate", "long yield", "long rate", "bond rate", "長期金利"),
    "interpolated": ("eq tr interp",),
}
"""The headings that each series can go by, the preferred one first."""

REQUIRED = ("year", "prices", "equity", "short_rate", "long_yield")
FIRST_YEAR, LAST_YEAR = 1500, 2200
_PER_CENT = re.compile(r"\s*[(\[]?(%|per ?cent)[)\]]?$")


def split_unit(heading: str) -> tuple[str, bool]:
    """A heading without a closing "(%)", and whether it had one."""
    bare = _PER_CENT.sub("", heading)
    return bare, bare != heading


@dataclass(frozen=True)
class Layout:
    """The header's row, and each series' column."""

    sheet: Sheet
    header: int
    columns: dict[str, int]

    def heading(self, series: str) -> str:
        return self.sheet.label(self.header, self.columns[series])

    def check(self) -> None:
        """Refuse a header that lacks a series, or names one twice."""
        headings = [split_unit(label(cell))[0] for cell in self.sheet.rows[self.header]]
        for series in REQUIRED:
            if series not in self.columns:
                names = [name.replace(" ", "_") for name in HEADINGS[series] if name.isascii()]
                cause = f"there is no column for the {series.replace('_', ' ')}"
                raise self.sheet.error(cause, f"Head one {' or '.join(names)}.", self.header)
        for column in self.columns.values():
            if headings.count(headings[column]) > 1:
                cause = f"two columns are headed {shown(headings[column])}"
                raise self.sheet.error(cause, "Keep one of them.", self.header, column)

    def _rows_with_figures(self) -> list[int]:
        sheet, figures = self.sheet, [self.columns[series] for series in REQUIRED]
        body = range(self.header + 1, len(sheet.rows))
        rows = [row for row in body if any(sheet.is_number(row, at) for at in figures)]
        for row in rows:
            if any(map(is_number, sheet.rows[row][len(sheet.rows[self.header]) :])):
                cause = "this row has more figures than the header has columns"
                raise sheet.error(cause, "Check its separators and decimal marks.", row)
        return rows

    def country_rows(self, wanted: str | None, usual: str | None) -> tuple[str, list[int]]:
        """A country's name and rows: the one `wanted`, else the only one, else the `usual` one."""
        sheet, rows = self.sheet, self._rows_with_figures()
        option = sheet.dialect.option("country")
        keys = [self.columns[key] for key in ("country", "iso") if key in self.columns]
        if not rows:
            raise sheet.error("no rows follow the header", "Give a row for each year.", self.header)
        if not keys:
            if wanted:
                raise sheet.error("the table has no country column", f"Leave out {option}.")
            return "the country", rows
        names = {row: [sheet.label(row, column) for column in keys] for row in rows}
        for row in rows:
            if not names[row][0]:
                raise sheet.error("the country is blank", "Name it in every row.", row, keys[0])
        countries = {names[row][0]: sheet.text(row, keys[0]) for row in rows}
        choices = [wanted] if wanted else countries if len(countries) == 1 else [usual or "?"]
        asked = {label(name) for choice in choices for name in choice.split("|")}
        found = {names[row][0] for row in rows if asked & set(names[row])}
        if len(found) != 1:
            several = f"the table holds {len(countries)} countries"
            cause = f"there is no one country {shown(wanted)}" if wanted else several
            fix = f"Set {option} to one of {listed(list(countries.values()), 20)}."
            raise sheet.error(cause, fix)
        name = found.pop()
        return countries[name], [row for row in rows if names[row][0] == name]

    def years(self, rows: list[int]) -> list[int]:
        """The year of each row. Each must be whole, and occur once."""
        sheet, column, years = self.sheet, self.columns["year"], {}
        for row in rows:
            digits = re.fullmatch(r"([12])[,. ]?([0-9]{3})年?", sheet.text(row, column))
            year = float(digits[1] + digits[2]) if digits else sheet.number(row, column)
            if year is None or year % 1 or not FIRST_YEAR <= year <= LAST_YEAR:
                cause = f"{shown(sheet.cell(row, column))} is not a year"
                raise sheet.error(cause, "Write it in full, as in 1985.", row, column)
            if year in years:
                cause = f"{year:.0f} occurs twice"
                raise sheet.error(cause, "Keep one row for each country and year.", row, column)
            years[year] = int(year)
        return list(years.values())


def find_layout(sheet: Sheet) -> Layout | None:
    """The first row that heads a year and two more of the required series, if there is one."""
    for header, row in enumerate(sheet.rows[:100]):
        headings = [split_unit(label(cell))[0] for cell in row]
        columns = {
            series: headings.index(present[0])
            for series, names in HEADINGS.items()
            if (present := [name for name in names if name in headings])
        }
        if "year" in columns and len(columns.keys() & REQUIRED) >= 3:
            return Layout(sheet, header, columns)
    return None
