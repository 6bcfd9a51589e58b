"""Opening a file of scenarios, whose kind is told from its content."""

from dataclasses import dataclass, replace

from nursery.errors import InputError
from nursery.readers.history.layout import EXAMPLE
from nursery.readers.history.reading import HistoryReading, history_sheets, read_history
from nursery.readers.scenarios.columns import SetReading, column_name, with_format_names
from nursery.readers.scenarios.dnb import DnbWorkbook, is_dnb, read_dnb
from nursery.readers.scenarios.dnb_text import is_dnb_text, read_dnb_text
from nursery.readers.scenarios.parquet import is_parquet, read_parquet
from nursery.readers.scenarios.table import find_sets, read_table
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dialect import Dialect
from nursery.wording import say


@dataclass(frozen=True)
class Options:
    """What a user can say where a file does not. None means: find out from the file."""

    dialect: Dialect
    country: str | None = None
    sheet: str | None = None
    unit: str | None = None

    def refuse(self, kind: str, file: str, *keys: str) -> None:
        """Refuse any of `keys` that is given, since `kind` of file would ignore it."""
        for key in keys:
            if getattr(self if hasattr(self, key) else self.dialect, key) is not None:
                cause = say("{kind} has no {key} to choose", kind=kind, key=key)
                raise InputError(cause, self.dialect.leave_out(key), file)


def open_scenarios(file: str, options: Options) -> SetReading | HistoryReading | DnbWorkbook:
    """What the file holds. A DNB workbook may be only part of a set."""
    dialect, sheet, unit = options.dialect, options.sheet, options.unit
    dialect.check("unit", unit, "percent", "decimal")
    if is_parquet(file):
        options.refuse(
            say("a Parquet set"),
            file,
            "country",
            "sheet",
            "encoding",
            "decimal",
            "range",
            "header_rows",
        )
        return read_parquet(file, with_format_names(dialect), unit)
    if not dialect.is_explicit and is_dnb_text(file):
        options.refuse(say("a DNB set"), file, "unit", "sheet", "encoding", "decimal", "range")
        return read_dnb_text(file, dialect, options.country)
    book = open_book(file, dialect)
    if not dialect.is_explicit and is_dnb(book):
        options.refuse(say("a DNB set"), file, "unit", "range")
        return read_dnb(book, sheet)
    names = set(dialect.columns or ())
    if "scenario" in names or all(map(column_name, names)):
        as_set = replace(book, dialect=with_format_names(dialect))
        if found := find_sets(as_set, sheet):
            options.refuse(say("a set in the open format"), file, "country")
            if len(found) > 1:
                sheets = [headings.sheet.name for headings in found]
                raise book.which_sheet(say("several sheets hold a set"), sheets)
            return read_table(as_set, found[0], unit, sheet is not None)
    if "scenario" not in names and (names or history_sheets(book, sheet)):
        return read_history(book, options.country, sheet, unit)
    raise book.not_understood(
        say("no scenarios were found"),
        say(
            "Give a table headed scenario and year, a DNB set, or a history headed year, cpi, "
            "eq_tr, bill_rate and ltrate."
        ),
        *EXAMPLE,
    )


def read_scenarios(file: str, options: Options) -> SetReading | HistoryReading:
    """A whole set, or a history."""
    found = open_scenarios(file, options)
    return found.reading(options.country) if isinstance(found, DnbWorkbook) else found
