"""What turns a column of amounts into whole units of currency a year, for a whole row."""

import re
from collections.abc import Sequence

from nursery.readers.census.header import AMOUNTS, RESEMBLES, Header
from nursery.readers.census.units import take_apart
from nursery.readers.tabular.labels import is_japanese, shown
from nursery.readers.tabular.sheet import Sheet

LOWEST_YEARLY_YEN = 1_500_000
"""給与 is as often a month's pay as a year's. An average below this leaves it in doubt."""

_ABOUT_UNITS = re.compile(
    r"\b(?:units?\b|amounts?|figures|salar|pay\b|wage|balance|pensions|in (?:thousand|million))"
    r"|単位|金額|給与|残高|[千万億]円"
)
_CLAUSE_END = re.compile(r"[;、。]|[,.] ")
_UNKNOWN_UNIT = re.compile(
    r"hundred|billion|lakh|daily|hourly|quarter|fortnight|10|[十百千万億]|[日時]給"
)


def unit_factor(
    sheet: Sheet, header: Header, role: str, notes: Sequence[str], average: float
) -> float:
    """The factor for one column, from its header or else from the titles and footnotes.

    `average` is the column's mean amount for a member, as written.
    """
    wording = take_apart(header.of(role))
    noted_periods, noted_multiples = _units_in_notes(notes, role)
    multiples = wording.multiples or noted_multiples or {1}
    periods = wording.periods or {1}
    is_japanese_pay = role == "salary" and is_japanese(header.of(role))
    yen = average * min(multiples)
    doubt = ""
    overruled = wording.multiples == {1} and bool(noted_multiples - {1})
    if len(multiples) > 1 or len(periods) > 1 or overruled:
        doubt = "the file gives more than one unit"
    elif _UNKNOWN_UNIT.search(wording.name):
        doubt = "part of it is not understood"
    elif role == "balance":
        periods = {1}
    elif not wording.periods and noted_periods:
        doubt = "a title or note speaks of monthly or weekly amounts"
    elif is_japanese_pay and not wording.periods and 0 < yen < LOWEST_YEARLY_YEN:
        doubt = f"an average of {yen:,.0f} may be a month's pay"
    if doubt:
        raise sheet.error(
            f"the unit of {shown(header.of(role))} is unclear: {doubt}",
            f"Set {sheet.dialect.option('scale')} = {{ {role} = 1 }}, or 12 for monthly amounts, "
            "or 12000 for thousands a month.",
            header.row,
            header.columns[role],
        )
    return float(min(multiples) * min(periods))


def _units_in_notes(notes: Sequence[str], role: str) -> tuple[set[int], set[int]]:
    """The periods other than a year, and the multiples, that titles and footnotes give a role."""
    periods: set[int] = set()
    multiples: set[int] = set()
    for clause in _CLAUSE_END.split(";".join(notes)):
        wording = take_apart(clause)
        about = {other for other in AMOUNTS if re.search(RESEMBLES[other], clause)}
        if about == {"pension"} and not re.search(r"pensions|年金額", clause):
            about = set()  # the name of a pension plan
        if (not wording.name or _ABOUT_UNITS.search(clause)) and (role in about or not about):
            periods |= wording.periods - {1}
            multiples |= wording.multiples
    return periods, multiples


def group_totals(sheet: Sheet, header: Header, amounts: str | None, grouped: bool) -> set[str]:
    """The roles whose column holds a group's total, as against its average for a member.

    `amounts` is the user's answer for headers that do not say, and `grouped` whether it matters.
    """
    bases = {role: take_apart(header.of(role)).bases for role in AMOUNTS if role in header.columns}
    unsaid = [role for role, said in bases.items() if len(said) != 1]
    if amounts and not ("count" in header.columns and unsaid):
        reason = "the headers say" if "count" in header.columns else "there is no headcount column"
        fix = f"Leave out {sheet.dialect.option('amounts')}."
        raise sheet.error(f"average or total is not in question, as {reason}", fix, header.row)
    if grouped and unsaid and not amounts:
        cause = f"{shown(header.of(unsaid[0]))} could be each group's total or its average"
        error = sheet.dialect.error("amounts", cause, '"average" or "total"')
        raise error.within(sheet.file, sheet.place(header.row, header.columns[unsaid[0]]))
    return {
        role
        for role, said in bases.items()
        if (amounts == "total" if role in unsaid else "total" in said)
    }
