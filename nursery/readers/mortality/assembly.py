"""From the settings to a table for each sex: the source, its younger ages and its improvement."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from nursery.assumed import Assumption, assumed_notices
from nursery.errors import InputError
from nursery.mortality.builtin import NAMES, builtin
from nursery.mortality.surface import Scale, improve, join_ages
from nursery.mortality.table import SEXES, LifeTable, Mortality, Sex
from nursery.readers.mortality.choice import left_out
from nursery.readers.mortality.published import Built, Published, build, find
from nursery.readers.mortality.scales import read_scale
from nursery.readers.mortality.settings import FILE_KEYS, MortalitySettings, for_sex, settings_from
from nursery.readers.mortality.source import Source, open_source
from nursery.readers.mortality.units import UNIT_NAMES
from nursery.readers.mortality.words import UNITS, years_in
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.dialect import Dialect
from nursery.wording import listed, say, sentences

PEOPLE = {"male": say("men"), "female": say("women")}
_READING = ("sheet", "range", "header_rows", "columns", "column", "unit", "encoding", "decimal")


@dataclass(frozen=True)
class Assembled:
    """One sex's table. `published` is None for a built-in one."""

    built: Built
    published: Published | None
    scale: Scale | None = None


@dataclass(frozen=True)
class Assembler:
    """Builds tables from `settings`, opening each file once. Messages spell options by `form`."""

    settings: MortalitySettings
    form: str
    _opened: dict[tuple[str, Dialect], tuple[MortalitySettings, dict[str | None, Source]]] = field(
        default_factory=dict
    )
    _books: dict[Any, Book] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, reason in self.settings.unused().items():
            if getattr(self.settings, key) is not None:
                raise self.needless(key, reason)

    def option(self, key: str) -> str:
        return Dialect(option_form=self.form).option(key)

    def needless(self, key: str, reason: str) -> InputError:
        cause = say("it would have no effect, because {reason}", reason=reason)
        return InputError(cause, say("Leave it out."), place=self.option(key))

    def _reading(self, key: str, known: Sequence[str]) -> tuple[MortalitySettings, str]:
        """The options for a second file, which are the entries of `key`, and their spelling."""
        options = getattr(self.settings, key) or {}
        Dialect(option_form=self.form).check_names(key, options, known)
        form = self.option(key) + (" {key}" if self.form.startswith("--") else ".{key}")
        return settings_from(options, form), form

    def _open(self, name: str, settings: MortalitySettings, form: str, sex: Sex | None) -> Source:
        layout = for_sex(settings.range, sex), settings.header_rows, settings.columns
        dialect = Dialect(settings.encoding, settings.decimal, None, form, *layout)
        _, sources = self._opened.setdefault((name, dialect), (settings, {}))
        if (sheet := for_sex(settings.sheet, sex)) not in sources:
            sources[sheet] = open_source(name, dialect, sheet, self._books)
        return sources[sheet]

    def assumed(self) -> tuple[Assumption, ...]:
        """The record of every file that has been read."""
        records = (left_out([*sources.values()], each) for each, sources in self._opened.values())
        return tuple(dict.fromkeys(entry for record in records for entry in record))

    def published(self, sex: Sex | None) -> Published | None:
        """The file's table for `sex`, before any arithmetic; None for a built-in table."""
        name = for_sex(self.settings.table, sex) or ""
        if name in NAMES:
            return None
        return find(self._open(name, self.settings, self.form, sex), self.settings, sex)

    def assemble(self, sex: Sex | None, published: Published | None, year: int | None) -> Assembled:
        """The table for `sex`, or the period table of `year` in it."""
        settings = self.settings
        if published is None:
            built = self._builtin(for_sex(settings.table, sex) or "", sex)
        else:
            built = self._read(published, sex, settings.base_year or year)
        if settings.younger is not None:
            built = self._with_younger(built, sex)
        scale = None
        if settings.improvement is not None:
            built, scale = self._improved(built, published, sex)
        if year is not None and built.table.generational:
            built = self._in_year(built, year)
        elif year is not None and published is None:
            raise self.needless("year", say("the table is for one period"))
        return Assembled(built, published, scale)

    def _builtin(self, name: str, sex: Sex | None) -> Built:
        if sex is None:
            fix = say("Set {option} to male or female.", option=self.option("sex"))
            raise InputError(say("there are rates for both sexes"), fix, name)
        table = builtin(name).table(sex)
        return Built(table, builtin(name).description, table.last_age)

    def _read(self, published: Published, sex: Sex | None, year: int | None) -> Built:
        """With `year` given, only that year is needed, so a fault in another does no harm."""
        settings, source, years = self.settings, published.source, published.years
        key = "base_year" if settings.base_year else "year"
        only = None
        if year is not None and not years and key == "year":
            stated = {*published.choice.figures, *years_in(published.choice.series.title)}
            if year not in stated:
                raise source.needless(
                    key, say("the table is for one period, and names no {year}", year=year)
                )
        elif year in years and not published.by_birth:
            only = year
            if settings.projection or settings.fit_years:
                needless = "projection" if settings.projection else "fit_years"
                raise self.needless(
                    needless, say("the file's own rates for {year} are used", year=year)
                )
        elif year is not None and years and not published.by_birth:
            projected = year > years[-1] and settings.projection
            if not projected:
                nearest = min(years, key=lambda other: abs(other - year))
                fix = say(
                    "Set {option} to one of them, such as {year}.",
                    option=self.option(key),
                    year=nearest,
                )
                later = say(
                    "Or set {projection} to go beyond them.", projection=source.option("projection")
                )
                raise source.error(
                    say(
                        "there are no rates for {year}; the years run from {first} to {last}",
                        year=year,
                        first=years[0],
                        last=years[-1],
                    ),
                    sentences(fix, later if year > years[-1] else None),
                )
        built = build(published, settings, only)
        unit = published.meaning.unit
        if not settings.unit and unit in UNITS and (e65 := _impossible_e65(built.table, None)):
            raise source.error(
                say(
                    "with the rates read as {unit}, life expectancy at 65 comes to {e65:.1f} years",
                    unit=UNIT_NAMES[unit],
                    e65=e65,
                ),
                sentences(say("Check the column."), source.dialect.choose("unit", *UNITS)),
            )
        stated_sex = published.choice.series.sex
        notices = self._sex_notices(source, "table", stated_sex, sex) + built.notices
        return replace(built, notices=notices)

    def _sex_notices(
        self, source: Source, key: str, stated: str | None, sex: Sex | None
    ) -> tuple[str, ...]:
        """Rates are never used for another sex than their own without a word."""
        if sex is None or stated == sex:
            return ()
        name = Path(source.file).name
        keys = ("table", "sheet", "column", "range") if key == "table" else (key,)
        by_sex = any(isinstance(getattr(self.settings, each), dict) for each in keys)
        if stated in SEXES:
            return (
                say(
                    "{name} is for {stated}, and is used for {people}. In a plan, "
                    'mortality.{key} = {{ male = "...", female = "..." }} gives each sex its own.',
                    name=name,
                    stated=PEOPLE[stated],
                    people=PEOPLE[sex],
                    key=key,
                ),
            )
        return (
            ()
            if by_sex
            else (say("The rates read from {name} are not by sex, and serve for both.", name=name),)
        )

    def _with_younger(self, built: Built, sex: Sex | None) -> Built:
        name = for_sex(self.settings.younger, sex) or ""
        if name in NAMES:
            younger = self._builtin(name, sex)
        else:
            plain, form = self._reading("younger_reading", FILE_KEYS)
            published = find(self._open(name, plain, form, sex), plain, sex)
            younger = build(published, plain)
            told = self._sex_notices(published.source, "younger", published.choice.series.sex, sex)
            built = replace(built, notices=built.notices + told + published.meaning.notices)
        start = built.table.first_age
        if younger.table.first_age >= start:
            raise self.needless(
                "younger", say("it has no ages below {start}, where the table starts", start=start)
            )
        if younger.last_age_read < start - 1:
            cause = say(
                "it ends at age {last_age_read}, and the table starts at {start}",
                last_age_read=younger.last_age_read,
                start=start,
            )
            raise InputError(
                cause, say("Choose one that leaves no gap."), name, self.option("younger")
            )
        basis = say(
            "{basis}; below age {start}, {file}",
            basis=built.basis,
            start=start,
            file=Path(name).name,
        )
        return replace(built, table=join_ages(younger.table, built.table), basis=basis)

    def _improved(
        self, built: Built, published: Published | None, sex: Sex | None
    ) -> tuple[Built, Scale]:
        name, base_year = for_sex(self.settings.improvement, sex) or "", self.settings.base_year
        if base_year is None:
            raise InputError(
                say("improvement has to start from the year of the table's rates"),
                say("Set {option} to that year.", option=self.option("base_year")),
                place=self.option("improvement"),
            )
        stated = published.choice.series.sex if published else None
        sex = sex or next((each for each in SEXES if each == stated), None)
        reading, form = self._reading("improvement_reading", _READING)
        source = self._open(name, reading, form, sex)
        scale, series = read_scale(source, reading, sex)
        notices = self._sex_notices(source, "improvement", series.sex, sex)
        if scale.first_year and scale.first_year > base_year + 1:
            notices += (
                say(
                    "The scale starts in {first_year}; earlier years take its first.",
                    first_year=scale.first_year,
                ),
            )
        if scale.rates.mean() < 0:
            notices += (say("The scale is mostly negative, so mortality worsens under it."),)
        table = improve(built.table, base_year, scale)
        basis = say(
            "{basis}; improved from {base_year} by {file}",
            basis=built.basis,
            base_year=base_year,
            file=Path(name).name,
        )
        return replace(built, table=table, basis=basis, notices=built.notices + notices), scale

    def _in_year(self, built: Built, year: int) -> Built:
        table = built.table
        if year < table.first_year:
            cause = say("the table starts in {first_year}", first_year=table.first_year)
            raise InputError(cause, say("Choose a later year."), place=self.option("year"))
        ages = np.arange(table.first_age, table.last_age + 1)
        period = LifeTable(table.first_age, table.q(ages, np.asarray(year)))
        return replace(
            built,
            table=period,
            basis=say("{basis}; the rates of {year}", basis=built.basis, year=year),
        )


