"""What a census's cells say about a member's sex, status and age."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum

from nursery.readers.census.cohorts import MAX_AGE, SEXES
from nursery.readers.tabular.dates import parse_month, parse_year
from nursery.readers.tabular.labels import Cell, label, shown
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import say

YOUNGEST_MEMBER = 15
"""A two-digit birth year is the last that makes the member this old."""


class Status(IntEnum):
    UNSTATED = 0
    ACTIVE = 1
    DEFERRED = 2
    PENSIONER = 3
    GONE = 4


_SEX_WORDS = ("m male males man men 男 男性 男子", "f female females w woman women 女 女性 女子")
_STATUS_WORDS = {
    Status.ACTIVE: "active|employed|加入[者員中]?|在職[者中]?|在籍|現役",
    Status.DEFERRED: "deferred|vested|preserved|(?:受給)?待[期機]者?|運用指図者",
    Status.PENSIONER: "pensioner|retired|retiree|beneficiary|in payment|(?:年金)?受給[者中]?",
    Status.GONE: "dead|deceased|withdrawn|transferred(?: out)?|死亡|脱退者?",
}
_BAND = re.compile(r"([0-9]{1,3}) ?歳? ?(?:[-–~〜]|to) ?([0-9]{1,3}) ?歳?")
_AGE_SUFFIX = re.compile(r" ?(?:[歳才](?: ?[0-9]+[かヶカケ]?月)?|years?|yrs?)$")
STATUS_NAMES = {
    "active": Status.ACTIVE,
    "deferred": Status.DEFERRED,
    "pensioner": Status.PENSIONER,
    "withdrawn": Status.GONE,
    "dead": Status.GONE,
}
StatusCodes = Mapping[str, Sequence[str | int] | str | int]


def sex_codes(given: Mapping[str, str | int] | None) -> dict[str, int]:
    """Index in `SEXES` by label. 1 and 2 are male and female, as in ISO/IEC 5218."""
    if given:
        return {label(str(given[sex])): index for index, sex in enumerate(SEXES)}
    words = {word: index for index, words in enumerate(_SEX_WORDS) for word in words.split()}
    return words | {"1": 0, "2": 1}


def status_codes(given: StatusCodes) -> list[tuple[str, Status]]:
    """Each of the user's codes as a label, with its status."""
    return [
        (label(str(code)), STATUS_NAMES[name])
        for name, codes in given.items()
        for code in ([codes] if isinstance(codes, str | int) else codes)
    ]


def parse_status(cell: Cell) -> Status | None:
    """The status that a cell names, if it names one."""
    word = label(cell).removesuffix(" member")
    return next((s for s, words in _STATUS_WORDS.items() if re.fullmatch(words, word)), None)


def ages_from_ages(sheet: Sheet, cells: Sequence[tuple[Cell, int, int]]) -> list[tuple[int, int]]:
    """The first and last age of each (cell, row, column): 42.7 is 42, and "20-24" is a band."""
    ages = []
    for cell, row, column in cells:
        word = label(cell)
        if band := _BAND.fullmatch(word):
            first, last = float(band[1]), float(band[2])
        elif re.search(r"\+|以上|以下|未満|over|under|[<>~〜]", word):
            cause = say("the band {cell} is open at one end", cell=shown(cell))
            raise sheet.error(cause, say("Give both ends, as in 65-69."), row, column)
        else:
            bare = _AGE_SUFFIX.sub("", word)
            age = sheet.parse(cell if bare == word else bare, row, column)
            first = last = -1.0 if age is None else age
        if not 0 <= first <= last < MAX_AGE + 1:
            fix = say("Give an age from 0 to {oldest}.", oldest=MAX_AGE)
            raise sheet.error(say("{cell} is not an age", cell=shown(cell)), fix, row, column)
        ages.append((int(first), int(last)))
    return ages


def ages_from_births(
    sheet: Sheet, cells: Sequence[tuple[Cell, int, int]], valuation_year: int
) -> list[tuple[int, int]]:
    """As `ages_from_ages`, from dates, months or years of birth: the age reached in that year."""
    years = [_bare_year(cell) for cell, _, _ in cells]
    dated = [entry for entry, year in zip(cells, years, strict=True) if year is None]
    dates = iter(sheet.parse_dates(dated, valuation_year - YOUNGEST_MEMBER, only_years=True))
    ages = []
    for (cell, row, column), year in zip(cells, years, strict=True):
        age = valuation_year - (next(dates).year if year is None else year)
        if not 0 <= age <= MAX_AGE:
            cause = say(
                "a member born on {date} would be {age} in {year}",
                date=shown(cell),
                age=age,
                year=valuation_year,
            )
            raise sheet.error(cause, say("Correct the date."), row, column)
        ages.append((age, age))
    return ages


def _bare_year(cell: Cell) -> int | None:
    month = parse_month(cell)
    year = month.year if month else parse_year(cell)
    return year if year is not None and year < 2200 else None  # above, it is Excel's day number
