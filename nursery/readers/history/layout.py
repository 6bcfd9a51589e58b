"""Finding a history's columns by their headings, and one country's rows."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from nursery.market.history import SERIES_NAMES
from nursery.readers.tabular.headings import Headings, find_headings
from nursery.readers.tabular.labels import all_shown, label, shown, squeezed
from nursery.readers.tabular.numbers import has_per_cent_sign, is_number
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import listed, say, sentences

HEADINGS = {
    "year": ("year", "年", "西暦", "年度"),
    "iso": ("iso", "iso3", "country code"),
    "country": ("country", "国"),
    "prices": ("cpi", "price index", "消費者物価指数"),
    "inflation": ("inflation", "inflation rate", "物価上昇率", "インフレ率"),
    "wage_growth": (),
    "wages": ("wage", "wages", "wage index", "賃金指数"),
    "equity": ("eq tr", "equity return", "株式収益率"),
    "bonds": ("bond tr", "bond return", "債券収益率"),
    "short_rate": ("bill rate", "stir", "short rate", "短期金利"),
    "long_yield": ("ltrate", "long yield", "long rate", "bond rate", "長期金利"),
    "interpolated": ("eq tr interp",),
}
"""The headings that each series can go by, the preferred one first."""

REQUIRED = ("year", "prices", "equity", "short_rate", "long_yield")
EXAMPLE = ("year", "inflation", "equity", "short_rate", "long_yield")
_NAMES = SERIES_NAMES | {"year": say("year"), "prices": say("prices")}
_SERIES = {squeezed(name): series for series, names in HEADINGS.items() for name in names}
_PER_CENT = re.compile(r"\s*[(\[]?(%|per ?cent)[)\]]?$")
_LOGARITHM = re.compile(
    r"(?<![a-z])(?:logs?|ln|logarithm(?:s|ic)?|continuous(?:ly)?|cont\.? comp[a-z]*)(?![a-z])"
    r"(?![- ]?(?:normal|time))|対数(?!正規)|連続複利"
)


def split_unit(heading: str) -> tuple[str, bool]:
    """A heading without a closing "(%)", and whether it had one."""
    bare = _PER_CENT.sub("", heading)
    return bare, bare != heading


def says_per_cent(heading: str) -> bool:
    return re.search(r"(?<![0-9])%|%$|per ?cent", label(heading)) is not None


def check_compounding(headings: Headings, columns: Mapping[str, int], notes: Iterable[int]) -> None:
    """Refuse `columns` that are headed as logarithms, unless the user named them.

    Those, and titles or rows of `notes` that speak of logarithms, go into the record.
    """
    sheet, effective = headings.sheet, say("annual effective, and not continuous")
    for name, at in columns.items():
        if not _LOGARITHM.search(label(headings.text(at))):
            continue
        if name not in (sheet.dialect.columns or ()):
            cause = say("{heading} holds logarithms or continuous rates", heading=headings.name(at))
            fix = say(
                "Convert each rate x to exp(x) - 1, and correct the heading. If the figures need "
                "no conversion, set {setting}.",
                setting=sheet.dialect.setting("columns", {name: headings.text(at)}),
            )
            raise sheet.error(cause, fix, headings.row, at)
        what = say("Compounding of {heading}", heading=headings.name(at))
        sheet.assume(what, effective, "columns")
    rows = (row for row in (*range(headings.row), *notes) if row < len(sheet.rows))
    if any(map(_LOGARITHM.search, (*sheet.above, *map(sheet.line, rows)))):
        what = say("Compounding, though a title or a note speaks of logarithms")
        sheet.assume(what, effective, "columns")


def _series(heading: str) -> str | None:
    return _SERIES.get(squeezed(split_unit(label(heading))[0]))


@dataclass(frozen=True)
class Layout:
    """The headings, and each series' column."""

    headings: Headings
    columns: dict[str, int]

    @property
    def sheet(self) -> Sheet:
        return self.headings.sheet

    def heading(self, series: str) -> str:
        """The name by which a series was known, without its unit."""
        return _known_as(self.headings, series, self.columns[series])

    def _rows_with_figures(self) -> list[int]:
        sheet, top = self.sheet, self.headings.rows
        figures = [at for series, at in self.columns.items() if series in (*REQUIRED, "inflation")]
        body = range(top.stop, len(sheet.rows))
        rows = [row for row in body if any(sheet.is_figure(row, at) for at in figures)]
        width = max((len(sheet.rows[row]) for row in top), default=sheet.width)
        for row in rows:
            if any(map(is_number, sheet.rows[row][width:])):
                cause = say("this row has more figures than the header has columns")
                raise sheet.error(cause, say("Check its separators and decimal marks."), row)
        sheet.leave_out_rows(set(body) - set(rows))
        return rows

    def country_rows(self, wanted: str | None, usual: str | None) -> tuple[str, list[int]]:
        """A country's name and rows: the one `wanted`, else the only one, else the `usual` one."""
        sheet, rows = self.sheet, self._rows_with_figures()
        option = sheet.dialect.option("country")
        keys = [self.columns[key] for key in ("country", "iso") if key in self.columns]
        if not rows:
            raise sheet.error(
                say("no rows follow the header"), sheet.dialect.way_in(*EXAMPLE), self.headings.row
            )
        if not keys:
            if wanted:
                raise sheet.error(
                    say("the table has no country column"), sheet.dialect.leave_out("country")
                )
            return say("the country"), rows
        names = {row: [sheet.label(row, column) for column in keys] for row in rows}
        for row in rows:
            if not names[row][0]:
                raise sheet.error(
                    say("the country is blank"), say("Name it in every row."), row, keys[0]
                )
        countries = {names[row][0]: sheet.text(row, keys[0]) for row in rows}
        sought = [wanted] if wanted else countries if len(countries) == 1 else [usual or "?"]
        asked = {label(name) for choice in sought for name in choice.split("|")}
        found = {names[row][0] for row in rows if asked & set(names[row])}
        if len(found) != 1:
            several = say("the table holds {number} countries", number=len(countries))
            cause = (
                say("there is no one country {wanted}", wanted=shown(wanted)) if wanted else several
            )
            choices = all_shown(countries.values())
            fix = say("Set {option} to one of {choices}.", option=option, choices=choices)
            raise sheet.error(cause, fix)
        name = found.pop()
        if len(countries) > 1 and not wanted:
            value = say("{country}, of {number}", country=countries[name], number=len(countries))
            sheet.assume(say("Country"), value, "country", minor=True)
        return countries[name], [row for row in rows if names[row][0] == name]

    def years(self, rows: list[int]) -> list[int]:
        """The year of each row. Each must occur once."""
        sheet, column, seen = self.sheet, self.columns["year"], set()
        years = sheet.years(rows, column, self.headings.text(column))
        for row, year in zip(rows, years, strict=True):
            if year in seen:
                cause = say("{year} occurs twice", year=year)
                raise sheet.error(
                    cause, say("Keep one row for each country and year."), row, column
                )
            seen.add(year)
        return years


