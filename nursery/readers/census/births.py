"""Birth dates whose year is written without its century or its era."""

import re
from collections.abc import Sequence

from nursery.readers.census.header import Header
from nursery.readers.tabular.labels import Cell, label, shown
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import say

_ERA_WORD = re.compile(r"和暦|元号|年号|\b(?:era|wareki|gengo)\b")
_HAS_ERA = re.compile(r"'?(?:[mtshr]|[明大昭平令][治正和成]?)\.? ?[0-9元]")
_HAS_CENTURY = re.compile(r"(?<![0-9])(?:18|19|20)[0-9]{2}(?:[0-9]{2}){0,2}(?![0-9])")


def short_years(
    sheet: Sheet, header: Header, notes: Sequence[str], cells: Sequence[tuple[Cell, int, int]]
) -> list[int]:
    """The indexes of the (cell, row, column) with a two-digit year.

    They are refused where the file speaks of Japanese eras, since 55 may then be 1980.
    """
    words = [label(cell) for cell, _, _ in cells]
    short = [
        index
        for index, word in enumerate(words)
        if not _HAS_CENTURY.search(word) and not _HAS_ERA.match(word)
    ]
    marker = _ERA_WORD.search(" ".join([*map(label, header.cells), *notes]))
    marker = marker or re.search("昭和|平成", header.of("birth"))
    if short and marker and "西暦" not in header.of("birth"):
        cell, row, column = cells[short[0]]
        cause = say(
            "{cell} has no era or century, and the file speaks of {era}",
            cell=shown(cell),
            era=shown(marker[0]),
        )
        raise sheet.error(cause, say("Write it as S55.4.21 or 1980-04-21."), row, column)
    return [index for index in short if not re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", words[index])]