def assemble_mortality(settings: MortalitySettings, sexes: Sequence[Sex]) -> Mortality:
    """A table for each of `sexes`. If only one is asked for, it stands for the other too."""
    assembler = Assembler(settings, "mortality.{key}")
    tables: dict[Sex, LifeTable] = {}
    names, notices = [], []
    lines: list[str] = []
    for sex in sexes:
        published = assembler.published(sex)
        built = assembler.assemble(sex, published, settings.year).built
        tables[sex] = built.table
        names.append(Path(for_sex(settings.table, sex) or "").name)
        lines.append(
            say("{file}: {basis}", file=names[-1], basis=built.basis) if published else built.basis
        )
        notices += [*built.notices, *implausible(built.table, settings.year)]
    if len(set(lines)) > 1:
        lines = [
            say("For {people}, {table}", people=PEOPLE[sex], table=line)
            for sex, line in zip(sexes, lines, strict=True)
        ]
    male, female = (tables.get(sex, tables[sexes[0]]) for sex in SEXES)
    name, description = ", ".join(dict.fromkeys(names)), listed(dict.fromkeys(lines), ";")
    assumed = assembler.assumed()
    told = (*dict.fromkeys(notices), *assumed_notices(assumed))
    return Mortality(male, female, name, description, told, assumed)


def _impossible_e65(table: LifeTable, year: int | None) -> float | None:
    """Life expectancy at 65 if it is beyond that of any population, as after a wrong unit."""
    if table.first_age > 65:
        return None
    expectancy = table.life_expectancy(65, year or table.first_year, cohort=False)
    return None if 6 <= expectancy <= 36 else expectancy


def implausible(table: LifeTable, year: int | None) -> list[str]:
    """A notice of such a life expectancy, where no doubt about the unit is left to refuse."""
    if (expectancy := _impossible_e65(table, year)) is None:
        return []
    return [
        say(
            "Life expectancy at 65 comes to {expectancy:.1f} years. Check the column and unit.",
            expectancy=expectancy,
        )
    ]
