"""Dates as people and spreadsheets write them, Japanese eras included."""

import calendar
import datetime
import re
from collections.abc import Iterable

from nursery.errors import InputError
from nursery.readers.tabular.dialect import DATE_ORDERS, Dialect
from nursery.readers.tabular.labels import Cell, shown, text
from nursery.wording import say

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
_YEAR = re.compile(rf"(?:fy ?)?(?:([0-9],?[0-9]{{3}})(?:\.0+)?|{_ERA}) ?(?:年度?末?)?")
_OPEN = re.compile(r"([0-9]{1,2})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{1,2})")
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_NAMED = tuple(
    re.compile(rf"(?:[a-z]+day,? )?{start}[-/., ]+(?P<year>[0-9]{{4}}|[0-9]{{2}})")
    for start in (
        rf"{_DAY}[-/. ]*(?P<month>[a-z]{{3,9}})",
        rf"(?P<month>[a-z]{{3,9}})[-/. ]*{_DAY}",
    )
)
_BOTH_YEARS = re.compile(r"(.+?) ?\((.+?)\) ?(?:年度?)?")
_YEAR_MONTH = re.compile(r"(.{2,6}?) ?[-/.年m ] ?(0?[1-9]|1[0-2]) ?月?|([0-9]{4})(0[1-9]|1[0-2])")
_NAMED_MONTH = re.compile(r"([a-z]{3,9})[-/., ]*([0-9]{4})|([0-9]{4})[-/., ]*([a-z]{3,9})")
_MONTH_YEAR = re.compile(r"(0?[1-9]|1[0-2])[-/]([0-9]{4})")
_DATES_THE_TABLE = re.compile(
    r"as (?:of|at)|(?:curve|census|valuation|reference) date|基準日|現在|時点"
)
_DATE_IN_TITLE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?|(?:\d{4}|(?:令和|平成)(?:\d\d?|元))年\d\d?月\d\d?日"
    r"|\d\d? [a-z]{3,9} \d{4}|[a-z]{3,9} \d\d?, \d{4}"
)
EPOCH_1900, EPOCH_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)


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


def parse_year(cell: Cell, era: str = "") -> int | None:
    """The calendar year in 2019, "FY2019", "令和元年", "H31" or "31(2019)"; else None.

    `era` is that of a bare number such as 31.
    """
    plain = text(cell).lower()
    if both := _BOTH_YEARS.fullmatch(plain):
        years = {parse_year(part) for part in both.groups()} - {None}
        return years.pop() if len(years) == 1 else None
    found = _YEAR.fullmatch(plain) or _YEAR.fullmatch(era + plain)
    if not found:
        return None
    return int(found[1].replace(",", "")) if found[1] else _era_year(found[2], found[3])


def era_in(cell: Cell) -> str:
    """The one Japanese era that a heading names, or that a year such as H17 is in; else ""."""
    plain = text(cell).lower()
    named = [word for word in _ERAS if len(word) == 2 and word in plain]
    found = re.match(_ERA, plain)
    return named[0] if len(named) == 1 else found[1] if found else ""


def parse_month(cell: Cell) -> datetime.date | None:
    """The last day of the month in "2026-06", "202606", "R8.6", "令和8年6月" or "Jun 2026"."""
    plain = text(cell).lower()
    year = month = None
    if found := _YEAR_MONTH.fullmatch(plain):
        year, month = parse_year(found[1] or found[3]), int(found[2] or found[4])
    elif found := _MONTH_YEAR.fullmatch(plain):
        year, month = int(found[2]), int(found[1])
    elif found := _NAMED_MONTH.fullmatch(plain):
        name = found[1] or found[4]
        year = int(found[2] or found[3])
        month = next((at for at, full in enumerate(_MONTHS, 1) if full.startswith(name)), None)
    if not year or not month or not 1500 <= year < 2500:
        return None
    return datetime.date(year, month, calendar.monthrange(year, month)[1])


def stated_date(titles: Iterable[str]) -> datetime.date | None:
    """The one date in lower-case titles such as "as of 2026-06-30" or "基準日:2026年3月31日"."""
    found = _DATE_IN_TITLE.findall(" ".join(filter(_DATES_THE_TABLE.search, titles)))
    dates = {date for words in found for date in date_readings(words).values()}
    return dates.pop() if len(dates) == 1 else None


def given_date(date: datetime.date | str | None, dialect: Dialect) -> datetime.date | None:
    """The value of the user's `date` option."""
    if date is None:
        return None
    readings = date_readings(date.date() if isinstance(date, datetime.datetime) else date)
    if len(set(readings.values())) != 1:
        cause = say("{date} is no clear date", date=shown(date))
        raise InputError(cause, say("Write it as YYYY-MM-DD."), place=dialect.option("date"))
    return next(iter(readings.values()))


def serial_date(days: float, epoch: datetime.date = EPOCH_1900) -> datetime.date | None:
    """The date that Excel shows as this number once its format is lost, from 1910 to 2099."""
    return epoch + datetime.timedelta(int(days)) if 3654 <= days < 73051 else None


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
