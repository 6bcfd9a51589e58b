"""The user's word for a sheet's headings, put where a reader with its own layouts will find it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from nursery.errors import InputError
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.headings import bands, join, stated_rows
from nursery.readers.tabular.sheet import Row, Sheet


def relabelled(sheet: Sheet, keys: Collection[str]) -> tuple[Sheet, int]:
    """The sheet with the user's `header_rows` and `columns` applied.

    The headings are joined into one row. If `columns` are named, a row of their meanings follows,
    and unless all are `keys`, such as a date, the other columns are blank. The number is that of
    the last row of headings, and 0 where the user has said nothing.
    """
    dialect = sheet.dialect
    if not dialect.is_explicit:
        return sheet, 0
    headings = join(sheet, stated_rows(sheet))
    named = {name: wanted for name, wanted in (dialect.columns or {}).items() if wanted != ""}
    if dialect.header_rows is None and not all(map(headings.locate, named.values())):
        others = (join(sheet, rows) for rows in bands(sheet, True))
        headings = next((h for h in others if all(map(h.locate, named.values()))), headings)
    headings.check_named()
    meanings = {headings.locate(wanted)[0]: name for name, wanted in named.items()}
    kept = range(sheet.width) if set(named) <= set(keys) else meanings
    headings.leave_out_others(kept, minor=True)
    joined = [headings.text(at) * (at in kept) for at in range(sheet.width)]
    top: list[Row] = [*sheet.rows[: headings.rows.start]]
    if meanings:
        top.append([cell * (at in meanings) for at, cell in enumerate(joined)])
    top.append([meanings.get(at, cell) for at, cell in enumerate(joined)])
    body = [
        [cell if at in kept else "" for at, cell in enumerate(row)]
        for row in sheet.rows[headings.rows.stop :]
    ]
    origin = (sheet.origin[0] + headings.rows.stop - len(top), sheet.origin[1])
    return replace(sheet, rows=[*top, *body], origin=origin, merged=()), len(top) - 1


def explicit_sheets(
    book: Book, names: Sequence[str], keys: Collection[str]
) -> Iterator[tuple[Sheet, int]]:
    """Each sheet as `relabelled`, passing over those that lack the user's columns unless all do."""
    errors = []
    for name in names:
        sheet = book.sheet(name)
        try:
            yield relabelled(sheet, keys)
        except InputError as error:
            errors.append(error)
    if errors and len(errors) == len(names):
        raise errors[0]
