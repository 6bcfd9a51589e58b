"""Text tables, separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from nursery.errors import InputError
from nursery.readers.tabular.dates import date_readings
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.limits import MAX_COLUMNS, MAX_ROWS, MEGABYTE, check_limit
from nursery.readers.tabular.numbers import is_number
from nursery.readers.tabular.text import find_encoding
from nursery.wording import say

SEPARATORS = {
    "\t": say("tabs"),
    ";": say("semicolons"),
    "|": say("bars"),
    ",": say("commas"),
    " ": say("spaces"),
}

_LOST = re.compile(r"\ufffd|ï¿½|\?\?|[0-9]\?[,;\t]")
_DECLARED = re.compile(r'"?sep=([\t;|,])"?\s*', re.IGNORECASE)


class DelimitedText:
    """The bytes of a text table, with the encoding and the separator found from them."""

    def __init__(self, data: bytes, file: str, dialect: Dialect) -> None:
        check_limit(max(data.count(b"\n"), data.count(b"\r")), MAX_ROWS, say("rows"), file)
        self.data = data
        self.file = file
        self.encoding = find_encoding(data, file, dialect.encoding, dialect.option("encoding"))
        self.separator = _find_separator(list(islice(filter(str.strip, self._lines()), 300)))

    @property
    def description(self) -> str:
        return say(
            "{encoding} text separated by {separator}",
            encoding=self.encoding.removesuffix("-sig"),
            separator=SEPARATORS[self.separator],
        )

    @property
    def is_damaged(self) -> bool:
        """Whether the first lines hold what a program writes for characters that it has lost."""
        return any(_LOST.search(line) for line in islice(self._lines(), 50))

    def rows(self) -> Iterator[list[str]]:
        """One row for each line. A record with quoted line breaks is followed by empty rows."""
        if self.separator == " ":
            yield from map(_words, self._lines())
            return
        record: list[str] = []

        def remembered() -> Iterator[str]:
            for line in self._lines():
                record.append(line)
                yield line

        reader = csv.reader(remembered(), delimiter=self.separator, skipinitialspace=True)
        try:
            for row in reader:
                if len(row) > MAX_COLUMNS:
                    check_limit(len(row), MAX_COLUMNS, say("columns"), self.file)
                if len(record) > 1:  # a stray quote must not swallow the rows after it
                    list(csv.reader(record, reader.dialect, strict=True))
                yield row
                for _ in record[1:]:
                    yield []
                record.clear()
        except csv.Error:
            raise InputError(
                say("a quotation mark opens here and does not close, or a cell is far too long"),
                say("Close or remove the mark."),
                self.file,
                say("line {line}", line=reader.line_num - len(record) + 1),
            ) from None

    def _lines(self) -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(self.data), self.encoding)
        while line := stream.readline(MEGABYTE + 1):
            if len(line) > MEGABYTE:
                check_limit(len(line), MEGABYTE, say("characters in one line"), self.file)
            yield line.lstrip("\ufeff")


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]


def _find_separator(lines: list[str]) -> str:
    """The separator that cuts the lines into numbers and dates, whatever the titles hold."""
    if lines and (declared := _DECLARED.fullmatch(lines[0])):
        return declared[1]
    values = {mark: [_count_values(line[:400], mark) for line in lines] for mark in SEPARATORS}
    rows = {mark: sum(map(bool, counts)) for mark, counts in values.items()}
    # Commas and spaces also occur inside numbers, so any other mark that works comes first.
    for mark in "\t;|":
        if rows[mark] > max(rows.values()) / 2:
            return mark
    if not any(rows.values()):
        return max(",\t;|", key=lambda mark: sum(mark in line for line in lines))
    # Under a header with commas, "5 000 000" is one number and "1 Yr" one label.
    commas = sum("," in line for line in lines)
    if commas == len(lines) and rows[","] >= rows[" "]:
        return ","
    return " " if sum(values[" "]) > sum(values[","]) else ","


def _count_values(line: str, mark: str) -> int:
    if mark == " ":
        cells = _words(line)
    elif mark in line:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    else:
        return 0
    return sum(is_number(cell) or bool(date_readings(cell)) for cell in cells) * (len(cells) > 1)
