"""Choosing, among the series in a file, the one table that is wanted."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.mortality.table import SEXES, Sex
from nursery.readers.mortality.series import Figure, Series
from nursery.readers.mortality.settings import MortalitySettings
from nursery.readers.mortality.source import Source
from nursery.readers.mortality.words import without_years_and_sex
from nursery.readers.tabular.labels import all_shown, label, shown
from nursery.wording import listed, say, say_count, sentences

DEATH_RATES = ("q", "m", "p", "l", "rate", "L", None)
"""Quantities that give death rates, the most direct first."""
IMPROVEMENTS = ("improvement", "rate", None)
_ADULT_AGE = 40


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
    # A block for children, printed beside the tables for adults, is no choice for a pension.
    adult = {series.family for series in found if series.last_age >= _ADULT_AGE}
    found = [series for series in found if series.family in adult] or found
    if column is None and (adrift := [series for series in found if series.adrift]):
        raise source.unclear(
            say("it is unclear which columns the headings of sex or year stand over"),
            say(
                "Put each in the first of its columns, or set {column} to the number of one: "
                "{value}.",
                column=source.option("column"),
                value=_options([series for series in usable if series.sheet == adrift[0].sheet]),
            ),
        )
    best = min(quantities.index(series.quantity) for series in found)
    found = [series for series in found if series.quantity == quantities[best]]
    families = {(re.sub("[0-9 ]", "", without_years_and_sex(s.sheet)), s.family) for s in found}
    if len(families) > 1:
        raise _ambiguous(source, found)
    choice = _gather(source, found)
    source.used.update(dict.fromkeys(found))
    return choice


def left_out(sources: Sequence[Source], settings: MortalitySettings) -> Iterator[Assumption]:
    """The record of one file: what was assumed, and each sheet and column that was not read.

    A column is a warning if it could have served for the one that was read, and so is its sheet.
    """
    used = [series for source in sources for series in source.used]
    places = {(series.sheet, series.position, series.heading) for series in used}
    rest = [
        s for each in sources for s in each.series if (s.sheet, s.position, s.heading) not in places
    ]
    sexes, kinds = {None, *(s.sex for s in used)}, {None, "rate", *(s.quantity for s in used)}
    rivals = {series for series in rest if series.sex in sexes and series.quantity in kinds}
    sheets, source = dict.fromkeys(series.sheet for series in used), sources[0]
    if source.book:
        known = {series.sheet for series in rest} - {series.sheet for series in rivals}
        yield from source.book.assumed(
            sheets, bool(settings.sheet) or {*sheets, *known} >= {*source.book.names}
        )
    for what, minor in (
        (say("Columns left out that could hold rates"), False),
        (say("Columns left out"), True),
    ):
        names = [s.name for s in rest if s.sheet in sheets and (s in rivals) != minor]
        if names:
            told = minor or bool(settings.column)
            source.assume(what, all_shown(dict.fromkeys(names)), "column", told)
    yield from dict.fromkeys(entry for each in sources for entry in each.record)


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
        fix = say(
            "Set {column} to one of {series}.",
            column=source.option("column"),
            series=_options(source.series),
        )
        raise source.error(say("there is no column {column}", column=shown(column)), fix)
    return found


def _of_sex(source: Source, found: list[Series], sex: Sex | None) -> list[Series]:
    stated = {series.sex for series in found}
    if sex is None:
        if len(stated - {None}) > 1:
            cause = say("the file has rates for more than one sex")
            raise source.error(cause, say("Set {sex} to male or female.", sex=source.option("sex")))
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
                raise source.unclear(
                    say(
                        "age {age} comes twice with different rates (also at {place})",
                        age=figure.age,
                        place=earlier.place,
                    ),
                    "",
                    figure.place,
                )
    if None in table and len(table) > 1:
        raise _ambiguous(source, parts)
    return Choice(parts, table, years)


def _options(found: list[Series]) -> str:
    options = list(
        dict.fromkeys(f"{s.position} ({s.heading[:80]})".removesuffix(" ()") for s in found)
    )
    if len({series.position for series in found}) < len(options):
        options = list(dict.fromkeys(repr(series.heading[:120]) for series in found))
    return listed(options)


def _ambiguous(source: Source, found: list[Series]) -> InputError:
    sheets = list(dict.fromkeys(series.sheet for series in found))
    if len(sheets) > 1:
        fix = say(
            "Set {sheet} to one of {sheets}.",
            sheet=source.option("sheet"),
            sheets=all_shown(sheets),
        )
        return source.error(say("several sheets could hold the rates"), fix)
    if blocks := found[0].short_years:
        cause = say_count(
            "the rows look like two-digit years, with ages across",
            "the rows look like two-digit years, in {count} blocks, with ages across",
            blocks,
        )
        fix = say(
            "Give the cells of one block with {range}, and name its years with {setting}. If the "
            "rows are ages after all, set {column}.",
            range=source.option("range"),
            setting=source.dialect.setting("columns", {"year": "A"}),
            column=source.option("column"),
        )
        return source.error(cause, fix)
    fix = say(
        "Set {column} to the number, or to words from the heading, of one: {found}.",
        column=source.option("column"),
        found=_options(found),
    )
    return source.unclear(say("several columns could hold the rates"), fix)


def _wrong_kind(
    source: Source, found: list[Series], quantities: Sequence[str | None]
) -> InputError:
    if "improvement" in quantities:
        return source.error(
            say("this is no improvement scale"), say("Give a scale of yearly improvement.")
        )
    if any(series.quantity == "improvement" for series in found):
        return improvement_refused(source, say("this is an improvement scale, not death rates"))
    return source.unclear(
        say("no column holds death rates or survivors; there are {found}", found=_options(found)),
        say(
            "If one does, name it with {column} and say what it holds with {quantity}.",
            column=source.option("column"),
            quantity=source.option("quantity"),
        ),
    )


def improvement_refused(source: Source, cause: str, otherwise: str = "") -> InputError:
    fix = say(
        "Give a table of death rates, and apply a scale to it with {improvement} and {base_year}.",
        improvement=source.option("improvement"),
        base_year=source.option("base_year"),
    )
    return source.error(cause, sentences(fix, otherwise))
