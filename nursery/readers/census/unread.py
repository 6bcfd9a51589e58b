"""What the columns that are not read give away: a row of totals or averages."""

import re
from collections.abc import Callable
from functools import lru_cache

from nursery.readers.census.header import Header
from nursery.readers.tabular.labels import label
from nursery.readers.tabular.sheet import Row

# Narrower than the words for a row with no age: 設計 and Total Rewards are departments.
_TOTAL = re.compile(r"(?:.* )?(?:sub-?)?totals?|(?:.*[合小総部課店社 ])?計|総数")
_WHOLE_GROUP = re.compile(r"all|全体|全社")
_AVERAGE = re.compile(r"average|平均")
_HINT = re.compile(r"[計総全均ｔＴ]|otal|OTAL|verage|VERAGE|[aA](?:ll|LL)")


def summary_finder(header: Header) -> Callable[[Row], str | None]:
    """A test, quick enough for every row, that gives "total" or "average" for a row so labelled."""
    at = header.columns
    id_at = at.get("id")
    read = {column for role, column in at.items() if role not in ("id", "status")}
    spare = [column for column in range(header.width) if column not in read]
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
