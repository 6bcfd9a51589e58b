"""What a curve's numbers mean: par or zero, per cent or decimal, and how they compound.

Each is settled by the user's option, else by the file's words, else by the publisher's practice.
Whatever is only assumed goes on the sheet's record.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nursery.market.japan import JGB_YIELDS
from nursery.readers.curves.choosing import KIND_WORDS, eiopa_code
from nursery.readers.curves.lookalikes import (
    refuse_discount_factors,
    refuse_real_rates,
)
from nursery.readers.curves.series import Series, Table
from nursery.readers.tabular.labels import label, shown, spaced, text
from nursery.readers.tabular.numbers import has_per_cent_sign, has_typed_sign, parse_number
from nursery.wording import say

KINDS = {"par": say("par yields"), "zero": say("zero rates")}
_OTHER_KINDS = {"forward": say("forward rates"), "discount": say("discount factors")}
UNITS = {"percent": 100.0, "decimal": 1.0, "bp": 10_000.0}
COMPOUNDINGS = {"annual": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12, "continuous": 0}
"""Periods a year."""
NAMES = {
    "percent": say("per cent"),
    "decimal": say("decimals"),
    "bp": say("basis points"),
    "annual": say("annual"),
    "half-yearly": say("half-yearly"),
    "quarterly": say("quarterly"),
    "monthly": say("monthly"),
    "continuous": say("continuous"),
}

_UNIT_WORDS = {
    "percent": r"(?<![0-9.])(?<![0-9] )(?:%|per ?cent|\bpct\b|パーセント)",
    "decimal": r"\bdecimals?\b(?! (?:places|point|comma))|小数(?!点|第)",
    "bp": r"(?<![0-9] )(?:\bbps?\b|basis points)",
}
_COMPOUNDING_WORDS = {
    "annual": r"(?<!semi-)(?<!semi )\bannual(?:ly)? (?:compound|effective|coupon)|(?<!半)年複利",
    "half-yearly": r"semi[- ]?annual|half[- ]year|(?:bond|coupon)[- ]equivalent|半年複利",
    "continuous": r"continuous|\bsveny|連続複利",
}
_TREASURY_ALWAYS = {3, 6, 12, 24, 36, 60, 84, 120}
_TREASURY_SOMETIMES = {1, 1.5, 2, 4, 240, 360}
"""Months."""
LARGEST_DECIMAL = 0.15
LOWEST_DECIMAL = -0.02
SMALLEST_PER_CENT = 0.5
USUAL_DECIMALS = (-0.01, 0.07)
WIDEST_DECIMAL_SPREAD = 0.05
HIGHEST_BESIDE_NEGATIVE = 0.035


@dataclass(frozen=True)
class Conventions:
    """Keys of `KINDS`, `UNITS` and `COMPOUNDINGS`, and the publisher whose layout this is."""

    kind: str
    unit: str
    compounding: str
    publisher: str | None
    notices: tuple[str, ...]


def settle(
    table: Table, series: Series, kind: str | None, unit: str | None, compounding: str | None
) -> Conventions:
    """The conventions of one curve, given the user's options."""
    sheet, dialect = table.sheet, table.sheet.dialect
    words = _words(table, series)
    notices = []
    said = _said(table, words, KIND_WORDS, "kind", kind)
    if said and said not in KINDS and not kind:
        fix = say(
            "Give par yields or zero rates, or if these are such, set {option}.",
            option=dialect.option("kind"),
        )
        raise sheet.error(
            say("these are {kind}", kind=_OTHER_KINDS[said]), fix, series.row, series.column
        )
    if kind and said and kind != said:
        notices.append(
            say(
                "The file speaks of {said}, but is read as {kind}.",
                said=(KINDS | _OTHER_KINDS)[said],
                kind=KINDS[kind],
            )
        )
    publisher = _publisher(table, series)
    if publisher != "EIOPA":
        refuse_real_rates(table, series, words)
    if not (unit or publisher or _has_own_unit(table, words)):
        refuse_discount_factors(table, series)
    practice = {None: None, "EIOPA": "zero"}.get(publisher, "par")
    if (kind or said or practice) != practice:
        publisher = None

    def assume(what: str, value: str, key: str, minor: bool) -> None:
        if publisher:
            value = say(
                "{value}, as is the practice of {publisher}", value=value, publisher=publisher
            )
        sheet.assume(what, value, key, minor)

    if not (kind or said):
        assume(say("Kind of rate"), KINDS[practice or "zero"], "kind", publisher == "EIOPA")
    kind = kind or said or practice or "zero"
    compounding = compounding or _said(table, words, _COMPOUNDING_WORDS, "compounding", None)
    if kind == "par" and compounding == "continuous":
        fix = dialect.choose("compounding", *list(COMPOUNDINGS)[:-1])
        raise sheet.error(say("coupons cannot be continuous"), fix)
    if not compounding:
        compounding = "half-yearly" if kind == "par" else "annual"
        what = say("Coupons") if kind == "par" else say("Compounding")
        assume(what, NAMES[compounding], "compounding", bool(publisher))
    unit, stated = _unit(table, series, words, unit, publisher)
    if not stated:
        by_size = say("{unit}, going by their size", unit=NAMES[unit])
        assume(
            say("Unit of the rates"), NAMES[unit] if publisher else by_size, "unit", bool(publisher)
        )
    return Conventions(kind, unit, compounding, publisher, tuple(notices))


