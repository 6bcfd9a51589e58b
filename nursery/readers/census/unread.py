"""What the columns that are not read give away: a row of totals, or a member who has left."""

import re
from collections.abc import Callable
from functools import lru_cache

from nursery.readers.census.header import Header
from nursery.readers.tabular.dates import date_readings, serial_date
from nursery.readers.tabular.labels import Cell, label
from nursery.readers.tabular.numbers import parse_number
from nursery.readers.tabular.sheet import Row

# Narrower than the words for a row with no age: 設計 and Total Rewards are departments.
_TOTAL = re.compile(r"(?:.* )?(?:sub-?)?totals?|(?:.*[合小総部課店社 ])?計|総数")
_WHOLE_GROUP = re.compile(r"all|全体|全社")
_AVERAGE = re.compile(r"average|平均")
_HINT = re.compile(r"[計総全均ｔＴ]|otal|OTAL|verage|VERAGE|[aA](?:ll|LL)")
_LEAVING = re.compile(
    r"(?:退職|退社|離職|喪失|脱退|死亡)(?:年月|日|年$)"
    r"|(?:leav(?:ing|e|er)|termination|term|exit|withdrawal|separation|retirement|death) ?date"
    r"|date ?(?:of )?(?:leaving|left|terminat|exit|withdrawal|separation|retire|death)"
)


def summary_finder(header: Header) -> Callable[[Row], str | None]:
    """A test, quick enough for every row, that gives "total" or "average" for a row so labelled."""
    at = header.columns
    id_at = at.get("id")
    read = {column for role, column in at.items() if role not in ("id", "status")}
    width = max(column for column, cell in enumerate(header.cells) if cell) + 1
    spare = [column for column in range(width) if column not in read]
    only_id = [] if id_at is None else [id_at]

    def find(row: Row) -> str | None:
        for column in only_id if id_at is not None and row[id_at] != "" else spare:
            cell = row[column]
            if isinstance(cell, str) and _HINT.search(cell):
                kind = _summary(cell, "count" in at)
                # Further right, "average" is as likely a member's rating.
                if kind == "total" or (kind and not any(row[:column])):
                    return kind
        return None

    return find


@lru_cache(maxsize=4096)
def _summary(cell: str, grouped: bool) -> str | None:
    word = label(cell).strip("()[]【】<>*: ")
    if _TOTAL.fullmatch(word) or (grouped and _WHOLE_GROUP.fullmatch(word)):
        return "total"
    return "average" if _AVERAGE.fullmatch(word) else None


def leaving_columns(header: Header) -> list[int]:
    """The columns of dates on which members left or died."""
    unread = (at for at in range(len(header.cells)) if at not in header.columns.values())
    return [at for at in unread if _LEAVING.search(label(header.cells[at]))]


@lru_cache(maxsize=65536)
def has_left(cell: Cell, valuation_year: int) -> bool:
    """Whether a leaving date is filled in, other than with a later year, zeros or nines."""
    if re.fullmatch(r"[^1-9]*|(?:9999|2999).*|9+", label(cell)):
        return False
    if dates := date_readings(cell, valuation_year).values():
        return any(date.year <= valuation_year for date in dates)
    serial = serial_date(parse_number(cell) or 0)
    return serial is None or serial.year <= valuation_year
