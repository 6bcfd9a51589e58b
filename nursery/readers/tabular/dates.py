"""Dates as people and spreadsheets write them, Japanese eras included."""

import datetime
import re

from nursery.readers.tabular.dialect import DATE_ORDERS
from nursery.readers.tabular.labels import Cell, text

_ERAS = {
    name: (first, last)
    for letter, word, first, last in (
        ("m", "明治", 1868, 1912),
        ("t", "大正", 1912, 1926),
        ("s", "昭和", 1926, 2025),  # old systems count on in an era after its end
        ("h", "平成", 1989, 2087),
        ("r", "令和", 2019, 2117),
    )
    for name in (letter, word, word[0])
}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_ERA = "(" + "|".join(sorted(_ERAS, key=len, reverse=True)) + r")\.? ?([0-9]{1,2}|元)"
_MONTH_DAY = r" ?[-/.年] ?([0-9]{1,2}) ?[-/.月] ?([0-9]{1,2}) ?日?"
_TIME = re.compile(r"[ t][0-9]{1,2}:[0-9]{2}(:[0-9.]+)? ?([ap]m|z|utc|[-+][0-9:]{2,5})?$")
_YEAR_FIRST = re.compile(rf"([0-9]{{4}}){_MONTH_DAY}")
_COMPACT = re.compile(r"((?:18|19|20|21)[0-9]{2})([0-9]{2})([0-9]{2})")
_ERA_DATE = re.compile(_ERA + _MONTH_DAY)
_ERA_COMPACT = re.compile(r"([mtshr])([0-9]{2})([0-9]{2})([0-9]{2})")
_YEAR = re.compile(rf"(?:([0-9]{{4}})|{_ERA}) ?(?:年度?)?")
_OPEN = re.compile(r"([0-9]{1,2})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{1,2})")
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_NAMED = tuple(
    re.compile(rf"(?:[a-z]+day,? )?{start}[-/., ]+(?P<year>[0-9]{{4}}|[0-9]{{2}})")
    for start in (
        rf"{_DAY}[-/. ]*(?P<month>[a-z]{{3,9}})",
        rf"(?P<month>[a-z]{{3,9}})[-/. ]*{_DAY}",
    )
)
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


def date_readings(cell: Cell, latest_year: int = 2068) -> dict[str, datetime.date]:
    """The date that a cell means under each order ("dmy", "mdy", "ymd") that can read it.

    Empty if it is no date. A form that leaves no doubt, such as 2026-06-30, R8.6.30 or
    30 Jun 2026, gives the same date under all three. A two-digit year is the last such year up
    to `latest_year`.
    """
    if isinstance(cell, datetime.date):
        return dict.fromkeys(DATE_ORDERS, cell)
    plain = text(cell).lower().removeprefix("'")
    if len(plain) > 50:
        return {}
    if ":" in plain:
        plain = _TIME.sub("", plain)
    if found := _OPEN.fullmatch(plain):
        a, b, c = found.groups()
        parts = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
        readings = {
            order: _date(_full_year(year, latest_year), month, day)
            for order, (year, month, day) in parts.items()
            if len(year) > 1
        }
        return {order: date for order, date in readings.items() if date}
    date = _certain_date(plain, latest_year)
    return dict.fromkeys(DATE_ORDERS, date) if date else {}


def parse_year(cell: Cell) -> int | None:
    """The calendar year in 2019, "2019年", "令和元年" or "H31"; None for anything else."""
    found = _YEAR.fullmatch(text(cell).lower())
    if not found:
        return None
    return int(found[1]) if found[1] else _era_year(found[2], found[3])


def serial_date(days: float) -> datetime.date | None:
    """The date that Excel shows as this number once its format is lost, from 1910 to 2099."""
    return _EXCEL_EPOCH + datetime.timedelta(int(days)) if 3654 <= days < 73051 else None


def _certain_date(plain: str, latest_year: int) -> datetime.date | None:
    if found := _YEAR_FIRST.fullmatch(plain) or _COMPACT.fullmatch(plain):
        return _date(int(found[1]), found[2], found[3])
    if found := _ERA_DATE.fullmatch(plain) or _ERA_COMPACT.fullmatch(plain):
        return _date(_era_year(found[1], found[2]), found[3], found[4])
    if found := _NAMED[0].fullmatch(plain) or _NAMED[1].fullmatch(plain):
        for month, name in enumerate(_MONTHS, 1):
            if name.startswith(found["month"]):
                return _date(_full_year(found["year"], latest_year), str(month), found["day"])
    return None


def _era_year(era: str, count: str) -> int | None:
    first, last = _ERAS[era]
    year = first if count == "元" else first + int(count) - 1
    return year if first <= year <= last else None


def _full_year(digits: str, latest_year: int) -> int:
    return int(digits) if len(digits) == 4 else latest_year - (latest_year - int(digits)) % 100


def _date(year: int | None, month: str, day: str) -> datetime.date | None:
    try:
        return datetime.date(year, int(month), int(day)) if year else None
    except ValueError:
        return None
