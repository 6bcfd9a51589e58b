"""A census file, from its name to its cohorts."""

from collections.abc import Mapping, Sequence
from os import PathLike

import numpy as np

from nursery.errors import InputError
from nursery.readers.census.cohorts import SEXES, Census
from nursery.readers.census.extract import Choices, read_extract
from nursery.readers.census.header import AMOUNTS, ROLES, Header, find_header, read_header
from nursery.readers.tabular.book import Book, open_book
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import label, listed, shown
from nursery.readers.tabular.sheet import Sheet


def read_census(
    path: str | PathLike[str],
    *,
    valuation_year: int,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    scale: Mapping[str, float] | None = None,
    amounts: str | None = None,
    sex: str | None = None,
    sex_codes: Mapping[str, str | int] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Census:
    """Read a census in CSV or Excel, one row a member or a group, into cohorts.

    A birth date gives the age reached in `valuation_year`, since a cohort is a year of birth.
    The other arguments are the plan's `census_` keys, which `CensusOptions` describes.
    """
    dialect = Dialect(encoding, decimal, date_order, "census_{key}")
    choices = Choices(valuation_year, columns or {}, scale or {}, amounts, sex, sex_codes)
    _check_choices(choices, dialect)
    book = open_book(path, dialect)
    tables = _find_tables(book, [sheet] if isinstance(sheet, str) else sheet, choices.columns)
    _check_all_used(book, [header for _, header in tables], choices)
    extracts = [read_extract(table, header, choices) for table, header in tables]
    total = {
        name: np.sum([extract.cohorts[name] for extract in extracts], axis=0)
        for name in extracts[0].cohorts
    }
    actives, salaries, balances = total["actives"], total["salary"], total["balance"]
    pensioners, pensions = total["pensioners"], total["pension"]
    if not actives.any() and not pensioners.any():
        raise InputError("the census counts nobody", "Check the headcounts and statuses.", path)
    rows = sum(extract.rows for extract in extracts)
    description = (
        f"{book.description}; {'; '.join(extract.description for extract in extracts)}. "
        f"Rows: {rows:,}. Active members: {actives.sum():,.0f}, with salaries of "
        f"{salaries.sum():,.0f} a year and balances of {balances.sum():,.0f}. "
        f"Pensioners: {pensioners.sum():,.0f}, with pensions of {pensions.sum():,.0f} a year."
    )
    notices = tuple(dict.fromkeys(notice for extract in extracts for notice in extract.notices))
    return Census(
        actives,
        salaries,
        balances,
        pensioners,
        pensions,
        total["deferred"],
        total["deferred_balance"],
        rows,
        description,
        notices,
    )


def _check_choices(choices: Choices, dialect: Dialect) -> None:
    for key, given, known in (
        ("columns", choices.columns, ROLES),
        ("scale", choices.scale, AMOUNTS),
        ("sex_codes", choices.sex_codes or (), SEXES),
        ("sex", [choices.sex] if choices.sex else (), SEXES),
        ("amounts", [choices.amounts] if choices.amounts else (), ("average", "total")),
    ):
        for name in given:
            if name not in known:
                fix = f"Use {listed(known)}."
                raise InputError(f"{shown(name)} is unknown", fix, place=dialect.option(key))
    if not all(isinstance(f, int | float) and 0 < f <= 1e12 for f in choices.scale.values()):
        raise dialect.error("scale", "a scale is out of range", "numbers above 0, up to 1e12")
    if choices.sex_codes and len({label(str(code)) for code in choices.sex_codes.values()}) != 2:
        raise dialect.error("sex_codes", "each sex needs its own code", "{ male = 1, female = 0 }")


def _find_tables(
    book: Book, wanted: Sequence[str] | None, named: Mapping[str, str]
) -> list[tuple[Sheet, Header]]:
    names = dict.fromkeys(book.select(name)[0] for name in wanted) if wanted else book.names
    sheets = [book.head(name) for name in names]
    rows = [find_header(sheet, named) for sheet in sheets]
    found = [(sheet, row) for sheet, row in zip(sheets, rows, strict=True) if row is not None]
    if not found or (wanted and len(found) < len(sheets)):
        raise InputError(
            "no header row names an age or birth date with a sex, salary, balance or pension",
            f'Add one, or name the columns: {book.dialect.option("columns")} = {{ age = "..." }}.',
            book.file,
            sheets[rows.index(None)].place() if wanted else None,
        )
    if len(found) > 1 and not wanted:
        cause = f"the sheets {listed([sheet.name for sheet, _ in found])} each hold members"
        raise book.dialect.error("sheet", cause, "one, or a list to add together").within(book.file)
    return [(sheet, read_header(sheet, row, named)) for sheet, row in found]


def _check_all_used(book: Book, headers: Sequence[Header], choices: Choices) -> None:
    """An option that no sheet has a use for is a mistake."""
    roles = {role for header in headers for role in header.columns}
    option = book.dialect.option
    for role, name in choices.columns.items():
        if name and role not in roles:
            fix = f"Choose from {listed(headers[0].cells)}."
            cause = f"no column {shown(name)} is read as the {role}"
            raise InputError(cause, fix, book.file, option("columns"))
    for role in set(choices.scale) - roles:
        raise InputError(f"there is no {role} column", "Leave it out.", book.file, option("scale"))
    if book.dialect.date_order and "birth" not in roles:
        fix = f"Leave out {option('date_order')}."
        raise InputError("there are no birth dates", fix, book.file)
