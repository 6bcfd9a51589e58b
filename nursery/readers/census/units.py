"""The words around an amount's name: how often, in what multiple, for one member or a group."""

import re
from dataclasses import dataclass

from nursery.readers.tabular.labels import Cell, spaced


def _words(english: str, japanese: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z0-9])(?:{english})(?![a-z0-9])|{japanese}")


CURRENCY = "yen|jpy|usd|eur|euros?|gbp|dollars?|pounds?"
_PERIODS = {
    1: _words(
        r"annual(?:i[sz]ed)?|yearly|(?:per |a |/ ?)(?:year|annum|yr)|p\.?a",
        "年額|年間|/年|(?=年[収俸])年",
    ),
    12: _words(
        r"monthly|(?:per |a |/ ?)(?:month|mth|mo)|month|p\.?m",
        "月額|月例|月間|毎月|/月|(?=月[給収])月",
    ),
    52: _words(r"weekly|(?:per |a |/ ?)week", "週額"),
}
_MULTIPLES = {
    100_000_000: _words("100 millions?", "億円"),
    1_000_000: _words(
        rf"millions?|1,?000,?000s?|mn|(?<=[¥$€£])m|m ?(?:{CURRENCY})|(?:{CURRENCY}) m", "百万円"
    ),
    10_000: _words("10,?000s?|ten thousands?|man yen", "万円"),
    1_000: _words(rf"thousands?|1,?000s?|000s?|k|k(?:{CURRENCY})", "千円"),
    1: _words(CURRENCY, "円"),
}
_BASES = {
    "average": _words(
        "average|avg|mean|per (?:member|head|capita|person)", "平均|[1一]人[当あ]た?り"
    ),
    "total": _words("total|sum|aggregate", "合計|総額|総計|累計"),
}
_FILLER = _words(
    "in|of|the|amounts?|units?|current|gross|years|(?:19|20)[0-9]{2}",
    "単位|(?<!年)金額|現在|西暦|和暦|歳|額",
)
_GLUED = re.compile(r"^(annual|yearly|monthly|weekly|total|average)(?=sal|pay|wage|pen|bal)")
_SLASH = re.compile(r"/ ?(?=year|annum|yr|month|mth|mo\b|week)")


@dataclass(frozen=True)
class Wording:
    """A header taken apart. Each set is empty where the header does not say."""

    name: str
    """What is left without units, spaces and punctuation: "Monthly pay (¥000)" gives "pay"."""
    periods: frozenset[int]
    multiples: frozenset[int]
    bases: frozenset[str]


def take_apart(cell: Cell) -> Wording:
    """Separate a header's name from its units."""
    rest = _SLASH.sub(" per ", _GLUED.sub(r"\1 ", spaced(cell)))
    periods, multiples, bases = set(), set(), set()
    for period, pattern in _PERIODS.items():
        rest, found = pattern.subn(" ", rest)
        periods |= {period} if found else set()
    for multiple, pattern in _MULTIPLES.items():
        rest, found = pattern.subn(" ", rest)
        multiples |= {multiple} if found else set()
    for basis, pattern in _BASES.items():
        rest, found = pattern.subn(" ", rest)
        bases |= {basis} if found else set()
    if len(multiples) > 1:
        multiples.discard(1)  # the "yen" of "thousand yen"
    name = re.sub(r"[^\w%]", "", _FILLER.sub(" ", rest))
    return Wording(name, frozenset(periods), frozenset(multiples), frozenset(bases))
