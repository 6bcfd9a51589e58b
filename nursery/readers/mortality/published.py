"""One sex's life table from a file: closed at the oldest ages, and carried past the last year."""

from dataclasses import dataclass, replace

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.mortality.closure import CLOSING_AGE, FITTED_AGES, close
from nursery.mortality.lee_carter import FEWEST_YEARS, WINDOW, LeeCarter, fit_lee_carter
from nursery.mortality.surface import fill_years, join_years
from nursery.mortality.table import MAX_AGE, LifeTable, Sex, central_rate
from nursery.readers.mortality.choice import DEATH_RATES, Choice, choose
from nursery.readers.mortality.rates import Column, Meaning, check_shape, column, meaning, no_rate
from nursery.readers.mortality.settings import MortalitySettings, for_sex
from nursery.readers.mortality.source import Source
from nursery.readers.mortality.words import UNITS
from nursery.readers.tabular.labels import runs
from nursery.wording import say

PROJECTION_YEAR = 2040
"""A file that reaches this year is a projection already. Any other is a history."""
_COMPLETE_COHORT_AGE = 80


@dataclass(frozen=True)
class Published:
    """The table chosen in a file. `years` is empty if it is for one period."""

    source: Source
    choice: Choice
    meaning: Meaning
    years: list[int]
    by_birth: bool

    @property
    def is_history(self) -> bool:
        return bool(self.years) and not self.by_birth and self.years[-1] < PROJECTION_YEAR


@dataclass(frozen=True)
class Built:
    """A life table, the `basis` of its years in a few words, and the last age that was read."""

    table: LifeTable
    basis: str
    last_age_read: int
    notices: tuple[str, ...] = ()
    model: LeeCarter | None = None


def find(source: Source, settings: MortalitySettings, sex: Sex | None) -> Published:
    """Choose the table for `sex` and settle what its figures and its years mean."""
    named = for_sex(settings.column, sex)
    quantities: tuple[str | None, ...] = DEATH_RATES
    if settings.quantity:
        rest = [quantity for quantity in DEATH_RATES if quantity != settings.quantity]
        quantities = (settings.quantity, *rest, *(["other"] if named or settings.columns else []))
    choice = choose(source, sex, named, quantities)
    years = sorted(
        year
        for year, ages in choice.figures.items()
        if year is not None and any(f.value is not None or f.fault for f in ages.values())
    )
    basis = settings.year_basis or choice.series.year_basis
    if len(years) < 2:
        years = []
        for key in ("year_basis", "projection", "fit_years"):
            if getattr(settings, key) is not None:
                raise source.needless(key, say("the table is for one period"))
    elif basis is None:
        cause = say(
            "the file speaks of cohorts, so its years may be calendar years or years of birth"
        )
        raise source.error(
            cause,
            say("Set {year_basis} to calendar or birth.", year_basis=source.option("year_basis")),
        )
    elif basis == "calendar" and not settings.year_basis:
        source.assume(say("Years"), say("calendar years, not years of birth"), "year_basis", True)
    if settings.select_age is not None and not choice.series.select:
        raise source.needless("select_age", say("the table has no select rates"))
    by_birth = bool(years) and basis == "birth"
    return Published(source, choice, meaning(source, choice, settings), years, by_birth)


