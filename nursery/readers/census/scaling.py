"""What turns a column of amounts into whole units of currency a year, for a whole row."""

import re
from collections.abc import Sequence

import numpy as np

from nursery.arrays import FloatArray
from nursery.readers.census.header import AMOUNTS, Header
from nursery.readers.census.notes import read_notes
from nursery.readers.census.units import take_apart
from nursery.readers.tabular.labels import is_japanese, label, shown
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import say

LOWEST_YEARLY_YEN = 1_500_000
"""給与 is as often a month's pay as a year's. An average below this leaves it in doubt."""
CREDIBLE_YEN = {"salary": (1e5, 1e8), "balance": (3e4, 1e9), "pension": (1e4, 1e8)}
"""Bounds on a member's average. Usual amounts fall outside if misread by a factor of 1,000."""

_UNKNOWN_UNIT = re.compile(
    r"hundred|billion|lakh|daily|hourly|quarter|fortnight|10|[十百千万億]|[日時]給"
)
_NOT_YEN = re.compile(r"\b(?:usd|eur|euros?|gbp|dollars?|pounds?)\b|[$€£]|ドル|ユーロ|ポンド")


def unit_factor(
    sheet: Sheet,
    header: Header,
    role: str,
    notes: Sequence[str],
    figures: FloatArray,
    average: float,
) -> float:
    """The factor for one column, from its header or else from the titles and footnotes.

    `figures` is the column as written, one entry a row, and `average` its mean for a member.
    """
    wording = take_apart(header.of(role))
    noted = read_notes(notes, role)
    stated = wording.multiples or noted.multiples
    multiples = stated or {1}
    periods = {1} if role == "balance" else wording.periods or {1}
    factor = min(multiples) * min(periods)
    yen = average * factor
    lowest, highest = CREDIBLE_YEN.get(role, (1e3, 1e8))
    in_yen = any(map(is_japanese, header.cells)) and not any(
        map(_NOT_YEN.search, [label(header.of(role)), *notes])
    )
    period_open = role != "balance" and not wording.periods
    above = header.units_above.get(header.columns[role], "")
    own = take_apart(header.of(role).removesuffix(above)).multiples
    overruled = own == {1} and bool((noted.multiples | take_apart(above).multiples) - {1})
    doubt = ""
    if len(multiples) > 1 or len(wording.periods) > 1 or overruled:
        doubt = say("the file gives more than one unit")
    elif _UNKNOWN_UNIT.search(wording.name):
        doubt = say("part of it is not understood")
    elif noted.doubtful and not wording.multiples:
        doubt = say("{note} may or may not give it", note=shown(noted.doubtful[0]))
    elif spanning := _spanning_unit(header, role, not stated, period_open):
        doubt = say(
            "{unit} stands above another column, and may cover this one too", unit=shown(spanning)
        )
    elif not stated and noted.rounded_to > 1 and np.any(figures % noted.rounded_to):
        doubt = say(
            "a note rounds it to {step:,}, but the figures are not so rounded",
            step=noted.rounded_to,
        )
    elif period_open and noted.other_period:
        doubt = say("a title or note speaks of monthly or weekly amounts")
    elif in_yen and 0 < yen < lowest:
        doubt = say("an average of {yen:,.0f} yen is too low", yen=yen)
    elif in_yen and yen > highest:
        doubt = say("an average of {yen:,.0f} yen is too high", yen=yen)
    elif in_yen and role == "salary" and period_open and 0 < yen < LOWEST_YEARLY_YEN:
        doubt = say("an average of {yen:,.0f} may be a month's pay", yen=yen)
    heading = header.headings.name(header.columns[role])
    if doubt:
        fix = say(
            "Set {setting} to take it as written, or 1000 for thousands, 10000 for ten thousands, "
            "12 for monthly amounts, 12000 for thousands a month.",
            setting=sheet.dialect.setting("scale", {role: 1}),
        )
        cause = say("the unit of {heading} is unclear: {doubt}", heading=heading, doubt=doubt)
        raise sheet.error(cause, fix, header.row, header.columns[role])
    if factor != 1:
        unit = say("multiplied by {factor:,.0f}", factor=factor)
    elif role == "balance":
        unit = say("whole units of currency")
    else:
        unit = say("whole units of currency a year")
    sheet.assume(say("Unit of {heading}", heading=heading), unit, "scale", minor=factor == 1)
    return float(factor)


def _spanning_unit(header: Header, role: str, multiple_open: bool, period_open: bool) -> str:
    """A unit above another column that would answer what this column leaves open.

    A merged cell is saved in its first column alone, so a blank above a header says nothing.
    """
    if header.columns[role] not in header.units_above:
        for unit in header.units_above.values():
            said = take_apart(unit)
            if (multiple_open and said.multiples - {1}) or (period_open and said.periods - {1}):
                return unit
    return ""


def group_totals(sheet: Sheet, header: Header, amounts: str | None, grouped: bool) -> set[str]:
    """The roles whose column holds a group's total, as against its average for a member.

    `amounts` is the user's answer for headers that do not say, and `grouped` whether it matters.
    """
    bases = {role: take_apart(header.of(role)).bases for role in AMOUNTS if role in header.columns}
    unsaid = [role for role, said in bases.items() if len(said) != 1]
    if amounts and not ("count" in header.columns and unsaid):
        cause = (
            say("average or total is not in question, as the headers say")
            if "count" in header.columns
            else say("average or total is not in question, as there is no headcount column")
        )
        raise sheet.error(cause, sheet.dialect.leave_out("amounts"), header.row)
    if grouped and unsaid and not amounts:
        column = header.columns[unsaid[0]]
        cause = say(
            "{heading} could be each group's total or its average",
            heading=header.headings.name(column),
        )
        fix = sheet.dialect.choose("amounts", "average", "total")
        raise sheet.error(cause, fix, header.row, column)
    return {
        role
        for role, said in bases.items()
        if (amounts == "total" if role in unsaid else "total" in said)
    }
