"""Each pension's form: for life, with or without a guarantee, or for a term."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from nursery.arrays import BoolArray, FloatArray
from nursery.readers.census.codes import Status
from nursery.readers.census.cohorts import PensionGroup
from nursery.readers.census.gathering import Rows
from nursery.readers.census.header import PENSION_TERMS, Header
from nursery.readers.census.leavers import column_dates
from nursery.readers.census.members import Members
from nursery.readers.tabular.labels import all_shown, label, shown
from nursery.readers.tabular.numbers import is_missing
from nursery.wording import say

_LIFE = re.compile(r"\blife|終身")
_TERM = re.compile(r"\b(?:term|fixed|certain|temporary)\b|有期|確定(?!給付|拠出)")
_NONE = re.compile(r"no|なし|無し?")
_MONTHS = re.compile(r"month|[かヶケカヵ]月|月数|\(月\)")
_LENGTH = re.compile(
    r"(?:([0-9]{1,2}(?:\.[0-9]+)?)[ -]?(?:年間?|y(?:ea)?rs?\b))? ?"
    r"(?:([0-9]{1,3})[ -]?(?:[かヶケカヵ]?月|months?\b))?"
)
_LONGEST = 12 * 70
"""Months. A later end, such as 2099 or 99 years, is how systems write "for life"."""


@dataclass(frozen=True)
class _Terms:
    """Reads the columns about pensions as months, NaN where a row does not say."""

    header: Header
    members: Members
    launch: datetime.date
    paid: BoolArray

    def _blank(self) -> FloatArray:
        return np.full(len(self.paid), np.nan)

    def cells(self, role: str) -> Iterable[tuple[str, list[int]]]:
        found = self.members.remarks.get(self.header.columns.get(role, -1), {})
        return [
            (label(c), at) for c, at in found.items() if not is_missing(c) and self.paid[at].any()
        ]

    def refuse(self, faulty: BoolArray | list[int], cause: str, role: str) -> None:
        if len(entries := np.arange(len(self.paid))[faulty]):
            sheet = self.header.headings.sheet
            fix = say(
                "Correct the row, or say what the columns mean with {option}: {roles}.",
                option=sheet.dialect.option("columns"),
                roles=all_shown(PENSION_TERMS),
            )
            row = self.members.rows[entries[0]]
            raise sheet.error(cause, fix, row, self.header.columns.get(role))

    def until(self, role: str) -> FloatArray:
        """Months from launch to the end of each date's month."""
        months, launch = self._blank(), self.launch
        if role in self.header.columns:
            sheet, column = self.header.headings.sheet, self.header.columns[role]
            for day, entries in column_dates(
                sheet, self.members, column, launch.year, role == "end"
            ):
                whole = 12 * (day.year - launch.year) + day.month - launch.month
                months[entries] = whole + (launch.day <= 15)
        return months

    def length(self, role: str) -> FloatArray:
        """Months in cells such as 15, "15年", "10 years 6 months" or "20年保証終身"."""
        months = self._blank()
        for word, entries in self.cells(role):
            parts = next((found for found in _LENGTH.findall(word) if any(found)), None)
            if role != "form" and re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", word):
                in_months = _MONTHS.search(label(self.header.of(role)))
                months[entries] = float(word) * (1 if in_months else 12)
            elif parts:
                months[entries] = 12 * float(parts[0] or 0) + float(parts[1] or 0)
            elif _NONE.fullmatch(word):
                months[entries] = 0
            elif role != "form" and re.search("[0-9#]", word):
                self.refuse(entries, say("{cell} is no length of time", cell=shown(word)), role)
        return months

    def saying(self, pattern: re.Pattern[str], *roles: str) -> BoolArray:
        said = np.zeros(len(self.paid), dtype=bool)
        for word, entries in (each for role in roles for each in self.cells(role)):
            said[entries] |= bool(pattern.search(word))
        return said


def _first(*choices: FloatArray) -> FloatArray:
    """For each row, the first of the figures that it has."""
    return np.select([~np.isnan(each) for each in choices], choices, np.nan)


