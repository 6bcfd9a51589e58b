"""Opening a file of scenarios, whose kind is told from its content."""

from dataclasses import dataclass

from nursery.errors import InputError
from nursery.readers.history.reading import HistoryReading, history_sheets, read_history
from nursery.readers.scenarios.columns import SetReading
from nursery.readers.scenarios.dnb import DnbWorkbook, is_dnb, read_dnb
from nursery.readers.scenarios.parquet import is_parquet, read_parquet
from nursery.readers.scenarios.table import read_table, set_sheets
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import listed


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
                fix = f"Leave out {self.dialect.option(key)}."
                raise InputError(f"{kind} has no {key} to choose", fix, file)


def open_scenarios(file: str, options: Options) -> SetReading | HistoryReading | DnbWorkbook:
    """What the file holds. A DNB workbook may be only part of a set."""
    dialect, sheet, unit = options.dialect, options.sheet, options.unit
    if unit not in (None, "percent", "decimal"):
        raise dialect.error("unit", f"{unit!r} is no unit", "percent or decimal")
    if is_parquet(file):
        options.refuse("a Parquet set", file, "country", "sheet", "encoding", "decimal")
        return read_parquet(file, dialect, unit)
    book = open_book(file, dialect)
    if is_dnb(book):
        options.refuse("a DNB workbook", file, "unit")
        return read_dnb(book, sheet)
    if names := set_sheets(book, sheet):
        options.refuse("a set in the open format", file, "country")
        if len(names) > 1:
            raise dialect.error("sheet", "several sheets hold a set", listed(names)).within(file)
        return read_table(book, names[0], unit)
    if history_sheets(book, sheet):
        return read_history(book, options.country, sheet, unit)
    raise InputError(
        "no scenarios were found",
        "Give a table headed scenario and year, a DNB workbook, or a history headed year, cpi, "
        "eq_tr, bill_rate and ltrate.",
        file,
    )


def read_scenarios(file: str, options: Options) -> SetReading | HistoryReading:
    """A whole set, or a history."""
    found = open_scenarios(file, options)
    return found.reading(options.country) if isinstance(found, DnbWorkbook) else found
