"""Maturities as publishers label them."""

import re

from nursery.readers.tabular.dates import date_readings
from nursery.readers.tabular.labels import Cell, label, spaced
from nursery.readers.tabular.numbers import parse_number

MAX_MATURITY = 400

_A_YEAR = {
    "y|yrs?|years?|jahre?|ans?|年": 1.0,
    "m|mos?|mths?|months?|[かヶケカヵ箇]?月": 12.0,
    "w|wks?|weeks?|週間?": 365 / 7,
    "d|days?|日": 365.0,
}
_LABELLED = re.compile(
    r"(?:bc |jgb ?|ust ?)?([0-9]{1,4}(?:[.,][0-9]+)?)[ -]?([^\W\d]+?)[物債]?\.?(?: ?\(?%\)?)?"
)
_FRED_SERIES = re.compile(r"dgs([0-9]{1,2})(mo)?")
_WITHIN = re.compile(
    r"(?<![0-9.,])(?:([0-9]{1,3}(?:\.[0-9]+)?)[ -]?(?:y|yrs?|years?|年)(?![a-z])[ -]?)?"
    r"(?:([0-9]{1,4})[ -]?(?:m|mos?|mths?|months?|[かヶケカヵ箇]月)(?![a-z]))?"
)
_MNEMONIC = re.compile(r"(riflgfc)([ym])([0-9]{2}) n\.[a-z]+|([a-z][a-z0-9]*[a-z])([0-9]{2})")
PER_YEAR = {"years": 1.0, "months": 12.0, "days": 365.0}
_HEADING = re.compile(
    r"(?:(?:time|years?|months?|days?|term) to )?(?:maturity|maturities|terms?|tenors?|years|months"
    r"|days|year|t|laufzeit|月数|年限|残存年[数限]|残存期間|期間|満期|年数)"
    r"(?: in)? ?[(\[]?(?P<unit>[^\W\d]*)[)\]]?:?"
)


def labelled_maturity(cell: Cell) -> float | None:
    """Years in a label that carries its unit: "10Y", "3 Mo", "10年", "DGS10"."""
    word = label(cell)
    if found := _FRED_SERIES.fullmatch(word):
        return int(found[1]) / (12 if found[2] else 1)
    found = _LABELLED.fullmatch(word)
    per_year = _per_year(found[2]) if found else None
    if not found or not per_year:
        return None
    years = (parse_number(found[1].replace(",", ".")) or 0.0) / per_year
    return years if years <= MAX_MATURITY else None


def named_maturity(cell: Cell) -> tuple[float, str] | None:
    """Years in a longer label, and the rest of it: "CMT_10Y", "Treasury 10-year yield"."""
    word = spaced(cell)
    if (code := _MNEMONIC.fullmatch(word)) and code[1]:  # the Federal Reserve's release H.15
        return int(code[3]) / (12 if code[2] == "m" else 1), "constant maturity"
    found = [each for each in _WITHIN.finditer(word) if each[0]]
    if len(found) != 1 or date_readings(cell):
        return None
    years = float(found[0][1] or 0) + float(found[0][2] or 0) / 12
    rest = f"{word[: found[0].start()]} {word[found[0].end() :]}"
    return (
        (years, " ".join(re.sub(r"riflgfc.*", "", rest).split()))
        if 0 < years <= MAX_MATURITY
        else None
    )


def coded_maturity(cell: Cell) -> tuple[float, str] | None:
    """The number in a code such as SVENY05, which has no unit, and the letters before it."""
    code = _MNEMONIC.fullmatch(label(cell))
    return (float(code[5]), code[4].upper()) if code and code[4] else None


def heading_units(cell: Cell) -> float | None:
    """If the cell heads a list of maturities, how many of their units make a year."""
    word = spaced(cell)
    found = _HEADING.fullmatch(word)
    if not found:
        return None
    return (
        _per_year(found["unit"])
        if found["unit"]
        else _per_year(re.split(r"[ :(]|数", word)[0]) or 1.0
    )


def states_unit(cell: Cell) -> bool:
    """Whether a heading of maturities says what they count. 年限 is used of any tenor."""
    found = _HEADING.fullmatch(spaced(cell))
    if not found or not heading_units(cell):
        return False
    return bool(found["unit"] or re.search("year|month|day|[年月]数", found[0]))


def _per_year(unit: str) -> float | None:
    return next((count for names, count in _A_YEAR.items() if re.fullmatch(names, unit)), None)