def _months_left(terms: _Terms) -> tuple[FloatArray, FloatArray]:
    """Of each term, and of each life pension's guarantee."""
    life = terms.saying(_LIFE, "form", "term", "term_left", "end")
    fixed = terms.saying(_TERM, "form") & ~life
    started, in_form = terms.until("start") - 1, terms.length("form")
    whole = _first(terms.length("term"), np.where(life, np.nan, in_form))
    whole[(whole == 0) | (whole > _LONGEST)] = np.nan
    ends, left = terms.until("end"), terms.length("term_left")
    life |= (ends > _LONGEST) | (left > _LONGEST)
    # A pension that has yet to start is paid from launch, for its own length.
    ahead, begun = np.maximum(np.nan_to_num(started), 0), np.minimum(started, 0)
    term = _first(ends - ahead, left, begun + whole)
    certain = _first(terms.length("guarantee"), np.where(life, in_form, np.nan))
    guarantee = _first(
        terms.until("guarantee_end") - ahead,
        terms.length("guarantee_left"),
        np.where(certain == 0, 0, begun + certain),
    )
    cause = say("this pension is for life, and yet has an end")
    terms.refuse(terms.paid & life & (term > 0) & (term <= _LONGEST), cause, "end")
    term = np.where(life, np.nan, _first(term, np.where(fixed, guarantee, np.nan)))
    cause = say("this pension is for a term, but has no end date, and no length with a start date")
    terms.refuse(terms.paid & ~life & (fixed | (whole > 0)) & np.isnan(term), cause, "form")
    sheet = terms.header.headings.sheet
    if (terms.paid & np.isnan(term) & (certain > 0) & np.isnan(guarantee)).any():
        value = say("left out, as no column says when payments began")
        sheet.assume(say("Length of guarantees"), value, "columns")
    if unsaid := int((terms.paid & np.isnan(term) & ~life).sum()):
        value = say(
            "for life, in {rows:,} of {paid:,} rows", rows=unsaid, paid=int(terms.paid.sum())
        )
        sheet.assume(say("Pensions with no end date"), value, "columns")
    if (terms.paid & (started > 0)).any():
        value = say(
            "paid from launch, in {rows:,} rows", rows=int((terms.paid & (started > 0)).sum())
        )
        sheet.assume(say("Pensions that start after launch"), value, "date")
    return term, np.where(np.isnan(term), np.maximum(guarantee, 0), np.nan)


def read_forms(
    header: Header, members: Members, rows: Rows, launch: datetime.date
) -> tuple[Rows, list[PensionGroup]]:
    """`rows` without the term pensions that have ended, and the pensions by form."""
    paid = rows.kept("pension") > 0
    if not paid.any():
        return rows, []
    sheet = header.headings.sheet
    term, guarantee = _months_left(_Terms(header, members, launch, paid))
    if not (np.isnan(term[paid]) & np.isnan(guarantee[paid])).all():
        sheet.assume(
            say("Day from which terms and guarantees are counted"), launch.isoformat(), "date"
        )
    if (ended := paid & (term <= 0)).any():
        value = say(
            "{number:,.0f}, with pensions of {pensions:,.0f} a year",
            number=float(rows.counts[ended].sum()),
            pensions=float(rows.kept("pension")[ended].sum()),
        )
        sheet.assume(say("Pensioners whose term has ended, and are left out"), value, "date")
        after = np.where(rows.is_active(), Status.ACTIVE, Status.GONE)
        rows = replace(rows, statuses=np.where(ended, after, rows.statuses))
    paid &= ~ended
    months = (np.nan_to_num(np.ceil(each), nan=-1) for each in (term, guarantee))
    keys = np.column_stack([rows.sexes, rows.first_ages, rows.last_ages, *months])[paid]
    distinct, index = np.unique(keys.astype(int), axis=0, return_inverse=True)
    sums = (np.bincount(index, each[paid]).tolist() for each in (rows.kept("pension"), rows.counts))
    groups = []
    for (sex, first, last, *left), pension, count in zip(distinct.tolist(), *sums, strict=True):
        ages = range(first, last + 1)
        years, guaranteed = (None if each < 0 else each / 12 for each in left)
        groups += [
            PensionGroup(sex, age, pension / len(ages), years, guaranteed, count / len(ages))
            for age in ages
        ]
    return rows, groups


def merged_groups(groups: Iterable[PensionGroup]) -> tuple[PensionGroup, ...]:
    """One group for each sex, age and form, in order of sex and age."""
    alike = defaultdict(list)
    for group in groups:
        alike[replace(group, pension=0, pensioners=0)].append(group)
    return tuple(
        replace(
            key, pension=sum(g.pension for g in same), pensioners=sum(g.pensioners for g in same)
        )
        for key, same in sorted(alike.items(), key=lambda item: (item[0].sex, item[0].age))
    )