def _known_as(headings: Headings, series: str, column: int) -> str:
    names = [split_unit(label(name))[0] for name in headings.names(column)] or [series]
    return next((name for name in names if _series(name) == series), names[0])


def _holds_rates(headings: Headings, column: int) -> bool:
    """Whether a column's own heading or its cells say per cent, as those of no index do."""
    cells = (headings.sheet.cell(row, column) for row in range(len(headings.sheet.rows)))
    return any(map(says_per_cent, headings.own[column])) or any(map(has_per_cent_sign, cells))


def _required(found: Collection[str]) -> set[str]:
    """Those of the `REQUIRED` series that are there. Inflation will do for prices."""
    return {*found, *(["prices"] if "inflation" in found else [])} & set(REQUIRED)


def find_history(sheet: Sheet) -> Headings | None:
    """The headings that name a year and two more of the required series, if there are any."""
    return find_headings(
        sheet,
        _series,
        lambda found: len(_required(found)) == len(REQUIRED),
        lambda found: "year" in found and len(_required(found)) >= 3,
    )


def read_layout(headings: Headings) -> Layout:
    """Each series' preferred column. Refuses headings that lack a series, or name one twice."""
    sheet, found = headings.sheet, dict(headings.found)
    dialect, named = sheet.dialect, sheet.dialect.columns or {}
    headings.check_named()
    for index, rate in (("prices", "inflation"), ("wages", "wage_growth")):
        rates = [at for at in found.get(index, ()) if _holds_rates(headings, at)]
        if rates and index not in named:
            found[index] = [at for at in found[index] if at not in rates]
            found = {rate: rates} | {series: own for series, own in found.items() if own}
            if index not in found and found[rate] == rates:
                what = say("Meaning of {heading}", heading=headings.name(rates[0]))
                sheet.assume(what, say("yearly growth, and not an index"), "columns")
        if index in found and rate in found:
            del found[index if rate in named and index not in named else rate]
    for series in REQUIRED:
        if series not in _required(found) and (series, named.get(series)) != ("long_yield", ""):
            names = [name.replace(" ", "_") for name in HEADINGS[series] if name.isascii()]
            none = say(
                "With none at all, {setting} takes the short rate for it.",
                setting=dialect.setting("columns", {"long_yield": ""}),
            )
            fix = say("Head one {names}.", names=listed(names, "or"))
            fix = sentences(fix, dialect.way_in(*EXAMPLE), none if series == "long_yield" else None)
            raise sheet.error(
                say("there is no column for {series}", series=_NAMES[series]), fix, headings.row
            )
    for series, columns in found.items():
        order = [squeezed(name) for name in HEADINGS[series]]
        known = [squeezed(_known_as(headings, series, at)) for at in columns]
        best = next((name for name in order if name in known), known[0])
        found[series] = [at for at, name in zip(columns, known, strict=True) if name == best]
    chosen = replace(headings, found=found)
    layout = Layout(headings, {series: chosen.only(series) for series in found})
    for series, at in layout.columns.items():
        if series not in named and re.search(r"\breal\b|実質", label(headings.text(at))):
            cause = say("{heading} is real, and a history is nominal", heading=headings.name(at))
            raise sheet.error(cause, dialect.way_in(*EXAMPLE), headings.row, at)
    check_compounding(headings, layout.columns, ())
    headings.leave_out_others(layout.columns.values(), minor=True)
    return layout
