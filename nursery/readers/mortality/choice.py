"""Choosing, among the series in a file, the one table that is wanted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from nursery.errors import InputError
from nursery.mortality.table import SEXES, Sex
from nursery.readers.mortality.series import Figure, Series
from nursery.readers.mortality.source import Source
from nursery.readers.mortality.words import without_years_and_sex
from nursery.readers.tabular.labels import label, listed, shown

DEATH_RATES = ("q", "m", "p", "l", "rate", "L", None)
"""Quantities that give death rates, the most direct first."""
IMPROVEMENTS = ("improvement", "rate", None)


@dataclass(frozen=True)
class Choice:
    """The series that make up one table, their figures by year and age, and each one's years."""

    parts: list[Series]
    figures: dict[int | None, dict[int, Figure]]
    years: dict[Series, set[int | None]]

    @property
    def series(self) -> Series:
        return self.parts[0]


def choose(
    source: Source, sex: Sex | None, column: str | None, quantities: Sequence[str | None]
) -> Choice:
    """The table for `sex`. A file for one sex only gives its table, whichever sex that is."""
    found = source.series if column is None else _named(source, column)
    usable = [series for series in found if series.quantity in quantities]
    if not usable:
        raise _wrong_kind(source, found, quantities)
    found = _of_sex(source, usable, sex)
    if column is None and (adrift := [series for series in found if series.adrift]):
        raise source.error(
            "it is unclear which columns the headings of sex or year stand over",
            "Put each in the first of its columns, or set {column} to the number of one: "
            f"{_options([series for series in usable if series.sheet == adrift[0].sheet])}.",
        )
    best = min(quantities.index(series.quantity) for series in found)
    found = [series for series in found if series.quantity == quantities[best]]
    families = {(re.sub("[0-9 ]", "", without_years_and_sex(s.sheet)), s.family) for s in found}
    if len(families) > 1:
        raise _ambiguous(source, found)
    return _gather(source, found)


def _named(source: Source, column: str) -> list[Series]:
    """By whole heading, else by position, else by words of the heading."""
    wanted = label(column)
    terms = [
        re.compile(rf"(?<![a-z0-9]){re.escape(term)}(?![a-z0-9])") for term in wanted.split(", ")
    ]
    found = (
        [s for s in source.series if s.heading == column]
        or [s for s in source.series if label(s.heading) == wanted]
        or [s for s in source.series if str(s.position) == wanted]
        or [s for s in source.series if all(term.search(label(s.heading)) for term in terms)]
    )
    if not found:
        fix = f"Set {{column}} to one of {_options(source.series)}."
        raise source.error(f"there is no column {shown(column)}", fix)
    return found


def _of_sex(source: Source, found: list[Series], sex: Sex | None) -> list[Series]:
    stated = {series.sex for series in found}
    if sex is None:
        if len(stated - {None}) > 1:
            cause = "the file has rates for more than one sex"
            raise source.error(cause, "Set {sex} to male or female.")
        return found
    if sex not in stated:
        return [series for series in found if series.sex not in SEXES] or found
    own = [series for series in found if series.sex == sex]
    # A column of the same kind under no sex suggests headings that are not over their columns.
    kinds = {(series.sheet, series.family, series.quantity) for series in own if series.quantity}
    return own + [s for s in found if s.sex is None and (s.sheet, s.family, s.quantity) in kinds]


def _gather(source: Source, parts: list[Series]) -> Choice:
    table: dict[int | None, dict[int, Figure]] = {}
    owners: dict[tuple[int | None, int], Series] = {}
    years: dict[Series, set[int | None]] = {series: set() for series in parts}
    for series in parts:
        for figure in series.figures():
            years[series].add(figure.year)
            earlier = table.setdefault(figure.year, {}).setdefault(figure.age, figure)
            owner = owners.setdefault((figure.year, figure.age), series)
            if earlier.value != figure.value:
                if (owner.sheet, owner.position) != (series.sheet, series.position):
                    raise _ambiguous(source, parts)
                raise source.error(
                    f"age {figure.age} comes twice with different rates (also at {earlier.place})",
                    "Remove one, or add a column that gives each row's sex or year.",
                    figure.place,
                )
    if None in table and len(table) > 1:
        raise _ambiguous(source, parts)
    return Choice(parts, table, years)


def _options(found: list[Series]) -> str:
    options = list(dict.fromkeys(f"{s.position} ({s.heading[:80] or 'no heading'})" for s in found))
    if len({series.position for series in found}) < len(options):
        options = list(dict.fromkeys(repr(series.heading[:120]) for series in found))
    more = f" and {len(options) - 12} more" if len(options) > 12 else ""
    return ", ".join(options[:12]) + more


def _ambiguous(source: Source, found: list[Series]) -> InputError:
    sheets = list(dict.fromkeys(series.sheet for series in found))
    if len(sheets) > 1:
        fix = f"Set {{sheet}} to one of {listed(sheets)}."
        return source.error("several sheets could hold the rates", fix)
    fix = f"Set {{column}} to the number, or to words from the heading, of one: {_options(found)}."
    return source.error("several columns could hold the rates", fix)


def _wrong_kind(
    source: Source, found: list[Series], quantities: Sequence[str | None]
) -> InputError:
    if "improvement" in quantities:
        return source.error("this is no improvement scale", "Give a scale for {improvement}.")
    if any(series.quantity == "improvement" for series in found):
        return improvement_refused(source, "this is an improvement scale, not death rates")
    return source.error(
        f"no column holds death rates or survivors; there are {_options(found)}",
        "If one does, name it with {column} and say what it holds with {quantity}.",
    )


def improvement_refused(source: Source, cause: str, otherwise: str = "") -> InputError:
    fix = "Give a table of death rates, and apply a scale to it with {improvement} and {base_year}."
    return source.error(cause, f"{fix} {otherwise}".strip())