def build(published: Published, settings: MortalitySettings, only: int | None = None) -> Built:
    """The life table of all the file's years and their projection, or of the year `only`."""
    source, notices = published.source, list(published.meaning.notices)
    columns = {
        year or 0: rates
        for year in (published.choice.figures if only is None else [only])
        if (rates := column(source, published.choice.figures[year], published.meaning))
    }
    columns = dict(sorted(columns.items()))
    if published.choice.series.select:
        columns = {y: _selected(published, c, settings, notices) for y, c in columns.items()}
    if published.by_birth:
        columns = _complete_cohorts(columns, notices)
    start = min(rates.first_age for rates in columns.values())
    if any(age < start for ages in published.choice.figures.values() for age in ages):
        notices.append(
            say(
                "The rates start at age {start}; the cells for younger ages are empty.", start=start
            )
        )
    if not settings.quantity:
        check_shape(source, max(columns.values(), key=lambda rates: len(rates.q)))
    first_age, q = _closed(published, columns, notices)
    last_age = max(rates.last_age for rates in columns.values())
    if len(columns) == 1:
        year = next(iter(columns))
        basis = say("one period, {year}", year=year) if year else say("one period")
        return Built(LifeTable(first_age, q), basis, last_age, tuple(notices))

    years = np.array(list(columns))
    if (np.diff(years) > 1).any():
        gap = years[np.argmax(np.diff(years) > 1)] + 1
        notices.append(
            say("Years that the file lacks, from {gap} on, are interpolated in log q.", gap=gap)
        )
    ages = first_age + np.arange(len(q))[:, None]
    table = fill_years(first_age, q, years + ages * published.by_birth)
    span = f"{years[0]}-{years[-1]}"
    basis = say("born {span}", span=span) if published.by_birth else say("years {span}", span=span)
    built = Built(table, basis, last_age, tuple(notices))
    return _projected(published, settings, built, list(columns.values()))


def _selected(
    published: Published, ultimate: Column, settings: MortalitySettings, notices: list[str]
) -> Column:
    source, select, age = published.source, published.choice.series.select, settings.select_age
    if age is None:
        source.assume(
            say("Select rates"), say("left out, and the ultimate rates used"), "select_age"
        )
        return ultimate
    if published.choice.series.select_unclear:
        raise source.error(
            say("the select rates may be listed by attained age or by age at selection"),
            say(
                "Leave out {select_age} to use the ultimate rates. Or, in a copy of the "
                "file, add to the select table's description q[x-t]+t for the first or "
                "q[x]+t for the second.",
                select_age=source.option("select_age"),
            ),
        )
    if (age, 0) not in select:
        raise source.error(
            say("there is no select rate at age {age}", age=age),
            say("Change {option}.", option=source.option("select_age")),
        )
    rates = dict(enumerate(ultimate.q, ultimate.first_age))
    divisor = UNITS.get(published.meaning.unit, 1)
    rates |= {age + since: q / divisor for (at, since), q in select.items() if at == age}
    ages = range(min(rates), min(max(rates) + 1, MAX_AGE))
    if not all(0 <= rates.get(each, -1) <= 1 for each in ages):
        cause = say(
            "the select rates from age {age} do not run on into the ultimate rates", age=age
        )
        raise source.error(
            cause,
            say(
                "Change {select_age}, or correct the table.", select_age=source.option("select_age")
            ),
        )
    if (age, 1) in select and (age, 2) not in select:
        # Some two-year tables are listed by attained age, and nothing in their files says so.
        notices.append(
            say(
                "q[{age}]+1 is taken to be {select:g}. Check it against the printed table: "
                "some list select rates by attained age.",
                age=age,
                select=select[age, 1],
            )
        )
    return Column(ages[0], np.array([rates[each] for each in ages]))


def _complete_cohorts(columns: dict[int, Column], notices: list[str]) -> dict[int, Column]:
    kept = {year: c for year, c in columns.items() if c.last_age >= _COMPLETE_COHORT_AGE}
    if kept and len(kept) < len(columns):
        notices.append(
            say(
                "The cohorts whose rates end before age {age} are left out: {years}.",
                age=_COMPLETE_COHORT_AGE,
                years=runs(columns.keys() - kept.keys()),
            )
        )
    return kept or columns


