"""A census file, from its name to its cohorts."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from nursery.assumed import assumed_notices
from nursery.errors import InputError
from nursery.readers.census.codes import (
    STATUS_NAMES,
    Status,
    StatusCodes,
    parse_status,
    status_codes,
)
from nursery.readers.census.cohorts import SEXES, Census
from nursery.readers.census.extract import Choices, read_extract
from nursery.readers.census.forms import merged_groups
from nursery.readers.census.header import (
    AMOUNTS,
    EXAMPLE,
    HOLDINGS,
    ROLE_NAMES,
    ROLES,
    Header,
    find_header,
    read_header,
)
from nursery.readers.tabular.book import Book, open_book
from nursery.readers.tabular.dates import given_date, stated_date
from nursery.readers.tabular.dialect import Columns, Dialect
from nursery.readers.tabular.headings import Headings
from nursery.readers.tabular.labels import all_shown, label
from nursery.wording import listed, say

LAUNCH_YEAR = 2026
"""A plan's default `simulation.start_year`."""


def read_census(
    path: str | PathLike[str],
    *,
    valuation_year: int = LAUNCH_YEAR,
    date: datetime.date | str | None = None,
    sheet: str | Sequence[str] | None = None,
    range: str | None = None,
    header_rows: int | None = None,
    columns: Columns | None = None,
    scale: Mapping[str, float] | None = None,
    amounts: str | None = None,
    point_value: float | None = None,
    sex: str | None = None,
    sex_codes: Mapping[str, str | int] | None = None,
    status_codes: StatusCodes | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    option_form: str = "--{flag}",
) -> Census:
    """Read a census in CSV or Excel, one row a member or a group, into cohorts.

    A birth date gives the age reached in `valuation_year`, since a cohort is a year of birth.
    `option_form` is how messages spell an option. The other arguments are the plan's `census_`
    keys, which `CensusOptions` describes.
    """
    dialect = Dialect(encoding, decimal, date_order, option_form, range, header_rows, columns)
    day = given_date(date, dialect)
    choices = Choices(
        valuation_year, day, scale or {}, amounts, sex, sex_codes, status_codes or {}, point_value
    )
    _check_choices(choices, dialect)
    book = open_book(path, dialect)
    found = _find_tables(book, [sheet] if isinstance(sheet, str) else sheet)
    _check_named(found)
    headers = [read_header(headings, bool(point_value)) for headings in found]
    _check_all_used(book, headers, choices)
    return _read(book, headers, _dated(headers, choices), bool(sheet))


def _read(book: Book, headers: Sequence[Header], choices: Choices, chosen: bool) -> Census:
    extracts = [read_extract(header, choices) for header in headers]
    total = {
        name: np.sum([extract.cohorts[name] for extract in extracts], axis=0)
        for name in extracts[0].cohorts
    }
    if not total["actives"].any() and not total["pensioners"].any():
        fix = say("Check the headcounts, statuses and dates.")
        raise InputError(say("the census counts nobody"), fix, book.file)
    rows = sum(extract.rows for extract in extracts)
    description = say(
        "{form}; {columns}. Rows: {rows:,}. Members with an account: {actives:,.0f}, with salaries "
        "of {salary:,.0f} a year and balances of {balance:,.0f}. Pensioners: {pensioners:,.0f}, "
        "with pensions of {pension:,.0f} a year.",
        form=book.description,
        columns=listed((extract.description for extract in extracts), ";"),
        rows=rows,
        **{name: float(total[name].sum()) for name in ("actives", "pensioners", *HOLDINGS)},
    )
    names = [header.headings.sheet.name for header in headers]
    assumed = book.assumed(names, chosen, "scale")
    if len(names) > 1 and not chosen:
        assumed = (
            book.assumption(say("Sheets added together"), all_shown(names), "sheet"),
            *assumed,
        )
    notices = dict.fromkeys(notice for extract in extracts for notice in extract.notices)
    credited = any("contribution" in header.columns for header in headers)
    return Census(
        actives=total["actives"],
        salaries=total["salary"],
        balances=total["balance"],
        pensioners=total["pensioners"],
        pensions=total["pension"],
        deferred=total["deferred"],
        deferred_balances=total["deferred_balance"],
        rows=rows,
        description=description,
        notices=(*notices, *assumed_notices(assumed)),
        assumed=assumed,
        contributions=total["contribution"] if credited else None,
        pension_groups=merged_groups(g for extract in extracts for g in extract.pension_groups),
    )


def _dated(headers: Sequence[Header], choices: Choices) -> Choices:
    """The choices with the day of launch: the user's, else a title's if in the launch year."""
    sheet, year = headers[0].headings.sheet, choices.valuation_year
    first, last = datetime.date(year - 1, 12, 31), datetime.date(year, 12, 31)
    if choices.date and not first <= choices.date <= last:
        cause = say("{date} is not in the year of launch, {year}", date=choices.date, year=year)
        fix = say("Give a date in that year, or change the year.")
        raise InputError(cause, fix, place=sheet.dialect.option("date"))
    stated = stated_date(title for header in headers for title in header.titles)
    if choices.date or not stated:
        return choices
    if first <= stated <= last:
        return replace(choices, date=stated)
    value = say(
        "{date} in the file, but its figures are taken as those of {year}", date=stated, year=year
    )
    sheet.assume(say("Date of the census"), value, "date")
    return choices


