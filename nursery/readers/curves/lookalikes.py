"""Refusing tables that would load as a nominal curve by years, and are something else."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from nursery.readers.curves.series import Series, Table
from nursery.readers.tabular.numbers import has_per_cent_sign
from nursery.wording import say

REAL = re.compile(
    r"(?<!brazilian )\breal\b(?![- ](?:time|world|estate))|\btips(?:p?y\d*|\b)|\bdfii\d|break-?even"
    r"|(?:inflation|index)[- ](?:linked|indexed|protected)|実質(?!年率)|物価連動|ブレークイーブン"
)
_NOMINAL = re.compile(r"\bnominal\b|名目")
_SHORT_MONTHS = {1, 2, 3, 4, 6, 9, 18}
LONGEST_BARE_MATURITY = 150
"""EIOPA's curves, the longest published, end here."""


def refuse_real_rates(table: Table, series: Series, words: Sequence[str]) -> None:
    """The nearest of the passages `words` that says real or nominal decides."""
    for passage in words:
        if found := REAL.search(passage):
            option = table.sheet.dialect.option
            raise table.sheet.error(
                say(
                    "the file says {word!r} of these rates, and the curve must be nominal",
                    word=found[0],
                ),
                say(
                    "Give a nominal curve, with {column} if it is here. If this is one, leave "
                    "those words out with {range}.",
                    column=option("column"),
                    range=option("range"),
                ),
                series.row,
                series.column,
            )
        if _NOMINAL.search(passage):
            return


def refuse_months_or_days(table: Table) -> None:
    """Maturities of no stated unit are years, unless they run as months or days do."""
    bare = sorted(set(table.unitless) - {0})
    if not bare:
        return
    in_dozens = all(number in _SHORT_MONTHS or number % 12 == 0 for number in bare)
    as_months = in_dozens and bare[-1] >= 36 and sum(number % 6 == 0 for number in bare) > 2
    if as_months or bare[-1] > LONGEST_BARE_MATURITY:
        raise table.sheet.error(
            say(
                "maturities from {first:g} to {last:g} have no unit, and may be months or days",
                first=bare[0],
                last=bare[-1],
            ),
            table.sheet.dialect.choose("maturity_unit", "years", "months", "days"),
        )
    table.sheet.assume(say("Unit of the maturities"), say("years"), "maturity_unit", minor=True)


def refuse_discount_factors(table: Table, series: Series) -> None:
    """Factors leave 1 at the pace of an interest rate, and rise only where rates are negative."""
    sheet = table.sheet
    if any(has_per_cent_sign(sheet.cell(*place)) for place in series.places):
        return
    points = sorted(
        (years, value)
        for years, place in zip(series.maturities, series.places, strict=True)
        if years > 0 and (value := sheet.number(*place)) is not None
    )
    values = [value for _, value in points]
    if (
        len(set(values)) > 1
        and all(0 < v < 1.2 and -0.012 < -math.log(v) / years < 0.25 for years, v in points)
        and all(after <= before or after > 1 for before, after in pairwise(values))
    ):
        raise sheet.error(
            say(
                "figures that run from {first:g} to {last:g} look like discount factors",
                first=values[0],
                last=values[-1],
            ),
            say(
                "Give par yields or zero rates, or if these are such, set {option}.",
                option=sheet.dialect.option("unit"),
            ),
            series.row,
            series.column,
        )