def _words(table: Table, series: Series) -> list[str]:
    """What is written about a curve, the most particular first; other curves' names are not."""
    sheet, top = table.sheet, range(table.rows[0])
    name = f"{series.name} {series.about}".strip()
    own = [name]
    if series.column is not None:
        own += [sheet.text(row, series.column) for row in top]
    others = {other.name: other for other in table.series if other.name != series.name}.values()
    rivals = {label(words) for other in others for words in (other.name, other.about)}
    theirs = {at for other in others if other.row is not None for at in other.along}
    theirs -= set(series.along)
    titles = [
        text(cell)
        for row in top
        for at, cell in enumerate(sheet.rows[row])
        if label(cell) not in rivals and at not in theirs
    ]
    titles = [
        word for word in titles if not any(label(word) in each for each in rivals if "xx" in each)
    ]
    footnotes = [sheet.line(row) for row in range(table.rows[-1] + 1, len(sheet.rows))]
    return [spaced(" ".join(part)) for part in ([name], own, [sheet.name, *titles], footnotes)]


def _said(
    table: Table, words: Sequence[str], patterns: Mapping[str, str], key: str, given: str | None
) -> str | None:
    for passage in words:
        found = [name for name, pattern in patterns.items() if re.search(pattern, passage)]
        if len(found) > 1 and not given:
            cause = say(
                "the file speaks of both {one} and {other}",
                one=shown(found[0]),
                other=shown(found[1]),
            )
            fix = say(
                "Set {option} to the one that applies.", option=table.sheet.dialect.option(key)
            )
            raise table.sheet.error(cause, fix)
        if found:
            return given if given in found else found[0]
    return None


def _has_own_unit(table: Table, words: Sequence[str]) -> bool:
    """A title's unit may be that of the other columns, if there are any."""
    own = words[:2] if len({series.name for series in table.series}) > 1 else words
    return any(re.search(pattern, passage) for pattern in _UNIT_WORDS.values() for passage in own)


def _publisher(table: Table, series: Series) -> str | None:
    if eiopa_code(table, series):
        return "EIOPA"
    months = {round(12 * years, 1) for years in series.maturities}
    if series.row is None or series.date is None:
        return None
    if months == {12 * years for years in JGB_YIELDS}:
        return say("the Ministry of Finance Japan")
    if _TREASURY_ALWAYS <= months <= _TREASURY_ALWAYS | _TREASURY_SOMETIMES:
        return say("the US Treasury")
    return None


def _unit(
    table: Table, series: Series, words: Sequence[str], given: str | None, publisher: str | None
) -> tuple[str, bool]:
    """The unit of the cells that have no % sign, and whether the user or the file states it."""
    sheet = table.sheet
    bare = [
        value
        for place in series.places
        if (value := sheet.number(*place)) and not has_per_cent_sign(sheet.cell(*place))
    ]
    signed = any(has_typed_sign(sheet.cell(*place)) for place in series.places)
    if signed and not bare and given not in (None, "percent"):
        raise sheet.error(say("the rates carry % signs"), sheet.dialect.leave_out("unit"))
    if given or not bare:
        return given or "percent", True
    if publisher == "EIOPA":
        return "decimal", False
    said = _said(table, words, _UNIT_WORDS, "unit", None)
    if said in ("decimal", "bp"):
        return said, True
    if max(map(abs, bare)) >= SMALLEST_PER_CENT or _is_per_cent_on_other_dates(table, series):
        return "percent", bool(said or signed)
    could_be_decimal = min(bare) > LOWEST_DECIMAL and max(bare) <= LARGEST_DECIMAL
    if (said or signed) and not could_be_decimal:
        return "percent", True
    if not (said or signed) and _is_usual_in_decimals(min(bare), max(bare)):
        return "decimal", False
    # Under a header that says %, a cell that showed 2.69% and has lost its format holds 0.0269.
    cause = say(
        "rates from {low:g} to {high:g} could be per cent or decimals",
        low=min(bare),
        high=max(bare),
    )
    fix = sheet.dialect.choose("unit", "percent", "decimal")
    raise sheet.error(cause, fix, series.row, series.column)


def _is_usual_in_decimals(low: float, high: float) -> bool:
    """Yields near zero in per cent, taken for decimals, make a curve too high or too steep."""
    floor, ceiling = USUAL_DECIMALS
    if low < 0:
        ceiling = HIGHEST_BESIDE_NEGATIVE
    return floor <= low and high <= ceiling and high - low <= WIDEST_DECIMAL_SPREAD


def _is_per_cent_on_other_dates(table: Table, series: Series) -> bool:
    sheet = table.sheet
    return any(
        abs(parse_number(sheet.cell(*place), sheet.decimal or ".") or 0) >= SMALLEST_PER_CENT
        for other in table.series
        if other.name == series.name
        for place in other.places
    )
