"""What a curve's numbers mean: par or zero, per cent or decimal, and how they compound.

Each is settled by the user's option, else by the file's words, else by the publisher's practice.
Whatever is only assumed comes with a notice that names the option.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nursery.market.japan import JGB_YIELDS
from nursery.readers.curves.choosing import eiopa_code
from nursery.readers.curves.layouts import Series, Table
from nursery.readers.curves.lookalikes import (
    refuse_discount_factors,
    refuse_months_or_days,
    refuse_real_rates,
)
from nursery.readers.tabular.labels import label, shown
from nursery.readers.tabular.numbers import has_per_cent_sign, parse_number

KINDS = {"par": "par yields", "zero": "zero rates"}
UNITS = {"percent": 100.0, "decimal": 1.0, "bp": 10_000.0}
COMPOUNDINGS = {"annual": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12, "continuous": 0}
"""Periods a year."""

_KIND_WORDS = {
    "par": r"\bpar\b|constant maturity|\bcmt\b|\bdgs\d|\bswap\b|パー(?!セント)|国債金利情報",
    "zero": r"\bzero|\bspot|ゼロ|スポット|割引債",
    "forward rates": r"\bforwards?\b|\bfwd\b|フォワード",
    "discount factors": r"discount ?factors?|^df$|\bprices?$|割引係数|ディスカウント・?ファクター"
    r"|現価率|現価係数",
}
_UNIT_WORDS = {
    "percent": r"(?<![0-9.])(?<![0-9] )(?:%|per ?cent|\bpct\b|パーセント)",
    "decimal": r"\bdecimals?\b(?! (?:places|point|comma))|小数(?!点|第)",
    "bp": r"(?<![0-9] )(?:\bbps?\b|basis points)",
}
_COMPOUNDING_WORDS = {
    "annual": r"(?<!semi-)(?<!semi )\bannual(?:ly)? (?:compound|effective|coupon)|(?<!半)年複利",
    "half-yearly": r"semi[- ]?annual|half[- ]year|bond[- ]equivalent|半年複利",
    "continuous": r"continuous|連続複利",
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
    sheet, option = table.sheet, table.sheet.dialect.option
    words = _words(table, series)
    notices = []
    said = _said(table, words, _KIND_WORDS, "kind", kind)
    if said and said not in KINDS and not kind:
        fix = f"Give par yields or zero rates, or if these are such, set {option('kind')}."
        raise sheet.error(f"these are {said}", fix, series.row, series.column)
    if kind and said and kind != said:
        notices.append(f"The file speaks of {KINDS.get(said, said)}, but is read as {KINDS[kind]}.")
    publisher = _publisher(table, series)
    if publisher != "EIOPA":
        refuse_real_rates(table, series, words)
        refuse_months_or_days(table)
    if not (unit or publisher or _has_own_unit(table, words)):
        refuse_discount_factors(table, series)
    practice = {None: None, "EIOPA": "zero"}.get(publisher, "par")
    if (kind or said or practice) != practice:
        publisher = None
    if not (kind or said or practice):
        notices.append(
            "The file does not say whether these are zero rates or par yields. They are read as "
            f"zero rates; {option('kind')} settles it."
        )
    elif not (kind or said) and publisher != "EIOPA":
        notices.append(
            f"The maturities are those of the {publisher}, so these are read as par yields with "
            f"half-yearly coupons; {option('kind')} settles it."
        )
    kind = kind or said or practice or "zero"
    compounding = compounding or _said(table, words, _COMPOUNDING_WORDS, "compounding", None)
    if kind == "par" and compounding == "continuous":
        error = sheet.dialect.error("compounding", "coupons cannot be continuous", "a period")
        raise error.within(sheet.file)
    if kind == "par" and not compounding and not publisher:
        notices.append(f"Coupons are taken as half-yearly; {option('compounding')} changes that.")
    compounding = compounding or ("half-yearly" if kind == "par" else "annual")
    unit, by_size = _unit(table, series, words, unit, publisher)
    if by_size:
        notices.append(
            "The file gives no unit. Going by their size, the rates are read as "
            f"{'decimals' if unit == 'decimal' else 'per cent'}; {option('unit')} settles it."
        )
    return Conventions(kind, unit, compounding, publisher, tuple(notices))


def _words(table: Table, series: Series) -> list[str]:
    """What is written about a curve, the most particular first; other curves' names are not."""
    sheet, top = table.sheet, range(table.rows[0])
    own = [series.name]
    if series.column is not None:
        own += [sheet.text(row, series.column) for row in top]
    rivals = {label(other.name) for other in table.series if other.name != series.name}
    titles = [
        word for row in top for cell in sheet.rows[row] if (word := label(cell)) not in rivals
    ]
    footnotes = [sheet.line(row) for row in range(table.rows[-1] + 1, len(sheet.rows))]
    return [
        label(" ".join(part)) for part in ([series.name], own, [sheet.name, *titles], footnotes)
    ]


def _said(
    table: Table, words: Sequence[str], patterns: Mapping[str, str], key: str, given: str | None
) -> str | None:
    for passage in words:
        found = [name for name, pattern in patterns.items() if re.search(pattern, passage)]
        if len(found) > 1 and not given:
            cause = f"the file speaks of both {shown(found[0])} and {shown(found[1])}"
            error = table.sheet.dialect.error(key, cause, "the one that applies")
            raise error.within(table.sheet.file, table.sheet.place())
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
        return "Ministry of Finance Japan"
    if _TREASURY_ALWAYS <= months <= _TREASURY_ALWAYS | _TREASURY_SOMETIMES:
        return "US Treasury"
    return None


def _unit(
    table: Table, series: Series, words: Sequence[str], given: str | None, publisher: str | None
) -> tuple[str, bool]:
    """The unit of the cells that have no % sign, and whether only their size tells it."""
    sheet = table.sheet
    bare = [
        value
        for place in series.places
        if (value := sheet.number(*place)) and not has_per_cent_sign(sheet.cell(*place))
    ]
    signed = any(has_per_cent_sign(sheet.cell(*place)) for place in series.places)
    if signed and not bare and given not in (None, "percent"):
        raise sheet.error("the rates carry % signs", f"Leave out {sheet.dialect.option('unit')}.")
    if given or not bare:
        return given or "percent", False
    if publisher == "EIOPA":
        return "decimal", False
    said = _said(table, words, _UNIT_WORDS, "unit", None)
    if said in ("decimal", "bp"):
        return said, False
    if max(map(abs, bare)) >= SMALLEST_PER_CENT or _is_per_cent_on_other_dates(table, series):
        return "percent", not (said or signed or publisher)
    could_be_decimal = min(bare) > LOWEST_DECIMAL and max(bare) <= LARGEST_DECIMAL
    if (said or signed) and not could_be_decimal:
        return "percent", False
    if not (said or signed) and _is_usual_in_decimals(min(bare), max(bare)):
        return "decimal", True
    # Under a header that says %, a spreadsheet's cell that shows 2.69% holds 0.0269.
    cause = f"rates from {min(bare):g} to {max(bare):g} could be per cent or decimals"
    error = sheet.dialect.error("unit", cause, "percent or decimal")
    raise error.within(sheet.file, sheet.place(series.row, series.column))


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