def _check_choices(choices: Choices, dialect: Dialect) -> None:
    for key, given, known in (
        ("columns", dialect.columns or (), ROLES),
        ("scale", choices.scale, AMOUNTS),
        ("sex_codes", choices.sex_codes or (), SEXES),
        ("status_codes", choices.status_codes, STATUS_NAMES),
        ("sex", [choices.sex] if choices.sex else (), SEXES),
        ("amounts", [choices.amounts] if choices.amounts else (), ("average", "total")),
    ):
        dialect.check_names(key, given, known)
    value = [] if choices.point_value is None else [choices.point_value]
    for key, factors in (("scale", choices.scale.values()), ("point_value", value)):
        if not all(isinstance(f, int | float) and 0 < f <= 1e12 for f in factors):
            fix = say("Give numbers above 0, up to 1e12.")
            raise InputError(say("a factor is out of range"), fix, place=dialect.option(key))
    if choices.sex_codes and len({label(str(code)) for code in choices.sex_codes.values()}) != 2:
        setting = dialect.setting("sex_codes", {"male": 1, "female": 0})
        fix = say("Give the codes, as in {setting}.", setting=setting)
        raise InputError(say("each sex needs its own code"), fix)
    codes = set(status_codes(choices.status_codes))
    if len(dict(codes)) < len(codes):
        cause, fix = say("a code is given for two statuses"), say("Give each code once.")
        raise InputError(cause, fix, place=dialect.option("status_codes"))


def _find_tables(book: Book, wanted: Sequence[str] | None) -> list[Headings]:
    names = dict.fromkeys(book.select(name)[0] for name in wanted) if wanted else book.names
    found = {name: find_header(book.head(name)) for name in names}
    tables = [headings for headings in found.values() if headings]
    if not tables or (wanted and len(tables) < len(found)):
        cause = say(
            "no header row names an age or birth date with a sex, salary, balance or pension"
        )
        lacking = [book.head(name, 1).place() for name in found if wanted and not found[name]]
        raise book.not_understood(cause, "", *EXAMPLE).within(None, next(iter(lacking), None))
    kinds = [_kind(headings) for headings in tables]
    if len(tables) > 1 and not wanted and (None in kinds or len(set(kinds)) < len(kinds)):
        sheets = all_shown(headings.sheet.name for headings in tables)
        fix = say(
            "Set {option} to one, or to a list to add together.",
            option=book.dialect.option("sheet"),
        )
        raise InputError(
            say("the sheets {sheets} each hold members", sheets=sheets), fix, book.file
        )
    return tables


def _kind(headings: Headings) -> Status | None:
    """The one kind of member that a sheet holds. Sheets of different kinds cannot overlap."""
    held = set(headings.found) & set(HOLDINGS)
    if "salary" in held and "pension" not in held:
        return Status.ACTIVE
    if parse_status(headings.sheet.name) == Status.DEFERRED:
        return Status.DEFERRED if held == {"balance"} else None
    return Status.PENSIONER if held == {"pension"} else None


def _check_named(tables: Sequence[Headings]) -> None:
    """Each of the user's columns must be on some sheet, and a letter must mean one thing on all."""
    sheet = tables[0].sheet
    for role, wanted in (sheet.dialect.columns or {}).items():
        found = [(table, at) for table in tables for at in table.locate(wanted)]
        if not found or len(tables) == 1:
            tables[0].check_named(role)
        if len(str(wanted)) < 3 and len({table.text(at) for table, at in found}) > 1:
            cause = say("column {column} is not the same on every sheet", column=wanted)
            fix = say("Name it by its heading.")
            raise InputError(cause, fix, sheet.file, sheet.dialect.option("columns"))


def _check_all_used(book: Book, headers: Sequence[Header], choices: Choices) -> None:
    """An option that no sheet has a use for is a mistake."""
    roles = {role for header in headers for role in (*header.columns, *header.leaving.values())}
    named = [role for role, wanted in (book.dialect.columns or {}).items() if wanted != ""]
    needs = [
        *(("columns", role) for role in named),
        *(("scale", role) for role in choices.scale),
        *([("status_codes", "status")] if choices.status_codes else []),
        *([("point_value", "contribution")] if choices.point_value else []),
    ]
    for key, role in needs:
        if role not in roles:
            fix = say(
                "Leave it out, or name the column with {setting}.",
                setting=book.dialect.setting("columns", {role: "..."}),
            )
            cause = say("there is no {role} column", role=ROLE_NAMES[role])
            raise InputError(cause, fix, book.file, book.dialect.option(key))
    if book.dialect.date_order and not roles & {
        "birth",
        "left",
        "died",
        "start",
        "end",
        "guarantee_end",
    }:
        raise InputError(say("there are no dates"), book.dialect.leave_out("date_order"), book.file)
