"""Maturities as publishers label them."""

import re

from nursery.readers.tabular.labels import Cell, label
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
_HEADING = re.compile(
    r"(?:(?:time|years?|months?|days?|term) to )?(?:maturity|maturities|terms?|tenors?|years|months"
    r"|year|t|laufzeit|年限|残存年[数限]|残存期間|期間|満期|年数)"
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


def heading_units(cell: Cell) -> float | None:
    """If the cell heads a list of maturities, how many of their units make a year."""
    word = label(cell)
    found = _HEADING.fullmatch(word)
    if not found:
        return None
    return _per_year(found["unit"]) if found["unit"] else _per_year(word.split()[0]) or 1.0


def states_unit(cell: Cell) -> bool:
    """Whether a heading of maturities says what they count. 年限 is used of any tenor."""
    found = _HEADING.fullmatch(label(cell))
    return bool(found and (found["unit"] or re.search("year|month|day|年数", found[0])))


def _per_year(unit: str) -> float | None:
    return next((count for names, count in _A_YEAR.items() if re.fullmatch(names, unit)), None)