def _closed(
    published: Published, columns: dict[int, Column], notices: list[str]
) -> tuple[int, FloatArray]:
    """The first age, and q of shape (ages, years) ending in 1; NaN before a cohort's first age."""
    first_age = min(rates.first_age for rates in columns.values())
    closed = []
    for year, rates in columns.items():
        if rates.first_age > first_age and not published.by_birth:
            raise published.source.error(no_rate(first_age, year), say("Fill it in."))
        try:
            q = close(rates.first_age, rates.q[:, None])[:, 0]
        except InputError as error:
            raise error.within(
                published.source.file, say("year {year}", year=year) if year else None
            ) from None
        closed.append([*[np.nan] * (rates.first_age - first_age), *q])
    height = max(map(len, closed))
    padded = np.array([q + [1.0] * (height - len(q)) for q in closed]).T
    last = list(columns.values())[-1]
    if early := sorted({rates.last_age for rates in columns.values() if rates.q[-1] < 1}):
        ages = (
            str(early[0])
            if len(early) == 1
            else say("{first} to {last}", first=early[0], last=early[-1])
        )
        if early[0] >= CLOSING_AGE - 1:
            notices.append(
                say(
                    "The rates end at age {ages}. All who are left die in the next year.", ages=ages
                )
            )
            return first_age, padded
        notices.append(
            say(
                "The rates end at age {ages} with people still alive. Kannisto's law, fitted "
                "to the last {fitted_ages} ages, continues them; nobody outlives age "
                "{closing_age}.",
                ages=ages,
                fitted_ages=FITTED_AGES,
                closing_age=max(CLOSING_AGE, first_age + height - 1),
            )
        )
    elif (alive := np.prod(1 - last.q[max(65 - last.first_age, 0) : -1])) > 0.02:
        notices.append(
            say(
                "The file sets q to 1 at age {last_age}, which {alive:.0%} of pensioners "
                "reach. If that row stands for all later ages, remove it and the table will "
                "be extended.",
                last_age=last.last_age,
                alive=alive,
            )
        )
    return first_age, padded


def _projected(
    published: Published, settings: MortalitySettings, built: Built, columns: list[Column]
) -> Built:
    source, table, last_year = published.source, built.table, published.years[-1]
    later = (
        say("Mortality of those born after {year}", year=last_year)
        if published.by_birth
        else say("Mortality after {year}", year=last_year)
    )
    fits = published.is_history and len(columns) >= FEWEST_YEARS
    if (settings.projection or ("lee-carter" if fits else "period")) == "period":
        if settings.fit_years:
            raise source.needless("fit_years", say("no trend is fitted to this table"))
        if not settings.projection:
            held = say("it stops improving, as the file ends there")
            source.assume(later, held, "projection")
        return replace(built, basis=say("{basis}, then level", basis=built.basis))
    if published.by_birth:
        raise source.needless(
            "projection", say("a trend is fitted to calendar years, not to cohorts")
        )
    if (settings.fit_years or 0) > table.rates.shape[1]:
        raise source.error(
            say("the file spans {number} years", number=table.rates.shape[1]),
            say("Lower {option}.", option=source.option("fit_years")),
        )
    window = settings.fit_years or WINDOW
    oldest = int(np.median([rates.last_age - (rates.q[-1] == 1) for rates in columns[-window:]]))
    q = table.rates[: oldest - table.first_age + 1]
    try:
        model = fit_lee_carter(
            table.first_age, table.first_year, np.where(q < 1, central_rate(q), np.nan), window
        )
        table = join_years(table, model.table())
    except InputError as error:
        raise error.within(source.file) from None
    start = last_year - model.window + 1
    told = []
    if not settings.projection:
        trend = say("a Lee-Carter model fitted to {first}-{last}", first=start, last=last_year)
        source.assume(later, trend, "projection")
    if sum(year >= start for year in published.years) < model.window:
        told.append(say("Interpolated years are smooth, so the trend risk is understated."))
    if zeros := int((q[:, -model.window :] == 0).sum()):
        told.append(
            say(
                "{zeros} rates of zero have no logarithm and are left out of the trend.",
                zeros=zeros,
            )
        )
    basis = say(
        "{basis}, then Lee-Carter fitted to {start}-{last_year}",
        basis=built.basis,
        start=start,
        last_year=last_year,
    )
    return Built(table, basis, built.last_age_read, (*built.notices, *told), model)
