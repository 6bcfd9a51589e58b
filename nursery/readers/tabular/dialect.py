"""What a user can say about a file where the file itself does not."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from nursery.errors import InputError
from nursery.readers.tabular.limits import MAX_COLUMNS, MAX_ROWS
from nursery.wording import Text, listed, say

DECIMAL_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
MAX_HEADER_ROWS = 50

Columns = Mapping[str, str | int]
"""By meaning, a column's heading, letter or number. "" says that there is no such column."""

_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9][0-9]{0,6})?"
_RANGE = re.compile(f"{_CORNER}(?::{_CORNER})?")


@dataclass(frozen=True)
class Dialect:
    """Options that every tabular reader takes. None means: find out from the file.

    `option_form` is how messages spell an option, from its `{flag}` (date-order) or its `{key}`
    (date_order); for instance "market.curve_{key}".
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    option_form: str = "--{flag}"
    range: str | None = None
    header_rows: int | None = None
    columns: Columns | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        self.check("decimal", self.decimal, *DECIMAL_MARKS)
        self.check("date_order", self.date_order, *DATE_ORDERS)
        rows = self.header_rows
        if rows is not None and not (type(rows) is int and 0 <= rows <= MAX_HEADER_ROWS):
            fix = say("Give a whole number from 0 to {most}.", most=MAX_HEADER_ROWS)
            cause = say("{value!r} is no number of rows", value=rows)
            raise InputError(cause, fix, place=self.option("header_rows"))
        if not isinstance(self.columns, Mapping | None):
            cause = say("{value!r} is not a table of columns by meaning", value=self.columns)
            fix = say("Write each as meaning = column.")
            raise InputError(cause, fix, place=self.option("columns"))
        self.bounds()

    @property
    def is_explicit(self) -> bool:
        """Whether the user has said what the headings are or mean."""
        return bool(self.columns) or self.header_rows is not None

    def bounds(self) -> tuple[int, int, int, int]:
        """The range's first row and column, and those just past its end, counted from 0."""
        if self.range is None:
            return 0, 0, MAX_ROWS, MAX_COLUMNS
        plain = unicodedata.normalize("NFKC", str(self.range)).replace(" ", "").upper()
        if (found := _RANGE.fullmatch(plain)) and any(found.groups()[:2]):
            left, top, right, bottom = found.groups()
            first = int(top or 1) - 1, column_number(left or "A") - 1
            last = int(bottom or MAX_ROWS), column_number(right) if right else MAX_COLUMNS
            if first[0] < last[0] and first[1] < last[1]:
                return *first, *last
        raise InputError(
            say("{value!r} is no range of cells", value=self.range),
            say("Give its top left and bottom right corners, as in A5:F120, or A5:F to the end."),
            place=self.option("range"),
        )

    def option(self, key: str) -> str:
        """The option `key` as the user would type it."""
        return self.option_form.format(key=key, flag=key.replace("_", "-"))

    def setting(self, key: str, entries: Mapping[str, str | int]) -> str:
        """An option that holds a table, with some entries, as the user would type it."""
        if self.option_form.startswith("--"):
            flag, _, inner = self.option(key).partition(" ")  # a table within a table
            pairs = ",".join(f"{inner}.{k}={value}".lstrip(".") for k, value in entries.items())
            return f"{flag} {pairs}" if re.fullmatch(r"[\w=,.]+", pairs) else f'{flag} "{pairs}"'
        pairs = ", ".join(
            f'{name} = "{value}"' if isinstance(value, str) else f"{name} = {value}"
            for name, value in entries.items()
        )
        return f"{self.option(key)} = {{ {pairs} }}"

    def choose(self, key: str, *choices: str) -> Text:
        """The fix of setting the option `key` to one of `choices`."""
        choice = listed(choices, "or")
        return say("Set {option} to {choices}.", option=self.option(key), choices=choice)

    def leave_out(self, key: str) -> Text:
        return say("Leave out {option}.", option=self.option(key))

    def check(self, key: str, value: object, *choices: str) -> None:
        """Refuse a value of the option `key` that is not among its `choices`."""
        if value is not None and value not in choices:
            words = (choice for choice in choices if choice not in ".,")
            raise InputError(say("{value!r} is unknown", value=value), self.choose(key, *words))

    def check_names(self, key: str, names: Iterable[str], known: Collection[str]) -> None:
        """Refuse any of the `names` given in the option `key` that is not `known`."""
        for name in names:
            if name not in known:
                fix = say("Use {choices}.", choices=listed(known, "or"))
                raise InputError(
                    say("{value!r} is unknown", value=name), fix, place=self.option(key)
                )

    def way_in(self, *meanings: str) -> Text:
        """The fix for a layout that is not understood. `meanings` make its example."""
        return say(
            "Say where the table is with {range}, how many rows of headings it has with "
            "{header_rows}, and what its columns mean, as in {columns}.",
            range=self.option("range"),
            header_rows=self.option("header_rows"),
            columns=self.setting("columns", dict(zip(meanings, "ABCDEFGH", strict=False))),
        )


def column_number(letters: str) -> int:
    """1 for A, and 27 for AA."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[:-5:-1]))


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
